//! Writes a table exactly, in the format that `verify::StrategyFile` reads.
//!
//! The text is laid out here and not by serde, with one piece to a line. That keeps a long table
//! short, and its changes easy to find. Every function takes the pieces as one list for each state.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::control::schedule::{Piece, Schedule};
use crate::math::IntervalSet;
use crate::model::Automaton;
use crate::verify::replay::Leg;
use crate::verify::{Exact, FilePiece, NamedLeg, STRATEGY_VERSION, TableId, sure_levels};

pub fn write(pieces: &[Vec<Piece>], automaton: &Automaton, id: TableId) -> String {
    let readings: Vec<IntervalSet> =
        pieces.iter().map(|pieces| pieces.iter().map(Piece::levels).collect()).collect();
    let winning: Vec<IntervalSet> =
        readings.iter().map(|readings| sure_levels(automaton, readings)).collect();
    let mut fields = vec![
        ("version", STRATEGY_VERSION.to_string()),
        ("table_id", json!(id).to_string()),
        ("lower", json!(automaton.bounds.lo).to_string()),
        ("upper", json!(automaton.bounds.hi).to_string()),
        ("winning", sets_by_name(automaton, &winning).to_string()),
    ];
    if automaton.sensor.is_positive() {
        fields.push(("readings", sets_by_name(automaton, &readings).to_string()));
    }
    fields.push(("pieces", pieces_by_name(automaton, pieces)));
    let lines: Vec<String> =
        fields.iter().map(|(key, value)| format!("  \"{key}\": {value}")).collect();
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}

/// The id that `StrategyFile::id` gives for the file that `write` makes of these pieces.
pub fn table_id(pieces: &[Vec<Piece>], automaton: &Automaton) -> TableId {
    let mut by_name: BTreeMap<String, Vec<FilePiece>> = BTreeMap::new();
    for (name, pieces) in automaton.state_names().zip(pieces) {
        let file_pieces = pieces.iter().map(|piece| file_piece(automaton, piece));
        by_name.insert(name.clone(), file_pieces.collect());
    }
    let bounds = automaton.bounds.clone();
    TableId::of([&Exact(bounds.lo), &Exact(bounds.hi)], &by_name)
}

/// An object with the set of each state at which the level is read. `sets` has one for every state.
fn sets_by_name(automaton: &Automaton, sets: &[IntervalSet]) -> Value {
    let mut object = serde_json::Map::new();
    for (state, (name, set)) in automaton.state_names().zip(sets).enumerate() {
        if automaton.is_read(state) {
            object.insert(name.clone(), json!(set));
        }
    }
    Value::Object(object)
}

/// The text of an object with the pieces of each state at which the level is read.
fn pieces_by_name(automaton: &Automaton, pieces: &[Vec<Piece>]) -> String {
    let line = |piece: &Piece| format!("\n      {}", file_piece(automaton, piece).to_json());
    let mut lists = Vec::new();
    for (state, (name, pieces)) in automaton.state_names().zip(pieces).enumerate() {
        if automaton.is_read(state) {
            let lines: Vec<String> = pieces.iter().map(line).collect();
            lists.push(format!("    {}: [{}\n    ]", json!(name), lines.join(",")));
        }
    }
    format!("{{\n{}\n  }}", lists.join(",\n"))
}

/// The plans at the two ends of a piece share their route and their aim.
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

fn named_leg(automaton: &Automaton, leg: &Leg) -> NamedLeg {
    let segment = &automaton.segments[leg.segment];
    let has_parallel_paths = segment.paths.len() > 1;
    NamedLeg { segment: segment.name.clone(), order: has_parallel_paths.then(|| leg.order.clone()) }
}
