//! Turns messages into sentences.
//!
//! Errors and cautions are written in lower case with backticks, so that they can be joined. The window
//! and the report pass them through here before they show them.

/// A message as a reader sees it: with a capital, a full stop and proper quotes.
pub fn sentence(text: &str) -> String {
    let mut quoted = String::new();
    for (index, part) in text.trim_end_matches(['.', '?']).split('`').enumerate() {
        let is_between_backticks = index % 2 == 1;
        if is_between_backticks {
            quoted += &format!("‘{part}’");
        } else {
            quoted += part;
        }
    }
    let mut characters = quoted.chars();
    let Some(first) = characters.next() else { return String::new() };
    let stop = if text.ends_with('?') { '?' } else { '.' };
    format!("{}{}{stop}", first.to_uppercase(), characters.as_str())
}
