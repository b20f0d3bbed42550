//! The profile, cut at every reading and repeated until readings and cycle meet again.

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
}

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
    pub fn new(rules: &'a Rules) -> Result<Self, PlantError> {
        let (cycles, mut spans) = (cycles(rules)?, Vec::<Span>::new());
        let (mut now, mut next_reading) = (Rational::ZERO, Rational::ZERO);
        for (slot, row) in (0..cycles).flat_map(|_| rules.slots.iter().enumerate()) {
            let (end, mut opens_cycle) = (&now + &row.duration, slot == 0);
            while now < end {
                let is_read = now == next_reading;
                if is_read {
                    next_reading += &rules.read_every;
                }
                let length = (&end).min(&next_reading) - &now;
                spans.push(Span { slot, start: now, length, is_read, opens_cycle });
                (now, opens_cycle) = (spans[spans.len() - 1].end(), false);
            }
        }
        Ok(Self::of(rules, spans, cycles))
    }

    fn of(rules: &'a Rules, spans: Vec<Span>, cycles: usize) -> Self {
        let on_seconds = |unit: Rational| {
            spans.iter().map(|span| &span.start * &unit).all(|seconds| seconds == seconds.floor())
        };
        let has_clock = rules.start.and(seconds_in(&rules.units.time)).is_some_and(on_seconds);
        Self { rules, spans, cycles, has_clock }
    }

    /// With each span that is longer than `longest` cut into equal parts.
    pub fn cut(&self, longest: &Rational) -> Self {
        let parts = |span: &Span| {
            let count = count_in(&(&span.length / longest).ceil());
            let (span, length) = (span.clone(), &span.length / whole(count));
            (0..count).map(move |part| Span {
                slot: span.slot,
                start: &span.start + &length * whole(part),
                length: length.clone(),
                is_read: span.is_read && part == 0,
                opens_cycle: span.opens_cycle && part == 0,
            })
        };
        Self::of(self.rules, self.spans.iter().flat_map(parts).collect(), self.cycles)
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

    /// The spans from each reading to the next.
    pub fn periods(&self) -> Vec<Range<usize>> {
        self.stretches(|span| span.is_read)
    }

    /// The spans, divided before each one that `opens` a stretch, as the first must.
    pub fn stretches(&self, opens: impl Fn(&Span) -> bool) -> Vec<Range<usize>> {
        let mut end = 0;
        let range = |stretch: &[Span]| {
            end += stretch.len();
            end - stretch.len()..end
        };
        self.spans.chunk_by(|_, next| !opens(next)).map(range).collect()
    }

    /// The time of day at `offset`, or nothing if it is not known.
    pub fn time_of_day(&self, offset: &Rational) -> String {
        let known = self.rules.start.zip(seconds_in(&self.rules.units.time));
        known.map_or(String::new(), |(start, unit)| {
            start.after((offset * unit).to_f64(), 1).to_string()
        })
    }

    /// When a span starts, unlike for any other: `06:00`, `day 2 06:00` or `14 s`.
    pub fn name(&self, span: usize) -> String {
        let (start, units) = (&self.spans[span].start, &self.rules.units);
        let Some(unit) = seconds_in(&units.time).filter(|_| self.has_clock) else {
            let offset = units.duration(start.exact_text());
            return if units.time.is_empty() { format!("time {offset}") } else { offset };
        };
        let has_weekday = self.rules.start.and_then(TimeOfDay::weekday).is_some();
        let (turn, days) = if has_weekday { ("week", 7) } else { ("day", 1) };
        match count_in(&(start * unit / Rational::from(days * SECONDS_IN_A_DAY))) {
            0 => self.time_of_day(start),
            turns => format!("{turn} {} {}", turns + 1, self.time_of_day(start)),
        }
    }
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
