//! What a cell looks like, before its column is known.

pub mod heading;
pub mod number;
pub mod stamp;
pub mod units;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Empty,
    /// `#N/A` and its like.
    Missing,
    Text,
    Number,
    /// A date, a time of day, both, or a range of them.
    Time,
}

const MISSING: [&str; 16] = [
    "nan", "n/a", "na", "n.a.", "null", "none", "nil", "-", "--", "–", "—", "?", "missing", "inf",
    "-inf", "infinity",
];
const SPREADSHEET_ERRORS: [&str; 9] =
    ["#N/", "#NV", "#DIV", "#REF", "#VAL", "#NUM", "#NAME", "#NULL", "####"];

impl Kind {
    pub fn of(cell: &str) -> Self {
        if cell.is_empty() {
            Self::Empty
        } else if is_missing(cell) {
            Self::Missing
        } else if !cell.contains(|c: char| c.is_ascii_digit()) {
            Self::Text
        } else if number::is_number(cell) {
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
    Kind::of(cell).is_value()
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
