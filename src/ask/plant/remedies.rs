//! Finds which of a plant's rules is to blame for a "no", and the mildest change that makes it safe.
//!
//! Each sequence of relaxations is searched on its own, in parallel, by building and solving the
//! relaxed plants. If no relaxation helps and no store is large enough either, each sequence is
//! searched again for a relaxation that helps together with a larger store.

use rayon::prelude::*;

use super::cause::{NeededStore, PlantCause, StrictRule};
use super::nouns::store;
use super::relaxations::{Changes, Relaxation, RelaxationSequence, relaxation_sequences};
use crate::ask::{Inquiry, Solution, Verdict};
use crate::math::{CancelToken, Rational};
use crate::model::Document;
use crate::model::setting::Setting;
use crate::plant::{BuildNote, Plant};
use crate::solve::{Cache, least_bound, solve};

/// In a larger model, finding the binding bounds would hold up the remedies.
const MOST_SEGMENTS_TO_LOCATE: usize = 5000;
const MOST_NAMED_SPOTS: usize = 4;

/// What relaxing the plant's rules shows about a "no".
#[derive(Clone, Debug, Default)]
pub struct Advice {
    /// They are shown after the reasons of `Inquiry::why`.
    pub causes: Vec<PlantCause>,
    pub remedies: Vec<Remedy>,
}

/// A change after which the plant was built, solved and found safe.
#[derive(Clone, Debug, PartialEq)]
pub struct Remedy {
    pub text: String,
    /// The settings that differ from the present ones.
    pub changes: Changes,
    /// The plant with those changes.
    pub plant: Plant,
}

/// The first index below `count` that `works`, assuming that all later ones work too. It is an
/// exponential search and then a bisection, because early relaxations are the cheapest to solve.
fn first_that_works(count: usize, works: impl Fn(usize) -> bool) -> Option<usize> {
    debug_assert!(count > 0, "a sequence has at least one relaxation");
    let mut fails_below = 0;
    let mut candidate = 0;
    while !works(candidate) {
        fails_below = candidate + 1;
        if fails_below >= count {
            return None;
        }
        candidate = (2 * candidate + 1).min(count - 1);
    }
    while fails_below < candidate {
        let middle = fails_below.midpoint(candidate);
        if works(middle) {
            candidate = middle;
        } else {
            fails_below = middle + 1;
        }
    }
    Some(candidate)
}

/// Builds and solves variants of one plant.
struct RemedySearch<'a> {
    plant: &'a Plant,
    /// The variants have their own cache, so that they do not push out the model's relations.
    cache: Cache,
    token: CancelToken,
}

impl RemedySearch<'_> {
    fn changed(&self, changes: &[(Setting, String)]) -> Plant {
        let mut plant = self.plant.clone();
        for (setting, text) in changes {
            plant.description.settings[*setting].clone_from(text);
        }
        plant
    }

    /// Whether the changed plant is proved safe. After cancellation, none is.
    fn is_safe(&self, changes: &[(Setting, String)]) -> bool {
        self.token.check().is_ok()
            && self.changed(changes).build().is_ok_and(|built| {
                solve(&built.automaton, &self.cache, &self.token).verdict == Verdict::Yes
            })
    }

    fn remedy(&self, Relaxation { text, changes }: &Relaxation) -> Remedy {
        let mut differences = changes.clone();
        differences.retain(|(setting, text)| self.plant.description.settings[*setting] != *text);
        Remedy { text: text.clone(), changes: differences, plant: self.changed(changes) }
    }

    /// The mildest relaxation that makes the plant safe, with the rule that it shows to be too strict.
    fn mildest(&self, sequence: &RelaxationSequence) -> Option<(Option<StrictRule>, Remedy)> {
        let RelaxationSequence { suspect, relaxations } = sequence;
        // If lifting the rule altogether does not help, one solve rules out the whole sequence.
        if suspect.as_ref().is_some_and(|suspect| !self.is_safe(&suspect.lifted)) {
            return None;
        }
        let index =
            first_that_works(relaxations.len(), |index| self.is_safe(&relaxations[index].changes))?;
        let rule = suspect.as_ref().map(|suspect| suspect.rule.clone());
        Some((rule, self.remedy(&relaxations[index])))
    }

    /// The mildest relaxation under which some upper bound is enough, together with that bound.
    fn mildest_with_larger_store(&self, relaxations: &[Relaxation]) -> Option<Remedy> {
        let needed_upper = |index: usize| {
            let built = self.changed(&relaxations[index].changes).build().ok()?;
            least_bound(&built.automaton, &self.cache, &self.token).upper
        };
        let index = first_that_works(relaxations.len(), |index| {
            self.token.check().is_ok() && needed_upper(index).is_some()
        })?;
        let Relaxation { text, changes } = &relaxations[index];
        let upper = needed_upper(index)?.readable_up();
        let size = self.plant.units.level(&upper);
        let both = Relaxation {
            text: format!("{text}, and a {} of {size}", store(self.plant)),
            changes: [changes.clone(), vec![(Setting::Upper, upper)]].concat(),
        };
        self.is_safe(&both.changes).then(|| self.remedy(&both))
    }
}

