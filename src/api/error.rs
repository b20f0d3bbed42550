//! The library's errors.

use std::fmt;

use crate::ask::{self, BadInput, Faults, Verdict};
use crate::model::Located;

/// Why a question has no result. The variants match the program's exit statuses.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model has faults.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// Another argument is wrong.
    #[error(transparent)]
    BadInput(Cause),
    /// The answer is no: the level loses, or the strategy is flawed.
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
    /// Every fault found, in the order of the file.
    pub faults: Vec<Fault>,
}

/// One fault in a model file, or one warning.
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
    /// `No` if the level loses, and otherwise `Unknown`.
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
