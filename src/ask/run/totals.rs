//! A run's totals and breaches, in the words that the command line and the report share.
//!
//! It only reads a finished `Simulation`, and sets it beside on/off control where that was run.

use super::account::{cycle_name, disturbance_in_words, gaps_in_words};
use super::{Foresight, Simulated, Tried};
use crate::ask::words::{self, cycle_word};
use crate::ask::{Simulation, Thresholds};
use crate::math::rounded;
use crate::model::Automaton;

/// Further cycles with a breach are only counted.
const MOST_NAMED: usize = 10;

/// The name and the value of each total that applies to the model.
fn totals(automaton: &Automaton, run: &Simulation) -> Vec<(&'static str, String)> {
    let units = automaton.units();
    let level = |value: f64| units.level(rounded(value, 4));
    let mut totals = vec![("duration", words::span(units, run.duration))];
    if automaton.has_costs() {
        totals.push(("cost", words::cost(units, run.cost)));
    }
    if automaton.has_actions() {
        totals.push(("starts", run.starts.to_string()));
    }
    if automaton.spill {
        totals.push(("spilled", level(run.spilled)));
    }
    totals.extend([
        ("accumulated", rounded(run.accumulated, 2)),
        ("mean level", level(run.mean())),
        ("level", format!("{} to {}", rounded(run.min, 4), level(run.max))),
        ("violations", run.violations.to_string()),
    ]);
    totals
}

/// A table of the controller's totals, one to a row. If on/off control was run too, its totals make
/// a third column, and only then is there a first row of headings.
pub fn comparison(automaton: &Automaton, tried: &Tried) -> Vec<Vec<String>> {
    let Simulated { simulation, on_off, .. } = &tried.simulated;
    let units = automaton.units();
    let is_disturbed = !simulation.conditions.are_as_modelled();
    let row = |name: &str, value: String| vec![name.to_owned(), value];
    let breach_count =
        |run: &Simulation| format!("{} of {}", run.cycles_with_breach(), run.cycle_starts.len());

    let mut rows: Vec<Vec<String>> =
        totals(automaton, simulation).into_iter().map(|(name, value)| row(name, value)).collect();
    if is_disturbed {
        let name = format!("{}s with a breach", cycle_word(automaton));
        rows.push(row(&name, breach_count(simulation)));
    }
    if let Some((Thresholds { on, off }, baseline)) = on_off {
        let values = totals(automaton, baseline).into_iter().map(|(_, value)| value);
        // The last value is used only if there is a row of breaches.
        for (row, value) in rows.iter_mut().zip(values.chain([breach_count(baseline)])) {
            row.push(value);
        }
        let [on, off] = [on, off].map(|level| words::decimal(*level));
        let heading = format!("on at {on}, off at {}", units.level(off));
        rows.insert(0, vec![String::new(), "this controller".into(), heading]);
    }
    if is_disturbed {
        // The envelope holds only for noise within the model.
        rows.push(row("alarms", simulation.alarms.len().to_string()));
    } else {
        let [least, most] = simulation.envelope.map(|level| rounded(level, 4));
        rows.push(row("worst-case envelope", format!("{least} to {}", units.level(most))));
    }
    match tried.foresight {
        Some(Foresight::Costs(cost)) => {
            rows.push(row("cost with foresight", words::cost(units, cost)))
        }
        Some(Foresight::Breaks) => rows.push(row("with foresight", "a bound breaks too".into())),
        None => {}
    }
    rows
}

/// Sentences on how the record was read, and on the bursts and outages.
pub fn conditions_in_words(automaton: &Automaton, run: &Simulation) -> Vec<String> {
    let notes = run.conditions.record.iter().flat_map(|record| &record.notes);
    let mut lines: Vec<String> = notes.map(|(note, _)| note.clone()).collect();
    lines.extend(gaps_in_words(automaton, run));
    for disturbance in &run.conditions.disturbances {
        lines.push(format!(
            "Unknown to the controller, {}.",
            disturbance_in_words(automaton, disturbance)
        ));
    }
    lines
}

/// The names of the cycles with a breach.
pub fn breached_cycles(automaton: &Automaton, run: &Simulation) -> Vec<String> {
    let cycles = run.cycles().into_iter().enumerate().filter(|(_, cycle)| cycle.has_breach);
    cycles.map(|(index, _)| cycle_name(automaton, run, index)).collect()
}

/// A sentence that names the first few of the `breached_cycles`, if there are any.
pub fn breaches_in_words(breached: &[String]) -> Option<String> {
    if breached.is_empty() {
        return None;
    }
    let (named, rest) = breached.split_at(breached.len().min(MOST_NAMED));
    let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
    Some(format!("With a breach: {}{more}.", named.join(", ")))
}
