//! Builds an energy timed automaton from a plant: a tank, a station of pumps and a repeating
//! consumption profile. `docs/method/plants.md` describes the method. Nothing here solves.
//!
//! The model under-approximates the controller and over-approximates the level. Each of its runs
//! is a schedule that the plant allows, and its levels enclose the plant's. So a model that is
//! safe proves the plant safe, and every rounding in this module must keep that direction.
//!
//! `build` takes a [`Plant`] through these steps:
//!
//! | Step | Result | Files |
//! | --- | --- | --- |
//! | 1. Convert settings that have their own units | the same texts, in the plant's units | `own_units` |
//! | 2. Parse and check the texts | `Rules` | `rules`, with `parse`, `station`, `open_slots`, `reserve` and `wall_clock` |
//! | 3. Cut the profile's slots into spans | `Timeline` | `timeline` |
//! | 4. Explore how the station can move through the spans | states and segments | `forms` |
//! | 5. Add bounds and parameters, and check the document | [`Built`] | `build`, `params`, `fingerprint` |
//!
//! A build fails with a [`PlantError`] (`error`), or succeeds with [`BuildNote`]s (`note`). The other
//! files serve callers that hold a plant:
//!
//! - `definition` has the type itself, and puts a profile into it.
//! - `read_back` recovers the plant from a document that was built from it.
//! - `units` converts a whole plant to other units.
//! - `balance` finds arithmetic reasons why no controller can be safe.
//! - `equipment` describes the pumps and prices for simulations on recorded data.

pub mod balance;
mod build;
mod counts;
mod definition;
mod equipment;
mod error;
mod fingerprint;
mod forms;
mod note;
mod open_slots;
mod own_units;
mod params;
mod parse;
mod read_back;
mod reserve;
mod rules;
mod station;
#[cfg(test)]
mod tests;
mod timeline;
mod units;
mod wall_clock;

pub use build::Built;
pub use definition::Plant;
pub use error::{PlantError, PlantField};
pub use fingerprint::is_edited;
pub use note::BuildNote;
pub use own_units::level_in;
pub use params::{is_builder_param, scope_of};
pub use reserve::reserve_parts;
pub use rules::MOST_RUNS;
pub use station::{mode_parts, mode_text, pump_name};
pub use units::scaled;
