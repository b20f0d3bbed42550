//! Counts, in the states of the `chains` form, the errors that the pumps have added since the last
//! reading.
//!
//! A state between two readings must allow for the greatest errors on any path to it. If a plan with
//! few switches and one with many shared their states, the first would pay for the errors of the
//! second. So the states are told apart by two rounded counts, one for switches under an inexact timer
//! and one for running at uncertain rates. `graph` computes the errors themselves exactly.
//!
//! The count of switches has a cap, to keep the states few. Plans beyond it are left out of the model,
//! which can turn a yes into a no but never the other way. The builder tells the user of that cap.

use super::form::{StationMove, StationState};
use super::spread::StationErrors;
use crate::math::Rational;
use crate::plant::counts::floor_to_count;
use crate::plant::rules::{Rules, StartLimit};
use crate::plant::station::{ModeSwitch, OFF, Station};
use crate::plant::timeline::Timeline;

// The cap on a plan's switches lies between these two, unless the plant needs more.
const LOWEST_SWITCH_CAP: usize = 8;
const HIGHEST_SWITCH_CAP: usize = 24;

/// The default counts nothing.
#[derive(Default)]
pub struct ErrorCounter {
    /// This is `None` if switches are not counted.
    switches: Option<SwitchCounting>,
    /// The spread from uncertain rates that counts as one, or `None` if that is not counted.
    rate_error_unit: Option<Rational>,
}

struct SwitchCounting {
    /// The change of rate that counts as one switch. A greater change counts as several.
    unit: Rational,
    /// The highest count that a plan may reach.
    cap: usize,
}

impl ErrorCounter {
    /// Counts each kind of error that the plant has.
    pub fn new(timeline: &Timeline) -> Self {
        let rules = timeline.rules;
        let rate_widths = rules.station.modes.iter().map(|mode| mode.rate.width());
        let narrowest = rate_widths.filter(Rational::is_positive).min();
        Self {
            switches: rules.has_timer().then(|| SwitchCounting::new(rules)),
            rate_error_unit: narrowest.map(|width| width * timeline.longest_span()),
        }
    }

    /// The highest weighted count of switches from one reading to the next, or `None` if they are not counted.
    pub fn switch_cap(&self) -> Option<usize> {
        self.switches.as_ref().map(|counting| counting.cap)
    }

    /// Fills in the counts of the state that the move leads to, unless its errors no longer matter
    /// there, as at a reading. `None` if the move exceeds the cap.
    pub fn count<Detail>(
        &self,
        timeline: &Timeline,
        from: &StationState,
        mut chosen: StationMove<Detail>,
    ) -> Option<StationMove<Detail>> {
        let mut switch_errors = 0;
        if let Some(SwitchCounting { unit, cap }) = &self.switches {
            let switches = from.switches_through(&chosen.modes);
            let added: usize =
                switches.map(|switch| switch_weight(&timeline.rules.station, switch, unit)).sum();
            switch_errors = from.switch_errors + added;
            if switch_errors > *cap {
                return None;
            }
        }
        let mut rate_errors = 0;
        if let Some(unit) = &self.rate_error_unit {
            let added = StationErrors::of_move(timeline, from, &chosen).rates;
            rate_errors = from.rate_errors + floor_to_count(&(added / unit).ceil());
        }
        if !timeline.forgets_errors(chosen.to.span) {
            chosen.to.switch_errors = switch_errors;
            chosen.to.rate_errors = rate_errors;
        }
        Some(chosen)
    }
}

impl SwitchCounting {
    fn new(rules: &Rules) -> Self {
        let station = &rules.station;
        let modes = 0..station.modes.len();
        // With this unit, every mode has a switch out of it that counts as at most one.
        let smallest_change_from = |from: usize| {
            let others = modes.clone().filter(|&to| to != from);
            others.map(|to| station.rate_change(ModeSwitch { from, to })).min()
        };
        let unit = modes.clone().filter_map(smallest_change_from).max();
        let unit = unit.filter(Rational::is_positive).unwrap_or(Rational::ONE);

        // With n switches in a plan of length R, the level swings by an amount in proportion to R/n,
        // and a timer error T spreads it in proportion to n·T. The sum is least for an n in proportion
        // to √(R/T). The factor and the limits are heuristic, and decide only which plans are kept.
        let timer_errors_per_plan = (&rules.read_every / &rules.timer).to_f64();
        let best = (timer_errors_per_plan.sqrt() / 2.0).ceil().min(HIGHEST_SWITCH_CAP as f64);
        let mut cap = (best as usize + 2).clamp(LOWEST_SWITCH_CAP, HIGHEST_SWITCH_CAP);
        if let StartLimit::Exactly(runs) = rules.starts {
            cap = cap.max(2 * runs + 1);
        }
        // One run straight from off to the strongest mode and back may count as more than two.
        let weights = modes.map(|to| switch_weight(station, ModeSwitch { from: OFF, to }, &unit));
        cap += 2 * weights.max().unwrap_or(1).saturating_sub(1);
        Self { unit, cap }
    }
}

/// As how many switches this one counts.
fn switch_weight(station: &Station, switch: ModeSwitch, unit: &Rational) -> usize {
    floor_to_count(&(station.rate_change(switch) / unit).ceil())
}
