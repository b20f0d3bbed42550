//! The answer sheet: what is so for this model, in plain words.

mod bottleneck;
mod facts;
mod lines;
mod pinning;
mod room;
mod schedule;
pub mod setting;
mod theory;
mod why;

use egui::{RichText, Ui};

use super::shared::{Shared, Spotlight};
use super::widgets::theme::STALE;
use super::widgets::{heading, sentence};
use crate::app::widgets::progress;
use crate::ask::Verdict;
pub use setting::setting;

#[derive(Default)]
pub struct AnswerSheet {
    schedule: schedule::NextSchedule,
}

impl AnswerSheet {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        shared.spotlight = Spotlight::default();
        let analysis = &shared.analysis;
        let errors = [analysis.solution.error(), analysis.bound.error(), analysis.why.error()];
        for error in errors.into_iter().flatten() {
            lines::paragraph(ui, RichText::new(sentence(error)).color(ui.visuals().error_fg_color));
        }
        if !analysis.checked.faults.is_empty() || analysis.model.is_none() {
            return;
        }
        ui.spacing_mut().item_spacing.y = 3.0;
        heading(ui, "Answer", |ui| pinning::buttons(ui, shared));
        setting(ui, shared);
        let Some(findings) = shared.analysis.findings() else {
            return progress(ui, shared, "Solving", None);
        };
        let is_current = shared.analysis.has_current_verdict();
        ui.scope(|ui| {
            ui.multiply_opacity(if is_current { 1.0 } else { STALE });
            pinning::changes(ui, shared, &findings);
            facts::verdict(ui, shared, &findings);
            why::why(ui, shared);
            facts::winning(ui, shared, &findings);
        });
        facts::least_bound(ui, shared, &findings);
        // A plant's no has told of that already.
        if findings.solution.verdict != Verdict::No || !shared.shows_plant() {
            bottleneck::bottleneck(ui, shared);
        }
        if findings.solution.verdict == Verdict::Yes {
            self.schedule.ui(ui, shared);
        }
        room::rooms(ui, shared);
        if !shared.shows_plant() {
            theory::theory(ui, shared);
        }
        if !is_current {
            shared.spotlight = Spotlight::default();
        }
    }
}
