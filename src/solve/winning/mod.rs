//! Computes the winning sets: the greatest fixpoint of the controllable predecessor.
//!
//! `game` turns the segments' relations into moves on the graph of states. `sets` solves that game
//! one strongly connected component at a time, by `iteration` and `acceleration`. Where the sets do
//! not converge, `forward` can still decide the start level by the paper's Algorithm 1. `verdict` is
//! the entry point. `docs/method/winning-sets.md` has a worked example.

mod acceleration;
mod flat;
pub mod forward;
pub mod game;
mod iteration;
pub mod sets;
pub mod solution;
pub mod standstill;
mod subgame;
pub mod verdict;
