//! Steps as the paper draws them: locations joined by transitions, wrapped into rows.

use egui::{Align2, FontId, Painter, Rect, Shape, Stroke, Vec2, pos2, vec2};

use super::{LaneLayout, StepSlot};
use crate::app::widgets::theme::Palette;
use crate::figure::plots::automaton::graph::{arrowhead, printed};
use crate::model::diagnostic::StepField;
use crate::model::document::Step;

const RADIUS: f32 = 13.0;
const LINE: f32 = 16.0;
const MARGIN: f32 = 8.0;
/// The line under each step, for what an explanation says of it.
const NOTE: f32 = 15.0;
const WIDEST_LABEL: f32 = 220.0;

/// Paths up to this long have room for every label, and show where the usual ones go.
pub const SHORT_PATH: usize = 4;

/// The labels that a path has room for.
#[derive(Clone, Copy)]
struct ChainRoom {
    is_ample: bool,
    has_names: bool,
    has_costs: bool,
    has_lower: bool,
    has_upper: bool,
}

/// From the left edge of its row.
fn slot(step: &Step, room: ChainRoom) -> StepSlot {
    use StepField::*;
    let width = |fields: &[StepField], least: f32| {
        fields
            .iter()
            .map(|field| 6.3 * printed(step, *field).chars().count() as f32 + 6.0)
            .fold(least, f32::max)
            .min(WIDEST_LABEL)
    };
    let (body, gap) = (
        width(
            &[Name, Action, Rate, Invariant, Cost, Lower, Upper],
            if room.is_ample { 76.0 } else { 54.0 },
        ),
        width(&[Guard, Update, Reset, Fee], if room.is_ample { 76.0 } else { 44.0 }),
    );
    let top = if room.has_names { LINE } else { 0.0 };
    let middle = top + LINE + RADIUS + 4.0;
    let below = |lines: f32| middle + RADIUS + 2.0 + lines * LINE;
    let on_location = |y: f32| Rect::from_min_size(pos2(0.0, y), vec2(body, LINE));
    let on_transition = |y: f32| Rect::from_min_size(pos2(body, y), vec2(gap, LINE));
    let [lower_line, upper_line, lines] = [1, 2, 3].map(|count| {
        2.0 + [room.has_costs, room.has_lower, room.has_upper][..count]
            .iter()
            .filter(|has| **has)
            .count() as f32
    });
    let cells = StepField::ALL.map(|field| match field {
        Name if !room.has_names => Rect::NOTHING,
        Cost if !room.has_costs => Rect::NOTHING,
        Lower if !room.has_lower => Rect::NOTHING,
        Upper if !room.has_upper => Rect::NOTHING,
        Lower => on_location(below(lower_line)),
        Upper => on_location(below(upper_line)),
        Name => on_location(2.0),
        Action => on_location(top + 2.0),
        Rate => on_location(below(0.0)),
        Invariant => on_location(below(1.0)),
        Cost => on_location(below(2.0)),
        Update => on_transition(middle - 2.0 * LINE),
        Guard => on_transition(middle - LINE - 1.0),
        Reset => on_transition(middle + 3.0),
        Fee => on_transition(middle + 3.0 + LINE),
    });
    let bottom = below(lines) + NOTE;
    StepSlot {
        whole: Rect::from_min_size(pos2(0.0, 0.0), vec2(body + gap, bottom)),
        handle: Rect::from_center_size(pos2(body / 2.0, middle), Vec2::splat(2.0 * RADIUS)),
        cells,
    }
}

pub fn layout(steps: &[Step], width: f32) -> LaneLayout {
    let is_ample = steps.len() <= SHORT_PATH;
    let room = ChainRoom {
        is_ample,
        has_names: is_ample || steps.iter().any(|step| !step.name.is_empty()),
        has_costs: is_ample || steps.iter().any(|step| !step.cost.is_empty()),
        has_lower: steps.iter().any(|step| !step.lower.is_empty()),
        has_upper: steps.iter().any(|step| !step.upper.is_empty()),
    };
    let (mut x, mut y, mut height, mut middle) = (MARGIN, 2.0, 40.0, 20.0);
    let mut slots: Vec<StepSlot> = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let StepSlot { whole, handle, cells } = slot(step, room);
        let room_for_button = if index + 1 == steps.len() { 40.0 } else { 10.0 };
        if x > MARGIN && x + whole.width() + room_for_button > width {
            (x, y) = (MARGIN, y + height);
        }
        let shift = vec2(x, y);
        (x, height, middle) = (x + whole.width(), whole.height(), handle.center().y);
        slots.push(StepSlot {
            whole: whole.translate(shift),
            handle: handle.translate(shift),
            cells: cells.map(|cell| cell.translate(shift)),
        });
    }
    let add = Rect::from_center_size(pos2(x + 24.0, y + middle), Vec2::splat(24.0));
    LaneLayout { height: y + height + 2.0, steps: slots, add }
}

/// The location, and the transition up to the next one if that is in the same row.
pub fn draw(
    painter: &Painter,
    palette: Palette,
    (slot, next): (&StepSlot, Option<&StepSlot>),
    origin: Vec2,
    number: usize,
    (fill, outline): (egui::Color32, Stroke),
) {
    let centre = slot.handle.center() + origin;
    let next = next.filter(|next| next.whole.top() == slot.whole.top());
    let tip = pos2(
        next.map_or(slot.whole.right() + 9.0, |next| next.handle.left() - 1.0) + origin.x,
        centre.y,
    );
    painter.line_segment(
        [centre + vec2(RADIUS, 0.0), tip - vec2(8.0, 0.0)],
        Stroke::new(1.3, palette.weak),
    );
    painter.add(Shape::convex_polygon(
        arrowhead(centre.into(), tip.into()).map(Into::into).to_vec(),
        palette.weak,
        Stroke::NONE,
    ));
    painter.circle(centre, RADIUS, fill, outline);
    painter.text(
        centre,
        Align2::CENTER_CENTER,
        number,
        FontId::proportional(if number < 1000 { 11.0 } else { 9.0 }),
        palette.text,
    );
}
