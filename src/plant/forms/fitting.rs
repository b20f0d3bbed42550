//! Searches for the finest resolution at which a plant's chains are small enough to solve.
//!
//! It begins with the resolution that suits the plant. While the graph is too large, it gives up:
//!
//! 1. schedules with many starts, which a plant with a stricter limit lacks too;
//! 2. short spans;
//! 3. being quick to solve;
//! 4. the second switch in a span, and exact locks;
//! 5. counting errors in the states.

use super::chains::Chains;
use super::graph::StationGraph;
use super::resolution::Resolution;
use crate::plant::error::{PlantCause, PlantError};
use crate::plant::rules::{Rules, StartLimit};
use crate::plant::timeline::coarsest_max_span;

/// A model with up to this many segments is quick to solve.
const QUICK_SEGMENTS: usize = 12_000;
/// A model with more segments than this is refused.
const MOST_SEGMENTS: usize = 50_000;
/// A limit on starts is never lowered below this.
const LEAST_STARTS_KEPT: usize = 6;

type ChainsGraph<'a> = StationGraph<Chains<'a>>;

/// The finest graph that is still quick to solve, or else the finest that can be solved at all.
pub fn explore_fitting_chains(rules: &Rules) -> Result<ChainsGraph<'_>, PlantError> {
    let mut resolution = Resolution::suited_to(rules, rules.starts);
    match explore(rules, &resolution, QUICK_SEGMENTS) {
        Err(error) if matches!(*error.cause, PlantCause::TooLarge { .. }) => {}
        result => return result,
    }

    if let StartLimit::AtMost(starts) = rules.starts
        && starts >= LEAST_STARTS_KEPT
    {
        if let Some(graph) = explore_with_fewer_starts(rules, starts) {
            return Ok(graph);
        }
        resolution = Resolution::suited_to(rules, StartLimit::AtMost(LEAST_STARTS_KEPT));
    }

    while let Some(max_span) = &resolution.max_span
        && *max_span < coarsest_max_span(rules)
    {
        resolution.max_span = Some(max_span + max_span);
        if let Ok(graph) = explore(rules, &resolution, QUICK_SEGMENTS) {
            return Ok(graph);
        }
    }

    if let Ok(graph) = explore(rules, &resolution, MOST_SEGMENTS) {
        return Ok(graph);
    }
    resolution.is_coarse = true;
    if let Ok(graph) = explore(rules, &resolution, MOST_SEGMENTS) {
        return Ok(graph);
    }
    resolution.counts_errors = false;
    explore(rules, &resolution, MOST_SEGMENTS).map_err(|error| with_advice(rules, error))
}

fn explore<'a>(
    rules: &'a Rules,
    resolution: &Resolution,
    most_segments: usize,
) -> Result<ChainsGraph<'a>, PlantError> {
    log::debug!("trying chains with {resolution}, in at most {most_segments} segments");
    StationGraph::explore(Chains::new(rules, resolution.clone())?, most_segments)
}

/// Bisects for the highest limit on starts, below `too_many`, whose graph is quick to solve. `None`
/// if there is none from `LEAST_STARTS_KEPT` up.
fn explore_with_fewer_starts(rules: &Rules, mut too_many: usize) -> Option<ChainsGraph<'_>> {
    let mut few_enough = LEAST_STARTS_KEPT - 1;
    let mut best = None;
    while too_many - few_enough > 1 {
        let starts = few_enough.midpoint(too_many);
        let resolution = Resolution::suited_to(rules, StartLimit::AtMost(starts));
        match explore(rules, &resolution, QUICK_SEGMENTS) {
            Ok(graph) => {
                few_enough = starts;
                best = Some(graph);
            }
            Err(_) => too_many = starts,
        }
    }
    best
}

/// Adds to an error about the model's size which of the plant's own settings make it large.
fn with_advice(rules: &Rules, error: PlantError) -> PlantError {
    let PlantCause::TooLarge { what, limit } = *error.cause else { return error };
    let station = &rules.station;
    let mut remedies = Vec::new();
    if station.has_several_ways_to_run() {
        remedies.push(if station.has_pumps { "take fewer pumps" } else { "take fewer modes" });
    }
    if rules.starts.most().is_some_and(|starts| starts > 1) {
        remedies.push("allow fewer starts");
    }
    if rules.read_every < coarsest_max_span(rules) {
        remedies.push("read less often");
    }
    if rules.spacing() > coarsest_max_span(rules) {
        remedies.push("shorten the gap");
    }
    remedies.push("use fewer slots");
    PlantCause::StationTooLarge { what, limit, advice: remedies.join(", or ") }.at(error.field())
}
