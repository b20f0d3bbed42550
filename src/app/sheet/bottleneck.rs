//! What sets the least bound, in words and lit in the editor.

use egui::{Label, RichText, Sense, Ui};

use super::lines::{aside, paragraph};
use crate::app::shared::{Request, Shared};
use crate::app::widgets::{named, progress};
use crate::ask::{Bottleneck, Spot};
use crate::model::Place;
use crate::model::diagnostic::StepField;

const MOST_SPOTS: usize = 6;

pub fn bottleneck(ui: &mut Ui, shared: &mut Shared) {
    if shared.analysis.bound.value().is_none_or(|bound| bound.least().is_none()) {
        return;
    }
    if !shared.analysis.affords_many_solves() {
        shared.analysis.is_patient = ui.button("Find what sets it (slow for this model)").clicked();
        return;
    }
    let Some(found) = shared.analysis.bottleneck(&mut shared.workers) else {
        return match shared.analysis.bottleneck.error() {
            Some(error) => aside(ui, format!("What sets it is not known: {error}.")),
            None => progress(ui, shared, "Finding what sets it", None),
        };
    };
    let spots = found.spots();
    if !spots.is_empty() {
        aside(ui, "It is set where the worst runs touch");
    }
    for Spot { text, first } in spots.iter().take(MOST_SPOTS) {
        if shared.shows_plant() {
            paragraph(ui, text);
            continue;
        }
        let link = RichText::new(text).size(12.5).color(ui.visuals().hyperlink_color);
        let link = ui.add(Label::new(link).wrap().sense(Sense::click()));
        let link = named(link, egui::Role::Link, || text.clone());
        if link.on_hover_cursor(egui::CursorIcon::PointingHand).clicked() {
            shared.requests.push(Request::GoTo(Place::Step(*first, StepField::Rate)));
        }
    }
    if spots.len() > MOST_SPOTS {
        aside(ui, format!("and in {} more places", spots.len() - MOST_SPOTS));
    }
    for binding in &found.bindings {
        let note = format!("touches the {}", Bottleneck::bound_name(binding.bound_side));
        shared.spotlight.steps.extend(binding.steps.iter().map(|&at| (at, note.clone())));
    }
}
