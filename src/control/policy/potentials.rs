//! A proved floor under the long-run score of every safe controller.
//!
//! Take any bounded function of node and estimate as a potential. Along a run it telescopes, so if
//! no move's score falls short of the drop in potential by more than a deficit, no run's average
//! does either. The potentials come from value iteration, but the proof does not trust them: it
//! measures each deficit on the exact corners, and adds a guard for the floats' rounding.
//!
//! Estimates with a better rate than the start's get no potential but a pit. A move into it has a
//! deficit that spoils the floor, so a floor that says anything proves that the start cannot reach them.

use std::sync::Arc;

use rayon::prelude::*;

use super::bellman::{Ahead, Candidates, Measure, Purpose};
use super::curve::{Curve, Level, Span, extremes};
use super::cutting::Fidelity;
use super::network::{Laps, Move, Network};
use super::values::Values;
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Rational, Stop};
use crate::model::automaton::{Segment, Side};

/// A deficit takes some tens of roundings of 2⁻⁵³ each, relative to the sizes in it.
const ROUNDING_GUARD: f64 = 1e-13;
/// In ties, from the potentials of one rate to those of the next.
const STEP_UP: f64 = 1e11;
const PIT: f64 = f64::MIN / 8.0;
/// The proof for a mean joins every two corners of a stage.
const MOST_JOINED_CORNERS: usize = 8;
/// In the units of `Values::size`.
const MOST_WORK: usize = 2_000_000;

/// The rate that the values hold for this estimate.
pub fn claimed_rate(values: &Values, state: usize, estimate: &Rational) -> f64 {
    let span = values.ahead(state).curve.best_at(&Level::new(estimate.clone()));
    span.map_or(f64::NEG_INFINITY, |span| span_rate(values, span))
}

fn span_rate(values: &Values, span: &Span) -> f64 {
    let [first, last] = span.values();
    values.measure.prices.rate_of(first.min(last))
}

/// On the score per unit of time, from every estimate that is claimed to have this `rate` or more.
/// Needs a goal that holds all safe estimates.
pub fn floor(
    planner: &Planner,
    network: &Network,
    (laps, values): (&Laps, &Values),
    rate: f64,
    token: &CancelToken,
) -> Result<Option<f64>, Stop> {
    let is_provable = match planner.objective {
        Objective::Cost => network.fidelity <= Fidelity::Optimistic,
        _ => {
            network.fidelity == Fidelity::Exact
                && !planner.automaton.spill
                && network.stages().all(|stage| stage.corners.len() <= MOST_JOINED_CORNERS)
        }
    };
    if !is_provable || values.size > MOST_WORK || !rate.is_finite() {
        return Ok(None);
    }
    let prices = &values.measure.prices;
    let potential = |node: usize| {
        let mut curve = values.ahead(node).curve.clone();
        for span in curve.spans.iter_mut().chain(&mut curve.points) {
            let own = span_rate(values, span);
            // Worse rates need only lie well above, and smaller values need less of a guard.
            let rank = prices.rates.iter().filter(|other| (rate..own).contains(other)).count();
            span.line.value += ((own - rate) * prices.horizon)
                .min(rank as f64 * STEP_UP * values.measure.tie)
                - prices.value_of(own);
            if own < rate {
                (span.line.value, span.line.slope) = (PIT, 0.0);
            }
        }
        Ahead::new(curve, values.measure.tolerance)
    };
    let potentials: Vec<Ahead> = (0..network.moves.len()).map(potential).collect();
    let measure = Measure { prices: prices.only(rate), ..values.measure.clone() };
    match by_potentials(network, laps, &potentials, &measure, token) {
        Err(Stop::TimedOut) => Ok(None),
        found => Ok(found?.filter(|floor| floor.abs() < f64::MAX.sqrt())),
    }
}

/// From the bounds, or from each segment's cheapest step and its fees.
pub fn plain_floor(Planner { automaton, objective, .. }: &Planner) -> Option<f64> {
    let cheapest = |segment: &Segment| {
        let steps =
            segment.paths.iter().filter_map(|path| path.steps.iter().map(|s| &s.cost).min());
        let fee: Rational = segment.steps().map(|step| &step.fee).sum();
        let waits = segment.clock_bounds().filter(|bound| bound.side == Side::AtLeast);
        let shortest = waits.map(|bound| &bound.value).filter(|value| value.is_positive()).max();
        let gain = if fee.is_negative() { fee / shortest? } else { Rational::ZERO };
        Some(steps.sum::<Rational>() + gain)
    };
    let floor = match objective {
        Objective::Cost => automaton.segments.iter().map(cheapest).min()??,
        Objective::Lowest | Objective::LongRunLowest => automaton.bounds.lo.clone(),
        Objective::Highest | Objective::LongRunHighest => -&automaton.bounds.hi,
    };
    let near = Some(floor.to_f64()).filter(|near| near.is_finite())?;
    Some(if Rational::from_f64(near) == Some(floor) { near } else { near.next_down().next_down() })
}

