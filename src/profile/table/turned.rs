//! Tables whose times run across the header, written downwards.

use crate::profile::cell::heading::Heading;
use crate::profile::cell::{CellKind, stamp};
use crate::profile::limits;
use crate::profile::source::rows::SourceRow;
use crate::profile::words::shown;

const LEAST_TIMES: usize = 4;
/// Of a day's row, beside its date: a meter, a register, a unit.
const MOST_LABELS: usize = 4;

pub struct Turned {
    pub header: SourceRow,
    pub rows: Vec<SourceRow>,
    /// The columns from this one on only label the rows.
    pub first_label: usize,
}

/// The clock times that a row has side by side, with their columns. A day's hours, half hours or
/// quarters may be counted from 0 or 1.
fn times_across(row: &SourceRow) -> Vec<(usize, String)> {
    let is_clock = |cell: &&str| {
        CellKind::of(cell) == CellKind::Time
            && stamp::span(cell, false).is_some_and(|span| span.start.day.is_none())
    };
    let cells = || row.cells().enumerate();
    let clocks: Vec<(usize, String)> = cells()
        .filter(|(_, cell)| is_clock(cell))
        .map(|(column, cell)| (column, cell.into()))
        .collect();
    if clocks.len() >= LEAST_TIMES
        && !row.cells().any(|cell| CellKind::of(cell) == CellKind::Number)
    {
        return clocks;
    }
    let count = |cell: &str| {
        cell.trim_start_matches(|c: char| !c.is_ascii_digit())
            .trim_end_matches('h')
            .parse::<usize>()
            .ok()
    };
    let counts: Vec<(usize, usize)> =
        cells().filter_map(|(column, cell)| Some((column, count(cell)?))).collect();
    let is_a_day = [24, 48, 96].contains(&counts.len())
        && counts[0].1 <= 1
        && counts.windows(2).all(|two| two[0].1.checked_add(1) == Some(two[1].1))
        && (!CellKind::of(row.cell(0)).is_value()
            || counts[0].0 == 0
            || Heading::of(row.cell(0)).says_something());
    let time = |&(column, count): &(usize, usize)| {
        let minutes = count * 1440 / counts.len();
        (column, format!("{:02}:{:02}", minutes / 60, minutes % 60))
    };
    if is_a_day { counts.iter().map(time).collect() } else { Vec::new() }
}

/// A row for each quantity becomes a column.
fn by_quantity(times: &[(usize, String)], below: &[SourceRow]) -> Turned {
    let line = below[0].line;
    let label = |row: &SourceRow| match row.cell(0) {
        label if times[0].0 > 0 && !label.is_empty() => label.to_owned(),
        _ => format!("line {}", row.line),
    };
    let row = |(column, time): &(usize, String)| {
        SourceRow::new(
            line,
            std::iter::once(time.as_str()).chain(below.iter().map(|row| row.cell(*column))),
        )
    };
    let header =
        SourceRow::new(line, std::iter::once("time".into()).chain(below.iter().map(label)));
    Turned { header, rows: times.iter().map(row).collect(), first_label: usize::MAX }
}

/// A row for each day becomes a row for each of its times.
fn by_day(
    header: &SourceRow,
    times: &[(usize, String)],
    below: &[SourceRow],
    date: usize,
) -> Turned {
    let is_label = |column: &usize| {
        *column != date
            && (*column < times[0].0
                || CellKind::of(below[0].cell(*column)) == CellKind::Text
                    && *column > times[times.len() - 1].0)
    };
    let labels: Vec<usize> = (0..header.width()).filter(is_label).take(MOST_LABELS).collect();
    let mut rows: Vec<SourceRow> = Vec::new();
    for row in below {
        let day = shown(row.cell(date));
        let named: Vec<String> = labels.iter().map(|column| shown(row.cell(*column))).collect();
        rows.extend(times.iter().map(|(column, time)| {
            SourceRow::new(
                row.line,
                [day.as_str(), time, row.cell(*column)]
                    .into_iter()
                    .chain(named.iter().map(String::as_str)),
            )
        }));
    }
    // The heading of the dates may hold the values' unit.
    let value = Heading::of(header.cell(date))
        .stated_unit()
        .map_or("value".into(), |unit| format!("value ({unit})"));
    let titles = ["date", "time", &value]
        .into_iter()
        .chain(labels.iter().map(|column| header.cell(*column)));
    Turned { header: SourceRow::new(below[0].line, titles), rows, first_label: 3 }
}

/// `None` unless `header` has times side by side, with numbers below them.
pub fn under(header: &SourceRow, below: &[SourceRow]) -> Option<Turned> {
    let times = times_across(header);
    let (first, (leftmost, _)) = (below.first()?, times.first()?);
    if !times.iter().any(|(column, _)| CellKind::of(first.cell(*column)) == CellKind::Number)
        || times.len() * below.len() > limits::ROWS
    {
        return None;
    }
    match (0..*leftmost).find(|&column| CellKind::of(first.cell(column)) == CellKind::Time) {
        Some(date) => Some(by_day(header, &times, below, date)),
        None => (below.len() < limits::COLUMNS).then(|| by_quantity(&times, below)),
    }
}

/// A file of one long row of numbers, perhaps after a title, is one column.
pub fn lone_row(rows: &[SourceRow]) -> Option<Turned> {
    let [row] = rows else { return None };
    let is_titled = CellKind::of(row.cell(0)) == CellKind::Text;
    let values = || row.cells().skip(usize::from(is_titled));
    (values().count() >= LEAST_TIMES && values().all(|cell| CellKind::of(cell) == CellKind::Number))
        .then(|| Turned {
            header: SourceRow::new(row.line, is_titled.then(|| row.cell(0))),
            rows: values().map(|cell| SourceRow::new(row.line, [cell])).collect(),
            first_label: usize::MAX,
        })
}
