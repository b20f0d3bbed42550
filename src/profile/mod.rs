//! Reads a consumption profile from the files that people keep. Every row is used, named in a
//! note, or refused by its line.
//!
//! `source` turns bytes into rows, `table` rows into a series, and `series` that into one cycle or a record.
//! `cell` reads single cells for all of them. An EPANET file joins at `series`.

mod cell;
mod epanet;
mod error;
mod file;
mod limits;
mod note;
mod options;
mod series;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod words;

use std::path::Path;

pub use cell::number::lone as number_in;
pub use cell::sizes::{alike, amount_size, own_unit, rate_parts};
pub use cell::units::time_in;
pub use error::{ProfileError, TimeError};
pub(crate) use file::DataFile;
pub use file::{Preview, Table};
pub use note::Note;
pub use options::{
    DateOrder, DecimalMark, Fold, ImportOption, ImportOptions, Missing, Stamps, UnknownChoice,
    Values,
};
pub use series::tariff::{tariff_entries, tariff_text};

use crate::math::Rational;
use crate::model::Amount;
use crate::model::document::Units;

/// The endings of the files that hold profiles.
pub const EXTENSIONS: [&str; 9] = ["csv", "tsv", "txt", "dat", "xlsx", "xlsm", "xls", "ods", "inp"];

pub fn is_profile(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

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
    pub notes: Vec<Note>,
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

impl Profile {
    pub fn read(
        bytes: &[u8],
        file_name: &str,
        import: &ImportOptions,
    ) -> Result<Self, ProfileError> {
        Table::read(bytes, file_name)?.profile(import)
    }

    /// Typed or pasted rows that leave nothing to choose.
    #[cfg(test)]
    pub fn parse(text: &str) -> Result<Self, ProfileError> {
        Self::read(text.as_bytes(), "", &ImportOptions::default())
    }
}
