//! A strategy as JSON, as CSV and as C.

mod c;
mod csv;
mod json;
mod orders;

pub use c::{COptions, Prefix};

use crate::control::table::Strategy;
use crate::math::{CancelToken, Stop};
use crate::model::Automaton;
use crate::verify::{Flaw, Proof, StrategyFile, StrategyFileError, TableId};

/// The bits of C's `unsigned long long`.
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
    pub(crate) fn from_extension(extension: &str) -> Option<Self> {
        [("json", Self::Json), ("csv", Self::Csv), ("c", Self::C)]
            .into_iter()
            .find(|(ending, _)| extension.eq_ignore_ascii_case(ending))
            .map(|(_, format)| format)
    }

    /// Whether the model's tables can be written like this: worth asking before building one.
    pub(crate) fn admits(self, automaton: &Automaton) -> Result<(), ExportError> {
        match automaton.actions().len() {
            count if matches!(self, Self::C | Self::CHeader) && count > MOST_ACTIONS_IN_C => {
                Err(ExportError::TooManyActions(count))
            }
            _ => Ok(()),
        }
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

impl Strategy {
    /// `automaton` has the bounds that the strategy keeps.
    pub fn id(&self, automaton: &Automaton) -> TableId {
        *self.id.get_or_init(|| json::table_id(&self.pieces, automaton))
    }

    /// Reads the table back from its JSON and verifies that, which `write` asks for.
    /// `automaton` has the bounds that the strategy keeps.
    pub fn verify(&self, automaton: &Automaton, token: &CancelToken) -> Result<Proof, ExportError> {
        Ok(StrategyFile::parse(&self.json(automaton))?.verify(automaton, token)??)
    }

    /// Needs the `proof` that `verify` gave for this table and automaton.
    pub fn write(
        &self,
        automaton: &Automaton,
        proof: &Proof,
        format: StrategyFormat,
        options: COptions,
    ) -> Result<String, ExportError> {
        format.admits(automaton)?;
        let id = self.id(automaton);
        let program = || c::Program::new(&self.pieces, automaton, proof, id, options);
        match format {
            StrategyFormat::Json => Ok(self.json(automaton)),
            _ if !self.fits_doubles() => Err(ExportError::OutOfRange),
            StrategyFormat::Csv => Ok(csv::write(&self.pieces, automaton, id)),
            StrategyFormat::C => Ok(program().source()),
            StrategyFormat::CHeader => Ok(program().header()),
        }
    }

    pub(crate) fn json(&self, automaton: &Automaton) -> String {
        json::write(&self.pieces, automaton, self.id(automaton))
    }

    fn fits_doubles(&self) -> bool {
        let mut ends = self.pieces.iter().flatten().flat_map(|piece| [&piece.from, &piece.to]);
        ends.all(|end| (end.level().abs() + end.run.duration()).to_f64().is_finite())
    }
}
