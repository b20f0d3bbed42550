//! A certified lower bound on the long-run gain of every safe controller, by potentials.
//!
//! The gain is the average score per unit of time, so lower is better.
//!
//! This is weak duality for the average-cost problem. Take any gain `g`, and any bounded function `h`
//! of node and estimate as a *potential*. The *deficit* of a decision is
//!
//! ```text
//! h(start) − h(end) − (score − g × duration)
//! ```
//!
//! Along a run the potentials cancel. So if the deficits add up to at most `d` per unit of time on
//! every path from one *cut state* to the next, no run has a gain below `g − d`. The cut states are a
//! few nodes that between them lie on every cycle (see `sweep`).
//! The optimiser's last values make `d` nearly 0. But the
//! proof does not trust them: it measures each deficit afresh on the exact corners, and adds a guard
//! for the rounding of floats.
//!
//! Estimates whose gain is better than `g` would break that bound, so they are *excluded* by a hugely
//! negative potential. Decisions from them are ignored, and a decision into them has a huge deficit.
//! A bound that says anything therefore also proves that the start cannot reach them.

use rayon::prelude::*;

use super::bellman::{BackupPurpose, BackupSettings, Candidates};
use super::criterion::Criterion;
use super::level::Level;
use super::stage::{Corner, Fidelity};
use super::stage_graph::{StageArc, StageGraph};
use super::sweep::SweepOrder;
use super::value_function::{CostToGo, Extremes, LinearPiece, ValueFunction, ValuePair};
use super::values::SweepValues;
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Rational, Stop};
use crate::model::automaton::{Segment, Side};

/// A deficit takes some tens of roundings of 2⁻⁵³ each, relative to the sizes in it.
const ROUNDING_GUARD: f64 = 1e-13;
/// The potentials of each worse gain lie at most this many times `Criterion::tie`, the least
/// difference of values that counts, above those of the gain before.
const GAIN_STEP_IN_TIES: f64 = 1e11;
/// The potential of an excluded estimate. A few of these can be added without overflow.
const EXCLUDED: f64 = f64::MIN / 8.0;
/// The proof for a mean joins every two corners of a stage, so it needs small stages.
const MOST_JOINED_CORNERS: usize = 8;
/// No proof is tried if one sweep takes more than this, in the units of [`SweepValues::work`].
const MOST_WORK: usize = 2_000_000;

/// The gain that the values encode for this estimate, or −∞ if they do not cover it. One float holds
/// both gain and bias, as `(gain − least gain) × horizon + bias`; see `criterion`.
pub fn claimed_gain(values: &SweepValues, state: usize, estimate: &Rational) -> f64 {
    let piece = values.on_arrival(state).function.lowest_at(&Level::new(estimate.clone()));
    piece.map_or(f64::NEG_INFINITY, |piece| gain_of_piece(values, piece))
}

fn gain_of_piece(values: &SweepValues, piece: &LinearPiece) -> f64 {
    values.criterion.gains.decode(piece.value_at_lo().min(piece.value_at_hi()))
}

/// A lower bound on the gain from every estimate whose claimed gain is `gain` or worse. The graph's
/// goal, the set that its plans stay in, must hold all safe estimates. `None` if nothing can be proved, or if time runs out.
pub fn lower_bound(
    planner: &Planner,
    graph: &StageGraph,
    order: &SweepOrder,
    values: &SweepValues,
    gain: f64,
    token: &CancelToken,
) -> Result<Option<f64>, Stop> {
    if !is_provable(planner, graph) || values.work > MOST_WORK || !gain.is_finite() {
        return Ok(None);
    }
    let certificate = Certificate {
        graph,
        potentials: (0..graph.node_count()).map(|node| potential(values, node, gain)).collect(),
        criterion: values.criterion.with_gains(values.criterion.gains.only(gain)),
    };
    match certificate.check(order, token) {
        // An enormous or undefined bound says nothing. It comes from a decision into an excluded
        // estimate, or from a deficit on a path that takes no time.
        Ok(bound) => Ok(bound.filter(|bound| bound.abs() < f64::MAX.sqrt())),
        Err(Stop::TimedOut) => Ok(None),
        Err(stop) => Err(stop),
    }
}

/// Whether the stages hold every safe decision, and model its score well enough for a proof.
fn is_provable(planner: &Planner, graph: &StageGraph) -> bool {
    if planner.objective == Objective::Cost {
        return graph.fidelity != Fidelity::Approximate;
    }
    // Under spill, the area is not one quadratic over a whole stage.
    graph.fidelity == Fidelity::Exact
        && !planner.automaton.spill
        && graph.stages().all(|stage| stage.corners.len() <= MOST_JOINED_CORNERS)
}

