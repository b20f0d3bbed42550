//! Levels as dynamic programming needs them: exact, with a float at hand, and with short digits.
//!
//! Value functions have their breakpoints at `Level`s. Repeated backups would make ever longer
//! fractions, so new breakpoints are rounded to a `Grid`.

use crate::math::{Interval, Rational};

/// The grid's step is this share of the band, rounded down to a power of ten.
const RESOLUTION: f64 = 1e-9;
/// Keeps the step a reasonable number when the band is empty or enormous.
const LARGEST_EXPONENT: f64 = 40.0;

/// An exact level with its float. Levels are compared by `exact`, and values computed from `approx`.
#[derive(Clone, Debug, PartialEq)]
pub struct Level {
    pub exact: Rational,
    pub approx: f64,
}

impl Level {
    pub fn new(exact: Rational) -> Self {
        Self { approx: exact.to_f64(), exact }
    }
}

/// The multiples of a small power of ten. A level that is computed in floats, such as the crossing
/// of two lines, is rounded to the grid so that exact arithmetic on it stays cheap.
#[derive(Clone)]
pub struct Grid {
    step: Level,
}

impl Grid {
    pub fn over(bounds: &Interval) -> Self {
        let exponent = (RESOLUTION * bounds.width().to_f64()).log10().floor();
        let exponent = exponent.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) as i32;
        Self { step: Level::new(Rational::power_of_ten(exponent)) }
    }

    pub fn step(&self) -> f64 {
        self.step.approx
    }

    /// The nearest grid point, or `None` if `level` is not finite.
    pub fn nearest(&self, level: f64) -> Option<Rational> {
        Some(Rational::from_f64((level / self.step.approx).round())? * &self.step.exact)
    }

    /// The grid point nearest to `level`, provided that it lies strictly between `lo` and `hi`.
    pub fn nearest_between(&self, lo: &Level, hi: &Level, level: f64) -> Option<Level> {
        self.nearest(level).filter(|exact| lo.exact < *exact && *exact < hi.exact).map(Level::new)
    }

    /// The levels within one step of `level`.
    pub fn around(&self, level: &Rational) -> Interval {
        Interval { lo: level - &self.step.exact, hi: level + &self.step.exact }
    }
}
