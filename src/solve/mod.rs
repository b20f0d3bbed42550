//! Relations, winning sets, least bounds and explanations. Knows nothing of files or threads.

mod bound;
mod cache;
pub mod class;
mod descent;
pub mod explain;
mod flat;
pub mod formula;
pub mod forward;
mod game;
pub mod lattice;
mod obstacle;
mod probe;
mod relation;
mod retreat;
mod sets;
pub mod sweep;
#[cfg(test)]
mod tests;
pub mod tight;
mod verdict;

pub use bound::{Bound, least_bound, winning_against_bound};
pub use cache::Cache;
pub use relation::Relation;
pub use verdict::{Solution, Verdict, solve};
