//! The steps and labels that every form of model is made of.

use crate::math::{Interval, Rational};
use crate::model::Amount;
use crate::model::document::Step;
use crate::model::time_unit::seconds_in;
use crate::plant::rules::{Noise, Rules};
use crate::plant::station::{Mode, OFF};
use crate::plant::timeline::{Span, Timeline};

/// The names of the parameters.
pub const PUMP: &str = "pump";
pub const NOISE_RATE: &str = "eps";
pub const NOISE_SHARE: &str = "noise";
pub const POWER: &str = "power";
pub const SENSOR: &str = "sensor";
pub const GAP: &str = "gap";
pub const TIMER: &str = "timer";

/// The time within a span.
pub const SPAN_CLOCK: &str = "x";
/// The time since the last switch.
pub const SWITCH_CLOCK: &str = "y";

const SECONDS_IN_AN_HOUR: i64 = 3600;

/// A stretch of the span that may end at any time.
pub fn within(rules: &Rules, span: &Span, mode: usize) -> Step {
    let (slot, station) = (&rules.slots[span.slot], &rules.station);
    let Mode { actions, rate: own, power, .. } = &station.modes[mode];
    // A share of noise widens a range more at its far end.
    let is_lopsided = matches!(rules.noise, Noise::Share(_)) && !slot.consumption.is_point();
    let is_skewed = is_lopsided || !(slot.consumption.skew().is_zero() && own.skew().is_zero());
    let (own, power) = match station.has_params() {
        true => ([PUMP; 3].map(str::to_owned), POWER.into()),
        false => ([&own.lo, &own.nominal, &own.hi].map(Rational::exact_text), power.exact_text()),
    };
    let price = slot.price.as_ref().filter(|_| mode != OFF && station.has_power);
    Step {
        rate: rate(&slot.consumption, &rules.noise, (mode != OFF).then_some(&own), is_skewed),
        invariant: format!("{SPAN_CLOCK} <= {}", span.length.exact_text()),
        actions: actions.clone(),
        cost: price.map_or(String::new(), |price| cost(rules, &power, price)),
        lower: span.reserve.as_ref().map(Rational::exact_text).unwrap_or_default(),
        ..Step::default()
    }
}

/// The stretch that lasts until the span's end.
pub fn closing(rules: &Rules, span: &Span, mode: usize) -> Step {
    Step {
        guard: format!("{SPAN_CLOCK} == {}", span.length.exact_text()),
        reset: vec![SPAN_CLOCK.into()],
        ..within(rules, span, mode)
    }
}

fn cost(rules: &Rules, power: &str, price: &Rational) -> String {
    let hourly = format!("{power}*{}", price.exact_text());
    match hours_in_a_unit(rules) {
        hours if hours < Rational::ONE => format!("{hourly}/{}", hours.recip().exact_text()),
        hours if hours > Rational::ONE => format!("{hourly}*{}", hours.exact_text()),
        _ => hourly,
    }
}

/// An unknown unit of time is taken for the hour.
pub fn hours_in_a_unit(rules: &Rules) -> Rational {
    let hour = Rational::from(SECONDS_IN_AN_HOUR);
    seconds_in(&rules.units.time).map_or(Rational::ONE, |unit| unit / hour)
}

pub fn is_idle(consumption: &Interval) -> bool {
    consumption.lo.is_zero() && consumption.hi.is_zero()
}

