//! The same plant in other units.

use super::build::Plant;
use super::error::{Cause, Field, PlantError};
use super::reserve::reserve_parts;
use super::rules::rate_factor;
use super::station::{mode_parts, mode_text};
use crate::math::Rational;
use crate::model::setting::{Setting, SettingKind};
use crate::model::syntax::label::Scope;
use crate::model::time_unit::seconds_in;
use crate::profile::{Profile, alike, amount_size, number_in, own_unit, rate_parts, time_in};

const TIMES: [&str; 4] = ["s", "min", "h", "d"];

/// The units in which a plant's levels, times and rates are typed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measures {
    pub level: String,
    pub time: String,
    pub rate: String,
}

impl Measures {
    /// What each could be changed to: nothing, where Seta does not know the unit.
    pub fn choices(&self) -> [Vec<String>; 3] {
        let levels: Vec<String> = alike(&self.level).into_iter().map(Into::into).collect();
        let times = TIMES.into_iter().filter(|_| seconds_in(&self.time).is_some());
        let rates: &[&str] =
            match rate_parts(&self.rate).map(|(amount, _)| alike(&amount)).as_deref() {
                Some(["Wh", ..]) => &["W", "kW", "MW"],
                Some([_, ..]) => {
                    &["l/s", "l/min", "l/h", "m3/s", "m3/h", "m3/d", "Ml/d", "gal/min", "Mgal/d"]
                }
                _ => &[],
            };
        [
            levels,
            times.map(Into::into).collect(),
            rates.iter().map(|rate| rate.to_string()).collect(),
        ]
    }
}

fn time_size(unit: &str, other: &str) -> Option<Rational> {
    if unit == other { Some(Rational::ONE) } else { Some(seconds_in(unit)? / seconds_in(other)?) }
}

fn rate_size(unit: &str, other: &str) -> Option<Rational> {
    if unit == other {
        return Some(Rational::ONE);
    }
    let ((amount, per), (other_amount, other_per)) = (rate_parts(unit)?, rate_parts(other)?);
    Some(amount_size(&amount, &other_amount)? / time_size(&per, &other_per)?)
}

/// The unit that an amount has of its own, after its centre or after its error.
fn unit_of(text: &str) -> Option<&str> {
    amount_parts(text).into_iter().find_map(|part| Some(own_unit(part)?.1))
}

/// The centre and the error of `176+-8`. The error may be empty.
fn amount_parts(text: &str) -> [&str; 2] {
    let parts = ["+-", "±"].iter().find_map(|sign| text.split_once(sign));
    <[&str; 2]>::from(parts.unwrap_or((text, ""))).map(str::trim)
}

/// An amount that has a unit of its own, as a label in another. A part without a unit has the other part's.
fn without_unit(
    text: &str,
    unit: &str,
    size: fn(&str, &str) -> Option<Rational>,
    setting: Setting,
) -> Result<String, PlantError> {
    let Some(shared) = unit_of(text) else { return Ok(text.into()) };
    let part = |part: &str| {
        let (figures, own) = own_unit(part).unwrap_or((part, shared));
        let other_unit = || Cause::OtherUnit { from: own.into(), to: unit.into() };
        let cause = || if unit.is_empty() { Cause::NoUnit(own.into()) } else { other_unit() };
        let factor = size(own, unit).ok_or_else(|| cause().at(setting))?;
        Ok(number_in(figures).map_or(figures.into(), |number| (number * factor).exact_text()))
    };
    match amount_parts(text) {
        [centre, ""] => part(centre),
        [centre, error] => Ok(format!("{}+-{}", part(centre)?, part(error)?)),
    }
}

/// A level such as `5m3` as a label in `unit`. One without a unit of its own stays as it is.
pub fn level_in(text: &str, unit: &str, setting: Setting) -> Result<String, PlantError> {
    without_unit(text, unit, amount_size, setting)
}

