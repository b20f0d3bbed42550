//! Closed convex polyhedra in the double description, and unions of them.
//!
//! A polyhedron keeps both its constraints and its generators (vertices, rays and lines), in
//! homogeneous coordinates. `cone` updates one side when the other grows, by Chernikova's algorithm.
//! Coordinates count from 1. A constraint `c` means `c[0] + c[1] x1 + … >= 0`, and a generator whose
//! entry 0 is zero is a direction rather than a point.

use std::collections::BTreeSet;

use super::cone::{Cone, ConeDescription};
use super::incidence::{Incidence, members};
use super::{CancelToken, Interval, Rational, Stop, Vector};

/// Numbers longer than this end the computation.
const MOST_BITS: u64 = 60_000;
/// Up to this length, the product of two numbers is a machine integer.
const TIDY_BITS: u64 = 28;
/// More pieces than this in one union end the computation.
const MOST_PIECES: usize = 5000;

#[derive(Clone, Debug)]
pub struct Polyhedron {
    len: usize,
    generators: ConeDescription,
    constraints: ConeDescription,
    by_generator: Incidence,
    by_constraint: Incidence,
}

impl Polyhedron {
    /// The whole space whose vectors have `len` entries.
    pub fn universe(len: usize) -> Self {
        let mut space = Self::origin(len);
        std::mem::swap(&mut space.generators, &mut space.constraints);
        space
    }

    pub fn origin(len: usize) -> Self {
        let edges = vec![Vector::unit(len, 0)];
        let flats = (1..len).map(|i| Vector::unit(len, i)).collect();
        Self {
            len,
            generators: ConeDescription { flats: Vec::new(), edges: edges.clone() },
            constraints: ConeDescription { flats, edges },
            by_generator: Incidence::new(1, 1),
            by_constraint: Incidence::new(1, 1),
        }
    }

    /// The convex hull of one point or more.
    pub fn around(points: &[Vec<Rational>], token: &CancelToken) -> Result<Self, Stop> {
        let mut hull = Self::origin(1 + points[0].len());
        hull.translate(&Vec::from_iter((1..).zip(points[0].iter().cloned())));
        for point in &points[1..] {
            let point =
                Vector::from_entries([Rational::ONE].into_iter().chain(point.iter().cloned()));
            hull.add_generator(&point, false, token)?;
        }
        hull.tidy().map(|()| hull)
    }

    /// With further coordinates, which are all 0.
    pub fn padded(&self, len: usize) -> Self {
        let pad = |vectors: &[Vector]| -> Vec<Vector> {
            let longer = |vector: &Vector| {
                Vector::from_entries(
                    vector.entries().chain(std::iter::repeat(Rational::ZERO)).take(len),
                )
            };
            vectors.iter().map(longer).collect()
        };
        let [generators, mut constraints] =
            [&self.generators, &self.constraints].map(|ConeDescription { flats, edges }| {
                ConeDescription { flats: pad(flats), edges: pad(edges) }
            });
        constraints.flats.extend((self.len..len).map(|coordinate| Vector::unit(len, coordinate)));
        Self { len, generators, constraints, ..self.clone() }
    }

