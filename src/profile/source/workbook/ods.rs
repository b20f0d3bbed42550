//! The sheets of an .ods file, row by row. `calamine` would unpack each into a full grid, and keeps
//! neither formats nor what is hidden or merged.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};

use super::archive::{Archive, attribute, broken, number, scan, xml};
use super::display::{Format, hides_days};
use crate::profile::cell::number::split_unit;
use crate::profile::cell::stamp::{self, DAY};
use crate::profile::cell::units::{self, with_unit_behind};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use crate::profile::source::rows::{Budget, SourceRow, within};
use crate::profile::source::sheet::{DAYS_FROM_1900_TO_1904, Overlay, SourceSheet};

/// The styles that show numbers in thousands or millions. A cell that shows `0.0` does not tell.
#[derive(Default)]
struct ScaledStyles {
    /// For each such style of numbers or of cells, the power of ten.
    exponents: HashMap<String, i32>,
    /// The style of numbers that is being defined.
    defined: String,
    /// Where each run of the sheet's columns ends, and the power of its default style.
    columns: Vec<(usize, i32)>,
}

impl ScaledStyles {
    fn of_style(&self, element: &BytesStart, name: &str) -> Option<i32> {
        attribute(element, name).map(|style| self.exponents.get(&*style).copied().unwrap_or(0))
    }

    fn define(&mut self, element: &BytesStart) {
        let name = || attribute(element, "name").unwrap_or_default().into_owned();
        match element.local_name().as_ref() {
            "number-style" | "currency-style" => self.defined = name(),
            "number" => {
                let exponent = number(element, "display-factor").and_then(usize::checked_ilog10);
                self.exponents.extend(exponent.map(|it| (self.defined.clone(), -(it as i32))));
            }
            "style" => {
                let own = self.of_style(element, "data-style-name");
                let exponent = own.or(self.of_style(element, "parent-style-name"));
                self.exponents.extend(exponent.filter(|it| *it != 0).map(|it| (name(), it)));
            }
            _ => {}
        }
    }

    fn of_cell(&self, cell: &BytesStart, column: usize) -> i32 {
        if self.exponents.is_empty() {
            return 0;
        }
        let run = self.columns.get(self.columns.partition_point(|(end, _)| *end <= column));
        self.of_style(cell, "style-name").or(run.map(|(_, exponent)| *exponent)).unwrap_or(0)
    }
}

