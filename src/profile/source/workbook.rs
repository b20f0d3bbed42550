//! The sheets of .xlsx and .ods files as rows of text. The file is measured before it is unpacked.

use std::io::{BufReader, Cursor, Read};

use calamine::{Data, DataRef, ExcelDateTime, Ods, Reader, SheetType, SheetVisible, Xlsx};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::rows::{Budget, Row, within};
use crate::profile::cell::stamp::{MINUTE, SECOND};
use crate::profile::error::{Cause, Result};
use crate::profile::limits;
use crate::profile::words::shown;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    pub rows: Vec<Row>,
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || is_compound_file(bytes)
}

/// The container of .xls files, and of newer ones that have a password.
fn is_compound_file(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
}

fn broken(error: impl std::fmt::Display) -> Cause {
    Cause::Workbook(shown(&error.to_string()))
}

pub fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>> {
    if is_compound_file(bytes) {
        return Err(Cause::ClosedWorkbook.into());
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    measure_parts(&mut archive)?;
    if archive.index_for_name("xl/workbook.bin").is_some() {
        Err(Cause::ClosedWorkbook.into())
    } else if archive.index_for_name("content.xml").is_some() {
        measure_grids(&mut archive)?;
        open_document(bytes)
    } else {
        office_open(bytes)
    }
}

/// Unpacks every part into nothing, since the sizes that an archive declares may be false.
fn measure_parts(archive: &mut Archive) -> Result<()> {
    let mut left = limits::UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        let name = part.name().map_err(broken)?.to_lowercase();
        let (limit, what) = if name.ends_with("sharedstrings.xml") {
            (limits::SHARED_TEXT_BYTES, "MiB of shared text when unpacked")
        } else if name.contains("worksheets/") || name.contains("media/") || name == "content.xml" {
            (limits::UNPACKED_BYTES, "MiB when unpacked")
        } else {
            (limits::INDEX_BYTES, "MiB in one part that is not a sheet")
        };
        let room = limit.min(left);
        let size = match part.size() {
            declared if declared > room => declared,
            _ => std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(broken)?,
        };
        let mebibytes = |bytes: u64| bytes.div_ceil(1 << 20) as usize;
        within(mebibytes(size), mebibytes(limit), what)?;
        left = left.checked_sub(size).ok_or(Cause::TooLarge {
            what: "MiB when unpacked",
            limit: mebibytes(limits::UNPACKED_BYTES),
        })?;
    }
    Ok(())
}

/// The size of an .ods file's grids once the repeated rows, cells and spaces are written out.
#[derive(Default)]
struct Extent {
    /// Cells in the sheets before this one.
    earlier: usize,
    /// Rows and columns passed, and how many of each the present element stands for.
    passed: [usize; 2],
    repeats: [usize; 2],
    /// Rows and columns up to the last filled cell.
    filled: [usize; 2],
    bytes: usize,
}

impl Extent {
    fn cells(&self) -> usize {
        self.earlier.saturating_add(self.filled[0].saturating_mul(self.filled[1]))
    }

    fn add_text(&mut self, bytes: usize) {
        let copies = self.repeats[0].saturating_mul(self.repeats[1]);
        self.bytes = self.bytes.saturating_add(bytes.saturating_mul(copies));
    }

    fn enter(&mut self, element: &BytesStart) -> Result<()> {
        let (mut count, mut contents) = (1, None);
        for attribute in element.attributes().with_checks(false) {
            let attribute = attribute.map_err(broken)?;
            let key = attribute.key.0;
            if key.ends_with("s-repeated") || key == "text:c" {
                count = attribute.value.parse::<usize>().map_err(broken)?.max(1);
            } else if key.contains("value") || key.contains("formula") {
                contents = Some(contents.unwrap_or(0) + attribute.value.len());
            }
        }
        match element.name().0 {
            "table:table" => {
                *self = Self { earlier: self.cells(), bytes: self.bytes, ..Self::default() }
            }
            "table:table-row" => {
                (self.passed, self.repeats) =
                    ([self.passed[0].saturating_add(count), 0], [count, 1]);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                (self.passed[1], self.repeats[1]) = (self.passed[1].saturating_add(count), count);
                if let Some(bytes) = contents {
                    self.filled = [self.passed[0], self.filled[1].max(self.passed[1])];
                    self.add_text(bytes);
                }
            }
            "text:s" => self.add_text(count),
            "text:p" => self.add_text(1),
            _ => {}
        }
        Ok(())
    }
}

