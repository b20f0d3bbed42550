//! Where the nominal level lies at the states that are not read.

use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::model::automaton::Segment;

/// For each state, the nominal level less the estimate. At an unread state that depends on the way
/// there, so this is a guess, which fits a built plant. Whoever claims a proof checks it.
pub fn nominal_offsets(automaton: &Automaton) -> Vec<Rational> {
    let leaving = automaton.all_leaving();
    let mut skews: Vec<Option<Rational>> = vec![None; leaving.len()];
    for state in automaton.read_states().chain(automaton.unread_last_first().into_iter().rev()) {
        let before = skews[state].clone().unwrap_or_default();
        for segment in leaving[state].iter().map(|&index| &automaton.segments[index]) {
            if !automaton.is_read(segment.to) {
                skews[segment.to].get_or_insert_with(|| &before + skew(segment));
            }
        }
    }
    let offset = |(state, skew): (usize, Option<Rational>)| {
        let doubt: Interval = automaton.doubt(state);
        doubt.nearest(&(doubt.midpoint() + skew.unwrap_or_default()))
    };
    skews.into_iter().enumerate().map(offset).collect()
}

/// How far the segment takes the nominal level above the middle of the lowest and the highest.
fn skew(segment: &Segment) -> Rational {
    let of_updates: Rational = segment.steps().map(|step| step.update.skew()).sum();
    segment.paths[0].steps[0].rate.skew() * segment.guarded_length() + of_updates
}
