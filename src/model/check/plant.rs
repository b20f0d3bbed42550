//! Reads from a plant's description the facts that its automaton's annotations keep.

use crate::math::Rational;
use crate::model::automaton::{Segment, State};
use crate::model::description::{Coverage, Description};
use crate::model::limits;
use crate::model::plant_facts::{PlantFacts, Vessel};
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;

/// `None` if the description has no cycle.
pub fn plant_facts(
    description: &Description,
    states: &[State],
    segments: &[Segment],
) -> Option<PlantFacts> {
    let scope = Scope::default();
    let mut cycle = Rational::ZERO;
    let mut clock_changes: Vec<(Rational, Rational)> = Vec::new();
    for slot in &description.slots {
        if !slot.clock_shift.is_empty() {
            clock_changes.push((cycle.clone(), scope.number(&slot.clock_shift).ok()?));
        }
        cycle += scope.number(&slot.duration).ok()?;
        if cycle.bits() > limits::NUMBER_BITS {
            return None;
        }
    }
    if !cycle.is_positive() || states.is_empty() {
        return None;
    }
    Some(PlantFacts {
        has_modes: description.settings.is_on(Setting::Mode),
        vessel: Vessel::named(&description.settings[Setting::Vessel]),
        coverage: Coverage::parse(&description.covers),
        offsets: times_in_cycle(states.len(), segments, &cycle),
        cycle,
        clock_changes,
    })
}

/// Whether the plant limits its starts, so that the states of its automaton count them.
pub fn counts_starts(description: &Description) -> bool {
    description.settings.is_on(Setting::Runs) || description.settings.is_on(Setting::MaxRuns)
}

/// Each state's time in the cycle, by a depth-first search from the first state, with which the
/// builder opens the cycle. A state that cannot be reached gets the time 0.
fn times_in_cycle(states: usize, segments: &[Segment], cycle: &Rational) -> Vec<Rational> {
    let mut leaving: Vec<Vec<&Segment>> = vec![Vec::new(); states];
    for segment in segments {
        leaving[segment.from].push(segment);
    }
    let mut times: Vec<Option<Rational>> = vec![None; states];
    times[0] = Some(Rational::ZERO);
    let mut open: Vec<(usize, Rational)> = vec![(0, Rational::ZERO)];
    while let Some((state, start)) = open.pop() {
        for segment in &leaving[state] {
            if times[segment.to].is_none() {
                let end = (&start + segment.guarded_length()).rem_euclid(cycle);
                times[segment.to] = Some(end.clone());
                open.push((segment.to, end));
            }
        }
    }
    times.into_iter().map(Option::unwrap_or_default).collect()
}
