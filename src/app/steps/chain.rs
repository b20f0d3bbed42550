//! Steps as the paper draws them: locations joined by transitions, wrapped into rows.

use egui::{Align2, FontId, Painter, Rect, Shape, Stroke, Vec2, pos2, vec2};

use super::{Lane, Sheet, Slot};
use crate::app::theme::Palette;
use crate::figure::graph::{arrowhead, typeset};
use crate::model::diagnostic::StepField;
use crate::model::document::{Segment, Step};

const RADIUS: f32 = 13.0;
const LINE: f32 = 16.0;
const MARGIN: f32 = 8.0;
const TITLE: f32 = 26.0;
const WIDEST_LABEL: f32 = 220.0;

/// A label as it is shown; empty if the field is.
pub fn printed(step: &Step, field: StepField) -> String {
    match (field, step.text(field)) {
        (StepField::Rate, rate) => {
            format!("r: {}", typeset(if rate.trim().is_empty() { "0" } else { &rate }))
        }
        (_, text) if text.trim().is_empty() => String::new(),
        (StepField::Name | StepField::Action, text) => text,
        (StepField::Update, update) => format!("u: {}", typeset(&update)),
        (StepField::Reset, clocks) => format!("{clocks} := 0"),
        (_, constraint) => typeset(&constraint),
    }
}

/// From the left edge of its row; `top` is the height of the names' line, if the path has names.
fn slot(step: &Step, is_roomy: bool, top: f32) -> Slot {
    use StepField::*;
    let width = |fields: &[StepField], least: f32| {
        fields
            .iter()
            .map(|field| 6.3 * printed(step, *field).chars().count() as f32 + 6.0)
            .fold(least, f32::max)
            .min(WIDEST_LABEL)
    };
    let (body, gap) = (
        width(&[Name, Action, Rate, Invariant], if is_roomy { 76.0 } else { 54.0 }),
        width(&[Guard, Update, Reset], if is_roomy { 76.0 } else { 44.0 }),
    );
    let middle = top + LINE + RADIUS + 4.0;
    let on_location = |y: f32| Rect::from_min_size(pos2(0.0, y), vec2(body, LINE));
    let on_transition = |y: f32| Rect::from_min_size(pos2(body, y), vec2(gap, LINE));
    let cells = StepField::ALL.map(|field| match field {
        Name if top == 0.0 => Rect::NOTHING,
        Name => on_location(2.0),
        Action => on_location(top + 2.0),
        Rate => on_location(middle + RADIUS + 2.0),
        Invariant => on_location(middle + RADIUS + 2.0 + LINE),
        Update => on_transition(middle - 2.0 * LINE),
        Guard => on_transition(middle - LINE - 1.0),
        Reset => on_transition(middle + 3.0),
        Cost | Fee => Rect::NOTHING,
    });
    let whole =
        Rect::from_min_size(pos2(0.0, 0.0), vec2(body + gap, middle + RADIUS + 2.0 * LINE + 4.0));
    Slot {
        whole,
        handle: Rect::from_center_size(pos2(body / 2.0, middle), Vec2::splat(2.0 * RADIUS)),
        cells,
    }
}

pub fn layout(segment: &Segment, width: f32) -> Sheet {
    let mut lanes: Vec<Lane> = Vec::new();
    let mut y = 4.0;
    for steps in segment.paths() {
        let title = if segment.parallel.is_empty() {
            Rect::NOTHING
        } else {
            Rect::from_min_size(pos2(MARGIN, y), vec2(width - MARGIN, TITLE))
        };
        y += title.height().max(0.0);
        let is_roomy = steps.len() <= super::cells::SHORT_PATH;
        let top =
            if is_roomy || steps.iter().any(|step| !step.name.is_empty()) { LINE } else { 0.0 };
        let (mut x, mut height, mut middle) = (MARGIN, 40.0, 20.0);
        let mut slots: Vec<Slot> = Vec::new();
        for (index, Slot { whole, handle, cells }) in
            steps.iter().map(|step| slot(step, is_roomy, top)).enumerate()
        {
            let room_for_button = if index + 1 == steps.len() { 40.0 } else { 10.0 };
            if x > MARGIN && x + whole.width() + room_for_button > width {
                (x, y) = (MARGIN, y + height);
            }
            let shift = vec2(x, y);
            (x, height, middle) = (x + whole.width(), whole.height(), handle.center().y);
            slots.push(Slot {
                whole: whole.translate(shift),
                handle: handle.translate(shift),
                cells: cells.map(|cell| cell.translate(shift)),
            });
        }
        lanes.push(Lane {
            title,
            steps: slots,
            add: Rect::from_center_size(pos2(x + 24.0, y + middle), Vec2::splat(24.0)),
        });
        y += height;
    }
    Sheet { size: vec2(width, y + 4.0), lanes }
}

/// The location, and the transition up to the next one if that is in the same row.
pub fn draw(
    painter: &Painter,
    palette: Palette,
    (slot, next): (&Slot, Option<&Slot>),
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
