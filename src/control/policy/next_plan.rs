//! The plan with the best mean level until the next reading, from every estimate.
//!
//! If all plans from a state take the same time, the best mean is the best area, and one sweep finds
//! it for all readings. Otherwise the mean is a ratio of area to duration, and Dinkelbach's method
//! applies: minimise `area − price × duration`, take the mean of the result as the next price, and
//! repeat. The right price differs from reading to reading, so that is done for each.

use std::sync::Arc;

use super::compose::GreedyPolicy;
use super::scales::Scales;
use super::stage::Fidelity;
use super::stage_graph::{Overflow, StageGraph};
use super::sweep::SweepOrder;
use super::table::{Tabulated, Tabulator};
use super::values::SweepValues;
use crate::control::schedule::{Piece, Schedule};
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Origin;

const MOST_DINKELBACH_STEPS: usize = 12;
/// A range of readings is halved at most this often to give each half a price of its own.
const MOST_HALVINGS: usize = 7;
/// A range that shares one price is checked where it is cut into this many parts.
const PROBED_PARTS: i64 = 4;
/// Such a range is halved if it misses the best mean by more than this many tolerances.
const MOST_TOLERANCES_MISSED: f64 = 2.0;

/// A controller that looks one plan ahead.
pub struct NextPlanPolicy {
    planner: Arc<Planner>,
    graph: StageGraph,
    order: SweepOrder,
    /// The values at the first price of time, which is the score of the middle of the band.
    values: Arc<SweepValues>,
    /// Whether all plans from one state take the same time, so that any price will do.
    pub has_fixed_durations: bool,
}

/// The best plan from one reading, and the values at the price that led to it.
struct PricedPlan {
    plan: Option<Schedule>,
    values: Arc<SweepValues>,
}

impl NextPlanPolicy {
    /// The policy for plans that end in `goal`. It seeks the best mean to within `tolerance`.
    pub fn new(
        planner: Arc<Planner>,
        goal: Arc<[IntervalSet]>,
        tolerance: f64,
        overflow: Overflow,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let graph = StageGraph::new(&planner, goal, overflow, token)?;
        let order = SweepOrder::one_plan(&graph);
        let mut criterion = Scales::of(&graph).criterion(planner.objective, tolerance);
        let price = criterion.weights.level * planner.automaton.bounds.midpoint().to_f64();
        criterion.gains = criterion.gains.only(price);
        criterion.has_flat_terminal_values = true;
        let values = SweepValues::new(&graph, &order, graph.zero_on_goal(), &criterion, token)?;
        log::info!("optimised the next plan: {} nodes, work {}", graph.node_count(), values.work);
        let has_fixed_durations = order.has_fixed_durations(&graph);
        Ok(Self { planner, graph, order, values: Arc::new(values), has_fixed_durations })
    }

    /// Whether its stages model the nominal run exactly. If not, its own error is not known.
    pub fn has_exact_stages(&self) -> bool {
        self.graph.fidelity == Fidelity::Exact
    }

    /// The best plan from this reading. `None` only if no plan leads from there into the goal.
    pub fn schedule(
        &self,
        origin: Origin,
        reading: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        Ok(self.dinkelbach(origin, reading, token)?.plan)
    }

    fn greedy<'a>(&'a self, values: &'a SweepValues, token: &'a CancelToken) -> GreedyPolicy<'a> {
        GreedyPolicy { automaton: &self.planner.automaton, graph: &self.graph, values, token }
    }

    fn score(&self, plan: &Schedule) -> f64 {
        self.planner.objective.score(plan).to_f64()
    }

    fn dinkelbach(
        &self,
        origin: Origin,
        reading: &Rational,
        token: &CancelToken,
    ) -> Result<PricedPlan, Stop> {
        let Self { planner, graph, order, .. } = self;
        let node = graph.node_of(origin);
        let mut values = self.values.clone();
        let mut best = match self.greedy(&values, token).plan(node, reading)? {
            Some(plan) if !self.has_fixed_durations => plan,
            plan => return Ok(PricedPlan { plan, values }),
        };
        for _ in 0..MOST_DINKELBACH_STEPS {
            let criterion =
                values.criterion.with_gains(values.criterion.gains.only(self.score(&best)));
            let repriced = SweepValues::new(graph, order, graph.zero_on_goal(), &criterion, token)?;
            let Some(next) = self.greedy(&repriced, token).plan(node, reading)? else { break };
            if planner.is_better(&best, &next) {
                break;
            }
            let has_improved = planner.is_better(&next, &best);
            values = Arc::new(repriced);
            best = next;
            if !has_improved {
                break;
            }
        }
        Ok(PricedPlan { plan: Some(best), values })
    }

    /// A table for `levels` in which the first piece that holds a level counts, and the most by which
    /// it was found to miss the best mean. It aims at `tolerance`.
    pub fn pieces(
        &self,
        origin: Origin,
        levels: &IntervalSet,
        tolerance: f64,
        token: &CancelToken,
    ) -> Result<(Vec<Piece>, f64), Stop> {
        let tabulate = |values: &SweepValues, levels: &IntervalSet| {
            let tabulator =
                Tabulator { policy: self.greedy(values, token), tolerance: Some(tolerance) };
            tabulator.tabulate(self.graph.node_of(origin), levels, None)
        };
        if self.has_fixed_durations {
            let table = tabulate(&self.values, levels)?;
            return Ok((table.pieces, table.gap));
        }

        // Each range is tabulated at the price of its middle, and halved if that misses too much.
        let mut table = Tabulated::default();
        let mut open: Vec<(Interval, usize)> =
            levels.intervals().iter().rev().map(|range| (range.clone(), 0)).collect();
        while let Some((range, halvings)) = open.pop() {
            let middle = range.midpoint();
            let values = self.dinkelbach(origin, &middle, token)?.values;
            let mut part = tabulate(&values, &range.clone().into())?;
            for level in range.spaced(PROBED_PARTS) {
                if let Some(loss) = self.loss_at(&part.pieces, origin, &level, token)? {
                    part.gap = part.gap.max(loss);
                }
            }
            let can_be_halved = halvings < MOST_HALVINGS && !range.is_point();
            if can_be_halved && part.gap > MOST_TOLERANCES_MISSED * tolerance {
                open.push((Interval { lo: middle.clone(), hi: range.hi }, halvings + 1));
                open.push((Interval { lo: range.lo, hi: middle }, halvings + 1));
            } else {
                table.append(part);
            }
        }
        Ok((table.pieces, table.gap))
    }

    /// By how much the pieces miss the best mean from `level`. `None` if either plan is missing.
    fn loss_at(
        &self,
        pieces: &[Piece],
        origin: Origin,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<f64>, Stop> {
        let piece = pieces.iter().find(|piece| piece.holds(level));
        let tabled = piece.and_then(|piece| piece.schedule_at(&self.planner.automaton, level));
        let best = self.schedule(origin, level, token)?;
        Ok(tabled.zip(best).map(|(tabled, best)| self.score(&tabled) - self.score(&best)))
    }
}
