//! The sizes against which values are judged, and all tolerances of dynamic programming.

use super::bellman::{Measure, Prices};
use super::network::Network;
use crate::control::schedule::Objective;
use std::sync::Arc;

/// How far a stage's cost may be off, as a share of a typical one.
const COST_TOLERANCE: f64 = 1e-7;
/// The same where the states count starts: their values have many shallow teeth.
const COARSE_COST_TOLERANCE: f64 = 2e-5;
const MANY_NODES: usize = 400;
/// Areas that differ by this share are equal but for rounding.
const AREA_TIE: f64 = 1e-10;

/// A better rate outweighs what it costs to get there, unless that takes longer to pay back than
/// so many typical stages. With more, floats would lose the values beside it.
const HORIZON: f64 = 1e7;

/// In ties: for each switch, and for taking no time.
const HANDICAPS: [f64; 2] = [8.0, 96.0];

/// What is typical of a stage. None is zero.
#[derive(Clone, Copy)]
pub struct Scales {
    pub time: f64,
    pub cost: f64,
    pub level: f64,
    nodes: usize,
}

impl Scales {
    pub fn of(network: &Network) -> Self {
        let mean = |sizes: &mut dyn Iterator<Item = Option<f64>>| {
            let sizes: Vec<f64> = sizes.flatten().collect();
            if sizes.is_empty() { 1.0 } else { sizes.iter().sum::<f64>() / sizes.len() as f64 }
        };
        // The least of each stage, since its corners may include a wait without end.
        let least =
            |sizes: &mut dyn Iterator<Item = f64>| sizes.filter(|s| *s > 0.0).reduce(f64::min);
        let mut times =
            network.stages().map(|stage| least(&mut stage.corners.iter().map(|c| c.duration())));
        let time = mean(&mut times);
        let mut costs = network.stages().map(|stage| {
            let cost = stage.dynamics.dearest() * time + stage.dynamics.fee.abs();
            (cost > 0.0).then_some(cost)
        });
        let mut levels = network.stages().map(|stage| {
            stage
                .corners
                .iter()
                .map(|corner| corner.start.near.abs())
                .reduce(f64::max)
                .filter(|l| *l > 0.0)
        });
        Self { time, cost: mean(&mut costs), level: mean(&mut levels), nodes: network.moves.len() }
    }

    /// `mean_tolerance` is in units of level, and counts only if the objective is a mean.
    pub fn measure(&self, objective: Objective, mean_tolerance: f64) -> Measure {
        let (tolerance, tie) = if objective == Objective::Cost {
            let share =
                if self.nodes > MANY_NODES { COARSE_COST_TOLERANCE } else { COST_TOLERANCE };
            (share * self.cost, share * self.cost)
        } else {
            let tie = AREA_TIE * self.level * self.time;
            (tie.max(mean_tolerance * self.time), tie)
        };
        let weights = objective.weights();
        let prices = Prices { rates: Arc::new([0.0]), horizon: HORIZON * self.time };
        Measure {
            weights,
            prices,
            pays_instant_gains: true,
            tolerance,
            tie,
            ends_are_free: false,
            handicaps: HANDICAPS.map(|ties| ties * tie),
        }
    }
}
