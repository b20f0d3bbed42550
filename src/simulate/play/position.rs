//! Where a play stands: the plans that are done, and what is fixed of the present one.

use std::sync::Arc;

use super::Turn;
use crate::math::{Interval, Rational};
use crate::model::{Amount, Automaton, Origin};
use crate::simulate::actuators::Actuators;
use crate::simulate::closed_loop::{Simulation, Stretch};
use crate::verify::replay::{Leg, Phase, Replay, replay, replay_so_far};

/// A plan as far as it goes, from a true level, with the environment's picks so far.
#[derive(Clone)]
pub(super) struct Plan {
    pub run: Replay,
    pub level: Rational,
    pub picks: Vec<Rational>,
}

/// How far a plan's picks take its true level.
pub(super) struct Outcome {
    pub level: Rational,
    /// The phase in which that is, and whether its wait is over.
    pub phase: usize,
    pub has_waited: bool,
    /// The range of the next pick.
    pub open: Option<Interval>,
    /// The bound that is broken there.
    pub breach: Option<Rational>,
}

/// What is on show.
#[derive(Clone, Debug, Default)]
pub struct Now {
    pub time: Rational,
    /// The state that the run is at, or has last left.
    pub state: usize,
    /// The segment under way, and the step of each of its paths.
    pub steps: Option<(usize, Vec<usize>)>,
    /// The level, or until the noise is known its range.
    pub levels: Interval,
    pub rate: Interval,
    /// The time already spent in these steps.
    pub waited: Rational,
    pub clocks: Vec<Rational>,
    pub is_on: bool,
}

#[derive(Clone)]
pub struct Position {
    pub turn: Turn,
    /// Whether the controller can still keep the bounds for ever.
    pub wins: bool,
    pub now: Now,
    pub(super) past: Arc<Vec<Arc<Plan>>>,
    /// The time, the state and the true level at which the present plan began.
    pub(super) began: Rational,
    pub(super) state: usize,
    pub(super) level: Rational,
    /// The readings that the last plan aimed at, if the controller remembers them.
    pub(super) aim: Option<Interval>,
    pub(super) estimate: Option<Rational>,
    /// The segment that the environment has picked.
    pub(super) given: Option<usize>,
    pub(super) legs: Vec<Leg>,
    /// One for each transition that has fired, and one more while a segment is under way.
    pub(super) delays: Vec<Rational>,
    pub(super) is_under_way: bool,
    pub(super) picks: Vec<Rational>,
}

impl Plan {
    /// The ranges from which the environment picks, in order.
    pub fn ranges(&self) -> impl Iterator<Item = &Amount> {
        let amounts = self.run.phases.iter().flat_map(|phase| {
            (!phase.delay.is_zero()).then_some(&phase.rate).into_iter().chain([&phase.update])
        });
        amounts.filter(|amount| !amount.is_point())
    }

    pub fn outcome(&self, bounds: &Interval) -> Outcome {
        let mut at = Outcome {
            level: self.level.clone(),
            phase: 0,
            has_waited: false,
            open: None,
            breach: None,
        };
        let mut picks = self.picks.iter();
        for (index, phase) in self.run.phases.iter().enumerate() {
            let own = phase.bounds.within(bounds);
            (at.phase, at.has_waited) = (index, false);
            let changes = [
                (&phase.rate, &Rational::ZERO, &own),
                (&phase.rate, &phase.delay, &own),
                (&phase.update, &Rational::ONE, bounds),
            ];
            for (number, (amount, times, within)) in changes.into_iter().enumerate() {
                let picked = if amount.is_point() || times.is_zero() {
                    Some(&amount.lo)
                } else {
                    picks.next()
                };
                let Some(picked) = picked else {
                    return Outcome { open: Some(amount.range.clone()), ..at };
                };
                (at.level, at.has_waited) = (phase.kept(at.level + picked * times), number > 0);
                at.breach =
                    [(at.level < within.lo, &within.lo), (at.level > within.hi, &within.hi)]
                        .into_iter()
                        .find_map(|(is_past, bound)| is_past.then(|| bound.clone()));
                if at.breach.is_some() {
                    return at;
                }
            }
        }
        at
    }

    /// An amount that is not picked yet is drawn at its nominal value.
    fn draw(&self, run: &Replay, actuators: &Actuators, simulation: &mut Simulation) {
        let mut picks = self.picks.iter();
        let pick = |amount: &Amount| {
            (!amount.is_point())
                .then(|| picks.next().cloned())
                .flatten()
                .unwrap_or_else(|| amount.nominal.clone())
        };
        simulation.follow(actuators, run, self.level.clone(), &actuators.automaton.bounds, pick);
    }
}

/// What the clocks show after these phases, with the last one's wait but without its transition.
fn clocks(automaton: &Automaton, phases: &[Phase]) -> Vec<Rational> {
    let mut clocks = vec![Rational::ZERO; automaton.clocks.len()];
    for (index, phase) in phases.iter().enumerate() {
        clocks.iter_mut().for_each(|clock| *clock += &phase.delay);
        match phase.mover.and_then(|path| phase.steps(automaton).nth(path)) {
            _ if index + 1 == phases.len() => {}
            Some(step) => step.reset.iter().for_each(|&clock| clocks[clock] = Rational::ZERO),
            None => clocks.fill(Rational::ZERO),
        }
    }
    clocks
}

