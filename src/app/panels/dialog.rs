//! The dialogs that commands open, and their common frame.

use egui::{Align, Context, Frame, Key, Layout, Modal, Ui};

use super::builder::Builder;
use super::comparison::Compare;
use super::controller::{Export, Verify};
use super::palette::{Finder, shortcuts};
use crate::app::commands::Command;
use crate::app::files::Files;
use crate::app::plots::export_choices;
use crate::app::shared::Shared;
use crate::app::theme::GAP;
use crate::app::widgets::{Field, id, primary_button};
use crate::figure;

const MOST_REPEATS: usize = 10_000;

pub enum Dialog {
    Plant(Box<Builder>),
    Compare(Compare),
    Export(Export),
    Verify(Verify),
    Palette(Finder),
    Shortcuts,
    Automaton,
    Repeat(String),
}

/// `None` once Escape has closed it. A stray click beside it does nothing.
pub fn modal<R>(
    ctx: &Context,
    title: &str,
    width: f32,
    contents: impl FnOnce(&mut Ui) -> R,
) -> Option<R> {
    let frame = Frame::popup(&ctx.global_style()).inner_margin(2.0 * GAP).corner_radius(10);
    let shown = Modal::new(id(("dialog", title))).frame(frame).show(ctx, |ui| {
        let room = ctx.content_rect().size() - egui::Vec2::splat(8.0 * GAP);
        ui.set_width(width.min(room.x));
        ui.heading(title);
        ui.add_space(GAP / 2.0);
        egui::ScrollArea::vertical()
            .max_height(room.y - 30.0)
            .min_scrolled_height(room.y - 30.0)
            .show(ui, contents)
            .inner
    });
    let is_closed = shown.is_top_modal
        && !shown.any_popup_open
        && ctx.input_mut(|input| input.consume_key(egui::Modifiers::NONE, Key::Escape));
    (!is_closed).then_some(shown.inner)
}

/// The position of the one that was pressed. The first is the default, and answers to Enter.
pub fn buttons(ui: &mut Ui, names: &[&str]) -> Option<usize> {
    ui.add_space(GAP);
    let is_on_top = ui.memory(|memory| {
        memory.top_modal_layer() == Some(ui.layer_id()) && memory.focused().is_none()
    });
    let is_entered = is_on_top
        && ui.input(|input| input.key_pressed(Key::Enter))
        && ui.data(|data| data.get_temp(id("no focus")) == Some(true));
    ui.data_mut(|data| data.insert_temp(id("no focus"), is_on_top));
    let row = ui.allocate_ui_with_layout(
        egui::vec2(ui.available_width(), 28.0),
        Layout::right_to_left(Align::Center),
        |ui| {
            ui.spacing_mut().button_padding = egui::vec2(12.0, 5.0);
            let is_pressed = |(index, name): &(usize, &&str)| {
                if *index == 0 {
                    primary_button(ui, name).clicked() || is_entered
                } else {
                    ui.button(**name).clicked()
                }
            };
            names.iter().enumerate().filter(is_pressed).last().map(|(index, _)| index)
        },
    );
    row.inner
}

impl Dialog {
    pub fn for_command(command: Command) -> Option<Self> {
        Some(match command {
            Command::BuildPlant => Self::Plant(Box::default()),
            Command::Compare => Self::Compare(Compare::default()),
            Command::ExportController => Self::Export(Export::default()),
            Command::Palette => Self::Palette(Finder::default()),
            Command::Shortcuts => Self::Shortcuts,
            Command::ExportAutomaton => Self::Automaton,
            Command::Repeat => Self::Repeat("2".into()),
            _ => return None,
        })
    }

    /// The plant builder with these rows, and the other fields as they were if it is `open`.
    pub fn plant(open: Option<Self>, name: String, rows: String) -> Self {
        let mut builder =
            if let Some(Self::Plant(builder)) = open { builder } else { Box::default() };
        builder.load(name, rows);
        Self::Plant(builder)
    }

    pub fn verify(text: String) -> Self {
        Self::Verify(Verify::new(text))
    }

    /// Whether it stays open.
    pub fn show(&mut self, ctx: &Context, shared: &mut Shared, files: &mut Files) -> bool {
        let stem = files.stem(shared);
        match self {
            Self::Plant(builder) => modal(ctx, "Build from a consumption profile", 900.0, |ui| {
                builder.ui(ui, shared, files)
            }),
            Self::Compare(compare) => {
                modal(ctx, "The oil pump: computed here, and quoted from the paper", 900.0, |ui| {
                    compare.ui(ui, shared)
                })
            }
            Self::Export(export) => {
                modal(ctx, "Export the controller", 500.0, |ui| export.ui(ui, shared, &stem))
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
                !export_choices(ui, shared, &stem, move || figure::automaton::figure(&document))
                    && buttons(ui, &["Close"]).is_none()
            }),
            Self::Repeat(times) => {
                modal(ctx, "Repeat steps", 320.0, |ui| repeat(ui, shared, times))
            }
        }
        .unwrap_or(false)
    }
}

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
    match (buttons(ui, &["Repeat", "Cancel"]).or(is_entered.then_some(0)), count) {
        (Some(0), Some(count)) => shared.session.repeat_steps(count),
        (Some(0) | None, _) => return true,
        _ => {}
    }
    false
}
