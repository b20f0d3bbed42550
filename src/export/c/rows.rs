//! The rows in which the C looks a reading up: the table's own pieces, and recovery plans for
//! readings outside it. Each row becomes one `struct seta_piece`.

use std::collections::BTreeSet;

use crate::control::schedule::{Piece, Schedule};
use crate::control::table::recovery::{RecoveryRange, recovery_plans};
use crate::export::instructions::{Instruction, instruction_per_phase, merged_instructions};
use crate::math::Rational;
use crate::model::Automaton;

/// How far a row can be trusted. The order is that of the C's `enum seta_trust`.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    /// A piece of the verified table (`SETA_PROVED`).
    Proved,
    /// A recovery plan that only moves switches that the plan at the table's edge makes anyway
    /// (`SETA_GENTLE`). `seta_plan` uses these just outside the table, to undo rounding.
    ShiftedSwitches,
    /// Any other recovery plan (`SETA_ROUGH`). Only the best-effort functions use these.
    BestEffort,
}

/// The plans for an interval of readings, between whose ends the C interpolates.
pub struct LookupRow<'a> {
    pub trust: Trust,
    /// The lowest and the highest reading.
    pub levels: [Rational; 2],
    pub instructions: Vec<Instruction<'a>>,
    /// A plan with the row's route. For a piece it is that of the lowest reading, and for a recovery
    /// plan it is the one at the table's edge.
    pub example: &'a Schedule,
    /// For each phase of that route, whether it takes time anywhere in the row.
    pub takes_time: Vec<bool>,
}

impl LookupRow<'_> {
    /// How long the plans at its two ends take.
    pub fn durations(&self) -> [Rational; 2] {
        [0, 1]
            .map(|side| self.instructions.iter().map(|instruction| &instruction.delays[side]).sum())
    }
}

/// The rows of each state, from the `pieces` of each state.
pub fn lookup_rows<'a>(
    automaton: &'a Automaton,
    pieces: &'a [Vec<Piece>],
) -> Vec<Vec<LookupRow<'a>>> {
    let maker = RowMaker { automaton, has_actions: automaton.has_actions() };
    pieces.iter().map(|pieces| maker.rows_of_state(pieces)).collect()
}

struct RowMaker<'a> {
    automaton: &'a Automaton,
    has_actions: bool,
}

impl<'a> RowMaker<'a> {
    /// The pieces in their order, and then their recovery plans. Where the environment picks the
    /// segment, each segment has such a list of its own.
    fn rows_of_state(&self, pieces: &'a [Piece]) -> Vec<LookupRow<'a>> {
        let given_segment =
            |piece: &Piece| self.automaton.origin_of(piece.from.route.segment()).given;
        let mut rows = Vec::new();
        for given in pieces.iter().map(given_segment).collect::<BTreeSet<Option<usize>>>() {
            let own: Vec<&Piece> =
                pieces.iter().filter(|piece| given_segment(piece) == given).collect();
            for &Piece { from, to } in &own {
                let levels = [from.level().clone(), to.level().clone()];
                rows.push(self.row(Trust::Proved, from, levels, [&from.delays(), &to.delays()]));
            }
            for RecoveryRange { edge, levels, delays, moves_only_used_switches } in
                recovery_plans(self.automaton, &own)
            {
                let trust = if moves_only_used_switches {
                    Trust::ShiftedSwitches
                } else {
                    Trust::BestEffort
                };
                rows.push(self.row(trust, edge, levels, [&delays[0], &delays[1]]));
            }
        }
        rows
    }

    fn row(
        &self,
        trust: Trust,
        example: &'a Schedule,
        levels: [Rational; 2],
        delays: [&[Rational]; 2],
    ) -> LookupRow<'a> {
        let phases = &example.run.phases;
        let instructions = if self.has_actions {
            merged_instructions(self.automaton, phases, delays)
        } else {
            instruction_per_phase(phases, delays)
        };
        let delay_pairs = delays[0].iter().zip(delays[1]);
        let takes_time = delay_pairs.map(|(low, high)| !low.is_zero() || !high.is_zero()).collect();
        LookupRow { trust, levels, instructions, example, takes_time }
    }
}
