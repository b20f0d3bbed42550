//! The Draw workspace: the graph above the steps.

use egui::{CentralPanel, Ui};

use super::canvas::Canvas;
use super::shared::Shared;
use super::steps::Steps;
use super::widgets::lower_share;

pub fn draw(ui: &mut Ui, shared: &mut Shared, canvas: &mut Canvas, steps: &mut Steps) {
    let salt = ("steps", shared.settings.layout.generation);
    lower_share(ui, salt, 0.52, [70.0, 80.0]).show(ui, |ui| steps.ui(ui, shared));
    CentralPanel::no_frame().show(ui, |ui| canvas.ui(ui, shared));
}
