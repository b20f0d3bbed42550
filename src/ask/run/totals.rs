//! What a run comes to, in the words that the command line and the report share.

use super::account::{cycle_name, cycle_word, gaps_in_words, upset_in_words};
use super::{Foresight, Simulated, Tried};
use crate::ask::{Simulation, Thresholds, words};
use crate::math::rounded;
use crate::model::Automaton;

/// Further cycles with a breach are only counted.
const MOST_NAMED: usize = 10;

/// The names and the values of what a run comes to.
fn totals(automaton: &Automaton, run: &Simulation) -> Vec<(&'static str, String)> {
    let units = automaton.units();
    let level = |value: f64| units.level(rounded(value, 4));
    let range = |[least, most]: [f64; 2]| format!("{} to {}", rounded(least, 4), level(most));
    let rows = [
        (true, "duration", words::span(units, run.duration)),
        (automaton.has_costs(), "cost", words::cost(units, run.cost)),
        (!automaton.actions().is_empty(), "starts", run.starts.to_string()),
        (automaton.spill, "spilled", level(run.spilled)),
        (true, "accumulated", rounded(run.accumulated, 2)),
        (true, "mean level", level(run.mean())),
        (true, "level", range([run.min, run.max])),
        (true, "violations", run.violations.to_string()),
    ];
    rows.into_iter()
        .filter(|(is_shown, ..)| *is_shown)
        .map(|(_, name, text)| (name, text))
        .collect()
}

/// Rows of this controller's totals. Beside those of on/off control, the first row has the headings.
pub fn comparison(automaton: &Automaton, tried: &Tried) -> Vec<Vec<String>> {
    let (Simulated { simulation, on_off, .. }, units) = (&tried.simulated, automaton.units());
    let row = |(name, text): (&str, String)| vec![name.to_owned(), text];
    let mut rows: Vec<Vec<String>> = totals(automaton, simulation).into_iter().map(row).collect();
    let with_breach =
        |run: &Simulation| format!("{} of {}", run.cycles_with_breach(), run.cycle_starts.len());
    let is_disturbed = !simulation.conditions.are_calm();
    let breaches = format!("{}s with a breach", cycle_word(automaton));
    rows.extend(is_disturbed.then(|| row((&breaches, with_breach(simulation)))));
    if let Some((Thresholds { on, off }, plain)) = on_off {
        let texts = totals(automaton, plain).into_iter().map(|(_, text)| text);
        rows.iter_mut()
            .zip(texts.chain([with_breach(plain)]))
            .for_each(|(row, text)| row.push(text));
        let [from, to] = [on, off].map(|level| words::decimal(*level));
        let heading = format!("on at {from}, off at {}", units.level(to));
        rows.insert(0, vec![String::new(), "this controller".into(), heading]);
    }
    let [least, most] = simulation.envelope.map(|level| rounded(level, 4));
    rows.push(row(match is_disturbed {
        true => ("alarms", simulation.alarms.len().to_string()),
        false => ("worst-case envelope", format!("{least} to {}", units.level(most))),
    }));
    rows.extend(tried.foresight.map(|foresight| match foresight {
        Foresight::Costs(cost) => row(("cost with foresight", words::cost(units, cost))),
        Foresight::Breaks => row(("with foresight", "a bound breaks too".into())),
    }));
    rows
}

/// Sentences on how the record was read, and on the bursts and outages.
pub fn conditions_in_words(automaton: &Automaton, run: &Simulation) -> Vec<String> {
    let notes = run.conditions.record.iter().flat_map(|record| &record.notes);
    let mut lines: Vec<String> = notes.map(|(note, _)| note.clone()).collect();
    lines.extend(gaps_in_words(automaton, run));
    for upset in &run.conditions.upsets {
        lines.push(format!("Unknown to the controller, {}.", upset_in_words(automaton, upset)));
    }
    lines
}

/// The names of the cycles with a breach.
pub fn breached_cycles(automaton: &Automaton, run: &Simulation) -> Vec<String> {
    let cycles = run.cycles().into_iter().enumerate().filter(|(_, cycle)| cycle.has_breach);
    cycles.map(|(index, _)| cycle_name(automaton, run, index)).collect()
}

/// A sentence that names the first of those, if there are any.
pub fn breaches_in_words(breached: &[String]) -> Option<String> {
    if breached.is_empty() {
        return None;
    }
    let (named, rest) = breached.split_at(breached.len().min(MOST_NAMED));
    let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
    Some(format!("With a breach: {}{more}.", named.join(", ")))
}
