//! Converts between times of day and the model's time, which counts from the cycle's start.
//!
//! The two differ by the profile's start time, by the unit of time, and by any daylight-saving
//! changes that the profile records.

use super::counts::{floor_to_count, from_count};
use super::error::{PlantError, PlantField};
use super::parse::{non_blank, number};
use crate::math::{Interval, Rational};
use crate::model::description::SlotLabels;
use crate::model::syntax::label::Scope;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;
use crate::profile::Slot;

pub const SECONDS_IN_A_DAY: i64 = 86_400;
/// The most time intervals into which the reserves, or the open hours, may expand.
pub const MOST_INTERVALS: usize = 1000;

pub struct WallClock {
    /// The time of day at the cycle's start, if the profile has one.
    pub start: Option<TimeOfDay>,
    /// The length of the model's unit of time, if Seta knows that unit.
    pub seconds_per_unit: Option<Rational>,
    cycle: Rational,
    /// These are in the order of time.
    shifts: Vec<ClockShift>,
}

/// A daylight-saving change.
struct ClockShift {
    /// When it happens, in the model's time.
    time: Rational,
    /// By how much the clocks are put forward. It is negative when they are put back.
    seconds: Rational,
}

#[derive(Clone, Copy, PartialEq)]
enum IntervalEnd {
    Lower,
    Upper,
}

impl WallClock {
    /// `slots` are the parsed `labels`, which hold the daylight-saving changes.
    pub fn read(
        start: Option<TimeOfDay>,
        time_unit: &str,
        labels: &[SlotLabels],
        slots: &[Slot],
    ) -> Result<Self, PlantError> {
        let mut shifts = Vec::new();
        let mut time = Rational::ZERO;
        for (index, (label, slot)) in labels.iter().zip(slots).enumerate() {
            if let Some(text) = non_blank(&label.clock_shift) {
                let seconds = number(&Scope::default(), text, PlantField::Slot(index))?;
                shifts.push(ClockShift { time: time.clone(), seconds });
            }
            time += &slot.duration;
        }
        Ok(Self { start, seconds_per_unit: seconds_in(time_unit), cycle: time, shifts })
    }

    /// What the clock shows at `time`, which may lie in a later cycle. `None` if the profile lacks
    /// a start time or a known unit of time.
    pub fn time_of_day(&self, time: &Rational) -> Option<String> {
        let shifted_so_far = |shift: &ClockShift| {
            let occurrences = ((time - &shift.time) / &self.cycle).floor() + Rational::ONE;
            &shift.seconds * occurrences
        };
        self.shifted_time_of_day(time, &self.shifts.iter().map(shifted_so_far).sum())
    }

    /// As [`Self::time_of_day`], on a clock that ignores daylight saving.
    pub fn unshifted_time_of_day(&self, time: &Rational) -> Option<String> {
        self.shifted_time_of_day(time, &Rational::ZERO)
    }

    fn shifted_time_of_day(&self, time: &Rational, shift_seconds: &Rational) -> Option<String> {
        let start = self.start?;
        let seconds = time * self.seconds_per_unit.as_ref()? + shift_seconds;
        Some(start.after(seconds.to_f64(), 1).to_string())
    }

    /// The intervals of the model's time in which the clock is between `from` and `to`: one for
    /// each day, or for each week if the times have weekdays. Some lie outside the cycle, so the
    /// caller must clip them.
    ///
    /// A profile without a start time begins at midnight. The result is `None` if the unit of time
    /// is unknown, or if a weekday is needed but missing from `from`, `to` or the profile.
    pub fn intervals_between(&self, from: TimeOfDay, to: TimeOfDay) -> Option<Vec<Interval>> {
        let start = self.start.unwrap_or(TimeOfDay::new(None, 0));
        let unit = self.seconds_per_unit.as_ref()?;
        let is_weekly = from.weekday().is_some() || to.weekday().is_some();
        let period = if is_weekly { 7 * SECONDS_IN_A_DAY } else { SECONDS_IN_A_DAY };
        let seconds_into_period = |time: TimeOfDay| {
            let day = if is_weekly { time.weekday()? } else { 0 };
            Some(SECONDS_IN_A_DAY * i64::from(day) + i64::from(time.seconds_after_midnight()))
        };
        let from = seconds_into_period(from)?;
        // The first interval begins before the cycle, since it may reach into it.
        let first_begin = (from - seconds_into_period(start)?).rem_euclid(period) - period;
        // Equal times mean a whole period.
        let length = (seconds_into_period(to)? - from - 1).rem_euclid(period) + 1;

        let whole_periods = floor_to_count(&(&self.cycle * unit / Rational::from(period)));
        // Three more cover the period before the cycle, a partial one, and any clock shift.
        let count = whole_periods.min(MOST_INTERVALS) + 3;
        let interval = |index: usize| {
            let begin = Rational::from(first_begin) + Rational::from(period) * from_count(index);
            let end = &begin + Rational::from(length);
            Interval {
                lo: self.model_time(begin, unit, IntervalEnd::Lower),
                hi: self.model_time(end, unit, IntervalEnd::Upper),
            }
        };
        Some((0..count).map(interval).collect())
    }

    /// The model's time at which the clock has advanced by `clock_seconds`. A time that the clock
    /// shows twice is resolved so that the interval is longest, and one that it skips becomes the
    /// moment of the shift.
    fn model_time(&self, clock_seconds: Rational, unit: &Rational, end: IntervalEnd) -> Rational {
        let mut time = clock_seconds / unit;
        for shift in &self.shifts {
            let shifted = &time - &shift.seconds / unit;
            if time >= shift.time || (end == IntervalEnd::Upper && shifted >= shift.time) {
                time = shifted.max(shift.time.clone());
            }
        }
        time
    }
}
