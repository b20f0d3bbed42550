//! What is asked before work could be lost, and said when a file fails.

use std::path::PathBuf;

use egui::Context;

use crate::app::shared::Intent;
use crate::app::widgets::modal::{self, Reply};

pub struct Prompt {
    pub title: String,
    pub lines: Vec<String>,
    /// The default comes first.
    pub choices: Vec<(PromptChoice, &'static str)>,
}

/// What a button of a question does.
#[derive(Clone)]
pub enum PromptChoice {
    SaveThen(Intent),
    CarryOut(Intent),
    SaveAs,
    Write(PathBuf),
    DiscardDraft(PathBuf),
    /// And quits.
    DropRows,
    Cancel,
}

impl Prompt {
    pub fn new(title: &str, line: String, choices: &[(PromptChoice, &'static str)]) -> Self {
        Self { title: title.into(), lines: vec![line], choices: choices.to_vec() }
    }

    /// `None` while it stays open.
    pub fn show(&self, ctx: &Context) -> Option<PromptChoice> {
        let lines = |ui: &mut egui::Ui| self.lines.iter().for_each(|line| drop(ui.label(line)));
        let body =
            |ui: &mut egui::Ui| _ = egui::ScrollArea::vertical().max_height(300.0).show(ui, lines);
        match modal::question(ctx, &self.title, 440.0, &self.choices, body) {
            Reply::Waiting => None,
            Reply::Dismissed => Some(PromptChoice::Cancel),
            Reply::Chose(choice) => Some(choice),
        }
    }
}
