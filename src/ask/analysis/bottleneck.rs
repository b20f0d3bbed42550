//! What sets the least bound: the steps at which the two bounds bind, and when those take place.
//!
//! `solve::bindings` finds the steps. This file gives them times and words, such as "the lower bound
//! between 07:00 and 09:00".

use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::math::{CancelToken, Interval, Rational};
use crate::model::Automaton;
use crate::model::automaton::{Path, Side};
use crate::model::diagnostic::StepAt;
use crate::solve::{Binding, BoundSide, bindings};

/// In a shorter path without a time of day, a step's number says more than its times.
const LONG_PATH: usize = 6;

#[derive(Clone, Debug)]
pub struct Bottleneck {
    /// The automaton under its least bound.
    pub automaton: Automaton,
    /// If the bounds held at these places alone, no smaller bound would do.
    pub bindings: Vec<Binding>,
}

/// Bindings of one bound that follow each other without a break.
pub struct Spot {
    /// `the lower bound between 07:00 and 09:00`, `the upper bound in step 3 of loop`.
    pub text: String,
    pub first: StepAt,
}

/// The earliest and the latest time of an event. `latest` is `None` if nothing limits it.
#[derive(Clone)]
struct TimeRange {
    earliest: Rational,
    latest: Option<Rational>,
}

/// The tighter of two deadlines, where `None` is no deadline.
fn sooner(one: Option<Rational>, other: Option<Rational>) -> Option<Rational> {
    one.into_iter().chain(other).min()
}

/// For each step, an interval that encloses the stay in it, counted from the segment's start. It
/// follows from the clock bounds by interval arithmetic, and is `None` where they set no end.
fn stays(path: &Path, clocks: usize) -> Vec<Option<Interval>> {
    let start = TimeRange { earliest: Rational::ZERO, latest: Some(Rational::ZERO) };
    let mut last_resets = vec![start; clocks];
    let mut earliest = Rational::ZERO;
    // Forwards: each step's earliest entry, and the latest exit that its own bounds allow.
    let mut ranges: Vec<TimeRange> = Vec::new();
    for step in &path.steps {
        let entered = earliest.clone();
        let mut latest: Option<Rational> = None;
        for bound in step.guard.iter().chain(&step.invariant) {
            let reset = &last_resets[bound.clock];
            match bound.side {
                Side::AtLeast => earliest = earliest.max(&reset.earliest + &bound.value),
                Side::AtMost => {
                    latest = sooner(latest, reset.latest.as_ref().map(|time| time + &bound.value));
                }
            }
        }
        for &clock in &step.reset {
            last_resets[clock] = TimeRange { earliest: earliest.clone(), latest: latest.clone() };
        }
        ranges.push(TimeRange { earliest: entered, latest });
    }
    // Backwards: a step also ends before the deadline of every later step.
    let mut deadline: Option<Rational> = None;
    let mut stays: Vec<Option<Interval>> = Vec::new();
    for range in ranges.into_iter().rev() {
        deadline = sooner(deadline, range.latest);
        stays.push(deadline.clone().and_then(|end| Interval::new(range.earliest, end)));
    }
    stays.reverse();
    stays
}

impl Bottleneck {
    pub fn bound_name(bound_side: BoundSide) -> &'static str {
        if bound_side == BoundSide::Lower { "lower bound" } else { "upper bound" }
    }

    /// When the bound can bind, counted from the start of the segment of the binding's first step.
    /// It is `None` if the clocks set no end to that.
    pub fn stay(&self, binding: &Binding) -> Option<Interval> {
        let first = binding.steps[0];
        let path = &self.automaton.segments[first.segment].paths[first.path];
        let stays = stays(path, self.automaton.clocks.len());
        let mut hull = stays[first.step].clone()?;
        for other in &binding.steps[1..] {
            if other.segment == first.segment && other.path == first.path {
                hull = hull.hull(stays[other.step].as_ref()?);
            }
        }
        Some(hull)
    }

    /// The two ends of `stay` as text, or `None` if the step's name says more.
    fn times(&self, binding: &Binding) -> Option<[String; 2]> {
        let automaton = &self.automaton;
        let stay = self.stay(binding)?;
        let ends = [&stay.lo, &stay.hi];
        let segment = &automaton.segments[binding.steps[0].segment];
        if let [Some(from), Some(to)] = ends.map(|time| automaton.time_of_day(segment.from, time)) {
            return Some([from, to]);
        }
        let is_one_long_path =
            automaton.segments.len() == 1 && segment.steps().count() >= LONG_PATH;
        let segment_start = match automaton.plant() {
            Some(plant) => plant.offsets[segment.from].clone(),
            None if is_one_long_path => Rational::ZERO,
            None => return None,
        };
        Some(ends.map(|time| automaton.units().duration((time + &segment_start).readable())))
    }

    /// Where the step is, for a binding without times: `in step 3 of loop`.
    fn place_in_words(&self, place: StepAt) -> String {
        let segment = &self.automaton.segments[place.segment];
        if self.automaton.plant().is_some() {
            // The builder's names for segments and steps mean nothing to a plant's user.
            return format!("after {}", self.automaton.moment_of(segment.from));
        }
        let path = &segment.paths[place.path];
        let owner = if place.path == 0 { &segment.name } else { &path.name };
        let number = place.step + 1;
        match &path.steps[place.step].name {
            Some(name) => format!("in {name}, step {number} of {owner}"),
            None => format!("in step {number} of {owner}"),
        }
    }

    /// The bindings in words, in their order. Those of one bound are merged if their times adjoin,
    /// as far as the times are shown.
    pub fn spots(&self) -> Vec<Spot> {
        let mut merged: Vec<(&Binding, Option<[String; 2]>)> = Vec::new();
        for binding in &self.bindings {
            let previous =
                merged.iter_mut().rfind(|(earlier, _)| earlier.bound_side == binding.bound_side);
            match (previous, self.times(binding)) {
                (Some((_, Some([_, end]))), Some([from, to])) if *end == from || *end == to => {
                    *end = to;
                }
                (_, times) => merged.push((binding, times)),
            }
        }
        merged.into_iter().map(|(binding, times)| self.spot(binding, times)).collect()
    }

    fn spot(&self, binding: &Binding, times: Option<[String; 2]>) -> Spot {
        let first = binding.steps[0];
        let step = &self.automaton.segments[first.segment].paths[first.path].steps[first.step];
        let is_reserve = binding.bound_side == BoundSide::Lower
            && step.bounds.lower.as_ref().is_some_and(|own| *own > self.automaton.bounds.lo);
        let bound = if is_reserve { "reserve" } else { Self::bound_name(binding.bound_side) };
        let text = match times {
            Some([from, to]) if from == to => format!("the {bound} at {from}"),
            Some([from, to]) => format!("the {bound} between {from} and {to}"),
            None => format!("the {bound} {}", self.place_in_words(first)),
        };
        Spot { text, first }
    }
}

impl Inquiry {
    /// Finds the binding bounds, by some dozens of solves. `least` must be what `least_bound`
    /// gives.
    pub fn bottleneck(&self, least: &Rational, token: &CancelToken) -> Result<Bottleneck, Error> {
        let automaton = self.automaton_to_bound().with_upper(least.clone());
        let bindings = bindings(&automaton, &automaton.simultaneous_segments(), least, token)?;
        Ok(Bottleneck { bindings, automaton })
    }
}
