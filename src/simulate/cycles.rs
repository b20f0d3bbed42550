//! Divides a finished run into cycles, which for a plant are usually days, and says what went wrong
//! in each. The GUI draws them as a calendar, and the report and the command line count them.

use std::ops::Range;

use super::conventions::Conventions;
use super::trace::Simulation;
use crate::model::Automaton;

/// Times that differ by less than this share of a cycle count as the same.
const ROUNDING: f64 = 1e-9;
/// The most cycles that are told apart; the last one takes in any that follow. The limit on a run's
/// plans does not bound its cycles, because one plan can last for many cycles.
const MOST_CYCLES: f64 = 1e6;

/// One cycle of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RunCycle {
    /// Its start and its end.
    pub times: [f64; 2],
    /// Whether the level was outside its bounds at some time.
    pub has_breach: bool,
    /// The number of readings for which the controller's table had no proved plan.
    pub alarms: usize,
    /// Whether the record of consumption that the run follows has missing data in this cycle.
    pub has_gap: bool,
}

impl Simulation {
    /// Notes when the cycles of the finished run began. The last one may be cut short.
    pub(super) fn mark_cycles(&mut self, automaton: &Automaton) {
        self.cycle_starts = match Conventions::of(automaton).calendar {
            Some(calendar) => {
                let length = calendar.cycle_length.to_f64();
                let count = (self.duration / length - ROUNDING).ceil().clamp(1.0, MOST_CYCLES);
                (0..count as usize).map(|index| index as f64 * length).collect()
            }
            None => {
                // The count is the period of the graph, which all its cycles have in common.
                let first_plans = self.plans.iter().step_by(automaton.plans_in_a_cycle());
                first_plans.map(|plan| plan.time).collect()
            }
        };
    }

    pub fn cycles(&self) -> Vec<RunCycle> {
        let ends = self.cycle_starts.iter().skip(1).chain([&self.duration]);
        let mut cycles = Vec::new();
        for (&start, &end) in self.cycle_starts.iter().zip(ends) {
            cycles.push(RunCycle { times: [start, end], ..RunCycle::default() });
        }
        for index in self.outside.iter().flat_map(|period| self.cycles_meeting(*period)) {
            cycles[index].has_breach = true;
        }
        for index in self.alarms.iter().flat_map(|time| self.cycles_meeting([*time; 2])) {
            cycles[index].alarms += 1;
        }
        for index in self.gaps().into_iter().flat_map(|period| self.cycles_meeting(period)) {
            cycles[index].has_gap = true;
        }
        cycles
    }

    /// The number of cycles in which the level was outside its bounds at some time.
    pub fn cycles_with_breach(&self) -> usize {
        let mut count = 0;
        // The periods are in order, so this keeps a cycle with several from counting twice.
        let mut first_uncounted = 0;
        for period in &self.outside {
            let cycles = self.cycles_meeting(*period);
            count += cycles.end.saturating_sub(cycles.start.max(first_uncounted));
            first_uncounted = cycles.end;
        }
        count
    }

    /// The periods in which nothing was recorded, so that the forecast stood in for the record.
    pub fn gaps(&self) -> Vec<[f64; 2]> {
        self.conditions.record.as_ref().map(|record| record.gaps(self.duration)).unwrap_or_default()
    }

    /// The indices of the cycles that share more than an end with the period. For a single moment,
    /// that is the cycle in which it lies.
    fn cycles_meeting(&self, [from, to]: [f64; 2]) -> Range<usize> {
        let starts = &self.cycle_starts;
        let tolerance = ROUNDING * self.duration / starts.len() as f64;
        let first = starts.partition_point(|start| *start <= from + tolerance).saturating_sub(1);
        let end = starts.partition_point(|start| *start < to - tolerance);
        first..end.max(first + 1).min(starts.len())
    }
}
