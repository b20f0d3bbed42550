//! One label of a step: how it is shown, and typed in place.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, CursorIcon, FontId, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, UiBuilder,
};

use super::cells::{context_menu, select, step_name};
use super::{Steps, cursor};
use crate::app::shared::Shared;
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{id, label_field, named};
use crate::figure::plots::automaton::graph::printed;
use crate::model::Place;
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::document::Step;

impl Steps {
    /// Drawn after all steps, so that it lies on top of its neighbours.
    pub(super) fn editor(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some((place @ Place::Step(_, field), frame)) = self.typing.take() else { return };
        let example = match field {
            StepField::Rate | StepField::Update => "2 +- 0.1",
            StepField::Invariant => "x <= 2",
            StepField::Guard => "x >= 1",
            StepField::Reset => "x, y",
            StepField::Cost => "per unit of time",
            StepField::Fee => "per firing",
            StepField::Lower | StepField::Upper => "while in this step",
            StepField::Name | StepField::Action => field.key(),
        };
        let field_ui = &mut ui.new_child(UiBuilder::new().max_rect(frame));
        label_field(field_ui, shared, place, example, frame.width());
    }

    pub(super) fn label(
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
        let text = if is_table { step.text(field) } else { printed(step, field) };
        let fault = shared.fault_at(place).map(ToString::to_string);
        let coloured_action = if field == StepField::Action { action } else { None };
        let colour = match coloured_action {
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
