//! The one place at which band and objective are chosen.

use egui::{ComboBox, Ui};

use crate::app::shared::Shared;
use crate::app::widgets::row;
use crate::ask::{Band, Objective, words};

const BANDS: [(Band, &str, &str); 2] = [
    (Band::Own, "The model's bounds", "Use all the room between the model's own bounds"),
    (
        Band::Narrowest,
        "The narrowest band",
        "Work under the least upper bound that has a winning level, and steer into that band first",
    ),
];

/// A list that fills its row. Returns the value that was picked.
fn list<T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    current: T,
    options: &[(T, &str, &str)],
) -> Option<T> {
    let text = options.iter().find(|(value, ..)| *value == current).map_or("", |(_, text, _)| text);
    let entries = |ui: &mut Ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        let mut picked: Option<T> = None;
        for (value, text, hint) in options {
            if ui.selectable_label(*value == current, *text).on_hover_text(*hint).clicked() {
                picked = Some(*value);
            }
        }
        picked
    };
    let menu = ComboBox::from_id_salt(name).width(ui.available_width()).truncate();
    let menu = menu.selected_text(text).show_ui(ui, entries);
    menu.response.accessible_name(name);
    menu.inner.flatten()
}

pub fn setting(ui: &mut Ui, shared: &mut Shared) {
    let Some(model) = &shared.analysis.model else { return };
    let asking = shared.analysis.inquiry(model);
    let bands = if model.spill { &BANDS[..1] } else { &BANDS[..] };
    let objectives = [
        (Objective::Cost, "The least cost per unit of time, among controllers that are safe"),
        (Objective::Lowest, "The lowest mean level until the next reading, whatever comes after"),
        (Objective::Highest, "The highest mean level until the next reading, whatever comes after"),
        (Objective::LongRunLowest, "The lowest mean level of the whole run"),
        (Objective::LongRunHighest, "The highest mean level of the whole run"),
    ]
    .map(|(objective, hint)| (objective, words::objective(objective), hint));
    let offers_cost = model.has_costs() || asking.objective() == Objective::Cost;
    let objectives = &objectives[usize::from(!offers_cost)..];
    let settings = &mut shared.analysis.settings;
    if let Some(band) = row(ui, "Within", |ui| list(ui, "Band", asking.settings.band, bands)) {
        (settings.band, shared.workers.paused) = (band, false);
    }
    let picked = row(ui, "Seek", |ui| list(ui, "Objective", asking.objective(), objectives));
    if picked.is_some() {
        (settings.objective, shared.workers.paused) = (picked, false);
    }
}
