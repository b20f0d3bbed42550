//! A plant's settings, in three columns or down a side. The rarer ones wait behind a fold.

use egui::{Button, Checkbox, ComboBox, Id, PopupCloseBehavior, RichText, Ui};
use egui_material_icons::icons::{ICON_EXPAND_LESS, ICON_EXPAND_MORE};

use crate::app::widgets::theme::{GAP, bold};
use crate::app::widgets::{self, Slider, captioned, choice, id, mark_faulty};
use crate::model::plant_facts::Vessel;
use crate::model::setting::{About, Need, Setting, SettingGroup, SettingKind};
use crate::model::syntax::label::Scope;
use crate::plant::{Plant, PlantField};

pub const CAPTION_WIDTH: f32 = 82.0;
const UNIT_WIDTH: f32 = 34.0;

/// A change that the user made in this frame.
pub struct PlantChange {
    /// The widget, so that one spell of typing is one step of the history.
    pub owner: Id,
    pub name: String,
    /// If it is of this setting alone.
    pub setting: Option<Setting>,
}

impl PlantChange {
    pub fn new(owner: Id, name: impl Into<String>) -> Self {
        Self { owner, name: name.into(), setting: None }
    }
}

#[derive(Default)]
pub struct PlantFields {
    pub shows_all: bool,
    pub has_chosen_units: bool,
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

pub(super) struct FieldForm<'a> {
    /// Tells the dialog's fields from those of the editor behind it.
    pub scope: Id,
    pub faulty: Option<PlantField>,
    has_sliders: bool,
    pub fields: &'a mut PlantFields,
    pub plant: &'a mut Plant,
    change: Option<PlantChange>,
}

