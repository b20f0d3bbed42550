//! A controller's table: for every safe reading a plan, whose delays are piecewise linear in it.
//!
//! A *piece* holds two safe plans on one route, from its lowest and its highest reading. The safe
//! plans of a route form a convex set, so the plans that are interpolated between them are safe too.
//! The table depends on the model and the settings alone, and never on the start level.
//!
//! `tabulate` makes the table, with `fitter` for plans that are searched for. `lookup` runs it as the
//! exported C does, with the plans of `recovery` for readings outside it.

pub(super) mod fitter;
pub mod lookup;
pub mod recovery;
pub(super) mod tabulate;

use std::sync::OnceLock;

use super::schedule::{Piece, Schedule};
use super::search::planner::Planner;
use crate::math::Rational;
use crate::model::Origin;
use crate::verify::TableId;

/// The table, with what is known of its quality.
pub struct Strategy {
    /// The pieces of each state. An unread state has none. Pieces may overlap, and the first that
    /// holds a reading counts. Where the environment picks, it is the first of the picked segment.
    pub pieces: Vec<Vec<Piece>>,
    /// For each state, the best means that the search found from its sample levels, by rising level.
    pub(super) samples: Vec<Vec<SampledMean>>,
    /// The most by which the table's mean misses the best one found, judged from samples. The pieces
    /// of the long-run optimiser add nothing to it, because they are its result.
    pub gap: f64,
    /// The gap that was asked for.
    pub tolerance: f64,
    /// False if time ran out before the table was as good as asked. It is safe all the same.
    pub is_refined: bool,
    /// The table's identity, which is worked out when it is first asked for.
    pub(crate) id: OnceLock<TableId>,
}

/// A level, and the mean of the best schedule found from it.
pub type SampledMean = (Rational, f64);

pub fn sampled_mean(best: &Schedule) -> SampledMean {
    (best.level().clone(), best.mean.to_f64())
}

impl Strategy {
    /// The plan of the first piece that holds the reading, if any does.
    pub fn schedule(
        &self,
        planner: &Planner,
        origin: Origin,
        reading: &Rational,
    ) -> Option<Schedule> {
        let mut pieces = pieces_for(planner, origin, &self.pieces[origin.state]);
        pieces.find(|piece| piece.holds(reading))?.schedule_at(&planner.automaton, reading)
    }
}

/// Of the pieces of a state, those that begin with a segment that is open at the origin.
pub(super) fn pieces_for<'a>(
    planner: &'a Planner,
    origin: Origin,
    pieces: &'a [Piece],
) -> impl Iterator<Item = &'a Piece> {
    pieces.iter().filter(move |piece| planner.answers(origin, &piece.from))
}
