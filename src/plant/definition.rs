//! The [`Plant`] type, which holds a profile and its settings as the user typed them.
//!
//! Nothing is parsed until the plant is used, so a plant can be edited and saved however faulty
//! it is. The other files of `plant` add methods to it.

use super::error::PlantError;
use super::parse;
use super::station::mode_parts;
use crate::math::Rational;
use crate::model::description::{Description, SlotLabels};
use crate::model::diagnostic::Place;
use crate::model::document::{Param, Units};
use crate::model::setting::{Home, Setting, Texts};
use crate::model::time_of_day::TimeOfDay;
use crate::profile::{self, Profile, Slot};

/// All that a model is built from, as typed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plant {
    pub name: String,
    /// The model's description. If this is empty, the model gets a standard sentence.
    pub summary: String,
    pub units: Units,
    /// The user's own parameters, which the settings may use.
    pub params: Vec<Param>,
    /// The profile's slots and the settings.
    pub description: Description,
}

impl Plant {
    /// A plant with these settings, and no profile yet.
    pub fn new(name: String, settings: Texts) -> Self {
        Self {
            name,
            description: Description { settings, ..Description::default() },
            ..Self::default()
        }
    }

    /// Takes over the profile and its units. The settings' numbers stay as they are, so they are
    /// read in the new units; [`Self::replace_profile`] keeps their meaning.
    pub fn set_profile(&mut self, profile: &Profile) {
        self.units = profile.units.clone();
        let description = &mut self.description;
        description.slots = profile.slots.iter().map(slot_labels).collect();
        for (slot, seconds) in &profile.clock_shifts {
            description.slots[*slot].clock_shift = seconds.to_string();
        }
        let coverage = profile.notes.iter().find_map(profile::ImportNote::coverage);
        description.covers = coverage.map_or(String::new(), |days| days.to_string());
        description.source.clone_from(&profile.source);
        description.price_source.clone_from(&profile.price_source);
        description.rate_unit.clone_from(&profile.rate_unit);
        description.rate_factor = parse::rate_factor_text(&profile.rate_factor);
        let start = profile.start.map(|seconds| TimeOfDay::new(profile.weekday, seconds));
        description.start = start.map(|start| start.to_string()).unwrap_or_default();
    }

    /// Parses the plant's slots back into a profile, which has no notes.
    pub fn profile(&self) -> Result<Profile, PlantError> {
        let description = &self.description;
        let start = parse::start_time(&description.start)?;
        Ok(Profile {
            slots: parse::slots(&description.slots)?,
            units: self.units.clone(),
            start: start.map(TimeOfDay::seconds_after_midnight),
            weekday: start.and_then(TimeOfDay::weekday),
            rate_unit: description.rate_unit.clone(),
            rate_factor: parse::rate_factor(description)?,
            clock_shifts: (description.slots.iter().enumerate())
                .filter_map(|(index, slot)| Some((index, slot.clock_shift.parse().ok()?)))
                .collect(),
            notes: Vec::new(),
            source: description.source.clone(),
            price_source: description.price_source.clone(),
        })
    }

    /// Whether a plant with these settings pays for power, so that its profile needs prices.
    pub fn has_power(texts: &Texts) -> bool {
        let mode_powers = texts.entries(Setting::Mode).into_iter().map(|mode| {
            let [_name, _rate, power] = mode_parts(mode);
            power
        });
        mode_powers.chain(texts.entries(Setting::Power)).any(|power| !power.is_empty())
    }
}

fn slot_labels(slot: &Slot) -> SlotLabels {
    SlotLabels {
        duration: slot.duration.exact_text(),
        consumption: slot.consumption.label(),
        price: slot.price.as_ref().map(Rational::exact_text).unwrap_or_default(),
        clock_shift: String::new(),
    }
}

/// The settings that every model has, such as its bounds, each with its place in a document. A
/// built document keeps them there, and not in its saved description of the plant.
pub fn document_settings() -> impl Iterator<Item = (Setting, Place)> {
    Setting::ALL.into_iter().filter_map(|setting| match setting.about().home {
        Home::At(place) => Some((setting, place)),
        Home::Key(_) => None,
    })
}
