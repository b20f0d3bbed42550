//! The rules of a play: whose turn it is, which moves are allowed, and which still win.
//!
//! A move is made in two steps. [`Referee::make`] checks it against the turn and writes it into the
//! position. [`Referee::settle`] then carries out what leaves no choice, and works out the next turn.
//!
//! A delay is *allowed* if the clocks still let the segment be completed after it, and it *wins* if
//! the segment can also be completed safely into the winning levels. Both are read off
//! [`SafeDelays`], the first from a copy of the segment in which the level stands still.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::moves::{Choices, Exit, PlayMove, Player, TraceLine, Turn};
use super::played_plan::PlayedPlan;
use super::position::Position;
use super::words;
use crate::control::Controller;
use crate::control::search::safe_delays::{DelayWindow, SafeDelays};
use crate::math::{CancelToken, Interval, Rational, Stop};
use crate::model::automaton::StepBounds;
use crate::model::{Amount, Automaton, Origin};
use crate::simulate::attempt::Survival;
use crate::solve::Cache;
use crate::solve::relation::interleavings::{Ends, InterleavingGraph};
use crate::verify::replay::{Leg, Phase};

/// Judges all plays of one model. `opponent` adds the methods that make Seta's own moves.
pub struct Referee {
    /// Seta's controller, under the model's own bounds.
    pub controller: Arc<Controller>,
    pub(super) cache: Arc<Cache>,
    /// For each segment that was met, the delays that its clocks allow.
    allowed_delays: Mutex<HashMap<usize, Arc<SafeDelays>>>,
    /// How long the bounds can be kept from losing levels. It is made when it is first needed.
    survival: OnceLock<Survival>,
}

/// A range of delays after which a transition can fire, with the index of the parallel path that
/// then moves. The index is `None` for the last transition, which ends the segment.
type FiringWindow = (Option<usize>, DelayWindow);

impl Referee {
    pub fn new(controller: Arc<Controller>, cache: Arc<Cache>) -> Self {
        Self { controller, cache, allowed_delays: Mutex::default(), survival: OnceLock::new() }
    }

    /// The automaton under the bounds that the controller keeps.
    pub fn automaton(&self) -> &Automaton {
        self.controller.band()
    }

    /// Two threads may both make it, since waiting for the other could block the pool. One is kept.
    pub(super) fn survival(&self, token: &CancelToken) -> Result<&Survival, Stop> {
        if let Some(known) = self.survival.get() {
            return Ok(known);
        }
        let survival = Survival::of(self.automaton(), &self.cache, token)?;
        Ok(self.survival.get_or_init(|| survival))
    }

    /// Makes one elementary move, without settling. It is `None` if the move is not allowed.
    pub(super) fn make(&self, position: &mut Position, choice: &PlayMove) -> Option<TraceLine> {
        let automaton = self.automaton();
        let was_winning = position.wins;
        let (mut entry, advice) = match (&position.turn.clone(), choice) {
            (Turn::Take(options), &PlayMove::Take(segment)) => {
                position.wins = wins_by(options, segment)?;
                position.legs.push(Leg { segment, order: Vec::new() });
                position.delays.push(Rational::ZERO);
                position.is_under_way = true;
                let text = words::taken_segment(automaton, segment);
                (
                    TraceLine::plain(Player::Controller, text),
                    words::winning_segments(automaton, options),
                )
            }
            // The environment picks the segment. Whether the controller wins depends on that pick
            // alone, even from a reading that is not safe against all of them.
            (Turn::Offer(options), &PlayMove::Take(segment)) => {
                position.wins = wins_by(options, segment)?;
                position.given = Some(segment);
                let text = words::given_segment(automaton, segment);
                (TraceLine::plain(Player::Environment, text), "No plan is safe along it".into())
            }
            (Turn::Fire(exits), PlayMove::Fire(mover, delay)) => {
                let is_chosen = |exit: &&Exit| exit.mover == *mover && exit.allowed.contains(delay);
                let exit = exits.iter().find(is_chosen)?;
                position.delays.last_mut()?.clone_from(delay);
                if let Some(path) = *mover {
                    position.legs.last_mut()?.order.push(path);
                    position.delays.push(Rational::ZERO);
                }
                position.is_under_way = mover.is_some();
                position.wins = exit.winning.contains(delay);
                let text = words::firing(automaton, exit, delay);
                (
                    TraceLine::plain(Player::Controller, text),
                    words::winning_delays(automaton, exits),
                )
            }
            (Turn::Pick(what, range), PlayMove::Pick(value)) if range.contains(value) => {
                match position.estimate {
                    None => self.read(position, value.clone()),
                    Some(_) => position.picks.push(value.clone()),
                }
                let text = words::picked(what, value);
                (
                    TraceLine::plain(Player::Environment, text),
                    "No plan is safe from that reading".into(),
                )
            }
            _ => return None,
        };
        if was_winning && !position.wins {
            entry.loses = Some(advice);
        }
        Some(entry)
    }

