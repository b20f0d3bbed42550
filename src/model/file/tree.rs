//! RON text as a tree whose leaves point into the text.
//!
//! Leaves stay raw so that an unquoted `2.2` is never rounded to a float.

use std::fmt;
use std::ops::Range;

use ron::value::RawValue;
use serde::de::{Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::model::syntax::lexer::is_blank;

/// What is expected at a place in the file.
#[derive(Clone, Copy)]
pub enum Shape {
    Leaf,
    List(&'static Shape),
    /// Unknown fields are kept, as leaves.
    Record(&'static [(&'static str, Shape)]),
    /// From leaves to leaves.
    Map,
}

pub enum TreeNode<'a> {
    Leaf(&'a str),
    List(Vec<TreeNode<'a>>),
    Entries(Vec<(&'a str, TreeNode<'a>)>),
}

pub fn parse(text: &str, shape: Shape) -> ron::error::SpannedResult<TreeNode<'_>> {
    ron::Options::default().with_recursion_limit(32).from_str_seed(text, shape)
}

impl<'a> DeserializeSeed<'a> for Shape {
    type Value = TreeNode<'a>;

    fn deserialize<D: Deserializer<'a>>(self, input: D) -> Result<TreeNode<'a>, D::Error> {
        match self {
            Self::Leaf => <&RawValue>::deserialize(input).map(|raw| TreeNode::Leaf(bare(raw))),
            Self::List(_) => input.deserialize_seq(self),
            Self::Record(_) => input.deserialize_struct("", &[], self),
            Self::Map => input.deserialize_map(self),
        }
    }
}

fn bare(raw: &RawValue) -> &str {
    raw.get_ron().trim()
}

/// A number in any of RON's spellings, such as `0x10`, `1_000` or `5.0f64`, as a label spells it.
fn number(literal: &str) -> Option<String> {
    const SUFFIXES: [&str; 12] =
        ["f32", "f64", "i8", "i16", "i32", "i64", "i128", "u8", "u16", "u32", "u64", "u128"];
    let unsigned = literal.strip_prefix(['+', '-']).unwrap_or(literal);
    let sign = if literal.starts_with('-') { "-" } else { "" };
    if matches!(unsigned.get(..2), Some("0x" | "0o" | "0b")) {
        let bare = SUFFIXES[2..].iter().find_map(|suffix| unsigned.strip_suffix(suffix));
        return Some(format!("{sign}{}", ron::from_str::<u64>(bare.unwrap_or(unsigned)).ok()?));
    }
    let bare = SUFFIXES.iter().find_map(|suffix| unsigned.strip_suffix(suffix));
    let digits = bare.unwrap_or(unsigned).replace('_', "");
    let is_number = digits.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    (is_number && digits.parse::<f64>().is_ok()).then(|| format!("{sign}{digits}"))
}

/// A leaf without quotes as a label: a number, or a list of them on one line.
pub fn label(raw: &str) -> String {
    match raw.starts_with('[').then(|| parse(raw, Shape::List(&Shape::Leaf))) {
        Some(Ok(TreeNode::List(items))) => {
            let item = |node: &TreeNode| match node {
                TreeNode::Leaf(raw) => number(raw).unwrap_or_else(|| raw.trim_matches('"').into()),
                _ => String::new(),
            };
            format!("[{}]", items.iter().map(item).collect::<Vec<String>>().join(", "))
        }
        _ => number(raw).unwrap_or_else(|| raw.into()),
    }
}

impl<'a> Visitor<'a> for Shape {
    type Value = TreeNode<'a>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a part of a model")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<TreeNode<'a>, A::Error> {
        let shape = if let Self::List(shape) = self { *shape } else { Self::Leaf };
        let nodes = std::iter::from_fn(|| items.next_element_seed(shape).transpose());
        nodes.collect::<Result<Vec<TreeNode>, A::Error>>().map(TreeNode::List)
    }

    fn visit_map<A: MapAccess<'a>>(self, mut input: A) -> Result<TreeNode<'a>, A::Error> {
        let mut entries: Vec<(&str, TreeNode)> = Vec::new();
        if let Self::Record(fields) = self {
            while let Some(key) = input.next_key_seed(FieldName)? {
                let known = fields.iter().find(|(name, _)| *name == key);
                entries.push((
                    key,
                    input.next_value_seed(known.map_or(Self::Leaf, |(_, shape)| *shape))?,
                ));
            }
        } else {
            while let Some(key) = input.next_key::<&RawValue>()? {
                entries.push((bare(key), input.next_value_seed(Self::Leaf)?));
            }
        }
        Ok(TreeNode::Entries(entries))
    }
}

struct FieldName;

impl<'a> DeserializeSeed<'a> for FieldName {
    type Value = &'a str;

