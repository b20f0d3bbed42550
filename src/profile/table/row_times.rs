//! Reads the time of each row from the columns of the axis.

use super::columns::{Chooser, TimeColumns};
use crate::math::Rational;
use crate::profile::cell::CellKind;
use crate::profile::cell::number::Style;
use crate::profile::cell::stamp::{
    self, DAY, Day, HOUR, MINUTE, SECOND, Stamp, StampRange, Ticks, TimeOrigin,
};
use crate::profile::choices::DateOrder;
use crate::profile::error::{ProfileCause, ProfileError, Result};
use crate::profile::note::ImportNote;
use crate::profile::source::rows::SourceRow;
use crate::profile::words::shown;

#[derive(Clone, Copy, Debug)]
pub struct Mark<'a> {
    pub row: &'a SourceRow,
    pub local: Ticks,
    /// From UTC. All marks have one, or none has.
    pub offset: Option<Ticks>,
    /// Likewise, where the rows say how long they last.
    pub length: Option<Ticks>,
}

pub struct Times<'a> {
    pub marks: Vec<Mark<'a>>,
    pub origin: TimeOrigin,
    /// The column's heading or values say that times mark the ends of slots.
    pub are_ends: bool,
}

pub struct TimeReader<'a> {
    pub chooser: &'a Chooser<'a>,
    pub axis: TimeColumns,
    pub time: usize,
    pub style: &'a Style,
    /// The length of 1 in a column of numbers.
    pub seconds: Rational,
}

fn not_a_time(row: &SourceRow, column: usize) -> ProfileError {
    match row.cell(column) {
        "" => ProfileCause::Missing { what: "time" }.at(row.line),
        cell => ProfileCause::NotATime(shown(cell)).at(row.line),
    }
}

