//! Random changes to a strategy file, of the kinds that a faulty tool or an edit by hand could make.

use fastrand::Rng;
use serde_json::{Value, json};
use seta::Rational;

use crate::closed_loop::table_file::exact;

fn shift(number: &mut Value, by: &Rational) {
    *number = json!((exact(number) + by).to_string());
}

/// Changes the table in one way, at the piece in this position of this state, or at all pieces.
/// Returns what was done.
pub fn tamper(table: &mut Value, (state, position): &(String, usize), rng: &mut Rng) -> String {
    let size: Rational = rng.choice(["1/1000", "1/50", "1/8", "1/4"]).unwrap().parse().unwrap();
    let signed = if rng.bool() { size.clone() } else { -&size };
    let pieces = table["pieces"][state].as_array_mut().unwrap();
    let done = match rng.u8(..8) {
        0 | 1 => {
            let end = rng.choice(["delays_at_from", "delays_at_to"]).unwrap();
            let delays = pieces[*position][end].as_array_mut().unwrap();
            // Time is taken from a step that has some, and given to its neighbour.
            let long: Vec<usize> =
                (0..delays.len()).filter(|&at| exact(&delays[at]) >= size).collect();
            let giver = rng.choice(long).unwrap_or(0);
            let taker =
                if giver > 0 && rng.bool() { giver - 1 } else { (giver + 1) % delays.len() };
            shift(&mut delays[giver], &-&size);
            shift(&mut delays[taker], &size);
            "a switch moved"
        }
        2 => {
            let (end, side) = if signed < 0.into() { ("from", 0) } else { ("to", 1) };
            let old = pieces[*position][end].clone();
            shift(&mut pieces[*position][end], &signed);
            // What the file claims to cover grows with the piece.
            let claims = if table.get("readings").is_some() { "readings" } else { "winning" };
            for interval in table[claims][state].as_array_mut().unwrap() {
                if interval[side] == old {
                    shift(&mut interval[side], &signed);
                }
            }
            "a piece widened"
        }
        3 => {
            let other = rng.usize(..pieces.len());
            pieces[*position]["segment"] = pieces[other]["segment"].clone();
            "another segment taken"
        }
        4 => {
            let piece = pieces.remove(*position);
            pieces.extend(rng.bool().then_some(piece));
            "a piece dropped, or put last"
        }
        kind => tamper_with_aims(table, kind - 5, &size),
    };
    format!("{done}, by {signed}, at piece {position} of {state}")
}

fn tamper_with_aims(table: &mut Value, kind: u8, size: &Rational) -> &'static str {
    let all = table["pieces"].as_object_mut().unwrap().values_mut();
    for piece in all.flat_map(|pieces| pieces.as_array_mut().unwrap()) {
        let own_readings = json!([piece["from"], piece["to"]]);
        let piece = piece.as_object_mut().unwrap();
        match (kind, piece.get_mut("aim")) {
            (0, Some(aim)) => shift(&mut aim[0], size),
            (1, Some(aim)) => shift(&mut aim[1], &-size),
            (_, Some(_)) => drop(piece.remove("aim")),
            (2, None) => drop(piece.insert("aim".into(), own_readings)),
            (_, None) => {}
        }
    }
    ["all aims raised", "all aims lowered", "aims taken away, or given"][usize::from(kind)]
}
