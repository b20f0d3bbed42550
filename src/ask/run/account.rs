//! A run's dates, times, gaps and disturbances, in the words of whoever operates the plant.
//!
//! A simulation counts time in the model's unit from its start. This file turns that into calendar
//! terms, for `totals`, the cautions and the window.

use jiff::Span;
use jiff::civil::Date;

use crate::ask::words::{cycle_word, days_in_a_cycle, decimal};
use crate::math::{Rational, counted};
use crate::model::Automaton;
use crate::model::time_unit::seconds_in;
use crate::simulate::closed_loop::Simulation;
use crate::simulate::conditions::Disturbance;

const SECONDS_IN_AN_HOUR: i64 = 3600;

/// The date on which the cycle with this index begins, if cycles are whole days and the record has
/// dates.
pub fn cycle_date(automaton: &Automaton, run: &Simulation, index: usize) -> Option<Date> {
    let days = days_in_a_cycle(automaton).filter(|days| days.fract() == 0.0)? as i64;
    let later = Span::new().try_days(days.checked_mul(index as i64)?).ok()?;
    run.conditions.record.as_ref()?.first_day?.checked_add(later).ok()
}

/// The cycle's date, or else its number: `day 3`.
pub fn cycle_name(automaton: &Automaton, run: &Simulation, index: usize) -> String {
    let numbered = || format!("{} {}", cycle_word(automaton), index + 1);
    cycle_date(automaton, run, index).map_or_else(numbered, |date| date.to_string())
}

/// The unit in which a run's times are told, with its size in the model's: hours for a plant
/// whose cycle lasts a day or more.
pub fn time_unit(automaton: &Automaton) -> (&str, Rational) {
    let own_unit = &automaton.units().time;
    match (seconds_in(own_unit), days_in_a_cycle(automaton)) {
        (Some(seconds), Some(days)) if days >= 1.0 => {
            ("h", Rational::from(SECONDS_IN_AN_HOUR) / seconds)
        }
        _ => (own_unit, Rational::ONE),
    }
}

fn duration(automaton: &Automaton, time: f64) -> String {
    let (unit, size) = time_unit(automaton);
    format!("{} {unit}", decimal(time / size.to_f64())).trim_end().to_owned()
}

/// A sentence on where the forecast stood in for the record, if it did.
pub fn gaps_in_words(automaton: &Automaton, run: &Simulation) -> Option<String> {
    let missing = run.gaps().iter().map(|[from, to]| to - from).reduce(|a, b| a + b)?;
    let cycles = run.cycles().iter().filter(|cycle| cycle.has_gap).count();
    Some(format!(
        "Nothing was recorded for {}, in {}; the forecast stood in.",
        duration(automaton, missing),
        counted(cycles, cycle_word(automaton))
    ))
}

/// A burst or an outage as a clause: `an extra 20 m3/h drains from 30 h to 36 h`.
pub fn disturbance_in_words(
    automaton: &Automaton,
    Disturbance { times, rate }: &Disturbance,
) -> String {
    let [from, to] = [&times.lo, &times.hi].map(|time| duration(automaton, time.to_f64()));
    let Some(rate) = rate else { return format!("the pumps deliver nothing from {from} to {to}") };
    let size = format!("{} {}", rate.abs().readable(), automaton.units().rate_unit());
    let direction = if rate.is_negative() { "drains" } else { "flows in" };
    format!("an extra {} {direction} from {from} to {to}", size.trim_end())
}
