//! Where the profile comes from: a file or typed rows, how they are read, and what came of it.

use std::convert::Infallible;
use std::sync::Arc;

use egui::{Align, ComboBox, Label, Layout, RichText, ScrollArea, TextEdit, Ui, vec2};

use super::bars::Chart;
use super::fields::{captioned, fold, title};
use super::sheet::sheet;
use crate::app::files::Files;
use crate::app::jobs::{Job, Same, Workers};
use crate::app::theme::{GAP, Palette};
use crate::app::widgets::{Field, id, mark_faulty, sentence, tinted};
use crate::model::examples::HYDAC_PROFILE;
use crate::plant::profile::{
    DateOrder, DecimalMark, Fold, Preview, ProfileError, Reading, Setting, Stamps, Table, Values,
};

/// Of the side's height. The settings and the notes have the rest.
const TABLE_SHARE: f32 = 0.56;

#[derive(Clone, PartialEq)]
enum Input {
    Typed(String),
    File { name: String, bytes: Same<Vec<u8>> },
}

/// What a table gives under one reading.
pub struct Read {
    preview: Preview,
    pub chart: Result<Chart, ProfileError>,
}

pub struct Source {
    input: Input,
    reading: Reading,
    shows_all: bool,
    table: Job<Input, Table, ProfileError>,
    read: Job<(Same<Table>, Reading), Read, Infallible>,
}

impl Default for Source {
    fn default() -> Self {
        Self::of(Input::Typed(HYDAC_PROFILE.into()))
    }
}

/// The settings of a reading, each marked while a refusal waits for it.
struct Controls {
    wanted: Option<Setting>,
}

impl Controls {
    /// `None` leaves the choice to the file, and `found` says what that gave.
    fn choice<T: Clone + PartialEq>(
        &self,
        ui: &mut Ui,
        (setting, caption): (Setting, &str),
        value: &mut Option<T>,
        found: &str,
        options: &[(T, String)],
    ) {
        let chosen = options.iter().find(|(option, _)| Some(option) == value.as_ref());
        let shown = chosen.map_or(RichText::new(found).weak(), |(_, text)| RichText::new(text));
        let menu = captioned(ui, caption, |ui| {
            let menu = ComboBox::from_id_salt(caption)
                .width(ui.available_width())
                .truncate()
                .selected_text(shown);
            menu.show_ui(ui, |ui| {
                ui.selectable_value(
                    value,
                    None,
                    if setting == Setting::Fold { found } else { "as the file says" },
                );
                for (option, text) in options {
                    ui.selectable_value(value, Some(option.clone()), text);
                }
            })
        });
        if self.wanted == Some(setting) {
            mark_faulty(ui, &menu.response);
        }
        menu.response.accessible_name(format!("{caption} of the profile"));
    }

    fn two<T: Clone + PartialEq>(
        &self,
        ui: &mut Ui,
        about: (Setting, &str),
        value: &mut Option<T>,
        options: [(T, &str); 2],
    ) {
        let found = if about.0 == Setting::Fold { "no" } else { "automatic" };
        self.choice(
            ui,
            about,
            value,
            found,
            &options.map(|(option, text)| (option, text.to_owned())),
        );
    }

    fn text(
        &self,
        ui: &mut Ui,
        (setting, caption): (Setting, &str),
        value: &mut Option<String>,
        hint: &str,
    ) {
        let typed = captioned(ui, caption, |ui| {
            let field = Field {
                id: id(("reading", caption)),
                name: caption,
                hint,
                width: ui.available_width(),
            };
            field.show(ui, value.as_deref().unwrap_or_default())
        });
        if typed.response.changed() {
            *value = Some(typed.text).filter(|text| !text.trim().is_empty());
        }
        if self.wanted == Some(setting) {
            mark_faulty(ui, &typed.response);
        }
    }

