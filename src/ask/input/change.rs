//! A change to a model, as a flag or a program makes it.
//!
//! `load` writes each change into the document before it is checked.

use std::fmt;

/// A change to a model. Values are written as in a model file: `"7.5"`, `"1/3"`, `"2 * eps"`. A level
/// may also carry a unit of its own, as in `"5m3"`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Override {
    /// The lower bound.
    Lower(String),
    /// The upper bound.
    Upper(String),
    /// How far inside the winning levels each segment must end.
    Margin(String),
    /// How far a reading may be from the level.
    Sensor(String),
    /// How far the controller stays from the bounds: a level, or a share of the band such as `"5%"`.
    Cushion(String),
    /// Whether the level stops at the upper bound.
    Spill(bool),
    /// The start level: a number, a range such as `"[0, 1]"`, or empty for any.
    Level(String),
    /// The initial state.
    State(String),
    /// A parameter's name, and its value.
    Param(String, String),
}

impl fmt::Display for Override {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lower(value) => write!(f, "lower bound {value}"),
            Self::Upper(value) => write!(f, "upper bound {value}"),
            Self::Margin(value) => write!(f, "margin {value}"),
            Self::Sensor(value) => write!(f, "sensor {value}"),
            Self::Cushion(value) => write!(f, "cushion {value}"),
            Self::Spill(spills) => write!(f, "spill {spills}"),
            Self::Level(value) => write!(f, "start level {value}"),
            Self::State(name) => write!(f, "initial state {name}"),
            Self::Param(name, value) => write!(f, "{name} = {value}"),
        }
    }
}
