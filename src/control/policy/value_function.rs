//! Piecewise-linear functions of the level, which is the form that every value function has here.
//!
//! A function may have gaps in its domain, where no safe decision exists, and it may jump. At a
//! jump it takes the lower value. Levels are exact, so the domain and the places of the jumps are
//! exact. Values are floats, since they only rank decisions that are all safe. Where `potentials`
//! uses them in a proof, it adds a guard for rounding.

use super::level::{Grid, Level};
use crate::math::{Interval, IntervalSet, Rational};

/// A function with more pieces is simplified again, with a larger tolerance.
const MOST_PIECES: usize = 300;
const MOST_SIMPLIFICATIONS: usize = 12;
const TOLERANCE_GROWTH: f64 = 4.0;

/// The filler for a piece whose decision is never looked up. It cannot be told from a real index.
pub const NO_DECISION: usize = 0;

/// An affine function of the level, labelled with the decision that achieves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ValueLine {
    /// The level at which the function equals `value`.
    base_level: f64,
    pub value: f64,
    pub slope: f64,
    /// An index into the decisions that the backup recorded, if it recorded any.
    pub decision: usize,
}

impl ValueLine {
    pub fn value_at(&self, level: &Level) -> f64 {
        self.value + self.slope * (level.approx - self.base_level)
    }
}

/// A line over a closed interval, which may be a single level.
#[derive(Clone, Debug)]
pub struct LinearPiece {
    pub lo: Level,
    pub hi: Level,
    pub line: ValueLine,
}

impl LinearPiece {
    /// The piece with these values at its ends. It is flat if floats cannot tell the ends apart.
    pub fn new(lo: Level, hi: Level, [at_lo, at_hi]: [f64; 2], decision: usize) -> Self {
        let slope = (at_hi - at_lo) / (hi.approx - lo.approx);
        let slope = if slope.is_finite() { slope } else { 0.0 };
        let line = ValueLine { base_level: lo.approx, value: at_lo, slope, decision };
        Self { lo, hi, line }
    }

    pub fn point(level: Level, value: f64, decision: usize) -> Self {
        Self::new(level.clone(), level, [value; 2], decision)
    }

    /// The piece with these values at the ends of `levels`, and no decision.
    pub fn over(levels: &Interval, values: [f64; 2]) -> Self {
        Self::new(Level::new(levels.lo.clone()), Level::new(levels.hi.clone()), values, NO_DECISION)
    }

    pub fn is_point(&self) -> bool {
        self.lo.exact == self.hi.exact
    }

    pub fn levels(&self) -> Interval {
        Interval { lo: self.lo.exact.clone(), hi: self.hi.exact.clone() }
    }

    pub fn value_at_lo(&self) -> f64 {
        self.line.value_at(&self.lo)
    }

    pub fn value_at_hi(&self) -> f64 {
        self.line.value_at(&self.hi)
    }

    fn restricted(&self, levels: &Interval) -> Option<Self> {
        let Interval { lo, hi } = self.levels().intersect(levels)?;
        Some(Self { lo: Level::new(lo), hi: Level::new(hi), line: self.line })
    }
}

/// Whether the pieces form a *chain*: they have positive length, are sorted by level, and overlap
/// only in their ends.
pub fn is_chain(pieces: &[LinearPiece]) -> bool {
    pieces.iter().all(|piece| piece.lo.exact < piece.hi.exact)
        && pieces.windows(2).all(|pair| pair[0].hi.exact <= pair[1].lo.exact)
}

/// A level at which a function bends, jumps or ends.
///
/// On a side where the function jumps up or is undefined, it counts as infinitely steep: the slope
/// below is then −∞, and the slope above +∞.
pub struct Breakpoint {
    pub level: Level,
    pub value: f64,
    pub slope_below: f64,
    pub slope_above: f64,
}

/// The values that a piece and a function take at the same level.
pub struct ValuePair {
    pub of_piece: f64,
    pub of_function: f64,
}

/// The value at a level is the least of the pieces and points that contain it.
#[derive(Clone, Debug, Default)]
pub struct ValueFunction {
    /// These form a chain; see [`is_chain`].
    pub pieces: Vec<LinearPiece>,
    /// Values at single levels, sorted by level. One counts only where no piece is lower.
    pub points: Vec<LinearPiece>,
}

