//! The best plan until the next reading, from every estimate.
//!
//! Backups minimise the area less a price for the time. Where plans differ in length, the right
//! price is the best mean itself, so it is found anew for each reading (Dinkelbach's method).

use std::sync::Arc;

use super::bellman::Measure;
use super::compose;
use super::cutting::Fidelity;
use super::network::{Laps, Network, Overflow};
use super::scales::Scales;
use super::table::Tabulation;
use super::values::Values;
use crate::control::schedule::{Piece, Schedule};
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Origin;

const MOST_PRICES: usize = 12;
/// How often a range of readings is halved to get a price of its own.
const MOST_HALVINGS: usize = 7;

pub struct Policy {
    planner: Arc<Planner>,
    network: Network,
    plans: Laps,
    values: Arc<Values>,
    /// Whether all plans from one state take the same time, so that any price will do.
    pub keeps_time: bool,
}

impl Policy {
    /// For plans that end in `goal`. A mean is sought to within `tolerance`.
    pub fn new(
        planner: Arc<Planner>,
        goal: Arc<[IntervalSet]>,
        tolerance: f64,
        overflow: Overflow,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let network = Network::new(&planner, goal, overflow, token)?;
        let (mut measure, plans) =
            (Scales::of(&network).measure(planner.objective, tolerance), network.plans());
        measure.ends_are_free = true;
        measure.prices = measure
            .prices
            .only(measure.weights.level * planner.automaton.bounds.midpoint().to_f64());
        let values =
            Arc::new(Values::new(&network, &plans, network.indifferent(), &measure, token)?);
        Ok(Self { keeps_time: network.keeps_time(), planner, network, plans, values })
    }

    /// Whether its stages stand exactly for the nominal run. If not, its own error is not known.
    pub fn is_faithful(&self) -> bool {
        self.network.fidelity == Fidelity::Exact
    }

    /// `None` only if no plan leads from there into the goal.
    pub fn schedule(
        &self,
        origin: Origin,
        reading: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        Ok(self.priced(origin, reading, token)?.1)
    }

    /// The best plan from there, and the values that gave it.
    fn priced(
        &self,
        origin: Origin,
        reading: &Rational,
        token: &CancelToken,
    ) -> Result<(Arc<Values>, Option<Schedule>), Stop> {
        let (Self { planner, network, plans, .. }, mut values) = (self, self.values.clone());
        let plan = |values: &Values| {
            compose::schedule(
                &planner.automaton,
                network,
                values,
                network.entry(origin),
                reading,
                token,
            )
        };
        let Some(mut best) = plan(&values)? else { return Ok((values, None)) };
        for _ in 0..if self.keeps_time { 0 } else { MOST_PRICES } {
            let prices = values.measure.prices.only(planner.objective.score(&best).to_f64());
            let measure = Measure { prices, ..values.measure.clone() };
            let repriced = Values::new(network, plans, network.indifferent(), &measure, token)?;
            let Some(next) = plan(&repriced)?.filter(|next| !planner.is_better(&best, next)) else {
                break;
            };
            let is_gain = planner.is_better(&next, &best);
            (values, best) = (Arc::new(repriced), next);
            if !is_gain {
                break;
            }
        }
        Ok((values, Some(best)))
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
        let (automaton, network) = (&self.planner.automaton, &self.network);
        let tabulated = |values: &Values, levels: &IntervalSet| {
            Tabulation { automaton, network, values, tolerance: Some(tolerance), token }.pieces(
                network.entry(origin),
                levels,
                None,
            )
        };
        if self.keeps_time {
            return tabulated(&self.values, levels);
        }
        let (mut pieces, mut gap) = (Vec::<Piece>::new(), 0.0_f64);
        let mut open: Vec<(Interval, usize)> =
            levels.intervals().iter().rev().map(|range| (range.clone(), 0)).collect();
        while let Some((range, halvings)) = open.pop() {
            let middle = range.midpoint();
            let (found, mut missed) =
                tabulated(&self.priced(origin, &middle, token)?.0, &range.clone().into())?;
            for level in range.spaced(4) {
                let tabled = found
                    .iter()
                    .find(|piece| piece.holds(&level))
                    .and_then(|piece| piece.schedule_at(automaton, &level));
                let scores = [tabled, self.schedule(origin, &level, token)?]
                    .map(|plan| Some(self.planner.objective.score(&plan?).to_f64()));
                missed = scores[0]
                    .zip(scores[1])
                    .map_or(missed, |(tabled, best)| missed.max(tabled - best));
            }
            if missed > 2.0 * tolerance && halvings < MOST_HALVINGS && !range.is_point() {
                open.push((Interval { lo: middle.clone(), hi: range.hi }, halvings + 1));
                open.push((Interval { lo: range.lo, hi: middle }, halvings + 1));
            } else {
                pieces.extend(found);
                gap = gap.max(missed);
            }
        }
        Ok((pieces, gap))
    }
}
