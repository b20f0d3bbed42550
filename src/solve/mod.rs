//! Relations, winning sets, least bounds and explanations. Knows nothing of files or threads.

pub mod attractor;
pub mod bound;
pub mod relation;
#[cfg(test)]
mod tests;
pub mod winning;

pub use bound::bindings::{Binding, BoundSide, bindings};
pub use bound::{Bound, least_bound, winning_against_bound};
pub use relation::Relation;
pub use relation::cache::Cache;
pub use winning::solution::{Solution, Verdict};
pub use winning::standstill::{instant_loops, standstill};
pub use winning::verdict::{solve, stable};