impl Position {
    pub(super) fn at(state: usize, level: Rational) -> Self {
        Self {
            turn: Turn::Take(Vec::new()),
            wins: true,
            now: Now::default(),
            past: Arc::default(),
            began: Rational::ZERO,
            state,
            level,
            aim: None,
            estimate: None,
            given: None,
            legs: Vec::new(),
            delays: Vec::new(),
            is_under_way: false,
            picks: Vec::new(),
        }
    }

    /// How many plans are done.
    pub fn plans(&self) -> usize {
        self.past.len()
    }

    pub(super) fn origin(&self) -> Origin {
        Origin { state: self.state, given: self.given }
    }

    /// The present plan, once a segment is taken.
    pub(super) fn plan(&self, automaton: &Automaton) -> Option<Plan> {
        let estimate = self.estimate.as_ref().filter(|_| !self.legs.is_empty())?;
        let run = match self.is_under_way {
            true => replay_so_far(automaton, &self.legs, estimate, &self.delays),
            false => replay(automaton, &self.legs, estimate, &self.delays).ok()?,
        };
        Some(Plan { run, level: self.level.clone(), picks: self.picks.clone() })
    }

    /// The state at which the last segment ends.
    pub(super) fn heading_for(&self, automaton: &Automaton) -> usize {
        self.legs.last().map_or(self.state, |leg| automaton.segments[leg.segment].to)
    }

    /// On show is the true level as far as it is `revealed`, or else the end of what is fixed.
    pub(super) fn show(
        &mut self,
        automaton: &Automaton,
        plan: Option<&Plan>,
        revealed: Option<&Outcome>,
    ) {
        let at_rest = |time: Rational, levels: Interval| Now {
            time,
            state: self.heading_for(automaton),
            levels,
            clocks: clocks(automaton, &[]),
            ..Now::default()
        };
        self.now = match plan.map(|plan| &plan.run) {
            None => at_rest(self.began.clone(), Interval::point(self.level.clone())),
            Some(run) if revealed.is_none() && !self.is_under_way => {
                at_rest(&self.began + run.duration(), run.end.clone())
            }
            Some(run) => {
                let mut phases =
                    run.phases[..revealed.map_or(run.phases.len(), |at| at.phase + 1)].to_vec();
                phases
                    .last_mut()
                    .filter(|_| revealed.is_some_and(|at| !at.has_waited))
                    .into_iter()
                    .for_each(|last| last.delay = Rational::ZERO);
                let phase = &phases[phases.len() - 1];
                Now {
                    time: &self.began + phase.end(),
                    state: automaton.segments[phase.segment].from,
                    steps: Some((phase.segment, phase.position.clone())),
                    levels: revealed
                        .map_or(run.end.clone(), |at| Interval::point(at.level.clone())),
                    rate: phase.rate.range.clone(),
                    waited: phase.delay.clone(),
                    clocks: clocks(automaton, &phases),
                    is_on: !phase.actions(automaton).is_empty(),
                }
            }
        };
    }

    /// The whole play so far. It has at least one stretch, if only of no time.
    pub fn simulation(&self, automaton: &Automaton) -> Simulation {
        let start = self.past.first().map_or(&self.level, |plan| &plan.level).to_f64();
        let (actuators, mut simulation) =
            (Actuators::of(automaton), Simulation::starting_at(start));
        self.past.iter().for_each(|plan| plan.draw(&plan.run, &actuators, &mut simulation));
        // Only the true level ends a play, and not what another noise could have done.
        let (earlier, mut breach) = (simulation.stretches.len(), None);
        if let Some(plan) = self.plan(automaton) {
            let (outcome, mut known) = (plan.outcome(&automaton.bounds), plan.run.clone());
            known.phases.truncate(outcome.phase + 1);
            if let Some(last) = known.phases.last_mut().filter(|_| outcome.open.is_some()) {
                (last.update, last.fee) = Default::default();
                last.delay = if outcome.has_waited { last.delay.clone() } else { Rational::ZERO };
            }
            breach = outcome.breach.as_ref().map(|bound| (bound.clone(), outcome.level < *bound));
            let whole = outcome.open.is_some().then(|| simulation.clone());
            plan.draw(&known, &actuators, &mut simulation);
            if let Some(mut whole) = whole {
                plan.draw(&plan.run, &actuators, &mut whole);
                whole.unrevealed = whole.stretches.len() - simulation.stretches.len();
                simulation = whole;
            }
        }
        simulation.breach = None;
        if let Some((bound, is_below)) = breach.filter(|_| matches!(self.turn, Turn::Over(_))) {
            simulation.end_beyond(&bound, is_below, earlier);
        }
        if let Some(segment) = automaton
            .segments
            .iter()
            .position(|it| it.from == self.state)
            .filter(|_| simulation.stretches.is_empty())
        {
            let (level, position) = ([start; 2], vec![0; automaton.segments[segment].paths.len()]);
            let stretch = Stretch {
                segment,
                position,
                level,
                nominal: level,
                lowest: level,
                highest: level,
                ..Stretch::default()
            };
            simulation.push(stretch, 0.0, None);
        }
        simulation
    }
}
