//! Piecewise-linear functions of the level, and their lower envelopes.
//!
//! Levels are exact, so a curve's domain and the places where it jumps are exact. Values are
//! floats: they only rank choices that are all safe.

use crate::math::{Interval, IntervalSet, Rational};

/// New breakpoints are multiples of a power of ten near this share of the band.
const GRAIN: f64 = 1e-9;
/// A curve with more spans is simplified further.
const MOST_SPANS: usize = 300;

/// An exact level with its float.
#[derive(Clone, Debug, PartialEq)]
pub struct Level {
    pub exact: Rational,
    pub near: f64,
}

impl Level {
    pub fn new(exact: Rational) -> Self {
        Self { near: exact.to_f64(), exact }
    }
}

/// Where breakpoints may be put when their exact place does not matter.
#[derive(Clone)]
pub struct Grid(Level);

impl Grid {
    pub fn over(bounds: &Interval) -> Self {
        let exponent = (GRAIN * bounds.width().to_f64()).log10().floor().clamp(-40.0, 40.0) as i32;
        Self(Level::new(Rational::power_of_ten(exponent)))
    }

    pub fn nearest(&self, level: f64) -> Option<Rational> {
        Some(Rational::from_f64((level / self.0.near).round())? * &self.0.exact)
    }

    /// The levels within one step of `level`.
    pub fn around(&self, level: &Rational) -> Interval {
        Interval { lo: level - &self.0.exact, hi: level + &self.0.exact }
    }

    /// A short number near `level` that lies strictly between the two, if there is one.
    pub fn inside(&self, lo: &Level, hi: &Level, level: f64) -> Option<Level> {
        self.nearest(level).filter(|exact| lo.exact < *exact && *exact < hi.exact).map(Level::new)
    }
}

/// A linear function, and the number of the choice that has this value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    level: f64,
    pub value: f64,
    pub slope: f64,
    pub choice: usize,
}

impl Line {
    pub fn at(&self, level: &Level) -> f64 {
        self.value + self.slope * (level.near - self.level)
    }
}

/// A line over a closed interval.
#[derive(Clone, Debug)]
pub struct Span {
    pub lo: Level,
    pub hi: Level,
    pub line: Line,
}

impl Span {
    pub fn new(lo: Level, hi: Level, [first, last]: [f64; 2], choice: usize) -> Self {
        let slope = Some((last - first) / (hi.near - lo.near)).filter(|slope| slope.is_finite());
        let line = Line { level: lo.near, value: first, slope: slope.unwrap_or(0.0), choice };
        Self { lo, hi, line }
    }

    pub fn point(level: Level, value: f64, choice: usize) -> Self {
        Self::new(level.clone(), level, [value; 2], choice)
    }

    pub fn levels(&self) -> Interval {
        Interval { lo: self.lo.exact.clone(), hi: self.hi.exact.clone() }
    }

    pub fn values(&self) -> [f64; 2] {
        [self.line.at(&self.lo), self.line.at(&self.hi)]
    }

    fn within(&self, levels: &Interval) -> Option<Self> {
        let Interval { lo, hi } = self.levels().intersect(levels)?;
        Some(Self { lo: Level::new(lo), hi: Level::new(hi), line: self.line })
    }
}

/// A level at which a curve bends, jumps or ends.
pub struct Kink {
    pub level: Level,
    pub value: f64,
    /// Just below and just above. A jump up, or the domain's end, is infinitely steep.
    pub slopes: [f64; 2],
}

/// At each level, the least of the spans and points that hold it.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    /// Of positive length, in rising order, and with no more than an end in common.
    pub spans: Vec<Span>,
    /// Single levels that lie below the spans or outside them, in rising order.
    pub points: Vec<Span>,
}

impl Curve {
    pub fn zero_on(levels: &IntervalSet) -> Self {
        let flat = |Interval { lo, hi }: &Interval| {
            Span::new(Level::new(lo.clone()), Level::new(hi.clone()), [0.0; 2], 0)
        };
        let (points, spans) = levels.intervals().iter().map(flat).partition(|s| s.lo == s.hi);
        Self { spans, points }
    }

