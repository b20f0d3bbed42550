//! The least excess of each stage of a path, as an exact function of the levels before and after it.
//!
//! This is parametric quadratic programming. With both levels fixed, the excess is least at the only
//! stationary point of some face of the stage's safe polytope, and that point moves linearly with the
//! two levels. So the least excess is the minimum of a few quadratics, each on a polygon: the *patches*.
//!
//! In a patch, the levels are scaled so that the band runs from 0 to 1.

use super::claim::Claim;
use super::excess::{
    AffineForm, QuadraticForm, add_scaled, directions, excess, pivot_column, stationary_point,
};
use crate::control::delay_polytope::{DelayPolytope, StageEntry};
use crate::math::{CancelToken, Interval, Polyhedron, Rational, Stop, Vector};
use crate::model::automaton::Segment;
use crate::solve::relation::interleavings::{InterleavingGraph, Node};

/// The proof is given up if a stage has more steps, or its polytope more faces, than these.
const MOST_STEPS: usize = 7;
const MOST_FACES: usize = 600;
/// A point of a stage begins with so many coordinates, the levels before and after. The delays follow.
const LEVELS: usize = 2;
/// A form begins with so many entries, for 1 and the two levels. Any unknowns follow.
const KNOWN: usize = 1 + LEVELS;

/// An excess that a stage can have, as a function of the levels before and after it.
pub struct Patch {
    /// The patch holds where all these forms are at least 0.
    pub domain: Vec<AffineForm>,
    pub excess: QuadraticForm,
}

/// A path that has been cut into stages.
pub struct StagedPath {
    /// The patches of each stage.
    pub stages: Vec<Vec<Patch>>,
    /// No safe schedule is shorter. It is positive if the segment cannot be instant.
    pub least_duration: Rational,
}

/// Cuts the segment's only path wherever all clocks are reset. The result is `None` if no schedule
/// reaches the target.
///
/// How far noise has spread the level between two stages may depend on the delays. The least spread is
/// then taken, which can only add schedules.
pub fn cut_into_stages(
    claim: &Claim,
    segment: &Segment,
    target: &Interval,
    token: &CancelToken,
) -> Result<Option<StagedPath>, Stop> {
    debug_assert_eq!(segment.paths.len(), 1, "only a single path can be cut into stages");
    let chain = InterleavingGraph::new(claim.automaton, segment);
    let mut path = StagedPath { stages: Vec::new(), least_duration: Rational::ZERO };
    let mut start_levels = Interval::point(claim.estimate.clone());
    let mut entry = StageEntry::with_zero_clocks(chain.clocks, chain.ends.estimation_error.clone());
    for steps in chain.nodes.split_inclusive(|node| node.edges[0].zeroed == node.running) {
        if steps.len() > MOST_STEPS {
            return Err(Stop::too_large("steps in a stage of a proof", MOST_STEPS));
        }
        let mut polytope = DelayPolytope::new(claim.automaton, &entry, steps.len(), token)?;
        polytope.start_in(&start_levels)?;
        for step in steps {
            polytope.step(step)?;
        }
        let is_last_stage = steps[steps.len() - 1].edges[0].next.is_none();
        if is_last_stage {
            polytope.arrive(segment.to, target)?;
        }
        let Some(safe) = polytope.branches.first().map(|branch| branch.shape.clone()) else {
            return Ok(None);
        };

        // The next stage takes the nominal level as its estimate, with the least spread around it.
        let unbounded = || Stop::too_large("unbounded levels in a stage of a proof", 0);
        start_levels = polytope.range(|branch| branch.nominal.clone()).ok_or_else(unbounded)?;
        let spread_down =
            polytope.range(|branch| branch.nominal.minus(&branch.lowest)).ok_or_else(unbounded)?;
        let spread_up = polytope
            .range(|branch| polytope.highest.minus(&branch.nominal))
            .ok_or_else(unbounded)?;
        entry.estimation_error = Interval { lo: -spread_down.lo, hi: spread_up.lo };
        entry.offset = Rational::ZERO;

        let durations =
            safe.vertices().into_iter().map(|vertex| vertex[1..].iter().sum::<Rational>());
        path.least_duration += durations.min().unwrap_or_default();
        path.stages.push(ProofStage { claim, steps, safe }.patches(token)?);
    }
    Ok(Some(path))
}

/// Whether a direction changes one of the two levels. In echelon form, those that do come first.
fn changes_a_level(direction: &[Rational]) -> bool {
    pivot_column(direction) < LEVELS
}

/// The dimension of the set of pairs of levels that these directions span.
fn level_rank(directions: &[Vec<Rational>]) -> usize {
    directions.iter().filter(|direction| changes_a_level(direction)).count()
}

struct ProofStage<'a> {
    claim: &'a Claim<'a>,
    steps: &'a [Node],
    /// The safe values of the nominal level before the stage, and of the delays.
    safe: Polyhedron,
}

