//! What the controller achieves in the long run, the timetable that does so, and its next switching times.

use egui::{CollapsingHeader, Label, RichText, Ui};
use std::sync::Arc;

use super::lines::{aside, caption, cautions, paragraph, pinned};
use crate::app::shared::Shared;
use crate::app::shared::jobs::{Job, Same};
use crate::app::widgets::theme::{STALE, bold};
use crate::app::widgets::{progress, sentence};
use crate::ask::{Caution, Controller, Objective, Plan, words};
use crate::math::Rational;
use crate::model::Automaton;

/// Further runs go behind a fold.
const MOST_UNFOLDED: usize = 5;
const MOST_FOLDED: usize = 200;
const TASK: &str = "Seeking the best schedule";

#[derive(Default)]
pub struct NextSchedule {
    /// A plan's runs and its outlook in words, which for a long path take longer than a frame.
    worded: Option<(Same<Plan>, [Vec<String>; 2])>,
    /// The settled timetable in words: where it begins, and its runs.
    settled: Job<(Same<Controller>, Rational), (String, Vec<String>)>,
}

fn runs(ui: &mut Ui, salt: &str, lines: &[String]) {
    // A fold takes a line of its own.
    let shown = if lines.len() > MOST_UNFOLDED + 1 { MOST_UNFOLDED } else { lines.len() };
    let (first, rest) = lines.split_at(shown);
    first.iter().for_each(|line| paragraph(ui, line));
    if rest.is_empty() {
        return;
    }
    CollapsingHeader::new(format!("{} more", rest.len())).id_salt(salt).show_unindented(ui, |ui| {
        rest.iter().take(MOST_FOLDED).for_each(|line| paragraph(ui, line));
        if rest.len() > MOST_FOLDED {
            aside(ui, "The command seta schedule lists the rest.");
        }
    });
}

fn long_run(ui: &mut Ui, shared: &Shared, band: &Automaton, plan: &Plan) {
    let Some(long_run) = &plan.summary.long_run else { return };
    let text = words::long_run_value(band.units(), plan.objective, long_run);
    caption(ui, words::long_run_title(plan.objective));
    ui.add(Label::new(RichText::new(&text).font(bold(14.0))).wrap());
    pinned(ui, shared, &text, |then| {
        let planned = then.plan.as_ref().filter(|then| then.objective == plan.objective)?;
        Some(words::long_run_value(then.model.units(), plan.objective, &planned.summary.long_run?))
    });
    if let Some(id) = plan.summary.table_id {
        aside(ui, format!("Table id {id}"));
    }
}

impl NextSchedule {
    /// Needs a current plan. Only a long-run value has a timetable.
    fn ask_settled(&mut self, shared: &mut Shared) -> Option<()> {
        let analysis = &shared.analysis;
        let (controller, level, _) =
            analysis.plan.answered().filter(|(it, ..)| it.objective().is_long_run())?;
        let asking = analysis.inquiry(analysis.model.as_ref()?);
        self.settled.ask(
            &mut shared.workers,
            (controller.clone(), level.clone()),
            move |(controller, _), token| {
                let (band, settled) = (controller.band(), asking.settled(controller, token)?);
                let why_typical = words::why_typical(band, &settled).unwrap_or_default();
                let start = words::settled(band, &settled);
                let note = format!("{start}, if all goes as forecast. {why_typical}");
                Ok((note.trim_end().to_owned(), words::timetable(band, settled.shown())))
            },
        );
        Some(())
    }

    fn settled(&self, ui: &mut Ui, is_current: bool) {
        caption(ui, words::SETTLED);
        ui.scope(|ui| {
            ui.multiply_opacity(if self.settled.is_fresh() || !is_current { 1.0 } else { STALE });
            match (self.settled.value(), self.settled.error()) {
                (Some(worded), _) => {
                    runs(ui, "settled", &worded.1);
                    aside(ui, &worded.0);
                }
                (_, Some(error)) => aside(ui, sentence(error)),
                _ => aside(ui, "Following the forecast until it repeats…"),
            }
        });
    }

    /// Needs the verdict yes.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let selected = shared.session.selection.segments.first().copied();
        let is_current = shared.analysis.plan(&mut shared.workers, selected);
        if is_current {
            self.ask_settled(shared);
        }
        let analysis = &shared.analysis;
        let plan_error = if is_current { analysis.plan.error() } else { None };
        let error = analysis.controller.error().or(plan_error);
        let planned = analysis.plan.answered().zip(analysis.plan.value());
        let (None, Some(((controller, level, _), plan))) = (error, planned) else {
            caption(ui, "Next schedule");
            return match error {
                Some(error) => aside(ui, sentence(error)),
                None => progress(ui, shared, TASK, analysis.controller.progress()),
            };
        };
        let (band, plan) = (controller.band(), Same(plan.clone()));
        self.worded.take_if(|(worded, _)| *worded != plan);
        self.worded.get_or_insert_with(|| {
            (plan.clone(), [words::switching(band, &plan), words::outlook(band, &plan)])
        });
        let Some((_, [next, outlook])) = &self.worded else { return };
        let mut wants_long_run = false;
        ui.scope(|ui| {
            ui.multiply_opacity(if is_current { 1.0 } else { STALE });
            long_run(ui, shared, band, &plan);
            let said = analysis.solution.value().map_or(&[][..], |solved| &solved.cautions);
            let is_new = |caution: &&Caution| !said.contains(caution) && !caution.is_standstill();
            if plan.summary.long_run.is_none() && plan.summary.cautions.iter().any(|it| is_new(&it))
            {
                caption(ui, "About the controller");
            }
            cautions(ui, plan.summary.cautions.iter().filter(is_new));
            if plan.summary.cautions.contains(&Caution::ShortSighted) {
                wants_long_run = ui.button("Seek the lowest long-run mean").clicked();
            }
            if let Some(price) = &plan.summary.cushion {
                caption(ui, "Price of the cushion");
                paragraph(ui, format!("{}.", price.words));
            }
            if plan.summary.long_run.is_some() {
                self.settled(ui, is_current);
            }
            caption(ui, &format!("Next schedule, from {}", band.units().level(level.readable())));
            if let Some(segment) = band.origin_of(plan.schedule.route.segment()).given {
                aside(ui, format!("If the environment picks {}:", band.short_name(segment)));
            }
            runs(ui, "next", next);
            let merit = words::merit(band, &plan);
            ui.add(Label::new(RichText::new(&merit).font(bold(12.5))).wrap());
            pinned(ui, shared, &merit, |then| {
                let is_as_long = |earlier: &&Arc<Plan>| {
                    band.plant().is_none()
                        || earlier.schedule.run.duration() == plan.schedule.run.duration()
                };
                Some(words::merit(&then.model, then.plan.as_ref().filter(is_as_long)?))
            });
            if !outlook.is_empty() && plan.summary.long_run.is_none() {
                caption(ui, words::OUTLOOK);
                runs(ui, "outlook", outlook);
            }
        });
        if !is_current && shared.is_slow() {
            progress(ui, shared, TASK, analysis.controller.progress());
        }
        if wants_long_run {
            shared.analysis.settings.objective = Some(Objective::LongRunLowest);
            shared.workers.paused = false;
        }
    }
}
