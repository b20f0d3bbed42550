//! The examples, in groups, each with its picture.

use std::sync::LazyLock;

use egui::text::LayoutJob;
use egui::{
    Color32, CursorIcon, FontId, Frame, Label, Rect, Response, RichText, Role, Sense, Stroke,
    StrokeKind, Ui, UiBuilder, vec2,
};

use super::thumbnail::Thumbnail;
use crate::app::shared::{Intent, Request, Shared, Workspace};
use crate::app::widgets::theme::{GAP, Palette, bold};
use crate::app::widgets::{chip, named};
use crate::model::Document;
use crate::model::examples::{EXAMPLES, Example, ExampleGroup, OIL_PUMPS, Use};

const LEAST_WIDTH: f32 = 290.0;
const LEAST_HEIGHT: f32 = 62.0;
const MOST_HEIGHT: f32 = 96.0;
/// What a group's title takes, with the gaps around it.
const TITLE: f32 = 22.0 + GAP;
/// What the oil pump's card takes in a wide window.
const PUMP_HEIGHT: f32 = 84.0 + GAP;
const PUMP_NAME: &str = "HYDAC oil pump";
const PUMP_SUMMARY: &str = "A pump keeps an oil accumulator filled while a machine draws from it. It may run in every 2 s slot (H1), in every second one (H2), or with 2 s between switches (Latency).";

struct Card {
    example: &'static Example,
    document: Document,
    thumbnail: Thumbnail,
}

static CARDS: LazyLock<Vec<Card>> = LazyLock::new(|| {
    let card = |example: &'static Example| {
        let document = example.document();
        Card { example, thumbnail: Thumbnail::of(&document), document }
    };
    EXAMPLES.iter().map(card).collect()
});

/// The cards grow until they fill `room`, a height.
pub fn cards(ui: &mut Ui, shared: &mut Shared, room: f32) {
    ui.spacing_mut().item_spacing = vec2(GAP, GAP);
    let columns: usize = ((ui.available_width() / LEAST_WIDTH) as usize).clamp(1, 4);
    let is_pump = |card: &Card| OIL_PUMPS.iter().any(|(name, _)| *name == card.example.name);
    let groups = ExampleGroup::ALL.map(|group| {
        let own = CARDS.iter().filter(|card| card.example.group == group && !is_pump(card));
        (group, own.collect::<Vec<&Card>>())
    });
    let rows: usize = groups.iter().map(|(_, cards)| cards.len().div_ceil(columns)).sum();
    let height = (room - PUMP_HEIGHT - TITLE * groups.len() as f32) / rows as f32 - GAP;
    let width = (ui.available_width() + GAP) / columns as f32 - GAP - 0.5;
    let size = vec2(width, height.clamp(LEAST_HEIGHT, MOST_HEIGHT).floor());
    for (group, cards) in groups {
        ui.add_space(4.0);
        ui.label(RichText::new(group.title()).font(bold(14.0)));
        if group == ExampleGroup::Paper {
            oil_pump(ui, shared, size);
        }
        for row in cards.chunks(columns) {
            ui.horizontal(|ui| row.iter().for_each(|card| card.ui(ui, shared, size)));
        }
    }
}

fn outline(palette: Palette, response: &Response) -> Stroke {
    let is_lit = response.hovered() || response.has_focus();
    Stroke::new(1.0, if is_lit { palette.accent } else { palette.line })
}

/// One card across the page, with a chip for each variant. Beside the chips, it opens the first.
/// Its picture lines up with those of the cards of this `size`.
fn oil_pump(ui: &mut Ui, shared: &mut Shared, size: egui::Vec2) {
    let card = |name: &str| CARDS.iter().find(|card| card.example.name == name);
    let variants: Vec<(&Card, &str)> =
        OIL_PUMPS.iter().filter_map(|(name, label)| Some((card(name)?, *label))).collect();
    let (Some(&(first, _)), palette) = (variants.first(), Palette::of(ui)) else { return };
    let words = |ui: &mut Ui| {
        ui.take_available_width();
        ui.spacing_mut().item_spacing = vec2(5.0, 3.0);
        ui.spacing_mut().button_padding = vec2(9.0, 3.0);
        ui.label(RichText::new(PUMP_NAME).font(bold(12.5)));
        ui.add(Label::new(RichText::new(PUMP_SUMMARY).small().weak()).wrap());
        ui.add_space(2.0);
        ui.horizontal_wrapped(|ui| {
            for (variant, label) in &variants {
                let response = ui.add(chip(*label)).accessible_name(&variant.document.name);
                variant.open_on_click(response, shared);
            }
        });
    };
    let whole = ui.scope_builder(UiBuilder::new().sense(Sense::click()), |ui| {
        let frame = Frame::new().fill(palette.paper).stroke(outline(palette, &ui.response()));
        frame.corner_radius(8).inner_margin(GAP - 1.0).show(ui, |ui| {
            ui.horizontal_top(|ui| {
                let picture = ui.allocate_space(vec2(1.25 * size.y + 2.0, 64.0)).1;
                first.thumbnail.paint(ui.painter(), palette, picture.shrink2(vec2(1.0, 4.0)));
                ui.vertical(words);
            })
        });
    });
    first.open_on_click(named(whole.response, Role::Button, || PUMP_NAME.into()), shared);
}

impl Card {
    fn ui(&self, ui: &mut Ui, shared: &mut Shared, size: egui::Vec2) {
        let (frame, response) = ui.allocate_exact_size(size, Sense::click());
        let (palette, painter, document) = (Palette::of(ui), ui.painter(), &self.document);
        painter.rect(frame, 8.0, palette.paper, outline(palette, &response), StrokeKind::Inside);
        let inside = frame.shrink2(vec2(GAP, 5.0));
        let (picture, words) = inside.split_left_right_at_x(inside.left() + 1.25 * size.y);
        self.thumbnail.paint(painter, palette, picture.shrink2(vec2(0.0, 0.08 * size.y)));
        let words = Rect::from_min_max(words.min + vec2(10.0, 0.0), words.max);
        let lay_out = |text: &str, font: FontId, colour: Color32, rows: usize| {
            let mut job = LayoutJob::simple(text.into(), font, colour, words.width());
            job.wrap.max_rows = rows;
            painter.layout_job(job)
        };
        let name = lay_out(&document.name, bold(12.5), palette.text, 3);
        let rows = ((words.height() - name.size().y) / 14.5) as usize;
        let summary =
            if rows > 0 { document.description.split(" Source:").next().unwrap_or("") } else { "" };
        let summary = lay_out(summary, FontId::proportional(11.5), palette.weak, rows.max(1));
        let height = name.size().y + if rows > 0 { summary.size().y } else { 0.0 };
        let top = words.min + vec2(0.0, (words.height() - height) / 2.0);
        painter.galley(top + vec2(0.0, name.size().y + 1.0), summary, palette.weak);
        painter.galley(top, name, palette.text);
        self.open_on_click(named(response, Role::Button, || document.name.clone()), shared);
    }

    fn open_on_click(&self, response: Response, shared: &mut Shared) {
        let document = &self.document;
        let response =
            response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(&document.description);
        if response.clicked() {
            let workspace = match self.example.best_for {
                Use::Draw => Workspace::Draw,
                Use::Analyse => Workspace::Analyse,
                Use::Simulate => Workspace::Simulate,
            };
            let intent = Intent::Example(Box::new(document.clone()), workspace);
            shared.requests.push(Request::Begin(intent));
        }
    }
}
