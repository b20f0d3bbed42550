//! Runs to compare with the controller's own: other controllers on the same noise, and the best
//! attempt from a level that loses.

use super::Run;
use crate::ask::Simulated;
use crate::ask::controller::summary::Summary;
use crate::ask::error::{BadInput, Error};
use crate::ask::inquiry::Inquiry;
use crate::control::{Controller, Objective, Refusal};
use crate::math::CancelToken;
use crate::simulate::attempt::best_attempt;
use crate::simulate::closed_loop::{Scenario, Simulation, simulate};
use crate::simulate::on_off::{Thresholds, on_off};

/// Another controller, to be run on the same noise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rival {
    /// It switches the pump on at one level and off at another. Without these two, it gets the
    /// widest pair that keeps the bounds on this run.
    OnOff(Option<[f64; 2]>),
    /// It seeks the opposite objective.
    Opposite,
}

impl Inquiry {
    /// The run from the model's start: from the lowest winning level that it allows, or if there is
    /// none from the lower bound.
    pub fn scenario(&self, controller: &Controller, run: Run) -> Result<Scenario, BadInput> {
        let band = controller.band();
        let level = controller.start_level(self.automaton.initial_level.as_ref());
        run.scenario(band.initial_state, level.unwrap_or_else(|| band.bounds.lo.clone()))
    }

    /// The controller's run, or from a losing level the run that keeps the bounds for longest.
    pub fn attempt(
        &self,
        controller: &Controller,
        scenario: &Scenario,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        Ok(match simulate(controller, scenario, token) {
            Err(Refusal::Loses(_)) => {
                best_attempt(controller.model(), scenario, &self.cache, token)?
            }
            simulated => simulated?,
        })
    }

    /// The same inquiry with the opposite objective. The least cost is set against the lowest
    /// level.
    pub fn opposite(&self) -> Self {
        self.seeking(match self.objective() {
            Objective::Lowest => Objective::Highest,
            Objective::LongRunLowest => Objective::LongRunHighest,
            Objective::LongRunHighest => Objective::LongRunLowest,
            Objective::Highest | Objective::Cost => Objective::Lowest,
        })
    }

    /// As `simulate`, with the baseline in the controller's place.
    pub fn rival(&self, rival: Rival, run: Run, token: &CancelToken) -> Result<Simulated, Error> {
        let Rival::OnOff(levels) = rival else { return self.opposite().simulate(run, token) };
        let own = self.simulate(run, token)?;
        let thresholds = levels.map(|[on, off]| Thresholds { on, off });
        let (_, simulation) =
            on_off(&self.automaton, &own.simulation, thresholds).ok_or(BadInput::NoOnOff)?;
        let summary = Summary { cautions: own.summary.cautions, ..Summary::default() };
        Ok(Simulated { simulation, summary, on_off: own.on_off })
    }
}
