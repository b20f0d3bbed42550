//! Why the verdict is what it is: the witness, or the reasons and repairs.

use egui::Ui;

use super::lines::{caption, paragraph};
use crate::app::shared::Shared;
use crate::app::shell::inspector::place_link;
use crate::app::widgets::{id, progress};
use crate::ask::{Remedy, RepeatedPath, Verdict};
use crate::math::Rational;
use crate::model::Place;

pub fn why(ui: &mut Ui, shared: &mut Shared) {
    let job = &shared.analysis.why;
    let Some((solved, why)) = job.answered().cloned().zip(job.value().cloned()) else { return };
    let is_current = job.is_fresh() && shared.analysis.has_current_verdict();
    let band = &solved.band;
    // With one way through the graph, the witness would only recite it.
    let has_choice = band.segments.len() > band.states.len();
    if let Some(witness) = &why.explanation.witness
        && (has_choice || !witness.path.is_empty())
        && !band.has_unread_states()
        && !shared.shows_plant()
    {
        caption(ui, "One safe run");
        paragraph(ui, format!("{}.", witness.text(band)));
        if is_current {
            let for_ever = witness.cycle.iter().map(|&segment| (segment, "× ∞".to_owned()));
            shared.spotlight.segments = witness.path.iter().flat_map(lit).chain(for_ever).collect();
        }
    }
    let job = &shared.analysis.advice;
    let advice = if job.answered() == Some(&solved) { job.value().cloned() } else { None };
    let is_awaited =
        advice.is_none() && band.plant().is_some() && solved.solution.verdict == Verdict::No;
    let advice = advice.unwrap_or_default();
    if !why.explanation.reasons.is_empty() || !advice.causes.is_empty() {
        caption(ui, "Why not");
    }
    for (index, reason) in why.explanation.reasons.iter().enumerate() {
        ui.push_id(index, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            if reason.place != Place::Model && !shared.shows_plant() {
                place_link(ui, shared, reason.place);
            }
            paragraph(ui, &reason.text);
        });
    }
    for cause in &advice.causes {
        paragraph(ui, cause.to_string());
    }
    if !why.repairs.is_empty() || !advice.remedies.is_empty() {
        caption(ui, "What makes it safe");
    }
    for repair in &why.repairs {
        let text = repair.text(band.units());
        if ui.add_enabled(is_current, egui::Button::new(&text).wrap()).clicked() {
            shared.session.edit(&text, |document, _| {
                document.set_text_at(repair.place, repair.short.exact_text())
            });
        }
    }
    for Remedy { text, plant, .. } in &advice.remedies {
        if ui.add_enabled(is_current, egui::Button::new(text).wrap()).clicked() {
            shared.rebuilder.request(&shared.session, plant.clone(), id("remedy"), text);
        }
    }
    if is_awaited {
        progress(ui, shared, "Trying changes to the plant", None);
    }
}

/// The leg's segments, each with a note for the canvas.
fn lit(leg: &RepeatedPath) -> impl Iterator<Item = (usize, String)> {
    leg.segments.iter().map(|&segment| {
        (
            segment,
            if leg.times == Rational::ONE { String::new() } else { format!("× {}", leg.times) },
        )
    })
}
