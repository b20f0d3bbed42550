//! The run: the plant, a cycle or two of its level in detail, and an overview of it all.

use std::sync::Arc;

use egui::{DragValue, Label, Rect, RichText, Stroke, Ui};

use super::baselines::Baselines;
use super::disturbances::Disturbances;
use super::overview::{self, overview};
use super::playback::{cycle_length, end_of, now, transport};
use super::record::refusal;
use super::stage::PlaybackView;
use crate::app::plot::tools::{advice, toolbar, waiting_for_a_run, working};
use crate::app::plot::view::{Drawn, FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::jobs::{Job, Same};
use crate::app::widgets::panes::{Cut, pane, split};
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{choice, empty_state, id, tinted};
use crate::ask::run::cycle_date;
use crate::ask::{Noise, Simulation};
use crate::figure::plots::simulation::{self, LEVEL_PANEL, breach_text, first_state};
use crate::figure::{Figure, Ink, Marks, Panel, moment};
use crate::math::rounded;
use crate::model::Automaton;

const MOST_CYCLES: usize = 10_000;
/// A cycle with more stretches than this has the detail to itself, unless that is wide.
const BUSY_CYCLE: usize = 20;
const WIDE: f32 = 700.0;
/// While playing, the detail moves on when the cursor has come this far across it.
const LEAD: f64 = 0.8;
const OVERVIEW_COLUMNS: f64 = 1000.0;
const NOISES: [(Noise, &str); 4] = [
    (Noise::Nominal, "No noise"),
    (Noise::Low, "Noise lowers the level"),
    (Noise::High, "Noise raises the level"),
    (Noise::Random, "Random noise"),
];

/// For a model in which the environment picks segments, too.
const PICKS: [(Noise, &str); 4] = [
    (Noise::Nominal, "Nominal picks"),
    (Noise::Low, "Picks that lower the level"),
    (Noise::High, "Picks that raise the level"),
    (Noise::Random, "Random picks"),
];

pub fn noise_choice(ui: &mut Ui, shared: &mut Shared) {
    let is_game = shared.analysis.model.as_ref().is_some_and(|model| model.environment_picks());
    let choices = &mut shared.analysis.choices;
    choice(ui, "Noise", &mut choices.noise, if is_game { &PICKS } else { &NOISES });
    if choices.noise == Noise::Random {
        ui.add(DragValue::new(&mut choices.seed).speed(0.05).prefix("seed "))
            .accessible_name("Seed");
    }
}

struct Pictures {
    detail: Figure,
    overview: Panel,
}

#[derive(Default)]
pub struct SimulationPlot {
    baselines: Baselines,
    pub disturbances: Disturbances,
    /// Where a cycle that was asked for stops playing.
    plays_until: Option<f64>,
    /// Of the run and then its baselines.
    pictures: Job<Vec<Same<Simulation>>, Pictures>,
    view: FigureView,
    /// Where the detail begins, and the cursor that it last followed.
    begins: f64,
    followed: Option<f64>,
}

/// The levels alone, in thin lines.
fn overview_of(detail: &Figure) -> Panel {
    let mut panel = detail.panels[LEVEL_PANEL].thinned(OVERVIEW_COLUMNS);
    panel.layers.retain(|layer| {
        !matches!(layer.marks, Marks::Dots(_)) && ![Ink::Stable, Ink::Faint].contains(&layer.ink)
    });
    for layer in &mut panel.layers {
        if let Marks::Lines { width, .. } = &mut layer.marks {
            *width = 1.0;
        }
    }
    panel
}

/// All that is known of the run at `time`.
fn readout(automaton: &Automaton, run: &Simulation, time: f64) -> Option<String> {
    let (stretch, units) = (run.stretch_at(time)?, automaton.units());
    let level = |pair: [f64; 2]| rounded(stretch.at(pair, time), 3);
    let when = moment(automaton, first_state(automaton, run), time);
    let cycle = run.cycle_starts.partition_point(|start| *start <= time).saturating_sub(1);
    let mut lines = Vec::from_iter(cycle_date(automaton, run, cycle).map(|date| date.to_string()));
    lines.push(format!("{when}: {}", units.level(level(stretch.level))));
    lines.extend((stretch.lowest != stretch.highest).then(|| {
        format!("worst cases {} to {}", level(stretch.lowest), units.level(level(stretch.highest)))
    }));
    let area = stretch.accumulated_at(time);
    lines.extend((time > 0.0).then(|| {
        format!(
            "so far: mean {}, accumulated {}",
            units.level(rounded(area / time, 3)),
            rounded(area, 1)
        )
    }));
    lines.extend(automaton.has_costs().then(|| {
        let paid = units.money(rounded(stretch.at(stretch.cost, time), 2));
        format!("paid {paid}; tariff {} {}", rounded(stretch.price, 3), units.cost_rate())
    }));
    lines.extend(
        automaton.spill.then(|| format!("spilled {}", units.level(level(stretch.spilled)))),
    );
    lines.push(match &stretch.actions[..] {
        _ if automaton.plant().is_none() => format!(
            "{}, step {}",
            automaton.segments[stretch.segment].name,
            stretch.position[0] + 1
        ),
        _ if stretch.is_out => "outage".into(),
        [] => "all off".into(),
        running => running.join(", ") + " on",
    });
    Some(lines.join("\n"))
}

impl SimulationPlot {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        plans_in_a_cycle: usize,
        stage: &mut PlaybackView,
    ) {
        let is_current = shared.analysis.simulate(&mut shared.workers);
        self.baselines.update(shared, plans_in_a_cycle);
        self.ask(shared);

        self.controls(ui, shared, plans_in_a_cycle);
        self.disturbances.rows(ui);
        let simulated =
            shared.analysis.simulated().map(|(controller, run)| (controller.clone(), run.clone()));
        let Some(((controller, run), pictures)) = simulated.zip(self.pictures.value().cloned())
        else {
            return match refusal(shared) {
                Some(_) => {
                    empty_state(ui, "The record cannot be read yet. Its tab below says why.")
                }
                None => waiting_for_a_run(ui, shared),
            };
        };
        if let Some(text) = breach_text(controller.band(), &run) {
            let colour = Palette::of(ui).bad;
            let start = controller
                .band()
                .units()
                .level(rounded(run.plans.first().map_or(run.min, |plan| plan.level), 2));
            let text = format!("No safe run starts from {start}. In this best attempt, {text}.");
            tinted(ui, colour)
                .show(ui, |ui| ui.add(Label::new(RichText::new(text).color(colour)).wrap()));
        }
        let area = ui.available_rect_before_wrap().expand2(egui::vec2(8.0, 0.0));
        let [left, right] =
            split(ui, id("plant share"), area, Cut::Down, &mut shared.settings.layout.plant_share);
        let (time, band) = (now(shared, &run), controller.band());
        let (picture, totals) = left.split_top_bottom_at_y(
            (left.bottom() - Baselines::table_height(band, &run)).max(left.center().y),
        );
        stage.ui(ui, picture, shared, (&controller, &run), (time, None), is_current);
        pane(ui, "totals", totals, |ui| self.baselines.table(ui, band, (&run, is_current)));
        let cycle = cycle_length(&run, plans_in_a_cycle);
        let is_busy = run.stretches.len() as f64 * cycle > BUSY_CYCLE as f64 * run.duration;
        let length = cycle * if is_busy && right.width() < WIDE { 1.0 } else { 2.0 };
        let (above, below) = right.split_top_bottom_at_y(right.bottom() - overview::HEIGHT - 2.0);
        self.follow(&run, length.min(end_of(&run)), time, shared.playback.playing);
        let is_current = is_current && self.pictures.is_fresh();
        let mut drawn =
            pane(ui, "detail", above, |ui| self.view.show(ui, &pictures.detail, is_current));
        self.cursors(ui, shared, (band, &run), &mut drawn);
        let (level, shown) = (&drawn[LEVEL_PANEL].frame, drawn[LEVEL_PANEL].frame.ranges[0]);
        let strip = Rect::from_x_y_ranges(
            level.rect.x_range(),
            below.top()..=below.top() + overview::HEIGHT,
        );
        if let Some(shift) = overview(ui, strip, &pictures.overview, shown, time) {
            let middle = shown[0].midpoint(shown[1]);
            let room = ((end_of(&run) - shown[1] + shown[0]) / 2.0).max(0.0);
            let shift = (middle + shift - end_of(&run) / 2.0).clamp(-room, room)
                + end_of(&run) / 2.0
                - middle;
            self.view.move_x_range(shown.map(|end| end + shift));
            shared.playback.time =
                Some((time.max(shown[0]).min(shown[1]) + shift).clamp(0.0, end_of(&run)));
            self.followed = shared.playback.time;
            ui.request_repaint();
        }
    }

    /// Shows the cycle with these times, and plays it.
    pub fn play(&mut self, [from, until]: [f64; 2], shared: &mut Shared) {
        (shared.playback.time, shared.playback.playing) = (Some(from), true);
        (self.begins, self.plays_until, self.view.wants_reset) = (from, Some(until), true);
    }

    /// Call after the cursor has moved on.
    pub fn stop_in_time(&mut self, shared: &mut Shared) {
        let playback = &mut shared.playback;
        self.plays_until.take_if(|_| !playback.playing);
        if let Some(until) = self.plays_until.take_if(|until| playback.time >= Some(*until)) {
            // The cursor stays in the cycle that it has played.
            (playback.time, playback.playing) = (Some(until.next_down()), false);
        }
    }

    /// Keeps the cursor in the detail whenever it moves. The detail is `length` long until zoomed.
    fn follow(&mut self, run: &Simulation, length: f64, time: f64, is_playing: bool) {
        let last_beginning = (end_of(run) - length).max(0.0);
        let range_from = |begins: f64| [begins - 0.02 * length, begins + 1.02 * length];
        let home = |begins: f64| (length > 0.0).then(|| range_from(begins.min(last_beginning)));
        self.view.home = home(self.begins);
        let has_moved = self.followed.replace(time) != Some(time);
        if !has_moved {
            return;
        }
        let Some([from, to]) = self.view.x_range() else { return };
        let lead =
            if is_playing && self.plays_until.is_none() { from + LEAD * (to - from) } else { to };
        if (from..=lead).contains(&time) {
            return;
        }
        let begins = (time - LEAD * (to - from))
            .min(end_of(run) - 0.98 * (to - from))
            .max(-0.02 * (to - from));
        if self.view.x_range() == self.view.home {
            self.begins = begins + 0.02 * length;
            self.view.home = home(self.begins);
        } else {
            self.view.move_x_range([begins, begins + to - from]);
        }
    }

    fn cursors(
        &mut self,
        ui: &Ui,
        shared: &mut Shared,
        (band, run): (&Automaton, &Simulation),
        drawn: &mut [Drawn],
    ) {
        let palette = Palette::of(ui);
        let is_placing = self.disturbances.on_plot(ui, &drawn[LEVEL_PANEL], (band, run));
        if let Some([time, _]) = drawn.iter().find_map(Drawn::pressed)
            && !is_placing
        {
            shared.playback.time = Some(time.clamp(0.0, end_of(run)));
            ui.request_repaint();
        }
        let time = now(shared, run);
        drawn.iter().for_each(|panel| panel.cursor(0, time, Stroke::new(1.2, palette.text)));
        let level = &mut drawn[LEVEL_PANEL];
        if let Some(stretch) = run.stretch_at(time) {
            let spot = level.pixel([time, stretch.at(stretch.level, time)]);
            level.painter.circle(spot, 4.0, palette.paper, Stroke::new(2.0, palette.text));
        }
        if let Some([time, _]) = level.hovered() {
            level.cursor(0, time, Stroke::new(1.0, palette.faint));
            level.readout = readout(band, run, time.clamp(0.0, end_of(run)));
        }
        tooltips(drawn);
    }

    fn controls(&mut self, ui: &mut Ui, shared: &mut Shared, plans_in_a_cycle: usize) {
        let baselines = self.baselines.drawn();
        let export = shared.analysis.simulated().map(|(controller, run)| {
            let (controller, run) = (controller.clone(), run.clone());
            move || simulation::figure(&controller, &run, &baselines)
        });
        toolbar(ui, shared, (&mut self.view, "simulation"), export, |ui, shared| {
            transport(ui, shared);
            let choices = &mut shared.analysis.choices;
            let mut cycles = choices.cycles.div_ceil(plans_in_a_cycle);
            let field =
                DragValue::new(&mut cycles).range(1..=MOST_CYCLES).speed(0.2).suffix(" cycles");
            let has_record = shared.analysis.trial.record.is_some();
            if !has_record && ui.add(field).accessible_name("Cycles").changed() {
                choices.cycles = cycles * plans_in_a_cycle;
            }
            noise_choice(ui, shared);
            egui::Popup::menu(&ui.button("Compare with…"))
                .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
                .show(|ui| self.baselines.menu(ui));

            if let Some((_, run)) = shared.analysis.simulated() {
                if end_of(run) < run.duration {
                    advice(
                        ui,
                        &format!("The first {:.0}% is drawn.", 100.0 * end_of(run) / run.duration),
                    );
                }
                let analysis = &shared.analysis;
                _ = working(ui, shared, "Optimising", analysis.controller.progress())
                    || working(ui, shared, "Simulating", analysis.simulation.progress());
            }
        });
    }

    fn ask(&mut self, shared: &mut Shared) {
        let Some((controller, run)) = shared.analysis.simulated() else { return };
        let baselines = self.baselines.drawn();
        let runs = [run].into_iter().chain(baselines.iter().map(|baseline| &baseline.run));
        let (key, controller) = (runs.map(Arc::clone).map(Same).collect(), controller.clone());
        self.pictures.ask(&mut shared.workers, key, move |runs, _| {
            let detail =
                simulation::picture(&controller, &runs[0], &baselines, simulation::Purpose::Window);
            Ok(Pictures { overview: overview_of(&detail), detail })
        });
    }
}
