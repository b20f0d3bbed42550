//! Finds reasons why no controller can keep a plant within its bounds, by mass balances alone.
//!
//! The balances ignore gaps, limits on starts and the timer, and let the station run at its
//! strongest wherever it may run. So an [`Imbalance`] holds for the plant itself, and not only for
//! its model. Finding none proves nothing. `ask::plant` uses them to explain a "no".

use super::counts::from_count;
use super::definition::Plant;
use super::forms::steps::open_step;
use super::params::{NOISE_RATE, NOISE_SHARE, scope_of};
use super::rules::{ConsumptionNoise, Rules};
use super::station::OFF;
use super::timeline::Timeline;
use crate::math::{Interval, Rational};
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;

/// Why the level must leave its bounds. With `overflows` it leaves at the top, and otherwise at the
/// bottom. Times are texts for the user.
#[derive(Clone, Debug, PartialEq)]
pub enum Imbalance {
    /// Over a whole cycle the station must move the amount `needed`, but surely moves only `moved`.
    Cycle { overflows: bool, moved: Rational, needed: Rational },
    /// Between two times the consumption outruns the station by `excess`, and the tank has only
    /// `room`. If a reserve takes some of that room, `reserve` is its level.
    Peak {
        overflows: bool,
        times: [String; 2],
        excess: Rational,
        room: Rational,
        reserve: Option<Rational>,
    },
    /// The reserve at this time lies above the upper bound.
    Reserve { time: String, level: Rational },
    /// From one reading to the next, the level becomes uncertain by more than there is `room`.
    Spread { times: [String; 2], spread: Rational, room: Rational },
}

/// The bound that a balance is drawn up against.
#[derive(Clone, Copy, PartialEq)]
enum Danger {
    RunningDry,
    Overflowing,
}

/// The amounts that can flow during one span.
struct SpanFlows {
    start: Rational,
    end: Rational,
    /// From the least to the most that is consumed, noise included.
    consumed: Interval,
    /// From the most that the station can surely drain to the most that it can surely fill.
    deliverable: Interval,
    /// The lower bound on the level, raised by any reserve.
    lower: Rational,
    is_read: bool,
}

impl SpanFlows {
    /// The most by which the consumption can push the level towards the danger.
    fn worst_push(&self, danger: Danger) -> Rational {
        match danger {
            Danger::RunningDry => self.consumed.hi.clone(),
            Danger::Overflowing => -&self.consumed.lo,
        }
    }

    /// The most by which the station can surely move the level away from the danger.
    fn sure_relief(&self, danger: Danger) -> Rational {
        match danger {
            Danger::RunningDry => self.deliverable.hi.clone(),
            Danger::Overflowing => -&self.deliverable.lo,
        }
    }
}

impl Plant {
    /// The simplest imbalance under these bounds and with this error of the sensor. `None` if none
    /// is found, or if the plant's settings cannot be read.
    pub fn imbalance(&self, bounds: &Interval, sensor: &Rational) -> Option<Imbalance> {
        let rules = self.rules().ok()?;
        let timeline = Timeline::new(&rules, None).ok()?;
        let flows = span_flows(&timeline, &self.scope_with_noise(&rules), &bounds.lo)?;
        if let Some(span) = flows.iter().find(|span| span.lower > bounds.hi) {
            let time = time_text(&rules, &span.start);
            return Some(Imbalance::Reserve { time, level: span.lower.clone() });
        }
        let dangers: &[Danger] = if rules.spills {
            &[Danger::RunningDry]
        } else {
            &[Danger::RunningDry, Danger::Overflowing]
        };
        (dangers.iter().find_map(|&danger| cycle_imbalance(&flows, timeline.cycles, danger)))
            .or_else(|| {
                dangers.iter().find_map(|&danger| worst_peak(&rules, &flows, bounds, danger))
            })
            .or_else(|| worst_spread(&rules, &flows, bounds, sensor))
    }

    /// The user's parameters and the noise, which is all that the rate of an off step can use.
    fn scope_with_noise(&self, rules: &Rules) -> Scope {
        let mut scope = scope_of(&self.params);
        let noise = if let ConsumptionNoise::Share(share) = &rules.noise {
            Some(share.clone())
        } else {
            let typed_rate = scope.number(&self.level(Setting::Noise)).ok();
            typed_rate.map(|rate| rate * &rules.rate_factor)
        };
        scope.params.extend([NOISE_RATE, NOISE_SHARE].map(|name| (name.into(), noise.clone())));
        scope
    }
}

