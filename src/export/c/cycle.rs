//! When in its cycle a table reads the level, and in which state a restarted controller can take it
//! up. `seta_tick` needs both to follow a clock.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::rows::TableEntry;
use crate::math::{Interval, IntervalSet, Rational};
use crate::model::Automaton;
use crate::model::plant_facts::PlantFacts;

pub struct Cycle {
    pub period: Rational,
    /// The times at which the level is read, each with the way in for a fresh runner, if there is one.
    pub readings: BTreeMap<Rational, Option<Entry>>,
    /// The least time that a runner must leave between two switches.
    pub shortest_run: f64,
}

/// Where a fresh runner begins.
#[derive(Clone)]
pub struct Entry {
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

impl Cycle {
    pub fn of(
        automaton: &Automaton,
        rows: &[Vec<TableEntry>],
        covered: &[IntervalSet],
        spacing: Option<&Rational>,
    ) -> Result<Self, NoCycle> {
        let (times, period) = times(automaton, rows)?;
        let mut states: BTreeMap<Rational, Vec<usize>> = BTreeMap::new();
        for (state, time) in times.iter().enumerate() {
            let Some(time) = time else { continue };
            states.entry(time.rem_euclid(&period)).or_default().push(state);
        }
        let readings = match automaton.plant() {
            Some(plant) if plant.cycle == period => {
                // A restart can lead to states that the table never reaches from its start.
                for row in rows.iter().flatten() {
                    duration(row)?;
                }
                entries_of_plant(automaton, plant, states.into_keys(), covered)
            }
            _ => entries_of_drawn_model(automaton, states),
        };
        let shortest_run = match spacing {
            Some(spacing) => spacing.to_f64(),
            None => shortest_run(automaton, rows, readings.values().flatten().map(|it| it.state)),
        };
        Ok(Self { period, readings, shortest_run })
    }

