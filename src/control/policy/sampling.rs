//! Stands in for the corners of a segment that has too many: schedules that the search finds from
//! a grid of levels into a range of narrowed targets.

use std::sync::Arc;

use rayon::prelude::*;

use super::cutting::{Chain, Fidelity};
use super::stage::{Corner, Dynamics, Stage};
use crate::control::schedule::Schedule;
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, Rational, Sort, Stop};
use crate::solve::relation::interleavings::InterleavingGraph;

/// The parts into which levels and targets are cut, for a segment of up to `STEPS_FOR_ALL_PARTS`.
const PARTS: usize = 8;
const STEPS_FOR_ALL_PARTS: usize = 40;

/// Chains that cover every level from which the segment reaches one of `targets`.
pub fn chains(
    planner: &Planner,
    segment: usize,
    targets: &[Interval],
    token: &CancelToken,
) -> Result<Vec<Chain>, Stop> {
    let automaton = &planner.automaton;
    let is_read = automaton.is_read(automaton.segments[segment].to);
    let mut chains: Vec<Chain> = Vec::new();
    for target in targets {
        let mut pairs = neighbours(planner, segment, target, token)?;
        pairs.stable_sort_by_key(|[first, _]| first.route.order());
        for pairs in pairs.chunk_by(|a, b| a[0].route.legs == b[0].route.legs) {
            let order = pairs[0][0].route.order();
            let interleavings =
                InterleavingGraph::along(automaton, &automaton.segments[segment], &order);
            let corners = pairs.iter().flatten().map(|schedule| {
                let end = if is_read { schedule.next_estimate() } else { &schedule.run.end.lo };
                Corner::new(schedule.level().clone(), end.clone(), schedule.delays())
            });
            let edges = (0..pairs.len()).map(|pair| [2 * pair, 2 * pair + 1]).collect();
            let dynamics = Dynamics::of(planner, segment, &interleavings);
            let stage = Arc::new(Stage::new(corners.collect(), edges, dynamics));
            let last = vec![(stage, is_read.then(|| target.clone()))];
            chains.push(Chain { order, inner: Vec::new(), last, fidelity: Fidelity::Rough });
        }
    }
    Ok(chains)
}

/// Pairs of schedules along one order, between which it is worth blending.
fn neighbours(
    planner: &Planner,
    segment: usize,
    target: &Interval,
    token: &CancelToken,
) -> Result<Vec<[Schedule; 2]>, Stop> {
    let steps = planner.automaton.segments[segment].steps().count();
    let parts = (PARTS * STEPS_FOR_ALL_PARTS / steps).clamp(2, PARTS) as i64;
    let starts = planner.safe_delays(segment, None, target, token)?.starts().clone();
    let mut pairs: Vec<[Schedule; 2]> = Vec::new();
    for levels in starts.intervals() {
        let pieces = planner.cover(segment, target, levels, token)?;
        pairs.extend(pieces.into_iter().map(|piece| [piece.from, piece.to]));
        let marks = target.spaced(parts);
        let raised = marks.iter().map(|lo| Interval { lo: lo.clone(), hi: target.hi.clone() });
        let lowered = marks.iter().map(|hi| Interval { lo: target.lo.clone(), hi: hi.clone() });
        let mut narrowed: Vec<Interval> = raised.chain(lowered).collect();
        narrowed.stable_sort();
        narrowed.dedup();
        narrowed.retain(|aim| aim != target);
        let levels = levels.spaced(parts);
        let free = row(planner, segment, target, &levels, &[], token)?;
        let rows = narrowed.par_iter().map(|aim| row(planner, segment, aim, &levels, &free, token));
        let rows: Vec<Vec<[Schedule; 2]>> = rows.collect::<Result<_, Stop>>()?;
        pairs.extend(free.into_iter().chain(rows.into_iter().flatten()));
    }
    // Joining what starts from one level lets the blends reach every end between.
    let mut ends: Vec<&Schedule> = pairs.iter().flatten().collect();
    let key =
        |end: &Schedule| (end.route.order(), end.level().clone(), end.next_estimate().clone());
    ends.stable_sort_by_key(|end| key(end));
    ends.dedup_by_key(|end| key(end));
    let upright = ends.windows(2).filter(|pair| {
        pair[0].level() == pair[1].level() && pair[0].route.legs == pair[1].route.legs
    });
    let upright: Vec<[Schedule; 2]> = upright.map(|p| [p[0].clone(), p[1].clone()]).collect();
    Ok([pairs, upright].concat())
}

/// The best schedule into `aim` from each level, joined to its like at the levels beside it.
/// Levels from which the `free` ones already end there are left out.
fn row(
    planner: &Planner,
    segment: usize,
    aim: &Interval,
    levels: &[Rational],
    free: &[[Schedule; 2]],
    token: &CancelToken,
) -> Result<Vec<[Schedule; 2]>, Stop> {
    let starts = planner.safe_delays(segment, None, aim, token)?.starts().clone();
    let mut pairs: Vec<[Schedule; 2]> = Vec::new();
    for (index, level) in levels.iter().enumerate().filter(|(_, level)| starts.contains(level)) {
        if free.iter().any(|[best, _]| best.level() == level && aim.includes(&best.run.next)) {
            continue;
        }
        let Some(best) = planner.search(segment, aim, level, token)? else { continue };
        let Some(reach) = planner.reach(&best.route, token)? else { continue };
        for beside in [index.saturating_sub(1), (index + 1).min(levels.len() - 1)] {
            let alike = planner.continued(&best, &reach.nearest(&levels[beside]), token)?;
            pairs.extend(alike.into_iter().take(1).map(|alike| [best.clone(), alike]));
        }
    }
    Ok(pairs)
}
