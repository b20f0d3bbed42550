//! The controls that several plots share.

use egui::{Align, ComboBox, DragValue, Layout, Ui, vec2};
use egui_material_icons::icons::{ICON_DOWNLOAD, ICON_FIT_SCREEN};

use super::view::{Drawn, FigureView};
use crate::app::shared::analysis::Model;
use crate::app::shared::{Request, Shared};
use crate::app::widgets::{self, centred, empty_state, icon_button, id, sentence, short_decimal};
use crate::ask::Thresholds;
use crate::figure::{Figure, FigureFormat};
use crate::math::Rational;
use crate::model::{Automaton, Origin, Place};

const MOST_LISTED_STATES: usize = 1000;

/// One button for each format. Returns whether one was pressed.
pub fn export_choices(
    ui: &mut Ui,
    shared: &mut Shared,
    stem: &str,
    figure: impl FnOnce() -> Figure + Send + 'static,
) -> bool {
    let names = ["SVG drawing…", "PNG picture…", "TikZ for LaTeX…", "The numbers as CSV…"];
    let pressed = ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
        FigureFormat::ALL
            .into_iter()
            .zip(names)
            .filter(|(_, name)| ui.button(*name).clicked())
            .last()
    });
    let Some((format, _)) = pressed.inner else { return false };
    shared.requests.push(Request::Export {
        file_name: format!("{stem}.{}", format.extension()),
        contents: Box::new(move || Ok(figure().write(format)?)),
    });
    true
}

/// A plot's own controls on the left, with reset and export on the right.
pub fn toolbar<F>(
    ui: &mut Ui,
    shared: &mut Shared,
    (view, name): (&mut FigureView, &str),
    figure: Option<F>,
    controls: impl FnOnce(&mut Ui, &mut Shared),
) where
    F: FnOnce() -> Figure + Send + 'static,
{
    ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 22.0),
        Layout::right_to_left(Align::Min),
        |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let export = ui
                .add_enabled_ui(figure.is_some(), |ui| {
                    icon_button(ui, ICON_DOWNLOAD, &format!("Export the {name} plot"))
                })
                .inner;
            if let Some(figure) = figure {
                egui::Popup::menu(&export)
                    .width(170.0)
                    .show(|ui| export_choices(ui, shared, name, figure));
            }
            view.wants_reset |=
                icon_button(ui, ICON_FIT_SCREEN, &format!("Reset the view of the {name} plot"))
                    .clicked();
            ui.allocate_ui_with_layout(
                vec2(ui.available_width(), 22.0),
                Layout::left_to_right(Align::Center).with_main_wrap(true),
                |ui| {
                    ui.spacing_mut().item_spacing = vec2(6.0, 3.0);
                    ui.spacing_mut().button_padding = vec2(6.0, 2.0);
                    controls(ui, shared);
                },
            );
        },
    );
}

/// A line of advice, cut short where there is no room.
pub fn advice(ui: &mut Ui, text: &str) {
    ui.add(egui::Label::new(egui::RichText::new(text).small().weak()).truncate());
}

pub fn threshold_fields(ui: &mut Ui, thresholds: &mut Thresholds) {
    let step = (thresholds.off - thresholds.on).abs().max(0.1) / 200.0;
    let Thresholds { on, off } = *thresholds;
    ui.add(
        DragValue::new(&mut thresholds.on)
            .prefix("on at ")
            .speed(step)
            .range(f64::MIN..=off - 0.01)
            .max_decimals(3),
    )
    .accessible_name("Switch on at");
    ui.add(
        DragValue::new(&mut thresholds.off)
            .prefix("off at ")
            .speed(step)
            .range(on + 0.01..=f64::MAX)
            .max_decimals(3),
    )
    .accessible_name("Switch off at");
}

/// What stands in for a plot that has no figure: why not, or else what is being done for it.
pub fn waiting(
    ui: &mut Ui,
    shared: &Shared,
    doing: &str,
    error: Option<&str>,
    progress: Option<f32>,
) {
    match error {
        Some(error) => empty_state(ui, &sentence(error)),
        None => centred(ui, |ui| widgets::progress(ui, shared, doing, progress)),
    }
}

