//! Edits of the macro graph.

use super::names::unused;
use super::{Selection, Session};
use crate::model::Document;
use crate::model::document::{Bounds, Segment, State, Step};

pub fn blank() -> Document {
    Document {
        clocks: vec!["x".into()],
        bounds: Bounds { lower: "0".into(), upper: "10".into(), ..Bounds::default() },
        ..Document::default()
    }
}

impl Document {
    /// Gives every state the position that it is shown at, so that an edit moves no other.
    pub fn pin_positions(&mut self) {
        let positions = self.positions();
        self.states.iter_mut().zip(positions).for_each(|(state, at)| state.at = Some(at));
    }

    pub fn add_state(&mut self, (x, y): (f32, f32)) -> usize {
        self.pin_positions();
        let name = unused("s", 0, |name| self.states.iter().any(|state| state.name == name));
        if self.states.is_empty() {
            self.initial.state.clone_from(&name);
        }
        self.states.push(State { name, at: Some((x.round(), y.round())), ..State::default() });
        self.states.len() - 1
    }

    /// Two idle steps that take one unit of time together, so the segment is valid at once.
    pub fn add_segment(&mut self, from: usize, to: usize) -> usize {
        self.pin_positions();
        if self.clocks.is_empty() {
            self.clocks.push(self.free_name("x"));
        }
        let idle = Step { rate: "0".into(), ..Step::default() };
        let steps = vec![idle.clone(), Step { guard: format!("{} == 1", self.clocks[0]), ..idle }];
        let name = unused("p", 1, |name| self.segments.iter().any(|segment| segment.name == name));
        let [from, to] = [from, to].map(|state| self.states[state].name.clone());
        self.segments.push(Segment { name, from, to, steps, ..Segment::default() });
        self.segments.len() - 1
    }

    /// The segments of deleted states go with them.
    fn delete(&mut self, selection: &Selection) {
        self.pin_positions();
        let is_cut_off = |ends: Option<(usize, usize)>| {
            ends.is_some_and(|(from, to)| {
                selection.states.contains(&from) || selection.states.contains(&to)
            })
        };
        let mut doomed = self
            .ends()
            .into_iter()
            .enumerate()
            .map(|(index, ends)| selection.segments.contains(&index) || is_cut_off(ends));
        self.segments.retain(|_| !doomed.next().unwrap_or(false));
        let mut doomed = (0..).map(|index| selection.states.contains(&index));
        self.states.retain(|_| !doomed.next().unwrap_or(false));
        if !selection.states.is_empty()
            && self.states.iter().all(|state| state.name != self.initial.state)
        {
            self.initial.state =
                self.states.first().map(|state| state.name.clone()).unwrap_or_default();
        }
    }
}

impl Session {
    pub fn add_state(&mut self, at: (f32, f32)) {
        self.edit("Add a state", |document, selection| {
            selection.only_state(document.add_state(at))
        });
    }

    pub fn add_segment(&mut self, from: usize, to: usize) {
        self.edit("Add a segment", |document, selection| {
            selection.only_segment(document.add_segment(from, to))
        });
    }

    /// Adds a segment between the first two selected states. Short of those, it leaves the selected
    /// state, the selected segment's end or the last state, for a new one at a `free_spot`.
    pub fn continue_graph(&mut self, free_spot: impl Fn(&Document) -> (f32, f32)) {
        self.edit("Add a segment", |document, selection| {
            let mut selected = selection.states.iter().copied();
            let end = selection.segments.first().and_then(|&segment| document.ends()[segment]);
            let from = selected.next().or(end.map(|(_, to)| to));
            let [from, to] = [from.or(document.states.len().checked_sub(1)), selected.next()]
                .map(|state| state.unwrap_or_else(|| document.add_state(free_spot(document))));
            selection.only_segment(document.add_segment(from, to));
        });
    }

    /// The selected steps, or else the selected states and segments.
    pub fn delete(&mut self) {
        if self.selection.steps.is_some() {
            self.delete_steps();
        } else if !self.selection.is_empty() {
            self.edit("Delete", |document, selection| {
                document.delete(selection);
                selection.clear();
            });
        }
    }

    pub fn select_all(&mut self) {
        let (states, segments) = (self.document().states.len(), self.document().segments.len());
        match self.selected_path().map(Vec::len).zip(self.selection.steps.as_mut()) {
            Some((count, steps)) => (steps.anchor, steps.step) = (count - 1, 0),
            None => {
                (self.selection.states, self.selection.segments) =
                    ((0..states).collect(), (0..segments).collect())
            }
        }
    }

    pub fn make_initial(&mut self) {
        self.edit("Make initial", |document, selection| {
            selection
                .states
                .first()
                .into_iter()
                .for_each(|&state| document.initial.state.clone_from(&document.states[state].name));
        });
    }

    /// Whether there are selected states, and all are the environment's.
    pub fn is_handed_over(&self) -> bool {
        let mut states = self.selection.states.iter().map(|&state| &self.document().states[state]);
        !self.selection.states.is_empty() && states.all(|state| state.environment)
    }

    /// Hands the selected states to the environment, or back if they all are its own.
    pub fn hand_over(&mut self) {
        let environment = !self.is_handed_over();
        self.edit("Change who picks", |document, selection| {
            selection
                .states
                .iter()
                .for_each(|&state| document.states[state].environment = environment)
        });
    }

    /// If the environment picks the selected segment: the first one at its state, and itself.
    pub fn nominal_and_selected(&self) -> Option<[usize; 2]> {
        let (document, selected) = (self.document(), *self.selection.segments.first()?);
        let from = &document.segments.get(selected)?.from;
        let first = document.segments.iter().position(|segment| segment.from == *from)?;
        let is_picked =
            document.states.iter().any(|state| state.name == *from && state.environment);
        is_picked.then_some([first, selected])
    }

    pub fn make_nominal(&mut self) {
        let Some([first, selected]) = self.nominal_and_selected() else { return };
        self.edit("Make nominal", |document, selection| {
            document.segments.swap(first, selected);
            selection.only_segment(first);
        });
    }

    pub fn straighten(&mut self) {
        self.edit("Straighten", |document, selection| {
            selection.segments.iter().for_each(|&segment| document.segments[segment].bend = None)
        });
    }

    pub fn arrange(&mut self) {
        self.edit("Arrange the states", |document, _| {
            let before = document.positions();
            let mut fresh = document.clone();
            fresh.states.iter_mut().for_each(|state| state.at = None);
            if fresh.positions() != before {
                fresh.pin_positions();
                document.states = fresh.states;
            }
            document.segments.iter_mut().for_each(|segment| segment.bend = None);
        });
    }
}
