//! Allows for a timer that makes each switch up to T early or late. `docs/method/plants.md` has the
//! argument why the allowance is enough.
//!
//! A switch that changes the rate by P then moves the level by up to T·P, which is its *slip*. The
//! model makes each switch on time, and adds the slip there as an uncertain update. While a switch
//! is early, the real level is ahead of that update. It can leave the model's range of levels only
//! if it turns round meanwhile, which needs the end of a span. It can also meet a reserve that begins
//! or ends there. At such ends, the model moves the
//! level by a slip and back in no time, and so demands that much room from the bounds.
//!
//! The forms see to the rest: they keep planned switches apart, and away from each *barrier*.

use super::steps::{SPAN_CLOCK, closing_step, is_idle};
use crate::math::{Interval, Rational};
use crate::model::document::Step;
use crate::plant::params::{PUMP, TIMER};
use crate::plant::rules::Rules;
use crate::plant::station::{ModeSwitch, OFF};
use crate::plant::timeline::Timeline;

/// The most by which the switch moves the level when it is early or late. If the pump's rate is a
/// parameter, this is only the time T, and [`slip_label`] multiplies it by that parameter.
pub fn slip(rules: &Rules, switch: ModeSwitch) -> Rational {
    if rules.station.has_params() {
        rules.timer.clone()
    } else {
        &rules.timer * rules.station.rate_change(switch)
    }
}

/// Turns the text of a [`slip`], or of a total of slips, into the label of a level. The text must be
/// usable as a factor, so it may not be a sum without brackets.
pub fn slip_label(rules: &Rules, slip: &str) -> String {
    if !rules.station.has_params() {
        slip.into()
    } else if rules.station.modes[1].rate.lo.is_negative() {
        format!("{slip}*(-{PUMP})")
    } else {
        format!("{slip}*{PUMP}")
    }
}

/// Whether the end of this span is a barrier, across which no switch may stray: a reading, the
/// cycle's end, or the border between an open and a closed slot.
pub fn ends_at_barrier(timeline: &Timeline, span: usize) -> bool {
    let next = timeline.next_span(span);
    timeline.spans[next].is_read
        || timeline.spans[next].opens_cycle
        || timeline.may_pump(span) != timeline.may_pump(next)
}

/// Whether a switch that raises the rate must not be late across the end of this span. If a store
/// that spills is full until then, the model would spill the slip that the plant has yet to lose.
pub fn ends_a_surplus(timeline: &Timeline, span: usize) -> bool {
    let rules = timeline.rules;
    rules.spills
        && rules.has_timer()
        && (0..rules.station.modes.len())
            .any(|mode| TurningSlips::at_end_of(timeline, span, mode).surplus_end.is_some())
}

/// The ways in which the real level can turn round at the end of a span, while the plant is in
/// another mode than the model. Each has the greatest slip, or `None` if it cannot happen.
#[derive(Default)]
struct TurningSlips {
    /// The plant is in a higher mode, and the consumption rises above that mode's rate.
    peak: Option<Rational>,
    /// The plant is in a lower mode, and the consumption falls below that mode's rate. A reserve
    /// that begins or ends counts too, since the level must be checked there.
    trough: Option<Rational>,
    /// The plant is in a lower mode that still fills the store, and the consumption rises.
    surplus_end: Option<Rational>,
}

impl TurningSlips {
    /// The turns that are possible while the model is in `mode`. They depend on the size of neither
    /// the noise nor the pump's parameter, so the model stays sound when those change.
    fn at_end_of(timeline: &Timeline, span: usize, mode: usize) -> Self {
        let rules = timeline.rules;
        let station = &rules.station;
        let next = timeline.next_span(span);
        let before = timeline.consumption(span);
        let after = timeline.consumption(next);
        // These consumptions are without noise. A slot that consumes nothing has other noise than the
        // rest, so at its ends the consumption may move either way. With a parameter for its rate, the
        // pump is tested at the rate 0 below, which needs no such case.
        let noise_changes = !station.has_params() && is_idle(before) != is_idle(after);
        let reserve_changes = timeline.spans[span].reserve != timeline.spans[next].reserve;
        let model_rate = &station.modes[mode].rate;
        let zero = Interval::default();

        let mut slips = Self::default();
        for (other, other_mode) in station.modes.iter().enumerate() {
            let is_higher = other_mode.rate.hi > model_rate.hi;
            let is_lower = other_mode.rate.lo < model_rate.lo;
            // A rate that is a parameter may be made arbitrarily small.
            let rate = if station.has_params() { &zero } else { &other_mode.rate.range };
            let include = |greatest: &mut Option<Rational>| {
                let slip = slip(rules, ModeSwitch { from: mode, to: other });
                *greatest = greatest.take().max(Some(slip));
            };
            if is_higher && (after.lo > before.lo || noise_changes) && after.lo > rate.hi {
                include(&mut slips.peak);
            }
            let surplus_begins = (after.hi < before.hi || noise_changes) && after.hi < rate.lo;
            if is_lower && (surplus_begins || reserve_changes) {
                include(&mut slips.trough);
            }
            if is_lower && (after.hi > before.hi || noise_changes) && before.hi < rate.lo {
                include(&mut slips.surplus_end);
            }
        }
        slips
    }
}

