//! When in its cycle a table reads the level, which `seta_tick` needs to follow a clock.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::rows::{TableEntry, Trust};
use crate::math::{Interval, IntervalSet, Rational};
use crate::model::Automaton;

pub struct Cycle {
    pub period: Rational,
    /// The times at which the level is read, each with the state in which a fresh runner begins.
    pub readings: BTreeMap<Rational, Option<usize>>,
    /// The least time that the table leaves between two switches.
    pub shortest_run: f64,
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

/// For each state and the actions that can be running on arrival, the least time since a switch.
type Arrivals<'a> = HashMap<(usize, &'a [&'a str]), f64>;

impl Cycle {
    pub fn of(
        automaton: &Automaton,
        rows: &[Vec<TableEntry>],
        covered: &[IntervalSet],
    ) -> Result<Self, NoCycle> {
        let (times, period) = times(automaton, rows)?;
        let (arrivals, shortest_run) = arrivals(automaton, rows);
        let mut states: BTreeMap<Rational, Vec<usize>> = BTreeMap::new();
        for (state, time) in times.iter().enumerate() {
            let Some(time) = time else { continue };
            states.entry(time.rem_euclid(&period)).or_default().push(state);
        }
        let room = |state: &&usize| -> Rational {
            covered[**state].intervals().iter().map(Interval::width).sum()
        };
        let is_off = |state: &&usize| arrivals.contains_key(&(**state, &[][..]));
        let entry = |states: &[usize]| match states {
            _ if states.contains(&automaton.initial_state) => Some(automaton.initial_state),
            [only] => Some(*only),
            // A plant's states of one time differ only in what the controller has done.
            _ if automaton.plant.is_some() => {
                states.iter().rev().max_by_key(|state| (is_off(state), room(state))).copied()
            }
            _ => None,
        };
        let readings = states.into_iter().map(|(time, states)| (time, entry(&states))).collect();
        Ok(Self { period, readings, shortest_run })
    }

    /// The least time between two readings.
    pub fn spacing(&self) -> Rational {
        let round = self.readings.keys().take(1).map(|first| first + &self.period);
        let times: Vec<Rational> = self.readings.keys().cloned().chain(round).collect();
        times.windows(2).map(|pair| &pair[1] - &pair[0]).min().unwrap_or_default()
    }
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
    let (start, plant) = (automaton.initial_state, automaton.plant.as_ref());
    let origin = plant.map_or(Rational::ZERO, |plant| plant.offsets[start].clone());
    let (mut times, mut open) = (vec![None::<Rational>; rows.len()], vec![(start, origin)]);
    let (mut period, mut longest) = (Rational::ZERO, Rational::ZERO);
    while let Some((state, time)) = open.pop() {
        if let Some(known) = &times[state] {
            period = period.gcd(&(time - known));
            continue;
        }
        if automaton.environment[state] {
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

/// Also gives the least time between two switches, or 0 if there never are two.
fn arrivals<'a>(automaton: &Automaton, rows: &'a [Vec<TableEntry>]) -> (Arrivals<'a>, f64) {
    let (mut arrivals, mut shortest) = (Arrivals::new(), f64::INFINITY);
    let mut open = VecDeque::from([((automaton.initial_state, &[][..]), f64::INFINITY)]);
    while let Some((arrival, age)) = open.pop_front() {
        if arrivals.get(&arrival).is_some_and(|known| *known <= age) {
            continue;
        }
        arrivals.insert(arrival, age);
        let proved = rows[arrival.0].iter().filter(|row| row.trust == Trust::Proved);
        for (row, side) in proved.flat_map(|row| [(row, 0), (row, 1)]) {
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
    (arrivals, if shortest.is_finite() { shortest } else { 0.0 })
}
