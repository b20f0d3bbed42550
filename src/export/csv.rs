//! Writes a table for spreadsheets: one row for each run of an action in each piece.
//!
//! A row gives the times at which the action is switched on and off, for the piece's lowest reading
//! and for its highest. In between they are interpolated. A piece without any run has one row, with
//! those cells empty. The numbers are rounded to doubles, so this form cannot be verified.

use super::instructions::merged_instructions;
use crate::control::schedule::Piece;
use crate::math::Rational;
use crate::model::Automaton;
use crate::model::file::csv::{csv_table, csv_text};
use crate::verify::TableId;

const PIECE_COLUMNS: [&str; 5] = ["state", "piece", "level_from", "level_to", "segment"];
const RUN_COLUMNS: [&str; 5] = ["action", "on_at_from", "off_at_from", "on_at_to", "off_at_to"];
const DURATION_COLUMNS: [&str; 2] = ["duration_at_from", "duration_at_to"];

/// `pieces` has the pieces of each state.
pub fn write(pieces: &[Vec<Piece>], automaton: &Automaton, id: TableId) -> String {
    let layout = ColumnLayout {
        automaton,
        id,
        has_next_state: automaton.has_unread_states(),
        has_aim: automaton.has_memory(),
    };
    let mut rows = vec![layout.header()];
    for (state, pieces) in automaton.state_names().zip(pieces) {
        for (piece, piece_number) in pieces.iter().zip(1..) {
            let leading = layout.leading_cells(state, piece_number, piece);
            let trailing = layout.trailing_cells(piece);
            let mut runs: Vec<_> =
                action_runs(automaton, piece).iter().map(ActionRun::cells).collect();
            if runs.is_empty() {
                runs.push(Default::default());
            }
            for run in &runs {
                rows.push([&leading[..], run, &trailing].concat());
            }
        }
    }
    csv_table(rows)
}

/// Which columns the table has, and how a piece fills those before and after a run's own.
struct ColumnLayout<'a> {
    automaton: &'a Automaton,
    id: TableId,
    /// Past unread states, the first segment does not tell where a plan ends.
    has_next_state: bool,
    has_aim: bool,
}

impl ColumnLayout<'_> {
    fn header(&self) -> Vec<String> {
        let mut header = [&PIECE_COLUMNS[..], &RUN_COLUMNS, &DURATION_COLUMNS].concat();
        if self.has_next_state {
            header.push("next_state");
        }
        if self.has_aim {
            header.extend(["aim_from", "aim_to"]);
        }
        header.push("table_id");
        header.into_iter().map(str::to_owned).collect()
    }

    fn leading_cells(&self, state: &str, piece_number: usize, piece: &Piece) -> [String; 5] {
        [
            csv_text(state).into(),
            piece_number.to_string(),
            number(piece.from.level()),
            number(piece.to.level()),
            csv_text(&self.automaton.segments[piece.from.route.segment()].name).into(),
        ]
    }

    fn trailing_cells(&self, Piece { from, to }: &Piece) -> Vec<String> {
        let mut cells = vec![number(&from.run.duration()), number(&to.run.duration())];
        if self.has_next_state {
            let next_state = &self.automaton.states[from.route.to(self.automaton)];
            cells.push(csv_text(&next_state.name).into());
        }
        if let Some(aim) = &from.aim {
            cells.extend([number(&aim.lo), number(&aim.hi)]);
        } else if self.has_aim {
            cells.extend([String::new(), String::new()]);
        }
        cells.push(self.id.to_string());
        cells
    }
}

/// An uninterrupted run of an action, with its times at the two ends of a piece.
struct ActionRun<'a> {
    action: &'a str,
    on: [Rational; 2],
    off: [Rational; 2],
}

impl ActionRun<'_> {
    fn cells(&self) -> [String; 5] {
        let Self { action, on, off } = self;
        [csv_text(action).into(), number(&on[0]), number(&off[0]), number(&on[1]), number(&off[1])]
    }
}

/// The runs of a piece. A run that takes no time at both ends is left out, and two runs of one action
/// that touch at both ends are merged.
fn action_runs<'a>(automaton: &'a Automaton, Piece { from, to }: &Piece) -> Vec<ActionRun<'a>> {
    let mut runs: Vec<ActionRun> = Vec::new();
    let mut start = [Rational::ZERO, Rational::ZERO];
    let delays = [&from.delays()[..], &to.delays()[..]];
    for instruction in merged_instructions(automaton, &from.run.phases, delays) {
        let end = [0, 1].map(|side| &start[side] + &instruction.delays[side]);
        if end == start {
            continue;
        }
        for action in instruction.actions {
            match runs.iter_mut().rfind(|run| run.action == action) {
                Some(latest) if latest.off == start => latest.off.clone_from(&end),
                _ => runs.push(ActionRun { action, on: start.clone(), off: end.clone() }),
            }
        }
        start = end;
    }
    runs
}

fn number(value: &Rational) -> String {
    value.to_f64().to_string()
}
