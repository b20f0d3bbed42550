//! From a series to the profile of one cycle.

use super::fold::{self, Folded};
use super::{Series, SeriesPiece};
use crate::math::Rational;
use crate::model::Amount;
use crate::model::document::Units;
use crate::model::time_unit::seconds_in;
use crate::profile::cell::number;
use crate::profile::cell::stamp::{self, DAY, SECOND, Ticks, TimeOrigin};
use crate::profile::cell::units::{self, Conversion};
use crate::profile::choices::Fold;
use crate::profile::definition::{Profile, Slot};
use crate::profile::error::{ProfileCause, Result, TimeError};
use crate::profile::limits;
use crate::profile::note::ImportNote;
use crate::profile::options::ImportOptions;
use crate::profile::words::shown;

/// A slot with its start by the clock.
pub(super) type Placed = (Ticks, Slot);

/// The slot length that the user gave, in `unit`.
pub fn given_step(import: &ImportOptions, unit: &str) -> Result<Option<Rational>> {
    let Some(text) = &import.step else { return Ok(None) };
    match units::time_in(text, unit).map_err(ProfileCause::BadStep)? {
        step if step.is_positive() => Ok(Some(step)),
        _ => Err(ProfileCause::BadStep(TimeError::NotPositive(shown(text))).into()),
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

    /// Scales the rates and fills their gaps, if that is asked for.
    pub(super) fn adjust(&mut self, import: &ImportOptions) -> Result<()> {
        if let Some(text) = &import.scale {
            let scale = number::lone(text).filter(|scale| !scale.is_zero());
            let scale = scale.ok_or_else(|| ProfileCause::BadScale(shown(text)))?;
            for piece in &mut self.pieces {
                piece.rate = piece.rate.as_ref().map(|rate| rate * &scale);
            }
        }
        if import.fills_gaps() {
            self.fill_gaps(import.fold)?;
        }
        Ok(())
    }

    fn cycle(&mut self, import: &ImportOptions) -> Result<Vec<Placed>> {
        self.adjust(import)?;
        let step = given_step(import, &self.time_unit)?;
        let cover = fold::cover(import)?;
        let Some(cycle) = import.fold else { return self.slots(step, import) };
        let Folded { slots, phase, days } = fold::fold(self, cycle, step.as_ref(), &cover)?;
        let share = (&cover * Rational::from(100)).exact_text();
        self.notes.extend((cover < Rational::ONE).then_some(ImportNote::Cover { share, days }));
        let length = cycle.length() / slots.len() as Ticks;
        Ok((0..).map(|index| phase + index * length).zip(slots).collect())
    }

    /// `prices` are those from elsewhere, with the words for where.
    pub fn profile(
        mut self,
        import: &ImportOptions,
        prices: Option<(Self, String)>,
    ) -> Result<Profile> {
        let mut placed = self.cycle(import)?;
        let (folded_slots, has_prices) = (placed.len(), placed[0].1.price.is_some());
        if let Some((prices, source)) = prices {
            placed = self.priced(placed, prices, source, import)?;
        }
        let (start, clock_shifts) = (placed[0].0, self.clock_shifts(&placed));
        let slots: Vec<Slot> = placed.into_iter().map(|(_, slot)| slot).collect();
        // As a float, since a sum of unlike fractions has no bound on its digits.
        let length: f64 = slots.iter().map(|slot| slot.duration.to_f64()).sum();
        let length = Rational::from_f64(length).unwrap_or_default();
        let ticks =
            seconds_in(&self.time_unit).and_then(|seconds| stamp::ticks(&(&length * seconds)));
        let (ticks, has_clock) = (ticks.unwrap_or(0), self.origin != TimeOrigin::Unknown);
        let length = self.time_text(&length);
        let Self {
            conversion: Conversion { level, rate_unit, rate_factor, .. },
            time_unit,
            mut notes,
            ..
        } = self;
        if !(rate_unit.is_empty() && time_unit.is_empty()) {
            notes.push(ImportNote::Units {
                rate: rate_unit.clone(),
                level: level.clone(),
                time: time_unit.clone(),
            });
        }
        notes.push(ImportNote::Cycle {
            rows: self
                .pieces
                .iter()
                .filter(|piece| piece.rate.is_some() && !piece.is_filler)
                .count(),
            slots: if import.fold.is_some() { folded_slots } else { slots.len() },
            length,
            fold: import.fold,
            has_prices,
            is_whole: !notes.iter().any(|note| matches!(note, ImportNote::Cover { .. })),
        });
        notes.extend(
            (has_clock && (ticks > DAY / 2 || import.has_other_prices()) && ticks % DAY != 0)
                .then_some(ImportNote::PartDay),
        );
        notes.extend((has_clock && ticks > 7 * DAY).then_some(ImportNote::CouldFold));
        let weekday = match import.fold {
            _ if self.origin != TimeOrigin::Calendar || ticks % (7 * DAY) != 0 => None,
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
            ..Profile::default()
        })
    }

    /// Where a slot does not begin, by the clock, as the one before it ends.
    fn clock_shifts(&self, slots: &[Placed]) -> Vec<(usize, i64)> {
        let unit = self.unit_seconds();
        let shift = |(pair, slot): (&[Placed], usize)| {
            let shift =
                (pair[1].0 - pair[0].0 - stamp::ticks(&(&pair[0].1.duration * &unit))?) / SECOND;
            (shift != 0).then_some((slot, shift))
        };
        if self.origin != TimeOrigin::Calendar {
            return Vec::new();
        }
        slots.windows(2).zip(1..).filter_map(shift).collect()
    }

    fn slots(&mut self, step: Option<Rational>, import: &ImportOptions) -> Result<Vec<Placed>> {
        if self.pieces.len() > limits::SLOTS {
            return Err(ProfileCause::TooManySlots(self.pieces.len()).into());
        }
        let other = |step: &Rational| {
            self.pieces.iter().find(|piece| piece.duration != *step && !piece.is_filler)
        };
        if let Some((step, piece)) = step.as_ref().and_then(|step| Some((step, other(step)?))) {
            let (given, found) = (self.time_text(step), self.time_text(&piece.duration));
            return Err(ProfileCause::OtherStep { given, found }.into());
        }
        // Only prices need the starts of bare durations, which may be too long to have any.
        let starts: Vec<Ticks> = match self.spans() {
            Err(_) if !import.has_other_prices() => vec![0; self.pieces.len()],
            spans => spans?.into_iter().map(|span| span.0).collect(),
        };
        let has_prices = self.pieces.iter().any(|piece| piece.price.is_some());
        if has_prices && let Some(at) = self.pieces.iter().position(|piece| piece.price.is_none()) {
            let fault = self.no_price_at(starts[at], None).into();
            if import.insists_on_prices() {
                return Err(fault);
            }
            self.notes.push(ImportNote::NoPrices(fault));
            self.pieces.iter_mut().for_each(|piece| piece.price = None);
        }
        let slot = |(piece, start): (&SeriesPiece, Ticks)| {
            let rate = piece.rate.clone().ok_or(ProfileCause::Missing { what: "consumption" })?;
            Ok((
                start,
                Slot {
                    duration: piece.duration.clone(),
                    consumption: Amount::point(rate),
                    price: piece.price.clone(),
                },
            ))
        };
        self.pieces.iter().zip(starts).map(slot).collect()
    }
}
