//! Moving through the steps' labels with the keyboard, as in a spreadsheet.

use egui::{Context, Event, FocusDirection, Key, Modifiers, Ui};

use super::{PAPERS_LABELS, Steps};
use crate::app::shared::edit::{Selection, StepRange};
use crate::app::shared::{Shared, Workspace};
use crate::app::widgets::completion;
use crate::model::diagnostic::StepField;
use crate::model::document::Step;

/// The labels that Tab goes through. In a chain, prices and bounds are among them only where the path has some.
fn stops(steps: &[Step], is_table: bool) -> Vec<StepField> {
    let is_used = |field: StepField| steps.iter().any(|step| !step.text(field).is_empty());
    let is_rare = |field: StepField| field as usize >= StepField::Cost as usize;
    let stops = StepField::ALL.into_iter().filter(|&field| {
        is_table || PAPERS_LABELS.contains(&field) || (is_rare(field) && is_used(field))
    });
    stops.collect()
}

/// How many cells each key goes, counting through the `width` fields of all steps.
fn strides(width: isize, last: isize, is_table: bool, is_editing: bool) -> Vec<(Key, isize)> {
    let (across, down) = if is_table { (1, width) } else { (width, 1) };
    let mut keys = vec![(Key::PageUp, -10 * width), (Key::PageDown, 10 * width)];
    keys.extend([(Key::ArrowUp, -down), (Key::ArrowDown, down)]);
    if !is_editing {
        keys.extend([(Key::ArrowLeft, -across), (Key::ArrowRight, across)]);
        keys.extend([(Key::Home, -last * width), (Key::End, last * width)]);
    }
    keys
}

/// The step and the field that lie so many cells on.
fn moved(at: StepRange, cells: isize, fields: &[StepField], last: isize) -> (usize, StepField) {
    let (width, column) =
        (fields.len() as isize, fields.iter().position(|field| *field == at.field));
    let column = column.map_or(-isize::from(cells == 1), |column| column as isize);
    match at.step as isize * width + column + cells {
        cell if cells.abs() == 1 && !(0..(last + 1) * width).contains(&cell) => {
            (at.step, fields[column.max(0) as usize])
        }
        cell => (
            cell.div_euclid(width).clamp(0, last) as usize,
            fields[cell.rem_euclid(width) as usize],
        ),
    }
}

/// With anything else selected, or nothing, Tab goes through the window's controls.
fn takes_tab(selection: &Selection) -> bool {
    selection.steps.is_some() || (selection.states.is_empty() && !selection.segments.is_empty())
}

impl Steps {
    /// Call before anything is drawn, or the first menu takes the focus.
    pub fn claim_tab(ctx: &Context, shared: &Shared) {
        if shared.settings.workspace == Workspace::Draw
            && !shared.shows_plant()
            && takes_tab(&shared.session.selection)
            && ctx.input(|input| input.key_pressed(Key::Tab))
            && ctx.memory(|memory| memory.focused().is_none())
            && !egui::Popup::is_any_open(ctx)
        {
            ctx.memory_mut(|memory| memory.move_focus(FocusDirection::None));
        }
    }

    pub(super) fn keyboard(&mut self, ui: &Ui, shared: &mut Shared) {
        let is_elsewhere = ui.memory(|memory| {
            memory.top_modal_layer().is_some() || (memory.focused().is_some() && !self.is_editing())
        });
        let is_elsewhere =
            std::mem::replace(&mut self.keyboard_was_elsewhere, is_elsewhere) || is_elsewhere;
        let is_free =
            !is_elsewhere && !egui::Popup::is_any_open(ui.ctx()) && !completion::is_open(ui.ctx());
        let is_pressed = |key: Key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let enters = || [Key::ArrowDown, Key::ArrowRight, Key::Enter].into_iter().any(is_pressed);
        let has_steps =
            !shared.session.document().segments[shared.session.selection.shown].steps.is_empty();
        let selection = &mut shared.session.selection;
        if is_free
            && has_steps
            && selection.steps.is_none()
            && selection.states.is_empty()
            && (enters() || (takes_tab(selection) && is_pressed(Key::Tab)))
        {
            selection.steps = Some(StepRange::one(0, 0, StepField::Rate));
        }
        let count =
            shared.session.selected_path().map(Vec::len).filter(|count| is_free && *count > 0);
        let Some((at, count)) = shared.session.selection.steps.zip(count) else { return };
        let (is_table, is_editing, extends) = (
            shared.settings.steps_as_table,
            self.is_editing(),
            ui.input(|input| input.modifiers.shift),
        );
        let fields = stops(shared.session.selected_path().map_or(&[], Vec::as_slice), is_table);
        let (width, last) = (fields.len() as isize, count as isize - 1);
        let mut keys = strides(width, last, is_table, is_editing);
        keys.push((Key::Tab, if extends { -1 } else { 1 }));
        keys.extend(
            (is_editing && is_table && (at.step as isize) < last).then_some((Key::Enter, width)),
        );
        if let Some((key, cells)) = keys.into_iter().find(|(key, _)| is_pressed(*key)) {
            let (step, field) = moved(at, cells, &fields, last);
            let anchor = if extends && key != Key::Tab && !is_editing { at.anchor } else { step };
            shared.session.selection.steps = Some(StepRange { anchor, step, field, ..at });
            ui.memory_mut(|memory| memory.move_focus(FocusDirection::None));
            if is_editing {
                self.begin_editing(ui.ctx(), &shared.session);
            }
        } else if !is_editing {
            // The field opens with its text selected, so the letter that was typed replaces it.
            let is_typing = ui.input(|input| {
                input.events.iter().any(|event| matches!(event, Event::Text(text) if text != " "))
            });
            if is_typing || is_pressed(Key::Enter) {
                self.begin_editing(ui.ctx(), &shared.session);
            }
        }
    }
}
