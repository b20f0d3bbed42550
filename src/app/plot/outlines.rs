//! States and arrows as the field draws them: the environment's are square and dashed.

use egui::{Color32, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2};

pub fn state(
    painter: &Painter,
    (centre, radius): (Pos2, f32),
    is_square: bool,
    fill: Color32,
    stroke: Stroke,
) {
    if is_square {
        let frame = Rect::from_center_size(centre, Vec2::splat(2.0 * radius));
        painter.rect(frame, radius / 10.0, fill, stroke, StrokeKind::Middle);
    } else {
        painter.circle(centre, radius, fill, stroke);
    }
}

pub fn shaft(painter: &Painter, points: Vec<Pos2>, is_dashed: bool, stroke: Stroke) {
    if is_dashed {
        let dash = 3.0 + 2.0 * stroke.width;
        painter.extend(Shape::dashed_line(&points, stroke, dash, 0.7 * dash));
    } else {
        painter.line(points, stroke);
    }
}
