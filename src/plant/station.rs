//! Reads a plant's station as a list of *modes*: the ways in which it can run, of which off is one.
//!
//! The user gives either modes, which exclude each other, or pumps, which may run together. Of the
//! 2ⁿ combinations of n pumps only n become modes. The pumps are added in merit order, cheapest
//! for an amount first, so three equal pumps give `pump1`, `up to pump2` and `up to pump3`. Pumps
//! that fill and pumps that drain are added up separately.

use super::error::{PlantCause, PlantError};
use super::parse::{PERCENT_SIGNS, non_blank, number};
use crate::math::{Interval, Rational, Sort};
use crate::model::Amount;
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;

/// The index of the mode in which nothing runs.
pub const OFF: usize = 0;
/// The most pumps, or given modes, of a station.
const MOST_PUMPS: usize = 16;
/// With more pumps than this, the mode sequence steps up through them and then stops all at once.
/// That keeps the optimiser's stages small.
const MOST_PUMPS_STEPPING_DOWN: usize = 4;

#[derive(Clone, Default)]
pub struct Mode {
    /// What the mode is called in the names of states and segments.
    pub name: String,
    /// The pumps that run, or the given mode's name. They become the actions of its steps.
    pub actions: Vec<String>,
    /// What it delivers, in the model's units. It is negative if the mode drains.
    pub rate: Amount,
    /// What it draws, in kW.
    pub power: Rational,
}

/// A change from one mode to another, each given by its index.
#[derive(Clone, Copy)]
pub struct ModeSwitch {
    pub from: usize,
    pub to: usize,
}

pub struct Station {
    /// Off comes first, and at least one other mode follows.
    pub modes: Vec<Mode>,
    /// Whether the modes are sums of pumps. Otherwise they were given as they are.
    pub has_pumps: bool,
    /// Whether powers are given, so that running has a cost.
    pub has_power: bool,
    /// The order of the modes within a span, if switches are not limited. It begins and ends with
    /// off, and each pump or given mode starts once. For two pumps it is off, 1, 1+2, 1, off.
    pub mode_sequence: Vec<usize>,
}

/// The name, the rate and the power in `NAME=RATE:POWER`. A part that is left out is empty.
pub fn mode_parts(text: &str) -> [&str; 3] {
    let (name, rest) = text.split_once('=').unwrap_or(("", text));
    let (rate, power) = rest.split_once(':').unwrap_or((rest, ""));
    [name, rate, power].map(str::trim)
}

/// The inverse of [`mode_parts`].
pub fn mode_text([name, rate, power]: [&str; 3]) -> String {
    let equals = if name.is_empty() { "" } else { "=" };
    let colon = if power.is_empty() { "" } else { ":" };
    format!("{name}{equals}{rate}{colon}{power}")
}

/// What the pump at `index`, of `count` pumps, is called in plans.
pub fn pump_name(index: usize, count: usize) -> String {
    if count > 1 { format!("pump{}", index + 1) } else { "pump".into() }
}

impl Station {
    /// `rate_factor` turns a typed rate into one of the model.
    pub fn read(texts: &Texts, scope: &Scope, rate_factor: &Rational) -> Result<Self, PlantError> {
        let pumps = texts.entries(Setting::Pump);
        let powers = texts.entries(Setting::Power);
        let modes = texts.entries(Setting::Mode);
        let (rate_setting, power_setting, count) = if modes.is_empty() {
            (Setting::Pump, Setting::Power, pumps.len())
        } else {
            (Setting::Mode, Setting::Mode, modes.len())
        };
        if count > MOST_PUMPS {
            return Err(PlantCause::TooMany { limit: MOST_PUMPS }.at(rate_setting));
        }
        let reader = ModeReader { scope, rate_factor, rate_setting, power_setting, count };
        let station = if modes.is_empty() {
            reader.read_pumps(&pumps, &powers)?
        } else if pumps.is_empty() && powers.is_empty() {
            reader.read_given_modes(&modes)?
        } else {
            return Err(PlantCause::PumpsAndModes.at(Setting::Mode));
        };
        debug_assert!(station.modes.len() >= 2, "a station must be able to run");
        debug_assert!(
            station.mode_sequence.starts_with(&[OFF]) && station.mode_sequence.ends_with(&[OFF]),
            "the mode sequence must begin and end with off"
        );
        Ok(station)
    }

