//! The document being edited, with its selection and its history.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use egui::Id;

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
    fn fit(&mut self, document: &Document) {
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

/// The document and selection on the other side of one named change.
struct Change {
    name: String,
    document: Document,
    selection: Selection,
}

#[derive(Default)]
pub struct Session {
    document: Document,
    pub selection: Selection,
    version: u64,
    undo: Vec<Change>,
    redo: Vec<Change>,
    /// A drag or some typing that is still going on, and the widget that it belongs to.
    gesture: Option<(Id, Change)>,
}

fn fresh_version() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Relaxed)
}

impl Session {
    pub fn new(document: Document) -> Self {
        Self { document, version: fresh_version(), ..Self::default() }
    }

    pub fn document(&self) -> &Document {
        &self.document
    }

    /// Changes whenever the document may have, and never comes back, not even in another session.
    pub fn version(&self) -> u64 {
        self.version
    }

    fn touch(&mut self) {
        self.version = fresh_version();
        self.selection.fit(&self.document);
    }

    /// One step of the history, unless it changes nothing.
    pub fn edit(&mut self, name: &str, change: impl FnOnce(&mut Document, &mut Selection)) {
        self.gesture(Id::NULL, name, change);
        self.finish();
    }

    /// Part of one step, which goes on for as long as the calls have the same `owner`.
    pub fn gesture(
        &mut self,
        owner: Id,
        name: &str,
        change: impl FnOnce(&mut Document, &mut Selection),
    ) {
        if self.owner() != Some(owner) {
            self.finish();
            self.gesture = Some((
                owner,
                Change {
                    name: name.into(),
                    document: self.document.clone(),
                    selection: self.selection.clone(),
                },
            ));
        }
        change(&mut self.document, &mut self.selection);
        self.touch();
    }

    pub fn owner(&self) -> Option<Id> {
        self.gesture.as_ref().map(|(owner, _)| *owner)
    }

    pub fn finish(&mut self) {
        if let Some((_, before)) =
            self.gesture.take().filter(|(_, before)| before.document != self.document)
        {
            self.undo.push(before);
            self.redo.clear();
        }
    }

    /// Takes back the gesture under way, leaving no trace in the history.
    pub fn abandon(&mut self) {
        if let Some((_, before)) = self.gesture.take() {
            self.swap(before);
        }
    }

    fn swap(&mut self, mut change: Change) -> Change {
        std::mem::swap(&mut self.document, &mut change.document);
        std::mem::swap(&mut self.selection, &mut change.selection);
        self.touch();
        change
    }

    pub fn undo(&mut self) {
        self.finish();
        let undone = self.undo.pop().map(|change| self.swap(change));
        self.redo.extend(undone);
    }

    pub fn redo(&mut self) {
        self.finish();
        let redone = self.redo.pop().map(|change| self.swap(change));
        self.undo.extend(redone);
    }

    pub fn undo_name(&self) -> Option<&str> {
        self.gesture
            .as_ref()
            .map(|(_, change)| change)
            .or(self.undo.last())
            .map(|change| change.name.as_str())
    }

    pub fn redo_name(&self) -> Option<&str> {
        self.redo.last().map(|change| change.name.as_str())
    }
}
