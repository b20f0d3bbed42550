//! The Simulate workspace: the automaton or the plant beside its run, to watch or to play.

mod baselines;
mod calendar;
mod disturbances;
mod overview;
mod picture;
mod play;
mod playback;
mod record;
mod run;
mod safe_times;
mod stage;
mod strategy;

use egui::{Align, Button, Context, Layout, Rect, RichText, Ui, UiBuilder};

use super::files::SeriesKind;
use super::plot::tools::plotted;
use super::shared::Shared;
use super::shared::analysis::Model;
use super::shared::settings::StrategyTab;
use super::widgets::panes::{Cut, pane, split, tabs};
use super::widgets::theme::{GAP, Palette};
use super::widgets::{id, tinted};
use crate::ask::run::Trial;
use crate::ask::{Player, TableId};
use crate::profile::DataFile;

#[derive(Default)]
pub struct Simulate {
    /// How many plans make one cycle of this model.
    cycle: Option<(Model, usize)>,
    has_actions: bool,
    /// The side that the user takes; `None` while Seta takes both.
    pub side: Option<Player>,
    pub play: play::Play,
    pub record: record::RecordPane,
    /// A strategy file that runs in place of the model's own table.
    table: Option<(DataFile, TableId)>,
    /// The calendar lies over the plots below the run.
    shows_record: bool,
    stage: stage::PlaybackView,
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
            self.has_actions = !shared.analysis.actions.is_empty();
            self.run.disturbances.adopt_units(&model, &shared.analysis.document);
            self.cycle = Some((model, plans));
        }
        shared.analysis.trial = self.trial();
        playback::advance(ctx, shared, self.plans_in_a_cycle());
        self.run.stop_in_time(shared);
    }

    /// A play is on the model alone.
    fn trial(&self) -> Trial {
        let mut trial = Trial::default();
        if self.side.is_none() {
            (trial.record, trial.reading) = (self.record.file.clone(), self.record.import.clone());
            trial.strategy = self.table.as_ref().map(|(file, _)| file.clone());
            self.run.disturbances.write(&mut trial);
        }
        trial
    }

    pub fn load_record(&mut self, name: &str, bytes: &[u8], shared: &mut Shared) {
        self.record.load(name, bytes);
        (self.side, self.shows_record, shared.playback) = (None, true, Default::default());
    }

    pub fn load_table(&mut self, file: DataFile, id: TableId, shared: &mut Shared) {
        (self.table, self.side, shared.playback) = (Some((file, id)), None, Default::default());
    }

    /// Says so while the run is that of a strategy file.
    fn table_notice(&mut self, ui: &mut Ui) {
        let Some((file, id)) = &self.table else { return };
        let text = format!(
            "This run is of the table {id}, from {}. All other views show the model's own controller.",
            file.name
        );
        let notice = tinted(ui, Palette::of(ui).doubt).show(ui, |ui| {
            ui.take_available_width();
            let line = ui.horizontal_wrapped(|ui| {
                ui.label(text);
                ui.small_button("Run the model's own").clicked()
            });
            line.inner
        });
        if notice.inner {
            self.table = None;
        }
    }

    /// What the controller can be tried on, at the right end of the strip of tabs.
    fn trial_buttons(&mut self, ui: &mut Ui, strip: Rect, shared: &Shared) {
        let builder = UiBuilder::new().max_rect(strip.shrink2(egui::vec2(GAP, 0.0)));
        let ui = &mut ui.new_child(builder.layout(Layout::right_to_left(Align::Center)));
        ui.spacing_mut().item_spacing.x = 4.0;
        if shared.session.document().plant.is_some() {
            let hint =
                "Run on recorded consumption, such as last year's. You can also drop its file here";
            if ui.add(Button::new("Record…").small()).on_hover_text(hint).clicked() {
                self.record.wanted = Some(SeriesKind::Record);
            }
        }
        self.run.disturbances.buttons(ui, self.has_actions);
        ui.label(RichText::new("Try").small().weak());
    }

    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if plotted(ui, shared).is_none() {
            return;
        }
        let other = if shared.shows_plant() { "Be the demand" } else { "Be the environment" };
        let options = [
            (None, "Watch"),
            (Some(Player::Controller), "Be the controller"),
            (Some(Player::Environment), other),
        ];
        let (area, plans) = (
            tabs(ui, id("side"), ui.max_rect(), &mut self.side, &options),
            self.plans_in_a_cycle(),
        );
        if let Some(side) = self.side {
            return self.play.ui(ui, area, shared, (side, plans), &mut self.stage);
        }
        self.trial_buttons(ui, ui.max_rect().with_max_y(area.top()), shared);
        let layout = &mut shared.settings.layout;
        let [upper, lower] = split(ui, id("run share"), area, Cut::Across, &mut layout.run_share);
        let options = [
            (None, "Record"),
            (Some(StrategyTab::Strategy), "Strategy"),
            (Some(StrategyTab::SafeTimes), "Safe times"),
        ];
        let has_record = self.record.file.is_some();
        let mut chosen =
            if has_record && self.shows_record { None } else { Some(layout.strategy_tab) };
        let lower =
            tabs(ui, id("strategy"), lower, &mut chosen, &options[usize::from(!has_record)..]);
        (layout.strategy_tab, self.shows_record) =
            (chosen.unwrap_or(layout.strategy_tab), chosen.is_none());
        pane(ui, "run", upper, |ui| {
            self.table_notice(ui);
            self.run.ui(ui, shared, plans, &mut self.stage);
        });
        pane(ui, &format!("{chosen:?}"), lower, |ui| match chosen {
            Some(StrategyTab::Strategy) => self.strategy.ui(ui, shared, plans),
            Some(StrategyTab::SafeTimes) => self.safe_times.ui(ui, shared),
            None => self
                .record
                .ui(ui, shared)
                .into_iter()
                .for_each(|times| self.run.play(times, shared)),
        });
        if shared.analysis.trial != self.trial() {
            ui.request_repaint();
        }
    }
}
