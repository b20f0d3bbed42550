//! A checked model: every label is a number, every name an index.
//!
//! States, segments, paths and steps keep the positions that they have in the document.

use std::collections::BTreeSet;

use super::document::Units;
use crate::math::{Interval, Rational};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    pub name: String,
    pub units: Units,
    pub clocks: Vec<String>,
    pub bounds: Interval,
    /// Never negative.
    pub margin: Rational,
    pub initial_state: usize,
    /// Some level in this range, or with `None` some level within the bounds.
    pub initial_level: Option<Interval>,
    pub states: Vec<String>,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Segment {
    pub name: String,
    pub from: usize,
    pub to: usize,
    /// The segment's own steps, then its parallel paths. Never empty.
    pub paths: Vec<Path>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    /// Empty for the segment's own steps.
    pub name: String,
    /// Never empty.
    pub steps: Vec<Step>,
}

/// A location and the transition that leaves it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Step {
    pub name: Option<String>,
    pub rate: Interval,
    /// Includes the model's own invariant.
    pub invariant: Vec<ClockBound>,
    pub action: Option<String>,
    pub guard: Vec<ClockBound>,
    pub update: Interval,
    pub reset: Vec<usize>,
}

/// `clock <= value` or `clock >= value`; an equation is one of each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ClockBound {
    pub clock: usize,
    pub side: Side,
    pub value: Rational,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    AtMost,
    AtLeast,
}

impl Segment {
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.paths.iter().flat_map(|path| &path.steps)
    }

    /// Whether the environment has no choice in this segment.
    pub fn is_certain(&self) -> bool {
        self.steps().all(|step| step.rate.is_point() && step.update.is_point())
    }
}

impl ClockBound {
    /// Whether the bound holds when its clock shows `reading`.
    pub fn admits(&self, reading: &Rational) -> bool {
        match self.side {
            Side::AtMost => *reading <= self.value,
            Side::AtLeast => *reading >= self.value,
        }
    }
}

impl Automaton {
    /// The macro graph: from and to of each segment.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.segments.iter().map(|segment| (segment.from, segment.to))
    }

    /// The names of all actions, sorted.
    pub fn actions(&self) -> Vec<&str> {
        let names: BTreeSet<&str> = self
            .segments
            .iter()
            .flat_map(Segment::steps)
            .filter_map(|step| step.action.as_deref())
            .collect();
        names.into_iter().collect()
    }

    /// The same automaton under another upper bound, which must not lie below the lower one.
    pub fn with_upper(&self, upper: Rational) -> Self {
        Self { bounds: Interval { lo: self.bounds.lo.clone(), hi: upper }, ..self.clone() }
    }
}
