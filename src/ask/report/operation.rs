//! What a report says the controller does: its settled timetable, and its plans at other levels.
//!
//! It turns the controller and the runs that `study` has worked out into tables and figures.
//!
//! The *settled* timetable is the periodic run that the controller comes to under the forecast. If it
//! does not repeat soon, one *typical* cycle is shown instead. A *pinned* model is an earlier version
//! that the user keeps for comparison.

use std::sync::Arc;

use super::layout::{Fact, cut_short, fact_table, figure_or_cause};
use super::study::{SettledRuns, Study};
use crate::ask::words::{self, cycle_word, sentence};
use crate::ask::{Controller, Error};
use crate::figure::html::Block;
use crate::figure::plots::simulation::{BaselineRun, Purpose, picture};
use crate::figure::{Figure, Ink, plots};
use crate::math::CancelToken;

/// Where the environment picks the first segment, only so many of its picks are charted.
const MOST_CHARTS: usize = 4;
/// A figure of this height shares a printed page with the results. It has room for two actions.
const LOW_FIGURE_HEIGHT: f64 = 380.0;
const ACTIONS_IN_A_LOW_FIGURE: usize = 2;
const NO_FIXED_PROGRAMME: &str = "This is what the controller comes to if all goes as forecast. It \
    is no fixed programme: the controller plans anew at each reading, and only that is proved safe.";

impl Study<'_> {
    /// There are no blocks unless the verdict is yes.
    pub fn operation_blocks(&self, pinned: Option<&Self>, token: &CancelToken) -> Vec<Block> {
        let Some(operation) = &self.operation else { return Vec::new() };
        let introduction = match operation.as_ref().and_then(|operation| operation.settled.as_ref())
        {
            Ok(_) => NO_FIXED_PROGRAMME.into(),
            Err(cause) => sentence(&format!("there is none: {cause}")),
        };
        let mut blocks = vec![
            Block::Heading(words::SETTLED.into()),
            Block::Paragraph(introduction),
            fact_table(self.timetable(), pinned.map(Self::timetable)),
        ];
        if let Some(figure) = self.settled_figure(pinned) {
            blocks.push(Block::Figure(Box::new(figure)));
        }
        let charts =
            self.controller().map(|controller| charts(controller, token)).unwrap_or_default();
        if !charts.is_empty() {
            blocks.push(Block::Heading("At other levels".into()));
            blocks.push(Block::Paragraph(self.chart_legend().into()));
            blocks.extend(charts);
        }
        blocks
    }

    fn timetable(&self) -> Vec<Fact> {
        let Some((controller, SettledRuns { settled, .. })) = self.settled_runs() else {
            return Vec::new();
        };
        let band = controller.band();
        let mut introduction = vec![words::settled(band, settled)];
        introduction.extend(words::why_typical(band, settled));
        let switching = cut_short(words::timetable(band, settled.shown()), |more| more);
        vec![
            ("As forecast".into(), introduction.join("\n")),
            ("Switching".into(), switching.join("\n")),
        ]
    }

    /// The level under the settled timetable, beside that of the pinned model.
    fn settled_figure(&self, pinned: Option<&Self>) -> Option<Figure> {
        let (controller, runs) = self.settled_runs()?;
        let pinned_run = pinned.and_then(Self::settled_runs).map(|(_, runs)| BaselineRun {
            name: "pinned".into(),
            ink: Ink::Pinned,
            run: Arc::new(runs.shown.clone()),
        });
        let mut figure = picture(controller, &runs.shown, pinned_run.as_slice(), Purpose::Report);
        if controller.band().actions().len() <= ACTIONS_IN_A_LOW_FIGURE {
            figure.size[1] = LOW_FIGURE_HEIGHT;
        }
        figure.title = match runs.settled.typical {
            Some(_) => format!("The level in a typical {}", cycle_word(controller.band())),
            None => "The level under the settled timetable".into(),
        };
        Some(figure)
    }

    fn chart_legend(&self) -> &'static str {
        if self.inquiry.automaton.needs_foresight() {
            "From each level that it may read, the controller plans as follows. Plans also \
             depend on how many starts are left. The chart assumes those of a first cycle that \
             begins at the lowest safe level."
        } else {
            "From each level that it may read, the controller plans as follows."
        }
    }
}

/// The switching times against the level at the initial state. Where the environment picks there,
/// each of its first few segments gets a chart, unless no level is safe along it.
fn charts(controller: &Controller, token: &CancelToken) -> Vec<Block> {
    let mut charts = Vec::new();
    for origin in controller.planner.origins(controller.band().initial_state).take(MOST_CHARTS) {
        if let Some(chart) = plots::strategy::chart(controller, origin, token).transpose() {
            let figure = chart.map(|chart| chart.figure).map_err(Error::from);
            charts.push(figure_or_cause("the chart", figure));
        }
    }
    charts
}
