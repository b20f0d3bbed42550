//! The shape of the score over a stage's polytope, as far as `bellman` needs to know it.
//!
//! The score, less the gain times the duration, has a *linear part* that can be interpolated between
//! corners. If the objective is a mean, the area under the level adds a quadratic part.

use super::criterion::Criterion;
use super::stage::{Corner, Stage, blend_floats, interpolate};

/// For a quadratic score, the range of a stage's end estimates is cut into at least this many parts.
const LEAST_SECTIONS: usize = 12;
const MOST_SECTIONS: usize = 300;
/// The relative error that is allowed for in a slope that is fitted through three corners.
const SLOPE_ERROR: f64 = 1e-6;

/// At each corner: the weighted cost, less the least gain times the duration.
pub fn linear_parts<'a>(stage: &'a Stage, criterion: &'a Criterion) -> impl Iterator<Item = f64> {
    let dynamics = &stage.dynamics;
    let is_fee_ignored =
        !criterion.counts_instant_rewards && dynamics.fee < 0.0 && stage.can_be_instant();
    let fee = if is_fee_ignored { 0.0 } else { dynamics.fee };
    stage.corners.iter().map(move |corner| {
        criterion.weights.cost * (dynamics.running_cost(&corner.float_delays) + fee)
            - criterion.gains.least() * corner.duration()
    })
}

/// A value for the corner such that interpolating between corners never overestimates the weighted
/// area. A quadratic at a blend of corners is no less than the blend of its values, each less half
/// its greatest curvature towards another corner.
pub fn area_underestimate(stage: &Stage, corner: &Corner, level_weight: f64) -> f64 {
    let area = |start: f64, delays: &[f64]| level_weight * stage.dynamics.area(start, delays);
    let at_corner = area(corner.start.approx, &corner.float_delays);
    let curvatures = stage.corners.iter().map(|other| {
        let at_other = area(other.start.approx, &other.float_delays);
        let at_middle = area(
            f64::midpoint(corner.start.approx, other.start.approx),
            &blend_floats(&corner.float_delays, &other.float_delays, 0.5),
        );
        2.0 * (at_corner + at_other) - 4.0 * at_middle
    });
    at_corner - curvatures.fold(0.0, f64::max) / 2.0
}

/// Into how many parts to cut the stage's end estimates, which cover a range of this `width`.
///
/// With flat terminal values and a free duration, the best end can lie anywhere. The parts are then
/// so many that chords follow the area along every edge to within the tolerance.
pub fn section_count(stage: &Stage, criterion: &Criterion, width: f64) -> usize {
    if !criterion.has_flat_terminal_values || stage.duration.is_some() {
        return LEAST_SECTIONS;
    }
    let needed = stage.edges.iter().map(|edge| {
        let [a, b] = edge.corners.map(|corner| &stage.corners[corner]);
        let area = |share: f64| {
            let start = interpolate(a.start.approx, b.start.approx, share);
            stage.dynamics.area(start, &blend_floats(&a.float_delays, &b.float_delays, share))
        };
        // With n chords, a parabola's distance from them is its sag divided by n².
        let sag = (area(0.5) - area(0.0).midpoint(area(1.0))).abs();
        let chords = (sag / criterion.tolerance).sqrt();
        let edge_width = (b.end.approx - a.end.approx).abs().max(width / MOST_SECTIONS as f64);
        (chords * width / edge_width) as usize
    });
    needed.fold(LEAST_SECTIONS, usize::max).min(MOST_SECTIONS)
}

/// Bounds on what it costs to end a stage one unit higher, from the same start.
#[derive(Clone, Copy)]
pub struct MarginalCost {
    pub least: f64,
    pub most: f64,
}

/// A corner relative to the stage's first one.
struct CornerOffset {
    start: f64,
    end: f64,
    score: f64,
}

/// The marginal cost, if the linear part is an affine function of the start and the end alone.
///
/// It fits a plane through three corners that lie far apart, and checks that all others lie on it.
/// `linear_parts` has one value for each corner.
pub fn marginal_cost(
    stage: &Stage,
    linear_parts: impl Iterator<Item = f64>,
    criterion: &Criterion,
) -> Option<MarginalCost> {
    // With several gains, the charge for a variable duration depends on where the stage ends.
    if !criterion.gains.is_single() && stage.duration.is_none() {
        return None;
    }
    let mut corners = stage.corners.iter().zip(linear_parts).peekable();
    let &(first, first_score) = corners.peek()?;
    let offsets: Vec<CornerOffset> = corners
        .map(|(corner, score)| CornerOffset {
            start: corner.start.approx - first.start.approx,
            end: corner.end.approx - first.end.approx,
            score: score - first_score,
        })
        .collect();

    let second = offsets.iter().max_by(|a, b| a.start.abs().total_cmp(&b.start.abs()))?;
    let determinant = |other: &CornerOffset| second.start * other.end - second.end * other.start;
    let third =
        offsets.iter().max_by(|a, b| determinant(a).abs().total_cmp(&determinant(b).abs()))?;
    let per_end = (second.start * third.score - second.score * third.start) / determinant(third);
    let per_start = (second.score - per_end * second.end) / second.start;

    // If the corners are collinear, the slopes are not finite and no corner passes this test.
    let is_on_plane = |corner: &CornerOffset| {
        (per_start * corner.start + per_end * corner.end - corner.score).abs() <= criterion.tie
    };
    if !offsets.iter().all(is_on_plane) {
        return None;
    }
    let error =
        SLOPE_ERROR * per_end.abs() + criterion.tie * (second.start / determinant(third)).abs();
    Some(MarginalCost { least: per_end - error, most: per_end + error })
}
