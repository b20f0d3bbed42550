//! The winning sets of a whole game, one strongly connected part after another.

use super::descent::{Limits, widest};
use super::game::{Game, Move};
use super::part::Part;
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
/// How many intervals are kept, in one try after another, to find sets that settle.
const FEW_INTERVALS: [usize; 2] = [8, 1];
const PREIMAGES_FOR_FEW: usize = 20_000;
const ON_ONE_CYCLE: Limits = Limits { preimages: 1_000_000, intervals: 1, expect_finite: true };

/// The greatest fixpoint of the predecessor, which the paper finds for one cycle.
/// Ensures what `Sets` says whatever the effort; the two are equal where the descent settles.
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
        let part = Part::new(states, moves);
        let exits_are_exact =
            part.moves.iter().flatten().all(|arrow| inner[arrow.to] == outer[arrow.to]);
        let settled = part.descend(&mut outer, None, limits, token)?;
        part.states.iter().for_each(|&state| inner[state] = outer[state].clone());
        if !(settled && (exits_are_exact || part.descend(&mut inner, None, limits, token)?)) {
            prove_some(game, &part, &mut inner, limits, token)?;
        }
        for &state in &part.states {
            inner[state] = thinned(std::mem::take(&mut inner[state]), intervals);
            outer[state] = coarsened(std::mem::take(&mut outer[state]), intervals);
        }
    }
    Ok(Sets { inner, outer })
}

/// Cuts down a set with far too many intervals. What is left still wins, if not by way of itself.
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

/// Where the descent does not settle, replaces the part's sets by smaller ones that do: a few
/// wide intervals, the stable levels of single cycles, and what leads to these in a few moves.
fn prove_some<T: Level>(
    game: &Game<T>,
    part: &Part<T>,
    sets: &mut [IntervalSet<T>],
    limits: Limits,
    token: &CancelToken,
) -> Result<(), Stop> {
    let limits = Limits { preimages: limits.preimages.min(PREIMAGES_FOR_FEW), ..limits };
    if !(part.descend(sets, Some(FEW_INTERVALS[0]), limits, token)?
        || part.descend(sets, Some(FEW_INTERVALS[1]), limits, token)?)
    {
        part.states.iter().for_each(|&state| sets[state] = IntervalSet::default());
    }
    // The controller cannot keep to a cycle from which the environment may turn off.
    let own: Vec<usize> =
        part.states.iter().copied().filter(|&state| !game.is_contested(state)).collect();
    for cycle in game.cycles(&own, SEED_CYCLES) {
        for (arrow, stable) in cycle.iter().zip(stable_levels(game, &cycle, sets, token)?) {
            sets[arrow.from] = sets[arrow.from].union(&stable);
        }
    }
    for _ in 0..GROWTH_ROUNDS {
        let mut grew = false;
        for &state in &part.states {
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
    cycle: &[&Move<T>],
    scratch: &mut [IntervalSet<T>],
    token: &CancelToken,
) -> Result<Vec<IntervalSet<T>>, Stop> {
    let saved: Vec<IntervalSet<T>> = cycle
        .iter()
        .map(|arrow| std::mem::replace(&mut scratch[arrow.from], game.everything.clone()))
        .collect();
    let ring = Part::new(
        cycle.iter().rev().map(|arrow| arrow.from).collect(),
        cycle.iter().rev().map(|&arrow| vec![arrow]).collect(),
    );
    let settled = ring.descend(scratch, None, ON_ONE_CYCLE, token)?;
    let found = cycle
        .iter()
        .zip(saved)
        .map(|(arrow, old)| std::mem::replace(&mut scratch[arrow.from], old));
    let found: Vec<IntervalSet<T>> = found.collect();
    if settled { Ok(found) } else { Err(Stop::TooLarge) }
}
