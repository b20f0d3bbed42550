//! The plots, in panels that dock side by side.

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

use egui::{Color32, Stroke, Ui, Visuals, WidgetText};
use egui_material_icons::icons::ICON_OPEN_IN_FULL;
use egui_tiles::{Behavior, SimplificationOptions, TabState, TileId, Tiles, Tree, UiResponse};
use serde::{Deserialize, Serialize};

use super::commands::Command;
use super::shared::Shared;
use super::theme::Palette;
use super::widgets::{empty_state, id, tool};
pub use simulation::advance;
pub use tools::{controller_choices, export_choices, threshold_fields};
pub use view::FigureView;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Pane {
    Strategy,
    Relation,
    Winning,
    Bound,
    Sweep,
    Simulation,
    Plant,
    Windows,
}

/// Who has the window's room.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Room {
    Shared,
    Plots,
    Editor,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Dock {
    tree: Tree<Pane>,
    pub room: Room,
    /// Part of the panels' identities, so that a reset makes egui forget their sizes.
    pub generation: u32,
}

impl Default for Dock {
    fn default() -> Self {
        use Pane::*;
        let mut tiles = Tiles::default();
        let groups =
            [&[Strategy, Relation, Winning, Bound, Sweep][..], &[Simulation, Plant, Windows]].map(
                |panes| {
                    let tabs = panes.iter().map(|pane| tiles.insert_pane(*pane)).collect();
                    tiles.insert_tab_tile(tabs)
                },
            );
        let root = tiles.insert_horizontal_tile(groups.to_vec());
        Self { tree: Tree::new(id("dock"), root, tiles), room: Room::Shared, generation: 0 }
    }
}

impl Dock {
    pub fn toggle(&mut self, room: Room) {
        self.room = if self.room == room { Room::Shared } else { room };
    }

    pub fn reset(&self) -> Self {
        Self { generation: self.generation + 1, ..Self::default() }
    }
}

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

impl Plots {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        ui.take_available_space();

        let mut tree = std::mem::replace(&mut shared.settings.dock.tree, Tree::empty(id("dock")));
        tree.ui(&mut Docked { plots: self, palette: Palette::of(ui), shared }, ui);
        shared.settings.dock.tree = tree;
    }
}

struct Docked<'a> {
    plots: &'a mut Plots,
    shared: &'a mut Shared,
    palette: Palette,
}

impl Behavior<Pane> for Docked<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        let (plots, shared) = (&mut *self.plots, &mut *self.shared);
        let area = ui.max_rect();
        let ui =
            &mut ui.new_child(egui::UiBuilder::new().max_rect(area.shrink2(egui::vec2(8.0, 4.0))));
        ui.shrink_clip_rect(area);
        let Some(model) = shared.analysis.model.clone().filter(|model| !model.segments.is_empty())
        else {
            let is_faulty = !shared.session.document().segments.is_empty();
            empty_state(
                ui,
                if is_faulty {
                    "Mend the faults listed on the right, and this plot appears."
                } else {
                    "Draw a state with a loop, and this plot appears."
                },
            );
            return UiResponse::None;
        };
        match pane {
            Pane::Strategy => plots.strategy.ui(ui, shared),
            Pane::Relation => plots.relation.ui(ui, shared),
            Pane::Winning => plots.winning.ui(ui, shared),
            Pane::Bound => plots.bound.ui(ui, shared),
            Pane::Sweep => plots.sweep.ui(ui, shared, &model),
            Pane::Simulation => plots.simulation.ui(ui, shared),
            Pane::Plant => plant::ui(ui, shared, &model),
            Pane::Windows => plots.windows.ui(ui, shared),
        }
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        [
            "Strategy",
            "Relation",
            "Winning levels",
            "Bound",
            "Sweep",
            "Simulation",
            "Plant",
            "Safe times",
        ][*pane as usize]
            .into()
    }

    fn top_bar_right_ui(
        &mut self,
        _: &Tiles<Pane>,
        ui: &mut Ui,
        _: TileId,
        _: &egui_tiles::Tabs,
        _: &mut f32,
    ) {
        ui.add_space(4.0);
        tool(ui, self.shared, ICON_OPEN_IN_FULL, Command::LargePlots);
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..SimplificationOptions::default() }
    }

    fn min_size(&self) -> f32 {
        140.0
    }

    fn tab_bar_height(&self, _: &egui::Style) -> f32 {
        26.0
    }

    fn tab_title_spacing(&self, _: &Visuals) -> f32 {
        10.0
    }

    fn tab_bar_color(&self, _: &Visuals) -> Color32 {
        self.palette.bar
    }

    fn tab_bg_color(&self, _: &Visuals, _: &Tiles<Pane>, _: TileId, state: &TabState) -> Color32 {
        if state.active { self.palette.paper } else { Color32::TRANSPARENT }
    }

    fn tab_outline_stroke(
        &self,
        _: &Visuals,
        _: &Tiles<Pane>,
        _: TileId,
        state: &TabState,
    ) -> Stroke {
        if state.active { Stroke::new(1.0, self.palette.line) } else { Stroke::NONE }
    }

    fn tab_text_color(&self, _: &Visuals, _: &Tiles<Pane>, _: TileId, state: &TabState) -> Color32 {
        if state.active { self.palette.text } else { self.palette.weak }
    }

    fn resize_stroke(&self, _: &egui::Style, state: egui_tiles::ResizeState) -> Stroke {
        Stroke::new(
            1.0,
            if state == egui_tiles::ResizeState::Idle {
                self.palette.line
            } else {
                self.palette.accent
            },
        )
    }
}
