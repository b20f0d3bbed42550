//! The cushion, and its price.

use egui::Ui;

use super::lines::{caption, paragraph};
use crate::app::shared::Shared;
use crate::app::widgets::theme::STALE;
use crate::ask::run::CushionPrice;

pub fn cushion(ui: &mut Ui, shared: &mut Shared) {
    let Some((controller, is_current)) = shared.analysis.controller(&mut shared.workers) else {
        return;
    };
    let Some(price) = CushionPrice::of(&controller) else { return };
    ui.scope(|ui| {
        ui.multiply_opacity(if is_current { 1.0 } else { STALE });
        caption(ui, "Price of the cushion");
        paragraph(ui, price.words + ".");
    });
}
