//! Paints a figure's marks.

use egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Shape, Stroke, pos2};

use crate::figure::{Marks, Point};

/// Keeps what a line looks like at this size: of the points in one pixel column, or beyond one
/// side of the view, only the first, the extremes and the last.
fn thinned(points: impl Iterator<Item = Pos2>, painter: &Painter) -> Vec<Pos2> {
    let view = painter.clip_rect().x_range().expand(2.0);
    let points: Vec<Pos2> = points.collect();
    let mut kept: Vec<Pos2> = Vec::new();
    for column in points.chunk_by(|a, b| view.clamp(a.x).floor() == view.clamp(b.x).floor()) {
        let by_height = |a: &usize, b: &usize| column[*a].y.total_cmp(&column[*b].y);
        let all = 0..column.len();
        let extremes = [all.clone().min_by(by_height), all.max_by(by_height)];
        let mut chosen = [0, extremes[0].unwrap_or(0), extremes[1].unwrap_or(0), column.len() - 1];
        chosen.sort_unstable();
        kept.extend(chosen.map(|index| column[index]));
    }
    kept.dedup();
    kept
}

fn fan(mesh: &mut Mesh, corners: &[Pos2], colour: Color32) {
    let first = mesh.vertices.len() as u32;
    corners.iter().for_each(|corner| mesh.colored_vertex(*corner, colour));
    (2..corners.len() as u32)
        .for_each(|index| mesh.add_triangle(first, first + index - 1, first + index));
}

fn band(painter: &Painter, columns: &[[f64; 3]], place: &dyn Fn(Point) -> Pos2, colour: Color32) {
    let view = painter.clip_rect().x_range().expand(2.0);
    let spans: Vec<[Pos2; 2]> =
        columns.iter().map(|[x, low, high]| [place([*x, *low]), place([*x, *high])]).collect();
    let mut kept: Vec<[Pos2; 2]> = Vec::new();
    for column in spans.chunk_by(|a, b| view.clamp(a[0].x).floor() == view.clamp(b[0].x).floor()) {
        let heights = || column.iter().flatten().map(|point| point.y);
        let widest = |x: f32| {
            [
                pos2(x, heights().fold(f32::MIN, f32::max)),
                pos2(x, heights().fold(f32::MAX, f32::min)),
            ]
        };
        match column {
            [first, _, _, _, .., last] => {
                kept.extend([*first, widest(first[0].x), widest(last[0].x), *last])
            }
            few => kept.extend(few),
        }
    }
    let mut mesh = Mesh::default();
    kept.windows(2)
        .for_each(|pair| fan(&mut mesh, &[pair[0][0], pair[1][0], pair[1][1], pair[0][1]], colour));
    painter.add(mesh);
}

/// Areas are bare meshes: smoothed edges would show as seams between neighbours.
pub fn paint(painter: &Painter, colour: Color32, marks: &Marks, place: &dyn Fn(Point) -> Pos2) {
    let view = painter.clip_rect();
    match marks {
        Marks::Lines { paths, width, dashed } => {
            let stroke = Stroke::new(*width as f32, colour);
            for points in paths.iter().map(|path| thinned(path.iter().copied().map(place), painter))
            {
                match dashed {
                    // A deep zoom would make millions of dashes.
                    true if points.iter().all(|point| view.expand(4000.0).contains(*point)) => {
                        painter.extend(Shape::dashed_line(&points, stroke, 6.0, 4.0))
                    }
                    // Sharp turns in one long path would grow spikes.
                    _ if points.len() > 40 => painter.extend(
                        points
                            .windows(2)
                            .map(|pair| Shape::line_segment([pair[0], pair[1]], stroke)),
                    ),
                    _ => painter.extend([Shape::line(points, stroke)]),
                }
            }
        }
        Marks::Areas { shapes, opacity } => {
            let mut mesh = Mesh::default();
            for shape in shapes {
                fan(
                    &mut mesh,
                    &shape.iter().copied().map(place).collect::<Vec<Pos2>>(),
                    colour.gamma_multiply(*opacity as f32),
                );
            }
            painter.add(mesh);
        }
        Marks::Band { columns, opacity } => {
            band(painter, columns, place, colour.gamma_multiply(*opacity as f32))
        }
        Marks::Dots(points) => painter.extend(
            points
                .iter()
                .copied()
                .map(place)
                .filter(|point| view.contains(*point))
                .map(|point| Shape::circle_filled(point, 3.0, colour)),
        ),
        Marks::Labels(labels) => {
            for label in labels {
                painter.text(
                    place(label.at),
                    Align2::CENTER_CENTER,
                    &label.text,
                    FontId::proportional(label.size as f32),
                    colour,
                );
            }
        }
    }
}
