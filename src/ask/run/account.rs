//! A trial in the words of whoever runs the plant.

use jiff::Span;
use jiff::civil::Date;

use crate::ask::words::decimal;
use crate::math::{Rational, counted};
use crate::model::Automaton;
use crate::model::time_unit::seconds_in;
use crate::simulate::closed_loop::Simulation;
use crate::simulate::conditions::Upset;

const DAY: f64 = 86_400.0;

/// The days in a plant's cycle.
fn days(automaton: &Automaton) -> Option<f64> {
    Some((&automaton.plant()?.cycle * seconds_in(&automaton.units().time)?).to_f64() / DAY)
}

/// What one cycle is called.
pub fn cycle_word(automaton: &Automaton) -> &'static str {
    match days(automaton) {
        Some(1.0) => "day",
        Some(7.0) => "week",
        _ => "cycle",
    }
}

/// On which the cycle with this index begins, if cycles are whole days and the record has dates.
pub fn cycle_date(automaton: &Automaton, run: &Simulation, index: usize) -> Option<Date> {
    let days = days(automaton).filter(|days| days.fract() == 0.0)? as i64;
    let later = Span::new().try_days(days.checked_mul(index as i64)?).ok()?;
    run.conditions.record.as_ref()?.first_day?.checked_add(later).ok()
}

/// Its date, or else `day 3`.
pub fn cycle_name(automaton: &Automaton, run: &Simulation, index: usize) -> String {
    let numbered = || format!("{} {}", cycle_word(automaton), index + 1);
    cycle_date(automaton, run, index).map_or_else(numbered, |date| date.to_string())
}

/// The unit in which a run's times are told, with its size in the model's: hours for a plant
/// whose cycle lasts a day or more.
pub fn time_unit(automaton: &Automaton) -> (&str, Rational) {
    match seconds_in(&automaton.units().time).filter(|_| days(automaton) >= Some(1.0)) {
        Some(seconds) => ("h", Rational::from(3600) / seconds),
        None => (&automaton.units().time, Rational::ONE),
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

/// `an extra 20 m3/h drains from 30 h to 36 h`.
pub fn upset_in_words(automaton: &Automaton, Upset { times, rate }: &Upset) -> String {
    let [from, to] = [&times.lo, &times.hi].map(|time| duration(automaton, time.to_f64()));
    let what = rate.as_ref().map_or("the pumps deliver nothing".into(), |rate| {
        let size = format!("{} {}", rate.abs().readable(), automaton.units().rate_unit());
        let way = if rate.is_negative() { "drains" } else { "flows in" };
        format!("an extra {} {way}", size.trim_end())
    });
    format!("{what} from {from} to {to}")
}
