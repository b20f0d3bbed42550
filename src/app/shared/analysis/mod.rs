//! The answers that the whole window shares, kept in step with the document.

mod findings;

use std::sync::Arc;
use std::time::Duration;

pub use findings::Findings;

use super::edit::Session;
use super::jobs::{Job, Same, Workers};
use crate::ask::room::Room;
use crate::ask::run::Trial;
use crate::ask::{
    Advice, Band, Bottleneck, Controller, Inquiry, LeastBound, Memory, Plan, Run, Scenario,
    Settings, Simulation, Solution, Solved, Survey, Why, words,
};
use crate::math::{Rational, Stop};
use crate::model::document::Param;
use crate::model::{Automaton, Checked, Diagnostic, Document, check};
use crate::plant::Plant;

pub type Model = Same<Automaton>;

/// Answers that take dozens of solves start unasked only while one solve is quicker than this.
const QUICK_SOLVE: Duration = Duration::from_millis(700);
/// The room is worked out for this many parameters.
pub const MOST_ROOMS: usize = 12;

#[derive(Default)]
pub struct Analysis {
    pub memory: Memory,
    /// As it was when it was last checked.
    pub document: Arc<Document>,
    pub checked: Checked,
    /// The plant that this document was built from.
    pub plant: Option<Arc<Plant>>,
    /// The names of the actions of `model`, sorted.
    pub actions: Arc<[String]>,
    /// Whether a change has been typed that the document does not have yet.
    pub awaits_edit: bool,
    version: Option<u64>,
    /// The last automaton without faults, under its own bounds. It keeps its identity as long as
    /// edits check into an equal automaton, so that its jobs are not run again.
    pub model: Option<Model>,
    /// The same without its start level, for answers that do not depend on that.
    pub any_level: Option<Model>,
    pub settings: Settings,
    pub choices: Run,
    pub trial: Trial,
    pub solution: Job<(Model, Band), Solved>,
    /// The last solution's band, and the solution itself.
    solved: Option<(Model, Arc<Solution>)>,
    slowest_solve: Duration,
    /// The user has asked for the slow answers, too.
    pub is_patient: bool,
    pub bound: Job<Model, LeastBound>,
    /// The least bound for some start level, asked only while the model has one of its own.
    pub narrowest: Job<Model, LeastBound>,
    /// Where the least bound leaves no safe level to start from, the least one that does.
    pub safe_start: Job<Same<LeastBound>, Option<Rational>>,
    pub bottleneck: Job<Model, Bottleneck>,
    pub survey: Job<Model, Survey>,
    pub why: Job<Same<Solved>, Why>,
    pub advice: Job<Same<Solved>, Advice>,
    pub controller: Job<Inquiry, Controller>,
    pub plan: Job<(Same<Controller>, Rational, Option<usize>), Plan>,
    pub simulation: Job<(Same<Controller>, Scenario, Trial), Simulation>,
    /// One for each of the first parameters.
    pub rooms: Vec<Job<(Model, Param), Room, Stop>>,
    pub pinned: Option<Same<Findings>>,
}

impl Analysis {
    /// For another document, which may be one that the builder has solved already.
    pub fn afresh(&self) -> Self {
        Self { memory: self.memory.clone(), ..Self::default() }
    }

    pub fn inquiry(&self, model: &Model) -> Inquiry {
        self.memory.inquiry(model.0.clone(), self.settings.suited_to(model))
    }