    /// The least time between two readings.
    pub fn least_interval(&self) -> Rational {
        let round = self.readings.keys().take(1).map(|first| first + &self.period);
        let times: Vec<Rational> = self.readings.keys().cloned().chain(round).collect();
        times.windows(2).map(|pair| &pair[1] - &pair[0]).min().unwrap_or_default()
    }
}

/// A plant's states of one time differ in what the controller has done: what runs, the starts that
/// are left, and how long the gap still lasts. After a restart nothing runs, so a state in which
/// something does would make a switch that the table has not counted. Any other state will do, and
/// the one with the most safe readings is taken. A time without one gets that of an earlier time.
fn entries_of_plant(
    automaton: &Automaton,
    plant: &PlantFacts,
    times: impl Iterator<Item = Rational>,
    covered: &[IntervalSet],
) -> BTreeMap<Rational, Option<Entry>> {
    let mut is_running = vec![false; automaton.states.len()];
    for segment in &automaton.segments {
        let mut last_steps = segment.paths.iter().filter_map(|path| path.steps.last());
        is_running[segment.to] |= last_steps.any(|step| !step.actions.is_empty());
    }
    let rank = |state: usize| {
        let room: Rational = covered[state].intervals().iter().map(Interval::width).sum();
        (state == automaton.initial_state, room)
    };
    let mut best: HashMap<&Rational, usize> = HashMap::new();
    for state in automaton.read_states() {
        if is_running[state] || covered[state].is_empty() {
            continue;
        }
        let known = best.entry(&plant.offsets[state]).or_insert(state);
        if rank(state) > rank(*known) {
            *known = state;
        }
    }
    let (mut entries, mut latest) = (BTreeMap::new(), None::<Entry>);
    for time in times {
        if let Some(&state) = best.get(&time) {
            latest = Some(Entry { state, time: time.clone() });
        }
        entries.insert(time, latest.clone());
    }
    entries
}

/// Seta does not know what a drawn model's states mean, so it never guesses between two of them.
fn entries_of_drawn_model(
    automaton: &Automaton,
    states_by_time: BTreeMap<Rational, Vec<usize>>,
) -> BTreeMap<Rational, Option<Entry>> {
    let mut entries: BTreeMap<Rational, Option<Entry>> = BTreeMap::new();
    for (time, states) in states_by_time {
        let state = match states[..] {
            _ if states.contains(&automaton.initial_state) => Some(automaton.initial_state),
            [only] => Some(only),
            _ => None,
        };
        entries.insert(time.clone(), state.map(|state| Entry { state, time }));
    }
    entries
}

/// How long the row's plans take, if a scan can follow them.
fn duration(row: &TableEntry) -> Result<Rational, NoCycle> {
    let mut events = row.orders.iter().filter(|order| order.kind.is_none());
    if events.any(|order| !order.actions.is_empty() && order.delays.contains(&Rational::ZERO)) {
        return Err(NoCycle::InstantAction);
    }
    let [from, to] = row.durations();
    (from == to && from.is_positive()).then_some(from).ok_or(NoCycle::Uneven)
}

/// A time at which each state can be reached, and the period in which those times repeat.
fn times(
    automaton: &Automaton,
    rows: &[Vec<TableEntry>],
) -> Result<(Vec<Option<Rational>>, Rational), NoCycle> {
    let (start, plant) = (automaton.initial_state, automaton.plant());
    let origin = plant.map_or(Rational::ZERO, |plant| plant.offsets[start].clone());
    let (mut times, mut open) = (vec![None::<Rational>; rows.len()], vec![(start, origin)]);
    let (mut period, mut longest) = (Rational::ZERO, Rational::ZERO);
    while let Some((state, time)) = open.pop() {
        if let Some(known) = &times[state] {
            period = period.gcd(&(time - known));
            continue;
        }
        if automaton.states[state].environment {
            return Err(NoCycle::Environment);
        }
        for row in &rows[state] {
            let duration = duration(row)?;
            open.push((row.like.route.to(automaton), &time + &duration));
            longest = longest.max(duration);
        }
        times[state] = Some(time);
    }
    // A plant's readings may take several of its cycles to come round.
    match plant.map(|plant| (&plant.cycle, &period / &plant.cycle)) {
        _ if period.is_zero() || longest > period => Err(NoCycle::Uneven),
        Some((cycle, turns)) if turns == turns.floor() => Ok((times, cycle.clone())),
        _ => Ok((times, period)),
    }
}

/// The least time between two switches on any run from the `entries`, or 0 if there never are two.
/// The length of a run is linear along a row, so only the rows' ends need be followed.
fn shortest_run(
    automaton: &Automaton,
    rows: &[Vec<TableEntry>],
    entries: impl Iterator<Item = usize>,
) -> f64 {
    // For each state and the actions that can be running on arrival, the least time since a switch.
    let mut least_ages: HashMap<(usize, &[&str]), f64> = HashMap::new();
    let mut open: VecDeque<((usize, &[&str]), f64)> =
        entries.map(|state| ((state, &[][..]), f64::INFINITY)).collect();
    let mut shortest = f64::INFINITY;
    while let Some((arrival, age)) = open.pop_front() {
        if least_ages.get(&arrival).is_some_and(|known| *known <= age) {
            continue;
        }
        least_ages.insert(arrival, age);
        for (row, side) in rows[arrival.0].iter().flat_map(|row| [(row, 0), (row, 1)]) {
            let (mut running, mut age) = (arrival.1, age);
            for order in row.orders.iter().filter(|order| order.delays[side].is_positive()) {
                if order.actions != running {
                    (shortest, running, age) = (shortest.min(age), &order.actions, 0.0);
                }
                age += order.delays[side].to_f64();
            }
            open.push_back(((row.like.route.to(automaton), running), age));
        }
    }
    if shortest.is_finite() { shortest } else { 0.0 }
}
