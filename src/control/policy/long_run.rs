//! The controller with the least score per unit of time over the whole nominal run, and what can be
//! said about it.
//!
//! `policy_iteration` finds the table. The value that is reported is that table's own gain, found by
//! following it (`evaluation`), so it holds whether or not the iteration converged. `potentials` adds
//! a certified lower bound on the gain of every safe controller. If the two meet, the table is optimal.

use std::sync::{Arc, Mutex, PoisonError};

use super::closed_loop::{PieceTable, RunPosition};
use super::evaluation::Evaluation;
use super::policy_iteration::{AverageCostProblem, TabulatedPolicy};
use super::potentials;
use super::stage_graph::{Overflow, StageGraph};
use super::value_function::Extremes;
use crate::control::schedule::{Piece, Schedule};
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Origin;
use crate::solve::winning::verdict::true_levels;

/// A gain counts as optimal if it exceeds the lower bound by at most this share.
const OPTIMALITY_TOLERANCE: f64 = 1e-7;

/// What a controller achieves in the long run, and how near to the optimum that is proved to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LongRun {
    /// The cost per unit of time, or the mean level, of the nominal run from the worst start.
    pub value: f64,
    /// The same from the best start, if that differs.
    pub at_best: Option<f64>,
    /// No safe controller has a better value than this.
    pub proved: Option<f64>,
    /// Whether `proved` says more than follows from the level's bounds or the cheapest steps alone.
    pub is_sharp: bool,
    /// Whether `value` and `proved` agree, to about seven digits.
    pub optimal: bool,
    /// The model's period, such as a plant's day, if all its cycles keep to one.
    pub period: Option<f64>,
}

/// The best table found for a long-run objective. The table is the controller.
pub struct LongRunOptimum {
    problem: AverageCostProblem,
    policy: TabulatedPolicy,
    /// Whether the goal holds all safe estimates. Otherwise a better controller might exist outside it.
    has_exact_goal: bool,
    /// The results of the proofs so far, by the gain that they set out to prove.
    certified_bounds: Mutex<Vec<(f64, Option<f64>)>>,
}

impl LongRunOptimum {
    /// Optimises among the controllers that stay in `goal`. Every estimate in `goal` must have a plan
    /// into it, and `is_exact` says that no other is safe. When time runs out, the result is the best
    /// table so far.
    pub fn new(
        planner: Arc<Planner>,
        goal: Arc<[IntervalSet]>,
        is_exact: bool,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let graph = StageGraph::new(&planner, goal, Overflow::Sample, &token.in_overtime())?;
        log::info!("optimising {:?} over {} nodes", planner.objective, graph.node_count());
        let mut problem = AverageCostProblem::new(planner, graph);
        let policy = problem.solve(token)?;
        Ok(Self { problem, policy, has_exact_goal: is_exact, certified_bounds: Mutex::default() })
    }

    pub fn table(&self) -> &PieceTable {
        &self.policy.table
    }

    /// Whether a loop can earn negative fees without taking time. The table ignores those.
    pub fn has_instant_reward_loop(&self) -> bool {
        !self.problem.criterion.counts_instant_rewards
    }

    /// The table's plan from this reading, or `None` if it has none.
    pub fn schedule(&self, origin: Origin, reading: &Rational) -> Option<Schedule> {
        let planner = &self.problem.planner;
        let applies = |piece: &&Piece| piece.holds(reading) && planner.answers(origin, &piece.from);
        let piece = self.policy.table[origin.state].iter().find(applies)?;
        piece.schedule_at(&planner.automaton, reading)
    }

