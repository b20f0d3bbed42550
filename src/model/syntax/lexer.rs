//! The words and signs of a label.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LexemeKind {
    Number,
    Name,
    Plus,
    Minus,
    Times,
    Over,
    PlusMinus,
    Open,
    Close,
    OpenRange,
    CloseRange,
    Comma,
    AtMost,
    AtLeast,
    Equal,
    Strict,
    And,
    Or,
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Lexeme<'a> {
    pub kind: LexemeKind,
    pub text: &'a str,
    pub bytes: Range<usize>,
}

/// A longer spelling stands before those that it starts with.
const SIGNS: &[(LexemeKind, &[&str])] = &[
    (LexemeKind::PlusMinus, &["+-", "+−", "+–", "+/-", "+/−", "+/–", "±"]),
    (LexemeKind::AtMost, &["<=", "=<", "≤", "⩽", "≦"]),
    (LexemeKind::AtLeast, &[">=", "≥", "⩾", "≧"]),
    (LexemeKind::Equal, &["==", "="]),
    (LexemeKind::Strict, &["<", ">"]),
    (LexemeKind::And, &["&&", "&", "∧"]),
    (LexemeKind::Or, &["||", "∨", "!=", "≠"]),
    (LexemeKind::Plus, &["+"]),
    (LexemeKind::Minus, &["-", "−", "–", "—", "‐", "‑"]),
    (LexemeKind::Times, &["*", "×", "·", "⋅"]),
    (LexemeKind::Over, &["/", "÷", "⁄"]),
    (LexemeKind::Open, &["("]),
    (LexemeKind::Close, &[")"]),
    (LexemeKind::OpenRange, &["["]),
    (LexemeKind::CloseRange, &["]"]),
    (LexemeKind::Comma, &[",", ";"]),
];

/// White space, with the invisible characters that pasted text carries.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{200e}' | '\u{200f}')
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    let is_accent = matches!(character, '\u{300}'..='\u{36f}');
    character.is_alphanumeric() || character == '_' || is_accent
}

/// Whether the text can name a clock or a parameter.
pub fn is_identifier(text: &str) -> bool {
    matches!(&lexemes(text)[..], [only] if only.kind == LexemeKind::Name && only.text == text && text != "true")
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str, point: bool| {
        text.find(|c: char| !(c.is_ascii_digit() || (point && c == '.'))).unwrap_or(text.len())
    };
    let mantissa = digits(text, true);
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let unsigned = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
    match digits(unsigned, false) {
        0 => mantissa,
        count => text.len() - unsigned.len() + count,
    }
}

pub fn lexemes(label: &str) -> Vec<Lexeme<'_>> {
    let mut found: Vec<Lexeme> = Vec::new();
    let mut rest = label.trim_start_matches(is_blank);
    while let Some(first) = rest.chars().next() {
        let (kind, length) = if first.is_ascii_digit() || first == '.' {
            (LexemeKind::Number, number_length(rest))
        } else if starts_name(first) {
            let length = rest.find(|c| !continues_name(c)).unwrap_or(rest.len());
            match &rest[..length] {
                "and" => (LexemeKind::And, length),
                "or" => (LexemeKind::Or, length),
                _ => (LexemeKind::Name, length),
            }
        } else {
            let mut signs =
                SIGNS.iter().flat_map(|(kind, forms)| forms.iter().map(move |form| (*kind, form)));
            let sign = signs.find(|(_, form)| rest.starts_with(**form));
            sign.map_or((LexemeKind::Unknown, first.len_utf8()), |(kind, form)| (kind, form.len()))
        };
        let start = label.len() - rest.len();
        found.push(Lexeme { kind, text: &rest[..length], bytes: start..start + length });
        rest = rest[length..].trim_start_matches(is_blank);
    }
    found
}

/// Replaces the name `old` wherever the label uses it, and leaves the rest as typed.
pub fn rename_identifier(label: &mut String, old: &str, new: &str) {
    let uses = lexemes(label)
        .into_iter()
        .filter(|lexeme| lexeme.kind == LexemeKind::Name && lexeme.text == old);
    let ranges: Vec<Range<usize>> = uses.map(|lexeme| lexeme.bytes).collect();
    ranges.into_iter().rev().for_each(|range| label.replace_range(range, new));
}
