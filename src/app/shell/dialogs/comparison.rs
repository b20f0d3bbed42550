//! The paper's Tables 1 and 2, regenerated.

use egui::{DragValue, Grid, RichText, Ui};

use crate::app::plot::gradual::Gradual;
use crate::app::plot::tools::threshold_fields;
use crate::app::shared::Shared;
use crate::app::widgets::modal::{above_buttons, buttons};
use crate::app::widgets::progress;
use crate::app::widgets::theme::{GAP, bold};
use crate::ask::Thresholds;
use crate::ask::compare::{Comparison, NOTES};
use crate::model::file::csv::csv_table;

/// Of the finished tables with their notes. It is taken from the start, so that no button moves.
const HEIGHT: f32 = 700.0;

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Close,
    Copy,
}

pub struct Compare {
    thresholds: Thresholds,
    runs: u64,
    comparison: Gradual<u64, Comparison>,
}

impl Default for Compare {
    fn default() -> Self {
        Self { thresholds: Thresholds::HYDAC, runs: 5, comparison: Gradual::default() }
    }
}

fn table(ui: &mut Ui, title: &str, rows: &[Vec<String>]) {
    ui.add_space(GAP / 2.0);
    ui.label(RichText::new(title).font(bold(13.0)));
    let grid = Grid::new(title).striped(true).min_row_height(17.0).min_col_width(92.0);
    grid.spacing([20.0, 2.0]).show(ui, |ui| {
        for (index, row) in rows.iter().enumerate() {
            for (cell, heading) in row.iter().zip(&rows[0]) {
                let text = RichText::new(cell);
                let text = if index == 0 { text.font(bold(11.5)) } else { text.size(12.0) };
                ui.label(if heading == "quoted" { text.weak() } else { text });
            }
            ui.end_row();
        }
    });
}

impl Compare {
    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) -> bool {
        shared.workers.paused = false;
        self.comparison.ask(&mut shared.workers, self.runs, |runs, token, drafts| {
            Ok(Comparison::compute(*runs, token, |so_far| drafts(&|| so_far.clone()))?)
        });
        let job = &self.comparison.job;
        ui.horizontal(|ui| {
            ui.label("Bang-Bang");
            threshold_fields(ui, &mut self.thresholds);
            ui.add_space(2.0 * GAP);
            ui.label("Runs under random noise");
            ui.add(DragValue::new(&mut self.runs).range(1..=1000))
                .accessible_name("Runs under random noise");
            if !job.is_fresh() {
                ui.add_space(2.0 * GAP);
                progress(ui, shared, "Solving and simulating", job.progress());
            }
        });
        if let Some(error) = job.error() {
            ui.colored_label(ui.visuals().error_fg_color, error);
        }
        let tables = self.comparison.best().map(|(_, so_far)| so_far.tables(self.thresholds));
        above_buttons(ui, HEIGHT, |ui| {
            tables.iter().flatten().for_each(|(title, rows)| table(ui, title, rows));
            ui.add_space(GAP / 2.0);
            ui.spacing_mut().item_spacing.y = 2.0;
            NOTES.iter().for_each(|note| drop(ui.label(RichText::new(*note).small().weak())));
        });
        let pressed = buttons(ui, &[(Action::Close, "Close"), (Action::Copy, "Copy as CSV")]);
        if let Some(tables) = tables
            && pressed == Some(Action::Copy)
        {
            shared.copy(
                ui,
                csv_table(
                    tables
                        .into_iter()
                        .flat_map(|(title, rows)| [vec![title.to_owned()]].into_iter().chain(rows)),
                ),
            );
        }
        pressed != Some(Action::Close)
    }
}
