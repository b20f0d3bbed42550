//! Iterates `X := X ∩ F(X)` on a subgame until it reaches a fixpoint, where `F` is the controllable
//! predecessor.
//!
//! This is chaotic iteration with a worklist: a state is updated again only when the set of one of
//! its successors has shrunk. Plain iteration can converge slowly or only in the limit, so it calls
//! `acceleration` whenever it sees a loop of states that keep changing.

use std::collections::VecDeque;

use super::acceleration::accelerate;
use super::game::predecessors;
use super::subgame::Subgame;
use crate::math::{CancelToken, Interval, IntervalSet, Level, Sort, Stop};

/// When to give up. These decide whether an answer is exact, never what it is.
#[derive(Clone, Copy)]
pub struct Limits {
    pub preimages: usize,
    pub intervals: usize,
    /// Whether the sets are known to be finite unions. Otherwise, many intervals with ever longer
    /// numbers are taken as a sign that there are infinitely many.
    pub expect_finite: bool,
}

/// Added to the limit, so that a large part is not given up for its size alone.
const PREIMAGES_PER_MOVE: usize = 400;
const MANY_INTERVALS: usize = 32;
const SUSPICIOUS_GROWTH_IN_BITS: u64 = 28;
const MOST_GROWTH_IN_BITS: u64 = 40_000;

/// The `count` widest intervals.
pub fn widest<T: Level>(set: IntervalSet<T>, count: usize) -> IntervalSet<T> {
    if set.intervals().len() <= count {
        return set;
    }
    let mut intervals: Vec<Interval<T>> = set.intervals().to_vec();
    intervals.stable_sort_by_key(|interval| interval.lo.minus(&interval.hi));
    intervals.into_iter().take(count).collect()
}

fn bits<T: Level>(set: &IntervalSet<T>) -> u64 {
    set.intervals()
        .iter()
        .map(|interval| interval.lo.bits().max(interval.hi.bits()))
        .max()
        .unwrap_or(0)
}

impl<T: Level> Subgame<'_, '_, T> {
    /// Shrinks the sets of the subgame's states, and returns whether they reached a fixpoint.
    ///
    /// Without `keep`, the sets never lose a level that wins inside them. With it, each set keeps
    /// only that many of its widest intervals, and so converges sooner to a subset.
    pub fn iterate(
        &self,
        sets: &mut [IntervalSet<T>],
        keep: Option<usize>,
        limits: Limits,
        token: &CancelToken,
    ) -> Result<bool, Stop> {
        let count = self.states.len();
        let mut worklist = Worklist { order: (0..count).collect(), waiting: vec![true; count] };
        let mut budget =
            limits.preimages + PREIMAGES_PER_MOVE * self.moves.iter().map(Vec::len).sum::<usize>();
        let mut first_bits: Vec<Option<u64>> = vec![None; count];
        let mut schedule =
            AccelerationSchedule { members: Vec::new(), flags: vec![false; count], visits: 0 };
        while let Some(position) = worklist.pop() {
            token.check()?;
            let state = self.states[position];
            let cost: usize =
                self.moves[position].iter().map(|edge| sets[edge.to].intervals().len()).sum();
            let reachable = predecessors(&self.moves[position], sets);
            let smaller = widest(reachable.intersect(&sets[state]), keep.unwrap_or(usize::MAX));
            let changed = smaller != sets[state];
            if changed {
                sets[state] = smaller;
                worklist.extend(&self.dependents[position]);
            }
            let (intervals, length) = (sets[state].intervals().len(), bits(&sets[state]));
            let growth = length.saturating_sub(*first_bits[position].get_or_insert(length));
            let runs_away = !limits.expect_finite
                && intervals > MANY_INTERVALS
                && growth > SUSPICIOUS_GROWTH_IN_BITS;
            budget = budget.saturating_sub((1 + cost) * (1 + growth as usize / 32));
            if worklist.order.is_empty() {
                break;
            }
            if budget == 0
                || runs_away
                || intervals > limits.intervals
                || growth > MOST_GROWTH_IN_BITS
            {
                return Ok(false);
            }
            if let Some(members) = schedule.visit(position, changed) {
                for moved in accelerate(self, &members, sets, token)? {
                    worklist.extend(&self.dependents[moved]);
                }
            }
        }
        Ok(true)
    }
}

/// The positions of the states that must be updated, each at most once, first in and first out.
struct Worklist {
    order: VecDeque<usize>,
    waiting: Vec<bool>,
}

impl Worklist {
    fn pop(&mut self) -> Option<usize> {
        let position = self.order.pop_front()?;
        self.waiting[position] = false;
        Some(position)
    }

    fn extend(&mut self, positions: &[usize]) {
        for &position in positions {
            if !self.waiting[position] {
                self.waiting[position] = true;
                self.order.push_back(position);
            }
        }
    }
}

/// Decides when to accelerate, so that accelerating costs no more than the updates in between.
struct AccelerationSchedule {
    /// The positions of the states that have changed since the last acceleration.
    members: Vec<usize>,
    /// For each position, whether it is among `members`.
    flags: Vec<bool>,
    /// The number of updates since all states were last accelerated together.
    visits: usize,
}

impl AccelerationSchedule {
    /// Notes an update, and returns the states to accelerate if it is time to.
    ///
    /// It is time when a state changes for the second time, which shows a loop among the states
    /// that changed. Now and then it returns all states, so that a fast loop cannot hide a slow one.
    fn visit(&mut self, position: usize, changed: bool) -> Option<Vec<usize>> {
        let changed_again = changed && self.flags[position];
        if changed && !changed_again {
            self.flags[position] = true;
            self.members.push(position);
        }
        self.visits += 1;
        let is_time_for_all = self.visits >= 2 * self.flags.len();
        if !is_time_for_all && !changed_again {
            return None;
        }
        let members = std::mem::take(&mut self.members);
        for &member in &members {
            self.flags[member] = false;
        }
        if is_time_for_all {
            self.visits = 0;
            return Some((0..self.flags.len()).collect());
        }
        Some(members)
    }
}
