//! Runs a `Trial`, with the model's own controller or with the table of a strategy file.
//!
//! The run is measured against two baselines: on/off control, and a controller with foresight, which
//! knows the whole record in advance.

use std::sync::Arc;

use super::plain::{Run, Simulated};
use super::trial::Trial;
use crate::ask::controller::caution::Caution;
use crate::ask::controller::summary::Summary;
use crate::ask::controller::table::Verified;
use crate::ask::error::{BadInput, Error};
use crate::ask::inquiry::Inquiry;
use crate::control::table::lookup::Lookup;
use crate::control::{Controller, Refusal};
use crate::math::CancelToken;
use crate::model::file::encoding;
use crate::model::{Document, limits};
use crate::simulate::closed_loop::{Scenario, Simulation, simulate_table, simulate_under};
use crate::simulate::conditions::Conditions;
use crate::simulate::foresight::{Foresight, foresight};
use crate::simulate::on_off::on_off;

/// A trial's run, and what it is measured against.
pub struct Tried {
    pub simulated: Simulated,
    pub foresight: Option<Foresight>,
}

/// What makes the plans of a trial.
enum PlanSource<'a> {
    Own(&'a Controller),
    File(Box<Lookup>, Verified),
}

impl Inquiry {
    /// As `simulate`, under the trial's conditions.
    pub fn try_out(
        &self,
        document: &Document,
        run: Run,
        trial: &Trial,
        token: &CancelToken,
    ) -> Result<Tried, Error> {
        let conditions = trial.conditions(document, &self.automaton)?;
        let scenario = run.scenario(self.automaton.initial_state, self.level()?.clone())?;
        // A file's table needs no synthesis.
        let controller: Controller;
        let source = match self.file_source(trial, token)? {
            Some(file) => file,
            None => {
                controller = self.controller(token)?;
                PlanSource::Own(&controller)
            }
        };
        self.run_with_baselines(source, trial, conditions, &scenario, token)
    }

    /// As `try_out`, with a controller that is made already, and from its lowest start level.
    pub(in crate::ask) fn try_controller(
        &self,
        controller: &Controller,
        run: Run,
        trial: &Trial,
        conditions: Conditions,
        token: &CancelToken,
    ) -> Result<Tried, Error> {
        let source = self.file_source(trial, token)?.unwrap_or(PlanSource::Own(controller));
        self.run_with_baselines(source, trial, conditions, &self.scenario(controller, run)?, token)
    }

    /// As `attempt`, under the trial's conditions.
    pub fn attempt_trial(
        &self,
        controller: &Controller,
        scenario: &Scenario,
        document: &Document,
        trial: &Trial,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let conditions = trial.conditions(document, controller.model())?;
        // A best attempt exists only for the model's own controller and the model's own noise.
        let may_lose = conditions.are_as_modelled() && trial.strategy.is_none();
        let source = self.file_source(trial, token)?.unwrap_or(PlanSource::Own(controller));
        match self.run_trial(&source, trial, conditions, scenario, token) {
            Err(Error::Refused(Refusal::Loses(_))) if may_lose => {
                self.attempt(controller, scenario, token)
            }
            tried => tried,
        }
    }

    /// The trial's strategy file, verified, if it has one.
    fn file_source<'a>(
        &self,
        trial: &Trial,
        token: &CancelToken,
    ) -> Result<Option<PlanSource<'a>>, Error> {
        let Some(file) = &trial.strategy else { return Ok(None) };
        let (table, verified) = self.load_table(&encoding::decode(file.bytes()).text, token)?;
        Ok(Some(PlanSource::File(Box::new(table), verified)))
    }

    /// The run alone. If the trial has a length or a record, it takes as many plans as that needs.
    fn run_trial(
        &self,
        source: &PlanSource,
        trial: &Trial,
        conditions: Conditions,
        scenario: &Scenario,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let runs_to_its_end = conditions.end.is_some() && !trial.counts_plans;
        let cycles = if runs_to_its_end { limits::CYCLES } else { scenario.cycles };
        let scenario = Scenario { cycles, ..scenario.clone() };
        let conditions = Arc::new(conditions);
        let run = match source {
            PlanSource::Own(controller) => {
                simulate_under(controller, &scenario, &conditions, token)?
            }
            PlanSource::File(table, _) => {
                simulate_table(table, &self.automaton, &scenario, &conditions, token)?
            }
        };
        if runs_to_its_end && !run.has_ended() {
            return Err(BadInput::LongRun.into());
        }
        if !run.is_finite() {
            return Err(BadInput::RunOutOfRange.into());
        }
        Ok(run)
    }

    /// The run with its summary, beside on/off control and foresight.
    fn run_with_baselines(
        &self,
        source: PlanSource,
        trial: &Trial,
        conditions: Conditions,
        scenario: &Scenario,
        token: &CancelToken,
    ) -> Result<Tried, Error> {
        let model = &self.automaton;
        let simulation = self.run_trial(&source, trial, conditions, scenario, token)?;
        let mut summary = match source {
            PlanSource::Own(controller) if simulation.conditions.are_as_modelled() => {
                self.summary(controller, token)?
            }
            PlanSource::Own(controller) => self.table_summary(controller, token)?,
            PlanSource::File(_, Verified { id, cautions, .. }) => {
                Summary { table_id: Some(id), cautions, ..Summary::default() }
            }
        };
        summary.cautions.extend(Caution::of_trial(model, &simulation));
        let foresight = foresight(model, &simulation);
        let on_off = on_off(model, &simulation, None);
        Ok(Tried { simulated: Simulated { simulation, on_off, summary }, foresight })
    }
}
