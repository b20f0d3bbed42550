//! The row in which the dialogs for exports and reports name the controller's table.

use egui::{Label, RichText, Ui};

use crate::app::widgets::row;
use crate::ask::TableId;

pub fn table_id_row(ui: &mut Ui, id: TableId) {
    row(ui, "Table id", |ui| {
        ui.add(Label::new(RichText::new(id.to_string()).monospace()).selectable(true))
            .on_hover_text("The report and every export of this controller carry the same id")
    });
}
