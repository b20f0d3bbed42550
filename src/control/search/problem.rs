//! One segment from one estimate into one target, in the floats that guide the search.

use crate::control::schedule::{Objective, Weights};
use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::solve::relation::interleavings::{InterleavingGraph, Node, Order};

/// Delays in floats, not yet known to be safe.
#[derive(Clone, Debug)]
pub struct Draft {
    pub order: Order,
    pub delays: Vec<f64>,
    /// As `Objective::score`: lower is better.
    pub score: f64,
}

impl Draft {
    pub fn is_instant(&self) -> bool {
        self.delays.iter().all(|delay| *delay == 0.0)
    }
}

/// A score without its last bits, so that rounding noise does not decide between equals.
pub fn settled(score: f64) -> f64 {
    f64::from_bits(score.to_bits().wrapping_add(1 << 15) >> 16 << 16)
}

/// The area under a level that moves at `rate` for `delay`, and stops at `capacity`.
pub fn area_under(level: f64, rate: f64, delay: f64, capacity: f64) -> f64 {
    match level + rate * delay {
        after if after > capacity && rate > 0.0 => {
            capacity * delay - (capacity - level).powi(2) / rate / 2.0
        }
        after => f64::midpoint(level, after) * delay,
    }
}

pub struct Problem<'a> {
    pub automaton: &'a Automaton,
    pub segment: usize,
    pub target: &'a Interval,
    pub weights: Weights,
    /// The lowest and the highest level at the start, and the limits on them at the end.
    pub start: [f64; 2],
    pub end: [f64; 2],
    /// Infinite unless the store spills.
    pub capacity: f64,
    /// All the segment's fees, as part of the score.
    pub fees: f64,
}

impl<'a> Problem<'a> {
    pub fn new(
        automaton: &'a Automaton,
        segment: usize,
        target: &'a Interval,
        estimate: &Rational,
        objective: Objective,
    ) -> Self {
        let (steps, weights) = (&automaton.segments[segment], objective.weights());
        let (before, after) = (automaton.doubt(steps.from), automaton.doubt(steps.to));
        let end = match automaton.is_read(steps.to) {
            true => {
                let error = automaton.arrival_error(steps.to);
                [&target.lo + &error, &target.hi - error]
            }
            false => [target.lo.clone(), &target.hi + after.hi],
        };
        Self {
            automaton,
            segment,
            target,
            weights,
            start: [before.lo, before.hi].map(|doubt| (estimate + doubt).to_f64()),
            end: end.map(|limit| limit.to_f64()),
            capacity: if automaton.spill { automaton.bounds.hi.to_f64() } else { f64::INFINITY },
            fees: weights.cost * steps.steps().map(|step| step.fee.to_f64()).sum::<f64>(),
        }
    }

    /// At the start.
    pub fn nominal(&self) -> f64 {
        f64::midpoint(self.start[0], self.start[1]).min(self.capacity)
    }

    pub fn chain(&self, order: &[usize]) -> InterleavingGraph {
        InterleavingGraph::along(self.automaton, &self.automaton.segments[self.segment], order)
    }

    /// What the costs add to the score for each unit of time in the node.
    pub fn charge(&self, node: &Node) -> f64 {
        let steps = self.automaton.segments[self.segment].paths.iter().zip(&node.position);
        self.weights.cost * steps.map(|(path, &at)| path.steps[at].cost.to_f64()).sum::<f64>()
    }

    /// Of a schedule that takes no time.
    pub fn instant_score(&self) -> f64 {
        self.weights.level * self.nominal() + self.fees
    }
}
