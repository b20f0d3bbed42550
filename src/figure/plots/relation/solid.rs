//! An uncertain segment's polyhedron over `(w0, a, b)`, seen from any side.

use super::listing::{ListedConstraint, Listing};
use crate::figure::data::closed;
use crate::figure::{Axis, Ink, Label, Marks, Panel, Point};
use crate::math::Sort;

pub type SolidCorner = [f64; 3];

/// More corners than this would hide the faces.
const MOST_DOTS: usize = 60;
const AXIS_NAMES: [&str; 3] = ["start w₀", "lowest end a", "highest end b"];

/// In radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SolidView {
    pub turn: f64,
    pub tilt: f64,
}

/// A view of the cube that has `range` on all three axes.
#[derive(Clone, Copy)]
pub struct SolidCamera {
    pub view: SolidView,
    pub range: [f64; 2],
}

impl Default for SolidView {
    fn default() -> Self {
        Self { turn: 0.55, tilt: 0.4 }
    }
}

impl SolidView {
    /// Right, up, and towards the eye.
    fn see(self, [x, y, z]: SolidCorner) -> SolidCorner {
        let (across, away) =
            (x * self.turn.cos() + y * self.turn.sin(), y * self.turn.cos() - x * self.turn.sin());
        [
            across,
            z * self.tilt.cos() + away * self.tilt.sin(),
            z * self.tilt.sin() - away * self.tilt.cos(),
        ]
    }
}

fn centre(points: &[Point]) -> Point {
    [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64)
}

impl SolidCamera {
    fn see(self, corner: SolidCorner) -> SolidCorner {
        let [least, most] = self.range;
        let share = |value: f64| if most > least { (value - least) / (most - least) } else { 0.5 };
        self.view.see(corner.map(|value| share(value) - 0.5))
    }

    /// Where a corner lies in the drawing.
    pub fn place(self, corner: SolidCorner) -> Point {
        let [right, up, _] = self.see(corner);
        [right, up]
    }

    pub fn outline(self, corners: &[SolidCorner]) -> Vec<Point> {
        corners.iter().map(|corner| self.place(*corner)).collect()
    }

    /// For each axis, the end of its range that is further from the eye.
    fn far_corner(self) -> SolidCorner {
        [0, 1, 2].map(|axis| {
            let mut direction = [0.0; 3];
            direction[axis] = 1.0;
            self.range[usize::from(self.view.see(direction)[2] < 0.0)]
        })
    }

