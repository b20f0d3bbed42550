//! The answers that the whole window shares, kept in step with the document.

use std::sync::Arc;

use super::edit::Session;
use super::jobs::{Job, Same, Workers, told};
use crate::control::simulate::{Noise, Scenario, Simulation, simulate};
use crate::control::{Controller, Objective};
use crate::math::Rational;
use crate::model::{Automaton, Checked, Diagnostic, check};
use crate::solve::class::{Survey, survey};
use crate::solve::explain::{Explanation, explain};
use crate::solve::{Bound, Cache, Solution, least_bound, solve};

pub type Model = Same<Automaton>;

/// How the controller is built and run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choices {
    pub tight: bool,
    pub objective: Objective,
    pub cycles: usize,
    pub noise: Noise,
    pub seed: u64,
}

impl Default for Choices {
    fn default() -> Self {
        Self {
            tight: false,
            objective: Objective::Lowest,
            cycles: 10,
            noise: Noise::Nominal,
            seed: 1,
        }
    }
}

#[derive(Default)]
pub struct Analysis {
    pub cache: Arc<Cache>,
    pub checked: Checked,
    version: Option<u64>,
    /// The last automaton without faults. It stays the same while edits leave its meaning alone.
    pub model: Option<Model>,
    /// The same without its start level, for answers that do not depend on that.
    pub any_level: Option<Model>,
    pub choices: Choices,
    pub solution: Job<Model, Solution>,
    pub bound: Job<Model, Bound>,
    /// The least bound for some start level, asked only while the model has one of its own.
    pub narrowest: Job<Model, Bound>,
    pub survey: Job<Model, Survey>,
    pub explanation: Job<Model, Explanation>,
    pub controller: Job<(Model, bool, Objective), Controller>,
    pub simulation: Job<(Same<Controller>, Scenario), Simulation>,
}

/// Whether the model has a pump to draw.
pub fn has_pump(automaton: &Automaton) -> bool {
    automaton.actions().iter().any(|action| action.eq_ignore_ascii_case("pump"))
}

impl Analysis {
    pub fn update(&mut self, session: &Session, workers: &mut Workers) {
        if self.version.replace(session.version()) != Some(session.version()) {
            self.checked = check(session.document());
            if let Some(automaton) = self
                .checked
                .automaton
                .take()
                .filter(|new| self.model.as_ref().is_none_or(|old| **old != *new))
            {
                let any_level = Automaton { initial_level: None, ..automaton.clone() };
                if self.model.is_none() {
                    self.choices.tight = has_pump(&automaton);
                }
                self.any_level = self
                    .any_level
                    .take()
                    .filter(|old| **old == any_level)
                    .or_else(|| Some(Same(Arc::new(any_level))));
                self.model = Some(Same(Arc::new(automaton)));
                workers.paused = false;
            }
        }
        let Some((model, any_level)) = self.model.clone().zip(self.any_level.clone()) else {
            return;
        };
        let cache = &self.cache;
        self.solution.ask(workers, model.clone(), || {
            let (model, cache) = (model.clone(), cache.clone());
            move |token| Ok(solve(&model, &cache, token))
        });
        // The rest follows the last verdict, so that the cheapest answer comes first.
        let Some((solved, solution)) = self.solution.answered().zip(self.solution.value()) else {
            return;
        };
        self.bound.ask(workers, solved.clone(), || {
            let (solved, cache) = (solved.clone(), cache.clone());
            move |token| Ok(least_bound(&solved, &cache, token))
        });
        self.explanation.ask(workers, solved.clone(), || {
            let (solved, solution, cache) = (solved.clone(), solution.clone(), cache.clone());
            move |token| told(explain(&solved, &solution, &cache, token))
        });
        if model.initial_level.is_some() {
            self.narrowest.ask(workers, any_level.clone(), || {
                let (any_level, cache) = (any_level.clone(), cache.clone());
                move |token| Ok(least_bound(&any_level, &cache, token))
            });
        }
        self.survey
            .ask(workers, any_level.clone(), || move |token| told(survey(&any_level, token)));
    }

    /// Whether an answer about `model` speaks of the document as it is now.
    pub fn is_current(&self, model: Option<&Model>) -> bool {
        self.checked.faults.is_empty()
            && model.is_some()
            && (model == self.model.as_ref() || model == self.any_level.as_ref())
    }

    /// Faults, or else the warnings.
    pub fn problems(&self) -> &[Diagnostic] {
        match self.survey.value() {
            Some(survey) if self.checked.faults.is_empty() => &survey.warnings,
            _ => &self.checked.faults,
        }
    }

    /// The last solution, with the automaton that it is about.
    pub fn solved(&self) -> Option<(&Model, &Arc<Solution>)> {
        self.solution.answered().zip(self.solution.value())
    }

    /// The last controller, and whether it is current. Asking keeps it up to date.
    pub fn controller(&mut self, workers: &mut Workers) -> Option<(Same<Controller>, bool)> {
        // Where the sets are not exact, the start level may add to them.
        let model = if self.solution.value()?.is_exact() {
            self.any_level.clone()
        } else {
            self.model.clone()
        }?;
        let (Choices { tight, objective, .. }, cache) = (self.choices, &self.cache);
        self.controller.ask(workers, (model.clone(), tight, objective), || {
            let cache = cache.clone();
            move |token| told(Controller::new(&model, tight, objective, &cache, token))
        });
        Some((
            Same(self.controller.value()?.clone()),
            self.controller.is_fresh() && self.checked.faults.is_empty(),
        ))
    }

    /// The level that all plots start from.
    pub fn start_level(&self, controller: &Controller) -> Option<Rational> {
        controller.start_level(self.model.as_ref()?.initial_level.as_ref())
    }

    /// Keeps the simulation up to date, and says whether it is.
    pub fn simulate(&mut self, workers: &mut Workers) -> bool {
        let Some((controller, is_current)) = self.controller(workers) else { return false };
        let Choices { cycles, noise, seed, .. } = self.choices;
        let level =
            self.start_level(&controller).unwrap_or_else(|| controller.band().bounds.lo.clone());
        let scenario =
            Scenario { state: controller.band().initial_state, level, cycles, noise, seed };
        self.simulation.ask(workers, (controller.clone(), scenario.clone()), || {
            move |token| told(simulate(&controller, &scenario, token))
        });
        is_current && self.simulation.is_fresh()
    }

    /// The last simulation with its controller, unless there is no controller any more.
    pub fn simulated(&self) -> Option<(&Same<Controller>, &Arc<Simulation>)> {
        self.controller.value()?;
        Some((&self.simulation.answered()?.0, self.simulation.value()?))
    }
}