    /// The lower envelope. Each chain is a list as in `spans`. Within `tie`, the earlier wins.
    pub fn least_of(
        mut chains: Vec<Vec<Span>>,
        mut points: Vec<Span>,
        tie: f64,
        grid: &Grid,
    ) -> Self {
        chains.retain(|chain| !chain.is_empty());
        while chains.len() > 1 {
            let mut pairs = chains.into_iter();
            chains = std::iter::from_fn(|| {
                let first = pairs.next()?;
                Some(match pairs.next() {
                    Some(second) => lower(&first, &second, tie, grid),
                    None => first,
                })
            })
            .collect();
        }
        let mut curve = Self { spans: chains.pop().unwrap_or_default(), points: Vec::new() };
        points.retain(|point| curve.at(&point.lo).is_none_or(|v| point.line.value < v - tie));
        points.sort_by(|a, b| {
            a.lo.exact.cmp(&b.lo.exact).then(a.line.value.total_cmp(&b.line.value))
        });
        points.dedup_by(|later, kept| later.lo.exact == kept.lo.exact);
        curve.points = points;
        curve
    }

    pub fn all(&self) -> impl Iterator<Item = &Span> {
        self.points.iter().chain(&self.spans)
    }

    /// The spans that share a level with `[lo, hi]`.
    pub fn spans_meeting(&self, lo: &Rational, hi: &Rational) -> &[Span] {
        meeting(&self.spans, lo, hi)
    }

    /// The span or point that is lowest at this level.
    pub fn best_at(&self, level: &Level) -> Option<&Span> {
        let holders =
            [&self.points, &self.spans].map(|list| meeting(list, &level.exact, &level.exact));
        holders.into_iter().flatten().min_by(|a, b| a.line.at(level).total_cmp(&b.line.at(level)))
    }

    pub fn at(&self, level: &Level) -> Option<f64> {
        self.best_at(level).map(|span| span.line.at(level))
    }

    pub fn restricted(&self, levels: &IntervalSet) -> Self {
        let parts = self.all().flat_map(|span| {
            levels.overlapping(&span.levels()).iter().filter_map(|interval| span.within(interval))
        });
        let (mut points, spans): (Vec<Span>, Vec<Span>) =
            parts.partition(|span| span.lo.exact == span.hi.exact);
        points.sort_by(|a, b| a.lo.exact.cmp(&b.lo.exact));
        Self { spans, points }
    }

    /// The levels at which `span` can lie nearest to this curve or furthest from it, each as the
    /// values of the two there.
    pub fn beside<'a>(&'a self, span: &'a Span) -> impl Iterator<Item = [f64; 2]> + 'a {
        let overlaps = self.spans_meeting(&span.lo.exact, &span.hi.exact).iter().map(|other| {
            let lo = if other.lo.exact > span.lo.exact { &other.lo } else { &span.lo };
            let hi = if other.hi.exact < span.hi.exact { &other.hi } else { &span.hi };
            (other.line, [lo, hi])
        });
        let inside = overlaps
            .filter(|(_, [lo, hi])| lo.exact < hi.exact)
            .flat_map(|(line, ends)| ends.map(|level| [span.line.at(level), line.at(level)]));
        let single =
            (span.lo.exact == span.hi.exact).then(|| Some([span.line.value, self.at(&span.lo)?]));
        inside.chain(single.flatten())
    }

    /// The most by which the value grows from one level to a higher one.
    pub fn rise(&self) -> f64 {
        let mut corners: Vec<(&Rational, f64)> = self
            .all()
            .flat_map(|span| [&span.lo, &span.hi].map(|end| (&end.exact, span.line.at(end))))
            .collect();
        corners.sort_by(|a, b| a.0.cmp(b.0));
        let mut least = f64::INFINITY;
        let rises = corners.into_iter().map(|(_, value)| {
            least = least.min(value);
            value - least
        });
        rises.fold(0.0, f64::max)
    }

