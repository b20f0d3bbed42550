//! The timetable into which the nominal run settles, which is what a long-run value describes.
//!
//! The run is followed period by period until its state and level recur, up to a small tolerance.
//! If that takes many cycles, or never happens, one typical cycle stands for the timetable.
//!
//! A *period* is the plans until the readings fall at the same times of the cycle again. It is one
//! cycle, unless the time between two readings does not divide the cycle.

use std::collections::VecDeque;

use super::summary::Summary;
use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::control::nominal_run::NominalRun;
use crate::control::{Controller, Objective, Refusal, Schedule};
use crate::math::{CancelToken, Rational};
use crate::model::Automaton;
use crate::verify::replay::Activity;

/// The run is followed for at most this many periods.
const MOST_PERIODS: usize = 5000;
/// The same under an objective that looks one plan ahead, where each plan takes a search.
const MOST_SEARCHED_PERIODS: usize = 500;
const MOST_STEPS: usize = 500_000;
/// How many of its last periods are kept of a run that does not repeat.
const KEPT_PERIODS: usize = 100;
/// A longer timetable than this is too long to read, and gets a typical cycle.
const MOST_READABLE_CYCLES: usize = 7;
/// A level has recurred if it misses an earlier one by this share of its travel in one period.
const RECURRENCE_TOLERANCE: f64 = 1e-7;
/// Once a level has recurred, this many times the tolerance is enough to match and confirm the cycle.
const LOOSER_TOLERANCE: f64 = 100.0;

/// Plans that follow each other from a cycle's start, if all goes as forecast.
#[derive(Clone, Debug)]
pub struct Timetable {
    /// Where the first of them begins.
    pub state: usize,
    pub schedules: Vec<Schedule>,
    pub cycles: usize,
    /// The length of those cycles. The last plan of a typical cycle may go on beyond it.
    pub duration: Rational,
}

/// What the controller ends up doing if all goes as forecast.
#[derive(Clone, Debug)]
pub struct Settled {
    /// The cycles that repeat for ever, or else the last ones that were followed.
    pub timetable: Timetable,
    /// If the run did not repeat, the number of cycles for which it was followed.
    pub followed_in_vain: Option<usize>,
    /// One of the timetable's cycles. It is `None` if the timetable repeats and is short enough to
    /// read.
    pub typical: Option<Timetable>,
    pub summary: Summary,
}

impl Settled {
    /// The timetable, if it does repeat.
    pub fn repeating(&self) -> Option<&Timetable> {
        self.followed_in_vain.is_none().then_some(&self.timetable)
    }

    /// What a reader is shown.
    pub fn shown(&self) -> &Timetable {
        self.typical.as_ref().unwrap_or(&self.timetable)
    }
}

impl Timetable {
    /// `schedules` must be a whole number of periods, and at least one.
    fn of_periods(band: &Automaton, schedules: Vec<Schedule>) -> Self {
        debug_assert!(!schedules.is_empty(), "a timetable has at least one plan");
        let duration: Rational = schedules.iter().map(|plan| plan.run.duration()).sum();
        let cycles = match band.plant() {
            Some(plant) => ((&duration / &plant.cycle).to_f64().round() as usize).max(1),
            None => schedules.len() / band.plans_in_a_cycle(),
        };
        Self {
            state: band.segments[schedules[0].route.segment()].from,
            schedules,
            cycles,
            duration,
        }
    }

    /// The true level at its start.
    pub fn level(&self) -> &Rational {
        self.schedules[0].true_level()
    }

    /// The cost within `duration`.
    pub fn cost(&self) -> f64 {
        let mut cost = 0.0;
        let mut time_left = self.duration.clone();
        for phase in self.schedules.iter().flat_map(|plan| &plan.run.phases) {
            if phase.delay > time_left {
                return cost + (&phase.cost * time_left).to_f64();
            }
            cost += (&phase.cost * &phase.delay + &phase.fee).to_f64();
            time_left -= &phase.delay;
        }
        cost
    }

    /// The times in which each action is on, cut off at `duration`.
    pub fn runs<'a>(&self, automaton: &'a Automaton) -> Vec<Activity<'a>> {
        let mut runs = activities_of(automaton, &self.schedules);
        runs.retain(|run| run.on < self.duration);
        for run in &mut runs {
            run.off = (&run.off).min(&self.duration).clone();
        }
        runs
    }

    /// The first cycle of the period whose cost or mean level is nearest to the timetable's.
    fn typical_cycle(&self, band: &Automaton, objective: Objective) -> Self {
        let periods: Vec<&[Schedule]> = self.schedules.chunks(band.plans_in_a_cycle()).collect();
        let overall = average(&self.schedules, objective);
        let distance = |period: &[Schedule]| (average(period, objective) - overall).abs();
        let nearest = periods.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let mut typical = Self::of_periods(band, nearest.unwrap_or(&periods[0]).to_vec());
        typical.duration = typical.duration * Rational::new(1, typical.cycles as i64);
        typical.cycles = 1;
        typical
    }
}

/// The cost per unit of time, or the mean level.
fn average(schedules: &[Schedule], objective: Objective) -> f64 {
    let mut total = 0.0;
    let mut time = 0.0;
    for plan in schedules {
        let duration = plan.run.duration().to_f64();
        time += duration;
        total += match objective {
            Objective::Cost => plan.cost.to_f64(),
            _ => plan.mean.to_f64() * duration,
        };
    }
    if time > 0.0 { total / time } else { 0.0 }
}

