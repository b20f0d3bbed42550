//! Lays a long series over one day or week.

use crate::math::{Interval, Rational};
use crate::model::time_unit::seconds_in;
use crate::profile::cell::stamp::{self, DAY, Origin, Ticks, length_text, usual};
use crate::profile::error::{Cause, Result};
use crate::profile::options::Fold;
use crate::profile::series::Series;
use crate::profile::source::rows::within;
use crate::profile::{Slot, limits};

/// A mean price keeps about so many digits: exact means would slow every later step.
const PRICE_DIGITS: i32 = 6;
const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// All that was recorded for one slot of the cycle.
#[derive(Clone, Default)]
struct Record {
    consumption: Option<Interval>,
    prices: Option<Interval>,
    /// Of price times time, and of time.
    totals: (f64, f64),
}

impl Record {
    fn price(&self) -> Option<Rational> {
        let prices = self.prices.as_ref()?;
        let mean = self.totals.0 / self.totals.1;
        let places = (PRICE_DIGITS - 1 - mean.abs().log10().floor().max(-12.0) as i32).clamp(0, 12);
        let rounded = Rational::from_f64((mean * 10_f64.powi(places)).round()).unwrap_or_default();
        Some(prices.nearest(&(rounded / Rational::from(10_i64.pow(places as u32)))))
    }
}

fn widen(range: &mut Option<Interval>, value: &Rational) {
    let point = Interval::point(value.clone());
    *range = Some(range.as_ref().map_or(point.clone(), |range| range.hull(&point)));
}

impl Fold {
    pub(in crate::profile) fn length(self) -> Ticks {
        if self == Self::Day { DAY } else { 7 * DAY }
    }
}

/// The slots of one cycle, and the time after midnight at which it starts.
///
/// Ensures that at every recorded moment the recorded rate lies in the range of the slot that the
/// moment falls on, so that each recorded day is one of the model's runs.
pub fn fold(series: &Series, fold: Fold, step: Option<&Rational>) -> Result<(Vec<Slot>, Ticks)> {
    let seconds = seconds_in(&series.time_unit).ok_or(Cause::FoldWithoutUnit)?;
    let (spans, cycle) = (series.spans()?, fold.length());
    let rows = || {
        spans.iter().zip(&series.pieces).filter(|(_, piece)| !piece.is_filler).map(|(span, _)| span)
    };
    let step = step.map(|step| super::ticks(&(step * &seconds))).transpose()?;
    let step = step.or_else(|| usual(rows().map(|span| span.1))).unwrap_or(0);
    if step <= 0 || cycle % step != 0 || cycle / step > limits::SLOTS as Ticks {
        return Err(Cause::FoldStep { step: length_text(step), cycle: fold.to_string() }.into());
    }
    // Slots lie as most rows do: hours from half past stay whole.
    let is_whole = |span: &&(Ticks, Ticks)| span.1 == step;
    let phase = usual(rows().filter(is_whole).map(|span| span.0.rem_euclid(step) + 1))
        .map_or(0, |phase| phase - 1);
    let to_monday = if series.origin == Origin::Calendar { stamp::weekday_at(0) * DAY } else { 0 };
    let mut records = vec![Record::default(); (cycle / step) as usize];
    let mut parts = 0;
    for (piece, (start, length)) in series.pieces.iter().zip(spans) {
        let Some(rate) = &piece.rate else { continue };
        let from = (start + to_monday - phase).rem_euclid(cycle);
        let to = from + length.clamp(1, cycle);
        for slot in from / step..(to + step - 1) / step {
            let record = &mut records[(slot % (cycle / step)) as usize];
            widen(&mut record.consumption, rate);
            if let Some(price) = &piece.price {
                let time = (to.min((slot + 1) * step) - from.max(slot * step)) as f64;
                widen(&mut record.prices, price);
                record.totals = (record.totals.0 + price.to_f64() * time, record.totals.1 + time);
            }
            parts += 1;
        }
        within(parts, limits::FOLDED_PARTS, "parts of rows to fold")?;
    }

    let has_prices = records.iter().any(|record| record.prices.is_some());
    let slot = |(index, record): (usize, &Record)| {
        let consumption =
            record.consumption.clone().filter(|_| record.prices.is_some() == has_prices);
        let consumption = consumption.ok_or_else(|| {
            let start = phase + index as Ticks * step;
            let clock = stamp::clock_text(start);
            Cause::Uncovered(match (fold, series.origin) {
                (Fold::Day, _) => clock,
                (_, Origin::Calendar) => {
                    format!("{} {clock}", WEEKDAYS[(start / DAY % 7) as usize])
                }
                _ => format!("day {}, {clock}", start / DAY + 1),
            })
        })?;
        Ok(Slot { duration: stamp::seconds(step) / &seconds, consumption, price: record.price() })
    };
    Ok((records.iter().enumerate().map(slot).collect::<Result<_>>()?, phase))
}
