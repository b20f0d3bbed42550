//! The least excess of each stage as a function of the levels before and after it, exactly.
//!
//! With both levels fixed, a quadratic is least at the one stationary point of some face of the
//! safe polytope. That point moves linearly with the two levels. So the least excess is the
//! minimum of a few quadratics, each on a polygon. Levels count in bands above the lower bound.

use super::floor::{Claim, Limit};
use crate::math::linear::echelon;
use crate::math::{Interval, Polyhedron, Rational, Stop, Token, Vector};
use crate::model::automaton::{Path, Segment, Step};
use crate::solve::relation::elimination::{HIGHEST, LOWEST, Sweep};
use crate::solve::relation::lattice::{Ends, Lattice};

const MOST_STEPS: usize = 7;
const MOST_FACES: usize = 600;

/// A linear form over 1, the level before, the level after, and any further unknowns.
type Form = Vec<Rational>;
/// How many entries of a form stand before the further unknowns.
const KNOWN: usize = 3;

/// Where all of `domain` are at least 0, the excess can be `Σ excess[i][j] p[i] p[j]`, with `p`
/// being 1, the level before and the level after.
pub struct Patch {
    pub domain: Vec<Form>,
    /// Symmetric.
    pub excess: Vec<Form>,
}

pub struct Stages {
    pub stages: Vec<Vec<Patch>>,
    /// Positive.
    pub least_duration: Rational,
}

/// `None` if no schedule reaches the target. Needs one path that cannot be instant. Where the
/// spread between two stages depends on the delays, the least is taken, which only adds schedules.
pub fn cut(
    claim: &Claim,
    segment: &Segment,
    target: &Interval,
    token: &Token,
) -> Result<Option<Stages>, Stop> {
    let whole = Lattice::new(claim.automaton, segment);
    let mut resets_all = whole.nodes.iter().map(|node| node.edges[0].zeroed == node.running);
    let mut parts: Vec<Vec<Step>> = vec![Vec::new()];
    for step in &segment.paths[0].steps {
        parts.last_mut().into_iter().for_each(|part| part.push(step.clone()));
        parts.extend(resets_all.next().filter(|resets| *resets).map(|_| Vec::new()));
    }
    parts.retain(|part| !part.is_empty());
    let mut found = Stages { stages: Vec::new(), least_duration: Rational::ZERO };
    let (mut levels, mut doubt) =
        (Interval::point(claim.estimate.clone()), whole.ends.doubt.clone());
    for (steps, number) in parts.iter().zip(1..) {
        let paths = vec![Path { name: String::new(), steps: steps.clone() }];
        let part = Segment { name: String::new(), paths, ..*segment };
        let chain = Lattice::between(Ends { doubt, ..whole.ends.clone() }, &part);
        let mut sweep = Sweep::new(&chain, 1 + steps.len(), token).within(&claim.automaton.bounds);
        let kept: Vec<usize> = (0..=steps.len()).map(|index| sweep.added(index)).collect();
        sweep.stopwatches = kept[1..].to_vec();
        if steps.len() > MOST_STEPS {
            return Err(Stop::TooLarge);
        }
        let mut start = sweep.start(&kept[..1])?;
        start.confine(kept[0], [Some(&levels.lo), Some(&levels.hi)], token)?;
        let Some(mut end) = sweep.ends(start)?.into_pieces().pop() else { return Ok(None) };
        if number == parts.len() {
            sweep.arrive(&mut end, target)?;
        }
        if end.is_empty() {
            return Ok(None);
        }
        let half_least = |terms: &[(usize, i64)]| {
            end.least(&sweep.vector(terms)).map(|sum| sum / Rational::from(2)).ok_or(Stop::TooLarge)
        };
        let half_spread = half_least(&[(HIGHEST, 1), (LOWEST, -1)])?;
        doubt = Interval { lo: -&half_spread, hi: half_spread };
        levels.lo = half_least(&[(HIGHEST, 1), (LOWEST, 1)])?;
        levels.hi = -half_least(&[(HIGHEST, -1), (LOWEST, -1)])?;
        let duration: Vec<(usize, i64)> = kept[1..].iter().map(|&delay| (delay, 1)).collect();
        found.least_duration += half_least(&duration)? * Rational::from(2);
        let stage = Stage { claim, steps, safe: end.project(&kept, token)? };
        found.stages.push(stage.patches(token)?);
    }
    Ok(Some(found))
}

struct Stage<'a> {
    claim: &'a Claim<'a>,
    steps: &'a [Step],
    /// Over the nominal level before, and the delays.
    safe: Polyhedron,
}

fn add(sum: &mut Form, factor: &Rational, form: &[Rational]) {
    sum.iter_mut().zip(form).for_each(|(entry, part)| *entry += factor * part);
}

