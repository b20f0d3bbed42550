//! The narrowest band that has a winning level, and the way into it.

use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Automaton;
use crate::solve::winning::game::Game;
use crate::solve::winning::verdict::true_levels;
use crate::solve::{Bound, Cache, Solution, Verdict, least_bound, solve};

const LAYERS_BEFORE_SOLVING: usize = 8;
const MOST_LAYERS: usize = 5000;
const MOST_INTERVALS: usize = 2_000_000;

/// The least bound under which the initial state has any safe reading.
pub fn narrowest(automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Bound {
    least_bound(&Automaton { initial_level: None, ..automaton.clone() }, cache, token)
}

/// Entry `k` holds, for each state, the estimates that can be steered into `goal` with at most
/// `k` readings. The last entry is the first that meets `estimates` at `state`; `None` if none
/// does.
pub fn approach(
    automaton: &Automaton,
    goal: &[IntervalSet],
    (state, estimates): (usize, &Interval),
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Vec<Vec<IntervalSet>>>, Stop> {
    let loses = || {
        let initial_level = Some(estimates.clone());
        let from_there = Automaton { initial_state: state, initial_level, ..automaton.clone() };
        let solution = solve(&from_there, cache, token);
        !solution.possible_readings[state].meets(estimates)
            || (automaton.sensor.is_zero() && solution.verdict == Verdict::No)
    };
    layers(automaton, goal, |layer| layer[state].meets(estimates), loses, cache, token)
}

/// How many plans lead from the model's start level into the band that was solved, if any do.
pub fn steering(
    automaton: &Automaton,
    band: &Solution,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<usize>, Stop> {
    let state = automaton.initial_state;
    let holds_start = |layer: &[IntervalSet]| match &automaton.initial_level {
        Some(levels) => true_levels(automaton, state, &layer[state]).meets(levels),
        None => !layer[state].is_empty(),
    };
    let loses = || solve(automaton, cache, token).verdict == Verdict::No;
    let found = layers(automaton, &band.readings, holds_start, loses, cache, token)?;
    Ok(found.map(|layers| layers.len() - 1))
}

/// `last`, and the estimates that one plan can steer into it.
fn widened(
    automaton: &Automaton,
    game: &Game<Rational>,
    unread_last_first: &[usize],
    last: &[IntervalSet],
) -> Vec<IntervalSet> {
    let mut next = last.to_vec();
    for state in automaton.read_states() {
        next[state] = last[state].union(&game.predecessors(state, last));
    }
    for &state in unread_last_first {
        next[state] = last[state].union(&game.predecessors(state, &next));
    }
    next
}

/// As `approach`, from all of `safe` that can be steered into `goal` with at most `most` readings.
pub fn funnel(
    automaton: &Automaton,
    [goal, safe]: [&[IntervalSet]; 2],
    most: usize,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Vec<Vec<IntervalSet>>, Stop> {
    let relations = cache.relations(automaton, token)?;
    let game = Game::of(automaton, &relations, automaton.bounds.hi.clone());
    let (unread_last_first, mut layers) = (automaton.unread_last_first(), vec![goal.to_vec()]);
    for depth in 0..most {
        token.check()?;
        let last = &layers[depth];
        let mut next = widened(automaton, &game, &unread_last_first, last);
        for state in automaton.read_states() {
            next[state] = last[state].union(&next[state].intersect(&safe[state]));
        }
        if next == *last {
            break;
        }
        layers.push(next);
    }
    Ok(layers)
}

/// Grows `goal` backwards until it `is_enough`. The layers may grow for ever towards a limit
/// that is not, so after a few it is asked once whether the start `loses` anyway.
fn layers(
    automaton: &Automaton,
    goal: &[IntervalSet],
    is_enough: impl Fn(&[IntervalSet]) -> bool,
    loses: impl Fn() -> bool,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Vec<Vec<IntervalSet>>>, Stop> {
    let relations = cache.relations(automaton, token)?;
    let game = Game::of(automaton, &relations, automaton.bounds.hi.clone());
    let unread_last_first = automaton.unread_last_first();
    let mut layers: Vec<Vec<IntervalSet>> = Vec::new();
    let mut last = goal.to_vec();
    let mut held = 0;
    while !is_enough(&last) {
        token.check()?;
        let next = widened(automaton, &game, &unread_last_first, &last);
        if next == last || (layers.len() == LAYERS_BEFORE_SOLVING && loses()) {
            return Ok(None);
        }
        let size = |interval: &Interval| 1 + (interval.lo.bits() + interval.hi.bits()) as usize / 8;
        held += next.len() + next.iter().flat_map(IntervalSet::intervals).map(size).sum::<usize>();
        if layers.len() == MOST_LAYERS || held > MOST_INTERVALS {
            return Err(Stop::TooLarge);
        }
        layers.push(std::mem::replace(&mut last, next));
    }
    layers.push(last);
    Ok(Some(layers))
}
