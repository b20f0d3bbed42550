//! The whole run in a strip, with the part that is shown in detail as a frame to drag.

use egui::{CursorIcon, FontId, Rect, Role, Sense, Stroke, StrokeKind, Ui, vec2};

use crate::app::plot::axes::Frame;
use crate::app::plot::marks;
use crate::app::widgets::named;
use crate::app::widgets::theme::Palette;
use crate::figure::{Ink, Panel};

pub const HEIGHT: f32 = 50.0;
const NUMBERS_HEIGHT: f32 = 13.0;
/// The frame can be seen and held however long the run is.
const NARROWEST_FRAME: f32 = 8.0;

/// Returns how far in time the user has just moved the `detail`.
pub fn overview(ui: &Ui, area: Rect, whole: &Panel, detail: [f64; 2], cursor: f64) -> Option<f64> {
    let (palette, rect) = (Palette::of(ui), area.with_max_y(area.bottom() - NUMBERS_HEIGHT));
    let frame = Frame::new(rect, [whole.x.range, whole.y.range]);
    let response = ui.interact(rect, ui.make_persistent_id("overview"), Sense::CLICK | Sense::DRAG);
    let response = named(response, Role::Figure, || "Overview of the whole run".into());
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 4.0, palette.panel);
    for layer in &whole.layers {
        marks::paint(&painter, palette.ink(layer.ink), &layer.marks, &frame);
    }
    for (time, text) in frame.ticks(&whole.x, 0) {
        let label = painter.layout_no_wrap(text, FontId::proportional(10.0), palette.weak);
        let left =
            (frame.pixel([time; 2]).x - label.size().x / 2.0).min(rect.right() - label.size().x);
        ui.painter().galley(egui::pos2(left, rect.bottom() + 1.0), label, palette.weak);
    }
    let [left, right] = detail.map(|time| rect.x_range().clamp(frame.pixel([time; 2]).x));
    let shown = Rect::from_x_y_ranges(left..=right, rect.y_range());
    let shown = shown.expand2(vec2((NARROWEST_FRAME - shown.width()).max(0.0) / 2.0, 0.0));
    for outside in [rect.with_max_x(shown.left()), rect.with_min_x(shown.right())] {
        painter.rect_filled(outside, 0.0, palette.paper.gamma_multiply(0.45));
    }
    painter.vline(
        frame.pixel([cursor; 2]).x,
        rect.y_range(),
        Stroke::new(1.5, palette.ink(Ink::Text)),
    );
    painter.rect_stroke(rect, 4.0, Stroke::new(1.0, palette.line), StrokeKind::Inside);
    painter.rect_stroke(shown, 4.0, Stroke::new(2.0, palette.accent), StrokeKind::Inside);
    let icon = if response.dragged() { CursorIcon::Grabbing } else { CursorIcon::Grab };
    let response = response.on_hover_and_drag_cursor(icon);
    let pointer = response.interact_pointer_pos()?;
    let time = |pixel: egui::Pos2| frame.value(pixel)[0];
    // Held inside, the frame moves with the pointer; pressed outside, it jumps there.
    let before = pointer - response.drag_delta();
    match shown.x_range().contains(before.x) {
        true => Some(time(pointer) - time(before)),
        false => Some(time(pointer) - detail[0].midpoint(detail[1])),
    }
}
