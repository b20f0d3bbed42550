//! The dialogs that commands open.

mod comparison;
mod controller;
mod palette;
mod report;
mod table_id;

use egui::{Context, Key, Ui};

use crate::app::builder::Builder;
use crate::app::files::Files;
use crate::app::plot::tools::export_choices;
use crate::app::shared::Shared;
use crate::app::shared::commands::Command;
use crate::app::widgets::modal::{self, close_button, modal};
use crate::app::widgets::{Field, id};
use crate::figure;
use crate::profile::DataFile;
use comparison::Compare;
use controller::{ExportDialog, Verify};
use palette::{Finder, shortcuts};
use report::ReportDialog;

const MOST_REPEATS: usize = 10_000;

pub enum Dialog {
    Plant(Box<Builder>),
    Compare(Compare),
    Export(Box<ExportDialog>),
    Report(Box<ReportDialog>),
    Verify(Verify),
    Palette(Finder),
    Shortcuts,
    Automaton,
    Repeat(String),
}

impl Dialog {
    pub fn for_command(command: Command) -> Option<Self> {
        Some(match command {
            Command::Compare => Self::Compare(Compare::default()),
            Command::ExportController => Self::Export(Box::default()),
            Command::ExportReport => Self::Report(Box::default()),
            Command::Palette => Self::Palette(Finder::default()),
            Command::Shortcuts => Self::Shortcuts,
            Command::ExportAutomaton => Self::Automaton,
            Command::Repeat => Self::Repeat("2".into()),
            _ => return None,
        })
    }

    pub fn verify(file: DataFile) -> Self {
        Self::Verify(Verify::new(file))
    }

    /// Whether it stays open.
    pub fn show(&mut self, ctx: &Context, shared: &mut Shared, files: &mut Files) -> bool {
        let stem = files.stem(shared);
        match self {
            Self::Plant(builder) => modal(ctx, "Build from a consumption profile", 1180.0, |ui| {
                builder.ui(ui, shared, files)
            }),
            Self::Compare(compare) => {
                modal(ctx, "The oil pump: computed here, and quoted from the paper", 900.0, |ui| {
                    compare.ui(ui, shared)
                })
            }
            Self::Export(export) => {
                modal(ctx, "Export the controller", 620.0, |ui| export.ui(ui, shared, &stem))
            }
            Self::Report(report) => {
                modal(ctx, "Export a report", 500.0, |ui| report.ui(ui, shared, files))
            }
            Self::Verify(verify) => {
                modal(ctx, "Verify a strategy file", 500.0, |ui| verify.ui(ui, shared))
            }
            Self::Palette(finder) => {
                modal(ctx, "Find a command", 440.0, |ui| finder.ui(ui, shared))
            }
            Self::Shortcuts => modal(ctx, "Shortcuts and gestures", 940.0, shortcuts),
            Self::Automaton => modal(ctx, "Export the automaton", 340.0, |ui| {
                let document = shared.session.document().clone();
                !export_choices(ui, shared, &stem, move || {
                    figure::plots::automaton::figure(&document)
                }) && !close_button(ui)
            }),
            Self::Repeat(times) => {
                modal(ctx, "Repeat steps", 320.0, |ui| repeat(ui, shared, times))
            }
        }
        .unwrap_or(false)
    }
}

#[derive(Clone, Copy)]
enum Repeating {
    Repeat,
    Cancel,
}

/// Whether it stays open.
fn repeat(ui: &mut Ui, shared: &mut Shared, times: &mut String) -> bool {
    let row = ui.horizontal(|ui| {
        ui.label("The selected steps then stand");
        let typed = Field { id: id("times"), name: "times", hint: "", width: 56.0 }.show(ui, times);
        ui.label("times.");
        typed
    });
    *times = row.inner.text;
    let is_entered = row.inner.committed && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none())
        && !ui.input(|input| input.key_pressed(Key::Escape))
    {
        Field::focus(ui.ctx(), id("times"), times);
    }
    let count: Option<usize> =
        times.trim().parse().ok().filter(|count| (1..=MOST_REPEATS).contains(count));
    if count.is_none() {
        ui.colored_label(
            ui.visuals().error_fg_color,
            format!("It must be a whole number from 1 to {MOST_REPEATS}."),
        );
    }
    let choices = [(Repeating::Repeat, "Repeat"), (Repeating::Cancel, "Cancel")];
    match (modal::buttons(ui, &choices).or(is_entered.then_some(Repeating::Repeat)), count) {
        (Some(Repeating::Repeat), Some(count)) => {
            shared.session.repeat_steps(count);
            false
        }
        (Some(Repeating::Cancel), _) => false,
        _ => true,
    }
}
