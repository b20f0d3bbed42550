//! What is selected in the document.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::model::Document;
use crate::model::diagnostic::StepField;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub states: BTreeSet<usize>,
    pub segments: BTreeSet<usize>,
    /// The segment whose steps are shown. It stays when the selection moves on to states.
    pub shown: usize,
    /// Within that segment. While there are some, commands act on them and not on the graph.
    pub steps: Option<StepRange>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepRange {
    pub path: usize,
    pub anchor: usize,
    /// With `field`, the cell that the keyboard is on.
    pub step: usize,
    pub field: StepField,
}

impl StepRange {
    pub fn one(path: usize, step: usize, field: StepField) -> Self {
        Self { path, anchor: step, step, field }
    }

    pub fn range(self) -> RangeInclusive<usize> {
        self.anchor.min(self.step)..=self.anchor.max(self.step)
    }
}

impl Selection {
    pub fn clear(&mut self) {
        *self = Self { shown: self.shown, ..Self::default() };
    }

    pub fn only_state(&mut self, state: usize) {
        *self = Self { shown: self.shown, states: [state].into(), ..Self::default() };
    }

    pub fn only_segment(&mut self, segment: usize) {
        *self = Self { shown: segment, segments: [segment].into(), ..Self::default() };
    }

    pub fn is_empty(&self) -> bool {
        self.states.is_empty() && self.segments.is_empty() && self.steps.is_none()
    }

    /// Drops whatever the document no longer has.
    pub(super) fn fit(&mut self, document: &Document) {
        self.states.retain(|&state| state < document.states.len());
        self.segments.retain(|&segment| segment < document.segments.len());
        self.shown = self.shown.min(document.segments.len().saturating_sub(1));
        self.steps = self.steps.and_then(|steps| {
            let last =
                document.segments.get(self.shown)?.paths().nth(steps.path)?.len().checked_sub(1)?;
            Some(StepRange { anchor: steps.anchor.min(last), step: steps.step.min(last), ..steps })
        });
    }
}
