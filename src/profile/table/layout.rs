//! Finds the table among a sheet's rows: where it starts, its header, and what its columns hold.

use std::collections::BTreeMap;

use crate::profile::cell::heading::Heading;
use crate::profile::cell::{self, Kind, stamp, units};
use crate::profile::note::{Skip, Skipped};
use crate::profile::source::rows::Row;

/// So many rows decide where the table starts, and what a column holds.
const SAMPLE_ROWS: usize = 400;

#[derive(Debug)]
pub struct Layout {
    pub header: Option<Row>,
    /// Every row below the header.
    pub rows: Vec<Row>,
    pub columns: Vec<Column>,
    /// The rows above the header.
    pub skipped: Skipped,
    /// The file had its times in the header.
    pub is_turned: bool,
}

#[derive(Debug)]
pub struct Column {
    pub heading: Heading,
    /// What most of its filled cells are.
    pub kind: Kind,
}

pub fn is_comment(row: &Row) -> bool {
    let first = row.cell(0);
    (first.starts_with('#') || first.starts_with("//")) && !cell::is_missing(first)
}

/// The columns with numbers or times in them.
fn shape(row: &Row) -> Vec<(usize, Kind)> {
    row.cells().map(Kind::of).enumerate().filter(|(_, kind)| kind.is_value()).collect()
}

fn is_titled(row: &Row) -> bool {
    row.filled().any(|cell| Heading::of(cell).says_something())
}

fn holds_units(row: &Row) -> bool {
    let is_unit = |cell: &str| {
        cell.starts_with(['(', '['])
            || units::is_known(cell)
            || cell.to_lowercase().contains("h:mm")
    };
    row.filled().any(is_unit) && row.filled().all(|cell| is_unit(cell) || cell.len() <= 3)
}

/// The titles, each with the unit below it.
fn with_units(titles: &Row, units: &Row) -> Row {
    let joined = |column: usize| {
        let (title, unit) =
            (titles.cell(column), units.cell(column).trim_matches(['(', ')', '[', ']']));
        if unit.len() <= 3 && !units::is_known(unit) || title.contains(unit) {
            title.to_owned()
        } else {
            format!("{title} ({unit})")
        }
    };
    Row::new(titles.line, (0..titles.width().max(units.width())).map(joined))
}

/// The header's row, and how many rows it takes. `first` is the first row that is surely data.
fn find_header(rows: &[Row], first: usize, values: &[(usize, Kind)]) -> Option<(usize, usize)> {
    let least_cells = values.len().min(2);
    let is_text = |row: &Row| {
        let shape = shape(row);
        // Meters' numbers may head the columns beside a column of times.
        let names_times = || {
            let mut times = values.iter().filter(|(_, kind)| *kind == Kind::Time);
            times.any(|(column, _)| Heading::of(row.cell(*column)).says_something())
                && shape.iter().all(|(_, kind)| *kind == Kind::Number)
                && row.cells().all(|cell| !cell::is_value(cell) || !cell.contains(['.', ',']))
        };
        let starts_with_digit = row.cell(0).starts_with(|c: char| c.is_ascii_digit());
        (shape.is_empty() || names_times())
            && !row.filled().all(cell::is_missing)
            && (!starts_with_digit || is_titled(row))
    };
    let is_wide = |row: &Row| {
        row.filled().count() >= least_cells
            || (row.cell(0).is_empty() && row.width() == values.len())
    };
    let candidates: Vec<usize> =
        (0..first).rev().filter(|&index| is_text(&rows[index]) && is_wide(&rows[index])).collect();
    let is_plain = |index: &usize| !is_comment(&rows[*index]) || rows[*index].cell(0) == "#";
    let has_units_below = |index: usize| {
        index + 1 < first && shape(&rows[index + 1]).is_empty() && holds_units(&rows[index + 1])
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
            let says_all = |row: &Row| row.cells().all(|cell| Heading::of(cell).says_something());
            let is_header = |&index: &usize| {
                says_all(&rows[index]) && rows[index].width() == rows[first].width()
            };
            candidates.iter().copied().find(is_header)
        })?;
    Some((header, 1 + usize::from(has_units_below(header))))
}

/// The clock times that a row has side by side, with their columns. Hours may be `1` to `24`.
fn times_across(row: &Row) -> Vec<(usize, String)> {
    const LEAST_TIMES: usize = 4;
    let is_clock = |cell: &&str| {
        Kind::of(cell) == Kind::Time
            && stamp::span(cell, false).is_some_and(|span| span.start.day.is_none())
    };
    let cells = || row.cells().enumerate();
    let clocks: Vec<(usize, String)> = cells()
        .filter(|(_, cell)| is_clock(cell))
        .map(|(column, cell)| (column, cell.into()))
        .collect();
    let hour =
        |cell: &str| cell.trim_start_matches(|c: char| !c.is_ascii_digit()).parse::<u8>().ok();
    let hours: Vec<(usize, u8)> =
        cells().filter_map(|(column, cell)| Some((column, hour(cell)?))).collect();
    let has_numbers = || row.cells().any(|cell| Kind::of(cell) == Kind::Number);
    if clocks.len() >= LEAST_TIMES && !has_numbers() {
        clocks
    } else if hours.len() == 24
        && hours[0].1 <= 1
        && hours.windows(2).all(|two| two[0].1.checked_add(1) == Some(two[1].1))
        && Heading::of(row.cell(0)).says_something()
    {
        hours.into_iter().map(|(column, hour)| (column, format!("{hour:02}:00"))).collect()
    } else {
        Vec::new()
    }
}

