//! The least excess of each stage as a function of the levels before and after it, exactly.
//!
//! With both levels fixed, a quadratic is least at the one stationary point of some face of the
//! safe polytope. That point moves linearly with the two levels. So the least excess is the
//! minimum of a few quadratics, each on a polygon. Levels count in bands above the lower bound.

use super::excess::{Form, add, axes, excess, pivot, stationary};
use crate::control::walk::{Entry, Walk};
use crate::math::{CancelToken, Interval, IntervalSet, Polyhedron, Rational, Stop, Vector};
use crate::model::Automaton;
use crate::model::automaton::Segment;
use crate::solve::relation::interleavings::{InterleavingGraph, Node};

const MOST_STEPS: usize = 7;
const MOST_FACES: usize = 600;

/// The schedules in question, and the best mean that is known among them.
pub struct Claim<'a> {
    pub automaton: &'a Automaton,
    /// Those from which the controller may choose.
    pub segments: &'a [usize],
    pub estimate: &'a Rational,
    /// For each state, the estimates in which a schedule may end.
    pub goal: &'a [IntervalSet],
    pub seeks_lowest: bool,
    pub found: &'a Rational,
}

/// A form is over 1, the level before and the level after, and then any further unknowns.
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
    token: &CancelToken,
) -> Result<Option<Stages>, Stop> {
    let whole = InterleavingGraph::new(claim.automaton, segment);
    let mut found = Stages { stages: Vec::new(), least_duration: Rational::ZERO };
    let (mut levels, mut entry) = (
        Interval::point(claim.estimate.clone()),
        Entry::at(whole.clocks, whole.ends.doubt.clone()),
    );
    for steps in whole.nodes.split_inclusive(|node| node.edges[0].zeroed == node.running) {
        if steps.len() > MOST_STEPS {
            return Err(Stop::TooLarge);
        }
        let mut walk = Walk::new(claim.automaton, &entry, steps.len(), token)?;
        walk.start_in(&levels)?;
        steps.iter().try_for_each(|step| walk.step(step))?;
        if steps[steps.len() - 1].edges[0].next.is_none() {
            walk.arrive(segment.to, target)?;
        }
        let Some(safe) = walk.branches.first().map(|branch| branch.shape.clone()) else {
            return Ok(None);
        };
        levels = walk.range(|branch| branch.nominal.clone()).ok_or(Stop::TooLarge)?;
        let above =
            walk.range(|branch| branch.nominal.minus(&branch.lowest)).ok_or(Stop::TooLarge)?;
        let below =
            walk.range(|branch| walk.highest.minus(&branch.nominal)).ok_or(Stop::TooLarge)?;
        (entry.doubt, entry.offset) = (Interval { lo: -above.lo, hi: below.lo }, Rational::ZERO);
        let durations =
            safe.vertices().into_iter().map(|vertex| vertex[1..].iter().sum::<Rational>());
        found.least_duration += durations.min().unwrap_or_default();
        found.stages.push(Stage { claim, steps, safe }.patches(token)?);
    }
    Ok(Some(found))
}

struct Stage<'a> {
    claim: &'a Claim<'a>,
    steps: &'a [Node],
    /// Over the nominal level before, and the delays.
    safe: Polyhedron,
}

impl Stage<'_> {
    fn patches(&self, token: &CancelToken) -> Result<Vec<Patch>, Stop> {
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
        let change = |(step, delay): (&Node, &Rational)| {
            &step.rate.nominal * delay + &step.edges[0].update.nominal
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

    /// Negated for a ceiling.
    fn excess(&self, point: &[Form]) -> Vec<Form> {
        let mut matrix =
            excess(self.steps, self.level_before(point), &point[2..], self.claim.found);
        if !self.claim.seeks_lowest {
            matrix.iter_mut().flatten().for_each(|entry| *entry = -&*entry);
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
        let point: Vec<Form> = (0..origin.len()).map(coordinate).collect();
        let quadratic = self.excess(&point);
        stationary(point, KNOWN, &quadratic)
    }

    /// `None` if the point is safe for no pair of levels.
    fn patch(&self, point: &[Form], token: &CancelToken) -> Result<Option<Patch>, Stop> {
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