/// The limits that the builder imposed without being asked, unless they are blamed already.
fn implicit_limits(notes: &[BuildNote], blamed: &[StrictRule]) -> Vec<PlantCause> {
    let mut causes = Vec::new();
    if notes.contains(&BuildNote::OneStartInEachSlot)
        && !blamed.contains(&StrictRule::OneStartInEachSlot)
    {
        causes.push(PlantCause::ImplicitStartRule);
    }
    let short_cuts: Vec<String> = notes.iter().filter_map(BuildNote::short_cut).collect();
    if !short_cuts.is_empty() {
        causes.push(PlantCause::ShortCuts(short_cuts));
    }
    causes
}

impl Inquiry {
    /// The causes of a plant's "no" and its remedies; for any other model or verdict there are none.
    /// It builds and solves some dozens of plants.
    pub fn advice(&self, document: &Document, solution: &Solution, token: &CancelToken) -> Advice {
        if solution.verdict != Verdict::No {
            return Advice::default();
        }
        let Some(plant) = self.plant_of(document) else { return Advice::default() };
        let search = RemedySearch { plant: &plant, cache: Cache::default(), token: token.silent() };
        let rebuilt = plant.build().ok();
        let is_outdated = rebuilt.as_ref().is_some_and(|built| built.automaton != self.automaton);
        if is_outdated && search.is_safe(&[]) {
            let rebuild = Relaxation { text: "Build the model again".into(), changes: Vec::new() };
            let remedies = vec![search.remedy(&rebuild)];
            return Advice { causes: vec![PlantCause::OutdatedModel], remedies };
        }

        let imbalance = plant.imbalance(&self.automaton.bounds, &self.automaton.sensor);
        let sequences = relaxation_sequences(&plant, &self.automaton, imbalance.as_ref());
        let (rules, mut remedies): (Vec<Option<StrictRule>>, Vec<Remedy>) =
            sequences.par_iter().filter_map(|sequence| search.mildest(sequence)).unzip();
        if remedies.is_empty() && self.least_bound(token).verdict == Verdict::No {
            remedies = sequences
                .par_iter()
                .filter_map(|sequence| search.mildest_with_larger_store(&sequence.relaxations))
                .collect();
        }
        log::info!("{} of {} kinds of relaxation give a remedy", remedies.len(), sequences.len());

        // An imbalance or a bad start level is the whole cause, and `why` has named it.
        let mut causes = Vec::new();
        if imbalance.is_none() && solution.possible_readings[0].is_empty() {
            let rules: Vec<StrictRule> = rules.into_iter().flatten().collect();
            causes = self.blame(&plant, &rules, token);
            if let Some(built) = &rebuilt {
                causes.extend(implicit_limits(&built.notes, &rules));
            }
        }
        if let Err(stop) = token.check() {
            causes.push(PlantCause::Interrupted(stop));
        }
        Advice { causes, remedies }
    }

    /// Names the `rules`, of which each alone is too strict, and the store that they would need.
    fn blame(&self, plant: &Plant, rules: &[StrictRule], token: &CancelToken) -> Vec<PlantCause> {
        let store = store(plant);
        let bound = self.least_bound(token).bound;
        let needed = match (&bound.upper, bound.verdict) {
            (Some(upper), _) => NeededStore::Size(plant.units.level(upper.readable_up())),
            (None, Verdict::No) => NeededStore::NoneIsEnough,
            (None, _) => NeededStore::Unknown,
        };
        let mut causes = vec![match (rules.first(), needed) {
            (Some(rule), needed) => PlantCause::Rule { rule: rule.clone(), store, needed },
            (None, NeededStore::Size(size)) => PlantCause::RulesTogether { store, size },
            (None, _) => PlantCause::NoKnownStore { store },
        }];
        causes.extend(rules.iter().skip(1).cloned().map(PlantCause::FurtherRule));
        causes.extend(bound.least().and_then(|least| self.binding_bounds(least, token)));
        causes
    }

    /// Where the bounds bind under the `least` bound, if that can be found quickly.
    fn binding_bounds(&self, least: &Rational, token: &CancelToken) -> Option<PlantCause> {
        if self.automaton.segments.len() > MOST_SEGMENTS_TO_LOCATE {
            return None;
        }
        let spots = self.bottleneck(least, token).ok()?.spots();
        let texts: Vec<String> =
            spots.into_iter().take(MOST_NAMED_SPOTS).map(|spot| spot.text).collect();
        (!texts.is_empty()).then_some(PlantCause::BindingBounds(texts))
    }
}
