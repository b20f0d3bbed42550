//! Says whose turn it is, which moves are allowed, and which still win.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::Seat;
use super::position::{Plan, Position};
use super::{Choices, Entry, Exit, Move, Round, Side, Turn, words};
use crate::control::search::safe_delays::{SafeDelays, Window};
use crate::control::{Controller, Refusal};
use crate::math::{CancelToken, Interval, Rational, Stop};
use crate::model::automaton::Step;
use crate::model::{Automaton, Origin};
use crate::simulate::attempt::Survival;
use crate::simulate::closed_loop::Scenario;
use crate::solve::Cache;
use crate::solve::relation::interleavings::{Ends, InterleavingGraph};
use crate::verify::replay::Leg;

pub struct Referee {
    /// Under the model's own bounds.
    pub controller: Arc<Controller>,
    pub(super) cache: Arc<Cache>,
    /// For each segment that was met, its delays by the clocks alone.
    timings: Mutex<HashMap<usize, Arc<SafeDelays>>>,
    /// Made when the controller first loses.
    survival: Mutex<Option<Survival>>,
}

impl Referee {
    pub fn new(controller: Arc<Controller>, cache: Arc<Cache>) -> Self {
        Self { controller, cache, timings: Mutex::default(), survival: Mutex::default() }
    }

    pub fn automaton(&self) -> &Automaton {
        self.controller.band()
    }

    /// It is taken out meanwhile, since the job may wait for threads that want it too.
    pub(super) fn with_survival<T>(
        &self,
        token: &CancelToken,
        job: impl FnOnce(&mut Survival) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let kept = || self.survival.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = kept().take();
        let mut survival =
            earlier.map_or_else(|| Survival::of(self.automaton(), &self.cache, token), Ok)?;
        let found = job(&mut survival);
        *kept() = Some(survival);
        found
    }

    fn timing(&self, segment: usize, token: &CancelToken) -> Result<Arc<SafeDelays>, Stop> {
        let known = || self.timings.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(timing) = known().get(&segment) {
            return Ok(timing.clone());
        }
        let mut bare = self.automaton().segments[segment].clone();
        for step in bare.paths.iter_mut().flat_map(|path| &mut path.steps) {
            (step.rate, step.update, step.bounds) = Default::default();
        }
        let nothing = &Interval::default();
        let timing = Arc::new(SafeDelays::new(
            InterleavingGraph::between(Ends::exact(), &bare),
            nothing,
            nothing,
            token,
        )?);
        known().insert(segment, timing.clone());
        Ok(timing)
    }

    /// The intervals of safe estimates, less the margin, that the segment can reach.
    fn targets(&self, segment: usize, estimate: &Rational) -> Vec<Interval> {
        self.controller.planner.targets(segment, estimate, &self.controller.solution.readings)
    }

    /// The interval of safe readings, less the margin, in which a whole plan is sure to end, if there is one.
    pub(super) fn target_of(&self, Plan { run, .. }: &Plan, to: usize) -> Option<Interval> {
        let automaton = self.automaton();
        let safe = self.controller.solution.readings[to]
            .intervals()
            .iter()
            .filter(|_| run.faults.is_empty());
        safe.filter_map(|safe| automaton.target(to, safe)).find(|target| {
            target.lo <= run.next.lo && (automaton.spill || run.next.hi <= target.hi)
        })
    }

    fn segments(
        &self,
        at: &Position,
        estimate: &Rational,
        token: &CancelToken,
    ) -> Result<Turn, Stop> {
        let (state, mut options) = (at.heading_for(self.automaton()), Vec::<(usize, bool)>::new());
        for &segment in self.controller.planner.open(Origin { state, given: at.given }) {
            let wins = at.wins && !self.targets(segment, estimate).is_empty();
            if wins || !self.timing(segment, token)?.starts().is_empty() {
                options.push((segment, wins));
            }
        }
        Ok(if options.is_empty() {
            Turn::Over(words::dead_end(self.automaton(), state))
        } else {
            Turn::Take(options)
        })
    }

