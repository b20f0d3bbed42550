//! What the search optimises, in floats: one segment, from one estimate into one target.
//!
//! `planner` states the problem. `beam` finds `Candidate`s for it, and `polish` improves them.

use crate::control::schedule::{Objective, Weights};
use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::solve::relation::interleavings::{InterleavingGraph, Node, Order};

/// So many of a score's last bits are taken for rounding noise.
const NOISY_BITS: u32 = 16;

/// A schedule in floats, which is not yet known to be safe.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub order: Order,
    /// One more than `order` has entries, for the segment's last transition.
    pub delays: Vec<f64>,
    /// As `Objective::score`: lower is better.
    pub score: f64,
}

impl Candidate {
    /// Whether it takes no time.
    pub fn is_instant(&self) -> bool {
        self.delays.iter().all(|delay| *delay == 0.0)
    }
}

/// Rounds off the last bits of a score, so that rounding noise does not decide between equals.
pub fn without_noise(score: f64) -> f64 {
    let half = 1 << (NOISY_BITS - 1);
    f64::from_bits(score.to_bits().wrapping_add(half) >> NOISY_BITS << NOISY_BITS)
}

/// The area under a level that moves at `rate` for `delay`, and stops at `capacity`.
pub fn area_under(level: f64, rate: f64, delay: f64, capacity: f64) -> f64 {
    let after = level + rate * delay;
    if after > capacity && rate > 0.0 {
        // This is the rectangle under the capacity, less the triangle before the store is full.
        capacity * delay - (capacity - level).powi(2) / rate / 2.0
    } else {
        f64::midpoint(level, after) * delay
    }
}

pub struct SearchProblem<'a> {
    pub automaton: &'a Automaton,
    pub segment: usize,
    /// Where the next estimate must lie.
    pub target: &'a Interval,
    pub weights: Weights,
    /// The lowest and the highest true level that the estimate allows at the start.
    pub start: [f64; 2],
    /// The limits on the lowest and the highest true level at the end, for the target to be met.
    pub end: [f64; 2],
    /// Where the level stops rising. It is infinite unless the store spills.
    pub capacity: f64,
    /// What all the segment's fees add to the score.
    pub fees: f64,
}

impl<'a> SearchProblem<'a> {
    pub fn new(
        automaton: &'a Automaton,
        segment: usize,
        target: &'a Interval,
        estimate: &Rational,
        objective: Objective,
    ) -> Self {
        let taken = &automaton.segments[segment];
        let weights = objective.weights();
        let start_error = automaton.estimation_error(taken.from);
        let end = if automaton.is_read(taken.to) {
            let error = automaton.arrival_error(taken.to);
            [&target.lo + &error, &target.hi - error]
        } else {
            // The next estimate is the lowest level, and the highest may lie a spread above it.
            [target.lo.clone(), &target.hi + automaton.estimation_error(taken.to).hi]
        };
        Self {
            automaton,
            segment,
            target,
            weights,
            start: [start_error.lo, start_error.hi].map(|error| (estimate + error).to_f64()),
            end: end.map(|limit| limit.to_f64()),
            capacity: if automaton.spill { automaton.bounds.hi.to_f64() } else { f64::INFINITY },
            fees: weights.cost * taken.steps().map(|step| step.fee.to_f64()).sum::<f64>(),
        }
    }

    pub fn spills(&self) -> bool {
        self.capacity.is_finite()
    }

    /// The level at which the nominal run begins.
    pub fn nominal_start(&self) -> f64 {
        f64::midpoint(self.start[0], self.start[1]).min(self.capacity)
    }

    /// The segment's steps in this firing order, as a graph with one path.
    pub fn chain(&self, order: &[usize]) -> InterleavingGraph {
        InterleavingGraph::along(self.automaton, &self.automaton.segments[self.segment], order)
    }

    /// What the costs add to the score for each unit of time in the node.
    pub fn cost_rate(&self, node: &Node) -> f64 {
        let paths = self.automaton.segments[self.segment].paths.iter();
        let costs = paths.zip(&node.position).map(|(path, &step)| path.steps[step].cost.to_f64());
        self.weights.cost * costs.sum::<f64>()
    }

    /// The score of a schedule that takes no time.
    pub fn instant_score(&self) -> f64 {
        self.weights.level * self.nominal_start() + self.fees
    }
}
