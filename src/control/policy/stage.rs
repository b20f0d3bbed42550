//! A few steps in a row, with all their safe delays as one polytope.

use foldhash::quality::FixedState;
use smallvec::SmallVec;
use std::hash::BuildHasher;

use super::curve::Level;
use crate::control::schedule::Weights;
use crate::control::search::planner::Planner;
use crate::control::search::problem::area_under;
use crate::math::{Rational, Sort};
use crate::solve::relation::interleavings::InterleavingGraph;

/// A set of actions, with a bit for the hash of each. It only breaks ties, so a clash does no harm.
pub type Running = u64;

pub type Floats = SmallVec<[f64; 4]>;

/// Safe delays from one estimate. Any blend of a stage's corners is safe, too.
#[derive(Clone)]
pub struct Corner {
    pub start: Level,
    /// The next estimate on the nominal run.
    pub end: Level,
    pub delays: Vec<Rational>,
    pub rough_delays: Floats,
}

/// Two corners. The first has the lower start.
pub struct Edge {
    pub corners: [usize; 2],
    /// The start as `offset + slope * end`, unless the end is the same all along.
    start_by_end: Option<[Rational; 2]>,
}

/// What a step does on the nominal run.
#[derive(Clone, Copy)]
pub struct Motion {
    rate: f64,
    update: f64,
    cost: f64,

    actions: Running,
}

/// How the nominal level and the cost follow from an estimate and the delays.
#[derive(Clone)]
pub struct Dynamics {
    pub motions: Vec<Motion>,
    pub fee: f64,
    /// The nominal level less the estimate.
    pub offset: f64,
    /// Infinite unless the store spills.
    pub capacity: f64,
}

pub struct Stage {
    pub corners: Vec<Corner>,
    pub edges: Vec<Edge>,
    pub dynamics: Dynamics,
    /// If it is the same for all corners.
    pub duration: Option<Rational>,
}

impl Corner {
    pub fn new(start: Rational, end: Rational, delays: Vec<Rational>) -> Self {
        let rough_delays = delays.iter().map(Rational::to_f64).collect();
        Self { start: Level::new(start), end: Level::new(end), delays, rough_delays }
    }

    pub fn duration(&self) -> f64 {
        self.rough_delays.iter().sum()
    }

    pub fn is_instant(&self) -> bool {
        self.delays.iter().all(Rational::is_zero)
    }
}

impl Edge {
    /// The start level at which the edge leads to `end`.
    pub fn start_for(&self, end: &Rational) -> Option<Rational> {
        let [offset, slope] = self.start_by_end.as_ref()?;
        Some(if *slope == Rational::ONE { offset + end } else { offset + slope * end })
    }
}

impl Stage {
    pub fn new(corners: Vec<Corner>, edges: Vec<[usize; 2]>, dynamics: Dynamics) -> Self {
        let edge = |mut pair: [usize; 2]| {
            pair.stable_sort_by_key(|&corner| &corners[corner].start.exact);
            let [a, b] = pair.map(|corner| &corners[corner]);
            let start_by_end = (a.end.exact != b.end.exact).then(|| {
                let slope = (&b.start.exact - &a.start.exact) / (&b.end.exact - &a.end.exact);
                [&a.start.exact - &slope * &a.end.exact, slope]
            });
            Edge { corners: pair, start_by_end }
        };
        let mut durations = corners.iter().map(|corner| corner.delays.iter().sum::<Rational>());
        let duration = durations.next().filter(|first| durations.all(|other| other == *first));
        Self { edges: edges.into_iter().map(edge).collect(), corners, dynamics, duration }
    }

    /// With an edge between every two corners.
    pub fn fully_joined(&self) -> Self {
        let pairs = (0..self.corners.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
        Self::new(self.corners.clone(), pairs.collect(), self.dynamics.clone())
    }

    /// The greatest score per unit of time of a corner that takes time, or 0.
    pub fn greatest_rate(&self, weights: Weights) -> f64 {
        let rates = self.corners.iter().filter(|corner| !corner.is_instant()).map(|corner| {
            let (dynamics, delays) = (&self.dynamics, &corner.rough_delays);
            let area = dynamics.area(corner.start.near, delays);
            (weights.cost * (dynamics.cost(delays) + dynamics.fee) + weights.level * area)
                / corner.duration()
        });
        rates.fold(0.0, f64::max)
    }

    pub fn can_be_instant(&self) -> bool {
        self.corners.iter().any(Corner::is_instant)
    }
}

impl Dynamics {
    /// Of a whole segment along one order.
    pub fn of(planner: &Planner, segment: usize, chain: &InterleavingGraph) -> Self {
        let (automaton, segment) = (&planner.automaton, &planner.automaton.segments[segment]);
        let motions = chain.nodes.iter().map(|node| {
            let steps = || segment.paths.iter().zip(&node.position).map(|(p, &at)| &p.steps[at]);
            Motion {
                rate: node.rate.nominal.to_f64(),
                update: node.edges[0].update.nominal.to_f64(),
                cost: steps().map(|step| step.cost.to_f64()).sum(),
                actions: steps().flat_map(|step| &step.actions).fold(0, |all, action| {
                    all | 1 << (FixedState::default().hash_one(action) % 64)
                }),
            }
        });
        Self {
            motions: motions.collect(),
            fee: segment.steps().map(|step| &step.fee).sum::<Rational>().to_f64(),
            offset: planner.offsets[segment.from].to_f64(),
            capacity: if automaton.spill { automaton.bounds.hi.to_f64() } else { f64::INFINITY },
        }
    }

    /// The greatest size of a cost per unit of time.
    pub fn dearest(&self) -> f64 {
        self.motions.iter().map(|motion| motion.cost.abs()).fold(0.0, f64::max)
    }

    /// Without the fee.
    pub fn cost(&self, delays: &[f64]) -> f64 {
        self.motions.iter().zip(delays).map(|(motion, delay)| motion.cost * delay).sum()
    }

    /// The area under the nominal level.
    pub fn area(&self, estimate: f64, delays: &[f64]) -> f64 {
        let (mut area, mut level) = (0.0, (estimate + self.offset).min(self.capacity));
        for (Motion { rate, update, .. }, delay) in self.motions.iter().zip(delays) {
            area += area_under(level, *rate, *delay, self.capacity);
            level = ((level + rate * delay).min(self.capacity) + update).min(self.capacity);
        }
        area
    }

    /// Whether an action runs in a step that takes time.
    pub fn acts(&self, takes_time: impl Fn(usize) -> bool) -> bool {
        self.motions
            .iter()
            .enumerate()
            .any(|(step, motion)| motion.actions != 0 && takes_time(step))
    }

    /// How often actions begin or cease in the steps that take time, and which run at the
    /// end. `running` is the same at the start, if it is known.
    pub fn switches(
        &self,
        mut running: Option<Running>,
        takes_time: impl Fn(usize) -> bool,
    ) -> (usize, Option<Running>) {
        let mut count = 0;
        for (_, motion) in self.motions.iter().enumerate().filter(|(step, _)| takes_time(*step)) {
            count += usize::from(running.is_some_and(|running| running != motion.actions));
            running = Some(motion.actions);
        }
        (count, running)
    }
}
