//! The Simulate workspace: the automaton or the plant beside its run, to watch or to play.

mod overview;
mod picture;
mod play;
mod playback;
mod rivals;
mod run;
mod safe_times;
mod stage;
mod strategy;

use egui::{Context, Ui};

use super::plot::tools::plotted;
use super::shared::Shared;
use super::shared::analysis::Model;
use super::shared::settings::StrategyTab;
use super::widgets::id;
use super::widgets::panes::{Cut, pane, split, tabs};
use crate::ask::Side;

#[derive(Default)]
pub struct Simulate {
    /// How many plans make one cycle of this model.
    cycle: Option<(Model, usize)>,
    /// The side that the user takes; `None` while Seta takes both.
    pub side: Option<Side>,
    pub play: play::Play,
    stage: stage::Stage,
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
        let other = if shared.shows_plant() { "Be the demand" } else { "Be the environment" };
        let options = [
            (None, "Watch"),
            (Some(Side::Controller), "Be the controller"),
            (Some(Side::Environment), other),
        ];
        let (area, plans) = (
            tabs(ui, id("side"), ui.max_rect(), &mut self.side, &options),
            self.plans_in_a_cycle(),
        );
        if let Some(side) = self.side {
            return self.play.ui(ui, area, shared, (side, plans), &mut self.stage);
        }
        let layout = &mut shared.settings.layout;
        let [upper, lower] = split(ui, id("run share"), area, Cut::Across, &mut layout.run_share);
        let options = [(StrategyTab::Strategy, "Strategy"), (StrategyTab::SafeTimes, "Safe times")];
        let lower = tabs(ui, id("strategy"), lower, &mut layout.strategy_tab, &options);
        let chosen = layout.strategy_tab;
        pane(ui, "run", upper, |ui| self.run.ui(ui, shared, plans, &mut self.stage));
        pane(ui, &format!("{chosen:?}"), lower, |ui| match chosen {
            StrategyTab::Strategy => self.strategy.ui(ui, shared, plans),
            StrategyTab::SafeTimes => self.safe_times.ui(ui, shared),
        });
    }
}
