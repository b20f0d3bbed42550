//! What an automaton keeps of the plant that it was built from. None of it decides a verdict.

use super::automaton::{Automaton, Segment};
use super::description::Description;
use super::setting::Setting;
use super::syntax::label::Scope;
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
    pub counts_starts: bool,
    pub has_modes: bool,
    /// If the user has chosen one.
    pub vessel: Option<Vessel>,
    /// As in its description.
    pub covers: String,
    pub cycle: Rational,
    /// For each state, its time in the cycle.
    pub offsets: Vec<Rational>,
    /// Each with its time in the cycle, and its seconds.
    clock_changes: Vec<(Rational, Rational)>,
}

impl PlantFacts {
    /// `None` if the description has no cycle.
    pub fn of(description: &Description, automaton: &Automaton) -> Option<Self> {
        let (scope, texts) = (Scope::default(), &description.settings);
        let (mut cycle, mut clock_changes) = (Rational::ZERO, Vec::new());
        for slot in &description.slots {
            if !slot.clock_shift.is_empty() {
                clock_changes.push((cycle.clone(), scope.number(&slot.clock_shift).ok()?));
            }
            cycle += scope.number(&slot.duration).ok()?;
            if cycle.bits() > super::limits::NUMBER_BITS {
                return None;
            }
        }
        let cycle = Some(cycle).filter(Rational::is_positive)?;
        let mut leaving: Vec<Vec<&Segment>> = vec![Vec::new(); automaton.states.len()];
        automaton.segments.iter().for_each(|segment| leaving[segment.from].push(segment));
        // The builder's first state opens the cycle.
        let (mut offsets, mut open) = (vec![None; leaving.len()], vec![0]);
        *offsets.first_mut()? = Some(Rational::ZERO);
        while let Some(state) = open.pop() {
            for segment in &leaving[state] {
                if offsets[segment.to].is_none() {
                    let end: Rational = offsets[state].as_ref()? + segment.guarded_length();
                    offsets[segment.to] = Some(end.rem_euclid(&cycle));
                    open.push(segment.to);
                }
            }
        }
        Some(Self {
            counts_starts: texts.is_on(Setting::Runs) || texts.is_on(Setting::MaxRuns),
            has_modes: texts.is_on(Setting::Mode),
            vessel: Vessel::named(&texts[Setting::Vessel]),
            covers: description.covers.clone(),
            cycle,
            offsets: offsets.into_iter().map(Option::unwrap_or_default).collect(),
            clock_changes,
        })
    }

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
