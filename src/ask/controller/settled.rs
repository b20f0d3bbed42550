//! The timetable into which the nominal run settles, which is what a long-run value describes. Where
//! it takes long to repeat, or never does, one typical cycle stands for it.
//!
//! A *lap* is the plans until the readings fall at the same times of the cycle again. It is one
//! cycle, unless the time between two readings does not divide that.

use std::collections::VecDeque;

use super::summary::Summary;
use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::control::nominal_run::NominalRun;
use crate::control::{Controller, Objective, Refusal, Schedule};
use crate::math::{CancelToken, Rational};
use crate::model::Automaton;
use crate::verify::replay::Activity;

/// The run is followed until one of these is reached. Plans that only look as far as the next
/// reading are searched for one by one, and get fewer laps.
const MOST_LAPS: usize = 5000;
const MOST_SEARCHED_LAPS: usize = 500;
const MOST_STEPS: usize = 500_000;
/// Of a run that does not repeat, so many of the last laps are kept.
const KEPT_LAPS: usize = 100;
/// A longer timetable than this is too long to read, and gets a typical cycle.
const MOST_READABLE_CYCLES: usize = 7;
/// A level has come round when it misses an earlier one by this share of its way through a lap.
const SAME_LEVEL: f64 = 1e-7;
/// Once one has, so many times that miss will do.
const NEARLY: f64 = 100.0;

/// Plans that follow each other from a cycle's start, if all goes as forecast.
#[derive(Clone, Debug)]
pub struct Timetable {
    /// Where the first of them begins.
    pub state: usize,
    pub schedules: Vec<Schedule>,
    pub cycles: usize,
    /// Of those cycles. The last plan of a typical cycle may go on beyond it.
    pub duration: Rational,
}

#[derive(Clone, Debug)]
pub struct Settled {
    /// The cycles that repeat for ever, or else the last ones that were followed.
    pub timetable: Timetable,
    /// If the run did not repeat: for how many cycles it was followed.
    pub followed_in_vain: Option<usize>,
    /// One of the timetable's cycles, unless it repeats within a few.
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
    /// Needs a whole number of laps, and at least one.
    fn of_laps(band: &Automaton, schedules: Vec<Schedule>) -> Self {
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

    pub fn cost(&self) -> f64 {
        let (mut cost, mut left) = (0.0, self.duration.clone());
        for phase in self.schedules.iter().flat_map(|plan| &plan.run.phases) {
            if phase.delay > left {
                return cost + (&phase.cost * left).to_f64();
            }
            cost += (&phase.cost * &phase.delay + &phase.fee).to_f64();
            left -= &phase.delay;
        }
        cost
    }

    pub fn runs<'a>(&self, automaton: &'a Automaton) -> Vec<Activity<'a>> {
        let mut runs = runs_of(automaton, &self.schedules);
        runs.retain(|run| run.on < self.duration);
        for run in &mut runs {
            run.off = (&run.off).min(&self.duration).clone();
        }
        runs
    }

    /// The first cycle of the lap whose cost or mean level is nearest to that of all its laps.
    fn typical_cycle(&self, band: &Automaton, objective: Objective) -> Self {
        let laps: Vec<&[Schedule]> = self.schedules.chunks(band.plans_in_a_cycle()).collect();
        let average = score(&self.schedules, objective);
        let distance = |lap: &[Schedule]| (score(lap, objective) - average).abs();
        let nearest = laps.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let mut typical = Self::of_laps(band, nearest.unwrap_or(&laps[0]).to_vec());
        typical.duration = typical.duration * Rational::new(1, typical.cycles as i64);
        typical.cycles = 1;
        typical
    }
}

/// The cost per unit of time, or the mean level.
fn score(schedules: &[Schedule], objective: Objective) -> f64 {
    let (mut total, mut time) = (0.0, 0.0);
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

/// The runs of schedules that follow each other, in time since the first began.
pub(in crate::ask) fn runs_of<'a, 'b>(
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

/// The laps that repeat. Or else the last ones that were followed, with the number of all.
fn follow_until_it_repeats(
    run: &mut NominalRun,
    plans_in_a_lap: usize,
    most_laps: usize,
) -> Result<(Vec<Schedule>, Option<usize>), Refusal> {
    let mut starts: Vec<(usize, f64)> = Vec::new();
    let (mut latest, mut laps_done) = (VecDeque::<Vec<Schedule>>::new(), 0);
    while laps_done < most_laps && run.steps < MOST_STEPS {
        starts.push((run.state, run.level.to_f64()));
        let lap = run.next_plans(plans_in_a_lap)?;
        let (near, here) = (SAME_LEVEL * way(&lap), (run.state, run.level.to_f64()));
        laps_done += 1;
        latest.push_back(lap);
        if let Some(laps) = laps_since(&starts, here, near) {
            let schedules = run.next_plans(laps * plans_in_a_lap)?;
            // Where plans jump, a run can pass near an earlier level and then go elsewhere.
            if laps_since(&[here], (run.state, run.level.to_f64()), NEARLY * near).is_some() {
                return Ok((schedules, None));
            }
            laps_done += laps;
            latest.extend(schedules.chunks(plans_in_a_lap).map(<[Schedule]>::to_vec));
            starts.clear();
        }
        latest.drain(..latest.len().saturating_sub(KEPT_LAPS));
    }
    Ok((latest.into_iter().flatten().collect(), Some(laps_done)))
}

impl Inquiry {
    /// From the model's start: the lowest winning level that it allows.
    pub fn settled(&self, controller: &Controller, token: &CancelToken) -> Result<Settled, Error> {
        let (band, state) = (controller.band(), self.automaton.initial_state);
        let level = controller.start_level(self.automaton.initial_level.as_ref());
        let level = level.ok_or_else(|| controller.refusal(state, &band.bounds.lo))?;
        let mut run = NominalRun::new(controller, state, level, token);
        let (plans, objective) = (band.plans_in_a_cycle(), controller.objective());
        // A plant may have been started in the middle of its cycle.
        for _ in 0..plans {
            if band.plant().is_some_and(|plant| !plant.offsets[run.state].is_zero()) {
                run.next_plan()?;
            }
        }
        let most_laps = if objective.is_long_run() { MOST_LAPS } else { MOST_SEARCHED_LAPS };
        let (schedules, laps_in_vain) = follow_until_it_repeats(&mut run, plans, most_laps)?;
        let timetable = Timetable::of_laps(band, schedules);
        let cycles_in_a_lap = timetable.cycles * plans / timetable.schedules.len();
        let is_readable = laps_in_vain.is_none() && timetable.cycles <= MOST_READABLE_CYCLES;
        Ok(Settled {
            followed_in_vain: laps_in_vain.map(|laps| laps * cycles_in_a_lap.max(1)),
            typical: (!is_readable).then(|| timetable.typical_cycle(band, objective)),
            timetable,
            summary: self.summary(controller, token)?,
        })
    }
}
