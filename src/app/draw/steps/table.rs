//! Steps as rows of a table, for long paths.

use egui::{Align2, Color32, FontId, Painter, Rect, Stroke, Ui, Vec2, pos2, vec2};

use super::{LaneLayout, StepSlot};
use crate::app::widgets::theme::{Palette, bold};
use crate::model::diagnostic::StepField;

const ROW: f32 = 22.0;
const NUMBERS: f32 = 46.0;
/// Each column's share of the width, in the order of `StepField::ALL`.
const SHARES: [f32; 11] = [0.08, 0.17, 0.11, 0.09, 0.12, 0.1, 0.07, 0.07, 0.06, 0.065, 0.065];

fn row(y: f32, width: f32) -> StepSlot {
    let mut x = NUMBERS;
    let cells = SHARES.map(|share| {
        let left = x;
        x += share * (width - NUMBERS);
        Rect::from_x_y_ranges(left..=x, y..=y + ROW)
    });
    StepSlot {
        whole: Rect::from_min_size(pos2(0.0, y), vec2(width, ROW)),
        handle: Rect::from_min_size(pos2(0.0, y), vec2(NUMBERS, ROW)),
        cells,
    }
}

pub fn headings(ui: &mut Ui, width: f32) {
    let origin = ui.allocate_space(vec2(ui.available_width(), 14.0)).1.min.to_vec2();
    for (field, cell) in StepField::ALL.into_iter().zip(row(-4.0, width).cells) {
        ui.painter_at(cell.translate(origin)).text(
            cell.left_center() + origin + vec2(5.0, 0.0),
            Align2::LEFT_CENTER,
            field.key(),
            bold(11.5),
            Palette::of(ui).weak,
        );
    }
}

pub fn layout(count: usize, width: f32) -> LaneLayout {
    let bottom = count as f32 * ROW;
    LaneLayout {
        height: bottom + 30.0,
        steps: (0..count).map(|index| row(index as f32 * ROW, width)).collect(),
        add: Rect::from_min_size(pos2(11.0, bottom + 3.0), Vec2::splat(24.0)),
    }
}

pub fn draw(
    painter: &Painter,
    palette: Palette,
    slot: &StepSlot,
    origin: Vec2,
    number: usize,
    fill: Color32,
) {
    let (whole, handle) = (slot.whole.translate(origin), slot.handle.translate(origin));
    painter.rect_filled(handle.shrink2(vec2(4.0, 1.5)), 4.0, fill);
    painter.hline(whole.x_range(), whole.top(), Stroke::new(1.0, palette.line));
    painter.text(
        handle.center(),
        Align2::CENTER_CENTER,
        number,
        FontId::proportional(11.5),
        palette.text,
    );
}
