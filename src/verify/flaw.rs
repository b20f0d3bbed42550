//! The reasons for which the checker refuses a table.
//!
//! A flaw says that the proof fails, and not always that some run breaks a bound. States and segments
//! are given by their names in the file, even for a plant, so that the entry can be found.

use super::replay::Misfit;
use crate::math::{Interval, Rational};

/// What is wrong with a strategy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Flaw {
    #[error("[{0}, {1}] ends below its start")]
    Backwards(Rational, Rational),
    /// The table's bounds, and the model's.
    #[error("the strategy's bounds {} reach beyond the model's, {}", .0.readable(), .1.readable())]
    WiderBounds(Interval, Interval),
    #[error("the model has no state `{0}`")]
    UnknownState(String),
    #[error("the level is not read at `{0}`, so no table can be looked up there")]
    UnreadState(String),
    #[error("the strategy covers no level")]
    Empty,
    /// A state, and an interval that the file lists for it.
    #[error("state {0}: the pieces do not cover all of {levels}", levels = .1.readable())]
    Uncovered(String, Interval),
    /// A segment that the environment can pick, and what its pieces leave `Uncovered`.
    #[error("{1} when the environment picks `{0}`")]
    Unanswered(String, Box<Flaw>),
    /// The pieces of a state are numbered from 1.
    #[error("state {state}, piece {number}: {flaw}")]
    Piece { state: String, number: usize, flaw: Box<PieceFlaw> },
}

/// What is wrong with one piece of a strategy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PieceFlaw {
    #[error("[{0}, {1}] ends below its start")]
    Backwards(Rational, Rational),
    #[error("no segment `{0}` leaves the state")]
    UnknownSegment(String),
    #[error("{0}")]
    Misfit(#[from] Misfit),
    #[error("it ends at `{0}`, where the level is not read")]
    EndsUnread(String),
    /// Moving the next reading into the aim could take it too far from the true level.
    #[error(
        "it can end further than the sensor's error from its aim, {}{}",
        aim.readable(),
        if *has_margin {
            ", once the level has moved by the margin; Seta 0.1.0 wrote such tables, and they \
             must be exported again"
        } else {
            ""
        }
    )]
    MissesAim { aim: Interval, has_margin: bool },
    #[error("it has an aim, but the model has no memory at `{0}`")]
    AimWithoutMemory(String),
    /// The plan at one end of the piece can break a clock constraint or a bound.
    #[error("from level {}, at {step}, {cause}", level.readable())]
    Breaks { level: Rational, step: String, cause: String },
    /// The piece can lead to a reading that the table does not list for the next state.
    #[error(
        "after {step} it ends in {}{}, which is not inside one winning interval of {state}",
        readings.readable(),
        if *has_margin { " with the margin" } else { "" }
    )]
    Strays { step: String, readings: Interval, state: String, has_margin: bool },
}