#[derive(Default)]
struct OdsReader {
    scales: ScaledStyles,
    sheets: Vec<SourceSheet>,
    overlay: Overlay,
    budget: Budget,
    /// Of the cells that the overlays fill.
    filling: Budget,
    shift: i64,
    /// The style that is being defined, and those that hide a sheet.
    style: String,
    hiding_styles: Vec<String>,
    /// The columns that the sheet has declared, the rows that are done, and this row's cells.
    passed: [usize; 3],
    /// How many rows the present one stands for.
    repeats: usize,
    cells: Vec<String>,
    row_bytes: usize,
    /// The present cell's element, and the text that it shows.
    cell: Option<(BytesStart<'static>, String)>,
    /// How deep inside a comment or drawing the reader is.
    aside: usize,
}

fn repeats(element: &BytesStart, name: &str) -> usize {
    number(element, name).unwrap_or(1).clamp(1, u32::MAX as usize)
}

fn is_hidden(element: &BytesStart) -> bool {
    attribute(element, "visibility").is_some_and(|visibility| visibility != "visible")
}

/// The format under which `value` looks like `shown`. Of the exponents that fit, its style's is first.
fn number_format(value: f64, shown: &str, styled: i32) -> Format {
    if !shown.starts_with('0') && !shown.ends_with('0') && shown.parse() == Ok(value) {
        return Format::default();
    }
    let gathered = with_unit_behind(shown.trim());
    let shown = gathered.as_deref().unwrap_or(shown);
    let (figures, unit) = split_unit(shown.trim().trim_start_matches('-'));
    let unit = Some(unit.trim()).filter(|unit| units::is_known(unit));
    let is_shown_at = |exponent: &i32| {
        ['.', ','].into_iter().any(|mark| {
            let kept: String =
                figures.chars().filter(|c| c.is_ascii_digit() || *c == mark).collect();
            let scaled = value.abs() * 10_f64.powi(*exponent);
            kept.replace(',', ".").parse::<f64>().is_ok_and(|read| (read - scaled).abs() <= 0.5)
        })
    };
    let is_plain = unit.is_some() || figures.len() == shown.trim().trim_start_matches('-').len();
    let exponent = if is_plain { [styled, 0, -3, -6].into_iter().find(is_shown_at) } else { None };
    let (whole, decimals) = figures.rsplit_once(['.', ',']).unwrap_or((figures, ""));
    let padding = if whole.starts_with('0') { whole.len() } else { 0 };
    Format {
        exponent: exponent.unwrap_or(0),
        unit: unit.unwrap_or_default().into(),
        digits: [padding.min(15), if decimals.len() == 2 { 2 } else { 0 }],
        ..Format::default()
    }
}

/// `PT6H30M` or `P1DT6H` in days.
fn days_of(duration: &str) -> Option<f64> {
    let span: jiff::Span = duration.parse().ok()?;
    let length = span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(length.as_secs_f64() / 86_400.0)
}

/// A length or a time of day, with the hours that the cell shows if it shows any.
fn time_text(days: f64, shown: &str, shift: i64) -> String {
    let seen = stamp::stamp(shown).and_then(|stamp| stamp.clock);
    let is_near =
        |days: f64| seen.is_some_and(|seen| (seen as f64 / DAY as f64 - days).abs() < 1.0 / 1440.0);
    let wraps = !is_near(days) && (is_near(days.fract()) || is_near(days - days.round()));
    let hides_seconds = (wraps || is_near(days)) && shown.matches(':').count() == 1;
    Format { wraps, hides_seconds, ..Format::default() }.time(days, is_near(days), shift)
}

impl OdsReader {
    /// `None` for a formula whose value was not saved.
    fn text(&self, cell: &BytesStart, column: usize, shown: String) -> Option<String> {
        let kind = attribute(cell, "value-type").unwrap_or_default();
        let value =
            if kind == "string" || kind == "date" { None } else { attribute(cell, "value") };
        Some(if let Some(value) = value.and_then(|value| value.parse::<f64>().ok()) {
            match &*kind {
                "percentage" => Format::of("0%").number(value),
                _ => number_format(value, &shown, self.scales.of_cell(cell, column)).number(value),
            }
        } else if let Some(length) = attribute(cell, "time-value") {
            days_of(&length).map_or(length.to_string(), |days| time_text(days, &shown, self.shift))
        } else if let Some(date) = attribute(cell, "date-value") {
            // A time of day, counted from the sheet's day zero.
            let zero = jiff::civil::date(1899, 12, 30).at(0, 0, 0, 0);
            let since = date.parse::<jiff::civil::DateTime>().map(|time| time.duration_since(zero));
            match since.map(|since| since.as_secs_f64() / 86_400.0) {
                Ok(days) => time_text(days, if days < 366.0 { &shown } else { "" }, 0),
                Err(_) => date.into(),
            }
        } else if shown.is_empty() {
            let is_unsaved = kind.is_empty() && attribute(cell, "formula").is_some();
            (!is_unsaved).then(|| attribute(cell, "string-value").unwrap_or_default().into())?
        } else {
            shown
        })
    }

