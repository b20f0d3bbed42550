//! Cuts a plant's time into *spans*, within which nothing but the station's mode can change.
//!
//! A span ends with its slot, at a reading, or where a reserve begins or ends. The chains form also
//! asks for a greatest length. If the time between readings does not divide the cycle, the cycle
//! is repeated until a reading falls on its start again: a day that is read every 5 hours gives a
//! timeline of 5 days. Every form lays its states on the starts of these spans.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};
use std::ops::Range;

use super::counts::{floor_to_count, from_count};
use super::error::{PlantCause, PlantError};
use super::rules::Rules;
use super::wall_clock::SECONDS_IN_A_DAY;
use crate::math::Rational;
use crate::model::setting::Setting;
use crate::model::time_of_day::TimeOfDay;
use crate::model::{Amount, limits};

/// Where slots are subdivided, the coarsest subdivision has at least this many parts in a cycle.
const LEAST_PARTS_OF_A_CYCLE: i64 = 24;

/// A slot, or a part of one.
#[derive(Clone)]
pub struct Span {
    /// The index of its slot in `Rules::slots`.
    pub slot: usize,
    /// Its start, counted from that of the timeline.
    pub start: Rational,
    pub length: Rational,
    /// Whether the level is read as it starts.
    pub is_read: bool,
    /// Whether a cycle starts with it.
    pub opens_cycle: bool,
    /// The highest reserve that holds in it, if any does.
    pub reserve: Option<Rational>,
}

impl Span {
    pub fn end(&self) -> Rational {
        &self.start + &self.length
    }
}

#[derive(Clone)]
pub struct Timeline<'a> {
    pub rules: &'a Rules,
    /// The first span is read and opens a cycle. It also follows the last.
    pub spans: Vec<Span>,
    /// How many of the profile's cycles the spans cover.
    pub cycles: usize,
    /// Whether every span starts on a whole second of a known time of day, which can then name it.
    has_times_of_day: bool,
}

impl<'a> Timeline<'a> {
    /// With a `max_span`, slots are subdivided by [`part_length`]. Otherwise they are cut only at
    /// readings and reserves.
    pub fn new(rules: &'a Rules, max_span: Option<&Rational>) -> Result<Self, PlantError> {
        let cycles = cycles_until_readings_repeat(rules)?;
        let spans = cut_into_spans(rules, cycles, max_span)?;
        debug_assert!(spans[0].is_read && spans[0].opens_cycle, "a timeline starts with a reading");
        debug_assert!(
            spans[spans.len() - 1].end() == &rules.cycle * from_count(cycles),
            "the spans must cover whole cycles"
        );
        let clock = &rules.wall_clock;
        let starts_on_whole_seconds = |unit: &Rational| {
            spans.iter().map(|span| &span.start * unit).all(|seconds| seconds == seconds.floor())
        };
        let has_times_of_day = clock.start.is_some()
            && clock.seconds_per_unit.as_ref().is_some_and(starts_on_whole_seconds);
        Ok(Self { rules, spans, cycles, has_times_of_day })
    }

    /// The index of the following span, wrapping round at the end.
    pub fn next_span(&self, span: usize) -> usize {
        (span + 1) % self.spans.len()
    }

    /// The first span after this one that is read, or else the number of spans.
    pub fn next_reading(&self, span: usize) -> usize {
        (span + 1..self.spans.len())
            .find(|&later| self.spans[later].is_read)
            .unwrap_or(self.spans.len())
    }

    /// The indices of the spans of each cycle.
    pub fn cycle_ranges(&self) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        let mut first = 0;
        for cycle in self.spans.chunk_by(|_, next| !next.opens_cycle) {
            ranges.push(first..first + cycle.len());
            first += cycle.len();
        }
        ranges
    }

    /// The profile's rate of consumption in the span, without noise.
    pub fn consumption(&self, span: usize) -> &Amount {
        &self.rules.slots[self.spans[span].slot].consumption
    }

    /// Whether the station may run in the span.
    pub fn may_pump(&self, span: usize) -> bool {
        self.rules.may_pump[self.spans[span].slot]
    }

    pub fn longest_span(&self) -> Rational {
        self.spans.iter().map(|span| &span.length).max().cloned().unwrap_or_default()
    }

    pub fn has_unread_spans(&self) -> bool {
        self.spans.iter().any(|span| !span.is_read)
    }

    /// Whether the errors that the station adds to the level count from zero again at this span.
    ///
    /// They do at a reading. They also do after a surplus (a negative consumption) in a store that
    /// spills. Such a store cannot overflow, so the spread of its level limits nothing. It only
    /// tells where the nominal level lies, and in a full store that is the lowest level.
    pub fn forgets_errors(&self, span: usize) -> bool {
        // The first span is read, so any other has one before it.
        self.spans[span].is_read
            || (self.rules.spills && self.consumption(span - 1).hi.is_negative())
    }

    /// A name for the span's start that no other span has: `06:00`, `day 2 06:00` or `14 s`.
    pub fn start_name(&self, span: usize) -> String {
        let start = &self.spans[span].start;
        let clock = &self.rules.wall_clock;
        let seconds_per_unit = match &clock.seconds_per_unit {
            Some(seconds) if self.has_times_of_day => seconds,
            _ => {
                let units = &self.rules.units;
                let offset = units.duration(start.exact_text());
                return if units.time.is_empty() { format!("time {offset}") } else { offset };
            }
        };
        // With daylight saving, two spans could start at the same time of day.
        let time = clock.unshifted_time_of_day(start).unwrap_or_default();
        let has_weekday = clock.start.and_then(TimeOfDay::weekday).is_some();
        let (period_name, days) = if has_weekday { ("week", 7) } else { ("day", 1) };
        let period_seconds = Rational::from(days * SECONDS_IN_A_DAY);
        match floor_to_count(&(start * seconds_per_unit / period_seconds)) {
            0 => time,
            periods => format!("{period_name} {} {time}", periods + 1),
        }
    }
}

