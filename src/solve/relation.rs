//! A segment's energy relation: from which start level `w0` can it be steered into `[a, b]`,
//! under the upper bound `U`?
//!
//! A certain segment's binary relation is the slice `a = b`.

use std::cmp::Ordering;

use super::game::{Game, Link};
use super::lattice::Lattice;
use super::sets::{self, Effort};
use super::sweep::{HIGHEST, LOWEST, Sweep};
use crate::math::{
    Interval, IntervalSet, Polygon, Polyhedron, Rational, Stop, Token, Union, Vector,
};
use crate::model::automaton::Segment;

const START: usize = 1;
const LOW_END: usize = 2;
const HIGH_END: usize = 3;
const UPPER: usize = 4;

#[derive(Debug)]
pub struct Relation {
    /// More than one only where parallel paths interleave in essentially different ways.
    pub pieces: Vec<Piece>,
    pub certain: bool,
}

/// A convex part of a relation.
#[derive(Debug)]
pub struct Piece {
    /// Over `(w0, a, b, U)`. Widening `[a, b]` never leaves it.
    shape: Polyhedron,
    pub rules: Vec<Rule>,
    /// The least distance between the lowest and the highest outcome.
    pub spread: Rational,
}

/// `sign * w0 <= reach[0] * (-a) + reach[1] * b + per_upper * U + constant`, with `reach >= 0`.
#[derive(Debug)]
pub struct Rule {
    pub sign: Ordering,
    pub reach: [Rational; 2],
    pub per_upper: Rational,
    pub constant: Rational,
}

fn direction(terms: [i64; 5]) -> Vector {
    Vector::from_entries(terms.map(Rational::from))
}

impl Piece {
    fn new(shape: Polyhedron) -> Self {
        let rule = |row: Vector| {
            let scale = if row.is_zero_at(START) { Rational::ONE } else { row.at(START).abs() };
            Rule {
                sign: row.at(START).sign().reverse(),
                reach: [-row.at(LOW_END) / &scale, row.at(HIGH_END) / &scale],
                per_upper: row.at(UPPER) / &scale,
                constant: row.at(0) / &scale,
            }
        };
        let spread = shape.least(&direction([0, 0, -1, 1, 0])).unwrap_or_default();
        Self { rules: shape.half_spaces().map(rule).collect(), spread, shape }
    }

    /// Over `(w0, a, b)` under these bounds, with `[a, b]` inside them.
    fn solid(&self, bounds: &Interval, token: &Token) -> Result<Polyhedron, Stop> {
        let mut solid = self.shape.clone();
        solid.confine(UPPER, [Some(&bounds.hi); 2], token)?;
        solid.confine(LOW_END, [Some(&bounds.lo), None], token)?;
        solid.confine(HIGH_END, [None, Some(&bounds.hi)], token)?;
        solid.project(&[START, LOW_END, HIGH_END], token)
    }

    /// Over `(w0, w1)`: the level `w1` can be hit exactly.
    fn binary(&self, bounds: &Interval, token: &Token) -> Result<Polyhedron, Stop> {
        let mut slice = self.solid(bounds, token)?;
        slice.cut_to_plane(&Vector::from_entries([0, 0, 1, -1].map(Rational::from)), token)?;
        slice.project(&[START, LOW_END], token)
    }

    pub fn polygon(&self, bounds: &Interval, token: &Token) -> Result<Polygon, Stop> {
        self.binary(bounds, token).map(|shape| polygon_of(&shape))
    }
}

pub fn polygon_of(plane_shape: &Polyhedron) -> Polygon {
    Polygon::from_corners(
        plane_shape.vertices().into_iter().filter_map(|corner| corner.try_into().ok()).collect(),
    )
}

