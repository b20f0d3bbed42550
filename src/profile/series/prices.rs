//! Joins a cycle with prices from elsewhere, by time, and cuts its slots where the price changes.

use num_integer::Integer;

use super::cycle::Placed;
use super::{Series, SeriesPiece, fold, ticks};
use crate::math::Rational;
use crate::model::time_unit::seconds_in;
use crate::profile::cell::stamp::{self, DAY, HOUR, Ticks, TimeOrigin};
use crate::profile::choices::Fold;
use crate::profile::definition::Slot;
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use crate::profile::note::ImportNote;
use crate::profile::options::ImportOptions;
use crate::profile::source::rows::within;

/// A price, from one time to another by the consumption's clock.
type PricedInterval = (Ticks, Ticks, Rational);

/// The price at each time.
struct PriceTimetable {
    /// In order of time; and apart from them, those of the hours that the clocks go through again.
    spans: [Vec<PricedInterval>; 2],
    /// After so long they begin again.
    period: Option<Ticks>,
}

impl PriceTimetable {
    fn new(all: impl Iterator<Item = PricedInterval>, period: Option<Ticks>) -> Self {
        let mut spans: [Vec<PricedInterval>; 2] = Default::default();
        for span in all {
            let is_again = spans[0].last().is_some_and(|last| span.1 <= last.1);
            let skips_an_hour = |last: &&mut PricedInterval| {
                span.0 == last.1 + HOUR
                    && period.is_none()
                    && stamp::clocks_may_change(span.0, true)
            };
            spans[0].last_mut().filter(skips_an_hour).into_iter().for_each(|last| last.1 = span.0);
            spans[usize::from(is_again)].push(span);
        }
        Self { spans, period }
    }

    /// The price, and how much longer its span lasts.
    fn at(&self, time: Ticks, is_again: bool) -> Option<(&Rational, Ticks)> {
        let first = self.spans[0].first()?.0;
        let time = self.period.map_or(time, |period| first + (time - first).rem_euclid(period));
        self.spans[..1 + usize::from(is_again)].iter().rev().find_map(|spans| {
            let (start, end, price) = spans.get(spans.partition_point(|span| span.1 <= time))?;
            (*start <= time).then_some((price, end - time))
        })
    }
}

/// From the first start to the last end.
fn extent(spans: &[(Ticks, Ticks)]) -> (Ticks, Ticks) {
    let (start, length) = spans[spans.len() - 1];
    (spans[0].0, start + length)
}

impl Series {
    /// The offset from UTC at each of its `spans`: as written, or else by its zone.
    fn offsets(&self, spans: &[(Ticks, Ticks)]) -> Option<Vec<Ticks>> {
        let written: Option<Vec<Ticks>> = self.pieces.iter().map(|piece| piece.offset).collect();
        let zone = if self.origin == TimeOrigin::Calendar { self.zone.as_ref() } else { None };
        written.or_else(|| zone?.offsets(spans.iter().map(|span| span.0)))
    }

    /// What must be assumed to join two series by their clocks.
    fn doubt_about_clocks(&self, prices: &Self) -> Option<ImportNote> {
        let is_utc = |series: &Self| series.pieces.iter().all(|piece| piece.offset == Some(0));
        let is_silent = |series: &Self| series.zone.is_none() && series.pieces[0].offset.is_none();
        if (is_utc(self) && is_silent(prices)) || (is_utc(prices) && is_silent(self)) {
            return Some(ImportNote::OneClock);
        }
        (self.zone != prices.zone).then_some(ImportNote::ClocksAsWritten)
    }

