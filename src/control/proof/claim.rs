//! The question that a certified bound on the mean answers.
//!
//! `mean_limit` states it for a schedule that the search has found, and tries to prove it by branch
//! and bound.

use crate::math::{IntervalSet, Rational};
use crate::model::Automaton;

/// The claim that no safe schedule of one segment has a much better mean than `best_mean`.
/// `Claim::mean_limit` proves as much of it as it can.
pub struct Claim<'a> {
    pub automaton: &'a Automaton,
    /// The segments from which the controller may choose.
    pub segments: &'a [usize],
    /// The estimate from which the schedules start.
    pub estimate: &'a Rational,
    /// For each state, the estimates in which a schedule may end.
    pub goal: &'a [IntervalSet],
    /// Whether a lower mean is better, or a higher one.
    pub seeks_lowest: bool,
    /// The best mean that is known. It guides the proof, whose result holds even if it is poor.
    pub best_mean: &'a Rational,
}
