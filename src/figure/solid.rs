//! An uncertain segment's polyhedron over `(w0, a, b)`, seen from any side.

use super::data::closed;
use super::{Axis, Ink, Label, Marks, Panel, Point};
use crate::math::{Polygon, Polyhedron, Rational, Vector};
use crate::solve::formula::{Notation, constraint};

type Corner = [f64; 3];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solid {
    /// The corners in order, the outward normal, and the inequality.
    faces: Vec<(Vec<Corner>, Corner, String)>,
    /// With their exact coordinates.
    corners: Vec<(Corner, String)>,
    /// The same on all three axes.
    range: [f64; 2],
}

/// In radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub turn: f64,
    pub tilt: f64,
}

impl Default for View {
    fn default() -> Self {
        Self { turn: 0.55, tilt: 0.4 }
    }
}

impl View {
    /// Right, up, and towards the eye.
    fn see(self, [x, y, z]: Corner) -> Corner {
        let (across, away) =
            (x * self.turn.cos() + y * self.turn.sin(), y * self.turn.cos() - x * self.turn.sin());
        [
            across,
            z * self.tilt.cos() + away * self.tilt.sin(),
            z * self.tilt.sin() - away * self.tilt.cos(),
        ]
    }
}

fn floats(vertex: &[Rational]) -> Corner {
    [0, 1, 2].map(|axis| vertex[axis].to_f64())
}

fn face(row: &Vector, vertices: &[Vec<Rational>]) -> (Vec<Corner>, Corner, String) {
    // The face keeps its shape when seen along an axis that its plane is not parallel to.
    let [u, v] = if !row.is_zero_at(1) {
        [1, 2]
    } else if !row.is_zero_at(2) {
        [0, 2]
    } else {
        [0, 1]
    };
    let on_it: Vec<&Vec<Rational>> =
        vertices.iter().filter(|vertex| row.value_at(vertex).is_zero()).collect();
    let outline = Polygon::from_corners(
        on_it.iter().map(|vertex| [vertex[u].clone(), vertex[v].clone()]).collect(),
    );
    let corners = outline
        .corners()
        .iter()
        .filter_map(|[a, b]| on_it.iter().find(|vertex| vertex[u] == *a && vertex[v] == *b));
    (
        corners.map(|vertex| floats(vertex)).collect(),
        [1, 2, 3].map(|axis| -row.at(axis).to_f64()),
        constraint(row, false, Notation::Text),
    )
}

/// Where a corner's label goes: above or below it, past the edges that rise from it.
fn clear_of(edges: &[[Point; 2]], corner: Point) -> Point {
    let (x, outwards) = (0.9 * corner[0], corner[1].signum());
    let along = |[from, to]: &[Point; 2], part: u8| {
        [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(part) / 16.0)
    };
    let points = edges.iter().flat_map(|edge| (0..=16).map(move |part| along(edge, part)));
    let rises = points
        .filter(|point| (point[0] - x).abs() < 0.28)
        .map(|point| outwards * (point[1] - corner[1]));
    [x, corner[1] + outwards * (0.09 + rises.fold(0.0, f64::max).min(0.17))]
}

impl Solid {
    pub fn new(shapes: &[Polyhedron], range: [f64; 2]) -> Self {
        let mut solid = Self { range, ..Self::default() };
        for shape in shapes {
            let vertices = shape.vertices();
            solid.faces.extend(
                shape
                    .half_spaces()
                    .map(|row| face(&row, &vertices))
                    .filter(|(corners, ..)| corners.len() > 1),
            );
            solid.corners.extend(vertices.iter().map(|vertex| {
                (
                    floats(vertex),
                    format!("w0 = {}, a = {}, b = {}", vertex[0], vertex[1], vertex[2]),
                )
            }));
        }
        solid
    }

    pub fn panel(&self, view: View, unit: &str) -> Panel {
        let [least, most] = self.range;
        let seen = |corner: Corner| {
            view.see(corner.map(|value| {
                if most > least { (value - least) / (most - least) - 0.5 } else { 0.0 }
            }))
        };
        let flat = |corner: Corner| -> Point { [seen(corner)[0], seen(corner)[1]] };
        let side = Axis { range: [-0.9, 0.9], ..Axis::default() };
        let mut panel = Panel { bare: true, ..Panel::new(side.clone(), side) };
        let cube = |bits: usize| [0, 1, 2].map(|axis| self.range[bits >> axis & 1]);
        let edges = (0..8).flat_map(|bits| {
            [1, 2, 4]
                .into_iter()
                .filter(move |axis| bits & axis == 0)
                .map(move |axis| (bits, bits | axis))
        });
        let edges: Vec<[Point; 2]> =
            edges.map(|(from, to)| [flat(cube(from)), flat(cube(to))]).collect();
        panel.lines("", Ink::Faint, 0.6, edges.iter().map(|edge| edge.to_vec()));
        let mut faces: Vec<&(Vec<Corner>, Corner, String)> = self.faces.iter().collect();
        let depth = |corners: &[Corner]| {
            corners.iter().map(|corner| seen(*corner)[2]).sum::<f64>() / corners.len() as f64
        };
        faces.sort_by(|a, b| depth(&a.0).total_cmp(&depth(&b.0)));
        for (corners, normal, text) in faces {
            let outline: Vec<Point> = corners.iter().copied().map(flat).collect();
            let [right, up, near] = view.see(*normal);
            if near > 0.0 {
                let light = (0.6 * up - 0.5 * right + 0.6 * near) / right.hypot(up).hypot(near);
                panel.areas("", Ink::Level, 0.4 - 0.25 * light, [outline.clone()]);
                let centre = [0, 1].map(|axis| {
                    outline.iter().map(|point| point[axis]).sum::<f64>() / outline.len() as f64
                });
                outline.iter().for_each(|corner| {
                    panel.hint(
                        [centre, [0, 1].map(|axis| 0.3 * centre[axis] + 0.7 * corner[axis])],
                        text.clone(),
                    )
                });
            }
            panel.lines("", Ink::Level, if near > 0.0 { 1.4 } else { 0.4 }, [closed(outline)]);
        }
        panel.add(
            "",
            Ink::Level,
            Marks::Dots(
                self.corners
                    .iter()
                    .filter(|_| self.faces.len() < 40)
                    .map(|(corner, _)| flat(*corner))
                    .collect(),
            ),
        );
        self.corners.iter().for_each(|(corner, text)| panel.hint([flat(*corner); 2], text.clone()));
        let name = |(text, corner): (&str, usize)| {
            let text = format!("{text} {} {unit}", if corner == 0 { least } else { most } as f32);
            Label { at: clear_of(&edges, flat(cube(corner))), text: text.trim().into(), size: 11.5 }
        };
        panel.add(
            "",
            Ink::Text,
            Marks::Labels([("", 0), ("w₀ =", 1), ("a =", 3), ("b =", 4)].map(name).to_vec()),
        );
        panel
    }
}
