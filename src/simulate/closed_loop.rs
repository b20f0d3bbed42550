//! Runs a controller in a closed loop, in exact arithmetic.
//!
//! For each plan, the [`Environment`] shows a reading, the controller answers with delays, and the
//! environment carries them out under its noise. The controller is either Seta's own, which plans
//! for each reading afresh, or a table, which is looked up as the exported C would do it. `ask`
//! and the figures call the functions here, and get a [`Simulation`].

use std::collections::HashMap;
use std::sync::Arc;

use fastrand::Rng;

use super::actuators::Actuators;
use super::conditions::Conditions;
pub use super::noise::Noise;
use super::noise::{pick, pick_origin};
pub use super::stretch::Stretch;
pub use super::trace::{Decision, Simulation};
use crate::control::schedule::{Objective, Route, Schedule};
use crate::control::search::planner::Planner;
use crate::control::table::lookup::Lookup;
use crate::control::{Controller, Refusal};
use crate::math::shorten::{Shortening, window_around};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Amount, Automaton, Origin, limits};
use crate::solve::Cache;
use crate::verify::replay::Replay;

/// A run is given up when its level becomes a longer fraction than this.
const MOST_LEVEL_BITS: u64 = 20_000;
/// Applies after a plan under random noise. Its scale is the range in which the plan can end.
const RANDOM_SHORTENING: Shortening = Shortening { most_bits: 24, parts_of_scale: 1_000_000 };
/// Applies after a table's plan. Its scale is the width of the band.
const TABLE_SHORTENING: Shortening =
    Shortening { most_bits: 40, parts_of_scale: 1_000_000_000_000 };
/// A level is moved onto a piece's end from ten times that distance, so that the errors of a few
/// earlier shortenings cannot make the run miss that end.
const PARTS_FOR_A_PIECE_END: i64 = TABLE_SHORTENING.parts_of_scale / 10;
/// The most plans that are kept for readings that recur.
const MOST_CACHED_PLANS: usize = 256;
/// After so many plans, their pace tells whether a run can reach its end.
const PLANS_FOR_A_PACE: usize = 100;
/// A run is stopped if, at that pace, it needs this many times the most plans that are allowed.
const HOPELESS_FACTOR: f64 = 1.5;

/// Where a run starts, how long it lasts, and what the environment does.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub state: usize,
    /// The true level at the start.
    pub level: Rational,
    /// The most plans that are made.
    pub cycles: usize,
    pub noise: Noise,
    /// The seed for random noise.
    pub seed: u64,
}

/// The controller's plans by origin and reading. A periodic run asks for the same ones again.
type PlanCache = HashMap<(Origin, Rational), Arc<Schedule>>;

