//! The narrowest band that has a winning level, and the way into it.

use super::game::Game;
use super::{Bound, Cache, Verdict, least_bound, solve};
use crate::math::{Interval, IntervalSet, Stop, Token};
use crate::model::Automaton;

const MOST_SEGMENTS: usize = 5000;
const MOST_INTERVALS: usize = 2_000_000;

/// The least bound under which the initial state has any winning level.
pub fn narrowest(automaton: &Automaton, cache: &Cache, token: &Token) -> Bound {
    least_bound(&Automaton { initial_level: None, ..automaton.clone() }, cache, token)
}

/// Entry `k` holds, for each state, the levels that can be steered into `goal` in at most `k`
/// segments. The last entry is the first that meets `levels` at `state`; `None` if none does.
pub fn approach(
    automaton: &Automaton,
    goal: &[IntervalSet],
    (state, levels): (usize, &Interval),
    cache: &Cache,
    token: &Token,
) -> Result<Option<Vec<Vec<IntervalSet>>>, Stop> {
    let relations = cache.relations(automaton, token)?;
    let game = Game::of(automaton, &relations, automaton.bounds.hi.clone());
    let mut layers: Vec<Vec<IntervalSet>> = Vec::new();
    let mut last = goal.to_vec();
    let mut held = 0;
    while !last[state].meets(levels) {
        token.check()?;
        let next: Vec<IntervalSet> =
            (0..last.len()).map(|own| last[own].union(&game.predecessors(own, &last))).collect();
        // The layers may grow for ever towards a limit that leaves out a losing level.
        let from_there = || Automaton {
            initial_state: state,
            initial_level: Some(levels.clone()),
            ..automaton.clone()
        };
        if next == last
            || (layers.len() == 8 && solve(&from_there(), cache, token).verdict == Verdict::No)
        {
            return Ok(None);
        }
        let intervals = next.iter().flat_map(IntervalSet::intervals);
        held += next.len()
            + intervals.map(|own| 1 + (own.lo.bits() + own.hi.bits()) as usize / 8).sum::<usize>();
        if layers.len() == MOST_SEGMENTS || held > MOST_INTERVALS {
            return Err(Stop::TooLarge);
        }
        layers.push(std::mem::replace(&mut last, next));
    }
    layers.push(last);
    Ok(Some(layers))
}
