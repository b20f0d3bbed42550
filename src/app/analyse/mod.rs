//! The Analyse workspace: the relation, or a plant's cost against its size, above the plots of levels
//! and bounds.

mod bottleneck;
mod derivation;
mod levels;
mod listing;
mod probing;
mod relation;
mod sweep;

use egui::Ui;

use super::plot::tools::plotted;
use super::shared::Shared;
use super::shared::settings::{BoundTab, LevelsTab};
use super::widgets::id;
use super::widgets::panes::{Cut, pane, split, tabs};
use crate::ask::derivation::Topic;

/// A lower panel has no room for a small relation under the answers.
const HEIGHT_FOR_A_GLANCE: f32 = 600.0;

#[derive(Default)]
pub struct Analyse {
    /// The drawing that went with the relation in the last frame.
    companion: Option<relation::CompanionPart>,
    relation: relation::RelationPlot,
    derivation: derivation::Derivation,
    winning: levels::WinningPlot,
    cause: bottleneck::BottleneckPlot,
    bound: levels::BoundPlot,
    sweep: sweep::SweepPlot,
}

impl Analyse {
    /// Whether the panel in `ui` has room for a small relation, and the model one to show. A built
    /// plant is edited by its profile, and not segment by segment.
    pub fn has_glance(&self, ui: &Ui, shared: &Shared) -> bool {
        let model = shared.analysis.model.as_ref();
        shared.session.document().plant.is_none()
            && ui.available_height() > HEIGHT_FOR_A_GLANCE
            && model.is_some_and(|model| !model.segments.is_empty())
    }

    /// The relation of the segment that is being edited.
    pub fn glance(&mut self, ui: &mut Ui, shared: &mut Shared) {
        ui.take_available_space();
        pane(ui, "glance", ui.max_rect(), |ui| self.relation.glance(ui, shared));
    }

    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(model) = plotted(ui, shared) else { return };
        let shows_plant = shared.shows_plant();
        let mut area = ui.max_rect();
        if !shows_plant {
            self.relation.update(shared);
            let options = [
                (None, "Explore"),
                (Some(Topic::Segment), "Derive a segment"),
                (Some(Topic::Composition), "Composition"),
                (Some(Topic::Fixpoint), "Fixpoint"),
                (Some(Topic::Algorithm), "Algorithm 1"),
            ];
            area = tabs(ui, id("topic"), area, &mut shared.topic, &options);
            if let Some(topic) = shared.topic {
                return self.derivation.ui(ui, area, shared, (&model, topic), &mut self.relation);
            }
        }
        let layout = &mut shared.settings.layout;
        let [upper, lower] =
            split(ui, id("relation share"), area, Cut::Across, &mut layout.relation_share);
        let [left, right] =
            split(ui, id("levels share"), lower, Cut::Down, &mut layout.levels_share);
        if shows_plant {
            pane(ui, "Sweep", upper, |ui| self.sweep.ui(ui, shared, &model));
            pane(ui, "Cause", left, |ui| self.cause.ui(ui, shared));
            return pane(ui, "Bound", right, |ui| self.bound.ui(ui, shared));
        }
        pane(ui, "relation", upper, |ui| self.relation.ui(ui, shared, &model));

        let (layout, companion) = (&mut shared.settings.layout, self.relation.companion());
        let part = companion.map(|(part, _)| part);
        if std::mem::replace(&mut self.companion, part) != part
            && part == Some(relation::CompanionPart::Run)
        {
            layout.levels_tab = LevelsTab::Companion;
        }
        let mut options: Vec<(LevelsTab, &str)> =
            companion.iter().map(|(_, name)| (LevelsTab::Companion, *name)).collect();
        options.extend([
            (LevelsTab::Winning, "Winning levels"),
            (LevelsTab::Cause, "What sets the bound"),
        ]);
        let is_offered = options.iter().any(|(tab, _)| *tab == layout.levels_tab);
        let before = if is_offered { layout.levels_tab } else { LevelsTab::Winning };
        let mut chosen = before;
        let left = tabs(ui, id("levels"), left, &mut chosen, &options);
        if chosen != before {
            layout.levels_tab = chosen;
        }
        pane(ui, &format!("{chosen:?}"), left, |ui| match chosen {
            LevelsTab::Companion => self.relation.companion_ui(ui, shared, &model),
            LevelsTab::Winning => self.winning.ui(ui, shared, &model),
            LevelsTab::Cause => self.cause.ui(ui, shared),
        });

        let chosen = &mut shared.settings.layout.bound_tab;
        let options = [(BoundTab::Bound, "Bound"), (BoundTab::Sweep, "Sweep")];
        let (right, chosen) = (tabs(ui, id("bound"), right, chosen, &options), *chosen);
        pane(ui, &format!("{chosen:?}"), right, |ui| match chosen {
            BoundTab::Bound => self.bound.ui(ui, shared),
            BoundTab::Sweep => self.sweep.ui(ui, shared, &model),
        });
    }
}
