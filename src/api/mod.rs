//! The library's public face. It wraps the inner types, so that those stay free to change.

mod answers;
mod control;
mod error;

mod model;
mod plant;
mod simulation;

pub use answers::{Bound, Check, Explanation, Relation, Room, Solution};
pub use control::{LongRun, SafeTimes, Schedule, Strategy, Switching, Timetable, Verification};
pub use error::{Cause, Error, Fault, ModelError, NoSchedule};
pub use simulation::Simulation;

pub use model::Model;
pub use plant::Plant;

use crate::ask::drawing::Drawing;
use crate::ask::run::Trial;
use crate::ask::sweep::{Measure, Measured, Sweep, Varied};
use crate::ask::{BadInput, Caution, Inquiry, Memory, ReportRequest, Run, Settings};
use crate::figure::FigureFormat;
use crate::math::{CancelToken, Rational};

/// Answers questions about models. It remembers segments, so a model that differs little from
/// an earlier one is solved faster.
#[derive(Default)]
pub struct Solver {
    memory: Memory,
    settings: Settings,
}

impl Solver {
    /// A solver that remembers nothing yet, with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// A solver with other settings, which shares this one's memory.
    ///
    /// ```
    /// use seta::{Band, Model, Settings, Solver, CancelToken};
    ///
    /// let mut settings = Settings::default();
    /// settings.band = Band::Narrowest;
    /// let pump = Model::example("hydac-h1").expect("it is built in");
    /// let solution = Solver::new().with(settings).solve(&pump, &CancelToken::new());
    /// assert_eq!(solution.winning("start").unwrap().to_string(), "[49/10, 467/80]");
    /// ```
    pub fn with(&self, settings: Settings) -> Self {
        Self { memory: self.memory.clone(), settings }
    }

    /// The contents of a file that holds this figure.
    pub fn figure(
        &self,
        model: &Model,
        drawing: &Drawing,
        format: FigureFormat,
        token: &CancelToken,
    ) -> Result<Vec<u8>, Error> {
        let (figure, _) = self.about(model).figure(&model.loaded.document, drawing, token)?;
        Ok(figure.write(format).map_err(|error| BadInput::Figure(error.into()))?)
    }

    /// One HTML page with the model's inputs, its results and what the proof assumes. The results of
    /// `pinned`, under the same settings, are set beside them.
    pub fn report(
        &self,
        model: &Model,
        pinned: Option<&Model>,
        token: &CancelToken,
    ) -> Result<String, Error> {
        self.page(model, pinned, None, token)
    }

    /// As [`Solver::report`], with the results of a [`Solver::trial`], such as a run on a record.
    /// Without a start level of the model's, that begins at the lowest safe one.
    pub fn report_with_trial(
        &self,
        model: &Model,
        pinned: Option<&Model>,
        run: Run,
        trial: &Trial,
        token: &CancelToken,
    ) -> Result<String, Error> {
        self.page(model, pinned, Some((run, trial)), token)
    }

    fn page(
        &self,
        model: &Model,
        pinned: Option<&Model>,
        trial: Option<(Run, &Trial)>,
        token: &CancelToken,
    ) -> Result<String, Error> {
        let document = &model.loaded.document;
        let pinned = pinned.map(|pinned| (self.about(pinned), &pinned.loaded.document));
        let request = ReportRequest {
            document,
            file_name: model.file_name.as_deref(),
            is_changed: model.source.document.as_ref() != Some(document),
            pinned: pinned.as_ref().map(|(inquiry, document)| (inquiry, *document)),
            trial,
        };
        Ok(self.about(model).report(request, token)?.html)
    }

    /// The least bound at each value of a parameter, found on all cores.
    pub fn sweep_bound(
        &self,
        model: &Model,
        param: &str,
        values: &[Rational],
        token: &CancelToken,
    ) -> Result<Vec<Result<Bound, Error>>, Error> {
        self.sweep(model, (param, values), Measure::LeastBound, token, |found| match found {
            Measured::Bound(bound) => Some(Bound::of(*bound)),
            Measured::LongRun(..) => None,
        })
    }

    /// The best long-run cost or mean at each value of a parameter, or of `"upper"`.
    pub fn sweep_long_run(
        &self,
        model: &Model,
        param: &str,
        values: &[Rational],
        token: &CancelToken,
    ) -> Result<Vec<Result<LongRun, Error>>, Error> {
        self.sweep(model, (param, values), Measure::LongRun, token, |found| match found {
            Measured::LongRun(long_run, _) => Some(LongRun::of(&long_run)),
            Measured::Bound(_) => None,
        })
    }

    /// `wrap` takes what `measure` finds.
    fn sweep<T>(
        &self,
        model: &Model,
        (name, values): (&str, &[Rational]),
        measure: Measure,
        token: &CancelToken,
        wrap: fn(Measured) -> Option<T>,
    ) -> Result<Vec<Result<T, Error>>, Error> {
        let document = &model.loaded.document;
        let sweep =
            Sweep { varied: Varied::named(document, name)?, measure, values: values.into() };
        let samples = self.about(model).sweep(document, &sweep, token)?.into_iter();
        Ok(samples
            .filter_map(|sample| sample.result.map(wrap).map_err(Error::from).transpose())
            .collect())
    }

    fn about(&self, model: &Model) -> Inquiry {
        self.memory.inquiry(model.loaded.automaton.clone(), self.settings)
    }
}

fn in_words(cautions: &[Caution]) -> Vec<String> {
    cautions.iter().map(Caution::to_string).collect()
}
