//! The settings that are tables: a row for each pump or mode, and for each reserve.

use egui::{Align, Button, Layout, RichText, Sense, Ui, vec2};
use egui_material_icons::icons::{ICON_ADD, ICON_CLOSE};

use super::bars::PumpLine;
use super::fields::{CAPTION_WIDTH, FieldForm, title};
use crate::app::widgets::theme::{GAP, Palette};
use crate::app::widgets::{self, captioned, choice, icon_button, id, mark_faulty};
use crate::figure::Ink;
use crate::math::{Rational, Sort};
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;
use crate::plant::{Plant, PlantField, mode_parts, mode_text, pump_name, reserve_parts};

const CROSS_WIDTH: f32 = 24.0;
const LAMP_WIDTH: f32 = 12.0;
const SPACING: f32 = 3.0;

/// A name, a rate and a power; or two times and a level.
type ListRow = [String; 3];

fn station_rows(texts: &Texts) -> Vec<ListRow> {
    if texts.is_on(Setting::Mode) {
        return texts
            .entries(Setting::Mode)
            .into_iter()
            .map(|mode| mode_parts(mode).map(Into::into))
            .collect();
    }
    let [rates, powers] = [Setting::Pump, Setting::Power].map(|setting| texts.entries(setting));
    let count = rates.len().max(powers.len()).max(1);
    let at = |list: &[&str], index: usize| list.get(index).copied().unwrap_or_default().to_owned();
    (0..count)
        .map(|index| [pump_name(index, count), at(&rates, index), at(&powers, index)])
        .collect()
}

fn set_station(texts: &mut Texts, rows: &[ListRow], has_modes: bool) {
    let column = |part: usize| {
        let is_used = !has_modes && (part == 1 || rows.iter().any(|row| !row[part].is_empty()));
        if !is_used {
            return Vec::new();
        }
        rows.iter().map(|row| row[part].as_str()).collect::<Vec<&str>>()
    };
    texts.set_entries(Setting::Pump, &column(1));
    texts.set_entries(Setting::Power, &column(2));
    // An empty row must still be a mode.
    let mode = |row: &ListRow| {
        Some(mode_text(row.each_ref().map(String::as_str)))
            .filter(|text| !text.is_empty())
            .unwrap_or("=".into())
    };
    let modes: Vec<String> = if has_modes { rows.iter().map(mode).collect() } else { Vec::new() };
    texts.set_entries(Setting::Mode, &modes);
}

fn small(text: impl Into<String>) -> RichText {
    RichText::new(text).small().weak()
}

