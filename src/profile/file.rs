//! A file that is read once, and asked for its profile under any number of settings.

use super::cell::CellKind;
use super::cell::heading::Role;
use super::contents::{Content, LaidOutSheet, ProfileFile};
use super::data_file::DataFile;
use super::definition::Profile;
use super::epanet::{self, Network};
use super::error::{ProfileCause, ProfileError, Result};
use super::note::ImportNote;
use super::option_table::ImportOption;
use super::options::ImportOptions;
use super::series::{Series, tariff};
use super::source::rows::SourceRow;
use super::table::columns::{self, Chooser};
use super::table::layout::Layout;
use super::table::{extract, selection};
use crate::math::Rational;
use crate::model::file::encoding;
use crate::model::record::Record;

/// So many rows are shown.
const PREVIEW_ROWS: usize = 200;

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
    /// The conditions that would keep only some rows, here or in the file of prices.
    pub conditions: Vec<String>,
    /// Of the file of prices.
    pub of_prices: Option<Box<Preview>>,
}

impl Profile {
    pub fn read(bytes: &[u8], file_name: &str, import: &ImportOptions) -> Result<Self> {
        ProfileFile::read(bytes, file_name)?.profile(import)
    }

    /// Typed or pasted rows that leave nothing to choose.
    #[cfg(test)]
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text.as_bytes(), "", &ImportOptions::default())
    }
}

impl ProfileFile {
    fn series(&self, import: &ImportOptions) -> Result<Series> {
        let (mut series, source) = match &self.content {
            Content::Network(network) => (network.series(import)?, self.text.clone()),
            Content::Sheets(sheets) => {
                let chosen = choose_sheet(sheets, import)?;
                let layout = sheets[chosen]
                    .layout
                    .as_ref()
                    .ok_or_else(|| no_rows(&sheets[chosen..=chosen]))?;
                let mut others = names(sheets);
                let sheet = ImportNote::Sheet { name: others.remove(chosen), others };
                (
                    extract::series(layout, self.separator, import)?,
                    self.text.clone().or(Some(sheet)),
                )
            }
        };
        series.notes.splice(0..0, source);
        Ok(series)
    }

    /// Whether a condition on the rows is about a column of this file.
    fn has_column_of(&self, condition: &str) -> bool {
        let Content::Sheets(sheets) = &self.content else { return false };
        sheets
            .iter()
            .flat_map(|sheet| &sheet.layout)
            .any(|layout| selection::is_about(layout, condition))
    }

    /// The options for the profile, and for its file of `prices`. Each takes the conditions on its
    /// own columns.
    fn shares(&self, prices: &Self, import: &ImportOptions) -> [ImportOptions; 2] {
        let conditions = |keeps: &dyn Fn(&str) -> bool| {
            Some(import.conditions().filter(|it| keeps(it)).collect::<Vec<&str>>().join("\n"))
        };
        let own = ImportOptions {
            rows_where: conditions(&|it| self.has_column_of(it) || !prices.has_column_of(it)),
            sheet: if self.text.is_none() || prices.text.is_some() {
                import.sheet.clone()
            } else {
                None
            },
            ..import.clone()
        };
        let theirs = ImportOptions {
            rows_where: conditions(&|it| prices.has_column_of(it)),
            price_column: import.price_column.clone(),
            price_unit: import.price_unit.clone(),
            needs_prices: true,
            is_for_prices: true,
            ..ImportOptions::default()
        };
        [own, theirs]
    }

    /// A file of prices is read on its own evidence. Only where it leaves a choice does it take
    /// what the user has said.
    fn prices(&self, mut own: ImportOptions, given: &ImportOptions) -> Result<Series> {
        loop {
            let error = match self.series(&own) {
                Ok(series) => return Ok(series),
                Err(error) => error,
            };
            let open = error.cause().setting().filter(|option| own.get(*option).is_none());
            match open.and_then(|option| Some((option, given.get(option)?))) {
                Some((option, text)) if own.set(option, Some(&text)).is_ok() => {}
                _ => return Err(error),
            }
        }
    }

    pub fn profile(&self, import: &ImportOptions) -> Result<Profile> {
        let prices = import.prices.as_ref().map_or("", |file| &file.name);
        let [source, price_source] = [&*self.name, prices].map(encoding::without_folders);
        Ok(Profile { source, price_source, ..self.joined(import, Series::profile)? })
    }

    /// The series as it happened, for a run of the plant with this `profile` that begins `offset`
    /// into its cycle.
    pub fn record(
        &self,
        import: &ImportOptions,
        profile: &Profile,
        offset: &Rational,
    ) -> Result<Record> {
        let is_folding = import.fold.is_some() || import.cover.is_some();
        let import = ImportOptions { fold: None, cover: None, is_record: true, ..import.clone() };
        self.joined(&import, |mut series, import, prices| {
            series.notes.extend(is_folding.then_some(ImportNote::RecordNotFolded));
            series.record(import, prices, (profile, offset))
        })
    }