/// How the timer's error is written in labels.
#[derive(Clone, Copy)]
pub enum TimerLabel {
    Number,
    /// As the parameter `timer`. This needs a station whose rate is a parameter too.
    Parameter,
}

/// Writes the updates and steps that allow for the timer's error. For an exact timer it adds none.
pub struct TimerAllowance<'a> {
    rules: &'a Rules,
    timer_label: TimerLabel,
}

impl<'a> TimerAllowance<'a> {
    pub fn new(rules: &'a Rules, timer_label: TimerLabel) -> Self {
        debug_assert!(
            matches!(timer_label, TimerLabel::Number) || rules.station.has_params(),
            "the timer's parameter can stand for a slip only where slips are times"
        );
        Self { rules, timer_label }
    }

    fn label(&self, slip: &Rational) -> String {
        match self.timer_label {
            TimerLabel::Number => slip_label(self.rules, &slip.exact_text()),
            TimerLabel::Parameter => slip_label(self.rules, TIMER),
        }
    }

    /// The uncertain update of the level at a switch.
    pub fn switch_update(&self, switch: ModeSwitch) -> String {
        if self.rules.has_timer() {
            format!("+- {}", self.label(&slip(self.rules, switch)))
        } else {
            String::new()
        }
    }

    /// The span's closing step, followed by any steps of no time that demand room for a slip.
    /// `mode` is `None` where the pump has a parallel path, and so may be in any mode.
    pub fn closing_steps(
        &self,
        timeline: &Timeline,
        span: usize,
        mode: Option<usize>,
    ) -> Vec<Step> {
        let step_mode = mode.unwrap_or(OFF);
        let mut steps = vec![closing_step(self.rules, &timeline.spans[span], step_mode)];
        if !self.rules.has_timer() || ends_at_barrier(timeline, span) {
            return steps;
        }
        let mut updates = self.room_updates(timeline, span, mode).into_iter();
        // The closing step can carry the first update, unless it has an action. There the update
        // would read as something that the action does.
        if step_mode == OFF
            && let Some(update) = updates.next()
        {
            steps[0].update = update;
        }
        let next = timeline.next_span(span);
        let reserve = (&timeline.spans[span].reserve).max(&timeline.spans[next].reserve);
        steps.extend(updates.map(|update| Step {
            name: "room for the timer".into(),
            rate: "0".into(),
            invariant: format!("{SPAN_CLOCK} <= 0"),
            update,
            lower: reserve.as_ref().map(Rational::exact_text).unwrap_or_default(),
            ..Step::default()
        }));
        steps
    }

    /// Updates that move the level up and down by the room that is needed, and add up to zero.
    fn room_updates(&self, timeline: &Timeline, span: usize, mode: Option<usize>) -> Vec<String> {
        let possible_modes = match mode {
            Some(mode) => mode..mode + 1,
            None => 0..self.rules.station.modes.len(),
        };
        let mut room_above: Option<Rational> = None;
        let mut room_below: Option<Rational> = None;
        for mode in possible_modes {
            let slips = TurningSlips::at_end_of(timeline, span, mode);
            // A store that spills cannot overflow, and would lose what is added. Any other gets
            // room at the end of a surplus too, so that it stays sound if spill is switched on.
            if !self.rules.spills {
                room_above = room_above.max(slips.peak).max(slips.surplus_end);
            }
            room_below = room_below.max(slips.trough);
        }
        let up = room_above.map(|slip| self.label(&slip));
        let down = room_below.map(|slip| self.label(&slip));
        match (up, down) {
            (None, None) => Vec::new(),
            (Some(up), None) => vec![up.clone(), format!("-{up}")],
            (None, Some(down)) => vec![format!("-{down}"), down],
            (Some(up), Some(down)) if up == down => vec![up.clone(), format!("-2*{up}"), down],
            (Some(up), Some(down)) => vec![up.clone(), format!("-{up} - {down}"), down],
        }
    }
}
