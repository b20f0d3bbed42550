//! What a timer's error asks of the steps. `docs/method/plants.md` has the argument.

use super::steps::{SPAN_CLOCK, closing, is_idle, slip_label};
use crate::math::{Interval, Rational};
use crate::model::document::Step;
use crate::plant::rules::Rules;
use crate::plant::station::OFF;
use crate::plant::timeline::Timeline;

pub struct Timing<'a> {
    rules: &'a Rules,
    /// The label of the timer's error, if it is a parameter.
    param: Option<&'static str>,
}

/// The most that a switch, early or late, moves the level, in the measure of `slip_label`.
pub fn slip(rules: &Rules, from: usize, to: usize) -> Rational {
    if rules.station.has_params() {
        rules.timer.clone()
    } else {
        &rules.timer * rules.station.jump(from, to)
    }
}

/// Where the level can turn round at the end of a span while a switch is early or late: the
/// greatest slip of a peak, of a trough, and of a late rise as a surplus ends.
///
/// It depends on neither the noise nor a parameter's size, so the model stays sound when those change.
fn turns(timeline: &Timeline, span: usize, mode: usize) -> [Option<Rational>; 3] {
    let Timeline { rules, spans, .. } = timeline;
    let (here, next, modes) = (&spans[span], &spans[timeline.after(span)], &rules.station.modes);
    let [before, after] = [here, next].map(|span| &rules.slots[span.slot].consumption);
    let noise_changes = !rules.station.has_params() && is_idle(before) != is_idle(after);
    let rate = |mode: usize| {
        if rules.station.has_params() {
            Interval::default()
        } else {
            modes[mode].rate.range.clone()
        }
    };
    let (own, mut room) = (&modes[mode].rate, [None, None, None]);
    for (other, theirs) in modes.iter().map(|other| &other.rate).enumerate() {
        let (raises, lowers) = (theirs.hi > own.hi, theirs.lo < own.lo);
        let peak = raises && (after.lo > before.lo || noise_changes) && after.lo > rate(other).hi;
        // In a store that is full, a late rise is not made up for once the surplus ends.
        let surplus_ends =
            lowers && (after.hi > before.hi || noise_changes) && before.hi < rate(other).lo;
        let trough = lowers && (after.hi < before.hi || noise_changes) && after.hi < rate(other).lo;
        let reserve = lowers && here.reserve != next.reserve;
        for (side, is_needed) in [peak, trough || reserve, surplus_ends].into_iter().enumerate() {
            room[side] = room[side].take().max(is_needed.then(|| slip(rules, mode, other)));
        }
    }
    room
}

/// Whether no switch may stray across the end of this span.
pub fn is_barrier(timeline: &Timeline, span: usize) -> bool {
    let Timeline { rules, spans, .. } = timeline;
    let (here, next) = (&spans[span], &spans[timeline.after(span)]);
    next.is_read || next.opens_cycle || rules.may_pump[here.slot] != rules.may_pump[next.slot]
}

/// Whether a switch that raises the rate must not be late across the end of this span.
pub fn ends_a_surplus(timeline: &Timeline, span: usize) -> bool {
    let rules = timeline.rules;
    let mut modes = 0..rules.station.modes.len();
    rules.spills && rules.has_timer() && modes.any(|mode| turns(timeline, span, mode)[2].is_some())
}

impl<'a> Timing<'a> {
    pub fn new(rules: &'a Rules, param: Option<&'static str>) -> Self {
        Self { rules, param }
    }

    fn label(&self, slip: &Rational) -> String {
        slip_label(self.rules, &self.param.map_or_else(|| slip.exact_text(), Into::into))
    }

    /// The update at a switch.
    pub fn update(&self, from: usize, to: usize) -> String {
        if self.rules.has_timer() {
            format!("+- {}", self.label(&slip(self.rules, from, to)))
        } else {
            String::new()
        }
    }

    /// The span's closing step, and then steps of no time that move the level by a slip and back,
    /// which asks for that much room. `mode` is `None` where the pump has a path of its own.
    pub fn close(&self, timeline: &Timeline, span: usize, mode: Option<usize>) -> Vec<Step> {
        let (here, next) = (&timeline.spans[span], &timeline.spans[timeline.after(span)]);
        let mut steps = vec![closing(self.rules, here, mode.unwrap_or(OFF))];
        if !self.rules.has_timer() || is_barrier(timeline, span) {
            return steps;
        }
        let possible = mode.map_or(0..self.rules.station.modes.len(), |mode| mode..mode + 1);
        let [peak, trough, surplus] = [0, 1, 2].map(|side| {
            let room = possible.clone().filter_map(|mode| turns(timeline, span, mode)[side].take());
            room.max()
        });
        // A store that spills has no peaks, and would lose what is added. See `ends_a_surplus`.
        let up = peak.max(surplus).filter(|_| !self.rules.spills);
        let [up, down] = [up, trough].map(|slip| slip.map(|slip| self.label(&slip)));
        let updates = match (up, down) {
            (None, None) => return steps,
            (Some(up), None) => vec![up.clone(), format!("-{up}")],
            (None, Some(down)) => vec![format!("-{down}"), down],
            (Some(up), Some(down)) if up == down => vec![up.clone(), format!("-2*{up}"), down],
            (Some(up), Some(down)) => vec![up.clone(), format!("-{up} - {down}"), down],
        };
        let room = Step {
            name: "room for the timer".into(),
            rate: "0".into(),
            invariant: format!("{SPAN_CLOCK} <= 0"),
            lower: (&here.reserve)
                .max(&next.reserve)
                .as_ref()
                .map(Rational::exact_text)
                .unwrap_or_default(),
            ..Step::default()
        };
        // On a step with an action, an update would read as something that the action does.
        let first = usize::from(mode.is_some_and(|mode| mode != OFF));
        steps.resize(first + updates.len(), room);
        steps[first..].iter_mut().zip(updates).for_each(|(step, update)| step.update = update);
        steps
    }
}