impl FieldForm<'_> {
    /// One cell of a table. Gives its widget if its text has changed.
    fn cell(
        &self,
        ui: &mut Ui,
        setting: Setting,
        [name, hint]: [&str; 2],
        width: f32,
        text: &mut String,
    ) -> Option<egui::Id> {
        let owner = id((self.scope, name));
        let typed = widgets::Field { id: owner, name, hint, width }.show(ui, text);
        if self.faulty == Some(PlantField::Setting(setting))
            && (text.is_empty() || typed.response.has_focus())
        {
            mark_faulty(ui, &typed.response);
        }
        let is_changed = typed.response.on_hover_text(setting.about().help).changed();
        // The signs that part a list's entries cannot stand inside one.
        *text = typed.text.replace([';', '='], "");
        is_changed.then_some(owner)
    }

    pub fn station_title(&mut self, ui: &mut Ui) {
        let texts = &self.plant.description.settings;
        let (mut rows, had_modes) = (station_rows(texts), texts.is_on(Setting::Mode));
        let (mut has_modes, count) = (had_modes, rows.len());
        let added = ui
            .horizontal(|ui| {
                title(
                    ui,
                    if had_modes {
                        "Modes"
                    } else if count > 1 {
                        "Pumps"
                    } else {
                        "Pump"
                    },
                );
                let controls = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    ui.add_space(GAP / 2.0);
                    let added = icon_button(
                        ui,
                        ICON_ADD,
                        if had_modes { "Add a mode" } else { "Add a pump" },
                    );
                    if count > 1 || had_modes {
                        let options = [(false, "run together"), (true, "one at a time")];
                        ui.push_id(self.scope, |ui| {
                            choice(ui, "How they run", &mut has_modes, &options)
                        });
                    }
                    added
                });
                controls.inner
            })
            .inner;
        if added.clicked() {
            rows.push(rows[count - 1].clone());
            rows[count][0].clear();
        }
        if has_modes != had_modes {
            rows.iter_mut().for_each(|row| row[0].clear());
        }
        if added.clicked() || has_modes != had_modes {
            set_station(&mut self.plant.description.settings, &rows, has_modes);
            self.changed(added.id, if has_modes { Setting::Mode } else { Setting::Pump });
        }
    }

    pub fn station(&mut self, ui: &mut Ui) {
        let description = &self.plant.description;
        let (mut rows, has_modes) =
            (station_rows(&description.settings), description.settings.is_on(Setting::Mode));
        let has_power = self.fields.shows_all
            || rows.iter().any(|row| !row[2].is_empty())
            || description.slots.iter().any(|slot| !slot.price.is_empty());
        let (kind, settings) = if has_modes {
            ("mode", [Setting::Mode; 2])
        } else {
            ("pump", [Setting::Pump, Setting::Power])
        };
        let names = inked(&rows);
        let (count, name_width) = (rows.len(), if has_modes { 54.0 } else { 46.0 });
        let rest = ui.available_width() - LAMP_WIDTH - name_width - CROSS_WIDTH - 5.0 * SPACING;
        let widths = if has_power { [0.6 * rest, 0.4 * rest] } else { [rest, 0.0] };
        let rate_title = if description.rate_unit.is_empty() {
            "Rate".into()
        } else {
            format!("Rate, {}", description.rate_unit)
        };
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing = vec2(SPACING, 2.0);
            let (line, _) =
                ui.allocate_exact_size(vec2(ui.available_width(), 14.0), Sense::hover());
            let left = line.left() + LAMP_WIDTH + name_width + 2.0 * SPACING + 4.0;
            for (x, text) in
                [(left, rate_title.as_str()), (left + widths[0] + SPACING, "Power, kW")]
                    .into_iter()
                    .take(1 + usize::from(has_power))
            {
                ui.painter().text(
                    egui::pos2(x, line.center().y),
                    egui::Align2::LEFT_CENTER,
                    text,
                    egui::FontId::proportional(11.0),
                    Palette::of(ui).weak,
                );
            }
            let (mut changed, mut removed) = (None, None);
            for (index, [own_name, rate, power]) in rows.iter_mut().enumerate() {
                let label = |what: &str| {
                    if index == 0 && !has_modes {
                        format!("Pump {}", what.to_lowercase())
                    } else {
                        format!("{what} of {kind} {}", index + 1)
                    }
                };
                ui.horizontal(|ui| {
                    let (lamp, _) = ui.allocate_exact_size(vec2(LAMP_WIDTH, 22.0), Sense::hover());
                    ui.painter().circle_filled(
                        lamp.center(),
                        4.5,
                        Palette::of(ui).ink(names[index].1),
                    );
                    if has_modes {
                        changed = self
                            .cell(
                                ui,
                                settings[0],
                                [&label("Name"), &names[index].0],
                                name_width,
                                own_name,
                            )
                            .or(changed);
                    } else {
                        captioned(ui, name_width - SPACING, own_name, |_| ());
                    }
                    changed = self
                        .cell(ui, settings[0], [&label("Rate"), ""], widths[0], rate)
                        .or(changed);
                    if has_power {
                        changed = self
                            .cell(ui, settings[1], [&label("Power"), "free"], widths[1], power)
                            .or(changed);
                    }
                    let cross = (count > 1).then(|| {
                        icon_button(ui, ICON_CLOSE, &format!("Remove {kind} {}", index + 1))
                    });
                    if let Some(cross) = cross.filter(egui::Response::clicked) {
                        (changed, removed) = (Some(cross.id), Some(index));
                    }
                });
            }
            if let Some(owner) = changed {
                removed.into_iter().for_each(|index| drop(rows.remove(index)));
                set_station(&mut self.plant.description.settings, &rows, has_modes);
                self.changed(owner, settings[0]);
            }
        });
    }

    pub fn reserves(&mut self, ui: &mut Ui) {
        let parts = |text: &str| reserve_parts(text).unwrap_or([text, "", ""]).map(Into::into);
        let mut rows: Vec<ListRow> = self
            .plant
            .description
            .settings
            .entries(Setting::Reserve)
            .into_iter()
            .map(parts)
            .collect();
        let (mut changed, mut removed) = (None, None);
        captioned(ui, CAPTION_WIDTH, Setting::Reserve.about().caption, |ui| {
            let button = ui.add(Button::new("Add").small()).accessible_name("Add a reserve");
            if button.on_hover_text(Setting::Reserve.about().help).clicked() {
                rows.push(self.first_reserve());
                changed = Some(id((self.scope, "reserve", rows.len())));
            }
        });
        let width = (ui.available_width() - CROSS_WIDTH - 36.0 - 6.0 * SPACING) / 3.0;
        for (index, row) in rows.iter_mut().enumerate() {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = SPACING;
                for ((word, what), text) in
                    [("", "Beginning"), ("to", "End"), ("≥", "Level")].into_iter().zip(row)
                {
                    if !word.is_empty() {
                        ui.label(small(word));
                    }
                    let name = format!("{what} of reserve {}", index + 1);
                    changed = self.cell(ui, Setting::Reserve, [&name, ""], width, text).or(changed);
                }
                let cross = icon_button(ui, ICON_CLOSE, &format!("Remove reserve {}", index + 1));
                if cross.clicked() {
                    (changed, removed) = (Some(cross.id), Some(index));
                }
            });
        }
        if let Some(owner) = changed {
            removed.into_iter().for_each(|index| drop(rows.remove(index)));
            let entries: Vec<String> =
                rows.iter().map(|[from, to, level]| format!("{from}-{to}={level}")).collect();
            self.plant.description.settings.set_entries(Setting::Reserve, &entries);
            self.changed(owner, Setting::Reserve);
        }
    }

    /// A quarter of the band, by day or else in the first slot.
    fn first_reserve(&self) -> ListRow {
        let description = &self.plant.description;
        let [lower, upper] = [Setting::Lower, Setting::Upper]
            .map(|end| Scope::default().number(&self.plant.level(end)).unwrap_or_default());
        let band = upper - &lower;
        let level = widgets::short_decimal(
            (&lower + &band / Rational::from(4)).to_f64(),
            10.0 * band.to_f64().max(1e-9),
        )
        .exact_text();
        let first = description.slots.first().map_or("1", |slot| &slot.duration);
        let [from, to] =
            if description.start.is_empty() { ["0", first] } else { ["06:00", "20:00"] };
        [from.into(), to.into(), level]
    }
}

/// The name of each row in plans, with its colour.
fn inked(rows: &[ListRow]) -> Vec<(String, Ink)> {
    let name = |(row, place): (&ListRow, usize)| {
        if row[0].is_empty() { format!("mode{place}") } else { row[0].clone() }
    };
    let names: Vec<String> = rows.iter().zip(1..).map(name).collect();
    let mut actions: Vec<&str> = names.iter().map(String::as_str).collect();
    actions.stable_sort();
    names.iter().map(|name| (name.clone(), Ink::of_action(name, &actions))).collect()
}

pub fn pump_rates(plant: &Plant) -> Vec<PumpLine> {
    let mut texts = plant.description.settings.clone();
    [Setting::Pump, Setting::Mode]
        .into_iter()
        .for_each(|setting| texts[setting] = plant.level(setting));
    let rows = station_rows(&texts);
    let line = |((name, ink), [_, rate, _]): ((String, Ink), &ListRow)| {
        let rate = Scope::default().amount(rate.trim_end_matches('%')).ok()?.nominal;
        Some((name, rate.to_f64().clamp(-1e150, 1e150), ink))
    };
    inked(&rows).into_iter().zip(&rows).filter_map(line).collect()
}
