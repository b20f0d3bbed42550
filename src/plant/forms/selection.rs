//! Picks the form for a plant, and writes the plant in it. The ring and the parallel form have few
//! states but suit only some plants, so the chains are the fallback.

use super::fitting::explore_fitting_chains;
use super::graph::{StationGraph, WrittenGraph};
use super::parallel::Parallel;
use super::ring::Ring;
use crate::model::document::Param;
use crate::model::limits;
use crate::plant::error::PlantError;
use crate::plant::note::ShortCut;
use crate::plant::timeline::Timeline;

/// The parts of a plant's document and notes that depend on the form.
pub struct WrittenForm {
    pub graph: WrittenGraph,
    /// The parameters that only this form's labels use.
    pub params: Vec<Param>,
    /// The plant's schedules that this form leaves out.
    pub short_cuts: Vec<ShortCut>,
}

/// `timeline` must be one whose slots are not subdivided. The chains make a finer one for themselves.
pub fn write_in_best_form(timeline: &Timeline) -> Result<WrittenForm, PlantError> {
    if let Some(ring) = Ring::new(timeline) {
        log::info!("building the plant as a ring of {} spans", timeline.spans.len());
        let graph = StationGraph::explore(ring, limits::SEGMENTS)?.write()?;
        return Ok(WrittenForm { graph, params: Vec::new(), short_cuts: Vec::new() });
    }
    if let Some(parallel) = Parallel::new(timeline) {
        log::info!("building the pump as a parallel path beside {} spans", timeline.spans.len());
        let params = parallel.params();
        let short_cuts = vec![parallel.short_cut()];
        let graph = StationGraph::explore(parallel, limits::SEGMENTS)?.write()?;
        return Ok(WrittenForm { graph, params, short_cuts });
    }
    let explored = explore_fitting_chains(timeline.rules)?;
    let chains = explored.form();
    log::info!("building the plant as chains with {}", chains.resolution());
    Ok(WrittenForm {
        graph: explored.write()?,
        params: Vec::new(),
        short_cuts: chains.short_cuts(),
    })
}
