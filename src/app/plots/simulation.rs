//! The simulation plot, and the time cursor that all views share.

use egui::{Context, DragValue, Stroke, Ui};
use egui_material_icons::icons::{
    ICON_PAUSE, ICON_PLAY_ARROW, ICON_SKIP_NEXT, ICON_SKIP_PREVIOUS, ICON_TUNE,
};

use super::levels::exported;
use super::manual::Manual;
use super::tools::{advice, threshold_fields, toolbar, waiting};
use super::view::{FigureView, tooltips};
use crate::app::analysis::has_pump;
use crate::app::jobs::{Job, Same, told};
use crate::app::shared::Shared;
use crate::app::theme::Palette;
use crate::app::widgets::{choice, icon_button};
use crate::control::bang_bang::Thresholds;
use crate::control::simulate::{Noise, Simulation, simulate};
use crate::control::{Controller, Objective};
use crate::figure::{Figure, Ink, simulation};
use crate::math::rounded;
use crate::model::document::Units;

const MOST_CYCLES: usize = 10_000;
const SECONDS_FOR_A_SEGMENT: f64 = 10.0;

/// The other controllers to draw.
#[derive(Clone, Copy, Default, PartialEq)]
struct Overlays {
    bang_bang: Option<Thresholds>,
    opposite: bool,
}

#[derive(Default)]
pub struct SimulationPlot {
    overlays: Overlays,
    manual: Option<Manual>,
    figure: Job<(Same<Simulation>, Overlays), Figure>,
    view: FigureView,
}

/// Moves the time cursor on while playing.
pub fn advance(ctx: &Context, shared: &mut Shared) {
    if shared.playback.playing {
        shared.analysis.simulate(&mut shared.workers);
        let Some((_, run)) = shared.analysis.simulated().filter(|(_, run)| run.duration > 0.0)
        else {
            return;
        };
        let pace =
            shared.playback.speed * run.duration / run.ends.len() as f64 / SECONDS_FOR_A_SEGMENT;
        let time = shared.playback.time.filter(|time| *time < run.duration).unwrap_or(0.0)
            + pace * f64::from(ctx.input(|input| input.stable_dt).min(0.1));
        (shared.playback.time, shared.playback.playing) =
            (Some(time.min(run.duration)), time < run.duration);
        ctx.request_repaint();
    }
}

/// Play, pause, step and speed.
pub fn transport(ui: &mut Ui, shared: &mut Shared) {
    let (run, playback) = (shared.analysis.simulated().map(|(_, run)| run), &mut shared.playback);
    ui.spacing_mut().item_spacing.x = 0.0;
    if icon_button(ui, ICON_SKIP_PREVIOUS, "Back to the start").clicked() {
        (playback.time, playback.playing) = (None, false);
    }
    playback.playing ^= if playback.playing {
        icon_button(ui, ICON_PAUSE, "Pause")
    } else {
        icon_button(ui, ICON_PLAY_ARROW, "Play")
    }
    .clicked();
    ui.spacing_mut().item_spacing.x = 6.0;
    if icon_button(ui, ICON_SKIP_NEXT, "Next step").clicked() {
        playback.playing = false;
        playback.time = Some(
            playback.time.and_then(|time| Some(run?.stretch_at(time)?.time[1])).unwrap_or(0.0),
        );
    }
    choice(
        ui,
        "Speed",
        &mut playback.speed,
        &[
            (0.25, "¼×"),
            (0.5, "½×"),
            (1.0, "1×"),
            (2.0, "2×"),
            (5.0, "5×"),
            (20.0, "20×"),
            (200.0, "200×"),
        ],
    );
}

/// The totals up to the time cursor, or of the whole run.
pub fn totals(run: &Simulation, time: Option<f64>, units: &Units) -> String {
    let level = |value: f64| units.level(rounded(value, 3));
    match time.and_then(|time| Some((time, run.stretch_at(time)?))) {
        Some((time, stretch)) => {
            let (now, area) = (stretch.at(stretch.level, time), stretch.accumulated_at(time));
            format!(
                "At {}: level {} · accumulated {} · mean {}",
                units.duration(rounded(time, 2)),
                level(now),
                rounded(area, 1),
                level(if time > 0.0 { area / time } else { now })
            )
        }
        None => format!(
            "Accumulated {} · mean {} · level {} to {} · {} violations",
            rounded(run.accumulated, 1),
            level(run.mean()),
            rounded(run.min, 3),
            level(run.max),
            run.violations
        ),
    }
}

