//! The solver's entry point: is there a safe infinite run, or under noise a safe strategy?
//!
//! It computes the relations and the winning sets, and reads the verdict off the initial state's set.

use std::sync::Arc;

use super::forward;
use super::game::{Game, Link};
use super::sets::{self, Effort, Sets};
use crate::math::{CancelToken, Interval, IntervalSet, Level, Rational, Stop};
use crate::model::Automaton;
use crate::solve::{Cache, Relation, Solution, Verdict};

/// A yes and a no are proved. Whatever stops the computation gives `Verdict::Unknown`.
pub fn solve(automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Solution {
    log::debug!("computing the relations of {} segments", automaton.segments.len());
    let solved = cache.relations(automaton, token).and_then(|relations| {
        solve_under(automaton, &relations, &automaton.bounds.hi, Effort::Full, token)
    });
    let solution = solved.unwrap_or_else(|stop| Solution::unknown(automaton, Some(stop)));
    log::info!(
        "solved {} states within {}: the verdict is {:?}, and the sets are {}",
        automaton.states.len(),
        automaton.bounds,
        solution.verdict,
        if solution.is_exact() { "exact" } else { "not exact" },
    );
    solution
}

/// As `solve`, under `upper` in place of the automaton's own bound. The relations must hold for it.
pub fn solve_under(
    automaton: &Automaton,
    relations: &[Arc<Relation>],
    upper: &Rational,
    effort: Effort,
    token: &CancelToken,
) -> Result<Solution, Stop> {
    let game = Game::of(automaton, relations, upper.clone());
    let mut sets = sets::winning(&game, effort, token)?;
    let mut decided = Ok(read_off(automaton, &sets, upper));
    if decided == Ok(Verdict::Unknown) && forward::applies(automaton, relations) {
        log::debug!("the sets leave the start level open; searching forward from it");
        decided = forward::decide(automaton, &game, &mut sets, effort, token);
    }
    for (inner, outer) in sets.inner.iter().zip(&sets.outer) {
        debug_assert!(
            inner.is_canonical() && outer.is_canonical(),
            "{inner} or {outer} is unsorted"
        );
        debug_assert!(outer.includes(inner), "{inner} is proved, but only {outer} is possible");
    }
    let levels = |estimates: &[IntervalSet]| -> Vec<IntervalSet> {
        estimates.iter().zip(0..).map(|(set, state)| true_levels(automaton, state, set)).collect()
    };
    Ok(Solution {
        verdict: decided.unwrap_or(Verdict::Unknown),
        stopped: decided.err(),
        winning: levels(&sets.inner),
        possible: levels(&sets.outer),
        readings: sets.inner,
        possible_readings: sets.outer,
    })
}

/// The levels at the state of which every estimate is among these.
pub fn true_levels<T: Level>(
    automaton: &Automaton,
    state: usize,
    estimates: &IntervalSet<T>,
) -> IntervalSet<T> {
    if automaton.sensor.is_zero() || !automaton.is_read(state) {
        return estimates.clone();
    }
    let inside = |readings: &Interval<T>| {
        let sensor = readings.lo.constant(&automaton.sensor);
        Interval::new(readings.lo.plus(&sensor), readings.hi.minus(&sensor))
    };
    estimates.intervals().iter().filter_map(inside).collect()
}

/// What the sets alone say of the initial state and level. `family` is any number of the
/// sets' kind, from which constants of that kind are made.
pub fn read_off<T: Level>(automaton: &Automaton, sets: &Sets<T>, family: &T) -> Verdict {
    let state = automaton.initial_state;
    let levels = automaton.initial_level.as_ref().map(|levels| Interval {
        lo: family.constant(&levels.lo),
        hi: family.constant(&levels.hi),
    });
    let starts_in = |sets: &[IntervalSet<T>]| match &levels {
        Some(levels) => true_levels(automaton, state, &sets[state]).meets(levels),
        None => !sets[state].is_empty(),
    };
    if starts_in(&sets.inner) {
        Verdict::Yes
    } else if starts_in(&sets.outer) {
        Verdict::Unknown
    } else {
        Verdict::No
    }
}

/// The estimates from which this cycle of segments can be followed for ever, as far as proved.
pub fn stable(
    automaton: &Automaton,
    cycle: &[usize],
    cache: &Cache,
    token: &CancelToken,
) -> Result<IntervalSet, Stop> {
    let relations = cycle.iter().map(|&segment| cache.along(automaton, &[segment], token));
    let relations: Vec<Arc<Relation>> = relations.collect::<Result<_, Stop>>()?;
    let links = cycle.iter().zip(&relations).zip(0..).map(|((&segment, relation), from)| Link {
        segment,
        choice: 0,
        from,
        to: (from + 1) % cycle.len(),
        relation,
    });
    let ring = Game::new(automaton, cycle.len(), links, automaton.bounds.hi.clone());
    Ok(sets::winning(&ring, Effort::Full, token)?.inner.swap_remove(0))
}
