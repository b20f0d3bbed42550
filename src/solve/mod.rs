//! The solver: which levels win, and under which upper bound. All of it is exact.
//!
//! - `relation` turns each segment into polyhedra over its start level and its outcomes.
//! - `winning` computes the winning sets from those, as a greatest fixpoint.
//! - `bound` finds the least upper bound, by running that fixpoint with the bound as a parameter.
//!
//! It finds no plans; `control` does that, within the winning sets.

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