/// `own` has the labels of the least, the nominal and the most that the mode adds, unless it is off.
fn rate(consumption: &Amount, noise: &Noise, own: Option<&[String; 3]>, is_skewed: bool) -> String {
    let net = |end: usize, consumption: &Rational| match (
        own.map(|own| &own[end]),
        consumption.is_negative(),
    ) {
        (None, _) => (-consumption).exact_text(),
        (Some(own), _) if consumption.is_zero() => own.clone(),
        (Some(own), true) => format!("{own} + {}", consumption.abs().exact_text()),
        (Some(own), false) => format!("{own} - {}", consumption.exact_text()),
    };
    let error = |of: &Rational| match noise {
        Noise::Rate { .. } if !is_idle(consumption) => Some(NOISE_RATE.to_owned()),
        Noise::Share(_) if !of.is_zero() => {
            Some(format!("{}*{NOISE_SHARE}", of.abs().exact_text()))
        }
        _ => None,
    };
    let noisy = |end: usize, of: &Rational, sign: &str| {
        error(of).map_or(net(end, of), |error| format!("{} {sign} {error}", net(end, of)))
    };
    let ends = || [noisy(0, &consumption.hi, "-"), noisy(2, &consumption.lo, "+")];
    match (noise, own) {
        (Noise::Rate { idle: true }, Some([least, nominal, most])) if is_idle(consumption) => {
            let nominal = format!("{nominal} - {NOISE_RATE}/2, ");
            format!("[{least} - {NOISE_RATE}, {}{most}]", if is_skewed { &nominal } else { "" })
        }
        (Noise::Rate { idle: true }, None) if is_idle(consumption) => format!("[-{NOISE_RATE}, 0]"),
        _ if consumption.is_point() && own.is_none_or(|[least, _, most]| least == most) => {
            noisy(0, &consumption.lo, "+-")
        }
        _ if is_skewed => {
            format!("[{}]", ends().join(&format!(", {}, ", net(1, &consumption.nominal))))
        }
        _ => format!("[{}]", ends().join(", ")),
    }
}

/// What the station's own doing has added to the spread since the last reading.
#[derive(Clone, Default)]
pub struct OwnErrors {
    /// Half of what early and late switches add, in the measure of `slip_label`.
    pub slips: Rational,
    /// What its uncertain rates add.
    pub rates: Rational,
}

/// By how much switches that are early or late move the level. Where the pump's rate is a
/// parameter, `amount` is a time, and otherwise it is that level itself.
pub fn slip_label(rules: &Rules, amount: &str) -> String {
    match (rules.station.has_params(), rules.station.modes[1].rate.lo.is_negative()) {
        (false, _) => amount.into(),
        (true, true) => format!("{amount}*(-{PUMP})"),
        (true, false) => format!("{amount}*{PUMP}"),
    }
}

/// How far the consumption has drawn the highest level away from the lowest since the last reading.
#[derive(Clone, Default)]
pub struct Spread {
    /// What the profile's own ranges add.
    fixed: Rational,
    /// What the noise adds, for each unit of its parameter.
    per_noise: Rational,
}

impl Spread {
    /// At the start of each span.
    pub fn along(timeline: &Timeline) -> Vec<Self> {
        let mut spread = Self::default();
        let at_start = |span: &Span| {
            let before = if span.is_read { Self::default() } else { spread.clone() };
            let consumption = &timeline.rules.slots[span.slot].consumption;
            let per_noise = match timeline.rules.noise {
                Noise::Share(_) => consumption.lo.abs() + consumption.hi.abs(),
                Noise::Rate { .. } if !is_idle(consumption) => Rational::from(2),
                Noise::Rate { idle: true } => Rational::ONE,
                _ => Rational::ZERO,
            };
            spread = Self {
                fixed: &before.fixed + consumption.width() * &span.length,
                per_noise: &before.per_noise + per_noise * &span.length,
            };
            before
        };
        timeline.spans.iter().map(at_start).collect()
    }

    /// With the errors of the reading, and those of the station's `own` doing.
    pub fn label(&self, rules: &Rules, own: &OwnErrors) -> String {
        let noise = if matches!(rules.noise, Noise::Share(_)) { NOISE_SHARE } else { NOISE_RATE };
        let (fixed, timing) = (&self.fixed + &own.rates, &own.slips + &own.slips);
        let terms = [
            Some(format!("2*{SENSOR}")),
            fixed.is_positive().then(|| fixed.exact_text()),
            (self.per_noise.is_positive())
                .then(|| format!("{}*{noise}", self.per_noise.exact_text())),
            timing.is_positive().then(|| slip_label(rules, &timing.exact_text())),
        ];
        terms.into_iter().flatten().collect::<Vec<String>>().join(" + ")
    }
}
