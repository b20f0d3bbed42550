//! The record that the plant runs on: how it is read, and how its days went.

use std::convert::Infallible;

use egui::{Align, Label, Layout, RichText, ScrollArea, Ui};
use egui_material_icons::icons::ICON_CLOSE;

use super::calendar::Calendar;
use crate::app::builder::{reading_options, replace_prices};
use crate::app::files::SeriesKind;
use crate::app::shared::Shared;
use crate::app::shared::jobs::{Job, Same};
use crate::app::widgets::theme::{GAP, Palette, bold};
use crate::app::widgets::{banner, icon_button, sentence};
use crate::ask::run::gaps_in_words;
use crate::ask::{BadInput, Caution, Error, Simulation};
use crate::math::Sort;
use crate::model::Automaton;
use crate::profile::{DataFile, ImportOptions, Preview, ProfileError};

/// Each with whether it is a warning.
type Notes = Vec<(String, bool)>;

#[derive(Default)]
pub struct RecordPane {
    pub file: Option<DataFile>,
    pub import: ImportOptions,
    /// The file that the user has just asked to choose.
    pub wanted: Option<SeriesKind>,
    shows_all: bool,
    preview: Job<(DataFile, ImportOptions), Preview, Infallible>,
    calendar: Calendar,
    /// Those of a long record take longer than a frame.
    noted: Option<(Same<Simulation>, Notes)>,
}

/// Why the record cannot be read as it is set, if that is why there is no run.
pub fn refusal(shared: &Shared) -> Option<&ProfileError> {
    match shared.analysis.simulation.failure()? {
        Error::Input(BadInput::Record { error, .. }) => Some(error),
        _ => None,
    }
}

/// The warnings first.
fn notes(model: &Automaton, run: &Simulation) -> Notes {
    let cautions = Caution::of_trial(model, run).into_iter().map(|it| it.to_string());
    let of_run = gaps_in_words(model, run).into_iter().chain(cautions).map(|note| (note, true));
    let of_file = run.conditions.record.iter().flat_map(|record| record.notes.iter().cloned());
    let mut notes: Notes = of_run.chain(of_file).collect();
    notes.stable_sort_by_key(|(_, is_warning)| !is_warning);
    notes
}

impl RecordPane {
    pub fn load(&mut self, name: &str, bytes: &[u8]) {
        *self = Self { file: Some(DataFile::new(bytes, name)), ..Self::default() };
    }

    pub fn load_prices(&mut self, name: &str, bytes: &[u8]) {
        replace_prices(&mut self.import, name, bytes);
    }

    /// Returns the times of a cycle that was clicked.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) -> Option<[f64; 2]> {
        let file = self.file.clone()?;
        self.preview.ask(
            &mut shared.workers,
            (file.clone(), self.import.clone()),
            |(file, import), _| {
                Ok(file.table().map(|table| table.preview(import)).unwrap_or_default())
            },
        );
        let scrolled = ScrollArea::vertical().id_salt("record").auto_shrink(false).show(ui, |ui| {
            ui.set_max_width(ui.available_width() - GAP);
            let chosen = self.calendar.ui(ui, shared);
            self.title(ui, &file.name);
            let (preview, refusal) =
                (self.preview.value().cloned().unwrap_or_default(), refusal(shared));
            refusal.iter().for_each(|error| banner(ui, &error.without_flag(), Palette::of(ui).bad));
            if reading_options(
                ui,
                SeriesKind::Record,
                (&preview, refusal),
                &mut self.import,
                &mut self.shows_all,
            ) {
                self.wanted = Some(SeriesKind::RecordsPrices);
            }
            self.notes(ui, shared);
            chosen
        });
        scrolled.inner
    }

    fn notes(&mut self, ui: &mut Ui, shared: &Shared) {
        let Some((controller, run)) = shared.analysis.simulated() else { return };
        let (run, palette) = (Same(run.clone()), Palette::of(ui));
        self.noted.take_if(|(noted, _)| *noted != run);
        let (_, notes) =
            self.noted.get_or_insert_with(|| (run.clone(), notes(controller.model(), &run)));
        ui.spacing_mut().item_spacing.y = 3.0;
        for (note, is_warning) in notes {
            let colour = if *is_warning { palette.doubt } else { palette.weak };
            ui.add(Label::new(RichText::new(sentence(note)).small().color(colour)).wrap());
        }
    }

    fn title(&mut self, ui: &mut Ui, name: &str) {
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if icon_button(ui, ICON_CLOSE, "Put the record away").clicked() {
                    self.file = None;
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(RichText::new(name).font(bold(12.5))).truncate())
                });
            });
        });
    }
}
