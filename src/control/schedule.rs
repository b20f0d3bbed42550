//! Plans, and what makes one better than another.
//!
//! A plan runs from one reading of the level to the next. Its `Route` is the discrete part: the
//! segments, the order of their transitions, and the interval in which it ends. A `Schedule` adds the
//! delays, and a `Piece` interpolates between two schedules on one route.

use std::borrow::Cow;

use crate::math::{Interval, Rational, blend, share_of};
use crate::model::Automaton;
use crate::model::automaton::{Path, Segment};
use crate::verify::replay::{Leg, Replay, replay};

/// What a controller seeks on the nominal run, among those that are safe under all noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The lowest mean level until the next reading.
    #[default]
    Lowest,
    /// The highest mean level until the next reading.
    Highest,
    /// The least cost per unit of time, for ever.
    Cost,
    /// The lowest mean level, for ever.
    LongRunLowest,
    /// The highest mean level, for ever.
    LongRunHighest,
}

impl Objective {
    /// Whether it looks at the whole run, and not at the next plan alone.
    pub fn is_long_run(self) -> bool {
        !matches!(self, Self::Lowest | Self::Highest)
    }

    /// The objective that seeks the same, but over the whole run.
    pub(crate) fn in_the_long_run(self) -> Self {
        match self {
            Self::Lowest => Self::LongRunLowest,
            Self::Highest => Self::LongRunHighest,
            long_run => long_run,
        }
    }

    /// The factor that turns a mean or a cost into a score. A lower score is always better.
    pub(crate) fn sign(self) -> f64 {
        if matches!(self, Self::Highest | Self::LongRunHighest) { -1.0 } else { 1.0 }
    }

    /// The share of the level and of the costs in the score.
    pub(crate) fn weights(self) -> Weights {
        match self {
            Self::Cost => Weights { level: 0.0, cost: 1.0 },
            _ => Weights { level: self.sign(), cost: 0.0 },
        }
    }

    /// The schedule's score per unit of time. One that takes no time scores its level, or its fees.
    pub(crate) fn score(self, schedule: &Schedule) -> Rational {
        match (self, schedule.run.duration()) {
            (Self::Lowest | Self::LongRunLowest, _) => schedule.mean.clone(),
            (Self::Highest | Self::LongRunHighest, _) => -&schedule.mean,
            (Self::Cost, duration) if duration.is_zero() => schedule.cost.clone(),
            (Self::Cost, duration) => &schedule.cost / duration,
        }
    }
}

/// The score grows at `level` times the level plus `cost` times the cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    pub level: f64,
    pub cost: f64,
}

/// A plan without its delays. The safe schedules on one route form a convex set, so they can be
/// blended.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// One leg for each segment, and never none. There are several only through unread states.
    pub legs: Vec<Leg>,
    /// Where the next estimate must lie: an interval of safe estimates, less the margin.
    pub target: Interval,
}

impl Route {
    /// The route of a single segment, whose paths fire in this order.
    pub fn along(segment: usize, order: Vec<usize>, target: Interval) -> Self {
        Self { legs: vec![Leg { segment, order }], target }
    }

    /// The segment that it begins with.
    pub fn segment(&self) -> usize {
        self.legs[0].segment
    }

    /// The state in which it ends.
    pub fn to(&self, automaton: &Automaton) -> usize {
        automaton.segments[self.legs[self.legs.len() - 1].segment].to
    }

    /// Its segment, or its legs as one path with a step for each delay.
    pub fn as_segment<'a>(&self, automaton: &'a Automaton) -> Cow<'a, Segment> {
        let first = &automaton.segments[self.segment()];
        if self.legs.len() == 1 {
            return Cow::Borrowed(first);
        }
        let steps = self.legs.iter().flat_map(|leg| leg.steps(automaton)).collect();
        let paths = vec![Path { name: String::new(), steps }];
        let to = self.to(automaton);
        Cow::Owned(Segment { name: first.name.clone(), from: first.from, to, paths })
    }

    /// For each transition but the last, the path that it belongs to. The joint transition that ends a
    /// leg counts as that of path 0.
    pub fn order(&self) -> Vec<usize> {
        let orders: Vec<&[usize]> = self.legs.iter().map(|leg| &leg.order[..]).collect();
        orders.join(&0)
    }
}

