//! Runs a controller over many plans, exactly, against a chosen environment.

use std::collections::HashMap;
use std::sync::Arc;

use fastrand::Rng;

use super::actuators::Actuators;
use super::conditions::Conditions;
pub use super::trace::{Decision, Simulation, Stretch};
use crate::control::Controller;
use crate::control::schedule::{Objective, Refusal, Route, Schedule};
use crate::control::search::planner::Planner;
use crate::control::table::lookup::Lookup;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Amount, Automaton, Origin, limits};
use crate::solve::Cache;
use crate::verify::replay::Replay;

const MOST_BITS: u64 = 20_000;
/// Under random noise, a longer level is moved to a short neighbour.
const LONG_BITS: u64 = 24;
const MOST_REMEMBERED: usize = 256;
/// In a run of a table, a longer level is moved by at most the band over so many parts.
const TABLE_RUN_BITS: u64 = 40;
const PARTS_FOR_SHORTENING: i64 = 1_000_000_000_000;
/// A level is moved onto a piece's end from ten times that distance, so that the errors of a few
/// earlier shortenings cannot make the run miss that end.
const PARTS_FOR_A_PIECE_END: i64 = PARTS_FOR_SHORTENING / 10;
/// After so many plans, their pace tells whether a run can reach its end.
const PLANS_FOR_A_PACE: usize = 100;

/// What the environment picks: from each uncertain amount, and at its own states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Noise {
    /// The nominal value, true readings, and the first segment.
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

pub fn pick(noise: Noise, rng: &mut Rng, amount: &Amount) -> Rational {
    match noise {
        _ if amount.is_point() && noise != Noise::Random => amount.lo.clone(),
        Noise::Nominal => amount.nominal.clone(),
        Noise::Low => amount.lo.clone(),
        Noise::High => amount.hi.clone(),
        Noise::Random => &amount.lo + amount.width() * Rational::new(rng.i64(0..=100), 100),
    }
}

/// Where the controller has to plan once the environment has picked, if the state is its own.
/// `origins` are the state's, and `ends` says at which levels its plan from there would end.
pub fn pick_origin(
    (noise, rng): (Noise, &mut Rng),
    origins: impl Iterator<Item = Origin>,
    mut ends: impl FnMut(Origin) -> Result<Interval, Refusal>,
) -> Result<Origin, Refusal> {
    let origins: Vec<Origin> = origins.collect();
    let mut rank = |origin: Origin| -> Result<Rational, Refusal> {
        let end = ends(origin)?;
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
        let reading = self.sense();
        self.aim.as_ref().map(|aim| aim.nearest(&reading)).unwrap_or(reading)
    }

    fn sense(&mut self) -> Rational {
        match self.actuators.automaton.doubt(self.state) {
            doubt if doubt.is_point() => self.level.clone(),
            doubt => &self.level - pick(self.noise, &mut self.rng, &doubt.into()),
        }
    }

    /// Carries the schedule out, and counts violations against `bounds`.
    pub fn follow(&mut self, schedule: &Schedule, bounds: &Interval) -> Result<(), Stop> {
        self.aim.clone_from(&schedule.aim);
        self.carry_out(&schedule.route, &schedule.run, bounds)
    }

    /// Makes one plan with the controller, and carries it out. `known` keeps some plans for later.
    fn follow_controller(
        &mut self,
        controller: &Controller,
        known: &mut HashMap<(Origin, Rational), Arc<Schedule>>,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let (state, reading) = (self.state, self.read());
        let subcontroller = controller.subcontroller(state, &reading, token)?;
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
        let ends = |origin: Origin| Ok(plan(origin)?.run.end.clone());
        let origin =
            pick_origin((self.noise, &mut self.rng), controller.planner.origins(state), ends)?;
        Ok(self.follow(&*plan(origin)?, &subcontroller.planner.automaton.bounds)?)
    }

    /// Makes one plan as the exported controller would, and carries it out. Where all goes as the
    /// model says, a reading outside the table is refused; otherwise it gets the best effort.
    fn follow_table(&mut self, table: &Lookup) -> Result<(), Refusal> {
        let (model, state, shown) = (self.actuators.automaton, self.state, self.sense());
        let (bounds, is_calm) = (&model.bounds, self.simulation.conditions.are_calm());
        let plan = |origin: Origin| match table.plan(origin, &shown, self.aim.as_ref()) {
            Some(effort) if effort.is_proved || !is_calm => Ok(effort),
            _ => Err(Refusal::outside_table(model, state, &shown)),
        };
        let ends = |origin: Origin| Ok(plan(origin)?.run.end);
        let effort = plan(pick_origin((self.noise, &mut self.rng), table.origins(state), ends)?)?;
        self.simulation.alarms.extend((!effort.is_proved).then_some(self.simulation.duration));
        self.aim = effort.aim.cloned();
        self.carry_out(effort.route, &effort.run, bounds)?;
        self.level = self.shortened_level(table, &effort.run.end);
        Ok(())
    }

    /// The level to go on from after a table's plan, which has foreseen an end in `foreseen`. It is
    /// the present level or one very near it, and keeps the numbers from growing with every plan.
    fn shortened_level(&self, table: &Lookup, foreseen: &Interval) -> Rational {
        let (level, band) = (&self.level, self.actuators.automaton.bounds.width());
        // The move must not take the level out of the foreseen range, or out of its winning interval.
        let kept = if !foreseen.is_point() && foreseen.contains(level) {
            Some(foreseen)
        } else {
            table.winning[self.state].interval_at(level)
        };
        let window = |parts_of_the_band: i64| {
            let reach = &band / Rational::from(parts_of_the_band);
            let near = Interval { lo: level - &reach, hi: level + &reach };
            kept.and_then(|kept| kept.intersect(&near)).unwrap_or(near)
        };
        // A plan often aims exactly at a piece's end, because another plan applies just beyond it.
        // The C takes a level within rounding of that end to be the end, so this run does the same.
        if let Some(end) = table.piece_end_within(self.state, &window(PARTS_FOR_A_PIECE_END)) {
            return end.clone();
        }
        if level.bits() <= TABLE_RUN_BITS {
            return level.clone();
        }
        let Interval { lo, hi } = window(PARTS_FOR_SHORTENING);
        Rational::simplest_between(&lo, &hi)
    }

    fn carry_out(&mut self, route: &Route, run: &Replay, bounds: &Interval) -> Result<(), Stop> {
        let Self { actuators, noise, rng, simulation, .. } = self;
        let level = self.level.clone();
        let mut level =
            simulation.follow(actuators, run, level, bounds, |amount| pick(*noise, rng, amount));
        if self.noise == Noise::Random
            && simulation.conditions.are_calm()
            && level.bits() > LONG_BITS
        {
            // Any level in the envelope is an outcome, so the environment may as well pick a short one.
            let play = run.end.width() * Rational::new(1, 1_000_000);
            let [lo, hi] = [&level - &play, &level + &play].map(|end| run.end.nearest(&end));
            level = Rational::simplest_between(&lo, &hi);
        }
        (self.state, self.level) = (route.to(actuators.automaton), level);
        if self.level.bits() > MOST_BITS { Err(Stop::TooLarge) } else { Ok(()) }
    }
}

