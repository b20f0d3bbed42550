//! A meter's running total, and what it gains from one reading to the next.

use super::extractor::Extractor;
use super::timing::Timed;
use crate::math::Rational;
use crate::profile::cell::stamp::{DAY, Ticks};
use crate::profile::cell::units::UnitMeaning;
use crate::profile::choices::{Fold, Values};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::note::{ImportNote, Skip};
use crate::profile::source::rows::SourceRow;

/// From so many rows on, values that never fall are no coincidence.
const SURELY_A_TOTAL: usize = 8;
/// What falls at more than one in so many readings is no total with some faults.
const READINGS_PER_FAULT: usize = 5;

/// Where the total falls at `fall`, the readings that are out of line with their neighbours: equal
/// ones that drop out, or one that leaps. None are where the meter has begun again.
fn out_of_line(totals: &[(usize, &Rational)], fall: usize) -> std::ops::Range<usize> {
    let [(_, high), (_, low)] = [totals[fall - 1], totals[fall]];
    let after = fall + totals[fall..].iter().take_while(|(_, total)| *total == low).count();
    let drops_out = totals.get(after).is_some_and(|(_, total)| *total >= high);
    let leaps = fall < 2 || totals[fall - 2].1 <= low;
    fall - usize::from(leaps)..if drops_out { after } else { fall }
}

/// Whether the time of the cycle at which the total falls, before `fall`, is passed without a fall
/// in no other cycle.
fn is_never_recorded(
    timed: &[Timed],
    read: &[(usize, &Rational)],
    fall: usize,
    cycle: Ticks,
) -> bool {
    let between = |after: usize| timed[read[after - 1].0].start.zip(timed[read[after].0].start);
    let Some((from, to)) = between(fall) else { return false };
    let middle = from + (to - from) / 2;
    let mut rises = (1..read.len()).filter(|&at| read[at - 1].1 <= read[at].1).filter_map(between);
    !rises.any(|(from, to)| (middle - from).rem_euclid(cycle) < to - from)
}

impl<'a> Extractor<'a> {
    pub fn is_running_total(&self, quantity: &UnitMeaning) -> Result<bool> {
        if !self.import.is_for_prices
            && let Some(given) = self.import.values
        {
            return Ok(given == Values::Cumulative);
        }
        let heading = self.heading(self.values);
        match quantity {
            UnitMeaning::Rate { .. } => return Ok(false),
            _ if heading.is_counter() => return Ok(true),
            UnitMeaning::Unknown(_) if self.axis.duration.is_some() => return Ok(false),
            _ => {}
        }
        let read = |row: &&SourceRow| {
            self.style.read(row.cell(self.values), "").ok().map(|(number, _)| number)
        };
        let values: Vec<Rational> = self.rows.iter().filter_map(read).collect();
        let rises = values.windows(2).filter(|two| two[0] < two[1]).count();
        let falls = values.windows(2).filter(|two| two[0] > two[1]).count();
        // Newest first, a total falls; and a meter may be replaced now and then.
        let (most, fewest) = (rises.max(falls), rises.min(falls));
        let is_long = values.len() >= SURELY_A_TOTAL && most * 2 >= SURELY_A_TOTAL;
        let is_reset = |two: &&[Rational]| {
            let (high, low) = if rises > falls { (&two[0], &two[1]) } else { (&two[1], &two[0]) };
            low < high && !low.is_negative() && low + low <= *high
        };
        let rises_per_reset = if heading.may_be_counter() { 3 } else { READINGS_PER_FAULT };
        let resets = Some(values.windows(2).filter(is_reset).count())
            .filter(|resets| resets * rises_per_reset <= most)
            .unwrap_or(0);
        if (fewest - resets) * 50 < most
            && (is_long || heading.may_be_counter())
            && (rises > falls || self.axis.time.is_some())
        {
            let title = self.chooser.layout.title(self.values);
            let cause = if resets > 0 {
                ProfileCause::RestartingValues
            } else {
                ProfileCause::RisingValues
            };
            return Err(cause(title).at(self.chooser.layout.line()));
        }
        Ok(false)
    }

    /// Forgets the readings that cannot be right, if the series is folded.
    fn drop_faults(&mut self, timed: &[Timed], totals: &mut [Option<Rational>]) -> Result<()> {
        let read: Vec<(usize, &Rational)> = totals
            .iter()
            .enumerate()
            .filter_map(|(at, total)| Some((at, total.as_ref()?)))
            .collect();
        let falls: Vec<usize> = (1..read.len()).filter(|&at| read[at].1 < read[at - 1].1).collect();
        let are_few = falls.len() * READINGS_PER_FAULT <= read.len();
        if let Some(&at) = falls.first() {
            let (from, to) = (read[at - 1].1.exact_text(), read[at].1.exact_text());
            let line = timed[read[at].0].row.line;
            let cycle = self.import.fold.map_or(DAY, Fold::length);
            if self.is_long && is_never_recorded(timed, &read, at, cycle) {
                return Err(ProfileCause::MeterResets { from, to }.at(line));
            }
            if !(are_few && self.import.skips_gaps()) {
                let cause = ProfileCause::MeterFalls { from, to };
                return Err(if are_few { self.unless_folded(cause) } else { cause }.at(line));
            }
        }
        let faulty: Vec<usize> =
            falls.iter().flat_map(|&fall| out_of_line(&read, fall)).map(|at| read[at].0).collect();
        for at in falls.iter().map(|&fall| read[fall].0).chain(faulty.iter().copied()) {
            self.skipped.add(timed[at].row.line, Skip::MeterFault);
        }
        faulty.into_iter().for_each(|at| totals[at] = None);
        Ok(())
    }

    /// What the total gains from each reading to the next, with the slots in which it does.
    pub fn increases(
        &mut self,
        mut timed: Vec<Timed<'a>>,
        mut totals: Vec<Option<Rational>>,
    ) -> Result<(Vec<Timed<'a>>, Vec<Option<Rational>>)> {
        if let Some(after) = timed.iter().find(|timed| timed.gap > 0 && self.import.fills_gaps()) {
            return Err(ProfileCause::GapInTotal.at(after.row.line));
        }
        self.drop_faults(&timed, &mut totals)?;
        let increase = |(after, totals): (&Timed, &[Option<Rational>])| match totals {
            [Some(from), Some(to)] if after.gap == 0 && from <= to => Some(to - from),
            _ => None,
        };
        let increases = timed[1..].iter().zip(totals.windows(2)).map(increase).collect();
        // A row with a length of its own is read at its end.
        let has_lengths = self.axis.end.or(self.axis.duration).is_some();
        let boundary = timed.remove(if has_lengths { 0 } else { timed.len() - 1 });
        self.skipped.add(boundary.row.line, Skip::Boundary);
        self.notes.push(ImportNote::Cumulative);
        if timed.is_empty() { Err(ProfileCause::NoRows.into()) } else { Ok((timed, increases)) }
    }
}
