//! Simulated runs: of the controller, of its rivals, and from a losing level.

use super::{Error, Model, Solver, in_words};
use crate::ask::{self, Caution, Rival, Run, Simulated};
use crate::math::Token;

/// The totals of a simulated run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// The time that passed.
    pub duration: f64,
    /// The mean level.
    pub mean: f64,
    /// The lowest and the highest level.
    pub range: [f64; 2],
    /// The extremes that any noise could have caused under the same delays.
    pub envelope: [f64; 2],
    /// How many steps ended outside the bounds.
    pub violations: usize,
    /// When some noise could first have broken a bound.
    pub breach: Option<f64>,
    /// What it cost in all.
    pub cost: f64,
    /// How often an action began.
    pub starts: usize,
    /// What was lost over the upper bound.
    pub spilled: f64,
    /// The level against time, as the corners of a line. Very long runs keep only their beginning.
    pub levels: Vec<[f64; 2]>,
    /// What to know before trusting it, such as that it rests on time standing still.
    pub cautions: Vec<String>,
}

impl Solver {
    /// Runs the controller from the model's initial state and its one start level.
    pub fn simulate(&self, model: &Model, run: Run, token: &Token) -> Result<Simulation, Error> {
        let Simulated { simulation, cautions, .. } = self.about(model).simulate(run, token)?;
        Ok(Simulation::of(&simulation, &cautions))
    }

    /// As [`Solver::simulate`], with another controller on the same noise.
    pub fn rival(
        &self,
        model: &Model,
        rival: Rival,
        run: Run,
        token: &Token,
    ) -> Result<Simulation, Error> {
        let Simulated { simulation, cautions, .. } = self.about(model).rival(rival, run, token)?;
        Ok(Simulation::of(&simulation, &cautions))
    }

    /// As [`Solver::simulate`], also from a level that loses: the run then keeps the bounds for as many
    /// plans as can be guaranteed, and ends with its `breach`.
    pub fn attempt(&self, model: &Model, run: Run, token: &Token) -> Result<Simulation, Error> {
        let inquiry = self.about(model);
        let controller = inquiry.controller(token)?;
        let simulation =
            inquiry.attempt(&controller, &inquiry.scenario(&controller, run)?, token)?;
        Ok(Simulation::of(&simulation, &inquiry.controller_cautions(&controller, token)))
    }
}

impl Simulation {
    fn of(run: &ask::Simulation, cautions: &[Caution]) -> Self {
        let start = run.stretches.first().map(|first| [first.time[0], first.level[0]]);
        let ends = run.stretches.iter().map(|stretch| [stretch.time[1], stretch.level[1]]);
        Self {
            duration: run.duration,
            mean: run.mean(),
            range: [run.min, run.max],
            envelope: run.envelope,
            violations: run.violations,
            breach: run.breach.as_ref().map(|breach| breach.time),
            cost: run.cost,
            starts: run.starts,
            spilled: run.spilled,
            levels: start.into_iter().chain(ends).collect(),
            cautions: in_words(cautions),
        }
    }
}
