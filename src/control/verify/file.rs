//! A strategy file, as it is written.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

use crate::math::Rational;

pub const STRATEGY_VERSION: u64 = 1;
const LONGEST_NUMBER: usize = 40_000;

/// For each state's name, the ends of some intervals.
pub(super) type Sets = BTreeMap<String, Vec<(Exact, Exact)>>;

#[derive(Deserialize)]
pub struct StrategyFile {
    pub(super) lower: Exact,
    pub(super) upper: Exact,
    pub(super) winning: Sets,
    /// With a sensor, what the pieces cover. Without the key, that is `winning`.
    pub(super) readings: Option<Sets>,
    pub(super) pieces: BTreeMap<String, Vec<Piece>>,
}

#[derive(Deserialize)]
pub(super) struct Piece {
    pub from: Exact,
    pub to: Exact,
    pub segment: String,
    pub order: Option<Vec<usize>>,
    /// The further segments, through unread states.
    #[serde(default)]
    pub then: Vec<NamedLeg>,
    /// The readings to which a controller that remembers moves the next one.
    pub aim: Option<(Exact, Exact)>,
    pub delays_at_from: Vec<Exact>,
    pub delays_at_to: Vec<Exact>,
}

#[derive(Deserialize)]
pub(super) struct NamedLeg {
    pub segment: String,
    pub order: Option<Vec<usize>>,
}

pub(super) struct Exact(pub Rational);

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = String::deserialize(input)?;
        let number = (text.len() <= LONGEST_NUMBER).then(|| text.trim().parse().ok()).flatten();
        number.map(Self).ok_or_else(|| {
            let shown: String = text.chars().take(40).collect();
            serde::de::Error::custom(format!("`{shown}` is not an exact number such as \"467/80\""))
        })
    }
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
}

impl StrategyFile {
    pub fn parse(text: &str) -> Result<Self, StrategyFileError> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        let syntax = |error: serde_json::Error| StrategyFileError::Syntax {
            line: error.line(),
            cause: error.to_string(),
        };
        match serde_json::from_str::<Header>(text).map_err(syntax)?.version {
            STRATEGY_VERSION => serde_json::from_str(text).map_err(syntax),
            other => Err(StrategyFileError::Version(other)),
        }
    }
}
