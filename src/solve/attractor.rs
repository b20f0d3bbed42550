//! The layers of an attractor, by backward iteration of the controllable predecessor.
//!
//! A layer holds a set of estimates for each state. Layer 0 is given. Layer `k + 1` is made from the
//! estimates from which one plan ends in layer `k`, whatever the environment does. So the depth of a
//! layer counts plans, and not segments: a plan passes through unread states, and their sets in a
//! layer are those from which the rest of the plan ends in that same layer.
//!
//! This file only computes the sets. `control::attractor` adds the plans between them.

use std::sync::Arc;

use crate::math::{IntervalSet, Rational};
use crate::model::Automaton;
use crate::solve::winning::game::Game;

/// For each state, a set of estimates.
pub type Layer = Arc<[IntervalSet]>;

/// How a layer follows from the one before it, `last`.
enum Recurrence {
    /// `last ∪ Pre(last)`. Layer `k` reaches layer 0 in at most `k` plans.
    Reach,
    /// As `Reach`, but a read state only gains estimates that lie in these sets.
    ReachWithin(Layer),
    /// `Pre(last)`. Layer `k` reaches layer 0 in exactly `k` plans.
    Survive,
}

/// The layers that have been computed so far. There is always at least one.
pub struct Layers {
    recurrence: Recurrence,
    read_states: Vec<usize>,
    /// Each unread state comes after those that it leads to.
    unread_last_first: Vec<usize>,
    layers: Vec<Layer>,
}

impl Layers {
    /// Layer `k` will hold the estimates that can be steered into `goal` in at most `k` plans.
    pub fn reaching(automaton: &Automaton, goal: Layer) -> Self {
        Self::new(automaton, Recurrence::Reach, goal)
    }

    /// As `reaching`, but every reading on the way to `goal` must lie in `safe`.
    pub fn reaching_within(automaton: &Automaton, goal: Layer, safe: Layer) -> Self {
        Self::new(automaton, Recurrence::ReachWithin(safe), goal)
    }

    /// Layer `k` will hold the estimates from which `k` more plans can keep the bounds, and end with
    /// one of `last_readings`. `game` must be the automaton's.
    pub fn surviving(
        automaton: &Automaton,
        game: &Game<Rational>,
        last_readings: IntervalSet,
    ) -> Self {
        let mut first = vec![last_readings; automaton.states.len()];
        for state in automaton.unread_last_first() {
            first[state] = game.predecessors(state, &first);
        }
        Self::new(automaton, Recurrence::Survive, first.into())
    }

    fn new(automaton: &Automaton, recurrence: Recurrence, first: Layer) -> Self {
        debug_assert_eq!(first.len(), automaton.states.len(), "a layer has a set for each state");
        Self {
            recurrence,
            read_states: automaton.read_states().collect(),
            unread_last_first: automaton.unread_last_first(),
            layers: vec![first],
        }
    }

    /// The index of the last layer.
    pub fn depth(&self) -> usize {
        self.layers.len() - 1
    }

    pub fn layer(&self, depth: usize) -> &Layer {
        &self.layers[depth]
    }

    pub fn last(&self) -> &Layer {
        self.layer(self.depth())
    }

    /// The index of the first layer that holds the estimate, if any does so far.
    pub fn first_holding(&self, state: usize, estimate: &Rational) -> Option<usize> {
        self.layers.iter().position(|layer| layer[state].contains(estimate))
    }

    /// Adds the next layer, by one step backwards in the automaton's `game`. Returns false, and adds
    /// nothing, if the layers reach for a goal and have come to their fixpoint. The layers of
    /// `surviving` always go on, because their callers count plans by them.
    pub fn grow(&mut self, game: &Game<Rational>) -> bool {
        let last = self.last();
        let keeps_last = !matches!(self.recurrence, Recurrence::Survive);
        let next_set = |state: usize, onward: &[IntervalSet]| {
            let predecessors = game.predecessors(state, onward);
            if keeps_last { last[state].union(&predecessors) } else { predecessors }
        };

        let mut next = vec![IntervalSet::default(); last.len()];
        for &state in &self.read_states {
            next[state] = next_set(state, last);
        }
        for &state in &self.unread_last_first {
            next[state] = next_set(state, &next);
        }
        if let Recurrence::ReachWithin(safe) = &self.recurrence {
            for &state in &self.read_states {
                next[state] = last[state].union(&next[state].intersect(&safe[state]));
            }
        }

        if keeps_last && next[..] == last[..] {
            return false;
        }
        self.layers.push(next.into());
        true
    }
}
