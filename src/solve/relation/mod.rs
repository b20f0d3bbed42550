//! A segment's energy relation: from which start level `w0` can it be steered into `[a, b]`,
//! under the upper bound `U`?
//!
//! A certain segment's binary relation is the slice `a = b`. These are the paper's binary and
//! ternary energy relations, over the controller's estimates. Under spill, `b` is free.

pub mod cache;
mod composition;
pub mod elimination;
pub mod formula;
pub mod interleavings;

use std::cmp::Ordering;

use crate::math::{
    CancelToken, Interval, IntervalSet, Level, Polygon, Polyhedron, Rational, Stop, Union, Vector,
};
use crate::model::automaton::Segment;
use elimination::{Elimination, HIGHEST, LOWEST};
use interleavings::{Arrival, Ends, InterleavingGraph};

pub(super) const START: usize = 1;
pub(super) const LOW_END: usize = 2;
pub(super) const HIGH_END: usize = 3;
pub(super) const UPPER: usize = 4;

#[derive(Debug)]
pub struct Relation {
    /// More than one only where parallel paths interleave in essentially different ways.
    pub pieces: Vec<RelationPiece>,
    /// The controller fixes the one number that matters next, so `(w0, w1)` says it all.
    pub certain: bool,
    pub ends: Ends,
}

/// A convex part of a relation.
#[derive(Debug)]
pub struct RelationPiece {
    /// Over `(w0, a, b, U)`. Widening `[a, b]` never leaves it.
    pub(super) shape: Polyhedron,
    rules: Vec<PreimageRule>,
    /// The least distance between the lowest and the highest outcome.
    pub spread: Rational,
}

/// `sign * w0 <= reach[0] * (-a) + reach[1] * b + per_upper * U + constant`, with `reach >= 0`.
#[derive(Debug)]
struct PreimageRule {
    sign: Ordering,
    reach: [Rational; 2],
    per_upper: Rational,
    constant: Rational,
}

/// The start levels from which a move reaches a target.
pub struct Preimage<'a, T> {
    pub levels: Interval<T>,
    /// For the lower and the upper end: how fast it moves inwards as each end of the target does.
    pub sensitivity: [&'a [Rational; 2]; 2],
}

fn direction(terms: [i64; 5]) -> Vector {
    Vector::from_entries(terms.map(Rational::from))
}

impl RelationPiece {
    fn new(shape: Polyhedron) -> Self {
        let rule = |row: Vector| {
            let scale = if row.is_zero_at(START) { Rational::ONE } else { row.at(START).abs() };
            PreimageRule {
                sign: row.at(START).sign().reverse(),
                reach: [-row.at(LOW_END) / &scale, row.at(HIGH_END) / &scale],
                per_upper: row.at(UPPER) / &scale,
                constant: row.at(0) / &scale,
            }
        };
        debug_assert_eq!(shape.len(), UPPER + 1, "a piece lies in the space of (w0, a, b, U)");
        let spread = shape.least(&direction([0, 0, -1, 1, 0])).unwrap_or_default();
        let rules: Vec<PreimageRule> = shape.half_spaces().map(rule).collect();
        debug_assert!(
            rules.iter().flat_map(|rule| &rule.reach).all(|factor| !factor.is_negative()),
            "a wider target must not make a preimage smaller"
        );
        Self { rules, spread, shape }
    }

    /// Each rule's constant, with the upper bound and a margin put in.
    pub fn constants<T: Level>(&self, upper: &T, margin: &Rational) -> Vec<T> {
        let constant = |rule: &PreimageRule| {
            let narrowed = &rule.constant - (&rule.reach[0] + &rule.reach[1]) * margin;
            upper.constant(&narrowed).plus_scaled(&rule.per_upper, upper)
        };
        self.rules.iter().map(constant).collect()
    }

