//! Schedules, strategies, their checking by replay, and simulation. Knows nothing of files.

pub mod actuators;
pub mod attempt;
pub mod bang_bang;
mod beam;
pub mod compare;
mod controller;
pub mod export;
mod fitter;
mod floor;
#[cfg(feature = "gui")]
pub mod manual;
pub mod permissive;
mod pilot;
mod planner;
mod policy;
mod polish;
mod problem;
mod proof;
pub mod replay;
mod safe_delays;
mod schedule;
pub mod simulate;
pub mod strategy;
mod tableau;
#[cfg(test)]
mod tests;
mod trace;
pub mod verify;

pub use controller::{Controller, narrowest};
pub use policy::LongRun;
pub use schedule::{Objective, Refusal, Schedule};
