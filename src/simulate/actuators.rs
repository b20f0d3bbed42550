//! What the simulation knows of a model's actuators: the rate that each set of actions adds, and
//! what running it costs.
//!
//! An automaton only has each step's net rate and total cost. Outages, recorded consumption, the
//! baselines and the plots need to split these into the actions' part and the rest. A drawn model
//! does not state that split, so it is inferred by comparing a step with an *idle* one, which has
//! no action. If one step has the rate 1.0 with `pump` and its neighbour -1.2 without, the pump
//! adds 2.2. Plants are treated alike, with the exceptions in [`Conventions`].
//!
//! The comparison is best made within a *slot*: a run of steps that ends at a fixed time, and in
//! which the consumption and the price are taken to be constant.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::conventions::{Conventions, PriceSource};
use crate::math::{Rational, graph};
use crate::model::Automaton;
use crate::model::automaton::{Path, Segment, Side, Step};
use crate::verify::replay::Phase;

/// The description of a model's actuators. Making it reads every step, so make it once for a run.
pub struct Actuators<'a> {
    pub automaton: &'a Automaton,
    pub(super) conventions: Conventions<'a>,
    /// The rate that each set of actions adds, measured at the first step where that is possible.
    added_rates: HashMap<&'a [String], Rational>,
    slots: SlotNumbers,
    /// The price in each slot of the cycle in which an action can run.
    slot_prices: HashMap<usize, &'a Rational>,
}

/// A model's only action, which fills the store.
#[derive(Clone, Copy)]
pub struct SinglePump<'a> {
    pub action: &'a str,
    /// What it adds to the level's rate. It is positive.
    pub rate: f64,
}

impl<'a> Actuators<'a> {
    pub fn of(automaton: &'a Automaton) -> Self {
        let conventions = Conventions::of(automaton);
        let slots = SlotNumbers::of(automaton);
        let slot_prices = slot_prices(automaton, &slots, conventions.prices);
        Self { automaton, conventions, added_rates: added_rates(automaton), slots, slot_prices }
    }

    /// `None` unless the model has exactly one action, and that action fills the store.
    pub fn pump(&self) -> Option<SinglePump<'a>> {
        let [action] = self.automaton.actions()[..] else { return None };
        let rate = self.added_rates.values().next()?;
        rate.is_positive().then(|| SinglePump { action, rate: rate.to_f64() })
    }

    /// Whether the environment has picked a segment in which no action can run, as when a pump fails.
    pub fn are_withheld(&self, phase: &Phase) -> bool {
        let segment = &self.automaton.segments[phase.segment];
        self.automaton.states[segment.from].environment
            && !self.added_rates.is_empty()
            && !segment.steps().any(has_action)
    }

    /// The part of the phase's nominal rate that is due to its actions.
    pub fn inflow(&self, phase: &Phase) -> Rational {
        let active = self.current_steps(phase).filter(|place| has_action(place.step()));
        active.map(|place| self.added_rate(place)).sum()
    }

    /// What an action costs per unit of time during the phase, whether it runs or not.
    pub fn price(&self, phase: &Phase) -> Rational {
        let nearest_cost = |place: StepPlace<'a>| Some(&place.nearest(has_action)?.cost);
        if self.conventions.prices == PriceSource::NearestAction {
            let mut in_slot = self.current_steps(phase).filter(|place| place.slot_has(has_action));
            if let Some(cost) = in_slot.find_map(nearest_cost) {
                return cost.clone();
            }
        }
        // Another segment may run an action in this slot, even if the present one does not.
        let price =
            self.slot_price(phase).or_else(|| self.current_steps(phase).find_map(nearest_cost));
        price.cloned().unwrap_or_default()
    }

    /// What the phase would cost per unit of time with no action running.
    pub fn idle_cost(&self, phase: &Phase) -> Rational {
        let idle_steps = self.current_steps(phase).filter_map(|place| place.nearest(is_idle));
        idle_steps.map(|step| &step.cost).sum()
    }

    /// The step that each path is in during the phase.
    fn current_steps(&self, phase: &Phase) -> impl Iterator<Item = StepPlace<'a>> {
        let paths = &self.automaton.segments[phase.segment].paths;
        paths.iter().zip(&phase.position).map(|(path, &index)| StepPlace { path, index })
    }

    /// What the step's actions add. With no idle step to compare with, that is its whole rate.
    fn added_rate(&self, place: StepPlace) -> Rational {
        let step = place.step();
        place
            .rate_above_idle_in_slot()
            .or_else(|| self.added_rates.get(&step.actions[..]).cloned())
            .unwrap_or_else(|| step.rate.nominal.clone())
    }

    fn slot_price(&self, phase: &Phase) -> Option<&'a Rational> {
        let segment = &self.automaton.segments[phase.segment];
        let (slot, _) = self.slots.along(segment).nth(phase.position[0])?;
        self.slot_prices.get(&slot).copied()
    }
}

