//! Dates, times of day and ranges of them, as they are written round the world.

use std::collections::BTreeMap;

use jiff::civil::{Date, Weekday, date};

use crate::math::Rational;
use crate::profile::choices::DateOrder;
use crate::profile::words::has;

/// Microseconds: a length, or a time since midnight or since 1970.
pub type Ticks = i64;
pub const SECOND: Ticks = 1_000_000;
pub const MINUTE: Ticks = 60 * SECOND;
pub const HOUR: Ticks = 60 * MINUTE;
pub const DAY: Ticks = 24 * HOUR;
pub const DAYS_FROM_1900_TO_1970: i64 = 25_569;
const EPOCH: Date = date(1970, 1, 1);

/// How the names of each month begin, in English, German, French, Spanish, Italian, Dutch and Danish.
const MONTHS: [&str; 12] = [
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei maj",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
];
/// Words that a date may hold, and that say nothing more.
const FILLERS: &str = "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday \
    friday saturday sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag \
    sonntag st nd rd th of de at um à t 年 月 日 년 월 일";
const AREAS: &str = "africa america asia atlantic australia europe indian pacific us";
/// Hours east of UTC.
const ZONES: [(&str, i64); 11] = [
    ("z utc gmt wet", 0),
    ("cet mez bst west", 1),
    ("cest mesz eet", 2),
    ("eest", 3),
    ("aest", 10),
    ("aedt", 11),
    ("edt", -4),
    ("est cdt", -5),
    ("cst mdt", -6),
    ("mst pdt", -7),
    ("pst", -8),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Day {
    Known(Date),
    /// `01/02/2025`, in which the order is open.
    Either {
        numbers: [i8; 2],
        year: i16,
        is_dotted: bool,
    },
}

/// It has a day, a clock time or both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    pub day: Option<Day>,
    pub clock: Option<Ticks>,
    pub offset: Option<Ticks>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StampRange {
    pub start: Stamp,
    pub end: Option<Stamp>,
}

impl Day {
    pub fn date(self, order: DateOrder) -> Option<Date> {
        match (self, order) {
            (Self::Known(date), _) => Some(date),
            (Self::Either { numbers: [day, month], year, .. }, DateOrder::DayFirst)
            | (Self::Either { numbers: [month, day], year, .. }, DateOrder::MonthFirst) => {
                Date::new(year, month, day).ok()
            }
        }
    }
}

impl Stamp {
    /// How far this clock is ahead of `utc`, if the two can show one moment.
    pub fn ahead_of(self, utc: Self) -> Option<Ticks> {
        let ahead = self.clock.unwrap_or(0) - utc.clock.unwrap_or(0);
        let is_offset = |ahead: &Ticks| ahead.abs() <= 14 * HOUR && ahead % (15 * MINUTE) == 0;
        let Some((own, other)) = self.day.zip(utc.day) else {
            return Some((ahead + DAY / 2).rem_euclid(DAY) - DAY / 2).filter(is_offset);
        };
        [DateOrder::DayFirst, DateOrder::MonthFirst].into_iter().find_map(|order| {
            let days = midnight_of(own.date(order)?) - midnight_of(other.date(order)?);
            Some(days + ahead).filter(is_offset)
        })
    }
}

pub fn midnight_of(date: Date) -> Ticks {
    date.duration_since(EPOCH).as_secs() * SECOND
}

pub fn date_at(time: Ticks) -> Option<Date> {
    EPOCH.checked_add(jiff::SignedDuration::from_hours(time.div_euclid(DAY) * 24)).ok()
}

/// From 0 for Monday.
pub fn weekday_at(time: Ticks) -> i64 {
    (time.div_euclid(DAY) + i64::from(EPOCH.weekday().to_monday_zero_offset())).rem_euclid(7)
}

/// Whether the clocks go forward, or else back, about this local time in Europe, North America,
/// Australia or New Zealand. A file without offsets does not say where it is from.
pub fn clocks_may_change(time: Ticks, forward: bool) -> bool {
    time.rem_euclid(DAY) <= 4 * HOUR
        && date_at(time).is_some_and(|date| {
            date.weekday() == Weekday::Sunday
                && match (date.month(), date.day()) {
                    (3, 8..=14 | 25..) | (9, 24..) | (10, ..=7) => forward,
                    (10, 25..) | (11 | 4, ..=7) => !forward,
                    _ => false,
                }
        })
}

pub fn seconds(ticks: Ticks) -> Rational {
    Rational::new(ticks, SECOND)
}

/// To the nearest tick, unless that is thousands of years.
pub fn ticks(seconds: &Rational) -> Option<Ticks> {
    let nearest = (seconds * Rational::from(SECOND) + Rational::new(1, 2)).floor();
    nearest.to_i64().filter(|ticks| ticks.abs() < 3_000_000 * DAY)
}

/// The commonest, and of those the least.
pub fn usual(lengths: impl Iterator<Item = Ticks>) -> Option<Ticks> {
    let mut counts: BTreeMap<Ticks, usize> = BTreeMap::new();
    lengths.filter(|length| *length > 0).for_each(|length| *counts.entry(length).or_default() += 1);
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(length, _)| length)
}

