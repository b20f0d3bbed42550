//! Tells whether a built model has since been edited by hand.

use crate::model::diagnostic::StepField;
use crate::model::document::Document;

const FNV_OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
const FNV_PRIME: u64 = 0x0100_0000_01b3;
/// No text in UTF-8 has this byte.
const END_OF_TEXT: u8 = 0xff;

/// Whether building the document's plant again would overwrite something. Parameters, bounds and
/// places on the canvas do not count.
pub fn is_edited(document: &Document) -> bool {
    document.plant.as_ref().is_some_and(|plant| plant.fingerprint != fingerprint(document))
}

/// FNV-1a, which unlike the hashers of the standard library stays the same between releases.
pub fn fingerprint(document: &Document) -> String {
    let mut hash = FNV_OFFSET;
    let mut add = |texts: &[&str]| {
        for byte in texts.iter().flat_map(|text| text.bytes().chain([END_OF_TEXT])) {
            hash = (hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME);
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
    format!("{hash:016x}")
}
