//! The record of a simulated run, in floats, for plots and totals.
//!
//! The level is piecewise linear, so the record is a list of [`Stretch`]es with running totals.
//! `follow` fills it from exact plans, and the on/off baseline fills it directly.

use std::sync::Arc;

use super::conditions::Conditions;
use super::stepper::Outside;
use super::stretch::{Breach, Stretch, interpolate};
use crate::math::{Rational, Sort};
use crate::model::{Automaton, Origin};

/// Beyond so many stretches, only the totals are kept up to date.
const MOST_STRETCHES: usize = 400_000;

/// A moment at which the controller read the level and made a plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    pub time: f64,
    pub state: usize,
    /// The segment that the environment had picked, if the state is the environment's.
    pub given: Option<usize>,
    /// The true level.
    pub level: f64,
    /// What the controller took the level to be.
    pub reading: f64,
}

impl Decision {
    pub fn origin(&self) -> Origin {
        Origin { state: self.state, given: self.given }
    }
}

/// The record of one run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Simulation {
    /// The course of the run. A very long run keeps only its beginning; see `is_whole`.
    pub stretches: Vec<Stretch>,
    pub plans: Vec<Decision>,
    /// The time and the true level at the end of each plan.
    pub ends: Vec<[f64; 2]>,
    pub duration: f64,
    /// The area under the level.
    pub accumulated: f64,
    /// The lowest true level.
    pub min: f64,
    /// The highest true level.
    pub max: f64,
    /// The lowest and the highest level that any noise could have caused under the same delays.
    pub envelope: [f64; 2],
    /// The number of waits and updates at whose end the true level was outside the bounds.
    pub violations: usize,
    /// Where some noise could first have broken a bound. It is not looked for under a record or a
    /// disturbance. In a played run, it is where the true level broke one.
    pub breach: Option<Breach>,
    /// The periods in which the true level was outside the bounds, in order.
    pub outside: Vec<[f64; 2]>,
    /// The times at which a plan was made for a reading outside the table.
    pub alarms: Vec<f64>,
    /// The time at which each cycle began. It is filled in when the run has ended.
    pub cycle_starts: Vec<f64>,
    pub conditions: Arc<Conditions>,
    pub cost: f64,
    /// The number of starts, as the model's `StartCounting` defines them.
    pub starts: usize,
    /// What was lost over the upper bound.
    pub spilled: f64,
    /// In a played run, the number of stretches at the end whose noise is not yet known.
    pub unrevealed: usize,
    /// In a played run, the time up to which its plot reaches.
    pub horizon: f64,
    /// The exact time at which the next plan begins. It stays zero unless the conditions are timed.
    pub(super) exact_time: Rational,
    /// The size of the rate that the running mode adds. It is kept only for a plant with modes.
    pub(super) mode_strength: f64,
    /// The actions that ran last, sorted.
    running: Vec<String>,
}

impl Simulation {
    pub fn starting_at(level: f64) -> Self {
        Self { min: level, max: level, envelope: [level; 2], ..Self::default() }
    }

    /// The mean level over time. If no time passes, it is the midpoint of the extremes.
    pub fn mean(&self) -> f64 {
        if self.duration > 0.0 {
            self.accumulated / self.duration
        } else {
            f64::midpoint(self.min, self.max)
        }
    }

    /// Whether all its totals fit a float.
    pub fn is_finite(&self) -> bool {
        let totals = [self.duration, self.accumulated, self.min, self.max, self.cost, self.spilled];
        totals.iter().chain(&self.envelope).all(|total| total.is_finite())
    }

    /// Whether it has reached the end that its conditions set.
    pub fn has_ended(&self) -> bool {
        self.conditions.end.as_ref().is_some_and(|end| self.exact_time >= *end)
    }

    /// Whether it has stretches, and they reach to its end.
    pub fn is_whole(&self) -> bool {
        self.stretches.last().is_some_and(|last| last.time[1] == self.duration)
    }

    /// The stretch that is under way at `time`, or the last one if `time` lies beyond them all.
    pub fn stretch_at(&self, time: f64) -> Option<&Stretch> {
        self.stretches.get(self.stretches_ended_by(time)).or(self.stretches.last())
    }

    fn stretches_ended_by(&self, time: f64) -> usize {
        self.stretches.partition_point(|stretch| stretch.time[1] <= time)
    }

