//! Tells whether a built model has since been edited by hand.
//!
//! The builder saves a hash of the automaton's structure in the document. Saved files hold such
//! hashes, so what is hashed, and in which order, must never change.

use crate::math::StableHash;
use crate::model::diagnostic::StepField;
use crate::model::document::{Document, Step};

/// Whether building the document's plant again would overwrite something. Parameters, bounds and
/// places on the canvas do not count.
pub fn is_edited(document: &Document) -> bool {
    document.plant.as_ref().is_some_and(|plant| plant.fingerprint != fingerprint(document))
}

/// A hash of the clocks, the initial state, the states and the segments.
pub fn fingerprint(document: &Document) -> String {
    let mut hash = StableHash::default();
    let mut add = |texts: &[&str]| {
        for text in texts {
            hash.add(text);
        }
    };
    add(&[&document.clocks.join(" "), &document.invariant, &document.initial.state]);
    for state in &document.states {
        add(&["state", &state.name, &state.time, &state.unread]);
        if state.environment {
            add(&["environment"]);
        }
    }
    for segment in &document.segments {
        add(&["segment", &segment.name, &segment.from, &segment.to]);
        for parallel_path in &segment.parallel {
            add(&[&parallel_path.name]);
        }
        for path in segment.paths() {
            add(&["path"]);
            for step in path {
                for &field in hashed_fields(step) {
                    add(&[&step.text(field)]);
                }
            }
        }
    }
    format!("{:016x}", hash.value())
}

/// A step's own bounds, which are its last fields, are hashed only if it has any. This keeps the
/// fingerprints valid in files from releases whose steps have no bounds.
fn hashed_fields(step: &Step) -> &'static [StepField] {
    if step.lower.is_empty() && step.upper.is_empty() {
        &StepField::ALL[..StepField::Lower as usize]
    } else {
        &StepField::ALL
    }
}