pub fn simulate(
    controller: &Controller,
    scenario: &Scenario,
    token: &CancelToken,
) -> Result<Simulation, Refusal> {
    simulate_under(controller, scenario, &Arc::default(), token)
}

/// Until the conditions' end, or for the scenario's plans. Under a record or an upset the level can
/// leave the table, so the controller is then run as its C would be.
pub fn simulate_under(
    controller: &Controller,
    scenario: &Scenario,
    conditions: &Arc<Conditions>,
    token: &CancelToken,
) -> Result<Simulation, Refusal> {
    let model = controller.model();
    if !conditions.are_calm() {
        return simulate_table(controller.lookup(token)?, model, scenario, conditions, token);
    }
    let mut known: HashMap<(Origin, Rational), Arc<Schedule>> = HashMap::new();
    run_plans(model, scenario, conditions, token, &mut |environment| {
        environment.follow_controller(controller, &mut known, token)
    })
}

/// As `simulate_under`, with a table alone. Violations are counted against the bounds of `model`.
pub fn simulate_table(
    table: &Lookup,
    model: &Automaton,
    scenario: &Scenario,
    conditions: &Arc<Conditions>,
    token: &CancelToken,
) -> Result<Simulation, Refusal> {
    run_plans(model, scenario, conditions, token, &mut |environment| {
        environment.follow_table(table)
    })
}

/// The nominal run of plans that are made already, each from its own true level.
pub fn simulate_plans<'a>(
    model: &Automaton,
    plans: impl IntoIterator<Item = &'a Schedule>,
) -> Simulation {
    let (actuators, mut plans) = (Actuators::of(model), plans.into_iter().peekable());
    let start = plans.peek().map_or(0.0, |first| first.true_level().to_f64());
    let mut simulation = Simulation::starting_at(start);
    for plan in plans {
        let level = plan.true_level().clone();
        simulation.follow(&actuators, &plan.run, level, &model.bounds, |it| it.nominal.clone());
    }
    simulation.mark_cycles(model);
    simulation
}

/// Calls `follow_one` for each plan. A run that would need far more plans than can ever be made
/// stops early.
fn run_plans(
    model: &Automaton,
    scenario: &Scenario,
    conditions: &Arc<Conditions>,
    token: &CancelToken,
    follow_one: &mut dyn FnMut(&mut Environment) -> Result<(), Refusal>,
) -> Result<Simulation, Refusal> {
    let mut environment = Environment::new(model, scenario);
    environment.simulation.conditions = conditions.clone();
    let end = conditions.end.as_ref().map(Rational::to_f64);
    for cycle in 0..scenario.cycles {
        token.check()?;
        let needed = end.map(|end| cycle as f64 * end / environment.simulation.duration);
        let is_hopeless = (cycle, scenario.cycles) == (PLANS_FOR_A_PACE, limits::CYCLES)
            && needed > Some(1.5 * limits::CYCLES as f64);
        if environment.simulation.has_ended() || is_hopeless {
            break;
        }
        token.report(
            cycle,
            needed.map_or(scenario.cycles, |plans| scenario.cycles.min(plans as usize + 1)),
        );
        follow_one(&mut environment)?;
    }
    environment.simulation.mark_cycles(model);
    Ok(environment.simulation)
}

/// A nominal run along `path` from `level` that is sure to end in `target`, if there is one.
pub fn steer(
    automaton: &Automaton,
    path: &[usize],
    level: &Rational,
    target: &Interval,
    cache: &Cache,
    token: &CancelToken,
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
        let end =
            simulation.follow(&actuators, &run, level, &automaton.bounds, |it| it.nominal.clone());
        estimate = run.next.nearest(&end);
    }
    Ok(Some(simulation))
}
