//! A run, cycle by cycle: for a plant, day by day.

use std::ops::Range;

use super::trace::Simulation;
use crate::model::Automaton;

/// Times that differ by less than this share of a cycle are the same.
const ROUNDING: f64 = 1e-9;
/// Of a longer run, only so many cycles are told apart. One plan may span many.
const MOST_CYCLES: f64 = 1e6;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cycle {
    pub times: [f64; 2],
    /// The level was outside its bounds at some time.
    pub has_breach: bool,
    /// The plans that were made outside the table.
    pub alarms: usize,
    /// Some of its consumption was not recorded.
    pub has_gap: bool,
}

impl Simulation {
    /// Notes when the cycles of the finished run began. The last may be cut short.
    pub(super) fn mark_cycles(&mut self, automaton: &Automaton) {
        self.cycle_starts = match automaton.plant() {
            Some(plant) => {
                let length = plant.cycle.to_f64();
                let count = (self.duration / length - ROUNDING).ceil().clamp(1.0, MOST_CYCLES);
                (0..count as usize).map(|index| index as f64 * length).collect()
            }
            None => {
                self.plans.iter().step_by(automaton.plans_in_a_cycle()).map(|it| it.time).collect()
            }
        };
    }

    /// Those that share more than an end with these times; or the one that holds them, if they are one.
    fn cycles_meeting(&self, [from, to]: [f64; 2]) -> Range<usize> {
        let starts = &self.cycle_starts;
        let slack = ROUNDING * self.duration / starts.len() as f64;
        let first = starts.partition_point(|start| *start <= from + slack).saturating_sub(1);
        first..starts.partition_point(|start| *start < to - slack).max(first + 1).min(starts.len())
    }

    pub fn cycles(&self) -> Vec<Cycle> {
        let ends = self.cycle_starts.iter().skip(1).chain([&self.duration]);
        let cycle =
            |(start, end): (&f64, &f64)| Cycle { times: [*start, *end], ..Cycle::default() };
        let mut cycles: Vec<Cycle> = self.cycle_starts.iter().zip(ends).map(cycle).collect();
        for index in self.outside.iter().flat_map(|times| self.cycles_meeting(*times)) {
            cycles[index].has_breach = true;
        }
        for index in self.alarms.iter().flat_map(|time| self.cycles_meeting([*time; 2])) {
            cycles[index].alarms += 1;
        }
        for index in self.gaps().into_iter().flat_map(|times| self.cycles_meeting(times)) {
            cycles[index].has_gap = true;
        }
        cycles
    }

    pub fn cycles_with_breach(&self) -> usize {
        let mut counted = 0;
        let fresh = |times: &[f64; 2]| {
            let Range { start, end } = self.cycles_meeting(*times);
            end.saturating_sub(start.max(std::mem::replace(&mut counted, end)))
        };
        self.outside.iter().map(fresh).sum()
    }

    /// The times at which the forecast stood in for a record.
    pub fn gaps(&self) -> Vec<[f64; 2]> {
        self.conditions.record.as_ref().map(|record| record.gaps(self.duration)).unwrap_or_default()
    }

    /// Notes a stretch that begins or ends outside these bounds.
    pub(super) fn note_outside(
        &mut self,
        time: [f64; 2],
        level: [f64; 2],
        [least, most]: [f64; 2],
    ) {
        let crossing = |outer: f64| {
            let share = (outer.max(least).min(most) - level[0]) / (level[1] - level[0]);
            time[0] + (time[1] - time[0]) * if share.is_nan() { 1.0 } else { share.clamp(0.0, 1.0) }
        };
        let times = match level.map(|level| (least..=most).contains(&level)) {
            [true, false] => [crossing(level[1]), time[1]],
            [false, true] => [time[0], crossing(level[0])],
            _ => time,
        };
        match self.outside.last_mut() {
            Some([_, until]) if *until >= times[0] => *until = times[1],
            _ => self.outside.push(times),
        }
    }
}
