//! The best schedule of one segment from one level. `beam` finds the basin, `polish` the local
//! optimum, and `safe_delays` makes it exact; `planner` runs the three.

mod beam;
mod offsets;
pub mod planner;
mod polish;
pub mod problem;
pub mod safe_delays;
mod tableau;
