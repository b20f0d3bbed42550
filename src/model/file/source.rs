//! A model file as read: its document, and the line and column of every place in it.

use std::fmt;

use super::read::Reader;
use super::{encoding, tree};
use crate::model::diagnostic::{Diagnostic, Place, Severity};
use crate::model::{Document, limits};

/// A fault or warning with its position in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located {
    pub severity: Severity,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    pub message: String,
    pub hint: Option<String>,
}

impl fmt::Display for Located {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}: {}", self.line, self.column, self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

/// A model file that has been read.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// Absent where the text is not RON, or is of a newer format.
    pub document: Option<Document>,
    /// What the document cannot hold, such as an unknown field, and notes on the encoding.
    pub remarks: Vec<Located>,
    pub has_comments: bool,
    text: String,
    line_starts: Vec<usize>,
    places: Vec<(Place, usize)>,
}

impl Source {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let decoded = encoding::decode(&bytes[..bytes.len().min(limits::FILE_BYTES)]);
        let cleaned = tree::clean(&decoded.text);
        let line_starts =
            [0].into_iter().chain(cleaned.text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut source = Self {
            has_comments: cleaned.has_comments,
            line_starts,
            text: cleaned.text,
            ..Self::default()
        };
        let mut reader = Reader { text: &source.text, places: Vec::new(), faults: Vec::new() };
        let read = if bytes.len() > limits::FILE_BYTES {
            let message =
                format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20);
            reader.fault(&reader.text[..0], message, "split the model");
            Ok(None)
        } else {
            reader.file()
        };
        let Reader { places, faults, .. } = reader;
        source.places = places;
        source.remarks =
            faults.iter().map(|(offset, fault)| source.locate_at(*offset, fault)).collect();
        match read {
            Ok(document) => source.document = document,
            Err(error) => source.remarks.push(syntax_fault(&error, source.text.trim().is_empty())),
        }
        if let Some(name) = decoded.assumed {
            let message = format!("the file is not UTF-8, and was read as {name}");
            let warning =
                Diagnostic::warning(Place::Model, message, "if names look wrong, save it as UTF-8");
            let first = source.text.find(|c: char| !c.is_ascii()).unwrap_or(0);
            source.remarks.push(source.locate_at(first, &warning));
        }
        source
    }

    pub fn from_text(text: &str) -> Self {
        Self::from_bytes(text.as_bytes())
    }

    /// The document, if it holds all that the file says.
    pub fn whole(&self) -> Option<&Document> {
        let has_only_warnings =
            self.remarks.iter().all(|remark| remark.severity == Severity::Warning);
        if has_only_warnings { self.document.as_ref() } else { None }
    }

    /// The line with this number, from 1.
    pub fn line(&self, number: usize) -> &str {
        let start = self.line_starts.get(number.saturating_sub(1));
        start.and_then(|&start| self.text[start..].lines().next()).unwrap_or("")
    }

    pub fn locate(&self, diagnostics: &[Diagnostic]) -> Vec<Located> {
        if diagnostics.is_empty() {
            return Vec::new();
        }
        let offsets: std::collections::HashMap<Place, usize> =
            self.places.iter().copied().collect();
        let located = |diagnostic: &Diagnostic| {
            let owner = diagnostic.place.segment().map_or(Place::Model, Place::Segment);
            let start =
                offsets.get(&diagnostic.place).or(offsets.get(&owner)).copied().unwrap_or(0);
            let quote = usize::from(self.text[start..].starts_with('"'));
            self.locate_at(start + quote + diagnostic.at, diagnostic)
        };
        diagnostics.iter().map(located).collect()
    }

    fn locate_at(&self, offset: usize, diagnostic: &Diagnostic) -> Located {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let column = self.text[self.line_starts[line - 1]..offset].chars().count() + 1;
        let Diagnostic { severity, message, hint, .. } = diagnostic.clone();
        Located { severity, line, column, message, hint }
    }
}

fn syntax_fault(error: &ron::error::SpannedError, is_blank: bool) -> Located {
    use ron::Error;
    let hint = match error.code {
        Error::ExpectedComma => {
            "separate fields with commas, and put text, fractions and expressions in quotes"
        }
        Error::ExpectedIdentifier | Error::SuggestRawIdentifier(_) => {
            "a field is written `name: value`; decimals take a point, not a comma"
        }
        Error::ExpectedArray => "a list is written in square brackets, even with one item",
        Error::ExpectedMap => "parameters are written {\"name\": \"value\"}",
        _ => "a model file is RON; `seta example running-example` prints one",
    };
    let message = match &error.code {
        _ if is_blank => "the file is empty".to_owned(),
        Error::ExpectedNamedStructLike(_) | Error::ExpectedDifferentStructName { .. } => {
            "expected `(`".to_owned()
        }
        Error::SuggestRawIdentifier(found) => {
            format!("expected the name of a field, found `{found}`")
        }
        other => {
            let mut text: String = other.to_string().chars().take(200).collect();
            text.get_mut(..1).into_iter().for_each(str::make_ascii_lowercase);
            text
        }
    };
    let position = if error.span.start.line == error.span.end.line {
        error.span.start
    } else {
        error.span.end
    };
    Located {
        severity: Severity::Error,
        line: position.line,
        column: position.col,
        message,
        hint: Some(hint.into()),
    }
}
