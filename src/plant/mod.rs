//! Builds a plant's model from its profile and its settings. Knows nothing of solving.
//!
//! `rules` reads the settings, `timeline` cuts the cycle into spans, and one of the `forms` says how
//! the pump may move through them.

mod build;
mod error;
mod fingerprint;
mod forms;
mod rules;
#[cfg(test)]
mod tests;
mod timeline;

pub use build::{Built, Plant};
pub use error::{Field, Note, PlantError};
pub use fingerprint::is_edited;