    fn deserialize<D: Deserializer<'a>>(self, input: D) -> Result<&'a str, D::Error> {
        input.deserialize_identifier(self)
    }
}

impl<'a> Visitor<'a> for FieldName {
    type Value = &'a str;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the name of a field")
    }

    fn visit_borrowed_str<E>(self, name: &'a str) -> Result<&'a str, E> {
        Ok(name)
    }
}

pub struct Cleaned {
    /// Character for character as long as the original, so that positions agree.
    pub text: String,
    pub has_comments: bool,
}

/// Whether the text starts with a record's `(`: a field or the `)` comes next.
fn opens_record(text: &str) -> bool {
    text.strip_prefix('(').is_some_and(|inside| {
        let inside = inside.trim_start_matches(is_blank).trim_start_matches("r#");
        let after_name = inside.trim_start_matches(is_in_name).trim_start_matches(is_blank);
        inside.starts_with(')') || after_name.starts_with(':')
    })
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// Mends what word processors do to the text outside strings: blanks, minus signs and quotes.
/// Also blanks what says nothing here: comments, `#![enable(…)]`, and the name that RON allows
/// before a record, as in `Model(`.
pub fn clean(original: &str) -> Cleaned {
    #[derive(Clone, Copy, PartialEq)]
    enum Within {
        Code,
        Text { curly: bool, escaped: bool },
        RawText { hashes: usize },
        LineComment,
        Attribute,
        BlockComment { depth: usize, skip: bool },
    }
    let mut cleaned =
        Cleaned { text: String::with_capacity(original.len() + 1), has_comments: false };
    let mut within = Within::Code;
    let mut names: Vec<Range<usize>> = Vec::new();
    for (at, mut character) in original.char_indices() {
        let rest = &original[at..];
        let is_curly = matches!(character, '“' | '”' | '„');
        let before = within;
        within = match within {
            Within::Code if rest.starts_with("#!") => Within::Attribute,
            Within::Code if rest.starts_with("//") => Within::LineComment,
            Within::Code if rest.starts_with("/*") => Within::BlockComment { depth: 1, skip: true },
            Within::Code if character == '"' || is_curly => {
                character = '"';
                let before = cleaned.text.trim_end_matches('#');
                if before.ends_with('r') {
                    Within::RawText { hashes: cleaned.text.len() - before.len() }
                } else {
                    Within::Text { curly: is_curly, escaped: false }
                }
            }
            Within::Code => {
                let end = cleaned.text.len();
                match names.last_mut() {
                    _ if !is_in_name(character) => {}
                    Some(name) if name.end == end => name.end += 1,
                    _ => names.push(end..end + 1),
                }
                if !character.is_ascii() && is_blank(character) {
                    character = ' ';
                } else if matches!(character, '−' | '–') {
                    character = '-';
                }
                Within::Code
            }
            Within::Text { curly, escaped: false } if character == '"' || (curly && is_curly) => {
                character = '"';
                Within::Code
            }
            Within::Text { curly, escaped } => {
                Within::Text { curly, escaped: !escaped && character == '\\' }
            }
            Within::RawText { hashes }
                if character == '"'
                    && rest[1..].bytes().take(hashes).filter(|&b| b == b'#').count() == hashes =>
            {
                Within::Code
            }
            Within::LineComment if character == '\n' => Within::Code,
            Within::Attribute if character == ']' => Within::Code,
            Within::BlockComment { depth: 0, .. } => Within::Code,
            Within::BlockComment { depth, skip: true } => {
                Within::BlockComment { depth, skip: false }
            }
            Within::BlockComment { depth, .. } if rest.starts_with("/*") => {
                Within::BlockComment { depth: depth + 1, skip: true }
            }
            Within::BlockComment { depth, .. } if rest.starts_with("*/") => {
                Within::BlockComment { depth: depth - 1, skip: true }
            }
            unchanged => unchanged,
        };
        let is_comment =
            |at: Within| matches!(at, Within::LineComment | Within::BlockComment { .. });
        let is_idle = |at: Within| is_comment(at) || at == Within::Attribute;
        cleaned.has_comments |= is_comment(within);
        let is_blanked = character != '\n' && (is_idle(before) || is_idle(within));
        cleaned.text.push(if is_blanked { ' ' } else { character });
    }
    if matches!(within, Within::Attribute | Within::BlockComment { .. }) {
        // Left open, it may have swallowed anything.
        cleaned.text.push_str("/*");
    }
    for name in names {
        let is_word = !cleaned.text[name.clone()].starts_with(|c: char| c.is_ascii_digit());
        if is_word && opens_record(cleaned.text[name.end..].trim_start_matches(is_blank)) {
            cleaned.text.replace_range(name.clone(), &" ".repeat(name.len()));
        }
    }
    cleaned.text.push('\n');
    cleaned
}
