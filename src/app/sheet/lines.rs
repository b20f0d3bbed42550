//! The kinds of line that the sheet is made of.

use egui::{Label, RichText, Ui};

use crate::app::shared::Shared;
use crate::app::shared::analysis::Findings;
use crate::app::widgets::theme::{GAP, Palette, bold};
use crate::app::widgets::{exact_label, sentence};
use crate::ask::Caution;
use crate::figure::Ink;

pub fn paragraph(ui: &mut Ui, text: impl Into<RichText>) {
    ui.add(Label::new(text.into().size(12.5)).wrap());
}

pub fn aside(ui: &mut Ui, text: impl Into<RichText>) {
    ui.add(Label::new(text.into().size(11.5).weak()).wrap());
}

/// What the lines below it answer.
pub fn caption(ui: &mut Ui, text: &str) {
    ui.add_space(GAP);
    ui.add(Label::new(RichText::new(text).font(bold(11.5)).color(Palette::of(ui).weak)).wrap());
}

/// A result in large type, with its exact value on hover.
pub fn figure(ui: &mut Ui, shared: &mut Shared, text: &str, exact: &str) {
    ui.scope(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
        exact_label(ui, shared, RichText::new(text).font(bold(14.0)), exact);
    });
}

pub fn cautions<'a>(ui: &mut Ui, cautions: impl IntoIterator<Item = &'a Caution>) {
    for caution in cautions {
        paragraph(
            ui,
            RichText::new(sentence(&caution.without_flag())).color(Palette::of(ui).doubt),
        );
    }
}

/// The pinned counterpart of `present`, unless the two are about the same question.
pub fn pinned(
    ui: &mut Ui,
    shared: &Shared,
    present: &str,
    words: impl FnOnce(&Findings) -> Option<String>,
) {
    let analysis = &shared.analysis;
    let asked = analysis.findings().map(|findings| findings.question);
    let pinned = analysis.pinned.as_ref().filter(|pinned| Some(&pinned.question) != asked.as_ref());
    if let Some(text) = pinned.and_then(|pinned| words(pinned)) {
        let text = if text == present { "the same" } else { &text };
        let line = RichText::new(format!("Pinned: {text}")).size(12.0);
        ui.add(Label::new(line.color(Palette::of(ui).ink(Ink::Pinned))).wrap());
    }
}
