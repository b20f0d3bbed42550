//! Tells whether a built model has since been edited by hand.

use crate::math::StableHash;
use crate::model::diagnostic::StepField;
use crate::model::document::Document;

/// Whether building the document's plant again would overwrite something. Parameters, bounds and
/// places on the canvas do not count.
pub fn is_edited(document: &Document) -> bool {
    document.plant.as_ref().is_some_and(|plant| plant.fingerprint != fingerprint(document))
}

/// A hash of the clocks, the states and the segments.
pub fn fingerprint(document: &Document) -> String {
    let mut hash = StableHash::default();
    let mut add = |texts: &[&str]| texts.iter().for_each(|text| hash.add(text));
    add(&[&document.clocks.join(" "), &document.invariant, &document.initial.state]);
    for state in &document.states {
        add(&["state", &state.name, &state.time, &state.unread]);
        if state.environment {
            add(&["environment"]);
        }
    }
    for segment in &document.segments {
        add(&["segment", &segment.name, &segment.from, &segment.to]);
        segment.parallel.iter().for_each(|lane| add(&[&lane.name]));
        for path in segment.paths() {
            add(&["path"]);
            for step in path {
                // Released fingerprints have no bounds of steps.
                let has_bounds = step.lower.len() + step.upper.len() > 0;
                let fields = &StepField::ALL
                    [..if has_bounds { StepField::ALL.len() } else { StepField::Lower as usize }];
                fields.iter().for_each(|&field| add(&[&step.text(field)]));
            }
        }
    }
    format!("{:016x}", hash.value())
}
