//! The plots of winning levels: by state, and against the upper bound.

use egui::Ui;
use std::sync::Arc;

use crate::app::plot::gradual::Gradual;
use crate::app::plot::pinned::PinnedFigure;
use crate::app::plot::tools::{advice, drag_number, toolbar, waiting, working};
use crate::app::plot::view::{FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::analysis::Model;
use crate::app::shared::jobs::{Job, Same};
use crate::ask::LeastBound;
use crate::figure::Figure;
use crate::figure::plots::levels;
use crate::math::Rational;
use crate::model::Place;

/// A drag snaps to the least bound within this share of the plot's width.
const SNAP: f64 = 1.0 / 150.0;

#[derive(Default)]
pub struct WinningPlot {
    /// Of the band in use, within the model.
    figure: Job<(Model, Model), Figure>,
    pinned: PinnedFigure,
    view: FigureView,
}

#[derive(Default)]
pub struct BoundPlot {
    figure: Gradual<(Model, Same<LeastBound>), Figure>,
    pinned: PinnedFigure,
    view: FigureView,
}

/// The job's figure, to be cloned only if it is exported.
pub fn exported<K>(job: &Job<K, Figure>) -> Option<impl FnOnce() -> Figure + Send + use<K>> {
    job.value().cloned().map(|figure| move || (*figure).clone())
}

impl WinningPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        if let Some((band, solution)) = shared.analysis.solved() {
            // A solution may be of a model that had other states.
            let model = if band.states == model.states { model } else { band };
            let solution = solution.clone();
            self.figure.ask(
                &mut shared.workers,
                (band.clone(), model.clone()),
                move |(band, model), _| Ok(levels::winning(band, &solution, model)),
            );
        }
        self.pinned.ask(shared, (), |pinned, (), _| {
            Ok(Some(levels::winning(&pinned.model, &pinned.solution, &pinned.question.automaton)))
        });
        let export = exported(&self.figure).map(|figure| self.pinned.exported(figure));
        toolbar(ui, shared, (&mut self.view, "winning"), export, |ui, _| {
            advice(ui, "Click or drag to set the start level.")
        });
        let Some((figure, (band, _))) = self.figure.value().zip(self.figure.answered()) else {
            let progress = shared.analysis.solution.progress();
            return waiting(
                ui,
                shared,
                "Finding the winning levels",
                self.figure.error(),
                progress,
            );
        };
        let is_current = shared.analysis.is_current(Some(band));
        let drawn = self.view.show(ui, &self.pinned.beside(figure), is_current);
        self.view.is_frozen = drawn[0].response.dragged();
        drag_number(shared, &drawn[0], 0, Place::InitialLevel, |level| level);
        tooltips(&drawn);
    }
}

impl BoundPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let analysis = &shared.analysis;
        if let Some((model, bound)) = analysis.bound.answered().zip(analysis.bound.value()) {
            let asking = analysis.inquiry(model);
            self.figure.ask(
                &mut shared.workers,
                (model.clone(), Same(bound.clone())),
                move |(_, bound), token, drafts| {
                    asking.against_bound(bound, token, |samples| drafts(&|| samples.figure()))
                },
            );
        }
        self.pinned.ask(shared, (), |pinned, (), token| {
            let asking = &pinned.question;
            let bound = pinned.bound.clone().unwrap_or_else(|| Arc::new(asking.least_bound(token)));
            asking.against_bound(&bound, token, |_| ()).map(Some)
        });
        let (job, best) = (&self.figure.job, self.figure.best());
        let export = exported(job).map(|figure| self.pinned.exported(figure));
        toolbar(ui, shared, (&mut self.view, "bound"), export, |ui, shared| {
            let refining = if best.is_some() { job.progress() } else { None };
            if !working(ui, shared, "Refining", refining) {
                let no_bound = shared.analysis.no_bound();
                advice(ui, no_bound.as_deref().unwrap_or("Drag to move the model's upper bound."));
            }
        });
        let Some(((model, bound), figure)) = best else {
            let (doing, progress) = match job.progress() {
                Some(share) => ("Solving under other bounds", Some(share)),
                None => ("Finding the least bound", shared.analysis.bound.progress()),
            };
            return waiting(ui, shared, doing, job.error(), progress);
        };
        let is_current = shared.analysis.is_current(Some(&model));
        let drawn = self.view.show(ui, &self.pinned.beside(&figure), is_current);
        self.view.is_frozen = drawn[0].response.dragged();
        let snap = |upper: Rational| {
            let is_near =
                |least: &&Rational| (*least - &upper).abs().to_f64() < SNAP * drawn[0].span()[0];
            bound.bound.least().filter(is_near).unwrap_or(&upper).max(&model.bounds.lo).clone()
        };
        drag_number(shared, &drawn[0], 0, Place::Upper, snap);
        tooltips(&drawn);
    }
}