impl ValueFunction {
    pub fn zero_on(levels: &IntervalSet) -> Self {
        let flat = levels.intervals().iter().map(|interval| LinearPiece::over(interval, [0.0; 2]));
        let (points, pieces) = flat.partition(LinearPiece::is_point);
        Self { pieces, points }
    }

    /// Checks, in debug builds, the order on which every binary search here relies.
    pub fn assert_invariants(&self) {
        debug_assert!(is_chain(&self.pieces), "pieces must have length, be sorted and not overlap");
        debug_assert!(self.points.iter().all(LinearPiece::is_point), "points must have no length");
        debug_assert!(
            self.points.is_sorted_by_key(|point| &point.lo.exact),
            "points must be sorted"
        );
    }

    pub fn points_and_pieces(&self) -> impl Iterator<Item = &LinearPiece> {
        self.points.iter().chain(&self.pieces)
    }

    /// The pieces that share a level with `[lo, hi]`.
    pub fn pieces_meeting(&self, lo: &Rational, hi: &Rational) -> &[LinearPiece] {
        meeting(&self.pieces, lo, hi)
    }

    /// The piece or point that is lowest at this level, or `None` outside the domain.
    pub fn lowest_at(&self, level: &Level) -> Option<&LinearPiece> {
        let points = meeting(&self.points, &level.exact, &level.exact);
        let pieces = meeting(&self.pieces, &level.exact, &level.exact);
        let containing = points.iter().chain(pieces);
        containing.min_by(|a, b| a.line.value_at(level).total_cmp(&b.line.value_at(level)))
    }

    /// The value, or `None` outside the domain.
    pub fn value_at(&self, level: &Level) -> Option<f64> {
        self.lowest_at(level).map(|piece| piece.line.value_at(level))
    }

    /// Whether adding `point` would extend the domain, or lower a value by more than `tolerance`.
    pub fn is_improved_by(&self, point: &LinearPiece, tolerance: f64) -> bool {
        self.value_at(&point.lo).is_none_or(|value| point.line.value < value - tolerance)
    }

    /// The same function, defined only within `levels`.
    pub fn restricted(&self, levels: &IntervalSet) -> Self {
        let parts = self.points_and_pieces().flat_map(|piece| {
            let overlapping = levels.overlapping(&piece.levels());
            overlapping.iter().filter_map(|interval| piece.restricted(interval))
        });
        let (mut points, pieces): (Vec<_>, Vec<_>) = parts.partition(LinearPiece::is_point);
        points.sort_by(|a, b| a.lo.exact.cmp(&b.lo.exact));
        Self { pieces, points }
    }

