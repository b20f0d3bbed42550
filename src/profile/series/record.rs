//! From a series to a record, on which a plant's controller can be run.

use super::{Series, SeriesPiece, ticks};
use crate::math::Rational;
use crate::model::Amount;
use crate::model::record::{Record, Recorded};
use crate::model::time_unit::seconds_in;
use crate::profile::cell::sizes::amount_size;
use crate::profile::cell::stamp::{self, DAY, SECOND, Ticks, TimeOrigin};
use crate::profile::cell::units::is_same_currency;
use crate::profile::definition::{Profile, Slot};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::note::ImportNote;
use crate::profile::options::ImportOptions;

/// From when to when by the clock, with the rate and the price.
type TimedValues = ([Ticks; 2], Option<Rational>, Option<Rational>);

impl Series {
    /// For a run of the `plant` that begins `offset` into its cycle. Rows are laid by their clock,
    /// which the plant's tariff and its controller follow too.
    pub fn record(
        mut self,
        import: &ImportOptions,
        prices: Option<(Self, String)>,
        (plant, offset): (&Profile, &Rational),
    ) -> Result<Record> {
        self.adjust(import)?;
        self.repeats = false;
        let (factor, spans) = (self.factor_into(plant)?, self.spans()?);
        let unit = seconds_in(&plant.units.time).unwrap_or(Rational::ONE);
        let cycle: Rational = plant.slots.iter().map(|slot| &slot.duration).sum();
        let [cycle, offset] = [&cycle, offset].map(|time| ticks(&(time * &unit)));
        let (cycle, end) =
            (cycle?.max(1), spans.iter().map(|(start, length)| start + length).max());
        let start = self.first_cycle(spans[0].0, plant, [cycle, offset?]);
        let end = end.filter(|end| start + cycle <= *end);
        let end = end.ok_or_else(|| ProfileCause::ShortRecord(stamp::length_text(cycle)))?;
        self.notes
            .extend((start > spans[0].0).then(|| ImportNote::BeforeTheCycle(start - spans[0].0)));
        let is_in_the_run = |(piece, (from, length)): (&SeriesPiece, &(Ticks, Ticks))| {
            piece.rate.is_some() && from + length > start
        };
        if !self.pieces.iter().zip(&spans).any(is_in_the_run) {
            return Err(ProfileCause::NothingRecorded.into());
        }
        let rows = self.rows(&spans, prices, import)?;
        let has_prices = rows.iter().any(|(.., price)| price.is_some());
        let (own, theirs) = (&self.currency, &plant.units.cost);
        if has_prices && !(own.is_empty() || theirs.is_empty() || is_same_currency(own, theirs)) {
            return Err(
                ProfileCause::OtherCurrency { record: own.clone(), plant: theirs.clone() }.into()
            );
        }
        let time = |ticks: Ticks| stamp::seconds(ticks - start) / &unit;
        let rows = self.laid(rows, [start, end]).into_iter().map(|([_, until], rate, price)| {
            Recorded { until: time(until), consumption: rate.map(|rate| rate * &factor), price }
        });
        Ok(Record {
            rows: rows.collect(),
            first_day: if self.origin == TimeOrigin::Calendar {
                stamp::date_at(start)
            } else {
                None
            },
            notes: self.notes.iter().map(|note| (note.to_string(), note.is_warning())).collect(),
        })
    }

