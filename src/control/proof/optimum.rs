//! Proves a schedule of a short segment optimal, or finds a better one, in exact arithmetic.
//!
//! A mean `m` is the least exactly when `area - m * duration` is nowhere negative. A quadratic
//! takes its minimum over a polytope at the one stationary point of some face, so trying the
//! faces settles it.

use crate::control::schedule::{Route, Schedule};
use crate::control::search::planner::Planner;
use crate::math::linear::echelon;
use crate::math::{Interval, IntervalSet, Polyhedron, Rational, Stop, Token};
use crate::solve::relation::elimination::Sweep;
use crate::solve::relation::lattice::Lattice;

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
    token: &Token,
) -> Result<Schedule, Stop> {
    let Some(routes) = rivals(planner, &best, goal) else { return Ok(best) };
    let (automaton, level) = (&planner.automaton, best.level().clone());
    for _ in 0..MOST_IMPROVEMENTS {
        let mut rival: Option<Schedule> = None;
        for route in &routes {
            let chain =
                Lattice::along(automaton, &automaton.segments[route.segment()], &route.order());
            let points = match critical_delays(
                &chain,
                &automaton.bounds,
                &route.target,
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
    for &segment in &planner.leaving[automaton.segments[best.route.segment()].from] {
        for target in planner.targets(segment, best.level(), goal) {
            let lattice = Lattice::new(automaton, &automaton.segments[segment]);
            let orders = lattice.orders(MOST_DELAYS, MOST_ROUTES)?.into_iter();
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
    chain: &Lattice,
    bounds: &Interval,
    target: &Interval,
    level: &Rational,
    price: &Rational,
    token: &Token,
) -> Result<Option<Vec<Vec<Rational>>>, Stop> {
    // What spills is lost to the area, which is then no quadratic.
    if chain.ends.spill {
        return Ok(None);
    }
    let Some(polytope) = safe_delays(chain, bounds, target, level, token)? else {
        return Ok(Some(Vec::new()));
    };
    let vertices = polytope.vertices();
    let Some(faces) = polytope.faces(MOST_FACES) else { return Ok(None) };
    let excess = |delays: &[Rational]| {
        let mut above = level + chain.ends.doubt.midpoint() - price;
        let area = chain.nodes.iter().zip(delays).map(|(node, delay)| {
            let after = &above + node.rate.midpoint() * delay;
            let area = above.midpoint(&after) * delay;
            above = after + node.edges[0].update.midpoint();
            area
        });
        area.sum()
    };
    let mut points: Vec<Vec<Rational>> = Vec::new();
    for face in faces {
        token.check()?;
        let corners: Vec<&Vec<Rational>> = face.into_iter().map(|index| &vertices[index]).collect();
        points.extend(
            stationary(&corners, excess).filter(|point| {
                polytope.inequalities().all(|row| !row.value_at(point).is_negative())
            }),
        );
    }
    Ok(Some(points))
}

fn safe_delays(
    chain: &Lattice,
    bounds: &Interval,
    target: &Interval,
    level: &Rational,
    token: &Token,
) -> Result<Option<Polyhedron>, Stop> {
    let mut sweep = Sweep::new(chain, chain.nodes.len(), token).within(bounds);
    sweep.stopwatches = (0..chain.nodes.len()).map(|node| sweep.added(node)).collect();
    let Some(mut end) = sweep.ends(sweep.start_at(level))?.into_pieces().pop() else {
        return Ok(None);
    };
    sweep.arrive(&mut end, target)?;
    Ok(Some(end.project(&sweep.stopwatches, token)?).filter(|polytope| !polytope.is_empty()))
}

/// The only stationary point of the quadratic in the plane through the corners, if there is one.
fn stationary(
    corners: &[&Vec<Rational>],
    quadratic: impl Fn(&[Rational]) -> Rational,
) -> Option<Vec<Rational>> {
    let origin = corners[0];
    let axes = echelon(
        corners
            .iter()
            .map(|corner| corner.iter().zip(origin).map(|(a, b)| a - b).collect())
            .collect(),
    );
    let at = |steps: &[(usize, Rational)]| -> Vec<Rational> {
        let moved = |(index, start): (usize, &Rational)| {
            start + steps.iter().map(|(axis, step)| step * &axes[*axis][index]).sum::<Rational>()
        };
        origin.iter().enumerate().map(moved).collect()
    };
    let value = |along: &[usize]| {
        quadratic(&at(&along
            .iter()
            .map(|&axis| (axis, Rational::ONE))
            .collect::<Vec<(usize, Rational)>>()))
    };
    let (here, one_step): (Rational, Vec<Rational>) =
        (value(&[]), (0..axes.len()).map(|axis| value(&[axis])).collect());
    let equation = |i: usize| {
        let mut row: Vec<Rational> =
            (0..axes.len()).map(|j| value(&[i, j]) - &one_step[i] - &one_step[j] + &here).collect();
        row.push(&row[i] * Rational::new(1, 2) - &one_step[i] + &here);
        row
    };
    let solved = echelon((0..axes.len()).map(equation).collect());
    let step = |axis: usize| {
        solved
            .get(axis)
            .filter(|row| row[axis] == Rational::ONE)
            .map(|row| (axis, row[axes.len()].clone()))
    };
    Some(at(&(0..axes.len()).map(step).collect::<Option<Vec<(usize, Rational)>>>()?))
}
