//! A table for spreadsheets: one row for each run of an action in each piece.

use super::orders::orders;
use crate::control::schedule::Piece;
use crate::math::Rational;
use crate::model::Automaton;
use crate::model::file::csv::{csv_table, csv_text};
use crate::verify::TableId;

const HEADER: &str = "state,piece,level_from,level_to,segment,action,on_at_from,off_at_from,on_at_to,off_at_to,duration_at_from,duration_at_to";

fn number(value: &Rational) -> String {
    value.to_f64().to_string()
}

/// An action with its times at the piece's two ends.
struct Run<'a> {
    action: &'a str,
    on: [Rational; 2],
    off: [Rational; 2],
}

/// None is empty all over the piece, and no two of one action touch all over it.
fn runs<'a>(automaton: &'a Automaton, Piece { from, to }: &Piece) -> Vec<Run<'a>> {
    let (mut runs, mut now) = (Vec::<Run>::new(), [Rational::ZERO, Rational::ZERO]);
    for order in orders(automaton, &from.run.phases, [&from.delays(), &to.delays()]) {
        let end = [0, 1].map(|side| &now[side] + &order.delays[side]);
        for action in order.actions.into_iter().filter(|_| end != now) {
            match runs.iter_mut().rfind(|run| run.action == action).filter(|run| run.off == now) {
                Some(run) => run.off.clone_from(&end),
                None => runs.push(Run { action, on: now.clone(), off: end.clone() }),
            }
        }
        now = end;
    }
    runs
}

pub fn write(pieces: &[Vec<Piece>], automaton: &Automaton, id: TableId) -> String {
    // Past unread states, the first segment does not tell where a plan ends.
    let names_next = automaton.has_unread_states();
    let aims: &[&str] = if automaton.has_memory() { &["aim_from", "aim_to"] } else { &[] };
    let header = HEADER.split(',').chain(names_next.then_some("next_state"));
    let header = header.chain(aims.iter().copied()).chain(["table_id"]);
    let mut rows: Vec<Vec<String>> = vec![header.map(str::to_owned).collect()];
    for (state, pieces) in automaton.state_names().zip(pieces) {
        for (piece, index) in pieces.iter().zip(1_usize..) {
            let Piece { from, to } = piece;
            let lead = [
                csv_text(state).into(),
                index.to_string(),
                number(from.level()),
                number(to.level()),
                csv_text(&automaton.segments[from.route.segment()].name).into(),
            ];
            let mut tail = vec![number(&from.run.duration()), number(&to.run.duration())];
            let next = &automaton.states[from.route.to(automaton)].name;
            tail.extend(names_next.then(|| csv_text(next).into()));
            match &from.aim {
                Some(aim) => tail.extend([&aim.lo, &aim.hi].map(number)),
                None => tail.extend(aims.iter().map(|_| String::new())),
            }
            tail.push(id.to_string());
            let cells = |Run { action, on, off }: &Run| -> [String; 5] {
                let action = csv_text(action).into();
                [action, number(&on[0]), number(&off[0]), number(&on[1]), number(&off[1])]
            };
            let mut runs: Vec<[String; 5]> = runs(automaton, piece).iter().map(cells).collect();
            runs.extend(runs.is_empty().then(Default::default));
            rows.extend(runs.iter().map(|run| [&lead[..], run, &tail].concat()));
        }
    }
    csv_table(rows)
}
