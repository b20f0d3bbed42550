//! The document as typed, and its checking into an automaton. Knows nothing of solving.

pub mod automaton;
mod check;
pub mod description;
pub mod diagnostic;
pub mod document;
pub mod encoding;
pub mod examples;
pub mod label;
pub mod layout;
mod lexer;
pub mod limits;
#[cfg(any(test, feature = "bench"))]
pub mod random;
mod read;
mod source;
mod structure;
mod syntax;
#[cfg(test)]
mod tests;
pub mod time_of_day;
pub mod time_unit;
mod write;

pub use automaton::Automaton;
pub use check::{Checked, check};
pub use diagnostic::{Diagnostic, Place};
pub use document::Document;
pub use lexer::{is_blank, is_identifier, rename_identifier};
pub use source::{Located, Source};
