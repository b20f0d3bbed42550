//! Turns the rows' times into slots that follow each other, through changes of the clocks.

use std::collections::{HashMap, HashSet};

use super::row_times::{Mark, Times};
use crate::math::Sort;
use crate::profile::cell::is_missing;
use crate::profile::cell::stamp::{
    DAY, HOUR, MINUTE, Ticks, TimeOrigin, clocks_may_change, length_text, usual,
};
use crate::profile::choices::Stamps;
use crate::profile::error::{ProfileCause, ProfileError, Result};
use crate::profile::note::{ImportNote, Skip, Skipped};
use crate::profile::options::ImportOptions;
use crate::profile::source::rows::SourceRow;
use crate::profile::words::shown;

#[derive(Clone, Copy, Debug)]
pub struct Period<'a> {
    pub row: &'a SourceRow,
    /// By the local clock.
    pub start: Ticks,
    /// Positive.
    pub length: Ticks,
    /// The time that no row covers, between the period before and this one.
    pub gap: Ticks,
    pub offset: Option<Ticks>,
}

pub struct PeriodFinder<'a> {
    pub time: usize,
    pub consumption: usize,
    pub import: &'a ImportOptions,
    /// The length of a lone row.
    pub step: Option<Ticks>,
    /// The values hold until they change, and are no amounts.
    pub are_levels: bool,
    /// The values are readings at instants, so the last row needs no length.
    pub are_instants: bool,
    pub notes: &'a mut Vec<ImportNote>,
    pub skipped: &'a mut Skipped,
}

fn instant(mark: &Mark) -> Ticks {
    mark.local - mark.offset.unwrap_or(0)
}

fn steps<'a>(marks: &'a [Mark]) -> impl Iterator<Item = Ticks> + Clone + 'a {
    marks.windows(2).map(|two| instant(&two[1]) - instant(&two[0]))
}

/// A clock that runs backwards has passed midnight. So has one that follows 23:45 with 00:00 of the
/// same date.
fn unwrap_midnights(marks: &mut [Mark], origin: TimeOrigin) {
    let mut days = 0;
    for index in 1..marks.len() {
        let (before, local) = (marks[index - 1].local, marks[index].local);
        if origin == TimeOrigin::Midnight {
            days += DAY * Ticks::from(local + days < before);
            marks[index].local += days;
        } else if local % DAY == 0 && (DAY - HOUR..DAY).contains(&(before - local)) {
            marks[index].local += DAY;
        }
    }
}