    /// What the table achieves from the winning levels among `allowed`. `None` if there is no such
    /// level, or if time stands still from one.
    pub fn long_run(
        &self,
        state: usize,
        allowed: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<Option<LongRun>, Stop> {
        let Self { problem, policy, .. } = self;
        let starts = self.start_levels(state, allowed);
        let gains = self.true_gains(state, &starts, &token.in_overtime())?;
        let Some(Extremes { least: best_gain, most: worst_gain }) =
            Extremes::of(gains.iter().copied())
        else {
            return Ok(None);
        };
        if !worst_gain.is_finite() {
            return Ok(None);
        }

        // The bound is sought for the worst starts, at the gain that the values claim for them.
        let tie = problem.gain_scale.tie;
        let worst_starts = gains.iter().zip(&starts).filter(|(gain, _)| **gain >= worst_gain - tie);
        let claimed_gain = worst_starts
            .map(|(_, level)| potentials::claimed_gain(&policy.values, state, level))
            .fold(f64::NEG_INFINITY, f64::max);
        let trivial_bound = potentials::trivial_lower_bound(&problem.planner);
        let sharp_bound = self
            .certified_bound(claimed_gain, token)?
            .filter(|bound| trivial_bound.is_none_or(|trivial| *bound > trivial));
        let lower_bound = sharp_bound.or(trivial_bound);

        let allowed_excess = OPTIMALITY_TOLERANCE * worst_gain.abs().max(problem.typical_gain);
        let sign = problem.planner.objective.sign();
        Ok(Some(LongRun {
            // Rounding must not make the value look better than what is possible.
            value: sign * lower_bound.map_or(worst_gain, |bound| bound.max(worst_gain)),
            at_best: (worst_gain - best_gain > tie).then_some(sign * best_gain),
            proved: lower_bound.map(|bound| sign * bound),
            is_sharp: sharp_bound.is_some(),
            optimal: lower_bound.is_some_and(|bound| worst_gain - bound <= allowed_excess),
            period: problem.order.period,
        }))
    }

    /// One level from each cell of the winning levels among `allowed`. If no such level wins, the
    /// safe readings among `allowed` are used instead.
    fn start_levels(&self, state: usize, allowed: Option<&Interval>) -> Vec<Rational> {
        let among_allowed = |levels: &IntervalSet| match allowed {
            Some(allowed) => levels.intersect(&allowed.clone().into()),
            None => levels.clone(),
        };
        let safe_readings = &self.problem.graph.goal[state];
        let mut levels =
            among_allowed(&true_levels(self.problem.automaton(), state, safe_readings));
        if levels.is_empty() {
            levels = among_allowed(safe_readings);
        }
        self.policy.boundaries.cells(state, &levels).iter().map(Interval::midpoint).collect()
    }

    /// The gain of the physical plant under the table, from each of the `levels`.
    fn true_gains(
        &self,
        state: usize,
        levels: &[Rational],
        token: &CancelToken,
    ) -> Result<Vec<f64>, Stop> {
        let closed_loop = self.problem.closed_loop(&self.policy).following_the_true_level();
        let mut evaluation =
            Evaluation::new(closed_loop, &self.policy.values, self.problem.gain_scale);
        let starts = levels.iter().map(|level| RunPosition { state, level: level.clone() });
        starts.map(|start| evaluation.gain(start, token)).collect()
    }

    /// The lower bound by potentials for the estimates with this claimed gain, if one can be proved.
    fn certified_bound(&self, claimed_gain: f64, token: &CancelToken) -> Result<Option<f64>, Stop> {
        if !self.has_exact_goal || self.has_instant_reward_loop() {
            return Ok(None);
        }
        // The proof runs on other threads too, so the lock is not held meanwhile.
        let cache = || self.certified_bounds.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, bound)) = cache().iter().find(|(gain, _)| *gain == claimed_gain) {
            return Ok(bound);
        }
        let AverageCostProblem { planner, graph, order, .. } = &self.problem;
        let bound = potentials::lower_bound(
            planner,
            graph,
            order,
            &self.policy.values,
            claimed_gain,
            token,
        )?;
        log::info!("the lower bound by potentials is {bound:?}");
        cache().push((claimed_gain, bound));
        Ok(bound)
    }
}
