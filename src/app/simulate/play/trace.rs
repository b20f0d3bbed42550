//! What has been played, and how the play stands.

use egui::{Button, Label, RichText, ScrollArea, Ui};

use super::line::MoveHistory;
use crate::app::shared::Shared;
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{heading, sentence, tinted};
use crate::ask::{Played, Player, Simulation, TraceLine, Turn};
use crate::math::rounded;

const ROW_HEIGHT: f32 = 19.0;

/// Whether the controller still wins, and if not, which choice lost.
pub fn standing(ui: &mut Ui, shared: &Shared, played: &Played, side: Player) {
    let (position, palette) = (played.position(), Palette::of(ui));
    let entries =
        played.rounds[..=played.shown].iter().rev().flat_map(|round| round.entries.iter().rev());
    let blunder = entries.into_iter().find_map(|entry| {
        Some(format!("“{}” lost. {}", entry.text, sentence(entry.loses.as_ref()?)))
    });
    let lost = || blunder.unwrap_or("No safe run starts from this level.".into());
    let is_unknown = !played.referee.controller.solution.is_exact();
    let text = match (&position.turn, position.wins, side) {
        (Turn::Over(cause), ..) => format!("{} {}", sentence(cause), lost()),
        (_, true, Player::Controller) => "You can still keep the bounds for ever.".into(),
        (_, true, Player::Environment) => "Seta keeps the bounds, whatever you pick.".into(),
        (_, false, _) if is_unknown => {
            "No safe run is known from here. The winning levels are not exact, so there may be one."
                .into()
        }
        (_, false, _) => lost(),
    };
    let colour = if position.wins { palette.good } else { palette.bad };
    tinted(ui, colour).show(ui, |ui| {
        ui.take_available_width();
        ui.add(Label::new(RichText::new(text).color(colour)).wrap())
    });
    let (model, time) = (played.referee.automaton(), position.now.time.to_f64());
    let score = |run: &Simulation| {
        let stretch =
            run.stretch_at(time).filter(|last| time > 0.0 && time <= last.time[1] * (1.0 + 1e-9));
        let mean = stretch.map_or(run.mean(), |stretch| stretch.accumulated_at(time) / time);
        let priced = if model.has_costs() { stretch } else { None };
        let paid = priced.map(|stretch| {
            format!(" for {}", model.units().money(rounded(stretch.at(stretch.cost, time), 2)))
        });
        model.units().level(rounded(mean, 3)) + &paid.unwrap_or_default()
    };
    if let Some((_, setas)) = shared.analysis.simulated()
        && side == Player::Controller
        && time > 0.0
    {
        ui.add(
            Label::new(format!(
                "Mean level so far: yours {}, Seta's {}",
                score(&played.run),
                score(setas)
            ))
            .wrap(),
        );
    }
}

/// A click on a row goes back to it, and a move from there makes a branch.
pub fn ui(ui: &mut Ui, played: &Played, line: &mut MoveHistory, followed: &mut usize) {
    heading(ui, "Trace", |ui| {
        if line.branches.is_empty() {
            return;
        }
        ui.menu_button(format!("Other branches ({})", line.branches.len()), |ui| {
            ScrollArea::vertical().show(ui, |ui| {
                for branch in 0..line.branches.len() {
                    let moves = &line.branches[branch];
                    let common =
                        moves.iter().zip(line.moves.iter()).take_while(|(a, b)| a == b).count();
                    if ui
                        .button(format!(
                            "Differs from move {}, and has {}",
                            common + 1,
                            moves.len()
                        ))
                        .clicked()
                    {
                        line.switch_to(branch);
                    }
                }
            })
        });
    });
    let refused = line.moves.len().saturating_sub(played.moves.len());
    if refused > 0 && line.shown <= played.moves.len() && line.moves.starts_with(&played.moves) {
        ui.add(
            Label::new(
                RichText::new(format!("{refused} later moves do not fit the model as it is now."))
                    .small()
                    .weak(),
            )
            .wrap(),
        );
    }
    let start = TraceLine { side: Player::Environment, text: "The start".into(), loses: None };
    let entries = played
        .rounds
        .iter()
        .enumerate()
        .flat_map(|(number, round)| round.entries.iter().map(move |entry| (number, entry)));
    let rows: Vec<(usize, &TraceLine)> = [(0, &start)].into_iter().chain(entries).collect();
    let (palette, last) =
        (Palette::of(ui), rows.partition_point(|(round, _)| *round <= played.shown) - 1);
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().interact_size.y = ROW_HEIGHT;
    ui.spacing_mut().button_padding = egui::vec2(4.0, 0.0);
    let mut scroll = ScrollArea::vertical().auto_shrink(false);
    if std::mem::replace(followed, last) != last {
        scroll = scroll.vertical_scroll_offset(
            (ROW_HEIGHT * (last + 3) as f32 - ui.available_height()).max(0.0),
        );
    }
    scroll.show_rows(ui, ROW_HEIGHT, rows.len(), |ui, seen| {
        for row in seen {
            let (round, entry) = rows[row];
            let text = match (&entry.loses, entry.side) {
                (Some(_), _) => RichText::new(format!("{} (loses)", entry.text))
                    .color(palette.bad)
                    .font(bold(12.0)),
                _ if round > played.shown => RichText::new(&entry.text).color(palette.faint),
                (_, Player::Environment) => RichText::new(&entry.text).color(palette.weak),
                (_, Player::Controller) => RichText::new(&entry.text),
            };
            if ui
                .add(Button::selectable(row == last, text.size(12.0)).truncate())
                .on_hover_text(&entry.text)
                .clicked()
            {
                line.shown = round;
            }
        }
    });
}
