//! What is asked before work could be lost, and said when a file fails.

use std::path::PathBuf;

use egui::Context;

use super::{Files, Intent};
use crate::app::shared::Shared;
use crate::app::widgets::modal::{self, Reply};
use crate::model::Document;

pub enum Question {
    Unsaved(Intent),
    Offer {
        file: PathBuf,
        text: String,
    },
    Overwrite {
        path: PathBuf,
        worry: &'static str,
    },
    /// `rest` is the part of a faulty file that could be read.
    Failed {
        title: String,
        lines: Vec<String>,
        rest: Option<Box<Document>>,
    },
}

/// What a button of a question does.
#[derive(Clone, Copy)]
enum Choice {
    Save,
    DoNotSave,
    SaveAs,
    SaveAnyway,
    Recover,
    Discard,
    OpenTheRest,
    Cancel,
}

impl Question {
    /// The default comes first.
    fn choices(&self) -> &'static [(Choice, &'static str)] {
        use Choice::*;
        match self {
            Self::Unsaved(_) => &[(Save, "Save"), (DoNotSave, "Don't save"), (Cancel, "Cancel")],
            Self::Offer { .. } => {
                &[(Recover, "Recover"), (Cancel, "Not now"), (Discard, "Discard")]
            }
            Self::Overwrite { .. } => {
                &[(SaveAs, "Save as…"), (SaveAnyway, "Save anyway"), (Cancel, "Cancel")]
            }
            Self::Failed { rest: None, .. } => &[(Cancel, "Close")],
            Self::Failed { .. } => {
                &[(Cancel, "Close"), (OpenTheRest, "Open the rest as a new model")]
            }
        }
    }

    /// The title and the text, for a document of this name.
    fn words(&self, name: &str) -> (&str, Vec<String>) {
        match self {
            Self::Unsaved(_) => {
                ("Save your changes?", vec![format!("{name} has changes that are not saved.")])
            }
            Self::Offer { text, .. } => ("Recover unsaved work?", vec![text.clone()]),
            Self::Overwrite { worry, .. } => {
                ("Save over this file?", vec![format!("{name} {worry}")])
            }
            Self::Failed { title, lines, .. } => (title, lines.clone()),
        }
    }
}

impl Files {
    pub(super) fn ask(&mut self, ctx: &Context, question: Question, shared: &Shared) {
        let (title, lines) = question.words(&self.name(shared));
        let reply = modal::question(ctx, title, 440.0, question.choices(), |ui| {
            egui::ScrollArea::vertical()
                .max_height(300.0)
                .show(ui, |ui| lines.iter().for_each(|line| drop(ui.label(line))));
        });
        match reply {
            Reply::Waiting => self.question = Some(question),
            Reply::Dismissed => self.answer(question, Choice::Cancel, shared),
            Reply::Chose(choice) => self.answer(question, choice, shared),
        }
    }

    fn answer(&mut self, question: Question, choice: Choice, shared: &Shared) {
        match (question, choice) {
            (Question::Unsaved(intent), Choice::Save) => {
                self.after_saving = Some(intent);
                self.save(false, shared);
            }
            (Question::Unsaved(intent), Choice::DoNotSave) => self.carry_out(intent),
            (Question::Offer { file, .. }, Choice::Recover) => {
                self.carry_out(Intent::Recover(file))
            }
            (Question::Offer { file, .. }, Choice::Discard) => self.discard_draft(&file),
            (Question::Overwrite { .. }, Choice::SaveAs) => self.save(true, shared),
            (Question::Overwrite { path, .. }, Choice::SaveAnyway) => self.write(path, shared),
            (Question::Failed { rest: Some(rest), .. }, Choice::OpenTheRest) => {
                self.carry_out(Intent::Draft(rest))
            }
            _ => self.after_saving = None,
        }
    }
}
