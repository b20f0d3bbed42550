//! The search for the best schedule of one segment from one estimate.
//!
//! Along one firing order the safe delays form a polytope. The mean level is a quadratic on it, or the
//! ratio of one to the duration, and is not convex. So `planner` goes through four steps:
//!
//! 1. `safe_delays` computes, exactly, the states from which the segment can be completed safely.
//! 2. `beam` runs a beam search inside that set, to find the basins of the best local optima.
//! 3. `polish` descends to those optima by the convex simplex method, on a `tableau`.
//! 4. `safe_delays` rounds the result to exact safe delays, which are then replayed.
//!
//! Steps 2 and 3 work in floats, on the data of a `problem`. `offsets` serves the planner's users that
//! plan through unread states.

mod beam;
mod offsets;
pub mod planner;
mod polish;
pub mod problem;
pub mod safe_delays;
mod tableau;
