//! A strategy file, as it is written.

use serde::de::{MapAccess, SeqAccess, Visitor};
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Deserializer, Serialize};

use super::id::TableId;
use crate::math::Rational;

pub const STRATEGY_VERSION: u64 = 1;
const LONGEST_NUMBER: usize = 40_000;

/// For each state's name, the ends of some intervals.
pub(super) type Sets = BTreeMap<String, Vec<(Exact, Exact)>>;

#[derive(Deserialize)]
pub struct StrategyFile {
    /// What the file says of itself. It is never trusted: see `id`.
    pub table_id: Option<String>,
    pub(super) lower: Exact,
    pub(super) upper: Exact,
    pub(super) winning: Sets,
    /// With a sensor, what the pieces cover. Without the key, that is `winning`.
    pub(super) readings: Option<Sets>,
    pub(super) pieces: BTreeMap<String, Vec<FilePiece>>,
}

/// A piece with its segments by name. Every released `TableId` depends on how this is serialised, so
/// a new field must be left out where it is absent.
#[derive(Deserialize, Serialize)]
pub struct FilePiece {
    pub from: Exact,
    pub to: Exact,
    pub segment: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Vec<usize>>,
    /// The further segments, through unread states.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub then: Vec<NamedLeg>,
    /// The interval into which a controller with memory moves its next reading.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aim: Option<(Exact, Exact)>,
    pub delays_at_from: Vec<Exact>,
    pub delays_at_to: Vec<Exact>,
}

impl FilePiece {
    /// On one line.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("texts and lists of them are always valid JSON")
    }
}

#[derive(Deserialize, Serialize)]
pub struct NamedLeg {
    pub segment: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Vec<usize>>,
}

#[derive(Serialize)]
pub struct Exact(pub Rational);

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

/// Any JSON in which no object has a key twice. Readers differ on which of the two counts, so a
/// proof of one would say nothing of what runs.
struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($visit:ident($($type:ty)?)),+) => {
        $(fn $visit<E>(self $(, _: $type)?) -> Result<Self, E> { Ok(self) })+
    };
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("JSON")
    }

    accept!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        let mut keys: BTreeSet<String> = BTreeSet::new();
        while let Some(key) = entries.next_key::<String>()? {
            if let Some(key) = keys.replace(key) {
                return Err(serde::de::Error::custom(format!("the key `{key:.40}` stands twice")));
            }
            entries.next_value::<Self>()?;
        }
        Ok(self)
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
    #[error(
        "this is not a strategy in JSON, which begins with `{{`; CSV and C cannot be read back"
    )]
    NotJson,
}

impl StrategyFile {
    /// Worked out from its pieces.
    pub fn id(&self) -> TableId {
        TableId::of([&self.lower, &self.upper], &self.pieces)
    }

    pub fn parse(text: &str) -> Result<Self, StrategyFileError> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        if !text.trim_start().starts_with('{') {
            return Err(StrategyFileError::NotJson);
        }
        let syntax = |error: serde_json::Error| StrategyFileError::Syntax {
            line: error.line(),
            cause: error.to_string(),
        };
        match serde_json::from_str::<Header>(text).map_err(syntax)?.version {
            STRATEGY_VERSION => {
                serde_json::from_str::<UniqueKeys>(text).map_err(syntax)?;
                serde_json::from_str(text).map_err(syntax)
            }
            other => Err(StrategyFileError::Version(other)),
        }
    }
}
