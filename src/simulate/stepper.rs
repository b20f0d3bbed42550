//! The physics of the store: a level moves, what passes the capacity is spilled, and the rest is
//! compared with the bounds.
//!
//! Closed-loop runs and play step in exact numbers, and the on/off baseline in floats, so the
//! stepper is generic. `verify::replay` has its own copy of these rules on purpose: the trusted
//! checker must not depend on the simulation.

use std::ops::Add;

use crate::math::{Interval, Rational};
use crate::verify::replay::Phase;

/// A type in which levels can be stepped.
pub trait StepNumber: Clone + PartialOrd + Add<Output = Self> {
    /// The smaller of the two.
    fn at_most(self, limit: &Self) -> Self;
}

impl StepNumber for Rational {
    fn at_most(self, limit: &Self) -> Self {
        if self > *limit { limit.clone() } else { self }
    }
}

impl StepNumber for f64 {
    fn at_most(self, limit: &Self) -> Self {
        self.min(*limit)
    }
}

/// On which side of the bounds a level lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outside {
    Below,
    Above,
}

/// The limits that hold during one wait or one transition.
pub struct Stepper<'a, N> {
    pub lower: &'a N,
    pub upper: &'a N,
    /// The level at which the store spills, or `None` if it does not.
    pub capacity: Option<&'a N>,
}

/// What one wait or one transition does to a level.
pub struct Movement<N> {
    /// The level at the start and at the end, had nothing been spilled.
    pub unspilled: [N; 2],
    /// The level that the store holds at the end.
    pub end: N,
}

impl<'a> Stepper<'a, Rational> {
    /// The stepper for a phase of a plan, with the bounds that count at that moment.
    pub fn exact(phase: &'a Phase, bounds: &'a Interval) -> Self {
        Self { lower: &bounds.lo, upper: &bounds.hi, capacity: phase.capacity.as_ref() }
    }
}

impl<'a, N: StepNumber> Stepper<'a, N> {
    /// What the store keeps of `level`.
    pub fn kept(&self, level: N) -> N {
        match self.capacity {
            Some(capacity) => level.at_most(capacity),
            None => level,
        }
    }

    /// Moves `level` by `change`.
    pub fn advance(&self, level: N, change: N) -> Movement<N> {
        let target = level.clone() + change;
        self.advance_to(level, target)
    }

    /// Moves `level` to `target`. In floats, this is the way to land exactly on a threshold.
    pub fn advance_to(&self, level: N, target: N) -> Movement<N> {
        Movement { end: self.kept(target.clone()), unspilled: [level, target] }
    }

    /// The side on which `level` breaks the bounds, if it does. A step's own bounds may cross, so
    /// that a level breaks both; the lower one is then reported.
    pub fn breach(&self, level: &N) -> Option<Outside> {
        if level < self.lower {
            Some(Outside::Below)
        } else if level > self.upper {
            Some(Outside::Above)
        } else {
            None
        }
    }

    /// Whether the level is outside the bounds at any time of the movement. It is monotone, so
    /// only its two ends need be tested.
    pub fn is_ever_outside(&self, movement: &Movement<N>) -> bool {
        let start = self.kept(movement.unspilled[0].clone());
        self.breach(&start).is_some() || self.breach(&movement.end).is_some()
    }

    /// The bound on that side.
    pub fn bound(&self, side: Outside) -> &'a N {
        match side {
            Outside::Below => self.lower,
            Outside::Above => self.upper,
        }
    }
}
