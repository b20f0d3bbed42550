//! Paints a figure's marks.

use egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Shape, Stroke};

use super::axes::Frame;
use crate::figure::thin::Columns;
use crate::figure::{Marks, Point};

/// Lines and dots with no more points than this are painted as they are.
const SHORT: usize = 40;
/// A dashed line that reaches further out of view than this would be made of millions of dashes.
const LONGEST_DASHED: f32 = 4000.0;

/// Convex polygons as a bare mesh: smoothed edges would show as seams between neighbours.
pub fn filled<C: IntoIterator<Item = Pos2>>(
    shapes: impl IntoIterator<Item = C>,
    colour: Color32,
) -> Mesh {
    let mut mesh = Mesh::default();
    for corners in shapes {
        let first = mesh.vertices.len() as u32;
        corners.into_iter().for_each(|corner| mesh.colored_vertex(corner, colour));
        (first + 2..mesh.vertices.len() as u32)
            .for_each(|last| mesh.add_triangle(first, last - 1, last));
    }
    mesh
}

fn line(painter: &Painter, mut points: Vec<Pos2>, stroke: Stroke, is_dashed: bool) {
    let view = painter.clip_rect();
    if let [from, to] = &mut points[..]
        && from.y == to.y
    {
        // A bound stays dashed however far the view is zoomed in along it.
        (from.x, to.x) = (view.x_range().clamp(from.x), view.x_range().clamp(to.x));
    }
    if is_dashed && points.iter().all(|point| view.expand(LONGEST_DASHED).contains(*point)) {
        painter.extend(Shape::dashed_line(&points, stroke, 6.0, 4.0));
    } else if points.len() > 5 {
        // Sharp turns in one long path would grow spikes.
        painter
            .extend(points.windows(2).map(|pair| Shape::line_segment([pair[0], pair[1]], stroke)));
    } else {
        painter.add(Shape::line(points, stroke));
    }
}

pub fn paint(painter: &Painter, colour: Color32, marks: &Marks, frame: &Frame) {
    let columns = Columns::new(frame.ranges[0], f64::from(frame.rect.width()));
    let pixels = |points: &[Point]| -> Vec<Pos2> {
        points.iter().map(|point| frame.pixel(*point)).collect()
    };
    let thinned = |points: &[Point]| match points.len() > SHORT {
        true => pixels(&columns.line(points)),
        false => pixels(points),
    };
    let [least, most] = frame.ranges[0];
    let is_in_view = |path: &&Vec<Point>| {
        path.iter().any(|[x, _]| *x >= least) && path.iter().any(|[x, _]| *x <= most)
    };
    match marks {
        Marks::Lines { paths, width, dashed } => {
            for path in paths.iter().filter(is_in_view) {
                line(painter, thinned(path), Stroke::new(*width as f32, colour), *dashed);
            }
        }
        Marks::Areas { shapes, opacity } => {
            let shapes = shapes.iter().map(|shape| pixels(shape));
            painter.add(filled(shapes, colour.gamma_multiply(*opacity as f32)));
        }
        Marks::Band { columns: band, opacity } => {
            let band = columns.band(band);
            let strips = band.windows(2).map(|pair| {
                let ([left, a, b], [right, c, d]) = (pair[0], pair[1]);
                [[left, a], [right, c], [right, d], [left, b]].map(|corner| frame.pixel(corner))
            });
            painter.add(filled(strips, colour.gamma_multiply(*opacity as f32)));
        }
        Marks::Dots(points) => {
            let is_crowded = points.len() as f32 > 4.0 * frame.rect.width();
            let dots = if is_crowded { thinned(points) } else { pixels(points) };
            let dots = dots.into_iter().filter(|dot| painter.clip_rect().contains(*dot));
            painter.extend(dots.map(|dot| Shape::circle_filled(dot, 2.8, colour)));
        }
        Marks::Labels(labels) => {
            for label in labels {
                let font = FontId::proportional(label.size as f32);
                painter.text(
                    frame.pixel(label.at),
                    Align2::CENTER_CENTER,
                    &label.text,
                    font,
                    colour,
                );
            }
        }
    }
}
