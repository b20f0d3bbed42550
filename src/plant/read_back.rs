//! Recovers a plant from the document that was built from it, and keeps the two in step.
//!
//! A built document saves its plant's description. But the user may since have changed its bounds
//! and parameters, and those changes must survive the next build. So they take precedence over
//! the saved texts.

use super::definition::{Plant, document_settings};
use super::fingerprint::is_edited;
use super::forms::graph::INITIAL_STATE;
use super::params::{
    GAP, NOISE_RATE, NOISE_SHARE, POWER, PUMP, SENSOR, TIMER, is_builder_param, scope_of,
};
use super::parse::{non_blank, rate_factor};
use crate::math::Rational;
use crate::model::Place;
use crate::model::description::Description;
use crate::model::document::{Document, Param};
use crate::model::setting::{Home, Setting, SettingKind};
use crate::profile::time_in;

impl Plant {
    /// The plant that a document was built from, with what has since been changed in its name,
    /// bounds and parameters. `None` if the document was not built from a plant.
    pub fn from_document(document: &Document) -> Option<Self> {
        let mut description = document.plant.clone()?;
        for (setting, place) in document_settings() {
            description.settings[setting] = document.text_at(place);
        }
        description.settings.switch(Setting::Spill, document.bounds.spill);
        read_builders_params(document, &mut description);
        let own_params = document.params.iter().filter(|param| !is_builder_param(&param.name));
        Some(Self {
            name: document.name.clone(),
            summary: document.description.clone(),
            units: document.units.clone(),
            params: own_params.cloned().collect(),
            description,
        })
    }

    /// As [`Self::from_document`], but also `None` if the states or segments have been edited, so that the
    /// plant does not describe the model. Choosing another initial state is no such edit.
    pub fn from_unedited_document(document: &Document) -> Option<Self> {
        if is_edited(document) {
            let mut from_the_start = document.clone();
            from_the_start.initial.state = INITIAL_STATE.into();
            if is_edited(&from_the_start) {
                return None;
            }
        }
        Self::from_document(document)
    }

    /// Whether the setting has a place in every model, so that it can change without a new build.
    pub fn is_adjustable(setting: Setting) -> bool {
        matches!(setting.about().home, Home::At(place) if place != Place::Model)
    }

    /// Writes an adjustable setting into a document that was built from this plant.
    pub fn adjust(&self, setting: Setting, document: &mut Document) {
        let Home::At(place) = setting.about().home else { return };
        let text = self.level(setting);
        // The labels of unread states use the sensor's parameter, so that is what must change.
        if place == Place::Sensor
            && sensor_is_param(document)
            && let Some(param) = document.params.iter_mut().find(|param| param.name == SENSOR)
        {
            param.value = non_blank(&text).unwrap_or("0").into();
        } else {
            document.set_text_at(place, text);
        }
    }

    /// The setting that a parameter of the built model stands for, and the factor that turns the
    /// parameter's value into the setting's.
    pub fn setting_of(&self, param: &str) -> Option<(Setting, Rational)> {
        let to_typed_rate = rate_factor(&self.description).ok()?.recip();
        Some(match param {
            PUMP => (Setting::Pump, to_typed_rate),
            NOISE_RATE => (Setting::Noise, to_typed_rate),
            NOISE_SHARE => (Setting::Noise, 100.into()),
            POWER => (Setting::Power, Rational::ONE),
            SENSOR => (Setting::Sensor, Rational::ONE),
            GAP => (Setting::Gap, Rational::ONE),
            TIMER => (Setting::Timer, Rational::ONE),
            _ => return None,
        })
    }
}

fn sensor_is_param(document: &Document) -> bool {
    document.bounds.sensor.trim() == SENSOR
}

/// Copies the current values of the builder's parameters into the settings that they stand for.
fn read_builders_params(document: &Document, description: &mut Description) {
    let Some(saved) = &document.plant else { return };
    let scope = scope_of(&document.params);
    let factor = rate_factor(saved).unwrap_or(Rational::ONE);
    // This is enough of the saved plant to convert its rates and powers to plain numbers.
    let mut saved_plant = Plant::new(String::new(), saved.settings.clone());
    saved_plant.description.rate_unit.clone_from(&saved.rate_unit);

    let texts = &mut description.settings;
    for Param { name, value } in
        document.params.iter().filter(|param| is_builder_param(&param.name))
    {
        let mut text = value.clone();
        let mut number = scope.params.get(name).cloned().flatten();
        if [PUMP, NOISE_RATE].contains(&name.as_str()) && factor != Rational::ONE {
            number = number.map(|rate| rate / &factor);
            text = number.as_ref().map_or(text, Rational::exact_text);
        }
        let setting = match name.as_str() {
            PUMP => Setting::Pump,
            NOISE_RATE => Setting::Noise,
            POWER => Setting::Power,
            // The builder adds this parameter with the value 0 where no sensor was given.
            SENSOR if sensor_is_param(document) && text.trim() == "0" => {
                texts[Setting::Sensor].clear();
                continue;
            }
            SENSOR if sensor_is_param(document) => Setting::Sensor,
            GAP => Setting::Gap,
            TIMER => Setting::Timer,
            NOISE_SHARE => {
                let percent = number.map(|share| (share * Rational::from(100)).exact_text());
                texts[Setting::Noise] = percent.unwrap_or(text) + "%";
                continue;
            }
            _ => continue,
        };
        // A text such as `30min` or `50l/s` keeps its unit while the parameter has the same value.
        let saved_text = saved_plant.level(setting);
        let has_own_unit =
            saved_text != texts[setting] || setting.about().kind == SettingKind::Time;
        let keeps_its_text = has_own_unit
            && number.is_some()
            && time_in(&saved_text, &document.units.time).ok() == number;
        if !keeps_its_text {
            texts[setting] = text;
        }
    }
}
