//! Playing against Seta: the automaton beside the run, above the user's move and the trace.

mod choosing;
mod line;
mod live;
mod trace;

use std::sync::Arc;

use egui::{Key, Modifiers, Rect, Stroke, Ui};
use egui_material_icons::icons::{ICON_CHEVRON_LEFT, ICON_CHEVRON_RIGHT, ICON_SKIP_PREVIOUS};

use super::playback::cycle_length;
use super::run::noise_choice;
use super::stage::PlaybackView;
use crate::app::plot::tools::{toolbar, waiting, waiting_for_a_run};
use crate::app::plot::view::{FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::jobs::{Job, Same};
use crate::app::widgets::panes::{Cut, pane, split};
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{icon_button, id};
use crate::ask::{Controller, PlayMove, Played, Player, Referee, Scenario, Seat, Turn};
use crate::figure::Figure;
use crate::figure::plots::simulation::{self, LEVEL_PANEL};
use choosing::MoveChooser;
use line::MoveHistory;
use live::Live;

#[derive(Clone, PartialEq)]
struct PlayQuestion {
    referee: Same<Referee>,
    seat: Seat,
    moves: Same<Vec<PlayMove>>,
    shown: usize,
    /// How long a cycle takes when Seta plays.
    cycle: f64,
}

#[derive(Default)]
pub struct Play {
    /// For each side. They outlast changes of the model, and are then played again.
    lines: [MoveHistory; 2],
    referee: Job<Same<Controller>, Referee>,
    played: Job<PlayQuestion, (Played, Figure)>,
    view: FigureView,
    chooser: MoveChooser,
    live: Live,
    /// The round that the trace last scrolled to.
    followed: usize,
}

/// The end of the present cycle, or of the longest wait that can be chosen.
fn horizon(played: &Played, cycle: f64) -> f64 {
    let position = played.position();
    let mut reach = played.run.duration;
    if let Turn::Fire(exits) = &position.turn {
        let began = (&position.now.time - &position.now.waited).to_f64();
        let waits = exits.iter().filter_map(|exit| exit.allowed.set.hull());
        reach = waits.map(|wait| began + wait.hi.to_f64()).fold(reach, f64::max);
    }
    (reach / cycle - 1e-9).ceil().max((position.now.time.to_f64() / cycle + 1e-9).ceil()) * cycle
}

impl Play {
    pub fn make(&mut self, side: Player, choice: PlayMove) {
        self.lines[side as usize].make(choice);
    }

    /// Keeps the play up to date, and says whether it is.
    fn ask(&mut self, shared: &mut Shared, side: Player, plans: usize) -> Option<bool> {
        let is_current = shared.analysis.simulate(&mut shared.workers);
        let ((controller, scenario, _), setas) =
            shared.analysis.simulation.answered().zip(shared.analysis.simulation.value())?;
        let asking = shared.analysis.controller.answered()?.clone();
        self.referee.ask(&mut shared.workers, controller.clone(), move |controller, token| {
            asking.referee(controller.0.clone(), token)
        });
        let (line, earlier) = (&self.lines[side as usize], self.played.value().cloned());
        let question = PlayQuestion {
            referee: Same(self.referee.fresh()?.clone()),
            seat: Seat { side, scenario: Scenario { cycles: 1, ..scenario.clone() } },
            moves: Same(line.moves.clone()),
            shown: line.shown,
            cycle: Some(cycle_length(setas, plans)).filter(|cycle| *cycle > 0.0).unwrap_or(1.0),
        };
        self.played.ask(
            &mut shared.workers,
            question,
            move |PlayQuestion { referee, seat, moves, shown, cycle }, token| {
                let mut played = Played::new(
                    &referee.0,
                    seat,
                    moves,
                    *shown,
                    earlier.as_ref().map(|it| &it.0),
                    token,
                )?;
                Arc::make_mut(&mut played.run).horizon = horizon(&played, *cycle);
                let picture = simulation::picture(
                    &referee.controller,
                    &played.run,
                    &[],
                    simulation::Purpose::Window,
                );
                Ok((played, picture))
            },
        );
        Some(is_current && self.played.is_fresh())
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        shared: &mut Shared,
        (side, plans): (Player, usize),
        stage: &mut PlaybackView,
    ) {
        let is_fresh = self.ask(shared, side, plans) == Some(true);
        let answered = self
            .played
            .answered()
            .filter(|question| question.seat.side == side && shared.analysis.simulated().is_some());
        let found = answered.map(|question| question.cycle).zip(self.played.value().cloned());
        let [upper, lower] =
            split(ui, id("run share"), area, Cut::Across, &mut shared.settings.layout.run_share);
        let upper = pane(ui, "play tools", upper, |ui| {
            self.controls(ui, shared, side, found.as_ref().map(|(_, found)| &found.0));
            upper.with_min_y(ui.cursor().top())
        });
        let Some((cycle, found)) = found else {
            return pane(ui, "waiting", upper, |ui| {
                match self.played.error().or(self.referee.error()) {
                    None if shared.analysis.simulated().is_none() => waiting_for_a_run(ui, shared),
                    error => waiting(ui, shared, "Setting up the game", error, None),
                }
            });
        };
        let ((played, figure), line) = (&*found, &mut self.lines[side as usize]);
        let (now, is_current) = (
            &played.position().now,
            self.referee.is_fresh() && shared.analysis.checked.faults.is_empty(),
        );
        // The controls may have just moved to another round.
        let is_fresh =
            is_fresh && self.played.answered().is_some_and(|asked| asked.shown == line.shown);
        if is_fresh {
            line.shown = played.shown;
            self.chooser.follow(played);
        }
        let [left, right] =
            split(ui, id("plant share"), upper, Cut::Down, &mut shared.settings.layout.plant_share);
        stage.ui(
            ui,
            left,
            shared,
            (&played.referee.controller, &played.run),
            (now.time.to_f64(), Some(now)),
            is_current,
        );
        let reach = played.run.horizon;
        let begins = (reach - 2.0 * cycle).min(now.time.to_f64() - cycle / 2.0).max(0.0);
        self.view.home = Some([begins - 0.02 * (reach - begins), reach + 0.02 * (reach - begins)]);
        let drawn = pane(ui, "played", right, |ui| self.view.show(ui, figure, is_current));
        drawn.iter().for_each(|panel| {
            panel.cursor(0, now.time.to_f64(), Stroke::new(1.0, Palette::of(ui).faint))
        });
        if !self.live.is_running {
            self.chooser.in_the_plot(ui, &drawn[LEVEL_PANEL], played);
        }
        tooltips(&drawn);
        let (left, right) = lower.split_left_right_at_fraction(0.55);
        ui.painter().vline(right.left(), right.y_range(), Stroke::new(1.0, Palette::of(ui).line));
        let choice = pane(ui, "move", left, |ui| {
            trace::standing(ui, shared, played, side);
            if side == Player::Controller {
                self.live.ui(ui, shared, (played, is_fresh), cycle, line);
            }
            (!self.live.is_running).then(|| self.chooser.ui(ui, (played, is_fresh), side)).flatten()
        });
        pane(ui, "trace", right, |ui| trace::ui(ui, played, line, &mut self.followed));
        if is_fresh && line.shown != played.shown {
            ui.request_repaint();
        }
        choice.into_iter().for_each(|choice| self.make(side, choice));
    }

    fn controls(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        side: Player,
        played: Option<&Played>,
    ) {
        let export = played.map(|played| {
            let (controller, run) = (played.referee.controller.clone(), played.run.clone());
            move || simulation::figure(&controller, &run, &[])
        });
        let (line, live) = (&mut self.lines[side as usize], &mut self.live);
        toolbar(ui, shared, (&mut self.view, "play"), export, |ui, shared| {
            let ways = [
                (ICON_SKIP_PREVIOUS, "Back to the start", Key::Home, 0),
                (ICON_CHEVRON_LEFT, "One move back", Key::ArrowLeft, line.shown.saturating_sub(1)),
                (
                    ICON_CHEVRON_RIGHT,
                    "One move on",
                    Key::ArrowRight,
                    line.moves.len().min(line.shown + 1),
                ),
            ];
            for (icon, name, key, to) in ways {
                if icon_button(ui, icon, name).clicked()
                    || ui.input_mut(|input| input.consume_key(Modifiers::ALT, key))
                {
                    (line.shown, live.is_running) = (to, false);
                    ui.request_repaint();
                }
            }
            live.is_running &= side == Player::Controller;
            let is_certain = played
                .map(|it| it.referee.automaton())
                .is_none_or(|it| it.is_certain() && !it.environment_picks());
            if side == Player::Controller && !is_certain {
                ui.weak("While you win:");
                noise_choice(ui, shared);
            }
        });
    }
}
