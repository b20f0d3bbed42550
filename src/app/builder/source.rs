//! Where the profile comes from: a file or typed rows, how they are read, and what came of it.

use std::convert::Infallible;
use std::sync::Arc;

use egui::{Align, Label, Layout, RichText, ScrollArea, TextEdit, Ui, vec2};

use super::chart::ProfileChart;
use super::fields::title;
use super::prices;
use super::reading::{reading_options, replace_prices};
use super::sheet::sheet;
use crate::app::files::{Files, SeriesKind};
use crate::app::shared::jobs::{Job, Same, Workers};
use crate::app::widgets::theme::{GAP, Palette};
use crate::app::widgets::{banner, sentence};
use crate::model::examples::HYDAC_PROFILE;
use crate::profile::{ImportOptions, Preview, ProfileError, ProfileFile};

/// Of the side's height. The settings and the notes have the rest.
const TABLE_SHARE: f32 = 0.52;
const LEAST_TABLE_HEIGHT: f32 = 130.0;

#[derive(Clone, PartialEq)]
enum SourceInput {
    Typed(String),
    File { name: String, bytes: Same<Vec<u8>> },
}

/// What a table gives under one set of options.
pub struct Read {
    preview: Preview,
    pub chart: Result<ProfileChart, ProfileError>,
}

pub struct ProfileSource {
    input: SourceInput,
    import: ImportOptions,
    shows_all: bool,
    /// The rows that were typed, while a file is on show.
    set_aside: String,
    table: Job<SourceInput, ProfileFile, ProfileError>,
    read: Job<(Same<ProfileFile>, ImportOptions), Read, Infallible>,
}

impl Default for ProfileSource {
    fn default() -> Self {
        Self::of(SourceInput::Typed(HYDAC_PROFILE.into()))
    }
}

impl ProfileSource {
    fn of(input: SourceInput) -> Self {
        Self {
            input,
            import: ImportOptions::default(),
            shows_all: false,
            set_aside: String::new(),
            table: Job::default(),
            read: Job::default(),
        }
    }

    /// Another input. Typed rows and the prices from elsewhere are kept.
    fn with(&self, input: SourceInput) -> Self {
        let mut source = Self { set_aside: self.typed().into(), ..Self::of(input) };
        let (new, old) = (&mut source.import, self.import.clone());
        if old.tariff.is_some() || old.prices.is_some() {
            (new.tariff, new.prices, new.price_unit, new.price_column) =
                (old.tariff, old.prices, old.price_unit, old.price_column);
        }
        source
    }

    pub fn with_file(&self, name: String, bytes: Vec<u8>) -> Self {
        self.with(SourceInput::File { name, bytes: Same(Arc::new(bytes)) })
    }

    pub fn set_prices(&mut self, name: &str, bytes: Vec<u8>) {
        replace_prices(&mut self.import, name, &bytes);
    }

    /// The rows that the user has typed.
    fn typed(&self) -> &str {
        match &self.input {
            SourceInput::Typed(rows) if rows == HYDAC_PROFILE => "",
            SourceInput::Typed(rows) => rows,
            SourceInput::File { .. } => &self.set_aside,
        }
    }

    pub fn has_typed_rows(&self) -> bool {
        !self.typed().trim().is_empty()
    }

    /// The last reading of the table, which may be under earlier settings.
    pub fn read(&self) -> Option<&Arc<Read>> {
        if self.table.error().is_some() { None } else { self.read.value() }
    }

    pub fn is_fresh(&self) -> bool {
        self.table.is_fresh() && (self.table.error().is_some() || self.read.is_fresh())
    }

    fn refusal(&self) -> Option<&ProfileError> {
        self.table.failure().or_else(|| self.read()?.chart.as_ref().err())
    }