    /// `finish` gets the series, its options, and any prices from elsewhere with the words for where.
    fn joined<T>(
        &self,
        import: &ImportOptions,
        finish: impl FnOnce(Series, &ImportOptions, Option<(Series, String)>) -> Result<T>,
    ) -> Result<T> {
        match (&import.tariff, &import.prices) {
            (None, None) => finish(self.series(import)?, import, None),
            (Some(tariff), None) if import.price_column.is_none() => finish(
                self.series(import)?,
                import,
                Some((tariff::series(tariff, import)?, "the tariff".into())),
            ),
            (None, Some(file)) => {
                let in_the_file = |error: ProfileError| error.in_price_file(&file.name);
                let table = file.table().map_err(in_the_file)?;
                let [own, theirs] = self.shares(table, import);
                let series = self.series(&own)?;
                let prices = table.prices(theirs, import).map_err(in_the_file)?;
                finish(series, &own, Some((prices, format!("`{}`", file.name)))).map_err(|error| {
                    match error.cause() {
                        ProfileCause::NoPriceAt(_) => in_the_file(error),
                        _ => error,
                    }
                })
            }
            _ => Err(ProfileCause::TwoPriceSources.into()),
        }
    }

    pub fn preview(&self, import: &ImportOptions) -> Preview {
        let Some(Ok(prices)) = import.prices.as_ref().map(DataFile::table) else {
            return self.own_preview(import);
        };
        let [own, theirs] = self.shares(prices, import);
        let (mut preview, of_prices) = (self.own_preview(&own), prices.own_preview(&theirs));
        preview
            .conditions
            .extend(of_prices.conditions.iter().filter(|it| !self.has_column_of(it)).cloned());
        Preview { of_prices: Some(Box::new(of_prices)), ..preview }
    }

    fn own_preview(&self, import: &ImportOptions) -> Preview {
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

fn no_rows(sheets: &[LaidOutSheet]) -> ProfileError {
    sheets.iter().find_map(|sheet| sheet.unsaved.clone()).unwrap_or(ProfileCause::NoRows.into())
}

fn names(sheets: &[LaidOutSheet]) -> Vec<String> {
    sheets.iter().map(|sheet| sheet.name.clone()).collect()
}

/// The one named, or the only one that looks like a profile. A page of notes does not.
fn choose_sheet(sheets: &[LaidOutSheet], import: &ImportOptions) -> Result<usize> {
    if let Some(name) = &import.sheet {
        return Ok(columns::find(name, &names(sheets), ImportOption::Sheet)?);
    }
    let likeness = |sheet: &LaidOutSheet| {
        let layout = sheet.layout.as_ref()?;
        let values = layout.columns.iter().filter(|column| column.kind.is_value());
        let is_titled = values.clone().any(|column| column.heading.says_something());
        let has = |role: Role| values.clone().any(|column| column.heading.role == role);
        // A sheet of prices alone is for the one purpose, and not for the other.
        let is_of_prices = has(Role::Price)
            && !has(Role::Consumption)
            && values
                .clone()
                .filter(|it| it.kind == CellKind::Number && it.heading.role == Role::Unknown)
                .count()
                == 0;
        let suits = if import.is_for_prices { has(Role::Price) } else { !is_of_prices };
        Some((!sheet.is_hidden, layout.rows.len() > 1 && (is_titled || values.count() > 1), suits))
    };
    let best = sheets.iter().filter_map(likeness).max().ok_or_else(|| no_rows(sheets))?;
    let found: Vec<usize> =
        (0..sheets.len()).filter(|&index| likeness(&sheets[index]) == Some(best)).collect();
    if let [only] = found[..] {
        return Ok(only);
    }
    let candidates = found.iter().map(|&index| sheets[index].name.clone()).collect();
    Err(ProfileCause::Unclear { setting: ImportOption::Sheet, candidates }.into())
}

fn sheet_preview(whole: &Layout, import: &ImportOptions) -> Preview {
    let selected = selection::select(whole, import).ok().flatten();
    let layout = selected.as_ref().unwrap_or(whole);
    let chooser = Chooser { layout, import };
    let axis = chooser.axis().unwrap_or_default();
    let titles: Vec<String> =
        (0..layout.columns.len()).map(|column| layout.title(column)).collect();
    let name = |(index, title): (usize, &String)| {
        let is_unique = titles.iter().filter(|other| *other == title).count() == 1;
        if is_unique { title.clone() } else { (index + 1).to_string() }
    };
    let shown = |row: &SourceRow| (row.line, row.cells().map(super::words::shown).collect());
    Preview {
        names: titles.iter().enumerate().map(name).collect(),
        is_numeric: layout.columns.iter().map(|column| column.kind == CellKind::Number).collect(),
        rows: layout.rows.iter().take(PREVIEW_ROWS).map(shown).collect(),
        row_count: layout.rows.len(),
        time: axis.columns().collect(),
        consumption: chooser.consumption(axis).ok(),
        price: if import.is_for_prices {
            chooser.sole_price(axis).ok()
        } else {
            chooser.price().ok().flatten()
        },
        conditions: selection::offers(whole),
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
        price: network.tariff(import).ok().flatten().and_then(|tariff| tariff.pattern),
        titles,
        is_network: true,
        ..Preview::default()
    }
}
