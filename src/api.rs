//! The library's public face. It wraps the inner types, so that those stay free to change.

use std::fmt;
use std::sync::Arc;

use crate::control::{self, Controller, Objective, Refusal};
use crate::math::{Interval, IntervalSet, Rational, Token};
use crate::model::diagnostic::Severity;
use crate::model::{Automaton, Source, check, examples};
use crate::solve::{self, Cache, Verdict};

/// A model without faults.
#[derive(Clone, Debug)]
pub struct Model(Automaton);

/// Why a model file was refused.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelError {
    /// Every fault found, in the order of the file.
    pub faults: Vec<Fault>,
}

/// One fault in a model file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self
            .faults
            .iter()
            .map(|fault| format!("line {}, column {}: {}", fault.line, fault.column, fault.message))
            .collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for ModelError {}

impl Model {
    /// Reads and checks the contents of a model file, in any encoding that the program reads.
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self, ModelError> {
        let source = Source::from_bytes(contents.as_ref());
        let checked = source.document.as_ref().map(check).unwrap_or_default();
        checked.automaton.filter(|_| source.whole().is_some()).map(Self).ok_or_else(|| {
            let remarks = source
                .remarks
                .iter()
                .cloned()
                .chain(source.locate(&checked.faults))
                .filter(|own| own.severity == Severity::Error);
            let mut faults: Vec<Fault> = remarks
                .map(|own| Fault {
                    line: own.line,
                    column: own.column,
                    message: own.message,
                    hint: own.hint,
                })
                .collect();
            faults.sort_by_key(|fault| (fault.line, fault.column));
            ModelError { faults }
        })
    }

    /// One of the built-in models that `seta example` lists.
    pub fn example(name: &str) -> Option<Self> {
        Self::parse(examples::find(name)?.text).ok()
    }

    /// The names of the states.
    pub fn states(&self) -> impl Iterator<Item = &str> {
        self.0.states.iter().map(String::as_str)
    }
}

/// Answers questions about models. It remembers segments, so a model that differs little from
/// an earlier one is solved faster.
#[derive(Default)]
pub struct Solver(Arc<Cache>);

/// Which levels win.
#[derive(Clone, Debug)]
pub struct Solution {
    states: Vec<String>,
    inner: solve::Solution,
}

/// The least upper bound that makes the verdict yes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bound {
    /// Whether any upper bound is enough.
    pub verdict: Verdict,
    /// A bound that is proved enough.
    pub upper: Option<Rational>,
    /// A bound that is proved necessary. It equals `upper` where the least is known exactly.
    pub upper_at_least: Rational,
}

/// A segment and its delays, proved safe by exact replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schedule {
    /// The segment's name.
    pub segment: String,
    /// One for each transition, in firing order.
    pub delays: Vec<Rational>,
    /// For each transition but the last, the path that it belongs to: 0 for the segment's own.
    pub order: Vec<usize>,
    /// The mean nominal level over the segment.
    pub mean: Rational,
    /// The lowest and the highest level at its end.
    pub end: Interval,
    /// Proved the best, rather than the best found.
    pub optimal: bool,
}

/// Why there is no schedule.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason}")]
#[non_exhaustive]
pub struct NoSchedule {
    /// `No` if the level loses, and otherwise `Unknown`.
    pub verdict: Verdict,
    /// In words.
    pub reason: String,
}

impl Solver {
    /// A solver that remembers nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Decides whether the model's initial state and level win.
    pub fn solve(&self, model: &Model, token: &Token) -> Solution {
        Solution { states: model.0.states.clone(), inner: solve::solve(&model.0, &self.0, token) }
    }

    /// Finds the least upper bound, whatever the model's own.
    pub fn least_bound(&self, model: &Model, token: &Token) -> Bound {
        let bound = solve::least_bound(&model.0, &self.0, token);
        Bound { verdict: bound.verdict, upper: bound.upper, upper_at_least: bound.at_least }
    }

    /// Finds the safe schedule of lowest mean level from this state and level.
    pub fn schedule(
        &self,
        model: &Model,
        state: &str,
        level: &Rational,
        token: &Token,
    ) -> Result<Schedule, NoSchedule> {
        let plan = || -> Result<control::Schedule, Refusal> {
            let state = model
                .states()
                .position(|own| own == state)
                .ok_or_else(|| Refusal::Undecided(format!("there is no state `{state}`")))?;
            let from_there = Automaton {
                initial_state: state,
                initial_level: Some(Interval::point(level.clone())),
                ..model.0.clone()
            };
            Controller::new(&from_there, false, Objective::Lowest, &self.0, token)?
                .schedule(state, level, token)
        };
        let found = plan().map_err(|refusal| NoSchedule {
            verdict: if matches!(refusal, Refusal::Loses(_)) {
                Verdict::No
            } else {
                Verdict::Unknown
            },
            reason: refusal.to_string(),
        })?;
        let segment = model.0.segments[found.route.segment()].name.clone();
        Ok(Schedule {
            segment,
            delays: found.delays(),
            order: found.route.order(),
            mean: found.mean,
            end: found.run.end,
            optimal: found.optimal,
        })
    }
}

impl Solution {
    /// Whether the initial state and level win. It can be certain where the sets are not exact.
    pub fn verdict(&self) -> Verdict {
        self.inner.verdict
    }

    /// Whether `winning` and `possible` agree at every state.
    pub fn is_exact(&self) -> bool {
        self.inner.is_exact()
    }

    /// The levels proved to win at the state of this name.
    pub fn winning(&self, state: &str) -> Option<&IntervalSet> {
        self.inner.winning.get(self.states.iter().position(|own| own == state)?)
    }

    /// The levels not ruled out at the state of this name.
    pub fn possible(&self, state: &str) -> Option<&IntervalSet> {
        self.inner.possible.get(self.states.iter().position(|own| own == state)?)
    }
}
