//! The chains: the general form, for a station whose switches matter, on a profile of any length.
//!
//! Each move is a short chain of steps, and unread states join the moves. In its first span a move
//! stays in its mode, switches once, or switches and comes back. The controller chooses the times
//! of these switches freely, and clocks keep the spacing between them exactly.
//!
//! Clocks do not carry over into the next segment. So a move *promises* that its last switch comes
//! no later than some time, and the next state is *locked* as if it came just then. That can
//! lengthen the gap, and never shortens it. Take spans of 60 minutes and a gap of 20. A start that
//! is promised by minute 60 locks the next span for 20 minutes, and one that is promised by minute
//! 40 leaves it free. Both moves are offered.
//!
//! A move also covers any further unread spans that are locked throughout, since there is nothing
//! to choose in them.

use super::error_counts::ErrorCounter;
use super::form::{Form, StationMove, StationState, switches_in_words};
use super::resolution::Resolution;
use super::starts::{FormLimits, StartCounter};
use super::steps::{SPAN_CLOCK, SWITCH_CLOCK, open_step};
use super::timer::{TimerAllowance, TimerLabel};
use super::windows::{SwitchWindow, switch_windows};
use crate::math::{Rational, Sort};
use crate::model::document::{Segment, Step};
use crate::model::setting::Setting;
use crate::plant::counts::from_count;
use crate::plant::error::{PlantCause, PlantError};
use crate::plant::note::ShortCut;
use crate::plant::rules::Rules;
use crate::plant::station::{ModeSwitch, OFF};
use crate::plant::timeline::{Timeline, coarsest_max_span};

pub struct Chains<'a> {
    timeline: Timeline<'a>,
    resolution: Resolution,
    /// The least time between two planned switches.
    spacing: Rational,
    /// The window of each span.
    windows: Vec<SwitchWindow>,
    start_counter: StartCounter,
    error_counter: ErrorCounter,
    timer: TimerAllowance<'a>,
}

/// The detail of a move in the chains.
pub struct Promise {
    /// The latest time of the move's last switch, counted from the start of its first span. It is
    /// zero for a move without a switch.
    latest_switch: Rational,
}

impl<'a> Chains<'a> {
    pub fn new(rules: &'a Rules, resolution: Resolution) -> Result<Self, PlantError> {
        let timeline = Timeline::new(rules, resolution.max_span.as_ref())?;
        let windows = switch_windows(&timeline);
        if windows.iter().all(|window| window.opens > window.closes_for_starts) {
            let least = rules.duration_text(&(&rules.timer + &rules.timer));
            return Err(PlantCause::TimerTooCoarse { least }.at(Setting::Timer));
        }
        let error_counter = if resolution.counts_errors && timeline.has_unread_spans() {
            ErrorCounter::new(&timeline)
        } else {
            ErrorCounter::default()
        };
        let form_limits = FormLimits {
            starts_per_span: 1,
            switches_per_plan: error_counter.switch_cap().unwrap_or(usize::MAX),
        };
        Ok(Self {
            start_counter: StartCounter::new(&timeline, resolution.starts, form_limits),
            timer: TimerAllowance::new(rules, TimerLabel::Number),
            spacing: rules.spacing(),
            timeline,
            resolution,
            windows,
            error_counter,
        })
    }

    pub fn resolution(&self) -> &Resolution {
        &self.resolution
    }

