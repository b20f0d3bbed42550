//! The schedule that a user asks for: the controller's next plan, searched for with more effort, and
//! with what can be proved about its optimality.

use super::controller::Controller;
use super::proof::claim::Claim;
use super::proof::optimum;
use super::refusal::Refusal;
use super::schedule::{Objective, Schedule};
use super::subcontroller::{Method, Subcontroller};
use crate::math::{CancelToken, Interval, Rational, Stop};
use crate::model::Origin;

impl Controller {
    /// As `next`, with more effort, and proved optimal or near it where that can be done. Under a
    /// long-run objective it is optimal if the controller is.
    pub fn schedule(
        &self,
        origin: impl Into<Origin>,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Schedule, Refusal> {
        let origin: Origin = origin.into();
        let state = origin.state;
        let subcontroller = self.subcontroller(state, level, token)?;
        let mut best = self.plan_of(&subcontroller, origin, level, token)?;
        if self.objective().is_long_run() {
            let levels = Interval::point(level.clone());
            let in_the_long_run = self.long_run_subcontroller(state, Some(&levels), token)?;
            let long_run = in_the_long_run.long_run(state, Some(&levels), token)?;
            // The long run is optimised only for the environment's nominal picks.
            let is_nominal = self.planner.answers(state.into(), &best);
            let optimal = is_nominal && long_run.is_some_and(|value| value.optimal);
            return Ok(Schedule { optimal, ..best });
        }
        if subcontroller.can_search(origin) {
            best = self.improved(&subcontroller, origin, best, token)?;
        }
        self.consistent_with_table(&subcontroller, origin, best, token)
    }

    /// The best plan of one segment that can be found from the level of `best`, with what is proved
    /// about it.
    fn improved(
        &self,
        subcontroller: &Subcontroller,
        origin: Origin,
        mut best: Schedule,
        token: &CancelToken,
    ) -> Result<Schedule, Refusal> {
        let level = &best.level().clone();
        // A plan from dynamic programming is approximate, so a search from this level may beat it.
        if matches!(subcontroller.method, Method::NextPlan(_))
            && let Some(searched) = subcontroller.search(origin, level, token)?
            && !subcontroller.planner.is_better(&best, &searched)
        {
            best = searched;
        }
        // Sets that are not exact may leave out safe schedules, so nothing can be proved the best.
        if !self.solution.is_exact() {
            return Ok(best);
        }
        let best = optimum::prove(&subcontroller.planner, best, &subcontroller.goal, token)?;
        if best.optimal {
            return Ok(Schedule { mean_limit: Some(best.mean.clone()), ..best });
        }
        // Failing a proof of optimality, certify how much better any schedule could be.
        let claim = Claim {
            automaton: &subcontroller.planner.automaton,
            segments: subcontroller.planner.open(origin),
            estimate: level,
            goal: &subcontroller.goal,
            seeks_lowest: self.objective() == Objective::Lowest,
            best_mean: &best.mean,
        };
        let mean_limit = match claim.mean_limit(token) {
            Err(Stop::TimedOut) => None,
            limit => limit?,
        };
        Ok(Schedule { mean_limit, ..best })
    }
}
