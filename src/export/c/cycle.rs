//! Finds the timetable that `seta_tick` needs to run a table by the clock.
//!
//! `seta_tick` is called in every scan of a controller, with the time in the cycle. It must know at
//! which times the level is read. After a restart it has lost its state, so it must also know in
//! which state it can take the table up again. Both exist only if the table is periodic, which a
//! search of its state graph decides: the period is the greatest common divisor of the differences
//! between the times at which one state is reached.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::rows::LookupRow;
use crate::math::{Interval, IntervalSet, Rational};
use crate::model::Automaton;
use crate::model::plant_facts::PlantFacts;

/// The timetable of a periodic table.
pub struct TickCycle {
    pub period: Rational,
    pub readings: ReadingTimes,
    /// The least time that a restarted controller must leave between two switches.
    pub shortest_run: f64,
}

/// The times in the cycle at which the level is read, each with where a controller begins that is
/// restarted then. With `None` it has to wait for a later reading.
pub type ReadingTimes = BTreeMap<Rational, Option<RestartPoint>>;

/// Where a restarted controller takes the table up.
#[derive(Clone)]
pub struct RestartPoint {
    pub state: usize,
    /// The time of that state in the cycle. It is that of the last reading, or an earlier one.
    pub time: Rational,
}

/// Why a table cannot be run by the time in its cycle.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NoCycle {
    #[error("its cycles are not all of one length")]
    Uneven,
    #[error("the environment picks some of its segments")]
    Environment,
    #[error("some of its actions can take no time, so a scan would miss them")]
    InstantAction,
}

impl TickCycle {
    /// `rows` and `safe_readings` have an entry for each state. `spacing` is as in `COptions`.
    pub fn of(
        automaton: &Automaton,
        rows: &[Vec<LookupRow>],
        safe_readings: &[IntervalSet],
        spacing: Option<&Rational>,
    ) -> Result<Self, NoCycle> {
        let StateTimes { times, period } = StateTimes::of(automaton, rows)?;
        let mut states_by_time: BTreeMap<Rational, Vec<usize>> = BTreeMap::new();
        for (state, time) in times.iter().enumerate() {
            if let Some(time) = time {
                states_by_time.entry(time.rem_euclid(&period)).or_default().push(state);
            }
        }
        let readings = match automaton.plant() {
            Some(plant) if plant.cycle == period => {
                // A restart can lead to states that the table never reaches from its start.
                for row in rows.iter().flatten() {
                    fixed_duration(row)?;
                }
                restarts_of_plant(automaton, plant, states_by_time.into_keys(), safe_readings)
            }
            _ => restarts_of_drawn_model(automaton, states_by_time),
        };
        let restart_states = readings.values().flatten().map(|restart| restart.state);
        let shortest_run = match spacing {
            Some(spacing) => spacing.to_f64(),
            None => shortest_run(automaton, rows, restart_states),
        };
        Ok(Self { period, readings, shortest_run })
    }

    /// The least time between two readings, counting that from the last to the next cycle's first.
    pub fn least_interval(&self) -> Rational {
        let next_cycle = self.readings.keys().next().map(|first| first + &self.period);
        let times: Vec<Rational> = self.readings.keys().cloned().chain(next_cycle).collect();
        times.windows(2).map(|pair| &pair[1] - &pair[0]).min().unwrap_or_default()
    }
}

/// When a table's runs reach each state.
struct StateTimes {
    /// For each state, one time at which it is reached, or `None` if it never is.
    times: Vec<Option<Rational>>,
    /// Every other time of that state differs from it by a multiple of this.
    period: Rational,
}

impl StateTimes {
    /// Searches the table's state graph depth first, from the initial state.
    fn of(automaton: &Automaton, rows: &[Vec<LookupRow>]) -> Result<Self, NoCycle> {
        let start = automaton.initial_state;
        let plant = automaton.plant();
        let start_time = plant.map_or(Rational::ZERO, |plant| plant.offsets[start].clone());
        let mut times: Vec<Option<Rational>> = vec![None; rows.len()];
        let mut period = Rational::ZERO;
        let mut longest_plan = Rational::ZERO;
        let mut arrivals = vec![(start, start_time)];
        while let Some((state, time)) = arrivals.pop() {
            if let Some(first_time) = &times[state] {
                period = period.gcd(&(time - first_time));
                continue;
            }
            if automaton.states[state].environment {
                return Err(NoCycle::Environment);
            }
            for row in &rows[state] {
                let duration = fixed_duration(row)?;
                arrivals.push((row.example.route.to(automaton), &time + &duration));
                longest_plan = longest_plan.max(duration);
            }
            times[state] = Some(time);
        }
        if period.is_zero() || longest_plan > period {
            return Err(NoCycle::Uneven);
        }
        // A plant's readings may take several of its cycles to come round, but its clock shows only
        // the time in one of them.
        if let Some(plant) = plant {
            let cycles = &period / &plant.cycle;
            if cycles == cycles.floor() {
                period = plant.cycle.clone();
            }
        }
        Ok(Self { times, period })
    }
}

