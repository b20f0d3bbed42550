//! Exact linear interpolation between two numbers, or two vectors.

use super::rational::Rational;

/// How far `value` lies along the way from `from` to `to`; 0 where they are the same.
pub fn share_of(value: &Rational, from: &Rational, to: &Rational) -> Rational {
    if from == to || value == from { Rational::ZERO } else { (value - from) / (to - from) }
}

/// The number that lies `share` of the way from `from` to `to`.
pub fn between(from: &Rational, to: &Rational, share: &Rational) -> Rational {
    if from == to { from.clone() } else { from + (to - from) * share }
}

/// As [`between`], for each coordinate of two vectors of the same length.
pub fn blend(from: &[Rational], to: &[Rational], share: &Rational) -> Vec<Rational> {
    from.iter().zip(to).map(|(from, to)| between(from, to, share)).collect()
}