impl ProofStage<'_> {
    fn patches(&self, token: &CancelToken) -> Result<Vec<Patch>, Stop> {
        let too_many = || Stop::too_large("faces of a stage of a proof", MOST_FACES);
        let faces = self.safe.faces(MOST_FACES).ok_or_else(too_many)?;
        let vertices: Vec<Vec<Rational>> =
            self.safe.vertices().iter().map(|vertex| self.with_both_levels(vertex)).collect();
        let full_rank = level_rank(&directions(&Vec::from_iter(&vertices)));
        let mut patches: Vec<Patch> = Vec::new();
        for face in faces {
            token.check()?;
            let face: Vec<&Vec<Rational>> =
                face.into_iter().map(|index| &vertices[index]).collect();
            let directions = directions(&face);
            // A face whose pairs of levels have a lower dimension is in the closure of other patches.
            if level_rank(&directions) == full_rank
                && let Some(point) = self.stationary_point_of_face(face[0], &directions)
            {
                patches.extend(self.patch(&point, token)?);
            }
        }
        Ok(patches)
    }

    /// A vertex of `safe` as a point of the stage: the two scaled levels, and then the delays.
    fn with_both_levels(&self, vertex: &[Rational]) -> Vec<Rational> {
        let bounds = &self.claim.automaton.bounds;
        let before = &vertex[0];
        let delays = &vertex[1..];
        let mut after = before.clone();
        for (step, delay) in self.steps.iter().zip(delays) {
            after += &step.rate.nominal * delay + &step.edges[0].update.nominal;
        }
        let levels = [before, &after].map(|level| (level - &bounds.lo) / bounds.width());
        [&levels, delays].concat()
    }

    /// The point's level before the stage, scaled back to the model's unit.
    fn level_before(&self, point: &[AffineForm]) -> AffineForm {
        let bounds = &self.claim.automaton.bounds;
        let mut level: AffineForm = point[0].iter().map(|entry| entry * bounds.width()).collect();
        level[0] += &bounds.lo;
        level
    }

    /// The excess at the point. It is negated if the highest mean is sought, so that less is better.
    fn excess(&self, point: &[AffineForm]) -> QuadraticForm {
        let level = self.level_before(point);
        let mut matrix = excess(self.steps, level, &point[LEVELS..], self.claim.best_mean);
        if !self.claim.seeks_lowest {
            for entry in matrix.iter_mut().flatten() {
                *entry = -&*entry;
            }
        }
        matrix
    }

    /// The coordinates of the face's only stationary point for given levels, as forms over those. The
    /// face is given by one of its vertices, and its directions in echelon form.
    fn stationary_point_of_face(
        &self,
        vertex: &[Rational],
        directions: &[Vec<Rational>],
    ) -> Option<Vec<AffineForm>> {
        // The two levels fix how far to go in the directions that change them. The rest are unknowns.
        let (fixed, unknown) = directions.split_at(level_rank(directions));
        let coordinate = |index: usize| {
            let mut form = vec![vertex[index].clone(), Rational::ZERO, Rational::ZERO];
            for direction in fixed {
                let level = pivot_column(direction);
                form[0] -= &direction[index] * &vertex[level];
                form[1 + level] = direction[index].clone();
            }
            form.extend(unknown.iter().map(|direction| direction[index].clone()));
            form
        };
        let point: Vec<AffineForm> = (0..vertex.len()).map(coordinate).collect();
        let quadratic = self.excess(&point);
        stationary_point(point, KNOWN, &quadratic)
    }

    /// The patch of a stationary point. It is `None` if the point is safe for no pair of levels.
    fn patch(&self, point: &[AffineForm], token: &CancelToken) -> Result<Option<Patch>, Stop> {
        let polygon = self.levels_where_safe(point, token)?;
        let mut domain: Vec<AffineForm> =
            polygon.half_spaces().map(|row| row.entries().collect()).collect();
        // A cell is tested against each row alone, which would let it pass far from a sharp corner.
        // Adding the polygon's bounding box prevents that.
        for level in 1..KNOWN {
            let Some(range) = polygon.range(level) else { return Ok(None) };
            for (constant, factor) in [(-range.lo, Rational::ONE), (range.hi, -Rational::ONE)] {
                let row = Vector::from_terms(KNOWN, &[(0, constant), (level, factor)]);
                domain.push(row.entries().collect());
            }
        }
        Ok(Some(Patch { domain, excess: self.excess(point) }))
    }

    /// The pairs of levels for which the point lies in the safe polytope.
    fn levels_where_safe(
        &self,
        point: &[AffineForm],
        token: &CancelToken,
    ) -> Result<Polyhedron, Stop> {
        let mut polygon = Polyhedron::universe(KNOWN);
        let before = self.level_before(point);
        for row in self.safe.half_spaces() {
            let coordinates = [&before].into_iter().chain(&point[LEVELS..]);
            let mut form = vec![row.at(0), Rational::ZERO, Rational::ZERO];
            for (factor, coordinate) in row.entries().skip(1).zip(coordinates) {
                add_scaled(&mut form, &factor, coordinate);
            }
            polygon.cut(&Vector::from_entries(form), token)?;
        }
        // A stage may tie its two levels together, so that the point follows only one of them. Only the
        // pairs that equal the point's own levels count.
        for (level, own) in (1..KNOWN).zip(point) {
            let mut difference = own.clone();
            difference[level] -= Rational::ONE;
            polygon.cut_to_plane(&Vector::from_entries(difference), token)?;
        }
        Ok(polygon)
    }
}
