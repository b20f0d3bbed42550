//! Finds the table among a sheet's rows: where it starts, its header, and what its columns hold.

use std::collections::BTreeMap;

use super::header::{StatedUnits, find_header, with_groups, with_units};
use super::row_shape::{is_comment, shape};
use super::turned;
use crate::profile::cell::heading::Heading;
use crate::profile::cell::{self, CellKind};
use crate::profile::note::{Skip, Skipped};
use crate::profile::source::rows::SourceRow;
use crate::profile::source::sheet::SheetMetadata;

/// So many rows decide where the table starts, and what a column holds.
const SAMPLE_ROWS: usize = 400;

#[derive(Debug)]
pub struct Layout {
    pub header: Option<SourceRow>,
    /// Every row below the header.
    pub rows: Vec<SourceRow>,
    pub columns: Vec<LayoutColumn>,
    /// The rows above the header.
    pub skipped: Skipped,
    /// The file had its times in the header.
    pub is_turned: bool,
    pub units_above: StatedUnits,
    pub view: SheetMetadata,
}

#[derive(Clone, Debug)]
pub struct LayoutColumn {
    pub heading: Heading,
    /// What most of its filled cells are.
    pub kind: CellKind,
    pub is_hidden: bool,
}

impl Layout {
    /// `None` where no row has a number.
    pub fn find(mut rows: Vec<SourceRow>, view: &SheetMetadata) -> Option<Self> {
        let mut wide = rows.iter().enumerate().take(SAMPLE_ROWS).filter(|(_, row)| row.width() > 3);
        let across =
            wide.find_map(|(index, row)| Some((index, turned::under(row, &rows[index + 1..])?)));
        if let Some((index, turned)) = across.or_else(|| Some((0, turned::lone_row(&rows)?))) {
            // Any cell may now be a value of the one column.
            let first = view.unsaved.iter().map(|(column, line)| (*line, *column)).min();
            let unsaved = first.map(|(line, column)| (column, line)).into_iter().collect();
            let view = SheetMetadata {
                hidden_columns: Vec::new(),
                merged_numbers: BTreeMap::new(),
                hidden_days: Default::default(),
                unsaved,
                ..view.clone()
            };
            let mut layout = Self::new(Some(turned.header), turned.rows, &rows[..index], view);
            layout
                .columns
                .iter_mut()
                .skip(turned.first_label)
                .for_each(|label| label.kind = CellKind::Text);
            return Some(Self { is_turned: true, ..layout });
        }
        let shapes: Vec<Vec<(usize, CellKind)>> =
            rows.iter().take(SAMPLE_ROWS).map(shape).collect();
        // For each shape its weight and its first row. A line of details has one value; data has more.
        let mut weights: BTreeMap<&[(usize, CellKind)], (usize, usize)> = BTreeMap::new();
        for (index, shape) in shapes.iter().enumerate().filter(|(_, shape)| !shape.is_empty()) {
            let has_number = shape.iter().any(|(_, kind)| *kind == CellKind::Number);
            let weight = if has_number { 2 + 6 * usize::from(shape.len() > 1) } else { 1 };
            weights.entry(shape).or_insert((0, index)).0 += weight;
        }
        let (values, (_, first)) = weights.into_iter().max_by_key(|(_, weighed)| *weighed)?;
        let (header, above, start) = match find_header(&rows, first, values) {
            Some((index, 1)) => (Some(rows[index].clone()), index, index + 1),
            Some((index, _)) => {
                (Some(with_units(&rows[index], &rows[index + 1])), index, index + 2)
            }
            None => {
                // Rows that are nearly data stay, to be refused by their line.
                let is_like_data = |index: &usize| {
                    shapes[*index].iter().any(|value| values.contains(value))
                        || (shapes[*index].is_empty()
                            && rows[*index].filled().any(cell::is_missing))
                        || (rows[*index].width() > 1
                            && rows[*index].cell(0).starts_with(|c: char| c.is_ascii_digit()))
                };
                let start = (0..first).find(is_like_data).unwrap_or(first);
                (None, start, start)
            }
        };
        let header = header.map(|titles| with_groups(titles, rows[..above].last(), values));
        let before: Vec<SourceRow> = rows.drain(..start).take(above).collect();
        Some(Self::new(header, rows, &before, view.clone()))
    }

