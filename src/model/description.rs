//! The plant from which a model was built, kept in its file so that it can be built again.
//!
//! All of it is text as typed, and an empty text is an absent setting. A saved description holds only
//! the settings that have no other place in the document.

use super::setting::Texts;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    pub slots: Vec<SlotLabels>,
    /// The time of day at which the first slot starts, as `06:00`.
    pub start: String,
    /// The unit in which the pump's rate and the noise are typed.
    pub rate_unit: String,
    /// One `rate_unit` as a rate of the model, where that is not 1.
    pub rate_factor: String,
    /// How many of the recorded days the slots' ranges hold, if not all: `212 of the 341`.
    pub covers: String,
    /// The names of the file that the slots were read from, and of a separate file of prices.
    pub source: String,
    pub price_source: String,
    pub settings: Texts,
    /// `spill` if its allowance for the timer holds only in a store that spills.
    pub needs: String,
    /// Of the states and segments as they were built, to tell when they have been edited.
    pub fingerprint: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlotLabels {
    pub duration: String,
    /// A rate, or `[least, most]`.
    pub consumption: String,
    /// For a kilowatt hour.
    pub price: String,
    /// The seconds by which the clocks are put forward as it begins.
    pub clock_shift: String,
}

impl Description {
    /// What the builder noted, under its keys in the file.
    pub fn notes_mut(&mut self) -> [(&'static str, &mut String); 8] {
        [
            ("start", &mut self.start),
            ("rate_unit", &mut self.rate_unit),
            ("rate_factor", &mut self.rate_factor),
            ("covers", &mut self.covers),
            ("source", &mut self.source),
            ("price_source", &mut self.price_source),
            ("needs", &mut self.needs),
            ("fingerprint", &mut self.fingerprint),
        ]
    }
}

/// On how many of the recorded days all consumption lay within the profile's ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coverage {
    pub covered_days: usize,
    pub recorded_days: usize,
}

impl Coverage {
    /// Reads the form in which it is displayed and saved: `212 of the 341`.
    pub fn parse(text: &str) -> Option<Self> {
        let (covered, recorded) = text.trim().split_once(" of the ")?;
        Some(Self { covered_days: covered.parse().ok()?, recorded_days: recorded.parse().ok()? })
    }
}

impl std::fmt::Display for Coverage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of the {}", self.covered_days, self.recorded_days)
    }
}