/// Over the rest of a lap: the greatest sum of deficits, and the least and the greatest time.
#[derive(Clone, Copy)]
struct Rest {
    deficit: f64,
    times: [f64; 2],
}

impl Rest {
    fn worst(self, other: Self) -> Self {
        let times = [self.times[0].min(other.times[0]), self.times[1].max(other.times[1])];
        Self { deficit: self.deficit.max(other.deficit), times }
    }
}

fn by_potentials(
    network: &Network,
    laps: &Laps,
    potentials: &[Ahead],
    measure: &Measure,
    token: &CancelToken,
) -> Result<Option<f64>, Stop> {
    let of_node = |node: usize| {
        token.check()?;
        Ok(network.moves[node]
            .iter()
            .map(|onward| deficit(network, potentials, measure, node, onward))
            .collect())
    };
    let deficits: Vec<Vec<Option<f64>>> =
        (0..network.moves.len()).into_par_iter().map(of_node).collect::<Result<_, Stop>>()?;
    if deficits.iter().flatten().flatten().any(|deficit| !deficit.is_finite()) {
        return Ok(None);
    }
    let mut rests: Vec<Option<Rest>> = vec![None; network.moves.len()];
    for &node in laps.layers.iter().flatten() {
        let by_move =
            network.moves[node].iter().zip(&deficits[node]).filter_map(|(onward, deficit)| {
                let arrived = Rest { deficit: 0.0, times: [0.0; 2] };
                let rest = if laps.is_gate[onward.to] { arrived } else { rests[onward.to]? };
                let times = extremes(onward.stage.corners.iter().map(|corner| corner.duration()))?;
                let times = [0, 1].map(|end| rest.times[end] + times[end]);
                Some(Rest { deficit: rest.deficit + (*deficit)?, times })
            });
        rests[node] = by_move.reduce(Rest::worst);
    }
    let gates = rests.iter().zip(&laps.is_gate).filter(|(_, is_gate)| **is_gate);
    let shortfalls = gates.filter_map(|(rest, _)| *rest).map(|Rest { deficit, times }| {
        if deficit > 0.0 { deficit / times[0] } else { deficit / times[1] }
    });
    let guard = |size: f64| ROUNDING_GUARD * laps.layers.len() as f64 * size.abs();
    let rate = measure.prices.rates[0];
    Ok(extremes(shortfalls).map(|[_, most]| rate - most - guard(most) - guard(rate)))
}

/// The most by which the move's score falls short of the drop in potential. `None` if the move can
/// never be made.
fn deficit(
    network: &Network,
    potentials: &[Ahead],
    measure: &Measure,
    node: usize,
    onward: &Move,
) -> Option<f64> {
    let (potential, ahead, stage) =
        (&potentials[node].curve, &potentials[onward.to], &onward.stage);
    let joined = (measure.weights.level != 0.0)
        .then(|| Move { stage: Arc::new(stage.fully_joined()), ..onward.clone() });
    let mut candidates = Candidates::default();
    candidates.add(
        (0, joined.as_ref().unwrap_or(onward)),
        ahead,
        (measure, Purpose::Proof),
        &network.grid,
    );
    let spans = || candidates.chains.iter().flatten().chain(&candidates.points);
    let pairs = spans().flat_map(|span| beside(potential, span)).filter(|[_, here]| *here > PIT);
    let [_, most] = extremes(
        pairs.map(|[onward, here]| here - onward + ROUNDING_GUARD * (here.abs() + onward.abs())),
    )?;
    // The true nominal level may lie below the one that the stages assumed.
    let is_optimistic = network.fidelity == Fidelity::Optimistic && network.is_read(onward.to);
    let optimism = if is_optimistic { ahead.curve.rise() } else { 0.0 };
    let scores = stage.corners.iter().map(|corner| {
        (measure.prices.rates[0].abs()
            + stage.dynamics.dearest() * measure.weights.cost
            + corner.start.near.abs().max(corner.end.near.abs()) * measure.weights.level.abs())
            * corner.duration()
    });
    let tilts = spans()
        .chain(potential.all())
        .chain(ahead.curve.all())
        .map(|span| span.line.slope.abs() * span.lo.near.abs().max(span.hi.near.abs()));
    let [_, size] = extremes(scores.chain(tilts).chain([stage.dynamics.fee.abs()]))?;
    Some(most + optimism + ROUNDING_GUARD * size)
}

/// As `Curve::beside`, and also at the levels at which the potential jumps.
fn beside<'a>(potential: &'a Curve, span: &'a Span) -> impl Iterator<Item = [f64; 2]> + 'a {
    let met =
        potential.spans_meeting(&span.lo.exact, &span.hi.exact).iter().chain(&potential.points);
    let ends = met.flat_map(|other| [&other.lo, &other.hi]);
    let inside = ends.filter(|end| span.lo.exact <= end.exact && end.exact <= span.hi.exact);
    potential
        .beside(span)
        .chain(inside.filter_map(|end| Some([span.line.at(end), potential.at(end)?])))
}
