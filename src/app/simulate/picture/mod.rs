//! The plant at one moment of the run: an accumulator, a tank, a battery, or a plain gauge.

mod devices;
mod scene;
mod vessel;

use egui::{RichText, Role, Sense, Ui};

use crate::app::widgets::theme::{Palette, STALE, bold};
use crate::app::widgets::{empty_state, named};
use crate::ask::{Controller, Simulation};
use crate::figure::moment;
use crate::figure::plots::simulation::first_state;
use crate::math::rounded;
use scene::Scene;

/// `actions` has the names of the model's actions, which take too long to collect in every frame.
pub fn ui(
    ui: &mut Ui,
    controller: &Controller,
    actions: &[String],
    run: &Simulation,
    time: f64,
    is_current: bool,
) {
    let Some(stretch) = run.stretch_at(time) else {
        return empty_state(ui, "No time passes in this run.");
    };
    let (band, kind) = (controller.band(), scene::vessel_of(controller.model(), actions));
    ui.horizontal(|ui| {
        ui.label(
            RichText::new(format!("At {}", moment(band, first_state(band, run), time)))
                .font(bold(12.5)),
        );
        if band.has_costs() {
            let paid = band.units().money(rounded(stretch.at(stretch.cost, time), 2));
            ui.add(
                egui::Label::new(RichText::new(format!("{paid} so far")).small().weak()).truncate(),
            );
        }
    });
    let area = ui.available_rect_before_wrap();
    named(ui.allocate_rect(area, Sense::hover()), Role::Figure, || {
        let state = if stretch.actions.is_empty() {
            "idle".into()
        } else {
            stretch.actions.join(", ") + " on"
        };
        format!("{kind:?}: level {:.2}, {state}", stretch.at(stretch.level, time))
    });
    let mut painter = ui.painter_at(area.expand(6.0));
    painter.multiply_opacity(if is_current { 1.0 } else { STALE });
    let scene = Scene::new(painter, Palette::of(ui), area, kind, controller, (run, stretch, time));
    scene.devices(actions);
    scene.vessel();
}
