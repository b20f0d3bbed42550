//! Why a plant cannot be built. Each error names a field, so that the window can mark it and the
//! command line can name its flag.

use std::fmt;

use crate::model::Diagnostic;
use crate::model::setting::Setting;
use crate::model::syntax::label::LabelError;
use crate::profile::TimeError;

/// A part of a plant that the user fills in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlantField {
    Profile,
    /// A slot of the profile, by its index. Messages count slots from 1.
    Slot(usize),
    Setting(Setting),
}

impl From<Setting> for PlantField {
    fn from(setting: Setting) -> Self {
        Self::Setting(setting)
    }
}

impl fmt::Display for PlantField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Profile => f.write_str("profile"),
            Self::Slot(index) => write!(f, "slot {}", index + 1),
            Self::Setting(setting) => f.write_str(setting.about().name),
        }
    }
}

/// What is wrong with a plant, and in which of its fields.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{field}: {cause}")]
pub struct PlantError {
    field: PlantField,
    pub(super) cause: Box<PlantCause>,
}

impl PlantError {
    /// The field to mend.
    pub fn field(&self) -> PlantField {
        self.field
    }

    /// What is wrong, without the field's name.
    pub fn reason(&self) -> String {
        self.cause.to_string()
    }
}

/// What is wrong with a field. Each message is worded to follow the field's name and a colon.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(super) enum PlantCause {
    #[error("{0}")]
    Label(LabelError),
    #[error("{0}")]
    Time(TimeError),
    /// The built document failed its own check, for example because its bounds are crossed.
    #[error("{0}")]
    Model(Diagnostic),
    #[error("a number is needed here")]
    Missing,
    #[error("it must be 0 or more")]
    Negative,
    #[error("it must be more than 0")]
    NotPositive,
    #[error("it has no slot")]
    NoSlot,
    #[error("the duration must be more than 0")]
    NoDuration,
    #[error("the price is missing, though other slots have one")]
    NoPrice,
    #[error("`{0}` is not a time of day; write it like 06:30")]
    NoTimeOfDay(String),
    #[error("the rate factor `{0}` is not a positive number")]
    NoRateFactor(String),
    #[error("it cannot be more than 100% of the consumption")]
    ShareTooLarge,
    #[error("a share of an idle slot's consumption is nothing; give idle noise as a rate")]
    IdleShare,
    #[error(
        "`{part}` names no slot: the profile has slots 1 to {count}, listed like 2,4,6-8 or 22:00-06:00"
    )]
    UnknownSlot { part: String, count: usize },
    #[error(
        "the profile does not say when the times of `{0}` are; list the slots by their numbers"
    )]
    SlotsWithoutClock(String),
    #[error("it must be a whole number from 1 to {most}")]
    NoCount { most: usize },
    #[error("give either the exact number or the most, not both")]
    TwoCounts,
    #[error("an exact number of runs needs a time between switches; give one, or the most runs")]
    RunsWithoutGap,
    #[error("{runs} runs do not fit into the cycle of {cycle}, with this time between switches")]
    RunsDoNotFit { runs: usize, cycle: String },
    #[error(
        "the profile has no prices; give a tariff, a file or a column of them, or leave the power out"
    )]
    NoPrices,
    #[error(
        "no switch can be sure to fall between two readings; read less often than every {least}"
    )]
    TimerTooCoarse { least: String },
    #[error(
        "readings and the cycle of {cycle} meet again only after {cycles} cycles, which needs more than the limit of {limit} states; choose a time that divides the cycle"
    )]
    ReadingsDrift { cycle: String, cycles: String, limit: usize },
    /// A limit on the model's size was hit. `forms::fitting` then tries a coarser resolution.
    #[error(
        "the model would need more than the limit of {limit} {what}; use fewer slots, readings or starts"
    )]
    TooLarge { what: &'static str, limit: usize },
    /// Even the coarsest resolution is too large.
    #[error("the model would need more than the limit of {limit} {what}; {advice}")]
    StationTooLarge { what: &'static str, limit: usize, advice: String },
    #[error("there are more than the limit of {limit}")]
    TooMany { limit: usize },
    #[error("a share needs a rate that it is of; write it like 176+-5%")]
    ShareOfNothing,
    #[error("a rate of 0 is the same as off; leave it out")]
    NoRate,
    #[error("modes stand in place of pumps and their powers; give one or the other")]
    PumpsAndModes,
    #[error("the name `{0}` is taken")]
    NameTaken(String),
    #[error("{given} of {count} have a power; give one for each, or none")]
    PowerCount { given: usize, count: usize },
    #[error("`{0}` is not a reserve; write it like 06:00-20:00=800")]
    NoReserve(String),
    #[error("`{0}` covers no time of the cycle")]
    EmptyReserve(String),
    #[error(
        "the profile does not say when the times of `{0}` are; count them from its start, as in 6-20=800"
    )]
    NoClock(String),
    #[error("it must be tank, accumulator, battery or gauge")]
    NoVessel,
    #[error("`{from}` cannot be turned into `{to}`")]
    OtherUnit { from: String, to: String },
    #[error(
        "the profile has no unit that `{0}` could be turned into; give it one, or a bare number here"
    )]
    NoUnit(String),
}

impl PlantCause {
    /// The error of having this cause in `field`.
    pub(super) fn at(self, field: impl Into<PlantField>) -> PlantError {
        PlantError { field: field.into(), cause: Box::new(self) }
    }
}
