//! The plots of winning levels: by state, and against the upper bound.

use egui::Ui;

use super::tools::{advice, drag_number, toolbar, waiting};
use super::view::{FigureView, tooltips};
use crate::app::analysis::Model;
use crate::app::jobs::{Job, told};
use crate::app::shared::Shared;
use crate::figure::{Figure, levels};
use crate::math::Rational;
use crate::model::Place;
use crate::solve::Verdict;

#[derive(Default)]
pub struct WinningPlot {
    figure: Job<Model, Figure>,
    view: FigureView,
}

#[derive(Default)]
pub struct BoundPlot {
    figure: Job<Model, Figure>,
    view: FigureView,
}

/// The job's figure, to be cloned only if it is exported.
pub fn exported<K: PartialEq>(
    job: &Job<K, Figure>,
) -> Option<impl FnOnce() -> Figure + Send + use<K>> {
    job.value().cloned().map(|figure| move || (*figure).clone())
}

impl WinningPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if let Some((model, solution)) = shared.analysis.solved() {
            self.figure.ask(&mut shared.workers, model.clone(), || {
                let (model, solution) = (model.clone(), solution.clone());
                move |_| Ok(levels::winning(&model, &solution))
            });
        }
        toolbar(ui, shared, (&mut self.view, "winning"), exported(&self.figure), |ui, _| {
            advice(ui, "Click or drag to set the start level.")
        });
        let Some(figure) = self.figure.value() else {
            return waiting(ui, shared, self.figure.error(), None);
        };
        let drawn = self.view.show(ui, figure, shared.analysis.is_current(self.figure.answered()));
        self.view.is_frozen = drawn[0].response.dragged();
        drag_number(shared, &drawn[0], 0, Place::InitialLevel, |level| level);
        tooltips(&drawn);
    }
}

impl BoundPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let analysis = &shared.analysis;
        let known = analysis.bound.answered().cloned().zip(analysis.bound.value().cloned());
        let is_hopeless = known.as_ref().is_some_and(|(_, bound)| bound.verdict == Verdict::No);
        if let Some((model, bound)) = known.clone() {
            let cache = analysis.cache.clone();
            self.figure.ask(&mut shared.workers, model.clone(), || {
                move |token| told(levels::against_bound(&model, &bound, &cache, token))
            });
        }
        toolbar(ui, shared, (&mut self.view, "bound"), exported(&self.figure), |ui, _| {
            advice(
                ui,
                if is_hopeless {
                    "No upper bound is enough for this model."
                } else {
                    "Drag to move the model's upper bound."
                },
            )
        });
        let Some((figure, (model, bound))) = self.figure.value().zip(known) else {
            return waiting(ui, shared, self.figure.error(), None);
        };
        let drawn = self.view.show(ui, figure, shared.analysis.is_current(self.figure.answered()));
        self.view.is_frozen = drawn[0].response.dragged();
        let is_near =
            |a: &Rational, b: &Rational| (a - b).abs().to_f64() < drawn[0].span()[0] / 150.0;
        drag_number(shared, &drawn[0], 0, Place::Upper, |upper| {
            bound
                .least()
                .filter(|least| is_near(least, &upper))
                .cloned()
                .unwrap_or(upper)
                .max(model.bounds.lo.clone())
        });
        tooltips(&drawn);
    }
}