    fn ask(&mut self, workers: &mut Workers) {
        self.table.ask(workers, self.input.clone(), |input, _| match input {
            SourceInput::Typed(rows) => ProfileFile::read(rows.as_bytes(), ""),
            SourceInput::File { name, bytes } => ProfileFile::read(bytes, name),
        });
        let Some(table) = self.table.value() else { return };
        self.read.ask(workers, (Same(table.clone()), self.import.clone()), |(table, import), _| {
            Ok(Read {
                preview: table.preview(import),
                chart: table.profile(import).map(ProfileChart::new),
            })
        });
    }

    pub fn ui(&mut self, ui: &mut Ui, workers: &mut Workers, files: &mut Files) {
        self.top_row(ui, files);
        let height = (TABLE_SHARE * ui.available_height() - prices::height(&self.import))
            .max(LEAST_TABLE_HEIGHT)
            .round();
        let (read, refusal) = (self.read().cloned(), self.refusal().cloned());
        let blank = Preview::default();
        let preview = read.as_ref().map_or(&blank, |read| &read.preview);
        match &mut self.input {
            SourceInput::Typed(rows) => typed_rows(ui, rows, height),
            SourceInput::File { .. } => sheet(
                ui,
                preview,
                &mut self.import,
                refusal.as_ref().and_then(ProfileError::line),
                height,
            ),
        }
        ui.add_space(GAP / 2.0);
        ScrollArea::vertical().id_salt("reading").auto_shrink(false).show(ui, |ui| {
            let read = (preview, refusal.as_ref());
            if reading_options(ui, SeriesKind::Profile, read, &mut self.import, &mut self.shows_all)
            {
                files.choose_series(SeriesKind::ProfilesPrices);
            }
            self.ask(workers);
            self.account(ui);
        });
    }

    fn top_row(&mut self, ui: &mut Ui, files: &mut Files) {
        ui.horizontal(|ui| {
            title(ui, "Profile");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui
                    .button("Open a file…")
                    .on_hover_text("CSV or other text, .xlsx, .ods, or an EPANET network")
                    .clicked()
                {
                    files.choose_profile();
                }
                let name = match &self.input {
                    SourceInput::Typed(_) => "type rows, or paste them".to_owned(),
                    SourceInput::File { name, .. } => name.clone(),
                };
                if matches!(self.input, SourceInput::File { .. })
                    && ui.button("Type rows").clicked()
                {
                    *self = self.with(SourceInput::Typed(self.set_aside.clone()));
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(RichText::new(name).weak()).truncate())
                });
            });
        });
    }

    /// The refusal, or else all that was taken, assumed and skipped, the warnings first.
    fn account(&self, ui: &mut Ui) {
        let palette = Palette::of(ui);
        let refusal = self.refusal().map(ProfileError::without_flag);
        if let Some(words) = refusal.as_deref().or(self.table.error()).or(self.read.error()) {
            return banner(ui, words, palette.bad);
        }
        let Some(Ok(chart)) = self.read().map(|read| &read.chart) else {
            ui.weak("Reading…");
            return;
        };
        ui.spacing_mut().item_spacing.y = 3.0;
        for (is_warning, colour) in [(true, palette.doubt), (false, palette.weak)] {
            for note in chart.profile.notes.iter().filter(|note| note.is_warning() == is_warning) {
                ui.add(
                    Label::new(RichText::new(sentence(&note.to_string())).small().color(colour))
                        .wrap(),
                );
            }
        }
    }
}

fn typed_rows(ui: &mut Ui, rows: &mut String, height: f32) {
    let scrolled =
        ScrollArea::vertical().id_salt("rows").max_height(height).min_scrolled_height(height);
    scrolled.show(ui, |ui| {
        let hint = RichText::new("time,demand (m3/h)\n00:00,44.6\n01:00,31.3")
            .color(Palette::of(ui).faint);
        let text = TextEdit::multiline(rows).font(egui::TextStyle::Monospace).hint_text(hint);
        ui.add(text.desired_width(f32::INFINITY).min_size(vec2(0.0, height)))
            .accessible_name("Rows");
    });
}
