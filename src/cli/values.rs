//! Parsers that clap uses for the values of flags.
//!
//! A number is read as in a model file, so `1/3` and `2*5` are numbers too.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::model::limits;
use crate::model::syntax::label::{LabelError, Scope};

/// A longer timeout is as good as none. Taking this in its place keeps it within a `Duration`.
const LONGEST_TIMEOUT_IN_SECONDS: f64 = 1e9;

#[derive(Debug, thiserror::Error)]
pub enum BadValue {
    #[error("{0}")]
    Label(Box<LabelError>),
    #[error("the time cannot be negative")]
    NegativeTime,
    #[error("it must be a whole number from 1 to the limit of {}", limits::CYCLES)]
    Cycles,
    #[error("write it as NAME=VALUE")]
    Assignment,
}

pub fn number(text: &str) -> Result<f64, BadValue> {
    Ok(Scope::default().number(text).map_err(BadValue::Label)?.to_f64())
}

pub fn seconds(text: &str) -> Result<Duration, BadValue> {
    Duration::try_from_secs_f64(number(text)?.min(LONGEST_TIMEOUT_IN_SECONDS))
        .map_err(|_| BadValue::NegativeTime)
}

/// A count of plans to simulate. A fraction is refused, and not rounded.
pub fn cycles(text: &str) -> Result<usize, BadValue> {
    let whole = Scope::default().number(text).map_err(BadValue::Label)?.to_i64();
    let count = whole.and_then(|count| usize::try_from(count).ok());
    count.filter(|count| (1..=limits::CYCLES).contains(count)).ok_or(BadValue::Cycles)
}

pub fn assignment(text: &str) -> Result<(String, String), BadValue> {
    let (name, value) = text.split_once('=').ok_or(BadValue::Assignment)?;
    Ok((name.into(), value.into()))
}

/// Accepts one of the listed words, and gives the value beside it. Clap refuses any other word itself.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    let chosen =
        |word: String| choices.iter().find(|(known, _)| *known == word).ok_or("no such choice");
    PossibleValuesParser::new(choices.iter().map(|(word, _)| word))
        .try_map(chosen)
        .map(|(_, value)| *value)
}
