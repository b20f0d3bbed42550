//! An uncertain rate or update.

use std::iter::Sum;
use std::ops::Deref;

use crate::math::{Interval, Rational};

/// Safety rests on its range, to which it dereferences. All that is optimised rests on `nominal`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Amount {
    pub range: Interval,
    /// In the range.
    pub nominal: Rational,
}

impl Amount {
    pub fn point(value: Rational) -> Self {
        Self { range: Interval::point(value.clone()), nominal: value }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { range: self.range.plus(&other.range), nominal: &self.nominal + &other.nominal }
    }

    /// Needs a factor that is not negative.
    pub fn times(&self, factor: &Rational) -> Self {
        let range = Interval { lo: &self.lo * factor, hi: &self.hi * factor };
        Self { range, nominal: &self.nominal * factor }
    }

    /// How far the nominal value lies above the middle of the range.
    pub fn skew(&self) -> Rational {
        &self.nominal - self.range.midpoint()
    }

    /// The shortest label that reads back as this.
    pub fn label(&self) -> String {
        let [lo, nominal, hi] = [&self.lo, &self.nominal, &self.hi].map(Rational::exact_text);
        match (self.is_point(), self.skew().is_zero()) {
            (true, _) => nominal,
            (_, true) => format!("[{lo}, {hi}]"),
            _ => format!("[{lo}, {nominal}, {hi}]"),
        }
    }
}

impl From<Interval> for Amount {
    fn from(range: Interval) -> Self {
        Self { nominal: range.midpoint(), range }
    }
}

impl Deref for Amount {
    type Target = Interval;

    fn deref(&self) -> &Interval {
        &self.range
    }
}

impl<'a> Sum<&'a Self> for Amount {
    fn sum<I: Iterator<Item = &'a Self>>(mut amounts: I) -> Self {
        let first = amounts.next().cloned().unwrap_or_default();
        amounts.fold(first, |sum, amount| sum.plus(amount))
    }
}