    /// Moves the prices onto this series' clock. Prices without dates begin on its first day, and
    /// those without times with its first slot.
    fn align(
        &mut self,
        prices: &mut Self,
        own: &[(Ticks, Ticks)],
        fold: Option<Fold>,
    ) -> Result<()> {
        let (theirs, first) = (prices.spans()?, own[0].0);
        let offsets = self.offsets(own).zip(prices.offsets(&theirs));
        let instants: Vec<Ticks> =
            (offsets.iter().flat_map(|(offsets, _)| own.iter().zip(offsets)))
                .map(|(span, offset)| span.0 - offset)
                .collect();
        if offsets.is_none() && (prices.origin == TimeOrigin::Calendar || prices.zone.is_some()) {
            self.notes.extend(self.doubt_about_clocks(prices));
        }
        for (index, (piece, (start, _))) in prices.pieces.iter_mut().zip(&theirs).enumerate() {
            piece.start = Some(match (prices.origin, &offsets) {
                (TimeOrigin::Unknown, _) => start - theirs[0].0 + first,
                (TimeOrigin::Midnight, _)
                    if self.origin == TimeOrigin::Unknown && fold.is_none() =>
                {
                    start + first
                }
                (TimeOrigin::Midnight, _) => start + first - first.rem_euclid(DAY),
                (TimeOrigin::Calendar, Some((own_offsets, their_offsets))) => {
                    let instant = start - their_offsets[index];
                    let beside = instants.partition_point(|own| *own <= instant).saturating_sub(1);
                    instant + own_offsets[beside]
                }
                (TimeOrigin::Calendar, None) => *start,
            });
        }
        Ok(())
    }

    /// The mean prices of one cycle, on the coarsest grid that has all their changes.
    fn folded(&self, cycle: Fold) -> Result<PriceTimetable> {
        let grid =
            self.spans()?.iter().fold(DAY, |grid, (start, length)| grid.gcd(start).gcd(length));
        let step = stamp::seconds(grid) / self.unit_seconds();
        let fold::Folded { slots, .. } = fold::fold(self, cycle, Some(&step), &Rational::ONE)
            .map_err(|error| match error.cause() {
                ProfileCause::Uncovered(time) => ProfileCause::NoPriceAt(time.clone()).into(),
                _ => error,
            })?;
        let span =
            |(slot, index): (Slot, Ticks)| Some((index * grid, (index + 1) * grid, slot.price?));
        Ok(PriceTimetable::new(slots.into_iter().zip(0..).filter_map(span), Some(cycle.length())))
    }

    /// The prices for this series, or for the cycle into which it is folded.
    fn timetable(&mut self, mut prices: Self, fold: Option<Fold>) -> Result<PriceTimetable> {
        let own = self.spans()?;
        self.align(&mut prices, &own, fold)?;
        let (spans, (first, last)) = (prices.spans()?, extent(&own));
        let length = extent(&spans).1 - spans[0].0;
        let [is_dated, are_dated] =
            [self.origin, prices.origin].map(|origin| origin == TimeOrigin::Calendar);
        let period = match prices.origin {
            TimeOrigin::Calendar if is_dated || fold.is_some() => None,
            TimeOrigin::Calendar if length > DAY => {
                return Err(ProfileCause::PricesHaveDates.into());
            }
            TimeOrigin::Calendar | TimeOrigin::Midnight if !prices.repeats => {
                Some(Integer::next_multiple_of(&length.max(1), &DAY))
            }
            _ => {
                let meet = self.repeats
                    && (prices.origin == TimeOrigin::Midnight
                        || (last - first) % length.max(1) == 0
                        || length % (last - first).max(1) == 0);
                Some(length.max(1)).filter(|length| {
                    meet || length % DAY == 0 || prices.origin == TimeOrigin::Midnight
                })
            }
        };
        let cycle = if fold.is_some() && period.is_none_or(|period| DAY % period != 0) {
            fold
        } else {
            None
        };
        let Some(cycle) = cycle else {
            let priced = spans.iter().zip(prices.pieces).filter_map(|((start, length), piece)| {
                Some((*start, start + length, piece.price?))
            });
            return Ok(PriceTimetable::new(priced, period));
        };
        // Without dates for the consumption, its weekdays are unknown.
        let cycle = if are_dated && !is_dated { Fold::Day } else { cycle };
        prices.origin = if are_dated { TimeOrigin::Calendar } else { self.origin };
        if is_dated && are_dated {
            let meets = |(piece, (start, length)): (&SeriesPiece, &(Ticks, Ticks))| {
                (start + length > first && *start < last).then(|| piece.clone())
            };
            let pieces = prices.pieces.iter().zip(&spans).filter_map(meets).collect();
            let all = std::mem::replace(&mut prices.pieces, pieces);
            if let Ok(timetable) = prices.folded(cycle) {
                return Ok(timetable);
            }
            prices.pieces = all;
            self.notes.push(ImportNote::PricesOfOtherDates);
        }
        prices.folded(cycle)
    }

