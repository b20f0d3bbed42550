//! The examples, in groups, each with its picture.

use std::sync::LazyLock;

use egui::text::LayoutJob;
use egui::{Color32, CursorIcon, FontId, Rect, Role, Sense, Stroke, StrokeKind, Ui, vec2};

use super::thumbnail::Thumbnail;
use crate::app::shared::{Intent, Request, Shared, Workspace};
use crate::app::widgets::named;
use crate::app::widgets::theme::{GAP, Palette, bold};
use crate::model::Document;
use crate::model::examples::{EXAMPLES, Example, Group, Use};

const LEAST_WIDTH: f32 = 290.0;
const LEAST_HEIGHT: f32 = 62.0;
const MOST_HEIGHT: f32 = 96.0;
/// What a group's title takes, with the gaps around it.
const TITLE: f32 = 22.0 + GAP;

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
    let groups = Group::ALL.map(|group| {
        (group, CARDS.iter().filter(|card| card.example.group == group).collect::<Vec<&Card>>())
    });
    let rows: usize = groups.iter().map(|(_, cards)| cards.len().div_ceil(columns)).sum();
    let height = (room - TITLE * groups.len() as f32) / rows as f32 - GAP;
    let width = (ui.available_width() + GAP) / columns as f32 - GAP - 0.5;
    let size = vec2(width, height.clamp(LEAST_HEIGHT, MOST_HEIGHT).floor());
    for (group, cards) in groups {
        ui.add_space(4.0);
        ui.label(egui::RichText::new(group.title()).font(bold(14.0)));
        for row in cards.chunks(columns) {
            ui.horizontal(|ui| row.iter().for_each(|card| card.ui(ui, shared, size)));
        }
    }
}

impl Card {
    fn ui(&self, ui: &mut Ui, shared: &mut Shared, size: egui::Vec2) {
        let (frame, response) = ui.allocate_exact_size(size, Sense::click());
        let (palette, painter, document) = (Palette::of(ui), ui.painter(), &self.document);
        let is_lit = response.hovered() || response.has_focus();
        let outline = Stroke::new(1.0, if is_lit { palette.accent } else { palette.line });
        painter.rect(frame, 8.0, palette.paper, outline, StrokeKind::Inside);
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
            document.description.split(" Source:").next().filter(|_| rows > 0).unwrap_or("");
        let summary = lay_out(summary, FontId::proportional(11.5), palette.weak, rows.max(1));
        let height = name.size().y + if rows > 0 { summary.size().y } else { 0.0 };
        let top = words.min + vec2(0.0, (words.height() - height) / 2.0);
        painter.galley(top + vec2(0.0, name.size().y + 1.0), summary, palette.weak);
        painter.galley(top, name, palette.text);
        let response = named(response, Role::Button, || document.name.clone())
            .on_hover_cursor(CursorIcon::PointingHand)
            .on_hover_text(&document.description);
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
