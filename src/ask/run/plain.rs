//! A run of the model's own controller, under noise that stays within the model.
//!
//! `simulate::closed_loop` makes the run. `try_out` is its counterpart for records, bursts and outages.

use crate::ask::controller::summary::Summary;
use crate::ask::error::{BadInput, Error};
use crate::ask::inquiry::Inquiry;
use crate::math::{CancelToken, Rational};
use crate::model::limits;
use crate::simulate::closed_loop::{Noise, Scenario, Simulation, simulate};
use crate::simulate::on_off::{Thresholds, on_off};

/// How a controller is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// How many schedules are followed, each from one reading to the next.
    pub cycles: usize,
    /// What the environment does.
    pub noise: Noise,
    /// For random noise.
    pub seed: u64,
}

impl Default for Run {
    fn default() -> Self {
        Self { cycles: 10, noise: Noise::Nominal, seed: 1 }
    }
}

impl Run {
    /// This run from the given start. It refuses a number of plans beyond the limit.
    pub(crate) fn scenario(self, state: usize, level: Rational) -> Result<Scenario, BadInput> {
        let Self { cycles, noise, seed } = self;
        if !(1..=limits::CYCLES).contains(&cycles) {
            return Err(BadInput::Count { what: "cycles", limit: limits::CYCLES });
        }
        Ok(Scenario { state, level, cycles, noise, seed })
    }
}

/// The controller's run, beside its baseline.
pub struct Simulated {
    pub simulation: Simulation,
    /// On/off control with two thresholds, on the same noise, if the model has one pump.
    pub on_off: Option<(Thresholds, Simulation)>,
    pub summary: Summary,
}

impl Inquiry {
    /// Synthesises the controller, and runs it from the initial state and the model's one start
    /// level.
    pub fn simulate(&self, run: Run, token: &CancelToken) -> Result<Simulated, Error> {
        let scenario = run.scenario(self.automaton.initial_state, self.level()?.clone())?;
        let controller = self.controller(token)?;
        let simulation = simulate(&controller, &scenario, token)?;
        if !simulation.is_finite() {
            return Err(BadInput::RunOutOfRange.into());
        }
        let on_off = on_off(&self.automaton, &simulation, None);
        Ok(Simulated { simulation, on_off, summary: self.summary(&controller, token)? })
    }
}
