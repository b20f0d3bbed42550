//! A sheet's rows as its user sees them: merged cells filled, and hidden rows left out.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::rows::{Budget, SourceRow, within};
use crate::math::Sort;
use crate::profile::cell::{CellKind, is_value};
use crate::profile::error::Result;
use crate::profile::limits;

pub const DAYS_FROM_1900_TO_1904: i64 = 1462;
/// Stands for a formula whose value was not saved.
const UNSAVED: &str = "=?";

/// Text is one sheet without a name.
#[derive(Default)]
pub struct SourceSheet {
    pub name: String,
    pub is_hidden: bool,
    pub rows: Vec<SourceRow>,
    pub view: SheetMetadata,
}

/// What a workbook says of its cells, beside their values. Lines count from 1, columns from 0.
#[derive(Default)]
pub struct Overlay {
    pub hidden_lines: Vec<Range<usize>>,
    pub hidden_columns: Vec<Range<usize>>,
    /// The lines and the columns of each.
    pub merges: Vec<[Range<usize>; 2]>,
    /// The line and the column of each formula without a value.
    pub unsaved: Vec<(usize, usize)>,
}

/// What the rows no longer tell.
#[derive(Clone, Debug, Default)]
pub struct SheetMetadata {
    /// Those of the rows that were left out.
    pub hidden_lines: Vec<usize>,
    pub hidden_columns: Vec<Range<usize>>,
    /// For each column with a formula that has no value, the first line.
    pub unsaved: BTreeMap<usize, usize>,
    /// Likewise, for a number that was merged over several rows.
    pub merged_numbers: BTreeMap<usize, usize>,
    /// The line and the column of each time that is shown without its whole days.
    pub hidden_days: BTreeSet<(usize, usize)>,
    /// The days to add to a date's number, to count it from 1900.
    pub shift: i64,
}

impl SourceSheet {
    pub fn new(name: String, is_hidden: bool, shift: i64) -> Self {
        Self {
            name,
            is_hidden,
            rows: Vec::new(),
            view: SheetMetadata { shift, ..SheetMetadata::default() },
        }
    }

    /// The cells that are filled in count against `budget`.
    pub fn apply(&mut self, mut overlay: Overlay, budget: &mut Budget) -> Result<()> {
        let view = &mut self.view;
        view.hidden_columns = std::mem::take(&mut overlay.hidden_columns);
        if overlay.hidden_lines.is_empty()
            && overlay.merges.is_empty()
            && overlay.unsaved.is_empty()
        {
            return Ok(());
        }
        overlay.hidden_lines.stable_sort_by_key(|lines| lines.start);
        let is_hidden = |line: usize| {
            let after = overlay.hidden_lines.partition_point(|lines| lines.start <= line);
            after > 0 && overlay.hidden_lines[after - 1].contains(&line)
        };
        let mut rows: BTreeMap<usize, SourceRow> =
            self.rows.drain(..).map(|row| (row.line, row)).collect();
        let mut fills: BTreeMap<usize, Vec<(usize, String)>> = BTreeMap::new();
        let mut fill = |line: usize, column: usize, text: &str| -> Result<()> {
            within(column + 1, limits::COLUMNS, "columns").map_err(|cause| cause.at(line))?;
            budget.spend(1, text.len()).map_err(|cause| cause.at(line))?;
            fills.entry(line).or_default().push((column, text.into()));
            Ok(())
        };
        for &(line, column) in overlay.unsaved.iter().filter(|(line, _)| !is_hidden(*line)) {
            view.unsaved.entry(column).or_insert(line);
            fill(line, column, UNSAVED)?;
        }
        for [lines, columns] in overlay.merges.iter().filter(|[lines, _]| !lines.is_empty()) {
            let Some(top) = rows.get(&lines.start) else { continue };
            let (text, left) = (top.cell(columns.start), columns.start);
            for (&line, _) in rows.range(lines.clone()).skip(1) {
                if CellKind::of(text) == CellKind::Number {
                    view.merged_numbers.entry(left).or_insert(top.line);
                }
                fill(line, left, text)?;
            }
            // A heading over several columns belongs to each. A title that is alone in its row is none.
            if CellKind::of(text) == CellKind::Text && top.filled().nth(1).is_some() {
                (left + 1..columns.end.min(limits::COLUMNS))
                    .try_for_each(|column| fill(top.line, column, text))?;
            }
        }
        for (line, fills) in fills {
            let mut cells: Vec<&str> =
                rows.get(&line).map(|row| row.cells().collect()).unwrap_or_default();
            for (column, text) in &fills {
                cells.resize(cells.len().max(column + 1), "");
                cells[*column] = text;
            }
            budget.spend(cells.len(), 0).map_err(|cause| cause.at(line))?;
            rows.insert(line, SourceRow::new(line, cells));
        }
        let is_text = |row: &SourceRow| !row.cells().any(is_value);
        for row in rows.into_values() {
            // The units below a header hold for the numbers, whether they are seen or not.
            let has_units =
                || row.holds_units() && is_text(&row) && self.rows.last().is_some_and(is_text);
            if is_hidden(row.line) && !has_units() {
                view.hidden_lines.push(row.line);
            } else if row.width() > 0 {
                self.rows.push(row);
            }
        }
        Ok(())
    }
}
