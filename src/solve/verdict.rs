//! Is there a safe infinite run, or a safe strategy?

use std::sync::Arc;

use super::game::Game;
use super::sets::{self, Effort, Sets};
use super::{Cache, Relation, forward};
use crate::math::{Interval, IntervalSet, Level, Rational, Stop, Token};
use crate::model::Automaton;

/// The answer to a question. Running out of time gives `Unknown`, never `No`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Proved.
    Yes,
    /// Disproved.
    No,
    /// Neither.
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub verdict: Verdict,
    /// For each state, the levels that are proved to win.
    pub winning: Vec<IntervalSet>,
    /// For each state, the levels that are not ruled out.
    pub possible: Vec<IntervalSet>,
    /// For each state, the estimates that are proved safe: readings, or lowest levels if unread.
    pub readings: Vec<IntervalSet>,
    /// Why the computation ended early, if it did.
    pub stopped: Option<Stop>,
}

impl Solution {
    pub fn is_exact(&self) -> bool {
        self.winning == self.possible
    }

    pub fn unknown(automaton: &Automaton, stopped: Option<Stop>) -> Self {
        let states = automaton.states.len();
        Self {
            verdict: Verdict::Unknown,
            winning: vec![IntervalSet::default(); states],
            possible: vec![automaton.bounds.clone().into(); states],
            readings: vec![IntervalSet::default(); states],
            stopped,
        }
    }

    /// The verdict in a few words: `Safe from 8.3 l`.
    pub fn headline(&self, automaton: &Automaton) -> String {
        let levels = automaton.initial_level.as_ref().map(|own| match own.is_point() {
            true => automaton.units.level(own.lo.readable()),
            false => automaton.units.level(own.readable()),
        });
        let is_range = automaton.initial_level.as_ref().is_some_and(|own| !own.is_point());
        match (self.verdict, levels) {
            (Verdict::Yes, Some(levels)) => {
                format!("Safe from {}{levels}", if is_range { "some level in " } else { "" })
            }
            (Verdict::Yes, None) => "Safe from some level".into(),
            (Verdict::No, Some(levels)) => format!("Not safe from {levels}"),
            (Verdict::No, None) => "Not safe from any level".into(),
            (Verdict::Unknown, _) => "Not decided".into(),
        }
    }

    /// Why the verdict or the sets are not settled.
    pub fn caveat(&self) -> Option<String> {
        match self.stopped {
            Some(stop) => Some(stop.to_string()),
            None => (!self.is_exact()).then(|| {
                "the winning sets keep splitting, perhaps into infinitely many intervals".into()
            }),
        }
    }
}

pub fn solve(automaton: &Automaton, cache: &Cache, token: &Token) -> Solution {
    let relations = cache.relations(automaton, token);
    relations
        .and_then(|relations| {
            solve_under(automaton, &relations, &automaton.bounds.hi, Effort::Full, token)
        })
        .unwrap_or_else(|stop| Solution::unknown(automaton, Some(stop)))
}

/// Under `upper` in place of the automaton's own bound. The relations must hold for it.
pub fn solve_under(
    automaton: &Automaton,
    relations: &[Arc<Relation>],
    upper: &Rational,
    effort: Effort,
    token: &Token,
) -> Result<Solution, Stop> {
    let game = Game::of(automaton, relations, upper.clone());
    let mut sets = sets::winning(&game, effort, token)?;
    let mut decided = Ok(read_off(automaton, &sets, upper));
    if decided == Ok(Verdict::Unknown)
        && automaton.margin.is_zero()
        && relations.iter().all(|relation| relation.certain)
    {
        decided = forward::decide(automaton, &game, &mut sets, effort, token);
    }
    Ok(Solution {
        verdict: decided.unwrap_or(Verdict::Unknown),
        stopped: decided.err(),
        readings: sets.inner.clone(),
        winning: sets.inner,
        possible: sets.outer,
    })
}

/// What the sets alone say of the initial state and level. `family` is any of their numbers.
pub fn read_off<T: Level>(automaton: &Automaton, sets: &Sets<T>, family: &T) -> Verdict {
    let levels = automaton.initial_level.as_ref().map(|levels| Interval {
        lo: family.constant(&levels.lo),
        hi: family.constant(&levels.hi),
    });
    let starts_in = |sets: &[IntervalSet<T>]| {
        let set = &sets[automaton.initial_state];
        levels.as_ref().map_or(!set.is_empty(), |levels| set.meets(levels))
    };
    if starts_in(&sets.inner) {
        Verdict::Yes
    } else if starts_in(&sets.outer) {
        Verdict::Unknown
    } else {
        Verdict::No
    }
}
