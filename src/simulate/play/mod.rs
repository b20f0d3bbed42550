//! A run played move by move, by a user on one side and Seta on the other.
//!
//! A plan goes as in the theory. The environment gives a reading, and at its own states the
//! segment. The controller takes the other segments and fixes all delays, up to the next reading.
//! Only then does the environment pick each rate and update.
//! `replay` follows the moves, and the corridors judge them.

mod live;
mod opponent;
mod position;
mod referee;
#[cfg(test)]
mod tests;
mod words;

pub use live::can_play_live;
pub use position::{Now, Position};
pub use referee::Referee;

use super::closed_loop::{Noise, Scenario};
use crate::control::search::safe_delays::Window;
use crate::math::{Interval, IntervalSet, Rational};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Controller,
    Environment,
}

/// The user's side, where the play starts, and what Seta's environment does while the user wins.
#[derive(Clone, Debug, PartialEq)]
pub struct Seat {
    pub side: Side,
    pub scenario: Scenario,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Move {
    Take(usize),
    /// Ends the wait after this delay in all, by a path's transition or with `None` by the last.
    Fire(Option<usize>, Rational),
    /// Lets time run with the one action on or off, as far as the clocks allow that.
    Hold {
        is_on: bool,
        time: Rational,
    },
    /// The reading, rate or update that is asked for.
    Pick(Rational),
    /// All that is still open up to the controller's next plan.
    PickAll(Noise),
}

/// What is to be chosen next.
#[derive(Clone, Debug, PartialEq)]
pub enum Turn {
    /// Each segment that can be completed, and whether it still wins.
    Take(Vec<(usize, bool)>),
    /// Each segment that the environment may pick, and whether the controller then wins.
    Offer(Vec<(usize, bool)>),
    Fire(Vec<Exit>),
    /// What it is of, and its range.
    Pick(String, Interval),
    /// With the cause.
    Over(String),
}

/// A transition that can end the present wait.
#[derive(Clone, Debug, PartialEq)]
pub struct Exit {
    pub mover: Option<usize>,
    pub name: String,
    /// The delays after which the clocks let the segment be completed.
    pub allowed: Choices,
    pub winning: Choices,
    /// Whether an action runs after it, unless it ends the segment.
    leaves_on: Option<bool>,
}

/// Numbers to choose from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices {
    pub set: IntervalSet,
    /// All numbers beyond the set's last are among them, too.
    pub endless: bool,
}

impl Choices {
    /// The parts of these windows from `least` on.
    fn of<'a>(windows: impl Iterator<Item = &'a Window> + Clone, least: &Rational) -> Self {
        let last = windows
            .clone()
            .map(|(early, late)| late.as_ref().unwrap_or(early))
            .fold(least, Ord::max);
        let part = |(early, late): &Window| {
            Interval::new(early.max(least).clone(), late.as_ref().unwrap_or(last).clone())
        };
        Self {
            set: windows.clone().filter_map(part).collect(),
            endless: windows.into_iter().any(|(_, late)| late.is_none()),
        }
    }

    pub fn contains(&self, value: &Rational) -> bool {
        self.nearest(value).as_ref() == Some(value)
    }

    pub fn nearest(&self, value: &Rational) -> Option<Rational> {
        let nearest = self.set.nearest(value)?;
        Some(if self.endless && self.set.hull()?.hi < *value { value.clone() } else { nearest })
    }
}

/// One line of the trace.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub side: Side,
    pub text: String,
    /// The controller could win before it, and not after. With what would have won.
    pub loses: Option<String>,
}

/// A move of the user's with Seta's answer, or what comes before the first.
#[derive(Clone)]
pub struct Round {
    pub entries: Vec<Entry>,
    pub position: Position,
}