    /// The same table with only these of its rows.
    pub fn with_rows(&self, rows: Vec<SourceRow>) -> Self {
        let mut layout = Self::new(self.header.clone(), rows, &[], self.view.clone());
        for (column, before) in layout.columns.iter_mut().zip(&self.columns) {
            // What was made of a column's numbers stays so.
            if column.kind == CellKind::Number && (before.kind == CellKind::Empty || self.is_turned)
            {
                column.kind = before.kind;
            }
        }
        Self {
            skipped: self.skipped.clone(),
            is_turned: self.is_turned,
            units_above: self.units_above.clone(),
            ..layout
        }
    }

    fn new(
        header: Option<SourceRow>,
        rows: Vec<SourceRow>,
        above: &[SourceRow],
        view: SheetMetadata,
    ) -> Self {
        let mut skipped = Skipped::default();
        above.iter().for_each(|row| skipped.add(row.line, Skip::Preamble));
        view.hidden_lines.iter().for_each(|line| skipped.add(*line, Skip::Hidden));
        let widths =
            rows.iter().filter(|row| !is_comment(row)).chain(&header).map(SourceRow::width);
        let sample = || rows.iter().step_by(rows.len().div_ceil(SAMPLE_ROWS).max(1));
        let column = |index: usize| {
            let mut counts: BTreeMap<CellKind, usize> = BTreeMap::new();
            let kinds = sample().map(|row| CellKind::of(row.cell(index)));
            kinds
                .filter(|kind| *kind > CellKind::Missing)
                .for_each(|kind| *counts.entry(kind).or_default() += 1);
            let title = header.as_ref().map_or("", |header| header.cell(index));
            let title = if title.len() > 1 { title.trim_start_matches('#') } else { title };
            let commonest = counts
                .into_iter()
                .max_by_key(|(kind, count)| (*count, *kind == CellKind::Number, *kind));
            // Without a header, a third value in a few rows is a fault of those rows.
            let is_column = |(_, count): &(CellKind, usize)| {
                header.is_some() || index < 2 || count * 2 > sample().count()
            };
            LayoutColumn {
                heading: Heading::of(title),
                kind: commonest.filter(is_column).map_or(CellKind::Empty, |(kind, _)| kind),
                is_hidden: view.hidden_columns.iter().any(|hidden| hidden.contains(&index)),
            }
        };
        let columns = (0..widths.max().unwrap_or(0).max(rows.first().map_or(0, SourceRow::width)))
            .map(column)
            .collect();
        Self {
            header,
            rows,
            columns,
            skipped,
            is_turned: false,
            units_above: StatedUnits::of(above),
            view,
        }
    }

    /// The column's title, or else its number.
    pub fn title(&self, column: usize) -> String {
        let LayoutColumn { heading, is_hidden, .. } = &self.columns[column];
        let hidden = if *is_hidden { " (hidden)" } else { "" };
        match heading.title.as_str() {
            "" => format!("column {}{hidden}", column + 1),
            title => format!("{title}{hidden}"),
        }
    }

    /// The line to blame for a fault in the choice of columns.
    pub fn line(&self) -> usize {
        self.header.as_ref().or(self.rows.first()).map_or(1, |row| row.line)
    }

    /// The first cells of a column that are of its kind.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self.rows.iter().take(SAMPLE_ROWS).map(move |row| row.cell(column));
        cells.filter(move |cell| CellKind::of(cell) == self.columns[column].kind)
    }
}
