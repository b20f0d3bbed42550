//! What sets the least bound: where the worst runs touch the two bounds.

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

/// Touches of one wall that follow each other without a break.
pub struct Spot {
    /// `the lower bound between 07:00 and 09:00`, `the upper bound in step 3 of loop`.
    pub text: String,
    pub first: StepAt,
}

/// For each step, a time that encloses the stay in it, counted from the segment's start. It follows
/// from the clock bounds by interval arithmetic; `None` where they set no end.
fn stays(path: &Path, clocks: usize) -> Vec<Option<Interval>> {
    let mut resets = vec![(Rational::ZERO, Some(Rational::ZERO)); clocks];
    let mut earliest = Rational::ZERO;
    let mut found: Vec<(Rational, Option<Rational>)> = Vec::new();
    for step in &path.steps {
        let (entered, mut latest) = (earliest.clone(), None::<Rational>);
        for bound in step.guard.iter().chain(&step.invariant) {
            let (reset_from, reset_until) = &resets[bound.clock];
            match bound.side {
                Side::AtLeast => earliest = earliest.max(reset_from + &bound.value),
                Side::AtMost => {
                    let end = reset_until.as_ref().map(|until| until + &bound.value);
                    latest = latest.into_iter().chain(end).min();
                }
            }
        }
        step.reset.iter().for_each(|&clock| resets[clock] = (earliest.clone(), latest.clone()));
        found.push((entered, latest));
    }
    let mut next_latest: Option<Rational> = None;
    let backwards = found.into_iter().rev().map(|(entered, latest)| {
        next_latest = next_latest.take().into_iter().chain(latest).min();
        Interval::new(entered, next_latest.clone()?)
    });
    let mut stays: Vec<Option<Interval>> = backwards.collect();
    stays.reverse();
    stays
}

impl Bottleneck {
    pub fn bound_name(bound_side: BoundSide) -> &'static str {
        if bound_side == BoundSide::Lower { "lower bound" } else { "upper bound" }
    }

    /// When the touch can happen, counted from the start of its first step's segment.
    pub fn stay(&self, binding: &Binding) -> Option<Interval> {
        let first = binding.steps[0];
        let path = &self.automaton.segments[first.segment].paths[first.path];
        let stays = stays(path, self.automaton.clocks.len());
        let on_path = |at: &&StepAt| (at.segment, at.path) == (first.segment, first.path);
        let stays = binding.steps.iter().filter(on_path).map(|at| stays[at.step].clone());
        stays.reduce(|one, other| Some(one?.hull(&other?)))?
    }

    /// When the touch can begin and end, in words, where that helps to find it.
    fn times(&self, binding: &Binding) -> Option<[String; 2]> {
        let (automaton, stay) = (&self.automaton, self.stay(binding)?);
        let segment = &automaton.segments[binding.steps[0].segment];
        let [from, to] = [&stay.lo, &stay.hi].map(|time| automaton.time_of_day(segment.from, time));
        let offset = automaton.plant().map(|plant| plant.offsets[segment.from].clone());
        let is_long = offset.is_some()
            || (automaton.segments.len() == 1 && segment.steps().count() >= LONG_PATH);
        let since_start = || {
            [&stay.lo, &stay.hi].map(|time| {
                automaton.units().duration((time + offset.clone().unwrap_or_default()).readable())
            })
        };
        from.zip(to).map(Into::into).or_else(|| is_long.then(since_start))
    }

    fn step_name(&self, at: StepAt) -> String {
        let segment = &self.automaton.segments[at.segment];
        let path = &segment.paths[at.path];
        let owner = if at.path == 0 { &segment.name } else { &path.name };
        match &path.steps[at.step].name {
            Some(name) => format!("{name}, step {} of {owner}", at.step + 1),
            None => format!("step {} of {owner}", at.step + 1),
        }
    }

    /// In the order of their first touches.
    pub fn spots(&self) -> Vec<Spot> {
        let mut merged: Vec<(&Binding, Option<[String; 2]>)> = Vec::new();
        for binding in &self.bindings {
            let before =
                merged.iter_mut().rfind(|(earlier, _)| earlier.bound_side == binding.bound_side);
            match (before, self.times(binding)) {
                (Some((_, Some([_, end]))), Some([from, to])) if *end == from || *end == to => {
                    *end = to
                }
                (_, times) => merged.push((binding, times)),
            }
        }
        let spot = |(binding, times): (&Binding, Option<[String; 2]>)| {
            let first = binding.steps[0];
            let own = &self.automaton.segments[first.segment].paths[first.path].steps[first.step]
                .bounds
                .lower;
            let is_reserve = binding.bound_side == BoundSide::Lower
                && own.as_ref() > Some(&self.automaton.bounds.lo);
            let bound_side =
                if is_reserve { "reserve" } else { Self::bound_name(binding.bound_side) };
            let text = match times {
                Some([from, to]) if from == to => format!("the {bound_side} at {from}"),
                Some([from, to]) => format!("the {bound_side} between {from} and {to}"),
                None => format!("the {bound_side} in {}", self.step_name(first)),
            };
            Spot { text, first }
        };
        merged.into_iter().map(spot).collect()
    }
}

impl Inquiry {
    /// Needs the least bound as `least_bound` gives it. It takes some dozens of solves.
    pub fn bottleneck(&self, least: &Rational, token: &CancelToken) -> Result<Bottleneck, Error> {
        let automaton = self.bounded().with_upper(least.clone());
        let bindings = bindings(&automaton, &automaton.simultaneous_segments(), least, token)?;
        Ok(Bottleneck { bindings, automaton })
    }
}
