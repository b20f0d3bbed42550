//! Schedules, strategies, their checking by replay, and simulation. Knows nothing of files.

pub mod bang_bang;
mod beam;
pub mod compare;
mod controller;
mod course;
pub mod export;
pub mod floor;
#[cfg(feature = "gui")]
pub mod manual;
pub mod permissive;
mod planner;
mod polish;
mod proof;
pub mod replay;
pub mod simulate;
pub mod strategy;
pub mod sweep;
mod tableau;
#[cfg(test)]
mod tests;
pub mod verify;

pub use controller::{Controller, Refusal, narrowest};
pub use planner::{Objective, Schedule};