/// As `waiting`, for whichever step on the way to a simulation is not done yet.
pub fn waiting_for_a_run(ui: &mut Ui, shared: &Shared) {
    let analysis = &shared.analysis;
    let steps = [
        ("Finding the winning levels", analysis.solution.progress()),
        ("Finding the best controller", analysis.controller.progress()),
    ];
    let under_way = steps.into_iter().find(|(_, progress)| progress.is_some());
    let (doing, progress) = under_way.unwrap_or(("Simulating", analysis.simulation.progress()));
    waiting(
        ui,
        shared,
        doing,
        analysis.controller.error().or(analysis.simulation.error()),
        progress,
    );
}

/// In a toolbar: how far the work has come that will replace the figure on show, if it takes
/// long. Returns whether it does.
pub fn working(ui: &mut Ui, shared: &Shared, doing: &str, progress: Option<f32>) -> bool {
    let is_slow = progress.is_some() && shared.is_slow();
    if is_slow {
        widgets::progress(ui, shared, doing, progress);
    }
    is_slow
}

/// The selected state if the level is read there, or the selected segment if the environment picks it.
pub fn chosen_origin(shared: &Shared, automaton: &Automaton) -> Option<Origin> {
    let selection = &shared.session.selection;
    let state = selection
        .states
        .first()
        .filter(|&&state| state < automaton.states.len() && automaton.is_read(state));
    let segment = selection.segments.first().filter(|&&segment| segment < automaton.segments.len());
    let picked = segment
        .map(|&segment| automaton.origin_of(segment))
        .filter(|origin| origin.given.is_some());
    state.map(|&state| automaton.nominal_origin(state)).or(picked)
}

/// Chooses among the states at which the level is read and the environment's segments, or leaves
/// the choice to the run.
pub fn origin_choice(ui: &mut Ui, shared: &mut Shared) {
    const FOLLOWING: &str = "Along the run";
    let Some(model) = shared.analysis.model.clone() else { return };
    if (model.read_states().nth(1).is_none() && !model.environment_picks()) || shared.shows_plant()
    {
        return;
    }
    let chosen = chosen_origin(shared, &model);
    let name = |Origin { state, given }: Origin| {
        let picked = given.map(|segment| format!(": {}", model.short_name(segment)));
        format!("At {}{}", model.states[state].name, picked.unwrap_or_default())
    };
    let menu = ComboBox::from_id_salt("state")
        .width(40.0)
        .selected_text(chosen.map_or(FOLLOWING.into(), name));
    let menu = menu.show_ui(ui, |ui| {
        let selection = &mut shared.session.selection;
        if ui.selectable_label(chosen.is_none(), FOLLOWING).clicked() {
            selection.clear();
        }
        let leaving = model.all_leaving();
        let origins = model.read_states().flat_map(|state| model.origins(state, &leaving[state]));
        for origin in origins.take(MOST_LISTED_STATES) {
            if ui.selectable_label(chosen == Some(origin), name(origin)).clicked() {
                match origin.given {
                    Some(segment) => selection.only_segment(segment),
                    None => selection.only_state(origin.state),
                }
            }
        }
    });
    menu.response.accessible_name("State").on_hover_text("Where to plan from");
}

/// Clicking or dragging along `axis` sets the number at `place`. `snap` may move it.
pub fn drag_number(
    shared: &mut Shared,
    drawn: &Drawn,
    axis: usize,
    place: Place,
    snap: impl Fn(Rational) -> Rational,
) {
    if let Some(point) = drawn.pressed() {
        let (value, name) = (
            snap(short_decimal(point[axis], drawn.span()[axis])),
            shared.session.document().describe(place),
        );
        shared.session.gesture(id((place, "plot")), &format!("Set the {name}"), |document, _| {
            document.set_text_at(place, value.exact_text())
        });
    }
}

/// The model to plot. Without one, says what is missing.
pub fn plotted(ui: &mut Ui, shared: &Shared) -> Option<Model> {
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
