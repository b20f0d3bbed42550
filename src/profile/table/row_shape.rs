//! What kind of row this is, judged by its own cells alone.

use crate::profile::cell::{self, CellKind};
use crate::profile::source::rows::SourceRow;

pub fn is_comment(row: &SourceRow) -> bool {
    let first = row.cell(0);
    (first.starts_with('#') || first.starts_with("//")) && !cell::is_missing(first)
}

/// The columns with numbers or times in them.
pub fn shape(row: &SourceRow) -> Vec<(usize, CellKind)> {
    row.cells().map(CellKind::of).enumerate().filter(|(_, kind)| kind.is_value()).collect()
}
