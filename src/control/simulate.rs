//! Runs a controller over many segments, exactly, against a chosen environment.

use std::collections::HashMap;
use std::sync::Arc;

use fastrand::Rng;

use super::planner::Planner;
use super::replay::{Phase, Replay};
use super::{Controller, Objective, Refusal, Schedule};
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;
use crate::model::automaton::Segment;
use crate::solve::Cache;

const MOST_BITS: u64 = 20_000;
const MOST_STRETCHES: usize = 400_000;

/// Which value the environment picks from each uncertain amount.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Noise {
    #[default]
    Nominal,
    Low,
    High,
    Random,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub state: usize,
    pub level: Rational,
    pub cycles: usize,
    pub noise: Noise,
    pub seed: u64,
}

/// A time in which all rates are constant. Each pair holds the values at its start and its end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stretch {
    pub segment: usize,
    /// The current step of each path.
    pub position: Vec<usize>,
    pub time: [f64; 2],
    pub level: [f64; 2],
    pub nominal: [f64; 2],
    pub lowest: [f64; 2],
    pub highest: [f64; 2],
    pub action: Option<String>,
    /// The part of the rate that is due to the action.
    pub inflow: f64,
    /// The area under the level before this stretch.
    pub accumulated: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Simulation {
    /// Very long runs keep only their beginning.
    pub stretches: Vec<Stretch>,
    /// When each segment ended, and at which level.
    pub ends: Vec<[f64; 2]>,
    pub duration: f64,
    /// The area under the level.
    pub accumulated: f64,
    pub min: f64,
    pub max: f64,
    /// The extremes that any noise could have caused under the same delays.
    pub envelope: [f64; 2],
    /// Steps at whose end the level was outside the bounds.
    pub violations: usize,
}

impl Stretch {
    /// One of the pairs, read at `time`.
    pub fn at(&self, pair: [f64; 2], time: f64) -> f64 {
        let share = (time - self.time[0]) / (self.time[1] - self.time[0]);
        if share.is_nan() { pair[1] } else { pair[0] + (pair[1] - pair[0]) * share.clamp(0.0, 1.0) }
    }

    /// The area under the level from the start of the run until `time`.
    pub fn accumulated_at(&self, time: f64) -> f64 {
        self.accumulated
            + f64::midpoint(self.level[0], self.at(self.level, time))
                * (time.max(self.time[0]).min(self.time[1]) - self.time[0])
    }

    pub fn rate(&self) -> f64 {
        let rate = (self.level[1] - self.level[0]) / (self.time[1] - self.time[0]);
        if rate.is_finite() { rate } else { 0.0 }
    }
}

/// The nominal rate that the actions add: each action step against the nearest idle step before
/// it on its path, or else after it.
pub fn inflow(segment: &Segment, phase: &Phase) -> Rational {
    let added = segment.paths.iter().zip(&phase.position).map(|(path, &at)| {
        let idle = path.steps[..=at]
            .iter()
            .rev()
            .chain(&path.steps[at..])
            .find(|step| step.action.is_none());
        path.steps[at].rate.midpoint() - idle.map(|step| step.rate.midpoint()).unwrap_or_default()
    });
    added.sum()
}

impl Simulation {
    pub fn starting_at(level: f64) -> Self {
        Self { min: level, max: level, envelope: [level; 2], ..Self::default() }
    }

    /// Where no time passes, the mean of the extremes.
    pub fn mean(&self) -> f64 {
        if self.duration > 0.0 {
            self.accumulated / self.duration
        } else {
            f64::midpoint(self.min, self.max)
        }
    }

    pub fn stretch_at(&self, time: f64) -> Option<&Stretch> {
        self.stretches
            .get(self.stretches.partition_point(|stretch| stretch.time[1] <= time))
            .or(self.stretches.last())
    }

    pub fn push(&mut self, stretch: Stretch) {
        let stretch = Stretch { accumulated: self.accumulated, ..stretch };
        self.accumulated = stretch.accumulated_at(stretch.time[1]);
        self.duration = stretch.time[1];
        (self.min, self.max) = (self.min.min(stretch.level[1]), self.max.max(stretch.level[1]));
        self.envelope =
            [self.envelope[0].min(stretch.lowest[1]), self.envelope[1].max(stretch.highest[1])];
        if self.stretches.len() < MOST_STRETCHES {
            self.stretches.push(stretch);
        }
    }

