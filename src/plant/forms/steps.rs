//! The steps and labels that every form of model is made of.

use crate::math::{Interval, Rational};
use crate::model::document::Step;
use crate::model::time_unit::seconds_in;
use crate::plant::rules::{Noise, Rules, whole};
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

pub fn action(on: bool) -> String {
    if on { "pump".into() } else { String::new() }
}

/// A stretch of the span that may end at any time.
pub fn within(rules: &Rules, span: &Span, on: bool) -> Step {
    let slot = &rules.slots[span.slot];
    let price = slot.price.as_ref().filter(|_| on && rules.has_costs);
    Step {
        rate: rate(&slot.consumption, &rules.noise, on),
        invariant: format!("{SPAN_CLOCK} <= {}", span.length.exact_text()),
        action: action(on),
        cost: price.map_or(String::new(), |price| cost(rules, price)),
        ..Step::default()
    }
}

/// The stretch that lasts until the span's end.
pub fn closing(rules: &Rules, span: &Span, on: bool) -> Step {
    Step {
        guard: format!("{SPAN_CLOCK} == {}", span.length.exact_text()),
        reset: vec![SPAN_CLOCK.into()],
        ..within(rules, span, on)
    }
}

fn cost(rules: &Rules, price: &Rational) -> String {
    let hourly = format!("{POWER}*{}", price.exact_text());
    match seconds_in(&rules.units.time).map(|unit| Rational::from(SECONDS_IN_AN_HOUR) / unit) {
        Some(per_hour) if per_hour > Rational::ONE => format!("{hourly}/{}", per_hour.exact_text()),
        Some(per_hour) if per_hour < Rational::ONE => {
            format!("{hourly}*{}", per_hour.recip().exact_text())
        }
        _ => hourly,
    }
}

fn is_idle(consumption: &Interval) -> bool {
    consumption.lo.is_zero() && consumption.hi.is_zero()
}

fn rate(consumption: &Interval, noise: &Noise, on: bool) -> String {
    let net = |consumption: &Rational| match (on, consumption.is_negative()) {
        (false, _) => (-consumption).exact_text(),
        (true, _) if consumption.is_zero() => PUMP.into(),
        (true, true) => format!("{PUMP} + {}", consumption.abs().exact_text()),
        (true, false) => format!("{PUMP} - {}", consumption.exact_text()),
    };
    let error = |of: &Rational| match noise {
        Noise::Rate { .. } if !is_idle(consumption) => Some(NOISE_RATE.to_owned()),
        Noise::Share(_) if !of.is_zero() => {
            Some(format!("{}*{NOISE_SHARE}", of.abs().exact_text()))
        }
        _ => None,
    };
    let noisy = |of: &Rational, sign: &str| {
        error(of).map_or(net(of), |error| format!("{} {sign} {error}", net(of)))
    };
    match (noise, on) {
        (Noise::Rate { idle: true }, true) if is_idle(consumption) => {
            format!("[{PUMP} - {NOISE_RATE}, {PUMP}]")
        }
        (Noise::Rate { idle: true }, false) if is_idle(consumption) => {
            format!("[-{NOISE_RATE}, 0]")
        }
        _ if consumption.is_point() => noisy(&consumption.lo, "+-"),
        _ => format!("[{}, {}]", noisy(&consumption.hi, "-"), noisy(&consumption.lo, "+")),
    }
}

/// How far the highest level has drawn away from the lowest since the last reading. It does not
/// depend on when the pump runs.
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

    /// With the errors of the reading and of so many `switches`.
    pub fn label(&self, rules: &Rules, switches: usize) -> String {
        let noise = if matches!(rules.noise, Noise::Share(_)) { NOISE_SHARE } else { NOISE_RATE };
        let timing = &rules.timer * whole(2 * switches);
        let terms = [
            Some(format!("2*{SENSOR}")),
            self.fixed.is_positive().then(|| self.fixed.exact_text()),
            (self.per_noise.is_positive())
                .then(|| format!("{}*{noise}", self.per_noise.exact_text())),
            timing.is_positive().then(|| pumped_in(rules, &timing.exact_text())),
        ];
        terms.into_iter().flatten().collect::<Vec<String>>().join(" + ")
    }
}

/// By how much the pump changes the level in `time`, without a sign.
fn pumped_in(rules: &Rules, time: &str) -> String {
    if rules.drains() { format!("{time}*(-{PUMP})") } else { format!("{time}*{PUMP}") }
}

/// What a timer's error asks of the steps. `docs/method.md` has the argument.
pub struct Timing<'a> {
    timeline: &'a Timeline<'a>,
    /// The most that one switch, early or late, moves the level; `None` for an exact timer.
    slip: Option<String>,
}

impl<'a> Timing<'a> {
    /// `timer` is the label of the timer's error.
    pub fn new(timeline: &'a Timeline<'a>, timer: &str) -> Self {
        Self {
            timeline,
            slip: timeline.rules.has_timer().then(|| pumped_in(timeline.rules, timer)),
        }
    }

    /// The update at a switch.
    pub fn update(&self) -> String {
        self.slip.as_ref().map_or(String::new(), |slip| format!("+- {slip}"))
    }

    /// The span's closing step. Then, where the level can turn round at the span's end while a
    /// switch is early or late, steps of no time that ask for room for that switch's error.
    ///
    /// `pump` is `None` where the pump has a path of its own. Which ends need room depends on the
    /// profile alone, so the model stays sound whatever the parameters and bounds become.
    pub fn close(&self, span: usize, pump: Option<bool>) -> Vec<Step> {
        let Timeline { rules, spans, .. } = self.timeline;
        let (here, next) = (&spans[span], &spans[self.timeline.after(span)]);
        let mut steps = vec![closing(rules, here, pump == Some(true))];
        let Some(slip) = self.slip.as_ref().filter(|_| !next.is_read && !next.opens_cycle) else {
            return steps;
        };
        let [before, after] = [here, next].map(|span| &rules.slots[span.slot].consumption);
        let may_be = |filling: bool| pump.is_none_or(|on| (on != rules.drains()) == filling);
        let peak = may_be(false) && after.lo > before.lo && after.lo.is_positive();
        let capacity = may_be(true) && after.hi > before.hi && before.hi.is_negative();
        let trough = may_be(true) && after.hi < before.hi && after.hi.is_negative();
        let room = Step {
            name: "room for the timer".into(),
            rate: "0".into(),
            invariant: format!("{SPAN_CLOCK} <= 0"),
            ..Step::default()
        };
        let updates: &[&str] = match (peak || capacity, trough) {
            (false, false) => return steps,
            (true, false) => &["", "-"],
            (false, true) => &["-", ""],
            (true, true) => &["", "-2*", ""],
        };
        // On a step with an action, an update would read as something that the action does.
        let first = usize::from(pump == Some(true));
        steps.resize(first + updates.len(), room);
        for (step, factor) in steps[first..].iter_mut().zip(updates) {
            step.update = format!("{factor}{slip}");
        }
        steps
    }
}
