//! The schedule that a user asks for: the controller's next plan, searched for with more effort, and
//! with what can be proved about its optimality.

use super::controller::Controller;
use super::proof::floor::Claim;
use super::proof::optimum;
use super::schedule::{Objective, Refusal, Schedule};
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
        let origin @ Origin { state, .. } = origin.into();
        let subcontroller = self.subcontroller(state, level, token)?;
        let mut best = self.plan_of(&subcontroller, origin, level, token)?;
        if self.objective().is_long_run() {
            let levels = Interval::point(level.clone());
            let lasting = self.long_run_subcontroller(state, Some(&levels), token)?;
            let long_run = lasting.long_run(state, Some(&levels), token)?;
            let is_nominal = self.planner.answers(state.into(), &best);
            let optimal = is_nominal && long_run.is_some_and(|found| found.optimal);
            return Ok(Schedule { optimal, ..best });
        }
        if subcontroller.can_search(origin) {
            best = self.improved(&subcontroller, origin, best, token)?;
        }
        self.within_the_gap(&subcontroller, origin, best, token)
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
        if !self.solution.is_exact() {
            return Ok(best);
        }
        let best = optimum::prove(&subcontroller.planner, best, &subcontroller.goal, token)?;
        if best.optimal {
            return Ok(Schedule { mean_limit: Some(best.mean.clone()), ..best });
        }
        let claim = Claim {
            automaton: &subcontroller.planner.automaton,
            segments: subcontroller.planner.open(origin),
            estimate: level,
            goal: &subcontroller.goal,
            seeks_lowest: self.objective() == Objective::Lowest,
            found: &best.mean,
        };
        let mean_limit = match claim.mean_limit(token) {
            Err(Stop::TimedOut) => None,
            limit => limit?,
        };
        Ok(Schedule { mean_limit, ..best })
    }
}
