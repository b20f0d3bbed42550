//! A stage: a few steps in a row, whose safe choices form one small polytope.
//!
//! A point of the polytope is a start estimate with one delay for each step, and it leads to an end
//! estimate that is affine in those. The polytope is stored by its corners and edges, because that
//! is where a backup looks for the optimum. Every convex combination of corners is safe.

use std::sync::Arc;

use smallvec::SmallVec;

use super::dynamics::Dynamics;
use super::level::Level;
use crate::control::schedule::Weights;
use crate::math::{Interval, Rational, Sort};

/// Delays as floats. Most stages have few enough to need no allocation.
pub type FloatDelays = SmallVec<[f64; 4]>;

/// The delays that lie `share` of the way from `from` to `to`.
pub fn blend_floats(from: &[f64], to: &[f64], share: f64) -> FloatDelays {
    from.iter().zip(to).map(|(from, to)| interpolate(*from, *to, share)).collect()
}

/// The number that lies `share` of the way from `from` to `to`.
pub fn interpolate(from: f64, to: f64, share: f64) -> f64 {
    from + (to - from) * share
}

/// A vertex of a stage's polytope.
#[derive(Clone)]
pub struct Corner {
    pub start: Level,
    /// The next estimate on the nominal run.
    pub end: Level,
    pub delays: Vec<Rational>,
    pub float_delays: FloatDelays,
}

impl Corner {
    pub fn new(start: Rational, end: Rational, delays: Vec<Rational>) -> Self {
        let float_delays = delays.iter().map(Rational::to_f64).collect();
        Self { start: Level::new(start), end: Level::new(end), delays, float_delays }
    }

    pub fn duration(&self) -> f64 {
        self.float_delays.iter().sum()
    }

    pub fn is_instant(&self) -> bool {
        self.delays.iter().all(Rational::is_zero)
    }
}

/// An edge of a stage's polytope.
pub struct StageEdge {
    /// Indices into the stage's corners. The first does not have the higher start.
    pub corners: [usize; 2],
    /// The start as `offset + slope * end`. `None` if the end is the same all along the edge.
    start_by_end: Option<[Rational; 2]>,
}

impl StageEdge {
    fn new(mut ends: [usize; 2], corners: &[Corner]) -> Self {
        ends.stable_sort_by_key(|&corner| &corners[corner].start.exact);
        let [a, b] = ends.map(|corner| &corners[corner]);
        let start_by_end = (a.end.exact != b.end.exact).then(|| {
            let slope = (&b.start.exact - &a.start.exact) / (&b.end.exact - &a.end.exact);
            [&a.start.exact - &slope * &a.end.exact, slope]
        });
        Self { corners: ends, start_by_end }
    }

    /// The start from which the edge leads to `end`. `None` if all of the edge has the same end.
    pub fn start_for(&self, end: &Rational) -> Option<Rational> {
        let [offset, slope] = self.start_by_end.as_ref()?;
        Some(if *slope == Rational::ONE { offset + end } else { offset + slope * end })
    }
}

pub struct Stage {
    pub corners: Vec<Corner>,
    pub edges: Vec<StageEdge>,
    pub dynamics: Dynamics,
    /// The time that the stage takes, if that is the same for all corners.
    pub duration: Option<Rational>,
}

impl Stage {
    /// Each of `edges` is a pair of indices into `corners`.
    pub fn new(corners: Vec<Corner>, edges: Vec<[usize; 2]>, dynamics: Dynamics) -> Self {
        let edges = edges.into_iter().map(|ends| StageEdge::new(ends, &corners)).collect();
        let mut durations = corners.iter().map(|corner| corner.delays.iter().sum::<Rational>());
        let duration = durations.next().filter(|first| durations.all(|other| other == *first));
        Self { corners, edges, dynamics, duration }
    }

    /// The same stage with an edge between every two corners.
    pub fn fully_joined(&self) -> Self {
        let edges = index_pairs(self.corners.len()).collect();
        Self::new(self.corners.clone(), edges, self.dynamics.clone())
    }

    /// The greatest score per unit of time of a corner that takes time, but at least 0.
    pub fn greatest_score_rate(&self, weights: Weights) -> f64 {
        let rates = self.corners.iter().filter(|corner| !corner.is_instant()).map(|corner| {
            let cost = self.dynamics.running_cost(&corner.float_delays) + self.dynamics.fee;
            let area = self.dynamics.area(corner.start.approx, &corner.float_delays);
            (weights.cost * cost + weights.level * area) / corner.duration()
        });
        rates.fold(0.0, f64::max)
    }

    pub fn can_be_instant(&self) -> bool {
        self.corners.iter().any(Corner::is_instant)
    }
}

/// All pairs `[a, b]` with `a < b < count`.
pub fn index_pairs(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(|b| (0..b).map(move |a| [a, b]))
}

/// How well stages model the nominal run, from best to worst. It decides what can be certified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    Exact,
    /// In a store that spills, the nominal level may be taken for higher than it is.
    Optimistic,
    /// Some safe plans are missing, or the nominal level is only estimated.
    Approximate,
}

/// A stage that ends its segment.
pub struct FinalStage {
    pub stage: Arc<Stage>,
    /// The interval in which the next reading will lie. `None` if the state is not read.
    pub target: Option<Interval>,
}

/// One firing order of a segment, as a sequence of stages.
pub struct StageSequence {
    pub order: Vec<usize>,
    /// For each position but the last, the stages to choose from. Spill makes more than one.
    pub inner: Vec<Vec<Arc<Stage>>>,
    /// The stages to choose from at the last position. Empty if the order is never safe.
    pub last: Vec<FinalStage>,
    pub fidelity: Fidelity,
}
