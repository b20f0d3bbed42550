//! Splits text into rows, whatever separates its columns.

use super::rows::{Budget, SourceRow, within};
use crate::profile::cell::heading::Heading;
use crate::profile::cell::{CellKind, is_value};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;

/// A byte that no text has, for a table of one column.
const NO_SEPARATOR: u8 = 0x1f;
/// So many lines from the top decide the separator.
const SAMPLE_LINES: usize = 400;

/// The name of a format that is no table of text, and would be misread as one.
pub fn other_format(bytes: &[u8], text: &str) -> Option<&'static str> {
    const MARKS: [(&[u8], &str); 6] = [
        (b"%PDF", "a PDF"),
        (b"\x1f\x8b", "a gzip archive"),
        (b"PAR1", "Parquet"),
        (b"\x89HDF", "HDF5"),
        (b"\x89PNG", "a picture"),
        (b"SQLite format", "an SQLite database"),
    ];
    let text = text.trim_start();
    let start = text[..text.floor_char_boundary(200)].to_lowercase();
    let is_json = || {
        let mut values =
            serde_json::Deserializer::from_str(text).into_iter::<serde::de::IgnoredAny>();
        values.all(|value| value.is_ok())
            || start
                .split_whitespace()
                .collect::<String>()
                .trim_start_matches('[')
                .starts_with("{\"")
    };
    match MARKS.iter().find(|(mark, _)| bytes.starts_with(mark)) {
        Some((_, name)) => Some(name),
        None if text.starts_with(['{', '[']) && is_json() => Some("JSON"),
        None if ["<!doctype html", "<html", "<table"].iter().any(|tag| start.starts_with(tag)) => {
            Some("HTML")
        }
        None => (start.starts_with("<?xml") || start.starts_with('<') && text.contains("</"))
            .then_some("XML"),
    }
}