/// A number or an amount times `factor`, in the form that it had. A share stays a share, and what
/// has a unit of its own stays as it is.
pub fn scaled(text: &str, factor: &Rational) -> String {
    let scope = Scope::default();
    if *factor == Rational::ONE || text.trim().is_empty() || unit_of(text).is_some() {
        return text.into();
    }
    if let [centre, error] = amount_parts(text)
        && !error.is_empty()
    {
        return format!("{}+-{}", scaled(centre, factor), scaled(error, factor));
    }
    match scope.amount(text) {
        Ok(amount) => amount.times(factor).label(),
        Err(_) if text.trim_end().ends_with(['%', '％']) || time_in(text, "s").is_ok() => {
            text.into()
        }
        Err(_) => format!("{}*({text})", factor.exact_text()),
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

    /// A setting with all its levels, rates and powers in the plant's units, and none of their own.
    pub fn bare(&self, setting: Setting) -> Result<String, PlantError> {
        let level = |text: &str| level_in(text, &self.units.energy, setting);
        let rate = |text: &str| without_unit(text, &self.description.rate_unit, rate_size, setting);
        let power = |text: &str| without_unit(text, "kW", rate_size, setting);
        let entry = |text: &str| match setting.about().kind {
            SettingKind::Level => level(text),
            SettingKind::Rate => rate(text),
            SettingKind::Power => power(text),
            SettingKind::Mode => {
                let [name, own_rate, own_power] = mode_parts(text);
                Ok(Some(mode_text([name, &rate(own_rate)?, &power(own_power)?]))
                    .filter(|it| !it.is_empty())
                    .unwrap_or(text.into()))
            }
            SettingKind::Reserve => reserve_parts(text)
                .map_or(Ok(text.into()), |[from, to, held]| {
                    Ok(format!("{from}-{to}={}", level(held)?))
                }),
            _ => Ok(text.into()),
        };
        let texts = &self.description.settings;
        let entries = if setting.is_repeated() {
            texts.entries(setting)
        } else {
            vec![texts[setting].as_str()]
        };
        Ok(entries.into_iter().map(entry).collect::<Result<Vec<String>, PlantError>>()?.join("; "))
    }

    /// As `bare`, for any rate.
    pub(super) fn bare_rate(&self, text: &str) -> Option<String> {
        without_unit(text, &self.description.rate_unit, rate_size, Setting::Pump).ok()
    }

    /// The same plant, with all settings [bare](Self::bare).
    pub fn bared(&self) -> Result<Self, PlantError> {
        let mut plant = self.clone();
        for setting in Setting::ALL {
            plant.description.settings[setting] = self.bare(setting)?;
        }
        Ok(plant)
    }

    /// Multiplies the rate of each pump or mode.
    fn scale_rates(&mut self, factor: &Rational) {
        let texts = &mut self.description.settings;
        let pumps: Vec<String> =
            texts.entries(Setting::Pump).iter().map(|rate| scaled(rate, factor)).collect();
        let mode = |text: &&str| {
            let [name, rate, power] = mode_parts(text);
            mode_text([name, &scaled(rate, factor), power])
        };
        let modes: Vec<String> = texts.entries(Setting::Mode).iter().map(mode).collect();
        texts.set_entries(Setting::Pump, &pumps);
        texts.set_entries(Setting::Mode, &modes);
    }

    /// Changes the numbers with the units, exactly, so that it stays the same plant.
    pub fn convert(&mut self, to: &Measures) -> Result<(), PlantError> {
        let from = self.measures();
        let size = |of: fn(&str, &str) -> Option<Rational>, from: &str, to: &str| {
            of(from, to).ok_or_else(|| {
                Cause::OtherUnit { from: from.into(), to: to.into() }.at(Field::Profile)
            })
        };
        let level = size(amount_size, &from.level, &to.level)?;
        let (time, rate) =
            (size(time_size, &from.time, &to.time)?, size(rate_size, &from.rate, &to.rate)?);
        let factor = rate_factor(&self.description)? * &level / &time / &rate;
        self.scale_rates(&rate);
        let description = &mut self.description;
        for slot in &mut description.slots {
            slot.duration = scaled(&slot.duration, &time);
            slot.consumption = scaled(&slot.consumption, &(&level / &time));
        }
        let texts = &mut description.settings;
        for setting in Setting::ALL.into_iter().filter(|setting| !setting.is_repeated()) {
            let factor = match setting.about().kind {
                SettingKind::Level => &level,
                SettingKind::Time => &time,
                SettingKind::Rate => &rate,
                _ => continue,
            };
            texts[setting] = scaled(&texts[setting], factor);
        }
        let reserve = |text: &&str| match reserve_parts(text) {
            Some([from, to, held]) if from.contains(':') => {
                format!("{from}-{to}={}", scaled(held, &level))
            }
            Some([from, to, held]) => {
                format!("{}-{}={}", scaled(from, &time), scaled(to, &time), scaled(held, &level))
            }
            None => text.to_string(),
        };
        let reserves: Vec<String> = texts.entries(Setting::Reserve).iter().map(reserve).collect();
        texts.set_entries(Setting::Reserve, &reserves);
        description.rate_factor =
            if factor == Rational::ONE { String::new() } else { factor.exact_text() };
        (self.units.energy, self.units.time, description.rate_unit) =
            (to.level.clone(), to.time.clone(), to.rate.clone());
        Ok(())
    }

    /// As `set_profile`, but the plant keeps its units, so that its settings keep their meaning.
    pub fn replace_profile(&mut self, profile: &Profile) -> Result<(), PlantError> {
        let mut new = Self::default();
        new.set_profile(profile);
        new.convert(&self.measures())?;
        new.description.settings = std::mem::take(&mut self.description.settings);
        (self.units, self.description) = (new.units, new.description);
        Ok(())
    }
}
