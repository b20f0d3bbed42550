//! The narrowest band, and the way into it.
//!
//! The narrowest band runs from the model's lower bound to the least upper bound under which any
//! start level wins. A level outside it may still be steered inside under the model's own bounds.
//! The levels for which that is possible are the attractor of the band's safe readings, and this
//! file grows that attractor until it holds a given start.

use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Automaton;
use crate::solve::attractor::Layers;
use crate::solve::winning::game::Game;
use crate::solve::winning::verdict::true_levels;
use crate::solve::{Bound, Cache, Solution, Verdict, least_bound, solve};

/// If the start lies in none of the layers up to this depth, the solver is asked whether it loses.
const LAYERS_BEFORE_SOLVING: usize = 8;
const MOST_LAYERS: usize = 5000;
/// The limit on the `storage` of all layers together.
const MOST_STORAGE: usize = 2_000_000;

/// The least upper bound under which the initial state has any safe reading.
pub fn narrowest(automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Bound {
    least_bound(&automaton.without_start_level(), cache, token)
}

/// The attractor of `goal`, up to the first layer that holds `estimate` at `state`. It is `None` if
/// the estimate cannot be steered into the goal.
pub fn approach(
    automaton: &Automaton,
    goal: &[IntervalSet],
    state: usize,
    estimate: &Rational,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Layers>, Stop> {
    let holds_start = |layer: &[IntervalSet]| layer[state].contains(estimate);
    let start_loses = || {
        let initial_level = Some(Interval::point(estimate.clone()));
        let from_there = Automaton { initial_state: state, initial_level, ..automaton.clone() };
        let solution = solve(&from_there, cache, token);
        // The verdict is about a true level, which is the estimate only if the sensor is exact.
        !solution.possible_readings[state].contains(estimate)
            || (automaton.sensor.is_zero() && solution.verdict == Verdict::No)
    };
    grow_to_start(automaton, goal, holds_start, start_loses, cache, token)
}

/// How many plans lead from the model's start level into the band that was solved. It is `None` if
/// the start level cannot be steered there.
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
    let start_loses = || solve(automaton, cache, token).verdict == Verdict::No;
    let layers = grow_to_start(automaton, &band.readings, holds_start, start_loses, cache, token)?;
    Ok(layers.map(|layers| layers.depth()))
}

/// Grows the attractor of `goal` until its last layer `holds_start`. It is `None` if none ever will.
///
/// The layers may grow for ever towards a limit that does not hold the start. So after a few of them
/// `start_loses` is asked, once, whether the start is lost anyway.
fn grow_to_start(
    automaton: &Automaton,
    goal: &[IntervalSet],
    holds_start: impl Fn(&[IntervalSet]) -> bool,
    start_loses: impl Fn() -> bool,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Layers>, Stop> {
    let relations = cache.relations(automaton, token)?;
    let game = Game::of(automaton, &relations, automaton.bounds.hi.clone());
    let mut layers = Layers::reaching(automaton, goal.into());
    let mut stored = 0;
    while !holds_start(layers.last()) {
        token.check()?;
        let depth = layers.depth();
        if !layers.grow(&game) || (depth == LAYERS_BEFORE_SOLVING && start_loses()) {
            return Ok(None);
        }
        if depth == MOST_LAYERS {
            return Err(Stop::too_large("layers of an attractor", MOST_LAYERS));
        }
        stored += storage(layers.last());
        if stored > MOST_STORAGE {
            return Err(Stop::too_large("units of storage in an attractor", MOST_STORAGE));
        }
    }
    log::debug!("the start is steered into the band in {} plans", layers.depth());
    Ok(Some(layers))
}

/// A rough measure of a layer's memory: one for each set, each interval, and each byte of its ends.
fn storage(layer: &[IntervalSet]) -> usize {
    let size = |interval: &Interval| 1 + (interval.lo.bits() + interval.hi.bits()) as usize / 8;
    layer.len() + layer.iter().flat_map(IntervalSet::intervals).map(size).sum::<usize>()
}
