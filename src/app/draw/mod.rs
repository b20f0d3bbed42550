//! The Draw workspace: the graph above the steps, each with the space that the model needs.

pub mod canvas;
pub mod steps;

use egui::{Rect, Ui, UiBuilder};

use super::builder::PlantEditor;
use super::plot::diagram::DiagramView;
use super::shared::Shared;
use super::shared::edit::Selection;
use super::widgets::id;
use super::widgets::panes::{Cut, pane, split, tabs};
use canvas::Canvas;
use steps::Steps;

/// Neither part gets less, so that a first state or a first segment moves nothing.
const LEAST_GRAPH: f32 = 150.0;
const LEAST_STEPS: f32 = 240.0;
/// The zoom that the graph keeps while the steps are short of space.
const TIGHT_ZOOM: f32 = 0.8;
/// The most that the graph takes from steps that need it too.
const MOST_CONTESTED: f32 = 0.55;

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Plant,
    Graph,
    Whole,
}

/// What can stand in place of the graph and the steps. A model that was built from a plant shows
/// that first.
#[derive(Default)]
pub struct PlantTab {
    pub editor: PlantEditor,
    shows_whole: bool,
    whole: DiagramView,
    /// As it was in the last frame.
    selection: Selection,
}

/// The graph's share of `height`: all that the steps leave, and no less than it needs.
fn graph_share(height: f32, graph_needs: f32, steps_need: f32) -> f32 {
    let needed = graph_needs.max(LEAST_GRAPH).min(MOST_CONTESTED * height);
    (height - steps_need.max(LEAST_STEPS)).max(needed) / height
}

fn part(ui: &mut Ui, name: &str, area: Rect) -> Ui {
    let mut child = ui.new_child(UiBuilder::new().id_salt(name).max_rect(area));
    child.shrink_clip_rect(area);
    child
}

pub fn draw(
    ui: &mut Ui,
    shared: &mut Shared,
    canvas: &mut Canvas,
    steps: &mut Steps,
    plant: &mut PlantTab,
) {
    let mut area = ui.available_rect_before_wrap();
    let is_plant = shared.session.document().plant.is_some();
    // What a search or a fault's link selects must come into view.
    let selection = &shared.session.selection;
    if *selection != plant.selection && !selection.is_empty() {
        (shared.shows_graph, plant.shows_whole) = (is_plant, false);
    }
    let mut tab = if shared.shows_plant() {
        Tab::Plant
    } else if plant.shows_whole {
        Tab::Whole
    } else {
        Tab::Graph
    };
    let options =
        [(Tab::Plant, "Plant"), (Tab::Graph, "Graph and steps"), (Tab::Whole, "Whole automaton")];
    area = tabs(ui, id("plant or graph"), area, &mut tab, &options[usize::from(!is_plant)..]);
    (shared.shows_graph, plant.shows_whole) = (is_plant && tab != Tab::Plant, tab == Tab::Whole);
    match tab {
        Tab::Plant => pane(ui, "plant", area, |ui| plant.editor.ui(ui, shared)),
        Tab::Whole => pane(ui, "whole", area, |ui| plant.whole.whole(ui, shared)),
        Tab::Graph => graph_and_steps(ui, area, shared, canvas, steps),
    }
    plant.selection.clone_from(&shared.session.selection);
}

fn graph_and_steps(
    ui: &mut Ui,
    area: Rect,
    shared: &mut Shared,
    canvas: &mut Canvas,
    steps: &mut Steps,
) {
    let generation = shared.settings.layout.generation;
    // The answer sheet aims the spotlight, and would leave it on steps that have since moved.
    if !shared.settings.shows_panels() {
        shared.spotlight = Default::default();
    }
    let chosen = canvas.chosen_share.filter(|(chosen_in, _)| *chosen_in == generation);
    let before = chosen.map(|(_, share)| share).unwrap_or_else(|| {
        let graph_needs = canvas.wanted_height(&shared.session, area.width(), TIGHT_ZOOM);
        graph_share(area.height().max(1.0), graph_needs, steps.wanted_height(shared, area.width()))
    });
    let mut share = before;
    let [above, below] = split(ui, id("graph and steps"), area, Cut::Across, &mut share);
    if share != before {
        canvas.chosen_share = Some((generation, share));
    }
    steps.ui(&mut part(ui, "steps", below), shared);
    canvas.ui(&mut part(ui, "graph", above.with_max_y(above.bottom() - 3.0)), shared);
}
