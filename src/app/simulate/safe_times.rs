//! The permissive strategy: every safe time of each switch, from any state and level.

use egui::{DragValue, Stroke, Ui};

use super::playback::{now, plan_at};
use crate::app::plot::tools::{
    advice, chosen_origin, origin_choice, toolbar, waiting, waiting_for_a_run,
};
use crate::app::plot::view::{Drawn, FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::jobs::{Job, Same};
use crate::app::widgets::short_decimal;
use crate::app::widgets::theme::Palette;
use crate::ask::{Controller, Pin};
use crate::figure::plots::safe_times::SafeTimesSheet;
use crate::math::{Rational, rounded};
use crate::model::Origin;

/// Where the plan starts.
#[derive(Clone, PartialEq)]
struct PlanStart {
    controller: Same<Controller>,
    origin: Origin,
    level: Rational,
}

#[derive(Default)]
pub struct SafeTimesPlot {
    /// The user's own level, and the state that it is for.
    level: Option<(usize, f64)>,
    /// The held times, and the start that they are for.
    held: Option<(PlanStart, Vec<Pin>)>,
    sheet: Job<(PlanStart, Vec<Pin>), SafeTimesSheet>,
    view: FigureView,
}

impl SafeTimesPlot {
    /// The chosen state or else the one that the run is at, with how long ago the run was there.
    fn start(&self, shared: &Shared, controller: Same<Controller>) -> (PlanStart, Option<f64>) {
        let band = controller.band();
        let run = shared.analysis.simulated().filter(|(simulated, _)| **simulated == controller);
        let plan = run.and_then(|(_, run)| {
            let time = now(shared, run);
            Some((run.plans.get(plan_at(run, time))?, time))
        });
        let origin @ Origin { state, .. } = chosen_origin(shared, band)
            .or(plan.map(|(plan, _)| plan.origin()))
            .unwrap_or(band.initial_state.into());
        let plan = plan.filter(|(plan, _)| plan.state == state);
        let typed = self.level.filter(|(typed_for, _)| *typed_for == state).map(|(_, level)| level);
        let wish = typed.or(plan.map(|(plan, _)| plan.reading)).unwrap_or(band.bounds.lo.to_f64());
        let wish = short_decimal(wish, controller.model().bounds.width().to_f64() / 100.0);
        // A level on its way into the narrowest band has a plan too.
        let is_approaching = controller.is_tight() && wish > band.bounds.hi;
        let safe =
            if is_approaching { None } else { controller.solution.readings[state].nearest(&wish) };
        let elapsed =
            if typed.is_some() { None } else { plan.map(|(plan, time)| time - plan.time) };
        (PlanStart { level: safe.unwrap_or(wish), origin, controller }, elapsed)
    }

    /// The level of the run on show, if the times should follow that and it is a losing one.
    fn lost_at(&self, shared: &Shared, start: &PlanStart) -> Option<f64> {
        let (_, run) = shared.analysis.simulated().filter(|(_, run)| run.breach.is_some())?;
        let plan = run
            .plans
            .get(plan_at(run, now(shared, run)))
            .filter(|plan| plan.state == start.origin.state)?;
        self.level.is_none_or(|(state, _)| state != start.origin.state).then_some(plan.reading)
    }

    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some((controller, is_current)) = shared.analysis.controller(&mut shared.workers) else {
            return waiting_for_a_run(ui, shared);
        };
        let (start, elapsed) = self.start(shared, controller);
        if let Some(level) = self.lost_at(shared, &start) {
            let (model, nearest) = (start.controller.model(), start.level.written());
            ui.label(format!(
                "No time is safe from {}, where this run is.",
                model.units().level(rounded(level, 3))
            ));
            if !start.controller.solution.readings[start.origin.state].is_empty()
                && ui.button(format!("Show the safe times from {nearest}")).clicked()
            {
                self.level = Some((start.origin.state, start.level.to_f64()));
            }
            return;
        }
        self.held.take_if(|(held_for, _)| *held_for != start);
        let (_, held) = self.held.get_or_insert_with(|| (start.clone(), Vec::new()));
        let Some(asking) = shared.analysis.controller.answered().cloned() else { return };
        self.sheet.ask(
            &mut shared.workers,
            (start.clone(), held.clone()),
            move |(start, held), token| {
                asking.safe_times(&start.controller, start.origin, &start.level, held, token)
            },
        );
        let found = self.sheet.value().cloned();
        let export = found.clone().map(|sheet| move || sheet.figure.clone());
        toolbar(ui, shared, (&mut self.view, "safe-times"), export, |ui, shared| {
            origin_choice(ui, shared);
            let (model, mut level) = (start.controller.model(), start.level.to_f64());
            let field = DragValue::new(&mut level)
                .speed(model.bounds.width().to_f64() / 400.0)
                .max_decimals(4);
            let field = field.prefix("from ").suffix(format!(" {}", model.units().energy));
            if ui.add(field).accessible_name("Level for the safe times").changed()
                && level.is_finite()
            {
                self.level = Some((start.origin.state, level));
            }
            if (!held.is_empty() || self.level.is_some()) && ui.button("Let go").clicked() {
                (*held, self.level) = (Vec::new(), None);
            }
            if let Some(sheet) = &found {
                advice(ui, &format!("{}. Click a bar to hold a time.", sheet.summary));
            }
        });
        let Some(sheet) = found else {
            return waiting(
                ui,
                shared,
                "Finding all safe times",
                self.sheet.error(),
                self.sheet.progress(),
            );
        };
        let drawn = self.view.show(ui, &sheet.figure, self.sheet.is_fresh() && is_current);
        if let Some(elapsed) = elapsed {
            drawn[0].cursor(0, elapsed, Stroke::new(1.2, Palette::of(ui).text));
        }
        if drawn[0].response.clicked() && self.sheet.is_fresh() {
            hold(held, &sheet, &drawn[0]);
            ui.request_repaint();
        }
        tooltips(&drawn);
    }
}

/// Holds the clicked switch at the nearest safe time, or lets it go.
fn hold(held: &mut Vec<Pin>, sheet: &SafeTimesSheet, drawn: &Drawn) {
    let Some([time, row]) = drawn.pressed() else { return };
    let Some(window) = sheet.rows.get(row.round() as usize) else { return };
    let wish = short_decimal(time, drawn.span()[0]);
    if held.extract_if(.., |(transition, _)| *transition == window.transition).count() == 0 {
        let safe = window.times.nearest(&wish);
        held.extend(
            safe.map(|safe| {
                (window.transition, if window.endless { safe.max(wish) } else { safe })
            }),
        );
    }
}