    /// The plant's schedules that this form leaves out, at its resolution.
    pub fn short_cuts(&self) -> Vec<ShortCut> {
        let rules = self.timeline.rules;
        let station = &rules.station;
        let longest_span = self.timeline.longest_span();
        let mut short_cuts = Vec::new();

        let may_return = (0..self.timeline.spans.len()).any(|span| !self.is_coarse(span));
        let switches_per_span = if may_return { 2 } else { 1 };
        let more_would_fit = longest_span > &self.spacing * from_count(switches_per_span);
        if more_would_fit && (rules.limits_switches() || station.has_several_ways_to_run()) {
            let span = rules.duration_text(&longest_span);
            short_cuts.push(ShortCut::FewSwitches { span, may_return });
        }
        if rules.gap.is_some() && self.spacing.is_positive() {
            let by = rules.duration_text(&self.most_gap_rounding(&longest_span));
            short_cuts.push(ShortCut::GapRoundedUp { by, at_readings: false });
        }
        let most_starts = self.resolution.starts.most();
        if let Some(cap) = self.error_counter.switch_cap()
            && most_starts.is_none_or(|starts| 2 * starts + 1 > cap)
        {
            short_cuts.push(ShortCut::SwitchesCapped(cap));
        }
        if let Some(starts) = most_starts
            && self.resolution.starts != rules.starts
        {
            short_cuts.push(ShortCut::FewerStarts(starts));
        }
        let has_errors =
            rules.has_timer() || station.modes.iter().any(|mode| !mode.rate.is_point());
        if has_errors && !self.resolution.counts_errors && self.timeline.has_unread_spans() {
            short_cuts.push(ShortCut::ErrorsBounded);
        }
        short_cuts
    }

    /// The most by which promises and locks lengthen the gap.
    fn most_gap_rounding(&self, longest_span: &Rational) -> Rational {
        if !self.resolution.is_coarse {
            longest_span.min(&self.spacing).clone()
        } else if self.timeline.spans.iter().any(|span| span.length != *longest_span) {
            // The promise and the lock are each rounded up to the end of a span.
            longest_span + longest_span
        } else {
            let locked_spans = (&self.spacing / longest_span).ceil();
            (locked_spans + Rational::ONE) * longest_span - &self.spacing
        }
    }

    /// Whether the span allows only one switch, and is locked either throughout or not at all. A
    /// long slot that was not subdivided is never treated so, since too much would be lost.
    fn is_coarse(&self, span: usize) -> bool {
        self.resolution.is_coarse
            && self.timeline.spans[span].length <= coarsest_max_span(self.timeline.rules)
    }

    /// The earliest time of a switch in the state's span.
    fn earliest_switch(&self, state: &StationState) -> Rational {
        (&state.lock).max(&self.windows[state.span].opens).clone()
    }

    /// The latest time of this switch in the span. It is negative if the switch is impossible there.
    fn deadline(&self, span: usize, switch: ModeSwitch) -> Rational {
        let window = &self.windows[span];
        let station = &self.timeline.rules.station;
        let raises_rate = station.modes[switch.to].rate.lo > station.modes[switch.from].rate.lo;
        let closes = if raises_rate { &window.closes_for_rises } else { &window.closes };
        if !self.timeline.may_pump(span) {
            // In a closed slot, the only switch is a stop at its very start.
            if switch.to == OFF { closes.clone().min(Rational::ZERO) } else { -Rational::ONE }
        } else if station.is_start(switch) {
            closes.min(&window.closes_for_starts).clone()
        } else {
            closes.clone()
        }
    }

    /// Whether the switches to `modes` may come in this order within one span. If switches are not
    /// limited, they must follow the station's mode sequence, as on the ring. Where starts are paid
    /// for, any single switch is allowed too.
    fn is_allowed_order(&self, from: &StationState, modes: &[usize]) -> bool {
        let rules = self.timeline.rules;
        if rules.limits_switches() || (modes.len() == 1 && rules.start_cost.is_positive()) {
            return true;
        }
        // Each search goes on where the last one stopped, so this tests for a subsequence.
        let mut sequence = rules.station.mode_sequence.iter();
        [from.mode].iter().chain(modes).all(|mode| sequence.any(|next| next == mode))
    }

