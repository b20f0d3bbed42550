//! Convex polygons in the plane, read as relations between x and y.

use super::{Interval, Rational, Sort};

/// The corners in order around the boundary. A line has two, a point one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polygon(Vec<[Rational; 2]>);

impl Polygon {
    /// Orders points in convex position counter-clockwise, from the lowest of the leftmost.
    pub fn from_corners(mut corners: Vec<[Rational; 2]>) -> Self {
        corners.stable_sort();
        if let Some(([x, y], rest)) = corners.split_first_mut() {
            rest.stable_sort_by(|a, b| {
                ((&a[1] - &*y) * (&b[0] - &*x)).cmp(&((&b[1] - &*y) * (&a[0] - &*x)))
            });
        }
        Self(corners)
    }

    pub fn corners(&self) -> &[[Rational; 2]] {
        &self.0
    }

    /// The y that go with some x in `from`.
    pub fn image(&self, from: &Interval) -> Option<Interval> {
        let mut values: Vec<Rational> = Vec::new();
        for ([x, y], [next_x, next_y]) in self.0.iter().zip(self.0.iter().cycle().skip(1)) {
            if from.contains(x) {
                values.push(y.clone());
            }
            for end in [&from.lo, &from.hi] {
                if x.min(next_x) < end && end < x.max(next_x) {
                    values.push(y + (next_y - y) * (end - x) / (next_x - x));
                }
            }
        }
        Interval::spanning(values)
    }
}
