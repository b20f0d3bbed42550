//! Words in lists, and a file's text in messages.

/// Whether the list, which is in lower case and separated by spaces, has the word.
pub fn has(list: &str, word: &str) -> bool {
    if word.is_ascii() {
        return list.split(' ').any(|known| known.eq_ignore_ascii_case(word));
    }
    let word = word.to_lowercase();
    list.split(' ').any(|known| known == word)
}

/// As much of a cell or row as a message has room for.
pub fn shown(text: &str) -> String {
    const MOST_CHARS: usize = 60;
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let mut start: String = text.chars().take(MOST_CHARS).map(visible).collect();
    start.extend(text.chars().nth(MOST_CHARS).map(|_| '…'));
    start
}

/// "`a`, `b` or `c`", cut short where the list is long.
pub fn listed(names: &[String], last_word: &str) -> String {
    const MOST_NAMES: usize = 24;
    let mut parts: Vec<String> =
        names.iter().take(MOST_NAMES).map(|name| format!("`{}`", shown(name))).collect();
    parts.extend((names.len() > MOST_NAMES).then(|| format!("{} more", names.len() - MOST_NAMES)));
    match parts.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {last_word} {last}", rest.join(", ")),
        _ => parts.concat(),
    }
}
