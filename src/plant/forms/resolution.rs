//! How finely the chains follow a plant, and which resolution a plant calls for.
//!
//! Every resolution is sound. A finer one keeps more of the plant's schedules, and has more states.
//! A plant with looser rules should keep the schedules of one with stricter rules, so spans are
//! only ever halved, which keeps all earlier cuts.

use std::fmt;

use crate::math::Rational;
use crate::plant::counts::from_count;
use crate::plant::rules::{Rules, StartLimit};
use crate::plant::timeline::{coarsest_max_span, part_length};

/// A station with more modes than this always gets a coarse resolution.
const MOST_MODES_WHEN_FINE: usize = 4;
/// The greatest length of a span is not halved below this part of the spacing.
const PARTS_OF_THE_SPACING: i64 = 16;
/// Nor is it halved below this part of the timeline, times the square of the number of modes.
const PARTS_OF_THE_TIMELINE: i64 = 768;
/// If runs and pauses outlast the spacing by this many spans, rounding to spans hardly matters.
const AMPLE_SPANS: i64 = 4;

#[derive(Clone)]
pub struct Resolution {
    /// The limit on starts that the model uses. It may be stricter than the plant's.
    pub starts: StartLimit,
    /// The greatest length of a span. With `None`, slots are not subdivided.
    pub max_span: Option<Rational>,
    /// Whether a span allows only one switch, and locks are rounded up to whole spans.
    pub is_coarse: bool,
    /// Whether states are told apart by the station's errors since the last reading.
    pub counts_errors: bool,
}

impl Resolution {
    /// A resolution that is as fine as the runs and pauses need, if all these starts are used.
    pub fn suited_to(rules: &Rules, starts: StartLimit) -> Self {
        let spacing = rules.spacing();
        // This is how much a typical run or pause can lose to rounding, and still keep the spacing.
        let slack = typical_time_between_switches(rules, starts) - &spacing;
        let longest_span = |max_span: &Rational| {
            let parts = rules.slots.iter().map(|slot| part_length(rules, &slot.duration, max_span));
            parts.max().unwrap_or_default()
        };
        // The slack must hold the rounding of the gap, and one more span.
        let is_fine_enough = |span: Rational| (&span).min(&spacing) + &span <= slack;

        let finest = finest_max_span(rules);
        let mut max_span = coarsest_max_span(rules);
        while !is_fine_enough(longest_span(&max_span)) && &finest + &finest <= max_span {
            max_span = max_span / Rational::from(2);
        }
        let has_ample_slack = longest_span(&max_span) * Rational::from(AMPLE_SPANS) <= slack;
        let has_many_modes = rules.station.modes.len() > MOST_MODES_WHEN_FINE;
        Self {
            starts,
            max_span: rules.limits_switches().then_some(max_span),
            is_coarse: has_many_modes || (rules.has_timer() && has_ample_slack),
            counts_errors: true,
        }
    }
}

/// This wording is for the log.
impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.max_span {
            Some(length) => write!(f, "spans of at most {}", length.readable())?,
            None => f.write_str("whole slots")?,
        }
        let locks = if self.is_coarse { "coarse" } else { "fine" };
        let errors = if self.counts_errors { "counted" } else { "not counted" };
        write!(f, ", {locks} locks, errors {errors}, starts {:?}", self.starts)
    }
}

/// The length below which shorter spans gain too little, or cost too many moves.
fn finest_max_span(rules: &Rules) -> Rational {
    let modes = rules.station.modes.len();
    let timeline_length = &rules.cycle * &rules.read_every / rules.cycle.gcd(&rules.read_every);
    let by_spacing = rules.spacing() / Rational::from(PARTS_OF_THE_SPACING);
    let by_size =
        timeline_length * from_count(modes * modes) / Rational::from(PARTS_OF_THE_TIMELINE);
    by_spacing.max(by_size).max(rules.timer.clone())
}

/// About the shorter of a run and a pause, if all starts of a cycle are used and evenly spread. It
/// is zero if starts are unlimited.
fn typical_time_between_switches(rules: &Rules, starts: StartLimit) -> Rational {
    let Some(starts) = starts.most() else { return Rational::ZERO };
    let shorter_total = match &rules.station.modes[..] {
        [_off, pump] if !pump.rate.nominal.is_zero() => {
            let amounts = rules.slots.iter().map(|slot| &slot.consumption.nominal * &slot.duration);
            let running_time = amounts.sum::<Rational>() / &pump.rate.nominal;
            (&rules.cycle - &running_time).min(running_time)
        }
        // The running time does not follow from the consumption, so this is a guess.
        _ => &rules.cycle / Rational::from(4),
    };
    shorter_total / from_count(starts)
}
