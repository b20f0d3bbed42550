//! Higher lower bounds in some hours, as stretches of the cycle.

use super::error::{Cause, PlantError};
use super::hours::{MOST_STRETCHES, by_the_clock};
use super::rules::{Rules, number};
use crate::math::{Interval, Rational};
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;
use crate::model::time_of_day::TimeOfDay;
use crate::profile::time_in;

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
        let level = number(scope, level, Setting::Reserve)?;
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
