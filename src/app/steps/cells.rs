//! One step on screen: selecting it, dragging it, and typing its labels in place.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, CursorIcon, FontId, Frame, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui,
    UiBuilder, Vec2, vec2,
};

use super::{Lane, Steps, chain, cursor, table};
use crate::app::commands::Command;
use crate::app::edit::StepRange;
use crate::app::shared::Shared;
use crate::app::theme::Palette;
use crate::app::widgets::{fault_note, id, label_field, menu_item, named};
use crate::figure::Ink;
use crate::model::Place;
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::document::Step;

/// Paths up to this long show where their empty labels go without being pointed at.
pub const SHORT_PATH: usize = 4;

impl Steps {
    pub(super) fn step(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        at: StepAt,
        (lane, origin): (&Lane, Vec2),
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
        let (slot, palette, is_table) =
            (&lane.steps[at.step], Palette::of(ui), shared.settings.steps_as_table);
        let whole = slot.whole.translate(origin);
        let is_selected = is_selected(shared, at);
        let is_active = shared.active().is_some_and(|own| {
            own.segment == at.segment && own.position.get(at.path) == Some(&at.step)
        });
        if is_selected || is_active {
            let tint = if is_active {
                palette.ink(Ink::Stable).gamma_multiply(0.2)
            } else {
                palette.accent.gamma_multiply(0.09)
            };
            ui.painter().rect_filled(whole, if is_table { 0.0 } else { 6.0 }, tint);
        }
        let action = Some(step.action.trim())
            .filter(|name| !name.is_empty())
            .map(|name| palette.ink(Ink::of_action(name, actions)));
        let fill =
            action.map_or(palette.wash(palette.accent, 0.08), |colour| palette.wash(colour, 0.42));
        if is_table {
            table::draw(ui.painter(), palette, slot, origin, at.step + 1, fill);
        } else {
            let outline = if is_selected {
                Stroke::new(2.0, palette.accent)
            } else {
                Stroke::new(1.3, action.unwrap_or(palette.weak))
            };
            chain::draw(
                ui.painter(),
                palette,
                (slot, lane.steps.get(at.step + 1)),
                origin,
                at.step + 1,
                (fill, outline),
            );
        }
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
        let is_pointed_at = is_selected || ui.rect_contains_pointer(whole);
        for (field, cell) in StepField::ALL.into_iter().zip(slot.cells) {
            let is_cursor = cursor(&shared.session) == Some((at, field));
            // A chain without a line for names still lets one be typed, over the action.
            let cell = if cell.is_positive() {
                cell
            } else if is_cursor {
                slot.cells[StepField::Action as usize]
            } else {
                continue;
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
                let is_usual = lane.steps.len() <= SHORT_PATH
                    && !matches!(field, StepField::Name | StepField::Action);
                self.label(
                    ui,
                    shared,
                    (at, field, &step),
                    cell,
                    !is_table && (is_pointed_at || is_usual),
                    action,
                );
            }
            if let Some(fault) = shared
                .fault_at(place)
                .filter(|_| is_cursor && ui.clip_rect().contains(cell.center()))
                .cloned()
            {
                let below = egui::pos2(
                    cell.left(),
                    if is_table { cell.bottom() } else { whole.bottom() } + 2.0,
                );
                egui::Area::new(id((place, "fault")))
                    .order(egui::Order::Foreground)
                    .fixed_pos(below)
                    .show(ui.ctx(), |ui| {
                        ui.set_max_width(300.0);
                        Frame::popup(ui.style()).show(ui, |ui| fault_note(ui, shared, &fault));
                    });
            }
        }
    }

    /// Drawn after all steps, so that it lies on top of its neighbours.
    pub(super) fn editor(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some((place @ Place::Step(_, field), frame)) = self.typing.take() else {
            self.editing =
                self.editing.filter(|place| ui.memory(|memory| memory.has_focus(id(place))));
            return;
        };
        let example = match field {
            StepField::Rate | StepField::Update => "2 +- 0.1",
            StepField::Invariant => "x <= 2",
            StepField::Guard => "x >= 1",
            StepField::Reset => "x, y",
            _ => field.key(),
        };
        let response = label_field(
            &mut ui.new_child(UiBuilder::new().max_rect(frame)),
            shared,
            place,
            example,
            frame.width(),
        );
        self.editing = self.editing.filter(|own| *own != place || response.has_focus());
    }

