//! The permissive strategy: every safe time of each switch, with pins.

use egui::Ui;

use super::tools::{advice, toolbar, waiting};
use super::view::{FigureView, tooltips};
use crate::app::jobs::{Job, Same, told};
use crate::app::shared::Shared;
use crate::app::widgets::short_decimal;
use crate::control::Controller;
use crate::control::permissive::Pin;
use crate::figure::windows::{Sheet, sheet};
use crate::math::Rational;

#[derive(Default)]
pub struct WindowsPlot {
    pins: Vec<Pin>,
    sheet: Job<(Same<Controller>, Rational, Vec<Pin>), Sheet>,
    view: FigureView,
}

impl WindowsPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let controller = shared.analysis.controller(&mut shared.workers);
        if let Some((controller, _)) = controller.clone() {
            let level = shared
                .analysis
                .start_level(&controller)
                .unwrap_or_else(|| controller.band().bounds.lo.clone());
            if self
                .sheet
                .answered()
                .is_some_and(|(own, from, _)| *own != controller || *from != level)
            {
                self.pins.clear();
            }
            let (pins, cache) = (self.pins.clone(), shared.analysis.cache.clone());
            self.sheet.ask(
                &mut shared.workers,
                (controller.clone(), level.clone(), pins.clone()),
                || move |token| told(sheet(&controller, &level, &pins, &cache, token)),
            );
        }
        let found = self.sheet.value().filter(|_| controller.is_some()).cloned();
        toolbar(
            ui,
            shared,
            (&mut self.view, "safe-times"),
            found.clone().map(|sheet| move || sheet.figure.clone()),
            |ui, _| {
                if ui.add_enabled(!self.pins.is_empty(), egui::Button::new("Unpin all")).clicked() {
                    self.pins.clear();
                }
                found.iter().for_each(|sheet| {
                    advice(ui, &format!("{}. Click a bar to pin a time.", sheet.summary))
                });
            },
        );
        let Some(sheet) = found else {
            return waiting(
                ui,
                shared,
                shared.analysis.controller.error().or(self.sheet.error()),
                None,
            );
        };
        let drawn = self.view.show(
            ui,
            &sheet.figure,
            self.sheet.is_fresh() && controller.is_some_and(|(_, is_current)| is_current),
        );
        let clicked =
            drawn[0].pressed().filter(|_| drawn[0].response.clicked() && self.sheet.is_fresh());
        if let Some((time, window)) =
            clicked.and_then(|[time, row]| Some((time, sheet.rows.get(row.round() as usize)?)))
        {
            let wish = short_decimal(time, drawn[0].span()[0]);
            let safe = window
                .times
                .intervals()
                .iter()
                .map(|own| own.nearest(&wish))
                .min_by_key(|own| (own - &wish).abs());
            if self.pins.extract_if(.., |(own, _)| *own == window.transition).count() == 0 {
                self.pins.extend(safe.map(|safe| {
                    (window.transition, if window.endless { safe.max(wish) } else { safe })
                }));
            }
            ui.ctx().request_repaint();
        }
        tooltips(&drawn);
    }
}
