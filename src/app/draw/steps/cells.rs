//! One step on screen: how it is lit, selected and dragged.

use egui::{
    Align2, CursorIcon, FontId, Frame, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, Vec2,
    vec2,
};

use super::{LaneLayout, PAPERS_LABELS, Steps, chain, cursor, table};
use crate::app::shared::Shared;
use crate::app::shared::commands::Command;
use crate::app::shared::edit::StepRange;
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{fault_note, id, menu_item, named};
use crate::figure::Ink;
use crate::model::Place;
use crate::model::diagnostic::{StepAt, StepField};

impl Steps {
    pub(super) fn step(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        at: StepAt,
        (lane, origin): (&LaneLayout, Vec2),
        actions: &[&str],
    ) {
        let document = shared.session.document();
        let Some(step) = document.segments[at.segment]
            .paths()
            .nth(at.path)
            .and_then(|steps| steps.get(at.step))
            .cloned()
        else {
            return;
        };
        let (slot, is_table) = (&lane.steps[at.step], shared.settings.steps_as_table);
        let (whole, name) =
            (slot.whole.translate(origin), step.actions.last().map_or("", |name| name.trim()));
        let action = (!name.is_empty()).then(|| Palette::of(ui).ink(Ink::of_action(name, actions)));
        paint(ui, shared, at, (lane, origin), action);
        let handle = named(
            ui.interact(
                slot.handle.translate(origin),
                id((at, "handle")),
                Sense::CLICK | Sense::DRAG,
            ),
            Role::Button,
            || step_name(at),
        );
        select_or_drag(ui, shared, &handle, at, (lane, origin));
        let is_pointed_at = is_selected(shared, at) || ui.rect_contains_pointer(whole);
        for (field, cell) in StepField::ALL.into_iter().zip(slot.cells) {
            let is_cursor = cursor(&shared.session) == Some((at, field));
            // A chain without a line for names, costs or bounds still lets one be typed, over a neighbour.
            let cell = match field {
                _ if cell.is_positive() => cell,
                StepField::Name if is_cursor => slot.cells[StepField::Action as usize],
                StepField::Cost | StepField::Lower | StepField::Upper if is_cursor => {
                    slot.cells[StepField::Invariant as usize]
                }
                _ => continue,
            }
            .translate(origin);
            let place = Place::Step(at, field);
            if self.editing == Some(place) {
                let frame = if is_table {
                    cell
                } else {
                    Rect::from_center_size(cell.center(), vec2(cell.width().max(100.0), 22.0))
                };
                let frame =
                    frame.translate(vec2((ui.clip_rect().left() - frame.left()).max(0.0), 0.0));
                self.typing = Some((place, frame));
            } else {
                let is_usual =
                    lane.steps.len() <= chain::SHORT_PATH && PAPERS_LABELS.contains(&field);
                self.label(
                    ui,
                    shared,
                    (at, field, &step),
                    cell,
                    !is_table && (is_pointed_at || is_usual),
                    action,
                );
            }
            if is_cursor && ui.clip_rect().contains(cell.center()) {
                let bottom = if is_table { cell.bottom() } else { whole.bottom() };
                fault_popup(ui, shared, place, egui::pos2(cell.left(), bottom + 2.0));
            }
        }
    }
}

/// The step without its labels, in the colour of its `action`.
fn paint(
    ui: &Ui,
    shared: &Shared,
    at: StepAt,
    (lane, origin): (&LaneLayout, Vec2),
    action: Option<egui::Color32>,
) {
    let (slot, palette, is_table) =
        (&lane.steps[at.step], Palette::of(ui), shared.settings.steps_as_table);
    let (whole, is_selected) = (slot.whole.translate(origin), is_selected(shared, at));
    let is_active = shared.active().is_some_and(|stretch| {
        stretch.segment == at.segment && stretch.position.get(at.path) == Some(&at.step)
    });
    spotlight(ui, shared, at, whole);
    if is_selected || is_active {
        let (tint, strength) =
            if is_active { (palette.ink(Ink::Action), 0.16) } else { (palette.accent, 0.09) };
        ui.painter().rect_filled(
            whole,
            if is_table { 0.0 } else { 6.0 },
            tint.gamma_multiply(strength),
        );
    }
    let fill =
        action.map_or(palette.wash(palette.accent, 0.08), |colour| palette.wash(colour, 0.42));
    if is_table {
        return table::draw(ui.painter(), palette, slot, origin, at.step + 1, fill);
    }
    let outline = match is_selected {
        true => Stroke::new(2.0, palette.accent),
        false => Stroke::new(1.3, action.unwrap_or(palette.weak)),
    };
    let next = lane.steps.get(at.step + 1);
    chain::draw(ui.painter(), palette, (slot, next), origin, at.step + 1, (fill, outline));
}

