//! What is asked before work could be lost, and said when a file fails.

use std::path::PathBuf;

use egui::Context;

use super::{Files, Intent};
use crate::app::panels::{buttons, modal};
use crate::app::shared::Shared;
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

impl Files {
    pub(super) fn ask(&mut self, ctx: &Context, question: Question, shared: &Shared) {
        let name = self.name(shared);
        let (title, lines, options): (&str, Vec<String>, &[&str]) = match &question {
            Question::Unsaved(_) => (
                "Save your changes?",
                vec![format!("{name} has changes that are not saved.")],
                &["Save", "Don't save", "Cancel"],
            ),
            Question::Offer { text, .. } => {
                ("Recover unsaved work?", vec![text.clone()], &["Recover", "Not now", "Discard"])
            }
            Question::Overwrite { worry, .. } => (
                "Save over this file?",
                vec![format!("{name} {worry}")],
                &["Save as…", "Save anyway", "Cancel"],
            ),
            Question::Failed { title, lines, rest: None } => (title, lines.clone(), &["Close"]),
            Question::Failed { title, lines, .. } => {
                (title, lines.clone(), &["Close", "Open the rest as a new model"])
            }
        };
        let answer = modal(ctx, title, 440.0, |ui| {
            egui::ScrollArea::vertical()
                .max_height(300.0)
                .show(ui, |ui| lines.iter().for_each(|line| drop(ui.label(line))));
            buttons(ui, options)
        });
        match (question, answer) {
            (question, Some(None)) => self.question = Some(question),
            (Question::Unsaved(intent), Some(Some(0))) => {
                self.after_saving = Some(intent);
                self.save(false, shared);
            }
            (Question::Unsaved(intent), Some(Some(1))) => self.carry_out(intent),
            (Question::Offer { file, .. }, Some(Some(0))) => self.carry_out(Intent::Recover(file)),
            (Question::Offer { file, .. }, Some(Some(2))) => self.discard_draft(&file),
            (Question::Overwrite { .. }, Some(Some(0))) => self.save(true, shared),
            (Question::Overwrite { path, .. }, Some(Some(1))) => self.write(path, shared),
            (Question::Failed { rest: Some(rest), .. }, Some(Some(1))) => {
                self.carry_out(Intent::Draft(rest))
            }
            _ => self.after_saving = None,
        }
    }
}