/// A run in progress: the true state and level, the source of noise, and the record so far.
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

    /// Takes a reading, and moves it into the last plan's aim if the controller remembers one.
    pub fn read(&mut self) -> Rational {
        let reading = self.sense();
        match &self.aim {
            Some(aim) => aim.nearest(&reading),
            None => reading,
        }
    }

    /// What the sensor shows: the true level, with an error that the noise picks.
    fn sense(&mut self) -> Rational {
        let errors = self.actuators.automaton.estimation_error(self.state);
        if errors.is_point() {
            return self.level.clone();
        }
        &self.level - pick(self.noise, &mut self.rng, &errors.into())
    }

    /// Carries the schedule out, and counts violations against `bounds`.
    pub fn follow(&mut self, schedule: &Schedule, bounds: &Interval) -> Result<(), Stop> {
        self.aim.clone_from(&schedule.aim);
        self.carry_out(&schedule.route, &schedule.run, bounds)
    }

    /// Makes one plan with the controller, and carries it out.
    fn follow_controller(
        &mut self,
        controller: &Controller,
        cache: &mut PlanCache,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let reading = self.read();
        let subcontroller = controller.subcontroller(self.state, &reading, token)?;
        let mut plan = |origin: Origin| -> Result<Arc<Schedule>, Refusal> {
            let key = (origin, reading.clone());
            if let Some(schedule) = cache.get(&key) {
                return Ok(schedule.clone());
            }
            let schedule = Arc::new(controller.next(origin, &reading, token)?);
            if cache.len() < MOST_CACHED_PLANS {
                cache.insert(key, schedule.clone());
            }
            Ok(schedule)
        };
        let origins = controller.planner.origins(self.state);
        let end_levels = |origin: Origin| Ok(plan(origin)?.run.end.clone());
        let origin = pick_origin(self.noise, &mut self.rng, origins, end_levels)?;
        let schedule = plan(origin)?;
        Ok(self.follow(&schedule, &subcontroller.planner.automaton.bounds)?)
    }

    /// Makes one plan as the exported controller would, and carries it out. Where all goes as the
    /// model says, a reading outside the table is refused. Under a record or a disturbance it gets
    /// a recovery plan, and an alarm is noted.
    fn follow_table(&mut self, table: &Lookup) -> Result<(), Refusal> {
        let model = self.actuators.automaton;
        let state = self.state;
        let shown = self.sense();
        let is_as_modelled = self.simulation.conditions.are_as_modelled();
        let plan = |origin: Origin| match table.plan(origin, &shown, self.aim.as_ref()) {
            Some(effort) if effort.is_proved || !is_as_modelled => Ok(effort),
            _ => Err(Refusal::outside_table(model, state, &shown)),
        };
        let end_levels = |origin: Origin| Ok(plan(origin)?.run.end);
        let origin = pick_origin(self.noise, &mut self.rng, table.origins(state), end_levels)?;
        let effort = plan(origin)?;
        if !effort.is_proved {
            self.simulation.alarms.push(self.simulation.duration);
        }
        self.aim = effort.aim.cloned();
        self.carry_out(effort.route, &effort.run, &model.bounds)?;
        self.level = self.shortened_level(table, &effort.run.end);
        Ok(())
    }

    /// The level to go on from after a table's plan, which has foreseen an end in `foreseen`. It is
    /// the present level or one very near it, and keeps the numbers from growing with every plan.
    fn shortened_level(&self, table: &Lookup, foreseen: &Interval) -> Rational {
        let level = &self.level;
        let band = self.actuators.automaton.bounds.width();
        // The move must not take the level out of the foreseen range, or out of its winning interval.
        let allowed = if !foreseen.is_point() && foreseen.contains(level) {
            Some(foreseen)
        } else {
            table.winning[self.state].interval_at(level)
        };
        // A plan often aims exactly at a piece's end, because another plan applies just beyond it.
        // The C takes a level within rounding of that end to be the end, so this run does the same.
        let nearby = window_around(level, &band, PARTS_FOR_A_PIECE_END, allowed);
        if let Some(piece_end) = table.piece_end_within(self.state, &nearby) {
            piece_end.clone()
        } else if TABLE_SHORTENING.is_needed(level) {
            TABLE_SHORTENING.apply(level, &band, allowed)
        } else {
            level.clone()
        }
    }

    /// Records the plan under the environment's noise, and moves on to its end.
    fn carry_out(&mut self, route: &Route, plan: &Replay, bounds: &Interval) -> Result<(), Stop> {
        let pick_amount = |amount: &Amount| pick(self.noise, &mut self.rng, amount);
        self.level =
            self.simulation.follow(&self.actuators, plan, self.level.clone(), bounds, pick_amount);
        self.state = route.to(self.actuators.automaton);
        if self.noise == Noise::Random
            && self.simulation.conditions.are_as_modelled()
            && RANDOM_SHORTENING.is_needed(&self.level)
        {
            // Any level in the envelope is an outcome, so the environment may as well pick a short one.
            self.level = RANDOM_SHORTENING.apply(&self.level, &plan.end.width(), Some(&plan.end));
        }
        if self.level.bits() > MOST_LEVEL_BITS {
            return Err(Stop::too_large("bits in a simulated level", MOST_LEVEL_BITS));
        }
        Ok(())
    }
}

