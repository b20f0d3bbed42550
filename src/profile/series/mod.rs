//! Rates in order of time and in the model's units.

pub mod cycle;
mod fold;

use super::cell::stamp::{Origin, Ticks};
use super::cell::units::Conversion;
use super::note::Note;
use crate::math::Rational;

pub struct Piece {
    /// `None` where it simply follows the one before.
    pub start: Option<Ticks>,
    pub duration: Rational,
    /// `None`, only before folding, where nothing was recorded.
    pub rate: Option<Rational>,
    pub price: Option<Rational>,
}

pub struct Series {
    /// At least one.
    pub pieces: Vec<Piece>,
    pub origin: Origin,
    pub time_unit: String,
    pub conversion: Conversion,
    pub currency: String,
    pub notes: Vec<Note>,
}
