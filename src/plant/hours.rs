//! Times of day as stretches of the cycle, and the slots in which a pump may run.

use super::error::{Cause, PlantError};
use super::rules::{Rules, count_in, whole};
use crate::math::{Interval, Rational, Sort};
use crate::model::setting::Setting;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;
use crate::profile::Slot;

pub const MOST_STRETCHES: usize = 1000;
const DAY: i64 = 86_400;

/// On each day, or with weekdays in each week. A profile without times of day begins at
/// midnight. `None` if it lacks a unit of time, or the weekdays.
pub fn by_the_clock(rules: &Rules, from: TimeOfDay, to: TimeOfDay) -> Option<Vec<Interval>> {
    let (start, unit) =
        (rules.start.unwrap_or(TimeOfDay::new(None, 0)), seconds_in(&rules.units.time)?);
    let is_weekly = from.weekday().or(to.weekday()).is_some();
    let seconds = |time: TimeOfDay| {
        let day = if is_weekly { time.weekday()? } else { 0 };
        Some(DAY * i64::from(day) + i64::from(time.seconds_after_midnight()))
    };
    let period = if is_weekly { 7 * DAY } else { DAY };
    let first = (seconds(from)? - seconds(start)?).rem_euclid(period) - period;
    let length = (seconds(to)? - seconds(from)? - 1).rem_euclid(period) + 1;
    // In the hour that comes twice or not at all, a stretch lasts for the longer time.
    let elapsed = |by_the_clock: Rational, is_end: bool| {
        let mut time = by_the_clock / &unit;
        for (at, seconds) in &rules.clock_changes {
            let moved = &time - seconds / &unit;
            if time >= *at || (is_end && moved >= *at) {
                time = moved.max(at.clone());
            }
        }
        time
    };
    let count = count_in(&(&rules.cycle * &unit / Rational::from(period))).min(MOST_STRETCHES) + 3;
    let stretch = |index: usize| {
        let begins = Rational::from(first) + Rational::from(period) * whole(index);
        Interval { hi: elapsed(&begins + Rational::from(length), true), lo: elapsed(begins, false) }
    };
    Some((0..count).map(stretch).collect())
}

/// The slots, and for each whether the list names it: by numbers or by times of day, at which a
/// slot is cut if need be. An empty list names them all.
pub fn open_slots(list: &str, rules: &Rules) -> Result<(Vec<Slot>, Vec<bool>), PlantError> {
    let (list, count) = (list.replace(['–', '−'], "-").replace(" - ", "-"), rules.slots.len());
    let entries =
        list.split([',', ';']).flat_map(|entry| match entry.contains(char::is_alphabetic) {
            // `Sat 00:00-Mon 00:00` has spaces of its own.
            true => vec![entry.trim()],
            false => entry.split_whitespace().collect(),
        });
    let (mut numbered, mut hours) = (vec![list.trim().is_empty(); count], Vec::<Interval>::new());
    for part in entries {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let times = TimeOfDay::parse(first).zip(TimeOfDay::parse(last)).filter(|_| first != last);
        match (first.parse::<usize>(), last.parse::<usize>(), times) {
            (Ok(first), Ok(last), _) if 1 <= first && first <= last && last <= count => {
                numbered[first - 1..last].fill(true)
            }
            (_, _, Some((from, to))) => hours.extend(
                by_the_clock(rules, from, to)
                    .ok_or_else(|| Cause::SlotsWithoutClock(part.into()).at(Setting::Slots))?,
            ),
            _ => return Err(Cause::UnknownSlot { part: part.into(), count }.at(Setting::Slots)),
        }
        if hours.len() > MOST_STRETCHES {
            return Err(Cause::TooMany { limit: MOST_STRETCHES }.at(Setting::Slots));
        }
    }
    let mut cuts: Vec<&Rational> = hours.iter().flat_map(|hours| [&hours.lo, &hours.hi]).collect();
    cuts.stable_sort();
    cuts.dedup();
    let (mut slots, mut is_open, mut now) =
        (Vec::<Slot>::new(), Vec::<bool>::new(), Rational::ZERO);
    for (slot, is_numbered) in rules.slots.iter().zip(numbered) {
        let end = &now + &slot.duration;
        let inside = &cuts[cuts.partition_point(|cut| **cut <= now)..];
        for until in
            inside.iter().copied().take_while(|cut| **cut < end && !is_numbered).chain([&end])
        {
            is_open.push(
                is_numbered || hours.iter().any(|hours| hours.lo <= now && *until <= hours.hi),
            );
            slots.push(Slot { duration: until - &now, ..slot.clone() });
            now = until.clone();
        }
    }
    Ok((slots, is_open))
}
