//! All that the future needs to know of some steps, as a polytope of few dimensions.
//!
//! The polytope of safe delays has ever more corners as steps are added. But later steps and a
//! linear cost see only the levels, the clocks, the time and the cost so far. The projection onto
//! those stays small, and delays that lead to each of its corners are enough to reach all of it.

use foldhash::HashMap;

use crate::math::{CancelToken, Polyhedron, Rational, Stop, Vector, blend};

type Point = Vec<Rational>;

pub struct Outline {
    pub shape: Polyhedron,
    facets: Vec<Vector>,
    /// Each with its value at every facet, and delays that lead to it.
    corners: Vec<(Point, Vec<Rational>, Vec<Rational>)>,
}

impl Outline {
    /// Around `points`. `delays` gives those that lead to the point at a position.
    pub fn new(
        points: &[Point],
        delays: impl Fn(usize) -> Vec<Rational>,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let shape = Polyhedron::around(points, token)?;
        let facets: Vec<Vector> = shape.inequalities().cloned().collect();
        let positions: HashMap<&Point, usize> = points.iter().zip(0..).collect();
        let corner = |point: Point| {
            let (heights, delays) = (
                facets.iter().map(|facet| facet.value_at(&point)).collect(),
                delays(positions[&point]),
            );
            (point, heights, delays)
        };
        Ok(Self { corners: shape.vertices().into_iter().map(corner).collect(), shape, facets })
    }

    /// Delays that lead to a point of the shape. It lies between a corner of its face and a point of a
    /// smaller face, as in Carathéodory's theorem.
    pub fn delays(&self, point: &[Rational]) -> Vec<Rational> {
        let heights: Vec<Rational> =
            self.facets.iter().map(|facet| facet.value_at(point)).collect();
        let is_on_its_face = |above: &[Rational]| {
            heights.iter().zip(above).all(|(here, there)| !here.is_zero() || there.is_zero())
        };
        let Some((corner, above, delays)) =
            self.corners.iter().find(|(_, above, _)| is_on_its_face(above))
        else {
            return Vec::new();
        };
        let falling = above.iter().zip(&heights).filter(|(there, here)| here < there);
        match falling.map(|(there, here)| (there - here) / there).max() {
            Some(share) => {
                blend(delays, &self.delays(&blend(corner, point, &share.recip())), &share)
            }
            None => delays.clone(),
        }
    }
}
