//! Rewrites a whole plant in other units. Every number in its profile and its settings is scaled
//! exactly, so that it stays the same plant. The window's builder offers this.

use super::definition::Plant;
use super::error::{PlantCause, PlantError, PlantField};
use super::own_units::{UnitRatio, centre_and_error, own_unit_of, rate_size, time_size};
use super::parse::{PERCENT_SIGNS, rate_factor, rate_factor_text};
use super::reserve::reserve_parts;
use super::station::{mode_parts, mode_text};
use crate::math::Rational;
use crate::model::setting::{Setting, SettingKind, Texts};
use crate::model::syntax::label::Scope;
use crate::model::time_unit::seconds_in;
use crate::profile::{Profile, alike, amount_size, rate_parts, time_in};

const TIME_UNITS: &[&str] = &["s", "min", "h", "d"];
const POWER_UNITS: &[&str] = &["W", "kW", "MW"];
const FLOW_UNITS: &[&str] =
    &["l/s", "l/min", "l/h", "m3/s", "m3/h", "m3/d", "Ml/d", "gal/min", "Mgal/d"];

/// The units in which a plant's levels, times and rates are typed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measures {
    pub level: String,
    pub time: String,
    pub rate: String,
}

impl Measures {
    /// The units to which the level, the time and the rate could be changed, in that order. A list
    /// is empty where Seta does not know the present unit.
    pub fn choices(&self) -> [Vec<String>; 3] {
        let levels = alike(&self.level);
        let times = if seconds_in(&self.time).is_some() { TIME_UNITS } else { &[] };
        let amounts_of_rate = rate_parts(&self.rate).map(|(amount, _)| alike(&amount));
        let rates = match amounts_of_rate.as_deref() {
            Some(["Wh", ..]) => POWER_UNITS,
            Some([_, ..]) => FLOW_UNITS,
            _ => &[],
        };
        [levels.as_slice(), times, rates]
            .map(|units| units.iter().map(|unit| unit.to_string()).collect())
    }
}

/// A number or an amount times `factor`, in the form that it had. A percentage, and whatever has a
/// unit of its own, stays as it is. A formula over parameters is wrapped, as in `2*(k)`.
pub fn scaled(text: &str, factor: &Rational) -> String {
    if *factor == Rational::ONE || text.trim().is_empty() || own_unit_of(text).is_some() {
        return text.into();
    }
    let [centre, error] = centre_and_error(text);
    if !error.is_empty() {
        return format!("{}+-{}", scaled(centre, factor), scaled(error, factor));
    }
    if let Ok(amount) = Scope::default().amount(text) {
        return amount.times(factor).label();
    }
    let is_percentage = text.trim_end().ends_with(PERCENT_SIGNS);
    let is_time_with_unit = time_in(text, "s").is_ok();
    if is_percentage || is_time_with_unit {
        text.into()
    } else {
        format!("{}*({text})", factor.exact_text())
    }
}

impl Plant {
    pub fn measures(&self) -> Measures {
        Measures {
            level: self.units.energy.clone(),
            time: self.units.time.clone(),
            rate: self.description.rate_unit.clone(),
        }
    }

    /// Changes the units, and the numbers with them. After an error the plant is unchanged.
    pub fn convert(&mut self, to: &Measures) -> Result<(), PlantError> {
        let factors = UnitFactors::between(&self.measures(), to)?;
        let description = &mut self.description;
        let new_rate_factor =
            rate_factor(description)? * &factors.level / &factors.time / &factors.rate;

        // A slot's consumption is in the model's units, and not in the unit of typed rates.
        let consumption_factor = &factors.level / &factors.time;
        for slot in &mut description.slots {
            slot.duration = scaled(&slot.duration, &factors.time);
            slot.consumption = scaled(&slot.consumption, &consumption_factor);
        }
        factors.scale_settings(&mut description.settings);
        description.rate_factor = rate_factor_text(&new_rate_factor);
        description.rate_unit.clone_from(&to.rate);
        self.units.energy.clone_from(&to.level);
        self.units.time.clone_from(&to.time);
        Ok(())
    }

    /// As [`Self::set_profile`], but the profile is converted to the plant's units, so that the
    /// settings keep their meaning.
    pub fn replace_profile(&mut self, profile: &Profile) -> Result<(), PlantError> {
        let mut converted = Self::default();
        converted.set_profile(profile);
        converted.convert(&self.measures())?;
        converted.description.settings = std::mem::take(&mut self.description.settings);
        self.units = converted.units;
        self.description = converted.description;
        Ok(())
    }
}

/// What typed levels, times and rates are multiplied by when the units change.
struct UnitFactors {
    level: Rational,
    time: Rational,
    rate: Rational,
}

impl UnitFactors {
    fn between(from: &Measures, to: &Measures) -> Result<Self, PlantError> {
        let factor = |ratio: UnitRatio, from: &str, to: &str| {
            ratio(from, to).ok_or_else(|| {
                PlantCause::OtherUnit { from: from.into(), to: to.into() }.at(PlantField::Profile)
            })
        };
        Ok(Self {
            level: factor(amount_size, &from.level, &to.level)?,
            time: factor(time_size, &from.time, &to.time)?,
            rate: factor(rate_size, &from.rate, &to.rate)?,
        })
    }

    fn scale_settings(&self, texts: &mut Texts) {
        map_entries(texts, Setting::Pump, |rate| scaled(rate, &self.rate));
        map_entries(texts, Setting::Mode, |mode| {
            let [name, rate, power] = mode_parts(mode);
            mode_text([name, &scaled(rate, &self.rate), power])
        });
        map_entries(texts, Setting::Reserve, |reserve| self.scaled_reserve(reserve));
        for setting in Setting::ALL.into_iter().filter(|setting| !setting.is_repeated()) {
            let factor = match setting.about().kind {
                SettingKind::Level => &self.level,
                SettingKind::Time => &self.time,
                SettingKind::Rate => &self.rate,
                _ => continue,
            };
            texts[setting] = scaled(&texts[setting], factor);
        }
    }

    fn scaled_reserve(&self, text: &str) -> String {
        let Some([from, to, level]) = reserve_parts(text) else { return text.into() };
        let level = scaled(level, &self.level);
        let has_times_of_day = from.contains(':');
        if has_times_of_day {
            format!("{from}-{to}={level}")
        } else {
            format!("{}-{}={level}", scaled(from, &self.time), scaled(to, &self.time))
        }
    }
}

/// Rewrites each entry of a repeated setting.
fn map_entries(texts: &mut Texts, setting: Setting, rewrite: impl Fn(&str) -> String) {
    let entries: Vec<String> = texts.entries(setting).into_iter().map(rewrite).collect();
    texts.set_entries(setting, &entries);
}
