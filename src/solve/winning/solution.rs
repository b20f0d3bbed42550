//! What solving a model finds.

use crate::math::{Interval, IntervalSet, Stop};
use crate::model::Automaton;

/// The answer to a question. Running out of time gives `Unknown`, never `No`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Proved.
    Yes,
    /// Disproved.
    No,
    /// Neither.
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub verdict: Verdict,
    /// For each state, the true levels that are proved to win.
    pub winning: Vec<IntervalSet>,
    /// For each state, the levels that are not ruled out.
    pub possible: Vec<IntervalSet>,
    /// For each state, the estimates that are proved safe: readings, or lowest levels if unread.
    pub readings: Vec<IntervalSet>,
    /// For each state, the estimates that are not ruled out.
    pub possible_readings: Vec<IntervalSet>,
    /// Why the computation ended early, if it did.
    pub stopped: Option<Stop>,
}

impl Solution {
    pub fn is_exact(&self) -> bool {
        self.readings == self.possible_readings
    }

    pub fn unknown(automaton: &Automaton, stopped: Option<Stop>) -> Self {
        let states = automaton.states.len();
        let Interval { lo, hi } = automaton.bounds.clone();
        let estimates = Interval { lo, hi: hi + automaton.headroom() };
        Self {
            verdict: Verdict::Unknown,
            winning: vec![IntervalSet::default(); states],
            possible: vec![automaton.bounds.clone().into(); states],
            readings: vec![IntervalSet::default(); states],
            possible_readings: vec![estimates.into(); states],
            stopped,
        }
    }

    /// Why the verdict or the sets are not settled.
    pub fn caveat(&self) -> Option<String> {
        match self.stopped {
            Some(stop) => Some(stop.to_string()),
            None if self.is_exact() => None,
            None => Some(
                "the winning sets keep splitting, perhaps into infinitely many intervals".into(),
            ),
        }
    }
}
