//! Relations, winning sets, least bounds and explanations. Knows nothing of files or threads.

mod bound;
mod cache;
pub mod class;
mod composition;
mod descent;
pub mod explain;
mod flat;
pub mod formula;
pub mod forward;
mod game;
pub mod lattice;
mod obstacle;
mod part;
mod probe;
mod relation;
mod retreat;
mod sets;
mod solution;
mod standstill;
pub mod sweep;
#[cfg(test)]
mod tests;
pub mod tight;
mod touches;
mod verdict;

pub use bound::{Bound, least_bound, winning_against_bound};
pub use cache::Cache;
pub use relation::Relation;
pub use solution::{Solution, Verdict};
pub use standstill::{instant_loops, standstill};
pub use touches::{Touch, Wall, touches};
pub use verdict::{solve, stable};