impl TimeReader<'_> {
    pub fn read<'r>(
        &self,
        rows: &[&'r SourceRow],
        notes: &mut Vec<ImportNote>,
    ) -> Result<Times<'r>> {
        let column = &self.chooser.layout.columns[self.time];
        let mut spans = self.spans(rows, self.time)?;
        let is_utc = column.heading.is_utc();
        let in_utc = |stamp: Stamp| Stamp { offset: stamp.offset.or(Some(0)), ..stamp };
        if let Some(utc) = self.axis.utc {
            for (span, utc) in spans.iter_mut().zip(self.spans(rows, utc)?) {
                span.start.offset = span.start.offset.or(span.start.ahead_of(utc.start));
                span.end = utc.end.map(in_utc).or(span.end);
            }
        }
        if let Some(end) = self.axis.end {
            let is_utc = self.chooser.layout.columns[end].heading.is_utc();
            for (span, end) in spans.iter_mut().zip(self.spans(rows, end)?) {
                span.end = Some(if is_utc { in_utc(end.start) } else { end.start });
            }
        }
        if let Some(date) = self.axis.date {
            for (span, date) in spans.iter_mut().zip(self.spans(rows, date)?) {
                span.start.day = date.start.day;
            }
        }
        if let Some(date) = self.axis.end_date {
            for (span, date) in spans.iter_mut().zip(self.spans(rows, date)?) {
                // Some exports give the midnight that ends a day the date of that day.
                let day = date.start.day.filter(|day| Some(*day) != span.start.day);
                span.end = span.end.map(|end| Stamp { day, ..end });
            }
        }
        for span in spans.iter_mut().filter(|span| span.start.day.is_some()).take_while(|_| is_utc)
        {
            span.start.offset = span.start.offset.or(Some(0));
        }
        let form = |span: &StampRange| {
            (span.start.day.is_some(), span.start.offset.is_some(), span.end.is_some())
        };
        if let Some(odd) = spans.iter().position(|span| form(span) != form(&spans[0])) {
            let lacks_day = spans[odd].start.day.is_none();
            let column = if lacks_day { self.axis.date.unwrap_or(self.time) } else { self.time };
            return Err(not_a_time(rows[odd], column));
        }
        // A zone of unknown offset is the local time, so there must be only one. NZST and NZDT are one.
        let zone = |row: &SourceRow| {
            stamp::zone_name(row.cell(self.time)).map(|name| {
                name.strip_suffix("ST").or(name.strip_suffix("DT")).unwrap_or(name).to_owned()
            })
        };
        let first_zone = if spans[0].start.offset.is_none() { zone(rows[0]) } else { None };
        if let Some(row) = rows.iter().find(|row| first_zone.is_some() && zone(row) != first_zone) {
            return Err(not_a_time(row, self.time));
        }
        let is_serial = self.chooser.is_serial(self.time);
        notes.extend(is_serial.then_some(ImportNote::SerialDates));
        notes.extend(
            spans.iter().all(|span| span.start.offset == Some(0)).then_some(ImportNote::Utc),
        );
        let order = self.date_order(rows, &spans, notes)?;
        let mut marks: Vec<Mark> = Vec::with_capacity(rows.len());
        for (&row, span) in rows.iter().zip(&spans) {
            let local = |stamp: Stamp| -> Result<Ticks> {
                let date = stamp.day.map(|day| {
                    day.date(order)
                        .ok_or_else(|| not_a_time(row, self.axis.date.unwrap_or(self.time)))
                });
                Ok(date.transpose()?.map_or(0, stamp::midnight_of) + stamp.clock.unwrap_or(0))
            };
            let start = local(span.start)?;
            let is_elapsed =
                column.kind == CellKind::Number && !is_serial && column.heading.unit != "h";
            let length = span.end.map(|end| -> Result<Ticks> {
                let shift = span.start.offset.zip(end.offset).map_or(0, |(start, end)| start - end);
                let length = local(end)? - start + shift;
                // An end without a date is the next time that the clock shows it.
                Ok(if end.day.is_some() || is_elapsed {
                    length
                } else {
                    (length - 1).rem_euclid(DAY) + 1
                })
            });
            marks.push(Mark {
                row,
                local: start,
                offset: span.start.offset,
                length: length.transpose()?,
            });
        }
        close_inclusive_ends(&mut marks);
        let is_number = column.kind == CellKind::Number && !is_serial;
        let origin = match spans[0].start.day {
            Some(_) => TimeOrigin::Calendar,
            None if column.heading.lacks_hours() => TimeOrigin::Unknown,
            None if is_number && !column.heading.counts_hours() && column.heading.unit != "h" => {
                TimeOrigin::Unknown
            }
            None => TimeOrigin::Midnight,
        };
        if is_number && origin == TimeOrigin::Calendar && self.seconds == 3600.into() {
            renumber_changed_days(&mut marks, &spans);
        }
        let clocks = || spans.iter().filter_map(|span| span.start.clock);
        let counts_from_one = is_number && {
            let least = clocks().min().unwrap_or(0);
            clocks().any(|clock| clock == 2 * least)
                && clocks().all(|clock| least > 0 && clock % least == 0)
        };
        // A list without dates that runs on past 24:00 has only come to midnight.
        let is_last =
            |span: Option<&StampRange>| span.is_some_and(|span| span.start.clock == Some(DAY));
        let runs_on =
            origin != TimeOrigin::Calendar && !is_last(spans.first()) && !is_last(spans.last());
        let ends_days = clocks().all(|clock| clock != 0) && clocks().max() == Some(DAY) && !runs_on;
        Ok(Times {
            marks,
            origin,
            are_ends: column.heading.is_end() || counts_from_one || ends_days,
        })
    }

    fn spans(&self, rows: &[&SourceRow], column: usize) -> Result<Vec<StampRange>> {
        let about = &self.chooser.layout.columns[column];
        let (is_serial, lacks_hours) =
            (self.chooser.is_serial(column), about.heading.lacks_hours());
        // What follows the dash is no offset if it keeps changing, or changes to meet the next row.
        let ranges: Vec<StampRange> =
            rows.iter().take(8).filter_map(|row| stamp::span(row.cell(column), true)).collect();
        let mut ends: Vec<Option<Stamp>> = ranges.iter().map(|span| span.end).collect();
        ends.dedup();
        let meets = |a: &StampRange, b: &StampRange| {
            let (end, start) = (a.end.and_then(|end| end.clock), b.start.clock);
            end.zip(start).is_some_and(|(end, start)| (start - end).rem_euclid(DAY) <= MINUTE)
        };
        let is_range = ends.len() > 2
            || (ends.len() == 2
                && (meets(&ranges[0], &ranges[1]) || meets(&ranges[1], &ranges[0])));
        let single = |start: Stamp| StampRange { start, end: None };
        let read = |row: &&SourceRow| {
            let cell = row.cell(column);
            let span = if is_serial {
                self.chooser.serial(cell).map(single)
            } else if about.kind == CellKind::Number {
                let (number, _) =
                    self.style.read(cell, "time").map_err(|cause| cause.at(row.line))?;
                stamp::ticks(&(number * &self.seconds))
                    .map(|clock| single(Stamp { clock: Some(clock), ..Stamp::default() }))
            } else if lacks_hours {
                let parts = if cell.matches(':').count() == 1 { 60 } else { 1 };
                stamp::clock_length(cell)
                    .map(|clock| single(Stamp { clock: Some(clock / parts), ..Stamp::default() }))
            } else {
                stamp::span(cell, is_range)
            };
            span.ok_or_else(|| not_a_time(row, column))
        };
        rows.iter().map(read).collect()
    }

    /// Day or month first: as the user says, as the only order in which all dates exist, or as the
    /// only one in which each day's rows follow those of the day before.
    fn date_order(
        &self,
        rows: &[&SourceRow],
        spans: &[StampRange],
        notes: &mut Vec<ImportNote>,
    ) -> Result<DateOrder> {
        let mut days: Vec<Day> = spans.iter().filter_map(|span| span.start.day).collect();
        days.dedup();
        let Some(&Day::Either { is_dotted, .. }) =
            days.iter().find(|day| matches!(day, Day::Either { .. }))
        else {
            return Ok(DateOrder::DayFirst);
        };
        let import = self.chooser.import;
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
        let dates = orders.map(|order| {
            days.iter().map(|day| day.date(order).map(stamp::midnight_of)).collect::<Vec<_>>()
        });
        let valid =
            dates.each_ref().map(|dates| dates.iter().take_while(|date| date.is_some()).count());
        let follows = dates.each_ref().map(|dates| {
            dates
                .windows(2)
                .all(|two| two[0].zip(two[1]).is_some_and(|(a, b)| (a - b).abs() <= DAY))
        });
        let order = match import.dates {
            Some(given) => given,
            None if valid[0] != valid[1] => orders[usize::from(valid[1] > valid[0])],
            None if is_dotted || valid[0] < days.len() => DateOrder::DayFirst,
            None if follows[0] != follows[1] && days.len() < spans.len() => {
                orders[usize::from(follows[1])]
            }
            // One day is the same cycle under either name.
            None if days.len() == 1 || dates[0] == dates[1] => {
                let changes = |date: &Vec<Option<Ticks>>| {
                    date[0].is_some_and(|date| {
                        [true, false]
                            .into_iter()
                            .any(|forward| stamp::clocks_may_change(date, forward))
                    })
                };
                return Ok(orders[usize::from(changes(&dates[1]))]);
            }
            None => {
                let cell = rows[0].cell(self.axis.date.unwrap_or(self.time));
                return Err(ProfileCause::AmbiguousDate(shown(cell)).at(rows[0].line));
            }
        };
        notes.push(ImportNote::Dates(order));
        Ok(order)
    }
}

