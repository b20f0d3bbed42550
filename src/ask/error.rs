//! Why a question has no answer: the input is bad, the model loses, or Seta gave up.
//!
//! `Error::verdict` tells these apart, and front ends derive their exit code or error type from it.

use std::fmt;

use super::input::change::Override;
use crate::control::Refusal;
use crate::export::ExportError;
use crate::math::{Stop, counted};
use crate::model::diagnostic::Severity;
use crate::model::syntax::label::LabelError;
use crate::model::{Diagnostic, Located, limits};
use crate::plant::PlantError;
use crate::profile::ProfileError;
use crate::solve::Verdict;
use crate::verify::{Flaw, StrategyFileError};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The model file, or an override, has faults.
    #[error("{0}")]
    Model(Faults),
    #[error(transparent)]
    Input(#[from] BadInput),
    /// Synthesis gave no controller or plan: the level loses, or a limit was reached.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// Replay found a fault in a strategy.
    #[error(transparent)]
    Flawed(#[from] Flaw),
    /// The table cannot be exported in the format that was asked for.
    #[error(transparent)]
    Unwritten(#[from] ExportError),
    #[error("no level is proved to win at {state}, so there is nothing to draw")]
    NothingToDraw { state: String },
    #[error("not safe")]
    NotSafe,
    #[error("there is no long-run value, since time need not pass")]
    NoLongRun,
    /// It holds the number of cycles that were followed.
    #[error("the nominal run does not repeat within {}", counted(*.0, "cycle"))]
    DoesNotRepeat(usize),
    #[error("the file has no faults, but its class and warnings are not known: {0}")]
    Unsurveyed(Stop),
}

/// A request that makes no sense for this model. It says nothing about safety.
#[derive(Debug, thiserror::Error)]
pub enum BadInput {
    /// A name that the model does not have. `kind` is a noun such as `segment`.
    #[error("there is no {kind} `{name}`; {hint}")]
    Unknown { kind: &'static str, name: String, hint: String },
    #[error("`{second}` does not start where `{first}` ends")]
    Disjoint { first: String, second: String },
    #[error("the environment cannot pick `{segment}`: at `{state}` the controller picks")]
    NotTheEnvironments { segment: String, state: String },
    #[error("`{segment}` leaves `{state}`, so the plan must start at that state")]
    StartsElsewhere { segment: String, state: String },
    #[error("the model has no segment")]
    NoSegment,
    #[error("that path of `{segment}` has the steps 1 to {count}")]
    NoSuchStep { segment: String, count: usize },
    #[error("one start level is needed")]
    NoSingleLevel,
    #[error("the number of {what} must be a whole number from 1 to the limit of {limit}")]
    Count { what: &'static str, limit: usize },
    #[error("the least bound does not depend on the upper bound")]
    BoundAgainstItself,
    /// One value of a sweep makes the model faulty.
    #[error("{place}: {cause}")]
    FaultyAtValue { place: String, cause: String },
    #[error(
        "an on/off controller needs a model with one action that fills the store, a lower level \
         for on than for off, and a run that is short enough to be kept whole"
    )]
    NoOnOff,
    /// A text of a `Trial` cannot be read. `flag` is its flag on the command line, without dashes.
    #[error("`{text}`: {cause}")]
    Trial { flag: &'static str, text: String, cause: String },
    #[error(
        "a record needs a model that was built from a profile, and whose steps were not edited since"
    )]
    NoPlant,
    /// An error in the prices names its own file, so the record's name is then left out.
    #[error("{}{error}", if .error.is_in_the_prices() { String::new() } else { format!("{}: ", .file) })]
    Record { file: String, error: ProfileError },
    #[error("the run needs more than the limit of {} plans; make it shorter", limits::CYCLES)]
    LongRun,
    #[error("the run has numbers beyond the range of a double; use other units")]
    RunOutOfRange,
    #[error("the tolerance must be a positive number")]
    Tolerance,
    #[error(
        "a model that spills has no narrowest band, since it spills at its own upper bound only; \
         set that to the least bound instead"
    )]
    SpillsInBand,
    /// Why a level's own unit does not fit the model's.
    #[error("{0}")]
    Level(String),
    #[error("{0}")]
    Label(Box<LabelError>),
    #[error(transparent)]
    Strategy(StrategyFileError),
    #[error(transparent)]
    Profile(ProfileError),
    #[error(transparent)]
    Plant(PlantError),
    #[error("the figure cannot be written: {0}")]
    Figure(Box<dyn std::error::Error + Send + Sync>),
}

/// All that is wrong with a model file and the changes made to it.
#[derive(Debug, Default)]
pub struct Faults {
    /// Errors and warnings, in the order of the file.
    pub in_file: Vec<Located>,
    /// Each fault that an override caused, with that override.
    pub in_overrides: Vec<(Override, Diagnostic)>,
}

impl Faults {
    pub fn errors_in_file(&self) -> impl Iterator<Item = &Located> {
        self.in_file.iter().filter(|remark| remark.severity == Severity::Error)
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = self.in_overrides.iter().map(|(change, fault)| format!("{change}: {fault}"));
        let lines: Vec<String> =
            changes.chain(self.errors_in_file().map(Located::to_string)).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl Error {
    /// The verdict that the error amounts to. It is `None` for bad input, which decides nothing.
    pub fn verdict(&self) -> Option<Verdict> {
        match self {
            Self::Model(_)
            | Self::Input(_)
            | Self::Unwritten(ExportError::TooManyActions(_) | ExportError::OutOfRange) => None,
            Self::Refused(Refusal::Loses(_))
            | Self::Flawed(_)
            | Self::NothingToDraw { .. }
            | Self::NotSafe => Some(Verdict::No),
            Self::Refused(_)
            | Self::Unwritten(_)
            | Self::NoLongRun
            | Self::DoesNotRepeat(_)
            | Self::Unsurveyed(_) => Some(Verdict::Unknown),
        }
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Refused(stop.into())
    }
}

impl From<Box<LabelError>> for Error {
    fn from(error: Box<LabelError>) -> Self {
        BadInput::Label(error).into()
    }
}

impl From<StrategyFileError> for Error {
    fn from(error: StrategyFileError) -> Self {
        BadInput::Strategy(error).into()
    }
}

impl From<ProfileError> for Error {
    fn from(error: ProfileError) -> Self {
        BadInput::Profile(error).into()
    }
}

impl From<PlantError> for Error {
    fn from(error: PlantError) -> Self {
        BadInput::Plant(error).into()
    }
}
