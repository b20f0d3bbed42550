//! The sheets of an .xlsx file. `calamine` gives the values and their formats. It does not tell
//! what is hidden or which formulas lack a value, so a second pass over each sheet does.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xlsx};
use quick_xml::events::{BytesStart, Event};

use super::archive::{Archive, attribute, broken, number, scan, xml};
use super::display::{Format, hides_days};
use crate::profile::error::Result;
use crate::profile::limits;
use crate::profile::source::rows::{Budget, SourceRow, within};
use crate::profile::source::sheet::{DAYS_FROM_1900_TO_1904, Overlay, SourceSheet};

/// What the workbook's index says beyond `calamine`'s account of it.
#[derive(Default)]
struct Index {
    /// For each sheet's name, its part of the archive.
    parts: HashMap<String, String>,
    /// The program that wrote it left the formulas for a spreadsheet to work out.
    is_uncalculated: bool,
}

fn is_set(element: &BytesStart, name: &str) -> bool {
    attribute(element, name).is_some_and(|value| value == "1" || value == "true")
}

/// The archive's name for a part, in any case and from any folder.
fn part_named(archive: &Archive, path: &str) -> Result<String> {
    let ending = path.trim_start_matches(['/', '.']).to_lowercase();
    let mut names = archive.file_names().flatten();
    let found = names.find(|name| name.to_lowercase().replace('\\', "/").ends_with(&ending));
    Ok(found.ok_or_else(|| broken(format!("it has no {path}")))?.to_string())
}

fn index(archive: &mut Archive) -> Result<Index> {
    let (mut index, mut targets) = (Index::default(), HashMap::<String, String>::new());
    for path in ["workbook.xml.rels", "workbook.xml"] {
        let part = part_named(archive, path)?;
        scan(xml(archive, &part)?, |event| {
            let Event::Start(element) = event else { return Ok(()) };
            let text = |name: &str| attribute(element, name).unwrap_or_default().into_owned();
            match element.local_name().as_ref() {
                "Relationship" => _ = targets.insert(text("Id"), text("Target")),
                "sheet" => index
                    .parts
                    .extend(targets.get(&text("id")).map(|part| (text("name"), part.clone()))),
                "calcPr" => index.is_uncalculated = is_set(element, "fullCalcOnLoad"),
                _ => {}
            }
            Ok(())
        })?;
    }
    Ok(index)
}

/// The line, from 1, and the column, from 0, of `B7`.
fn position(name: &str) -> Option<(usize, usize)> {
    let (letters, digits) =
        name.split_at(name.bytes().take_while(u8::is_ascii_uppercase).count().min(4));
    let column =
        letters.bytes().fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1);
    Some((digits.parse::<u32>().ok()? as usize, column.checked_sub(1)?))
}

/// A cell with a formula, while it is being read.
#[derive(Default)]
struct FormulaCell {
    value: String,
    is_in_value: bool,
}

/// Whether a sheet surely hides, merges and calculates nothing. Most do, and a search for a few
/// words takes a tenth of the time of a second reading.
fn is_plain(archive: &mut Archive, part: &str) -> Result<bool> {
    const SIGNS: [&str; 7] =
        ["<f", ":f", "mergeCell", "hidden ", "hidden='", "hidden=\"1", "hidden=\"t"];
    let (mut part, mut chunk) = (archive.by_name(part).map_err(broken)?, Vec::<u8>::new());
    while (&mut part).take(1 << 16).read_to_end(&mut chunk).map_err(broken)? > 0 {
        if SIGNS.iter().any(|sign| memchr::memmem::find(&chunk, sign.as_bytes()).is_some()) {
            return Ok(false);
        }
        // A sign may lie across two chunks.
        chunk.drain(..chunk.len().saturating_sub(16));
    }
    Ok(true)
}

