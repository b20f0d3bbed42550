//! Why synthesis gives no plan.
//!
//! The causes are plain data. Their wording needs units and times of day, which synthesis must not
//! know of, so their `Display` is in `explain::refusal`.

use std::fmt;
use std::sync::Arc;

use crate::math::{IntervalSet, Rational, Stop};
use crate::model::Automaton;

/// Why there is no schedule, table or controller.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    /// There is none, so the answer is "no".
    #[error("{0}")]
    Loses(LossCause),
    /// None was found, but there may be one.
    #[error("{0}")]
    Undecided(UndecidedCause),
    #[error("{0}")]
    Stopped(#[from] Stop),
}

impl Refusal {
    /// The refusal of a table that has no proved plan for the reading.
    pub fn outside_table(automaton: &Automaton, state: usize, reading: &Rational) -> Self {
        let place = ModelState::new(automaton, state);
        Self::Loses(LossCause::OutsideTable { place, reading: reading.clone() })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum LossCause {
    NoLevelWins(ModelState),
    /// The sensor is exact, and the level is not a winning one.
    LevelLoses {
        place: ModelState,
        level: Rational,
        winning: IntervalSet,
    },
    /// The sensor has an error, and no plan is safe for all levels that the reading allows.
    UnsafeReading {
        place: ModelState,
        reading: Rational,
        safe: IntervalSet,
    },
    /// A tight controller cannot steer the level into its band.
    CannotReachBand {
        place: ModelState,
        level: Rational,
        band_winning: IntervalSet,
    },
    /// A table has no proved plan for the reading.
    OutsideTable {
        place: ModelState,
        reading: Rational,
    },
    /// Not even a plan that breaks the bounds gets to the next reading.
    NoSegmentCompletes(ModelState),
    /// No level wins under any upper bound, so there is no narrowest band.
    NoBoundIsEnough,
    /// No safe schedule fires its transitions at the times that the user has pinned.
    UnsafePins,
}

#[derive(Clone, Debug, PartialEq)]
pub enum UndecidedCause {
    /// Plans begin only at states where the level is read.
    UnreadState(ModelState),
    /// The level is proved neither to win nor to lose.
    LevelNotProved { place: ModelState, level: Rational, proved: IntervalSet },
    /// The search for the narrowest band ended without a proof either way.
    NoBoundProved,
    /// A safe reading got no plan. That happens if the safe sets are too fragmented to plan into.
    TooManyIntervals,
    /// An interval of safe readings has no single route, and no level at which to split it.
    NoPieces,
}

/// A state together with its automaton, from which a message takes the state's name and the units.
#[derive(Clone, PartialEq)]
pub struct ModelState {
    pub automaton: Arc<Automaton>,
    pub state: usize,
}

impl ModelState {
    /// This copies the automaton, so call it only once a refusal is certain.
    pub fn new(automaton: &Automaton, state: usize) -> Self {
        Self { automaton: Arc::new(automaton.clone()), state }
    }
}

/// Leaves out the automaton, which can have thousands of segments.
impl fmt::Debug for ModelState {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("ModelState").field("state", &self.state).finish_non_exhaustive()
    }
}
