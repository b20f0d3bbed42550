//! Behind a fold: the model's class, and the way to the derivations.

use egui::{CollapsingHeader, RichText, Ui};

use super::lines::{aside, paragraph};
use crate::app::shared::commands::Command;
use crate::app::shared::{Shared, Workspace};
use crate::app::widgets::sentence;
use crate::app::widgets::theme::{GAP, bold};
use crate::ask::derivation::Topic;

pub fn theory(ui: &mut Ui, shared: &mut Shared) {
    let Some(class) = shared.analysis.survey.value().map(|survey| survey.class) else { return };
    ui.add_space(GAP);
    CollapsingHeader::new(RichText::new("Theory").font(bold(12.5))).show_unindented(ui, |ui| {
        paragraph(ui, sentence(&format!("class: {}", class.name())));
        aside(ui, class.guarantee());
        if ui.button("See the derivation").clicked() {
            shared.topic = Some(Topic::Segment);
            shared.command(Command::Show(Workspace::Analyse));
        }
    });
}
