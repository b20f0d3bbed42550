//! The plots, and how the Analyse and Simulate workspaces arrange them.

mod axes;
mod cause;
mod gradual;
mod levels;
mod listing;
mod manual;
mod marks;
mod overview;
mod pinned;
mod plant;
mod playback;
mod probing;
mod relation;
mod rivals;
mod simulation;
mod strategy;
mod sweep;
mod tools;
mod view;
mod windows;

use egui::{Context, Ui};

use super::analysis::Model;
use super::panes::{Cut, pane, split, tabs};
use super::settings::{BoundTab, LevelsTab, StrategyTab};
use super::shared::Shared;
use super::widgets::{empty_state, id};
use crate::figure::cycle::plans_in_a_cycle;
pub use tools::{export_choices, threshold_fields};

/// A lower panel has no room for a small relation under the answers.
const HEIGHT_FOR_A_GLANCE: f32 = 600.0;

#[derive(Default)]
pub struct Plots {
    /// How many plans make one cycle of this model.
    cycle: Option<(Model, usize)>,
    /// The drawing that went with the relation in the last frame.
    companion: Option<relation::Part>,
    relation: relation::RelationPlot,
    winning: levels::WinningPlot,
    cause: cause::CausePlot,
    bound: levels::BoundPlot,
    sweep: sweep::SweepPlot,
    simulation: simulation::SimulationPlot,
    strategy: strategy::StrategyPlot,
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
    fn plans_in_a_cycle(&self) -> usize {
        self.cycle.as_ref().map_or(1, |(_, plans)| *plans)
    }

    /// Moves the time cursor, and keeps the run as many cycles long when their plans change.
    pub fn update(&mut self, ctx: &Context, shared: &mut Shared) {
        let is_new = |model: &Model| self.cycle.as_ref().is_none_or(|(known, _)| known != model);
        if let Some(model) = shared.analysis.any_level.clone().filter(is_new) {
            let (plans, run) = (plans_in_a_cycle(&model), &mut shared.analysis.choices.cycles);
            *run = run.div_ceil(self.plans_in_a_cycle()) * plans;
            self.cycle = Some((model, plans));
        }
        playback::advance(ctx, shared, self.plans_in_a_cycle());
    }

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

    /// The Analyse workspace: the relation above the plots of levels and bounds.
    pub fn analyse(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(model) = plotted(ui, shared) else { return };
        let layout = &mut shared.settings.layout;
        let [upper, lower] =
            split(ui, id("relation share"), ui.max_rect(), Cut::Across, &mut layout.relation_share);
        let [left, right] =
            split(ui, id("levels share"), lower, Cut::Down, &mut layout.levels_share);
        self.relation.update(shared);
        pane(ui, "relation", upper, |ui| self.relation.ui(ui, shared, &model));

        let (layout, companion) = (&mut shared.settings.layout, self.relation.companion());
        let part = companion.map(|(part, _)| part);
        if std::mem::replace(&mut self.companion, part) != part && part == Some(relation::Part::Run)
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

    /// The Simulate workspace: the plant beside its run, above the strategy.
    pub fn simulate(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if plotted(ui, shared).is_none() {
            return;
        }
        let (layout, plans) = (&mut shared.settings.layout, self.plans_in_a_cycle());
        let [upper, lower] =
            split(ui, id("run share"), ui.max_rect(), Cut::Across, &mut layout.run_share);
        let options = [(StrategyTab::Strategy, "Strategy"), (StrategyTab::SafeTimes, "Safe times")];
        let lower = tabs(ui, id("strategy"), lower, &mut layout.strategy_tab, &options);
        let chosen = layout.strategy_tab;
        pane(ui, "run", upper, |ui| self.simulation.ui(ui, shared, plans));
        pane(ui, &format!("{chosen:?}"), lower, |ui| match chosen {
            StrategyTab::Strategy => self.strategy.ui(ui, shared, plans),
            StrategyTab::SafeTimes => self.windows.ui(ui, shared),
        });
    }
}
