//! What the user and the referee say to each other: turns, moves, and the lines of the trace.
//!
//! These are plain data. `referee` makes the turns and judges the moves, and the window shows them.

use crate::control::search::safe_delays::DelayWindow;
use crate::math::{Interval, IntervalSet, Rational};
use crate::simulate::closed_loop::{Noise, Scenario};

/// One of the two players.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Player {
    Controller,
    Environment,
}

/// How a play is set up.
#[derive(Clone, Debug, PartialEq)]
pub struct Seat {
    /// The user's side.
    pub side: Player,
    /// Where the play starts, and the noise that Seta's environment uses while the user is winning.
    pub scenario: Scenario,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PlayMove {
    /// Takes the segment with this index.
    Take(usize),
    /// Ends the present wait when it has lasted this long in all. The transition is that of the
    /// given path, or with `None` the segment's last one.
    Fire(Option<usize>, Rational),
    /// Lets `time` pass with the model's only action on or off, as far as the clocks allow that.
    Hold { is_on: bool, time: Rational },
    /// Picks the reading, rate or update that is asked for.
    Pick(Rational),
    /// Lets this noise pick all that is still open, up to the controller's next plan.
    PickAll(Noise),
}

/// What is to be chosen next.
#[derive(Clone, Debug, PartialEq)]
pub enum Turn {
    /// The controller takes a segment. Each that can be completed is listed with whether it wins.
    Take(Vec<(usize, bool)>),
    /// The environment picks a segment. Each is listed with whether the controller then wins.
    Offer(Vec<(usize, bool)>),
    /// The controller ends the present wait by one of these transitions.
    Fire(Vec<Exit>),
    /// The environment picks a number from the range. The text says what the number is.
    Pick(String, Interval),
    /// The play has ended, and the text says why.
    Over(String),
}

/// A transition that can end the present wait.
#[derive(Clone, Debug, PartialEq)]
pub struct Exit {
    /// The path whose transition it is, or `None` for the segment's last one.
    pub mover: Option<usize>,
    pub name: String,
    /// The delays after which the clocks still let the segment be completed.
    pub allowed: Choices,
    /// The delays after which the controller still wins.
    pub winning: Choices,
    /// Whether an action runs after it. It is `None` if the transition ends the segment.
    pub(super) is_on_after: Option<bool>,
}

/// A set of numbers to choose from, which may be unbounded above.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices {
    pub set: IntervalSet,
    /// Whether all numbers above `set` belong to it too.
    pub endless: bool,
}

impl Choices {
    /// The union of the `windows`, without the numbers below `least`.
    pub(super) fn of_windows(windows: &[&DelayWindow], least: &Rational) -> Self {
        // In `set`, a window without an end is cut off at the greatest number that occurs.
        let finite_ends = windows.iter().map(|(start, end)| end.as_ref().unwrap_or(start));
        let cut_off = finite_ends.fold(least, Ord::max);
        let intervals = windows.iter().filter_map(|(start, end)| {
            Interval::new(start.max(least).clone(), end.as_ref().unwrap_or(cut_off).clone())
        });
        Self { set: intervals.collect(), endless: windows.iter().any(|(_, end)| end.is_none()) }
    }

    pub fn contains(&self, value: &Rational) -> bool {
        self.nearest(value).as_ref() == Some(value)
    }

    /// The choice that is nearest to `value`, or `None` if there is no choice at all.
    pub fn nearest(&self, value: &Rational) -> Option<Rational> {
        if self.endless && self.set.hull()?.hi < *value {
            return Some(value.clone());
        }
        self.set.nearest(value)
    }
}

/// One line of the trace.
#[derive(Clone, Debug, PartialEq)]
pub struct TraceLine {
    pub side: Player,
    pub text: String,
    /// Set if the controller could win before this move and cannot after it. The text says what
    /// would have won.
    pub loses: Option<String>,
}

impl TraceLine {
    /// A line for a move that is not the losing one.
    pub(super) fn plain(side: Player, text: String) -> Self {
        Self { side, text, loses: None }
    }
}
