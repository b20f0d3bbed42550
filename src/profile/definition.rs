//! The result of reading a file: one cycle of consumption, in slots.

use super::note::ImportNote;
use crate::math::Rational;
use crate::model::Amount;
use crate::model::document::Units;

/// One cycle of consumption.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    /// At least one.
    pub slots: Vec<Slot>,
    pub units: Units,
    /// The unit of the file's rates, in which the pump's is given.
    pub rate_unit: String,
    /// What 1 in `rate_unit` is in the model's `units`.
    pub rate_factor: Rational,
    /// Seconds from midnight to the first slot, if the file had times of day.
    pub start: Option<u32>,
    /// The first slot's day, from 0 for Monday, if the file had dates and the cycle is whole weeks.
    pub weekday: Option<u8>,
    /// The slots at whose start the clocks are put forward, each with the seconds.
    pub clock_shifts: Vec<(usize, i64)>,
    /// What was taken, assumed and skipped.
    pub notes: Vec<ImportNote>,
    /// The names of its file and of a separate file of prices. Each is empty if there is none.
    pub source: String,
    pub price_source: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    /// Positive.
    pub duration: Rational,
    /// Per unit of time. After folding, the range of the records, with their mean as nominal.
    pub consumption: Amount,
    /// Per kWh. All slots have one, or none has.
    pub price: Option<Rational>,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            slots: Vec::new(),
            units: Units::default(),
            rate_unit: String::new(),
            rate_factor: Rational::ONE,
            start: None,
            weekday: None,
            clock_shifts: Vec::new(),
            notes: Vec::new(),
            source: String::new(),
            price_source: String::new(),
        }
    }
}
