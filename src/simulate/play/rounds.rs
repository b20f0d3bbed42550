//! The entry points of a play. `ask` calls them, once for the opening and once for each move.
//!
//! A round is one move of the user's together with Seta's answer, which `opponent` chooses.

use super::moves::{PlayMove, Player, Seat, Turn};
use super::position::{Position, Round};
use super::referee::Referee;
use crate::control::Refusal;
use crate::math::CancelToken;
use crate::simulate::closed_loop::Scenario;

impl Referee {
    /// What comes before the user's first move.
    pub fn opening(&self, seat: &Seat, token: &CancelToken) -> Result<Round, Refusal> {
        let Scenario { state, level, .. } = &seat.scenario;
        let mut position = Position::before_reading(*state, level.clone());
        position.wins = self.controller.solution.winning[*state].contains(level);
        let mut round = Round { entries: Vec::new(), position };
        self.answer(&mut round, seat, token)?;
        Ok(round)
    }

    /// The user's move and Seta's answer. It is `None` if the move is not allowed in that position.
    pub fn round(
        &self,
        before: &Position,
        choice: &PlayMove,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<Option<Round>, Refusal> {
        if !may_try(seat.side, choice, &before.turn) {
            return Ok(None);
        }
        let mut round = Round { entries: Vec::new(), position: before.clone() };
        match choice {
            // A hold consists of many moves, and has each of them answered.
            PlayMove::Hold { is_on, time } => self.hold(&mut round, *is_on, time, seat, token)?,
            PlayMove::PickAll(noise) => {
                self.pick_all(&mut round, *noise, seat, token)?;
                self.answer(&mut round, seat, token)?;
            }
            PlayMove::Take(_) | PlayMove::Fire(..) | PlayMove::Pick(_) => {
                let Some(entry) = self.make(&mut round.position, choice) else { return Ok(None) };
                round.entries.push(entry);
                self.answer(&mut round, seat, token)?;
            }
        }
        Ok(Some(round))
    }
}

/// Whether the play goes on, and this kind of move belongs to `side`.
fn may_try(side: Player, choice: &PlayMove, turn: &Turn) -> bool {
    if matches!(turn, Turn::Over(_)) {
        return false;
    }
    match choice {
        PlayMove::Take(_) => side == Player::Controller || matches!(turn, Turn::Offer(_)),
        PlayMove::Fire(..) | PlayMove::Hold { .. } => side == Player::Controller,
        PlayMove::Pick(_) | PlayMove::PickAll(_) => side == Player::Environment,
    }
}