    pub fn update(&mut self, session: &Session, workers: &mut Workers) {
        if self.version.replace(session.version()) != Some(session.version()) {
            self.take_in(session.document(), workers);
        }
        let Some((model, any_level)) = self.model.clone().zip(self.any_level.clone()) else {
            return;
        };
        let asking = self.inquiry(&model);
        self.solution.ask(workers, (model.clone(), asking.settings.band), move |_, token| {
            // Where there is no narrowest band, the model's own bounds tell the reason.
            asking.solve(token).or_else(|_| asking.in_own_band().solve(token))
        });
        // The rest follows the last verdict, so that the cheapest answer comes first.
        let answered = self.solution.answered().cloned().zip(self.solution.value().cloned());
        self.solved = answered.as_ref().map(|(_, it)| (Same(it.band.clone()), it.solution.clone()));
        let Some(((solved_model, band), solved)) = answered else { return };
        self.slowest_solve = self.slowest_solve.max(self.solution.took());
        let asking =
            self.memory.inquiry(solved_model.0.clone(), Settings { band, ..self.settings });
        // The narrowest band is the least bound of a model that may start anywhere.
        let bounded = if band == Band::Narrowest { any_level.clone() } else { solved_model };
        let in_own_band = self.inquiry(&bounded).in_own_band();
        self.bound.ask(workers, bounded, move |_, token| Ok(in_own_band.least_bound(token)));
        // The document explains a verdict only while it is the one that was solved.
        if self.solution.is_fresh() && self.checked.faults.is_empty() {
            let (advising, document) = (asking.clone(), self.document.clone());
            self.why.ask(workers, Same(solved.clone()), move |solved, token| {
                Ok(asking.why(&document, solved, token))
            });
            if let Some(document) = self.why.is_fresh().then(|| self.document.clone()) {
                self.advice.ask(workers, Same(solved), move |solved, token| {
                    Ok(advising.advice(&document, &solved.solution, token))
                });
            }
        }
        let asking = self.inquiry(&any_level).in_own_band();
        if model.initial_level.is_some() {
            let asking = asking.clone();
            self.narrowest
                .ask(workers, any_level.clone(), move |_, token| Ok(asking.least_bound(token)));
        }
        let from_any_level =
            if model.initial_level.is_some() { &self.narrowest } else { &self.bound };
        if let Some(least) = from_any_level.fresh().cloned()
            && self.is_current(from_any_level.answered())
            && model.sensor.is_positive()
        {
            let asking = asking.clone();
            self.safe_start.ask(workers, Same(least), move |least, token| {
                Ok(asking.bound_with_safe_start(least, token))
            });
        }
        self.survey.ask(workers, any_level, move |_, token| asking.check(token));
        self.complete_pinned();
    }

    fn take_in(&mut self, document: &Document, workers: &mut Workers) {
        self.checked = check(document);
        self.document = Arc::new(document.clone());
        self.plant = Plant::from_document(document).map(Arc::new);
        let Some(automaton) = self.checked.automaton.take() else { return };
        if self.model.as_ref().is_some_and(|old| **old == automaton) {
            return;
        }
        let any_level = automaton.without_start_level();
        if self.any_level.as_ref().is_none_or(|old| **old != any_level) {
            self.any_level = Some(Same(Arc::new(any_level)));
        }
        self.actions = automaton.actions().into_iter().map(str::to_owned).collect();
        self.model = Some(Same(Arc::new(automaton)));
        workers.paused = false;
    }

    /// Whether the last verdict is about the last model without faults, with no change on its way.
    pub fn has_current_verdict(&self) -> bool {
        self.solution.is_fresh() && !self.awaits_edit
    }

    /// Whether `model` is the document as it is typed: it has no faults, and no change is on its way.
    fn has_current_model(&self) -> bool {
        self.checked.faults.is_empty() && !self.awaits_edit
    }

    /// Whether an answer about `model` speaks of the document as it is now.
    pub fn is_current(&self, model: Option<&Model>) -> bool {
        if !self.has_current_model() || model.is_none() {
            return false;
        }
        let solved_band = self.solved.as_ref().map(|(band, _)| band);
        model == self.model.as_ref()
            || model == self.any_level.as_ref()
            || (model == solved_band && self.solution.is_fresh())
    }

    /// Faults, or else the warnings.
    pub fn problems(&self) -> &[Diagnostic] {
        match self.survey.value() {
            Some(survey) if self.checked.faults.is_empty() => &survey.warnings,
            _ => &self.checked.faults,
        }
    }

    /// The last solution, with the automaton under the band that it is about.
    pub fn solved(&self) -> Option<(&Model, &Arc<Solution>)> {
        self.solved.as_ref().map(|(band, solution)| (band, solution))
    }

    /// The last controller, and whether it is current. Asking keeps it up to date.
    pub fn controller(&mut self, workers: &mut Workers) -> Option<(Same<Controller>, bool)> {
        // Where the sets are not exact, the start level may add to them.
        let model = if self.solved()?.1.is_exact() { &self.any_level } else { &self.model };
        self.controller.ask(workers, self.inquiry(model.as_ref()?), Inquiry::controller);
        let is_current = self.controller.is_fresh() && self.has_current_model();
        Some((Same(self.controller.value()?.clone()), is_current))
    }

    /// The level that all plots start from.
    pub fn start_level(&self, controller: &Controller) -> Option<Rational> {
        controller.start_level(self.model.as_ref()?.initial_level.as_ref())
    }