/// The time of day, to the minute.
pub fn clock_text(time: Ticks) -> String {
    format!("{:02}:{:02}", time.rem_euclid(DAY) / HOUR, time.rem_euclid(HOUR) / MINUTE)
}

/// `15 min`, `25 h` or `365 d`.
pub fn length_text(length: Ticks) -> String {
    let units = [(DAY, "d", 2), (HOUR, "h", 1), (MINUTE, "min", 1)];
    let whole = units.iter().find(|(size, _, least)| length % size == 0 && length / size >= *least);
    whole.map_or_else(
        || format!("{} s", seconds(length).exact_text()),
        |(size, name, _)| format!("{} {name}", length / size),
    )
}

/// The number that the text starts with, if it has at most `most` digits, and the rest.
fn leading(text: &str, most: usize) -> Option<(i64, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    if digits.len() > most {
        return None;
    }
    Some((digits.parse().ok()?, rest))
}

/// Two digits below 60, after one of the marks.
fn sixtieths<'a>(text: &'a str, marks: &[char]) -> Option<(i64, &'a str)> {
    let digits = text.strip_prefix(marks)?;
    leading(digits, 2).filter(|(count, rest)| *count < 60 && digits.len() - rest.len() == 2)
}

/// `6:30`, `06:30:15.5` or, with other marks, `6h30`; and the rest.
fn clock<'a>(text: &'a str, marks: &[char]) -> Option<(Ticks, &'a str)> {
    let (hours, rest) = leading(text, 4)?;
    let (minutes, rest) = sixtieths(rest, marks)?;
    let time = hours * HOUR + minutes * MINUTE;
    let Some((whole, rest)) = sixtieths(rest, marks) else { return Some((time, rest)) };
    let Some(decimals) = rest.strip_prefix('.') else { return Some((time + whole * SECOND, rest)) };
    let (part, rest) = leading(decimals, 9)?;
    let part = part * SECOND / 10_i64.pow((decimals.len() - rest.len()) as u32);
    Some((time + whole * SECOND + part, rest))
}

/// `1:30` as a length of time.
pub fn clock_length(text: &str) -> Option<Ticks> {
    clock(text.trim(), &[':']).filter(|(_, rest)| rest.is_empty()).map(|(length, _)| length)
}

/// `Z`, `+01:00`, `-0500`, `UTC+1` or `CEST`.
pub fn offset(text: &str) -> Option<Ticks> {
    let text = text.split('[').next()?.trim_matches(['(', ')', ' ']);
    let (name, signed) = text.split_at(text.find(['+', '-', '−']).unwrap_or(text.len()));
    let named =
        || ZONES.iter().find(|(names, _)| has(names, name.trim())).map(|zone| zone.1 * HOUR);
    let Some(digits) = signed.strip_prefix(['+', '-', '−']) else { return named() };
    let (size, rest) = clock(digits, &[':']).or_else(|| {
        let (number, rest) = leading(digits, 4)?;
        let has_minutes = digits.len() - rest.len() > 2;
        Some((
            if has_minutes { number / 100 * HOUR + number % 100 * MINUTE } else { number * HOUR },
            rest,
        ))
    })?;
    let is_sound = size <= 14 * HOUR
        && rest.chars().all(|c| c.is_ascii_alphabetic() || c == ' ')
        && (name.is_empty() || named() == Some(0));
    is_sound.then_some(if signed.starts_with('+') { size } else { -size })
}

