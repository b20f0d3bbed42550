//! Gathers what each figure shows, and passes it to `figure::plots`.
//!
//! `Inquiry::figure` makes any `Drawing` in one call, for the library, the command line and the
//! report. The other methods are the steps that the window's interactive plots ask for one by one.

use super::Bottleneck;
use super::analysis::verdict::LeastBound;
use super::controller::caution::Caution;
use super::error::{BadInput, Error};
use super::input::names;
use super::inquiry::Inquiry;
use super::run::Run;
use crate::control::Controller;
use crate::control::safe_times::Pin;
use crate::figure::plots::bottleneck::{BottleneckFigure, cause};
use crate::figure::plots::bound::{BoundSamples, against_bound};
use crate::figure::plots::relation::{PathPicture, Probe, Probed, default_segment};
use crate::figure::plots::safe_times::SafeTimesSheet;
use crate::figure::plots::simulation::BaselineRun;
use crate::figure::{Figure, plots};
use crate::math::{CancelToken, Interval, Rational};
use crate::model::{Document, Origin};
use crate::simulate::closed_loop::simulate;
use crate::simulate::on_off::on_off;

/// How often a cycle may be repeated in a relation's figure.
pub const MOST_TURNS: usize = 1000;

/// What a figure shows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Drawing {
    /// The states and segments.
    Automaton,
    /// The energy relation of a path.
    Relation {
        /// The names of its segments. With none, the first loop.
        segments: Vec<String>,
        /// How often the path is taken, if it is a cycle.
        turns: usize,
        /// An interval whose preimage is drawn.
        target: Option<Interval>,
    },
    /// The winning levels of each state.
    Winning,
    /// The winning levels against the upper bound.
    Bound,
    /// The switching times against the level.
    Strategy,
    /// The level over a simulated run.
    Simulation(Run),
    /// All safe times of each transition.
    SafeTimes,
}

impl Inquiry {
    /// The figure, and the cautions of the answer that it shows.
    pub fn figure(
        &self,
        document: &Document,
        drawing: &Drawing,
        token: &CancelToken,
    ) -> Result<(Figure, Vec<Caution>), Error> {
        let state = self.automaton.initial_state;
        match drawing {
            Drawing::Automaton => Ok((plots::automaton::figure(document), Vec::new())),
            Drawing::Relation { segments, turns, target } => {
                Ok((self.relation_figure(segments, *turns, target.clone(), token)?, Vec::new()))
            }
            Drawing::Winning => {
                let solved = self.solve(token)?;
                if let Some(stop) = solved.solution.stopped {
                    return Err(stop.into());
                }
                let figure =
                    plots::levels::winning(&solved.band, &solved.solution, &self.automaton);
                Ok((figure, solved.cautions))
            }
            Drawing::Bound => {
                let band = self.band(token)?;
                let least = self.in_own_band().least_bound(token);
                let figure = against_bound(&band, &least, &self.cache, token, |_| ())?;
                Ok((figure, least.cautions))
            }
            Drawing::Strategy => self.controller_figure(token, |controller, _| {
                let chart = plots::strategy::chart(controller, self.origin(), token)?;
                Ok(chart.ok_or_else(|| self.nothing_to_draw())?.figure)
            }),
            Drawing::Simulation(run) => self.controller_figure(token, |controller, level| {
                let simulation = simulate(controller, &run.scenario(state, level)?, token)?;
                let mut baselines = Vec::new();
                if self.automaton.has_costs()
                    && let Some((_, run)) = on_off(&self.automaton, &simulation, None)
                {
                    baselines.push(BaselineRun::on_off(run));
                }
                Ok(plots::simulation::figure(controller, &simulation, &baselines))
            }),
            Drawing::SafeTimes => self.controller_figure(token, |controller, level| {
                Ok(self.safe_times(controller, self.origin(), &level, &[], token)?.figure)
            }),
        }
    }

    /// All safe times of the best plan from this origin and level, with the `pins` held at their
    /// times.
    pub fn safe_times(
        &self,
        controller: &Controller,
        origin: Origin,
        level: &Rational,
        pins: &[Pin],
        token: &CancelToken,
    ) -> Result<SafeTimesSheet, Error> {
        Ok(plots::safe_times::sheet(controller, (origin, level), pins, &self.cache, token)?)
    }

    /// The winning levels against the upper bound. `on_progress` gets the samples so far, so that
    /// the window can draw them while they are refined.
    pub fn against_bound(
        &self,
        least: &LeastBound,
        token: &CancelToken,
        on_progress: impl Fn(&BoundSamples),
    ) -> Result<Figure, Error> {
        Ok(against_bound(&self.automaton, least, &self.cache, token, on_progress)?)
    }

    /// A run under the least bound that shows what sets it, if one is known.
    pub fn cause(
        &self,
        bottleneck: &Bottleneck,
        token: &CancelToken,
    ) -> Result<Option<BottleneckFigure>, Error> {
        Ok(cause(&bottleneck.automaton, &bottleneck.bindings, &self.cache, token)?)
    }

    /// The relation of so many turns of a path, under the model's own bounds, ready to be drawn.
    pub fn path_picture(
        &self,
        path: &[usize],
        turns: usize,
        token: &CancelToken,
    ) -> Result<PathPicture, Error> {
        Ok(PathPicture::new(&self.automaton, path, turns, &self.cache, token)?)
    }

    /// Draws the picture with the probe's selections, such as a target and its preimage.
    pub fn probe(
        &self,
        picture: &PathPicture,
        probe: &Probe,
        token: &CancelToken,
    ) -> Result<Probed, Error> {
        Ok(picture.probe(&self.automaton, probe, &self.cache, token)?)
    }

    fn nothing_to_draw(&self) -> Error {
        Error::NothingToDraw {
            state: self.automaton.states[self.automaton.initial_state].name.clone(),
        }
    }

    /// Synthesises the controller, and calls `draw` with it and its start level.
    fn controller_figure(
        &self,
        token: &CancelToken,
        draw: impl FnOnce(&Controller, Rational) -> Result<Figure, Error>,
    ) -> Result<(Figure, Vec<Caution>), Error> {
        let controller = self.controller(token)?;
        let level = controller.start_level(self.automaton.initial_level.as_ref());
        let figure = draw(&controller, level.ok_or_else(|| self.nothing_to_draw())?)?;
        Ok((figure, self.controller_cautions(&controller, token)))
    }

    fn relation_figure(
        &self,
        segments: &[String],
        turns: usize,
        target: Option<Interval>,
        token: &CancelToken,
    ) -> Result<Figure, Error> {
        if !(1..=MOST_TURNS).contains(&turns) {
            return Err(BadInput::Count { what: "turns", limit: MOST_TURNS }.into());
        }
        let band = self.band(token)?;
        let path = match segments {
            [] => vec![default_segment(&band).ok_or(BadInput::NoSegment)?],
            _ => names::path(&band, segments)?,
        };
        let picture = PathPicture::new(&band, &path, turns, &self.cache, token)?;
        let probe = Probe { target, ..Probe::default() };
        let probed = picture.probe(&band, &probe, &self.cache, token)?;
        Ok(picture.arranged(&probed, Default::default(), &band.units().energy))
    }
}