impl FieldForm<'_> {
    pub fn changed(&mut self, owner: Id, setting: Setting) {
        self.change = Some(PlantChange {
            owner,
            name: format!("Change the {}", setting.about().label.to_lowercase()),
            setting: Some(setting),
        });
    }

    fn owner(&self, setting: Setting) -> Id {
        id((self.scope, setting.about().label))
    }

    fn input(&mut self, ui: &mut Ui, setting: Setting, width: f32) {
        let (About { label, default, help, .. }, owner) = (setting.about(), self.owner(setting));
        let hint = match setting {
            Setting::MaxRuns if self.plant.description.settings.is_on(Setting::Gap) => "any",
            Setting::MaxRuns => "1/slot",
            _ => default,
        };
        let field = widgets::Field { id: owner, name: label, hint, width: width.max(30.0) };
        let typed = field.show(ui, &self.plant.description.settings[setting]);
        if typed.response.changed() {
            self.plant.description.settings[setting] = typed.text;
            self.changed(owner, setting);
        }
        if matches!(self.faulty, Some(PlantField::Setting(faulty)) if self.owner(faulty) == owner) {
            mark_faulty(ui, &typed.response);
        }
        typed.response.on_hover_text(*help);
    }

    fn line(&mut self, ui: &mut Ui, setting: Setting) {
        self.input(ui, setting, ui.available_width() - UNIT_WIDTH - GAP);
        let Plant { units, description, .. } = &*self.plant;
        let unit = match setting.about().kind {
            SettingKind::Level => &units.energy,
            SettingKind::Rate => &description.rate_unit,
            SettingKind::Time => &units.time,
            SettingKind::Money => &units.cost,
            _ => "",
        };
        // `10%` and `15min` bring their own unit.
        if !description.settings[setting].contains(|c: char| c == '%' || c.is_alphabetic()) {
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
        self.input(ui, count, ui.available_width().min(90.0) - GAP / 2.0);
    }

    /// For the levels, and for what is a parameter of the model, where they are plain numbers.
    fn slider(&mut self, ui: &mut Ui, setting: Setting) {
        let texts = &self.plant.description.settings;
        let number = |text: &str| {
            Scope::default().number(text).ok().map(|it| it.to_f64()).filter(|it| it.abs() < 1e15)
        };
        let share = texts[setting].trim().strip_suffix('%');
        if !self.has_sliders {
            return;
        }
        let Some(value) = number(share.unwrap_or(&texts[setting])) else { return };
        let [lower, upper] = [Setting::Lower, Setting::Upper]
            .map(|end| number(&self.plant.level(end)).unwrap_or(0.0));
        let (width, reach) = (
            if upper > lower { upper - lower } else { 1.0 },
            if value == 0.0 { 1.0 } else { 2.0 * value },
        );
        let suggested = match setting {
            Setting::Upper => [lower, lower + 2.0 * width],
            Setting::Lower => [lower - width, lower + width],
            Setting::Level => [lower, lower + width],
            Setting::Cushion => [0.0, if share.is_some() { 25.0 } else { width / 4.0 }],
            Setting::Pump | Setting::Noise | Setting::Sensor => [reach.min(0.0), reach.max(0.0)],
            _ => return,
        };
        let (owner, name) = (
            self.owner(setting).with(("slider", share.is_some())),
            setting.about().label.to_lowercase(),
        );
        let slider =
            Slider { owner, name: &name, suggested, is_held: ui.ctx().dragged_id().is_some() };
        if let (Some(value), _) = slider.show(ui, value) {
            self.plant.description.settings[setting] =
                value.exact_text() + share.map_or("", |_| "%");
            self.changed(owner, setting);
        }
    }

    /// Choosing another unit changes the numbers with it.
    fn units(&mut self, ui: &mut Ui) {
        let mut measures = self.plant.measures();
        let choices = measures.choices();
        let parts = [
            ("Unit of level", &mut measures.level),
            ("Unit of time", &mut measures.time),
            ("Unit of rates", &mut measures.rate),
        ];
        let text = parts
            .iter()
            .map(|(_, unit)| unit.as_str())
            .filter(|unit| !unit.is_empty())
            .collect::<Vec<&str>>()
            .join(", ");
        let menu = ComboBox::from_id_salt((self.scope, "units"))
            .width(ui.available_width() - GAP)
            .truncate()
            .close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let menu = menu
            .selected_text(if text.is_empty() { "none" } else { &text })
            .height(400.0)
            .show_ui(ui, |ui| {
                ui.set_width(230.0);
                for ((name, unit), choices) in parts.into_iter().zip(choices) {
                    title(ui, name);
                    if choices.is_empty() {
                        ui.weak("not one that Seta can convert");
                    }
                    ui.horizontal_wrapped(|ui| {
                        for choice in choices {
                            ui.selectable_value(unit, choice.clone(), choice);
                        }
                    });
                }
            });
        let response = menu.response.accessible_name("Units");
        if measures != self.plant.measures() && self.plant.convert(&measures).is_ok() {
            (self.change, self.fields.has_chosen_units) =
                (Some(PlantChange::new(response.id, "Change the units")), true);
        }
    }

    fn vessel(&mut self, ui: &mut Ui) {
        let (about, text) =
            (Setting::Vessel.about(), &mut self.plant.description.settings[Setting::Vessel]);
        let named = Vessel::NAMED.map(|(_, name)| (name, name));
        let options = [&[("", about.default)], &named[..]].concat();
        let before = options
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text.trim()))
            .map_or("", |(name, _)| name);
        let mut chosen = before;
        ui.push_id(self.scope, |ui| choice(ui, about.label, &mut chosen, &options));
        if chosen != before {
            *text = chosen.into();
            self.changed(self.owner(Setting::Vessel), Setting::Vessel);
        }
    }

    /// A rare setting shows once it is in use.
    fn shows(&self, ui: &Ui, setting: Setting) -> bool {
        let (about, description) = (setting.about(), &self.plant.description);
        about.need != Need::Rare
            || self.fields.shows_all
            || !description.settings[setting].is_empty()
            || (about.kind == SettingKind::Money
                && description.slots.iter().any(|slot| !slot.price.is_empty()))
            || ui.memory(|memory| memory.has_focus(self.owner(setting)))
    }

    fn column(&mut self, ui: &mut Ui, group: SettingGroup) {
        let plain = |ui: &mut Ui, text: &str| drop(ui.horizontal(|ui| title(ui, text)));
        match group {
            SettingGroup::Tank if self.plant.units.energy.ends_with('h') => plain(ui, "Battery"),
            SettingGroup::Tank => plain(ui, "Tank"),
            SettingGroup::Pump => self.station_title(ui),
            SettingGroup::Uncertainty => plain(ui, "Noise and readings"),
        }
        for setting in Setting::ALL.into_iter().filter(|setting| setting.about().group == group) {
            match (setting, setting.about()) {
                (Setting::Pump, _) => {
                    self.station(ui);
                    self.slider(ui, setting);
                }
                (Setting::Reserve, _) => self.reserves(ui),
                (Setting::Vessel, _) => {
                    captioned(ui, CAPTION_WIDTH, "Units", |ui| self.units(ui));
                    captioned(ui, CAPTION_WIDTH, setting.about().caption, |ui| self.vessel(ui));
                }
                _ if setting == Setting::Runs
                    || setting.is_repeated()
                    || !self.shows(ui, setting) => {}
                (Setting::MaxRuns, about) => {
                    captioned(ui, CAPTION_WIDTH, about.caption, |ui| self.starts(ui))
                }
                (_, About { kind: SettingKind::Switch, .. }) => {
                    captioned(ui, CAPTION_WIDTH, "", |ui| self.check(ui, setting))
                }
                (_, about) => {
                    captioned(ui, CAPTION_WIDTH, about.caption, |ui| self.line(ui, setting));
                    self.slider(ui, setting);
                }
            }
        }
    }
}

impl PlantFields {
    /// Down the side of the window, it has sliders.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        plant: &mut Plant,
        faulty: Option<PlantField>,
        is_at_the_side: bool,
    ) -> Option<PlantChange> {
        let scope = id(("plant", is_at_the_side));
        let mut form = FieldForm {
            scope,
            faulty,
            has_sliders: is_at_the_side,
            fields: self,
            plant,
            change: None,
        };
        let groups = [SettingGroup::Tank, SettingGroup::Pump, SettingGroup::Uncertainty];
        if is_at_the_side {
            ui.spacing_mut().item_spacing.y = 3.0;
            for group in groups {
                ui.add_space(GAP / 2.0);
                form.column(ui, group);
            }
        } else {
            ui.columns(groups.len(), |columns| {
                columns.iter_mut().zip(groups).for_each(|(ui, group)| form.column(ui, group))
            });
        }
        fold(ui, &mut form.fields.shows_all, ["More settings", "Fewer settings"]);
        form.change
    }
}
