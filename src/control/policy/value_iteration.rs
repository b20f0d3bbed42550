//! Relative value iteration: sweep after sweep, until the values change only by a constant.
//!
//! The stopping rule is the usual one for average cost. It looks at the *spread* of a sweep's change
//! (the span seminorm), which is the greatest change of a value minus the least. The constant is
//! never subtracted, since it affects neither the spread nor the decisions.
//!
//! A sweep is much cheaper than a round of policy iteration, but sweeps need not converge, for
//! instance if the best cycle is several sweeps long. So `policy_iteration` runs them between its
//! rounds, for as long as they converge or a budget lasts.

use super::criterion::Criterion;
use super::stage_graph::StageGraph;
use super::sweep::SweepOrder;
use super::value_function::ValueFunction;
use super::values::SweepValues;
use crate::math::{CancelToken, Stop};

/// The limit on the work of a whole optimisation, in the units of [`SweepValues::work`].
pub const MOST_WORK: usize = 3_000_000;
/// However large a budget is, it pays for no more sweeps than this.
const MOST_BUDGETED_SWEEPS: usize = 200;
/// Sweeps count as converging while every two of them shrink the spread by this factor.
const CONTRACTION: f64 = 0.9;

/// How long value iteration goes on if the values do not settle.
#[derive(Clone, Copy)]
pub enum SweepBudget {
    /// Exactly one sweep. More would be wasted while the gain that they charge is only a guess.
    OneSweep,
    /// For as long as the sweeps converge, and in any case until they have done this much work.
    Work(usize),
}

/// The last sweep of a run of value iteration.
pub struct Iterated {
    pub values: SweepValues,
    /// Whether the values solve the optimality equation, to within the error of a sweep.
    pub has_converged: bool,
}

pub struct ValueIteration<'a> {
    pub graph: &'a StageGraph,
    pub order: &'a SweepOrder,
    /// By how much approximating can move a value in one sweep.
    pub sweep_error: f64,
    /// The work of the whole optimisation so far, to which each sweep adds.
    pub work: usize,
}

impl ValueIteration<'_> {
    /// Iterates from the `terminal` values. The first sweep may run into overtime, since the caller
    /// needs some values. If time runs out later, the result is the last complete sweep.
    pub fn run(
        &mut self,
        terminal: Vec<ValueFunction>,
        criterion: &Criterion,
        budget: SweepBudget,
        token: &CancelToken,
    ) -> Result<Iterated, Stop> {
        let Self { graph, order, sweep_error, .. } = *self;
        let mut values = SweepValues::new(graph, order, terminal, criterion, &token.in_overtime())?;
        let (may_repeat, budget_end) = match budget {
            SweepBudget::OneSweep => (false, self.work),
            SweepBudget::Work(work) => {
                (true, self.work + work.min(MOST_BUDGETED_SWEEPS * values.work))
            }
        };
        let mut last_spread = f64::INFINITY;
        let mut spread_before_last = f64::INFINITY;
        loop {
            self.work += values.work;
            token.report(self.work.min(MOST_WORK), MOST_WORK);
            let terminal = values.next_terminal(graph);
            let change = values.change_to(&terminal);
            let spread = change.most - change.least;
            log::trace!("value iteration: spread {spread:e}, work {}", self.work);

            let has_budget = self.work < budget_end;
            let is_converging = may_repeat && spread < CONTRACTION * spread_before_last;
            spread_before_last = last_spread;
            last_spread = spread;
            let is_constant = spread <= sweep_error;
            let goes_on = if is_constant {
                // The last digits are worth a few cheap sweeps, since the lower bound needs them.
                is_converging && has_budget && spread > criterion.tolerance
            } else {
                is_converging || has_budget
            };
            if !goes_on || self.work > MOST_WORK {
                // Where sweeps differ in duration, a constant other than 0 shows that the gain is wrong.
                let has_right_gain = order.period.is_some() || change.least.abs() <= sweep_error;
                return Ok(Iterated { values, has_converged: is_constant && has_right_gain });
            }
            match SweepValues::new(graph, order, terminal, criterion, token) {
                Ok(next) => values = next,
                Err(Stop::TimedOut) => return Ok(Iterated { values, has_converged: false }),
                Err(stop) => return Err(stop),
            }
        }
    }
}
