//! Writes the step in which the station runs in one mode during one span. A span is a slot of the
//! consumption profile, or a part of one. All three forms of the parent module are made of such steps.
//!
//! A span becomes any number of *open* steps, whose delays the controller chooses, and then one
//! *closing* step, which lasts until the span's end. Labels are formulas over the model's
//! parameters, such as the rate `pump - 40 +- eps`.

use crate::math::{Interval, Rational};
use crate::model::Amount;
use crate::model::document::Step;
use crate::plant::params::{NOISE_RATE, NOISE_SHARE, POWER, PUMP};
use crate::plant::rules::{ConsumptionNoise, Rules};
use crate::plant::station::OFF;
use crate::plant::timeline::Span;

/// The clock that measures the time since the span began.
pub const SPAN_CLOCK: &str = "x";
/// The clock that measures the time since the last switch, or else since the segment began.
pub const SWITCH_CLOCK: &str = "y";

/// A step that may end at any time within the span.
pub fn open_step(rules: &Rules, span: &Span, mode: usize) -> Step {
    let slot = &rules.slots[span.slot];
    let cost = match &slot.price {
        Some(price) if mode != OFF && rules.station.has_power => cost_label(rules, mode, price),
        _ => String::new(),
    };
    Step {
        rate: rate_label(rules, mode, &slot.consumption),
        invariant: format!("{SPAN_CLOCK} <= {}", span.length.exact_text()),
        actions: rules.station.modes[mode].actions.clone(),
        cost,
        lower: span.reserve.as_ref().map(Rational::exact_text).unwrap_or_default(),
        ..Step::default()
    }
}

/// The step that lasts until the span's end, and resets the span's clock for the next.
pub fn closing_step(rules: &Rules, span: &Span, mode: usize) -> Step {
    Step {
        guard: format!("{SPAN_CLOCK} == {}", span.length.exact_text()),
        reset: vec![SPAN_CLOCK.into()],
        ..open_step(rules, span, mode)
    }
}

/// Whether nothing at all is consumed.
pub fn is_idle(consumption: &Interval) -> bool {
    consumption.lo.is_zero() && consumption.hi.is_zero()
}

/// The cost of running in `mode` for one unit of time, at this price for a kWh.
fn cost_label(rules: &Rules, mode: usize, price: &Rational) -> String {
    let station = &rules.station;
    // Only a station of one pump has parameters, and that has one running mode.
    let power =
        if station.has_params() { POWER.into() } else { station.modes[mode].power.exact_text() };
    let hourly_cost = format!("{power}*{}", price.exact_text());
    let hours = rules.hours_per_time_unit();
    if hours < Rational::ONE {
        format!("{hourly_cost}/{}", hours.recip().exact_text())
    } else if hours > Rational::ONE {
        format!("{hourly_cost}*{}", hours.exact_text())
    } else {
        hourly_cost
    }
}

/// The level's rate of change: what the mode delivers, less the consumption with its noise.
///
/// It is written as `rate`, `rate +- error` or `[least, most]`. If the nominal rate may differ from
/// the middle of that range, it is written as `[least, nominal, most]`.
fn rate_label(rules: &Rules, mode: usize, consumption: &Amount) -> String {
    let noise = &rules.noise;
    let delivery = &rules.station.modes[mode].rate;
    // A range is skewed if its nominal value is not its middle. Noise that is a share widens
    // a range more at the end that is further from zero.
    let noise_is_skewed = matches!(noise, ConsumptionNoise::Share(_)) && !consumption.is_point();
    let is_skewed = noise_is_skewed || !consumption.skew().is_zero() || !delivery.skew().is_zero();
    let delivery_label = |rate: &Rational| {
        if rules.station.has_params() { PUMP.to_owned() } else { rate.exact_text() }
    };
    let net_label = |delivered: &Rational, consumed: &Rational| {
        if mode == OFF {
            (-consumed).exact_text()
        } else {
            difference_label(delivery_label(delivered), consumed)
        }
    };

    // A slot that consumes nothing has noise only if the plant asks for that. The noise is then
    // one-sided: it consumes between nothing and its rate.
    if *noise == (ConsumptionNoise::Rate { idle: true }) && is_idle(consumption) {
        if mode == OFF {
            return format!("[-{NOISE_RATE}, 0]");
        }
        let least = format!("{} - {NOISE_RATE}", delivery_label(&delivery.lo));
        let most = delivery_label(&delivery.hi);
        return if is_skewed {
            format!("[{least}, {} - {NOISE_RATE}/2, {most}]", delivery_label(&delivery.nominal))
        } else {
            format!("[{least}, {most}]")
        };
    }

    let noisy_label = |delivered: &Rational, consumed: &Rational, sign: &str| {
        let net = net_label(delivered, consumed);
        match noise_label(noise, consumption, consumed) {
            Some(error) => format!("{net} {sign} {error}"),
            None => net,
        }
    };
    if consumption.is_point() && delivery.is_point() {
        return noisy_label(&delivery.lo, &consumption.lo, "+-");
    }
    let least = noisy_label(&delivery.lo, &consumption.hi, "-");
    let most = noisy_label(&delivery.hi, &consumption.lo, "+");
    if is_skewed {
        format!("[{least}, {}, {most}]", net_label(&delivery.nominal, &consumption.nominal))
    } else {
        format!("[{least}, {most}]")
    }
}

/// `delivered - consumed`, written without a zero or a double sign.
fn difference_label(delivered: String, consumed: &Rational) -> String {
    if consumed.is_zero() {
        delivered
    } else if consumed.is_negative() {
        format!("{delivered} + {}", consumed.abs().exact_text())
    } else {
        format!("{delivered} - {}", consumed.exact_text())
    }
}

/// The size of the noise at one `end` of the consumption's range, or `None` if there is none.
fn noise_label(noise: &ConsumptionNoise, consumption: &Interval, end: &Rational) -> Option<String> {
    match noise {
        ConsumptionNoise::Rate { .. } if !is_idle(consumption) => Some(NOISE_RATE.to_owned()),
        ConsumptionNoise::Share(_) if !end.is_zero() => {
            Some(format!("{}*{NOISE_SHARE}", end.abs().exact_text()))
        }
        _ => None,
    }
}
