//! Proofs of how good a schedule's mean level is.
//!
//! A mean `m` is the least exactly if the *excess* `area - m * duration` is negative for no safe
//! schedule. The excess is a quadratic in the delays, so over a polytope it has its extremes at
//! stationary points of faces. `excess` has that algebra, and two proofs use it:
//!
//! - `optimum` tries every face for a short segment, and so proves a schedule optimal.
//! - `mean_limit` certifies a bound on the best mean of a long segment, for a `claim`. It cuts the
//!   segment into stages, which `patches` solves exactly and `cells` joins by shortest paths.

mod cells;
pub mod claim;
mod excess;
mod mean_limit;
pub mod optimum;
mod patches;
#[cfg(test)]
mod tests;