    /// Carries out what leaves no choice, works out the turn that follows, and updates what is shown.
    pub(super) fn settle(&self, position: &mut Position, token: &CancelToken) -> Result<(), Stop> {
        let automaton = self.automaton();
        let plan = position.plan(automaton);
        let mut revealed = None;
        position.turn = match (&position.estimate, &plan) {
            // The level is yet to be read.
            (None, _) if !automaton.bounds.contains(&position.level) => {
                Turn::Over(words::starts_outside(automaton, &position.level))
            }
            (None, _) if automaton.sensor.is_zero() => {
                self.read(position, position.level.clone());
                return self.settle(position, token);
            }
            (None, _) => {
                let errors = automaton.estimation_error(position.state);
                let readings = Interval::point(position.level.clone()).plus(&errors);
                Turn::Pick("the reading".into(), readings)
            }
            // The plan's first segment is yet to be chosen.
            (Some(estimate), None) => match self.offer(position, estimate) {
                Some(offer) => offer,
                None => self.segment_turn(position, estimate, token)?,
            },
            // The controller is fixing its plan.
            (_, Some(plan)) if position.is_under_way => {
                let exits = self.exits(position, plan, token)?;
                position.wins &= exits.iter().any(|exit| !exit.winning.set.is_empty());
                Turn::Fire(exits)
            }
            (_, Some(plan)) if !automaton.is_read(position.heading_for(automaton)) => {
                self.segment_turn(position, &plan.run.next.lo, token)?
            }
            // The plan is complete, and the environment picks its noise.
            (_, Some(plan)) => {
                let outcome = revealed.insert(plan.outcome(&automaton.bounds));
                if let Some(broken) = &outcome.breach {
                    Turn::Over(words::breach(automaton, &plan.run.phases[outcome.phase], broken))
                } else if let Some(range) = &outcome.next_pick {
                    Turn::Pick(words::amount(automaton, plan, outcome), range.clone())
                } else {
                    self.finish_plan(position, plan.clone(), outcome.level.clone());
                    return self.settle(position, token);
                }
            }
        };
        if matches!(position.turn, Turn::Over(_)) {
            position.wins = false;
        }
        position.show(automaton, plan.as_ref(), revealed.as_ref());
        Ok(())
    }

    /// Gives the controller a reading, which decides afresh whether it wins. A controller with
    /// memory first moves the reading into the interval that its last plan aimed at.
    fn read(&self, position: &mut Position, reading: Rational) {
        let estimate = match &position.aim {
            Some(aim) => aim.nearest(&reading),
            None => reading,
        };
        position.wins = self.controller.solution.readings[position.state].contains(&estimate);
        position.estimate = Some(estimate);
    }

    /// Ends a plan whose noise is all picked, at this true level.
    fn finish_plan(&self, position: &mut Position, plan: PlayedPlan, level: Rational) {
        let automaton = self.automaton();
        let state = position.heading_for(automaton);
        let aim = self.sure_target(&plan, state).and_then(|target| automaton.aim(state, &target));
        let plan_start = &position.plan_start + plan.run.duration();
        let mut past = position.past.clone();
        Arc::make_mut(&mut past).push(Arc::new(plan));
        let wins = position.wins;
        *position =
            Position { past, plan_start, aim, wins, ..Position::before_reading(state, level) };
    }

    /// The interval of safe readings at `state`, less the margin, in which a complete plan ends
    /// under all noise. It is `None` if the plan is not safe. Under spill the plan may end above it.
    pub(super) fn sure_target(&self, plan: &PlayedPlan, state: usize) -> Option<Interval> {
        if !plan.run.faults.is_empty() {
            return None;
        }
        let automaton = self.automaton();
        let next = &plan.run.next;
        let safe_readings = self.controller.solution.readings[state].intervals();
        let mut targets = safe_readings.iter().filter_map(|safe| automaton.target(state, safe));
        targets.find(|target| target.lo <= next.lo && (automaton.spill || next.hi <= target.hi))
    }

    /// The intervals of safe estimates, less the margin, that the segment can reach from `estimate`.
    fn reachable_targets(&self, segment: usize, estimate: &Rational) -> Vec<Interval> {
        self.controller.planner.targets(segment, estimate, &self.controller.solution.readings)
    }

    /// The environment's turn to pick a segment, if it has a choice and has not yet made it.
    fn offer(&self, position: &Position, estimate: &Rational) -> Option<Turn> {
        let planner = &self.controller.planner;
        let has_choice = planner.origins(position.state).nth(1).is_some();
        if position.given.is_some() || !has_choice {
            return None;
        }
        let option =
            |&segment: &usize| (segment, !self.reachable_targets(segment, estimate).is_empty());
        Some(Turn::Offer(planner.leaving[position.state].iter().map(option).collect()))
    }