/// The node's values, turned into a potential for proving `gain`.
fn potential(values: &SweepValues, node: usize, gain: f64) -> CostToGo {
    let Criterion { gains, tie, tolerance, .. } = &values.criterion;
    let mut function = values.on_arrival(node).function.clone();
    for piece in function.pieces.iter_mut().chain(&mut function.points) {
        let own_gain = gain_of_piece(values, piece);
        if own_gain < gain {
            piece.line.value = EXCLUDED;
            piece.line.slope = 0.0;
            continue;
        }
        // Worse gains need only lie well above. Their encoding is replaced by a smaller offset, since
        // smaller values need less of a guard.
        let rank = gains.all().iter().filter(|other| (gain..own_gain).contains(other)).count();
        let offset = ((own_gain - gain) * gains.horizon).min(rank as f64 * GAIN_STEP_IN_TIES * tie);
        piece.line.value += offset - gains.encode(own_gain);
    }
    CostToGo::new(function, *tolerance)
}

/// A lower bound that needs no optimising: a bound of the level, or the least rate of cost of any
/// segment. `None` if the fees allow none, or it is too large for a float.
pub fn trivial_lower_bound(planner: &Planner) -> Option<f64> {
    let automaton = &planner.automaton;
    let bound = match planner.objective {
        // `None` is less than any number, so one segment without a bound leaves none.
        Objective::Cost => automaton.segments.iter().map(least_cost_rate).min()??,
        Objective::Lowest | Objective::LongRunLowest => automaton.bounds.lo.clone(),
        Objective::Highest | Objective::LongRunHighest => -&automaton.bounds.hi,
    };
    let rounded = bound.to_f64();
    if !rounded.is_finite() {
        return None;
    }
    let is_exact = Rational::from_f64(rounded) == Some(bound);
    Some(if is_exact { rounded } else { rounded.next_down().next_down() })
}

/// A lower bound on the segment's cost per unit of time. `None` if its fees are negative, and no
/// clock constraint makes it take time.
fn least_cost_rate(segment: &Segment) -> Option<Rational> {
    let cheapest_steps =
        segment.paths.iter().filter_map(|path| path.steps.iter().map(|step| &step.cost).min());
    let running_cost: Rational = cheapest_steps.sum();
    let fee: Rational = segment.steps().map(|step| &step.fee).sum();
    if !fee.is_negative() {
        return Some(running_cost);
    }
    let waits = segment.clock_bounds().filter(|bound| bound.side == Side::AtLeast);
    let least_duration =
        waits.map(|bound| &bound.value).filter(|value| value.is_positive()).max()?;
    Some(running_cost + fee / least_duration)
}

/// Bounds over all paths from a node to the next cut state.
#[derive(Clone, Copy, Default)]
struct PathBounds {
    /// The greatest sum of deficits.
    deficit: f64,
    shortest: f64,
    longest: f64,
}

impl PathBounds {
    /// The bounds over the paths of both.
    fn union(self, other: Self) -> Self {
        Self {
            deficit: self.deficit.max(other.deficit),
            shortest: self.shortest.min(other.shortest),
            longest: self.longest.max(other.longest),
        }
    }

    /// An upper bound on the deficit per unit of time.
    fn deficit_rate(self) -> f64 {
        if self.deficit > 0.0 { self.deficit / self.shortest } else { self.deficit / self.longest }
    }
}

/// A gain and potentials, from which a lower bound follows.
struct Certificate<'a> {
    graph: &'a StageGraph,
    /// One for each node.
    potentials: Vec<CostToGo>,
    /// Its only gain is the one to be proved.
    criterion: Criterion,
}

