//! Higher lower bounds in some hours, as stretches of the cycle.

use super::error::{Cause, PlantError};
use super::rules::{Rules, count_in, number, whole};
use crate::math::{Interval, Rational};
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;
use crate::profile::{level_in, time_in};

const MOST_STRETCHES: usize = 1000;
const DAY: i64 = 86_400;

pub struct Reserve {
    /// Counted from the cycle's start, and within it.
    pub times: Interval,
    pub level: Rational,
}

/// The two times and the level in `FROM-TO=LEVEL`.
pub fn reserve_parts(text: &str) -> Option<[&str; 3]> {
    let (times, level) = text.split_once('=')?;
    let (from, to) = times.split_once(['-', '–', '−'])?;
    Some([from, to, level].map(str::trim))
}

pub fn read(texts: &Texts, scope: &Scope, rules: &Rules) -> Result<Vec<Reserve>, PlantError> {
    let mut reserves: Vec<Reserve> = Vec::new();
    for text in texts.entries(Setting::Reserve) {
        let fault = |cause: fn(String) -> Cause| cause(text.into()).at(Setting::Reserve);
        let [from, to, level] = reserve_parts(text).ok_or_else(|| fault(Cause::NoReserve))?;
        let level = level_in(level, &rules.units.energy)
            .map_or_else(|| number(scope, level, Setting::Reserve), Ok)?;
        let stretches = match [from, to].map(TimeOfDay::parse) {
            [Some(first), Some(last)] if first == last && !to.starts_with("24") => {
                return Err(fault(Cause::EmptyReserve));
            }
            [Some(first), Some(last)] => {
                by_the_clock(rules, first, last).ok_or_else(|| fault(Cause::NoClock))?
            }
            _ => {
                let time = |text: &str| {
                    time_in(text, &rules.units.time).ok().filter(|_| !text.contains(':'))
                };
                let (lo, hi) = time(from).zip(time(to)).ok_or_else(|| fault(Cause::NoReserve))?;
                match lo <= hi {
                    true => vec![Interval { lo, hi }],
                    false => vec![
                        Interval { lo, hi: rules.cycle.clone() },
                        Interval { lo: Rational::ZERO, hi },
                    ],
                }
            }
        };
        let (cycle, before) =
            (Interval { lo: Rational::ZERO, hi: rules.cycle.clone() }, reserves.len());
        let inside = stretches
            .iter()
            .filter_map(|times| times.intersect(&cycle))
            .filter(|times| !times.is_point());
        reserves.extend(inside.map(|times| Reserve { times, level: level.clone() }));
        if reserves.len() == before {
            return Err(fault(Cause::EmptyReserve));
        }
        if reserves.len() > MOST_STRETCHES {
            return Err(Cause::TooMany { limit: MOST_STRETCHES }.at(Setting::Reserve));
        }
    }
    Ok(reserves)
}

/// On each day, or with weekdays in each week. A profile without times of day begins at
/// midnight. `None` if it lacks a unit of time, or the weekdays.
fn by_the_clock(rules: &Rules, from: TimeOfDay, to: TimeOfDay) -> Option<Vec<Interval>> {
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
    // In the hour that comes twice or not at all, the reserve holds for the longer time.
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
