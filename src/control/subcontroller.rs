//! A subcontroller chooses the plans from one set of estimates into another, its goal.
//!
//! It hides which optimiser does that: a `search` from each estimate, or the dynamic programming of
//! `policy`, over one plan or over the whole run. A controller is a list of subcontrollers.

use std::sync::Arc;

use super::policy::{LongRun, LongRunOptimum, NextPlanPolicy, Overflow};
use super::schedule::Schedule;
use super::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Origin;

/// By default a table's means may miss the best by this share of the safe range.
const RELATIVE_TOLERANCE: f64 = 1e-3;
/// A policy's own error, and the loss in joining its pieces, each get this share of a tolerance.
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

/// How a subcontroller finds its plans.
pub enum Method {
    /// Each plan is searched for when it is needed.
    Search,
    /// Dynamic programming has optimised the next plan, for all estimates at once.
    NextPlan(Box<NextPlanPolicy>),
    /// Policy iteration has optimised the average over the whole run.
    LongRun(Box<LongRunOptimum>),
}

impl Subcontroller {
    /// A subcontroller that looks no further than the next reading. All of `levels` must have a plan
    /// into `goal`.
    pub fn towards(
        planner: Arc<Planner>,
        levels: Arc<[IntervalSet]>,
        goal: Arc<[IntervalSet]>,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        debug_assert_eq!(levels.len(), goal.len(), "both have a set for each state");
        let mut subcontroller = Self { planner, levels, goal, method: Method::Search };
        let tolerance = subcontroller.default_tolerance();
        if let Some(policy) = subcontroller.policy_within(tolerance, &token.in_overtime())? {
            subcontroller.method = Method::NextPlan(Box::new(policy));
        }
        Ok(subcontroller)
    }

    /// A subcontroller that stays in `levels` and optimises the whole run. `is_exact` says that no
    /// other level is safe.
    pub fn for_ever(
        planner: Arc<Planner>,
        levels: Arc<[IntervalSet]>,
        is_exact: bool,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let optimum = LongRunOptimum::new(planner.clone(), levels.clone(), is_exact, token)?;
        Ok(Self {
            planner,
            goal: levels.clone(),
            levels,
            method: Method::LongRun(Box::new(optimum)),
        })
    }

    /// Its long-run value, from the worst of the winning `levels` that it serves. That is `None` if it
    /// serves none of them, or looks at one plan only, or time cannot pass for ever.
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

    /// As `long_run`. Levels that must first be steered to this subcontroller may arrive anywhere in
    /// its set, so they get its worst value.
    pub fn long_run_after_steering(
        &self,
        state: usize,
        levels: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<Option<LongRun>, Stop> {
        let value = self.long_run(state, levels, token)?;
        if value.is_none() && levels.is_some() {
            return self.long_run(state, None, token);
        }
        Ok(value)
    }

    /// A share of the range that it serves at the first read state where that has any width, or else
    /// of the band.
    pub fn default_tolerance(&self) -> f64 {
        let automaton = &self.planner.automaton;
        let hulls = automaton.read_states().filter_map(|state| self.levels[state].hull());
        let range = hulls.map(|hull| hull.width()).find(Rational::is_positive);
        RELATIVE_TOLERANCE * range.unwrap_or(automaton.bounds.width()).to_f64()
    }

    /// The policy that optimises the next plan to this tolerance. It is `None` if search serves the
    /// model better.
    pub fn policy_within(
        &self,
        tolerance: f64,
        token: &CancelToken,
    ) -> Result<Option<NextPlanPolicy>, Stop> {
        let automaton = &self.planner.automaton;
        let make_policy = |overflow: Overflow| {
            let tolerance = POLICY_SHARE * tolerance;
            NextPlanPolicy::new(self.planner.clone(), self.goal.clone(), tolerance, overflow, token)
        };
        // The search sees one segment only, so it cannot plan through unread states.
        if automaton.has_unread_states() {
            return make_policy(Overflow::Sample).map(Some);
        }
        let steps: usize = automaton.segments.iter().map(|segment| segment.steps().count()).sum();
        if steps <= MOST_SEARCHED_STEPS {
            return Ok(None);
        }
        match make_policy(Overflow::GiveUp) {
            Ok(policy) if policy.has_fixed_durations => Ok(Some(policy)),
            Ok(_) | Err(Stop::TooLarge) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    /// The plan from the estimate. It is `None` only if no plan leads from there into the goal.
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
    pub fn mean_can_jump(&self) -> bool {
        match &self.method {
            Method::Search => self.planner.automaton.spill,
            Method::NextPlan(policy) => !policy.has_fixed_durations,
            Method::LongRun(_) => false,
        }
    }

    /// Whether every plan from the origin is a single segment, so that `search` can find it.
    pub fn can_search(&self, origin: Origin) -> bool {
        let automaton = &self.planner.automaton;
        let mut leaving = self.planner.open(origin).iter();
        leaving.all(|&segment| automaton.is_read(automaton.segments[segment].to))
    }

    /// The best plan of one segment that the search finds, whatever this subcontroller's method.
    pub fn search(
        &self,
        origin: Origin,
        estimate: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        self.planner.best_of(self.planner.open(origin), estimate, &self.goal, token)
    }
}
