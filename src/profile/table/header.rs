//! Finds a table's header, and what the rows around it add to its titles.

use std::collections::HashSet;

use super::row_shape::{is_comment, shape};
use crate::profile::cell::heading::{Heading, Role, is_sure_unit};
use crate::profile::cell::{self, CellKind, units};
use crate::profile::source::rows::SourceRow;

fn is_titled(row: &SourceRow) -> bool {
    row.filled().any(|cell| Heading::of(cell).says_something())
}

/// The titles, each with the unit below it.
pub fn with_units(titles: &SourceRow, units: &SourceRow) -> SourceRow {
    let joined = |column: usize| {
        let (title, unit) =
            (titles.cell(column), units.cell(column).trim_matches(['(', ')', '[', ']']));
        if unit.len() <= 3 && !units::is_known(unit) || title.contains(unit) {
            title.to_owned()
        } else {
            format!("{title} ({unit})")
        }
    };
    SourceRow::new(titles.line, (0..titles.width().max(units.width())).map(joined))
}

/// The header's row, and how many rows it takes. `first` is the first row that is surely data.
pub fn find_header(
    rows: &[SourceRow],
    first: usize,
    values: &[(usize, CellKind)],
) -> Option<(usize, usize)> {
    let least_cells = values.len().min(2);
    let is_text = |row: &SourceRow| {
        let shape = shape(row);
        // Meters' numbers may head the columns beside a column of times.
        let names_times = || {
            let mut times = values.iter().filter(|(_, kind)| *kind == CellKind::Time);
            let names_it = |cell: &str| {
                !cell.starts_with(|c: char| c.is_ascii_digit())
                    && Heading::of(cell).says_something()
            };
            times.any(|(column, _)| names_it(row.cell(*column)))
                && shape.iter().all(|(_, kind)| *kind == CellKind::Number)
                && row.cells().all(|cell| !cell::is_value(cell) || !cell.contains(['.', ',']))
        };
        let starts_with_digit = row.cell(0).starts_with(|c: char| c.is_ascii_digit());
        (shape.is_empty() || names_times())
            && !row.filled().all(cell::is_missing)
            && (!starts_with_digit || is_titled(row))
    };
    let is_wide = |row: &SourceRow| {
        row.filled().count() >= least_cells
            || (row.cell(0).is_empty() && row.width() == values.len())
    };
    let candidates: Vec<usize> =
        (0..first).rev().filter(|&index| is_text(&rows[index]) && is_wide(&rows[index])).collect();
    let is_plain = |index: &usize| !is_comment(&rows[*index]) || rows[*index].cell(0) == "#";
    let has_units_below = |index: usize| {
        index + 1 < first && shape(&rows[index + 1]).is_empty() && rows[index + 1].holds_units()
    };
    let is_unit_row = |index: usize| {
        index > 0
            && has_units_below(index - 1)
            && candidates.contains(&(index - 1))
            && rows[index - 1].line + 1 == rows[index].line
    };
    let plain = || candidates.iter().copied().filter(is_plain).filter(|&index| !is_unit_row(index));
    // A title of two words may say something too, so an untitled row that spans the data wins.
    let spans =
        |index: &usize| values.iter().all(|(column, _)| !rows[*index].cell(*column).is_empty());
    let nearest =
        plain().next().filter(|index| index + 1 == first && spans(index) && values.len() > 1);
    let header = (nearest.or_else(|| plain().find(|&index| is_titled(&rows[index]))))
        .or_else(|| plain().next())
        .or_else(|| {
            let says_all =
                |row: &SourceRow| row.cells().all(|cell| Heading::of(cell).says_something());
            let is_header = |&index: &usize| {
                says_all(&rows[index]) && rows[index].width() == rows[first].width()
            };
            candidates.iter().copied().find(is_header)
        })?;
    Some((header, 1 + usize::from(has_units_below(header))))
}

/// Where columns of values have the same title, the row above tells them apart.
pub fn with_groups(
    titles: SourceRow,
    above: Option<&SourceRow>,
    values: &[(usize, CellKind)],
) -> SourceRow {
    let distinct: HashSet<&str> = values.iter().map(|(column, _)| titles.cell(*column)).collect();
    let is_grouping = |row: &&SourceRow| {
        row.line + 1 == titles.line && row.filled().nth(1).is_some() && shape(row).is_empty()
    };
    if distinct.len() >= values.len() {
        return titles;
    }
    let Some(groups) = above.filter(is_grouping) else {
        return titles;
    };
    // In text, a heading over several columns stands in the first alone.
    let mut group = "";
    let joined = titles.cells().enumerate().map(|(column, title)| {
        group = Some(groups.cell(column)).filter(|cell| !cell.is_empty()).unwrap_or(group);
        if group == title { title.to_owned() } else { format!("{group:.200} {title}") }
    });
    SourceRow::new(titles.line, joined)
}

/// The units that the lines above the table state, unless for a number of their own.
#[derive(Clone, Debug, Default)]
pub struct StatedUnits {
    pub of_consumption: Vec<String>,
    pub of_prices: Vec<String>,
}

impl StatedUnits {
    pub fn of(above: &[SourceRow]) -> Self {
        let mut stated = Self::default();
        for (index, row) in above.iter().enumerate() {
            let values = shape(row);
            let has_number = values.iter().any(|(_, kind)| *kind == CellKind::Number);
            for (column, cell) in row.cells().enumerate().filter(|(_, cell)| !cell.is_empty()) {
                let heading = Heading::of(cell);
                if heading.role == Role::Unit {
                    // A detail's value stands beside its name, or below it.
                    let below = above.get(index + 1).map_or("", |next| next.cell(column));
                    let unit =
                        [row.cell(column + 1), below].into_iter().find(|it| is_sure_unit(it));
                    stated.of_consumption.extend(unit.map(String::from));
                }
                if values.is_empty() {
                    stated.of_consumption.extend(heading.stated_unit().map(String::from));
                }
                if !has_number {
                    stated.of_prices.extend(heading.stated_price_unit());
                }
            }
        }
        stated
    }
}
