//! What an automaton keeps of the plant that it was built from. None of it decides a verdict.

use super::description::Coverage;
use super::time_of_day::ClockChanges;
use crate::math::Rational;

/// What holds the level, in the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Vessel {
    Tank,
    Accumulator,
    Battery,
    Gauge,
}

impl Vessel {
    pub const NAMED: [(Self, &str); 4] = [
        (Self::Tank, "tank"),
        (Self::Accumulator, "accumulator"),
        (Self::Battery, "battery"),
        (Self::Gauge, "gauge"),
    ];

    pub fn named(text: &str) -> Option<Self> {
        let found = Self::NAMED.iter().find(|(_, name)| name.eq_ignore_ascii_case(text.trim()));
        found.map(|(vessel, _)| *vessel)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PlantFacts {
    pub has_modes: bool,
    /// If the user has chosen one.
    pub vessel: Option<Vessel>,
    /// Present if the profile's ranges were folded from a record, and leave out some of its days.
    pub coverage: Option<Coverage>,
    pub cycle: Rational,
    /// For each state, its time in the cycle.
    pub offsets: Vec<Rational>,
    /// The changes to and from summer time: each one's time in the cycle, and its shift in seconds.
    pub(super) clock_changes: Vec<(Rational, Rational)>,
}

impl PlantFacts {
    /// With times counted from the state.
    pub fn clock_changes_from(&self, state: usize) -> ClockChanges {
        let offset = self.offsets.get(state).map_or(0.0, Rational::to_f64);
        let change = |index: usize| {
            self.clock_changes
                .get(index)
                .map_or((0.0, 0.0), |(at, seconds)| (at.to_f64() - offset, seconds.to_f64()))
        };
        ClockChanges { cycle: self.cycle.to_f64(), changes: [change(0), change(1)] }
    }
}
