//! Which of a plant's rules is to blame, and the mildest change to each that makes it safe.

use rayon::prelude::*;

use super::ladders::{Ladder, ONE_START, Rung, ladders};
use super::store;
use crate::ask::{Inquiry, Solution, Verdict};
use crate::math::{CancelToken, Rational};
use crate::model::Document;
use crate::model::setting::Setting;
use crate::plant::{Note, Plant};
use crate::solve::{Cache, least_bound, solve};

/// In a larger model, finding where the bounds are touched would hold up the remedies.
const MOST_SEGMENTS_TO_LOCATE: usize = 5000;

/// What changing the plant's rules shows of a no.
#[derive(Clone, Debug, Default)]
pub struct Advice {
    /// Sentences, which go on from the reasons of `why`.
    pub causes: Vec<String>,
    pub remedies: Vec<Remedy>,
}

/// One change to a plant that was built and solved, and gave yes.
#[derive(Clone, Debug, PartialEq)]
pub struct Remedy {
    pub text: String,
    /// The settings that differ, with their new texts.
    pub changes: Vec<(Setting, String)>,
    pub plant: Plant,
}

fn changed(plant: &Plant, changes: &[(Setting, String)]) -> Plant {
    let mut plant = plant.clone();
    for (setting, text) in changes {
        plant.description.settings[*setting].clone_from(text);
    }
    plant
}

/// The first of `count` that `works`, if later ones work too. It tries the cheap early ones first.
fn first_that(count: usize, works: impl Fn(usize) -> bool) -> Option<usize> {
    let (mut fails_below, mut found) = (0, 0);
    while !works(found) {
        fails_below = found + 1;
        found = Some((2 * found + 1).min(count - 1)).filter(|_| fails_below < count)?;
    }
    while fails_below < found {
        match fails_below.midpoint(found) {
            middle if works(middle) => found = middle,
            middle => fails_below = middle + 1,
        }
    }
    Some(found)
}

struct Trials<'a> {
    plant: &'a Plant,
    cache: Cache,
    token: CancelToken,
}

impl Trials<'_> {
    fn is_safe(&self, changes: &[(Setting, String)]) -> bool {
        self.token.check().is_ok()
            && changed(self.plant, changes).build().is_ok_and(|built| {
                solve(&built.automaton, &self.cache, &self.token).verdict == Verdict::Yes
            })
    }

    fn remedy(&self, Rung { text, changes }: &Rung) -> Remedy {
        let is_new = |(setting, text): &&(Setting, String)| {
            self.plant.description.settings[*setting] != *text
        };
        Remedy {
            text: text.clone(),
            changes: changes.iter().filter(is_new).cloned().collect(),
            plant: changed(self.plant, changes),
        }
    }

    /// That the ladder's rule is to blame, and the remedy.
    fn climb(&self, Ladder { rule, rungs }: &Ladder) -> Option<(Option<String>, Remedy)> {
        if rule.as_ref().is_some_and(|(_, lifted)| !self.is_safe(lifted)) {
            return None;
        }
        let found = first_that(rungs.len(), |rung| self.is_safe(&rungs[rung].changes))?;
        Some((rule.as_ref().map(|(words, _)| words.clone()), self.remedy(&rungs[found])))
    }

    /// The mildest change under which some upper bound is enough, together with that bound.
    fn climb_with_store(&self, Ladder { rungs, .. }: &Ladder) -> Option<Remedy> {
        let upper = |rung: usize| {
            let built = changed(self.plant, &rungs[rung].changes).build().ok()?;
            least_bound(&built.automaton, &self.cache, &self.token).upper
        };
        let found =
            first_that(rungs.len(), |rung| self.token.check().is_ok() && upper(rung).is_some())?;
        let (Rung { text, changes }, upper) = (&rungs[found], upper(found)?.readable_up());
        let text =
            format!("{text}, and a {} of {}", store(self.plant), self.plant.units.level(&upper));
        let both =
            Rung { text, changes: [changes.clone(), vec![(Setting::Upper, upper)]].concat() };
        self.is_safe(&both.changes).then(|| self.remedy(&both))
    }
}

