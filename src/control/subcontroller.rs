//! Chooses the plans from some estimates into one goal, by search or by dynamic programming.

use std::sync::Arc;

use super::policy::{LongRun, Optimum, Overflow, Policy};
use super::schedule::Schedule;
use super::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Origin;

/// By default a table's means are within this share of the safe range of the best.
pub const RELATIVE_TOLERANCE: f64 = 1e-3;
/// A policy's own error, and the loss in joining its pieces, each get this part of a tolerance.
pub const POLICY_SHARE: f64 = 0.25;
/// For a model with more steps, one pass of dynamic programming beats a search from each level.
const MOST_SEARCHED_STEPS: usize = 64;

pub struct Subcontroller {
    pub planner: Arc<Planner>,
    /// For each state, the estimates that it serves.
    pub levels: Arc<[IntervalSet]>,
    /// For each state, the estimates in which its plans end.
    pub goal: Arc<[IntervalSet]>,
    pub method: Method,
}

pub enum Method {
    /// Each schedule is searched for.
    Search,
    NextPlan(Box<Policy>),
    LongRun(Box<Optimum>),
}

impl Subcontroller {
    /// Looks no further than the next reading. Needs a plan into `goal` from all of `levels`.
    pub fn towards(
        planner: Arc<Planner>,
        levels: Arc<[IntervalSet]>,
        goal: Arc<[IntervalSet]>,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let mut subcontroller = Self { planner, levels, goal, method: Method::Search };
        let policy =
            subcontroller.policy_within(subcontroller.default_tolerance(), &token.in_overtime())?;
        subcontroller.method = policy.map(Box::new).map_or(Method::Search, Method::NextPlan);
        Ok(subcontroller)
    }

    /// Stays in `levels` and looks at the whole run. `is_exact` says that no other level is safe.
    pub fn for_ever(
        planner: Arc<Planner>,
        levels: Arc<[IntervalSet]>,
        is_exact: bool,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let optimum = Optimum::new(planner.clone(), levels.clone(), is_exact, token)?;
        Ok(Self {
            planner,
            goal: levels.clone(),
            levels,
            method: Method::LongRun(Box::new(optimum)),
        })
    }

    /// What it achieves for ever, from the worst of the winning `levels` that it serves. `None` if
    /// there is none, or it looks at one plan only, or time cannot pass for ever.
    pub fn long_run(
        &self,
        state: usize,
        levels: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<Option<LongRun>, Stop> {
        match &self.method {
            Method::LongRun(optimum) => optimum.long_run(state, levels, token),
            Method::Search | Method::NextPlan(_) => Ok(None),
        }
    }

    /// As `long_run`. Levels that must first be steered to this pilot may arrive anywhere, so they
    /// get its worst value.
    pub fn long_run_after_steering(
        &self,
        state: usize,
        levels: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<Option<LongRun>, Stop> {
        match self.long_run(state, levels, token)? {
            None if levels.is_some() => self.long_run(state, None, token),
            found => Ok(found),
        }
    }

    /// A share of the range that it serves, at the first reading that has one.
    pub fn default_tolerance(&self) -> f64 {
        let automaton = &self.planner.automaton;
        let hulls = automaton.read_states().filter_map(|state| self.levels[state].hull());
        let range = hulls.map(|hull| hull.width()).find(Rational::is_positive);
        RELATIVE_TOLERANCE * range.unwrap_or(automaton.bounds.width()).to_f64()
    }

    /// For one plan, unless the model is better served by search.
    pub fn policy_within(
        &self,
        tolerance: f64,
        token: &CancelToken,
    ) -> Result<Option<Policy>, Stop> {
        let automaton = &self.planner.automaton;
        let policy = |overflow: Overflow| {
            let tolerance = POLICY_SHARE * tolerance;
            Policy::new(self.planner.clone(), self.goal.clone(), tolerance, overflow, token)
        };
        if automaton.has_unread_states() {
            return policy(Overflow::Sample).map(Some);
        }
        let steps: usize = automaton.segments.iter().map(|segment| segment.steps().count()).sum();
        match (steps > MOST_SEARCHED_STEPS).then(|| policy(Overflow::GiveUp)) {
            None | Some(Err(Stop::TooLarge)) => Ok(None),
            Some(found) => Ok(Some(found?).filter(|policy| policy.keeps_time)),
        }
    }

    /// `None` only if no plan leads from there into the goal.
    pub fn schedule(
        &self,
        origin: Origin,
        estimate: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        match &self.method {
            Method::Search => self.search(origin, estimate, token),
            Method::NextPlan(policy) => policy.schedule(origin, estimate, token),
            Method::LongRun(optimum) => Ok(optimum.schedule(origin, estimate)),
        }
    }

    /// Whether the mean of its plan can jump between neighbouring levels, so that a table's samples do
    /// not bound it. Under spill, the search cannot refine its candidate plans by local optimisation.
    /// Where plans differ in length, the mean is a ratio, which is optimised separately at each level.
    pub fn is_erratic(&self) -> bool {
        match &self.method {
            Method::Search => self.planner.automaton.spill,
            Method::NextPlan(policy) => !policy.keeps_time,
            Method::LongRun(_) => false,
        }
    }

    /// Whether one segment is the whole plan, so that the search can find it.
    pub fn can_search(&self, origin: Origin) -> bool {
        let automaton = &self.planner.automaton;
        let mut leaving = self.planner.open(origin).iter();
        leaving.all(|&segment| automaton.is_read(automaton.segments[segment].to))
    }

    pub fn search(
        &self,
        origin: Origin,
        estimate: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        self.planner.best_of(self.planner.open(origin), estimate, &self.goal, token)
    }
}
