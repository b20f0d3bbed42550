//! Approximate stages for a segment whose polytopes have too many corners for `cutting`.
//!
//! The search (`control::search`) finds good plans from a grid of start levels into a range of
//! narrowed targets. Those plans serve as corners, and pairs of them along the same firing order as
//! edges. Blends of such a pair are safe, so this is an inner approximation of the true polytope. It
//! covers every safe start level, but may lack the best plan.

use std::sync::Arc;

use rayon::prelude::*;

use super::dynamics::Dynamics;
use super::stage::{Corner, Fidelity, FinalStage, Stage, StageSequence};
use crate::control::schedule::Schedule;
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, Rational, Sort, Stop};
use crate::solve::relation::interleavings::InterleavingGraph;

/// Start levels and targets are cut into this many parts, if the segment has at most
/// `STEPS_FOR_MOST_PARTS`. A longer one gets proportionally fewer.
const MOST_PARTS: usize = 8;
const LEAST_PARTS: usize = 2;
const STEPS_FOR_MOST_PARTS: usize = 40;

/// Two plans along the same firing order.
type SampledEdge = [Schedule; 2];

/// Sequences of one stage each, which cover every level from which the segment reaches a target.
pub fn sampled_sequences(
    planner: &Planner,
    segment: usize,
    targets: &[Interval],
    token: &CancelToken,
) -> Result<Vec<StageSequence>, Stop> {
    let sampler = Sampler { planner, segment, token };
    let mut sequences: Vec<StageSequence> = Vec::new();
    for target in targets {
        let mut edges = sampler.edges(target)?;
        edges.stable_sort_by_key(|[first, _]| first.route.order());
        for same_order in edges.chunk_by(|a, b| a[0].route.legs == b[0].route.legs) {
            sequences.push(sampler.sequence(same_order, target));
        }
    }
    Ok(sequences)
}

struct Sampler<'a> {
    planner: &'a Planner,
    segment: usize,
    token: &'a CancelToken,
}

impl Sampler<'_> {
    /// The stage that consists of these edges, which must share their firing order.
    fn sequence(&self, edges: &[SampledEdge], target: &Interval) -> StageSequence {
        let automaton = &self.planner.automaton;
        let segment = &automaton.segments[self.segment];
        let ends_in_reading = automaton.is_read(segment.to);
        let order = edges[0][0].route.order();
        let corners = edges.iter().flatten().map(|plan| {
            let end = if ends_in_reading { plan.next_estimate() } else { &plan.run.end.lo };
            Corner::new(plan.level().clone(), end.clone(), plan.delays())
        });
        let corner_pairs = (0..edges.len()).map(|edge| [2 * edge, 2 * edge + 1]).collect();
        let interleavings = InterleavingGraph::along(automaton, segment, &order);
        let dynamics = Dynamics::of_segment(self.planner, self.segment, &interleavings);
        let last = FinalStage {
            stage: Arc::new(Stage::new(corners.collect(), corner_pairs, dynamics)),
            target: ends_in_reading.then(|| target.clone()),
        };
        StageSequence {
            order,
            inner: Vec::new(),
            last: vec![last],
            fidelity: Fidelity::Approximate,
        }
    }

    /// All sampled edges into `target`.
    fn edges(&self, target: &Interval) -> Result<Vec<SampledEdge>, Stop> {
        let Self { planner, segment, token } = *self;
        let step_count = planner.automaton.segments[segment].steps().count();
        let parts =
            (MOST_PARTS * STEPS_FOR_MOST_PARTS / step_count).clamp(LEAST_PARTS, MOST_PARTS) as i64;
        let safe_starts = planner.safe_delays(segment, None, target, token)?.starts().clone();
        let narrowed_targets = narrowed(target, parts);
        let mut edges: Vec<SampledEdge> = Vec::new();
        for starts in safe_starts.intervals() {
            // These make sure that every start has some plan. The others offer good ones.
            let cover = planner.cover(segment, target, starts, token)?;
            edges.extend(cover.into_iter().map(|piece| [piece.from, piece.to]));

            let levels = starts.spaced(parts);
            let into_whole = self.best_edges(target, &levels, &[])?;
            let into_narrowed: Vec<Vec<SampledEdge>> = (narrowed_targets.par_iter())
                .map(|narrowed| self.best_edges(narrowed, &levels, &into_whole))
                .collect::<Result<_, Stop>>()?;
            edges.extend(into_whole);
            edges.extend(into_narrowed.into_iter().flatten());
        }
        let at_fixed_start = edges_at_fixed_start(&edges);
        edges.extend(at_fixed_start);
        Ok(edges)
    }

    /// The best plan into `target` from each of the `levels`, joined to similar plans from the
    /// neighbouring levels. A level is skipped if one of the `known` edges already leads from it
    /// into `target`.
    fn best_edges(
        &self,
        target: &Interval,
        levels: &[Rational],
        known: &[SampledEdge],
    ) -> Result<Vec<SampledEdge>, Stop> {
        let Self { planner, segment, token } = *self;
        let safe_starts = planner.safe_delays(segment, None, target, token)?.starts().clone();
        let mut edges: Vec<SampledEdge> = Vec::new();
        for (index, level) in levels.iter().enumerate() {
            let is_answer =
                |[plan, _]: &SampledEdge| plan.level() == level && target.includes(&plan.run.next);
            if !safe_starts.contains(level) || known.iter().any(is_answer) {
                continue;
            }
            let Some(best) = planner.search(segment, target, level, token)? else { continue };
            let Some(route_starts) = planner.reach(&best.route, token)? else { continue };
            for neighbour in [index.saturating_sub(1), (index + 1).min(levels.len() - 1)] {
                let start = route_starts.nearest(&levels[neighbour]);
                if let Some(similar) = planner.continued(&best, &start, token)?.into_iter().next() {
                    edges.push([best.clone(), similar]);
                }
            }
        }
        Ok(edges)
    }
}

/// The target with its lower end raised, or its upper end lowered, in steps of one part.
fn narrowed(target: &Interval, parts: i64) -> Vec<Interval> {
    let marks = target.spaced(parts);
    let raised = marks.iter().map(|lo| Interval { lo: lo.clone(), hi: target.hi.clone() });
    let lowered = marks.iter().map(|hi| Interval { lo: target.lo.clone(), hi: hi.clone() });
    let mut narrowed: Vec<Interval> = raised.chain(lowered).collect();
    narrowed.stable_sort();
    narrowed.dedup();
    narrowed.retain(|interval| interval != target);
    narrowed
}

/// Joins the plans that start from the same level, so that their blends reach every end in between.
fn edges_at_fixed_start(edges: &[SampledEdge]) -> Vec<SampledEdge> {
    let key =
        |plan: &Schedule| (plan.route.order(), plan.level().clone(), plan.next_estimate().clone());
    let mut plans: Vec<&Schedule> = edges.iter().flatten().collect();
    plans.stable_sort_by_key(|plan| key(plan));
    plans.dedup_by_key(|plan| key(plan));
    plans
        .windows(2)
        .filter(|pair| {
            pair[0].level() == pair[1].level() && pair[0].route.legs == pair[1].route.legs
        })
        .map(|pair| [pair[0].clone(), pair[1].clone()])
        .collect()
}
