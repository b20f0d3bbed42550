//! A plant's settings, in three columns. The rarer ones wait behind a fold.

use egui::{Align, Button, Checkbox, Id, Layout, RichText, Ui, vec2};
use egui_material_icons::icons::{ICON_EXPAND_LESS, ICON_EXPAND_MORE};

use crate::app::widgets::theme::{GAP, bold};
use crate::app::widgets::{self, choice, id, mark_faulty};
use crate::plant::{Field, Plant};

const CAPTION_WIDTH: f32 = 82.0;
const UNIT_WIDTH: f32 = 34.0;

/// A change that the user made in this frame.
pub struct Change {
    /// The widget, so that one spell of typing is one step of the history.
    pub owner: Id,
    pub name: String,
}

#[derive(Default)]
pub struct Fields {
    shows_all: bool,
    /// Which of the two counts an empty field of starts stands for.
    counts_exactly: bool,
}

/// One field with its caption, and what it says while empty and on hover.
struct Line {
    field: Field,
    caption: &'static str,
    name: &'static str,
    hint: &'static str,
    help: &'static str,
}

const fn line(field: Field, [caption, name, hint]: [&'static str; 3], help: &'static str) -> Line {
    Line { field, caption, name, hint, help }
}

const LOWER: Line =
    line(Field::Lower, ["Lowest", "Lowest level", ""], "The level must never fall below this");
const UPPER: Line =
    line(Field::Upper, ["Highest", "Highest level", ""], "The level must never rise above this");
const LEVEL: Line =
    line(Field::Level, ["Start", "Start level", "any"], "The level at the start of the first slot");
const MARGIN: Line = line(
    Field::Margin,
    ["Margin", "Margin at the end", "none"],
    "How far inside the winning levels each plan must end",
);
const PUMP: Line =
    line(Field::Pump, ["Rate", "Pump rate", ""], "What the pump delivers while it runs");
const POWER: Line = line(
    Field::Power,
    ["Power", "Pump power", "no cost"],
    "What the pump draws while it runs, paid at the profile's prices",
);
const STARTS: Line = line(
    Field::MaxRuns,
    ["Starts", "Starts in a cycle", "any"],
    "How often the pump may start in a cycle. Without a number or a gap, once in each slot",
);
const GAP_TIME: Line = line(
    Field::Gap,
    ["Gap", "Time between switches", "none"],
    "The least time between any two switches, such as 1 or 15min",
);
const TIMER: Line = line(
    Field::Timer,
    ["Timer error", "Timer error", "none"],
    "Each switch may come this much early or late",
);
const SLOTS: Line = line(
    Field::PumpSlots,
    ["In slots", "In the slots", "all"],
    "The slots in which the pump may run, as 2, 4, 6-8",
);
const NOISE: Line = line(
    Field::Noise,
    ["Noise", "Noise in rates", "none"],
    "How far each slot's consumption may be off: a share such as 10%, or a rate",
);
const READ_EVERY: Line = line(
    Field::ReadEvery,
    ["Read every", "Time between readings", "cycle"],
    "How often the level is read and the plan made anew, such as 1 or 15min",
);
const SENSOR: Line = line(
    Field::Sensor,
    ["Sensor error", "Sensor error", "none"],
    "How far a reading may be from the true level",
);

/// A caption of fixed width, and then the rest of the row.
pub fn captioned<R>(ui: &mut Ui, caption: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        ui.allocate_ui_with_layout(
            vec2(CAPTION_WIDTH, 22.0),
            Layout::left_to_right(Align::Center),
            |ui| {
                ui.set_min_width(CAPTION_WIDTH);
                ui.weak(caption);
            },
        );
        contents(ui)
    });
    row.inner
}

pub fn title(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).font(bold(12.5)));
}

/// The button that opens and closes a fold.
pub fn fold(ui: &mut Ui, is_open: &mut bool, [more, fewer]: [&str; 2]) {
    let (icon, text) = if *is_open { (ICON_EXPAND_LESS, fewer) } else { (ICON_EXPAND_MORE, more) };
    let button =
        Button::new((RichText::new(text).small().weak(), icon.rich_text().size(14.0).weak()));
    if ui.add(button.frame_when_inactive(false).small()).accessible_name(text).clicked() {
        *is_open = !*is_open;
    }
}

struct Form<'a> {
    /// Tells the dialog's fields from those of the editor behind it.
    scope: Id,
    faulty: Option<Field>,
    shows_all: bool,
    change: &'a mut Option<Change>,
}