    fn column(
        &self,
        ui: &mut Ui,
        about: (Setting, &str),
        value: &mut Option<String>,
        preview: &Preview,
        found: Option<usize>,
    ) {
        let is_time = about.0 == Setting::TimeColumn;
        let columns =
            (0..preview.titles.len()).filter(|&column| is_time || preview.is_numeric[column]);
        let mut options: Vec<(String, String)> = columns
            .map(|column| (preview.names[column].clone(), preview.titles[column].clone()))
            .collect();
        options.extend(is_time.then(|| ("none".into(), "none".into())));
        let open = if self.wanted == Some(about.0) { "choose…" } else { "none" };
        self.choice(
            ui,
            about,
            value,
            found.map_or(open, |column| &preview.titles[column]),
            &options,
        );
    }

    /// Each setting on its side, if it is a common one, is in use, or is wanted.
    fn ui(&self, ui: &mut Ui, preview: &Preview, reading: &mut Reading, shows_all: bool) {
        let is_table = !preview.is_network;
        let settings = [
            (Setting::Sheet, preview.sheets.len() > 1, false),
            (Setting::Column, true, true),
            (Setting::PriceColumn, true, true),
            (Setting::Fold, true, true),
            (Setting::Step, is_table, true),
            (Setting::Scale, !is_table || reading.scale.is_some(), true),
            (Setting::Unit, reading.unit.is_some(), true),
            (Setting::TimeColumn, reading.time_column.is_some(), is_table),
            (Setting::Stamps, reading.stamps.is_some(), is_table),
            (Setting::Dates, reading.dates.is_some(), is_table),
            (Setting::Decimal, reading.decimal.is_some(), is_table),
            (Setting::Values, reading.values.is_some(), is_table),
        ];
        let shown = settings.into_iter().filter(|(setting, is_common, applies)| {
            *is_common || (shows_all && *applies) || self.wanted == Some(*setting)
        });
        ui.columns(2, |columns| {
            let width = columns[0].available_width();
            columns[0].set_max_width(width - GAP);
            for (index, (setting, ..)) in shown.enumerate() {
                self.setting(&mut columns[index % 2], setting, preview, reading);
            }
        });
    }

    fn setting(&self, ui: &mut Ui, setting: Setting, preview: &Preview, reading: &mut Reading) {
        match setting {
            Setting::Sheet => {
                let options: Vec<(String, String)> =
                    preview.sheets.iter().map(|name| (name.clone(), name.clone())).collect();
                let (before, is_open) = (reading.sheet.clone(), self.wanted == Some(setting));
                let found = preview
                    .sheets
                    .get(preview.sheet)
                    .filter(|_| !is_open)
                    .map_or("choose…", String::as_str);
                self.choice(ui, (setting, "Sheet"), &mut reading.sheet, found, &options);
                if reading.sheet != before {
                    (reading.column, reading.price_column, reading.time_column) =
                        (None, None, None);
                }
            }
            Setting::Column => self.column(
                ui,
                (setting, "Consumption"),
                &mut reading.column,
                preview,
                preview.consumption,
            ),
            Setting::PriceColumn => self.column(
                ui,
                (setting, "Price"),
                &mut reading.price_column,
                preview,
                preview.price,
            ),
            Setting::TimeColumn => self.column(
                ui,
                (setting, "Time"),
                &mut reading.time_column,
                preview,
                preview.time.last().copied(),
            ),
            Setting::Step => self.text(
                ui,
                (setting, "Slot length"),
                &mut reading.step,
                if preview.time.is_empty() { "such as 15min" } else { "from the times" },
            ),
            Setting::Scale => self.text(
                ui,
                (setting, "Scale"),
                &mut reading.scale,
                if preview.is_network { "base demand" } else { "1" },
            ),
            Setting::Unit => self.text(ui, (setting, "Unit"), &mut reading.unit, "such as m3/h"),
            Setting::Fold => self.two(
                ui,
                (setting, "Fold"),
                &mut reading.fold,
                [(Fold::Day, "into a day"), (Fold::Week, "into a week")],
            ),
            Setting::Stamps => self.two(
                ui,
                (setting, "Times mark"),
                &mut reading.stamps,
                [(Stamps::Start, "slot starts"), (Stamps::End, "slot ends")],
            ),
            Setting::Dates => self.two(
                ui,
                (setting, "Dates"),
                &mut reading.dates,
                [(DateOrder::DayFirst, "day first"), (DateOrder::MonthFirst, "month first")],
            ),
            Setting::Decimal => self.two(
                ui,
                (setting, "Numbers"),
                &mut reading.decimal,
                [(DecimalMark::Point, "1,234.5"), (DecimalMark::Comma, "1.234,5")],
            ),
            Setting::Values => self.two(
                ui,
                (setting, "Values"),
                &mut reading.values,
                [(Values::PerSlot, "for each slot"), (Values::Cumulative, "running total")],
            ),
        }
    }
}