/// How long the row's plans take. It is an error unless they all take the same positive time, and a
/// scan can see each of their actions.
fn fixed_duration(row: &LookupRow) -> Result<Rational, NoCycle> {
    let has_instant_action = row.instructions.iter().any(|instruction| {
        instruction.merge_group.is_none()
            && !instruction.actions.is_empty()
            && instruction.delays.contains(&Rational::ZERO)
    });
    if has_instant_action {
        return Err(NoCycle::InstantAction);
    }
    let [at_from, at_to] = row.durations();
    if at_from == at_to && at_from.is_positive() { Ok(at_from) } else { Err(NoCycle::Uneven) }
}

/// Chooses a plant's restart point for each of the `times`, which rise.
///
/// A plant's states of one time differ in what the controller has done: what runs, the starts that
/// are left, and how long the gap still lasts. After a restart nothing runs, so a state in which
/// something does would make a switch that the table has not counted. Any other state will do. The
/// initial state is preferred, and then the one with the most safe readings. A time without any gets
/// the restart point of an earlier time.
fn restarts_of_plant(
    automaton: &Automaton,
    plant: &PlantFacts,
    times: impl Iterator<Item = Rational>,
    safe_readings: &[IntervalSet],
) -> ReadingTimes {
    let mut is_running = vec![false; automaton.states.len()];
    for segment in &automaton.segments {
        let mut last_steps = segment.paths.iter().filter_map(|path| path.steps.last());
        is_running[segment.to] |= last_steps.any(|step| !step.actions.is_empty());
    }
    let preference = |state: usize| {
        let width: Rational = safe_readings[state].intervals().iter().map(Interval::width).sum();
        (state == automaton.initial_state, width)
    };
    let mut best_at_time: HashMap<&Rational, usize> = HashMap::new();
    for state in automaton.read_states() {
        if is_running[state] || safe_readings[state].is_empty() {
            continue;
        }
        let best = best_at_time.entry(&plant.offsets[state]).or_insert(state);
        if preference(state) > preference(*best) {
            *best = state;
        }
    }

    let mut restarts = ReadingTimes::new();
    let mut latest = None;
    for time in times {
        if let Some(&state) = best_at_time.get(&time) {
            latest = Some(RestartPoint { state, time: time.clone() });
        }
        restarts.insert(time, latest.clone());
    }
    restarts
}

/// Restarts in the initial state, or in the only state of a time. Seta does not know what a drawn
/// model's states mean, so it never guesses between two of them.
fn restarts_of_drawn_model(
    automaton: &Automaton,
    states_by_time: BTreeMap<Rational, Vec<usize>>,
) -> ReadingTimes {
    let mut restarts = ReadingTimes::new();
    for (time, states) in states_by_time {
        let state = if states.contains(&automaton.initial_state) {
            Some(automaton.initial_state)
        } else if let [only] = states[..] {
            Some(only)
        } else {
            None
        };
        restarts.insert(time.clone(), state.map(|state| RestartPoint { state, time }));
    }
    restarts
}

/// A state, with the actions that are running when a plan ends in it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ArrivalWithActions<'a> {
    state: usize,
    running: &'a [&'a str],
}

/// The least time between two switches on any run from the `start_states`, or 0 if there never are two.
///
/// A label-correcting search finds, for each arrival, the least time since the last switch. The
/// length of an action's run is linear along a row, so only the rows' ends need be followed.
fn shortest_run(
    automaton: &Automaton,
    rows: &[Vec<LookupRow>],
    start_states: impl Iterator<Item = usize>,
) -> f64 {
    let mut least_since_switch: HashMap<ArrivalWithActions, f64> = HashMap::new();
    let mut queue: VecDeque<(ArrivalWithActions, f64)> = start_states
        .map(|state| (ArrivalWithActions { state, running: &[] }, f64::INFINITY))
        .collect();
    let mut shortest = f64::INFINITY;
    while let Some((arrival, since_switch_on_arrival)) = queue.pop_front() {
        if least_since_switch.get(&arrival).is_some_and(|least| *least <= since_switch_on_arrival) {
            continue;
        }
        least_since_switch.insert(arrival, since_switch_on_arrival);
        for row in &rows[arrival.state] {
            for side in [0, 1] {
                let mut running = arrival.running;
                let mut since_switch = since_switch_on_arrival;
                for instruction in &row.instructions {
                    let delay = &instruction.delays[side];
                    if !delay.is_positive() {
                        continue;
                    }
                    if instruction.actions != running {
                        shortest = shortest.min(since_switch);
                        running = &instruction.actions;
                        since_switch = 0.0;
                    }
                    since_switch += delay.to_f64();
                }
                let state = row.example.route.to(automaton);
                queue.push_back((ArrivalWithActions { state, running }, since_switch));
            }
        }
    }
    if shortest.is_finite() { shortest } else { 0.0 }
}