/// The name of a time zone at the text's end, such as `JST` or `Asia/Tokyo`.
pub fn zone_name(text: &str) -> Option<&str> {
    let name = text.rsplit(' ').next()?;
    let is_short = (3..=5).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_uppercase())
        && (name.ends_with('T') || name == "MSK");
    let is_place = name.split_once('/').is_some_and(|(area, _)| has(AREAS, area));
    (is_short || is_place).then_some(name)
}

/// A clock time with all that may follow it: am or pm, and a zone.
fn time_of_day(text: &str, has_day: bool) -> Option<Stamp> {
    let marks: &[char] = if has_day { &[':', 'h', '.'] } else { &[':', 'h'] };
    let written = clock(text, marks);
    let (mut time, rest) =
        written.or_else(|| leading(text, 2).map(|(h, rest)| (h * HOUR, rest)))?;
    let mut rest = rest.trim_start();
    let mut strip = |words: &[&str]| {
        let starts =
            |word: &&&str| rest.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
        words.iter().find(starts).map(|word| rest = rest[word.len()..].trim_start()).is_some()
    };
    let (is_am, is_pm) = (strip(&["am", "a.m.", "a. m."]), strip(&["pm", "p.m.", "p. m."]));
    if is_am || is_pm {
        if time >= 13 * HOUR {
            return None;
        }
        time = time % (12 * HOUR) + if is_pm { 12 * HOUR } else { 0 };
    } else if !strip(&["uhr"]) && written.is_none() && !has_day {
        return None;
    }
    strip(&["h"]);
    let offset = if rest.is_empty() { None } else { offset(rest) };
    if offset.is_none() && !rest.is_empty() && zone_name(rest) != Some(rest) {
        return None;
    }
    (time <= DAY || !has_day).then_some(Stamp { day: None, clock: Some(time), offset })
}

/// `Some(None)` where the text names a day but no date, such as `Mon` or `01/31`.
fn day(text: &str) -> Option<Option<Day>> {
    let (mut numbers, mut count, mut month) = ([(0_i64, 0_usize); 3], 0, None);
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = if first.is_ascii_digit() {
            let (number, after) = leading(rest, 4)?;
            *numbers.get_mut(count)? = (number, rest.len() - after.len());
            count += 1;
            rest.len() - after.len()
        } else if first.is_alphabetic() {
            let word = rest.split(|c: char| !c.is_alphabetic()).next()?;
            if word != "T" && !has(FILLERS, word) {
                let word = word.to_lowercase();
                let is_named = |names: &&str| names.split(' ').any(|name| word.starts_with(name));
                month = Some(MONTHS.iter().position(is_named)? as i64 + 1);
            }
            word.len()
        } else if "-/., _".contains(first) || first.is_whitespace() {
            first.len_utf8()
        } else {
            return None;
        };
        rest = &rest[length..];
    }
    let full = |(year, digits): (i64, usize)| match digits {
        4 => Some(year as i16),
        2 => Some(year as i16 + if year < 70 { 2000 } else { 1900 }),
        _ => None,
    };
    let small = |(number, digits): (i64, usize)| (digits <= 2).then_some(number as i8);
    let known =
        |year, month, day| Date::new(full(year)?, small(month)?, small(day)?).ok().map(Day::Known);
    Some(Some(match (&numbers[..count], month) {
        (&[year @ (_, 4), month, day], None) => known(year, month, day)?,
        (&[first, second, year], None) if text.contains(['/', '-', '.']) => {
            let numbers = [small(first)?, small(second)?];
            let day = Day::Either { numbers, year: full(year)?, is_dotted: text.contains('.') };
            day.date(DateOrder::DayFirst).or(day.date(DateOrder::MonthFirst)).map(|_| day)?
        }
        (&[year @ (_, 4), day] | &[day, year], Some(month)) => known(year, (month, 2), day)?,
        (&[], None) | (&[(_, ..=2)], Some(_)) => return Some(None),
        (&[(_, ..=2), (_, ..=2)], None) if text.contains('/') => return Some(None),
        _ => return None,
    }))
}