/// The greatest `max_span` that is used: an hour, if the cycle is a day.
pub fn coarsest_max_span(rules: &Rules) -> Rational {
    &rules.cycle / Rational::from(LEAST_PARTS_OF_A_CYCLE)
}

/// The length of the equal parts, none longer than `max_span`, into which a slot is subdivided.
/// They come from halving the coarsest parts, so a smaller `max_span` keeps all cuts of a larger.
pub fn part_length(rules: &Rules, slot_duration: &Rational, max_span: &Rational) -> Rational {
    let mut part = slot_duration / (slot_duration / coarsest_max_span(rules)).ceil();
    while part > *max_span {
        part = part / Rational::from(2);
    }
    part
}

fn cut_into_spans(
    rules: &Rules,
    cycles: usize,
    max_span: Option<&Rational>,
) -> Result<Vec<Span>, PlantError> {
    let reserve_edges: BTreeSet<&Rational> =
        rules.reserves.iter().flat_map(|reserve| [&reserve.times.lo, &reserve.times.hi]).collect();
    let mut spans = Vec::new();
    let mut time = Rational::ZERO;
    let mut next_reading = Rational::ZERO;
    for cycle in 0..cycles {
        let cycle_start = &rules.cycle * from_count(cycle);
        for (slot_index, slot) in rules.slots.iter().enumerate() {
            let part = match max_span {
                Some(max_span) => part_length(rules, &slot.duration, max_span),
                None => slot.duration.clone(),
            };
            let slot_end = &time + &slot.duration;
            let mut part_end = &time + &part;
            while time < slot_end {
                let is_read = time == next_reading;
                if is_read {
                    next_reading += &rules.read_every;
                }
                if time == part_end {
                    part_end += &part;
                }
                let time_in_cycle = &time - &cycle_start;
                let mut end = (&part_end).min(&next_reading).clone();
                let later = (Excluded(&time_in_cycle), Unbounded);
                if let Some(&edge) = reserve_edges.range::<Rational, _>(later).next() {
                    end = end.min(edge + &cycle_start);
                }
                debug_assert!(time < end && end <= slot_end, "a span takes time, within its slot");
                spans.push(Span {
                    slot: slot_index,
                    length: &end - &time,
                    start: time,
                    is_read,
                    opens_cycle: time_in_cycle.is_zero(),
                    reserve: highest_reserve_at(rules, &time_in_cycle),
                });
                time = end;
            }
        }
        if spans.len() > limits::STEPS {
            let cause = PlantCause::TooLarge { what: "steps", limit: limits::STEPS };
            return Err(cause.at(Setting::ReadEvery));
        }
    }
    debug_assert!(time == next_reading, "a reading must be due when the timeline wraps round");
    Ok(spans)
}

fn highest_reserve_at(rules: &Rules, time_in_cycle: &Rational) -> Option<Rational> {
    (rules.reserves.iter())
        .filter(|reserve| reserve.times.lo <= *time_in_cycle && *time_in_cycle < reserve.times.hi)
        .map(|reserve| reserve.level.clone())
        .max()
}

/// After how many cycles a reading falls on the cycle's start again. A timeline that no model could
/// hold is refused here, before any span is made.
fn cycles_until_readings_repeat(rules: &Rules) -> Result<usize, PlantError> {
    let common_divisor = rules.cycle.gcd(&rules.read_every);
    let cycles = &rules.read_every / &common_divisor;
    let readings = floor_to_count(&(&rules.cycle / &common_divisor));
    let slots = floor_to_count(&cycles).saturating_mul(rules.slots.len());
    if readings <= limits::STATES && slots <= limits::STEPS {
        return Ok(floor_to_count(&cycles));
    }
    let cause = if cycles == Rational::ONE {
        PlantCause::TooLarge { what: "states", limit: limits::STATES }
    } else {
        PlantCause::ReadingsDrift {
            cycle: rules.duration_text(&rules.cycle),
            cycles: cycles.readable(),
            limit: limits::STATES,
        }
    };
    Err(cause.at(Setting::ReadEvery))
}