    /// What turns its rates into the plant's.
    fn factor_into(&mut self, plant: &Profile) -> Result<Rational> {
        let (own, units) = (&self.conversion, &plant.units);
        let time = match self.time_unit == units.time {
            true => Some(Rational::ONE),
            false => seconds_in(&self.time_unit).zip(seconds_in(&units.time)).map(|(a, b)| a / b),
        };
        if time.is_some() && own.rate_unit.is_empty() && !plant.rate_unit.is_empty() {
            self.notes.retain(|note| *note != ImportNote::NoUnit);
            self.notes.push(ImportNote::PlantsUnit(plant.rate_unit.clone()));
            return Ok(&plant.rate_factor / &own.rate_factor);
        }
        let named = |rate: &str, time: &str| match (rate, time) {
            ("", "") => "bare numbers".into(),
            ("", time) => format!("bare numbers over times in {time}"),
            _ => rate.to_owned(),
        };
        let factor =
            amount_size(&own.level, &units.energy).zip(time).map(|(level, time)| level / time);
        Ok(factor.ok_or_else(|| ProfileCause::OtherQuantity {
            record: named(&own.rate_unit, &self.time_unit),
            plant: named(&plant.rate_unit, &units.time),
        })?)
    }

    /// The first time from `first` on that lies `offset` into the plant's `cycle`.
    fn first_cycle(&mut self, first: Ticks, plant: &Profile, [cycle, offset]: [Ticks; 2]) -> Ticks {
        let is_daily = cycle % DAY == 0 && seconds_in(&plant.units.time).is_some();
        let start = plant.start.or(is_daily.then_some(0));
        let start = if self.origin == TimeOrigin::Unknown { None } else { start };
        let Some(start) = start else {
            self.notes.push(ImportNote::BeginsWithTheCycle);
            return first + offset;
        };
        self.notes.extend(plant.start.is_none().then_some(ImportNote::MidnightAssumed));
        let (period, day) = match plant.weekday {
            Some(day) if self.origin == TimeOrigin::Calendar => {
                (7 * DAY, Ticks::from(day) - stamp::weekday_at(0))
            }
            Some(_) => {
                self.notes.push(ImportNote::WeekdayAssumed);
                (7 * DAY, 0)
            }
            None => (if DAY % cycle == 0 { cycle } else { DAY }, 0),
        };
        first + (day * DAY + Ticks::from(start) * SECOND + offset - first).rem_euclid(period)
    }

    /// With its own prices, or with those from elsewhere.
    fn rows(
        &mut self,
        spans: &[(Ticks, Ticks)],
        prices: Option<(Self, String)>,
        import: &ImportOptions,
    ) -> Result<Vec<TimedValues>> {
        let pieces = self.pieces.iter().zip(spans);
        let Some((prices, source)) = prices else {
            let row = |(piece, (start, length)): (&SeriesPiece, &(Ticks, Ticks))| {
                ([*start, start + length], piece.rate.clone(), piece.price.clone())
            };
            return Ok(pieces.map(row).collect());
        };
        let slots = pieces.filter_map(|(piece, (start, _))| {
            let consumption = Amount::point(piece.rate.clone()?);
            Some((*start, Slot { duration: piece.duration.clone(), consumption, price: None }))
        });
        let (slots, unit) = (slots.collect(), self.unit_seconds());
        let row = |(start, slot): (Ticks, Slot)| {
            let end = start + ticks(&(slot.duration * &unit))?;
            Ok(([start, end], Some(slot.consumption.nominal), slot.price))
        };
        self.priced(slots, prices, source, import)?.into_iter().map(row).collect()
    }

    /// One row after the other from `start` to `end`, with empty ones for the gaps.
    fn laid(&mut self, rows: Vec<TimedValues>, [start, end]: [Ticks; 2]) -> Vec<TimedValues> {
        let (mut laid, mut reached, mut repeated) = (Vec::with_capacity(rows.len()), start, 0);
        for ([from, until], rate, price) in rows {
            repeated += (until.min(reached) - from.max(start)).max(0);
            if until > reached {
                laid.extend((from > reached).then_some(([reached, from], None, None)));
                laid.push(([from.max(reached), until], rate, price));
                reached = until;
            }
        }
        laid.extend((end > reached).then_some(([reached, end], None, None)));
        // Less is what rounding makes of lengths such as a third of a second.
        self.notes.extend((repeated >= SECOND).then_some(ImportNote::RepeatedHours(repeated)));
        laid
    }
}
