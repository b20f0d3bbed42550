//! What a cell looks like, before its column is known.

pub mod heading;
pub mod number;
pub mod sizes;
pub mod stamp;
pub mod units;
pub mod zone;

use super::error::ProfileCause;
use super::words::shown;
use crate::math::Rational;
use number::Style;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CellKind {
    Empty,
    /// `#N/A` and its like.
    Missing,
    Text,
    Number,
    /// A date, a time of day, both, or a range of them.
    Time,
}

const MISSING: [&str; 18] = [
    "nan",
    "n/a",
    "na",
    "n.a.",
    "null",
    "none",
    "nil",
    "-",
    "--",
    "–",
    "—",
    "?",
    "missing",
    "inf",
    "-inf",
    "infinity",
    "unavailable",
    "unknown",
];
const SPREADSHEET_ERRORS: [&str; 9] =
    ["#N/", "#NV", "#DIV", "#REF", "#VAL", "#NUM", "#NAME", "#NULL", "####"];

impl CellKind {
    pub fn of(cell: &str) -> Self {
        if cell.is_empty() {
            Self::Empty
        } else if is_missing(cell) {
            Self::Missing
        } else if !cell.contains(|c: char| c.is_ascii_digit()) {
            Self::Text
        } else if is_number(cell) {
            Self::Number
        } else if stamp::span(cell, false).is_some() {
            Self::Time
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        self >= Self::Number
    }
}

pub fn is_value(cell: &str) -> bool {
    CellKind::of(cell).is_value()
}

/// Whether the cell says that nothing was recorded.
pub fn is_missing(cell: &str) -> bool {
    let is_error = || {
        SPREADSHEET_ERRORS.iter().any(|error| cell.starts_with(error))
            || (cell.ends_with(['!', '?']) && !cell.contains(char::is_lowercase))
    };
    cell.is_empty()
        || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
        || (cell.starts_with('#') && !cell.contains(' ') && is_error())
}

/// Whether the cell is a number, perhaps with a unit.
fn is_number(cell: &str) -> bool {
    let (figures, unit) = number::split_unit(cell);
    number::is_figures(figures) && (unit.is_empty() || units::is_known(unit))
}

impl Style {
    /// The number in the cell, and its unit.
    pub fn read<'a>(
        &self,
        cell: &'a str,
        what: &'static str,
    ) -> Result<(Rational, &'a str), ProfileCause> {
        match self.figures(cell, what)? {
            (number, unit) if unit.is_empty() || units::is_known(unit) => Ok((number, unit)),
            _ => Err(ProfileCause::NotANumber { what, cell: shown(cell) }),
        }
    }
}
