//! Why the verdict is what it is: the witness, the reasons and repairs, and Algorithm 1 step by step.

use egui::{Label, RichText, Ui};
use egui_material_icons::icons::{ICON_CHEVRON_LEFT, ICON_CHEVRON_RIGHT, ICON_CLOSE};

use super::inspector::place_link;
use crate::app::analysis::Model;
use crate::app::jobs::{Job, told};
use crate::app::shared::{Shared, Spotlight};
use crate::app::theme::STALE;
use crate::app::widgets::{heading, icon_button, sentence};
use crate::math::Rational;
use crate::model::Place;
use crate::solve::class::Class;
use crate::solve::explain::{Repair, repairs};
use crate::solve::forward::{Leg, Visit, trace};
use crate::solve::{Solution, Verdict};

#[derive(Default)]
pub struct Answer {
    trace: Job<Model, Option<(Verdict, Vec<Visit>)>>,
    /// The task on show while stepping through Algorithm 1.
    task: Option<usize>,
}

fn paragraph(ui: &mut Ui, text: impl Into<RichText>) {
    ui.add(Label::new(text.into().size(12.5)).wrap());
}

fn lit(leg: &Leg) -> impl Iterator<Item = (usize, String)> {
    leg.segments.iter().map(|&segment| {
        (
            segment,
            if leg.times == Rational::ONE { String::new() } else { format!("× {}", leg.times) },
        )
    })
}

impl Answer {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        shared.spotlight = Spotlight::default();
        let analysis = &shared.analysis;
        for error in
            [analysis.solution.error(), analysis.bound.error(), analysis.explanation.error()]
                .into_iter()
                .flatten()
        {
            paragraph(ui, RichText::new(sentence(error)).color(ui.visuals().error_fg_color));
        }
        let Some((model, solution)) = analysis
            .solved()
            .filter(|_| analysis.checked.faults.is_empty())
            .map(|(model, solution)| (model.clone(), solution.clone()))
        else {
            return;
        };
        let class = analysis.survey.value().map(|survey| survey.class);
        let is_current = analysis.is_current(analysis.explanation.answered());
        ui.scope(|ui| {
            ui.multiply_opacity(if is_current { 1.0 } else { STALE });
            heading(ui, "Why", |_| {});
            explanation(ui, shared, &model, &solution);
        });
        if !is_current {
            shared.spotlight = Spotlight::default();
        }
        if let Some(class) = class {
            let is_flat = matches!(class, Class::FlatCertain | Class::DepthOne { certain: true })
                && model.margin.is_zero();
            self.task = self.task.filter(|_| is_flat);
            match self.task {
                Some(task) => self.stepper(ui, shared, &model, task),
                None if is_flat && ui.button("Step through Algorithm 1").clicked() => {
                    self.task = Some(0)
                }
                None => {}
            }
            heading(ui, "Class", |_| {});
            paragraph(ui, sentence(class.name()));
            ui.add(Label::new(RichText::new(class.guarantee()).small().weak()).wrap());
        }
    }

    fn stepper(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model, task: usize) {
        self.trace.ask(&mut shared.workers, model.clone(), || {
            let (model, cache) = (model.clone(), shared.analysis.cache.clone());
            move |token| told(trace(&model, &cache, token))
        });
        let found = self.trace.value().filter(|_| self.trace.is_fresh()).cloned();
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

fn explanation(ui: &mut Ui, shared: &mut Shared, model: &Model, solution: &Solution) {
    if let Some((explained, explanation)) = shared
        .analysis
        .explanation
        .answered()
        .cloned()
        .zip(shared.analysis.explanation.value().cloned())
    {
        if let Some(witness) = &explanation.witness {
            paragraph(ui, format!("One safe run: {}.", witness.text(&explained)));
            shared.spotlight.segments = witness
                .path
                .iter()
                .flat_map(lit)
                .chain(witness.cycle.iter().map(|&segment| (segment, "× ∞".into())))
                .collect();
        } else if solution.verdict == Verdict::Yes {
            paragraph(
                ui,
                "From every winning level, some segment can be timed so that all its outcomes stay within the bounds and end at winning levels again.",
            );
        }
        repair_buttons(ui, shared, model, solution);
        for (index, reason) in explanation.reasons.iter().enumerate() {
            ui.push_id(index, |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                place_link(ui, shared, reason.place);
                paragraph(ui, &reason.text);
            });
        }
    }
    solution.caveat().into_iter().for_each(|caveat| {
        paragraph(
            ui,
            RichText::new(format!("The sets are not exact: {caveat}."))
                .color(ui.visuals().warn_fg_color),
        )
    });
}

fn repair_buttons(ui: &mut Ui, shared: &mut Shared, model: &Model, solution: &Solution) {
    let bound = shared.analysis.bound.value().filter(|_| {
        shared.analysis.bound.answered() == Some(model) && shared.analysis.is_current(Some(model))
    });
    for repair in bound.map(|bound| repairs(model, solution, bound)).unwrap_or_default() {
        if ui.add(egui::Button::new(repair.text(model)).wrap()).clicked() {
            let place =
                if matches!(repair, Repair::Upper(_)) { Place::Upper } else { Place::InitialLevel };
            shared.session.edit(&repair.text(model), |document, _| {
                document.set_text_at(place, repair.change().1.exact_text())
            });
        }
    }
}
