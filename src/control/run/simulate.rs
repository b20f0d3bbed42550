//! Runs a controller over many plans, exactly, against a chosen environment.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::sync::Arc;

use fastrand::Rng;

use super::actuators::Actuators;
pub use super::trace::{Decision, Simulation, Stretch};
use crate::control::controller::Controller;
use crate::control::schedule::{Objective, Refusal, Schedule};
use crate::control::search::planner::Planner;
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::{Automaton, Origin};
use crate::solve::Cache;

const MOST_BITS: u64 = 20_000;
/// Under random noise, a longer level is moved to a short neighbour.
const LONG_BITS: u64 = 24;
const MOST_REMEMBERED: usize = 256;

/// What the environment picks: from each uncertain amount, and at its own states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Noise {
    /// The midpoint, true readings, and the first segment.
    #[default]
    Nominal,
    /// The least, readings that are too high, and the segment that ends lowest.
    Low,
    /// The greatest, readings that are too low, and the segment that ends highest.
    High,
    /// Any, evenly, and so for the sensor's error and the segments.
    Random,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub state: usize,
    /// The true level.
    pub level: Rational,
    /// How many plans are made.
    pub cycles: usize,
    pub noise: Noise,
    pub seed: u64,
}

/// A run in progress.
pub struct Environment<'a> {
    actuators: Actuators<'a>,
    noise: Noise,
    rng: Rng,
    pub state: usize,
    level: Rational,
    /// The readings that the last plan aimed at, if the controller remembers them.
    aim: Option<Interval>,
    pub simulation: Simulation,
}

pub fn pick(noise: Noise, rng: &mut Rng, amount: &Interval) -> Rational {
    match noise {
        _ if amount.is_point() && noise != Noise::Random => amount.lo.clone(),
        Noise::Nominal => amount.midpoint(),
        Noise::Low => amount.lo.clone(),
        Noise::High => amount.hi.clone(),
        Noise::Random => &amount.lo + amount.width() * Rational::new(rng.i64(0..=100), 100),
    }
}

/// Where the controller has to plan once the environment has picked, if the state is its own.
/// `plan` says what the controller would do there.
pub fn pick_origin<S: Borrow<Schedule>>(
    (noise, rng): (Noise, &mut Rng),
    planner: &Planner,
    state: usize,
    mut plan: impl FnMut(Origin) -> Result<S, Refusal>,
) -> Result<Origin, Refusal> {
    let origins: Vec<Origin> = planner.origins(state).collect();
    let mut rank = |origin: Origin| -> Result<Rational, Refusal> {
        let end = plan(origin)?.borrow().run.end.clone();
        Ok(if noise == Noise::Low { end.lo } else { -end.hi })
    };
    let position = match noise {
        _ if origins.len() == 1 => 0,
        Noise::Nominal => 0,
        Noise::Random => rng.usize(..origins.len()),
        Noise::Low | Noise::High => {
            let ends: Vec<Rational> =
                origins.iter().map(|&origin| rank(origin)).collect::<Result<_, Refusal>>()?;
            (0..ends.len()).min_by_key(|&at| &ends[at]).unwrap_or_default()
        }
    };
    Ok(origins[position])
}

impl<'a> Environment<'a> {
    pub fn new(automaton: &'a Automaton, scenario: &Scenario) -> Self {
        Self {
            actuators: Actuators::of(automaton),
            noise: scenario.noise,
            rng: Rng::with_seed(scenario.seed),
            state: scenario.state,
            level: scenario.level.clone(),
            aim: None,
            simulation: Simulation::starting_at(scenario.level.to_f64()),
        }
    }

    /// What the sensor shows now, as the controller takes it.
    pub fn read(&mut self) -> Rational {
        let reading = match self.actuators.automaton.doubt(self.state) {
            doubt if doubt.is_point() => self.level.clone(),
            doubt => &self.level - pick(self.noise, &mut self.rng, &doubt),
        };
        self.aim.as_ref().map(|aim| aim.nearest(&reading)).unwrap_or(reading)
    }

    /// Carries the schedule out, and counts violations against `bounds`.
    pub fn follow(&mut self, schedule: &Schedule, bounds: &Interval) -> Result<(), Stop> {
        let Self { actuators, noise, rng, simulation, .. } = self;
        let (run, level) = (&schedule.run, self.level.clone());
        let mut level =
            simulation.follow(actuators, run, level, bounds, |amount| pick(*noise, rng, amount));
        if self.noise == Noise::Random && level.bits() > LONG_BITS {
            // Any level in the envelope is an outcome, so the environment may as well pick a short one.
            let play = run.end.width() * Rational::new(1, 1_000_000);
            let [lo, hi] = [&level - &play, &level + &play].map(|end| run.end.nearest(&end));
            level = Rational::simplest_between(&lo, &hi);
        }
        (self.state, self.level) = (schedule.route.to(actuators.automaton), level);
        self.aim = actuators.automaton.remembers[self.state].then(|| schedule.route.target.clone());
        if self.level.bits() > MOST_BITS { Err(Stop::TooLarge) } else { Ok(()) }
    }
}

pub fn simulate(
    controller: &Controller,
    scenario: &Scenario,
    token: &Token,
) -> Result<Simulation, Refusal> {
    let mut environment = Environment::new(controller.model(), scenario);
    let mut known: HashMap<(Origin, Rational), Arc<Schedule>> = HashMap::new();
    for cycle in 0..scenario.cycles {
        token.check()?;
        token.report(cycle, scenario.cycles);
        let (state, reading) = (environment.state, environment.read());
        let pilot = controller.pilot(state, &reading, token)?;
        let mut plan = |origin: Origin| -> Result<Arc<Schedule>, Refusal> {
            let schedule = match known.get(&(origin, reading.clone())) {
                Some(schedule) => schedule.clone(),
                None => Arc::new(controller.next(origin, &reading, token)?),
            };
            if known.len() < MOST_REMEMBERED {
                known.insert((origin, reading.clone()), schedule.clone());
            }
            Ok(schedule)
        };
        let origin = pick_origin(
            (environment.noise, &mut environment.rng),
            &controller.planner,
            state,
            &mut plan,
        )?;
        environment.follow(&*plan(origin)?, &pilot.planner.automaton.bounds)?;
    }
    Ok(environment.simulation)
}

/// A nominal run along `path` from `level` that is sure to end in `target`, if there is one.
pub fn steer(
    automaton: &Automaton,
    path: &[usize],
    level: &Rational,
    target: &Interval,
    cache: &Cache,
    token: &Token,
) -> Result<Option<Simulation>, Stop> {
    let unmargined = Automaton { margin: Rational::ZERO, ..automaton.clone() };
    let planner = Planner::new(unmargined, Objective::Lowest, cache, token)?;
    let mut goals: Vec<IntervalSet> = vec![target.clone().into()];
    for &segment in path.iter().skip(1).rev() {
        goals.push(planner.preimage(segment, &goals[goals.len() - 1]));
    }
    let actuators = Actuators::of(automaton);
    let (mut simulation, mut estimate) = (Simulation::starting_at(level.to_f64()), level.clone());
    for (&segment, goal) in path.iter().zip(goals.into_iter().rev()) {
        let goal = vec![goal; automaton.states.len()];
        let Some(Schedule { run, .. }) = planner.best_of(&[segment], &estimate, &goal, token)?
        else {
            return Ok(None);
        };
        let level = run.phases[0].nominal.clone();
        let end = simulation.follow(&actuators, &run, level, &automaton.bounds, Interval::midpoint);
        estimate = run.next.nearest(&end);
    }
    Ok(Some(simulation))
}
