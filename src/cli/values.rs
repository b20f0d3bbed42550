//! Reads the values of flags.

use crate::model::limits;
use crate::model::syntax::label::{LabelError, Scope};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::time::Duration;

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
    Duration::try_from_secs_f64(number(text)?.min(1e9)).map_err(|_| BadValue::NegativeTime)
}

pub fn cycles(text: &str) -> Result<usize, BadValue> {
    let whole = Scope::default().number(text).map_err(BadValue::Label)?.to_i64();
    let count = whole.and_then(|count| usize::try_from(count).ok());
    count.filter(|count| (1..=limits::CYCLES).contains(count)).ok_or(BadValue::Cycles)
}

pub fn assignment(text: &str) -> Result<(String, String), BadValue> {
    let (name, value) = text.split_once('=').ok_or(BadValue::Assignment)?;
    Ok((name.into(), value.into()))
}

pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    let chosen =
        |word: String| choices.iter().find(|(known, _)| *known == word).ok_or("no such choice");
    PossibleValuesParser::new(choices.iter().map(|(word, _)| word))
        .try_map(chosen)
        .map(|(_, value)| *value)
}