    /// The three far walls with their grids, and numbers along one outer edge for each axis.
    fn back_faces(self, panel: &mut Panel, unit: &str) {
        let ([least, most], far) = (self.range, self.far_corner());
        let near = far.map(|end| if end == least { most } else { least });
        let ticks = Axis::default().ticks(self.range, 5.0);
        let [mut grid, mut edges, mut back_faces]: [Vec<Vec<Point>>; 3] = Default::default();
        let (mut numbers, mut names): (Vec<Label>, Vec<Label>) = Default::default();
        for (axis, name) in AXIS_NAMES.into_iter().enumerate() {
            let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
            let at = |value: f64, [on_next, on_last]: [f64; 2]| {
                let mut corner = [value; 3];
                (corner[next], corner[last]) = (on_next, on_last);
                self.place(corner)
            };
            let [inner, outer] =
                [[[far[next], far[last]]; 2], [[near[next], far[last]], [far[next], near[last]]]];
            grid.extend(ticks.iter().map(|(value, _)| {
                [outer[0], inner[0], outer[1]].map(|edge| at(*value, edge)).to_vec()
            }));
            let face = [[least, least], [most, least], [most, most], [least, most]];
            back_faces.push(face.map(|corner| at(far[axis], corner)).to_vec());
            // The upright axis is numbered on the left, and the other two along the bottom.
            let middle = |edge: [f64; 2]| at(least.midpoint(most), edge);
            let side = usize::from(axis != 2);
            let edge = outer[usize::from(middle(outer[1])[side] < middle(outer[0])[side])];
            let ends = [at(least, edge), at(most, edge)];
            let along = [ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]];
            let length = along[0].hypot(along[1]);
            // Seen end on, an axis has no room for numbers.
            if length < 0.25 {
                continue;
            }
            let sign = (middle(edge)[0] * along[1] - middle(edge)[1] * along[0]).signum() / length;
            let outwards = [sign * along[1], -sign * along[0]];
            let beside = |[x, y]: Point, distance: f64| {
                [x + distance * outwards[0], y + distance * outwards[1]]
            };
            for (value, text) in &ticks {
                let spot = at(*value, edge);
                edges.push(vec![spot, beside(spot, 0.02)]);
                numbers.push(Label { at: beside(spot, 0.07), text: text.clone(), size: 10.5 });
            }
            let text = Axis::around(name, unit, []).label;
            // The upright axis has its name on top, where it needs no room to the side.
            let spot = match axis {
                2 => [ends[1][0] - 0.12, ends[1][1] + 0.13 * along[1].signum()],
                _ => beside(
                    middle(edge),
                    0.15 + 0.0125 * text.chars().count() as f64 * outwards[0].abs(),
                ),
            };
            names.push(Label { at: spot, text, size: 11.5 });
            edges.push(ends.to_vec());
        }
        panel.areas("", Ink::Faint, 0.05, back_faces.clone());
        panel.lines(
            "",
            Ink::Faint,
            0.3,
            grid.into_iter().chain(back_faces.into_iter().map(closed)),
        );
        panel.lines("", Ink::Faint, 1.0, edges);
        panel.add("", Ink::Faint, Marks::Labels(numbers));
        panel.add("", Ink::Text, Marks::Labels(names));
    }

    /// The pieces, lit from the upper left, with the polygons of a `slice` through them.
    pub fn panel(self, pieces: &[Listing], slice: &[Vec<SolidCorner>], unit: &str) -> Panel {
        let side = |range: [f64; 2]| Axis { range, ..Axis::default() };
        let mut panel = Panel { bare: true, ..Panel::new(side([-1.0, 1.0]), side([-0.9, 0.8])) };
        self.back_faces(&mut panel, unit);
        let faces = pieces.iter().flat_map(|piece| &piece.inequalities);
        let mut faces: Vec<&ListedConstraint> =
            faces.filter(|face| face.outline.len() > 1).collect();
        let depth = |face: &ListedConstraint| {
            let sum: f64 = face.outline.iter().map(|corner| self.see(*corner)[2]).sum();
            sum / face.outline.len() as f64
        };
        faces.stable_sort_by(|a, b| depth(a).total_cmp(&depth(b)));
        for face in faces {
            let outline = self.outline(&face.outline);
            let [right, up, near] = self.view.see(face.normal);
            if near > 0.0 {
                let light = (0.6 * up - 0.5 * right + 0.6 * near) / right.hypot(up).hypot(near);
                panel.areas("", Ink::Level, 0.35 - 0.22 * light, [outline.clone()]);
                let middle = centre(&outline);
                for corner in &outline {
                    let towards = [0, 1].map(|axis| 0.3 * middle[axis] + 0.7 * corner[axis]);
                    panel.hint([middle, towards], face.text.clone());
                }
            }
            let edges = vec![closed(outline)];
            panel.lines("", Ink::Level, if near > 0.0 { 1.4 } else { 0.4 }, edges.clone());
            panel.gist.push(Marks::Lines { paths: edges, width: 1.0, dashed: true });
        }
        let slice: Vec<Vec<Point>> = slice.iter().map(|polygon| self.outline(polygon)).collect();
        panel.areas("the slice", Ink::Other, 0.45, slice.clone());
        panel.lines("", Ink::Other, 1.8, slice.into_iter().map(closed));
        let corners: Vec<&ListedConstraint> =
            pieces.iter().flat_map(|piece| &piece.corners).collect();
        let spot = |corner: &ListedConstraint| self.place(corner.outline[0]);
        if corners.len() <= MOST_DOTS {
            panel.add("", Ink::Level, Marks::Dots(corners.iter().copied().map(spot).collect()));
        }
        corners.iter().for_each(|corner| panel.hint([spot(corner); 2], corner.text.clone()));
        panel
    }
}
