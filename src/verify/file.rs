//! A strategy file as it is written in JSON, with states and segments by name.
//!
//! Parsing checks only the form. Whether the table is safe for a model is decided in `proof`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::file_piece::{Exact, FilePiece};
use super::id::TableId;
use super::unique_keys::UniqueKeys;

/// The version of the format that is written, and the only one that is read.
pub const STRATEGY_VERSION: u64 = 1;

/// For each state's name, a list of closed intervals, each as its two ends.
pub(super) type SetsByState = BTreeMap<String, Vec<(Exact, Exact)>>;

/// A table that has been read, but not yet checked.
#[derive(Deserialize)]
pub struct StrategyFile {
    /// The id that the file claims to have. It is never trusted; `id` works out the real one.
    pub table_id: Option<String>,
    /// The lower bound that the table claims to keep.
    pub(super) lower: Exact,
    /// The upper bound that the table claims to keep.
    pub(super) upper: Exact,
    /// The true levels from which the table claims to be safe.
    pub(super) winning: SetsByState,
    /// The readings that the pieces must cover. If the key is missing, `winning` lists them. The two
    /// differ only if the sensor has an error.
    pub(super) readings: Option<SetsByState>,
    /// The pieces of each state, by its name.
    pub(super) pieces: BTreeMap<String, Vec<FilePiece>>,
}

/// Why a text is not a strategy file.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum StrategyFileError {
    #[error("{cause}")]
    Syntax { line: usize, cause: String },
    #[error(
        "the strategy has format version {0}; this Seta reads version {STRATEGY_VERSION}, and a newer file needs a newer Seta"
    )]
    Version(u64),
    #[error(
        "this is not a strategy in JSON, which begins with `{{`; CSV and C cannot be read back"
    )]
    NotJson,
}

impl StrategyFile {
    pub fn parse(text: &str) -> Result<Self, StrategyFileError> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }

        if !text.trim_start().starts_with('{') {
            return Err(StrategyFileError::NotJson);
        }
        // The version is read by itself, since the rest of a newer file may not parse.
        let Header { version } = serde_json::from_str(text).map_err(syntax_error)?;
        if version != STRATEGY_VERSION {
            return Err(StrategyFileError::Version(version));
        }
        serde_json::from_str::<UniqueKeys>(text).map_err(syntax_error)?;
        serde_json::from_str(text).map_err(syntax_error)
    }

    /// The table's id, worked out from its bounds and pieces.
    pub fn id(&self) -> TableId {
        TableId::of([&self.lower, &self.upper], &self.pieces)
    }
}

fn syntax_error(error: serde_json::Error) -> StrategyFileError {
    StrategyFileError::Syntax { line: error.line(), cause: error.to_string() }
}
