//! Schedules, strategies, their checking by replay, and simulation. Knows nothing of files.

mod best_schedule;
mod controller;
mod cushion;
mod long_run_value;
pub mod nominal_run;
mod outline;
mod policy;
mod proof;
pub mod safe_times;
pub mod schedule;
pub mod search;
pub mod subcontroller;
pub mod table;
#[cfg(test)]
mod tests;
mod walk;

pub use controller::{Controller, narrowest};
pub use cushion::Cushioned;
pub use policy::LongRun;
pub use schedule::{Objective, Refusal, Schedule};
