//! Why a strategy is not proved safe.

use crate::control::replay::Misfit;
use crate::math::{Interval, Rational};

/// What is wrong with a strategy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    /// An interval has these ends, in the wrong order.
    #[error("[{0}, {1}] ends below its start")]
    Backwards(Rational, Rational),
    /// The strategy allows itself more room than the model does.
    #[error("the strategy's bounds {} reach beyond the model's, {}", .0.readable(), .1.readable())]
    WiderBounds(Interval, Interval),
    /// It names this state, which the model lacks.
    #[error("the model has no state `{0}`")]
    UnknownState(String),
    /// It has levels for this state, at which the level is not read.
    #[error("the level is not read at `{0}`, so no table can be looked up there")]
    UnreadState(String),
    /// It has no level at any state.
    #[error("the strategy covers no level")]
    Empty,
    /// At this state it claims these levels, but has no plan for some of their readings.
    #[error("state {0}: the pieces do not cover all of {levels}", levels = .1.readable())]
    Uncovered(String, Interval),
    /// One piece is not safe.
    #[error("state {state}, piece {number}: {flaw}")]
    Piece {
        /// The state that it belongs to.
        state: String,
        /// Its place in that state's list, counted from 1.
        number: usize,
        /// What is wrong with it.
        flaw: Box<PieceFlaw>,
    },
}

/// What is wrong with one piece of a strategy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PieceFlaw {
    /// Its levels are these, in the wrong order.
    #[error("[{0}, {1}] ends below its start")]
    Backwards(Rational, Rational),
    /// It names this segment, which does not start where the plan has got to.
    #[error("no segment `{0}` leaves the state")]
    UnknownSegment(String),
    /// Its segments, order and delays do not describe a run.
    #[error("{0}")]
    Misfit(#[from] Misfit),
    /// It stops at this state, where the level is not read.
    #[error("it ends at `{0}`, where the level is not read")]
    EndsUnread(String),
    /// It breaks a bound or a clock constraint.
    #[error("from level {}, at {step}, {cause}", level.readable())]
    Breaks {
        /// The end of the piece from which it does.
        level: Rational,
        /// Where it does.
        step: String,
        /// What is broken, and by how much.
        cause: String,
    },
    /// It can end where the table has no plan.
    #[error(
        "after {step} it ends in {}, which is not inside one winning interval of {state}{}",
        readings.readable(),
        if *has_margin { ", less the margin" } else { "" }
    )]
    Strays {
        /// The last step.
        step: String,
        /// All the next readings that can come of it.
        readings: Interval,
        /// The next state.
        state: String,
        /// Whether the model asks for a margin.
        has_margin: bool,
    },
}