    fn exits(
        &self,
        at: &Position,
        Plan { run, .. }: &Plan,
        token: &CancelToken,
    ) -> Result<Vec<Exit>, Stop> {
        let Leg { segment, order } = &at.legs[at.legs.len() - 1];
        let (first, waiting) =
            (run.phases.len() - 1 - order.len(), &run.phases[run.phases.len() - 1]);
        let estimate = if first == 0 { &run.estimate } else { &run.phases[first].levels.lo };
        let fired = || order.iter().copied().zip(&at.delays[first..]);
        let allowed = self.timing(*segment, token)?.windows_after(&Rational::ZERO, fired());
        let mut winning: Vec<(Option<usize>, Window)> = Vec::new();
        for target in if at.wins { self.targets(*segment, estimate) } else { Vec::new() } {
            winning.extend(
                self.controller
                    .planner
                    .safe_delays(*segment, None, &target, token)?
                    .windows_after(estimate, fired()),
            );
        }
        let mut movers: Vec<Option<usize>> = allowed.iter().map(|(mover, _)| *mover).collect();
        movers.dedup();
        let (automaton, paths) = (self.automaton(), &self.automaton().segments[*segment].paths);
        let exit = |mover: Option<usize>| {
            let [allowed, winning] = [&allowed, &winning].map(|windows| {
                Choices::of(
                    windows.iter().filter(|(by, _)| *by == mover).map(|(_, window)| window),
                    &waiting.delay,
                )
            });
            let after = |path: usize| -> &Step {
                &paths[path].steps[waiting.position[path] + usize::from(Some(path) == mover)]
            };
            let leaves_on =
                mover.map(|_| (0..paths.len()).any(|path| !after(path).actions.is_empty()));
            Exit {
                mover,
                name: words::transition(automaton, waiting, mover),
                allowed,
                winning,
                leaves_on,
            }
        };
        Ok(movers.into_iter().map(exit).filter(|exit| !exit.allowed.set.is_empty()).collect())
    }

    fn read(&self, at: &mut Position, reading: Rational) {
        let estimate = at.aim.as_ref().map(|aim| aim.nearest(&reading)).unwrap_or(reading);
        at.wins = self.controller.solution.readings[at.state].contains(&estimate);
        at.estimate = Some(estimate);
    }

    /// Ends a plan whose noise is all picked, at this true level.
    fn finish(&self, at: &mut Position, plan: Plan, level: Rational) {
        let (automaton, to) = (self.automaton(), at.heading_for(self.automaton()));
        let aim = self.target_of(&plan, to).and_then(|target| automaton.aim(to, &target));
        let (began, mut past) = (&at.began + plan.run.duration(), at.past.clone());
        Arc::make_mut(&mut past).push(Arc::new(plan));
        *at = Position { past, began, aim, wins: at.wins, ..Position::at(to, level) };
    }

    /// Carries out what leaves no choice, and works out the turn that follows.
    pub(super) fn settle(&self, at: &mut Position, token: &CancelToken) -> Result<(), Stop> {
        let automaton = self.automaton();
        let (plan, mut revealed) = (at.plan(automaton), None);
        at.turn = match (&at.estimate, &plan) {
            (None, _) if !automaton.bounds.contains(&at.level) => {
                Turn::Over(words::starts_outside(automaton, &at.level))
            }
            (None, _) if automaton.sensor.is_zero() => {
                self.read(at, at.level.clone());
                return self.settle(at, token);
            }
            (None, _) => Turn::Pick(
                "the reading".into(),
                Interval::point(at.level.clone()).plus(&automaton.doubt(at.state)),
            ),
            (Some(estimate), None)
                if at.given.is_none()
                    && self.controller.planner.origins(at.state).nth(1).is_some() =>
            {
                let offer =
                    |&segment: &usize| (segment, !self.targets(segment, estimate).is_empty());
                Turn::Offer(self.controller.planner.leaving[at.state].iter().map(offer).collect())
            }
            (Some(estimate), None) => self.segments(at, estimate, token)?,
            (_, Some(plan)) if at.is_under_way => {
                let exits = self.exits(at, plan, token)?;
                at.wins &= exits.iter().any(|exit| !exit.winning.set.is_empty());
                Turn::Fire(exits)
            }
            (_, Some(plan)) if !automaton.is_read(at.heading_for(automaton)) => {
                self.segments(at, &plan.run.next.lo, token)?
            }
            (_, Some(plan)) => {
                let outcome = revealed.insert(plan.outcome(&automaton.bounds));
                match (&outcome.breach, &outcome.open) {
                    (Some(_), _) => Turn::Over(words::breach(automaton, plan, outcome)),
                    (_, Some(range)) => {
                        Turn::Pick(words::amount(automaton, plan, outcome), range.clone())
                    }
                    _ => {
                        self.finish(at, plan.clone(), outcome.level.clone());
                        return self.settle(at, token);
                    }
                }
            }
        };
        at.wins &= !matches!(at.turn, Turn::Over(_));
        at.show(automaton, plan.as_ref(), revealed.as_ref());
        Ok(())
    }

