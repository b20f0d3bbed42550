//! A run played move by move, with the user on one side and Seta on the other.
//!
//! A plan goes as in the theory. The environment gives a reading, and at its own states picks the
//! segment. The controller takes the other segments and fixes all delays, up to the next reading.
//! Only then does the environment pick each rate and update. `verify::replay` follows the moves,
//! and a delay wins if it stays within the co-reachable set of the winning levels.
//!
//! A play is a pure function of its [`Seat`] and the user's moves, so the window undoes a move by
//! going back to an earlier [`Position`].
//!
//! | File | Job |
//! | --- | --- |
//! | `moves` | the types of turns, moves and lines of the trace |
//! | `position` | where a play stands, and what is shown of it |
//! | `played_plan` | a plan with the environment's picks, and where they take the level |
//! | `referee` | whose turn it is, which moves are allowed, and which win |
//! | `opponent` | Seta's own moves, on either side |
//! | `live` | turns a wish to switch, made in running time, into moves |
//! | `rounds` | the entry points: the opening, and one move with Seta's answer |
//! | `record` | the play as a `Simulation`, for plots |
//! | `words` | the texts of the trace |

mod live;
mod moves;
mod opponent;
mod played_plan;
mod position;
mod record;
mod referee;
mod rounds;
#[cfg(test)]
mod tests;
mod words;

pub use live::can_play_live;
pub use moves::{Choices, PlayMove, Player, Seat, TraceLine, Turn};
pub use position::{Now, Position, Round};
pub use referee::Referee;