    /// Evaluates `piece` and this function wherever their difference can be extreme. That is at both
    /// ends of each overlap of positive length, or at the piece's level if it is a point.
    pub fn compare_with<'a>(
        &'a self,
        piece: &'a LinearPiece,
    ) -> impl Iterator<Item = ValuePair> + 'a {
        let overlaps = self.pieces_meeting(&piece.lo.exact, &piece.hi.exact).iter().map(|own| {
            let lo = if own.lo.exact > piece.lo.exact { &own.lo } else { &piece.lo };
            let hi = if own.hi.exact < piece.hi.exact { &own.hi } else { &piece.hi };
            (own.line, [lo, hi])
        });
        let with_length = overlaps.filter(|(_, [lo, hi])| lo.exact < hi.exact);
        let at_ends = with_length.flat_map(|(own_line, ends)| {
            ends.map(|level| ValuePair {
                of_piece: piece.line.value_at(level),
                of_function: own_line.value_at(level),
            })
        });
        let at_point = if piece.is_point() { self.value_at(&piece.lo) } else { None };
        at_ends.chain(
            at_point.map(|value| ValuePair { of_piece: piece.line.value, of_function: value }),
        )
    }

    /// An upper bound on how much the value grows from one level to a higher one. It can be too large
    /// where several values stand at one level.
    pub fn greatest_increase(&self) -> f64 {
        let count = self.points.len() + self.pieces.len();
        let mut ends: Vec<(&Rational, f64)> = Vec::with_capacity(2 * count);
        for piece in self.points_and_pieces() {
            ends.push((&piece.lo.exact, piece.value_at_lo()));
            ends.push((&piece.hi.exact, piece.value_at_hi()));
        }
        ends.sort_by(|a, b| a.0.cmp(b.0));
        let mut least_so_far = f64::INFINITY;
        let mut increase: f64 = 0.0;
        for (_, value) in ends {
            least_so_far = least_so_far.min(value);
            increase = increase.max(value - least_so_far);
        }
        increase
    }

    /// All breakpoints in rising order. A step of at most `tolerance` does not count as a jump.
    pub fn breakpoints(&self, tolerance: f64) -> Vec<Breakpoint> {
        let mut levels: Vec<&Level> =
            self.points_and_pieces().flat_map(|piece| [&piece.lo, &piece.hi]).collect();
        levels.sort_by(|a, b| a.exact.cmp(&b.exact));
        levels.dedup_by(|a, b| a.exact == b.exact);
        levels.into_iter().filter_map(|level| self.breakpoint_at(level, tolerance)).collect()
    }

    fn breakpoint_at(&self, level: &Level, tolerance: f64) -> Option<Breakpoint> {
        let value = self.value_at(level)?;
        let mut slope_below = f64::NEG_INFINITY;
        let mut slope_above = f64::INFINITY;
        for piece in self.pieces_meeting(&level.exact, &level.exact) {
            let is_continuous = piece.line.value_at(level) <= value + tolerance;
            if is_continuous && piece.lo.exact < level.exact {
                slope_below = piece.line.slope;
            }
            if is_continuous && piece.hi.exact > level.exact {
                slope_above = piece.line.slope;
            }
        }
        Some(Breakpoint { level: level.clone(), value, slope_below, slope_above })
    }

    /// An approximation on the same domain with fewer pieces, whose decisions mean nothing. It stays
    /// within `tolerance` if that leaves at most [`MOST_PIECES`]. Otherwise it is simplified again a
    /// few times with growing tolerances, whose errors add up.
    pub fn simplified(mut self, mut tolerance: f64) -> Self {
        for _ in 0..MOST_SIMPLIFICATIONS {
            self.pieces = joined_by_chords(&self.pieces, tolerance);
            if self.pieces.len() <= MOST_PIECES {
                break;
            }
            tolerance *= TOLERANCE_GROWTH;
        }
        let mut points = std::mem::take(&mut self.points);
        points.retain(|point| self.is_improved_by(point, tolerance));
        Self { points, ..self }
    }

    /// Rounds the level of each jump of more than `tolerance` whose higher side is a piece narrower
    /// than one step of the `grid`. The jump moves by at most that step, into the piece with the lower
    /// value, to the fraction with the least denominator.
    ///
    /// Such narrow pieces arise where the cheapest run stays at an unstable fixed point. Each round of
    /// policy iteration steers into the jump's level, which moves the jump nearer to the fixed point
    /// without ever reaching it. The table would then depend on differences that the exported C cannot
    /// resolve. If the fixed point is a short fraction, rounding moves the jump onto it. Otherwise the
    /// jump comes to lie just beyond it, where the run can stay too.
    pub fn with_crowded_jumps_rounded(mut self, tolerance: f64, grid: &Grid) -> Self {
        let is_narrow = |piece: &LinearPiece| piece.hi.approx - piece.lo.approx < grid.step();
        for index in 1..self.pieces.len() {
            let below = &self.pieces[index - 1];
            let above = &self.pieces[index];
            let rise = above.value_at_lo() - below.value_at_hi();
            let (cheaper, dearer) = if rise > 0.0 { (below, above) } else { (above, below) };
            let is_jump = below.hi.exact == above.lo.exact && rise.abs() > tolerance;
            if !is_jump || !is_narrow(dearer) {
                continue;
            }
            let Some(nearby) = grid.around(&below.hi.exact).intersect(&cheaper.levels()) else {
                continue;
            };
            let jump = Level::new(Rational::simplest_between(&nearby.lo, &nearby.hi));
            if below.lo.exact < jump.exact && jump.exact < above.hi.exact {
                self.pieces[index - 1].hi = jump.clone();
                self.pieces[index].lo = jump;
            }
        }
        self
    }

    /// Replaces each run of adjoining pieces that have the same decision by its chord. This loses the
    /// values between, so it is for a function that only serves to look up decisions.
    pub fn joined_by_decision(self) -> Self {
        let runs = self
            .pieces
            .chunk_by(|a, b| a.line.decision == b.line.decision && a.hi.exact == b.lo.exact);
        Self { pieces: runs.map(chord).collect(), ..self }
    }
}

