//! Proves a schedule of a short segment optimal, or finds a better one, in exact arithmetic.
//!
//! A mean `m` is the least exactly when `area - m * duration` is nowhere negative. A quadratic
//! takes its minimum over a polytope at the one stationary point of some face, so trying the
//! faces settles it.

use crate::math::linear::echelon;
use crate::math::{Interval, Polyhedron, Rational, Stop, Token};
use crate::solve::lattice::Lattice;
use crate::solve::sweep::Sweep;

pub const MOST_DELAYS: usize = 10;
const MOST_FACES: usize = 3000;

/// Safe delays along `chain`, among which `area - price * duration` has its minimum and its
/// maximum. `None` if the safe delays are unbounded or have too many faces.
pub fn critical_delays(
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
