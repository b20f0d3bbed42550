//! Writing a report, which can take as long as any answer.

use egui::Ui;

use super::table_id::table_id_row;
use crate::app::files::Files;
use crate::app::shared::analysis::Findings;
use crate::app::shared::jobs::{Job, Same};
use crate::app::shared::{Request, Shared};
use crate::app::sheet::setting;
use crate::app::widgets::modal::{buttons, close_button};
use crate::app::widgets::theme::{GAP, Palette};
use crate::app::widgets::{banner, progress};
use crate::ask::run::Trial;
use crate::ask::{Inquiry, ReportPage, ReportRequest, Run};

/// All that the page depends on.
#[derive(Clone, PartialEq)]
struct ReportQuestion {
    asking: Inquiry,
    pinned: Option<Same<Findings>>,
    trial: Option<(Run, Trial)>,
}

#[derive(Default)]
pub struct ReportDialog(Job<ReportQuestion, ReportPage>);

impl ReportDialog {
    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, files: &Files) -> bool {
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
        let trial =
            analysis.trial.is_asked_for().then(|| (analysis.choices, analysis.trial.clone()));
        match analysis.trial.record.as_ref() {
            Some(record) => _ = ui.label(format!("It has the results on {}.", record.name)),
            None if trial.is_some() => _ = ui.label("It has the results of the run in Simulate."),
            None => {}
        }
        let document = shared.session.document().clone();
        let (file_name, is_changed) = (files.file_name(), files.is_unsaved(shared));
        self.0.ask(
            &mut shared.workers,
            ReportQuestion { asking, pinned, trial },
            move |question, token| {
                let request = ReportRequest {
                    document: &document,
                    file_name: file_name.as_deref(),
                    is_changed,
                    pinned: question.pinned.as_ref().map(|it| (&it.question, &*it.source)),
                    trial: question.trial.as_ref().map(|(run, trial)| (*run, trial)),
                };
                question.asking.report(request, token)
            },
        );
        ui.add_space(GAP / 2.0);
        let Some(page) = self.0.fresh().cloned() else {
            let error = if self.0.is_fresh() { self.0.error() } else { None };
            match error {
                Some(error) => banner(ui, error, Palette::of(ui).bad),
                None => progress(ui, shared, "Working out the report", self.0.progress()),
            }
            return !close_button(ui);
        };
        if let Some(id) = page.table_id {
            table_id_row(ui, id);
        }
        let choice = buttons(ui, &[(true, "Save as HTML…"), (false, "Close")]);
        if choice == Some(true) {
            shared.requests.push(Request::Export {
                file_name: format!("{}-report.html", files.stem(shared)),
                contents: Box::new(move || Ok(page.html.clone().into_bytes())),
            });
        }
        choice.is_none()
    }
}
