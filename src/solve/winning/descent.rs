//! Shrinks the sets of some states until every level in them can be steered into them again.

use std::collections::VecDeque;

use super::game::predecessors;
use super::part::Part;
use super::retreat::retreat;
use crate::math::{CancelToken, Interval, IntervalSet, Level, Sort, Stop};

/// When to give up. These decide whether an answer is exact, never what it is.
#[derive(Clone, Copy)]
pub struct Limits {
    pub preimages: usize,
    pub intervals: usize,
    /// Many intervals with ever longer numbers mean that there are infinitely many.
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

impl<T: Level> Part<'_, '_, T> {
    /// Whether a fixpoint was reached. Without `keep`, the sets never lose a level that wins
    /// inside them. With it, each holds on to that many intervals only, and so settles sooner.
    pub fn descend(
        &self,
        sets: &mut [IntervalSet<T>],
        keep: Option<usize>,
        limits: Limits,
        token: &CancelToken,
    ) -> Result<bool, Stop> {
        let count = self.states.len();
        let mut queue = Queue { order: (0..count).collect(), waiting: vec![true; count] };
        let mut budget =
            limits.preimages + PREIMAGES_PER_MOVE * self.moves.iter().map(Vec::len).sum::<usize>();
        let mut first_bits: Vec<Option<u64>> = vec![None; count];
        let mut moving = Moving { members: Vec::new(), flags: vec![false; count], visits: 0 };
        while let Some(position) = queue.pop() {
            token.check()?;
            let state = self.states[position];
            let cost: usize =
                self.moves[position].iter().map(|arrow| sets[arrow.to].intervals().len()).sum();
            let reachable = predecessors(&self.moves[position], sets);
            let smaller = widest(reachable.intersect(&sets[state]), keep.unwrap_or(usize::MAX));
            let changed = smaller != sets[state];
            if changed {
                sets[state] = smaller;
                queue.extend(&self.users[position]);
            }
            let (intervals, length) = (sets[state].intervals().len(), bits(&sets[state]));
            let growth = length.saturating_sub(*first_bits[position].get_or_insert(length));
            let runs_away = !limits.expect_finite
                && intervals > MANY_INTERVALS
                && growth > SUSPICIOUS_GROWTH_IN_BITS;
            budget = budget.saturating_sub((1 + cost) * (1 + growth as usize / 32));
            if queue.order.is_empty() {
                break;
            }
            if budget == 0
                || runs_away
                || intervals > limits.intervals
                || growth > MOST_GROWTH_IN_BITS
            {
                return Ok(false);
            }
            if let Some(members) = moving.visit(position, changed) {
                retreat(self, &members, sets, token)?
                    .into_iter()
                    .for_each(|moved| queue.extend(&self.users[moved]));
            }
        }
        Ok(true)
    }
}

struct Queue {
    order: VecDeque<usize>,
    waiting: Vec<bool>,
}

impl Queue {
    fn pop(&mut self) -> Option<usize> {
        self.order.pop_front().inspect(|&position| self.waiting[position] = false)
    }

    fn extend(&mut self, positions: &[usize]) {
        self.order.extend(
            positions
                .iter()
                .filter(|&&position| !std::mem::replace(&mut self.waiting[position], true)),
        );
    }
}

/// Decides when to jump, so that jumping costs no more than the plain steps between jumps.
struct Moving {
    members: Vec<usize>,
    flags: Vec<bool>,
    /// Since the last jump with all states.
    visits: usize,
}

impl Moving {
    /// The states to jump with: those that changed lately, once one of them changes again, which
    /// shows a loop. Now and then it is all, so that a fast loop cannot hide a slow one.
    fn visit(&mut self, position: usize, changed: bool) -> Option<Vec<usize>> {
        let changed_again = changed && std::mem::replace(&mut self.flags[position], true);
        if changed && !changed_again {
            self.members.push(position);
        }
        self.visits += 1;
        let everyone = self.visits >= 2 * self.flags.len();
        if !everyone && !changed_again {
            return None;
        }
        let members = std::mem::take(&mut self.members);
        members.iter().for_each(|&member| self.flags[member] = false);
        if everyone {
            self.visits = 0;
            return Some((0..self.flags.len()).collect());
        }
        Some(members)
    }
}
