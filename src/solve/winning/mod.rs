//! Which levels win: the greatest fixpoint of the game on the macro graph, and the paper's
//! Algorithm 1 where that does not settle.

mod descent;
mod flat;
pub mod forward;
pub mod game;
mod part;
mod retreat;
pub mod sets;
pub mod solution;
pub mod standstill;
pub mod verdict;