/// `00:00-00:14` and `23:00-23:59` name the last minute of a slot, not its end.
fn close_inclusive_ends(marks: &mut [Mark]) {
    let end = |mark: &Mark| mark.length.map(|length| mark.local + length);
    for (last, grid) in [(SECOND, MINUTE), (MINUTE, 5 * MINUTE)] {
        let falls_short =
            |mark: &Mark, grid: Ticks| end(mark).is_some_and(|end| (end + last) % grid == 0);
        let all_do = marks.iter().all(|mark| falls_short(mark, grid) && mark.local % grid == 0);
        let is_a_start = marks.iter().any(|mark| (mark.local + last) % DAY == 0);
        for mark in
            marks.iter_mut().filter(|mark| all_do || (falls_short(mark, DAY) && !is_a_start))
        {
            mark.length = mark.length.map(|length| length + last);
        }
    }
}

/// Markets number the hours of a changed day from 1 to 23 or 25. This gives them the clock's.
fn renumber_changed_days(marks: &mut [Mark], spans: &[StampRange]) {
    let mut from = 0;
    for day in spans.chunk_by(|a, b| a.start.day == b.start.day) {
        let hours = || day.iter().filter_map(|span| span.start.clock);
        let midnight = marks[from].local - day[0].start.clock.unwrap_or(0);
        let last = hours().max().filter(|last| *last == day.len() as Ticks * HOUR);
        let shift = match last.map(|last| last / HOUR) {
            Some(23) if stamp::clocks_may_change(midnight, true) => HOUR,
            Some(25) if stamp::clocks_may_change(midnight, false) => -HOUR,
            _ => 0,
        };
        for mark in
            marks[from..from + day.len()].iter_mut().filter(|mark| mark.local - midnight > 2 * HOUR)
        {
            mark.local += shift;
        }
        from += day.len();
    }
}