    /// What each clock shows at `time`. The record has no clocks, so their last resets are read
    /// off the steps that were passed since the present segment was entered.
    pub fn clocks_at(&self, automaton: &Automaton, time: f64) -> Vec<f64> {
        let visit = self.segment_visit_until(time);
        let entered = visit.first().map_or(0.0, |first| first.time[0]);
        let mut last_resets = vec![entered; automaton.clocks.len()];
        for (earlier, later) in visit.iter().zip(visit.iter().skip(1)) {
            let paths = &automaton.segments[earlier.segment].paths;
            let moves = earlier.position.iter().zip(&later.position);
            for (path, (&from, &to)) in paths.iter().zip(moves) {
                let passed_steps = path.steps.get(from..to).unwrap_or_default();
                for &clock in passed_steps.iter().flat_map(|step| &step.reset) {
                    last_resets[clock] = later.time[0];
                }
            }
        }
        last_resets.into_iter().map(|reset| time - reset).collect()
    }

    /// The stretches from the last entry into a segment up to the one that is under way at `time`.
    fn segment_visit_until(&self, time: f64) -> &[Stretch] {
        let count = self.stretches.len().min(self.stretches_ended_by(time) + 1);
        let plan = self.plans.iter().rfind(|plan| plan.time <= time);
        let plan_start = plan.map_or(0.0, |plan| plan.time);
        let is_same_visit = |earlier: &Stretch, later: &Stretch| {
            earlier.segment == later.segment
                && earlier.position <= later.position
                && earlier.time[0] >= plan_start
        };
        self.stretches[..count].chunk_by(is_same_visit).next_back().unwrap_or_default()
    }

    /// Appends a stretch in which `paid` was spent. Its levels must be the unspilled ones; they are
    /// cut off at the `capacity` here. Its running totals are filled in.
    pub(super) fn push(&mut self, stretch: Stretch, paid: f64, capacity: Option<f64>) {
        let stretch =
            Stretch { cost: [self.cost, self.cost + paid], spilled: [self.spilled; 2], ..stretch };
        let Some(capacity) = capacity else { return self.append(stretch) };
        for part in stretch.split_at_capacity(capacity) {
            self.append(part);
        }
    }

    fn append(&mut self, mut stretch: Stretch) {
        stretch.accumulated = self.accumulated;
        self.accumulated = stretch.accumulated_at(stretch.time[1]);
        self.duration = stretch.time[1];
        self.cost = stretch.cost[1];
        self.spilled = stretch.spilled[1];
        self.min = self.min.min(stretch.level[1]);
        self.max = self.max.max(stretch.level[1]);
        self.envelope = [
            stretch.lowest.into_iter().fold(self.envelope[0].min(self.min), f64::min),
            stretch.highest.into_iter().fold(self.envelope[1].max(self.max), f64::max),
        ];
        if self.stretches.len() < MOST_STRETCHES {
            self.stretches.push(stretch);
        }
    }

    /// Notes that exactly these actions run for some time, and returns how many of them are new.
    pub(super) fn switch_to(&mut self, actions: &[&str]) -> usize {
        let mut running: Vec<String> = actions.iter().copied().map(str::to_owned).collect();
        running.stable_sort();
        running.dedup();
        let begun = running.iter().filter(|action| !self.running.contains(action)).count();
        self.running = running;
        begun
    }

    /// Adds to `outside` the part of a linear movement that lies beyond `bounds`. The movement must
    /// begin or end there.
    pub(super) fn note_outside(&mut self, time: [f64; 2], level: [f64; 2], bounds: [f64; 2]) {
        let [lower, upper] = bounds;
        let crossing_time = |outer_level: f64| {
            let bound = outer_level.max(lower).min(upper);
            let share = (bound - level[0]) / (level[1] - level[0]);
            interpolate(time, if share.is_nan() { 1.0 } else { share.clamp(0.0, 1.0) })
        };
        let ends_inside = level.map(|level| (lower..=upper).contains(&level));
        let period = match ends_inside {
            [true, false] => [crossing_time(level[1]), time[1]],
            [false, true] => [time[0], crossing_time(level[0])],
            _ => time,
        };
        match self.outside.last_mut() {
            Some([_, until]) if *until >= period[0] => *until = period[1],
            _ => self.outside.push(period),
        }
    }

    /// Ends the record with the first stretch, from index `first` on, in which the true level
    /// passes `bound`, and makes that the run's breach.
    pub(super) fn end_at_breach(&mut self, bound: f64, side: Outside, first: usize) {
        let is_past = |level: &f64| match side {
            Outside::Below => *level < bound,
            Outside::Above => *level > bound,
        };
        let mut candidates = self.stretches.iter().skip(first);
        let Some(offset) = candidates.position(|stretch| stretch.level.iter().any(is_past)) else {
            return;
        };
        self.stretches.truncate(first + offset + 1);
        let last = &self.stretches[first + offset];
        self.breach = Some(Breach::during(last, last.level, side, bound));
    }
}
