//! The least upper bound against a parameter.

use egui::{DragValue, ProgressBar, TextEdit, Ui};

use super::levels::exported;
use super::tools::{drag_number, toolbar, waiting};
use super::view::{FigureView, tooltips};
use crate::app::analysis::Model;
use crate::app::commands::Command;
use crate::app::jobs::{Job, told};
use crate::app::shared::Shared;
use crate::app::theme::Palette;
use crate::app::widgets::{choice, empty_state};
use crate::control::sweep::{sweep, values};
use crate::figure::{Figure, levels};
use crate::math::Rational;
use crate::model::document::Document;
use crate::model::{Place, limits};

#[derive(Clone, PartialEq)]
struct Range {
    param: String,
    ends: [String; 2],
    count: usize,
}

#[derive(Default)]
pub struct SweepPlot {
    range: Option<Range>,
    /// Asked of a document without what the sweep does not depend on.
    figure: Job<(Range, Document), Figure>,
    view: FigureView,
}

impl Range {
    /// From half to twice the value; from zero for a small one, which is most likely noise.
    fn around(name: &str, value: &Rational) -> Self {
        let ends = match value.abs() {
            size if size.is_zero() => [size, Rational::ONE],
            size if size < Rational::new(1, 4) => [Rational::ZERO, value + value],
            _ => [value * Rational::new(1, 2), value + value],
        };
        Self { param: name.into(), ends: ends.map(|end| end.exact_text()), count: 21 }
    }
}

impl SweepPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        let names: Vec<String> = shared
            .session
            .document()
            .params
            .iter()
            .map(|param| param.name.trim().to_owned())
            .collect();
        let Some(last) = names.len().checked_sub(1) else {
            return empty_state(
                ui,
                "Add a parameter on the left and use it in a label. This plot then shows the least upper bound against it.",
            );
        };
        let value_of = |shared: &Shared, index: usize| {
            shared
                .analysis
                .checked
                .scope
                .params
                .get(&names[index])
                .cloned()
                .flatten()
                .unwrap_or_default()
        };
        let mut index = self
            .range
            .as_ref()
            .and_then(|range| names.iter().position(|name| *name == range.param))
            .unwrap_or(last);
        let mut range = self
            .range
            .take()
            .filter(|range| range.param == names[index])
            .unwrap_or_else(|| Range::around(&names[index], &value_of(shared, index)));
        let progress = self
            .figure
            .progress()
            .filter(|_| shared.workers.busy_for().is_some_and(|time| time.as_millis() > 300));
        toolbar(ui, shared, (&mut self.view, "sweep"), exported(&self.figure), |ui, shared| {
            choice(
                ui,
                "Parameter",
                &mut index,
                &names.iter().map(String::as_str).enumerate().collect::<Vec<(usize, &str)>>(),
            );
            for (word, end) in ["from", "to"].into_iter().zip(&mut range.ends) {
                ui.weak(word);
                ui.add(TextEdit::singleline(end).desired_width(48.0))
                    .accessible_name(format!("Sweep {word}"));
            }
            ui.add(
                DragValue::new(&mut range.count).range(2..=limits::SWEEP_VALUES).suffix(" values"),
            )
            .accessible_name("Number of values");
            if let Some(share) = progress {
                ui.add(ProgressBar::new(share).desired_width(50.0).desired_height(8.0))
                    .accessible_name("Progress");
                if ui.button("Cancel").clicked() {
                    shared.command(Command::CancelSolver);
                }
            }
        });
        if range.param != names[index] {
            range = Range::around(&names[index], &value_of(shared, index));
        }
        if shared.analysis.checked.faults.is_empty() {
            self.ask(shared, &range, index, model);
        }
        self.range = Some(range);
        let Some(figure) = self.figure.value() else {
            return waiting(ui, shared, self.figure.error(), self.figure.progress());
        };
        let drawn = self.view.show(
            ui,
            figure,
            self.figure.is_fresh() && shared.analysis.checked.faults.is_empty(),
        );
        drawn[0].cursor(
            0,
            value_of(shared, index).to_f64(),
            egui::Stroke::new(1.5, Palette::of(ui).weak),
        );
        if self.figure.is_fresh() {
            drag_number(shared, &drawn[0], 0, Place::Param(index), |value| value);
        }
        tooltips(&drawn);
    }

    fn ask(&mut self, shared: &mut Shared, range: &Range, index: usize, model: &Model) {
        let mut document = shared.session.document().clone();
        document.params[index].value.clear();
        document.bounds.upper.clone_from(&document.bounds.lower);
        document.states.iter_mut().for_each(|state| state.at = None);
        document.segments.iter_mut().for_each(|segment| segment.bend = None);
        let scope = &shared.analysis.checked.scope;
        self.figure.ask(&mut shared.workers, (range.clone(), document.clone()), || {
            let (ends, range, units) = (
                range.ends.clone().map(|end| told(scope.number(&end))),
                range.clone(),
                model.units.clone(),
            );
            move |token| {
                let [from, to] = ends;
                Ok(levels::sweep(
                    &range.param,
                    &units,
                    &sweep(&document, index, &values(&from?, &to?, range.count), token),
                ))
            }
        });
    }
}