fn fault_popup(ui: &Ui, shared: &mut Shared, place: Place, corner: egui::Pos2) {
    let Some(fault) = shared.fault_at(place).cloned() else { return };
    let area = egui::Area::new(id((place, "fault"))).order(egui::Order::Foreground);
    area.fixed_pos(corner).show(ui.ctx(), |ui| {
        ui.set_max_width(300.0);
        Frame::popup(ui.style()).show(ui, |ui| fault_note(ui, shared, &fault));
    });
}

/// Lights the step if an explanation names it, with what that says.
fn spotlight(ui: &Ui, shared: &Shared, at: StepAt, whole: Rect) {
    let notes = shared.spotlight.steps.iter().filter(|(lit, _)| *lit == at);
    let notes: Vec<&str> = notes.map(|(_, note)| note.as_str()).collect();
    if notes.is_empty() {
        return;
    }
    let (palette, note) = (Palette::of(ui), notes.join(", "));
    let (colour, frame) = (palette.ink(Ink::Limit), whole.shrink(1.0));
    let outline = Stroke::new(1.0, colour.gamma_multiply(0.6));
    ui.painter().rect(frame, 6.0, colour.gamma_multiply(0.1), outline, StrokeKind::Inside);
    let (spot, anchor) = match shared.settings.steps_as_table {
        true => (frame.right_center() - vec2(6.0, 0.0), Align2::RIGHT_CENTER),
        false => (frame.center_bottom() - vec2(0.0, 1.0), Align2::CENTER_BOTTOM),
    };
    let drawn = ui.painter().text(spot, anchor, &note, FontId::proportional(10.5), colour);
    named(ui.interact(drawn, id((at, "note")), Sense::hover()), Role::GraphicsObject, || {
        format!("{} {note}", step_name(at))
    });
}

pub(super) fn step_name(at: StepAt) -> String {
    format!(
        "step {}{}",
        at.step + 1,
        if at.path == 0 { String::new() } else { format!(" of parallel path {}", at.path) }
    )
}

/// Whether Shift extended the selection.
pub(super) fn select(ui: &Ui, shared: &mut Shared, at: StepAt, field: StepField) -> bool {
    let selection = &mut shared.session.selection;
    let anchor = selection
        .steps
        .filter(|selected| selected.path == at.path && ui.input(|input| input.modifiers.shift))
        .map(|selected| selected.anchor);
    selection.only_segment(at.segment);
    selection.steps = Some(StepRange {
        anchor: anchor.unwrap_or(at.step),
        ..StepRange::one(at.path, at.step, field)
    });
    anchor.is_some()
}

fn is_selected(shared: &Shared, at: StepAt) -> bool {
    shared
        .session
        .selection
        .steps
        .is_some_and(|selected| selected.path == at.path && selected.range().contains(&at.step))
}

pub(super) fn context_menu(
    ui: &Ui,
    shared: &mut Shared,
    response: &Response,
    at: StepAt,
    field: StepField,
) {
    use Command::*;
    if response.secondary_clicked() && !is_selected(shared, at) {
        select(ui, shared, at, field);
    }
    response.context_menu(|ui| {
        for (title, field) in [
            ("Name this step", StepField::Name),
            ("Set its cost", StepField::Cost),
            ("Set its lower bound", StepField::Lower),
            ("Set its upper bound", StepField::Upper),
        ] {
            if ui.button(title).clicked() {
                select(ui, shared, at, field);
                shared.command(Rename);
            }
        }
        [InsertStep, AddStep, Repeat, MoveEarlier, MoveLater, Copy, Paste, Duplicate, Delete]
            .into_iter()
            .for_each(|command| menu_item(ui, shared, command));
    });
}

fn select_or_drag(
    ui: &Ui,
    shared: &mut Shared,
    handle: &Response,
    at: StepAt,
    (lane, origin): (&LaneLayout, Vec2),
) {
    if handle.clicked() || (handle.drag_started() && !is_selected(shared, at)) {
        select(ui, shared, at, StepField::Rate);
    }
    if handle.hovered() || handle.dragged() {
        ui.ctx().set_cursor_icon(if handle.dragged() {
            CursorIcon::Grabbing
        } else {
            CursorIcon::Grab
        });
    }
    let is_carried = handle.dragged() || handle.drag_stopped();
    let landing = if is_carried { ui.ctx().pointer_latest_pos() } else { None };
    if let Some(step) = landing.and_then(|pixel| {
        lane.steps.iter().position(|slot| slot.whole.translate(origin).contains(pixel))
    }) {
        let layer = ui
            .painter()
            .clone()
            .with_layer_id(egui::LayerId::new(egui::Order::Foreground, handle.id));
        layer.rect_stroke(
            lane.steps[step].whole.translate(origin),
            6.0,
            Stroke::new(1.5, Palette::of(ui).accent),
            StrokeKind::Inside,
        );
        if handle.drag_stopped() && !ui.input(|input| input.key_pressed(egui::Key::Escape)) {
            shared.session.move_steps(step as isize - at.step as isize);
        }
    }
    context_menu(ui, shared, handle, at, StepField::Rate);
}