    /// Appends one segment, with `pick` as the environment, and returns the level at its end.
    pub fn follow(
        &mut self,
        (index, segment): (usize, &Segment),
        run: &Replay,
        bounds: &Interval,
        mut pick: impl FnMut(&Interval) -> Rational,
    ) -> Rational {
        let began = self.duration;
        let mut level = run.phases[0].levels.lo.clone();
        for phase in &run.phases {
            let waited = phase.levels_after_waiting();
            let (start, end) = (began + phase.start.to_f64(), began + phase.end().to_f64());
            let waiting = (!phase.delay.is_zero())
                .then(|| (start, pick(&phase.rate) * &phase.delay, &phase.levels, waited.clone()));
            let jump = (phase.update != Interval::default())
                .then(|| (end, pick(&phase.update), &waited, waited.plus(&phase.update)));
            for (start, change, before, after) in waiting.into_iter().chain(jump) {
                let from = level.to_f64();
                level += change;
                self.violations += usize::from(!bounds.contains(&level));
                let pair = |read: fn(&Interval) -> Rational| {
                    [read(before).to_f64(), read(&after).to_f64()]
                };
                self.push(Stretch {
                    segment: index,
                    position: phase.position.clone(),
                    time: [start, end],
                    level: [from, level.to_f64()],
                    nominal: pair(Interval::midpoint),
                    lowest: pair(|levels| levels.lo.clone()),
                    highest: pair(|levels| levels.hi.clone()),
                    action: phase.steps(segment).find_map(|step| step.action.clone()),
                    inflow: inflow(segment, phase).to_f64(),
                    accumulated: 0.0,
                });
            }
        }
        self.ends.push([self.duration, level.to_f64()]);
        level
    }
}

pub fn simulate(
    controller: &Controller,
    scenario: &Scenario,
    token: &Token,
) -> Result<Simulation, Refusal> {
    let mut rng = Rng::with_seed(scenario.seed);
    let mut pick = |amount: &Interval| match scenario.noise {
        Noise::Nominal => amount.midpoint(),
        Noise::Low => amount.lo.clone(),
        Noise::High => amount.hi.clone(),
        Noise::Random => &amount.lo + amount.width() * Rational::new(rng.i64(0..=100), 100),
    };
    let (mut state, mut level) = (scenario.state, scenario.level.clone());
    let mut simulation = Simulation::starting_at(level.to_f64());
    let mut known: HashMap<(usize, Rational), Arc<Schedule>> = HashMap::new();
    for cycle in 0..scenario.cycles {
        token.check()?;
        token.report(cycle, scenario.cycles);
        let schedule = match known.get(&(state, level.clone())) {
            Some(schedule) => schedule.clone(),
            None => Arc::new(controller.next(state, &level, token)?),
        };
        if known.len() < 256 {
            known.insert((state, level.clone()), schedule.clone());
        }
        let automaton = &controller.aim(state, &level, token)?.0.automaton;
        let segment = &automaton.segments[schedule.route.segment];
        level = simulation.follow(
            (schedule.route.segment, segment),
            &schedule.run,
            &automaton.bounds,
            &mut pick,
        );
        state = segment.to;
        if scenario.noise == Noise::Random && level.bits() > 24 {
            // Any level in the envelope is an outcome, so the environment may as well pick a short one.
            let play = schedule.run.end.width() * Rational::new(1, 1_000_000);
            level = Rational::simplest_between(
                &schedule.run.end.nearest(&(&level - &play)),
                &schedule.run.end.nearest(&(&level + &play)),
            );
        }
        if level.bits() > MOST_BITS {
            return Err(Stop::TooLarge.into());
        }
    }
    Ok(simulation)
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
    let planner = Planner::new(
        Automaton { margin: Rational::ZERO, ..automaton.clone() },
        Objective::Lowest,
        cache,
        token,
    )?;
    let mut goals: Vec<IntervalSet> = vec![target.clone().into()];
    for &segment in path.iter().skip(1).rev() {
        goals.push(planner.preimage(segment, &goals[goals.len() - 1]));
    }
    let (mut simulation, mut level) = (Simulation::starting_at(level.to_f64()), level.clone());
    for (&segment, goal) in path.iter().zip(goals.into_iter().rev()) {
        let Some(schedule) =
            planner.best_of(&[segment], &level, &vec![goal; automaton.states.len()], token)?
        else {
            return Ok(None);
        };
        level = simulation.follow(
            (segment, &automaton.segments[segment]),
            &schedule.run,
            &automaton.bounds,
            Interval::midpoint,
        );
    }
    Ok(Some(simulation))
}
