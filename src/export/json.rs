//! The exact table, in the form that `verify` reads.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::control::schedule::{Piece, Schedule};
use crate::math::IntervalSet;
use crate::model::Automaton;
use crate::verify::replay::Leg;
use crate::verify::{Exact, FilePiece, NamedLeg, STRATEGY_VERSION, TableId, sure_levels};

/// From the name of each state at which the level is read to its value. `values` has one for
/// every state.
fn by_state<T: serde::Serialize>(
    automaton: &Automaton,
    values: impl IntoIterator<Item = T>,
) -> Value {
    let named = automaton.state_names().zip(values).enumerate();
    let read = named.filter(|(state, _)| automaton.is_read(*state));
    Value::Object(read.map(|(_, (name, value))| (name.clone(), json!(value))).collect())
}

fn named_leg(automaton: &Automaton, leg: &Leg) -> NamedLeg {
    let segment = &automaton.segments[leg.segment];
    let has_parallel_paths = segment.paths.len() > 1;
    NamedLeg { segment: segment.name.clone(), order: has_parallel_paths.then(|| leg.order.clone()) }
}

fn file_piece(automaton: &Automaton, Piece { from, to }: &Piece) -> FilePiece {
    let legs = &from.route.legs;
    let NamedLeg { segment, order } = named_leg(automaton, &legs[0]);
    let delays = |plan: &Schedule| plan.delays().into_iter().map(Exact).collect();
    FilePiece {
        from: Exact(from.level().clone()),
        to: Exact(to.level().clone()),
        segment,
        order,
        then: legs[1..].iter().map(|leg| named_leg(automaton, leg)).collect(),
        aim: from.aim.clone().map(|aim| (Exact(aim.lo), Exact(aim.hi))),
        delays_at_from: delays(from),
        delays_at_to: delays(to),
    }
}

/// The same as `StrategyFile::id` gives for the file that `write` makes of these pieces.
pub fn table_id(pieces: &[Vec<Piece>], automaton: &Automaton) -> TableId {
    let mut by_name: BTreeMap<String, Vec<FilePiece>> = BTreeMap::new();
    for (name, pieces) in automaton.state_names().zip(pieces) {
        by_name.insert(name.clone(), pieces.iter().map(|it| file_piece(automaton, it)).collect());
    }
    let bounds = automaton.bounds.clone();
    TableId::of([&Exact(bounds.lo), &Exact(bounds.hi)], &by_name)
}

/// One piece to a line, which keeps a long table short and its changes easy to find.
pub fn write(pieces: &[Vec<Piece>], automaton: &Automaton, id: TableId) -> String {
    let readings: Vec<IntervalSet> =
        pieces.iter().map(|pieces| pieces.iter().map(Piece::levels).collect()).collect();
    let winning = readings.iter().map(|readings| sure_levels(automaton, readings));
    let mut fields: Vec<(&str, String)> = vec![
        ("version", STRATEGY_VERSION.to_string()),
        ("table_id", json!(id).to_string()),
        ("lower", json!(automaton.bounds.lo).to_string()),
        ("upper", json!(automaton.bounds.hi).to_string()),
        ("winning", by_state(automaton, winning).to_string()),
    ];
    if automaton.sensor.is_positive() {
        fields.push(("readings", by_state(automaton, &readings).to_string()));
    }
    let table = |state: usize| {
        let line = |piece: &Piece| format!("\n      {}", file_piece(automaton, piece).to_json());
        let lines = pieces[state].iter().map(line).collect::<Vec<String>>().join(",");
        format!("    {}: [{lines}\n    ]", json!(automaton.states[state].name))
    };
    let read = (0..pieces.len()).filter(|&state| automaton.is_read(state));
    let tables = read.map(table).collect::<Vec<String>>().join(",\n");
    fields.push(("pieces", format!("{{\n{tables}\n  }}")));
    let lines = fields.iter().map(|(key, value)| format!("  \"{key}\": {value}"));
    format!("{{\n{}\n}}\n", lines.collect::<Vec<String>>().join(",\n"))
}
