//! A schedule given by its switching times, which the user may move at will.

use super::actuators::Actuators;
use super::trace::Simulation;
use crate::control::controller::Controller;
use crate::control::replay::{Leg, replay};
use crate::control::safe_times::Transition;
use crate::control::schedule::Refusal;
use crate::math::{Interval, Rational, Sort, Token};
use crate::model::Automaton;

#[derive(Clone, Debug, PartialEq)]
struct Firing {
    transition: Transition,
    time: Rational,
    /// `None` where it switches nothing, and otherwise whether it begins an action.
    begins: Option<bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Timetable {
    legs: Vec<Leg>,
    level: Rational,
    /// The joint last transition comes last. Those of one path are in their order.
    firings: Vec<Firing>,
}

/// What became of a timetable.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub is_safe: bool,
    pub text: String,
}

impl Timetable {
    /// The controller's own choice at the initial state.
    pub fn best(controller: &Controller, level: &Rational, token: &Token) -> Result<Self, Refusal> {
        let schedule = controller.next(controller.band().initial_state, level, token)?;
        let segment = &*schedule.route.as_segment(controller.band());
        let has_actions = segment.steps().any(|step| !step.actions.is_empty());
        let firings =
            Transition::all_of(&schedule).zip(&schedule.run.phases).map(|(transition, phase)| {
                let [before, after] = transition.actions(segment);
                Firing {
                    transition,
                    time: phase.end(),
                    begins: (before != after || !has_actions).then_some(
                        after.iter().any(|action| !before.contains(action)) || !has_actions,
                    ),
                }
            });
        Ok(Self {
            legs: schedule.route.legs.clone(),
            level: level.clone(),
            firings: firings.collect(),
        })
    }

    /// Each switch's position, its time, and whether it begins an action.
    pub fn switches(&self) -> impl Iterator<Item = (usize, &Rational, bool)> {
        self.firings
            .iter()
            .enumerate()
            .filter_map(|(index, firing)| Some((index, &firing.time, firing.begins?)))
    }

    /// Moves a switch. It pushes the other switches of its path along, and stops at the rest.
    pub fn shift(&mut self, index: usize, time: Rational) {
        let (path, last) = (self.firings[index].transition.path, self.firings.len() - 1);
        let related: Vec<usize> = (0..=last)
            .filter(|&other| {
                other != index
                    && (other == last
                        || index == last
                        || self.firings[other].transition.path == path)
            })
            .collect();
        let fixed = || {
            related
                .iter()
                .filter(|&&other| self.firings[other].begins.is_none() || other == last)
                .map(|&other| (other, &self.firings[other].time))
        };
        let time = fixed()
            .filter(|(other, _)| *other > index)
            .fold(time, |time, (_, limit)| time.min(limit.clone()));
        let time = fixed()
            .filter(|(other, _)| *other < index)
            .fold(time.max(Rational::ZERO), |time, (_, limit)| time.max(limit.clone()));
        for other in related {
            if (other < index) == (self.firings[other].time > time) {
                self.firings[other].time = time.clone();
            }
        }
        self.firings[index].time = time;
    }

    /// The automaton whose bounds apply, the nominal run with its envelope, and the finding.
    pub fn try_out<'a>(
        &self,
        controller: &'a Controller,
        token: &Token,
    ) -> Result<(&'a Automaton, Simulation, Finding), Refusal> {
        let pilot = controller.pilot(controller.band().initial_state, &self.level, token)?;
        let is_in_band = pilot.planner.automaton.bounds == controller.band().bounds;
        let automaton = if is_in_band { controller.band() } else { controller.model() };
        let (mut legs, mut firings) = (self.legs.clone(), self.firings.clone());
        firings.stable_sort_by(|a, b| a.time.cmp(&b.time));
        if let [only] = &mut legs[..] {
            only.order =
                firings[..firings.len() - 1].iter().map(|firing| firing.transition.path).collect();
        }
        let starts = [&Rational::ZERO].into_iter().chain(firings.iter().map(|firing| &firing.time));
        let delays: Vec<Rational> =
            firings.iter().zip(starts).map(|(firing, start)| &firing.time - start).collect();
        let run = replay(automaton, &legs, &self.level, &delays)
            .map_err(|misfit| Refusal::Undecided(misfit.to_string()))?;
        let (level, bounds) = (run.phases[0].nominal.clone(), &automaton.bounds);
        let mut simulation = Simulation::starting_at(level.to_f64());
        simulation.follow(&Actuators::of(automaton), &run, level, bounds, Interval::midpoint);
        let (units, to) = (&automaton.units, automaton.segments[legs[legs.len() - 1].segment].to);
        let mut targets =
            pilot.goal[to].intervals().iter().filter_map(|safe| automaton.target(to, safe));
        let is_home = targets.any(|target| target.includes(&run.next));
        let text = match run.faults.first() {
            Some((phase, cause)) => {
                format!("Not safe: at {}, {cause}.", run.phases[*phase].name(automaton))
            }
            None if !is_home => format!(
                "Within the bounds, but it can end in {}, outside the winning levels.",
                units.level(run.end.readable())
            ),
            None => format!("Safe, with mean level {}.", units.level(run.mean().readable())),
        };
        Ok((automaton, simulation, Finding { is_safe: run.faults.is_empty() && is_home, text }))
    }
}
