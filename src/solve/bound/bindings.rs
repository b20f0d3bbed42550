//! What sets the least bound: the binding bounds, which the worst runs must touch.
//!
//! Just under the least bound the model loses. The bounds are then lifted wherever it loses
//! without them, too. What remains is a minimal conflict, found as in QuickXplain (Junker, 2004).

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use crate::math::{CancelToken, Interval, Rational, Sort, Stop};
use crate::model::Automaton;
use crate::model::automaton::{Path, Segment};
use crate::model::diagnostic::StepAt;
use crate::solve::relation::interleavings::Ends;
use crate::solve::winning::sets::Effort;
use crate::solve::winning::verdict::solve_under;
use crate::solve::{Relation, Verdict};

/// The model is tried with a band that is narrower by about one part in this many.
const NARROWING: i64 = 100_000;
/// A lifted bound lies this many bands further out, which keeps all sets bounded.
const LIFT: i64 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum BoundSide {
    Lower,
    Upper,
}

/// One of the two bounds, imposed at some steps.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub bound_side: BoundSide,
    /// One step; or where several segments start at one time of the cycle, all their steps.
    pub steps: Vec<StepAt>,
}

/// Needs the automaton's least bound. Ensures that with the bounds holding at these places alone,
/// no smaller bound would do. They come in the model's order; none if the band has no width.
///
/// `groups` must partition the segments. A bound is kept or lifted in all steps of a group of
/// several segments at once, and step by step in a segment that is alone in its group.
pub fn bindings(
    automaton: &Automaton,
    groups: &[Vec<usize>],
    least: &Rational,
    token: &CancelToken,
) -> Result<Vec<Binding>, Stop> {
    let lower = &automaton.bounds.lo;
    let band = least - lower;
    if !band.is_positive() {
        return Ok(Vec::new());
    }
    let narrowing = &band / Rational::from(NARROWING);
    let upper =
        Rational::simplest_between(&(least - &narrowing - &narrowing), &(least - &narrowing));
    let lift = (band * Rational::from(LIFT)).ceil();
    let lifted = Interval { lo: lower - &lift, hi: &upper + &lift };
    let candidates = candidates(automaton, groups);
    let mut lifted = Automaton { bounds: lifted, ..automaton.clone() };
    for segment in &mut lifted.segments {
        segment.paths[0].steps.iter_mut().for_each(|step| step.bounds.lower = None);
    }
    let mut search = ConflictSearch {
        automaton,
        lifted: &lifted,
        bounds: [lower, &upper],
        relations: HashMap::new(),
        token,
    };
    let all: Vec<&Binding> = candidates.iter().collect();
    if !search.loses(&all)? {
        return Ok(Vec::new());
    }
    let mut found: Vec<Binding> = search.conflict(&[], &all, true)?.into_iter().cloned().collect();
    found.stable_sort_by_key(|binding| {
        (binding.steps[0].segment, binding.steps[0].step, binding.bound_side)
    });
    Ok(found)
}

/// Two steps share the level between them. The one that moves towards the bound comes first, and
/// is thereby preferred.
fn candidates(automaton: &Automaton, groups: &[Vec<usize>]) -> Vec<Binding> {
    let steps_of = |segment: usize| {
        let count = automaton.segments[segment].paths[0].steps.len();
        (0..count).map(move |step| StepAt { segment, path: 0, step })
    };
    let places = groups.iter().flat_map(|group| match group[..] {
        [only] => steps_of(only).map(|at| vec![at]).collect(),
        _ => vec![group.iter().copied().flat_map(steps_of).collect::<Vec<StepAt>>()],
    });
    let both = |steps: Vec<StepAt>| {
        [BoundSide::Lower, BoundSide::Upper]
            .map(|bound_side| Binding { bound_side, steps: steps.clone() })
    };
    let mut candidates: Vec<Binding> = places.flat_map(both).collect();
    candidates.stable_sort_by_key(|Binding { bound_side, steps }| {
        !steps.iter().any(|at| {
            let step = &automaton.segments[at.segment].paths[0].steps[at.step];
            [&step.rate, &step.update].iter().any(|amount| match bound_side {
                BoundSide::Lower => amount.lo.is_negative(),
                BoundSide::Upper => amount.hi.is_positive(),
            })
        })
    });
    candidates
}

/// For each step of a segment's first path, its lower and upper bound if they hold.
type ImposedBounds<'a> = Vec<[Option<&'a Rational>; 2]>;

struct ConflictSearch<'a> {
    automaton: &'a Automaton,
    /// With its bounds far out, and without the steps' own lower bounds.
    lifted: &'a Automaton,
    bounds: [&'a Rational; 2],
    relations: HashMap<(&'a [Path], Ends, ImposedBounds<'a>), Arc<Relation>>,
    token: &'a CancelToken,
}

impl<'a> ConflictSearch<'a> {
    /// A minimal part of `open` that loses together with `kept`. Needs that all of it does.
    /// `kept_grew` says whether `kept` alone is yet to be tried.
    fn conflict<'t>(
        &mut self,
        kept: &[&'t Binding],
        open: &[&'t Binding],
        kept_grew: bool,
    ) -> Result<Vec<&'t Binding>, Stop> {
        if kept_grew && self.loses(kept)? {
            return Ok(Vec::new());
        }
        if open.len() <= 1 {
            return Ok(open.to_vec());
        }
        let (early, late) = open.split_at(open.len() / 2);
        let of_late = self.conflict(&[kept, early].concat(), late, true)?;
        let of_early = self.conflict(&[kept, &of_late].concat(), early, !of_late.is_empty())?;
        Ok([of_early, of_late].concat())
    }

    /// Whether the model is proved to lose with the bounds holding at these places alone.
    fn loses(&mut self, places: &[&Binding]) -> Result<bool, Stop> {
        let segments = &self.lifted.segments;
        let mut step_bounds: Vec<ImposedBounds> =
            segments.iter().map(|segment| vec![[None; 2]; segment.paths[0].steps.len()]).collect();
        for Binding { bound_side, steps } in places {
            let side = *bound_side as usize;
            for at in steps {
                let own = &self.automaton.segments[at.segment].paths[0].steps[at.step].bounds.lower;
                let bound = match (bound_side, own) {
                    (BoundSide::Lower, Some(own)) => self.bounds[side].max(own),
                    _ => self.bounds[side],
                };
                step_bounds[at.segment][at.step][side] = Some(bound);
            }
        }
        let relations = segments
            .iter()
            .zip(step_bounds)
            .map(|(segment, step_bounds)| self.relation(segment, step_bounds));
        let relations: Vec<Arc<Relation>> = relations.collect::<Result<_, Stop>>()?;
        let upper = &self.lifted.bounds.hi;
        let solution = solve_under(self.lifted, &relations, upper, Effort::Quick, self.token)?;
        Ok(solution.verdict == Verdict::No)
    }

    fn relation(
        &mut self,
        segment: &'a Segment,
        step_bounds: ImposedBounds<'a>,
    ) -> Result<Arc<Relation>, Stop> {
        let Interval { lo, hi } = &self.lifted.bounds;
        let key = (&segment.paths[..], Ends::of(self.automaton, segment), step_bounds);
        Ok(match self.relations.entry(key) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(free) => {
                let (_, ends, step_bounds) = free.key();
                let relation = Relation::with_step_bounds(
                    segment,
                    ends.clone(),
                    lo,
                    Some(hi),
                    step_bounds,
                    self.token,
                )?;
                free.insert(Arc::new(relation)).clone()
            }
        })
    }
}
