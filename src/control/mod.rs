//! Schedules, strategies, their checking by replay, and simulation. Knows nothing of files.

mod best_schedule;
mod controller;
mod cushion;
pub mod export;
mod long_run_value;
mod outline;
mod pilot;
pub mod play;
mod policy;
mod proof;
pub mod replay;
pub mod run;
pub mod safe_times;
mod schedule;
mod search;
pub mod table;
#[cfg(test)]
mod tests;
pub mod verify;
mod walk;

pub use controller::{Controller, narrowest};
pub use cushion::Cushioned;
pub use policy::LongRun;
pub use schedule::{Objective, Refusal, Schedule};
