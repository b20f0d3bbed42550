//! What is kept from one start to the next. egui keeps the theme, the scale and the panel sizes.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    #[serde(serialize_with = "those_with_text")]
    pub recent: Vec<PathBuf>,
    pub snap: bool,
    pub steps_as_table: bool,
    pub workspace: Workspace,
    pub layout: PaneLayout,
}

/// One name that is not UTF-8 would keep all settings from being saved.
fn those_with_text<S: serde::Serializer>(paths: &[PathBuf], to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(paths.iter().filter_map(|path| path.to_str()))
}

/// The three uses of the window, over one document and one selection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Workspace {
    #[default]
    Draw,
    Analyse,
    Simulate,
}

/// The plots below the relation, on the left.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum LevelsTab {
    /// The relation's second drawing, where it has one: its slice, or a run.
    Companion,
    Winning,
    Cause,
}

/// The plots below the relation, on the right.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum BoundTab {
    Bound,
    Sweep,
}

/// The plots below the simulation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum StrategyTab {
    Strategy,
    SafeTimes,
}

/// How the user has arranged each workspace. A share is that of the upper or the left part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PaneLayout {
    /// Part of the panels' identities, so that a reset makes egui forget their sizes.
    pub generation: u32,
    /// The workspaces that have the whole window to themselves.
    without_panels: Vec<Workspace>,
    pub relation_share: f32,
    pub levels_share: f32,
    pub levels_tab: LevelsTab,
    pub bound_tab: BoundTab,
    pub run_share: f32,
    pub plant_share: f32,
    pub strategy_tab: StrategyTab,
}

impl Default for PaneLayout {
    fn default() -> Self {
        Self {
            generation: 0,
            without_panels: Vec::new(),
            relation_share: 0.66,
            levels_share: 0.5,
            levels_tab: LevelsTab::Companion,
            bound_tab: BoundTab::Bound,
            run_share: 0.6,
            plant_share: 0.32,
            strategy_tab: StrategyTab::Strategy,
        }
    }
}

impl Preferences {
    pub fn shows_panels(&self) -> bool {
        !self.layout.without_panels.contains(&self.workspace)
    }

    /// In the present workspace.
    pub fn show_panels(&mut self, shows: bool) {
        self.layout.without_panels.retain(|workspace| *workspace != self.workspace);
        self.layout.without_panels.extend((!shows).then_some(self.workspace));
    }

    pub fn reset_layout(&mut self) {
        self.layout =
            PaneLayout { generation: self.layout.generation + 1, ..PaneLayout::default() };
    }
}
