//! Writing a report, which can take as long as any answer.

use egui::Ui;

use crate::app::shared::analysis::Findings;
use crate::app::shared::jobs::{Job, Same};
use crate::app::shared::{Request, Shared};
use crate::app::sheet::setting;
use crate::app::widgets::modal::{buttons, close_button};
use crate::app::widgets::theme::{GAP, Palette};
use crate::app::widgets::{banner, progress};
use crate::ask::{Inquiry, ReportPage};

#[derive(Default)]
pub struct Report(Job<(Inquiry, Option<Same<Findings>>), ReportPage>);

impl Report {
    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, stem: &str) -> bool {
        shared.workers.paused = false;
        ui.label(
            "One page for any browser, or to print: the inputs, the verdict, the results, the \
             timetable and what the proof assumes.",
        );
        setting(ui, shared);
        let analysis = &shared.analysis;
        let Some(model) = analysis.model.as_ref().filter(|it| analysis.is_current(Some(it))) else {
            return false;
        };
        let asking = shared.analysis.inquiry(model);
        let pinned = shared.analysis.pinned.clone().filter(|pinned| pinned.question != asking);
        if pinned.is_some() {
            ui.label("The pinned results stand beside the present ones.");
        }
        let document = shared.session.document().clone();
        self.0.ask(&mut shared.workers, (asking, pinned), move |(asking, pinned), token| {
            let pinned = pinned.as_ref().map(|pinned| (&pinned.question, &*pinned.source));
            asking.report(&document, pinned, token)
        });
        ui.add_space(GAP / 2.0);
        let Some(page) = self.0.fresh().cloned() else {
            match self.0.error().filter(|_| self.0.is_fresh()) {
                Some(error) => banner(ui, error, Palette::of(ui).bad),
                None => progress(ui, shared, "Working out the report", self.0.progress()),
            }
            return !close_button(ui);
        };
        let choice = buttons(ui, &[(true, "Save as HTML…"), (false, "Close")]);
        if choice == Some(true) {
            shared.requests.push(Request::Export {
                file_name: format!("{stem}-report.html"),
                contents: Box::new(move || Ok(page.html.clone().into_bytes())),
            });
        }
        choice.is_none()
    }
}
