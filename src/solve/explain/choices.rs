//! Which of its choices the environment needs to win.
//!
//! Its segments are taken away, from the start outwards, wherever it still wins without them.

use std::sync::Arc;

use super::{Explainer, names};
use crate::math::{IntervalSet, Rational, Stop, graph};
use crate::model::{Automaton, Place};
use crate::solve::winning::game::{Game, Move};
use crate::solve::winning::sets::Effort;
use crate::solve::winning::verdict::solve_under;
use crate::solve::{Relation, Solution, Verdict};

/// Each takes a solution for each of its segments.
const MOST_STATES: usize = 3;
const MOST_SEGMENTS: usize = 12;

/// A model in which the controller picks every segment that can be reached, and loses all the same.
pub struct Narrowed {
    pub automaton: Automaton,
    pub solution: Solution,
}

/// The nearest state to the start at which the environment has a choice, other than those `done`.
fn nearest_choice(automaton: &Automaton, done: &[usize]) -> Option<usize> {
    let distances =
        graph::distances(automaton.states.len(), automaton.edges(), automaton.initial_state);
    let open = automaton.all_leaving().into_iter().enumerate().filter(|(state, leaving)| {
        automaton.environment[*state] && leaving.len() > 1 && !done.contains(state)
    });
    open.filter_map(|(state, _)| Some((distances[state]?, state))).min().map(|(_, state)| state)
}

impl Explainer<'_> {
    /// Names the environment's winning choices. Needs the verdict no.
    pub(super) fn choices(
        &mut self,
        relations: &[Arc<Relation>],
    ) -> Result<Option<Narrowed>, Stop> {
        let (mut automaton, token) = (self.automaton.clone(), self.token);
        let lost = |automaton: &Automaton| -> Result<Option<Solution>, Stop> {
            let solution =
                solve_under(automaton, relations, &automaton.bounds.hi, Effort::Quick, token)?;
            Ok(Some(solution).filter(|solution| solution.verdict == Verdict::No))
        };
        let free =
            Automaton { environment: vec![false; automaton.states.len()], ..automaton.clone() };
        if let Some(solution) = lost(&free)? {
            let text = "The environment wins whichever segments it picks.";
            self.say(Place::State(automaton.initial_state), text.into());
            return Ok(Some(Narrowed { automaton: free, solution }));
        }
        let (mut done, mut solution) = (Vec::<usize>::new(), self.solution.clone());
        while let Some(state) =
            nearest_choice(&automaton, &done).filter(|_| done.len() < MOST_STATES)
        {
            // Segments that are taken away leave a state that nothing leads to.
            let (spare, all) =
                (automaton.copy_state(state), Vec::from_iter(automaton.leaving(state)));
            for &segment in all.iter().rev().take(MOST_SEGMENTS) {
                automaton.segments[segment].from = spare;
                let has_another = automaton.leaving(state).next().is_some();
                match if has_another { lost(&automaton)? } else { None } {
                    Some(narrower) => solution = narrower,
                    None => automaton.segments[segment].from = state,
                }
            }
            self.needed(state, &Vec::from_iter(automaton.leaving(state)), relations);
            done.push(state);
        }
        let is_narrowed = !done.is_empty() && nearest_choice(&automaton, &[]).is_none();
        Ok(is_narrowed.then_some(Narrowed { automaton, solution }))
    }

    fn needed(&mut self, state: usize, segments: &[usize], relations: &[Arc<Relation>]) {
        let automaton = self.automaton;
        let (at, picks) = (&automaton.states[state], names(automaton, segments));
        if let [only] = segments {
            let text = format!("The environment wins by picking {picks} whenever it is at {at}.");
            return self.say(Place::Segment(*only), text);
        }
        let game = Game::of(automaton, relations, automaton.bounds.hi.clone());
        let anywhere = vec![game.everything.clone(); automaton.states.len()];
        let limited = segments.iter().take(MOST_STATES).filter_map(|&segment| {
            let levels = Some(starts(&game, (state, segment), &anywhere))
                .filter(|levels| *levels != game.everything)?;
            let (name, levels) =
                (&automaton.segments[segment].name, automaton.units.level(levels.readable()));
            Some(format!(" {name} can be completed only from {levels}."))
        });
        let text = format!(
            "The environment wins by picking among {picks} at {at}, as suits the level.{}",
            limited.collect::<String>()
        );
        self.say(Place::State(state), text);
    }
}

/// The estimates from which the segment can be steered into `sets`.
pub fn starts(
    game: &Game<Rational>,
    (state, segment): (usize, usize),
    sets: &[IntervalSet],
) -> IntervalSet {
    let moves = game.moves[state].iter().filter(|arrow: &&Move<Rational>| arrow.segment == segment);
    moves.flat_map(|arrow| arrow.preimages(&sets[arrow.to])).collect()
}