fn overlay(archive: &mut Archive, part: &str, is_uncalculated: bool) -> Result<Overlay> {
    let mut overlay = Overlay::default();
    let (mut line, mut column, mut is_text, mut formula) = (0, 0, false, None::<FormulaCell>);
    // Some programs write 0 for each formula.
    let (mut zeros, mut has_results) = (Vec::<(usize, usize)>::new(), !is_uncalculated);
    let part = part_named(archive, part)?;
    if is_plain(archive, &part)? {
        return Ok(overlay);
    }
    scan(xml(archive, &part)?, |event| {
        match (event, &mut formula) {
            (Event::Start(element), _) => match element.local_name().as_ref() {
                "row" => {
                    (line, column) =
                        (number(element, "r").unwrap_or(line + 1).min(u32::MAX as usize), 0);
                    overlay
                        .hidden_lines
                        .extend(is_set(element, "hidden").then_some(line..line + 1));
                }
                "c" => {
                    let at = attribute(element, "r").and_then(|name| position(&name));
                    column = at.map_or(column, |at| at.1) + 1;
                    is_text = element.contains("tr")
                        && attribute(element, "t").is_some_and(|kind| kind != "n");
                }
                "f" => formula = Some(FormulaCell::default()),
                "v" | "is" => formula.iter_mut().for_each(|formula| formula.is_in_value = true),
                "col" if is_set(element, "hidden") => {
                    let ends = number(element, "min").zip(number(element, "max"));
                    overlay
                        .hidden_columns
                        .extend(ends.map(|(min, max)| min.saturating_sub(1)..max));
                }
                "mergeCell" => {
                    let area = attribute(element, "ref").unwrap_or_default();
                    let corners =
                        area.split_once(':').and_then(|(a, b)| position(a).zip(position(b)));
                    overlay.merges.extend(corners.map(|(a, b)| [a.0..b.0 + 1, a.1..b.1 + 1]));
                }
                _ => {}
            },
            (Event::Text(text), Some(formula)) if formula.is_in_value => {
                formula.value += text.trim()
            }
            (Event::End(element), Some(read)) if element.local_name().as_ref() == "c" => {
                let at = (line, column.saturating_sub(1));
                match read.value.as_str() {
                    "" if !(is_text && read.is_in_value) => overlay.unsaved.push(at),
                    "0" => zeros.push(at),
                    _ => has_results = true,
                }
                formula = None;
            }
            _ => {}
        }
        Ok(())
    })?;
    if !has_results {
        overlay.unsaved.extend(zeros);
    }
    Ok(overlay)
}

fn text(value: &DataRef, format: &Format, shift: i64) -> String {
    match value {
        DataRef::Float(number) => format.number(*number),
        DataRef::DateTime(time) => format.time(time.as_f64(), time.is_duration(), shift),
        other => Data::from(other.clone()).to_string(),
    }
}

/// Cell by cell, so that one far corner costs no grid.
fn values(bytes: &[u8]) -> Result<Vec<SourceSheet>> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    within(book.sheets_metadata().len(), limits::SHEETS, "sheets")?;
    let shift = if book.has_1904_epoch() { DAYS_FROM_1900_TO_1904 } else { 0 };
    let worksheets =
        book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut sheets: Vec<SourceSheet> = worksheets
        .map(|sheet| {
            SourceSheet::new(sheet.name.clone(), sheet.visible != SheetVisible::Visible, shift)
        })
        .collect();
    // Counted apart from the rows: sheets may share one part, and cells one long text.
    let (mut budget, mut visited, mut copied) = (Budget::default(), 0, 0);
    let mut formats: HashMap<usize, Format, foldhash::fast::RandomState> = HashMap::default();
    for sheet in &mut sheets {
        let mut reader = book.worksheet_cells_reader(&sheet.name).map_err(broken)?;
        let (mut line, mut cells) = (0, Vec::<String>::new());
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(broken)? {
            visited += 1;
            within(visited, limits::CELLS, "cells")?;
            if *cell.get_value() == DataRef::Empty {
                continue;
            }
            let (row, column) =
                (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
            if row != line {
                budget.keep(SourceRow::new(line, cells.drain(..)), &mut sheet.rows)?;
                line = row;
            }
            within(column + 1, limits::COLUMNS, "columns").map_err(|cause| cause.at(line))?;
            let format = formats.entry(style.min(reader.styles().len())).or_insert_with(|| {
                let code =
                    reader.styles().get(style).and_then(|style| style.number_format.as_ref());
                code.map(|code| Format::of(&code.format_code)).unwrap_or_default()
            });
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text(cell.get_value(), format, shift);
            if let DataRef::DateTime(time) = cell.get_value()
                && hides_days(time.as_f64(), &cells[column])
            {
                sheet.view.hidden_days.insert((line, column));
            }
            copied += cells[column].len();
            within(copied, limits::TEXT_BYTES, "bytes of text")?;
        }
        budget.keep(SourceRow::new(line, cells), &mut sheet.rows)?;
    }
    Ok(sheets)
}

fn overlays(archive: &mut Archive) -> Result<HashMap<String, Overlay>> {
    let Index { parts, is_uncalculated } = index(archive)?;
    within(parts.len(), limits::SHEETS, "sheets")?;
    let mut seen = std::collections::HashSet::<&str>::new();
    let distinct = parts.iter().map(|(name, part)| match seen.insert(part) {
        true => Ok((name.clone(), overlay(archive, part, is_uncalculated)?)),
        false => Err(broken("two of its sheets are the same part").into()),
    });
    distinct.collect()
}

pub fn sheets(archive: &mut Archive, bytes: &[u8]) -> Result<Vec<SourceSheet>> {
    let (sheets, overlays) = rayon::join(|| values(bytes), || overlays(archive));
    let (mut sheets, mut overlays, mut budget) = (sheets?, overlays?, Budget::default());
    for sheet in &mut sheets {
        sheet.apply(overlays.remove(&sheet.name).unwrap_or_default(), &mut budget)?;
    }
    Ok(sheets)
}
