//! The strategy chart.

use egui::{Stroke, Ui};

use super::tools::{advice, drag_number, toolbar, waiting};
use super::view::{FigureView, tooltips};
use crate::app::jobs::{Job, Same, told};
use crate::app::shared::Shared;
use crate::app::theme::Palette;
use crate::app::widgets::empty_state;
use crate::control::{Controller, Schedule};
use crate::figure::Ink;
use crate::figure::strategy::{Chart, MAIN_PANEL, chart, describe};
use crate::math::{Rational, rounded};
use crate::model::Place;

#[derive(Default)]
pub struct StrategyPlot {
    chart: Job<(Same<Controller>, usize), Option<Chart>>,
    view: FigureView,
}

impl StrategyPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let controller = shared.analysis.controller(&mut shared.workers);
        if let Some((controller, _)) = controller.clone() {
            // The chart is that of the selected state, or else of the initial one.
            let selected = shared
                .session
                .selection
                .states
                .first()
                .copied()
                .filter(|state| *state < controller.band().states.len());
            let state = selected.unwrap_or(controller.band().initial_state);
            self.chart.ask(&mut shared.workers, (controller.clone(), state), || {
                move |token| told(chart(&controller, state, token))
            });
        }
        let found = self
            .chart
            .value()
            .cloned()
            .zip(self.chart.answered().cloned())
            .filter(|_| controller.is_some());
        let chart = found.as_ref().and_then(|(chart, key)| Some((chart.as_ref().as_ref()?, key)));
        let export = found.clone().filter(|_| chart.is_some()).map(|(chart, _)| {
            move || chart.iter().map(|own| own.figure.clone()).next().unwrap_or_default()
        });
        toolbar(ui, shared, (&mut self.view, "strategy"), export, |ui, _| {
            if let Some((chart, (controller, state))) = chart {
                let band = controller.band();
                let at = if band.states.len() > 1 {
                    format!("at {} · ", band.states[*state])
                } else {
                    String::new()
                };
                advice(
                    ui,
                    &format!("{at}worst mean {}", band.units.level(rounded(chart.worst_mean, 3))),
                );
            }
        });
        let Some((chart, (shown, state))) = chart else {
            return match found {
                Some(_) => {
                    empty_state(ui, "No level wins at this state, so there is no strategy to draw.")
                }
                None => waiting(
                    ui,
                    shared,
                    shared.analysis.controller.error().or(self.chart.error()),
                    None,
                ),
            };
        };
        let mut drawn = self.view.show(
            ui,
            &chart.figure,
            self.chart.is_fresh() && controller.is_some_and(|(_, is_current)| is_current),
        );
        let (main, palette) = (&mut drawn[MAIN_PANEL], Palette::of(ui));
        let distance = |level: f64, row: &Schedule| (row.level().to_f64() - level).abs();
        if let Some(row) = main.hovered().and_then(|[_, level]| {
            chart.rows.iter().min_by(|a, b| distance(level, a).total_cmp(&distance(level, b)))
        }) {
            main.cursor(1, row.level().to_f64(), Stroke::new(1.0, palette.weak));
            main.readout = Some(describe(shown.band(), row));
        }
        if *state == shown.band().initial_state {
            shared
                .analysis
                .start_level(shown)
                .into_iter()
                .for_each(|level| main.cursor(1, level.to_f64(), Stroke::new(1.5, palette.text)));
            let winning = shown.solution.winning[*state].intervals();
            let nearest = |level: Rational| {
                winning
                    .iter()
                    .map(|own| own.nearest(&level))
                    .min_by_key(|own| (own - &level).abs())
                    .unwrap_or(level)
            };
            drag_number(shared, main, 1, Place::InitialLevel, nearest);
        }
        if let Some((time, (_, run))) = shared.playback.time.zip(shared.analysis.simulated()) {
            let began = run
                .ends
                .iter()
                .map(|[end, _]| *end)
                .take_while(|end| *end <= time)
                .last()
                .unwrap_or(0.0);
            drawn.iter().take(2).for_each(|panel| {
                panel.cursor(0, time - began, Stroke::new(1.5, palette.ink(Ink::Stable)))
            });
        }
        tooltips(&drawn);
    }
}
