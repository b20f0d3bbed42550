//! Switching the one action while time runs.

use std::sync::Arc;

use egui::{Button, Key, Modifiers, Ui};

use super::line::MoveHistory;
use crate::app::shared::Shared;
use crate::app::simulate::playback::SPEEDS;
use crate::app::widgets::{choice, has_the_keys, short_decimal};
use crate::ask::{PlayMove, Played, Turn, can_play_live};

/// Slower than a run that is only watched: the oil pump goes in real time.
const SECONDS_FOR_A_CYCLE: f64 = 20.0;
/// Holds are joined up to this share of a cycle, which is then one move to go back by.
const LONGEST_HOLD: f64 = 0.05;

#[derive(Default)]
pub struct Live {
    pub is_running: bool,
    wish: bool,
    /// The model's time that has run, and is not yet played.
    owed: f64,
}

impl Live {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        (played, is_fresh): (&Played, bool),
        cycle: f64,
        line: &mut MoveHistory,
    ) {
        let (model, position) = (played.referee.automaton(), played.position());
        if !can_play_live(model) || matches!(position.turn, Turn::Over(_)) {
            return self.is_running = false;
        }
        ui.horizontal(|ui| {
            let action = model.actions()[0];
            let is_pressed = has_the_keys(ui)
                && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Space));
            let name = if self.is_running {
                "Stop time".into()
            } else {
                format!("Switch the {action} live")
            };
            if ui.button(name).on_hover_text("Space starts the time, and then switches").clicked()
                || (is_pressed && !self.is_running)
            {
                *self = Self { is_running: !self.is_running, wish: position.now.is_on, owed: 0.0 };
            } else if self.is_running {
                let name =
                    format!("Turn the {action} {} (Space)", if self.wish { "off" } else { "on" });
                self.wish ^= ui.add(Button::new(name).selected(self.wish)).clicked() || is_pressed;
            }
            choice(ui, "Speed", &mut shared.playback.speed, &SPEEDS);
        });
        if !self.is_running {
            return;
        }
        ui.request_repaint();
        if self.wish != position.now.is_on {
            ui.weak("It switches as soon as the timing allows.");
        }
        let elapsed = f64::from(ui.input(|input| input.stable_dt).min(0.1));
        self.owed =
            (self.owed + elapsed * shared.playback.speed * cycle / SECONDS_FOR_A_CYCLE).min(cycle);
        let time = short_decimal(self.owed, cycle / 10.0);
        if !is_fresh || !time.is_positive() {
            return;
        }
        self.owed -= time.to_f64();
        let is_at_the_end = line.shown == line.moves.len();
        let moves = Arc::make_mut(&mut line.moves);
        let extended = if is_at_the_end { moves.last_mut() } else { None };
        match extended {
            Some(PlayMove::Hold { is_on, time: held })
                if *is_on == self.wish && held.to_f64() < LONGEST_HOLD * cycle =>
            {
                *held += &time
            }
            _ => line.make(PlayMove::Hold { is_on: self.wish, time }),
        }
    }
}
