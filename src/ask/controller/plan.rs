//! The controller's next plan from one level, with the rest of the cycle and its safe times.
//!
//! `control` makes the plan. The rest of the cycle is the nominal run that follows it.

use super::caution::Caution;
use super::summary::Summary;
use crate::ask::error::{BadInput, Error};
use crate::ask::input::names;
use crate::ask::inquiry::Inquiry;
use crate::control::nominal_run::NominalRun;
use crate::control::safe_times::{FiringWindow, Pin, permissive};
use crate::control::{Controller, Objective, Schedule};
use crate::math::{CancelToken, Interval, Rational};

/// A longer outlook is left out.
const MOST_SCHEDULES_AHEAD: usize = 400;

/// The best schedule from one reading to the next.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The state in which the plan begins.
    pub state: usize,
    pub schedule: Schedule,
    pub objective: Objective,
    /// Its long-run value is the one from the plan's level.
    pub summary: Summary,
    /// In a model with times of day, the schedules that follow on the nominal run until that time
    /// comes round again.
    pub outlook: Vec<Schedule>,
    /// All safe times of each transition, if they were asked for.
    pub windows: Vec<FiringWindow>,
}

/// A step that must be left at a given time.
pub struct NamedPin<'a> {
    /// The name of the step's parallel path, or `None` for the main path.
    pub parallel: Option<&'a str>,
    /// The step's number on that path, counted from 1.
    pub step: usize,
    pub time: Rational,
}

/// The plans after `first` on the nominal run, until the time of day of `start` comes round again.
/// It is `None` if there is no time of day, if it does not come round soon, or if a plan fails.
fn outlook(
    controller: &Controller,
    start: usize,
    first: &Schedule,
    token: &CancelToken,
) -> Option<Vec<Schedule>> {
    let band = controller.band();
    let time = band.time_of(start)?;
    let mut run = NominalRun::after(controller, first, token);
    let mut ahead = Vec::new();
    while ahead.len() < MOST_SCHEDULES_AHEAD {
        if band.time_of(run.state)? == time {
            return Some(ahead);
        }
        ahead.push(run.next_plan().ok()?);
    }
    None
}

impl Inquiry {
    /// The plan from the initial state, where the controller reads `level`.
    pub fn plan(
        &self,
        controller: &Controller,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Plan, Error> {
        let state = self.automaton.initial_state;
        let schedule = controller.schedule(self.origin(), level, token)?;
        let mut summary =
            self.summary_from(controller, Some(&Interval::point(level.clone())), token)?;
        if self.objective().is_long_run() && !controller.tabulated_readings[state].contains(level) {
            summary.cautions.push(Caution::StartNotCovered);
        }
        Ok(Plan {
            state,
            outlook: outlook(controller, state, &schedule, token).unwrap_or_default(),
            schedule,
            objective: self.objective(),
            summary,
            windows: Vec::new(),
        })
    }

    /// Adds the safe times of each transition to the plan, and changes its delays as far as the
    /// pins need.
    pub fn with_windows(
        &self,
        controller: &Controller,
        plan: Plan,
        pins: &[NamedPin],
        token: &CancelToken,
    ) -> Result<Plan, Error> {
        let segment = &plan.schedule.route.as_segment(&self.automaton);
        let pins: Vec<Pin> = pins
            .iter()
            .map(|pin| Ok((names::transition(segment, pin.parallel, pin.step)?, pin.time.clone())))
            .collect::<Result<_, BadInput>>()?;
        let pinned = permissive(controller, &plan.schedule, &pins, &self.cache, token)?;
        let mut summary = plan.summary;
        if !pins.is_empty() {
            // A pinned plan is the user's own, and no longer the table's.
            summary.table_id = None;
        }
        Ok(Plan {
            schedule: pinned.schedule,
            windows: pinned.windows,
            summary,
            outlook: Vec::new(),
            ..plan
        })
    }
}
