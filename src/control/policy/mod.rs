//! Controllers by dynamic programming over piecewise-linear functions of the level.
//!
//! `cutting` turns segments into polytopes with exact corners, `bellman` backs values up through
//! them, and `compose` blends the chosen corners into plans. Floats only rank the corners, so every
//! plan is safe by construction; each is replayed all the same.

mod bellman;
mod compose;
mod curve;
mod cutting;
mod long_run;
mod network;
mod potentials;
mod regime;
mod sampling;
mod stage;
mod table;
#[cfg(test)]
mod tests;
mod trial;
mod values;

use std::sync::Arc;

use super::schedule::{Piece, Schedule};
use super::search::planner::Planner;
use crate::math::{IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;
pub use long_run::LongRun;
use network::Network;
pub use network::Overflow;
use regime::{Regime, Scales};
use values::Values;

pub struct Policy {
    network: Network,
    /// The best first. The last has no basin, and serves all other levels.
    regimes: Vec<Regime>,
}

impl Policy {
    /// Seeks the planner's objective over one plan that ends in `goal`. A mean is sought to
    /// within `tolerance`.
    pub fn until_next_reading(
        planner: &Planner,
        goal: Arc<[IntervalSet]>,
        tolerance: f64,
        overflow: Overflow,
        token: &Token,
    ) -> Result<Self, Stop> {
        let network = Network::new(planner, goal, overflow, token)?;
        let mut measure = Scales::of(&network).measure(planner.objective, tolerance);
        measure.rate = measure.weights.level * planner.automaton.bounds.midpoint().to_f64();
        let terminal = Regime::indifferent(&network);
        let values = Values::new(&network, &network.plans(), terminal, measure, token)?;
        Ok(Self { network, regimes: vec![Regime { values, basin: None }] })
    }

    /// Seeks the planner's objective over the whole nominal run, among the controllers that stay
    /// in `goal`. Needs every estimate of `goal` to have a plan into `goal`. When time runs out it
    /// keeps the best policy so far.
    pub fn for_ever(
        planner: &Planner,
        goal: Arc<[IntervalSet]>,
        is_exact: bool,
        token: &Token,
    ) -> Result<(Self, Option<LongRun>), Stop> {
        let network = Network::new(planner, goal, Overflow::Sample, &token.in_overtime())?;
        let (regimes, long_run) = long_run::optimise(planner, &network, is_exact, token)?;
        Ok((Self { network, regimes }, long_run))
    }

    /// `long_run`, which is this policy's own, as it is from another start.
    pub fn long_run_from(
        &self,
        planner: &Planner,
        long_run: &LongRun,
        start: &(usize, Rational),
        token: &Token,
    ) -> Result<Option<LongRun>, Stop> {
        let Some(values) = self.serving(start.0, &start.1) else { return Ok(None) };
        let rate = trial::nominal_rate(&planner.automaton, &self.network, values, start, token)?;
        Ok(long_run.at_rate(rate, planner.objective))
    }

    fn serving(&self, state: usize, estimate: &Rational) -> Option<&Values> {
        self.regimes
            .iter()
            .find(|regime| regime.serves(state, estimate))
            .map(|regime| &regime.values)
    }

    /// Whether all plans from one state take the same time, so that areas compare as means do.
    pub fn keeps_time(&self, start: usize) -> bool {
        self.network.laps(start).period.is_some()
    }

    /// `None` only if no plan leads from there into the goal.
    pub fn schedule(
        &self,
        automaton: &Automaton,
        state: usize,
        estimate: &Rational,
        token: &Token,
    ) -> Result<Option<Schedule>, Stop> {
        let Some(values) = self.serving(state, estimate) else { return Ok(None) };
        compose::schedule(automaton, &self.network, values, state, estimate, token)
    }

    /// A table for `levels` in which the first piece that holds a level counts, and the most by
    /// which joining pieces made a mean worse. With no `tolerance`, it is the policy itself.
    pub fn pieces(
        &self,
        automaton: &Automaton,
        state: usize,
        levels: &IntervalSet,
        tolerance: Option<f64>,
        token: &Token,
    ) -> Result<(Vec<Piece>, f64), Stop> {
        let (mut pieces, mut loss): (Vec<Piece>, f64) = (Vec::new(), 0.0);
        for Regime { values, basin } in &self.regimes {
            let served =
                basin.as_ref().map_or(levels.clone(), |basin| basin[state].intersect(levels));
            let tabler =
                table::Tabulation { automaton, network: &self.network, values, tolerance, token };
            let (found, lost) = tabler.pieces(state, &served)?;
            pieces.extend(found);
            loss = loss.max(lost);
        }
        Ok((pieces, loss))
    }
}
