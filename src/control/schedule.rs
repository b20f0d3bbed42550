//! A safe plan from one reading to the next, and what makes one better than another.

use std::borrow::Cow;

use crate::math::{Interval, Rational, Stop, blend, share_of};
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

    pub(crate) fn in_the_long_run(self) -> Self {
        match self {
            Self::Lowest => Self::LongRunLowest,
            Self::Highest => Self::LongRunHighest,
            long_run => long_run,
        }
    }

    /// Turns a mean or a cost into a score, of which lower is better.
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

    /// Per unit of time, and lower is better. Where no time passes, the level or the fees.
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

/// Safe schedules on one route form a convex set, so they can be blended.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// More than one only through unread states.
    pub legs: Vec<Leg>,
    /// Holds every next estimate: an interval of safe ones, less the margin.
    pub target: Interval,
}

impl Route {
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
        let (paths, to) = (vec![Path { name: String::new(), steps }], self.to(automaton));
        Cow::Owned(Segment { name: first.name.clone(), from: first.from, to, paths })
    }

    /// For each transition but the last, the path that it belongs to.
    pub fn order(&self) -> Vec<usize> {
        let orders: Vec<&[usize]> = self.legs.iter().map(|leg| &leg.order[..]).collect();
        orders.join(&0)
    }
}

/// Safe by exact replay.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub route: Route,
    pub run: Replay,
    /// If the controller has memory at the plan's end: the interval into which it moves its next reading.
    pub aim: Option<Interval>,
    pub mean: Rational,
    pub cost: Rational,
    /// Proved to be the best, rather than the best found.
    pub optimal: bool,
    /// Proved: no safe schedule has a better mean than this.
    pub mean_limit: Option<Rational>,
}

impl Schedule {
    /// The schedule with these delays, if replay finds it safe.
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

    /// Needs a run that is known to be safe.
    pub fn of(route: Route, run: Replay, aim: Option<Interval>) -> Self {
        let (mean, cost) = (run.mean(), run.cost());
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

/// Two schedules on one route. The delays between them are interpolated linearly.
#[derive(Clone, Debug)]
pub struct Piece {
    pub from: Schedule,
    pub to: Schedule,
}

impl Piece {
    /// For the schedule's own level alone.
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

    pub fn schedule_at(&self, automaton: &Automaton, level: &Rational) -> Option<Schedule> {
        Schedule::checked(automaton, self.from.route.clone(), level, &self.delays_at(level))
    }
}
