//! The checks on a model as a whole: its size, its segments' names and its readings.

use std::collections::HashSet;

use crate::math::graph;
use crate::model::automaton::{Automaton, Path, Segment};
use crate::model::diagnostic::{Diagnostic, Place, StepAt, StepField};
use crate::model::document::{self, Document};
use crate::model::limits;

pub fn past_limits(document: &Document) -> Vec<Diagnostic> {
    let steps = document.segments.iter().flat_map(document::Segment::paths).map(Vec::len).sum();
    let mut sizes: Vec<(Place, &str, usize, usize)> = vec![
        (Place::State(limits::STATES), "states", document.states.len(), limits::STATES),
        (Place::Segment(limits::SEGMENTS), "segments", document.segments.len(), limits::SEGMENTS),
        (Place::Clock(limits::CLOCKS), "clocks", document.clocks.len(), limits::CLOCKS),
        (Place::ParamName(limits::PARAMS), "parameters", document.params.len(), limits::PARAMS),
        (Place::Model, "steps", steps, limits::STEPS),
    ];
    for (index, segment) in
        document.segments.iter().enumerate().filter(|(_, segment)| !segment.parallel.is_empty())
    {
        let combined = segment.paths().map(Vec::len).fold(1, usize::saturating_mul);
        sizes.push((
            Place::Segment(index),
            "parallel paths",
            segment.parallel.len(),
            limits::PARALLEL_PATHS,
        ));
        sizes.push((
            Place::Segment(index),
            "combinations of parallel steps",
            combined,
            limits::COMBINED_STEPS,
        ));
    }
    let fault = |(place, what, count, limit): (Place, &str, usize, usize)| {
        Diagnostic::error(
            place,
            format!("{count} {what} are more than the limit of {limit}"),
            "split the model",
        )
    };
    sizes.into_iter().filter(|(_, _, count, limit)| count > limit).map(fault).collect()
}

/// An unnamed segment is called by its position, with primes if another has that name.
pub fn name_the_unnamed(segments: &mut [Segment], taken: &HashSet<&str>) {
    for (segment, position) in segments.iter_mut().zip(1..) {
        if segment.name.is_empty() {
            segment.name = format!("#{position}");
            while taken.contains(segment.name.as_str()) {
                segment.name.push('\'');
            }
        }
    }
}

/// A controller must start from a reading, and come to another.
pub fn never_read(automaton: &Automaton) -> Vec<Diagnostic> {
    let Automaton { states, initial_state, .. } = automaton;
    let mut faults: Vec<Diagnostic> = Vec::new();
    if !automaton.is_read(*initial_state) {
        let message = format!("the level is not read at `{}`", states[*initial_state].name);
        let hint = "start at a state without `unread`";
        faults.push(Diagnostic::error(Place::InitialState, message, hint));
    }
    let component = graph::component_of(&graph::components(states.len(), automaton.unread_edges()));
    if let Some((state, _)) =
        automaton.unread_edges().find(|&(from, to)| component[from] == component[to])
    {
        let message =
            format!("the level is never read on a cycle through `{}`", states[state].name);
        let hint = "take `unread` from one state of that cycle";
        faults.push(Diagnostic::error(Place::Unread(state), message, hint));
    }
    faults
}

/// The controller answers the environment's segment with a new plan, which needs both a segment
/// and a reading.
pub fn unanswerable(automaton: &Automaton) -> Vec<Diagnostic> {
    let fault = |(state, leaving): (usize, Vec<usize>)| {
        let lead =
            format!("the environment picks the segment at `{}`", automaton.states[state].name);
        if !automaton.is_read(state) {
            let hint = "take `unread` from it: the controller plans anew when it sees the segment";
            let message = format!("{lead}, but the level is not read there");
            return Some(Diagnostic::error(Place::Unread(state), message, hint));
        }
        let hint = "draw a segment from it, or hand it back to the controller";
        let message = format!("{lead}, but none leaves it");
        leaving.is_empty().then(|| Diagnostic::error(Place::State(state), message, hint))
    };
    let states = automaton.all_leaving().into_iter().enumerate();
    states.filter(|(state, _)| automaton.states[*state].environment).filter_map(fault).collect()
}

/// Under spill the solver follows the lowest level alone, so it cannot hold the highest down.
pub fn capped_under_spill(automaton: &Automaton) -> Option<Diagnostic> {
    if !automaton.spill {
        return None;
    }
    let segments = automaton.segments.iter().enumerate();
    let mut capped = segments.flat_map(|(segment, Segment { paths, .. })| {
        paths.iter().enumerate().filter_map(move |(path, Path { steps, .. })| {
            let step = steps.iter().position(|step| step.bounds.upper.is_some())?;
            Some(Place::Step(StepAt { segment, path, step }, StepField::Upper))
        })
    });
    let message = "a step's own upper bound cannot be solved in a model that spills";
    Some(Diagnostic::error(capped.next()?, message, "leave out one of the two"))
}
