//! One moment of a run: the automaton with its present step lit, or the plant.

use egui::{Label, Rect, RichText, Ui};

use super::picture;
use crate::app::plot::diagram::DiagramView;
use crate::app::shared::Shared;
use crate::app::widgets::id;
use crate::app::widgets::panes::{pane, tabs};
use crate::app::widgets::theme::bold;
use crate::ask::{Controller, Now, Simulation};
use crate::figure::diagram::{DiagramPart, parts_at};
use crate::math::Rational;
use crate::model::Automaton;

#[derive(Default)]
pub struct PlaybackView {
    shows_picture: bool,
    diagram: DiagramView,
}

fn reading(name: &str, value: &str) -> String {
    value.strip_prefix('≈').map_or(format!("{name} = {value}"), |value| format!("{name} ≈ {value}"))
}

/// The lit parts, and the readings of the level and the clocks.
fn exactly(model: &Automaton, now: &Now) -> (Vec<DiagramPart>, String, Vec<String>) {
    let level = match now.levels.is_point() {
        true => reading("w", &model.units().level(now.levels.lo.written())),
        false => format!("w in {}", model.units().level(now.levels.written())),
    };
    let mut lit = now
        .steps
        .as_ref()
        .map(|(segment, position)| parts_at(*segment, position))
        .unwrap_or_default();
    lit.push(DiagramPart::State(now.state));
    (lit, level, now.clocks.iter().map(Rational::written).collect())
}

fn in_floats(
    model: &Automaton,
    run: &Simulation,
    time: f64,
) -> Option<(Vec<DiagramPart>, String, Vec<String>)> {
    let (stretch, short) =
        (run.stretch_at(time)?, |value: f64| ((value * 1e3).round() / 1e3 + 0.0).to_string());
    let mut lit = parts_at(stretch.segment, &stretch.position);
    lit.push(DiagramPart::State(model.segments[stretch.segment].from));
    let level = format!("w = {}", model.units().level(short(stretch.at(stretch.level, time))));
    Some((lit, level, run.clocks_at(model, time).into_iter().map(short).collect()))
}

impl PlaybackView {
    /// A run that is being played knows its present moment exactly, as `now`.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        shared: &Shared,
        (controller, run): (&Controller, &Simulation),
        (time, now): (f64, Option<&Now>),
        is_current: bool,
    ) {
        let options = [(false, "Automaton"), (true, "Picture")];
        let area = if shared.shows_plant() {
            area
        } else {
            tabs(ui, id("stage"), area, &mut self.shows_picture, &options)
        };
        pane(ui, "stage", area, |ui| {
            if self.shows_picture || shared.shows_plant() {
                return picture::ui(
                    ui,
                    controller,
                    &shared.analysis.actions,
                    run,
                    time,
                    is_current,
                );
            }
            let model = controller.band();
            let moment = now.map(|now| exactly(model, now)).or_else(|| in_floats(model, run, time));
            let Some((lit, level, clocks)) = moment else { return };
            let clocks = model.clocks.iter().zip(clocks).map(|(name, value)| reading(name, &value));
            let readings: Vec<String> = [level].into_iter().chain(clocks).collect();
            ui.add(Label::new(RichText::new(readings.join(" · ")).font(bold(12.5))).truncate());
            self.diagram.lit(ui, shared, &lit);
        });
    }
}
