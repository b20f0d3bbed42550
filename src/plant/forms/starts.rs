//! Keeps count of the starts that are left in a cycle, for the parallel form and the chains.
//!
//! The count is part of the state, and is refilled when a cycle begins. To keep the states few, it
//! is compared with the most starts that still fit into the cycle. A limit above that is lowered
//! to it, and an exact number above it makes the move impossible.
//!
//! The parent module explains the *forms*. The *spacing* is the least time between two planned
//! switches. An exact number that is too large for a whole cycle is not refused here: every move then
//! fails, and the graph comes out empty.

use super::form::StationState;
use crate::math::Rational;
use crate::plant::counts::floor_to_count;
use crate::plant::rules::{Rules, StartLimit};
use crate::plant::timeline::Timeline;

/// The form's own limits on switching. `usize::MAX` stands for no limit.
#[derive(Clone, Copy)]
pub struct FormLimits {
    pub starts_per_span: usize,
    /// The most switches from one reading to the next.
    pub switches_per_plan: usize,
}

impl FormLimits {
    pub const NONE: Self = Self { starts_per_span: usize::MAX, switches_per_plan: usize::MAX };
}

pub struct StartCounter {
    limit: StartLimit,
    /// For each span, an upper bound on the starts between its start and the cycle's end.
    starts_that_fit: Vec<usize>,
}

/// A start at the very end of a cycle would belong to the next cycle. So a start must come this
/// long before the end, which is a thousandth of the last slot. The forms write it into their guards.
pub fn last_start_lead(rules: &Rules) -> Rational {
    &rules.slots[rules.slots.len() - 1].duration / Rational::from(1000)
}

impl StartCounter {
    pub fn new(timeline: &Timeline, limit: StartLimit, form_limits: FormLimits) -> Self {
        let spans = &timeline.spans;
        let spacing = timeline.rules.spacing();
        let most_starts_among = |switches: usize| {
            // With only off and on, a stop lies between any two starts.
            let may_all_be_starts = timeline.rules.station.has_several_ways_to_run();
            if may_all_be_starts { switches } else { switches.div_ceil(2) }
        };
        let mut starts_that_fit = vec![0; spans.len()];
        for cycle in timeline.cycle_ranges() {
            let cycle_end = spans[cycle.end - 1].end();
            // This counts the plans that overlap the time from the span to the cycle's end.
            let mut plans_left: usize = 1;
            for span in cycle.clone().rev() {
                let by_spacing = if spacing.is_zero() {
                    usize::MAX
                } else {
                    let time_left = &cycle_end - &spans[span].start;
                    most_starts_among(floor_to_count(&(time_left / &spacing)).saturating_add(1))
                };
                let by_spans = (cycle.end - span).saturating_mul(form_limits.starts_per_span);
                let by_plans =
                    plans_left.saturating_mul(most_starts_among(form_limits.switches_per_plan));
                starts_that_fit[span] = by_spacing.min(by_spans).min(by_plans);
                // A reading at this span's start means that earlier spans lie in an earlier plan.
                if spans[span].is_read {
                    plans_left += 1;
                }
            }
        }
        Self { limit, starts_that_fit }
    }

    pub fn initial_state(&self) -> StationState {
        let starts_left = self.usable_starts(0, self.limit.most());
        StationState { starts_left, ..StationState::default() }
    }

    /// Drops the starts for which there is no time left. They would only tell equal states apart.
    fn usable_starts(&self, span: usize, starts_left: Option<usize>) -> Option<usize> {
        match self.limit {
            StartLimit::AtMost(_) => starts_left.map(|left| left.min(self.starts_that_fit[span])),
            StartLimit::Unlimited | StartLimit::Exactly(_) => starts_left,
        }
    }

    /// The state at `target_span` after switching to each of `modes`. The time that the gap still
    /// locks the station, and the counts of errors, are left at zero for the form to fill in. A move
    /// must not pass the start of a cycle. `None` if the switches need too many starts, or leave an
    /// exact number of them out of reach.
    pub fn state_after(
        &self,
        timeline: &Timeline,
        from: &StationState,
        modes: &[usize],
        target_span: usize,
    ) -> Option<StationState> {
        let mut starts_left = from.starts_left;
        if let Some(left) = &mut starts_left {
            let station = &timeline.rules.station;
            let starts = from.switches_through(modes).filter(|&switch| station.is_start(switch));
            *left = left.checked_sub(starts.count())?;
        }
        let opens_cycle = timeline.spans[target_span].opens_cycle;
        let still_possible = if opens_cycle { 0 } else { self.starts_that_fit[target_span] };
        let is_exact = matches!(self.limit, StartLimit::Exactly(_));
        if is_exact && starts_left.is_some_and(|left| left > still_possible) {
            return None;
        }
        if opens_cycle {
            starts_left = self.limit.most();
        }
        Some(StationState {
            span: target_span,
            mode: modes.last().copied().unwrap_or(from.mode),
            starts_left: self.usable_starts(target_span, starts_left),
            ..StationState::default()
        })
    }
}
