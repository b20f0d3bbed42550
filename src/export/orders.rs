//! A plan as its plant is told it: which actions are on, and for how long.

use std::collections::HashMap;

use crate::math::Rational;
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Side};
use crate::verify::replay::Phase;

/// One or more steps in a row in which the controller does the same.
pub struct Order<'a> {
    /// At the two ends of a piece.
    pub delays: [Rational; 2],
    /// Sorted.
    pub actions: Vec<&'a str>,
    /// The path whose transition ends it.
    pub path: usize,
    /// The position of its first step in the plan.
    pub step: usize,
    /// Orders of one kind become one when nothing is left between them. An order without a kind
    /// matters even if it takes no time, and joins no other.
    pub kind: Option<usize>,
}

/// Whether a clock leaves no choice of when the phase ends, as at the end of a slot.
fn ends_by_the_clock(automaton: &Automaton, phase: &Phase) -> bool {
    let invariants = phase.steps(automaton).flat_map(|step| &step.invariant);
    let bounds: Vec<&ClockBound> =
        phase.fired_steps(automaton).flat_map(|step| &step.guard).chain(invariants).collect();
    bounds.iter().filter(|bound| bound.side == Side::AtMost).any(|most| {
        let is_equal = |least: &&ClockBound| {
            (least.side, least.clock, &least.value) == (Side::AtLeast, most.clock, &most.value)
        };
        most.value.is_zero() || bounds.iter().any(is_equal)
    })
}

/// The phases with these `delays`, without empty ones, and joined wherever that hides no choice of
/// the controller's: between equal actions, if the rate stays or a clock makes it change.
pub fn orders<'a>(
    automaton: &'a Automaton,
    phases: &[Phase],
    delays: [&[Rational]; 2],
) -> Vec<Order<'a>> {
    let mut orders: Vec<Order> = Vec::new();
    // For each set of actions, its latest phase and that one's kind.
    let mut latest: HashMap<Vec<&str>, (usize, usize)> = HashMap::new();
    let (mut last_by_the_clock, mut kinds) = (None, 0..);
    for (step, phase) in phases.iter().enumerate() {
        let actions = phase.actions(automaton);
        let earlier = latest.get(&actions).filter(|(earlier, _)| {
            phases[*earlier].rate == phase.rate || last_by_the_clock >= Some(*earlier)
        });
        let kind = earlier.map(|(_, kind)| *kind).or_else(|| kinds.next()).unwrap_or_default();
        latest.insert(actions.clone(), (step, kind));
        let is_timed = ends_by_the_clock(automaton, phase);
        if is_timed {
            last_by_the_clock = Some(step);
        }
        let is_event = !phase.update.nominal.is_zero()
            && (!is_timed || phase.fired_steps(automaton).any(|step| !step.actions.is_empty()));
        let order = Order {
            delays: delays.map(|delays| delays[step].clone()),
            actions,
            path: phase.mover.unwrap_or(0),
            step,
            kind: (!is_event).then_some(kind),
        };
        match orders.last_mut() {
            _ if is_event => orders.push(order),
            _ if order.delays.iter().all(Rational::is_zero) => {}
            Some(last) if last.kind == order.kind => {
                last.delays = [0, 1].map(|side| &last.delays[side] + &order.delays[side]);
                last.path = order.path;
            }
            _ => orders.push(order),
        }
    }
    orders
}

/// One order for each phase: in a model without actions, only its place tells what a delay is for.
pub fn each_step<'a>(phases: &[Phase], delays: [&[Rational]; 2]) -> Vec<Order<'a>> {
    let order = |(step, phase): (usize, &Phase)| Order {
        delays: delays.map(|delays| delays[step].clone()),
        actions: Vec::new(),
        path: phase.mover.unwrap_or(0),
        step,
        kind: None,
    };
    phases.iter().enumerate().map(order).collect()
}