/// A value function with its breakpoints, which every backup through it needs.
#[derive(Default)]
pub struct CostToGo {
    pub function: ValueFunction,
    breakpoints: Vec<Breakpoint>,
}

impl CostToGo {
    pub fn new(function: ValueFunction, tolerance: f64) -> Self {
        function.assert_invariants();
        Self { breakpoints: function.breakpoints(tolerance), function }
    }

    /// The breakpoints in `[lo, hi]`, in rising order.
    pub fn breakpoints_within(&self, lo: &Rational, hi: &Rational) -> &[Breakpoint] {
        let first = self.breakpoints.partition_point(|breakpoint| breakpoint.level.exact < *lo);
        let rest = &self.breakpoints[first..];
        &rest[..rest.partition_point(|breakpoint| breakpoint.level.exact <= *hi)]
    }
}

/// The least and the greatest of some floats.
#[derive(Clone, Copy, Default)]
pub struct Extremes {
    pub least: f64,
    pub most: f64,
}

impl Extremes {
    /// `None` if there are no values. Unlike with `f64::min`, a NaN makes both extremes NaN, so that
    /// it cannot slip through a proof. So does +∞ after −∞, or −∞ after only +∞.
    pub fn of(mut values: impl Iterator<Item = f64>) -> Option<Self> {
        let first = values.next()?;
        Some(values.fold(Self { least: first, most: first }, Self::including))
    }

    fn including(self, value: f64) -> Self {
        if (value + self.least).is_nan() {
            return Self { least: f64::NAN, most: f64::NAN };
        }
        Self { least: self.least.min(value), most: self.most.max(value) }
    }
}

/// Those of the sorted `pieces` that share a level with `[lo, hi]`.
fn meeting<'a>(pieces: &'a [LinearPiece], lo: &Rational, hi: &Rational) -> &'a [LinearPiece] {
    let rest = &pieces[pieces.partition_point(|piece| piece.hi.exact < *lo)..];
    &rest[..rest.partition_point(|piece| piece.lo.exact <= *hi)]
}

/// The straight line from the beginning of the first piece to the end of the last.
fn chord(pieces: &[LinearPiece]) -> LinearPiece {
    let first = &pieces[0];
    let last = &pieces[pieces.len() - 1];
    let values = [first.value_at_lo(), last.value_at_hi()];
    LinearPiece::new(first.lo.clone(), last.hi.clone(), values, first.line.decision)
}

/// Greedily replaces runs of adjoining pieces by chords that stay within `tolerance` of them.
fn joined_by_chords(pieces: &[LinearPiece], tolerance: f64) -> Vec<LinearPiece> {
    let mut joined: Vec<LinearPiece> = Vec::new();
    let mut rest = pieces;
    while !rest.is_empty() {
        let (run, later) = rest.split_at(joinable_count(rest, tolerance));
        joined.push(chord(run));
        rest = later;
    }
    joined
}

/// How many of the leading pieces one chord can replace. Each joint that the chord passes narrows
/// the cone of slopes that it may have, as in the swinging-door algorithm.
fn joinable_count(pieces: &[LinearPiece], tolerance: f64) -> usize {
    let start_level = pieces[0].lo.approx;
    let start_value = pieces[0].value_at_lo();
    let slope_to = |level: &Level, value: f64| (value - start_value) / (level.approx - start_level);
    let mut least_slope = f64::NEG_INFINITY;
    let mut most_slope = f64::INFINITY;
    for count in 1..pieces.len() {
        let last = &pieces[count - 1];
        let next = &pieces[count];
        for value in [last.value_at_hi(), next.value_at_lo()] {
            least_slope = least_slope.max(slope_to(&last.hi, value - tolerance));
            most_slope = most_slope.min(slope_to(&last.hi, value + tolerance));
        }
        let slope = slope_to(&next.hi, next.value_at_hi());
        if last.hi.exact != next.lo.exact || slope < least_slope || slope > most_slope {
            return count;
        }
    }
    pieces.len()
}
