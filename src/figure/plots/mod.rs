//! One module for each plot.

pub mod automaton;
pub mod bottleneck;
pub mod bound;
pub mod levels;
pub mod relation;
pub mod safe_times;
pub mod simulation;
pub mod strategy;
pub mod sweep;
mod tariff;
