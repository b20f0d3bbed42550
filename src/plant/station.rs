//! The ways in which a plant can run: off, and one mode for each thing that it can switch to.

use super::error::{Cause, PlantError};
use super::rules::{given, number};
use crate::math::{Interval, Rational, Sort};
use crate::model::Amount;
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;

pub const OFF: usize = 0;
const MOST_PUMPS: usize = 16;
/// With more pumps, a slot only steps up through them and then stops, which keeps its stages small.
const MOST_STEPPING_DOWN: usize = 4;

#[derive(Clone, Default)]
pub struct Mode {
    /// In the names of states.
    pub name: String,
    pub actions: Vec<String>,
    /// As a rate of the model.
    pub rate: Amount,
    pub power: Rational,
}

pub struct Station {
    /// Off comes first.
    pub modes: Vec<Mode>,
    /// Whether the modes are pumps added one by one, or were given as they are.
    pub has_pumps: bool,
    pub has_power: bool,
    /// The modes of one slot in their order, where each may come on once.
    pub tour: Vec<usize>,
}

/// The name, the rate and the power in `NAME=RATE:POWER`, of which only the rate is needed.
pub fn mode_parts(text: &str) -> [&str; 3] {
    let (name, rest) = text.split_once('=').unwrap_or(("", text));
    let (rate, power) = rest.split_once(':').unwrap_or((rest, ""));
    [name, rate, power].map(str::trim)
}

/// What the pump at `index` of `count` is called in plans.
pub fn pump_name(index: usize, count: usize) -> String {
    if count > 1 { format!("pump{}", index + 1) } else { "pump".into() }
}

pub fn mode_text([name, rate, power]: [&str; 3]) -> String {
    let [before, after] =
        [(name, "="), (power, ":")].map(|(part, sign)| if part.is_empty() { "" } else { sign });
    format!("{name}{before}{rate}{after}{power}")
}

/// Any amount, or a number with a share such as `176+-5%`.
pub fn rate(scope: &Scope, text: &str, setting: Setting) -> Result<Amount, PlantError> {
    let text = given(text).ok_or_else(|| Cause::Missing.at(setting))?;
    let amount = |text: &str| scope.amount(text).map_err(|error| Cause::Label(*error).at(setting));
    let Some(percent) = text.strip_suffix(['%', '％']) else { return amount(text) };
    let parts = amount(percent).ok().filter(|_| percent.contains("+-") || percent.contains('±'));
    let parts = parts.ok_or_else(|| Cause::ShareOfNothing.at(setting))?;
    let error = parts.midpoint().abs() * parts.width() / Rational::from(200);
    Ok(Interval { lo: parts.midpoint() - &error, hi: parts.midpoint() + error }.into())
}

impl Station {
    /// `factor` turns a typed rate into one of the model.
    pub fn read(texts: &Texts, scope: &Scope, factor: &Rational) -> Result<Self, PlantError> {
        let [pumps, powers, modes] =
            [Setting::Pump, Setting::Power, Setting::Mode].map(|it| texts.entries(it));
        let (setting, count) = if modes.is_empty() {
            (Setting::Pump, pumps.len())
        } else {
            (Setting::Mode, modes.len())
        };
        if count > MOST_PUMPS {
            return Err(Cause::TooMany { limit: MOST_PUMPS }.at(setting));
        }
        let mode = |name: String, [rate_text, power]: [&str; 2], of_power: Setting| {
            let rate = rate(scope, rate_text, setting)?.times(factor);
            if count > 1 && rate.nominal.is_zero() {
                return Err(Cause::NoRate.at(setting));
            }
            let power = given(power).map(|power| number(scope, power, of_power)).transpose()?;
            Ok(Mode { actions: vec![name.clone()], name, rate, power: power.unwrap_or_default() })
        };
        if !modes.is_empty() {
            if !(pumps.is_empty() && powers.is_empty()) {
                return Err(Cause::PumpsAndModes.at(Setting::Mode));
            }
            let parts: Vec<[&str; 3]> = modes.into_iter().map(mode_parts).collect();
            let has_power = all_or_none(parts.iter().map(|[.., power]| *power), count, setting)?;
            let modes = parts.iter().zip(1..).map(|([name, rate, power], place): (_, usize)| {
                mode(given(name).map_or(format!("mode{place}"), Into::into), [rate, power], setting)
            });
            return Self::of_modes(modes.collect::<Result<_, PlantError>>()?, has_power);
        }
        let has_power = all_or_none(powers.iter().copied(), count.max(1), Setting::Power)?;
        let pumps = (0..count.max(1)).map(|index| {
            let name = pump_name(index, count);
            let texts =
                [&pumps, &powers].map(|texts| texts.get(index).copied().unwrap_or_default());
            let pump = mode(name, texts, Setting::Power)?;
            if pump.power.is_negative() {
                Err(Cause::Negative.at(Setting::Power))
            } else {
                Ok(pump)
            }
        });
        Ok(Self::of_pumps(pumps.collect::<Result<_, PlantError>>()?, has_power))
    }

