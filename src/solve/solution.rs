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

    /// The verdict in a few words: `Safe from 8.3 l`.
    pub fn headline(&self, automaton: &Automaton) -> String {
        let levels = automaton.initial_level.as_ref().map(|start| match start.is_point() {
            true => automaton.units.level(start.lo.exact_text()),
            false => automaton.units.level(start.exact_text()),
        });
        let is_range = automaton.initial_level.as_ref().is_some_and(|start| !start.is_point());
        match (self.verdict, levels) {
            (Verdict::Yes, Some(levels)) => {
                format!("Safe from {}{levels}", if is_range { "some level in " } else { "" })
            }
            (Verdict::Yes, None) => "Safe from some level".into(),
            (Verdict::No, Some(levels)) => format!("Not safe from {levels}"),
            (Verdict::No, None) => "Not safe from any level".into(),
            (Verdict::Unknown, _) => "Not decided".into(),
        }
    }

    /// Why the verdict or the sets are not settled.
    pub fn caveat(&self) -> Option<String> {
        match self.stopped {
            Some(stop) => Some(stop.to_string()),
            None => (!self.is_exact()).then(|| {
                "the winning sets keep splitting, perhaps into infinitely many intervals".into()
            }),
        }
    }
}
