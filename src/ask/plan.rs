//! The next schedule, and a run of many.

use super::caution::Caution;
use super::error::{BadInput, Error};
use super::inquiry::Inquiry;
use super::names;
use crate::control::run::on_off::{Thresholds, on_off};
use crate::control::run::simulate::{Noise, Scenario, Simulation, simulate};
use crate::control::safe_times::{Pin, Window, permissive};
use crate::control::{Controller, LongRun, Objective, Schedule};
use crate::math::{Interval, Rational, Token};
use crate::model::limits;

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
    pub(crate) fn scenario(self, state: usize, level: Rational) -> Result<Scenario, BadInput> {
        let Self { cycles, noise, seed } = self;
        if !(1..=limits::CYCLES).contains(&cycles) {
            return Err(BadInput::Count { what: "cycles", limit: limits::CYCLES });
        }
        Ok(Scenario { state, level, cycles, noise, seed })
    }
}

pub struct Simulated {
    pub simulation: Simulation,
    /// A plain controller with two thresholds on the same noise, if the model has one pump.
    pub on_off: Option<(Thresholds, Simulation)>,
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
        let schedule = controller.schedule(state, level, token)?;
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

    /// From the initial state and the model's one start level.
    pub fn simulate(&self, run: Run, token: &Token) -> Result<Simulated, Error> {
        let scenario = run.scenario(self.automaton.initial_state, self.level()?.clone())?;
        let controller = self.controller(token)?;
        let simulation = simulate(&controller, &scenario, token)?;
        let on_off = on_off(&self.automaton, &simulation, None);
        Ok(Simulated { simulation, on_off, cautions: self.controller_cautions(&controller, token) })
    }
}
