//! A proved floor under the long-run score of every safe controller.
//!
//! Take any bounded function of node and estimate as a potential. Along a run it telescopes, so if
//! no move's score falls short of the drop in potential by more than a deficit, no run's average
//! does either. The potentials come from value iteration, but the proof does not trust them: it
//! measures each deficit on the exact corners, and adds a guard for the floats' rounding.

use std::sync::Arc;

use rayon::prelude::*;

use super::bellman::{Candidates, Purpose, magnitude};
use super::curve::{Curve, Span, extremes};
use super::cutting::Fidelity;
use super::network::{Laps, Move, Network};
use super::values::Values;
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::math::{Rational, Stop, Token};
use crate::model::Automaton;
use crate::model::automaton::{Segment, Side};

/// A deficit takes some tens of roundings of 2⁻⁵³ each, relative to the sizes in it.
const ROUNDING_GUARD: f64 = 1e-13;
/// The proof for a mean joins every two corners of a stage.
const MOST_JOINED_CORNERS: usize = 8;
/// In the units of `Values::size`.
const MOST_WORK: usize = 2_000_000;

/// On the score per unit of time. `potentials` need a goal that holds all safe estimates.
pub fn floor(
    planner: &Planner,
    network: &Network,
    potentials: Option<(&Laps, &Values)>,
    token: &Token,
) -> Result<Option<f64>, Stop> {
    let plain = plain_floor(&planner.automaton, planner.objective).map(|floor| {
        let near = floor.to_f64();
        if Rational::from_f64(near) == Some(floor) { near } else { near.next_down().next_down() }
    });
    let usable = potentials.filter(|(_, values)| {
        let is_provable = match planner.objective {
            Objective::Cost => network.fidelity <= Fidelity::Optimistic,
            _ => {
                network.fidelity == Fidelity::Exact
                    && !planner.automaton.spill
                    && network.stages().all(|stage| stage.corners.len() <= MOST_JOINED_CORNERS)
            }
        };
        is_provable && values.size <= MOST_WORK
    });
    let sharp = match usable.map(|(laps, values)| by_potentials(network, laps, values, token)) {
        Some(Err(Stop::TimedOut)) | None => None,
        Some(other) => other?,
    };
    Ok(plain.into_iter().chain(sharp).filter(|floor| floor.is_finite()).reduce(f64::max))
}

/// From the bounds, or from each segment's cheapest step and its fees.
fn plain_floor(automaton: &Automaton, objective: Objective) -> Option<Rational> {
    let cheapest = |segment: &Segment| {
        let steps =
            segment.paths.iter().filter_map(|path| path.steps.iter().map(|s| &s.cost).min());
        let fee: Rational = segment.steps().map(|step| &step.fee).sum();
        let waits = segment.clock_bounds().filter(|bound| bound.side == Side::AtLeast);
        let shortest = waits.map(|bound| &bound.value).filter(|value| value.is_positive()).max();
        let gain = if fee.is_negative() { fee / shortest? } else { Rational::ZERO };
        Some(steps.sum::<Rational>() + gain)
    };
    match objective {
        Objective::Cost => automaton.segments.iter().map(cheapest).min()?,
        Objective::Lowest | Objective::LongRunLowest => Some(automaton.bounds.lo.clone()),
        Objective::Highest | Objective::LongRunHighest => Some(-&automaton.bounds.hi),
    }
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
    values: &Values,
    token: &Token,
) -> Result<Option<f64>, Stop> {
    let of_node = |node: usize| {
        token.check()?;
        Ok(network.moves[node]
            .iter()
            .map(|onward| deficit(network, values, node, onward))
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
    let rate = values.measure.rate;
    Ok(extremes(shortfalls).map(|[_, most]| rate - most - guard(most) - guard(rate)))
}

/// The most by which the move's score falls short of the drop in potential. `None` if the move
/// can never be made.
fn deficit(network: &Network, values: &Values, node: usize, onward: &Move) -> Option<f64> {
    let (potential, ahead) = (&values.ahead(node).curve, values.ahead(onward.to));
    let joined = (values.measure.weights.level != 0.0)
        .then(|| Move { stage: Arc::new(onward.stage.fully_joined()), ..onward.clone() });
    let mut candidates = Candidates::default();
    let purpose = (&values.measure, Purpose::Proof);
    candidates.add((0, joined.as_ref().unwrap_or(onward)), ahead, purpose, &network.grid);
    let spans = || candidates.chains.iter().flatten().chain(&candidates.points);
    let [least, _] = extremes(spans().flat_map(|span| clearances(potential, span)))?;
    // The true nominal level may lie below the one that the stages assumed.
    let is_optimistic = network.fidelity == Fidelity::Optimistic && network.is_read(onward.to);
    let optimism = if is_optimistic { ahead.curve.rise() } else { 0.0 };
    let timed =
        onward.stage.corners.iter().map(|corner| values.measure.rate.abs() * corner.duration());
    let sizes = magnitude(spans().chain(potential.all()).chain(ahead.curve.all()));
    Some(optimism - least + ROUNDING_GUARD * (sizes + timed.fold(0.0, f64::max)))
}

/// How far the span lies above the potential, at every level at which that can be least.
fn clearances(potential: &Curve, span: &Span) -> impl Iterator<Item = f64> {
    let met =
        potential.spans_meeting(&span.lo.exact, &span.hi.exact).iter().chain(&potential.points);
    let ends = met.flat_map(|other| [&other.lo, &other.hi]);
    let inside = ends.filter(|end| span.lo.exact <= end.exact && end.exact <= span.hi.exact);
    let at_ends = inside.filter_map(|end| Some(span.line.at(end) - potential.at(end)?));
    potential.clearance(span).into_iter().flatten().chain(at_ends)
}
