//! A relation's inequalities and exact corners, each with its place in the drawing.

use crate::math::{Polyhedron, Rational, Sort, Vector};
use crate::solve::relation::formula::{Notation, constraint, polygon_of};

/// One convex piece of a relation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Listing {
    pub inequalities: Vec<ListedConstraint>,
    pub corners: Vec<ListedConstraint>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ListedConstraint {
    pub text: String,
    /// The corners of the edge or face in order around it, or the one corner. The third
    /// coordinate of a relation in the plane is zero.
    pub outline: Vec<[f64; 3]>,
    /// Of a face, pointing outwards.
    pub normal: [f64; 3],
}

/// A polygon's in order around it, and a solid's sorted.
pub fn vertices(shape: &Polyhedron) -> Vec<Vec<Rational>> {
    if shape.len() == 3 {
        return polygon_of(shape).corners().iter().map(|corner| corner.to_vec()).collect();
    }
    let mut vertices = shape.vertices();
    vertices.stable_sort();
    vertices
}

fn floats(vertex: &[Rational]) -> [f64; 3] {
    [0, 1, 2].map(|axis| vertex.get(axis).map_or(0.0, Rational::to_f64))
}

/// As mathematics is printed: `2w₀ ≤ w₁ + 4`.
fn typeset(text: &str) -> String {
    let signs = [("w0", "w₀"), ("w1", "w₁"), ("<=", "≤"), ("==", "="), ("*", "\u{2009}")];
    signs.into_iter().fold(text.to_owned(), |text, (plain, sign)| text.replace(plain, sign))
}

/// The vertices on the plane `row`, in order around their face.
fn outline(row: &Vector, vertices: &[Vec<Rational>]) -> Vec<[f64; 3]> {
    let on_it: Vec<&Vec<Rational>> =
        vertices.iter().filter(|vertex| row.value_at(vertex).is_zero()).collect();
    if on_it.len() < 4 {
        return on_it.into_iter().map(|vertex| floats(vertex)).collect();
    }
    // The face keeps its shape when seen along an axis that its plane is not parallel to.
    let [u, v] = match (row.is_zero_at(1), row.is_zero_at(2)) {
        (false, _) => [1, 2],
        (true, false) => [0, 2],
        (true, true) => [0, 1],
    };
    let seen = on_it.iter().map(|vertex| [vertex[u].clone(), vertex[v].clone()]);
    let polygon = crate::math::Polygon::from_corners(seen.collect());
    let in_order = polygon
        .corners()
        .iter()
        .filter_map(|[a, b]| on_it.iter().find(|vertex| vertex[u] == *a && vertex[v] == *b));
    in_order.map(|vertex| floats(vertex)).collect()
}

impl Listing {
    pub fn of(shape: &Polyhedron) -> Self {
        let vertices = vertices(shape);
        let inequality = |row: &Vector, is_equation: bool| ListedConstraint {
            text: typeset(&constraint(row, is_equation, Notation::Text)),
            outline: outline(row, &vertices),
            normal: floats(&row.entries().skip(1).map(|entry| -entry).collect::<Vec<Rational>>()),
        };
        let corner = |vertex: &Vec<Rational>| {
            let exact: Vec<String> = vertex.iter().map(Rational::exact_text).collect();
            ListedConstraint {
                text: format!("({})", exact.join(", ")),
                outline: vec![floats(vertex)],
                normal: [0.0; 3],
            }
        };
        let equations = shape.equations().iter().map(|row| inequality(row, true));
        Self {
            inequalities: equations
                .chain(shape.inequalities().map(|row| inequality(row, false)))
                .collect(),
            corners: vertices.iter().map(corner).collect(),
        }
    }
}
