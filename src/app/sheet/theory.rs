//! Behind a fold: the model's class, and the paper's Algorithm 1 step by step.

use egui::{CollapsingHeader, RichText, Ui};
use egui_material_icons::icons::{ICON_CHEVRON_LEFT, ICON_CHEVRON_RIGHT, ICON_CLOSE};

use super::lines::{aside, paragraph};
use crate::app::shared::analysis::Model;
use crate::app::shared::jobs::Job;
use crate::app::shared::{Shared, Spotlight};
use crate::app::widgets::theme::{GAP, bold};
use crate::app::widgets::{heading, icon_button, sentence};
use crate::ask::{Leg, Verdict, Visit};
use crate::math::Rational;

#[derive(Default)]
pub struct Theory {
    trace: Job<Model, Option<(Verdict, Vec<Visit>)>>,
    /// The task on show while stepping through Algorithm 1.
    task: Option<usize>,
}

/// The leg's segments, each with a note for the canvas.
pub fn lit(leg: &Leg) -> impl Iterator<Item = (usize, String)> {
    leg.segments.iter().map(|&segment| {
        (
            segment,
            if leg.times == Rational::ONE { String::new() } else { format!("× {}", leg.times) },
        )
    })
}

impl Theory {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        let Some(survey) = shared.analysis.survey.value() else { return };
        let (class, is_flat) = (survey.class, shared.analysis.inquiry(model).is_flat(survey));
        self.task = self.task.filter(|_| is_flat);
        ui.add_space(GAP);
        CollapsingHeader::new(RichText::new("Theory").font(bold(12.5))).show_unindented(ui, |ui| {
            paragraph(ui, sentence(&format!("class: {}", class.name())));
            aside(ui, class.guarantee());
            match self.task {
                Some(task) => self.stepper(ui, shared, model, task),
                None if is_flat && ui.button("Step through Algorithm 1").clicked() => {
                    self.task = Some(0)
                }
                None => {}
            }
        });
    }

    fn stepper(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model, task: usize) {
        let asking = shared.analysis.inquiry(model);
        self.trace
            .ask(&mut shared.workers, model.clone(), move |_, token| asking.algorithm_1(token));
        let found = self.trace.fresh().cloned();
        let (verdict, visits) = found
            .as_deref()
            .and_then(Option::as_ref)
            .map_or((Verdict::Unknown, &[][..]), |(verdict, visits)| (*verdict, visits));
        let task = task.min(visits.len().saturating_sub(1));
        heading(
            ui,
            &format!("Algorithm 1, task {} of {}", (task + 1).min(visits.len()), visits.len()),
            |ui| {
                let clicks = [
                    (ICON_CLOSE, "Stop stepping"),
                    (ICON_CHEVRON_RIGHT, "Next task"),
                    (ICON_CHEVRON_LEFT, "Previous task"),
                ]
                .map(|(icon, name)| {
                    ui.spacing_mut().item_spacing.x = 0.0;
                    icon_button(ui, icon, name).clicked()
                });
                self.task = (!clicks[0]).then(|| {
                    (task + usize::from(clicks[1])).saturating_sub(usize::from(clicks[2]))
                });
            },
        );
        let Some(visit) = visits.get(task) else { return };
        let (state, levels) =
            (&model.states[visit.state], model.units.level(visit.levels.readable()));
        let way = visit.parent.map_or("The run starts".to_owned(), |parent| {
            format!("From task {}, {} ends", parent + 1, visit.leg.text(model))
        });
        let outcome = match verdict {
            _ if visit.wins => {
                "These levels meet the stable interval of its cycle, so the answer is yes."
            }
            _ if task + 1 < visits.len() => "No level here is stable, so the search goes on.",
            Verdict::No => "No task is left, so the answer is no.",
            _ => "The search goes on beyond what is shown.",
        };
        paragraph(ui, format!("{way} at {state} in {levels}. {outcome}"));
        if shared.analysis.is_current(Some(model)) {
            shared.spotlight = Spotlight {
                segments: lit(&visit.leg).collect(),
                state: Some((visit.state, format!("reached: {levels}"))),
                ..Spotlight::default()
            };
        }
    }
}