    fn end_cell(&mut self) -> Result<()> {
        let Some((cell, shown)) = self.cell.take() else { return Ok(()) };
        let (line, column) = (self.passed[1] + 1, self.passed[2]);
        let count = repeats(&cell, "number-columns-repeated");
        self.passed[2] += count;
        // What lies under a merged cell is not seen.
        if cell.local_name().as_ref() == "covered-table-cell" {
            return Ok(());
        }
        let [down, across] =
            ["number-rows-spanned", "number-columns-spanned"].map(|name| repeats(&cell, name));
        self.overlay
            .merges
            .extend((down.max(across) > 1).then_some([line..line + down, column..column + across]));
        match self.text(&cell, column, shown) {
            None => self.overlay.unsaved.push((line, column)),
            Some(text) if text.is_empty() => {}
            Some(text) => {
                self.row_bytes = self.row_bytes.saturating_add(text.len().saturating_mul(count));
                (within(column + count, limits::COLUMNS, "columns"))
                    .and(within(self.row_bytes, limits::TEXT_BYTES, "bytes of text"))
                    .map_err(|cause| cause.at(line))?;
                let days = attribute(&cell, "time-value").and_then(|length| days_of(&length));
                if let Some(sheet) = self.sheets.last_mut()
                    && days.is_some_and(|days| hides_days(days, &text))
                {
                    sheet.view.hidden_days.extend((column..column + count).map(|it| (line, it)));
                }
                self.cells.resize(column, String::new());
                self.cells.resize(column + count, text);
            }
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        let (first, cells) = (self.passed[1] + 1, std::mem::take(&mut self.cells));
        self.passed[1] += self.repeats;
        let row = SourceRow::new(first, cells);
        if row.width() == 0 {
            return Ok(());
        }
        let Some(sheet) = self.sheets.last_mut() else { return Ok(()) };
        (first..first + self.repeats)
            .try_for_each(|line| self.budget.keep(row.at(line), &mut sheet.rows))
    }

    fn start(&mut self, element: &BytesStart) -> Result<()> {
        let text = |name: &str| attribute(element, name).unwrap_or_default().into_owned();
        if self.sheets.is_empty() {
            self.scales.define(element);
        }
        match (element.local_name().as_ref(), &mut self.cell) {
            ("p", Some((_, shown))) if !shown.is_empty() => shown.push('\n'),
            ("s" | "tab" | "line-break", Some((_, shown))) => shown.push(' '),
            ("p" | "span" | "a", Some(_)) => {}
            (_, Some(_)) | ("shapes", _) => self.aside = 1,
            ("style", _) => self.style = text("name"),
            ("table-properties", _) if text("display") == "false" => {
                self.hiding_styles.push(std::mem::take(&mut self.style))
            }
            ("null-date", _) if text("date-value").starts_with("1904") => {
                self.shift = DAYS_FROM_1900_TO_1904
            }
            ("table", _) => {
                let is_hidden = self.hiding_styles.contains(&text("style-name"));
                self.sheets.push(SourceSheet::new(text("name"), is_hidden, self.shift));
                self.passed = [0; 3];
                self.scales.columns.clear();
                within(self.sheets.len(), limits::SHEETS, "sheets")?;
            }
            ("table-column", _) => {
                let columns =
                    self.passed[0]..self.passed[0] + repeats(element, "number-columns-repeated");
                self.passed[0] = columns.end;
                let exponent = self.scales.of_style(element, "default-cell-style-name");
                self.scales.columns.push((columns.end, exponent.unwrap_or(0)));
                self.overlay.hidden_columns.extend(is_hidden(element).then_some(columns));
            }
            ("table-row", _) => {
                (self.repeats, self.passed[2], self.row_bytes) =
                    (repeats(element, "number-rows-repeated"), 0, 0);
                let first = self.passed[1] + 1;
                self.overlay
                    .hidden_lines
                    .extend(is_hidden(element).then_some(first..first + self.repeats));
            }
            ("table-cell" | "covered-table-cell", _) => {
                self.cell = Some((element.to_owned(), String::new()))
            }
            _ => {}
        }
        Ok(())
    }

    fn visit(&mut self, event: &Event) -> Result<()> {
        match (event, &mut self.cell) {
            (Event::Start(_), _) if self.aside > 0 => self.aside += 1,
            (Event::End(_), _) if self.aside > 0 => self.aside -= 1,
            _ if self.aside > 0 => {}
            (Event::Start(element), _) => self.start(element)?,
            // Blanks between the elements are not the cell's.
            (Event::Text(text), Some((_, shown)))
                if !(shown.is_empty() && text.trim().is_empty()) =>
            {
                *shown += text
            }
            (Event::GeneralRef(name), Some((_, shown))) => {
                *shown += &quick_xml::escape::unescape(&format!("&{};", &**name)).map_err(broken)?
            }
            (Event::End(element), _) => match element.local_name().as_ref() {
                "table-cell" | "covered-table-cell" => self.end_cell()?,
                "table-row" => self.end_row()?,
                "table" => {
                    let overlay = std::mem::take(&mut self.overlay);
                    self.sheets
                        .last_mut()
                        .map_or(Ok(()), |sheet| sheet.apply(overlay, &mut self.filling))?
                }
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }
}

pub fn sheets(archive: &mut Archive) -> Result<Vec<SourceSheet>> {
    scan(xml(archive, "META-INF/manifest.xml")?, |event| match event {
        Event::Start(it) if it.local_name().as_ref() == "encryption-data" => {
            Err(ProfileCause::ClosedWorkbook.into())
        }
        _ => Ok(()),
    })?;
    let mut reader = OdsReader::default();
    if archive.index_for_name("styles.xml").is_some() {
        scan(xml(archive, "styles.xml")?, |event| {
            if let Event::Start(element) = event {
                reader.scales.define(element);
            }
            Ok(())
        })?;
    }
    scan(xml(archive, "content.xml")?, |event| reader.visit(event))?;
    Ok(reader.sheets)
}
