//! The arithmetic that winning sets need of their end points.

use super::Rational;

/// An ordered vector space over the rationals that contains them.
pub trait Level: Clone + Ord {
    fn plus(&self, other: &Self) -> Self;
    fn scaled(&self, factor: &Rational) -> Self;
    /// `value` as a number of the same family as `self`.
    fn constant(&self, value: &Rational) -> Self;
    fn bits(&self) -> u64;

    fn negated(&self) -> Self {
        self.scaled(&Rational::from(-1))
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    /// `self + factor * other`.
    fn plus_scaled(self, factor: &Rational, other: &Self) -> Self {
        if factor.is_zero() { self } else { self.plus(&other.scaled(factor)) }
    }
}

impl Level for Rational {
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn scaled(&self, factor: &Rational) -> Self {
        self * factor
    }

    fn constant(&self, value: &Rational) -> Self {
        value.clone()
    }

    fn bits(&self) -> u64 {
        Self::bits(self)
    }

    fn negated(&self) -> Self {
        -self
    }
}
