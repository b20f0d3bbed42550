//! The choices that hold for every question about a model.
//!
//! An `Inquiry` carries them. Their defaults are decided here, so all front ends get the same controller.

use crate::control::Objective;
use crate::model::Automaton;

/// Under which upper bound a question is asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Band {
    /// The model's own.
    #[default]
    Own,
    /// The least at which the initial state has any winning level. Other levels are first
    /// steered into that band, under the model's own bounds.
    Narrowest,
}

/// The choices that hold for every question about a model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Under which upper bound to work.
    pub band: Band,
    /// What schedules seek. With `None`, the least cost if the model has costs, and otherwise
    /// the lowest mean level.
    pub objective: Option<Objective>,
    /// By how much a strategy's table may miss the best schedules. With `None`, it follows from
    /// the size of the winning range.
    pub tolerance: Option<f64>,
}

impl Settings {
    /// Resets the choices that `automaton` has no use for. The window hides those, but keeps them
    /// while the model is edited.
    pub(crate) fn suited_to(mut self, automaton: &Automaton) -> Self {
        if automaton.spill {
            self.band = Band::Own;
        }
        if self.objective_for(automaton).is_long_run() {
            self.tolerance = None;
        }
        self
    }

    pub(crate) fn objective_for(&self, automaton: &Automaton) -> Objective {
        let usual = if automaton.has_costs() { Objective::Cost } else { Objective::Lowest };
        self.objective.unwrap_or(usual)
    }
}
