//! One piece of a table, and the exact numbers in it, as a strategy file has them. The exporter
//! writes these types, the checker reads them, and a table's id is a hash of them.

use serde::{Deserialize, Deserializer, Serialize};

use crate::math::Rational;

/// The most characters in a number. It limits the work that a file can cause.
const LONGEST_NUMBER: usize = 40_000;
/// The most characters of a faulty number that an error shows.
const LONGEST_SHOWN: usize = 40;

/// The plans for an interval of readings. Between its ends, the delays are interpolated linearly.
///
/// Every released `TableId` depends on how this is serialised, so a new field must be left out
/// where it is absent.
#[derive(Deserialize, Serialize)]
pub struct FilePiece {
    /// The lowest reading.
    pub from: Exact,
    /// The highest reading.
    pub to: Exact,
    /// The name of the first segment.
    pub segment: String,
    /// The firing order in that segment, as in `NamedLeg::order`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Vec<usize>>,
    /// The further segments, through unread states.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub then: Vec<NamedLeg>,
    /// The interval into which a controller with memory moves its next reading.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aim: Option<(Exact, Exact)>,
    /// The wait before each transition of all those segments, for the lowest reading.
    pub delays_at_from: Vec<Exact>,
    /// The same for the highest reading.
    pub delays_at_to: Vec<Exact>,
}

impl FilePiece {
    /// The piece as JSON on one line.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("texts and lists of them are always valid JSON")
    }
}

/// A segment of a plan, by its name.
#[derive(Deserialize, Serialize)]
pub struct NamedLeg {
    pub segment: String,
    /// The path of each inner transition, in the order in which they fire. It is left out for a
    /// segment without parallel paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Vec<usize>>,
}

/// A number that is written as a string, such as `"467/80"`, so that no JSON reader rounds it.
#[derive(Serialize)]
pub struct Exact(pub Rational);

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = String::deserialize(input)?;
        if text.len() <= LONGEST_NUMBER
            && let Ok(number) = text.trim().parse()
        {
            return Ok(Self(number));
        }
        let shown: String = text.chars().take(LONGEST_SHOWN).collect();
        let message = format!("`{shown}` is not an exact number such as \"467/80\"");
        Err(serde::de::Error::custom(message))
    }
}
