//! The first screen: ways to begin, work to recover, and the examples.

use std::sync::LazyLock;

use egui::text::LayoutJob;
use egui::{CursorIcon, FontId, Role, ScrollArea, Sense, Stroke, StrokeKind, Ui, vec2};

use super::top_bar::recent;
use crate::app::commands::Command;
use crate::app::files::{Draft, Files, Intent};
use crate::app::shared::{Request, Shared, Workspace};
use crate::app::theme::{GAP, Palette, bold};
use crate::app::widgets::{named, primary_button, tinted};
use crate::model::Document;
use crate::model::examples::EXAMPLES;

const FEATURED: usize = 6;
const WIDTH: f32 = 980.0;

static DOCUMENTS: LazyLock<Vec<Document>> =
    LazyLock::new(|| EXAMPLES.iter().map(|example| example.document()).collect());

/// Whether the user wants to go back to the open model.
pub fn welcome(ui: &mut Ui, shared: &mut Shared, files: &mut Files, has_model: bool) -> bool {
    let scrolled = ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let side = ((ui.available_width() - WIDTH) / 2.0).max(3.0 * GAP);
        let top = ((ui.clip_rect().height() - 680.0) / 3.0).clamp(3.0 * GAP, 100.0);
        let page =
            ui.available_rect_before_wrap().shrink2(vec2(side, 0.0)).translate(vec2(0.0, top));
        ui.scope_builder(egui::UiBuilder::new().max_rect(page), |ui| {
            contents(ui, shared, files, has_model)
        })
        .inner
    });
    scrolled.inner
}

fn contents(ui: &mut Ui, shared: &mut Shared, files: &mut Files, has_model: bool) -> bool {
    ui.spacing_mut().item_spacing = vec2(12.0, 10.0);
    ui.spacing_mut().button_padding = vec2(12.0, 6.0);
    ui.horizontal(|ui| {
        logo(ui);
        ui.vertical(|ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            ui.label(egui::RichText::new("Seta").font(bold(28.0)));
            ui.weak("Which levels are safe for ever, how small the tank can be, and when to switch. Exactly.");
        });
    });
    ui.add_space(2.0);
    let goes_back = ui.horizontal_wrapped(|ui| {
        if primary_button(ui, Command::New.name()).clicked() {
            shared.command(Command::New);
        }
        [Command::Open, Command::BuildPlant, Command::Compare]
            .into_iter()
            .filter(|command| ui.button(command.name()).clicked())
            .for_each(|command| shared.command(command));
        has_model && ui.button("Back to the model").clicked()
    });
    let discarded = files
        .drafts()
        .iter()
        .filter(|draft| offer(ui, shared, draft))
        .map(|draft| draft.file.clone())
        .last();
    discarded.into_iter().for_each(|file| files.discard_draft(&file));
    if !shared.settings.recent.is_empty() {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding = vec2(8.0, 2.0);
            ui.weak("Recent");
            recent(ui, shared);
        });
    }
    let columns = ((ui.available_width() / 290.0) as usize).max(1);
    for (title, documents, columns, height) in [
        ("Start with an example", &DOCUMENTS[..FEATURED], columns, 96.0),
        ("More from the paper, and hard cases", &DOCUMENTS[FEATURED..], columns, 32.0),
    ] {
        ui.add_space(4.0);
        ui.label(egui::RichText::new(title).font(bold(14.0)));
        let width = (ui.available_width() + 12.0) / columns as f32 - 12.5;
        for row in documents.chunks(columns) {
            ui.horizontal(|ui| {
                row.iter().for_each(|document| card(ui, shared, document, vec2(width, height)))
            });
        }
    }
    ui.add_space(2.0 * GAP);
    goes_back.inner
}

/// The icon's drawing: a level between two bounds.
fn logo(ui: &mut Ui) {
    let (frame, palette) = (ui.allocate_space(vec2(56.0, 56.0)).1, Palette::of(ui));
    let at = |[x, y]: [f32; 2]| frame.lerp_inside(vec2(x, y) / 128.0);
    ui.painter().rect_filled(frame, 13.0, palette.accent);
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

fn card(ui: &mut Ui, shared: &mut Shared, document: &Document, size: egui::Vec2) {
    let (frame, response) = ui.allocate_exact_size(size, Sense::click());
    let (palette, is_large) = (Palette::of(ui), size.y > 50.0);
    let outline =
        if response.hovered() || response.has_focus() { palette.accent } else { palette.line };
    ui.painter().rect(frame, 8.0, palette.paper, Stroke::new(1.0, outline), StrokeKind::Inside);
    let write = |text: &str, font: FontId, colour: egui::Color32, rows: usize, down: f32| {
        let mut job = LayoutJob::simple(text.into(), font, colour, size.x - 24.0);
        job.wrap.max_rows = rows;
        ui.painter().galley(frame.min + vec2(12.0, down), ui.painter().layout_job(job), colour);
    };
    write(
        &document.name,
        if is_large { bold(13.5) } else { FontId::proportional(12.5) },
        palette.text,
        1,
        if is_large { 11.0 } else { 8.0 },
    );
    if is_large {
        write(
            document.description.split(" Source:").next().unwrap_or(""),
            FontId::proportional(12.0),
            palette.weak,
            3,
            35.0,
        );
    }
    if named(response, Role::Button, || document.name.clone())
        .on_hover_cursor(CursorIcon::PointingHand)
        .on_hover_text(&document.description)
        .clicked()
    {
        shared
            .requests
            .push(Request::Begin(Intent::Example(Box::new(document.clone()), Workspace::Draw)));
    }
}
