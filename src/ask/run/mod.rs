//! Runs of the controller in a closed loop, over many plans. `simulate` does the stepping.
//!
//! | File | Job |
//! | --- | --- |
//! | `plain` | a run under the model's own noise |
//! | `trial` | what a run can meet beyond its model: a record, bursts, outages, another table |
//! | `try_out` | runs such a trial |
//! | `baselines` | runs to compare with: on/off control, the opposite objective, a losing attempt |
//! | `play` | a run in which the user takes one side |
//! | `account`, `totals` | a run's times, disturbances and totals in words |
//! | `cushion` | what a cushion costs in the long run |

mod account;
pub mod baselines;
mod cushion;
mod plain;
pub mod play;
mod totals;
mod trial;
mod try_out;

pub use super::words::cycle_word;
pub use crate::simulate::cycles::RunCycle;
pub use crate::simulate::foresight::{Foresight, foresight};
pub use account::{cycle_date, cycle_name, disturbance_in_words, gaps_in_words, time_unit};
pub use cushion::CushionPrice;
pub use plain::{Run, Simulated};
pub use totals::{breached_cycles, breaches_in_words, comparison, conditions_in_words};
pub use trial::Trial;
pub use try_out::Tried;
