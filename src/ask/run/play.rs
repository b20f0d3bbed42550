//! A run that the user plays against Seta.

use std::sync::Arc;

use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::control::Controller;
use crate::math::CancelToken;
use crate::simulate::closed_loop::Simulation;
use crate::simulate::play::{Move, Position, Referee, Round, Seat};

/// The user's moves, as far as they are allowed, each with Seta's answer.
pub struct Played {
    pub referee: Arc<Referee>,
    seat: Seat,
    pub moves: Vec<Move>,
    /// The opening, and then one for each move.
    pub rounds: Vec<Arc<Round>>,
    /// The round on show, and the run up to it.
    pub shown: usize,
    pub run: Arc<Simulation>,
}

impl Inquiry {
    /// A play is always under the model's own bounds. `controller` is this inquiry's.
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

    /// What `earlier` has in common with it is not worked out again.
    pub fn new(
        referee: &Arc<Referee>,
        seat: &Seat,
        (moves, shown): (&[Move], usize),
        earlier: Option<&Self>,
        token: &CancelToken,
    ) -> Result<Self, Error> {
        let mut rounds: Vec<Arc<Round>> =
            match earlier.filter(|it| Arc::ptr_eq(&it.referee, referee) && it.seat == *seat) {
                Some(earlier) => earlier.rounds
                    [..=moves.iter().zip(&earlier.moves).take_while(|(a, b)| a == b).count()]
                    .to_vec(),
                None => vec![Arc::new(referee.opening(seat, token)?)],
            };
        for choice in &moves[rounds.len() - 1..] {
            token.check()?;
            let Some(round) =
                referee.round(&rounds[rounds.len() - 1].position, choice, seat, token)?
            else {
                break;
            };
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