/// `None` if a rate cannot be evaluated in `scope`.
fn span_flows(timeline: &Timeline, scope: &Scope, lower: &Rational) -> Option<Vec<SpanFlows>> {
    let rules = timeline.rules;
    let mut flows = Vec::with_capacity(timeline.spans.len());
    for span in &timeline.spans {
        // Evaluating the model's own label applies the noise exactly as the model does.
        let off_rate = scope.amount(&open_step(rules, span, OFF).rate).ok()?.range;
        let station_rates = if rules.may_pump[span.slot] {
            rules.station.guaranteed_rates()
        } else {
            Interval::default()
        };
        let length = &span.length;
        flows.push(SpanFlows {
            start: span.start.clone(),
            end: span.end(),
            consumed: Interval { lo: -off_rate.hi * length, hi: -off_rate.lo * length },
            deliverable: Interval { lo: station_rates.lo * length, hi: station_rates.hi * length },
            lower: span.reserve.as_ref().map_or(lower, |reserve| lower.max(reserve)).clone(),
            is_read: span.is_read,
        });
    }
    Some(flows)
}

/// The time of day if there is one, and otherwise the time since the cycle's start. The end of a
/// cycle is given as the cycle's length, and not as 0.
fn time_text(rules: &Rules, time: &Rational) -> String {
    rules.wall_clock.time_of_day(time).unwrap_or_else(|| {
        let time_in_cycle = time.rem_euclid(&rules.cycle);
        let shown = if time_in_cycle.is_zero() { time.min(&rules.cycle) } else { &time_in_cycle };
        rules.duration_text(shown)
    })
}

fn cycle_imbalance(flows: &[SpanFlows], cycles: usize, danger: Danger) -> Option<Imbalance> {
    let cycles = from_count(cycles);
    let needed = flows.iter().map(|span| span.worst_push(danger)).sum::<Rational>() / &cycles;
    let moved = flows.iter().map(|span| span.sure_relief(danger)).sum::<Rational>() / &cycles;
    let overflows = danger == Danger::Overflowing;
    (needed > moved).then_some(Imbalance::Cycle { overflows, moved, needed })
}

/// The run of consecutive spans whose excess exceeds its room by the most, found by Kadane's
/// maximum-subarray scan. The scan goes round twice, to find runs that cross the timeline's end.
fn worst_peak(
    rules: &Rules,
    flows: &[SpanFlows],
    bounds: &Interval,
    danger: Danger,
) -> Option<Imbalance> {
    let overflows = danger == Danger::Overflowing;
    let mut first = &flows[0];
    let mut excess = Rational::ZERO;
    let mut worst = None;
    let mut worst_shortfall = Rational::ZERO;
    for index in 0..2 * flows.len() {
        let span = &flows[index % flows.len()];
        let next = &flows[(index + 1) % flows.len()];
        // A run towards an overflow starts from the lower bound of its first span. So it is better
        // to begin anew only if the excess so far is no more than the rise of that bound.
        let head_start = if overflows { &first.lower - &span.lower } else { Rational::ZERO };
        if !(&excess + head_start).is_positive() {
            first = span;
            excess = Rational::ZERO;
        }
        excess += span.worst_push(danger) - span.sure_relief(danger);
        // A run towards the bottom must end above the lower bounds on both sides of its end.
        let lower = if overflows { &first.lower } else { (&span.lower).max(&next.lower) };
        let room = &bounds.hi - lower;
        let shortfall = &excess - &room;
        if shortfall > worst_shortfall {
            worst_shortfall = shortfall;
            worst = Some(Imbalance::Peak {
                overflows,
                times: [time_text(rules, &first.start), time_text(rules, &span.end)],
                excess: excess.clone(),
                room,
                reserve: (*lower > bounds.lo).then(|| lower.clone()),
            });
        }
    }
    worst
}

/// The time between two readings in which the level's uncertainty exceeds the room by the most.
fn worst_spread(
    rules: &Rules,
    flows: &[SpanFlows],
    bounds: &Interval,
    sensor: &Rational,
) -> Option<Imbalance> {
    // A store that spills has no upper bound for the uncertainty to run into.
    if rules.spills {
        return None;
    }
    let spread_of = |plan: &[SpanFlows]| {
        plan.iter().map(|span| span.consumed.width()).sum::<Rational>() + sensor + sensor
    };
    let room_of = |plan: &[SpanFlows]| &bounds.hi - &plan[plan.len() - 1].lower;
    let plans = flows.chunk_by(|_, next| !next.is_read);
    let worst = plans.max_by_key(|plan| spread_of(plan) - room_of(plan))?;
    let spread = spread_of(worst);
    let room = room_of(worst);
    (spread > room).then(|| Imbalance::Spread {
        times: [time_text(rules, &worst[0].start), time_text(rules, &worst[worst.len() - 1].end)],
        spread,
        room,
    })
}
