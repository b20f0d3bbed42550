//! A run in which the user plays one side of the game, and Seta the other.
//!
//! The window keeps only the user's moves. `Played` replays them through `simulate::play`, so that
//! undoing a move or changing the model needs no further state.

use std::sync::Arc;

use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::control::Controller;
use crate::math::CancelToken;
use crate::simulate::closed_loop::Simulation;
use crate::simulate::play::{PlayMove, Position, Referee, Round, Seat};

/// The user's moves, as far as they are allowed, each with Seta's answer.
pub struct Played {
    pub referee: Arc<Referee>,
    seat: Seat,
    /// The moves up to the first that is not allowed.
    pub moves: Vec<PlayMove>,
    /// The opening, and then one round for each move.
    pub rounds: Vec<Arc<Round>>,
    /// The index of the round on show.
    pub shown: usize,
    /// The run up to that round.
    pub run: Arc<Simulation>,
}

impl Inquiry {
    /// The referee for a play, which is always under the model's own bounds. `controller` must be
    /// this inquiry's, and is reused unless it is for the narrowest band.
    pub fn referee(
        &self,
        controller: Arc<Controller>,
        token: &CancelToken,
    ) -> Result<Referee, Error> {
        let own = if controller.is_tight() {
            Arc::new(self.in_own_band().controller(token)?)
        } else {
            controller
        };
        Ok(Referee::new(own, self.cache.clone()))
    }
}

impl Played {
    pub fn position(&self) -> &Position {
        &self.rounds[self.shown].position
    }

    /// Replays the moves, and shows round `shown`. The rounds that `earlier` has in common with this
    /// play are not worked out again.
    pub fn new(
        referee: &Arc<Referee>,
        seat: &Seat,
        moves: &[PlayMove],
        shown: usize,
        earlier: Option<&Self>,
        token: &CancelToken,
    ) -> Result<Self, Error> {
        let mut rounds: Vec<Arc<Round>> = match earlier {
            Some(earlier) if Arc::ptr_eq(&earlier.referee, referee) && earlier.seat == *seat => {
                let common_moves =
                    moves.iter().zip(&earlier.moves).take_while(|(a, b)| a == b).count();
                earlier.rounds[..=common_moves].to_vec()
            }
            _ => vec![Arc::new(referee.opening(seat, token)?)],
        };
        for next_move in &moves[rounds.len() - 1..] {
            token.check()?;
            let position = &rounds[rounds.len() - 1].position;
            let Some(round) = referee.round(position, next_move, seat, token)? else { break };
            rounds.push(Arc::new(round));
        }
        let shown = shown.min(rounds.len() - 1);
        Ok(Self {
            run: Arc::new(rounds[shown].position.simulation(referee.automaton())),
            referee: referee.clone(),
            seat: seat.clone(),
            moves: moves[..rounds.len() - 1].to_vec(),
            rounds,
            shown,
        })
    }
}
