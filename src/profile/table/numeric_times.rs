//! Times of day that look like plain numbers: `06.30`, `0630`, or hour and minute in two columns.

use super::layout::Layout;
use crate::profile::cell::CellKind;
use crate::profile::cell::heading::Role;
use crate::profile::cell::stamp::usual;
use crate::profile::source::rows::SourceRow;

/// Hours and minutes.
type HoursAndMinutes = (i64, i64);

fn clock(hours: &str, minutes: &str) -> Option<HoursAndMinutes> {
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    (hours <= 24 && minutes < 60).then_some((hours.into(), minutes.into()))
}

fn in_one_cell(cell: &str) -> Option<HoursAndMinutes> {
    match cell.split_once('.') {
        Some((hours, minutes)) => {
            if minutes.len() == 2 {
                clock(hours, minutes)
            } else {
                None
            }
        }
        None if cell.len() == 4 => clock(cell.get(..2)?, cell.get(2..)?),
        None => None,
    }
}

fn is_even(numbers: impl Iterator<Item = i64>) -> bool {
    let numbers: Vec<i64> = numbers.collect();
    let steps = || numbers.windows(2).map(|two| (two[1] - two[0]).abs());
    let step = usual(steps());
    steps().filter(|other| Some(*other) == step).count() * 10 > steps().count() * 9
}

/// Whether the cells run evenly on a clock, and are padded or uneven as plain numbers.
fn holds_clocks(layout: &Layout, column: usize) -> bool {
    let heading = &layout.columns[column].heading;
    let clocks: Option<Vec<HoursAndMinutes>> = layout.sample(column).map(in_one_cell).collect();
    clocks.is_some_and(|clocks| {
        let is_padded =
            layout.sample(column).any(|cell| cell.starts_with('0') && !cell.starts_with("0."));
        (heading.unit.is_empty() || heading.counts_hours())
            && is_even(clocks.iter().map(|(hours, minutes)| 60 * hours + minutes))
            && (is_padded || !is_even(clocks.iter().map(|(hours, minutes)| 100 * hours + minutes)))
    })
}

/// Writes such times with a colon, so that all that follows knows them for what they are.
pub fn spell_out(layout: &mut Layout) {
    let is_time = |column: &usize| {
        let column = &layout.columns[*column];
        column.kind == CellKind::Number && column.heading.role == Role::Time
    };
    let times: Vec<usize> = (0..layout.columns.len()).filter(is_time).collect();
    let heading = |column: usize| &layout.columns[column].heading;
    let pair = times.windows(2).find(|two| {
        heading(two[0]).counts_hours()
            && heading(two[1]).unit == "min"
            && layout.sample(two[1]).any(|cell| cell.parse() == Ok(0))
    });
    let columns: Vec<(usize, Option<usize>)> = match pair {
        Some(two) => vec![(two[0], Some(two[1]))],
        None => (times.iter().take(2).filter(|&&column| holds_clocks(layout, column)))
            .map(|&column| (column, None))
            .collect(),
    };
    for (column, minutes) in columns {
        for row in &mut layout.rows {
            let hours = row.cell(column);
            let read = minutes
                .map_or_else(|| in_one_cell(hours), |minutes| clock(hours, row.cell(minutes)));
            let Some((hours, minutes)) = read else { continue };
            let text = format!("{hours:02}:{minutes:02}");
            let cell = |index: usize| if index == column { text.as_str() } else { row.cell(index) };
            *row = SourceRow::new(row.line, (0..row.width()).map(cell));
        }
        layout.columns[column].kind = CellKind::Time;
        if let Some(minutes) = minutes {
            layout.columns[minutes].kind = CellKind::Empty;
        }
    }
}
