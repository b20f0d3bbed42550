//! Consumption profiles, and the models built from them. Knows only `model`.
//!
//! `rules` reads a plant's description, and `timeline` cuts its time into spans. One of three
//! forms (`ring`, `lanes`, `chains`) says how the pump may move through them, in the `steps` that
//! all share, and `graph` makes states and segments of that.

mod build;
mod chains;
mod error;
mod fingerprint;
mod graph;
mod lanes;
pub mod profile;
mod ring;
mod rules;
mod steps;
#[cfg(test)]
mod tests;
mod timeline;

pub use build::{Built, Plant};
pub use error::{Field, Note, PlantError};
pub use fingerprint::is_edited;
