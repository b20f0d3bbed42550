//! Conversions between counts and rationals. Both saturate, so that an absurd setting runs into
//! one of the builder's limits and does not overflow.

use crate::math::Rational;

pub fn from_count(count: usize) -> Rational {
    Rational::from(i64::try_from(count).unwrap_or(i64::MAX))
}

/// Rounds down a number that is not negative. The result is `usize::MAX` if it does not fit.
pub fn floor_to_count(value: &Rational) -> usize {
    value.floor().to_i64().and_then(|count| count.try_into().ok()).unwrap_or(usize::MAX)
}
