//! The plots, and how the Analyse and Simulate workspaces arrange them.

mod levels;
mod manual;
mod marks;
mod plant;
mod relation;
mod simulation;
mod strategy;
mod sweep;
mod tools;
mod view;
mod windows;

use egui::{Rect, Ui};

use super::analysis::Model;
use super::panes::{Cut, pane, split, tabs};
use super::settings::{LevelsTab, StrategyTab};
use super::shared::Shared;
use super::widgets::{empty_state, id};
pub use simulation::advance;
pub use tools::{export_choices, threshold_fields};
pub use view::FigureView;

#[derive(Default)]
pub struct Plots {
    strategy: strategy::StrategyPlot,
    relation: relation::RelationPlot,
    winning: levels::WinningPlot,
    bound: levels::BoundPlot,
    sweep: sweep::SweepPlot,
    simulation: simulation::SimulationPlot,
    windows: windows::WindowsPlot,
}

/// The model to plot. Without one, says what is missing.
fn plotted(ui: &mut Ui, shared: &Shared) -> Option<Model> {
    let model = shared.analysis.model.clone().filter(|model| !model.segments.is_empty());
    if model.is_none() {
        let advice = match shared.session.document().segments.is_empty() {
            true => "Draw a state with a loop, and the plots appear here.",
            false => "Mend the faults listed on the right, and the plots appear here.",
        };
        empty_state(ui, advice);
    }
    model
}

impl Plots {
    /// Whether the panel in `ui` has room for a small relation, and the model one to show.
    pub fn has_glance(&self, ui: &Ui, shared: &Shared) -> bool {
        let model = shared.analysis.model.as_ref();
        ui.available_height() > 600.0 && model.is_some_and(|model| !model.segments.is_empty())
    }

    /// The relation of the segment that is being edited.
    pub fn glance(&mut self, ui: &mut Ui, shared: &mut Shared) {
        ui.take_available_space();
        pane(ui, "glance", ui.max_rect(), |ui| self.relation.ui(ui, shared));
    }

    /// The Analyse workspace: the relation above the plots of levels and bounds.
    pub fn analyse(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(model) = plotted(ui, shared) else { return };
        let share = &mut shared.settings.layout.relation_share;
        let [upper, lower] = split(ui, id("relation share"), ui.max_rect(), Cut::Across, share);
        pane(ui, "relation", upper, |ui| self.relation.ui(ui, shared));
        self.levels(ui, shared, &model, lower);
    }

    fn levels(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model, area: Rect) {
        let options = [
            (LevelsTab::Bound, "Bound"),
            (LevelsTab::Winning, "Winning levels"),
            (LevelsTab::Sweep, "Sweep"),
        ];
        let chosen = &mut shared.settings.layout.levels_tabs[0];
        let (area, chosen) = (tabs(ui, id("levels"), area, chosen, &options), *chosen);
        pane(ui, &format!("{chosen:?}"), area, |ui| match chosen {
            LevelsTab::Winning => self.winning.ui(ui, shared),
            LevelsTab::Bound => self.bound.ui(ui, shared),
            LevelsTab::Sweep => self.sweep.ui(ui, shared, model),
        });
    }

    /// The Simulate workspace: the plant beside its run, above the strategy.
    pub fn simulate(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(model) = plotted(ui, shared) else { return };
        let layout = &mut shared.settings.layout;
        let [upper, lower] =
            split(ui, id("run share"), ui.max_rect(), Cut::Across, &mut layout.run_share);
        let [left, right] = split(ui, id("plant share"), upper, Cut::Down, &mut layout.plant_share);
        let options = [(StrategyTab::Strategy, "Strategy"), (StrategyTab::SafeTimes, "Safe times")];
        let lower = tabs(ui, id("strategy"), lower, &mut layout.strategy_tab, &options);
        let chosen = layout.strategy_tab;
        pane(ui, "plant", left, |ui| plant::ui(ui, shared, &model));
        pane(ui, "run", right, |ui| self.simulation.ui(ui, shared));
        pane(ui, &format!("{chosen:?}"), lower, |ui| match chosen {
            StrategyTab::Strategy => self.strategy.ui(ui, shared),
            StrategyTab::SafeTimes => self.windows.ui(ui, shared),
        });
    }
}
