//! Consumption profiles, and the models built from them. Knows only `model`.

mod build;
pub mod profile;

pub use build::{Plant, Switching};