    /// The controller's turn to take a segment, or the end of the play if none can be completed.
    fn segment_turn(
        &self,
        position: &Position,
        estimate: &Rational,
        token: &CancelToken,
    ) -> Result<Turn, Stop> {
        let state = position.heading_for(self.automaton());
        let mut options = Vec::new();
        for &segment in self.controller.planner.open(Origin { state, given: position.given }) {
            let wins = position.wins && !self.reachable_targets(segment, estimate).is_empty();
            if wins || !self.allowed_delays(segment, token)?.starts().is_empty() {
                options.push((segment, wins));
            }
        }
        if options.is_empty() {
            return Ok(Turn::Over(words::dead_end(self.automaton(), state)));
        }
        Ok(Turn::Take(options))
    }

    /// The delays that the segment's clocks allow, whatever the level does.
    fn allowed_delays(&self, segment: usize, token: &CancelToken) -> Result<Arc<SafeDelays>, Stop> {
        let lock = || self.allowed_delays.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(delays) = lock().get(&segment) {
            return Ok(delays.clone());
        }
        let mut clocks_only = self.automaton().segments[segment].clone();
        for step in clocks_only.paths.iter_mut().flat_map(|path| &mut path.steps) {
            step.rate = Amount::default();
            step.update = Amount::default();
            step.bounds = StepBounds::default();
        }
        // The level starts at zero and stays there, so that is all its bounds and its target need hold.
        let zero = Interval::default();
        let graph = InterleavingGraph::between(Ends::exact(), &clocks_only);
        let delays = Arc::new(SafeDelays::new(graph, &zero, &zero, token)?);
        lock().insert(segment, delays.clone());
        Ok(delays)
    }

    /// The transitions that can end the present wait of a plan that is under way.
    fn exits(
        &self,
        position: &Position,
        plan: &PlayedPlan,
        token: &CancelToken,
    ) -> Result<Vec<Exit>, Stop> {
        let Leg { segment, order } = &position.legs[position.legs.len() - 1];
        let phases = &plan.run.phases;
        let waiting = &phases[phases.len() - 1];
        let leg_start = phases.len() - 1 - order.len();
        // A later leg begins at an unread state, where the estimate is the lowest level.
        let estimate =
            if leg_start == 0 { &plan.run.estimate } else { &phases[leg_start].levels.lo };
        let fired = || order.iter().copied().zip(&position.delays[leg_start..]);

        let allowed = self.allowed_delays(*segment, token)?.windows_after(&Rational::ZERO, fired());
        let mut winning: Vec<FiringWindow> = Vec::new();
        if position.wins {
            for target in self.reachable_targets(*segment, estimate) {
                let safe = self.controller.planner.safe_delays(*segment, None, &target, token)?;
                winning.extend(safe.windows_after(estimate, fired()));
            }
        }

        // The windows of one transition come one after another.
        let mut movers: Vec<Option<usize>> = allowed.iter().map(|(mover, _)| *mover).collect();
        movers.dedup();
        let automaton = self.automaton();
        let exits = movers.into_iter().map(|mover| Exit {
            mover,
            name: words::transition(automaton, waiting, mover),
            allowed: delays_of(mover, &allowed, &waiting.delay),
            winning: delays_of(mover, &winning, &waiting.delay),
            is_on_after: mover.map(|path| is_on_after(automaton, waiting, path)),
        });
        Ok(exits.filter(|exit| !exit.allowed.set.is_empty()).collect())
    }
}

/// Whether the controller wins by `segment`, or `None` if that is not among the options.
fn wins_by(options: &[(usize, bool)], segment: usize) -> Option<bool> {
    options.iter().find(|(option, _)| *option == segment).map(|(_, wins)| *wins)
}

/// The delays in the windows of one transition, without those shorter than what was already `waited`.
fn delays_of(mover: Option<usize>, windows: &[FiringWindow], waited: &Rational) -> Choices {
    let own = windows.iter().filter(|(owner, _)| *owner == mover).map(|(_, window)| window);
    Choices::of_windows(&own.collect::<Vec<&DelayWindow>>(), waited)
}

/// Whether any action runs once the path `mover` has left its present step.
fn is_on_after(automaton: &Automaton, waiting: &Phase, mover: usize) -> bool {
    let paths = &automaton.segments[waiting.segment].paths;
    paths.iter().enumerate().any(|(index, path)| {
        let step = waiting.position[index] + usize::from(index == mover);
        !path.steps[step].actions.is_empty()
    })
}
