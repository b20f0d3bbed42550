//! One table may hold several series, one below or among the other. This notices them, and keeps
//! the rows of the one that the user names.

use std::collections::HashMap;

use super::columns::{Chooser, find};
use super::layout::Layout;
use super::row_times::Times;
use crate::math::Sort;
use crate::profile::cell::CellKind;
use crate::profile::cell::heading::Heading;
use crate::profile::cell::stamp::{Ticks, TimeOrigin};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use crate::profile::option_table::ImportOption;
use crate::profile::options::ImportOptions;
use crate::profile::source::rows::{SourceRow, within};
use crate::profile::words::shown;

/// A column with more different cells is not offered for a choice.
const MOST_OFFERED: usize = 50;

fn parts(condition: &str) -> Result<(&str, &str)> {
    let (name, value) =
        condition.split_once('=').ok_or_else(|| ProfileCause::BadCondition(shown(condition)))?;
    Ok((name.trim(), value.trim()))
}

fn column_of(layout: &Layout, condition: &str) -> Result<usize> {
    let titles: Vec<String> =
        (0..layout.columns.len()).map(|column| layout.title(column)).collect();
    find(parts(condition)?.0, &titles, ImportOption::Where).map_err(|cause| cause.at(layout.line()))
}

/// Whether the condition names a column of this table in full.
pub fn is_about(layout: &Layout, condition: &str) -> bool {
    let is_named = |heading: &Heading, name: &str| {
        [&heading.title, &heading.name()].iter().any(|it| it.eq_ignore_ascii_case(name))
    };
    parts(condition)
        .is_ok_and(|(name, _)| layout.columns.iter().any(|column| is_named(&column.heading, name)))
}

/// The different cells of a column in their order, up to one more than `most`.
fn labels(layout: &Layout, column: usize, most: usize) -> Vec<&str> {
    let mut labels: Vec<&str> = Vec::new();
    for cell in layout.rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()) {
        if labels.len() > most {
            break;
        }
        labels.extend((!labels.contains(&cell)).then_some(cell));
    }
    labels
}

fn may_label(layout: &Layout, column: usize) -> bool {
    let column = &layout.columns[column];
    column.kind == CellKind::Text
        || (column.kind == CellKind::Number
            && column.heading.names_a_series()
            && column.heading.unit.is_empty())
}

/// The conditions that would keep some rows, and not all.
pub fn offers(layout: &Layout) -> Vec<String> {
    let offers_of = |column: usize| {
        let labels = Some(labels(layout, column, MOST_OFFERED))
            .filter(|labels| (2..=MOST_OFFERED.min(layout.rows.len() - 1)).contains(&labels.len()));
        labels.into_iter().flatten().map(move |label| format!("{}={label}", layout.title(column)))
    };
    (0..layout.columns.len())
        .filter(|&column| may_label(layout, column))
        .flat_map(offers_of)
        .take(limits::ENTRIES)
        .collect()
}

/// The table with the rows that meet all conditions. `None` where there are no conditions.
pub fn select(layout: &Layout, import: &ImportOptions) -> Result<Option<Layout>> {
    within(import.conditions().count(), limits::ENTRIES, "conditions")?;
    let mut kept: Option<Vec<&SourceRow>> = None;
    for condition in import.conditions() {
        let (column, value) = (column_of(layout, condition)?, parts(condition)?.1);
        let rows = kept.get_or_insert_with(|| layout.rows.iter().collect());
        let is_exact = rows.iter().any(|row| row.cell(column) == value);
        let lower = value.to_lowercase();
        rows.retain(|row| match lower.strip_suffix('*') {
            _ if is_exact => row.cell(column) == value,
            Some(start) => row.cell(column).to_lowercase().starts_with(start),
            None => row.cell(column).to_lowercase() == lower,
        });
        if rows.is_empty() {
            let known = labels(layout, column, MOST_OFFERED).into_iter().map(shown).collect();
            return Err(ProfileCause::Unknown {
                setting: ImportOption::Where,
                name: shown(value),
                known,
            }
            .at(layout.line()));
        }
    }
    Ok(kept.map(|rows| layout.with_rows(rows.into_iter().cloned().collect())))
}

/// The rows that have one label.
struct LabelledRows {
    first_line: usize,
    times: [Ticks; 2],
    last: Ticks,
}

/// The first line of a second series, with all labels, if the labels in `column` tell of several.
/// They do if they overlap in time, and either the heading says so, or the times are in order for
/// each label and not for the table. Shifts and tariff bands overlap too, but leave that in order.
fn several<'a>(layout: &Layout, column: usize, times: &Times<'a>) -> Option<(usize, Vec<&'a str>)> {
    let marks = &times.marks;
    let forward = marks.windows(2).map(|two| (two[1].local - two[0].local).signum()).sum::<Ticks>();
    let is_out_of_order =
        |before: Ticks, time: Ticks| (time - before).signum() != if forward < 0 { -1 } else { 1 };
    let (mut runs, mut disorder) =
        (HashMap::<&str, LabelledRows, foldhash::fast::RandomState>::default(), 0);
    for mark in marks.iter().filter(|mark| !mark.row.cell(column).is_empty()) {
        let (time, first_line) = (mark.local, mark.row.line);
        let continued = runs.entry(mark.row.cell(column)).and_modify(|run| {
            disorder += usize::from(is_out_of_order(run.last, time));
            (run.times, run.last) = ([run.times[0].min(time), run.times[1].max(time)], time);
        });
        continued.or_insert(LabelledRows { first_line, times: [time; 2], last: time });
    }
    let mut runs: Vec<(&str, LabelledRows)> = runs.into_iter().collect();
    runs.stable_sort_by_key(|(_, run)| run.times);
    let overlap = runs.windows(2).any(|two| two[1].1.times[0] <= two[0].1.times[1]);
    // Without dates, a clock that starts again has only come to the next day.
    let breaks_order = |two: &&[super::row_times::Mark]| match times.origin {
        TimeOrigin::Midnight => two[0].local == two[1].local,
        _ => is_out_of_order(two[0].local, two[1].local),
    };
    let is_shown = marks.windows(2).filter(breaks_order).count() + 1 >= disorder + runs.len()
        && 20 * disorder <= marks.len();
    runs.stable_sort_by_key(|(_, run)| run.first_line);
    (overlap
        && runs.len() < marks.len()
        && (is_shown || layout.columns[column].heading.names_a_series()))
    .then(|| (runs[1].1.first_line, runs.iter().map(|(label, _)| *label).collect()))
}

/// Refuses a table with several series, unless a condition is about the column that tells of them.
pub fn check_single(chooser: &Chooser, used: &[usize], times: &Times) -> Result<()> {
    let layout = chooser.layout;
    let chosen: Vec<usize> =
        chooser.import.conditions().filter_map(|it| column_of(layout, it).ok()).collect();
    let mut columns: Vec<usize> = chooser
        .all()
        .filter(|it| may_label(layout, *it) && !used.contains(it) && !chosen.contains(it))
        .collect();
    columns.stable_sort_by_key(|&column| !layout.columns[column].heading.names_a_series());
    let found =
        columns.into_iter().find_map(|column| Some((column, several(layout, column, times)?)));
    found.map_or(Ok(()), |(column, (line, labels))| {
        Err(ProfileCause::SeveralSeries {
            column: shown(&layout.title(column)),
            labels: labels.into_iter().map(shown).collect(),
        }
        .at(line))
    })
}
