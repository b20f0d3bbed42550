//! The next schedule.

use super::caution::Caution;
use super::error::{BadInput, Error};
use super::inquiry::Inquiry;
use super::names;
use crate::control::safe_times::{Pin, Window, permissive};
use crate::control::{Controller, LongRun, Objective, Schedule};
use crate::math::{Interval, Rational, Token};

const MOST_SCHEDULES_AHEAD: usize = 400;
/// The outlook is given up where its levels become longer fractions than this.
const MOST_BITS_AHEAD: u64 = 4000;

/// The best schedule from one reading to the next.
#[derive(Clone, Debug)]
pub struct Plan {
    pub state: usize,
    pub schedule: Schedule,
    pub objective: Objective,
    /// What the controller achieves for ever, if that is the objective.
    pub long_run: Option<LongRun>,
    /// In a model with times of day, the schedules that follow on the nominal run until that time
    /// comes round again.
    pub outlook: Vec<Schedule>,
    /// All safe times of each transition, if they were asked for.
    pub windows: Vec<Window>,
    pub cautions: Vec<Caution>,
}

/// A step that must be left at a given time.
pub struct NamedPin<'a> {
    pub parallel: Option<&'a str>,
    /// From 1.
    pub step: usize,
    pub time: Rational,
}

/// `None` if the time of day does not come round soon, or the time for asking is up.
fn outlook(
    controller: &Controller,
    start: usize,
    first: &Schedule,
    token: &Token,
) -> Option<Vec<Schedule>> {
    let band = controller.band();
    let time = band.times[start]?;
    let mut ahead: Vec<Schedule> = Vec::new();
    while ahead.len() < MOST_SCHEDULES_AHEAD {
        let last = ahead.last().unwrap_or(first);
        let (state, level) = (last.route.to(band), &last.run.nominal_end);
        if band.times[state]? == time {
            return Some(ahead);
        }
        let level = Some(level).filter(|level| level.bits() <= MOST_BITS_AHEAD)?;
        ahead.push(controller.next(state, level, &token.silent()).ok()?);
    }
    None
}

impl Inquiry {
    /// From these levels at the initial state. One that is first steered into the band has no value of its own.
    pub(super) fn long_run(
        &self,
        controller: &Controller,
        levels: Option<&Interval>,
        token: &Token,
    ) -> Result<Option<LongRun>, Error> {
        Ok(controller
            .long_run_from(self.automaton.initial_state, levels, token)?
            .or(controller.long_run().copied()))
    }

    /// From the initial state, where the controller reads `level`.
    pub fn plan(
        &self,
        controller: &Controller,
        level: &Rational,
        token: &Token,
    ) -> Result<Plan, Error> {
        let state = self.automaton.initial_state;
        let long_run = self.long_run(controller, Some(&Interval::point(level.clone())), token)?;
        let schedule = controller.schedule(self.origin(), level, token)?;
        Ok(Plan {
            state,
            outlook: outlook(controller, state, &schedule, token).unwrap_or_default(),
            schedule,
            objective: self.objective(),
            long_run,
            windows: Vec::new(),
            cautions: self.controller_cautions(controller, token),
        })
    }

    /// The same plan with its safe times, changed as far as the pins need.
    pub fn with_windows(
        &self,
        controller: &Controller,
        plan: Plan,
        pins: &[NamedPin],
        token: &Token,
    ) -> Result<Plan, Error> {
        let segment = &plan.schedule.route.as_segment(&self.automaton);
        let pins: Vec<Pin> = pins
            .iter()
            .map(|pin| Ok((names::transition(segment, pin.parallel, pin.step)?, pin.time.clone())))
            .collect::<Result<_, BadInput>>()?;
        let found = permissive(controller, &plan.schedule, &pins, &self.cache, token)?;
        Ok(Plan { schedule: found.schedule, windows: found.windows, outlook: Vec::new(), ..plan })
    }
}
