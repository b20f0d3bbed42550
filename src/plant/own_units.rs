//! Converts settings that are typed with a unit of their own, such as `50l/s` or `300 m3`, into the
//! plant's units. A setting without such a unit is called *bare*.
//!
//! The conversion is exact and works on text, because the results become labels of the model.
//! Lengths of time are not converted here; `rules` reads their units.

use super::definition::Plant;
use super::error::{PlantCause, PlantError};
use super::reserve::reserve_parts;
use super::station::{mode_parts, mode_text};
use crate::math::Rational;
use crate::model::setting::{Setting, SettingKind};
use crate::model::time_unit::seconds_in;
use crate::profile::{amount_size, number_in, own_unit, rate_parts};

/// Gives the size of its first unit in terms of its second, or `None` if they do not convert.
pub type UnitRatio = fn(&str, &str) -> Option<Rational>;

/// The [`UnitRatio`] for times.
pub fn time_size(unit: &str, target: &str) -> Option<Rational> {
    if unit == target { Some(Rational::ONE) } else { Some(seconds_in(unit)? / seconds_in(target)?) }
}

/// The [`UnitRatio`] for rates and powers.
pub fn rate_size(unit: &str, target: &str) -> Option<Rational> {
    if unit == target {
        return Some(Rational::ONE);
    }
    let (amount, time) = rate_parts(unit)?;
    let (target_amount, target_time) = rate_parts(target)?;
    Some(amount_size(&amount, &target_amount)? / time_size(&time, &target_time)?)
}

/// The unit that an amount has after its centre, or else after its error.
pub fn own_unit_of(text: &str) -> Option<&str> {
    centre_and_error(text).into_iter().find_map(|part| Some(own_unit(part)?.1))
}

/// The two parts of `176+-8`. The error is empty if there is none.
pub fn centre_and_error(text: &str) -> [&str; 2] {
    let parts = text.split_once("+-").or_else(|| text.split_once('±'));
    let (centre, error) = parts.unwrap_or((text, ""));
    [centre.trim(), error.trim()]
}

/// Converts an amount into a label in `target`. If only its centre or only its error has a unit,
/// both have that unit. An amount without any stays as it is.
fn convert_amount(
    text: &str,
    target: &str,
    ratio: UnitRatio,
    setting: Setting,
) -> Result<String, PlantError> {
    let Some(shared_unit) = own_unit_of(text) else { return Ok(text.into()) };
    let convert_part = |part: &str| {
        let (figures, unit) = own_unit(part).unwrap_or((part, shared_unit));
        let Some(factor) = ratio(unit, target) else {
            let cause = if target.is_empty() {
                PlantCause::NoUnit(unit.into())
            } else {
                PlantCause::OtherUnit { from: unit.into(), to: target.into() }
            };
            return Err(cause.at(setting));
        };
        // What is not a plain number, such as the `5%` of `50l/s+-5%`, stays as it is.
        Ok(number_in(figures).map_or(figures.into(), |number| (number * factor).exact_text()))
    };
    match centre_and_error(text) {
        [centre, ""] => convert_part(centre),
        [centre, error] => Ok(format!("{}+-{}", convert_part(centre)?, convert_part(error)?)),
    }
}

/// A level such as `5m3` as a label in `unit`. One without a unit of its own stays as it is.
pub fn level_in(text: &str, unit: &str, setting: Setting) -> Result<String, PlantError> {
    convert_amount(text, unit, amount_size, setting)
}

impl Plant {
    /// The same plant, with all settings [bare](Self::bare).
    pub fn with_bare_settings(&self) -> Result<Self, PlantError> {
        let mut plant = self.clone();
        for setting in Setting::ALL {
            plant.description.settings[setting] = self.bare(setting)?;
        }
        Ok(plant)
    }

    /// A setting's text with all its levels and rates in the plant's units, and its powers in kW.
    pub fn bare(&self, setting: Setting) -> Result<String, PlantError> {
        let texts = &self.description.settings;
        if !setting.is_repeated() {
            return self.bare_entry(&texts[setting], setting);
        }
        let entries = texts.entries(setting).into_iter().map(|text| self.bare_entry(text, setting));
        Ok(entries.collect::<Result<Vec<String>, PlantError>>()?.join("; "))
    }

    /// A setting's [bare](Self::bare) text, or the typed text if its unit cannot be converted.
    pub fn level(&self, setting: Setting) -> String {
        self.bare(setting).unwrap_or_else(|_| self.description.settings[setting].clone())
    }

    /// Any rate in the plant's unit of rates, or `None` if its own unit cannot be converted.
    pub(super) fn bare_rate(&self, text: &str) -> Option<String> {
        convert_amount(text, &self.description.rate_unit, rate_size, Setting::Pump).ok()
    }

    /// A malformed entry is passed on as it is, for `rules` to report.
    fn bare_entry(&self, text: &str, setting: Setting) -> Result<String, PlantError> {
        let rate_unit = &self.description.rate_unit;
        let bare_level = |text: &str| level_in(text, &self.units.energy, setting);
        let bare_rate = |text: &str| convert_amount(text, rate_unit, rate_size, setting);
        let bare_power = |text: &str| convert_amount(text, "kW", rate_size, setting);
        match setting.about().kind {
            SettingKind::Level => bare_level(text),
            SettingKind::Rate => bare_rate(text),
            SettingKind::Power => bare_power(text),
            SettingKind::Mode => {
                let [name, rate, power] = mode_parts(text);
                let mode = mode_text([name, &bare_rate(rate)?, &bare_power(power)?]);
                Ok(if mode.is_empty() { text.into() } else { mode })
            }
            SettingKind::Reserve => match reserve_parts(text) {
                Some([from, to, level]) => Ok(format!("{from}-{to}={}", bare_level(level)?)),
                None => Ok(text.into()),
            },
            _ => Ok(text.into()),
        }
    }
}
