//! What every answer about the controller says of it, so that all of them say the same.
//!
//! Plans, timetables, runs and tables each carry a `Summary`.

use super::caution::Caution;
use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::ask::run::CushionPrice;
use crate::control::{Controller, LongRun};
use crate::math::{CancelToken, Interval};
use crate::verify::TableId;

#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The id of the table that the answer describes. It is `None` if the plans were searched for
    /// from the exact level, which happens only under an objective that looks one plan ahead.
    pub table_id: Option<TableId>,
    /// What the table achieves for ever, under a long-run objective.
    pub long_run: Option<LongRun>,
    /// It is present if the model asks for a cushion.
    pub cushion: Option<CushionPrice>,
    pub cautions: Vec<Caution>,
}

impl Inquiry {
    /// The summary from the model's start. `controller` must be this inquiry's, made with or
    /// without the start level.
    pub fn summary(&self, controller: &Controller, token: &CancelToken) -> Result<Summary, Error> {
        self.summary_from(controller, self.automaton.initial_level.as_ref(), token)
    }

    /// The summary from these levels at the initial state, or with `None` from all winning ones.
    pub(in crate::ask) fn summary_from(
        &self,
        controller: &Controller,
        levels: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<Summary, Error> {
        let state = self.automaton.initial_state;
        let long_run = controller.long_run(state, levels, token)?;
        let mut summary = Summary {
            table_id: None,
            long_run,
            cushion: None,
            cautions: self.controller_cautions(controller, &token.in_overtime()),
        };
        if let Some(cushion) = &controller.cushion {
            let without = cushion.plain.long_run_after_steering(state, levels, token)?;
            summary.cushion = Some(CushionPrice::of(controller, cushion, long_run.zip(without)));
        }
        if controller.objective().is_long_run() {
            summary.name_table(controller, token)?;
        }
        Ok(summary)
    }

    /// As `summary`, for an answer about the table itself. It has the table's id under any
    /// objective.
    pub(in crate::ask) fn table_summary(
        &self,
        controller: &Controller,
        token: &CancelToken,
    ) -> Result<Summary, Error> {
        let mut summary = self.summary(controller, token)?;
        if summary.table_id.is_none() {
            summary.name_table(controller, token)?;
        }
        Ok(summary)
    }
}

impl Summary {
    /// Fills in the table's id. That tabulates the controller, unless it has been already.
    fn name_table(&mut self, controller: &Controller, token: &CancelToken) -> Result<(), Error> {
        if let Some(table) = controller.table_if_any(token)? {
            self.table_id = Some(table.id(controller.band()));
            if !table.is_refined {
                self.cautions.push(Caution::Unrefined);
            }
        }
        Ok(())
    }
}
