//! Playing in running time. The user only says whether the model's one action should be on, and
//! this file turns that wish into moves: it switches as soon as the clocks allow, and otherwise
//! stays in each step for as long as they allow.

use super::moves::{Exit, PlayMove, Player, Seat, TraceLine, Turn};
use super::position::{Position, Round};
use super::referee::Referee;
use super::words;
use crate::control::Refusal;
use crate::math::{CancelToken, Rational};
use crate::model::Automaton;

/// The most moves in one hold. A model in which time can stand still would go on for ever.
const MOST_MOVES: usize = 2000;

/// Whether the model has one action, and no choice of segments at its unread states. Such a choice
/// could be a switch, whereas a wish is only granted within a segment.
pub fn can_play_live(automaton: &Automaton) -> bool {
    let unread_states = automaton.states.len() - automaton.read_states().count();
    let has_unread_choice = automaton.unread_edges().count() > unread_states;
    automaton.actions().len() == 1 && !has_unread_choice
}

impl Referee {
    /// Lets `duration` pass with the action on or off as the user wishes, and has each move answered.
    pub(super) fn hold(
        &self,
        round: &mut Round,
        wants_on: bool,
        duration: &Rational,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let automaton = self.automaton();
        let until = &round.position.now.time + duration;
        let mut was_on = round.position.now.is_on;
        for _ in 0..MOST_MOVES {
            let exits = match &round.position.turn {
                Turn::Fire(exits) => exits.clone(),
                Turn::Take(options) => {
                    let segment = self.segment_for_user(&round.position, options, token);
                    self.make(&mut round.position, &PlayMove::Take(segment));
                    self.answer(round, seat, token)?;
                    continue;
                }
                _ => break,
            };
            let now = round.position.now.clone();
            let was_winning = round.position.wins;
            // What the present wait will have lasted when the hold ends.
            let longest_wait = &now.waited + &until - &now.time;
            let firing =
                next_firing(&exits, now.is_on, wants_on).filter(|(_, delay)| *delay < longest_wait);

            // A switch is told only once time passes after it.
            let wait = firing.as_ref().map_or(&longest_wait, |(_, delay)| delay);
            if *wait > now.waited && was_on != now.is_on {
                was_on = now.is_on;
                round
                    .entries
                    .push(TraceLine::plain(Player::Controller, words::switch(automaton, &now)));
            }

            let fires = firing.is_some();
            if let Some((exit, delay)) = firing {
                self.make(&mut round.position, &PlayMove::Fire(exit.mover, delay));
            } else if let Some(waited) = round.position.delays.last_mut() {
                *waited = longest_wait;
            }
            let before_answer = round.entries.len();
            self.answer(round, seat, token)?;
            if was_winning && !round.position.wins {
                let has_switched = fires && now.is_on != wants_on;
                let entry = TraceLine {
                    side: Player::Controller,
                    text: words::mistimed_switch(automaton, &now, has_switched),
                    loses: Some(words::winning_times(automaton, &now, &exits)),
                };
                round.entries.insert(before_answer, entry);
            }
            if !fires {
                break;
            }
        }
        Ok(())
    }

    /// The segment of Seta's own best plan, or the first option if it has none. The user need not
    /// be asked, since a segment fixes no more than the number of switches.
    fn segment_for_user(
        &self,
        position: &Position,
        options: &[(usize, bool)],
        token: &CancelToken,
    ) -> usize {
        if let Some(estimate) = &position.estimate
            && let Ok(best) = self.controller.next_move(position.origin(), estimate, token)
        {
            return best.route.segment();
        }
        options[0].0
    }
}

/// The next transition and its delay: the earliest that grants the wish, or else the one that the
/// clocks put off longest. It is `None` if none grants the wish and the wait can go on for ever.
fn next_firing(exits: &[Exit], is_on: bool, wants_on: bool) -> Option<(&Exit, Rational)> {
    if is_on != wants_on {
        let earliest = exits
            .iter()
            .filter(|exit| exit.is_on_after == Some(wants_on))
            .filter_map(|exit| Some((exit, exit.allowed.set.hull()?.lo)))
            .min_by(|(_, first), (_, second)| first.cmp(second));
        if earliest.is_some() {
            return earliest;
        }
    }
    if exits.iter().any(|exit| exit.allowed.endless) {
        return None;
    }
    let latest = exits.iter().filter_map(|exit| Some((exit, exit.allowed.set.hull()?.hi)));
    // Among equally late transitions, prefer one that does not go against the wish.
    latest.max_by_key(|(exit, delay)| (delay.clone(), exit.is_on_after != Some(!wants_on)))
}
