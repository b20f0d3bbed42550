//! Why a plant cannot be built, and what its user should know when it can.

use std::fmt;

use crate::model::Diagnostic;
use crate::model::setting::Setting;
use crate::model::syntax::label::LabelError;
use crate::profile::TimeError;

/// A part of a plant that the user fills in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Profile,
    /// Counted from 0.
    Slot(usize),
    Setting(Setting),
}

impl From<Setting> for Field {
    fn from(setting: Setting) -> Self {
        Self::Setting(setting)
    }
}

impl fmt::Display for Field {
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
    field: Field,
    pub(super) cause: Box<Cause>,
}

impl PlantError {
    /// The field to mend.
    pub fn field(&self) -> Field {
        self.field
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(super) enum Cause {
    #[error("{0}")]
    Label(LabelError),
    #[error("{0}")]
    Time(TimeError),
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
    #[error("`{part}` names no slot: the profile has slots 1 to {count}, listed like 2,4,6-8")]
    UnknownSlot { part: String, count: usize },
    #[error("it must be a whole number from 1 to {most}")]
    NoCount { most: usize },
    #[error("give either the exact number or the most, not both")]
    TwoCounts,
    #[error("an exact number of runs needs a time between switches; give one, or the most runs")]
    RunsWithoutGap,
    #[error("{runs} runs do not fit into the cycle of {cycle}, with this time between switches")]
    RunsDoNotFit { runs: usize, cycle: String },
    #[error("the profile has no prices; add a column of them, or leave the power out")]
    NoPrices,
    #[error(
        "no switch can be sure to fall between two readings; read less often than every {least}"
    )]
    TimerTooCoarse { least: String },
    #[error(
        "readings and the cycle of {cycle} meet again only after {cycles} cycles, which needs more than the limit of {limit} states; choose a time that divides the cycle"
    )]
    ReadingsDrift { cycle: String, cycles: String, limit: usize },
    #[error(
        "the model would need more than the limit of {limit} {what}; use fewer slots, readings or starts"
    )]
    TooLarge { what: &'static str, limit: usize },
}

impl Cause {
    pub(super) fn at(self, field: impl Into<Field>) -> PlantError {
        PlantError { field: field.into(), cause: Box::new(self) }
    }
}

/// A choice that the builder made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    PricesLeftOut,
    HoursAssumed,
    Unrolled { cycles: usize },
    StartsUnlimited,
    TwoSwitches { span: String },
    GapRoundedUp { by: String, at_readings: bool },
    TimerErrorsBounded,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PricesLeftOut => {
                f.write_str("The prices are left out, as the pump's power (--power) is not given.")
            }
            Self::HoursAssumed => f.write_str(
                "The profile names no unit of time, so for the costs its times are taken as hours.",
            ),
            Self::Unrolled { cycles } => write!(
                f,
                "The time between readings does not divide the cycle, so the model covers {cycles} cycles."
            ),
            Self::StartsUnlimited => {
                f.write_str("The pump may start as often as the gap allows; --max-runs limits that.")
            }
            Self::TwoSwitches { span } => write!(
                f,
                "To stay fast, rare schedules are left out: those with more than two switches within one slot or part of a slot (up to {span})."
            ),
            Self::GapRoundedUp { by, at_readings } => write!(
                f,
                "To stay fast, rare schedules are left out: across {}, two switches may have to lie up to {by} further apart than the gap.",
                if *at_readings { "a reading" } else { "the end of a slot" }
            ),
            Self::TimerErrorsBounded => f.write_str(
                "To stay fast, each plan allows for the timer's error at as many switches as it could make, however few it makes.",
            ),
        }
    }
}
