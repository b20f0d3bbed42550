//! Turns a plant's timeline into the states and segments of an automaton, in one of three *forms*.
//!
//! | Form | Used for | Shape |
//! | --- | --- | --- |
//! | `ring` | no gap, no limit or cost of starts, and an exact timer | one segment from each reading to the next |
//! | `parallel` | one pump with a gap, on a short profile that is read once | the pump is a parallel path beside the profile |
//! | `chains` | all other plants | short segments, joined by unread states |
//!
//! Start at `selection`, which picks the form. Each form implements the trait in `form`: it lists
//! the moves from a state of the station, and writes the steps of a move. `graph` explores the
//! reachable states, removes dead ends and writes the result, which `layout` places on the canvas.
//!
//! The forms share these parts:
//!
//! - `steps` writes the step for one mode in one span, with its rate and cost.
//! - `starts` counts the starts that are left in a cycle.
//! - `timer` allows for switches that come early or late.
//! - `spread` bounds how uncertain the level is at an unread state.
//!
//! Only the chains use the rest. `windows` says when a switch may be planned in each span,
//! `error_counts` counts the station's errors in the state, `resolution` says how finely time is
//! cut, and `fitting` coarsens that until the model is small enough.

mod chains;
mod error_counts;
mod fitting;
mod form;
pub mod graph;
mod layout;
mod parallel;
mod resolution;
mod ring;
pub mod selection;
mod spread;
mod starts;
pub mod steps;
mod timer;
mod windows;
