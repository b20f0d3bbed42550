//! Rows of cells, kept small and counted against the limits.

use crate::model::is_blank;
use crate::profile::cell::{number, units};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;

/// The cells share one string, since a table may have millions.
#[derive(Clone, Debug, Default)]
pub struct SourceRow {
    pub line: usize,
    text: String,
    ends: Vec<u32>,
}

impl SourceRow {
    /// Trims the cells, and drops the empty ones at the end.
    pub fn new<T: AsRef<str>>(line: usize, cells: impl IntoIterator<Item = T>) -> Self {
        let mut row = Self { line, ..Self::default() };
        let mut filled = 0;
        for cell in cells {
            let is_padding = |c: char| is_blank(c) || c == '"' || c == '\0';
            let cell = cell.as_ref().trim_matches(is_padding).trim_start_matches('\'');
            // A price's unit must be in one piece, which that of `$50/MWh` is not.
            let may_be_price = cell.ends_with(['h', 'H']) && cell.contains(['w', 'W']);
            let price = may_be_price.then(|| units::with_unit_behind(cell)).flatten();
            let price = price.filter(|price| units::is_price(number::split_unit(price).1));
            let cell = price.as_deref().unwrap_or(cell);
            if cell.is_ascii() {
                row.text.push_str(cell);
            } else {
                row.text.extend(cell.chars().map(narrow));
            }
            row.ends.push(row.text.len() as u32);
            if !cell.is_empty() {
                filled = row.ends.len();
            }
        }
        row.ends.truncate(filled);
        row.ends.shrink_to(2 * filled);
        row
    }

    /// The same cells on another line.
    pub fn at(&self, line: usize) -> Self {
        Self { line, ..self.clone() }
    }

    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// Empty past the row's end.
    pub fn cell(&self, column: usize) -> &str {
        let start = column.checked_sub(1).and_then(|before| self.ends.get(before));
        (self.ends.get(column))
            .map_or("", |&end| &self.text[start.map_or(0, |&start| start as usize)..end as usize])
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// Whether it reads like the row of units below a header.
    pub fn holds_units(&self) -> bool {
        let is_unit = |cell: &str| {
            cell.starts_with(['(', '['])
                || units::is_known(cell)
                || cell.to_lowercase().contains("h:mm")
        };
        self.filled().any(is_unit) && self.filled().all(|cell| is_unit(cell) || cell.len() <= 3)
    }

    pub fn has_cells_of(&self, other: &Self) -> bool {
        self.ends == other.ends && self.text == other.text
    }

    pub fn joined(&self) -> String {
        crate::profile::words::shown(&self.cells().collect::<Vec<&str>>().join(","))
    }
}

/// East Asian keyboards give full-width forms of digits, commas and brackets.
pub fn narrow(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c }
}

/// What one file has used of the limits so far.
#[derive(Default)]
pub struct Budget {
    rows: usize,
    cells: usize,
    bytes: usize,
}

pub fn within(
    count: usize,
    limit: usize,
    what: &'static str,
) -> std::result::Result<(), ProfileCause> {
    if count > limit { Err(ProfileCause::TooLarge { what, limit }) } else { Ok(()) }
}

impl Budget {
    pub fn spend(&mut self, cells: usize, bytes: usize) -> std::result::Result<(), ProfileCause> {
        (self.cells, self.bytes) = (self.cells + cells, self.bytes + bytes);
        within(self.cells, limits::CELLS, "cells").and(within(
            self.bytes,
            limits::TEXT_BYTES,
            "bytes of text",
        ))
    }

    /// Adds the row, unless it is empty.
    pub fn keep(&mut self, row: SourceRow, rows: &mut Vec<SourceRow>) -> Result<()> {
        if row.width() == 0 {
            return Ok(());
        }
        self.rows += 1;

        within(row.width(), limits::COLUMNS, "columns")
            .and(within(self.rows, limits::ROWS, "rows"))
            .and(self.spend(row.width(), row.text.len()))
            .map_err(|cause| cause.at(row.line))?;
        rows.push(row);
        Ok(())
    }
}