impl Certificate<'_> {
    /// The lower bound that the certificate proves. `None` if a deficit is not finite, or no path
    /// leads from one cut state to the next.
    fn check(&self, order: &SweepOrder, token: &CancelToken) -> Result<Option<f64>, Stop> {
        let at_node = |(node, arcs): (usize, &Vec<StageArc>)| {
            token.check()?;
            Ok(arcs.iter().map(|arc| self.deficit(node, arc)).collect())
        };
        let deficits: Vec<Vec<Option<f64>>> =
            self.graph.arcs.par_iter().enumerate().map(at_node).collect::<Result<_, Stop>>()?;
        if deficits.iter().flatten().flatten().any(|deficit| !deficit.is_finite()) {
            return Ok(None);
        }
        let paths = self.path_bounds(order, &deficits);
        let from_cut_states = paths.iter().zip(&order.is_cut).filter(|(_, is_cut)| **is_cut);
        let rates = from_cut_states.filter_map(|(bounds, _)| *bounds).map(PathBounds::deficit_rate);
        let Some(Extremes { most: deficit_rate, .. }) = Extremes::of(rates) else {
            return Ok(None);
        };

        let guard = |size: f64| ROUNDING_GUARD * order.layers.len() as f64 * size.abs();
        let gain = self.criterion.gains.least();
        Ok(Some(gain - deficit_rate - guard(deficit_rate) - guard(gain)))
    }

    /// Sums the arcs' `deficits` and durations along paths, in one backward pass. The result is `None`
    /// for a node from which no path can be taken.
    fn path_bounds(
        &self,
        order: &SweepOrder,
        deficits: &[Vec<Option<f64>>],
    ) -> Vec<Option<PathBounds>> {
        let mut paths: Vec<Option<PathBounds>> = vec![None; self.graph.node_count()];
        for &node in order.layers.iter().flatten() {
            let through = |(arc, deficit): (&StageArc, &Option<f64>)| {
                let rest =
                    if order.is_cut[arc.to] { PathBounds::default() } else { paths[arc.to]? };
                let durations = Extremes::of(arc.stage.corners.iter().map(Corner::duration))?;
                Some(PathBounds {
                    deficit: rest.deficit + (*deficit)?,
                    shortest: rest.shortest + durations.least,
                    longest: rest.longest + durations.most,
                })
            };
            let by_arc = self.graph.arcs[node].iter().zip(&deficits[node]).filter_map(through);
            paths[node] = by_arc.reduce(PathBounds::union);
        }
        paths
    }

    /// An upper bound on the deficit of every decision on the arc. `None` if the arc cannot be taken
    /// from any estimate that is not excluded.
    fn deficit(&self, node: usize, arc: &StageArc) -> Option<f64> {
        let Self { graph, criterion, .. } = self;
        let before = &self.potentials[node].function;
        let after = &self.potentials[arc.to];

        // For a mean, each corner has a value whose convex combinations never exceed the true area
        // (`stage_score::area_underestimate`). Those values need not lie in one plane, so the least
        // combination can lie on the line between any two corners, and not only on an edge.
        let joined = criterion.is_quadratic().then(|| arc.stage.fully_joined());
        let settings =
            BackupSettings { criterion, purpose: BackupPurpose::Proof, grid: &graph.grid };
        let mut candidates = Candidates::default();
        candidates.add(0, joined.as_ref().unwrap_or(&arc.stage), after, settings);

        let pairs = candidates.pieces().flat_map(|piece| compare_with_jumps(before, piece));
        let deficits = pairs.filter(|pair| pair.of_function > EXCLUDED).map(|pair| {
            let ValuePair { of_piece: backed_up, of_function: potential } = pair;
            potential - backed_up + ROUNDING_GUARD * (potential.abs() + backed_up.abs())
        });
        let deficit = Extremes::of(deficits)?.most;

        // The true nominal level may lie below the one that the stages assumed, where the potential
        // may be lower.
        let is_optimistic = graph.fidelity == Fidelity::Optimistic && graph.is_read(arc.to);
        let optimism = if is_optimistic { after.function.greatest_increase() } else { 0.0 };

        let pieces = (candidates.pieces())
            .chain(before.points_and_pieces())
            .chain(after.function.points_and_pieces());
        Some(deficit + optimism + ROUNDING_GUARD * self.largest_term(arc, pieces)?)
    }

    /// The largest magnitude among the terms that went into the arc's deficit, and may have cancelled
    /// there: the parts of each corner's score, the fee, and each piece's slope times its level.
    fn largest_term<'p>(
        &self,
        arc: &StageArc,
        pieces: impl Iterator<Item = &'p LinearPiece>,
    ) -> Option<f64> {
        let Criterion { gains, weights, .. } = &self.criterion;
        let dynamics = &arc.stage.dynamics;
        let scores = arc.stage.corners.iter().map(|corner| {
            let level = corner.start.approx.abs().max(corner.end.approx.abs());
            let rate = gains.least().abs()
                + dynamics.largest_cost_rate() * weights.cost
                + level * weights.level.abs();
            rate * corner.duration()
        });
        let products = pieces
            .map(|piece| piece.line.slope.abs() * piece.lo.approx.abs().max(piece.hi.approx.abs()));
        Some(Extremes::of(scores.chain(products).chain([dynamics.fee.abs()]))?.most)
    }
}

/// As [`ValueFunction::compare_with`], and also at every breakpoint of the potential within the piece.
/// That includes the potential's isolated points, and pieces that only touch this one.
fn compare_with_jumps<'a>(
    potential: &'a ValueFunction,
    piece: &'a LinearPiece,
) -> impl Iterator<Item = ValuePair> + 'a {
    let meeting = potential.pieces_meeting(&piece.lo.exact, &piece.hi.exact);
    let breakpoints = meeting.iter().chain(&potential.points).flat_map(|own| [&own.lo, &own.hi]);
    let inside =
        breakpoints.filter(|level| piece.lo.exact <= level.exact && level.exact <= piece.hi.exact);
    let at_breakpoints = inside.filter_map(|level| {
        Some(ValuePair {
            of_piece: piece.line.value_at(level),
            of_function: potential.value_at(level)?,
        })
    });
    potential.compare_with(piece).chain(at_breakpoints)
}
