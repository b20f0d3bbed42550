//! Proves a schedule of a short segment optimal, or finds a better one, in exact arithmetic.
//!
//! A mean `m` is the least exactly when `area - m * duration` is nowhere negative. So it is enough to
//! try the stationary point of that excess on each face of each route's polytope of safe delays. If one
//! of them has a better mean, the test is repeated with that, as in Dinkelbach's method.

use super::excess::{AffineForm, directions, excess, stationary_point};
use crate::control::delay_polytope::{Branch, DelayPolytope, StageEntry};
use crate::control::schedule::{Route, Schedule};
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Automaton;
use crate::solve::relation::interleavings::InterleavingGraph;

/// No proof is tried with more delays on a route, faces of a polytope, or routes than these.
const MOST_DELAYS: usize = 10;
const MOST_FACES: usize = 3000;
const MOST_ROUTES: usize = 40;
/// With a free duration the best mean can be irrational, and is then only approached.
const MOST_IMPROVEMENTS: usize = 3;
/// An improvement that changes the duration is taken only if its mean has fewer bits than this.
const SHORT_MEAN_BITS: u64 = 64;

/// Marks the schedule optimal among all that end in `goal`, after improving it if need be. Where no
/// proof is found, the result is at least as good as `best`, and is not marked.
///
/// The objective must be a mean, and every plan from the schedule's origin a single segment.
pub fn prove(
    planner: &Planner,
    mut best: Schedule,
    goal: &[IntervalSet],
    token: &CancelToken,
) -> Result<Schedule, Stop> {
    let Some(routes) = competing_routes(planner, &best, goal) else { return Ok(best) };
    let automaton = &planner.automaton;
    let level = best.level().clone();
    for _ in 0..MOST_IMPROVEMENTS {
        let mut challenger: Option<Schedule> = None;
        for route in &routes {
            let critical = match critical_delays(automaton, route, &level, &best.mean, token) {
                Ok(Some(critical)) => critical,
                Ok(None) | Err(Stop::TooLarge) => return Ok(best),
                Err(stop) => return Err(stop),
            };
            for delays in critical {
                let schedule = Schedule::checked(automaton, route.clone(), &level, &delays);
                challenger = planner.better(challenger, schedule);
            }
        }
        let Some(better) = challenger.filter(|other| planner.is_better(other, &best)) else {
            log::debug!("the schedule is proved optimal among {} routes", routes.len());
            return Ok(Schedule { optimal: true, ..best });
        };
        // Approaching an irrational optimum would only give ever longer fractions.
        if better.run.duration() != best.run.duration() && better.mean.bits() >= SHORT_MEAN_BITS {
            break;
        }
        best = better;
    }
    Ok(best)
}

/// Every route from the schedule's start into the goal. It is `None` if they are too many or too long.
fn competing_routes(
    planner: &Planner,
    best: &Schedule,
    goal: &[IntervalSet],
) -> Option<Vec<Route>> {
    let automaton = &planner.automaton;
    let mut routes: Vec<Route> = Vec::new();
    for &segment in planner.open(automaton.origin_of(best.route.segment())) {
        for target in planner.targets(segment, best.level(), goal) {
            let interleavings = InterleavingGraph::new(automaton, &automaton.segments[segment]);
            for order in interleavings.orders(MOST_DELAYS, MOST_ROUTES)? {
                routes.push(Route::along(segment, order, target.clone()));
            }
            if routes.len() > MOST_ROUTES {
                return None;
            }
        }
    }
    Some(routes)
}

/// Safe delays along the route, among which `area - price * duration` has its minimum and its maximum.
/// It is `None` under spill, and if the safe delays are unbounded or have too many faces.
fn critical_delays(
    automaton: &Automaton,
    route: &Route,
    level: &Rational,
    price: &Rational,
    token: &CancelToken,
) -> Result<Option<Vec<Vec<Rational>>>, Stop> {
    // What spills is lost to the area, which is then no quadratic.
    if automaton.spill {
        return Ok(None);
    }
    let segment = &automaton.segments[route.segment()];
    let chain = InterleavingGraph::along(automaton, segment, &route.order());
    let steps = &chain.nodes;
    let entry = StageEntry::with_zero_clocks(chain.clocks, chain.ends.estimation_error.clone());
    let mut polytope = DelayPolytope::new(automaton, &entry, steps.len(), token)?;
    polytope.start_in(&Interval::point(level.clone()))?;
    for step in steps {
        polytope.step(step)?;
    }
    polytope.arrive(route.to(automaton), &route.target)?;

    // The polytope's coordinates are the estimate, and then the delays.
    let Some(Branch { shape, .. }) = polytope.branches.pop() else { return Ok(Some(Vec::new())) };
    let Some(faces) = shape.faces(MOST_FACES) else { return Ok(None) };
    let vertices = shape.vertices();
    let mut critical: Vec<Vec<Rational>> = Vec::new();
    for face in faces {
        token.check()?;
        let face: Vec<&Vec<Rational>> = face.into_iter().map(|index| &vertices[index]).collect();
        let point = general_point(&face);
        let quadratic = excess(steps, point[0].clone(), &point[1..], &(price - &entry.offset));
        let Some(stationary) = stationary_point(point, 1, &quadratic) else { continue };
        // Only the constants are left of the forms. The point may lie outside the face itself.
        let stationary = stationary.concat();
        if shape.inequalities().all(|row| !row.value_at(&stationary).is_negative()) {
            critical.push(stationary[1..].to_vec());
        }
    }
    Ok(Some(critical))
}

/// The coordinates of a point in the affine hull of the vertices, with an unknown for each direction.
fn general_point(vertices: &[&Vec<Rational>]) -> Vec<AffineForm> {
    let directions = directions(vertices);
    let coordinate = |index: usize| {
        let mut form = vec![vertices[0][index].clone()];
        form.extend(directions.iter().map(|direction| direction[index].clone()));
        form
    };
    (0..vertices[0].len()).map(coordinate).collect()
}