/// A plan with exact delays, which an exact replay has found safe under all noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub route: Route,
    pub run: Replay,
    /// The interval into which the controller moves its next reading. It is `None` unless the
    /// controller has memory at the plan's end.
    pub aim: Option<Interval>,
    /// The mean level of the nominal run.
    pub mean: Rational,
    /// What the nominal run costs, fees included.
    pub cost: Rational,
    /// Whether it is proved to be the best, rather than the best found.
    pub optimal: bool,
    /// A certified bound, if one was sought and found: no safe schedule has a better mean.
    pub mean_limit: Option<Rational>,
}

impl Schedule {
    /// The schedule with these delays, if replay finds that it is safe and ends in the route's target.
    pub fn checked(
        automaton: &Automaton,
        route: Route,
        estimate: &Rational,
        delays: &[Rational],
    ) -> Option<Self> {
        let run = replay(automaton, &route.legs, estimate, delays).ok()?;
        // Under spill, every estimate above a safe one is safe.
        let arrives =
            route.target.lo <= run.next.lo && (automaton.spill || run.next.hi <= route.target.hi);
        if !run.faults.is_empty() || !arrives {
            return None;
        }
        let aim = automaton.aim(route.to(automaton), &route.target);
        Some(Self::of(route, run, aim))
    }

    /// The schedule of a run along `route` that is already known to be safe.
    pub fn of(route: Route, run: Replay, aim: Option<Interval>) -> Self {
        debug_assert!(run.faults.is_empty(), "a schedule is safe: {:?}", run.faults);
        debug_assert_eq!(
            run.phases.len(),
            route.legs.iter().map(|leg| leg.order.len() + 1).sum::<usize>(),
            "a schedule has one delay for each transition of its route"
        );
        let mean = run.mean();
        let cost = run.cost();
        Self { route, run, aim, mean, cost, optimal: false, mean_limit: None }
    }

    /// The same plan, with a nominal run that begins at this true level rather than at the estimate.
    pub fn with_true_level(mut self, level: &Rational) -> Self {
        if level != self.level() {
            self.run.restart_nominal(level);
            self.mean = self.run.mean();
        }
        self
    }

    /// The true level from which its nominal run starts.
    pub fn true_level(&self) -> &Rational {
        &self.run.phases[0].nominal
    }

    /// What the controller takes the level to be at the end of the nominal run. That is the true
    /// level, unless memory moves the reading, which only happens in a store that spills.
    pub fn next_estimate(&self) -> &Rational {
        match &self.aim {
            Some(aim) => (&self.run.nominal_end).clamp(&aim.lo, &aim.hi),
            None => &self.run.nominal_end,
        }
    }

    pub fn delays(&self) -> Vec<Rational> {
        self.run.phases.iter().map(|phase| phase.delay.clone()).collect()
    }

    /// The estimate from which it starts.
    pub fn level(&self) -> &Rational {
        &self.run.estimate
    }
}

/// The plans for an interval of estimates: two schedules on one route, from its lowest and its highest
/// estimate. In between, the delays are interpolated linearly.
#[derive(Clone, Debug)]
pub struct Piece {
    pub from: Schedule,
    pub to: Schedule,
}

impl Piece {
    /// The piece for the schedule's own level alone.
    pub fn single(schedule: Schedule) -> Self {
        Self { from: schedule.clone(), to: schedule }
    }

    pub fn levels(&self) -> Interval {
        Interval { lo: self.from.level().clone(), hi: self.to.level().clone() }
    }

    pub fn holds(&self, level: &Rational) -> bool {
        level <= self.to.level() && self.from.level() <= level
    }

    pub fn delays_at(&self, level: &Rational) -> Vec<Rational> {
        let share = share_of(level, self.from.level(), self.to.level());
        blend(&self.from.delays(), &self.to.delays(), &share)
    }

    /// The interpolated plan, checked by replay. It is safe at every level that the piece holds.
    pub fn schedule_at(&self, automaton: &Automaton, level: &Rational) -> Option<Schedule> {
        Schedule::checked(automaton, self.from.route.clone(), level, &self.delays_at(level))
    }
}
