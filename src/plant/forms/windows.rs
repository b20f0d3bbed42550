//! Computes when the chains may plan a switch in each span.
//!
//! With an exact timer that is the whole span, except that a start must come before the cycle's
//! very end. Otherwise a switch must also keep the timer's error away from each barrier, and a
//! switch that raises the rate must keep it away from the end of a surplus (see `timer`).

use super::starts::last_start_lead;
use super::timer::{ends_a_surplus, ends_at_barrier};
use crate::math::Rational;
use crate::plant::timeline::Timeline;

/// The times at which a switch may be planned in one span, counted from the span's start. A window
/// that closes before it opens allows none.
pub struct SwitchWindow {
    pub opens: Rational,
    /// The latest time of any switch. It is never after the span's end, and may be negative.
    pub closes: Rational,
    /// The latest time of a start, which must stay in its cycle.
    pub closes_for_starts: Rational,
    /// The latest time of a switch that raises the rate.
    pub closes_for_rises: Rational,
    /// The time from the span's start to the end of its cycle.
    pub until_cycle_ends: Rational,
}

/// The window of each span.
pub fn switch_windows(timeline: &Timeline) -> Vec<SwitchWindow> {
    let Timeline { rules, spans, .. } = timeline;
    let start_lead = last_start_lead(rules);
    let mut windows: Vec<SwitchWindow> = Vec::with_capacity(spans.len());
    // Each round handles the spans from one barrier to the next. With an exact timer, barriers do
    // not matter, and each span is handled alone.
    for last in 0..spans.len() {
        if rules.has_timer() && !ends_at_barrier(timeline, last) {
            continue;
        }
        let first = windows.len();
        let earliest = &spans[first].start + &rules.timer;
        let latest = spans[last].end() - &rules.timer;
        for span in &spans[first..=last] {
            let closes = (&latest - &span.start).min(span.length.clone());
            let cycle_end = ((&span.start / &rules.cycle).floor() + Rational::ONE) * &rules.cycle;
            let until_cycle_ends = cycle_end - &span.start;
            let last_start = &until_cycle_ends - &rules.timer - &start_lead;
            windows.push(SwitchWindow {
                opens: (&earliest - &span.start).max(Rational::ZERO),
                closes_for_starts: last_start.min(closes.clone()),
                closes_for_rises: closes.clone(),
                closes,
                until_cycle_ends,
            });
        }
    }
    debug_assert_eq!(windows.len(), spans.len(), "the timeline must end at a barrier");
    keep_rises_before_surplus_ends(timeline, &mut windows);
    windows
}

/// Goes backwards, because the timer's error may reach back over several short spans.
fn keep_rises_before_surplus_ends(timeline: &Timeline, windows: &mut [SwitchWindow]) {
    let mut latest_rise: Option<Rational> = None;
    for (index, window) in windows.iter_mut().enumerate().rev() {
        let span = &timeline.spans[index];
        if ends_a_surplus(timeline, index) {
            latest_rise = Some(span.end() - &timeline.rules.timer);
        }
        if let Some(latest_rise) = &latest_rise {
            window.closes_for_rises = (latest_rise - &span.start).min(window.closes.clone());
        }
    }
}