/// Measures each set of actions against an idle step of the same slot, or else against any.
fn added_rates<'a>(automaton: &'a Automaton) -> HashMap<&'a [String], Rational> {
    let mut rates: HashMap<&'a [String], Rational> = HashMap::new();
    for measure in [StepPlace::rate_above_idle_in_slot, StepPlace::rate_above_idle] {
        for path in automaton.segments.iter().flat_map(|segment| &segment.paths) {
            for (index, step) in path.steps.iter().enumerate() {
                if has_action(step)
                    && !rates.contains_key(&step.actions[..])
                    && let Some(rate) = measure(StepPlace { path, index })
                {
                    rates.insert(&step.actions, rate);
                }
            }
        }
    }
    rates
}

/// For each slot, the cost of the first step in it that `source` accepts.
fn slot_prices<'a>(
    automaton: &'a Automaton,
    slots: &SlotNumbers,
    source: PriceSource,
) -> HashMap<usize, &'a Rational> {
    let mut all_steps = automaton.segments.iter().flat_map(Segment::steps);
    let first_active = all_steps.find(|step| has_action(step));
    let sets_price = |step: &Step| match source {
        PriceSource::NearestAction => has_action(step),
        PriceSource::FirstMode => first_active.is_some_and(|first| first.actions == step.actions),
    };
    let mut prices = HashMap::new();
    for (slot, step) in automaton.segments.iter().flat_map(|segment| slots.along(segment)) {
        if sets_price(step) {
            prices.entry(slot).or_insert(&step.cost);
        }
    }
    prices
}

fn has_action(step: &Step) -> bool {
    !step.actions.is_empty()
}

/// Whether the step has no action and can last. One that cannot says nothing of the rates around it.
fn is_idle(step: &Step) -> bool {
    step.actions.is_empty()
        && !step.invariant.iter().any(|bound| bound.side == Side::AtMost && bound.value.is_zero())
}

/// Whether the step's guard has a deadline, which is taken for the end of a slot.
fn ends_slot(step: &Step) -> bool {
    step.guard.iter().any(|bound| bound.side == Side::AtMost)
}

/// A step among its neighbours on a path.
#[derive(Clone, Copy)]
struct StepPlace<'a> {
    path: &'a Path,
    index: usize,
}

impl<'a> StepPlace<'a> {
    fn step(self) -> &'a Step {
        &self.path.steps[self.index]
    }

    /// The indices of the steps in the same slot.
    fn slot(self) -> RangeInclusive<usize> {
        let (before, from_here) = self.path.steps.split_at(self.index);
        let first = before.iter().rposition(ends_slot).map_or(0, |end| end + 1);
        let remaining = from_here.iter().position(ends_slot).unwrap_or(from_here.len() - 1);
        first..=self.index + remaining
    }

    fn slot_has(self, is_wanted: impl Fn(&Step) -> bool) -> bool {
        self.path.steps[self.slot()].iter().any(is_wanted)
    }

    /// The nearest wanted step: in the same slot if there is one, else before it, else after it.
    fn nearest(self, is_wanted: impl Fn(&Step) -> bool) -> Option<&'a Step> {
        let steps = &self.path.steps;
        let (first, last) = self.slot().into_inner();
        let in_slot = steps[first..=self.index].iter().rev().chain(&steps[self.index..=last]);
        let mut candidates = in_slot.chain(steps[..first].iter().rev()).chain(&steps[last..]);
        candidates.find(|step| is_wanted(step))
    }

    /// The step's nominal rate, less that of the nearest idle step on its path.
    fn rate_above_idle(self) -> Option<Rational> {
        Some(&self.step().rate.nominal - &self.nearest(is_idle)?.rate.nominal)
    }

    /// As `rate_above_idle`, but `None` unless that idle step is in the same slot.
    fn rate_above_idle_in_slot(self) -> Option<Rational> {
        if self.slot_has(is_idle) { self.rate_above_idle() } else { None }
    }
}

/// Numbers the slots of the cycle, so that steps of different segments can be matched by time.
struct SlotNumbers {
    /// For each state, the slots on some path to it from the initial state, if there is a path.
    before_state: Vec<Option<usize>>,
    /// The slots in one cycle, or zero if the graph has no cycle.
    per_cycle: usize,
}

impl SlotNumbers {
    fn of(automaton: &Automaton) -> Self {
        let edges = automaton.segments.iter().map(|segment| {
            let slots = segment.paths[0].steps.iter().filter(|step| ends_slot(step)).count();
            (segment.from, segment.to, slots)
        });
        let (before_state, per_cycle) =
            graph::period(automaton.states.len(), edges, automaton.initial_state);
        Self { before_state, per_cycle }
    }

    /// Each step on the segment's own path, with the number of its slot.
    fn along<'s>(&self, segment: &'s Segment) -> impl Iterator<Item = (usize, &'s Step)> {
        let mut passed = self.before_state[segment.from].unwrap_or(0);
        segment.paths[0].steps.iter().map(move |step| {
            let slot = passed.checked_rem(self.per_cycle).unwrap_or(passed);
            passed += usize::from(ends_slot(step));
            (slot, step)
        })
    }
}
