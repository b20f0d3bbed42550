//! The steps of the history, each of which keeps only the states and segments that it changed.

use super::selection::Selection;
use crate::model::document::{Document, Segment, State};

/// The document and selection on the other side of one named change.
pub struct HistoryStep {
    pub name: String,
    /// Without its states and segments.
    document: Document,
    states: Splice<State>,
    segments: Splice<Segment>,
    selection: Selection,
}

/// All of a list but for the items at its two ends that the present list has too.
struct Splice<T> {
    kept: [usize; 2],
    items: Vec<T>,
}

impl<T: PartialEq> Splice<T> {
    fn between(mut other: Vec<T>, present: &[T]) -> Self {
        let head = other.iter().zip(present).take_while(|(a, b)| a == b).count();
        let ends = other[head..].iter().rev().zip(present[head..].iter().rev());
        let tail = ends.take_while(|(a, b)| a == b).count();
        Self { kept: [head, tail], items: other.drain(head..other.len() - tail).collect() }
    }

    fn swap(&mut self, present: &mut Vec<T>) {
        let differing = self.kept[0]..present.len() - self.kept[1];
        self.items = present.splice(differing, std::mem::take(&mut self.items)).collect();
    }
}

/// The document and selection as a gesture found them.
pub struct Before {
    pub name: String,
    pub document: Document,
    pub selection: Selection,
}

impl Before {
    pub fn until(self, present: &Document) -> HistoryStep {
        let Self { name, mut document, selection } = self;
        let states = Splice::between(std::mem::take(&mut document.states), &present.states);
        let segments = Splice::between(std::mem::take(&mut document.segments), &present.segments);
        HistoryStep { name, document, states, segments, selection }
    }
}

impl HistoryStep {
    /// Takes them to its other side, and becomes the way back.
    pub fn swap(&mut self, document: &mut Document, selection: &mut Selection) {
        self.states.swap(&mut document.states);
        self.segments.swap(&mut document.segments);
        std::mem::swap(&mut self.document.states, &mut document.states);
        std::mem::swap(&mut self.document.segments, &mut document.segments);
        std::mem::swap(&mut self.document, document);
        std::mem::swap(&mut self.selection, selection);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_keeps_only_the_segments_that_it_changed() {
        let before = crate::model::examples::find("waterworks").unwrap().document();
        let mut present = before.clone();
        present.bounds.upper = "900".into();
        present.segments[5].steps.pop();
        let (after, selection) = (present.clone(), &mut Selection::default());
        let mut change =
            Before { name: String::new(), document: before.clone(), selection: selection.clone() }
                .until(&present);
        for expected in [before, after] {
            assert_eq!(
                (
                    change.states.items.len(),
                    change.segments.items.len(),
                    change.document.segments.len()
                ),
                (0, 1, 0)
            );
            change.swap(&mut present, selection);
            assert_eq!(present, expected);
        }
    }
}