    /// Makes one plain move, without settling. `None` if it is not allowed.
    pub(super) fn make(&self, at: &mut Position, choice: &Move) -> Option<Entry> {
        let (automaton, won) = (self.automaton(), at.wins);
        let (side, text, instead) = match (&at.turn.clone(), choice) {
            (Turn::Take(options), Move::Take(segment)) => {
                at.wins = options.iter().find(|(option, _)| option == segment)?.1;
                at.legs.push(Leg { segment: *segment, order: Vec::new() });
                at.delays.push(Rational::ZERO);
                at.is_under_way = true;
                (
                    Side::Controller,
                    format!("Take {}", automaton.segments[*segment].name),
                    words::winning_segments(automaton, options),
                )
            }
            (Turn::Offer(options), Move::Take(segment)) => {
                (at.wins, at.given) =
                    (options.iter().find(|(option, _)| option == segment)?.1, Some(*segment));
                (
                    Side::Environment,
                    format!("Pick {}", automaton.short_name(*segment)),
                    "No plan is safe along it".into(),
                )
            }
            (Turn::Fire(exits), Move::Fire(mover, delay)) => {
                let exit = exits
                    .iter()
                    .find(|exit| exit.mover == *mover && exit.allowed.contains(delay))?;
                at.delays.last_mut()?.clone_from(delay);
                at.legs.last_mut()?.order.extend(mover);
                at.delays.extend(mover.map(|_| Rational::ZERO));
                (at.is_under_way, at.wins) = (mover.is_some(), exit.winning.contains(delay));
                (
                    Side::Controller,
                    words::firing(automaton, exit, delay),
                    words::winning_delays(automaton, exits),
                )
            }
            (Turn::Pick(what, range), Move::Pick(value)) if range.contains(value) => {
                match at.estimate {
                    None => self.read(at, value.clone()),
                    Some(_) => at.picks.push(value.clone()),
                }
                (
                    Side::Environment,
                    words::picked(what, value),
                    "No plan is safe from that reading".into(),
                )
            }
            _ => return None,
        };
        Some(Entry { side, text, loses: (won && !at.wins).then_some(instead) })
    }

    /// What comes before the user's first move.
    pub fn opening(&self, seat: &Seat, token: &CancelToken) -> Result<Round, Refusal> {
        let Scenario { state, level, .. } = &seat.scenario;
        let mut round =
            Round { entries: Vec::new(), position: Position::at(*state, level.clone()) };
        round.position.wins = self.controller.solution.winning[*state].contains(level);
        self.answer(&mut round, seat, token)?;
        Ok(round)
    }

    /// The user's move and Seta's answer. `None` if the move is not allowed there.
    pub fn round(
        &self,
        before: &Position,
        choice: &Move,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<Option<Round>, Refusal> {
        let mut round = Round { entries: Vec::new(), position: before.clone() };
        match (seat.side, choice) {
            (_, _) if matches!(before.turn, Turn::Over(_)) => return Ok(None),
            (Side::Controller, Move::Hold { is_on, time }) => {
                self.hold(&mut round, *is_on, time, seat, token)?;
                return Ok(Some(round));
            }
            (Side::Environment, Move::PickAll(noise)) => {
                self.pick_all(&mut round, *noise, seat, token)?
            }
            (Side::Environment, Move::Take(_)) if !matches!(before.turn, Turn::Offer(_)) => {
                return Ok(None);
            }
            (_, Move::Take(_))
            | (Side::Controller, Move::Fire(..))
            | (Side::Environment, Move::Pick(_)) => {
                let Some(entry) = self.make(&mut round.position, choice) else { return Ok(None) };
                round.entries.push(entry);
            }
            _ => return Ok(None),
        }
        self.answer(&mut round, seat, token)?;
        Ok(Some(round))
    }
}