    /// The number of entries in this space's vectors.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.generators.edges.iter().all(|ray| ray.is_zero_at(0))
    }

    /// Roughly, the memory that it takes.
    pub fn bytes(&self) -> usize {
        let [rays, rows] =
            [&self.generators, &self.constraints].map(|side| side.edges.len() + side.flats.len());
        let entry = self.constraints.edges.last().map_or(0, Vector::bits) as usize / 8 + 10;
        (rays + rows) * (self.len * entry + 32) + rays * rows / 4
    }

    pub fn is_bounded(&self) -> bool {
        self.generators.flats.is_empty()
            && self.generators.edges.iter().all(|ray| !ray.is_zero_at(0))
    }

    pub fn includes(&self, other: &Self) -> bool {
        debug_assert_eq!(self.len, other.len, "the polyhedra lie in different spaces");
        other.is_empty() || other.generators.one_sided().all(|ray| self.constraints.admits(&ray))
    }

    fn cone(&mut self) -> Cone<'_> {
        let Self { generators, constraints, by_generator, by_constraint, .. } = self;
        Cone { generators, constraints, by_generator, by_constraint }
    }

    fn add_generator(
        &mut self,
        generator: &Vector,
        line: bool,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        if self.is_empty() {
            return Ok(());
        }
        let dual = Cone {
            generators: &mut self.constraints,
            constraints: &mut self.generators,
            by_generator: &mut self.by_constraint,
            by_constraint: &mut self.by_generator,
        };
        dual.cut(generator, line, token)
    }

    pub fn cut(&mut self, inequality: &Vector, token: &CancelToken) -> Result<(), Stop> {
        self.cone().cut(inequality, false, token)
    }

    pub fn cut_to_plane(&mut self, equation: &Vector, token: &CancelToken) -> Result<(), Stop> {
        self.cone().cut(equation, true, token)
    }

    /// Keeps the points whose `coordinate` lies between the limits that are given.
    pub fn confine(
        &mut self,
        coordinate: usize,
        [least, most]: [Option<&Rational>; 2],
        token: &CancelToken,
    ) -> Result<(), Stop> {
        debug_assert!((1..self.len).contains(&coordinate), "there is no coordinate {coordinate}");
        let len = self.len;
        let above =
            |limit: &Rational| Vector::from_terms(len, &[(0, -limit), (coordinate, Rational::ONE)]);
        match (least, most) {
            (Some(least), Some(most)) if least == most => self.cut_to_plane(&above(least), token),
            _ => {
                least.map_or(Ok(()), |least| self.cut(&above(least), token))?;
                most.map_or(Ok(()), |most| self.cut(&above(most).negated(), token))
            }
        }
    }

    /// Adds all that can be reached by moving along `direction`, whose entry 0 is zero.
    pub fn extend(&mut self, direction: &Vector, token: &CancelToken) -> Result<(), Stop> {
        debug_assert!(direction.is_zero_at(0), "a point is given in place of a direction");
        self.add_generator(direction, false, token)
    }

    pub fn extend_both_ways(
        &mut self,
        direction: &Vector,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        debug_assert!(direction.is_zero_at(0), "a point is given in place of a direction");
        self.add_generator(direction, true, token)
    }

    /// Lets `coordinate` take any value.
    pub fn free(&mut self, coordinate: usize, token: &CancelToken) -> Result<(), Stop> {
        self.extend_both_ways(&Vector::unit(self.len, coordinate), token)
    }

    pub fn intersect(&mut self, other: &Self, token: &CancelToken) -> Result<(), Stop> {
        debug_assert_eq!(self.len, other.len, "the polyhedra lie in different spaces");
        other
            .constraints
            .flats
            .iter()
            .try_for_each(|equation| self.cut_to_plane(equation, token))?;
        other.constraints.edges.iter().try_for_each(|inequality| self.cut(inequality, token))
    }

    /// Becomes the closed convex hull of both. Neither may be empty.
    pub fn join(&mut self, other: &Self, token: &CancelToken) -> Result<(), Stop> {
        debug_assert_eq!(self.len, other.len, "the polyhedra lie in different spaces");
        debug_assert!(!self.is_empty() && !other.is_empty(), "an empty polyhedron is joined");
        other.generators.flats.iter().try_for_each(|line| self.add_generator(line, true, token))?;
        other.generators.edges.iter().try_for_each(|ray| self.add_generator(ray, false, token))
    }

    /// Moves every point by these amounts.
    pub fn translate(&mut self, amounts: &[(usize, Rational)]) {
        if amounts.iter().all(|(_, amount)| amount.is_zero()) {
            return;
        }
        // The shift is `direction * numerator / denominator`.
        let direction = Vector::from_terms(self.len, amounts);
        let size = amounts.iter().fold(Rational::ZERO, |common, (_, amount)| common.gcd(amount));
        let denominator = size.gcd(&Rational::ONE).recip();
        let numerator = size * &denominator;
        for point in self.generators.edges.iter_mut().filter(|ray| !ray.is_zero_at(0)) {
            *point = point.combine(&denominator, &direction, &(&numerator * point.at(0)));
        }
        let constant = Vector::unit(self.len, 0);
        for row in self.constraints.flats.iter_mut().chain(&mut self.constraints.edges) {
            *row = row.combine(&denominator, &constant, &-(&numerator * row.dot(&direction)));
        }
    }

    /// The projection onto the coordinates `kept`, which become coordinates 1, 2, and so on.
    pub fn project(mut self, kept: &[usize], token: &CancelToken) -> Result<Self, Stop> {
        debug_assert!(
            kept.iter().all(|coordinate| (1..self.len).contains(coordinate)),
            "a coordinate of {kept:?} does not exist"
        );
        if self.is_empty() {
            let mut empty = Self::origin(kept.len() + 1);
            empty.cut_to_plane(&Vector::unit(empty.len, 0), token)?;
            return Ok(empty);
        }
        for coordinate in (1..self.len).filter(|coordinate| !kept.contains(coordinate)) {
            self.free(coordinate, token)?;
        }
        for description in [&mut self.generators, &mut self.constraints] {
            for vector in description.flats.iter_mut().chain(&mut description.edges) {
                *vector = Vector::from_entries([0].iter().chain(kept).map(|&i| vector.at(i)));
            }
            description.normalise();
        }
        self.len = kept.len() + 1;
        Ok(self)
    }

    /// Keeps numbers short. Edges are only defined up to the flats, and can drift along them.
    pub fn tidy(&mut self) -> Result<(), Stop> {
        for description in [&mut self.generators, &mut self.constraints] {
            let longer_than = |description: &ConeDescription, bits: u64| {
                description
                    .edges
                    .iter()
                    .chain(&description.flats)
                    .any(|vector| vector.bits() > bits)
            };
            if longer_than(description, TIDY_BITS) {
                description.normalise();
                if longer_than(description, MOST_BITS) {
                    return Err(Stop::too_large("bits in a polyhedron's numbers", MOST_BITS));
                }
            }
        }
        Ok(())
    }

    pub fn equations(&self) -> &[Vector] {
        &self.constraints.flats
    }

    /// The facets. With the equations they describe the polyhedron, and none can be left out.
    pub fn inequalities(&self) -> impl Iterator<Item = &Vector> {
        // The homogeneous cone has one more facet, at infinity: no point lies on it.
        let on_a_point = |row: &&Vector| {
            self.generators.edges.iter().any(|ray| !ray.is_zero_at(0) && row.dot(ray).is_zero())
        };
        self.constraints.edges.iter().filter(on_a_point)
    }

    /// Inequalities alone that describe the polyhedron.
    pub fn half_spaces(&self) -> impl Iterator<Item = Vector> {
        self.constraints.one_sided()
    }

    /// The vertices, without the leading 1.
    pub fn vertices(&self) -> Vec<Vec<Rational>> {
        let points = self.generators.edges.iter().filter(|ray| !ray.is_zero_at(0));
        points
            .map(|point| point.entries().skip(1).map(|entry| entry / point.at(0)).collect())
            .collect()
    }

    /// Each face as positions in `vertices`. `None` if the polyhedron is unbounded, or has 64
    /// vertices or more than `most` faces.
    pub fn faces(&self, most: usize) -> Option<Vec<Vec<usize>>> {
        let vertices = &self.generators.edges;
        if !self.is_bounded() || vertices.len() >= 64 {
            return None;
        }
        let mut faces: BTreeSet<u64> = BTreeSet::from([(1 << vertices.len()) - 1]);
        for row in self.inequalities() {
            let on_facet = (0..vertices.len()).filter(|&index| row.dot(&vertices[index]).is_zero());
            let facet: u64 = on_facet.map(|index| 1 << index).sum();
            faces.extend(
                faces.clone().into_iter().map(|face| face & facet).filter(|face| *face != 0),
            );
            if faces.len() > most {
                return None;
            }
        }
        Some(faces.into_iter().map(|face| members(face).collect()).collect())
    }

    /// The least value of `measure · x`. `None` if it has none, or there is no point.
    pub fn least(&self, measure: &Vector) -> Option<Rational> {
        let mut values: Vec<Rational> = Vec::new();
        for generator in self.generators.one_sided() {
            let value = measure.dot(&generator);
            if !generator.is_zero_at(0) {
                values.push(value / generator.at(0));
            } else if value.is_negative() {
                return None;
            }
        }
        values.into_iter().min()
    }

    /// The values that `coordinate` takes, if it takes some and they are bounded.
    pub fn range(&self, coordinate: usize) -> Option<Interval> {
        let unit = Vector::unit(self.len, coordinate);
        Interval::new(self.least(&unit)?, -self.least(&unit.negated())?)
    }

    /// Whether the union with `other` is convex (Bagnara, Hill and Zaffanella, 2010): it is
    /// unless a constraint that `other` breaks passes through a generator outside `other`.
    fn joins_exactly(&self, other: &Self) -> bool {
        let broken = |row: &Vector| !other.generators.admits(row);
        let leaves_a_gap = |generator: &Vector| {
            !other.constraints.admits(generator)
                && (self
                    .constraints
                    .edges
                    .iter()
                    .any(|row| row.dot(generator).is_zero() && broken(row))
                    || self
                        .constraints
                        .flats
                        .iter()
                        .any(|row| broken(row) || broken(&row.negated())))
        };
        !self.generators.edges.iter().any(leaves_a_gap)
            && !self
                .generators
                .flats
                .iter()
                .any(|line| leaves_a_gap(line) || leaves_a_gap(&line.negated()))
    }
}

