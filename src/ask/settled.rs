//! The timetable into which the nominal run settles, which is what a long-run value describes.

use super::caution::Caution;
use super::error::Error;
use super::inquiry::Inquiry;
use crate::control::replay::Activity;
use crate::control::{Controller, Refusal, Schedule};
use crate::math::{Rational, Token, counted};
use crate::model::Automaton;

/// The run is followed until one of these is reached. Plans that only look as far as the next
/// reading are searched for one by one, and get fewer laps.
const MOST_LAPS: usize = 5000;
const MOST_SEARCHED_LAPS: usize = 500;
const MOST_STEPS: usize = 500_000;
/// A level has come round when it misses an earlier one by this share of its way through a lap.
const SAME_LEVEL: f64 = 1e-7;
/// Once one has, so many times that miss will do.
const NEARLY: f64 = 100.0;
/// A level that is a longer fraction than this is moved to a short one, by far less than that.
const MOST_BITS: u64 = 128;

/// Plans that follow each other for ever, if all goes as forecast.
#[derive(Clone, Debug)]
pub struct Settled {
    /// Where the first of them begins, at a cycle's start.
    pub state: usize,
    pub schedules: Vec<Schedule>,
    /// After how many cycles they repeat.
    pub cycles: usize,
    pub cautions: Vec<Caution>,
}

impl Settled {
    pub fn level(&self) -> &Rational {
        self.schedules[0].level()
    }

    pub fn duration(&self) -> Rational {
        self.schedules.iter().map(|schedule| schedule.run.duration()).sum()
    }

    pub fn cost(&self) -> f64 {
        self.schedules.iter().map(|schedule| schedule.cost.to_f64()).sum()
    }

    pub fn runs<'a>(&self, automaton: &'a Automaton) -> Vec<Activity<'a>> {
        runs_of(automaton, &self.schedules)
    }
}

/// The runs of schedules that follow each other, in time since the first began.
pub(super) fn runs_of<'a, 'b>(
    automaton: &'a Automaton,
    schedules: impl IntoIterator<Item = &'b Schedule>,
) -> Vec<Activity<'a>> {
    let (mut all, mut began) = (Vec::<Activity>::new(), Rational::ZERO);
    for Schedule { run: replay, .. } in schedules {
        for Activity { action, on, off } in replay.runs(automaton) {
            all.push(Activity { action, on: on + &began, off: off + &began });
        }
        began += replay.duration();
    }
    Activity::joined(all)
}

/// The nominal run, one plan at a time.
struct Nominal<'a> {
    controller: &'a Controller,
    state: usize,
    level: Rational,
    steps: usize,
    token: Token,
}

impl Nominal<'_> {
    fn follow(&mut self, plans: usize) -> Result<Vec<Schedule>, Refusal> {
        (0..plans).map(|_| self.next()).collect()
    }

    fn next(&mut self) -> Result<Schedule, Refusal> {
        self.token.check()?;
        let schedule = self.controller.next(self.state, &self.level, &self.token)?;
        let (end, target) = (&schedule.run.nominal_end, &schedule.route.target);
        self.level = end.clone();
        if end.bits() > MOST_BITS && target.contains(end) {
            let play = (end - &self.controller.band().bounds.lo).abs() * Rational::new(1, 1 << 50);
            let [lo, hi] = [end - &play, end + &play].map(|level| target.nearest(&level));
            self.level = Rational::simplest_between(&lo, &hi);
        }
        self.state = schedule.route.to(self.controller.band());
        self.steps += schedule.run.phases.len();
        Ok(schedule)
    }
}

/// How far the level moves in all.
fn way(schedules: &[Schedule]) -> f64 {
    let phases = schedules.iter().flat_map(|schedule| &schedule.run.phases);
    let levels: Vec<f64> = phases
        .flat_map(|phase| [phase.nominal.to_f64(), phase.nominal_after_waiting().to_f64()])
        .collect();
    levels.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
}

/// How many laps ago the run was where it is now. `starts` has each lap's state and level.
fn laps_since(starts: &[(usize, f64)], (state, level): (usize, f64), near: f64) -> Option<usize> {
    let ago = |near: f64| {
        starts.iter().rev().position(|start| start.0 == state && (start.1 - level).abs() <= near)
    };
    // A run that swings about its limit meets the lap before the last one first.
    ago(near).and(ago(NEARLY * near)).map(|skipped| skipped + 1)
}

impl Inquiry {
    /// From the model's start: the lowest winning level that it allows.
    pub fn settled(&self, controller: &Controller, token: &Token) -> Result<Settled, Error> {
        let (band, state) = (controller.band(), self.automaton.initial_state);
        let level = controller.start_level(self.automaton.initial_level.as_ref());
        let level = level.ok_or_else(|| controller.refusal(state, &band.bounds.lo))?;
        let mut run = Nominal { controller, state, level, steps: 0, token: token.silent() };
        let plans = band.plans_in_a_cycle();
        // A plant may have been started in the middle of its cycle.
        for _ in 0..plans {
            if band.plant.as_ref().is_some_and(|plant| !plant.offsets[run.state].is_zero()) {
                run.next()?;
            }
        }
        let mut starts: Vec<(usize, f64)> = Vec::new();
        let most =
            if controller.objective().is_long_run() { MOST_LAPS } else { MOST_SEARCHED_LAPS };
        let mut laps_done = 0;
        while laps_done < most && run.steps < MOST_STEPS {
            starts.push((run.state, run.level.to_f64()));
            let near = SAME_LEVEL * way(&run.follow(plans)?);
            laps_done += 1;
            let here = (run.state, run.level.to_f64());
            let Some(laps) = laps_since(&starts, here, near) else { continue };
            let schedules = run.follow(laps * plans)?;
            // Where plans jump, a run can pass near an earlier level and then go elsewhere.
            if laps_since(&[here], (run.state, run.level.to_f64()), NEARLY * near).is_some() {
                let cautions = self.controller_cautions(controller, token);
                let settled = Settled { state: here.0, schedules, cycles: laps, cautions };
                return Ok(Settled { cycles: cycles(band, &settled), ..settled });
            }
            laps_done += laps;
            starts.clear();
        }
        let tried = counted(laps_done, "cycle");
        Err(Refusal::Undecided(format!("the nominal run does not repeat within {tried}")).into())
    }
}

/// A plant's readings may take several of its cycles for one lap.
fn cycles(band: &Automaton, in_laps: &Settled) -> usize {
    let cycles = band.plant.as_ref().map(|plant| (in_laps.duration() / &plant.cycle).to_f64());
    cycles.map_or(in_laps.cycles, |cycles| (cycles.round() as usize).max(1))
}
