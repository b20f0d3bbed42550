//! The excess `area - price * duration` of a run of steps, and its stationary points, exactly.
//!
//! The excess is quadratic in the start level and the delays. Over a polytope, a quadratic takes each
//! extreme at the only stationary point of some face, where a vertex counts as a face. To find that
//! point, the level and the delays are written as affine forms in the face's own coordinates.

use crate::math::Rational;
use crate::math::linear::echelon;
use crate::solve::relation::interleavings::Node;

/// A constant, followed by a factor for each unknown.
pub type AffineForm = Vec<Rational>;

/// A symmetric matrix `Q`. It stands for `pᵀ Q p`, where `p` is 1 followed by the unknowns.
pub type QuadraticForm = Vec<Vec<Rational>>;

/// Adds `factor * form` to `sum`.
pub fn add_scaled(sum: &mut [Rational], factor: &Rational, form: &[Rational]) {
    for (entry, term) in sum.iter_mut().zip(form) {
        *entry += factor * term;
    }
}

/// The excess of the nominal run that starts at `level` and takes the steps with these delays.
pub fn excess(
    steps: &[Node],
    mut level: AffineForm,
    delays: &[AffineForm],
    price: &Rational,
) -> QuadraticForm {
    debug_assert_eq!(steps.len(), delays.len(), "each step has one delay");
    let half = Rational::new(1, 2);
    let mut matrix = vec![vec![Rational::ZERO; level.len()]; level.len()];
    // The excess is the area under the level less the price.
    level[0] -= price;
    for (step, delay) in steps.iter().zip(delays) {
        // A step's area is its delay times the level half way through it. That product is added half
        // each way round, which keeps the matrix symmetric.
        let half_rate = &step.rate.nominal * &half;
        add_scaled(&mut level, &half_rate, delay);
        for (index, row) in matrix.iter_mut().enumerate() {
            add_scaled(row, &(&level[index] * &half), delay);
            add_scaled(row, &(&delay[index] * &half), &level);
        }
        add_scaled(&mut level, &half_rate, delay);
        level[0] += &step.edges[0].update.nominal;
    }
    matrix
}

/// Moves `point` to the quadratic's only stationary point. It is `None` if there is none, or many.
///
/// Of the entries of each form, the first `known` are the constant and parameters. The unknowns after
/// them are solved for, so the forms of the result have only `known` entries.
pub fn stationary_point(
    mut point: Vec<AffineForm>,
    known: usize,
    quadratic: &QuadraticForm,
) -> Option<Vec<AffineForm>> {
    // The row of an unknown is half the derivative by it. The unknowns' columns are put first, so that
    // elimination solves for them.
    let gradient = &quadratic[known..];
    let unknowns = gradient.len();
    let solved =
        echelon(gradient.iter().map(|row| [&row[known..], &row[..known]].concat()).collect());
    let rank = solved.iter().filter(|row| pivot_column(row) < unknowns).count();
    if rank < unknowns {
        return None;
    }
    for form in &mut point {
        for (factor, row) in form.split_off(known).iter().zip(&solved) {
            add_scaled(form, &-factor, &row[unknowns..]);
        }
    }
    Some(point)
}

/// A basis, in echelon form, of the directions within the affine hull of the vertices.
pub fn directions(vertices: &[&Vec<Rational>]) -> Vec<Vec<Rational>> {
    let from_first =
        |vertex: &&Vec<Rational>| vertex.iter().zip(vertices[0]).map(|(a, b)| a - b).collect();
    echelon(vertices.iter().map(from_first).collect())
}

/// The position of the first entry that is not 0.
pub fn pivot_column(row: &[Rational]) -> usize {
    row.iter().take_while(|entry| entry.is_zero()).count()
}