    fn from_modes(given_modes: Vec<Mode>, has_power: bool) -> Result<Self, PlantError> {
        let mut modes = vec![off_mode()];
        for mode in given_modes {
            if modes.iter().any(|earlier| earlier.name == mode.name) {
                return Err(PlantCause::NameTaken(mode.name).at(Setting::Mode));
            }
            modes.push(mode);
        }
        let mode_sequence = (0..modes.len()).chain([OFF]).collect();
        Ok(Self { modes, has_pumps: false, has_power, mode_sequence })
    }

    fn from_pumps(mut pumps: Vec<Mode>, has_power: bool) -> Self {
        let drains = |pump: &Mode| pump.rate.nominal.is_negative();
        // A single pump may have the rate 0, by which the key would divide.
        if pumps.len() > 1 {
            pumps.stable_sort_by_key(|pump| (drains(pump), &pump.power / pump.rate.nominal.abs()));
        }
        let mut modes = vec![off_mode()];
        let mut mode_sequence = vec![OFF];
        for same_direction in pumps.chunk_by(|a, b| drains(a) == drains(b)) {
            let first_mode = modes.len();
            let mut sum = Mode::default();
            for pump in same_direction {
                sum.actions.extend_from_slice(&pump.actions);
                sum.name = if pumps.len() == 1 {
                    "on".into()
                } else if sum.actions.len() == 1 {
                    pump.name.clone()
                } else {
                    format!("up to {}", pump.name)
                };
                sum.rate = sum.rate.plus(&pump.rate);
                sum.power += &pump.power;
                modes.push(sum.clone());
            }
            mode_sequence.extend(first_mode..modes.len());
            if pumps.len() <= MOST_PUMPS_STEPPING_DOWN {
                mode_sequence.extend((first_mode..modes.len() - 1).rev());
            }
            mode_sequence.push(OFF);
        }
        Self { modes, has_pumps: true, has_power, mode_sequence }
    }

    /// Whether it has more modes than off and on.
    pub fn has_several_ways_to_run(&self) -> bool {
        self.modes.len() > 2
    }

    /// Whether it is one pump with a certain rate. Its rate and power are then parameters of the
    /// model, which stays sound when they are changed.
    pub fn has_params(&self) -> bool {
        self.has_pumps && self.modes.len() == 2 && self.modes[1].rate.is_point()
    }

    /// Whether the switch counts as a start: a pump comes on, or a given mode yields to a stronger
    /// one. Several pumps that come on together are one start.
    pub fn is_start(&self, switch: ModeSwitch) -> bool {
        let from = &self.modes[switch.from];
        let to = &self.modes[switch.to];
        if self.has_pumps {
            to.actions.iter().any(|pump| !from.actions.contains(pump))
        } else {
            to.rate.nominal.abs() > from.rate.nominal.abs()
        }
    }

    /// The most by which the switch changes the lowest or the highest rate.
    pub fn rate_change(&self, switch: ModeSwitch) -> Rational {
        let from = &self.modes[switch.from].rate;
        let to = &self.modes[switch.to].rate;
        (&to.lo - &from.lo).abs().max((&to.hi - &from.hi).abs())
    }

    /// From the fastest rate at which some mode surely drains to the fastest at which some mode
    /// surely fills. Because off is a mode, this includes zero.
    pub fn guaranteed_rates(&self) -> Interval {
        let draining = self.modes.iter().map(|mode| &mode.rate.hi).min();
        let filling = self.modes.iter().map(|mode| &mode.rate.lo).max();
        Interval {
            lo: draining.cloned().unwrap_or_default(),
            hi: filling.cloned().unwrap_or_default(),
        }
    }
}

