//! The command palette and the shortcut sheet.

use egui::{Button, Grid, Key, Modifiers, RichText, TextEdit, Ui};

use crate::app::shared::Shared;
use crate::app::shared::commands::{Command, CommandEntry, entries};
use crate::app::widgets::modal::close_button;
use crate::math::Sort;

const MOST_SHOWN: usize = 12;

#[derive(Default)]
pub struct Finder {
    query: String,
    chosen: usize,
}

impl Finder {
    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) -> bool {
        let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
            .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let field = ui
            .add(
                TextEdit::singleline(&mut self.query)
                    .hint_text("Type a few letters")
                    .desired_width(f32::INFINITY),
            )
            .accessible_name("Command");
        field.request_focus();
        let query = self.query.to_lowercase();
        let matches = |entry: &&CommandEntry| {
            let words = format!("{} {}", entry.name.to_lowercase(), entry.command.subjects());
            query.split_whitespace().all(|word| words.contains(word))
        };
        let mut found: Vec<Command> = entries()
            .filter(matches)
            .map(|entry| entry.command)
            .filter(|&command| command != Command::Palette && shared.can(command))
            .collect();
        found.stable_sort_by_key(|command| {
            let name = command.name().to_lowercase();
            (!name.starts_with(query.trim()), !name.contains(query.trim()))
        });
        self.chosen = if field.changed() {
            0
        } else {
            (self.chosen + usize::from(down))
                .saturating_sub(usize::from(up))
                .min(found.len().saturating_sub(1))
        };
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.set_min_height(26.0 * (MOST_SHOWN + 1) as f32);
        if found.is_empty() {
            ui.weak("No command that can be used now has these words.");
        }
        for (index, command) in found
            .into_iter()
            .enumerate()
            .skip((self.chosen + 1).saturating_sub(MOST_SHOWN))
            .take(MOST_SHOWN)
        {
            let entry = Button::selectable(index == self.chosen, shared.title(command))
                .shortcut_text(command.keys(ui.ctx()))
                .min_size(egui::vec2(ui.available_width(), 24.0));
            if ui.add(entry).clicked() || (enter && index == self.chosen) {
                shared.command(command);
                return false;
            }
        }
        true
    }
}

const GESTURES: [(&str, &str); 15] = [
    ("Add a state", "double-click the canvas"),
    ("Add a segment", "drag from a state's rim"),
    ("Rename in place", "double-click"),
    ("Bend a segment", "drag its middle"),
    ("Reconnect it", "select, drag a handle"),
    ("Select several", "drag a box, Shift+click"),
    ("Zoom", "wheel"),
    ("Pan", "right or middle drag"),
    ("Edit a label", "click it"),
    ("Next label", "Tab"),
    ("Reorder steps", "drag a step's number"),
    ("Paste table rows", "select a step, paste"),
    ("Abandon a gesture", "Escape"),
    ("Reset a plot", "double-click it"),
    ("Move along a run", "drag the overview"),
];

/// Whether it stays open.
pub fn shortcuts(ui: &mut Ui) -> bool {
    let keyed: Vec<(&str, String)> = entries()
        .filter(|entry| entry.shortcut.is_some())
        .map(|entry| (entry.name.trim_end_matches('…'), entry.command.keys(ui.ctx())))
        .collect();
    let gestures = GESTURES.map(|(what, how)| (what, how.to_owned()));
    let lists = keyed.chunks(keyed.len().div_ceil(2)).chain([&gestures[..]]);
    ui.columns(3, |columns| {
        for ((ui, list), index) in columns.iter_mut().zip(lists).zip(0_u8..) {
            Grid::new(index).min_row_height(18.0).spacing([12.0, 3.0]).show(ui, |ui| {
                for (what, how) in list {
                    ui.label(RichText::new(*what).size(12.0));
                    ui.label(RichText::new(how).size(12.0).weak());
                    ui.end_row();
                }
            });
        }
    });
    !close_button(ui)
}
