//! Numbers, costs, times and sets of levels as text, with their units.
//!
//! The other files of `words` build their sentences from these. Winning levels are rounded inwards,
//! and possible ones outwards, so that rounding never claims too much.

use crate::math::{Interval, IntervalSet, Rational, rounded};
use crate::model::Automaton;
use crate::model::document::Units;
use crate::model::time_unit::seconds_in;

/// The most characters of an exact value that `Fractions::Short` shows.
const SHORT_FRACTION: usize = 11;
/// The most intervals of a set that `Fractions::Short` repeats exactly.
const MOST_EXACT_INTERVALS: usize = 6;
const SECONDS_IN_A_DAY: f64 = 86_400.0;

/// Which exact values are shown after their decimals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fractions {
    None,
    Short,
    All,
}

impl Fractions {
    /// Whether to show these values exactly. That is pointless if their decimals are exact.
    fn shows<'a>(self, mut values: impl Iterator<Item = &'a Rational> + Clone) -> bool {
        let is_rounded = values.clone().any(|value| value.readable() != value.exact_text());
        match self {
            Self::None => false,
            Self::Short => {
                is_rounded && values.all(|value| value.exact_text().len() <= SHORT_FRACTION)
            }
            Self::All => is_rounded,
        }
    }

    /// `decimal`, with the exact value in brackets: `7.1613 l (3509/490)`.
    pub fn beside(self, decimal: String, exact: &Rational) -> String {
        if self.shows([exact].into_iter()) {
            format!("{decimal} ({})", exact.exact_text())
        } else {
            decimal
        }
    }
}

/// Either `levels` or `possible_levels`.
pub type SetText = fn(&Units, &IntervalSet, Fractions) -> String;

/// Levels that win, rounded inwards.
pub fn levels(units: &Units, set: &IntervalSet, fractions: Fractions) -> String {
    with_exact_set(units.level(set.readable()), set, fractions)
}

/// Levels that are not ruled out, rounded outwards.
pub fn possible_levels(units: &Units, set: &IntervalSet, fractions: Fractions) -> String {
    with_exact_set(units.level(set.readable_outward()), set, fractions)
}

fn with_exact_set(decimals: String, set: &IntervalSet, fractions: Fractions) -> String {
    if set.is_empty() {
        return "none".into();
    }
    let ends = set.intervals().iter().flat_map(|interval| [&interval.lo, &interval.hi]);
    let has_room = fractions == Fractions::All || set.intervals().len() <= MOST_EXACT_INTERVALS;
    if has_room && fractions.shows(ends) {
        let exact: Vec<String> = set.intervals().iter().map(Interval::exact_text).collect();
        format!("{decimals} (exactly {})", exact.join(" ∪ "))
    } else {
        decimals
    }
}

/// The bounds in use, rounded outwards: the band that a tank must hold.
pub fn band(automaton: &Automaton) -> String {
    automaton.units().level(automaton.bounds.readable_outward())
}

/// The value with up to four decimals, and without trailing zeros.
pub fn decimal(value: f64) -> String {
    let text = rounded(value, 4);
    let has_exponent = text.contains('e');
    if has_exponent { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}

/// A cost with its unit: `81.82 zł`.
pub fn cost(units: &Units, value: f64) -> String {
    units.money(decimal(value))
}

/// A length of time, in hours if they are whole: `24 h` rather than `86400 s`.
pub fn span(units: &Units, time: f64) -> String {
    match units.in_an_hour(time).map(|units_in_an_hour| time / units_in_an_hour) {
        Some(hours) if hours.fract() == 0.0 => format!("{hours} h"),
        _ => units.duration(decimal(time)),
    }
}

/// `per 24 h`, or without a period `per h`.
pub fn per(units: &Units, period: Option<f64>) -> String {
    match (period, units.time.is_empty()) {
        (Some(_), true) => "per cycle".into(),
        (None, true) => "per unit of time".into(),
        (Some(period), false) => format!("per {}", span(units, period)),
        (None, false) => format!("per {}", units.time),
    }
}

/// The length of a plant's cycle in days. It is `None` for a drawn model, or an unknown unit of time.
pub fn days_in_a_cycle(automaton: &Automaton) -> Option<f64> {
    let seconds = &automaton.plant()?.cycle * seconds_in(&automaton.units().time)?;
    Some(seconds.to_f64() / SECONDS_IN_A_DAY)
}

/// What one cycle is called: `day`, `week` or `cycle`.
pub fn cycle_word(automaton: &Automaton) -> &'static str {
    match days_in_a_cycle(automaton) {
        Some(1.0) => "day",
        Some(7.0) => "week",
        _ => "cycle",
    }
}