impl Source {
    fn of(input: Input) -> Self {
        Self {
            input,
            reading: Reading::default(),
            shows_all: false,
            table: Job::default(),
            read: Job::default(),
        }
    }

    pub fn file(name: String, bytes: Vec<u8>) -> Self {
        Self::of(Input::File { name, bytes: Same(Arc::new(bytes)) })
    }

    /// The last reading of the table, which may be under earlier settings.
    pub fn read(&self) -> Option<&Arc<Read>> {
        self.read.value().filter(|_| self.table.error().is_none())
    }

    pub fn is_fresh(&self) -> bool {
        self.table.is_fresh() && (self.table.error().is_some() || self.read.is_fresh())
    }

    fn refusal(&self) -> Option<&ProfileError> {
        self.table.failure().or_else(|| self.read()?.chart.as_ref().err())
    }

    fn ask(&mut self, workers: &mut Workers) {
        self.table.ask(workers, self.input.clone(), || {
            let input = self.input.clone();
            move |_| match &input {
                Input::Typed(rows) => Table::read(rows.as_bytes(), ""),
                Input::File { name, bytes } => Table::read(bytes, name),
            }
        });
        let Some(table) = self.table.value() else { return };
        self.read.ask(workers, (Same(table.clone()), self.reading.clone()), || {
            let (table, reading) = (table.clone(), self.reading.clone());
            move |_| {
                Ok(Read {
                    preview: table.preview(&reading),
                    chart: table.profile(&reading).map(Chart::new),
                })
            }
        });
    }

    pub fn ui(&mut self, ui: &mut Ui, workers: &mut Workers, files: &mut Files) {
        self.top_row(ui, files);
        let height = (TABLE_SHARE * ui.available_height()).round();
        let (read, refusal) = (self.read().cloned(), self.refusal().cloned());
        let blank = Preview::default();
        let preview = read.as_ref().map_or(&blank, |read| &read.preview);
        match &mut self.input {
            Input::Typed(rows) => typed_rows(ui, rows, height),
            Input::File { .. } => sheet(
                ui,
                preview,
                &mut self.reading,
                refusal.as_ref().and_then(ProfileError::line),
                height,
            ),
        }
        ui.add_space(GAP / 2.0);
        let wanted = refusal.as_ref().and_then(|error| error.cause().setting());
        Controls { wanted }.ui(ui, preview, &mut self.reading, self.shows_all);
        fold(ui, &mut self.shows_all, ["More ways to read it", "Fewer ways to read it"]);
        self.ask(workers);
        self.account(ui);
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
                    Input::Typed(_) => "type rows, or paste them".to_owned(),
                    Input::File { name, .. } => name.clone(),
                };
                if matches!(self.input, Input::File { .. }) && ui.button("Type rows").clicked() {
                    *self = Self::of(Input::Typed(String::new()));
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
            return banner(ui, &sentence(words), palette.bad);
        }
        let Some(Ok(chart)) = self.read().map(|read| &read.chart) else {
            ui.weak("Reading…");
            return;
        };
        ScrollArea::vertical().id_salt("notes").max_height(ui.available_height().max(60.0)).show(
            ui,
            |ui| {
                ui.spacing_mut().item_spacing.y = 3.0;
                for (is_warning, colour) in [(true, palette.doubt), (false, palette.weak)] {
                    for note in
                        chart.profile.notes.iter().filter(|note| note.is_warning() == is_warning)
                    {
                        ui.add(
                            Label::new(
                                RichText::new(sentence(&note.to_string())).small().color(colour),
                            )
                            .wrap(),
                        );
                    }
                }
            },
        );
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

pub fn banner(ui: &mut Ui, text: &str, colour: egui::Color32) {
    tinted(ui, colour).show(ui, |ui| {
        ui.take_available_width();
        ui.add(Label::new(RichText::new(text).color(colour)).wrap());
    });
}
