//! Reads the reserves: higher lower bounds on the level that hold in some hours.
//!
//! A reserve is typed as `FROM-TO=LEVEL`, with times of day (`06:00-20:00=800`) or with times that
//! count from the cycle's start (`6-20=800`). It expands into intervals within one cycle.
//! Times that count from the start are cut off at the cycle's end, so `20-30` in a day is `20-24`; a
//! reserve across the end is written `20-6`. Where reserves overlap, the timeline takes the highest.

use super::error::{PlantCause, PlantError};
use super::parse::number;
use super::wall_clock::{MOST_INTERVALS, WallClock};
use crate::math::{Interval, Rational};
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;
use crate::model::time_of_day::TimeOfDay;
use crate::profile::time_in;

pub struct Reserve {
    /// When it holds. This lies within the cycle, counts from its start, and is not a point.
    pub times: Interval,
    pub level: Rational,
}

/// The two times and the level in `FROM-TO=LEVEL`, or `None` if the text has another shape.
pub fn reserve_parts(text: &str) -> Option<[&str; 3]> {
    let (times, level) = text.split_once('=')?;
    let (from, to) = times.split_once(['-', '–', '−'])?;
    Some([from, to, level].map(str::trim))
}

/// Each entry becomes one or more reserves. One that covers no time of the cycle is an error.
pub fn read(
    texts: &Texts,
    scope: &Scope,
    clock: &WallClock,
    time_unit: &str,
    cycle: &Rational,
) -> Result<Vec<Reserve>, PlantError> {
    let whole_cycle = Interval { lo: Rational::ZERO, hi: cycle.clone() };
    let mut reserves: Vec<Reserve> = Vec::new();
    for text in texts.entries(Setting::Reserve) {
        let error = |cause: fn(String) -> PlantCause| cause(text.into()).at(Setting::Reserve);
        let [from, to, level] = reserve_parts(text).ok_or_else(|| error(PlantCause::NoReserve))?;
        let level = number(scope, level, Setting::Reserve)?;
        let intervals = match (TimeOfDay::parse(from), TimeOfDay::parse(to)) {
            // `00:00-24:00` is the whole day, although its two times of day are equal.
            (Some(first), Some(last)) if first == last && !to.starts_with("24") => {
                return Err(error(PlantCause::EmptyReserve));
            }
            (Some(first), Some(last)) => {
                clock.intervals_between(first, last).ok_or_else(|| error(PlantCause::NoClock))?
            }
            _ => intervals_from_offsets(from, to, time_unit, cycle)
                .ok_or_else(|| error(PlantCause::NoReserve))?,
        };

        let count_before = reserves.len();
        for interval in intervals {
            if let Some(times) = interval.intersect(&whole_cycle)
                && !times.is_point()
            {
                reserves.push(Reserve { times, level: level.clone() });
            }
        }
        if reserves.len() == count_before {
            return Err(error(PlantCause::EmptyReserve));
        }
        if reserves.len() > MOST_INTERVALS {
            return Err(PlantCause::TooMany { limit: MOST_INTERVALS }.at(Setting::Reserve));
        }
    }
    Ok(reserves)
}

/// The time between two offsets from the cycle's start. If `to` is the earlier, it wraps round the
/// cycle's end. `None` if one of the two is not a length of time.
fn intervals_from_offsets(
    from: &str,
    to: &str,
    time_unit: &str,
    cycle: &Rational,
) -> Option<Vec<Interval>> {
    // A faulty time of day, such as `25:00`, must not pass as a length of time.
    if from.contains(':') || to.contains(':') {
        return None;
    }
    let lo = time_in(from, time_unit).ok()?;
    let hi = time_in(to, time_unit).ok()?;
    Some(if lo <= hi {
        vec![Interval { lo, hi }]
    } else {
        vec![Interval { lo, hi: cycle.clone() }, Interval { lo: Rational::ZERO, hi }]
    })
}
