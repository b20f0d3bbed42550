//! Checks a whole strategy file against a model. The parent module explains why that is a proof.
//!
//! Nothing that the file says of itself is believed. Its bounds must lie within the model's, each
//! piece is replayed by `piece_check`, the pieces must cover the readings that it lists, and the
//! winning levels are worked out from those readings.

use std::collections::HashMap;

use rayon::prelude::*;

use super::file::{SetsByState, StrategyFile};
use super::file_piece::{Exact, FilePiece};
use super::flaw::Flaw;
use super::piece_check::{CheckedPiece, PieceChecker, ReplayedPiece};
use super::standstill::{self, InstantPlans};
use crate::math::{CancelToken, Interval, IntervalSet, Stop};
use crate::model::Automaton;

/// What the checker has proved of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Proof {
    /// For each state, the true levels from which the table is safe for ever.
    pub winning: Vec<IntervalSet>,
    /// For each state, the readings for which it has a plan.
    pub readings: Vec<IntervalSet>,
    /// Whether plans that take no time may follow one another for ever. A `false` is proved.
    pub stops_time: bool,
}

/// The true levels within the bounds whose reading is among `readings`, whatever the sensor's error.
pub fn sure_levels(automaton: &Automaton, readings: &IntervalSet) -> IntervalSet {
    let sure =
        |interval: &Interval| interval.shrink(&automaton.sensor)?.intersect(&automaton.bounds);
    readings.intervals().iter().filter_map(sure).collect()
}

impl StrategyFile {
    /// Proves the table safe, or gives its first flaw. The outer error means that the token stopped
    /// the check, so that nothing is known.
    pub fn verify(
        &self,
        automaton: &Automaton,
        token: &CancelToken,
    ) -> Result<Result<Proof, Flaw>, Stop> {
        self.verify_keeping(automaton, token, |_, _| {})
    }

    /// As `verify`, and hands each piece to `keep`, with its state and in the file's order. The
    /// pieces are safe only if the result is a proof.
    pub fn verify_keeping(
        &self,
        automaton: &Automaton,
        token: &CancelToken,
        mut keep: impl FnMut(usize, ReplayedPiece),
    ) -> Result<Result<Proof, Flaw>, Stop> {
        let result = self.prove(automaton, token, &mut keep);
        token.check()?;
        Ok(result)
    }

    /// Once the token has stopped, pieces are skipped, so the caller must then discard the result.
    fn prove(
        &self,
        model: &Automaton,
        token: &CancelToken,
        keep: &mut dyn FnMut(usize, ReplayedPiece),
    ) -> Result<Proof, Flaw> {
        let automaton = self.under_own_bounds(model)?;
        self.check_state_names(model)?;
        let claimed_winning = sets_by_index(model, &self.winning)?;
        let readings = sets_by_index(model, self.readings.as_ref().unwrap_or(&self.winning))?;
        if readings.iter().all(IntervalSet::is_empty) {
            return Err(Flaw::Empty);
        }

        let checker = PieceChecker::new(&automaton, &readings);
        let leaving = model.all_leaving();
        let mut winning = Vec::new();
        let mut instant_plans = Vec::new();
        for (state, name) in model.state_names().enumerate() {
            let pieces = self.pieces.get(name).map_or(&[][..], Vec::as_slice);
            let results: Vec<_> = pieces
                .par_iter()
                .filter(|_| token.check().is_ok())
                .map(|piece| checker.check(state, piece))
                .collect();
            let mut piece_readings = Vec::new();
            for (result, number) in results.into_iter().zip(1..) {
                let CheckedPiece { replayed, next_state } = result.map_err(|flaw| Flaw::Piece {
                    state: name.clone(),
                    number,
                    flaw: Box::new(flaw),
                })?;
                piece_readings.push(replayed.readings());
                instant_plans.extend(InstantPlans::of_piece(state, next_state, &replayed.ends));
                keep(state, replayed);
            }

            check_covers(name, &piece_readings.iter().cloned().collect(), &readings[state])?;
            if model.states[state].environment {
                for &segment in &leaving[state] {
                    let segment = &model.segments[segment].name;
                    let answered = readings_along(segment, pieces, &piece_readings);
                    check_covers(name, &answered, &readings[state])
                        .map_err(|flaw| Flaw::Unanswered(segment.clone(), Box::new(flaw)))?;
                }
            }

            winning.push(sure_levels(&automaton, &readings[state]));
            // A file that lists both must not claim more winning levels than its readings give.
            if self.readings.is_some() {
                check_covers(name, &winning[state], &claimed_winning[state])?;
            }
        }
        let stops_time = standstill::is_possible(&instant_plans, model.states.len(), token);
        Ok(Proof { winning, readings, stops_time })
    }

    /// The model under the file's bounds, which must lie within its own. A store that spills keeps
    /// its upper bound, because that is its physical capacity.
    fn under_own_bounds(&self, model: &Automaton) -> Result<Automaton, Flaw> {
        let mut bounds = interval(&self.lower, &self.upper)?;
        if !model.bounds.includes(&bounds) {
            return Err(Flaw::WiderBounds(bounds, model.bounds.clone()));
        }
        if model.spill {
            bounds.hi.clone_from(&model.bounds.hi);
        }
        Ok(Automaton { bounds, ..model.clone() })
    }

    /// Checks that the file names only states of the model, and has entries only for those at which
    /// the level is read.
    fn check_state_names(&self, model: &Automaton) -> Result<(), Flaw> {
        let states: HashMap<&String, usize> = model.state_names().zip(0..).collect();
        let check = |name: &String, has_entries: bool| match states.get(name) {
            None => Err(Flaw::UnknownState(name.clone())),
            Some(&state) if has_entries && !model.is_read(state) => {
                Err(Flaw::UnreadState(name.clone()))
            }
            Some(_) => Ok(()),
        };
        for (name, intervals) in self.winning.iter().chain(self.readings.iter().flatten()) {
            check(name, !intervals.is_empty())?;
        }
        for (name, pieces) in &self.pieces {
            check(name, !pieces.is_empty())?;
        }
        Ok(())
    }
}

/// Checks that `covered` includes all that is `needed` at the state with this name.
fn check_covers(state: &str, covered: &IntervalSet, needed: &IntervalSet) -> Result<(), Flaw> {
    match needed.intervals().iter().find(|interval| !covered.covers(interval)) {
        Some(missing) => Err(Flaw::Uncovered(state.to_owned(), missing.clone())),
        None => Ok(()),
    }
}

/// The readings of the pieces that begin with `segment`. `readings` has those of each piece.
fn readings_along(segment: &str, pieces: &[FilePiece], readings: &[Interval]) -> IntervalSet {
    let along = pieces.iter().zip(readings).filter(|(piece, _)| piece.segment == segment);
    along.map(|(_, readings)| readings.clone()).collect()
}

/// One set for each state of the model. A state that is not listed gets the empty set.
fn sets_by_index(model: &Automaton, listed: &SetsByState) -> Result<Vec<IntervalSet>, Flaw> {
    let set_of = |state: &String| {
        listed.get(state).into_iter().flatten().map(|(lo, hi)| interval(lo, hi)).collect()
    };
    model.state_names().map(set_of).collect()
}

fn interval(Exact(lo): &Exact, Exact(hi): &Exact) -> Result<Interval, Flaw> {
    Interval::new(lo.clone(), hi.clone()).ok_or_else(|| Flaw::Backwards(lo.clone(), hi.clone()))
}
