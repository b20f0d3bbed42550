//! One value for each state at which the level is read, as text and as JSON.

use serde::Serialize;
use serde_json::{Value, json};

use super::output::table;
use crate::math::counted;
use crate::model::Automaton;

/// A ring with more states than this is cut short.
const MOST_LISTED: usize = 12;
const LISTED_WHEN_CUT: usize = 6;

pub fn by_read_state(automaton: &Automaton, values: &[impl Serialize]) -> Value {
    let entry = |state: usize| (automaton.states[state].name.clone(), json!(values[state]));
    Value::Object(automaton.read_states().map(entry).collect())
}

/// A table of each state's name and `cells`. Unless it `is_whole`, it leaves out the states that only
/// a plant's builder knows, and a long one is cut to a few rows from the initial state on.
pub fn listing(
    automaton: &Automaton,
    is_whole: bool,
    headings: &[&str],
    cells: impl Fn(usize) -> Vec<String>,
) -> Vec<String> {
    let mut states: Vec<usize> = automaton.read_states().collect();
    let count = states.len();
    if !is_whole {
        states.retain(|&state| automaton.has_familiar_name(state));
    }
    if !is_whole && states.len() > MOST_LISTED {
        let before_initial = states.partition_point(|&state| state < automaton.initial_state);
        states.rotate_left(before_initial);
        states.truncate(LISTED_WHEN_CUT);
    }
    let mut rows: Vec<Vec<String>> = Vec::new();
    if !headings.is_empty() {
        rows.push(["state"].iter().chain(headings).map(|&heading| heading.to_owned()).collect());
    }
    rows.extend(
        states
            .iter()
            .map(|&state| [vec![automaton.states[state].name.clone()], cells(state)].concat()),
    );
    let mut lines = table(&rows);
    if states.len() < count {
        lines.push(format!(
            "  … and {}; --all-states lists them",
            counted(count - states.len(), "more state")
        ));
    }
    lines
}