    /// A step of less than `tolerance` counts as no jump.
    pub fn kinks(&self, tolerance: f64) -> Vec<Kink> {
        let mut levels: Vec<&Level> = self.all().flat_map(|span| [&span.lo, &span.hi]).collect();
        levels.sort_by(|a, b| a.exact.cmp(&b.exact));
        levels.dedup_by(|a, b| a.exact == b.exact);
        let kink = |level: &Level| {
            let value = self.at(level)?;
            let mut slopes = [f64::NEG_INFINITY, f64::INFINITY];
            for span in self.spans_meeting(&level.exact, &level.exact) {
                if span.line.at(level) <= value + tolerance {
                    if span.lo.exact < level.exact {
                        slopes[0] = span.line.slope;
                    }
                    if span.hi.exact > level.exact {
                        slopes[1] = span.line.slope;
                    }
                }
            }
            Some(Kink { level: level.clone(), value, slopes })
        };
        levels.into_iter().filter_map(kink).collect()
    }

    /// On the same domain, with fewer spans and no choices. It keeps within `tolerance`, unless
    /// that would leave too many.
    pub fn simplified(mut self, mut tolerance: f64) -> Self {
        for _ in 0..12 {
            self.spans = chords(&self.spans, tolerance);
            if self.spans.len() <= MOST_SPANS {
                break;
            }
            tolerance *= 4.0;
        }
        let mut points = std::mem::take(&mut self.points);
        points.retain(|point| self.at(&point.lo).is_none_or(|v| point.line.value < v - tolerance));
        Self { points, ..self }
    }

    /// Where the value jumps up by more than `tolerance` onto a span that is narrower than the grid,
    /// moves the jump to the simplest level within a step of the grid, on the side of the lower value.
    ///
    /// Such spans pile up beside an unstable fixed point. Each round of policy iteration aims at the
    /// jump, and so moves it nearer to the point without ever reaching it. The table would then depend
    /// on differences that the exported C cannot resolve. The simplest level is the point itself, if
    /// that is a short fraction. Otherwise the jump comes to lie just beyond the point, where the
    /// level can be held too.
    pub fn with_crowded_jumps_rounded(mut self, tolerance: f64, grid: &Grid) -> Self {
        let is_narrow = |span: &Span| span.hi.near - span.lo.near < grid.0.near;
        for index in 1..self.spans.len() {
            let (below, above) = (&self.spans[index - 1], &self.spans[index]);
            let rise = above.values()[0] - below.values()[1];
            let (lower, higher) = if rise > 0.0 { (below, above) } else { (above, below) };
            let is_jump = below.hi.exact == above.lo.exact && rise.abs() > tolerance;
            if !is_jump || !is_narrow(higher) {
                continue;
            }
            let Some(near) = grid.around(&below.hi.exact).intersect(&lower.levels()) else {
                continue;
            };
            let jump = Level::new(Rational::simplest_between(&near.lo, &near.hi));
            if below.lo.exact < jump.exact && jump.exact < above.hi.exact {
                self.spans[index - 1].hi = jump.clone();
                self.spans[index].lo = jump;
            }
        }
        self
    }

    /// With one span for each stretch of the same choice. Only the values at its ends are kept.
    pub fn by_choice(self) -> Self {
        let stretches = self
            .spans
            .chunk_by(|a, b| a.line.choice == b.line.choice && a.hi.exact == b.lo.exact)
            .map(|spans| chord(&spans[0], &spans[spans.len() - 1]));
        Self { spans: stretches.collect(), ..self }
    }
}

/// The least and the greatest value. A value that is not a number makes both so.
pub fn extremes(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    values.map(|value| [value; 2]).reduce(|[least, most], [value, _]| match value + least {
        sum if sum.is_nan() => [f64::NAN; 2],
        _ => [least.min(value), most.max(value)],
    })
}

