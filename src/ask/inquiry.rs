//! The `Inquiry`: a model, the settings under which it is questioned, and the caches.
//!
//! This file derives one inquiry from another, and makes the band and the controller, on which most
//! questions build. The questions themselves are further methods, in the neighbouring modules.

use std::sync::Arc;

use super::bound_cache::KnownBounds;
use super::error::{BadInput, Error};
use super::input::settings::{Band, Settings};
use crate::control::{Controller, Objective, narrowest};
use crate::explain::class::{Survey, survey};
use crate::math::{CancelToken, Interval, Rational};
use crate::model::{Automaton, Origin};
use crate::solve::Cache;

/// A model with its settings, ready for questions. It is cheap to clone.
#[derive(Clone)]
pub struct Inquiry {
    pub automaton: Arc<Automaton>,
    pub settings: Settings,
    /// The segment that the environment has picked at the initial state, for questions about one
    /// plan.
    pub(super) given: Option<usize>,
    pub(super) cache: Arc<Cache>,
    pub(super) bounds: Arc<KnownBounds>,
}

/// What is remembered from one question to the next, so that a model that differs little from an
/// earlier one is solved faster. Its clones share it.
#[derive(Clone, Default)]
pub struct Memory {
    cache: Arc<Cache>,
    bounds: Arc<KnownBounds>,
}

impl Memory {
    pub fn inquiry(&self, automaton: Arc<Automaton>, settings: Settings) -> Inquiry {
        Inquiry {
            automaton,
            settings,
            given: None,
            cache: self.cache.clone(),
            bounds: self.bounds.clone(),
        }
    }
}

/// Automata are compared by identity, because the window compares inquiries in every frame.
impl PartialEq for Inquiry {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.automaton, &other.automaton)
            && self.settings == other.settings
            && self.given == other.given
    }
}

impl Inquiry {
    /// The same settings, for another model.
    pub fn about(&self, automaton: Automaton) -> Self {
        Self { automaton: Arc::new(automaton), given: None, ..self.clone() }
    }

    /// The same model, started elsewhere.
    pub fn starting(&self, state: usize, level: &Rational) -> Self {
        self.about(Automaton {
            initial_state: state,
            initial_level: Some(Interval::point(level.clone())),
            ..(*self.automaton).clone()
        })
    }

    /// The model's own controller, prepared for a plan from this state and level.
    pub fn controller_for(
        &self,
        state: usize,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Controller, Error> {
        let mut controller = self.about(self.automaton.without_start_level()).controller(token)?;
        controller.decide_start(state, &Interval::point(level.clone()), token)?;
        Ok(controller)
    }

    /// The same model, after the environment has picked this segment at the initial state.
    pub fn given(&self, segment: usize) -> Result<Self, BadInput> {
        let Automaton { states, segments, initial_state, .. } = &*self.automaton;
        let name = segments[segment].name.clone();
        let from = segments[segment].from;
        if !states[from].environment {
            let state = self.automaton.familiar_name(from);
            return Err(BadInput::NotTheEnvironments { segment: name, state });
        }
        if from != *initial_state {
            // The user has to type this name, so it is given as it stands in the file.
            let state = states[from].name.clone();
            return Err(BadInput::StartsElsewhere { segment: name, state });
        }
        Ok(Self { given: Some(segment), ..self.clone() })
    }

    /// Where the first plan begins.
    pub(super) fn origin(&self) -> Origin {
        Origin { state: self.automaton.initial_state, given: self.given }
    }

    /// The same question under the model's own bounds.
    pub fn in_own_band(&self) -> Self {
        Self { settings: Settings { band: Band::Own, ..self.settings }, ..self.clone() }
    }

    /// The same question with another objective.
    pub fn seeking(&self, objective: Objective) -> Self {
        Self { settings: Settings { objective: Some(objective), ..self.settings }, ..self.clone() }
    }

    /// The chosen objective, or else the model's default.
    pub fn objective(&self) -> Objective {
        self.settings.objective_for(&self.automaton)
    }

    /// The model's class and warnings.
    pub fn check(&self, token: &CancelToken) -> Result<Survey, Error> {
        survey(&self.automaton, token).map_err(Error::Unsurveyed)
    }

    /// Whether the narrowest band is asked for. That is an error in a model that spills.
    fn is_narrowest(&self) -> Result<bool, BadInput> {
        match self.settings.band {
            Band::Narrowest if self.automaton.spill => Err(BadInput::SpillsInBand),
            band => Ok(band == Band::Narrowest),
        }
    }

    /// The automaton under the band's bounds.
    pub fn band(&self, token: &CancelToken) -> Result<Arc<Automaton>, Error> {
        if !self.is_narrowest()? {
            return Ok(self.automaton.clone());
        }
        Ok(Arc::new(self.automaton.with_upper(narrowest(&self.automaton, &self.cache, token)?)))
    }

    /// Synthesises the controller. Its table is the same for every start level.
    pub fn controller(&self, token: &CancelToken) -> Result<Controller, Error> {
        let is_narrowest = self.is_narrowest()?;
        let tolerance = self.settings.tolerance;
        if tolerance.is_some_and(|tolerance| tolerance.is_nan() || tolerance <= 0.0) {
            return Err(BadInput::Tolerance.into());
        }
        let controller =
            Controller::new(&self.automaton, is_narrowest, self.objective(), &self.cache, token)?;
        Ok(controller.within_tolerance(tolerance))
    }

    /// The start level, for questions that need exactly one.
    pub fn level(&self) -> Result<&Rational, BadInput> {
        match &self.automaton.initial_level {
            Some(levels) if levels.is_point() => Ok(&levels.lo),
            _ => Err(BadInput::NoSingleLevel),
        }
    }
}
