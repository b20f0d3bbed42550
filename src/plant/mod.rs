//! Builds a plant's model from its profile and its settings. Knows nothing of solving.
//!
//! `rules` reads the settings, the `station` and the `reserve`s among them. `timeline` cuts the cycle into spans, and one of the `forms` says how
//! the station may move through them.

pub mod balance;
mod build;
mod equipment;
mod error;
mod fingerprint;
mod forms;
mod hours;
mod note;
mod reserve;
mod rules;
mod station;
#[cfg(test)]
mod tests;
mod timeline;
mod units;

pub use build::{Built, Plant, is_builders, scope_of};
pub use error::{Field, PlantError};
pub use fingerprint::is_edited;
pub use note::Note;
pub use reserve::reserve_parts;
pub use rules::MOST_RUNS;
pub use station::{mode_parts, mode_text, pump_name};
pub use units::{level_in, scaled};
