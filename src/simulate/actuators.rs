//! What a model's actions do, read from how its steps with and without them differ.

use std::collections::HashMap;

use crate::math::{Rational, graph};
use crate::model::Automaton;
use crate::model::automaton::{Path, Segment, Side, Step};
use crate::verify::replay::Phase;

pub struct Actuators<'a> {
    pub automaton: &'a Automaton,
    /// For each set of actions that a step has, the rate that it adds.
    added: HashMap<&'a [String], Rational>,
    slots: Slots,
    /// For each slot of the cycle, the cost of the first actions that can run in it.
    prices: HashMap<usize, &'a Rational>,
}

/// Where the states lie in the cycle, counted in slots. A segment may span several.
struct Slots {
    before_state: Vec<Option<usize>>,
    /// Zero if the graph has no cycle.
    in_a_cycle: usize,
}

/// Whether the step is left at a fixed time, as at the end of a slot.
fn ends_slot(step: &Step) -> bool {
    step.guard.iter().any(|bound| bound.side == Side::AtMost)
}

impl Slots {
    fn of(automaton: &Automaton) -> Self {
        let edges = automaton.segments.iter().map(|Segment { from, to, paths, .. }| {
            (*from, *to, paths[0].steps.iter().filter(|step| ends_slot(step)).count())
        });
        let (before_state, in_a_cycle) =
            graph::period(automaton.states.len(), edges, automaton.initial_state);
        Self { before_state, in_a_cycle }
    }

    /// The slot of each step on the segment's own path.
    fn along<'s>(&self, segment: &'s Segment) -> impl Iterator<Item = (usize, &'s Step)> {
        let mut before = self.before_state[segment.from].unwrap_or(0);
        segment.paths[0].steps.iter().map(move |step| {
            let slot = before.checked_rem(self.in_a_cycle).unwrap_or(before);
            before += usize::from(ends_slot(step));
            (slot, step)
        })
    }
}

/// The steps of the slot that holds step `at`.
fn slot_around(steps: &[Step], at: usize) -> [usize; 2] {
    let first = steps[..at].iter().rposition(ends_slot).map_or(0, |end| end + 1);
    [first, steps[at..].iter().position(ends_slot).map_or(steps.len() - 1, |end| at + end)]
}

/// The nearest step of the kind: in the same slot if there is one, else before, else after.
fn nearest(path: &Path, at: usize, has_action: bool) -> Option<&Step> {
    let (steps, [first, last]) = (&path.steps, slot_around(&path.steps, at));
    let slot = steps[first..=at].iter().rev().chain(&steps[at..=last]);
    let mut all = slot.chain(steps[..first].iter().rev()).chain(&steps[last..]);
    all.find(|step| if has_action { !step.actions.is_empty() } else { is_idle(step) })
}

/// What the step's actions add to an idle step of the same slot.
fn added_in_slot(path: &Path, at: usize) -> Option<Rational> {
    let [first, last] = slot_around(&path.steps, at);
    let idle = nearest(path, at, false).filter(|_| path.steps[first..=last].iter().any(is_idle))?;
    Some(&path.steps[at].rate.nominal - &idle.rate.nominal)
}

/// A step that cannot last says nothing of the rates around it.
fn is_idle(step: &Step) -> bool {
    step.actions.is_empty()
        && !step.invariant.iter().any(|bound| bound.side == Side::AtMost && bound.value.is_zero())
}

impl<'a> Actuators<'a> {
    pub fn of(automaton: &'a Automaton) -> Self {
        let paths = || automaton.segments.iter().flat_map(|segment| &segment.paths);
        let mut added: HashMap<&[String], Rational> = HashMap::new();
        let from_nearest = |path: &Path, at: usize| {
            Some(&path.steps[at].rate.nominal - &nearest(path, at, false)?.rate.nominal)
        };
        for measure in [added_in_slot, from_nearest] {
            for (path, at) in
                paths().flat_map(|path| (0..path.steps.len()).map(move |at| (path, at)))
            {
                let actions = &path.steps[at].actions[..];
                if !actions.is_empty() && !added.contains_key(actions) {
                    added.extend(measure(path, at).map(|rate| (actions, rate)));
                }
            }
        }
        let slots = Slots::of(automaton);
        let mut prices: HashMap<usize, &Rational> = HashMap::new();
        let steps = automaton.segments.iter().flat_map(|segment| slots.along(segment));
        // A station's slots are compared by one and the same of its modes.
        let first = automaton
            .segments
            .iter()
            .flat_map(Segment::steps)
            .find(|step| !step.actions.is_empty());
        let is_priced = |step: &Step| match automaton.plant() {
            Some(_) => first.is_some_and(|first| first.actions == step.actions),
            None => !step.actions.is_empty(),
        };
        for (slot, step) in steps.filter(|(_, step)| is_priced(step)) {
            prices.entry(slot).or_insert(&step.cost);
        }
        Self { automaton, added, slots, prices }
    }

    /// The model's only action and its rate, if it fills the store.
    pub fn pump(&self) -> Option<(&'a str, f64)> {
        let [action] = self.automaton.actions()[..] else { return None };
        let rate = self.added.values().next().filter(|rate| rate.is_positive())?;
        Some((action, rate.to_f64()))
    }

    fn current(&self, phase: &Phase) -> impl Iterator<Item = (&'a Path, usize)> {
        self.automaton.segments[phase.segment].paths.iter().zip(phase.position.clone())
    }

    /// Whether the environment has picked a segment in which no action can run, as when a pump fails.
    pub fn are_withheld(&self, phase: &Phase) -> bool {
        let segment = &self.automaton.segments[phase.segment];
        self.automaton.states[segment.from].environment
            && !self.added.is_empty()
            && segment.steps().all(|step| step.actions.is_empty())
    }

    /// The part of the nominal rate that is due to the actions.
    pub fn inflow(&self, phase: &Phase) -> Rational {
        let active = self.current(phase).filter(|(path, at)| !path.steps[*at].actions.is_empty());
        let added = active.map(|(path, at)| {
            let step = &path.steps[at];
            let elsewhere = || self.added.get(&step.actions[..]).cloned();
            added_in_slot(path, at).or_else(elsewhere).unwrap_or_else(|| step.rate.nominal.clone())
        });
        added.sum()
    }

    /// What an action costs per unit of time during the phase, whether it runs or not.
    pub fn price(&self, phase: &Phase) -> Rational {
        let in_this_slot = |(path, at): (&'a Path, usize)| {
            let [first, last] = slot_around(&path.steps, at);
            let has_action = path.steps[first..=last].iter().any(|step| !step.actions.is_empty());
            Some(
                &nearest(path, at, true)
                    .filter(|_| has_action && self.automaton.plant().is_none())?
                    .cost,
            )
        };
        let on_another_route = || {
            let mut slots = self.slots.along(&self.automaton.segments[phase.segment]);
            self.prices.get(&slots.nth(phase.position[0])?.0).copied()
        };
        let nearby = |(path, at): (&'a Path, usize)| Some(&nearest(path, at, true)?.cost);
        let price = self.current(phase).find_map(in_this_slot).or_else(on_another_route);
        price.or_else(|| self.current(phase).find_map(nearby)).cloned().unwrap_or_default()
    }

    /// What the phase would cost per unit of time with no action running.
    pub fn idle_cost(&self, phase: &Phase) -> Rational {
        let idle = self.current(phase).filter_map(|(path, at)| nearest(path, at, false));
        idle.map(|step| &step.cost).sum()
    }
}
