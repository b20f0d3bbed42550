//! A report's table of inputs: a plant's settings or a drawn model's bounds, and the parameters.
//!
//! It reads the document rather than the automaton where it can, so values appear as they were typed.
//! The parent module places the table on the page.

use super::consumption;
use super::layout::{Fact, cut_short};
use super::study::Study;
use crate::ask::{Band, words};
use crate::figure::html::Block;
use crate::model::document::Segment;
use crate::model::setting::{Setting, SettingKind};
use crate::model::syntax::label::Scope;
use crate::model::{Document, Place};
use crate::plant::{Plant, mode_parts, pump_name, scope_of};

/// Shows inputs so that a reader can check them: with formulas worked out, and with their units.
struct InputFormatter {
    scope: Scope,
}

impl InputFormatter {
    /// The value with the unit. A text that does not end in a number or a range has a unit of its
    /// own.
    fn with_unit(&self, text: &str, unit: &str) -> String {
        let number = match self.scope.number(text) {
            Ok(number) => number.readable(),
            Err(_) if text.ends_with(|last: char| last.is_ascii_digit() || last == ']') => {
                text.into()
            }
            Err(_) => return text.into(),
        };
        format!("{number} {unit}").trim_end().into()
    }

    /// A rate with its error, each with its own unit: `176 m3/h ± 5%`.
    fn rate(&self, text: &str, unit: &str) -> String {
        let parts = text.split("+-").map(|part| self.with_unit(part.trim(), unit));
        parts.collect::<Vec<String>>().join(" ± ")
    }

    /// One entry of a setting, such as one of several pumps.
    fn entry(&self, plant: &Plant, setting: Setting, text: &str) -> String {
        let (units, rate_unit) = (&plant.units, &plant.description.rate_unit);
        match (setting, setting.about().kind) {
            (Setting::MaxRuns, _) => format!("at most {text}"),
            (Setting::Runs, _) => format!("exactly {text}"),
            (_, SettingKind::Switch) => "yes".into(),
            (_, SettingKind::Level) => self.with_unit(text, &units.energy),
            (_, SettingKind::Reserve) => match text.split_once('=') {
                Some((hours, level)) => {
                    format!("{hours}: at least {}", self.with_unit(level, &units.energy))
                }
                None => text.into(),
            },
            (_, SettingKind::Rate) => self.rate(text, rate_unit),
            (_, SettingKind::Time) => self.with_unit(text, &units.time),
            (_, SettingKind::Power) => self.with_unit(text, "kW"),
            (_, SettingKind::Money) => self.with_unit(text, &units.cost),
            (_, SettingKind::Mode) => {
                let [name, delivers, power] = mode_parts(text);
                let parts =
                    [name.into(), self.rate(delivers, rate_unit), self.with_unit(power, "kW")];
                Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(", ")
            }
            _ => text.into(),
        }
    }
}

fn plant_inputs(plant: &Plant, formatter: &InputFormatter) -> Vec<Fact> {
    let settings = &plant.description.settings;
    let mut facts = Vec::new();
    for setting in Setting::ALL {
        // The vessel only chooses a picture.
        if !settings.is_on(setting) || setting == Setting::Vessel {
            continue;
        }
        let entries = settings.entries(setting);
        let names_pumps = entries.len() > 1 && matches!(setting, Setting::Pump | Setting::Power);
        let mut lines: Vec<String> = Vec::new();
        for (index, text) in entries.iter().enumerate() {
            let mut line = formatter.entry(plant, setting, text);
            if names_pumps {
                line = format!("{}: {line}", pump_name(index, entries.len()));
            }
            lines.push(line);
        }
        facts.push((setting.about().label.to_owned(), lines.join("\n")));
    }
    facts
}

fn drawn_inputs(document: &Document, formatter: &InputFormatter) -> Vec<Fact> {
    let name = |place: Place| words::sentence(&document.describe(place)).replace('.', "");
    let mut facts: Vec<Fact> = Vec::new();
    for place in Place::LEVELS {
        let level = formatter.with_unit(&document.text_at(place), &document.units.energy);
        if !level.is_empty() {
            facts.push((name(place), level));
        }
    }
    if !document.invariant.is_empty() {
        facts.push((name(Place::Invariant), document.invariant.clone()));
    }
    if document.bounds.spill {
        facts.push(("Spill".into(), "yes".into()));
    }
    facts
}

impl Study<'_> {
    pub fn inputs(&self) -> Vec<Fact> {
        let formatter = InputFormatter { scope: scope_of(&self.document.params) };
        let (mut facts, params) = match &self.plant {
            Some(plant) => (plant_inputs(plant, &formatter), &plant.params),
            None => (drawn_inputs(self.document, &formatter), &self.document.params),
        };
        let model = &self.inquiry.automaton;
        if let Some(profile) = self.plant.as_ref().and_then(|plant| plant.profile().ok()) {
            facts.push(("Consumption".into(), consumption::summary(&profile)));
            // The user has chosen any other initial state by its name.
            if model.initial_state != 0 {
                facts.push(("Start".into(), model.states[model.initial_state].name.clone()));
            }
        }
        if self.inquiry.settings.band == Band::Narrowest {
            facts.push(("Kept in the narrowest band".into(), words::band(&self.solved.band)));
        }
        facts.push(("Objective".into(), words::objective(self.inquiry.objective()).into()));
        for param in params {
            facts
                .push((format!("Parameter {}", param.name), formatter.with_unit(&param.value, "")));
        }
        cut_short(facts, |more| (more, String::new()))
    }

    /// A note if the pinned model differs in its profile or its segments, which the inputs do not
    /// show.
    pub fn unlisted_change(&self, pinned: &Self) -> Option<Block> {
        let (is_changed, what) = match self.plant.as_ref().zip(pinned.plant.as_ref()) {
            Some((now, then)) => (now.description.slots != then.description.slots, "profile"),
            None => {
                let [now, then] = [self, pinned].map(|study| &study.document.segments);
                let paths = |segment: &Segment| {
                    (segment.to.clone(), segment.steps.clone(), segment.parallel.clone())
                };
                (!now.iter().map(paths).eq(then.iter().map(paths)), "automaton")
            }
        };
        let text = format!("The pinned {what} differs from the present one, which is shown here.");
        is_changed.then_some(Block::Paragraph(text))
    }
}
