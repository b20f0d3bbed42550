//! A trial in the words of whoever runs the plant.

use crate::ask::words::decimal;
use crate::control::run::conditions::Upset;
use crate::control::run::simulate::Simulation;
use crate::math::counted;
use crate::model::Automaton;
use crate::model::time_unit::seconds_in;

const DAY: f64 = 86_400.0;

/// The days in a plant's cycle.
fn days(automaton: &Automaton) -> Option<f64> {
    Some((&automaton.plant.as_ref()?.cycle * seconds_in(&automaton.units.time)?).to_f64() / DAY)
}

/// What one cycle is called.
pub fn cycle_word(automaton: &Automaton) -> &'static str {
    match days(automaton) {
        Some(1.0) => "day",
        Some(7.0) => "week",
        _ => "cycle",
    }
}

/// The date on which the cycle with this index begins, or else `day 3`.
pub fn cycle_name(automaton: &Automaton, run: &Simulation, index: usize) -> String {
    let date = || {
        let days = days(automaton).filter(|days| days.fract() == 0.0)? as i64 * index as i64;
        let later = jiff::Span::new().try_days(days).ok()?;
        run.conditions.record.as_ref()?.first_day?.checked_add(later).ok()
    };
    date().map_or_else(|| format!("{} {}", cycle_word(automaton), index + 1), |it| it.to_string())
}

/// In hours, where that is long and the model's unit is shorter.
fn duration(automaton: &Automaton, time: f64) -> String {
    match seconds_in(&automaton.units.time).map(|unit| unit.to_f64() / 3600.0) {
        Some(hours) if hours < 1.0 && days(automaton) >= Some(1.0) => {
            format!("{} h", decimal(time * hours))
        }
        _ => automaton.units.duration(decimal(time)),
    }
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
        let size = format!("{} {}", rate.abs().readable(), automaton.units.rate_unit());
        let way = if rate.is_negative() { "drains" } else { "flows in" };
        format!("an extra {} {way}", size.trim_end())
    });
    format!("{what} from {from} to {to}")
}