impl Form<'_> {
    fn changed(&mut self, owner: Id, name: &str) {
        *self.change = Some(Change { owner, name: format!("Change the {}", name.to_lowercase()) });
    }

    fn input(&mut self, ui: &mut Ui, line: &Line, text: &mut String, width: f32) {
        let owner = id((self.scope, line.name));
        let field =
            widgets::Field { id: owner, name: line.name, hint: line.hint, width: width.max(30.0) };
        let typed = field.show(ui, text);
        if typed.response.changed() {
            *text = typed.text;
            self.changed(owner, line.name);
        }
        let faulty =
            self.faulty.map(|field| if field == Field::Runs { Field::MaxRuns } else { field });
        if faulty == Some(line.field) {
            mark_faulty(ui, &typed.response);
        }
        typed.response.on_hover_text(line.help);
    }

    fn line(&mut self, ui: &mut Ui, line: &Line, text: &mut String, unit: &str) {
        captioned(ui, line.caption, |ui| {
            self.input(ui, line, text, ui.available_width() - UNIT_WIDTH - GAP);
            // `10%` and `15min` bring their own unit.
            if !text.trim_end().ends_with(|c: char| c == '%' || c.is_alphabetic()) {
                ui.add(egui::Label::new(RichText::new(unit).small().weak()).truncate());
            }
        });
    }

    /// A rare setting shows once it is in use.
    fn rare(&mut self, ui: &mut Ui, line: &Line, text: &mut String, unit: &str) {
        let has_focus = ui.memory(|memory| memory.has_focus(id((self.scope, line.name))));
        if self.shows_all || has_focus || !text.is_empty() {
            self.line(ui, line, text, unit);
        }
    }

    fn check(&mut self, ui: &mut Ui, value: &mut bool, [text, name, help]: [&str; 3]) {
        let response =
            captioned(ui, "", |ui| ui.add(Checkbox::new(value, text))).on_hover_text(help);
        if response.changed() {
            self.changed(response.id, name);
        }
    }

    fn tank(&mut self, ui: &mut Ui, plant: &mut Plant) {
        let Plant { bounds, level, units, .. } = plant;
        title(ui, if units.energy.ends_with('h') { "Battery" } else { "Tank" });
        self.line(ui, &LOWER, &mut bounds.lower, &units.energy);
        self.line(ui, &UPPER, &mut bounds.upper, &units.energy);
        let help = "The level stops at the highest, and the rest is lost, as in a full battery";
        self.check(ui, &mut bounds.spill, ["Spills over", "spill", help]);
        self.rare(ui, &LEVEL, level, &units.energy);
        self.rare(ui, &MARGIN, &mut bounds.margin, &units.energy);
    }

    fn pump(&mut self, ui: &mut Ui, plant: &mut Plant, counts_exactly: &mut bool) {
        let Plant { description: about, units, .. } = plant;
        title(ui, "Pump");
        self.line(ui, &PUMP, &mut about.pump, &about.rate_unit);
        if about.slots.first().is_some_and(|slot| !slot.price.is_empty()) {
            self.line(ui, &POWER, &mut about.power, "kW");
        } else {
            self.rare(ui, &POWER, &mut about.power, "kW");
        }
        *counts_exactly = !about.runs.is_empty() || (*counts_exactly && about.max_runs.is_empty());
        captioned(ui, STARTS.caption, |ui| {
            let was_exact = *counts_exactly;
            ui.push_id(self.scope, |ui| {
                choice(
                    ui,
                    "How starts are counted",
                    counts_exactly,
                    &[(false, "at most"), (true, "exactly")],
                );
            });
            if was_exact != *counts_exactly {
                std::mem::swap(&mut about.runs, &mut about.max_runs);
                self.changed(id((self.scope, "count")), STARTS.name);
            }
            let count = if *counts_exactly { &mut about.runs } else { &mut about.max_runs };
            self.input(ui, &STARTS, count, ui.available_width().min(80.0) - GAP);
        });
        self.line(ui, &GAP_TIME, &mut about.gap, &units.time);
        self.rare(ui, &SLOTS, &mut about.pump_slots, "");
    }

    fn doubts(&mut self, ui: &mut Ui, plant: &mut Plant) {
        let Plant { description: about, bounds, units, .. } = plant;
        title(ui, "Noise and readings");
        self.line(ui, &NOISE, &mut about.noise, &about.rate_unit);
        if self.shows_all || about.idle_noise {
            let help = "A slot without consumption may lose up to the noise, too";
            self.check(
                ui,
                &mut about.idle_noise,
                ["In idle slots too", "noise in idle slots", help],
            );
        }
        self.line(ui, &READ_EVERY, &mut about.read_every, &units.time);
        self.line(ui, &SENSOR, &mut bounds.sensor, &units.energy);
        self.rare(ui, &TIMER, &mut about.timer, &units.time);
    }
}

impl Fields {
    /// Beside a model the tank is left out: the side panel has it.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        plant: &mut Plant,
        faulty: Option<Field>,
        has_tank: bool,
    ) -> Option<Change> {
        const WIDEST_COLUMN: f32 = 290.0;
        let mut change = None;
        let mut form = Form {
            scope: id(("plant", has_tank)),
            faulty,
            shows_all: self.shows_all,
            change: &mut change,
        };
        let count = 2 + usize::from(has_tank);
        ui.scope(|ui| {
            ui.set_max_width(ui.available_width().min(WIDEST_COLUMN * count as f32));
            ui.columns(count, |columns| {
                let [tank @ .., pump, doubts] = columns else { return };
                tank.iter_mut().for_each(|ui| form.tank(ui, plant));
                form.pump(pump, plant, &mut self.counts_exactly);
                form.doubts(doubts, plant);
            });
        });
        fold(ui, &mut self.shows_all, ["More settings", "Fewer settings"]);
        change
    }
}
