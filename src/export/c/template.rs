//! Fills the C's templates, and gives its names their prefix.

use std::str::FromStr;

/// With the longest ending, a name then differs from all others within C99's 31 characters.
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
        (is_name && text.len() <= LONGEST_PREFIX).then(|| Self(text.into())).ok_or(BadPrefix)
    }
}

impl Prefix {
    /// The template with each `@KEY@` filled in. The fields hold users' text, so they stay as they are.
    pub(super) fn fill(&self, template: &str, fields: &[(&str, String)]) -> String {
        let capitals = self.0.to_ascii_uppercase();
        let renamed = |code: &str| {
            let parts =
                code.split("SETA_").map(|part| part.replace("seta_", &format!("{}_", self.0)));
            parts.collect::<Vec<String>>().join(&format!("{capitals}_"))
        };
        let filled = |part: &str| match fields.iter().find(|(key, _)| *key == part) {
            Some((_, text)) => text.clone(),
            None => renamed(part),
        };
        template.split('@').map(filled).collect()
    }
}

/// Escapes all that could end the string or form a trigraph.
pub fn c_string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// A user's text on one line of a comment. What could end the comment, open another or form a
/// trigraph becomes a space.
pub fn c_comment(text: &str) -> String {
    let is_harmful = |character: char| character.is_control() || "*?\\".contains(character);
    text.replace(is_harmful, " ")
}
