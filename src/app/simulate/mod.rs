//! The Simulate workspace: the plant beside its run, above the strategy.

mod manual;
mod overview;
mod picture;
mod playback;
mod rivals;
mod run;
mod safe_times;
mod strategy;

use egui::{Context, Ui};

use super::plot::tools::plotted;
use super::shared::Shared;
use super::shared::analysis::Model;
use super::shared::settings::StrategyTab;
use super::widgets::id;
use super::widgets::panes::{Cut, pane, split, tabs};

#[derive(Default)]
pub struct Simulate {
    /// How many plans make one cycle of this model.
    cycle: Option<(Model, usize)>,
    run: run::SimulationPlot,
    strategy: strategy::StrategyPlot,
    safe_times: safe_times::SafeTimesPlot,
}

impl Simulate {
    fn plans_in_a_cycle(&self) -> usize {
        self.cycle.as_ref().map_or(1, |(_, plans)| *plans)
    }

    /// Moves the time cursor, and keeps the run as many cycles long when their plans change.
    pub fn update(&mut self, ctx: &Context, shared: &mut Shared) {
        let is_new = |model: &Model| self.cycle.as_ref().is_none_or(|(known, _)| known != model);
        if let Some(model) = shared.analysis.any_level.clone().filter(is_new) {
            let (plans, run) = (model.plans_in_a_cycle(), &mut shared.analysis.choices.cycles);
            *run = run.div_ceil(self.plans_in_a_cycle()) * plans;
            self.cycle = Some((model, plans));
        }
        playback::advance(ctx, shared, self.plans_in_a_cycle());
    }

    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if plotted(ui, shared).is_none() {
            return;
        }
        let (layout, plans) = (&mut shared.settings.layout, self.plans_in_a_cycle());
        let [upper, lower] =
            split(ui, id("run share"), ui.max_rect(), Cut::Across, &mut layout.run_share);
        let options = [(StrategyTab::Strategy, "Strategy"), (StrategyTab::SafeTimes, "Safe times")];
        let lower = tabs(ui, id("strategy"), lower, &mut layout.strategy_tab, &options);
        let chosen = layout.strategy_tab;
        pane(ui, "run", upper, |ui| self.run.ui(ui, shared, plans));
        pane(ui, &format!("{chosen:?}"), lower, |ui| match chosen {
            StrategyTab::Strategy => self.strategy.ui(ui, shared, plans),
            StrategyTab::SafeTimes => self.safe_times.ui(ui, shared),
        });
    }
}
