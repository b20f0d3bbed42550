//! Where the nominal level lies at the states that are not read.
//!
//! There the estimate is the lowest level that noise can have brought about, but a mean is taken over
//! the nominal level. Dynamic programming has only the estimate as its state, so it takes the nominal
//! level to lie a fixed offset above it.

use crate::math::Rational;
use crate::model::Automaton;
use crate::model::automaton::Segment;

/// For each state, the nominal level less the estimate.
///
/// At an unread state that depends on the way there. This guesses it from the first way that it
/// finds, which is exact for a built plant with certain pumps. Whoever claims a proof must check it.
pub fn nominal_offsets(automaton: &Automaton) -> Vec<Rational> {
    let leaving = automaton.all_leaving();
    // For each unread state, the skew that has built up since the last reading.
    let mut skews: Vec<Option<Rational>> = vec![None; leaving.len()];
    let unread_first_to_last = automaton.unread_last_first().into_iter().rev();
    for state in automaton.read_states().chain(unread_first_to_last) {
        let before = skews[state].clone().unwrap_or_default();
        for segment in leaving[state].iter().map(|&index| &automaton.segments[index]) {
            if !automaton.is_read(segment.to) {
                skews[segment.to].get_or_insert_with(|| &before + skew(segment));
            }
        }
    }
    let offset = |(state, skew): (usize, Option<Rational>)| {
        let estimation_error = automaton.estimation_error(state);
        estimation_error.nearest(&(estimation_error.midpoint() + skew.unwrap_or_default()))
    };
    skews.into_iter().enumerate().map(offset).collect()
}

/// How far the segment takes the nominal level above the middle of the lowest and the highest. The
/// first step's noise is taken to last throughout, as it does in a built plant.
fn skew(segment: &Segment) -> Rational {
    let of_updates: Rational = segment.steps().map(|step| step.update.skew()).sum();
    segment.paths[0].steps[0].rate.skew() * segment.guarded_length() + of_updates
}
