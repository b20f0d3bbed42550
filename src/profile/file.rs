//! A file that is read once, and asked for its profile under any number of settings.

use super::Profile;
use super::cell::Kind;
use super::epanet::{self, Network};
use super::error::{Cause, Result};
use super::note::Note;
use super::options::{ImportOption, ImportOptions};
use super::source::rows::narrow;
use super::source::{text, workbook};
use super::table::columns::{self, Chooser};
use super::table::layout::Layout;
use super::table::{extract, numeric_times};
use crate::model::file::encoding;

/// So many rows are shown.
const PREVIEW_ROWS: usize = 200;

#[derive(Debug)]
pub struct Table {
    content: Content,
    /// How text was decoded and split.
    text: Option<Note>,
    separator: u8,
}

#[derive(Debug)]
enum Content {
    /// Text is one sheet without a name.
    Sheets(Vec<Sheet>),
    Network(Network),
}

#[derive(Debug)]
struct Sheet {
    name: String,
    is_hidden: bool,
    /// `None` where no row has a number.
    layout: Option<Layout>,
}

impl From<workbook::Sheet> for Sheet {
    fn from(workbook::Sheet { name, is_hidden, rows }: workbook::Sheet) -> Self {
        let mut layout = Layout::find(rows);
        layout.iter_mut().for_each(numeric_times::spell_out);
        Self { name, is_hidden, layout }
    }
}

/// The top of the table, and the columns that these options take as far as they are clear.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preview {
    /// Empty but for a workbook.
    pub sheets: Vec<String>,
    pub sheet: usize,
    pub titles: Vec<String>,
    /// What to put in the [`ImportOptions`] for each column.
    pub names: Vec<String>,
    pub is_numeric: Vec<bool>,
    /// Each with its line.
    pub rows: Vec<(usize, Vec<String>)>,
    pub row_count: usize,
    pub time: Vec<usize>,
    pub consumption: Option<usize>,
    pub price: Option<usize>,
    pub is_network: bool,
}

impl Table {
    /// The contents decide what kind of file it is; the name only marks an EPANET file.
    pub fn read(bytes: &[u8], file_name: &str) -> Result<Self> {
        if workbook::is_workbook(bytes) {
            let sheets = workbook::sheets(bytes)?.into_iter().map(Sheet::from).collect();
            return Ok(Self { content: Content::Sheets(sheets), text: None, separator: b'\t' });
        }
        let decoded = encoding::decode(bytes);
        let text = if decoded.text.is_ascii() {
            decoded.text
        } else {
            decoded.text.chars().map(narrow).collect()
        };
        let (content, separator) = if epanet::is_network(&text, file_name) {
            (Content::Network(Network::read(&text)?), 0)
        } else {
            let (rows, separator) = text::rows(&text)?;
            let sheet = workbook::Sheet { name: String::new(), is_hidden: false, rows }.into();
            (Content::Sheets(vec![sheet]), separator)
        };
        let is_wide = bytes.starts_with(&[0xff, 0xfe])
            || bytes.starts_with(&[0xfe, 0xff])
            || bytes.iter().take(2).any(|&byte| byte == 0);
        let encoding = decoded.assumed.unwrap_or(if is_wide { "UTF-16" } else { "UTF-8" });
        let text = Some(Note::Text { encoding, is_assumed: decoded.assumed.is_some(), separator });
        Ok(Self { content, text, separator })
    }

    pub fn profile(&self, import: &ImportOptions) -> Result<Profile> {
        let (mut series, source) = match &self.content {
            Content::Network(network) => (network.series(import)?, self.text.clone()),
            Content::Sheets(sheets) => {
                let chosen = choose_sheet(sheets, import)?;
                let layout = sheets[chosen].layout.as_ref().ok_or(Cause::NoRows)?;
                let mut others = names(sheets);
                let sheet = Note::Sheet { name: others.remove(chosen), others };
                (
                    extract::series(layout, self.separator, import)?,
                    self.text.clone().or(Some(sheet)),
                )
            }
        };
        series.notes.splice(0..0, source);
        series.profile(import)
    }