fn measure_grids(archive: &mut Archive) -> Result<()> {
    let content = archive.by_name("content.xml").map_err(broken)?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let (mut buffer, mut extent, mut sheets) = (Vec::new(), Extent::default(), 0);
    loop {
        match reader.read_event_into(&mut buffer).map_err(broken)? {
            Event::Start(element) | Event::Empty(element) => {
                sheets += usize::from(element.name().0 == "table:table");
                extent.enter(&element)?;
            }
            Event::Text(text) if !text.trim().is_empty() => extent.add_text(text.len()),
            Event::GeneralRef(_) => extent.add_text(4),
            Event::Eof => return Ok(()),
            _ => {}
        }
        within(sheets, limits::SHEETS, "sheets")?;
        within(extent.cells(), limits::GRID_CELLS, "cells")?;
        within(extent.bytes, limits::TEXT_BYTES, "bytes of text")?;
        buffer.clear();
    }
}

/// The worksheets, still without rows.
fn listed(sheets: &[calamine::Sheet]) -> Result<Vec<Sheet>> {
    within(sheets.len(), limits::SHEETS, "sheets")?;
    let worksheets = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let empty = |sheet: &calamine::Sheet| Sheet {
        name: sheet.name.clone(),
        is_hidden: sheet.visible != SheetVisible::Visible,
        rows: Vec::new(),
    };
    Ok(worksheets.map(empty).collect())
}

fn open_document(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut book = Ods::new(Cursor::new(bytes)).map_err(broken)?;
    let (mut sheets, mut budget) = (listed(book.sheets_metadata())?, Budget::default());
    for sheet in &mut sheets {
        let grid = book.worksheet_range(&sheet.name).map_err(broken)?;
        let (top, left) = grid.start().unwrap_or_default();
        for (index, cells) in grid.rows().enumerate() {
            let margin = std::iter::repeat_n(String::new(), left as usize);
            let row = Row::new(top as usize + index + 1, margin.chain(cells.iter().map(text)));
            budget.keep(row, &mut sheet.rows)?;
        }
    }
    Ok(sheets)
}

/// Cell by cell, so that one far corner costs no grid.
fn office_open(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let (mut sheets, mut budget) = (listed(book.sheets_metadata())?, Budget::default());
    // Counted apart from the rows: sheets may share one part, and cells one long text.
    let (mut visited, mut copied) = (0, 0);
    for sheet in &mut sheets {
        let mut reader = book.worksheet_cells_reader(&sheet.name).map_err(broken)?;
        let (mut line, mut cells) = (0, Vec::<String>::new());
        while let Some(cell) = reader.next_cell().map_err(broken)? {
            visited += 1;
            within(visited, limits::CELLS, "cells")?;
            if *cell.get_value() == DataRef::Empty {
                continue;
            }
            let (row, column) =
                (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
            if row != line {
                budget.keep(Row::new(line, cells.drain(..)), &mut sheet.rows)?;
                line = row;
            }
            within(column + 1, limits::COLUMNS, "columns").map_err(|cause| cause.at(line))?;
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text(&cell.get_value().clone().into());
            copied += cells[column].len();
            within(copied, limits::TEXT_BYTES, "bytes of text")?;
        }
        budget.keep(Row::new(line, cells), &mut sheet.rows)?;
    }
    Ok(sheets)
}

/// A cell as the text that means the same.
fn text(value: &Data) -> String {
    match value {
        Data::Float(number) => decimal(*number),
        Data::DateTime(time) => moment(time),
        Data::DurationIso(length) => (length.parse::<jiff::SignedDuration>().ok())
            .filter(|length| !length.is_negative())
            .map_or_else(|| length.clone(), |length| clock(length.as_secs_f64())),
        other => other.to_string(),
    }
}

/// To the 15 digits that spreadsheets keep, so that 0.1 + 0.2 is 0.3.
fn decimal(number: f64) -> String {
    let kept: f64 = format!("{number:.14e}").parse().unwrap_or(number);
    let text = kept.to_string();
    // Three decimals could pass for a group of thousands.
    if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) {
        text + "0"
    } else {
        text
    }
}

/// To the millisecond, or to the second where it is that close: filled-down times drift.
fn clock(seconds: f64) -> String {
    const DRIFT: f64 = 0.009;
    let seconds = if (seconds - seconds.round()).abs() < DRIFT { seconds.round() } else { seconds };
    let ticks = ((seconds * 1e3).round() as i64).saturating_mul(1000);
    let (minutes, rest) = (ticks / MINUTE, ticks % MINUTE);
    let start = format!("{:02}:{:02}:{:02}", minutes / 60, minutes % 60, rest / SECOND);
    if rest % SECOND == 0 { start } else { format!("{start}.{:03}", rest % SECOND / 1000) }
}

fn moment(time: &ExcelDateTime) -> String {
    const DAYS_OF_A_LENGTH: f64 = 366.0;
    const LAST_DAY: f64 = 2_900_000.0;
    let days = time.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return decimal(days);
    }
    if time.is_duration() || days < DAYS_OF_A_LENGTH {
        return clock(days * 86_400.0);
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let minutes = f64::from(hour) * 60.0 + f64::from(minute);
    let seconds = minutes * 60.0 + f64::from(second) + f64::from(millisecond) / 1e3;
    format!("{year}-{month:02}-{day:02} {}", clock(seconds))
}
