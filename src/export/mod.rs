//! Writes a controller's table, a [`Strategy`], as JSON, as CSV or as C.
//!
//! A table has a list of *pieces* for each state. A piece covers an interval of readings, and holds
//! the plans at its two ends, between which the delays are interpolated.
//!
//! An export has two steps, which `ask` takes. [`Strategy::verify`] writes the table as JSON, and has
//! the independent checker read that text back and prove it safe. [`Strategy::write`] demands the
//! proof, so no table leaves Seta unchecked.
//!
//! | File | Job |
//! | --- | --- |
//! | `json` | the exact table, which can be verified and read back |
//! | `csv` | switching times for a spreadsheet |
//! | `c` | a controller in C99, with recovery plans and bounds on its rounding |
//! | `instructions` | merges a plan's steps into what the plant is told, for the CSV and the C |

mod c;
mod csv;
mod instructions;
mod json;

pub use c::{COptions, Prefix};

use crate::control::table::Strategy;
use crate::math::{CancelToken, Stop};
use crate::model::Automaton;
use crate::verify::{Flaw, Proof, StrategyFile, StrategyFileError, TableId};

/// The C gives each action one bit of an `unsigned long long`.
pub const MOST_ACTIONS_IN_C: usize = 64;

/// How a strategy is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StrategyFormat {
    /// Exact, and the one that can be verified.
    Json,
    /// Switching times, for a spreadsheet.
    Csv,
    /// C99 with no dependencies.
    C,
    /// The declarations of that C, for other files in C or C++.
    CHeader,
}

impl StrategyFormat {
    /// The format for a file name's extension, in any case. A header is never chosen this way.
    pub(crate) fn from_extension(extension: &str) -> Option<Self> {
        [("json", Self::Json), ("csv", Self::Csv), ("c", Self::C)]
            .into_iter()
            .find(|(ending, _)| extension.eq_ignore_ascii_case(ending))
            .map(|(_, format)| format)
    }

    /// Checks that the model's tables can be written in this format. It needs no table, so it can be
    /// asked before one is built.
    pub(crate) fn admits(self, automaton: &Automaton) -> Result<(), ExportError> {
        let action_count = automaton.actions().len();
        if matches!(self, Self::C | Self::CHeader) && action_count > MOST_ACTIONS_IN_C {
            return Err(ExportError::TooManyActions(action_count));
        }
        Ok(())
    }
}

/// Why a table was not written.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ExportError {
    #[error(
        "the model has {0} actions, and C export has a limit of {MOST_ACTIONS_IN_C}; use JSON or CSV"
    )]
    TooManyActions(usize),
    #[error("the table has numbers beyond the range of a double; use JSON, or other units")]
    OutOfRange,
    #[error("the table cannot be read back, so it was not written: {0}")]
    Unreadable(#[from] StrategyFileError),
    #[error("the table failed its check, so it was not written: {0}")]
    Flawed(#[from] Flaw),
    #[error("{0}")]
    Stopped(#[from] Stop),
}

/// In all these methods, `automaton` must have the bounds that the strategy keeps.
impl Strategy {
    /// The hash by which the table is recognised in reports and exported files.
    pub fn id(&self, automaton: &Automaton) -> TableId {
        *self.id.get_or_init(|| json::table_id(&self.pieces, automaton))
    }

    /// Proves the table safe, by having the checker read it back from its JSON.
    pub fn verify(&self, automaton: &Automaton, token: &CancelToken) -> Result<Proof, ExportError> {
        let file = StrategyFile::parse(&self.json(automaton))?;
        let proof_or_flaw = file.verify(automaton, token)?;
        Ok(proof_or_flaw?)
    }

    /// The table as text. `proof` must be the one that `verify` gave for this table and automaton.
    pub fn write(
        &self,
        automaton: &Automaton,
        proof: &Proof,
        format: StrategyFormat,
        options: COptions,
    ) -> Result<String, ExportError> {
        format.admits(automaton)?;
        if format != StrategyFormat::Json && !self.fits_doubles() {
            return Err(ExportError::OutOfRange);
        }
        let id = self.id(automaton);
        let program = || c::Program::new(&self.pieces, automaton, proof, id, options);
        Ok(match format {
            StrategyFormat::Json => self.json(automaton),
            StrategyFormat::Csv => csv::write(&self.pieces, automaton, id),
            StrategyFormat::C => program().source(),
            StrategyFormat::CHeader => program().header(),
        })
    }

    /// The table's JSON, which may not have been verified.
    pub(crate) fn json(&self, automaton: &Automaton) -> String {
        json::write(&self.pieces, automaton, self.id(automaton))
    }

    /// Whether all its readings and durations are within the range of a double.
    fn fits_doubles(&self) -> bool {
        let mut ends = self.pieces.iter().flatten().flat_map(|piece| [&piece.from, &piece.to]);
        ends.all(|end| (end.level().abs() + end.run.duration()).to_f64().is_finite())
    }
}
