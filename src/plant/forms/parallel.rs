//! The parallel form: for one pump with a gap, on a short profile that is read once in a cycle.
//!
//! Each segment covers the whole cycle. Its own steps follow the consumption, and the pump is a
//! parallel path beside them, so that a switch can fall anywhere and the gap is exact within the
//! cycle. There is one segment for each number of switches.
//!
//! Clocks do not carry over a reading, so there the gap is split. A segment leaves a fixed share of
//! it (none, half or all) for the next segment to wait, and itself waits for the rest after its
//! last switch. These guards are right for any gap and any error of the timer, which are therefore
//! parameters of the model.

use super::form::{Form, StationMove, StationState, switches_in_words};
use super::starts::{FormLimits, StartCounter, last_start_lead};
use super::steps::SWITCH_CLOCK;
use super::timer::{TimerAllowance, TimerLabel, ends_a_surplus};
use crate::math::Rational;
use crate::model::document::{ParallelPath, Param, Segment, Step};
use crate::plant::counts::{floor_to_count, from_count};
use crate::plant::note::ShortCut;
use crate::plant::params::{GAP, PUMP, TIMER, param};
use crate::plant::station::OFF;
use crate::plant::timeline::Timeline;

// The time to solve grows steeply with the ways in which the two paths interleave.
const MOST_SPANS: usize = 12;
const MOST_SWITCHES: usize = 7;
/// The limit on (spans + 1) × (switches + 1), which measures the size of the interleaving graph.
const MOST_INTERLEAVING_SIZE: usize = 90;
/// Up to this size, a model can afford the states in which half of the gap is left.
const SMALL_INTERLEAVING_SIZE: usize = 45;

pub struct Parallel<'a> {
    timeline: &'a Timeline<'a>,
    start_counter: StartCounter,
    timer: TimerAllowance<'a>,
    /// This is positive.
    gap: Rational,
    most_switches: usize,
    /// The shares of the gap that may be left after a reading, in equal steps from 0 to 1.
    gap_shares: Vec<Rational>,
}

/// The detail of a move in the parallel form.
pub struct GapLeft {
    /// The share of the gap that the next segment must wait before it switches.
    share: Rational,
}

impl<'a> Parallel<'a> {
    /// `None` unless the plant is small enough for this form, and is of the kind that it can express.
    pub fn new(timeline: &'a Timeline<'a>) -> Option<Self> {
        let rules = timeline.rules;
        let gap = rules.gap.clone().filter(Rational::is_positive)?;
        let mut most_switches = floor_to_count(&(&rules.cycle / rules.spacing())).saturating_add(1);
        if let Some(starts) = rules.starts.most() {
            most_switches = most_switches.min(2 * starts + 1);
        }
        let span_count = timeline.spans.len();
        let size = (span_count + 1).saturating_mul(most_switches.saturating_add(1));
        let is_suitable = span_count <= MOST_SPANS
            && most_switches <= MOST_SWITCHES
            && size <= MOST_INTERLEAVING_SIZE
            && rules.spacing() <= rules.cycle
            && rules.read_every == rules.cycle
            && rules.station.has_params()
            && rules.start_cost.is_zero()
            && is_pump_independent_of_slots(timeline);
        if !is_suitable {
            return None;
        }
        let parts = if size <= SMALL_INTERLEAVING_SIZE { 2 } else { 1 };
        Some(Self {
            timeline,
            start_counter: StartCounter::new(timeline, rules.starts, FormLimits::NONE),
            timer: TimerAllowance::new(rules, TimerLabel::Parameter),
            gap,
            most_switches,
            gap_shares: (0..=parts).map(|part| from_count(part) / from_count(parts)).collect(),
        })
    }

    /// The parameters that its guards use.
    pub fn params(&self) -> Vec<Param> {
        let rules = self.timeline.rules;
        let mut params = vec![param(GAP, &self.gap.exact_text())];
        if rules.has_timer() {
            params.push(param(TIMER, &rules.timer.exact_text()));
        }
        params
    }

    /// Across a reading, the gap may be lengthened by one step between the shares.
    pub fn short_cut(&self) -> ShortCut {
        let by = self.timeline.rules.duration_text(&(&self.gap * &self.gap_shares[1]));
        ShortCut::GapRoundedUp { by, at_readings: true }
    }