/// A table with its times in the header, written downwards: a row for each day, or for each quantity.
fn turned(times: &[(usize, String)], below: &[Row]) -> Option<(Row, Vec<Row>)> {
    let (first, (leftmost, _)) = (below.first()?, times.first()?);
    if !times.iter().any(|(column, _)| Kind::of(first.cell(*column)) == Kind::Number)
        || times.len() * below.len() > crate::profile::limits::ROWS
    {
        return None;
    }
    let Some(date) = (0..*leftmost).find(|&column| Kind::of(first.cell(column)) == Kind::Time)
    else {
        let labels = below.iter().map(|row| if *leftmost > 0 { row.cell(0) } else { "" });
        let header = std::iter::once("time").chain(labels);
        let row = |(column, time): &(usize, String)| {
            Row::new(
                first.line,
                std::iter::once(time.as_str()).chain(below.iter().map(|row| row.cell(*column))),
            )
        };
        return (below.len() < crate::profile::limits::COLUMNS)
            .then(|| (Row::new(first.line, header), times.iter().map(row).collect()));
    };
    let rows = below.iter().flat_map(|row| {
        let day = crate::profile::words::shown(row.cell(date));
        times
            .iter()
            .map(move |(column, time)| Row::new(row.line, [day.as_str(), time, row.cell(*column)]))
    });
    Some((Row::new(first.line, ["date", "time", "value"]), rows.collect()))
}

impl Layout {
    /// `None` where no row has a number.
    pub fn find(mut rows: Vec<Row>) -> Option<Self> {
        let mut skipped = Skipped::default();
        let mut skip =
            |above: &[Row]| above.iter().for_each(|row| skipped.add(row.line, Skip::Preamble));
        for (index, row) in
            rows.iter().enumerate().take(SAMPLE_ROWS).filter(|(_, row)| row.width() > 3)
        {
            if let Some((header, turned)) = turned(&times_across(row), &rows[index + 1..]) {
                skip(&rows[..index]);
                return Some(Self { is_turned: true, ..Self::new(Some(header), turned, skipped) });
            }
        }
        let shapes: Vec<Vec<(usize, Kind)>> = rows.iter().take(SAMPLE_ROWS).map(shape).collect();
        // For each shape its weight and its first row. A line of details has one value; data has more.
        let mut weights: BTreeMap<&[(usize, Kind)], (usize, usize)> = BTreeMap::new();
        for (index, shape) in shapes.iter().enumerate().filter(|(_, shape)| !shape.is_empty()) {
            let has_number = shape.iter().any(|(_, kind)| *kind == Kind::Number);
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
        skip(&rows[..above]);
        rows.drain(..start);
        Some(Self::new(header, rows, skipped))
    }

    fn new(header: Option<Row>, rows: Vec<Row>, skipped: Skipped) -> Self {
        let widths = rows.iter().filter(|row| !is_comment(row)).chain(&header).map(Row::width);
        let sample = || rows.iter().step_by(rows.len().div_ceil(SAMPLE_ROWS).max(1));
        let column = |index: usize| {
            let mut counts: BTreeMap<Kind, usize> = BTreeMap::new();
            let kinds = sample().map(|row| Kind::of(row.cell(index)));
            kinds
                .filter(|kind| *kind > Kind::Missing)
                .for_each(|kind| *counts.entry(kind).or_default() += 1);
            let title = header.as_ref().map_or("", |header| header.cell(index));
            let title = if title.len() > 1 { title.trim_start_matches('#') } else { title };
            let commonest = counts
                .into_iter()
                .max_by_key(|(kind, count)| (*count, *kind == Kind::Number, *kind));
            // Without a header, a third value in a few rows is a fault of those rows.
            let is_column = |(_, count): &(Kind, usize)| {
                header.is_some() || index < 2 || count * 2 > sample().count()
            };
            Column {
                heading: Heading::of(title),
                kind: commonest.filter(is_column).map_or(Kind::Empty, |(kind, _)| kind),
            }
        };
        let columns = (0..widths.max().unwrap_or(0).max(rows.first().map_or(0, Row::width)))
            .map(column)
            .collect();
        Self { header, rows, columns, skipped, is_turned: false }
    }

    /// The column's title, or else its number.
    pub fn title(&self, column: usize) -> String {
        match self.columns[column].heading.title.as_str() {
            "" => format!("column {}", column + 1),
            title => title.to_owned(),
        }
    }

    /// The line to blame for a fault in the choice of columns.
    pub fn line(&self) -> usize {
        self.header.as_ref().or(self.rows.first()).map_or(1, |row| row.line)
    }

    /// The first cells of a column that are of its kind.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self.rows.iter().take(SAMPLE_ROWS).map(move |row| row.cell(column));
        cells.filter(move |cell| Kind::of(cell) == self.columns[column].kind)
    }
}