    /// Keeps the next schedule up to date, and says whether it is. It answers the `selected` segment,
    /// if that is one of the environment's at the start.
    pub fn plan(&mut self, workers: &mut Workers, selected: Option<usize>) -> bool {
        let Some((controller, true)) = self.controller(workers) else { return false };
        let Some((level, model)) = self.start_level(&controller).zip(self.model.as_ref()) else {
            return false;
        };
        let asking = self.inquiry(model);
        let selected = selected.filter(|&segment| segment < model.segments.len());
        let given = selected.and_then(|segment| Some((segment, asking.given(segment).ok()?)));
        let (given, asking) =
            given.map_or((None, asking), |(segment, asking)| (Some(segment), asking));
        self.plan.ask(workers, (controller, level, given), move |(controller, level, _), token| {
            asking.plan(controller, level, token)
        });
        self.plan.is_fresh()
    }

    /// Keeps the simulation up to date, and says whether it is. From a losing level, it is the
    /// best attempt.
    pub fn simulate(&mut self, workers: &mut Workers) -> bool {
        let Some((controller, is_current)) = self.controller(workers) else { return false };
        let Some(asking) = self.model.as_ref().map(|model| self.inquiry(model)) else {
            return false;
        };
        let Ok(scenario) = asking.scenario(&controller, self.choices) else { return false };
        let document = self.document.clone();
        self.simulation.ask(
            workers,
            (controller, scenario, self.trial.clone()),
            move |(controller, scenario, trial), token| {
                asking.attempt_trial(controller, scenario, &document, trial, token)
            },
        );
        is_current && self.simulation.is_fresh()
    }

    /// The last simulation with its controller, unless there is no controller any more.
    pub fn simulated(&self) -> Option<(&Same<Controller>, &Arc<Simulation>)> {
        self.controller.value()?;
        Some((&self.simulation.answered()?.0, self.simulation.value()?))
    }

    /// Whether answers that take dozens of solves are wanted.
    pub fn affords_many_solves(&self) -> bool {
        self.is_patient || self.slowest_solve < QUICK_SOLVE
    }

    /// If the last answer is that no upper bound is enough, the words in which all views say so.
    pub fn no_bound(&self) -> Option<String> {
        let from_any_level = self.narrowest.fresh().map(|least| &least.bound);
        words::no_bound(self.bound.answered()?, self.bound.value()?, from_any_level)
    }

    /// The least bound that leaves a safe level to start from, if `least` leaves none.
    pub fn bound_with_safe_start(&self, least: &Arc<LeastBound>) -> Option<&Rational> {
        let is_about_it = self.safe_start.answered() == Some(&Same(least.clone()));
        if is_about_it { self.safe_start.value()?.as_ref().as_ref() } else { None }
    }

    /// What sets the present least bound, once that is found. Asking keeps it up to date.
    pub fn bottleneck(&mut self, workers: &mut Workers) -> Option<Same<Bottleneck>> {
        let is_wanted = self.affords_many_solves() && self.is_current(self.bound.answered());
        if !is_wanted {
            return None;
        }
        let model = self.bound.answered()?.clone();
        let least = self.bound.value()?.least()?.clone();
        let asking = self.inquiry(&model).in_own_band();
        self.bottleneck.ask(workers, model, move |_, token| asking.bottleneck(&least, token));
        self.bottleneck.fresh().cloned().map(Same)
    }

    /// Keeps the parameters' rooms up to date, one after the other.
    pub fn find_rooms(&mut self, workers: &mut Workers) {
        let document = self.document.clone();
        self.rooms.resize_with(document.params.len().min(MOST_ROOMS), Job::default);
        if !self.is_current(self.bound.answered()) {
            return;
        }
        let Some(model) = self.model.clone() else {
            return;
        };
        let asking = self.inquiry(&model);
        for (index, (job, param)) in self.rooms.iter_mut().zip(&document.params).enumerate() {
            let (asking, document) = (asking.clone(), document.clone());
            job.ask(workers, (model.clone(), param.clone()), move |_, token| {
                asking.room(&document, index, token)
            });
            if !job.is_fresh() {
                break;
            }
        }
    }

    /// The last room found for this parameter, and whether it is current.
    pub fn room(&self, index: usize, param: &Param) -> Option<(&Room, bool)> {
        let job = self.rooms.get(index)?;
        let (model, asked) = job.answered().filter(|(_, asked)| asked.name == param.name)?;
        Some((job.value()?, asked == param && self.is_current(Some(model))))
    }
}
