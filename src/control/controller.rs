//! A solved model that can be asked for its next move.

use std::sync::{Arc, Mutex, PoisonError};

use super::planner::{Objective, Planner, Schedule};
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;
use crate::solve::{Cache, Solution, Verdict, solve, tight};

/// Why there is no schedule.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Loses(String),
    #[error("{0}")]
    Undecided(String),
    #[error("{0}")]
    Stopped(#[from] Stop),
}

pub struct Controller {
    /// Plans within the band, which is the narrowest one for a tight controller.
    pub planner: Planner,
    pub solution: Solution,
    /// For a tight controller: plans the way into the band, under the model's own bounds.
    approach: Option<Planner>,
    layers: Mutex<Vec<Arc<[IntervalSet]>>>,
    cache: Arc<Cache>,
}

impl Controller {
    pub fn new(
        automaton: &Automaton,
        tight: bool,
        objective: Objective,
        cache: &Arc<Cache>,
        token: &Token,
    ) -> Result<Self, Refusal> {
        let band = if tight {
            automaton.with_upper(narrowest(automaton, cache, token)?)
        } else {
            automaton.clone()
        };
        let solution = solve(&band, cache, token);
        solution.stopped.map_or(Ok(()), |stop| {
            if stop == Stop::TooLarge && solution.verdict != Verdict::Unknown {
                Ok(())
            } else {
                Err(stop)
            }
        })?;
        let approach =
            tight.then(|| Planner::new(automaton.clone(), objective, cache, token)).transpose()?;
        let layers = Mutex::new(vec![solution.winning.clone().into()]);
        Ok(Self {
            planner: Planner::new(band, objective, cache, token)?,
            solution,
            approach,
            layers,
            cache: cache.clone(),
        })
    }

    /// The automaton under the band's bounds.
    pub fn band(&self) -> &Automaton {
        &self.planner.automaton
    }

    /// The automaton under its own bounds.
    pub fn model(&self) -> &Automaton {
        &self.approach.as_ref().unwrap_or(&self.planner).automaton
    }

    pub fn is_tight(&self) -> bool {
        self.approach.is_some()
    }

    /// The lowest winning level among those `allowed`, or else the lowest of those.
    pub fn start_level(&self, allowed: Option<&Interval>) -> Option<Rational> {
        let within = allowed.unwrap_or(&self.band().bounds);
        let winning = self.solution.winning[self.band().initial_state].overlapping(within).first();
        winning.map(|own| own.nearest(&within.lo)).or(allowed.map(|own| own.lo.clone()))
    }

    /// The planner for this level, and the sets in which its next segment must end.
    pub fn aim(
        &self,
        state: usize,
        level: &Rational,
        token: &Token,
    ) -> Result<(&Planner, Arc<[IntervalSet]>), Refusal> {
        let mut layers = self.layers.lock().unwrap_or_else(PoisonError::into_inner);
        let depth = |layers: &[Arc<[IntervalSet]>]| {
            layers.iter().position(|layer| layer[state].contains(level))
        };
        if let Some(approach) = self.approach.as_ref().filter(|_| depth(&layers).is_none()) {
            let from = (state, &Interval::point(level.clone()));
            if let Some(found) = tight::approach(
                &approach.automaton,
                &self.solution.winning,
                from,
                &self.cache,
                token,
            )? {
                *layers = found.into_iter().map(Arc::from).collect();
            }
        }
        match (depth(&layers), &self.approach) {
            (Some(0), _) => Ok((&self.planner, layers[0].clone())),
            (Some(depth), Some(approach)) => Ok((approach, layers[depth - 1].clone())),
            _ => Err(self.refusal(state, level)),
        }
    }

    /// Why the level has no schedule.
    pub fn refusal(&self, state: usize, level: &Rational) -> Refusal {
        let Automaton { units, states, initial_state, initial_level, .. } = self.band();
        let at = format!("{} at {}", units.level(level.readable()), states[state]);
        let winning = units.level(self.solution.winning[state].readable());
        let was_asked = state == *initial_state
            && initial_level.as_ref().is_some_and(|levels| levels.contains(level));
        match (&self.approach, self.solution.is_exact()) {
            (Some(_), true) => Refusal::Loses(format!(
                "{at} cannot be steered into the narrowest band's winning levels, {winning}"
            )),
            (None, _)
                if !self.solution.possible[state].contains(level)
                    || (was_asked && self.solution.verdict == Verdict::No) =>
            {
                Refusal::Loses(match self.solution.possible[state].is_empty() {
                    true => format!("no level wins at {}", states[state]),
                    false => format!("{at} does not win; the winning levels are {winning}"),
                })
            }
            _ => Refusal::Undecided(format!(
                "{at} is not among the levels for which a strategy was worked out, {winning}"
            )),
        }
    }

    /// The best schedule found, quickly.
    pub fn next(&self, state: usize, level: &Rational, token: &Token) -> Result<Schedule, Refusal> {
        let (planner, goal) = self.aim(state, level, token)?;
        planner.best(state, level, &goal, token)?.ok_or_else(|| {
            Refusal::Undecided("the winning set has too many intervals to follow".into())
        })
    }

    /// As `next`, and proved optimal where that can be done.
    pub fn schedule(
        &self,
        state: usize,
        level: &Rational,
        token: &Token,
    ) -> Result<Schedule, Refusal> {
        let best = self.next(state, level, token)?;
        let (planner, goal) = self.aim(state, level, token)?;
        Ok(if self.solution.is_exact() { planner.prove(best, &goal, token)? } else { best })
    }
}

/// The upper bound of the narrowest band.
pub fn narrowest(automaton: &Automaton, cache: &Cache, token: &Token) -> Result<Rational, Refusal> {
    let bound = tight::narrowest(automaton, cache, token);
    match (bound.stopped, bound.upper, bound.verdict) {
        (Some(stop), ..) => Err(stop.into()),
        (_, Some(upper), _) => Ok(upper),
        (_, _, Verdict::No) => {
            Err(Refusal::Loses("no upper bound is enough, so there is no narrowest band".into()))
        }
        _ => Err(Refusal::Undecided("no upper bound could be proved enough".into())),
    }
}