pub fn stamp(text: &str) -> Option<Stamp> {
    let text = text.trim();
    // ISO 8601's basic form, `20250131T0600Z`.
    if let Some((date, rest)) = text.split_once('T').filter(|(date, _)| {
        leading(date, 8).is_some_and(|(_, rest)| rest.is_empty()) && date.len() == 8
    }) {
        let (time, zone) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        let offset = if zone.is_empty() { None } else { Some(offset(zone)?) };
        return Some(Stamp { offset, ..compact(&[date, time].concat())? });
    }
    if let Some(colon) = text.find(':') {
        let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        if let Some(day) = day(before) {
            return Some(Stamp { day, ..time_of_day(&text[before.len()..], day.is_some())? });
        }
    }
    if let Some(day) = day(text).flatten() {
        return Some(Stamp { day: Some(day), ..Stamp::default() });
    }
    // Without a colon, the clock time follows the last space or `T` before a digit.
    let starts_clock =
        |&(at, _): &(usize, &str)| text[at + 1..].starts_with(|c: char| c.is_ascii_digit());
    let Some((at, _)) = text.rmatch_indices([' ', 'T']).find(starts_clock) else {
        return time_of_day(text, false);
    };
    let day = day(&text[..at])?;
    Some(Stamp { day, ..time_of_day(&text[at + 1..], day.is_some())? })
}

/// One stamp, or a range. Only the other rows tell whether `2025-01-31 04:00-05:00` ends with an
/// offset; `is_range` says that it does not.
pub fn span(cell: &str, is_range: bool) -> Option<StampRange> {
    const MOST_BYTES: usize = 100;
    if cell.len() > MOST_BYTES {
        return None;
    }
    let single = stamp(cell).map(|start| StampRange { start, end: None });
    let may_be_range =
        |span: StampRange| span.start.offset.is_some() && (is_range || span.start.day.is_none());
    if single.is_some_and(|span| !may_be_range(span)) {
        return single;
    }
    let whole_hour = |text: &str| {
        let (hour, rest) = leading(text.trim(), 2)?;
        (hour <= 24 && ["", "h"].contains(&rest.trim()))
            .then_some(Stamp { clock: Some(hour * HOUR), ..Stamp::default() })
    };
    let range = |(at, mark): (usize, &str)| {
        let (before, after) = (&cell[..at], &cell[at + mark.len()..]);
        let (start, end) = (stamp(before).zip(stamp(after))).or_else(|| {
            if mark == "/" { None } else { whole_hour(before).zip(whole_hour(after)) }
        })?;
        (start.clock.is_some() && end.clock.is_some())
            .then_some(StampRange { start, end: Some(end) })
    };
    let marks = [" - ", " to ", " bis ", " à ", "–", "—", "~", "-", "/"];
    marks.iter().flat_map(|mark| cell.match_indices(mark)).find_map(range).or(single)
}

fn at(time: Ticks, offset: Option<Ticks>) -> Option<Stamp> {
    Some(Stamp { day: Some(Day::Known(date_at(time)?)), clock: Some(time.rem_euclid(DAY)), offset })
}

/// `20250131`, perhaps with hours, minutes and seconds behind it.
fn compact(digits: &str) -> Option<Stamp> {
    if ![8, 10, 12, 14].contains(&digits.len()) || !digits.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let part = |from: usize, to: usize, most: i64| {
        digits.get(from..to).map_or(Some(0), |part| part.parse().ok()).filter(|part| *part <= most)
    };
    let year = part(0, 4, 2099).filter(|year| *year >= 1970)?;
    let date = Date::new(year as i16, part(4, 6, 12)? as i8, part(6, 8, 31)? as i8).ok()?;
    let time = part(8, 10, 24)? * HOUR + part(10, 12, 59)? * MINUTE + part(12, 14, 59)? * SECOND;
    at(midnight_of(date) + time, None)
}

/// A date as one number: in digits, as a spreadsheet's days since 1900, or as seconds or
/// milliseconds since 1970. `shift` is added to the days.
pub fn serial(cell: &str, shift: i64) -> Option<Stamp> {
    let number: f64 = cell.replace(',', ".").parse().ok()?;
    compact(cell).or_else(|| match number {
        30_000.0..70_000.0 => at(
            (number * 86_400.0).round() as i64 * SECOND + (shift - DAYS_FROM_1900_TO_1970) * DAY,
            None,
        ),
        6e8..4e9 => at((number * 1e3).round() as i64 * 1000, Some(0)),
        6e11..4e12 => at(number as i64 * 1000, Some(0)),
        _ => None,
    })
}

/// What the times are counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeOrigin {
    /// 1970, by the local clock.
    Calendar,
    /// The last midnight.
    Midnight,
    /// Some moment that the file does not name.
    Unknown,
}
