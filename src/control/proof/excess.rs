//! The excess `area - price * duration` of a run of steps, and its stationary points.
//!
//! It is quadratic in the level and the delays. Over a polytope, a quadratic takes its extremes at
//! the one stationary point of some face.

use crate::math::Rational;
use crate::math::linear::echelon;
use crate::solve::relation::interleavings::Node;

/// A constant, and a factor for each unknown.
pub type Form = Vec<Rational>;

pub fn add(sum: &mut Form, factor: &Rational, form: &[Rational]) {
    sum.iter_mut().zip(form).for_each(|(entry, part)| *entry += factor * part);
}

/// The excess as a symmetric matrix over the unknowns of the forms, from the nominal `level`.
pub fn excess(steps: &[Node], mut level: Form, delays: &[Form], price: &Rational) -> Vec<Form> {
    let half = Rational::new(1, 2);
    let mut matrix = vec![vec![Rational::ZERO; level.len()]; level.len()];
    level[0] -= price;
    for (step, delay) in steps.iter().zip(delays) {
        let half_rate = &step.rate.nominal * &half;
        add(&mut level, &half_rate, delay);
        for (index, row) in matrix.iter_mut().enumerate() {
            add(row, &(&level[index] * &half), delay);
            add(row, &(&delay[index] * &half), &level);
        }
        add(&mut level, &half_rate, delay);
        level[0] += &step.edges[0].update.nominal;
    }
    matrix
}

/// The coordinates of `point` as forms of `known` entries, with the other unknowns at the
/// quadratic's only stationary point. `None` if it has none, or many.
pub fn stationary(mut point: Vec<Form>, known: usize, quadratic: &[Form]) -> Option<Vec<Form>> {
    let slopes = &quadratic[known..];
    let solved =
        echelon(slopes.iter().map(|row| [&row[known..], &row[..known]].concat()).collect());
    if solved.iter().filter(|row| pivot(row) < slopes.len()).count() < slopes.len() {
        return None;
    }
    for form in &mut point {
        for (factor, row) in form.split_off(known).iter().zip(&solved) {
            add(form, &-factor, &row[slopes.len()..]);
        }
    }
    Some(point)
}

/// The directions of the plane through the corners, in echelon form.
pub fn axes(corners: &[&Form]) -> Vec<Form> {
    let from_first = |corner: &&Form| corner.iter().zip(corners[0]).map(|(a, b)| a - b).collect();
    echelon(corners.iter().map(from_first).collect())
}

/// The position of the first entry that is not 0.
pub fn pivot(row: &[Rational]) -> usize {
    row.iter().take_while(|entry| entry.is_zero()).count()
}
