//! Each figure that can be asked for without a window.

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
use crate::figure::plots::simulation::RivalRun;
use crate::figure::{Figure, plots};
use crate::math::{CancelToken, Interval, Rational};
use crate::model::{Document, Origin};
use crate::simulate::closed_loop::simulate;
use crate::simulate::on_off::on_off;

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
    /// Needs the document that the automaton was checked from.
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
                solved.solution.stopped.map_or(Ok(()), Err)?;
                Ok((
                    plots::levels::winning(&solved.band, &solved.solution, &self.automaton),
                    solved.cautions,
                ))
            }
            Drawing::Bound => {
                let (band, least) = (self.band(token)?, self.in_own_band().least_bound(token));
                let figure = against_bound(&band, &least, &self.cache, token, |_| ())?;
                Ok((figure, least.cautions))
            }
            Drawing::Strategy => self.controller_figure(token, |controller, _| {
                let chart = plots::strategy::chart(controller, self.origin(), token)?;
                Ok(chart.ok_or_else(|| self.nothing_to_draw())?.figure)
            }),
            Drawing::Simulation(run) => self.controller_figure(token, |controller, level| {
                let simulation = simulate(controller, &run.scenario(state, level)?, token)?;
                let plain =
                    self.automaton.has_costs().then(|| on_off(&self.automaton, &simulation, None));
                let rivals = Vec::from_iter(plain.flatten().map(|(_, run)| RivalRun::on_off(run)));
                Ok(plots::simulation::figure(controller, &simulation, &rivals))
            }),
            Drawing::SafeTimes => self.controller_figure(token, |controller, level| {
                Ok(self.safe_times(controller, (self.origin(), &level), &[], token)?.figure)
            }),
        }
    }

    /// All safe times of the best plan from this origin and level, with some of them held.
    pub fn safe_times(
        &self,
        controller: &Controller,
        start: (Origin, &Rational),
        pins: &[Pin],
        token: &CancelToken,
    ) -> Result<SafeTimesSheet, Error> {
        Ok(plots::safe_times::sheet(controller, start, pins, &self.cache, token)?)
    }

    /// The winning levels against the upper bound. `draft` sees them as they are refined.
    pub fn against_bound(
        &self,
        least: &LeastBound,
        token: &CancelToken,
        draft: impl Fn(&BoundSamples),
    ) -> Result<Figure, Error> {
        Ok(against_bound(&self.automaton, least, &self.cache, token, draft)?)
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

    /// `draw` gets the controller and its start level.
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
