//! The builder's notes on a plant, as both the dialog and the editor show them.

use egui::{Label, RichText, Ui};

use crate::plant::BuildNote;

/// What the builder left out or assumed, without the command line's flags.
pub fn plant_notes(ui: &mut Ui, notes: &[BuildNote]) {
    let left_out: Vec<String> = notes.iter().filter_map(BuildNote::short_cut).collect();
    for note in notes {
        let text = match note {
            BuildNote::PricesLeftOut => {
                "Give the power, and the controller will be the cheapest.".into()
            }
            BuildNote::StartsUnlimited | BuildNote::LeftOut(_) => continue,
            other => other.to_string(),
        };
        ui.add(Label::new(RichText::new(text).small().weak()).wrap());
    }
    if !left_out.is_empty() {
        let text = format!("To stay fast, rare schedules are left out: {}.", left_out.join("; "));
        ui.add(Label::new(RichText::new(text).small().weak()).wrap());
    }
}
