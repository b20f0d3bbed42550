//! Synthesis: from the winning sets of an automaton to safe and near-optimal plans, and their table.
//!
//! A *plan* (`Schedule`) fixes the segments and the delays from one reading of the level to the
//! next. It starts from an *estimate*, which at a read state is the reading. Floats only choose
//! among plans: each one is rounded inside an exact safe set and replayed exactly, so a numerical
//! error can cost optimality but never safety.
//!
//! # The phases
//!
//! 1. `Controller::new` picks the *band*: the model's own bounds, or the narrowest that have a
//!    winning level. It solves the safety game within it.
//! 2. `synthesis` gives the safe readings their `Subcontroller`s. Each plans from one set of
//!    estimates into another, by one of two optimisers:
//!    - `search` finds the best plan of one segment from one estimate;
//!    - `policy` does dynamic programming over all estimates at once. It serves the long-run
//!      objectives, plans through unread states, and long segments.
//! 3. If the model asks for a `cushion`, phase 2 is repeated for a narrower band, and further
//!    subcontrollers steer into that one along the layers of an `attractor`.
//! 4. On demand, `table` strings the plans of all subcontrollers together into a piecewise linear
//!    function of the reading. That is what gets verified and exported.
//!
//! # The other modules
//!
//! | Module | Job |
//! | --- | --- |
//! | `schedule`, `refusal` | plans, objectives, and the causes for which there is no plan |
//! | `delay_polytope`, `projection` | the delay polytope of a few steps, and its projection |
//! | `proof` | that a plan's mean is optimal, or a certified bound on the optimum |
//! | `best_schedule` | the controller's plan, with more effort and with such a proof |
//! | `safe_times` | the permissive strategy: all safe times of each transition |
//! | `nominal_run`, `long_run_value`, `means` | what a finished controller achieves |
//!
//! Nothing here knows of files, plants, units or times of day.

pub mod attractor;
mod best_schedule;
mod controller;
mod cushion;
mod delay_polytope;
mod long_run_value;
pub mod means;
pub mod nominal_run;
mod policy;
mod projection;
mod proof;
pub mod refusal;
pub mod safe_times;
pub mod schedule;
pub mod search;
pub mod subcontroller;
mod synthesis;
pub mod table;
#[cfg(test)]
mod tests;

pub use controller::Controller;
pub use cushion::Cushioned;
pub use policy::LongRun;
pub use refusal::Refusal;
pub use schedule::{Objective, Schedule};
pub use synthesis::narrowest;