impl SimulationPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if let Some(manual) = &mut self.manual {
            let stays = manual.ui(ui, shared);
            self.manual = self.manual.take().filter(|_| stays);
            return;
        }
        let is_current = shared.analysis.simulate(&mut shared.workers);
        self.ask(shared);
        let (overlays, mut goes_manual) = (&mut self.overlays, false);
        toolbar(
            ui,
            shared,
            (&mut self.view, "simulation"),
            exported(&self.figure),
            |ui, shared| {
                transport(ui, shared);
                let choices = &mut shared.analysis.choices;
                ui.add(
                    DragValue::new(&mut choices.cycles)
                        .range(1..=MOST_CYCLES)
                        .speed(0.2)
                        .suffix(" cycles"),
                )
                .accessible_name("Cycles");
                let noises = [
                    (Noise::Nominal, "No noise"),
                    (Noise::Low, "Low noise"),
                    (Noise::High, "High noise"),
                    (Noise::Random, "Random"),
                ];
                choice(ui, "Noise", &mut choices.noise, &noises);
                if choices.noise == Noise::Random {
                    ui.add(DragValue::new(&mut choices.seed).speed(0.05).prefix("seed "))
                        .accessible_name("Seed");
                }
                goes_manual = ui
                    .button("Manual")
                    .on_hover_text("Drag the switching times yourself")
                    .clicked();
                let menu = egui::Popup::menu(&icon_button(ui, ICON_TUNE, "Other controllers"))
                    .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
                menu.show(|ui| overlay_choices(ui, shared, overlays));
            },
        );
        self.manual = goes_manual.then(Manual::default);
        let analysis = &shared.analysis;
        let Some((figure, (controller, run))) = self.figure.value().zip(analysis.simulated())
        else {
            return waiting(
                ui,
                shared,
                analysis.controller.error().or(analysis.simulation.error()).or(self.figure.error()),
                analysis.simulation.progress(),
            );
        };
        let units = &controller.band().units;
        let progress = analysis
            .simulation
            .progress()
            .filter(|share| *share > 0.0 && analysis.choices.cycles > 50);
        advice(
            ui,
            &progress.map_or_else(
                || totals(run, shared.playback.time, units),
                |share| format!("Working… {:.0}%", 100.0 * share),
            ),
        );
        let mut drawn = self.view.show(ui, figure, is_current && self.figure.is_fresh());
        if let Some([time, _]) = drawn.iter().find_map(|panel| panel.pressed()) {
            shared.playback.time = Some(time.clamp(0.0, run.duration));
        }
        let palette = Palette::of(ui);
        if let Some((time, stretch)) =
            shared.playback.time.and_then(|time| Some((time, run.stretch_at(time)?)))
        {
            drawn.iter().for_each(|panel| {
                panel.cursor(0, time, Stroke::new(1.5, palette.ink(Ink::Stable)))
            });
            drawn[0].painter.circle(
                drawn[0].pixel([time, stretch.at(stretch.level, time)]),
                4.0,
                palette.paper,
                Stroke::new(2.0, palette.text),
            );
        }
        if let Some((time, stretch)) = drawn[0]
            .hovered()
            .and_then(|[time, _]| Some((time.clamp(0.0, run.duration), run.stretch_at(time)?)))
        {
            let [lowest, highest] =
                [stretch.lowest, stretch.highest].map(|pair| stretch.at(pair, time));
            let envelope = if lowest < highest {
                format!(
                    "\nworst case {} to {}",
                    rounded(lowest, 3),
                    units.level(rounded(highest, 3))
                )
            } else {
                String::new()
            };
            let step = format!(
                "{}, step {}",
                controller.band().segments[stretch.segment].name,
                stretch.position[0] + 1
            );
            drawn[0].cursor(0, time, Stroke::new(1.0, palette.faint));
            drawn[0].readout =
                Some(format!("{}{envelope}\n{step}", totals(run, Some(time), units)));
        }
        tooltips(&drawn);
    }

    fn ask(&mut self, shared: &mut Shared) {
        let analysis = &shared.analysis;
        let Some(((controller, scenario), run)) =
            analysis.simulation.answered().zip(analysis.simulation.value())
        else {
            return;
        };
        let overlays = self.overlays;
        self.figure.ask(&mut shared.workers, (Same(run.clone()), overlays), || {
            let (controller, scenario, run, cache) =
                (controller.clone(), scenario.clone(), run.clone(), analysis.cache.clone());
            move |token| {
                let mut others: Vec<(String, Simulation)> = Vec::new();
                if overlays.opposite {
                    let (objective, name) = if controller.planner.objective == Objective::Lowest {
                        (Objective::Highest, "highest mean")
                    } else {
                        (Objective::Lowest, "lowest mean")
                    };
                    let other = told(Controller::new(
                        controller.model(),
                        controller.is_tight(),
                        objective,
                        &cache,
                        token,
                    ))?;
                    others.push((name.into(), told(simulate(&other, &scenario, token))?));
                }
                others.extend(
                    overlays
                        .bang_bang
                        .and_then(|own| own.simulate(&run, controller.model()))
                        .map(|other| ("Bang-Bang".into(), other)),
                );
                others.iter_mut().for_each(|(name, other)| {
                    *name +=
                        &format!(" (mean {:.2}, {} violations)", other.mean(), other.violations)
                });
                Ok(simulation::figure(&controller, &run, &others, None))
            }
        });
    }
}

fn overlay_choices(ui: &mut Ui, shared: &Shared, overlays: &mut Overlays) {
    ui.checkbox(&mut overlays.opposite, "The opposite objective");
    let Some(model) = shared.analysis.model.as_ref().filter(|model| has_pump(model)) else {
        return;
    };
    let mut is_on = overlays.bang_bang.is_some();
    ui.checkbox(&mut is_on, "Bang-Bang");
    let ([lower, upper], usual) =
        ([&model.bounds.lo, &model.bounds.hi].map(|end| end.to_f64()), Thresholds::HYDAC);
    let inside =
        Thresholds { on: lower + 0.1 * (upper - lower), off: upper - 0.1 * (upper - lower) };
    overlays.bang_bang = is_on.then(|| {
        overlays.bang_bang.unwrap_or(if [lower, upper] == [4.9, 25.1] { usual } else { inside })
    });
    if let Some(thresholds) = &mut overlays.bang_bang {
        ui.horizontal(|ui| threshold_fields(ui, thresholds));
    }
}