fn meeting<'a>(spans: &'a [Span], lo: &Rational, hi: &Rational) -> &'a [Span] {
    let rest = &spans[spans.partition_point(|span| span.hi.exact < *lo)..];
    &rest[..rest.partition_point(|span| span.lo.exact <= *hi)]
}

fn chord(first: &Span, last: &Span) -> Span {
    let values = [first.values()[0], last.values()[1]];
    Span::new(first.lo.clone(), last.hi.clone(), values, first.line.choice)
}

/// Joins neighbours for as long as their chord passes within `tolerance` of all their ends.
fn chords(spans: &[Span], tolerance: f64) -> Vec<Span> {
    let mut joined: Vec<Span> = Vec::new();
    let mut rest = spans;
    while let Some(first) = rest.first() {
        let (origin, height) = (first.lo.near, first.values()[0]);
        let mut slopes = [f64::NEG_INFINITY, f64::INFINITY];
        let fitting = rest.windows(2).take_while(|pair| {
            for value in [pair[0].values()[1], pair[1].values()[0]] {
                let [least, most] = [-tolerance, tolerance]
                    .map(|slack| (value + slack - height) / (pair[0].hi.near - origin));
                slopes = [slopes[0].max(least), slopes[1].min(most)];
            }
            let slope = (pair[1].values()[1] - height) / (pair[1].hi.near - origin);
            pair[0].hi.exact == pair[1].lo.exact && !(slope < slopes[0] || slope > slopes[1])
        });
        let last = fitting.count();
        joined.push(chord(first, &rest[last]));
        rest = &rest[last + 1..];
    }
    joined
}

/// The lower of two chains, wherever either is defined.
fn lower(first: &[Span], second: &[Span], tie: f64, grid: &Grid) -> Vec<Span> {
    let mut merged: Vec<Span> = Vec::with_capacity(first.len() + second.len());
    let mut emit = |lo: &Level, hi: &Level, line: Line| match merged.last_mut() {
        Some(last) if last.line == line && last.hi.exact == lo.exact => last.hi = hi.clone(),
        _ => merged.push(Span { lo: lo.clone(), hi: hi.clone(), line }),
    };
    let mut chains = [first, second];
    // Everything below this level has been emitted.
    let mut done: Option<&Level> = None;
    loop {
        let [a, b] = chains.map(|chain| {
            let span = chain.first()?;
            Some((done.filter(|done| done.exact > span.lo.exact).unwrap_or(&span.lo), span))
        });
        let until = match (a, b) {
            (None, None) => return merged,
            (Some((from, span)), None) | (None, Some((from, span))) => {
                emit(from, &span.hi, span.line);
                &span.hi
            }
            (Some((from, a)), Some((same, b))) if from.exact == same.exact => {
                let until = if a.hi.exact <= b.hi.exact { &a.hi } else { &b.hi };
                let [before, after] =
                    [from, until].map(|level| a.line.at(level) - b.line.at(level));
                let crossing = (before.max(after) > tie && before.min(after) < -tie)
                    .then(|| from.near + (until.near - from.near) * before / (before - after))
                    .and_then(|level| grid.inside(from, until, level));
                let better = |saving: f64| if saving > tie { b.line } else { a.line };
                match crossing {
                    Some(middle) => {
                        emit(from, &middle, better(before));
                        emit(&middle, until, better(after));
                    }
                    None => emit(from, until, better(before + after)),
                }
                until
            }
            (Some(a), Some(b)) => {
                let ((from, span), (other, _)) =
                    if a.0.exact < b.0.exact { (a, b) } else { (b, a) };
                let until = if span.hi.exact <= other.exact { &span.hi } else { other };
                emit(from, until, span.line);
                until
            }
        };
        done = Some(until);
        for chain in &mut chains {
            if chain.first().is_some_and(|span| span.hi.exact <= until.exact) {
                *chain = &chain[1..];
            }
        }
    }
}
