//! One segment with the user's own switching times.

use std::sync::Arc;

use egui::{CursorIcon, PointerButton, Stroke, Ui};

use crate::app::plot::tools::{toolbar, waiting};
use crate::app::plot::view::{Drawn, FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::jobs::{Job, Same};
use crate::app::widgets::short_decimal;
use crate::app::widgets::theme::Palette;
use crate::ask::{Controller, Finding, Refusal, Timetable};
use crate::figure::plots::simulation;
use crate::figure::{Figure, Ink};
use crate::math::Rational;

/// The run, and whether it is safe, in words.
type Trial = (Figure, Finding);

#[derive(Default)]
pub struct Manual {
    best: Job<(Same<Controller>, Rational), Timetable, Refusal>,
    /// The best timetable that the user started from, and what has become of it.
    edited: Option<(Arc<Timetable>, Timetable)>,
    held: Option<usize>,

    outcome: Job<(Same<Controller>, Timetable), Trial, Refusal>,
    view: FigureView,
}

impl Manual {
    /// Whether the user stays in manual mode.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) -> bool {
        self.ask(shared);
        let (mut stays, mut resets) = (true, false);
        let export = self.outcome.value().cloned().map(|outcome| move || outcome.0.clone());
        toolbar(ui, shared, (&mut self.view, "simulation"), export, |ui, _| {
            stays = !ui
                .add(egui::Button::new("Manual").selected(true))
                .on_hover_text("Back to the controller")
                .clicked();
            resets = ui.button("Back to the best").clicked();
            crate::app::plot::tools::advice(ui, "Drag the handles to move the switches.");
        });
        self.edited = self.edited.take().filter(|_| !resets);
        let error = shared.analysis.controller.error().or(self.best.error());
        let Some(outcome) = self.outcome.value().filter(|_| error.is_none()).cloned() else {
            waiting(ui, shared, "Finding the best times to start from", error, None);
            return stays;
        };
        let palette = Palette::of(ui);
        let Finding { is_safe, text } = &outcome.1;
        let colour = if *is_safe { palette.good } else { palette.bad };
        let is_current = self.best.is_fresh()
            && shared.session.owner().is_none()
            && shared.analysis.checked.faults.is_empty();
        ui.add(
            egui::Label::new(egui::RichText::new(text).small().color(if is_current {
                colour
            } else {
                palette.faint
            }))
            .truncate(),
        );
        let drawn = self.view.show(ui, &outcome.0, is_current);
        self.view.is_frozen = drawn[0].response.dragged();
        self.handles(ui, &drawn[0]);
        tooltips(&drawn[1..]);
        stays
    }

    fn ask(&mut self, shared: &mut Shared) {
        if let Some((controller, _)) = shared.analysis.controller(&mut shared.workers) {
            let level = shared
                .analysis
                .start_level(&controller)
                .unwrap_or_else(|| controller.band().bounds.lo.clone());
            self.best.ask(
                &mut shared.workers,
                (controller, level),
                |(controller, level), token| Timetable::best(controller, level, token),
            );
        }
        let Some(((controller, _), best)) = self.best.answered().zip(self.best.value()) else {
            return;
        };
        // While the user's times are in use, a passing change of the model must not discard them.
        let is_settled = self.best.is_fresh() && shared.session.owner().is_none();
        self.edited.take_if(|(from, _)| is_settled && from != best);
        let (_, timetable) = self.edited.get_or_insert_with(|| (best.clone(), (**best).clone()));
        if !is_settled {
            return;
        }
        self.outcome.ask(
            &mut shared.workers,
            (controller.clone(), timetable.clone()),
            |(controller, timetable), token| {
                let (automaton, run, finding) = timetable.try_out(controller, token)?;
                Ok((simulation::figure(controller, &run, &[], Some(automaton)), finding))
            },
        );
    }

    /// Switches that begin an action are held at the top, and the others lower down, so that
    /// both can be reached where they coincide.
    fn handles(&mut self, ui: &Ui, drawn: &Drawn) {
        let Some((_, timetable)) = &mut self.edited else { return };
        let (frame, palette) = (drawn.response.rect, Palette::of(ui));
        let spots: Vec<(usize, egui::Pos2)> = (timetable.switches())
            .map(|(index, time, begins)| {
                (
                    index,
                    egui::pos2(
                        drawn.pixel([time.to_f64(); 2]).x,
                        frame.top() + if begins { 9.0 } else { 25.0 },
                    ),
                )
            })
            .collect();
        let nearest = |pixel: egui::Pos2| {
            let near = spots.iter().filter(|(_, spot)| (spot.x - pixel.x).abs() < 10.0);
            near.min_by(|a, b| a.1.distance(pixel).total_cmp(&b.1.distance(pixel)))
                .map(|(index, _)| *index)
        };
        if drawn.response.drag_started_by(PointerButton::Primary) {
            self.held = ui.input(|input| input.pointer.press_origin()).and_then(nearest);
        }
        self.held = self.held.filter(|_| drawn.response.dragged());
        let lit = self.held.or(drawn.response.hover_pos().and_then(nearest));
        for (index, spot) in &spots {
            let colour = if lit == Some(*index) { palette.text } else { palette.ink(Ink::Action) };
            drawn.painter.vline(
                spot.x,
                spot.y..=frame.bottom(),
                Stroke::new(1.0, colour.gamma_multiply(0.5)),
            );
            drawn.painter.circle(
                *spot,
                4.5,
                if spot.y < frame.top() + 15.0 { colour } else { palette.paper },
                Stroke::new(1.5, colour),
            );
        }
        if lit.is_some() {
            ui.ctx().set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        if let Some((index, [time, _])) = self.held.zip(drawn.pressed()) {
            timetable.shift(index, short_decimal(time, drawn.span()[0] / 10.0));
            ui.ctx().request_repaint();
        }
    }
}
