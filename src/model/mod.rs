//! The document as typed, and its checking into an automaton. Knows nothing of solving.

mod amount;
mod annotations;
pub mod automaton;
pub mod check;
pub mod description;
pub mod diagnostic;
pub mod document;
pub mod examples;
pub mod file;
mod layout;
pub mod limits;
mod origin;
mod places;
pub mod plant_facts;
mod presentation;
#[cfg(any(test, feature = "bench"))]
pub mod random;
pub mod record;
pub mod setting;
pub mod syntax;
#[cfg(test)]
mod tests;
pub mod time_of_day;
pub mod time_unit;

pub use amount::Amount;
pub use automaton::Automaton;
pub use check::{Checked, check};
pub use diagnostic::{Diagnostic, Place};
pub use document::Document;
pub use file::source::{Located, Source};
pub use syntax::lexer::{is_blank, is_identifier, rename_identifier};

pub use origin::Origin;
pub use presentation::without_state;