    /// The times that are worth promising for the last of the switches to `modes`, from the latest
    /// down. There are none if the switches do not fit into the span.
    fn promise_times(&self, from: &StationState, modes: &[usize]) -> Vec<Rational> {
        debug_assert!(!modes.is_empty(), "only a switch can be promised");
        let span = &self.timeline.spans[from.span];
        let first_time = self.earliest_switch(from);
        // After the loop, these two bound the time of the last switch.
        let mut earliest = Rational::ZERO;
        let mut deadline = Rational::ZERO;
        for (index, switch) in from.switches_through(modes).enumerate() {
            earliest = &first_time + &self.spacing * from_count(index);
            deadline = self.deadline(from.span, switch);
            if earliest > deadline {
                return Vec::new();
            }
        }
        // A switch that has to wait for the span's end is left to the next span.
        if earliest >= span.length {
            return Vec::new();
        }

        // The span's end leaves the most freedom in this span.
        let mut times = vec![span.length.clone()];
        if !self.is_coarse(from.span) {
            // This is the latest time that leaves the next span unlocked.
            let next_window = &self.windows[self.timeline.next_span(from.span)];
            times.push(&span.length - &self.spacing + &next_window.opens);
        }
        // Switching at once needs a promise of its own only where a switch at the end of the span
        // before cannot stand in for it.
        let has_no_stand_in = span.opens_cycle || !self.timeline.may_pump(from.span - 1);
        if has_no_stand_in && from.lock.is_zero() {
            times.push(earliest.clone());
        }
        let mut times: Vec<Rational> = (times.into_iter())
            .map(|time| time.min(deadline.clone()))
            .filter(|time| *time >= earliest)
            .collect();
        times.stable_sort_by(|a, b| b.cmp(a));
        times.dedup();
        times
    }

    /// The move that switches to each of `modes` by the time `latest_switch`, and goes on through
    /// the unread spans that are locked throughout. `None` if it would break the limit on starts,
    /// exceed the cap on switches, or be locked into running in a closed slot.
    fn complete_move(
        &self,
        from: &StationState,
        modes: &[usize],
        latest_switch: Rational,
    ) -> Option<StationMove<Promise>> {
        let timeline = &self.timeline;
        // The lock always counts from the start of `state`'s span.
        let mut lock =
            if modes.is_empty() { from.lock.clone() } else { &latest_switch + &self.spacing };
        let mut state = from.clone();
        let mut span_count = 0;
        loop {
            let modes_in_span = if span_count == 0 { modes } else { &[] };
            let next = timeline.next_span(state.span);
            lock -= &timeline.spans[state.span].length;
            state = self.start_counter.state_after(timeline, &state, modes_in_span, next)?;
            lock = self.normalised_lock(&state, lock);
            span_count += 1;

            let span = &timeline.spans[state.span];
            if span.is_read || lock < span.length {
                break;
            }
            if state.mode != OFF && !timeline.may_pump(state.span) {
                return None;
            }
        }
        let chosen = StationMove {
            to: StationState { lock, ..state },
            modes: modes.to_vec(),
            span_count,
            detail: Promise { latest_switch },
        };
        self.error_counter.count(timeline, from, chosen)
    }

    /// Merges states by dropping a lock that forbids nothing, and by rounding one up to the end of
    /// a coarse span. Neither allows a switch that the exact lock forbids.
    fn normalised_lock(&self, state: &StationState, lock: Rational) -> Rational {
        let window = &self.windows[state.span];
        let stays_off_this_cycle = state.mode == OFF && state.starts_left == Some(0);
        if lock <= window.opens || (stays_off_this_cycle && lock <= window.until_cycle_ends) {
            Rational::ZERO
        } else if self.is_coarse(state.span) {
            lock.max(self.timeline.spans[state.span].length.clone())
        } else {
            lock
        }
    }

