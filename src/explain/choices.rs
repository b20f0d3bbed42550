//! Which of its choices the environment needs to win.
//!
//! Its segments are taken away wherever it still wins without them: first those that are not
//! nominal, in ever smaller groups, and then any at the few states that are named.

use std::sync::Arc;

use super::Explainer;
use crate::math::{CancelToken, IntervalSet, Rational, Sort, Stop, counted, graph};
use crate::model::{Automaton, Place};
use crate::solve::winning::game::Game;
use crate::solve::winning::sets::Effort;
use crate::solve::winning::verdict::solve_under;
use crate::solve::{Relation, Solution, Verdict};

const MOST_NAMED: usize = 3;
/// Of one state, so many segments are tried one by one.
const MOST_SEGMENTS: usize = 12;
/// The tries with groups, times the model's segments.
const MOST_WORK: usize = 8000;

/// The model with fewer choices for the environment. Its verdict is no.
pub struct Narrowed<'a> {
    pub automaton: Automaton,
    pub solution: Solution,
    relations: &'a [Arc<Relation>],
    token: &'a CancelToken,
}

impl Narrowed<'_> {
    /// Takes on `other` if that loses too.
    fn tries(&mut self, other: Automaton) -> Result<bool, Stop> {
        let solution =
            solve_under(&other, self.relations, &other.bounds.hi, Effort::Quick, self.token)?;
        let loses = solution.verdict == Verdict::No;
        if loses {
            (self.automaton, self.solution) = (other, solution);
        }
        Ok(loses)
    }

    /// The segments keep their numbers, but leave a state that nothing leads to.
    fn tries_without(&mut self, segments: &[usize]) -> Result<bool, Stop> {
        let mut other = self.automaton.clone();
        let spare = other.copy_state(other.segments[segments[0]].from);
        segments.iter().for_each(|&segment| other.segments[segment].from = spare);
        self.tries(other)
    }

    /// The environment's states that can be reached, the nearest first, each with its segments.
    fn picks(&self) -> Vec<(usize, Vec<usize>)> {
        let Automaton { states, initial_state, .. } = &self.automaton;
        let distances = graph::distances(states.len(), self.automaton.edges(), *initial_state);
        let mut picks: Vec<(usize, Vec<usize>)> =
            self.automaton.all_leaving().into_iter().enumerate().collect();
        picks.retain(|(state, _)| states[*state].environment && distances[*state].is_some());
        picks.stable_sort_by_key(|(state, _)| distances[*state]);
        picks
    }

    fn keep_to_the_nominal_segments(&mut self) -> Result<(), Stop> {
        let others: Vec<usize> = self
            .picks()
            .into_iter()
            .flat_map(|(_, segments)| segments.into_iter().skip(1))
            .collect();
        let mut groups: Vec<&[usize]> = vec![&others];
        for _ in 0..MOST_WORK / self.automaton.segments.len().max(1) {
            let Some(group) = groups.pop().filter(|group| !group.is_empty()) else { break };
            if !self.tries_without(group)? && group.len() > 1 {
                groups.extend(<[&[usize]; 2]>::from(group.split_at(group.len() / 2)));
            }
        }
        Ok(())
    }

    /// Those of the state's segments that cannot be spared.
    fn needed_at(&mut self, state: usize) -> Result<Vec<usize>, Stop> {
        let mut needed: Vec<usize> = self.automaton.leaving(state).collect();
        for segment in needed.clone().into_iter().take(MOST_SEGMENTS) {
            if needed.len() > 1 && self.tries_without(&[segment])? {
                needed.retain(|other| *other != segment);
            }
        }
        Ok(needed)
    }
}

impl<'e> Explainer<'e> {
    /// Names the environment's winning choices, and returns what is left if it has no others.
    /// Needs the verdict no.
    pub(super) fn choices<'a>(
        &mut self,
        relations: &'a [Arc<Relation>],
    ) -> Result<Option<Narrowed<'a>>, Stop>
    where
        'e: 'a,
    {
        let (whole, start) = (self.automaton, Place::State(self.automaton.initial_state));
        let mut narrowed = Narrowed {
            automaton: whole.clone(),
            solution: self.solution.clone(),
            relations,
            token: self.token,
        };
        if narrowed.tries(whole.without_environment())? {
            self.say(start, "The environment wins whichever segments it picks.".into());
            return Ok(Some(narrowed));
        }
        narrowed.keep_to_the_nominal_segments()?;
        let leaving = whole.all_leaving();
        let mut named: Vec<usize> = Vec::new();
        let unnamed = |narrowed: &Narrowed, named: &[usize]| {
            let mut picks = narrowed.picks();
            picks.retain(|(state, _)| leaving[*state].len() > 1 && !named.contains(state));
            // Those with a choice left come first.
            picks.stable_sort_by_key(|(_, segments)| segments.len() == 1);
            picks
        };
        while let Some((state, segments)) = unnamed(&narrowed, &named).first()
            && (named.is_empty() || (segments.len() > 1 && named.len() < MOST_NAMED))
        {
            self.name(*state, &narrowed.needed_at(*state)?, relations);
            named.push(*state);
        }
        let rest = unnamed(&narrowed, &named);
        match rest.iter().filter(|(_, segments)| segments.len() > 1).count() {
            0 if rest.is_empty() => {}
            0 => self.say(start, "At its other states it picks the first segment.".into()),
            open => self.say(
                start,
                format!("It may also need its choices at {}.", counted(open, "more state")),
            ),
        }
        Ok(narrowed.picks().iter().all(|(_, segments)| segments.len() == 1).then_some(narrowed))
    }

    fn name(&mut self, state: usize, segments: &[usize], relations: &[Arc<Relation>]) {
        let automaton = self.automaton;
        let names: Vec<&str> =
            segments.iter().map(|&segment| automaton.short_name(segment)).collect();
        let lead = format!("At {}, the environment wins by", automaton.states[state].name);
        if let [only] = segments {
            return self
                .say(Place::Segment(*only), format!("{lead} always picking “{}”.", names[0]));
        }
        let game = Game::of(automaton, relations, automaton.bounds.hi.clone());
        let anywhere = vec![game.everything.clone(); automaton.states.len()];
        let limited = segments.iter().zip(&names).filter_map(|(&segment, name)| {
            let levels = Some(starts(&game, (state, segment), &anywhere))
                .filter(|levels| *levels != game.everything)?;
            Some(format!(
                " “{name}” can be completed only from {}.",
                automaton.units().level(levels.readable())
            ))
        });
        let picks = names[..names.len().min(MOST_SEGMENTS)].join("” or “");
        let limited: String = limited.take(MOST_NAMED).collect();
        self.say(
            Place::State(state),
            format!("{lead} picking “{picks}”, as suits the level.{limited}"),
        );
    }
}

/// The estimates from which the segment can be steered into `sets`.
pub fn starts(
    game: &Game<Rational>,
    (state, segment): (usize, usize),
    sets: &[IntervalSet],
) -> IntervalSet {
    let moves = game.moves[state].iter().filter(|arrow| arrow.segment == segment);
    moves.flat_map(|arrow| arrow.preimages(&sets[arrow.to])).collect()
}