    /// A pattern is repeated until it ends together with the prices.
    fn repeat(&mut self, slots: &mut Vec<Placed>, period: Ticks) -> Result<()> {
        let (first, last) = extent(&self.spans()?);
        let (count, times) = (slots.len(), (period / period.gcd(&(last - first))) as usize);
        if count.saturating_mul(times) > limits::SLOTS {
            return Err(ProfileCause::LongCommonCycle.into());
        }
        for index in count..count * times {
            slots.push((slots[index - count].0 + last - first, slots[index - count].1.clone()));
        }
        self.notes.extend((times > 1).then_some(ImportNote::Repeated(times)));
        Ok(())
    }

    /// The slots with their prices. `source` names where those come from.
    pub(super) fn priced(
        &mut self,
        mut slots: Vec<Placed>,
        mut prices: Self,
        source: String,
        import: &ImportOptions,
    ) -> Result<Vec<Placed>> {
        let fold = import.fold;
        self.currency = std::mem::take(&mut prices.currency);
        self.notes.extend(prices.notes.drain(..).map(|note| ImportNote::OfPrices(Box::new(note))));
        let (from, to) = extent(&prices.spans()?);
        let is_whole = prices.pieces.iter().all(|piece| piece.gap == 0)
            && (prices.repeats
                || (prices.origin == TimeOrigin::Midnight && (to - from) % DAY == 0));
        let flat = prices.pieces[0].price.clone();
        if is_whole && flat.is_some() && prices.pieces.iter().all(|piece| piece.price == flat) {
            slots.iter_mut().for_each(|(_, slot)| slot.price.clone_from(&flat));
            self.notes.push(ImportNote::Joined { source, cuts: 0 });
            return Ok(slots);
        }
        let unit = seconds_in(&self.time_unit).ok_or(ProfileCause::JoinWithoutUnit)?;
        self.notes.extend(
            (self.origin == TimeOrigin::Unknown && prices.origin != TimeOrigin::Unknown)
                .then_some(ImportNote::MidnightAssumed),
        );
        let timetable = self.timetable(prices, fold)?;
        if self.repeats
            && fold.is_none()
            && let Some(period) = timetable.period
        {
            self.repeat(&mut slots, period)?;
        }
        let (mut cut, mut reached, count) = (Vec::<Placed>::new(), Ticks::MIN, slots.len());
        for (start, slot) in slots {
            let (end, first) = (start + ticks(&(&slot.duration * &unit))?.max(1), cut.len());
            let mut now = start;
            while now < end {
                let (price, lasts) = timetable
                    .at(now, end <= reached && end + HOUR > reached)
                    .ok_or_else(|| self.no_price_at(now, fold))?;
                if cut[first..].last().is_none_or(|(_, last)| last.price.as_ref() != Some(price)) {
                    let duration = &slot.duration - stamp::seconds(now - start) / &unit;
                    cut[first..]
                        .last_mut()
                        .into_iter()
                        .for_each(|(_, last)| last.duration = &last.duration - &duration);
                    cut.push((now, Slot { duration, price: Some(price.clone()), ..slot.clone() }));
                }
                now += lasts;
                if import.is_record {
                    within(cut.len(), limits::ROWS, "rows, where the prices cut them")?;
                } else if cut.len() > limits::SLOTS {
                    return Err(ProfileCause::TooManySlots(cut.len()).into());
                }
            }
            reached = reached.max(end);
        }
        self.notes.push(ImportNote::Joined { source, cuts: cut.len() - count });
        Ok(cut)
    }

    pub(super) fn no_price_at(&self, time: Ticks, fold: Option<Fold>) -> ProfileCause {
        let has_dates = self.origin == TimeOrigin::Calendar && fold.is_none();
        let date = if has_dates { stamp::date_at(time) } else { None };
        ProfileCause::NoPriceAt(
            date.map_or(String::new(), |date| format!("{date} ")) + &stamp::clock_text(time),
        )
    }
}