    fn off() -> Mode {
        Mode { name: "off".into(), ..Mode::default() }
    }

    fn of_modes(given: Vec<Mode>, has_power: bool) -> Result<Self, PlantError> {
        let modes = [vec![Self::off()], given].concat();
        for (index, Mode { name, .. }) in modes.iter().enumerate() {
            if modes[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(Cause::NameTaken(name.clone()).at(Setting::Mode));
            }
        }
        Ok(Self {
            tour: (0..modes.len()).chain([OFF]).collect(),
            modes,
            has_pumps: false,
            has_power,
        })
    }

    /// Those that fill are added up in the order of their cost for an amount, and so are those that drain.
    fn of_pumps(mut pumps: Vec<Mode>, has_power: bool) -> Self {
        let drains = |pump: &Mode| pump.rate.nominal.is_negative();
        if pumps.len() > 1 {
            pumps.stable_sort_by_key(|pump| (drains(pump), &pump.power / pump.rate.nominal.abs()));
        }
        let (mut modes, mut tour) = (vec![Self::off()], vec![OFF]);
        for alike in pumps.chunk_by(|a, b| drains(a) == drains(b)) {
            let (first, mut sum) = (modes.len(), Mode::default());
            for pump in alike {
                sum.actions.extend_from_slice(&pump.actions);
                sum.name = match sum.actions.len() {
                    _ if pumps.len() == 1 => "on".into(),
                    1 => pump.name.clone(),
                    _ => format!("up to {}", pump.name),
                };
                (sum.rate, sum.power) = (sum.rate.plus(&pump.rate), &sum.power + &pump.power);
                modes.push(sum.clone());
            }
            tour.extend(first..modes.len());
            tour.extend(
                (first..modes.len() - 1).rev().filter(|_| pumps.len() <= MOST_STEPPING_DOWN),
            );
            tour.push(OFF);
        }
        Self { modes, has_pumps: true, has_power, tour }
    }

    /// Whether it is one pump with a certain rate. Its rate and power are then parameters of the
    /// model, which stays sound when they are changed.
    pub fn has_params(&self) -> bool {
        self.has_pumps && self.modes.len() == 2 && self.modes[1].rate.is_point()
    }

    pub fn is_start(&self, from: usize, to: usize) -> bool {
        let [from, to] = [from, to].map(|mode| &self.modes[mode]);
        match self.has_pumps {
            true => to.actions.iter().any(|pump| !from.actions.contains(pump)),
            false => to.rate.nominal.abs() > from.rate.nominal.abs(),
        }
    }

    /// The most by which a switch changes the lowest or the highest rate.
    pub fn jump(&self, from: usize, to: usize) -> Rational {
        let [from, to] = [from, to].map(|mode| &self.modes[mode].rate);
        (&to.lo - &from.lo).abs().max((&to.hi - &from.hi).abs())
    }

    /// What can be had for sure: from the most that it surely drains to the most that it surely fills.
    pub fn reach(&self) -> Interval {
        let rates = || self.modes.iter().map(|mode| &mode.rate);
        let (drains, fills) =
            (rates().map(|rate| &rate.hi).min(), rates().map(|rate| &rate.lo).max());
        Interval { lo: drains.cloned().unwrap_or_default(), hi: fills.cloned().unwrap_or_default() }
    }
}

/// Whether there is a power for each of `count`. Otherwise there must be none.
fn all_or_none<'a>(
    powers: impl Iterator<Item = &'a str>,
    count: usize,
    setting: Setting,
) -> Result<bool, PlantError> {
    let powers: Vec<bool> = powers.map(|power| !power.is_empty()).collect();
    match powers.iter().filter(|is_given| **is_given).count() {
        0 => Ok(false),
        given if given == count && powers.len() == count => Ok(true),
        given => Err(Cause::PowerCount { given, count }.at(setting)),
    }
}
