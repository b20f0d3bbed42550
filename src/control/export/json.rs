//! The exact table, in the form that `verify` reads.

use serde_json::{Map, Value, json};

use crate::control::replay::Leg;
use crate::control::schedule::Piece;
use crate::control::verify::{STRATEGY_VERSION, sure_levels};
use crate::math::IntervalSet;
use crate::model::Automaton;

/// From the name of each state at which the level is read to its value. `values` has one for
/// every state.
fn by_state<T: serde::Serialize>(
    automaton: &Automaton,
    values: impl IntoIterator<Item = T>,
) -> Value {
    let named = automaton.states.iter().zip(values).enumerate();
    let read = named.filter(|(state, _)| automaton.is_read(*state));
    Value::Object(read.map(|(_, (name, value))| (name.clone(), json!(value))).collect())
}

fn leg(automaton: &Automaton, leg: &Leg) -> Map<String, Value> {
    let segment = &automaton.segments[leg.segment];
    let order = (segment.paths.len() > 1).then(|| ("order".to_owned(), json!(leg.order)));
    [("segment".to_owned(), json!(segment.name))].into_iter().chain(order).collect()
}

fn entry(automaton: &Automaton, Piece { from, to }: &Piece) -> Value {
    let legs = &from.route.legs;
    let mut entry = Map::from_iter([
        ("from".to_owned(), json!(from.level())),
        ("to".to_owned(), json!(to.level())),
    ]);
    entry.extend(leg(automaton, &legs[0]));
    if legs.len() > 1 {
        let further = legs[1..].iter().map(|further| Value::Object(leg(automaton, further)));
        entry.insert("then".into(), further.collect());
    }
    if automaton.remembers[from.route.to(automaton)] {
        entry.insert("aim".into(), json!(from.route.target));
    }
    entry.insert("delays_at_from".into(), json!(from.delays()));
    entry.insert("delays_at_to".into(), json!(to.delays()));
    Value::Object(entry)
}

/// One piece to a line, which keeps a long table short and its changes easy to find.
pub fn write(pieces: &[Vec<Piece>], automaton: &Automaton) -> String {
    let readings: Vec<IntervalSet> =
        pieces.iter().map(|pieces| pieces.iter().map(Piece::levels).collect()).collect();
    let winning = readings.iter().map(|readings| sure_levels(automaton, readings));
    let mut fields: Vec<(&str, String)> = vec![
        ("version", STRATEGY_VERSION.to_string()),
        ("lower", json!(automaton.bounds.lo).to_string()),
        ("upper", json!(automaton.bounds.hi).to_string()),
        ("winning", by_state(automaton, winning).to_string()),
    ];
    if automaton.sensor.is_positive() {
        fields.push(("readings", by_state(automaton, &readings).to_string()));
    }
    let table = |state: usize| {
        let lines =
            pieces[state].iter().map(|piece| format!("\n      {}", entry(automaton, piece)));
        let lines = lines.collect::<Vec<String>>().join(",");
        format!("    {}: [{lines}\n    ]", json!(automaton.states[state]))
    };
    let read = (0..pieces.len()).filter(|&state| automaton.is_read(state));
    let tables = read.map(table).collect::<Vec<String>>().join(",\n");
    fields.push(("pieces", format!("{{\n{tables}\n  }}")));
    let lines = fields.iter().map(|(key, value)| format!("  \"{key}\": {value}"));
    format!("{{\n{}\n}}\n", lines.collect::<Vec<String>>().join(",\n"))
}
