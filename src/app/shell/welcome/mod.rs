//! The first screen: ways to begin, work to recover, and the examples.

mod cards;
mod thumbnail;

use egui::{Align, Layout, RichText, ScrollArea, Stroke, Ui, vec2};
use egui_material_icons::icons::ICON_TABLE_CHART;

use super::system::accepts_drops;
use super::top_bar::recent;
use crate::app::files::{Draft, Files};
use crate::app::shared::commands::Command;
use crate::app::shared::{Intent, Request, Shared};
use crate::app::widgets::theme::{GAP, Palette, bold};
use crate::app::widgets::{primary_button, tinted};

const MOST_WIDTH: f32 = 1560.0;
/// In a narrower window the buttons go below the name.
const ONE_LINE_WIDTH: f32 = 1150.0;

/// Whether the user wants to go back to the open model.
pub fn welcome(ui: &mut Ui, shared: &mut Shared, files: &mut Files, has_model: bool) -> bool {
    let height = ui.available_height();
    let scrolled = ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let side = ((ui.available_width() - MOST_WIDTH) / 2.0).max(3.0 * GAP);
        let page = ui.available_rect_before_wrap().shrink2(vec2(side, 0.0));
        let contents = |ui: &mut Ui| {
            ui.add_space(1.5 * GAP);
            let goes_back = beginnings(ui, shared, files, has_model);
            cards::cards(ui, shared, height - ui.min_rect().height() - 2.0 * GAP);
            ui.add_space(GAP);
            goes_back
        };
        ui.scope_builder(egui::UiBuilder::new().max_rect(page), contents).inner
    });
    scrolled.inner
}

/// All but the examples. Whether the user wants to go back.
fn beginnings(ui: &mut Ui, shared: &mut Shared, files: &mut Files, has_model: bool) -> bool {
    ui.spacing_mut().item_spacing = vec2(12.0, GAP);
    ui.spacing_mut().button_padding = vec2(12.0, 6.0);
    let mut goes_back = false;
    let mut buttons = |ui: &mut Ui| {
        goes_back = has_model && ui.button("Back to the model").clicked();
        for command in [Command::Compare, Command::Open, Command::New] {
            if ui.button(command.name()).clicked() {
                shared.command(command);
            }
        }
    };
    let (is_wide, from_the_right) =
        (ui.available_width() >= ONE_LINE_WIDTH, Layout::right_to_left(Align::Center));
    ui.horizontal(|ui| {
        logo(ui);
        ui.vertical(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.label(RichText::new("Seta").font(bold(24.0)));
            ui.weak("Which levels are safe for ever, how small the tank can be, and when to switch. Exactly.");
        });
        if is_wide {
            ui.with_layout(from_the_right, &mut buttons);
        }
    });
    if !is_wide {
        ui.horizontal(|ui| ui.with_layout(from_the_right, &mut buttons));
    }
    spreadsheet(ui, shared, files);
    let discarded = files.drafts().iter().filter(|draft| offer(ui, shared, draft));
    if let Some(file) = discarded.map(|draft| draft.file.clone()).last() {
        files.discard_draft(&file);
    }
    if !shared.settings.recent.is_empty() {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding = vec2(8.0, 2.0);
            ui.weak("Recent");
            recent(ui, shared);
        });
    }
    goes_back
}

fn spreadsheet(ui: &mut Ui, shared: &mut Shared, files: &mut Files) {
    let accent = Palette::of(ui).accent;
    let row = |ui: &mut Ui| {
        ui.set_min_width(ui.available_width());
        ui.label(ICON_TABLE_CHART.rich_text().size(24.0).color(accent));
        if primary_button(ui, "Start from a spreadsheet…").clicked() {
            files.choose_profile();
        }
        if ui.button("Type or paste a profile").clicked() {
            shared.command(Command::BuildPlant);
        }
        let kinds = "your consumption (CSV, Excel, ODS or EPANET), and get a pump's controller.";
        let verb = if accepts_drops(ui.ctx()) { "Choose or drop" } else { "Choose" };
        ui.add(egui::Label::new(format!("{verb} a table of {kinds}")).wrap());
    };
    tinted(ui, accent).inner_margin(GAP).show(ui, |ui| ui.horizontal(row));
}

/// The icon's drawing: a level between two bounds.
fn logo(ui: &mut Ui) {
    let (frame, palette) = (ui.allocate_space(vec2(48.0, 48.0)).1, Palette::of(ui));
    let at = |[x, y]: [f32; 2]| frame.lerp_inside(vec2(x, y) / 128.0);
    ui.painter().rect_filled(frame, 11.0, palette.accent);
    for y in [33.0, 95.0] {
        ui.painter().line_segment(
            [at([22.0, y]), at([106.0, y])],
            Stroke::new(2.5, palette.paper.gamma_multiply(0.6)),
        );
    }
    ui.painter().line(
        [[22.0, 56.0], [42.0, 80.0], [58.0, 48.0], [86.0, 80.0], [106.0, 52.0]].map(at).to_vec(),
        Stroke::new(3.5, palette.paper),
    );
}

/// Whether the draft is to be discarded.
fn offer(ui: &mut Ui, shared: &mut Shared, draft: &Draft) -> bool {
    let row = |ui: &mut Ui| {
        ui.label(draft.describe());
        if primary_button(ui, "Recover").clicked() {
            shared.requests.push(Request::Begin(Intent::Recover(draft.file.clone())));
        }
        ui.button("Discard").clicked()
    };
    tinted(ui, Palette::of(ui).doubt)
        .inner_margin(GAP)
        .show(ui, |ui| ui.horizontal(row).inner)
        .inner
}
