//! Does an answer rest on time standing still? The paper counts such a run as safe.
//!
//! The model is solved again with a counter in its states, which makes every loop that could be
//! instant take a moment now and then.

use super::sets::Effort;
use super::verdict::solve_under;
use crate::math::{CancelToken, IntervalSet, Rational, Stop, graph};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Segment, Side};
use crate::solve::{Cache, Solution, Verdict};

/// A moment is the least clock constant over this.
const MOMENTS: i64 = 1_000_000;
/// How many segments in a row may take less than a moment, in the first try and in the second.
const INSTANTS_IN_A_ROW: [usize; 2] = [0, 24];

#[derive(Clone, Debug, PartialEq)]
pub struct Standstill {
    /// Those on loops that can take no time.
    pub segments: Vec<usize>,
    /// Whether the yes itself rests on them. Otherwise only some winning levels do.
    pub verdict: bool,
    /// For each state, estimates from which time can pass for ever.
    pub passing: Vec<IntervalSet>,
}

/// The segments, in rising order, on loops whose clock constraints let them take no time.
pub fn instant_loops(automaton: &Automaton) -> Vec<usize> {
    let segments = automaton.segments.iter().enumerate();
    let instant: Vec<(usize, &Segment)> =
        segments.filter(|(_, segment)| segment.can_be_instant()).collect();
    let edges = instant.iter().map(|(_, segment)| (segment.from, segment.to));
    let component = graph::component_of(&graph::components(automaton.states.len(), edges));
    let looping =
        instant.iter().filter(|(_, segment)| component[segment.from] == component[segment.to]);
    looping.map(|(index, _)| *index).collect()
}

/// `None` ensures that a yes is one with time passing, and that no level is known to win only
/// without. Needs the automaton's own solution.
pub fn standstill(
    automaton: &Automaton,
    solution: &Solution,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Standstill>, Stop> {
    let segments = instant_loops(automaton);
    if segments.is_empty() {
        return Ok(None);
    }
    let mut found = Standstill { segments, verdict: false, passing: Vec::new() };
    for in_a_row in INSTANTS_IN_A_ROW {
        let timed = with_time_passing(automaton, &found.segments, in_a_row);
        let relations = cache.relations(&timed, token)?;
        let mut passing = solve_under(&timed, &relations, &timed.bounds.hi, Effort::Quick, token)?;
        found.verdict = solution.verdict == Verdict::Yes && passing.verdict != Verdict::Yes;
        let mut sets = passing.possible_readings.iter().zip(&solution.readings);
        if !found.verdict && sets.all(|(passing, safe)| passing.includes(safe)) {
            return Ok(None);
        }
        passing.readings.truncate(automaton.states.len());
        found.passing = passing.readings;
    }
    Ok(Some(found))
}

/// The automaton's states keep their positions. Their copies count the `instant` segments that
/// were taken since one lasted a moment.
fn with_time_passing(automaton: &Automaton, instant: &[usize], in_a_row: usize) -> Automaton {
    let constants = automaton.segments.iter().flat_map(Segment::clock_bounds);
    let shortest = constants.map(|bound| &bound.value).filter(|value| value.is_positive()).min();
    let lasts_a_moment = ClockBound {
        clock: automaton.clocks.len(),
        side: Side::AtLeast,
        value: shortest.cloned().unwrap_or(Rational::ONE) / Rational::from(MOMENTS),
    };
    let mut timed = Automaton { segments: Vec::new(), ..automaton.clone() };
    timed.clocks.push("time".into());
    let mut copies: Vec<Vec<usize>> =
        (0..automaton.states.len()).map(|state| vec![state]).collect();
    for state in instant.iter().map(|&segment| automaton.segments[segment].from) {
        while copies[state].len() <= in_a_row {
            copies[state].push(timed.copy_state(state));
        }
    }
    for (index, segment) in automaton.segments.iter().enumerate() {
        for (count, &from) in copies[segment.from].iter().enumerate() {
            let mut lasting = Segment { from, ..segment.clone() };
            if instant.binary_search(&index).is_ok() {
                let counted = copies[segment.to].get(count + 1);
                timed.segments.extend(counted.map(|&to| Segment { to, ..lasting.clone() }));
                if let Some(last) = lasting.paths[0].steps.last_mut() {
                    last.guard.push(lasts_a_moment.clone());
                }
            }
            timed.segments.push(lasting);
        }
    }
    timed
}
