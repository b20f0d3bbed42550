//! An axis, and where its ticks go.

use crate::math::{Interval, Rational, rounded};
use crate::model::Automaton;
use crate::model::time_of_day::{ClockChanges, TimeOfDay};
use crate::model::time_unit::seconds_in;

const MOST_TICKS: u8 = 200;
const DAY: f64 = 86_400.0;
/// The distances between ticks that a clock face suggests, in seconds.
const CLOCK_STEPS: [f64; 15] = [
    1.0, 5.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0, 7200.0, 10_800.0,
    21_600.0, 43_200.0,
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    pub label: String,
    pub range: [f64; 2],
    /// Names for the values 0, 1, 2, … in place of numbers.
    pub names: Vec<String>,
    /// Leaves out the numbers, where a neighbouring panel shows them.
    pub quiet: bool,
    pub scale: Scale,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Plain,
    Time,
    TimeOfDay(Clock),
}

/// Reads a model's times as times of day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    start: TimeOfDay,
    seconds_in_unit: i64,
    changes: ClockChanges,
}

impl Clock {
    /// Starts at `state`, if the model knows its time of day.
    pub fn at(automaton: &Automaton, state: usize) -> Option<Self> {
        let seconds_in_unit = seconds_in(&automaton.units().time)?.to_i64()?;
        let changes = automaton.plant().map(|plant| plant.clock_changes_from(state));
        Some(Self {
            start: automaton.time_of(state)?,
            seconds_in_unit,
            changes: changes.unwrap_or_default(),
        })
    }

    /// `06:32`.
    pub fn time_of_day(self, time: f64) -> String {
        let seconds = time * self.seconds_in_unit as f64 + self.changes.shift_by(time);
        self.start.after(seconds, self.seconds_in_unit.min(60)).to_string()
    }

    /// The first and the last whole minute among `times`, if there is one.
    pub fn within(self, times: &Interval) -> Option<[String; 2]> {
        let start = Rational::from(i64::from(self.start.seconds_after_midnight()));
        let minutes = |time: &Rational| {
            let shift = Rational::from(self.changes.shift_by(time.to_f64()) as i64);
            (&start + time * Rational::from(self.seconds_in_unit) + shift) * Rational::new(1, 60)
        };
        let whole = Interval::new(minutes(&times.lo).ceil(), minutes(&times.hi).floor())?;
        let text = |minute: Rational| self.start.after(60.0 * minute.to_f64() - start.to_f64(), 60);
        Some([whole.lo, whole.hi].map(|minute| text(minute).to_string()))
    }

    /// Since the midnight before the start.
    fn seconds(self, time: f64) -> f64 {
        f64::from(self.start.seconds_after_midnight())
            + time * self.seconds_in_unit as f64
            + self.changes.shift_by(time)
    }

    fn day(self, time: f64) -> f64 {
        (self.seconds(time).round() / DAY).floor() + 1.0
    }

    /// Midnights are named by their day. `None` if the ticks would be under a second apart.
    fn ticks(self, range: [f64; 2], count: f64) -> Option<Vec<(f64, String)>> {
        let [least, most] = range.map(|time| self.seconds(time));
        let rough = Some((most - least) / count).filter(|rough| *rough > 0.5)?;
        let step = CLOCK_STEPS.into_iter().find(|step| *step >= 0.75 * rough);
        let step = step.unwrap_or_else(|| DAY * round_step(rough / DAY).max(1.0));
        let tick = |seconds: f64| {
            let elapsed = seconds - self.seconds(0.0);
            let unshifted =
                |near: f64| (elapsed - self.changes.shift_by(near)) / self.seconds_in_unit as f64;
            let time = unshifted(unshifted(unshifted(0.0)));
            let is_named_by_day = seconds % DAY == 0.0 && most - least > 1.5 * DAY;
            match is_named_by_day {
                true => (time, format!("day {}", self.day(time))),
                false => (time, self.start.after(elapsed, 1).to_string()),
            }
        };
        // The hour that the clocks leave out has no tick.
        let ticks = multiples([least, most], step).map(|seconds| (seconds, tick(seconds)));
        Some(
            ticks
                .filter(|(seconds, (time, _))| (self.seconds(*time) - seconds).abs() < 1.0)
                .map(|(_, tick)| tick)
                .collect(),
        )
    }
}

