//! The trusted checker: proves by exact replay alone that a strategy table keeps the bounds for ever.
//!
//! It uses nothing from the solver or the optimiser, so a fault there cannot hide itself. It has no
//! floats and no polyhedra. Every table is checked here before it is exported.
//!
//! # What a table is
//!
//! For each state at which the level is read, a table lists a set of *readings* and some *pieces*.
//! A piece covers an interval of readings. It names the segments to follow up to the next reading,
//! and gives their delays at the two ends of its interval. In between, the controller interpolates
//! the delays linearly. The delays for one reading are a *plan*.
//!
//! # Why an accepted table is safe
//!
//! The listed readings are an inductive invariant. The checker establishes three facts.
//!
//! 1. **Coverage.** Every listed reading lies in a piece. Where the environment picks the segment,
//!    it lies in a piece for each segment that can be picked.
//! 2. **Safety.** The plans at both ends of every piece keep all clock constraints and bounds, for
//!    every true level that the reading allows and under all noise.
//! 3. **Closure.** Every reading that can follow those two plans, and every reading between such
//!    readings, is listed for the state in which they end.
//!
//! Two replays prove a whole piece, by convexity. All its plans fire the same transitions in the
//! same order, so each clock, and the lowest and the highest level at each transition, are affine
//! functions of the reading. A linear constraint that holds at both ends thus holds between them,
//! and a plan between them ends between where they end.
//!
//! In a store that spills, a level is a minimum of affine functions, and so concave in the reading.
//! The lowest level is then still least at one of the ends. The highest level may peak between
//! them, but it cannot pass the capacity, so closure is demanded all the way up to the capacity.
//!
//! By induction, a run that starts with a listed reading always has a plan and never breaks a bound.
//! This says nothing of how good the table is, and does not cover the rounding of the exported C.
//!
//! | File | Job |
//! | --- | --- |
//! | [`proof`] | checks a whole table: its bounds, its names, and coverage. Start here. |
//! | [`piece_check`] | checks one piece: safety and closure |
//! | [`replay`] | follows one plan under all noise; the rest of Seta uses it too |
//! | [`standstill`] | finds out whether the table may be safe only because time stops |
//! | [`flaw`] | the reasons for refusing a table |
//! | [`mod@file`], [`file_piece`], [`unique_keys`] | the JSON format, and its strict reading |
//! | [`id`] | the hash by which a table is recognised |

mod file;
mod file_piece;
mod flaw;
mod id;
mod piece_check;
mod proof;
pub mod replay;
mod standstill;
#[cfg(test)]
mod tests;
mod unique_keys;

pub use file::{STRATEGY_VERSION, StrategyFile, StrategyFileError};
pub use file_piece::{Exact, FilePiece, NamedLeg};
pub use flaw::Flaw;
pub use id::TableId;
pub use piece_check::ReplayedPiece;
pub use proof::{Proof, sure_levels};