/// Polyhedra that are not empty, and of which no two have a convex union.
#[derive(Clone, Debug, Default)]
pub struct Union(Vec<Polyhedron>);

impl Union {
    /// Holding more polyhedra than fit in this ends the computation.
    pub const MOST_BYTES: usize = 200 << 20;

    pub fn add(&mut self, mut piece: Polyhedron, token: &CancelToken) -> Result<(), Stop> {
        if piece.is_empty() {
            return Ok(());
        }
        token.check()?;
        while let Some(index) = self.0.iter().rposition(|held| piece.joins_exactly(held)) {
            piece.join(&self.0.swap_remove(index), token)?;
        }
        self.0.push(piece);
        if self.0.len() > MOST_PIECES {
            return Err(Stop::too_large("polyhedra in a union", MOST_PIECES));
        }
        if self.bytes() > Self::MOST_BYTES {
            return Err(Stop::too_large("bytes of polyhedra", Self::MOST_BYTES));
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(Polyhedron::bytes).sum()
    }

    pub fn pieces(&self) -> &[Polyhedron] {
        &self.0
    }

    pub fn into_pieces(self) -> Vec<Polyhedron> {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(rows: &[[i64; 3]]) -> Polyhedron {
        let mut shape = Polyhedron::universe(3);
        for row in rows {
            shape.cut(&Vector::from_entries(row.map(Rational::from)), &CancelToken::new()).unwrap();
        }
        shape
    }

    fn rectangle([x0, x1, y0, y1]: [i64; 4]) -> Polyhedron {
        shape(&[[-x0, 1, 0], [x1, -1, 0], [-y0, 0, 1], [y1, 0, -1]])
    }

    #[test]
    fn keeps_only_facets_and_finds_hidden_equations() {
        let triangle =
            shape(&[[0, 1, 0], [9, -1, 0], [0, 0, 1], [0, 1, 1], [2, -1, -1], [2, -1, 0]]);
        assert_eq!((triangle.inequalities().count(), triangle.vertices().len()), (3, 3));
        let point = shape(&[[0, 1, 0], [0, 0, 1], [0, -1, -1]]);
        assert_eq!((point.equations().len(), point.inequalities().count()), (2, 0));
        assert!(shape(&[[-1, 1, 0], [0, -1, 0]]).is_empty());
    }

    #[test]
    fn cuts_a_cube_of_more_vertices_than_a_word_has_bits() {
        let (token, mut cube) = (CancelToken::new(), Polyhedron::universe(8));
        for axis in 1..8 {
            cube.confine(axis, [Some(&0.into()), Some(&2.into())], &token).unwrap();
        }
        for (sum, vertices, facets) in [(7, 64 + 35 * 4, 15), (4, 1 + 7 + 21, 15), (2, 8, 8)] {
            let row = [sum, -1, -1, -1, -1, -1, -1, -1].map(Rational::from);
            cube.cut(&Vector::from_entries(row), &token).unwrap();
            assert_eq!((cube.vertices().len(), cube.inequalities().count()), (vertices, facets));
        }
    }

    #[test]
    fn merges_two_pieces_exactly_when_their_union_is_convex() {
        for (other, pieces) in [
            ([2, 3, 0, 2], 1),
            ([0, 1, 1, 1], 1),
            ([2, 3, 0, 1], 2),
            ([3, 4, 0, 2], 2),
            ([2, 3, 0, 0], 2),
        ] {
            for order in [[[0, 2, 0, 2], other], [other, [0, 2, 0, 2]]] {
                let mut union = Union::default();
                order
                    .iter()
                    .for_each(|ends| union.add(rectangle(*ends), &CancelToken::new()).unwrap());
                assert_eq!(union.pieces().len(), pieces, "{order:?}");
            }
        }
    }
}