/// Runs the controller for the scenario's number of plans, with all going as the model says.
pub fn simulate(
    controller: &Controller,
    scenario: &Scenario,
    token: &CancelToken,
) -> Result<Simulation, Refusal> {
    simulate_under(controller, scenario, &Arc::default(), token)
}

/// Runs the controller until the conditions end or the scenario's plans are used up. Under a record
/// or a disturbance the level can leave the winning set, so the controller's table is run instead.
pub fn simulate_under(
    controller: &Controller,
    scenario: &Scenario,
    conditions: &Arc<Conditions>,
    token: &CancelToken,
) -> Result<Simulation, Refusal> {
    let model = controller.model();
    if !conditions.are_as_modelled() {
        return simulate_table(controller.lookup(token)?, model, scenario, conditions, token);
    }
    let mut cache = PlanCache::new();
    run_plans(model, scenario, conditions, token, &mut |environment| {
        environment.follow_controller(controller, &mut cache, token)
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

/// Calls `follow_one` for each plan of the run. A run that would need far more plans than are ever
/// allowed stops early.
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
    for done in 0..scenario.cycles {
        token.check()?;
        // The plans that the whole run takes at its pace so far, if it has to reach an end.
        let needed = end.map(|end| done as f64 * end / environment.simulation.duration);
        let is_hopeless = done == PLANS_FOR_A_PACE
            && scenario.cycles == limits::CYCLES
            && needed.is_some_and(|plans| plans > HOPELESS_FACTOR * limits::CYCLES as f64);
        if environment.simulation.has_ended() || is_hopeless {
            break;
        }
        let expected = match needed {
            Some(plans) => scenario.cycles.min(plans as usize + 1),
            None => scenario.cycles,
        };
        token.report(done, expected);
        follow_one(&mut environment)?;
    }
    let mut simulation = environment.simulation;
    simulation.mark_cycles(model);
    log::debug!("simulated {} plans, {} violations", simulation.plans.len(), simulation.violations);
    Ok(simulation)
}

/// Records the nominal run of plans that are already made, each from its own true level.
pub fn simulate_plans<'a>(
    model: &Automaton,
    plans: impl IntoIterator<Item = &'a Schedule>,
) -> Simulation {
    let actuators = Actuators::of(model);
    let mut plans = plans.into_iter().peekable();
    let start = plans.peek().map_or(0.0, |first| first.true_level().to_f64());
    let mut simulation = Simulation::starting_at(start);
    for plan in plans {
        simulation.follow(&actuators, &plan.run, plan.true_level().clone(), &model.bounds, nominal);
    }
    simulation.mark_cycles(model);
    simulation
}

/// A nominal run along the segments of `path`, from `level`, that is sure to end in `target`. It
/// serves as a witness for a point of a relation, and is `None` if there is no such run.
pub fn steer(
    automaton: &Automaton,
    path: &[usize],
    level: &Rational,
    target: &Interval,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Simulation>, Stop> {
    let without_margin = Automaton { margin: Rational::ZERO, ..automaton.clone() };
    let planner = Planner::new(without_margin, Objective::Lowest, cache, token)?;

    // Working backwards gives the estimates in which each segment has to end.
    let mut goals: Vec<IntervalSet> = vec![target.clone().into()];
    for &segment in path.iter().skip(1).rev() {
        goals.push(planner.preimage(segment, &goals[goals.len() - 1]));
    }
    goals.reverse();

    let actuators = Actuators::of(automaton);
    let mut simulation = Simulation::starting_at(level.to_f64());
    let mut estimate = level.clone();
    for (&segment, goal) in path.iter().zip(goals) {
        let goal_of_each_state = vec![goal; automaton.states.len()];
        let best = planner.best_of(&[segment], &estimate, &goal_of_each_state, token)?;
        let Some(Schedule { run, .. }) = best else { return Ok(None) };
        let start = run.phases[0].nominal.clone();
        let end = simulation.follow(&actuators, &run, start, &automaton.bounds, nominal);
        estimate = run.next.nearest(&end);
    }
    Ok(Some(simulation))
}

/// The pick of an environment without noise.
fn nominal(amount: &Amount) -> Rational {
    amount.nominal.clone()
}