impl Stage<'_> {
    fn patches(&self, token: &Token) -> Result<Vec<Patch>, Stop> {
        let faces = self.safe.faces(MOST_FACES).ok_or(Stop::TooLarge)?;
        let corners: Vec<Form> = self.safe.vertices().iter().map(|at| self.placed(at)).collect();
        // A face that reaches fewer pairs of levels than the whole is in the closure of others.
        let rank = |axes: &[Form]| axes.iter().filter(|axis| pivot(axis) < 2).count();
        let whole_rank = rank(&axes(&corners.iter().collect::<Vec<&Form>>()));
        let mut patches: Vec<Patch> = Vec::new();
        for face in faces {
            token.check()?;
            let corners: Vec<&Form> = face.into_iter().map(|index| &corners[index]).collect();
            let axes = axes(&corners);
            if rank(&axes) == whole_rank
                && let Some(point) = self.stationary(corners[0], &axes)
            {
                patches.extend(self.patch(&point, token)?);
            }
        }
        Ok(patches)
    }

    /// A vertex as the levels before and after, in bands, and the delays.
    fn placed(&self, vertex: &[Rational]) -> Form {
        let bounds = &self.claim.automaton.bounds;
        let change = |(step, delay): (&Step, &Rational)| {
            step.rate.midpoint() * delay + step.update.midpoint()
        };
        let after = &vertex[0] + self.steps.iter().zip(&vertex[1..]).map(change).sum::<Rational>();
        let levels = [&vertex[0], &after].map(|level| (level - &bounds.lo) / bounds.width());
        [&levels, &vertex[1..]].concat()
    }

    /// The level before, in the model's unit, from a point's coordinates.
    fn level_before(&self, point: &[Form]) -> Form {
        let bounds = &self.claim.automaton.bounds;
        let mut level: Form = point[0].iter().map(|entry| entry * bounds.width()).collect();
        level[0] += &bounds.lo;
        level
    }

    /// The symmetric matrix of `area - found * duration`, negated for a ceiling.
    fn excess(&self, point: &[Form]) -> Vec<Form> {
        let len = point[0].len();
        let half = Rational::new(1, 2);
        let weight = if self.claim.limit == Limit::Floor { half.clone() } else { -&half };
        let mut matrix = vec![vec![Rational::ZERO; len]; len];
        let mut above = self.level_before(point);
        above[0] -= self.claim.found;
        for (step, delay) in self.steps.iter().zip(&point[2..]) {
            let half_rate = step.rate.midpoint() * &half;
            add(&mut above, &half_rate, delay);
            for (index, row) in matrix.iter_mut().enumerate() {
                add(row, &(&above[index] * &weight), delay);
                add(row, &(&delay[index] * &weight), &above);
            }
            add(&mut above, &half_rate, delay);
            above[0] += step.update.midpoint();
        }
        matrix
    }

    /// The coordinates of the face's only stationary point, as forms over the two levels.
    fn stationary(&self, origin: &Form, axes: &[Form]) -> Option<Vec<Form>> {
        let (moving, sliding) = axes.split_at(axes.partition_point(|axis| pivot(axis) < 2));
        let coordinate = |index: usize| {
            let mut form = vec![origin[index].clone(), Rational::ZERO, Rational::ZERO];
            for axis in moving {
                form[0] -= &axis[index] * &origin[pivot(axis)];
                form[1 + pivot(axis)] = axis[index].clone();
            }
            form.extend(sliding.iter().map(|axis| axis[index].clone()));
            form
        };
        let mut point: Vec<Form> = (0..origin.len()).map(coordinate).collect();
        let slopes = self.excess(&point).split_off(KNOWN);
        let solved =
            echelon(slopes.iter().map(|row| [&row[KNOWN..], &row[..KNOWN]].concat()).collect());
        if solved.iter().filter(|row| pivot(row) < sliding.len()).count() < sliding.len() {
            return None;
        }
        for form in &mut point {
            for (factor, row) in form.split_off(KNOWN).iter().zip(&solved) {
                add(form, &-factor, &row[sliding.len()..]);
            }
        }
        Some(point)
    }

    /// `None` if the point is safe for no pair of levels.
    fn patch(&self, point: &[Form], token: &Token) -> Result<Option<Patch>, Stop> {
        let mut domain = Polyhedron::universe(KNOWN);
        let before = self.level_before(point);
        for row in self.safe.half_spaces() {
            let mut form = vec![row.at(0), Rational::ZERO, Rational::ZERO];
            for (factor, coordinate) in
                row.entries().skip(1).zip([&before].into_iter().chain(&point[2..]))
            {
                add(&mut form, &factor, coordinate);
            }
            domain.cut(&Vector::from_entries(form), token)?;
        }
        // Where the stage ties the two levels together, the forms do not follow both.
        for (index, level) in (1..KNOWN).zip(point) {
            let mut difference = level.clone();
            difference[index] -= Rational::ONE;
            domain.cut_to_plane(&Vector::from_entries(difference), token)?;
        }
        let mut rows: Vec<Form> = domain.half_spaces().map(|row| row.entries().collect()).collect();
        // Cells are tried against each row alone, which would let them pass far from a sharp corner.
        for index in 1..KNOWN {
            let Some(range) = domain.range(index) else { return Ok(None) };
            for (limit, factor) in [(-range.lo, Rational::ONE), (range.hi, -Rational::ONE)] {
                let row = Vector::from_terms(KNOWN, &[(0, limit), (index, factor)]);
                rows.push(row.entries().collect());
            }
        }
        Ok(Some(Patch { domain: rows, excess: self.excess(point) }))
    }
}

/// The directions of the plane through the corners, in echelon form.
fn axes(corners: &[&Form]) -> Vec<Form> {
    let from_first = |corner: &&Form| corner.iter().zip(corners[0]).map(|(a, b)| a - b).collect();
    echelon(corners.iter().map(from_first).collect())
}

/// The position of the first entry that is not 0.
fn pivot(row: &[Rational]) -> usize {
    row.iter().take_while(|entry| entry.is_zero()).count()
}