    /// The guard that waits for a share of the gap, a number of timer errors and an extra time. It
    /// is empty if there is nothing to wait for.
    fn wait_guard(
        &self,
        gap_share: &Rational,
        timer_errors: usize,
        extra_time: Option<Rational>,
    ) -> String {
        let mut terms = Vec::new();
        if !gap_share.is_zero() {
            terms.push(multiple_label(gap_share, GAP));
        }
        if timer_errors > 0 && self.timeline.rules.has_timer() {
            terms.push(multiple_label(&from_count(timer_errors), TIMER));
        }
        if let Some(time) = extra_time {
            terms.push(time.exact_text());
        }
        if terms.is_empty() {
            String::new()
        } else {
            format!("{SWITCH_CLOCK} >= {}", terms.join(" + "))
        }
    }

    /// The pump's path: one step that ends with each switch, and one that ends with the cycle. A
    /// step's guard waits for one timer error for each switch at its two ends.
    fn pump_path(&self, from: &StationState, chosen: &StationMove<GapLeft>) -> ParallelPath {
        let rules = self.timeline.rules;
        let pump_step = |mode: usize, guard: String| Step {
            rate: if mode == OFF { "0" } else { PUMP }.into(),
            actions: rules.station.modes[mode].actions.clone(),
            guard,
            ..Step::default()
        };
        let share_owed = &from.lock / &self.gap;
        let mut steps = Vec::new();
        for switch in from.switches_through(&chosen.modes) {
            let guard = if steps.is_empty() {
                self.wait_guard(&share_owed, 1, None)
            } else {
                self.wait_guard(&Rational::ONE, 2, None)
            };
            steps.push(Step {
                update: self.timer.switch_update(switch),
                reset: vec![SWITCH_CLOCK.into()],
                ..pump_step(switch.from, guard)
            });
        }
        let last_guard = if chosen.modes.is_empty() {
            self.wait_guard(&share_owed, 0, None)
        } else {
            let share_left = &chosen.detail.share;
            // If the whole gap is left, nothing else keeps a last start from the cycle's very end.
            let needs_lead = chosen.to.mode != OFF && *share_left == Rational::ONE;
            let lead = needs_lead.then(|| last_start_lead(rules));
            self.wait_guard(&(Rational::ONE - share_left), 1, lead)
        };
        steps.push(pump_step(chosen.to.mode, last_guard));
        ParallelPath { name: "pump".into(), steps }
    }
}

/// The pump's path does not know which slot it is in. So it can pay no prices, respect no closed
/// slots, and keep no start away from the end of a surplus.
fn is_pump_independent_of_slots(timeline: &Timeline) -> bool {
    let rules = timeline.rules;
    !rules.station.has_power
        && !rules.may_pump.contains(&false)
        && !(0..timeline.spans.len() - 1).any(|span| ends_a_surplus(timeline, span))
}

/// `gap` or `0.5*gap`.
fn multiple_label(factor: &Rational, param: &str) -> String {
    if *factor == Rational::ONE { param.into() } else { format!("{}*{param}", factor.exact_text()) }
}

impl Form for Parallel<'_> {
    type Detail = GapLeft;

    fn timeline(&self) -> &Timeline<'_> {
        self.timeline
    }

    fn initial_state(&self) -> StationState {
        self.start_counter.initial_state()
    }

    fn moves(&self, from: &StationState) -> Vec<StationMove<GapLeft>> {
        let rules = self.timeline.rules;
        let mut moves = Vec::new();
        for switches in 0..=self.most_switches {
            // The only two modes, 0 and 1, alternate.
            let modes: Vec<usize> = (1..=switches).map(|switch| (from.mode + switch) % 2).collect();
            let Some(to) = self.start_counter.state_after(self.timeline, from, &modes, 0) else {
                continue;
            };
            // Without a switch, no share of the gap is left.
            let shares = if switches == 0 { &self.gap_shares[..1] } else { &self.gap_shares[..] };
            for share in shares {
                let lock = &self.gap * share;
                let total_wait = &from.lock + rules.spacing() * from_count(switches) - &lock;
                if total_wait <= rules.read_every {
                    moves.push(StationMove {
                        to: StationState { lock, ..to.clone() },
                        modes: modes.clone(),
                        span_count: self.timeline.spans.len(),
                        detail: GapLeft { share: share.clone() },
                    });
                }
            }
        }
        moves
    }

    fn segment(&self, from: &StationState, chosen: &StationMove<GapLeft>) -> Segment {
        let mut name = switches_in_words(&self.timeline.rules.station, &chosen.modes);
        if chosen.to.lock.is_positive() {
            name += &format!(", then wait {}", chosen.to.lock.exact_text());
        }
        Segment {
            name,
            steps: (from.span..from.span + chosen.span_count)
                .flat_map(|span| self.timer.closing_steps(self.timeline, span, None))
                .collect(),
            parallel: vec![self.pump_path(from, chosen)],
            ..Segment::default()
        }
    }
}