impl Relation {
    /// Under one upper bound, or with `None` under all of them at once.
    pub fn of(
        segment: &Segment,
        lower: &Rational,
        upper: Option<&Rational>,
        token: &Token,
    ) -> Result<Self, Stop> {
        let lattice = Lattice::new(segment).without_implied_limits();
        let mut sweep = Sweep::new(&lattice, 2, token);
        let (start_level, bound) = (sweep.added(0), sweep.added(1));
        sweep.add_floor(lower, None);
        let mut start = sweep.start(&[start_level])?;
        match upper {
            Some(upper) => sweep.add_ceiling(upper, None),
            None => {
                sweep.add_ceiling(&Rational::ZERO, Some(bound));
                start.free(bound, token)?;
            }
        }
        let mut union = Union::default();
        for end in sweep.ends(start)?.into_pieces() {
            let mut shape = end.project(&[start_level, LOWEST, HIGHEST, bound], token)?;
            shape.translate(&[(UPPER, upper.cloned().unwrap_or_default())]);
            shape.extend(&direction([0, 0, -1, 0, 0]), token)?;
            shape.extend(&direction([0, 0, 0, 1, 0]), token)?;
            union.add(shape, token)?;
        }
        Ok(Self::from_union(union, segment.is_certain()))
    }

    fn from_union(union: Union, certain: bool) -> Self {
        Self { pieces: union.into_pieces().into_iter().map(Piece::new).collect(), certain }
    }

    /// This relation and then `next`, whose delays are chosen once the level between is known.
    /// By convexity it is enough that both ends of that level's range can go on.
    pub fn then(&self, next: &Self, token: &Token) -> Result<Self, Stop> {
        let (low_between, high_between) = (5, 6);
        let mut union = Union::default();
        for (first, second) in self
            .pieces
            .iter()
            .flat_map(|first| next.pieces.iter().map(move |second| (first, second)))
        {
            let mut shape = Polyhedron::universe(7);
            for (piece, coordinates) in [
                (first, [0, START, low_between, high_between, UPPER]),
                (second, [0, low_between, LOW_END, HIGH_END, UPPER]),
                (second, [0, high_between, LOW_END, HIGH_END, UPPER]),
            ] {
                for row in piece.shape.half_spaces() {
                    let terms: Vec<(usize, Rational)> =
                        coordinates.into_iter().zip(row.entries()).collect();
                    shape.cut(&Vector::from_terms(7, &terms), token)?;
                }
            }
            shape.tidy()?;
            union.add(shape.project(&[START, LOW_END, HIGH_END, UPPER], token)?, token)?;
        }
        Ok(Self::from_union(union, self.certain && next.certain))
    }

    /// The polyhedra to show: over `(w0, w1)` if certain, otherwise over `(w0, a, b)`.
    pub fn shapes(&self, bounds: &Interval, token: &Token) -> Result<Vec<Polyhedron>, Stop> {
        let mut union = Union::default();
        for piece in &self.pieces {
            union.add(
                if self.certain {
                    piece.binary(bounds, token)?
                } else {
                    piece.solid(bounds, token)?
                },
                token,
            )?;
        }
        Ok(union.into_pieces())
    }

    /// The start levels that can be steered into `target`.
    pub fn preimage(&self, upper: &Rational, target: &Interval) -> IntervalSet {
        self.as_loop(&Interval { lo: upper.clone(), hi: upper.clone() }, &Rational::ZERO)
            .predecessors(0, &[target.clone().into()])
    }

    /// The levels in which some safe run from `from` can end, if the relation is certain.
    pub fn image(
        &self,
        bounds: &Interval,
        from: &Interval,
        token: &Token,
    ) -> Result<IntervalSet, Stop> {
        let images = self.pieces.iter().map(|piece| Ok(piece.polygon(bounds, token)?.image(from)));
        images.filter_map(Result::transpose).collect()
    }

    /// The levels from which the relation can be repeated for ever, as far as proved.
    pub fn stable(
        &self,
        bounds: &Interval,
        margin: &Rational,
        token: &Token,
    ) -> Result<IntervalSet, Stop> {
        Ok(sets::winning(&self.as_loop(bounds, margin), Effort::Full, token)?.inner.swap_remove(0))
    }

    fn as_loop(&self, bounds: &Interval, margin: &Rational) -> Game<'_, Rational> {
        Game::new(
            1,
            [Link { segment: 0, from: 0, to: 0, relation: self }],
            &bounds.lo,
            bounds.hi.clone(),
            margin,
        )
    }

    /// The most that the lowest outcome can gain, and the most that the highest can lose.
    pub fn best_changes(&self) -> Option<[Rational; 2]> {
        let most = |opposite: Vector| {
            self.pieces
                .iter()
                .filter_map(|piece| piece.shape.least(&opposite))
                .min()
                .map(|least| -least)
        };
        Some([most(direction([0, 1, -1, 0, 0]))?, most(direction([0, -1, 0, 1, 0]))?])
    }
}
