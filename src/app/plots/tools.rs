//! The controls that several plots share.

use egui::{Align, DragValue, Layout, Ui};
use egui_material_icons::icons::{ICON_DOWNLOAD, ICON_FIT_SCREEN};

use super::view::{Drawn, FigureView};
use crate::app::shared::{Request, Shared};
use crate::app::widgets::{empty_state, icon_button, id, sentence, short_decimal};
use crate::control::bang_bang::Thresholds;
use crate::figure::{Figure, Format};
use crate::math::Rational;
use crate::model::Place;

/// One button for each format. Returns whether one was pressed.
pub fn export_choices(
    ui: &mut Ui,
    shared: &mut Shared,
    stem: &str,
    figure: impl FnOnce() -> Figure + Send + 'static,
) -> bool {
    let names = ["SVG drawing…", "PNG picture…", "TikZ for LaTeX…", "The numbers as CSV…"];
    let pressed = ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
        Format::ALL.into_iter().zip(names).filter(|(_, name)| ui.button(*name).clicked()).last()
    });
    let Some((format, _)) = pressed.inner else { return false };
    shared.requests.push(Request::Export {
        file_name: format!("{stem}.{}", format.extension()),
        contents: Box::new(move || figure().write(format)),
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
        egui::vec2(ui.available_width(), 22.0),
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
                egui::vec2(ui.available_width(), 22.0),
                Layout::left_to_right(Align::Center).with_main_wrap(true),
                |ui| {
                    ui.spacing_mut().item_spacing = egui::vec2(6.0, 3.0);
                    ui.spacing_mut().button_padding = egui::vec2(6.0, 2.0);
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

/// What stands in for a plot that has no figure.
pub fn waiting(ui: &mut Ui, shared: &Shared, error: Option<&str>, progress: Option<f32>) {
    let text = match (error, progress) {
        (Some(error), _) => sentence(error),
        _ if shared.workers.paused => "Solving was cancelled.".into(),
        (None, Some(share)) if share > 0.0 => format!("Working… {:.0}%", 100.0 * share),
        _ => "Working…".into(),
    };
    empty_state(ui, &text);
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