/// The rows that are not empty, and the separator.
pub fn rows(text: &str) -> Result<(Vec<SourceRow>, u8)> {
    let separator = separator(text);
    let (mut rows, mut budget) = (Vec::new(), Budget::default());
    let mut keep =
        |row: SourceRow| if is_decoration(&row) { Ok(()) } else { budget.keep(row, &mut rows) };
    if separator == b' ' {
        for (index, line) in text.lines().enumerate() {
            keep(SourceRow::new(index + 1, words(line).take(limits::COLUMNS + 1)))?;
        }
        return Ok((rows, separator));
    }
    // The reader would hold all the cells of an endless line before it could be refused.
    for (index, line) in text.lines().enumerate().filter(|(_, line)| line.len() > limits::CELLS) {
        let cells = line.bytes().filter(|&byte| byte == separator).count();
        within(cells, limits::COLUMNS, "columns").map_err(|cause| cause.at(index + 1))?;
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    // The text is valid UTF-8 and in memory, so the reader cannot fail.
    while reader.read_record(&mut record).map_err(|_| ProfileCause::NoRows)? {
        // The record's position is that of the blank lines before it.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line(), at.byte() as usize));
        let written = &text.as_bytes()[byte..reader.position().byte() as usize];
        let line = line as usize + written.iter().take_while(|&&byte| byte == b'\n').count();
        let is_open = || written.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        let mut swallowed = record.iter().flat_map(|cell| cell.lines().skip(1));
        if swallowed.any(|inner| !inner.is_empty() && (is_row(inner, separator) || is_open())) {
            return Err(ProfileCause::OpenQuote.at(line));
        }
        keep(SourceRow::new(line, &record))?;
    }
    Ok((rows, separator))
}

/// Whether a line inside quotation marks reads like a row of the table.
fn is_row(line: &str, separator: u8) -> bool {
    let values = line.split(char::from(separator)).map(|cell| is_value(cell.trim()));
    values.clone().next() == Some(true) || values.filter(|&is_value| is_value).count() >= 2
}

/// A code fence, Excel's `sep=;`, or the rule under a header.
fn is_decoration(row: &SourceRow) -> bool {
    let is_rule = |cell: &str| cell.len() >= 3 && cell.chars().all(|c| "-=:+ ".contains(c));
    let first = row.cell(0);
    first.starts_with("```")
        || first.starts_with("sep=")
        || (row.width() > 1 && row.filled().all(is_rule))
}

/// The cells of a line that spaces divide. A unit stays with its heading, and a time with its date.
fn words(line: &str) -> impl Iterator<Item = String> {
    let mut tokens = line.split_whitespace().peekable();
    let belongs = |cell: &str, next: &str| {
        next.starts_with(['(', '['])
            || cell.rfind(['(', '[']) > cell.rfind([')', ']'])
            || ["am", "pm"].iter().any(|half| next.eq_ignore_ascii_case(half))
            || (cell.eq_ignore_ascii_case("date") && next.eq_ignore_ascii_case("time"))
            || (next.contains(':') && !cell.contains(':') && CellKind::of(cell) == CellKind::Time)
    };
    std::iter::from_fn(move || {
        const MOST_PARTS: usize = 8;
        let mut cell = tokens.next()?.to_owned();
        for _ in 0..MOST_PARTS {
            let Some(next) = tokens.next_if(|next| belongs(&cell, next)) else { break };
            cell = format!("{cell} {next}");
        }
        Some(cell)
    })
}

/// The one that most lines with digits have. A comma may be a decimal one, so it counts only where
/// no other is in use.
fn separator(text: &str) -> u8 {
    if let Some([declared, b'\n', ..]) = text.strip_prefix("sep=").map(str::as_bytes) {
        return *declared;
    }
    let sample = || text.lines().map(str::trim).filter(|line| !line.is_empty()).take(SAMPLE_LINES);
    let with_digits = || sample().filter(|line| line.contains(|c: char| c.is_ascii_digit()));
    let starts_with_digit = |line: &&str| {
        line.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '#')
            .starts_with(|c: char| c.is_ascii_digit())
    };
    // Titles have digits too, but rows of data mostly start with one.
    let mut lines: Vec<&str> = with_digits().filter(starts_with_digit).collect();
    if lines.len() * 4 < with_digits().count() {
        lines = with_digits().collect();
    }
    let mostly = |test: &dyn Fn(&str) -> bool| {
        lines.iter().filter(|line| test(line)).count() * 2 > lines.len()
    };
    let is_common = |separator: &u8| mostly(&|line| line.contains(char::from(*separator)));
    // The bar of `00:00,BZN|NL,5` parts no values.
    let is_within_cells = |separator: &u8| {
        const MOST_CELLS: usize = 100;
        let values = |line: &str, separator: u8| {
            let cells = line.split(char::from(separator)).take(MOST_CELLS);
            cells.filter(|cell| is_value(cell.trim_matches([' ', '"']))).take(2).count()
        };
        mostly(&|line| {
            let own = values(line, *separator);
            own < 2 && [b';', b','].into_iter().any(|other| values(line, other) > own)
        })
    };
    let is_spaced = |line: &str| {
        let is_cell = |cell: &String| !cell.ends_with(',') && is_value(cell);
        words(line).take(limits::COLUMNS).filter(is_cell).count() >= 2
            && !line.contains(", ")
            && line.split_once(',').is_none_or(|(first, _)| CellKind::of(first) != CellKind::Time)
            && !line.contains(",\"")
    };
    // `flow (l/h)` above `2,5` is one column.
    let is_one_column = || {
        let title = sample().take_while(|line| !is_value(line)).last();
        lines.iter().all(|line| CellKind::of(line) == CellKind::Number)
            && title.is_some_and(|title| !title.contains(',') && Heading::of(title).has_quantity())
    };
    let has_comma_header = || {
        let is_header = |line: &str| {
            line.split(',')
                .take(limits::COLUMNS)
                .filter(|title| Heading::of(title).says_something())
                .count()
                >= 2
        };
        const MOST_ABOVE: usize = 50;
        let above = sample().take_while(|line| !starts_with_digit(line)).take(MOST_ABOVE);
        above
            .filter(|line| is_header(line))
            .any(|header| mostly(&|line| line.matches(',').count() == header.matches(',').count()))
    };
    let is_anywhere = |separator: &u8| text.as_bytes().contains(separator);
    ([b'\t', b';', b'|'].into_iter().find(|it| is_common(it) && !is_within_cells(it)))
        .or_else(|| (mostly(&is_spaced) && !has_comma_header()).then_some(b' '))
        .or_else(|| is_one_column().then_some(NO_SEPARATOR))
        .or_else(|| [b','].into_iter().find(is_common))
        .or_else(|| [b'\t', b';', b','].into_iter().find(is_anywhere))
        .unwrap_or(NO_SEPARATOR)
}
