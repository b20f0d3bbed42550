//! The numbers by which the C knows states and segments.
//!
//! It knows only the states at which the level is read, and the segments that leave them. Its caller
//! keeps nothing but a state's number between two plans. So a controller with memory gets one further
//! state number for each pair of a state and an aim, after those of the real states.

use std::collections::HashMap;

use crate::control::schedule::{Piece, Schedule};
use crate::math::Interval;
use crate::model::Automaton;

/// A state, as reached by a plan that aimed at these readings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AimedState<'a> {
    pub state: usize,
    pub aim: &'a Interval,
}

/// The three lists hold the automaton's own indices, in the C's order.
pub struct Numbering<'a> {
    automaton: &'a Automaton,
    pub read_states: Vec<usize>,
    pub aimed_states: Vec<AimedState<'a>>,
    /// The segments with which a plan can begin.
    pub first_segments: Vec<usize>,
    state_numbers: HashMap<usize, usize>,
    aimed_state_numbers: HashMap<AimedState<'a>, usize>,
    segment_numbers: HashMap<usize, usize>,
}

impl<'a> Numbering<'a> {
    /// `pieces` has the pieces of each state.
    pub fn of(automaton: &'a Automaton, pieces: &'a [Vec<Piece>]) -> Self {
        let read_states: Vec<usize> = automaton.read_states().collect();
        let first_segments: Vec<usize> = (0..automaton.segments.len())
            .filter(|&segment| automaton.is_read(automaton.segments[segment].from))
            .collect();
        let mut aimed_states = Vec::new();
        let mut aimed_state_numbers = HashMap::new();
        for Piece { from: plan, .. } in pieces.iter().flatten() {
            let Some(aim) = &plan.aim else { continue };
            let aimed = AimedState { state: plan.route.to(automaton), aim };
            aimed_state_numbers.entry(aimed).or_insert_with(|| {
                let number = read_states.len() + aimed_states.len();
                aimed_states.push(aimed);
                number
            });
        }
        Self {
            automaton,
            state_numbers: positions(&read_states),
            segment_numbers: positions(&first_segments),
            aimed_state_numbers,
            read_states,
            aimed_states,
            first_segments,
        }
    }

    /// The number of a state at which the level is read.
    pub fn state(&self, state: usize) -> usize {
        self.state_numbers[&state]
    }

    /// The number of the plan's first segment.
    pub fn segment(&self, plan: &Schedule) -> usize {
        self.segment_numbers[&plan.route.segment()]
    }

    /// The number of the state in which the plan ends, with its aim if it has one.
    pub fn next_state(&self, plan: &Schedule) -> usize {
        let state = plan.route.to(self.automaton);
        match &plan.aim {
            Some(aim) => self.aimed_state_numbers[&AimedState { state, aim }],
            None => self.state(state),
        }
    }

    /// The name for each state number. An aimed state has that of its real state.
    pub fn state_names(&self) -> Vec<&'a str> {
        let aimed = self.aimed_states.iter().map(|aimed| aimed.state);
        let states = self.read_states.iter().copied().chain(aimed);
        states.map(|state| self.automaton.states[state].name.as_str()).collect()
    }

    /// The name for each segment number.
    pub fn segment_names(&self) -> Vec<&'a str> {
        let segments = &self.automaton.segments;
        self.first_segments.iter().map(|&segment| segments[segment].name.as_str()).collect()
    }
}

/// Maps each of the `indices` to its position among them.
fn positions(indices: &[usize]) -> HashMap<usize, usize> {
    indices.iter().copied().zip(0..).collect()
}
