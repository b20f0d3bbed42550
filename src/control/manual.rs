//! A schedule given by its switching times, which the user may move at will.

use super::permissive::Transition;
use super::replay::replay;
use super::simulate::Simulation;
use super::{Controller, Refusal};
use crate::math::{Interval, Rational, Token};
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
    segment: usize,
    level: Rational,
    /// The joint last transition comes last. Those of one path are in their order.
    firings: Vec<Firing>,
}

impl Timetable {
    /// The controller's own choice at the initial state.
    pub fn best(controller: &Controller, level: &Rational, token: &Token) -> Result<Self, Refusal> {
        let schedule = controller.next(controller.band().initial_state, level, token)?;
        let segment = &controller.band().segments[schedule.route.segment];
        let has_actions = segment.steps().any(|step| step.action.is_some());
        let firings = schedule.run.phases.iter().map(|phase| {
            let transition = Transition::ending(phase);
            let [before, after] = transition.actions(segment);
            Firing {
                transition,
                time: phase.end(),
                begins: (before != after || !has_actions)
                    .then_some(after.is_some() || !has_actions),
            }
        });
        Ok(Self {
            segment: schedule.route.segment,
            level: level.clone(),
            firings: firings.collect(),
        })
    }

    /// Each switch's position, its time, and whether it begins an action.
    pub fn switches(&self) -> impl Iterator<Item = (usize, &Rational, bool)> {
        self.firings
            .iter()
            .enumerate()
            .filter_map(|(index, own)| Some((index, &own.time, own.begins?)))
    }

    /// Moves a switch. It pushes the other switches of its path along, and stops at the rest.
    pub fn shift(&mut self, index: usize, time: Rational) {
        let (path, last) = (self.firings[index].transition.path, self.firings.len() - 1);
        let related: Vec<usize> = (0..=last)
            .filter(|&own| {
                own != index
                    && (own == last || index == last || self.firings[own].transition.path == path)
            })
            .collect();
        let fixed = || {
            related
                .iter()
                .filter(|&&own| self.firings[own].begins.is_none() || own == last)
                .map(|&own| (own, &self.firings[own].time))
        };
        let time = fixed()
            .filter(|(own, _)| *own > index)
            .fold(time, |time, (_, limit)| time.min(limit.clone()));
        let time = fixed()
            .filter(|(own, _)| *own < index)
            .fold(time.max(Rational::ZERO), |time, (_, limit)| time.max(limit.clone()));
        for own in related {
            if (own < index) == (self.firings[own].time > time) {
                self.firings[own].time = time.clone();
            }
        }
        self.firings[index].time = time;
    }

    /// The automaton whose bounds apply, the nominal run with its envelope, and the finding.
    pub fn try_out<'a>(
        &self,
        controller: &'a Controller,
        token: &Token,
    ) -> Result<(&'a Automaton, Simulation, Result<String, String>), Refusal> {
        let (planner, goal) =
            controller.aim(controller.band().initial_state, &self.level, token)?;
        let (automaton, mut firings) = (&planner.automaton, self.firings.clone());
        let segment = &automaton.segments[self.segment];
        firings.sort_by(|a, b| a.time.cmp(&b.time));
        let order: Vec<usize> =
            firings[..firings.len() - 1].iter().map(|own| own.transition.path).collect();
        let starts = [&Rational::ZERO].into_iter().chain(firings.iter().map(|own| &own.time));
        let delays: Vec<Rational> =
            firings.iter().zip(starts).map(|(own, start)| &own.time - start).collect();
        let run =
            replay(automaton, segment, &order, &self.level, &delays).map_err(Refusal::Undecided)?;
        let mut simulation = Simulation::starting_at(self.level.to_f64());
        simulation.follow((self.segment, segment), &run, &automaton.bounds, Interval::midpoint);
        let (units, is_home) = (
            &automaton.units,
            goal[segment.to]
                .intervals()
                .iter()
                .filter_map(|own| own.shrink(&automaton.margin))
                .any(|own| own.includes(&run.end)),
        );
        let finding = match run.faults.first() {
            Some((phase, cause)) => {
                Err(format!("Not safe: at {}, {cause}.", run.phases[*phase].name(segment)))
            }
            None if !is_home => Err(format!(
                "Within the bounds, but it can end in {}, outside the winning levels.",
                units.level(run.end.readable())
            )),
            None => Ok(format!("Safe, with mean level {}.", units.level(run.mean().readable()))),
        };
        Ok((automaton, simulation, finding))
    }
}
