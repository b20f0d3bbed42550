//! Values together with the levels that follow them, and the sizes against which they are judged.

use super::bellman::Measure;
use super::curve::Curve;
use super::network::Network;
use super::values::Values;
use crate::control::schedule::Objective;
use crate::math::{IntervalSet, Rational};

/// How far a stage's cost may be off, as a share of a typical one.
const COST_TOLERANCE: f64 = 1e-7;
/// The same where the states count starts: their values have many shallow teeth.
const COARSE_COST_TOLERANCE: f64 = 2e-5;
const MANY_NODES: usize = 400;
/// Areas that differ by this share are equal but for rounding.
const AREA_TIE: f64 = 1e-10;

pub struct Regime {
    pub values: Values,
    /// For each state, the estimates from which the nominal run reaches this regime.
    pub basin: Option<Vec<IntervalSet>>,
}

impl Regime {
    /// For each node, a curve that is 0 on the goal.
    pub fn indifferent(network: &Network) -> Vec<Curve> {
        let curve = |node: usize| network.goal.get(node).map(Curve::zero_on).unwrap_or_default();
        (0..network.moves.len()).map(curve).collect()
    }

    pub fn serves(&self, state: usize, estimate: &Rational) -> bool {
        self.basin.as_ref().is_none_or(|basin| basin[state].contains(estimate))
    }
}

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
        Measure { weights, rate: 0.0, toll: 0.0, pays_instant_gains: true, tolerance, tie }
    }
}
