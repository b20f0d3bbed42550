//! Pinning the present answers, and saying what has changed since.

use egui::{RichText, Ui};
use std::sync::Arc;

use super::lines::paragraph;
use crate::app::shared::Shared;
use crate::app::shared::analysis::Findings;
use crate::app::widgets::theme::Palette;
use crate::ask::{Band, words};
use crate::figure::Ink;
use crate::model::setting::{Setting, SettingKind};
use crate::model::{Document, Place};
use crate::plant::Plant;

const MOST_CHANGES: usize = 4;

/// From right to left.
pub fn buttons(ui: &mut Ui, shared: &mut Shared) {
    let is_pinned = shared.analysis.pinned.is_some();
    if is_pinned && ui.small_button("Unpin").clicked() {
        shared.analysis.unpin();
    }
    let button = egui::Button::new(if is_pinned { "Pin again" } else { "Pin" }).small();
    let hint = "Keep these results, change something, and see both here and in the plots";
    if ui.add_enabled(shared.analysis.can_pin(), button).on_hover_text(hint).clicked() {
        shared.analysis.pin();
    }
}

/// What the pinned document had, where it differs from the present one.
fn edits(pinned: &Document, present: &Document) -> Vec<String> {
    let places = Place::LEVELS;
    let changed = places.into_iter().filter(|&at| pinned.text_at(at) != present.text_at(at));
    let mut edits: Vec<String> = changed
        .map(|place| match pinned.text_at(place) {
            text if text.is_empty() => format!("no {}", pinned.describe(place)),
            text => format!("{} {text}", pinned.describe(place)),
        })
        .collect();
    if pinned.bounds.spill != present.bounds.spill {
        edits.push(if pinned.bounds.spill { "spill" } else { "no spill" }.into());
    }
    let moved = pinned.params.iter().filter(|param| !present.params.contains(param));
    edits.extend(moved.map(|param| format!("{} = {}", param.name, param.value)));
    edits
}

fn plant_edits(pinned: &Plant, present: &Plant) -> Vec<String> {
    let (then, now) = (&pinned.description, &present.description);
    let changed =
        Setting::ALL.into_iter().filter(|&setting| then.settings[setting] != now.settings[setting]);
    let edit = |setting: Setting| match (
        setting.about().label.to_lowercase(),
        then.settings[setting].as_str(),
    ) {
        (label, "") => format!("no {label}"),
        (label, _) if setting.about().kind == SettingKind::Switch => label,
        (label, text) => format!("{label} {text}"),
    };
    changed
        .map(edit)
        .chain((then.slots != now.slots).then(|| "the profile as it was".into()))
        .collect()
}

pub fn changes(ui: &mut Ui, shared: &Shared, present: &Findings) {
    let Some(pinned) = &shared.analysis.pinned else { return };
    let (then, now) = (&pinned.question, &present.question);
    let mut changes = match (&pinned.plant, &shared.analysis.plant) {
        (Some(pinned), Some(present)) => plant_edits(pinned, present),
        _ => edits(&pinned.source, shared.session.document()),
    };
    if changes.is_empty()
        && !Arc::ptr_eq(&then.automaton, &now.automaton)
        && then.automaton != now.automaton
    {
        changes.push("the steps as they were".into());
    }
    if then.settings.band != now.settings.band {
        let is_own = then.settings.band == Band::Own;
        changes.push(if is_own { "the model's bounds" } else { "the narrowest band" }.into());
    }
    if then.objective() != now.objective() {
        changes.push(words::objective(then.objective()).to_lowercase());
    }
    if changes.len() > MOST_CHANGES {
        let more = changes.split_off(MOST_CHANGES).len();
        changes.push(format!("and {more} more"));
    }
    let text = match changes.is_empty() {
        true => "Pinned. Change something to see both.".into(),
        false => format!("Pinned with {}.", changes.join(", ")),
    };
    paragraph(ui, RichText::new(text).color(Palette::of(ui).ink(Ink::Pinned)));
}
