//! Proves a schedule of a short segment optimal, or finds a better one, in exact arithmetic.
//!
//! A mean `m` is the least exactly when `area - m * duration` is nowhere negative, so trying
//! the stationary point of each face of the safe delays settles it.

use super::excess::{Form, axes, excess, stationary};
use crate::control::schedule::{Route, Schedule};
use crate::control::search::planner::Planner;
use crate::control::walk::{Branch, Entry, Walk};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Automaton;
use crate::solve::relation::interleavings::InterleavingGraph;

const MOST_DELAYS: usize = 10;
const MOST_FACES: usize = 3000;
const MOST_ROUTES: usize = 40;
/// With a free duration the best mean can be irrational, and is then only approached.
const MOST_IMPROVEMENTS: usize = 3;
const SHORT_MEAN_BITS: u64 = 64;

/// Marks the schedule optimal among all that end in `goal`, improving it first if need be, where
/// all rival segments are short enough. Needs a mean as the objective, and plans of one segment.
pub fn prove(
    planner: &Planner,
    mut best: Schedule,
    goal: &[IntervalSet],
    token: &CancelToken,
) -> Result<Schedule, Stop> {
    let Some(routes) = rivals(planner, &best, goal) else { return Ok(best) };
    let (automaton, level) = (&planner.automaton, best.level().clone());
    for _ in 0..MOST_IMPROVEMENTS {
        let mut rival: Option<Schedule> = None;
        for route in &routes {
            let chain = InterleavingGraph::along(
                automaton,
                &automaton.segments[route.segment()],
                &route.order(),
            );
            let points = match critical_delays(
                automaton,
                &chain,
                (route.to(automaton), &route.target),
                &level,
                &best.mean,
                token,
            ) {
                Ok(Some(points)) => points,
                Ok(None) | Err(Stop::TooLarge) => return Ok(best),
                Err(stop) => return Err(stop),
            };
            for delays in points {
                rival = planner
                    .better(rival, Schedule::checked(automaton, route.clone(), &level, &delays));
            }
        }
        match rival.filter(|rival| planner.is_better(rival, &best)) {
            None => return Ok(Schedule { optimal: true, ..best }),
            Some(better)
                if better.run.duration() == best.run.duration()
                    || better.mean.bits() < SHORT_MEAN_BITS =>
            {
                best = better
            }
            Some(_) => break,
        }
    }
    Ok(best)
}

/// Every route from the schedule's start, unless they are too many or too long.
fn rivals(planner: &Planner, best: &Schedule, goal: &[IntervalSet]) -> Option<Vec<Route>> {
    let automaton = &planner.automaton;
    let mut routes: Vec<Route> = Vec::new();
    for &segment in planner.open(automaton.origin_of(best.route.segment())) {
        for target in planner.targets(segment, best.level(), goal) {
            let interleavings = InterleavingGraph::new(automaton, &automaton.segments[segment]);
            let orders = interleavings.orders(MOST_DELAYS, MOST_ROUTES)?.into_iter();
            routes.extend(orders.map(|order| Route::along(segment, order, target.clone())));
            if routes.len() > MOST_ROUTES {
                return None;
            }
        }
    }
    Some(routes)
}

/// Safe delays along `chain`, among which `area - price * duration` has its minimum and its
/// maximum. `None` if the safe delays are unbounded or have too many faces.
fn critical_delays(
    automaton: &Automaton,
    chain: &InterleavingGraph,
    (to, target): (usize, &Interval),
    level: &Rational,
    price: &Rational,
    token: &CancelToken,
) -> Result<Option<Vec<Vec<Rational>>>, Stop> {
    // What spills is lost to the area, which is then no quadratic.
    if automaton.spill {
        return Ok(None);
    }
    let (entry, steps) = (Entry::at(chain.clocks, chain.ends.doubt.clone()), &chain.nodes);
    let mut walk = Walk::new(automaton, &entry, steps.len(), token)?;
    walk.start_in(&Interval::point(level.clone()))?;
    steps.iter().try_for_each(|step| walk.step(step))?;
    walk.arrive(to, target)?;
    let Some(Branch { shape, .. }) = walk.branches.pop() else { return Ok(Some(Vec::new())) };
    let Some(faces) = shape.faces(MOST_FACES) else { return Ok(None) };
    let (vertices, mut points) = (shape.vertices(), Vec::<Vec<Rational>>::new());
    for face in faces {
        token.check()?;
        let corners: Vec<&Form> = face.into_iter().map(|index| &vertices[index]).collect();
        let plane = [vec![corners[0].clone()], axes(&corners)].concat();
        let point: Vec<Form> =
            (0..=steps.len()).map(|at| plane.iter().map(|row| row[at].clone()).collect()).collect();
        let quadratic = excess(steps, point[0].clone(), &point[1..], &(price - &entry.offset));
        let found = stationary(point, 1, &quadratic).map(|point| point.concat());
        let is_safe =
            |point: &Form| shape.inequalities().all(|row| !row.value_at(point).is_negative());
        points.extend(found.filter(is_safe).map(|point| point[1..].to_vec()));
    }
    Ok(Some(points))
}
