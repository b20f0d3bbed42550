//! The nominal run through some steps, in floats: its cost, its area and its switches.
//!
//! Backups use this to score the delays of a stage. Safety is decided elsewhere, and exactly.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::control::search::planner::Planner;
use crate::control::search::problem::area_under;
use crate::math::Rational;
use crate::solve::relation::interleavings::InterleavingGraph;

/// A set of actions, with one bit for the hash of each. It only breaks ties, so a collision is harmless.
pub type ActionSet = u64;

/// What one step does on the nominal run. Parallel paths are added up.
#[derive(Clone, Copy)]
pub struct NominalStep {
    rate: f64,
    update: f64,
    cost_rate: f64,
    actions: ActionSet,
}

/// How the nominal level and the cost follow from an estimate and one delay for each step.
#[derive(Clone)]
pub struct Dynamics {
    pub steps: Vec<NominalStep>,
    /// The cost that does not depend on the delays.
    pub fee: f64,
    /// The nominal level minus the estimate, at the start.
    pub offset: f64,
    /// The level at which the store spills, or infinity if it does not.
    pub capacity: f64,
}

/// How the running actions change over some steps.
pub struct Switching {
    pub count: usize,
    /// What runs at the end, or `None` if that is still unknown because no step took time.
    pub running_after: Option<ActionSet>,
}

impl Dynamics {
    /// The dynamics of a whole segment. `interleavings` must follow a single firing order.
    pub fn of_segment(
        planner: &Planner,
        segment: usize,
        interleavings: &InterleavingGraph,
    ) -> Self {
        let automaton = &planner.automaton;
        let segment = &automaton.segments[segment];
        let steps = interleavings.nodes.iter().map(|node| {
            let active_steps =
                || segment.paths.iter().zip(&node.position).map(|(path, &step)| &path.steps[step]);
            let mut actions: ActionSet = 0;
            for action in active_steps().flat_map(|step| &step.actions) {
                actions |=
                    1 << (FixedState::default().hash_one(action) % u64::from(ActionSet::BITS));
            }
            NominalStep {
                rate: node.rate.nominal.to_f64(),
                update: node.edges[0].update.nominal.to_f64(),
                cost_rate: active_steps().map(|step| step.cost.to_f64()).sum(),
                actions,
            }
        });
        Self {
            steps: steps.collect(),
            fee: segment.steps().map(|step| &step.fee).sum::<Rational>().to_f64(),
            offset: planner.offsets[segment.from].to_f64(),
            capacity: if automaton.spill { automaton.bounds.hi.to_f64() } else { f64::INFINITY },
        }
    }

    /// The greatest magnitude of a step's cost per unit of time.
    pub fn largest_cost_rate(&self) -> f64 {
        self.steps.iter().map(|step| step.cost_rate.abs()).fold(0.0, f64::max)
    }

    /// The cost of the delays, without the fee.
    pub fn running_cost(&self, delays: &[f64]) -> f64 {
        self.steps.iter().zip(delays).map(|(step, delay)| step.cost_rate * delay).sum()
    }

    /// The integral of the nominal level over time.
    pub fn area(&self, estimate: f64, delays: &[f64]) -> f64 {
        let mut area = 0.0;
        let mut level = (estimate + self.offset).min(self.capacity);
        for (step, &delay) in self.steps.iter().zip(delays) {
            area += area_under(level, step.rate, delay, self.capacity);
            level = (level + step.rate * delay).min(self.capacity);
            level = (level + step.update).min(self.capacity);
        }
        area
    }

    /// Whether an action runs in a step that takes time. `takes_time` is given the step's index.
    pub fn runs_an_action(&self, takes_time: impl Fn(usize) -> bool) -> bool {
        self.steps.iter().enumerate().any(|(index, step)| step.actions != 0 && takes_time(index))
    }

    /// Follows the running actions through the steps that take time. `running` is what runs before
    /// the first, if that is known.
    pub fn switching(
        &self,
        mut running: Option<ActionSet>,
        takes_time: impl Fn(usize) -> bool,
    ) -> Switching {
        let mut count = 0;
        for (index, step) in self.steps.iter().enumerate() {
            if !takes_time(index) {
                continue;
            }
            if running.is_some_and(|running| running != step.actions) {
                count += 1;
            }
            running = Some(step.actions);
        }
        Switching { count, running_after: running }
    }
}
