//! Solves a whole game, one strongly connected component after another, from the last backwards.
//!
//! The winning sets can have infinitely many intervals, so the result is an enclosure: an outer set
//! from the fixpoint iteration, and an inner set that is proved to win. They are equal wherever the
//! iteration converges.

use super::game::{Game, GameMove};
use super::iteration::{Limits, widest};
use super::subgame::Subgame;
use crate::math::{CancelToken, Interval, IntervalSet, Level, Sort, Stop};

/// For each state, `inner` wins and nothing outside `outer` does. Every level of `inner` can be
/// steered into `inner` again.
pub struct Sets<T> {
    pub inner: Vec<IntervalSet<T>>,
    pub outer: Vec<IntervalSet<T>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Full,
    /// For one of the many questions of a search.
    Quick,
}

const SEED_CYCLES: usize = 24;
const GROWTH_ROUNDS: usize = 32;
const GROWN_INTERVALS: usize = 40;
/// A set may have this many times the limit of intervals before it is cut down.
const EXCESS: usize = 8;
/// How many intervals are kept, in one try after another, to find sets that converge.
const FEW_INTERVALS: [usize; 2] = [8, 1];
const PREIMAGES_FOR_FEW: usize = 20_000;
const ON_ONE_CYCLE: Limits = Limits { preimages: 1_000_000, intervals: 1, expect_finite: true };

/// The greatest fixpoint of the predecessor, which the paper finds for one cycle.
/// The effort only decides how soon it settles for an enclosure.
pub fn winning<T: Level>(
    game: &Game<T>,
    effort: Effort,
    token: &CancelToken,
) -> Result<Sets<T>, Stop> {
    let (preimages, intervals) = match (effort, game.has_finite_sets) {
        (Effort::Full, true) => (200_000_000, 100_000),
        (Effort::Full, false) | (Effort::Quick, true) => (300_000, 1000),
        (Effort::Quick, false) => (10_000, 150),
    };
    let limits = Limits { preimages, intervals, expect_finite: game.has_finite_sets };
    let mut outer = vec![game.everything.clone(); game.moves.len()];
    let mut inner = outer.clone();
    for states in game.components() {
        let moves = states.iter().map(|&state| game.moves[state].iter().collect()).collect();
        let subgame = Subgame::new(states, moves);
        let exits_are_exact =
            subgame.moves.iter().flatten().all(|edge| inner[edge.to] == outer[edge.to]);
        let mut has_converged = subgame.iterate(&mut outer, None, limits, token)?;
        for &state in &subgame.states {
            inner[state] = outer[state].clone();
        }
        // Levels that rely on a merely possible level of a later component are not proved.
        if has_converged && !exits_are_exact {
            has_converged = subgame.iterate(&mut inner, None, limits, token)?;
        }
        if !has_converged {
            log::debug!(
                "no fixpoint in a component of {} states; proving a subset",
                subgame.states.len()
            );
            prove_subset(game, &subgame, &mut inner, limits, token)?;
        }
        for &state in &subgame.states {
            inner[state] = thinned(std::mem::take(&mut inner[state]), intervals);
            outer[state] = coarsened(std::mem::take(&mut outer[state]), intervals);
        }
    }
    Ok(Sets { inner, outer })
}

/// Cuts down a set with far too many intervals. What is left still wins, though a run from it
/// may have to pass through levels that were cut away.
fn thinned<T: Level>(set: IntervalSet<T>, most: usize) -> IntervalSet<T> {
    if set.intervals().len() > EXCESS * most { widest(set, most) } else { set }
}

/// Fills the narrow gaps of a set with far too many intervals.
fn coarsened<T: Level>(set: IntervalSet<T>, most: usize) -> IntervalSet<T> {
    if set.intervals().len() <= EXCESS * most {
        return set;
    }
    let mut gaps: Vec<Interval<T>> = set
        .intervals()
        .windows(2)
        .map(|pair| Interval { lo: pair[0].hi.clone(), hi: pair[1].lo.clone() })
        .collect();
    gaps.stable_sort_by_key(|gap| gap.hi.minus(&gap.lo));
    gaps.truncate(gaps.len() - most);
    set.union(&gaps.into_iter().collect())
}

/// Where the iteration does not converge, replaces the subgame's sets by smaller ones that win: a few
/// wide intervals, the stable levels of single cycles, and what leads to these in a few moves.
fn prove_subset<T: Level>(
    game: &Game<T>,
    subgame: &Subgame<T>,
    sets: &mut [IntervalSet<T>],
    limits: Limits,
    token: &CancelToken,
) -> Result<(), Stop> {
    let limits = Limits { preimages: limits.preimages.min(PREIMAGES_FOR_FEW), ..limits };
    if !(subgame.iterate(sets, Some(FEW_INTERVALS[0]), limits, token)?
        || subgame.iterate(sets, Some(FEW_INTERVALS[1]), limits, token)?)
    {
        for &state in &subgame.states {
            sets[state] = IntervalSet::default();
        }
    }
    // The controller cannot keep to a cycle from which the environment may turn off.
    let own: Vec<usize> =
        subgame.states.iter().copied().filter(|&state| !game.is_contested(state)).collect();
    for cycle in game.cycles(&own, SEED_CYCLES) {
        for (edge, stable) in cycle.iter().zip(stable_levels(game, &cycle, sets, token)?) {
            sets[edge.from] = sets[edge.from].union(&stable);
        }
    }
    for _ in 0..GROWTH_ROUNDS {
        let mut grew = false;
        for &state in &subgame.states {
            token.check()?;
            if sets[state].intervals().len() < GROWN_INTERVALS {
                let more = widest(game.predecessors(state, sets), GROWN_INTERVALS);
                grew |= !sets[state].includes(&more);
                sets[state] = sets[state].union(&more);
            }
        }
        if !grew {
            break;
        }
    }
    Ok(())
}

/// For each state on the cycle, the levels from which it can be followed for ever. `scratch`
/// has a set for every state, and is left as it was.
pub fn stable_levels<T: Level>(
    game: &Game<T>,
    cycle: &[&GameMove<T>],
    scratch: &mut [IntervalSet<T>],
    token: &CancelToken,
) -> Result<Vec<IntervalSet<T>>, Stop> {
    let saved: Vec<IntervalSet<T>> = cycle
        .iter()
        .map(|edge| std::mem::replace(&mut scratch[edge.from], game.everything.clone()))
        .collect();
    let ring = Subgame::new(
        cycle.iter().rev().map(|edge| edge.from).collect(),
        cycle.iter().rev().map(|&edge| vec![edge]).collect(),
    );
    let settled = ring.iterate(scratch, None, ON_ONE_CYCLE, token)?;
    let found =
        cycle.iter().zip(saved).map(|(edge, old)| std::mem::replace(&mut scratch[edge.from], old));
    let found: Vec<IntervalSet<T>> = found.collect();
    if settled {
        Ok(found)
    } else {
        Err(Stop::too_large("preimages on one cycle", ON_ONE_CYCLE.preimages))
    }
}
