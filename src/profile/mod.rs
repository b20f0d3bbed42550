//! Reads a consumption profile from the files that people keep. Every row is used, named in a
//! note, or refused by its line.
//!
//! `source` turns bytes into rows, `table` rows into a series, and `series` that into one cycle or a record.
//! `cell` reads single cells for all of them. An EPANET file joins at `series`.

mod cell;
mod choices;
mod contents;
mod data_file;
mod definition;
mod epanet;
mod error;
mod file;
mod limits;
mod note;
mod option_table;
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
pub use choices::{DateOrder, DecimalMark, Fold, Missing, Stamps, UnknownChoice, Values};
pub use contents::ProfileFile;
pub(crate) use data_file::DataFile;
pub use definition::{Profile, Slot};
pub use error::{ProfileError, TimeError};
pub use file::Preview;
pub use note::ImportNote;
pub use option_table::ImportOption;
pub use options::ImportOptions;
pub use series::tariff::{tariff_entries, tariff_text};

/// The endings of the files that hold profiles.
pub const EXTENSIONS: [&str; 9] = ["csv", "tsv", "txt", "dat", "xlsx", "xlsm", "xls", "ods", "inp"];

pub fn is_profile(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}