impl PeriodFinder<'_> {
    /// Needs at least one mark. Ensures periods in order of time, without overlap, and without gaps
    /// unless those are allowed.
    pub fn periods<'r>(&mut self, times: Times<'r>) -> Result<Vec<Period<'r>>> {
        let Times { mut marks, origin, are_ends } = times;
        let backwards = steps(&marks).filter(|step| *step < 0).count();
        if backwards > steps(&marks).filter(|step| *step > 0).count()
            && (backwards > 1 || origin != TimeOrigin::Midnight)
        {
            marks.reverse();
            self.notes.push(ImportNote::NewestFirst);
        }
        if origin != TimeOrigin::Unknown {
            unwrap_midnights(&mut marks, origin);
        }
        self.drop_the_skipped_hour(&mut marks, origin);
        self.round(&mut marks, origin);
        let (mut marks, mut elapsed) = self.ordered(marks, origin)?;
        if marks[0].length.is_some() {
            return self.with_lengths(&marks, &elapsed, origin);
        }
        let step = match self.import.fills_gaps() {
            true => elapsed.iter().copied().chain(self.step).min(),
            false => usual(elapsed.iter().copied()).or(self.step),
        };
        let step = step.ok_or(ProfileCause::NoStep.at(marks[0].row.line))?;
        let (first, last) = (marks[0].local, marks[marks.len() - 1].local);
        let fills_days = origin != TimeOrigin::Unknown
            && !self.import.fills_gaps()
            && step < DAY
            && first.rem_euclid(DAY) == step
            && last % DAY == 0;
        let are_ends = !self.are_instants
            && self.import.stamps.map_or(are_ends || fills_days, |given| given == Stamps::End);
        self.notes.extend(are_ends.then_some(ImportNote::EndStamps));
        self.mend_clock_changes(&marks, &mut elapsed, origin, |_| step);
        let open_length = self.open_length(&mut marks, &mut elapsed, step, origin, are_ends)?;
        let is_even = open_length.is_none();
        let mut gaps: Vec<usize> = Vec::new();
        let period = |(index, mark): (usize, &Mark<'r>)| {
            let neighbour = if are_ends { index.checked_sub(1) } else { Some(index) };
            let is_gap = |at: usize| {
                is_even && elapsed[at] > step && !is_regular(&marks, &elapsed, at, step)
            };
            let length = match neighbour.filter(|&at| at < elapsed.len()) {
                Some(at) if is_gap(at) => step,
                Some(at) => elapsed[at],
                None => open_length.unwrap_or(step),
            };
            let gap = if index > 0 && is_gap(index - 1) { elapsed[index - 1] - step } else { 0 };
            gaps.extend((gap > 0).then_some(mark.row.line));
            Period {
                row: mark.row,
                start: mark.local - if are_ends { length } else { 0 },
                length,
                gap,
                offset: mark.offset,
            }
        };
        let periods = marks.iter().enumerate().map(period).collect();
        self.note_gaps(gaps);
        Ok(periods)
    }

    fn note_gaps(&mut self, mut lines: Vec<usize>) {
        lines.stable_sort();
        lines.dedup();
        let is_told = lines.is_empty() || self.import.fills_gaps();
        self.notes.extend((!is_told).then_some(ImportNote::Gaps(lines)));
    }

    fn time_of(&self, mark: &Mark) -> String {
        shown(mark.row.cell(self.time))
    }

    fn gap(&self, mark: &Mark, length: Ticks) -> ProfileError {
        ProfileCause::Gap { time: self.time_of(mark), length: length_text(length) }
            .at(mark.row.line)
    }

    /// Some exports have blank rows for the hour that spring leaves out.
    fn drop_the_skipped_hour(&mut self, marks: &mut Vec<Mark>, origin: TimeOrigin) {
        let is_blank = |mark: &Mark| {
            origin == TimeOrigin::Calendar
                && mark.offset.is_none()
                && mark.local % DAY >= HOUR
                && clocks_may_change(mark.local, true)
                && is_missing(mark.row.cell(self.consumption))
        };
        let mut dropped: HashSet<usize> = HashSet::new();
        let blanks: Vec<usize> = (1..marks.len()).filter(|&at| is_blank(&marks[at])).collect();
        for run in blanks.chunk_by(|a, b| a + 1 == *b) {
            let (first, after) = (marks[run[0]].local, marks.get(run[run.len() - 1] + 1));
            if after.is_some_and(|after| after.local - first == HOUR) {
                dropped.extend(run);
            }
        }
        dropped.iter().for_each(|&at| self.skipped.add(marks[at].row.line, Skip::SkippedHour));
        let mut kept = (0..).map(|at| dropped.is_empty() || !dropped.contains(&at));
        marks.retain(|_| kept.next() == Some(true));
    }

    /// Loggers stamp a reading some seconds after its time.
    fn round(&mut self, marks: &mut [Mark], origin: TimeOrigin) {
        let is_slow = steps(marks).filter(|step| step.abs() > 4 * MINUTE).count() * 2 > marks.len();
        let first = steps(marks).next();
        let is_jittery = marks.iter().any(|mark| mark.local % MINUTE != 0)
            && steps(marks).any(|step| Some(step) != first)
            && steps(marks).all(|step| step == 0 || step.abs() >= MINUTE);
        if origin != TimeOrigin::Unknown && is_slow && is_jittery && marks[0].length.is_none() {
            marks.iter_mut().for_each(|mark| {
                mark.local = (mark.local + MINUTE / 2).div_euclid(MINUTE) * MINUTE
            });
            self.notes.push(ImportNote::Rounded);
        }
    }

    /// The marks by time and without duplicates, and the time from each to the next.
    fn ordered<'r>(
        &mut self,
        marks: Vec<Mark<'r>>,
        origin: TimeOrigin,
    ) -> Result<(Vec<Mark<'r>>, Vec<Ticks>)> {
        // Without offsets, the hour that comes twice in autumn shows as times seen before.
        let mut seen: HashSet<Ticks> = HashSet::new();
        let mut repeat_ends: HashMap<Ticks, Ticks> = HashMap::new();
        let is_plain = origin == TimeOrigin::Calendar && marks[0].offset.is_none();
        let mut flagged: Vec<(Mark, bool)> = Vec::with_capacity(marks.len());
        for mark in marks {
            let is_repeat =
                is_plain && clocks_may_change(mark.local, false) && !seen.insert(mark.local);
            if is_repeat {
                let end = repeat_ends.entry(mark.local.div_euclid(DAY)).or_insert(mark.local);
                *end = mark.local.max(*end);
            }
            flagged.push((mark, is_repeat));
        }
        // More than an hour of them are plain duplicates.
        let overlong: HashSet<Ticks> = (flagged.iter())
            .filter(|(mark, is_repeat)| {
                *is_repeat && repeat_ends[&mark.local.div_euclid(DAY)] - mark.local >= HOUR
            })
            .map(|(mark, _)| mark.local.div_euclid(DAY))
            .collect();
        for (mark, is_repeat) in &mut flagged {
            *is_repeat = *is_repeat && !overlong.contains(&mark.local.div_euclid(DAY));
        }
        let key = |(mark, is_repeat): &(Mark, bool)| match is_repeat {
            true => (repeat_ends[&mark.local.div_euclid(DAY)], true, mark.local),
            false => (instant(mark), false, 0),
        };
        if !flagged.is_sorted_by_key(key) {
            flagged.stable_sort_by_key(key);
            self.notes.push(ImportNote::Sorted);
        }
        let (mut kept, mut elapsed, mut changes): (Vec<Mark>, Vec<Ticks>, Vec<usize>) =
            Default::default();
        let mut was_repeat = false;
        for (mark, is_repeat) in flagged {
            if let Some(before) = kept.last() {
                let goes_back = is_repeat && !was_repeat;
                let passed = instant(&mark) - instant(before) + if goes_back { HOUR } else { 0 };
                if passed == 0 {
                    if mark.row.cell(self.consumption) != before.row.cell(self.consumption) {
                        let repeated = ProfileCause::Repeated {
                            time: self.time_of(&mark),
                            first: before.row.line,
                        };
                        return Err(repeated.at(mark.row.line));
                    }
                    self.skipped.add(mark.row.line, Skip::Duplicate);
                    continue;
                }
                changes
                    .extend((goes_back || mark.offset != before.offset).then_some(mark.row.line));
                elapsed.push(passed);
            }
            was_repeat = is_repeat;
            kept.push(mark);
        }
        self.notes.extend((!changes.is_empty()).then_some(ImportNote::ClockChanges(changes)));
        Ok((kept, elapsed))
    }

    /// Without offsets, the hour that spring leaves out shows as a gap.
    fn mend_clock_changes(
        &mut self,
        marks: &[Mark],
        elapsed: &mut [Ticks],
        origin: TimeOrigin,
        length: impl Fn(usize) -> Ticks,
    ) {
        let mut changes: Vec<usize> = Vec::new();
        for (index, passed) in elapsed.iter_mut().enumerate() {
            let next = &marks[index + 1];
            let is_plain = origin == TimeOrigin::Calendar && next.offset.is_none();
            if is_plain
                && *passed == length(index) + HOUR
                && *passed <= 2 * HOUR
                && clocks_may_change(next.local, true)
            {
                *passed -= HOUR;
                changes.push(next.row.line);
            }
        }
        match self.notes.iter_mut().find(|note| matches!(note, ImportNote::ClockChanges(_))) {
            Some(ImportNote::ClockChanges(lines)) => {
                lines.extend(changes);
                lines.stable_sort();
            }
            _ => self
                .notes
                .extend((!changes.is_empty()).then_some(ImportNote::ClockChanges(changes))),
        }
    }

    /// One row at an end of the series has no neighbour to measure it by. This drops it where it only
    /// closes the series. It gives `None` for even times, and otherwise that row's length.
    fn open_length(
        &mut self,
        marks: &mut Vec<Mark>,
        elapsed: &mut Vec<Ticks>,
        step: Ticks,
        origin: TimeOrigin,
        are_ends: bool,
    ) -> Result<Option<Ticks>> {
        let (first, last) = (marks[0], marks[marks.len() - 1]);
        let span = last.local - first.local;
        if self.import.fills_gaps() {
            let is_on_a_grid =
                self.step.is_some() || elapsed.iter().all(|passed| passed % step == 0);
            return if is_on_a_grid {
                Ok(None)
            } else {
                Err(ProfileCause::NoStep.at(first.row.line))
            };
        }
        // Prices by the time of day hold until the next, and the last until the first.
        if self.import.is_for_prices && origin == TimeOrigin::Midnight && !are_ends && span < DAY {
            let is_even = elapsed.iter().all(|passed| *passed == DAY - span);
            self.notes.extend((!is_even).then_some(ImportNote::HeldUntilNext));
            return Ok(Some(DAY - span));
        }
        let allows_gaps = self.import.skips_gaps();
        let odd: Vec<usize> =
            (0..elapsed.len()).filter(|&at| !is_regular(marks, elapsed, at, step)).collect();
        let are_gaps = odd.iter().all(|&at| elapsed[at] % step == 0) || elapsed.len() > 24;
        let is_even = odd.is_empty() || (odd.len() * 2 < elapsed.len() && are_gaps);
        let uneven = |at: usize| {
            ProfileCause::Uneven(shown(marks[at + 1].row.cell(self.time)))
                .at(marks[at + 1].row.line)
        };
        if let (true, Some(&at)) = (is_even, odd.first()) {
            // So many like gaps in a row are a meter that changed its step.
            const LIKE_GAPS: usize = 6;
            let slower = odd.windows(LIKE_GAPS).find(|run| {
                run[0] + LIKE_GAPS - 1 == run[LIKE_GAPS - 1]
                    && run.iter().all(|&at| elapsed[at] == elapsed[run[0]] && elapsed[at] > step)
            });
            match slower {
                Some(run) => return Err(uneven(run[0])),
                None if allows_gaps => {}
                None if elapsed[at] > step => {
                    return Err(self.gap(&marks[at + 1], elapsed[at] - step));
                }
                None => return Err(uneven(at)),
            }
        }
        self.notes.extend((!is_even).then_some(ImportNote::HeldUntilNext));
        if self.are_instants {
            return Ok((!is_even).then_some(step));
        }
        let (open, other) = if are_ends { (first, last) } else { (last, first) };
        let value = open.row.cell(self.consumption);
        let spans_a_day = span == DAY && marks.len() > 2 && self.import.fold.is_none();
        let comes_round = spans_a_day && origin != TimeOrigin::Calendar;
        if comes_round
            && self.import.stamps.is_none()
            && !is_missing(value)
            && value != other.row.cell(self.consumption)
        {
            return Err(ProfileCause::BothEnds(self.time_of(&last)).at(last.row.line));
        }
        let is_most_of_a_day = origin != TimeOrigin::Unknown && (DAY / 2..DAY).contains(&span);
        // A log of changes ends with its last entry.
        let is_a_log = allows_gaps || (self.are_levels && origin == TimeOrigin::Calendar);
        if comes_round
            || (!is_even && is_a_log && !is_most_of_a_day)
            || (is_missing(value) && (spans_a_day || !is_even))
        {
            self.skipped.add(open.row.line, Skip::Boundary);
            marks.remove(if are_ends { 0 } else { marks.len() - 1 });
            let length = elapsed.remove(if are_ends { 0 } else { elapsed.len() - 1 });
            return Ok((!is_even).then_some(length));
        }
        match origin {
            _ if is_even => Ok(None),
            TimeOrigin::Unknown | TimeOrigin::Midnight if are_ends && first.local > 0 => {
                Ok(Some(first.local))
            }
            _ if is_most_of_a_day => Ok(Some(DAY - span)),
            _ => Err(uneven(odd[0])),
        }
    }

    fn with_lengths<'r>(
        &mut self,
        marks: &[Mark<'r>],
        elapsed: &[Ticks],
        origin: TimeOrigin,
    ) -> Result<Vec<Period<'r>>> {
        let step = usual(marks.iter().filter_map(|mark| mark.length)).unwrap_or(0);
        // A range across a change of the clocks looks an hour too long or too short.
        let true_length = |mark: &Mark| {
            let length = mark.length.unwrap_or(0);
            let is_plain = origin == TimeOrigin::Calendar && mark.offset.is_none() && step <= HOUR;
            let is_changed = (length == step + HOUR && clocks_may_change(mark.local, true))
                || ((length + HOUR - step) % DAY == 0 && clocks_may_change(mark.local, false));
            if is_plain && is_changed { step } else { length }
        };
        let mut elapsed = elapsed.to_vec();
        self.mend_clock_changes(marks, &mut elapsed, origin, |index| true_length(&marks[index]));
        let (mut periods, mut gaps): (Vec<Period>, Vec<usize>) = Default::default();
        for (index, mark) in marks.iter().enumerate() {
            let length = true_length(mark);
            if length <= 0 {
                return Err(ProfileCause::NotPositive(length_text(length)).at(mark.row.line));
            }
            let missing = periods.last().map_or(0, |before| elapsed[index - 1] - before.length);
            if missing < 0 {
                let previous = marks[index - 1].row.line;
                return Err(
                    ProfileCause::Overlap { time: self.time_of(mark), previous }.at(mark.row.line)
                );
            }
            if missing > 0 && !self.import.skips_gaps() && !self.import.fills_gaps() {
                return Err(self.gap(mark, missing));
            }
            gaps.extend((missing > 0).then_some(mark.row.line));
            periods.push(Period {
                row: mark.row,
                start: mark.local,
                length,
                gap: missing,
                offset: mark.offset,
            });
        }
        self.note_gaps(gaps);
        Ok(periods)
    }
}

/// A day on which the clocks change is still one day's step.
fn is_regular(marks: &[Mark], elapsed: &[Ticks], at: usize, step: Ticks) -> bool {
    elapsed[at] == step || (step > HOUR && marks[at + 1].local - marks[at].local == step)
}
