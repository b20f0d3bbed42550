//! Edits of the shown segment's steps.

use super::names::unused;
use super::{Session, StepRange};
use crate::model::diagnostic::StepField;
use crate::model::document::{ParallelPath, Step};
use crate::model::{Document, limits};

fn idle() -> Step {
    Step { rate: "0".into(), ..Step::default() }
}

impl Document {}

impl Session {
    pub fn selected_path(&self) -> Option<&Vec<Step>> {
        self.document().segments.get(self.selection.shown)?.paths().nth(self.selection.steps?.path)
    }

    /// Changes the path of the selected steps, or else the segment's own as if its last step were
    /// selected. `change` gets the selected range, and returns the one to select.
    fn edit_steps(
        &mut self,
        name: &str,
        change: impl FnOnce(&mut Vec<Step>, std::ops::Range<usize>) -> std::ops::Range<usize>,
    ) {
        self.edit(name, |document, selection| {
            let (path, field) = selection
                .steps
                .map_or((0, StepField::Rate), |selected| (selected.path, selected.field));
            let Some(steps) = document.path_mut(selection.shown, path) else { return };
            let before =
                selection.steps.map_or(steps.len().saturating_sub(1)..steps.len(), |selected| {
                    *selected.range().start()..selected.range().end() + 1
                });
            let after = change(steps, before);
            selection.steps = Some(StepRange {
                path,
                anchor: after.end.max(after.start + 1) - 1,
                step: after.start,
                field,
            });
        });
    }

    pub fn insert_steps(&mut self, name: &str, new: Vec<Step>, before: bool) {
        self.edit_steps(name, |steps, selected| {
            let (at, count) = (if before { selected.start } else { selected.end }, new.len());
            steps.splice(at..at, new);
            at..at + count
        });
    }

    pub fn add_step(&mut self, before: bool) {
        self.insert_steps("Add a step", vec![idle()], before);
    }

    pub fn append_step(&mut self, path: usize) {
        self.edit("Add a step", |document, selection| {
            let Some(steps) = document.path_mut(selection.shown, path) else { return };
            selection.steps = Some(StepRange::one(path, steps.len(), StepField::Rate));
            steps.push(idle());
        });
    }

    /// Without steps, a parallel path goes, and the segment's own keeps one idle step.
    pub(super) fn delete_steps(&mut self) {
        let whole = self.selection.steps.filter(|selected| {
            selected.path > 0
                && Some(selected.range().count()) == self.selected_path().map(Vec::len)
        });
        if let Some(StepRange { path, .. }) = whole {
            return self.delete_parallel_path(path);
        }
        self.edit_steps("Delete steps", |steps, selected| {
            steps.drain(selected.clone());
            steps.extend(steps.is_empty().then(idle));
            selected.start..selected.start
        });
    }

    pub fn move_steps(&mut self, by: isize) {
        self.edit_steps("Move steps", |steps, selected| {
            let moved: Vec<Step> = steps.drain(selected.clone()).collect();
            let at = selected.start.saturating_add_signed(by).min(steps.len());
            steps.splice(at..at, moved);
            at..at + selected.len()
        });
    }

    /// Afterwards the selected steps stand `times` times in a row.
    pub fn repeat_steps(&mut self, times: usize) {
        self.edit_steps("Repeat steps", |steps, selected| {
            let added = (selected.len() * times.saturating_sub(1)).min(limits::STEPS);
            let copies: Vec<Step> =
                steps[selected.clone()].iter().cycle().take(added).cloned().collect();
            steps.splice(selected.end..selected.end, copies);
            selected.start..selected.end + added
        });
    }

    pub fn add_parallel_path(&mut self) {
        self.edit("Add a parallel path", |document, selection| {
            let Some(segment) = document.segments.get_mut(selection.shown) else { return };
            let name = unused("path", 1, |name| {
                segment.parallel.iter().any(|parallel_path| parallel_path.name == name)
            });
            segment.parallel.push(ParallelPath { name, steps: vec![idle()] });
            selection.steps = Some(StepRange::one(segment.parallel.len(), 0, StepField::Rate));
        });
    }

    pub fn delete_parallel_path(&mut self, path: usize) {
        self.edit("Delete a parallel path", |document, selection| {
            document.segments[selection.shown].parallel.remove(path - 1);
            selection.steps = None;
        });
    }
}
