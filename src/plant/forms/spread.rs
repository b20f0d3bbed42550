//! Bounds the *spread* at an unread state: how far the highest possible level lies above the lowest.
//!
//! The controller knows only the lowest level there, and the state's `unread` label gives the
//! spread. It is the sum of the sensor's error on both sides, of the consumption's uncertainty
//! since the last reading, and of the errors that the station itself has added since then.

use super::form::{StationMove, StationState};
use super::steps::is_idle;
use super::timer::{slip, slip_label};
use crate::math::Rational;
use crate::plant::params::{NOISE_RATE, NOISE_SHARE, SENSOR};
use crate::plant::rules::{ConsumptionNoise, Rules};
use crate::plant::timeline::Timeline;

/// The part of the spread that depends on what the station has done.
#[derive(Clone, Default)]
pub struct StationErrors {
    /// The sum of the switches' [`slip`]s. A switch may be early or late, so it spreads the level
    /// by twice its slip.
    pub slips: Rational,
    /// The spread from running at uncertain rates.
    pub rates: Rational,
}

impl StationErrors {
    /// The most that a move adds. All its switches are taken to lie in its first span, as they do
    /// in the chains, which are the only form with unread states.
    pub fn of_move<Detail>(
        timeline: &Timeline,
        from: &StationState,
        chosen: &StationMove<Detail>,
    ) -> Self {
        let rules = timeline.rules;
        let rate_width = |mode: usize| rules.station.modes[mode].rate.width();
        let spans = &timeline.spans[from.span..from.span + chosen.span_count];
        let widest =
            chosen.modes.iter().map(|&mode| rate_width(mode)).fold(rate_width(from.mode), Ord::max);
        let mut rates = widest * &spans[0].length;
        let final_width = rate_width(chosen.to.mode);
        if final_width.is_positive() {
            rates += final_width * spans[1..].iter().map(|span| &span.length).sum::<Rational>();
        }
        let slips = from.switches_through(&chosen.modes).map(|switch| slip(rules, switch)).sum();
        Self { slips, rates }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { slips: &self.slips + &other.slips, rates: &self.rates + &other.rates }
    }

    /// Raises each kind of error to that of `other`, where that is greater.
    pub fn raise_to(&mut self, other: Self) {
        if other.slips > self.slips {
            self.slips = other.slips;
        }
        if other.rates > self.rates {
            self.rates = other.rates;
        }
    }
}

/// The part of the spread that the consumption has added since the last reading.
#[derive(Clone, Default)]
pub struct ConsumptionSpread {
    /// What the profile's own ranges add.
    fixed: Rational,
    /// What the noise adds, for each unit of its parameter.
    per_noise: Rational,
}

impl ConsumptionSpread {
    /// The spread at the start of each span.
    pub fn at_each_span(timeline: &Timeline) -> Vec<Self> {
        let mut spreads = Vec::with_capacity(timeline.spans.len());
        let mut spread = Self::default();
        for (index, span) in timeline.spans.iter().enumerate() {
            if span.is_read {
                spread = Self::default();
            }
            spreads.push(spread.clone());
            let consumption = timeline.consumption(index);
            // This must match the noise in the rates that `steps` writes.
            let noise_width = match timeline.rules.noise {
                ConsumptionNoise::Share(_) => consumption.lo.abs() + consumption.hi.abs(),
                ConsumptionNoise::Rate { .. } if !is_idle(consumption) => Rational::from(2),
                ConsumptionNoise::Rate { idle: true } => Rational::ONE,
                ConsumptionNoise::Rate { idle: false } | ConsumptionNoise::None => Rational::ZERO,
            };
            spread.fixed += consumption.width() * &span.length;
            spread.per_noise += noise_width * &span.length;
        }
        spreads
    }

    /// The whole spread as a formula over the model's parameters, such as `2*sensor + 4*eps`.
    pub fn unread_label(&self, rules: &Rules, station_errors: &StationErrors) -> String {
        let mut terms = vec![format!("2*{SENSOR}")];
        let fixed = &self.fixed + &station_errors.rates;
        if fixed.is_positive() {
            terms.push(fixed.exact_text());
        }
        if self.per_noise.is_positive() {
            let is_share = matches!(rules.noise, ConsumptionNoise::Share(_));
            let noise = if is_share { NOISE_SHARE } else { NOISE_RATE };
            terms.push(format!("{}*{noise}", self.per_noise.exact_text()));
        }
        let both_ways = &station_errors.slips + &station_errors.slips;
        if both_ways.is_positive() {
            terms.push(slip_label(rules, &both_ways.exact_text()));
        }
        terms.join(" + ")
    }
}
