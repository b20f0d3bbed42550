//! The projection of a stage's polytope onto the few quantities that its future depends on.
//!
//! The polytope of safe delays (see `delay_polytope`) gets ever more vertices as steps are added. But later
//! steps and a linear cost see only the levels, the clocks, the time and the cost so far. The
//! projection onto those stays small. To get back from a point of it to delays, it is enough to
//! remember delays for each of its vertices, and to blend them.

use foldhash::HashMap;

use crate::math::{CancelToken, Polyhedron, Rational, Stop, Vector, blend};

/// A projected polytope that can lift each of its points back to delays.
pub struct StageProjection {
    pub shape: Polyhedron,
    facets: Vec<Vector>,
    vertices: Vec<LiftedVertex>,
}

struct LiftedVertex {
    point: Vec<Rational>,
    /// The value of each facet's inequality at the point, which is 0 on that facet.
    slacks: Vec<Rational>,
    /// Delays that lead to the point.
    delays: Vec<Rational>,
}

impl StageProjection {
    /// The convex hull of `points`. `delays_of(index)` must give delays that lead to `points[index]`.
    pub fn new(
        points: &[Vec<Rational>],
        delays_of: impl Fn(usize) -> Vec<Rational>,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let shape = Polyhedron::around(points, token)?;
        let facets: Vec<Vector> = shape.inequalities().cloned().collect();
        let index_of: HashMap<&Vec<Rational>, usize> = points.iter().zip(0..).collect();
        let lift = |point: Vec<Rational>| LiftedVertex {
            slacks: slacks(&facets, &point),
            delays: delays_of(index_of[&point]),
            point,
        };
        let vertices = shape.vertices().into_iter().map(lift).collect();
        Ok(Self { shape, facets, vertices })
    }

    /// Delays that lead to `point`, which must lie in the shape.
    ///
    /// This follows the proof of Carathéodory's theorem. Take a vertex of the smallest face that holds
    /// the point. The ray from that vertex through the point leaves the face at a point of a smaller
    /// face, which is lifted in the same way. The result is a blend of the two.
    pub fn delays(&self, point: &[Rational]) -> Vec<Rational> {
        let point_slacks = slacks(&self.facets, point);
        debug_assert!(!point_slacks.iter().any(Rational::is_negative), "the point must be inside");
        let is_on_same_face = |vertex: &&LiftedVertex| {
            let mut pairs = point_slacks.iter().zip(&vertex.slacks);
            pairs.all(|(at_point, at_vertex)| !at_point.is_zero() || at_vertex.is_zero())
        };
        let Some(vertex) = self.vertices.iter().find(is_on_same_face) else { return Vec::new() };

        // For each facet that the ray approaches, the share of the way there at which the point lies.
        let shares = (point_slacks.iter().zip(&vertex.slacks))
            .filter(|(at_point, at_vertex)| at_point < at_vertex)
            .map(|(at_point, at_vertex)| (at_vertex - at_point) / at_vertex);
        // If it approaches none, the point is the vertex.
        let Some(share) = shares.max() else { return vertex.delays.clone() };
        let exit = blend(&vertex.point, point, &share.recip());
        blend(&vertex.delays, &self.delays(&exit), &share)
    }
}

fn slacks(facets: &[Vector], point: &[Rational]) -> Vec<Rational> {
    facets.iter().map(|facet| facet.value_at(point)).collect()
}
