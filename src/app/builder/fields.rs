//! A plant's settings, in three columns. The rarer ones wait behind a fold.

use egui::{Button, Checkbox, Id, RichText, Ui};
use egui_material_icons::icons::{ICON_EXPAND_LESS, ICON_EXPAND_MORE};

use crate::app::widgets::theme::{GAP, bold};
use crate::app::widgets::{self, captioned, choice, id, mark_faulty};
use crate::model::setting::{About, Group, Kind, Need, Setting};
use crate::plant::{Field, Plant};

pub const CAPTION_WIDTH: f32 = 82.0;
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
    fields: &'a mut Fields,
    plant: &'a mut Plant,
    change: Option<Change>,
}

impl Form<'_> {
    fn changed(&mut self, owner: Id, setting: Setting) {
        self.change = Some(Change {
            owner,
            name: format!("Change the {}", setting.about().label.to_lowercase()),
        });
    }

    fn owner(&self, setting: Setting) -> Id {
        id((self.scope, setting.about().label))
    }

    fn input(&mut self, ui: &mut Ui, setting: Setting, width: f32) {
        let (About { label, default, help, .. }, owner) = (setting.about(), self.owner(setting));
        let field =
            widgets::Field { id: owner, name: label, hint: default, width: width.max(30.0) };
        let typed = field.show(ui, &self.plant.description.settings[setting]);
        if typed.response.changed() {
            self.plant.description.settings[setting] = typed.text;
            self.changed(owner, setting);
        }
        if matches!(self.faulty, Some(Field::Setting(faulty)) if self.owner(faulty) == owner) {
            mark_faulty(ui, &typed.response);
        }
        typed.response.on_hover_text(*help);
    }

    fn line(&mut self, ui: &mut Ui, setting: Setting) {
        self.input(ui, setting, ui.available_width() - UNIT_WIDTH - GAP);
        let Plant { units, description, .. } = &*self.plant;
        let unit = match setting.about().kind {
            Kind::Level => &units.energy,
            Kind::Rate => &description.rate_unit,
            Kind::Time => &units.time,
            Kind::Power => "kW",
            _ => "",
        };
        // `10%` and `15min` bring their own unit.
        if !description.settings[setting]
            .trim_end()
            .ends_with(|c: char| c == '%' || c.is_alphabetic())
        {
            ui.add(egui::Label::new(RichText::new(unit).small().weak()).truncate());
        }
    }

    fn check(&mut self, ui: &mut Ui, setting: Setting) {
        let (about, mut is_on) = (setting.about(), self.plant.description.settings.is_on(setting));
        let response = ui.add(Checkbox::new(&mut is_on, about.caption)).on_hover_text(about.help);
        if response.changed() {
            self.plant.description.settings.switch(setting, is_on);
            self.changed(response.id, setting);
        }
    }

    /// The two counts of starts exclude each other, so they share a field.
    fn starts(&mut self, ui: &mut Ui) {
        let texts = &mut self.plant.description.settings;
        let was_exact = !texts[Setting::Runs].is_empty()
            || (self.fields.counts_exactly && texts[Setting::MaxRuns].is_empty());
        let (mut is_exact, counts) = (was_exact, [Setting::MaxRuns, Setting::Runs]);
        ui.push_id(self.scope, |ui| {
            choice(
                ui,
                "How starts are counted",
                &mut is_exact,
                &[(false, "at most"), (true, "exactly")],
            );
        });
        let count = counts[usize::from(is_exact)];
        if is_exact != was_exact {
            texts[count] = std::mem::take(&mut texts[counts[usize::from(was_exact)]]);
            self.changed(id((self.scope, "count")), count);
        }
        self.fields.counts_exactly = is_exact;
        self.input(ui, count, ui.available_width().min(80.0) - GAP);
    }

    /// A rare setting shows once it is in use.
    fn shows(&self, ui: &Ui, setting: Setting) -> bool {
        let (about, description) = (setting.about(), &self.plant.description);
        let has_prices = description.slots.first().is_some_and(|slot| !slot.price.is_empty());
        about.need != Need::Rare
            || self.fields.shows_all
            || !description.settings[setting].is_empty()
            || (about.kind == Kind::Power && has_prices)
            || ui.memory(|memory| memory.has_focus(self.owner(setting)))
    }

    fn column(&mut self, ui: &mut Ui, group: Group) {
        title(
            ui,
            match group {
                Group::Tank if self.plant.units.energy.ends_with('h') => "Battery",
                Group::Tank => "Tank",
                Group::Pump => "Pump",
                Group::Uncertainty => "Noise and readings",
            },
        );
        for setting in Setting::ALL.into_iter().filter(|setting| setting.about().group == group) {
            match (setting, setting.about()) {
                _ if setting == Setting::Runs || !self.shows(ui, setting) => {}
                (Setting::MaxRuns, about) => {
                    captioned(ui, CAPTION_WIDTH, about.caption, |ui| self.starts(ui))
                }
                (_, About { kind: Kind::Switch, .. }) => {
                    captioned(ui, CAPTION_WIDTH, "", |ui| self.check(ui, setting))
                }
                (_, about) => {
                    captioned(ui, CAPTION_WIDTH, about.caption, |ui| self.line(ui, setting))
                }
            }
        }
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
        let mut form =
            Form { scope: id(("plant", has_tank)), faulty, fields: self, plant, change: None };
        let groups = &[Group::Tank, Group::Pump, Group::Uncertainty][usize::from(!has_tank)..];
        ui.scope(|ui| {
            ui.set_max_width(ui.available_width().min(WIDEST_COLUMN * groups.len() as f32));
            ui.columns(groups.len(), |columns| {
                columns.iter_mut().zip(groups).for_each(|(ui, group)| form.column(ui, *group))
            });
        });
        fold(ui, &mut form.fields.shows_all, ["More settings", "Fewer settings"]);
        form.change
    }
}
