//! The library's errors. They sort the many errors of `ask` into four kinds, and hide the details, so
//! that those can change without breaking a program.

use std::fmt;

use crate::ask::{self, BadInput, Faults, Verdict};
use crate::model::Located;

/// Why a call gives no model, schedule, strategy or run. The `seta` program exits with status 2 for
/// `Model` and `BadInput`, 1 for `No`, and 3 for `Unknown`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model file has faults.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// An argument other than the model file is wrong, such as an override or a name.
    #[error(transparent)]
    BadInput(Cause),
    /// The answer is no: no controller can keep the bounds from the start level, or a strategy file
    /// fails its check.
    #[error(transparent)]
    No(Cause),
    /// Time ran out, or the question stayed undecided.
    #[error(transparent)]
    Unknown(Cause),
}

/// The cause of an [`Error`], which displays in words.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Cause(Box<ask::Error>);

/// Why a model file was refused.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelError {
    /// Every error found, in the order of the file. Warnings are not among them.
    pub faults: Vec<Fault>,
}

/// An error or a warning about a model file, with its place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
}

/// Why there is no schedule.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason}")]
#[non_exhaustive]
pub struct NoSchedule {
    /// `No` if no controller can keep the bounds from the level, and otherwise `Unknown`.
    pub verdict: Verdict,
    /// In words.
    pub reason: String,
}

impl Fault {
    pub(super) fn of(remark: &Located) -> Self {
        let Located { line, column, message, hint, .. } = remark.clone();
        Self { line, column, message, hint }
    }
}

impl ModelError {
    pub(super) fn of(faults: &Faults) -> Self {
        Self { faults: faults.errors_in_file().map(Fault::of).collect() }
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self
            .faults
            .iter()
            .map(|fault| format!("line {}, column {}: {}", fault.line, fault.column, fault.message))
            .collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for ModelError {}

#[doc(hidden)]
impl From<ask::Error> for Error {
    fn from(error: ask::Error) -> Self {
        match (error.verdict(), error) {
            // An override has no line and column, so a fault in one is reported as bad input.
            (_, ask::Error::Model(faults)) if faults.in_overrides.is_empty() => {
                Self::Model(ModelError::of(&faults))
            }
            (None, error) => Self::BadInput(Cause(Box::new(error))),
            (Some(Verdict::No), error) => Self::No(Cause(Box::new(error))),
            (_, error) => Self::Unknown(Cause(Box::new(error))),
        }
    }
}

#[doc(hidden)]
impl From<BadInput> for Error {
    fn from(error: BadInput) -> Self {
        ask::Error::from(error).into()
    }
}
