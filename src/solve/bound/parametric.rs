//! Solves a game for a whole range of upper bounds at once.
//!
//! Levels become linear functions of the bound `U`, compared as they stand just below a chosen
//! `U`, or for very large `U`. Every comparison notes where it would come out differently, so
//! the whole computation, and its answer, holds down to the highest such place.

use std::cell::RefCell;
use std::cmp::Ordering;

use crate::math::{Level, Rational, is_clear};

pub struct Parametric {
    /// `None` for very large bounds.
    just_below: Option<Rational>,
    valid_from: RefCell<Option<Rational>>,
}

#[derive(Clone)]
pub struct Linear<'a> {
    constant: Rational,
    per_upper: Rational,
    probe: &'a Parametric,
}

impl Parametric {
    pub fn new(just_below: Option<Rational>) -> Self {
        Self { just_below, valid_from: RefCell::new(None) }
    }

    /// `U` itself.
    pub fn upper(&self) -> Linear<'_> {
        Linear { constant: Rational::ZERO, per_upper: Rational::ONE, probe: self }
    }

    /// All comparisons so far come out the same for every `U` between this and the probe.
    pub fn valid_from(&self) -> Option<Rational> {
        self.valid_from.borrow().clone()
    }
}

impl Linear<'_> {
    /// The order where floats show that it is the same at the probe and at `valid_from`. That is
    /// nearly every comparison, and spares it an exact division.
    fn clear_order(&self, other: &Self) -> Option<Ordering> {
        let [a, b, c, d] = [&self.constant, &other.constant, &self.per_upper, &other.per_upper]
            .map(Rational::rough);
        let at = |upper: f64| {
            let (difference, size) =
                (a - b + (c - d) * upper, a.abs() + b.abs() + (c.abs() + d.abs()) * upper.abs());
            is_clear(difference, size).then(|| difference.total_cmp(&0.0))
        };
        let order = at(self.probe.just_below.as_ref()?.rough())?;
        (at(self.probe.valid_from.borrow().as_ref()?.rough())? == order).then_some(order)
    }
}

impl Ord for Linear<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_slope = self.per_upper.cmp(&other.per_upper);
        if by_slope.is_eq() {
            return self.constant.cmp(&other.constant);
        }
        if let Some(order) = self.clear_order(other) {
            return order;
        }
        let crossing = (&other.constant - &self.constant) / (&self.per_upper - &other.per_upper);
        if self.probe.just_below.as_ref().is_some_and(|upper| crossing >= *upper) {
            return by_slope.reverse();
        }
        let mut valid_from = self.probe.valid_from.borrow_mut();
        *valid_from = valid_from.take().max(Some(crossing));
        by_slope
    }
}

impl PartialOrd for Linear<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Linear<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Linear<'_> {}

impl Level for Linear<'_> {
    fn plus(&self, other: &Self) -> Self {
        Self {
            constant: &self.constant + &other.constant,
            per_upper: &self.per_upper + &other.per_upper,
            probe: self.probe,
        }
    }

    fn scaled(&self, factor: &Rational) -> Self {
        Self {
            constant: &self.constant * factor,
            per_upper: &self.per_upper * factor,
            probe: self.probe,
        }
    }

    fn constant(&self, value: &Rational) -> Self {
        Self { constant: value.clone(), per_upper: Rational::ZERO, probe: self.probe }
    }

    fn bits(&self) -> u64 {
        self.constant.bits().max(self.per_upper.bits())
    }
}
