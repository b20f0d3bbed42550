//! From a series to the profile of one cycle.

use super::{Piece, Series, fold};
use crate::math::{Interval, Rational};
use crate::model::document::Units;
use crate::model::time_unit::seconds_in;
use crate::profile::cell::number;
use crate::profile::cell::stamp::{self, DAY, Origin, SECOND};
use crate::profile::cell::units::{self, Conversion};
use crate::profile::error::{Cause, Result, TimeError};
use crate::profile::note::Note;
use crate::profile::options::{Fold, ImportOptions};
use crate::profile::words::shown;
use crate::profile::{Profile, Slot, limits};

/// The slot length that the user gave, in `unit`.
pub fn given_step(import: &ImportOptions, unit: &str) -> Result<Option<Rational>> {
    let Some(text) = &import.step else { return Ok(None) };
    match units::time_in(text, unit).map_err(Cause::BadStep)? {
        step if step.is_positive() => Ok(Some(step)),
        _ => Err(Cause::BadStep(TimeError::NotPositive(shown(text))).into()),
    }
}

impl Series {
    fn time_text(&self, time: &Rational) -> String {
        let ticks = seconds_in(&self.time_unit).and_then(|seconds| stamp::ticks(&(time * seconds)));
        ticks.filter(|ticks| *ticks > 0).map_or_else(
            || format!("{} {}", time.readable(), self.time_unit).trim_end().to_owned(),
            stamp::length_text,
        )
    }

    /// Scales the rates, and folds them if that is asked for.
    pub fn profile(mut self, import: &ImportOptions) -> Result<Profile> {
        if let Some(text) = &import.scale {
            let scale = number::lone(text).filter(|scale| !scale.is_zero());
            let scale = scale.ok_or_else(|| Cause::BadScale(shown(text)))?;
            for piece in &mut self.pieces {
                piece.rate = piece.rate.as_ref().map(|rate| rate * &scale);
            }
        }
        let step = given_step(import, &self.time_unit)?;
        let (slots, start) = match import.fold {
            Some(cycle) => fold::fold(&self, cycle, step.as_ref())?,
            None => (self.slots(step)?, self.pieces[0].start.unwrap_or(0)),
        };
        let clock_shifts = if import.fold.is_none() { self.clock_shifts() } else { Vec::new() };
        // As a float, since a sum of unlike fractions has no bound on its digits.
        let length: f64 = slots.iter().map(|slot| slot.duration.to_f64()).sum();
        let length = Rational::from_f64(length).unwrap_or_default();
        let ticks =
            seconds_in(&self.time_unit).and_then(|seconds| stamp::ticks(&(&length * seconds)));
        let (ticks, has_clock) = (ticks.unwrap_or(0), self.origin != Origin::Unknown);
        let length = self.time_text(&length);
        let Self {
            conversion: Conversion { level, rate_unit, rate_factor, .. },
            time_unit,
            mut notes,
            ..
        } = self;
        if !(rate_unit.is_empty() && time_unit.is_empty()) {
            notes.push(Note::Units {
                rate: rate_unit.clone(),
                level: level.clone(),
                time: time_unit.clone(),
            });
        }
        notes.push(Note::Cycle {
            rows: self.pieces.iter().filter(|piece| piece.rate.is_some()).count(),
            slots: slots.len(),
            length,
            fold: import.fold,
            has_prices: slots[0].price.is_some(),
        });
        notes.extend((has_clock && ticks > DAY / 2 && ticks % DAY != 0).then_some(Note::PartDay));
        notes.extend((has_clock && ticks > 7 * DAY).then_some(Note::CouldFold));
        let weekday = match import.fold {
            _ if self.origin != Origin::Calendar || ticks % (7 * DAY) != 0 => None,
            Some(Fold::Week) => Some((start / DAY) as u8),
            _ => Some(stamp::weekday_at(start) as u8),
        };
        Ok(Profile {
            slots,
            units: Units { time: time_unit, energy: level, cost: self.currency },
            rate_unit,
            rate_factor,
            start: has_clock.then_some((start.rem_euclid(DAY) / SECOND) as u32),
            weekday,
            clock_shifts,
            notes,
        })
    }

    /// Where a piece does not begin, by the clock, as the one before it ends.
    fn clock_shifts(&self) -> Vec<(usize, i64)> {
        let shift = |(pair, slot): (&[Piece], usize)| {
            let length = stamp::ticks(&(&pair[0].duration * seconds_in(&self.time_unit)?))?;
            let shift = (pair[1].start? - pair[0].start? - length) / SECOND;
            (shift != 0 && self.origin == Origin::Calendar).then_some((slot, shift))
        };
        self.pieces.windows(2).zip(1..).filter_map(shift).collect()
    }

    fn slots(&self, step: Option<Rational>) -> Result<Vec<Slot>> {
        if self.pieces.len() > limits::SLOTS {
            return Err(Cause::TooManySlots(self.pieces.len()).into());
        }
        let other = |step: &Rational| self.pieces.iter().find(|piece| piece.duration != *step);
        if let Some((step, piece)) = step.as_ref().and_then(|step| Some((step, other(step)?))) {
            let (given, found) = (self.time_text(step), self.time_text(&piece.duration));
            return Err(Cause::OtherStep { given, found }.into());
        }
        let slot = |piece: &Piece| {
            let rate = piece.rate.clone().ok_or(Cause::Missing { what: "consumption" })?;
            Ok(Slot {
                duration: piece.duration.clone(),
                consumption: Interval::point(rate),
                price: piece.price.clone(),
            })
        };
        self.pieces.iter().map(slot).collect()
    }
}
