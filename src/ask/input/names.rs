//! Turns the names that a user types into indices, and suggests a name where one is mistyped.
//!
//! The command line and the library call it before they ask about a segment, a parameter or a step.

use crate::ask::error::BadInput;
use crate::control::safe_times::Transition;
use crate::model::automaton::Segment;
use crate::model::diagnostic::nearest;
use crate::model::{Automaton, Document};

/// How many known names an error lists.
const MOST_LISTED: usize = 20;

/// The position of `name` among `known`. `kind` is the noun for the error, such as `segment`.
pub fn position<'a>(
    kind: &'static str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, BadInput> {
    if let Some(index) = known.clone().position(|candidate| candidate.trim() == name.trim()) {
        return Ok(index);
    }
    let listed: Vec<&str> = known.clone().take(MOST_LISTED).collect();
    let hint = match nearest(name, known) {
        Some(similar) => format!("did you mean `{similar}`?"),
        None if listed.is_empty() => "there is none".into(),
        None => format!("there are {}", listed.join(", ")),
    };
    Err(BadInput::Unknown { kind, name: name.into(), hint })
}

pub fn param(document: &Document, name: &str) -> Result<usize, BadInput> {
    position("parameter", name, document.params.iter().map(|param| param.name.as_str()))
}

pub fn segment(automaton: &Automaton, name: &str) -> Result<usize, BadInput> {
    position("segment", name, automaton.segments.iter().map(|segment| segment.name.as_str()))
}

/// The named segments. There must be at least one, and each must start where the one before ends.
pub fn path(automaton: &Automaton, names: &[impl AsRef<str>]) -> Result<Vec<usize>, BadInput> {
    let segments = &automaton.segments;
    let path: Vec<usize> = names
        .iter()
        .map(|name| segment(automaton, name.as_ref()))
        .collect::<Result<_, BadInput>>()?;
    match path.windows(2).find(|pair| segments[pair[0]].to != segments[pair[1]].from) {
        Some(pair) => Err(BadInput::Disjoint {
            first: segments[pair[0]].name.clone(),
            second: segments[pair[1]].name.clone(),
        }),
        None if path.is_empty() => Err(BadInput::NoSegment),
        None => Ok(path),
    }
}

/// The transition that leaves step `number`, counted from 1. The step lies on the named parallel
/// path, or without a name on the segment's main path.
pub fn transition(
    segment: &Segment,
    parallel: Option<&str>,
    number: usize,
) -> Result<Transition, BadInput> {
    let known = segment.paths[1..].iter().map(|path| path.name.as_str());
    let path = match parallel {
        Some(name) => 1 + position("parallel path", name, known)?,
        None => 0,
    };
    let count = segment.paths[path].steps.len();
    if !(1..=count).contains(&number) {
        return Err(BadInput::NoSuchStep { segment: segment.name.clone(), count });
    }
    Ok(Transition { path, step: number - 1 })
}