    /// A name such as `start`, `stop at once` or `start, stop within 40 min`.
    fn move_name(&self, from: &StationState, chosen: &StationMove<Promise>) -> String {
        let rules = self.timeline.rules;
        let switches = switches_in_words(&rules.station, &chosen.modes);
        let latest_switch = &chosen.detail.latest_switch;
        if chosen.modes.is_empty() || *latest_switch >= self.timeline.spans[from.span].length {
            switches
        } else if latest_switch.is_zero() {
            format!("{switches} at once")
        } else {
            format!("{switches} within {}", rules.units.duration(latest_switch.exact_text()))
        }
    }

    /// For each switch of the move, the step that leads up to it.
    fn steps_before_switches(
        &self,
        from: &StationState,
        chosen: &StationMove<Promise>,
    ) -> Vec<Step> {
        let rules = self.timeline.rules;
        let span = &self.timeline.spans[from.span];
        let mut steps = Vec::new();
        for (index, switch) in from.switches_through(&chosen.modes).enumerate() {
            let deadline =
                self.deadline(from.span, switch).min(chosen.detail.latest_switch.clone());
            let (wait_clock, wait) = if index == 0 {
                (SPAN_CLOCK, self.earliest_switch(from))
            } else {
                (SWITCH_CLOCK, self.spacing.clone())
            };
            debug_assert!(
                wait <= deadline && deadline <= span.length,
                "a promised switch must be possible within its span"
            );
            let mut step = open_step(rules, span, switch.from);
            step.invariant = format!("{SPAN_CLOCK} <= {}", deadline.exact_text());
            if wait.is_positive() {
                step.guard = format!("{wait_clock} >= {}", wait.exact_text());
            }
            let another_follows = index + 1 < chosen.modes.len();
            if another_follows && self.spacing.is_positive() {
                step.reset.push(SWITCH_CLOCK.into());
            }
            step.update = self.timer.switch_update(switch);
            if rules.start_cost.is_positive() && rules.station.is_start(switch) {
                step.fee = rules.start_cost.exact_text();
            }
            // A step that takes no time and has no effect is left out.
            if deadline.is_positive() || !step.update.is_empty() || !step.fee.is_empty() {
                steps.push(step);
            }
        }
        steps
    }
}

impl Form for Chains<'_> {
    type Detail = Promise;

    fn timeline(&self) -> &Timeline<'_> {
        &self.timeline
    }

    fn initial_state(&self) -> StationState {
        self.start_counter.initial_state()
    }

    fn moves(&self, from: &StationState) -> Vec<StationMove<Promise>> {
        let mut moves = Vec::new();
        let may_stay = from.mode == OFF || self.timeline.may_pump(from.span);
        if may_stay {
            moves.extend(self.complete_move(from, &[], Rational::ZERO));
        }
        let most_switches = if self.is_coarse(from.span) { 1 } else { 2 };
        let mode_count = self.timeline.rules.station.modes.len();
        for other_mode in (0..mode_count).filter(|&mode| mode != from.mode) {
            let there_and_back = [other_mode, from.mode];
            for switch_count in 1..=most_switches {
                let modes = &there_and_back[..switch_count];
                if !self.is_allowed_order(from, modes) {
                    continue;
                }
                for latest_switch in self.promise_times(from, modes) {
                    moves.extend(self.complete_move(from, modes, latest_switch));
                }
            }
        }
        // Of promises that lead to the same state, this keeps the first, which is the latest.
        moves.dedup_by(|a, b| a.modes == b.modes && a.to == b.to);
        moves
    }

    fn segment(&self, from: &StationState, chosen: &StationMove<Promise>) -> Segment {
        let mode = chosen.to.mode;
        let mut steps = self.steps_before_switches(from, chosen);
        for span in from.span..from.span + chosen.span_count {
            debug_assert!(
                mode == OFF || self.timeline.may_pump(span),
                "the station must be off in a closed slot"
            );
            steps.extend(self.timer.closing_steps(&self.timeline, span, Some(mode)));
        }
        Segment { name: self.move_name(from, chosen), steps, ..Segment::default() }
    }
}
