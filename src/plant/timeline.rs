//! The profile, cut at every reading and reserve, and repeated until readings and cycle meet again.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};
use std::ops::Range;

use super::error::{Cause, PlantError};
use super::rules::{Rules, count_in, whole};
use crate::math::Rational;
use crate::model::limits;
use crate::model::setting::Setting;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;

const SECONDS_IN_A_DAY: i64 = 86_400;

/// A slot, or a part of one.
#[derive(Clone)]
pub struct Span {
    pub slot: usize,
    pub start: Rational,
    pub length: Rational,
    /// Whether the level is read as it starts.
    pub is_read: bool,
    pub opens_cycle: bool,
    /// The highest reserve that holds in it.
    pub reserve: Option<Rational>,
}

#[derive(Clone)]
pub struct Timeline<'a> {
    pub rules: &'a Rules,
    /// Never empty. After the last comes the first.
    pub spans: Vec<Span>,
    pub cycles: usize,
    /// Whether every span starts on a whole second of a known time of day.
    has_clock: bool,
}

impl Span {
    pub fn end(&self) -> Rational {
        &self.start + &self.length
    }
}

impl<'a> Timeline<'a> {
    /// With a `cell`, no span is longer than that. Halving it only adds cuts.
    pub fn new(rules: &'a Rules, cell: Option<&Rational>) -> Result<Self, PlantError> {
        let (cycles, mut spans) = (cycles(rules)?, Vec::<Span>::new());
        let edges: BTreeSet<&Rational> =
            rules.reserves.iter().flat_map(|it| [&it.times.lo, &it.times.hi]).collect();
        let (mut now, mut next_reading) = (Rational::ZERO, Rational::ZERO);
        for cycle in 0..cycles {
            let origin = &rules.cycle * whole(cycle);
            for (slot, row) in rules.slots.iter().enumerate() {
                let part =
                    cell.map_or(row.duration.clone(), |cell| part_of(rules, &row.duration, cell));
                let (end, mut next_cut) = (&now + &row.duration, &now + &part);
                while now < end {
                    let (is_read, within) = (now == next_reading, &now - &origin);
                    if is_read {
                        next_reading += &rules.read_every;
                    }
                    if now == next_cut {
                        next_cut += &part;
                    }
                    let edge = edges
                        .range::<Rational, _>((Excluded(&within), Unbounded))
                        .next()
                        .map(|edge| *edge + &origin);
                    let length = edge.iter().fold((&next_cut).min(&next_reading), Ord::min) - &now;
                    let held = rules
                        .reserves
                        .iter()
                        .filter(|it| it.times.lo <= within && within < it.times.hi);
                    let reserve = held.map(|it| it.level.clone()).max();
                    spans.push(Span {
                        slot,
                        start: now,
                        length,
                        is_read,
                        opens_cycle: within.is_zero(),
                        reserve,
                    });
                    now = spans[spans.len() - 1].end();
                }
            }
            if spans.len() > limits::STEPS {
                return Err(
                    Cause::TooLarge { what: "steps", limit: limits::STEPS }.at(Setting::ReadEvery)
                );
            }
        }
        let on_seconds = |unit: Rational| {
            spans.iter().map(|span| &span.start * &unit).all(|seconds| seconds == seconds.floor())
        };
        let has_clock = rules.start.and(seconds_in(&rules.units.time)).is_some_and(on_seconds);
        Ok(Self { rules, spans, cycles, has_clock })
    }

    pub fn after(&self, span: usize) -> usize {
        (span + 1) % self.spans.len()
    }

    /// The first span after this one that is read, or else the number of spans.
    pub fn next_reading(&self, span: usize) -> usize {
        (span + 1..self.spans.len())
            .find(|&later| self.spans[later].is_read)
            .unwrap_or(self.spans.len())
    }

    /// The spans of each cycle.
    pub fn each_cycle(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let range = |cycle: &[Span]| {
            end += cycle.len();
            end - cycle.len()..end
        };
        self.spans.chunk_by(|_, next| !next.opens_cycle).map(range).collect()
    }

    pub fn longest_span(&self) -> Rational {
        self.spans.iter().map(|span| &span.length).max().cloned().unwrap_or_default()
    }

    pub fn has_unread(&self) -> bool {
        self.spans.iter().any(|span| !span.is_read)
    }

    /// Whether the station's own errors count anew from this span on: at a reading, or after a surplus
    /// in a store that spills. There the spread limits nothing and only tells where the nominal level
    /// lies, which in a full store is at the lowest.
    pub fn forgets_errors(&self, span: usize) -> bool {
        let has_surplus =
            |span: usize| self.rules.slots[self.spans[span].slot].consumption.hi.is_negative();
        self.spans[span].is_read || (self.rules.spills && has_surplus(span - 1))
    }

    /// When a span starts, unlike for any other: `06:00`, `day 2 06:00` or `14 s`.
    pub fn name(&self, span: usize) -> String {
        let (start, units) = (&self.spans[span].start, &self.rules.units);
        let Some(unit) = seconds_in(&units.time).filter(|_| self.has_clock) else {
            let offset = units.duration(start.exact_text());
            return if units.time.is_empty() { format!("time {offset}") } else { offset };
        };
        // Names ignore changes of the clocks, which could make two alike.
        let time = self.rules.clock_at(start, &Rational::ZERO).unwrap_or_default();
        let has_weekday = self.rules.start.and_then(TimeOfDay::weekday).is_some();
        let (turn, days) = if has_weekday { ("week", 7) } else { ("day", 1) };
        match count_in(&(start * unit / Rational::from(days * SECONDS_IN_A_DAY))) {
            0 => time,
            turns => format!("{turn} {} {time}", turns + 1),
        }
    }
}

/// The longest cell, a 24th of the cycle.
pub fn widest_cell(rules: &Rules) -> Rational {
    &rules.cycle / Rational::from(24)
}

/// The length of the equal parts, none longer than `cell`, into which a slot is cut.
pub fn part_of(rules: &Rules, duration: &Rational, cell: &Rational) -> Rational {
    let mut part = duration / (duration / widest_cell(rules)).ceil();
    while part > *cell {
        part = part / Rational::from(2);
    }
    part
}

/// After how many cycles a reading falls on the cycle's start again. It refuses a timeline that
/// no model could hold, before anything is built.
fn cycles(rules: &Rules) -> Result<usize, PlantError> {
    let common = rules.cycle.gcd(&rules.read_every);
    let (cycles, readings) = (&rules.read_every / &common, count_in(&(&rules.cycle / &common)));
    let spans = count_in(&cycles).saturating_mul(rules.slots.len());
    if readings <= limits::STATES && spans <= limits::STEPS {
        return Ok(count_in(&cycles));
    }
    let cause = if cycles == Rational::ONE {
        Cause::TooLarge { what: "states", limit: limits::STATES }
    } else {
        let (cycle, cycles) = (rules.duration(&rules.cycle), cycles.readable());
        Cause::ReadingsDrift { cycle, cycles, limit: limits::STATES }
    };
    Err(cause.at(Setting::ReadEvery))
}
