//! The typical time, cost and level of a model's stages, and the tolerances that follow from them.
//!
//! Tolerances are relative to these sizes, so that they suit a model in any units.

use super::criterion::{Criterion, Gains, TiePenalties};
use super::stage::{Corner, Stage};
use super::stage_graph::StageGraph;
use crate::control::schedule::Objective;

/// How far a stage's cost may be off, as a share of a typical one.
const COST_TOLERANCE: f64 = 1e-7;
/// The same for a graph with more than `MANY_NODES`. Such graphs come from states that count pump
/// starts, whose value functions have many shallow teeth.
const COARSE_COST_TOLERANCE: f64 = 2e-5;
const MANY_NODES: usize = 400;
/// Areas that differ by this share of a typical one are equal but for rounding.
const AREA_TIE: f64 = 1e-10;

/// A better gain outweighs the cost of getting there, unless that takes longer to pay back than this
/// many typical stages. With a longer horizon, floats would lose the bias beside the gain.
const HORIZON_IN_STAGES: f64 = 1e7;

const SWITCH_PENALTY_IN_TIES: f64 = 8.0;
const INSTANT_PENALTY_IN_TIES: f64 = 96.0;

/// Means over the stages. Each is positive.
#[derive(Clone, Copy)]
pub struct Scales {
    pub time: f64,
    pub cost: f64,
    pub level: f64,
    node_count: usize,
}

impl Scales {
    pub fn of(graph: &StageGraph) -> Self {
        // The shortest duration is the typical one, since other corners may be cut-off endless waits.
        let shortest_duration = |stage: &Stage| {
            let durations = stage.corners.iter().map(Corner::duration);
            durations.filter(|duration| *duration > 0.0).reduce(f64::min)
        };
        let time = mean_of_positive(graph.stages().filter_map(shortest_duration));

        let typical_cost =
            |stage: &Stage| stage.dynamics.largest_cost_rate() * time + stage.dynamics.fee.abs();
        let largest_level = |stage: &Stage| {
            stage.corners.iter().map(|corner| corner.start.approx.abs()).reduce(f64::max)
        };
        Self {
            time,
            cost: mean_of_positive(graph.stages().map(typical_cost)),
            level: mean_of_positive(graph.stages().filter_map(largest_level)),
            node_count: graph.node_count(),
        }
    }

    /// The criterion for this objective, with a gain of 0. `mean_tolerance` is in units of level, and
    /// counts only if the objective is a mean.
    pub fn criterion(&self, objective: Objective, mean_tolerance: f64) -> Criterion {
        let (tolerance, tie) = if objective == Objective::Cost {
            let share =
                if self.node_count > MANY_NODES { COARSE_COST_TOLERANCE } else { COST_TOLERANCE };
            (share * self.cost, share * self.cost)
        } else {
            let tie = AREA_TIE * self.level * self.time;
            (tie.max(mean_tolerance * self.time), tie)
        };
        Criterion {
            weights: objective.weights(),
            gains: Gains::single(0.0, HORIZON_IN_STAGES * self.time),
            counts_instant_rewards: true,
            tolerance,
            tie,
            has_flat_terminal_values: false,
            penalties: TiePenalties {
                per_switch: SWITCH_PENALTY_IN_TIES * tie,
                instant: INSTANT_PENALTY_IN_TIES * tie,
            },
        }
    }
}

/// The mean of the sizes that are positive, or 1 if none is.
fn mean_of_positive(sizes: impl Iterator<Item = f64>) -> f64 {
    let sizes: Vec<f64> = sizes.filter(|size| *size > 0.0).collect();
    if sizes.is_empty() { 1.0 } else { sizes.iter().sum::<f64>() / sizes.len() as f64 }
}