impl Inquiry {
    /// Empty unless the model is a plant's and the verdict no. It builds and solves some dozens of plants.
    pub fn advice(&self, document: &Document, solution: &Solution, token: &CancelToken) -> Advice {
        let Some(plant) =
            (solution.verdict == Verdict::No).then(|| self.plant_of(document)).flatten()
        else {
            return Advice::default();
        };
        let trials = Trials { plant: &plant, cache: Cache::default(), token: token.silent() };
        let built = plant.build().ok();
        if built.as_ref().is_some_and(|built| built.automaton != self.automaton)
            && trials.is_safe(&[])
        {
            let cause = "This model was built for other settings, or by an earlier Seta. The plant itself is safe.";
            let again = Rung { text: "Build the model again".into(), changes: Vec::new() };
            return Advice { causes: vec![cause.into()], remedies: vec![trials.remedy(&again)] };
        }
        let imbalance = plant.imbalance(&self.automaton.bounds, &self.automaton.sensor);
        let ladders = ladders(&plant, &self.automaton, imbalance.as_ref());
        let found: Vec<(Option<String>, Remedy)> =
            ladders.par_iter().filter_map(|ladder| trials.climb(ladder)).collect();
        let (rules, mut remedies): (Vec<Option<String>>, Vec<Remedy>) = found.into_iter().unzip();
        if remedies.is_empty() && self.least_bound(token).verdict == Verdict::No {
            remedies =
                ladders.par_iter().filter_map(|ladder| trials.climb_with_store(ladder)).collect();
        }
        let mut causes: Vec<String> = Vec::new();
        if imbalance.is_none() && solution.possible_readings[0].is_empty() {
            causes = self.blame(&plant, rules.into_iter().flatten().collect(), token);
            let notes = built.iter().flat_map(|built| &built.notes);
            let short_cuts: Vec<String> = notes.filter_map(Note::short_cut).collect();
            let is_unnamed = !causes.iter().any(|cause| cause.contains(ONE_START));
            let has_rule =
                built.iter().any(|built| built.notes.contains(&Note::OneStartInEachSlot));
            causes.extend(
                (has_rule && is_unnamed).then(|| {
                    format!("With no limit on starts and no gap, the rule is {ONE_START}.")
                }),
            );
            causes.extend((!short_cuts.is_empty()).then(|| {
                format!("The no may rest on a short cut of the model: {}.", short_cuts.join("; "))
            }));
        }
        causes
            .extend(token.check().err().map(|stop| format!("Not every change was tried: {stop}.")));
        Advice { causes, remedies }
    }

    /// The rules of which each alone is too strict, and the store that they would need.
    fn blame(&self, plant: &Plant, rules: Vec<String>, token: &CancelToken) -> Vec<String> {
        let (store, bound) = (store(plant), self.least_bound(token).bound);
        let size = |upper: &Rational| plant.units.level(upper.readable_up());
        let with_it = match (&bound.upper, bound.verdict) {
            (Some(upper), _) => format!(", and with it one of {}", size(upper)),
            (_, Verdict::No) => ", and with it none would".into(),
            _ => String::new(),
        };
        let blamed = rules.iter().enumerate().map(|(index, rule)| match index {
            0 => format!("{rule}: without that limit this {store} would do{with_it}."),
            _ => format!("{rule}, too: that change alone would do."),
        });
        let mut causes: Vec<String> = blamed.collect();
        causes.extend(rules.is_empty().then(|| match &bound.upper {
            Some(upper) => {
                format!("No one rule is to blame: together they need a {store} of {}.", size(upper))
            }
            None => format!(
                "No one rule is to blame, and no {store} is known to be enough under all of them."
            ),
        }));
        let least =
            bound.least().filter(|_| self.automaton.segments.len() <= MOST_SEGMENTS_TO_LOCATE);
        if let Some(found) = least.and_then(|least| self.bottleneck(least, token).ok()) {
            let spots: Vec<String> =
                found.spots().into_iter().take(4).map(|spot| spot.text).collect();
            causes.extend((!spots.is_empty()).then(|| {
                format!("That size is needed because the worst runs touch {}.", spots.join("; "))
            }));
        }
        causes
    }
}
