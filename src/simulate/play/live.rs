//! Playing in running time: the user wants the one action on or off, and the moves follow from that.

use super::{Entry, Exit, Move, Referee, Round, Seat, Side, Turn, words};
use crate::control::Refusal;
use crate::math::{CancelToken, Rational};
use crate::model::Automaton;

/// In one hold. A model in which time stands still would go on for ever.
const MOST_MOVES: usize = 2000;

/// Whether there is one action, and its switches lie within the segments.
pub fn can_play_live(automaton: &Automaton) -> bool {
    let chosen_unread =
        automaton.unread_edges().count() > automaton.states.len() - automaton.read_states().count();
    automaton.actions().len() == 1 && !chosen_unread
}

/// The next transition and its delay: one that grants the wish as soon as it may, or else the one
/// that the clocks put off longest. `None` if the wait can go on for ever.
fn next_firing(exits: &[Exit], is_on: bool, wish: bool) -> Option<(&Exit, Rational)> {
    let granting = exits.iter().filter(|exit| is_on != wish && exit.leaves_on == Some(wish));
    let soonest = granting
        .filter_map(|exit| Some((exit, exit.allowed.set.hull()?.lo)))
        .min_by(|a, b| a.1.cmp(&b.1));
    let limited = exits.iter().filter(|_| exits.iter().all(|exit| !exit.allowed.endless));
    let latest = limited.filter_map(|exit| Some((exit, exit.allowed.set.hull()?.hi)));
    soonest.or(latest.max_by_key(|(exit, delay)| (delay.clone(), exit.leaves_on != Some(!wish))))
}

impl Referee {
    /// Seta takes the segments, which fix no more than the number of switches.
    fn segment_for(&self, round: &Round, options: &[(usize, bool)], token: &CancelToken) -> usize {
        let at = &round.position;
        let best = at
            .estimate
            .as_ref()
            .and_then(|estimate| self.controller.next_move(at.origin(), estimate, token).ok());
        best.map_or(options[0].0, |best| best.route.segment())
    }

    pub(super) fn hold(
        &self,
        round: &mut Round,
        wish: bool,
        time: &Rational,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let (automaton, until) = (self.automaton(), &round.position.now.time + time);
        let mut was_on = round.position.now.is_on;
        for _ in 0..MOST_MOVES {
            let (turn, now, won) =
                (round.position.turn.clone(), round.position.now.clone(), round.position.wins);
            let most = &now.waited + &until - &now.time;
            let choice = match &turn {
                Turn::Take(options) => Some(Move::Take(self.segment_for(round, options, token))),
                Turn::Fire(exits) => {
                    let firing =
                        next_firing(exits, now.is_on, wish).filter(|(_, delay)| *delay < most);
                    // A step that takes no time switches nothing.
                    let waits = firing.as_ref().map_or(&most, |(_, delay)| delay) > &now.waited;
                    if waits && std::mem::replace(&mut was_on, now.is_on) != now.is_on {
                        round.entries.push(Entry {
                            side: Side::Controller,
                            text: words::switch(automaton, &now),
                            loses: None,
                        });
                    }
                    firing.map(|(exit, delay)| Move::Fire(exit.mover, delay))
                }
                _ => break,
            };
            match &choice {
                Some(choice) => _ = self.make(&mut round.position, choice),
                None => round
                    .position
                    .delays
                    .last_mut()
                    .into_iter()
                    .for_each(|waited| waited.clone_from(&most)),
            }
            let place = round.entries.len();
            self.answer(round, seat, token)?;
            if let Turn::Fire(exits) = &turn
                && won
                && !round.position.wins
            {
                let (text, instead) =
                    words::missed(automaton, &now, exits, choice.is_some() && now.is_on != wish);
                round
                    .entries
                    .insert(place, Entry { side: Side::Controller, text, loses: Some(instead) });
            }
            if choice.is_none() {
                break;
            }
        }
        Ok(())
    }
}