    fn label(
        &mut self,
        ui: &Ui,
        shared: &mut Shared,
        (at, field, step): (StepAt, StepField, &Step),
        cell: Rect,
        invites: bool,
        action: Option<egui::Color32>,
    ) {
        let (palette, is_table, place) =
            (Palette::of(ui), shared.settings.steps_as_table, Place::Step(at, field));
        let response =
            named(ui.interact(cell, id((place, "cell")), Sense::CLICK), Role::Button, || {
                format!("{} of {}", field.key(), step_name(at))
            });
        let text = if is_table { step.text(field) } else { chain::printed(step, field) };
        let fault = shared.fault_at(place).map(ToString::to_string);
        let colour = match action.filter(|_| field == StepField::Action) {
            _ if fault.is_some() => palette.bad,
            _ if text.is_empty() => {
                palette.faint.gamma_multiply(if response.hovered() { 1.0 } else { 0.7 })
            }
            Some(colour) => colour,
            None => palette.text,
        };
        if response.hovered() || fault.is_some() {
            ui.painter().rect_filled(
                cell,
                3.0,
                if fault.is_some() { palette.wash(palette.bad, 0.14) } else { palette.raised },
            );
        }
        if cursor(&shared.session) == Some((at, field)) {
            ui.painter().rect_stroke(
                cell,
                3.0,
                Stroke::new(1.0, palette.accent),
                StrokeKind::Inside,
            );
        }
        let mut job = LayoutJob::simple_singleline(
            if text.is_empty() && invites { field.key().into() } else { text },
            FontId::proportional(12.0),
            colour,
        );
        job.wrap =
            TextWrapping::truncate_at_width(cell.width() + if is_table { -8.0 } else { 8.0 });
        let galley = ui.painter().layout_job(job);
        let spot = if is_table {
            Align2::LEFT_CENTER.align_size_within_rect(galley.size(), cell.shrink(5.0))
        } else {
            Rect::from_center_size(cell.center(), galley.size())
        };
        let tip = fault
            .map(|fault| crate::app::widgets::sentence(&fault))
            .or_else(|| galley.elided.then(|| step.text(field)));
        ui.painter().galley(spot.min, galley, colour);
        let response = tip
            .into_iter()
            .fold(response.on_hover_cursor(CursorIcon::Text), Response::on_hover_text);
        if response.clicked() {
            let extends = select(ui, shared, at, field);
            if !extends {
                self.begin_editing(ui.ctx(), &shared.session);
            }
        }
        context_menu(ui, shared, &response, at, field);
    }
}

fn step_name(at: StepAt) -> String {
    format!(
        "step {}{}",
        at.step + 1,
        if at.path == 0 { String::new() } else { format!(" of parallel path {}", at.path) }
    )
}

/// Whether Shift extended the selection.
fn select(ui: &Ui, shared: &mut Shared, at: StepAt, field: StepField) -> bool {
    let selection = &mut shared.session.selection;
    let anchor = selection
        .steps
        .filter(|own| own.path == at.path && ui.input(|input| input.modifiers.shift))
        .map(|own| own.anchor);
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
        .is_some_and(|own| own.path == at.path && own.range().contains(&at.step))
}

fn context_menu(ui: &Ui, shared: &mut Shared, response: &Response, at: StepAt, field: StepField) {
    use Command::*;
    if response.secondary_clicked() && !is_selected(shared, at) {
        select(ui, shared, at, field);
    }
    response.context_menu(|ui| {
        if ui.button("Name this step").clicked() {
            select(ui, shared, at, StepField::Name);
            shared.command(Rename);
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
    (lane, origin): (&Lane, Vec2),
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
    let landing =
        ui.ctx().pointer_latest_pos().filter(|_| handle.dragged() || handle.drag_stopped());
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
