//! Controllers by dynamic programming over piecewise-linear functions of the level.
//!
//! `cutting` turns segments into polytopes with exact corners, `bellman` backs values up through
//! them, and `compose` blends the chosen corners into plans. Floats only rank the corners, so every
//! plan is safe by construction; each is replayed all the same. `next_plan` looks as far as
//! the next reading, and `long_run` at the whole run.

mod bellman;
mod compose;
mod curve;
mod cutting;
mod evaluation;
mod long_run;
mod network;
mod next_plan;
mod potentials;
mod sampling;
mod scales;
mod stage;
mod table;
#[cfg(test)]
mod tests;
mod values;

pub use long_run::{LongRun, Optimum};
pub use network::Overflow;
pub use next_plan::Policy;
