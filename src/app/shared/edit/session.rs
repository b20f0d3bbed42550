//! The document being edited, with its selection and its history.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use egui::Id;

use super::history::{Before, HistoryStep};
use super::selection::Selection;
use crate::model::Document;

#[derive(Default)]
pub struct Session {
    document: Document,
    pub selection: Selection,
    version: u64,
    undo: Vec<HistoryStep>,
    redo: Vec<HistoryStep>,
    /// A drag or some typing that is still going on, and the widget that it belongs to.
    gesture: Option<(Id, Before)>,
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
                Before {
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
            self.undo.push(before.until(&self.document));
            self.redo.clear();
        }
    }

    /// Takes back the gesture under way, leaving no trace in the history.
    pub fn abandon(&mut self) {
        if let Some((_, before)) = self.gesture.take() {
            self.swap(before.until(&self.document));
        }
    }

    fn swap(&mut self, mut change: HistoryStep) -> HistoryStep {
        change.swap(&mut self.document, &mut self.selection);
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
            .map(|(_, before)| &before.name)
            .or(self.undo.last().map(|change| &change.name))
            .map(String::as_str)
    }

    pub fn redo_name(&self) -> Option<&str> {
        self.redo.last().map(|change| change.name.as_str())
    }
}