fn off_mode() -> Mode {
    Mode { name: "off".into(), ..Mode::default() }
}

/// Parses the entries of one station, which are either all pumps or all modes.
struct ModeReader<'a> {
    scope: &'a Scope,
    rate_factor: &'a Rational,
    /// The setting at which a faulty rate is reported.
    rate_setting: Setting,
    /// The setting at which a faulty power is reported.
    power_setting: Setting,
    /// How many pumps or modes are given.
    count: usize,
}

impl ModeReader<'_> {
    fn read_pumps(&self, rates: &[&str], powers: &[&str]) -> Result<Station, PlantError> {
        // If no pump is given, one with a blank rate is read, which reports the missing number.
        let count = self.count.max(1);
        let has_power = has_all_powers(powers, count, self.power_setting)?;
        let mut pumps = Vec::new();
        for index in 0..count {
            let rate = rates.get(index).copied().unwrap_or_default();
            let power = powers.get(index).copied().unwrap_or_default();
            let pump = self.read_mode(pump_name(index, self.count), rate, power)?;
            if pump.power.is_negative() {
                return Err(PlantCause::Negative.at(self.power_setting));
            }
            pumps.push(pump);
        }
        Ok(Station::from_pumps(pumps, has_power))
    }

    fn read_given_modes(&self, entries: &[&str]) -> Result<Station, PlantError> {
        let parts: Vec<[&str; 3]> = entries.iter().map(|entry| mode_parts(entry)).collect();
        let powers: Vec<&str> = parts.iter().map(|[.., power]| *power).collect();
        let has_power = has_all_powers(&powers, self.count, self.power_setting)?;
        let mut modes = Vec::new();
        for (index, [name, rate, power]) in parts.into_iter().enumerate() {
            let name = non_blank(name).map_or_else(|| format!("mode{}", index + 1), Into::into);
            modes.push(self.read_mode(name, rate, power)?);
        }
        Station::from_modes(modes, has_power)
    }

    fn read_mode(&self, name: String, rate: &str, power: &str) -> Result<Mode, PlantError> {
        let rate = self.read_rate(rate)?.times(self.rate_factor);
        if self.count > 1 && rate.nominal.is_zero() {
            return Err(PlantCause::NoRate.at(self.rate_setting));
        }
        let power = match non_blank(power) {
            Some(text) => number(self.scope, text, self.power_setting)?,
            None => Rational::ZERO,
        };
        Ok(Mode { actions: vec![name.clone()], name, rate, power })
    }

    /// Any amount, or a number with a relative error such as `176+-5%`.
    fn read_rate(&self, text: &str) -> Result<Amount, PlantError> {
        let setting = self.rate_setting;
        let text = non_blank(text).ok_or_else(|| PlantCause::Missing.at(setting))?;
        let Some(without_percent) = text.strip_suffix(PERCENT_SIGNS) else {
            return self.scope.amount(text).map_err(|error| PlantCause::Label(*error).at(setting));
        };
        let has_error = without_percent.contains("+-") || without_percent.contains('±');
        let amount = match self.scope.amount(without_percent) {
            Ok(amount) if has_error => amount,
            _ => return Err(PlantCause::ShareOfNothing.at(setting)),
        };
        // Read as `176+-5`, the amount is twice as wide as the percentage.
        let centre = amount.midpoint();
        let error = centre.abs() * amount.width() / Rational::from(200);
        Ok(Interval { lo: &centre - &error, hi: centre + error }.into())
    }
}

/// `true` if each of `count` pumps or modes has a power, and `false` if none has. Anything between
/// is an error.
fn has_all_powers(powers: &[&str], count: usize, setting: Setting) -> Result<bool, PlantError> {
    let given = powers.iter().filter(|power| !power.is_empty()).count();
    if given == 0 {
        Ok(false)
    } else if given == count && powers.len() == count {
        Ok(true)
    } else {
        Err(PlantCause::PowerCount { given, count }.at(setting))
    }
}
