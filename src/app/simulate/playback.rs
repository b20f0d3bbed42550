//! The time cursor that all views share, and the controls that move it.

use egui::{Context, Ui};
use egui_material_icons::icons::{ICON_PAUSE, ICON_PLAY_ARROW, ICON_SKIP_NEXT, ICON_SKIP_PREVIOUS};

use crate::app::shared::Shared;
use crate::app::widgets::{choice, icon_button};
use crate::ask::Simulation;

const SECONDS_FOR_A_CYCLE: f64 = 10.0;
pub const SPEEDS: [(f64, &str); 7] = [
    (0.25, "¼×"),
    (0.5, "½×"),
    (1.0, "1×"),
    (2.0, "2×"),
    (5.0, "5×"),
    (20.0, "20×"),
    (200.0, "200×"),
];

/// How long one of the run's cycles takes, on average.
pub fn cycle_length(run: &Simulation, plans_in_a_cycle: usize) -> f64 {
    run.duration * plans_in_a_cycle as f64 / run.plans.len().max(plans_in_a_cycle) as f64
}

/// Where the record ends. Of a very long run only the beginning is kept.
pub fn end_of(run: &Simulation) -> f64 {
    run.stretches.last().map_or(0.0, |last| last.time[1])
}

/// The moment on show. Until the user plays or scrubs, that is where the run breaks, or its start.
pub fn now(shared: &Shared, run: &Simulation) -> f64 {
    let breach = run.breach.as_ref().map(|breach| breach.time);
    shared.playback.time.or(breach).unwrap_or(0.0).min(end_of(run))
}

/// The position of the plan that is being followed at `time`.
pub fn plan_at(run: &Simulation, time: f64) -> usize {
    run.plans.partition_point(|plan| plan.time <= time).saturating_sub(1)
}

/// Moves the time cursor on while playing.
pub fn advance(ctx: &Context, shared: &mut Shared, plans_in_a_cycle: usize) {
    if !shared.playback.playing {
        return;
    }
    shared.analysis.simulate(&mut shared.workers);
    let Some((_, run)) = shared.analysis.simulated().filter(|(_, run)| run.duration > 0.0) else {
        return;
    };
    let pace = shared.playback.speed * cycle_length(run, plans_in_a_cycle) / SECONDS_FOR_A_CYCLE;
    let elapsed = f64::from(ctx.input(|input| input.stable_dt).min(0.1));
    let time =
        shared.playback.time.filter(|time| *time < end_of(run)).unwrap_or(0.0) + pace * elapsed;
    (shared.playback.time, shared.playback.playing) =
        (Some(time.min(end_of(run))), time < end_of(run));
    ctx.request_repaint();
}

/// Play, pause, step and speed.
pub fn transport(ui: &mut Ui, shared: &mut Shared) {
    let (run, playback) = (shared.analysis.simulated().map(|(_, run)| run), &mut shared.playback);
    ui.spacing_mut().item_spacing.x = 0.0;
    if icon_button(ui, ICON_SKIP_PREVIOUS, "Back to the start").clicked() {
        (playback.time, playback.playing) = (Some(0.0), false);
    }
    let (icon, name) =
        if playback.playing { (ICON_PAUSE, "Pause") } else { (ICON_PLAY_ARROW, "Play") };
    playback.playing ^= icon_button(ui, icon, name).clicked();
    ui.spacing_mut().item_spacing.x = 6.0;
    if icon_button(ui, ICON_SKIP_NEXT, "Next step").clicked() {
        let stretch = run.and_then(|run| run.stretch_at(playback.time.unwrap_or(0.0)));
        (playback.time, playback.playing) = (stretch.map(|stretch| stretch.time[1]), false);
    }
    choice(ui, "Speed", &mut playback.speed, &SPEEDS);
}
