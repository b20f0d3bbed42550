//! Rates in order of time and in the model's units.

pub mod cycle;
mod fold;