    /// Needs the piece's own `constants`.
    pub fn preimage<T: Level>(
        &self,
        constants: &[T],
        target: &Interval<T>,
    ) -> Option<Preimage<'_, T>> {
        debug_assert_eq!(constants.len(), self.rules.len(), "the constants are another piece's");
        let depth = target.lo.negated();
        let mut tightest: [Option<(T, &[Rational; 2])>; 2] = [None, None];
        for (rule, constant) in self.rules.iter().zip(constants) {
            let limit = constant
                .clone()
                .plus_scaled(&rule.reach[0], &depth)
                .plus_scaled(&rule.reach[1], &target.hi);
            let end = match rule.sign {
                Ordering::Equal if limit < limit.constant(&Rational::ZERO) => return None,
                Ordering::Equal => continue,
                sign => &mut tightest[usize::from(sign.is_gt())],
            };
            if end.as_ref().is_none_or(|(old, _)| limit < *old) {
                *end = Some((limit, &rule.reach));
            }
        }
        let [Some((depth, below)), Some((height, above))] = tightest else { return None };
        Some(Preimage {
            levels: Interval::new(depth.negated(), height)?,
            sensitivity: [below, above],
        })
    }

    /// Over `(w0, a, b)` under these bounds, with `[a, b]` inside them.
    fn solid(&self, bounds: &Interval, token: &CancelToken) -> Result<Polyhedron, Stop> {
        let mut solid = self.shape.clone();
        solid.confine(UPPER, [Some(&bounds.hi); 2], token)?;
        solid.confine(LOW_END, [Some(&bounds.lo), None], token)?;
        solid.confine(HIGH_END, [None, Some(&bounds.hi)], token)?;
        solid.project(&[START, LOW_END, HIGH_END], token)
    }

    /// Over `(w0, w1)`: the level `w1` can be hit exactly.
    fn binary(&self, bounds: &Interval, token: &CancelToken) -> Result<Polyhedron, Stop> {
        let mut slice = self.solid(bounds, token)?;
        slice.cut_to_plane(&Vector::from_entries([0, 0, 1, -1].map(Rational::from)), token)?;
        slice.project(&[START, LOW_END], token)
    }

    pub fn polygon(&self, bounds: &Interval, token: &CancelToken) -> Result<Polygon, Stop> {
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
        ends: Ends,
        lower: &Rational,
        upper: Option<&Rational>,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        Self::with_step_bounds(segment, ends, lower, upper, &[], token)
    }

    /// As `of`, with further bounds, where given, for each step of the first path.
    pub(super) fn with_step_bounds(
        segment: &Segment,
        ends: Ends,
        lower: &Rational,
        upper: Option<&Rational>,
        step_bounds: &[[Option<&Rational>; 2]],
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let interleavings = InterleavingGraph::between(ends, segment).without_implied_limits();
        let mut elimination = Elimination::new(&interleavings, 2, token);
        let (start_level, bound) = (elimination.added(0), elimination.added(1));
        let mut start = elimination.start(&[start_level])?;
        let upper_bound = match upper {
            Some(upper) => elimination.upper_bound(upper, None),
            None => {
                start.free(bound, token)?;
                elimination.upper_bound(&Rational::ZERO, Some(bound))
            }
        };
        elimination.bound_constraints = vec![elimination.lower_bound(lower, None), upper_bound];
        let bound_constraints = |[least, most]: &[Option<&Rational>; 2]| -> Vec<Vector> {
            let least = least.map(|level| elimination.lower_bound(level, None));
            least
                .into_iter()
                .chain(most.map(|level| elimination.upper_bound(level, None)))
                .collect()
        };
        elimination.step_bounds = interleavings
            .nodes
            .iter()
            .map_while(|node| step_bounds.get(node.position[0]).map(bound_constraints))
            .collect();
        let mut union = Union::default();
        for mut end in elimination.ends(start)?.into_pieces() {
            elimination.estimate(&mut end)?;
            let mut shape = end.project(&[start_level, LOWEST, HIGHEST, bound], token)?;
            shape.translate(&[(UPPER, upper.cloned().unwrap_or_default())]);
            shape.extend(&direction([0, 0, -1, 0, 0]), token)?;
            shape.extend(&direction([0, 0, 0, 1, 0]), token)?;
            union.add(shape, token)?;
        }
        let ends = interleavings.ends;
        let certain = match &ends.arrival {
            Arrival::Read { sensor } if !ends.spill => {
                segment.is_certain() && sensor.is_zero() && ends.estimation_error.is_point()
            }
            _ => true,
        };
        Ok(Self::from_union(union, certain, ends))
    }

    pub(super) fn from_union(union: Union, certain: bool, ends: Ends) -> Self {
        Self {
            pieces: union.into_pieces().into_iter().map(RelationPiece::new).collect(),
            certain,
            ends,
        }
    }

    /// The polyhedra to show: over `(w0, w1)` if certain, otherwise over `(w0, a, b)`.
    pub fn shapes(&self, bounds: &Interval, token: &CancelToken) -> Result<Vec<Polyhedron>, Stop> {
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

    /// Over `(a, b)`: the intervals that can be steered into themselves. `None` unless it is convex.
    pub fn sustaining(
        &self,
        bounds: &Interval,
        token: &CancelToken,
    ) -> Result<Option<Polyhedron>, Stop> {
        let [piece] = &self.pieces[..] else { return Ok(None) };
        let mut both = Polyhedron::universe(3);
        for starts_at_an_end in [[0, 1, -1, 0], [0, 1, 0, -1]] {
            let mut solid = piece.solid(bounds, token)?;
            solid
                .cut_to_plane(&Vector::from_entries(starts_at_an_end.map(Rational::from)), token)?;
            both.intersect(&solid.project(&[LOW_END, HIGH_END], token)?, token)?;
        }
        both.tidy()?;
        Ok(Some(both))
    }

    /// The start levels that can be steered into `target`.
    pub fn preimage(&self, upper: &Rational, target: &Interval) -> IntervalSet {
        let levels = |piece: &RelationPiece| {
            Some(piece.preimage(&piece.constants(upper, &Rational::ZERO), target)?.levels)
        };
        self.pieces.iter().filter_map(levels).collect()
    }

    /// The levels in which some safe run from `from` can end, if the relation is certain.
    pub fn image(
        &self,
        bounds: &Interval,
        from: &Interval,
        token: &CancelToken,
    ) -> Result<IntervalSet, Stop> {
        let images = self.pieces.iter().map(|piece| Ok(piece.polygon(bounds, token)?.image(from)));
        images.filter_map(Result::transpose).collect()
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
        let most_loss = most(direction([0, -1, 0, 1, 0]));
        Some([
            most(direction([0, 1, -1, 0, 0]))?,
            most_loss.or(self.ends.spill.then_some(Rational::ZERO))?,
        ])
    }
}
