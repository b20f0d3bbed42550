//! The plot of what sets the least bound.

use egui::Ui;

use crate::app::plot::tools::{advice, toolbar, waiting};
use crate::app::plot::view::{FigureView, tooltips};
use crate::app::shared::jobs::{Job, Same};
use crate::app::shared::{Request, Shared};
use crate::app::widgets::empty_state;
use crate::ask::Bottleneck;
use crate::figure::plots::bottleneck::BottleneckFigure;
use crate::model::Place;
use crate::model::diagnostic::StepField;

/// How near a click must come to a marked place, in points.
const REACH: f32 = 14.0;

#[derive(Default)]
pub struct BottleneckPlot {
    cause: Job<Same<Bottleneck>, Option<BottleneckFigure>>,
    view: FigureView,
}

impl BottleneckPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        // Opening this plot asks for the answer, however many solves it takes.
        shared.analysis.is_patient = true;
        let bottleneck = shared.analysis.bottleneck(&mut shared.workers);
        if let Some((bottleneck, model)) = bottleneck.clone().zip(shared.analysis.model.as_ref()) {
            let asking = shared.analysis.inquiry(model);
            self.cause.ask(&mut shared.workers, bottleneck, move |found, token| {
                asking.cause(found, token)
            });
        }
        if shared.analysis.bound.fresh().is_some_and(|bound| bound.least().is_none()) {
            let unknown = "The least bound is not known exactly, so neither is what sets it.";
            return empty_state(ui, shared.analysis.no_bound().as_deref().unwrap_or(unknown));
        }
        let found = self.cause.value().cloned();
        let export = found.clone().filter(|found| found.is_some()).map(|found| {
            move || found.as_ref().as_ref().map(|cause| cause.figure.clone()).unwrap_or_default()
        });
        toolbar(ui, shared, (&mut self.view, "cause"), export, |ui, shared| {
            let more = if shared.shows_plant() { "" } else { " Click a dot for its step." };
            advice(ui, &format!("The shaded times set it.{more}"))
        });
        let cause = match found.as_deref() {
            Some(Some(cause)) => cause,
            Some(None) => return empty_state(ui, "No run is known under the least bound."),
            None => {
                let doing = "Finding where the runs touch the bounds";
                let job = &shared.analysis.bottleneck;
                return waiting(
                    ui,
                    shared,
                    doing,
                    job.error().or(self.cause.error()),
                    job.progress(),
                );
            }
        };
        let is_current = bottleneck.is_some() && self.cause.is_fresh();
        let drawn = self.view.show(ui, &cause.figure, is_current);
        let pointed = drawn[0].response.hover_pos().and_then(|pointer| {
            cause.places.iter().find(|(spot, _)| drawn[0].pixel(*spot).distance(pointer) < REACH)
        });
        if let Some((_, at)) = pointed
            && is_current
            && !shared.shows_plant()
        {
            ui.set_cursor_icon(egui::CursorIcon::PointingHand);
            if drawn[0].response.clicked() {
                shared.requests.push(Request::GoTo(Place::Step(*at, StepField::Rate)));
            }
        }
        tooltips(&drawn);
    }
}