/// The activities of schedules that follow each other, timed from the start of the first. One that
/// goes on across a reading counts once.
pub(in crate::ask) fn activities_of<'a, 'b>(
    automaton: &'a Automaton,
    schedules: impl IntoIterator<Item = &'b Schedule>,
) -> Vec<Activity<'a>> {
    let mut all: Vec<Activity> = Vec::new();
    let mut began = Rational::ZERO;
    for Schedule { run: replay, .. } in schedules {
        for Activity { action, on, off } in replay.runs(automaton) {
            all.push(Activity { action, on: on + &began, off: off + &began });
        }
        began += replay.duration();
    }
    Activity::joined(all)
}

/// The distance that the nominal level travels, up and down.
fn level_travel(schedules: &[Schedule]) -> f64 {
    let phases = schedules.iter().flat_map(|schedule| &schedule.run.phases);
    let levels: Vec<f64> = phases
        .flat_map(|phase| [phase.nominal.to_f64(), phase.nominal_after_waiting().to_f64()])
        .collect();
    levels.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
}

/// Where the nominal run is between two periods.
#[derive(Clone, Copy)]
struct RunPosition {
    state: usize,
    level: f64,
}

impl RunPosition {
    fn of(run: &NominalRun) -> Self {
        Self { state: run.state, level: run.level.to_f64() }
    }

    fn is_near(self, other: Self, tolerance: f64) -> bool {
        self.state == other.state && (self.level - other.level).abs() <= tolerance
    }
}

/// How many periods ago the run was at `now`, if it was. `starts` has the start of each period.
fn periods_since(starts: &[RunPosition], now: RunPosition, tolerance: f64) -> Option<usize> {
    if !starts.iter().rev().any(|start| start.is_near(now, tolerance)) {
        return None;
    }
    // A run that swings about its limit matches the period before the last one first. The looser
    // tolerance then finds the shorter repetition.
    let loose = LOOSER_TOLERANCE * tolerance;
    let skipped = starts.iter().rev().position(|start| start.is_near(now, loose))?;
    Some(skipped + 1)
}

/// The end of a nominal run.
struct RunTail {
    /// The periods that repeat, or else the last ones that were followed.
    schedules: Vec<Schedule>,
    /// If the run did not repeat, the number of periods for which it was followed.
    periods_in_vain: Option<usize>,
}

fn follow_until_it_repeats(
    run: &mut NominalRun,
    plans_in_a_period: usize,
    most_periods: usize,
) -> Result<RunTail, Refusal> {
    let mut starts: Vec<RunPosition> = Vec::new();
    let mut latest: VecDeque<Vec<Schedule>> = VecDeque::new();
    let mut periods_done = 0;
    while periods_done < most_periods && run.steps < MOST_STEPS {
        starts.push(RunPosition::of(run));
        let period = run.next_plans(plans_in_a_period)?;
        let tolerance = RECURRENCE_TOLERANCE * level_travel(&period);
        let end = RunPosition::of(run);
        periods_done += 1;
        latest.push_back(period);
        if let Some(periods) = periods_since(&starts, end, tolerance) {
            // Where plans are discontinuous in the level, a run can pass near an earlier level and
            // then go elsewhere. So follow the supposed repetition once, to confirm it.
            let schedules = run.next_plans(periods * plans_in_a_period)?;
            if end.is_near(RunPosition::of(run), LOOSER_TOLERANCE * tolerance) {
                return Ok(RunTail { schedules, periods_in_vain: None });
            }
            periods_done += periods;
            latest.extend(schedules.chunks(plans_in_a_period).map(<[Schedule]>::to_vec));
            starts.clear();
        }
        latest.drain(..latest.len().saturating_sub(KEPT_PERIODS));
    }
    let schedules = latest.into_iter().flatten().collect();
    Ok(RunTail { schedules, periods_in_vain: Some(periods_done) })
}

impl Inquiry {
    /// Follows the nominal run from the lowest winning level that the model's start allows.
    pub fn settled(&self, controller: &Controller, token: &CancelToken) -> Result<Settled, Error> {
        let band = controller.band();
        let objective = controller.objective();
        let state = self.automaton.initial_state;
        let level = controller.start_level(self.automaton.initial_level.as_ref());
        let level = level.ok_or_else(|| controller.refusal(state, &band.bounds.lo))?;
        let mut run = NominalRun::new(controller, state, level, token);
        let plans_in_a_period = band.plans_in_a_cycle();
        // A plant may have been started in the middle of its cycle, so go on to the next one's start.
        for _ in 0..plans_in_a_period {
            if band.plant().is_some_and(|plant| !plant.offsets[run.state].is_zero()) {
                run.next_plan()?;
            }
        }
        let most_periods =
            if objective.is_long_run() { MOST_PERIODS } else { MOST_SEARCHED_PERIODS };
        let RunTail { schedules, periods_in_vain } =
            follow_until_it_repeats(&mut run, plans_in_a_period, most_periods)?;
        let timetable = Timetable::of_periods(band, schedules);
        let cycles_in_a_period = timetable.cycles * plans_in_a_period / timetable.schedules.len();
        let is_readable = periods_in_vain.is_none() && timetable.cycles <= MOST_READABLE_CYCLES;
        Ok(Settled {
            followed_in_vain: periods_in_vain.map(|periods| periods * cycles_in_a_period.max(1)),
            typical: (!is_readable).then(|| timetable.typical_cycle(band, objective)),
            timetable,
            summary: self.summary(controller, token)?,
        })
    }
}
