//! Fills the C's templates, and makes the user's texts safe to stand in C.
//!
//! A template is C with fields written as `@KEY@`. Its names begin with `seta_` or `SETA_`, which the
//! user's prefix replaces, so that several controllers can be linked into one program.

use std::str::FromStr;

/// C99 tells external names apart only by their first 31 characters. With a prefix of at most this
/// length, all the names differ within those.
const LONGEST_PREFIX: usize = 19;

/// What stands for `seta` in the C's names, and in capitals for `SETA`.
#[derive(Clone, Debug, PartialEq)]
pub struct Prefix(String);

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "a prefix must begin with a letter from A to Z, and have at most {LONGEST_PREFIX} such letters, digits and underscores"
)]
pub struct BadPrefix;

impl Default for Prefix {
    fn default() -> Self {
        Self("seta".into())
    }
}

impl FromStr for Prefix {
    type Err = BadPrefix;

    fn from_str(text: &str) -> Result<Self, BadPrefix> {
        let is_name = text.starts_with(|first: char| first.is_ascii_alphabetic())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if is_name && text.len() <= LONGEST_PREFIX { Ok(Self(text.into())) } else { Err(BadPrefix) }
    }
}

impl Prefix {
    /// The template with this prefix, and with each `@KEY@` replaced by the field of that key. The
    /// prefix is not applied to the fields, since they may hold the user's text.
    pub(super) fn fill(&self, template: &str, fields: &[(&str, String)]) -> String {
        let filled = |part: &str| match fields.iter().find(|(key, _)| *key == part) {
            Some((_, text)) => text.clone(),
            None => self.rename(part),
        };
        template.split('@').map(filled).collect()
    }

    /// Gives every name in `code` this prefix. It splits the code first, so that a prefix that itself
    /// contains `seta_` or `SETA_` is not replaced again.
    fn rename(&self, code: &str) -> String {
        let as_typed = format!("{}_", self.0);
        let in_capitals = as_typed.to_ascii_uppercase();
        let parts: Vec<String> =
            code.split("SETA_").map(|part| part.replace("seta_", &as_typed)).collect();
        parts.join(&in_capitals)
    }
}

/// A C string literal. Bytes that are not printable ASCII, or that could end the string or form a
/// trigraph, are escaped in octal.
pub fn c_string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// The user's text, made fit for one line of a comment. What could end the comment, open another or form a
/// trigraph becomes a space.
pub fn c_comment(text: &str) -> String {
    let is_harmful = |character: char| character.is_control() || "*?\\".contains(character);
    text.replace(is_harmful, " ")
}
