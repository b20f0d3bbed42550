//! What plain arithmetic shows that no controller of a plant can do, whatever its rules.

use super::build::{Plant, scope_of};
use super::forms::steps::{NOISE_RATE, NOISE_SHARE, within};
use super::rules::{Noise, Rules, whole};
use super::station::OFF;
use super::timeline::{Span, Timeline};
use crate::math::{Interval, Rational};
use crate::model::setting::Setting;

/// Each holds for the plant itself, and not only for its model.
#[derive(Clone, Debug, PartialEq)]
pub enum Imbalance {
    /// Over a whole cycle, the station surely moves only `moved` of the `needed`.
    Cycle { overflows: bool, moved: Rational, needed: Rational },
    /// Between two times, `excess` more goes than it can make up for, and there is only `room`.
    Peak {
        overflows: bool,
        times: [String; 2],
        excess: Rational,
        room: Rational,
        reserve: Option<Rational>,
    },
    /// A reserve that the tank cannot hold.
    Reserve { time: String, level: Rational },
    /// From a reading until a time, the level becomes uncertain by more than there is `room`.
    Spread { times: [String; 2], spread: Rational, room: Rational },
}

/// A span, with the most and the least that can be consumed in it.
struct Load {
    times: [Rational; 2],
    used: Interval,
    reach: Interval,
    lower: Rational,
    is_read: bool,
}

fn moment(rules: &Rules, time: &Rational) -> String {
    let within = time.rem_euclid(&rules.cycle);
    rules.time_of_day(time).unwrap_or_else(|| {
        rules.duration(if within.is_zero() { time.min(&rules.cycle) } else { &within })
    })
}

impl Plant {
    /// The plainest one under these bounds and with this sensor, if there is any.
    pub fn imbalance(&self, bounds: &Interval, sensor: &Rational) -> Option<Imbalance> {
        let rules = self.rules().ok()?;
        let timeline = Timeline::new(&rules, None).ok()?;
        let mut scope = scope_of(&self.params);
        let noise = match &rules.noise {
            Noise::Share(share) => Some(share.clone()),
            _ => scope
                .number(&self.description.settings[Setting::Noise])
                .ok()
                .map(|rate| rate * &rules.rate_factor),
        };
        scope.params.extend([NOISE_RATE, NOISE_SHARE].map(|name| (name.into(), noise.clone())));
        let load = |span: &Span| {
            let idle = scope.amount(&within(&rules, span, OFF).rate).ok()?.range;
            let reach =
                if rules.may_pump[span.slot] { rules.station.reach() } else { Interval::default() };
            Some(Load {
                times: [span.start.clone(), span.end()],
                used: Interval { lo: -idle.hi * &span.length, hi: -idle.lo * &span.length },
                reach: Interval { lo: reach.lo * &span.length, hi: reach.hi * &span.length },
                lower: span.reserve.iter().fold(&bounds.lo, Ord::max).clone(),
                is_read: span.is_read,
            })
        };
        let loads: Vec<Load> = timeline.spans.iter().map(load).collect::<Option<_>>()?;
        if let Some(load) = loads.iter().find(|load| load.lower > bounds.hi) {
            return Some(Imbalance::Reserve {
                time: moment(&rules, &load.times[0]),
                level: load.lower.clone(),
            });
        }
        let sides = || [false, true].into_iter().filter(|overflows| !(*overflows && rules.spills));
        sides()
            .find_map(|overflows| over_a_cycle(&loads, timeline.cycles, overflows))
            .or_else(|| sides().find_map(|overflows| at_a_peak(&rules, &loads, bounds, overflows)))
            .or_else(|| between_readings(&rules, &loads, bounds, sensor))
    }
}

impl Load {
    /// Towards one bound: the most that can go that way, and the most that surely comes back.
    fn against(&self, overflows: bool) -> [Rational; 2] {
        if overflows {
            [-&self.used.lo, -&self.reach.lo]
        } else {
            [self.used.hi.clone(), self.reach.hi.clone()]
        }
    }
}

fn over_a_cycle(loads: &[Load], cycles: usize, overflows: bool) -> Option<Imbalance> {
    let [needed, moved] = [0, 1].map(|part| {
        loads.iter().map(|load| load.against(overflows)[part].clone()).sum::<Rational>()
            / whole(cycles)
    });
    (needed > moved).then_some(Imbalance::Cycle { overflows, moved, needed })
}

/// The stretch that exceeds its room by the most. One that runs through the cycle's end shows in
/// the second round.
fn at_a_peak(
    rules: &Rules,
    loads: &[Load],
    bounds: &Interval,
    overflows: bool,
) -> Option<Imbalance> {
    let (mut since, mut excess, mut worst) =
        (&loads[0], Rational::ZERO, None::<(Rational, Imbalance)>);
    for (load, next) in loads.iter().chain(loads).zip(loads.iter().cycle().skip(1)) {
        let [goes, returns] = load.against(overflows);
        // Before an overflow, the level can have been as low as the reserve then allows.
        let head_start = if overflows { &since.lower - &load.lower } else { Rational::ZERO };
        if !(&excess + head_start).is_positive() {
            (since, excess) = (load, Rational::ZERO);
        }
        excess += goes - returns;
        let lower = if overflows { &since.lower } else { (&load.lower).max(&next.lower) };
        let room = &bounds.hi - lower;
        if excess > room && worst.as_ref().is_none_or(|(most, _)| &excess - &room > *most) {
            let times = [&since.times[0], &load.times[1]].map(|time| moment(rules, time));
            let reserve = Some(lower.clone()).filter(|lower| *lower > bounds.lo);
            worst = Some((
                &excess - &room,
                Imbalance::Peak { overflows, times, excess: excess.clone(), room, reserve },
            ));
        }
    }
    worst.map(|(_, imbalance)| imbalance)
}

fn between_readings(
    rules: &Rules,
    loads: &[Load],
    bounds: &Interval,
    sensor: &Rational,
) -> Option<Imbalance> {
    let plans = loads.chunk_by(|_, next| !next.is_read).filter(|_| !rules.spills);
    let spreads = plans.map(|plan| {
        let (first, last) = (&plan[0], &plan[plan.len() - 1]);
        let spread = plan.iter().map(|load| load.used.width()).sum::<Rational>() + sensor + sensor;
        (spread, &bounds.hi - &last.lower, [&first.times[0], &last.times[1]])
    });
    let (spread, room, times) = spreads.max_by_key(|(spread, room, _)| spread - room)?;
    (spread > room).then(|| Imbalance::Spread {
        times: times.map(|time| moment(rules, time)),
        spread,
        room,
    })
}
