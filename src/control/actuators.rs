//! What a model's actions do, read from how its steps with and without them differ.

use num_integer::Integer;

use super::replay::Phase;
use crate::math::{Rational, graph};
use crate::model::Automaton;
use crate::model::automaton::{Path, Side, Step};

pub struct Actuators<'a> {
    pub automaton: &'a Automaton,
    /// The model's only action, and the rate that it adds.
    single: Option<(&'a str, Rational)>,
    /// For each state, its place in the cycle.
    places: Vec<usize>,
    /// For each place, the cost of the first action that can follow it.
    prices: Vec<Option<Rational>>,
}

/// Whether the step is left at a fixed time, as at the end of a slot.
fn ends_slot(step: &Step) -> bool {
    step.guard.iter().any(|bound| bound.side == Side::AtMost)
}

/// The nearest step of the kind: in the same slot if there is one, else before, else after.
fn nearest(path: &Path, at: usize, has_action: bool) -> Option<&Step> {
    let steps = &path.steps;
    let first = steps[..at].iter().rposition(ends_slot).map_or(0, |end| end + 1);
    let last = steps[at..].iter().position(ends_slot).map_or(steps.len() - 1, |end| at + end);
    let slot = steps[first..=at].iter().rev().chain(&steps[at..=last]);
    let mut all = slot.chain(steps[..first].iter().rev()).chain(&steps[last..]);
    all.find(|step| step.action.is_some() == has_action)
}

impl<'a> Actuators<'a> {
    pub fn of(automaton: &'a Automaton) -> Self {
        let paths = || automaton.segments.iter().flat_map(|segment| &segment.paths);
        let added = paths().find_map(|path| {
            let at = path.steps.iter().position(|step| step.action.is_some())?;
            Some(path.steps[at].rate.midpoint() - nearest(path, at, false)?.rate.midpoint())
        });
        let single = if let [only] = automaton.actions()[..] { Some(only) } else { None };
        let hops =
            graph::distances(automaton.states.len(), automaton.edges(), automaton.initial_state);
        let detours = automaton.edges().filter_map(|(from, to)| Some(hops[from]? + 1 - hops[to]?));
        let period = detours.fold(0, |period: usize, detour| period.gcd(&detour));
        let place = |hops: &Option<usize>| hops.map_or(0, |n| n.checked_rem(period).unwrap_or(n));
        let places: Vec<usize> = hops.iter().map(place).collect();
        let mut prices: Vec<Option<Rational>> = vec![None; places.len()];
        for segment in automaton.segments.iter().rev() {
            if let Some(step) = segment.steps().find(|step| step.action.is_some()) {
                prices[places[segment.from]] = Some(step.cost.clone());
            }
        }
        Self { automaton, single: single.zip(added), places, prices }
    }

    /// The model's only action and its rate, if it fills the store.
    pub fn pump(&self) -> Option<(&'a str, f64)> {
        let (action, rate) = self.single.as_ref().filter(|(_, rate)| rate.is_positive())?;
        Some((action, rate.to_f64()))
    }

    fn current(&self, phase: &Phase) -> impl Iterator<Item = (&'a Path, usize)> {
        self.automaton.segments[phase.segment].paths.iter().zip(phase.position.clone())
    }

    /// The part of the nominal rate that is due to the actions.
    pub fn inflow(&self, phase: &Phase) -> Rational {
        let active = self.current(phase).filter(|(path, at)| path.steps[*at].action.is_some());
        let added = active.map(|(path, at)| match (nearest(path, at, false), &self.single) {
            (Some(idle), _) => path.steps[at].rate.midpoint() - idle.rate.midpoint(),
            (None, Some((_, rate))) => rate.clone(),
            (None, None) => path.steps[at].rate.midpoint(),
        });
        added.sum()
    }

    /// What an action costs per unit of time during the phase, whether it runs or not.
    pub fn price(&self, phase: &Phase) -> Rational {
        let nearby = self.current(phase).find_map(|(path, at)| nearest(path, at, true));
        let place = self.places[self.automaton.segments[phase.segment].from];
        nearby.map(|step| &step.cost).or(self.prices[place].as_ref()).cloned().unwrap_or_default()
    }

    /// What the phase would cost per unit of time with no action running.
    pub fn idle_cost(&self, phase: &Phase) -> Rational {
        let idle = self.current(phase).filter_map(|(path, at)| nearest(path, at, false));
        idle.map(|step| &step.cost).sum()
    }
}