/// A moment of a run that began at `state`: `day 2, 06:32`, or `12.50 s` without times of day.
pub fn moment(automaton: &Automaton, state: usize, time: f64) -> String {
    match Clock::at(automaton, state) {
        Some(clock) => format!("day {}, {}", clock.day(time), clock.time_of_day(time)),
        None if automaton.units().time.is_empty() => format!("time {}", rounded(time, 2)),
        None => automaton.units().duration(rounded(time, 2)),
    }
}

/// 1, 2 or 5 times a power of ten, near `rough`.
fn round_step(rough: f64) -> f64 {
    let unit = 10_f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * unit);
    steps.into_iter().find(|step| *step >= 0.75 * rough).unwrap_or(10.0 * unit)
}

fn multiples([least, most]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    // Adding zero turns −0 into 0.
    (0..MOST_TICKS)
        .map(move |index| ((least / step).ceil() + f64::from(index)) * step + 0.0)
        .take_while(move |value| *value <= most)
}

impl Axis {
    /// Spans the values, with a little room on both sides.
    pub fn around(name: &str, unit: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.abs() < 1e300);
        let [least, most] = finite
            .fold(None, |range: Option<[f64; 2]>, value| {
                Some(range.map_or([value; 2], |[least, most]| [least.min(value), most.max(value)]))
            })
            .unwrap_or([0.0, 1.0]);
        let room = if most - least > 1e-12 * most.abs().max(1e-200) {
            0.04 * (most - least)
        } else {
            (0.05 * most.abs()).max(0.5)
        };
        let label = if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") };
        Self { label, range: [least - room, most + room], ..Self::default() }
    }

    /// The time from `state` until `end`, in times of day where the model has them.
    pub fn time(automaton: &Automaton, state: usize, end: f64) -> Self {
        let axis = Self::around("time", &automaton.units().time, [0.0, end]);
        match Clock::at(automaton, state) {
            Some(clock) => {
                Self { label: "time of day".into(), scale: Scale::TimeOfDay(clock), ..axis }
            }
            None => Self { scale: Scale::Time, ..axis },
        }
    }

    /// One row for each name, from the bottom up.
    pub fn rows(names: Vec<String>) -> Self {
        Self { range: [-0.6, names.len() as f64 - 0.4], names, ..Self::default() }
    }

    pub fn is_time(&self) -> bool {
        self.scale != Scale::Plain
    }

    pub fn quiet(&self) -> Self {
        Self { label: String::new(), quiet: true, ..self.clone() }
    }

    /// Grows until it shows `range` too.
    pub fn include(&mut self, range: [f64; 2]) {
        self.range = [self.range[0].min(range[0]), self.range[1].max(range[1])];
    }

    /// About `count` round values in `range`, or the named ones.
    pub fn ticks(&self, range @ [least, most]: [f64; 2], count: f64) -> Vec<(f64, String)> {
        if let Scale::TimeOfDay(clock) = self.scale
            && let Some(ticks) = clock.ticks(range, count.max(2.0))
        {
            return ticks;
        }
        let rough = (most - least) / count.max(2.0);
        let step = if self.names.is_empty() { round_step(rough) } else { (rough / 2.0).ceil() };
        let text = |value: f64| match self.names.is_empty() {
            false if value >= 0.0 => self.names.get(value as usize).cloned(),
            false => None,
            true if value == 0.0 && step < 1e-3 => Some("0".into()),
            true if value != 0.0 && !(1e-5..1e7).contains(&value.abs()) => {
                let magnitude = |number: f64| (number.log10() + 1e-9).floor();
                let places = magnitude(least.abs().max(most.abs())) - magnitude(step);
                Some(format!("{value:.*e}", places.max(0.0) as usize))
            }
            true => Some(format!("{value:.*}", (-step.log10().floor()).clamp(0.0, 15.0) as usize)),
        };
        multiples(range, step).filter_map(|value| Some((value, text(value)?))).collect()
    }
}
