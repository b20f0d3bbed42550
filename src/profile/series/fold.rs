//! Lays a long series over one day or week.

use std::collections::BTreeMap;

use crate::math::{Interval, Rational};
use crate::model::Amount;
use crate::model::time_unit::seconds_in;
use crate::profile::cell::number;
use crate::profile::cell::stamp::{self, DAY, Ticks, TimeOrigin, length_text, usual};
use crate::profile::choices::Fold;
use crate::profile::definition::Slot;
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use crate::profile::options::ImportOptions;
use crate::profile::series::Series;
use crate::profile::source::rows::within;
use crate::profile::words::shown;

/// A mean keeps about so many digits: exact means would slow every later step.
const MEAN_DIGITS: i32 = 6;
const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

pub struct Folded {
    pub slots: Vec<Slot>,
    /// The time after midnight at which the cycle starts.
    pub phase: Ticks,
    /// The days whose records all lie in their slots' ranges, and all days that have a record.
    pub days: [usize; 2],
}

/// All that was recorded of one quantity for one slot of the cycle.
#[derive(Clone, Default)]
struct Samples<'a> {
    /// Each with its day.
    values: Vec<(&'a Rational, Ticks)>,
    /// Of value times time, and of time.
    totals: (f64, f64),
}

impl<'a> Samples<'a> {
    fn add(&mut self, value: &'a Rational, day: Ticks, time: f64) {
        self.values.push((value, day));
        self.totals = (self.totals.0 + value.to_f64() * time, self.totals.1 + time);
    }

    /// The range that holds at least `cover` of them, with the mean of all as near as it allows.
    fn amount(&mut self, cover: &Rational) -> Option<Amount> {
        let last = self.values.len().checked_sub(1)?;
        let rare = (Rational::ONE - cover) * Rational::new(last as i64 + 1, 2);
        let rare = rare.floor().to_i64()? as usize;
        let [lo, hi] = [rare, last - rare].map(|rank| {
            self.values.select_nth_unstable_by_key(rank, |(value, _)| *value).1.0.clone()
        });
        let (range, mean) = (Interval { lo, hi }, self.totals.0 / self.totals.1);
        let places = (MEAN_DIGITS - 1 - mean.abs().log10().floor().max(-12.0) as i32).clamp(0, 12);
        let rounded = Rational::from_f64((mean * 10_f64.powi(places)).round()).unwrap_or_default();
        let nominal = range.nearest(&(rounded / Rational::from(10_i64.pow(places as u32))));
        Some(Amount { range, nominal })
    }
}

/// The share of each slot's records that its range is to hold.
pub fn cover(import: &ImportOptions) -> Result<Rational> {
    let Some(text) = &import.cover else { return Ok(Rational::ONE) };
    let share = match text.trim().strip_suffix(['%', '％']) {
        Some(percent) => number::lone(percent.trim()).map(|percent| percent / Rational::from(100)),
        None => number::lone(text),
    };
    match share.filter(|share| share.is_positive() && *share <= Rational::ONE) {
        None => Err(ProfileCause::BadCover(shown(text)).into()),
        Some(_) if import.fold.is_none() => Err(ProfileCause::CoverWithoutFold.into()),
        Some(share) => Ok(share),
    }
}

/// As in [`Folded`].
fn days(rates: &[Samples], slots: &[Slot]) -> [usize; 2] {
    let mut is_held: BTreeMap<Ticks, bool> = BTreeMap::new();
    for (samples, slot) in rates.iter().zip(slots) {
        for (rate, day) in &samples.values {
            *is_held.entry(*day).or_insert(true) &= slot.consumption.contains(rate);
        }
    }
    [is_held.values().filter(|is_held| **is_held).count(), is_held.len()]
}

impl Fold {
    pub(in crate::profile) fn length(self) -> Ticks {
        if self == Self::Day { DAY } else { 7 * DAY }
    }
}

/// With a `cover` of 1, ensures that at every recorded moment the recorded rate lies in the range of
/// the slot that the moment falls on, so that each recorded day is one of the model's runs.
pub fn fold(
    series: &Series,
    fold: Fold,
    step: Option<&Rational>,
    cover: &Rational,
) -> Result<Folded> {
    let seconds = seconds_in(&series.time_unit).ok_or(ProfileCause::FoldWithoutUnit)?;
    let (spans, cycle) = (series.spans()?, fold.length());
    let rows = || {
        spans.iter().zip(&series.pieces).filter(|(_, piece)| !piece.is_filler).map(|(span, _)| span)
    };
    let step = step.map(|step| super::ticks(&(step * &seconds))).transpose()?;
    let step = step.or_else(|| usual(rows().map(|span| span.1))).unwrap_or(0);
    if step <= 0 || cycle % step != 0 || cycle / step > limits::SLOTS as Ticks {
        return Err(
            ProfileCause::FoldStep { step: length_text(step), cycle: fold.to_string() }.into()
        );
    }
    // Slots lie as most rows do: hours from half past stay whole.
    let is_whole = |span: &&(Ticks, Ticks)| span.1 == step;
    let phase = usual(rows().filter(is_whole).map(|span| span.0.rem_euclid(step) + 1))
        .map_or(0, |phase| phase - 1);
    let to_monday =
        if series.origin == TimeOrigin::Calendar { stamp::weekday_at(0) * DAY } else { 0 };
    let mut rates = vec![Samples::default(); (cycle / step) as usize];
    let (mut prices, mut parts) = (rates.clone(), 0);
    for (piece, (start, length)) in series.pieces.iter().zip(spans) {
        let Some(rate) = &piece.rate else { continue };
        let from = (start + to_monday - phase).rem_euclid(cycle);
        let to = from + length.clamp(1, cycle);
        for slot in from / step..(to + step - 1) / step {
            let (index, begins) = ((slot % (cycle / step)) as usize, from.max(slot * step));
            let day = (start + begins - from).div_euclid(DAY);
            let time = (to.min((slot + 1) * step) - begins) as f64;
            rates[index].add(rate, day, time);
            piece.price.iter().for_each(|price| prices[index].add(price, day, time));
            parts += 1;
        }
        within(parts, limits::FOLDED_PARTS, "parts of rows to fold")?;
    }

    let has_prices = prices.iter().any(|prices| !prices.values.is_empty());
    let slot = |(index, (rates, prices)): (usize, (&mut Samples, &mut Samples))| {
        let price = prices.amount(&Rational::ONE).map(|prices| prices.nominal);
        let consumption = if price.is_some() == has_prices { rates.amount(cover) } else { None };
        let consumption = consumption.ok_or_else(|| {
            let start = phase + index as Ticks * step;
            let clock = stamp::clock_text(start);
            ProfileCause::Uncovered(match (fold, series.origin) {
                (Fold::Day, _) => clock,
                (_, TimeOrigin::Calendar) => {
                    format!("{} {clock}", WEEKDAYS[(start / DAY % 7) as usize])
                }
                _ => format!("day {}, {clock}", start / DAY + 1),
            })
        })?;
        Ok(Slot { duration: stamp::seconds(step) / &seconds, consumption, price })
    };
    let slots = rates.iter_mut().zip(&mut prices).enumerate().map(slot);
    let slots: Vec<Slot> = slots.collect::<Result<_>>()?;
    Ok(Folded { days: days(&rates, &slots), slots, phase })
}