    pub fn preview(&self, import: &ImportOptions) -> Preview {
        match &self.content {
            Content::Network(network) => network_preview(network, import),
            Content::Sheets(sheets) => {
                let with_numbers = sheets.iter().position(|sheet| sheet.layout.is_some());
                let sheet = choose_sheet(sheets, import).ok().or(with_numbers).unwrap_or(0);
                let layout = sheets.get(sheet).and_then(|sheet| sheet.layout.as_ref());
                Preview {
                    sheets: if self.text.is_some() { Vec::new() } else { names(sheets) },
                    sheet,
                    ..layout.map(|layout| sheet_preview(layout, import)).unwrap_or_default()
                }
            }
        }
    }
}

fn names(sheets: &[Sheet]) -> Vec<String> {
    sheets.iter().map(|sheet| sheet.name.clone()).collect()
}

/// The one named, or the only one that looks like a profile. A page of notes does not.
fn choose_sheet(sheets: &[Sheet], import: &ImportOptions) -> Result<usize> {
    if let Some(name) = &import.sheet {
        return Ok(columns::find(name, &names(sheets), ImportOption::Sheet)?);
    }
    let likeness = |sheet: &Sheet| {
        let layout = sheet.layout.as_ref()?;
        let values = layout.columns.iter().filter(|column| column.kind.is_value());
        let is_titled = values.clone().any(|column| column.heading.says_something());
        Some((!sheet.is_hidden, layout.rows.len() > 1 && (is_titled || values.count() > 1)))
    };
    let best = sheets.iter().filter_map(likeness).max().ok_or(Cause::NoRows)?;
    let found: Vec<usize> =
        (0..sheets.len()).filter(|&index| likeness(&sheets[index]) == Some(best)).collect();
    if let [only] = found[..] {
        return Ok(only);
    }
    let candidates = found.iter().map(|&index| sheets[index].name.clone()).collect();
    Err(Cause::Unclear { setting: ImportOption::Sheet, candidates }.into())
}

fn sheet_preview(layout: &Layout, import: &ImportOptions) -> Preview {
    let chooser = Chooser { layout, import };
    let axis = chooser.axis().unwrap_or_default();
    let titles: Vec<String> =
        (0..layout.columns.len()).map(|column| layout.title(column)).collect();
    let name = |(index, title): (usize, &String)| {
        let is_unique = titles.iter().filter(|other| *other == title).count() == 1;
        if is_unique { title.clone() } else { (index + 1).to_string() }
    };
    let shown =
        |row: &super::source::rows::Row| (row.line, row.cells().map(super::words::shown).collect());
    Preview {
        names: titles.iter().enumerate().map(name).collect(),
        is_numeric: layout.columns.iter().map(|column| column.kind == Kind::Number).collect(),
        rows: layout.rows.iter().take(PREVIEW_ROWS).map(shown).collect(),
        row_count: layout.rows.len(),
        time: axis.columns().collect(),
        consumption: chooser.consumption(axis).ok(),
        price: chooser.price().ok().flatten(),
        titles,
        ..Preview::default()
    }
}

fn network_preview(network: &Network, import: &ImportOptions) -> Preview {
    let titles: Vec<String> = network.patterns.iter().map(|pattern| pattern.id.clone()).collect();
    let row_count =
        network.patterns.iter().map(|pattern| pattern.multipliers.len()).max().unwrap_or(0);
    let row = |index: usize| {
        let cell = |pattern: &epanet::Pattern| {
            pattern.multipliers.get(index).map(|value| value.exact_text())
        };
        (
            index + 1,
            network.patterns.iter().map(|pattern| cell(pattern).unwrap_or_default()).collect(),
        )
    };
    Preview {
        names: titles.clone(),
        is_numeric: vec![true; titles.len()],
        rows: (0..row_count.min(PREVIEW_ROWS).min(super::limits::ROWS / titles.len()))
            .map(row)
            .collect(),
        row_count,
        consumption: network.demand(import).ok(),
        price: network.price(import).ok().flatten(),
        titles,
        is_network: true,
        ..Preview::default()
    }
}
