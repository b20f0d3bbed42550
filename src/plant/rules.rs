//! A plant's description as checked numbers.

use super::error::{Cause, Field, PlantError};
use super::hours;
use super::reserve::{self, Reserve};
use super::station::Station;
use crate::math::Rational;
use crate::model::description::{Description, SlotLabels};
use crate::model::document::Units;
use crate::model::plant_facts::Vessel;
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;
use crate::profile::{Slot, time_in};

pub const MOST_RUNS: usize = 10_000;

pub struct Rules {
    pub slots: Vec<Slot>,
    pub units: Units,
    pub start: Option<TimeOfDay>,
    /// The length of all slots together.
    pub cycle: Rational,
    /// Turns a typed rate into one of the model.
    pub rate_factor: Rational,
    /// Where the clocks are put forward, each with the seconds.
    pub clock_changes: Vec<(Rational, Rational)>,
    pub station: Station,
    pub reserves: Vec<Reserve>,
    pub noise: Noise,
    /// For each slot.
    pub may_pump: Vec<bool>,
    /// The cycle, unless another time is given.
    pub read_every: Rational,
    pub gap: Option<Rational>,
    pub starts: Starts,
    /// Zero where starts are free.
    pub start_cost: Rational,
    pub has_sensor: bool,
    pub spills: bool,
    /// Zero for an exact timer.
    pub timer: Rational,
}

#[derive(PartialEq)]
pub enum Noise {
    None,
    /// The same for each slot that consumes, and perhaps for the `idle` ones.
    Rate {
        idle: bool,
    },
    /// This share of each slot's consumption.
    Share(Rational),
}

/// In a cycle.
#[derive(Clone, Copy, PartialEq)]
pub enum Starts {
    Unlimited,
    AtMost(usize),
    Exactly(usize),
}

impl Starts {
    pub fn most(self) -> Option<usize> {
        match self {
            Self::Unlimited => None,
            Self::AtMost(count) | Self::Exactly(count) => Some(count),
        }
    }
}

pub fn given(text: &str) -> Option<&str> {
    Some(text.trim()).filter(|text| !text.is_empty())
}

impl Rules {
    /// The settings have no units of their own. `scope` has the parameters that the description's numbers may use.
    pub fn read(
        description: &Description,
        units: &Units,
        scope: &Scope,
    ) -> Result<Self, PlantError> {
        let texts = &description.settings;
        let slots = slots(&description.slots)?;
        let cycle: Rational = slots.iter().map(|slot| &slot.duration).sum();
        let time = |field: Setting| {
            let read = |text: &str| {
                let time = scope.number(text).or_else(|_| time_in(text, &units.time));
                not_negative(time.map_err(|error| Cause::Time(error).at(field))?, field)
            };
            given(&texts[field]).map(read).transpose()
        };
        let size = |field: Setting| {
            given(&texts[field])
                .map(|text| not_negative(number(scope, text, field)?, field))
                .transpose()
        };
        let mut rules = Self {
            units: units.clone(),
            start: start(&description.start)?,
            rate_factor: rate_factor(description)?,
            clock_changes: clock_changes(&description.slots, &slots)?,
            station: Station::read(texts, scope, &rate_factor(description)?)?,
            reserves: Vec::new(),
            noise: noise(texts, scope)?,
            may_pump: Vec::new(),
            read_every: time(Setting::ReadEvery)?.unwrap_or(cycle.clone()),
            gap: time(Setting::Gap)?,
            starts: starts(texts)?,
            start_cost: size(Setting::StartCost)?.unwrap_or_default(),
            has_sensor: size(Setting::Sensor)?.is_some(),
            spills: texts.is_on(Setting::Spill),
            timer: time(Setting::Timer)?.unwrap_or_default(),
            slots,
            cycle,
        };
        (rules.slots, rules.may_pump) = hours::open_slots(&texts[Setting::Slots], &rules)?;
        rules.reserves = reserve::read(texts, scope, &rules)?;
        if given(&texts[Setting::Vessel]).is_some_and(|name| Vessel::named(name).is_none()) {
            return Err(Cause::NoVessel.at(Setting::Vessel));
        }
        rules.check_together()?;
        Ok(rules)
    }

    fn check_together(&self) -> Result<(), PlantError> {
        if self.read_every.is_zero() {
            return Err(Cause::NotPositive.at(Setting::ReadEvery));
        }
        if self.station.has_power && !self.has_prices() {
            return Err(Cause::NoPrices.at(if self.station.has_pumps {
                Setting::Power
            } else {
                Setting::Mode
            }));
        }
        match self.starts {
            Starts::Exactly(_) if self.gap.is_none() => {
                Err(Cause::RunsWithoutGap.at(Setting::Runs))
            }
            Starts::Exactly(runs) if self.spacing() * whole(2 * runs) > self.cycle => {
                Err(self.runs_do_not_fit())
            }
            _ => Ok(()),
        }
    }

    pub fn runs_do_not_fit(&self) -> PlantError {
        let runs = self.starts.most().unwrap_or(0);
        Cause::RunsDoNotFit { runs, cycle: self.duration(&self.cycle) }.at(Setting::Runs)
    }

    pub fn has_prices(&self) -> bool {
        self.slots[0].price.is_some()
    }

    pub fn has_timer(&self) -> bool {
        self.timer.is_positive()
    }

    /// Whether a gap or a number of starts is asked for.
    pub fn limits_switches(&self) -> bool {
        self.gap.is_some() || self.starts != Starts::Unlimited
    }

    /// The least time between two planned switches, of which the first may come late and the
    /// second early.
    pub fn spacing(&self) -> Rational {
        self.gap.clone().unwrap_or_default() + &self.timer + &self.timer
    }

    /// The time of day at `offset`, with the clocks put forward by `shift` seconds.
    pub fn clock_at(&self, offset: &Rational, shift: &Rational) -> Option<String> {
        Some(
            self.start?
                .after((offset * seconds_in(&self.units.time)? + shift).to_f64(), 1)
                .to_string(),
        )
    }

    /// By the profile's own clock, if it has one.
    pub fn time_of_day(&self, offset: &Rational) -> Option<String> {
        let passed = |(at, seconds): &(Rational, Rational)| {
            seconds * (((offset - at) / &self.cycle).floor() + Rational::ONE)
        };
        self.clock_at(offset, &self.clock_changes.iter().map(passed).sum())
    }

    /// A time for reading, with its unit.
    pub fn duration(&self, time: &Rational) -> String {
        self.units.duration(time.readable())
    }
}

pub fn whole(count: usize) -> Rational {
    Rational::from(i64::try_from(count).unwrap_or(i64::MAX))
}

/// The whole part of a number that is not negative, or the largest count there is.
pub fn count_in(value: &Rational) -> usize {
    value.floor().to_i64().and_then(|count| count.try_into().ok()).unwrap_or(usize::MAX)
}

pub fn number(
    scope: &Scope,
    text: &str,
    field: impl Into<Field> + Copy,
) -> Result<Rational, PlantError> {
    let text = given(text).ok_or_else(|| Cause::Missing.at(field))?;
    scope.number(text).map_err(|error| Cause::Label(*error).at(field))
}

fn not_negative(value: Rational, field: Setting) -> Result<Rational, PlantError> {
    if value.is_negative() { Err(Cause::Negative.at(field)) } else { Ok(value) }
}

pub fn slots(labels: &[SlotLabels]) -> Result<Vec<Slot>, PlantError> {
    if labels.is_empty() {
        return Err(Cause::NoSlot.at(Field::Profile));
    }
    let scope = Scope::default();
    let has_prices = labels.iter().any(|slot| given(&slot.price).is_some());
    let read = |(index, slot): (usize, &SlotLabels)| {
        let field = Field::Slot(index);
        let duration = number(&scope, &slot.duration, field)?;
        let consumption = given(&slot.consumption).ok_or_else(|| Cause::Missing.at(field))?;
        let consumption =
            scope.amount(consumption).map_err(|error| Cause::Label(*error).at(field))?;
        let price = given(&slot.price).map(|price| number(&scope, price, field)).transpose()?;
        match (duration.is_positive(), price.is_some() == has_prices) {
            (false, _) => Err(Cause::NoDuration.at(field)),
            (_, false) => Err(Cause::NoPrice.at(field)),
            _ => Ok(Slot { duration, consumption, price }),
        }
    };
    labels.iter().enumerate().map(read).collect()
}

fn clock_changes(
    labels: &[SlotLabels],
    slots: &[Slot],
) -> Result<Vec<(Rational, Rational)>, PlantError> {
    let (mut now, mut changes) = (Rational::ZERO, Vec::new());
    for (index, (label, slot)) in labels.iter().zip(slots).enumerate() {
        if let Some(shift) = given(&label.clock_shift) {
            changes.push((now.clone(), number(&Scope::default(), shift, Field::Slot(index))?));
        }
        now += &slot.duration;
    }
    Ok(changes)
}

pub fn start(text: &str) -> Result<Option<TimeOfDay>, PlantError> {
    let read = |text: &str| {
        TimeOfDay::parse(text).ok_or_else(|| Cause::NoTimeOfDay(text.into()).at(Field::Profile))
    };
    given(text).map(read).transpose()
}

pub fn rate_factor(description: &Description) -> Result<Rational, PlantError> {
    let text = given(&description.rate_factor).unwrap_or("1");
    let factor = Scope::default().number(text).ok().filter(Rational::is_positive);
    factor.ok_or_else(|| Cause::NoRateFactor(text.into()).at(Field::Profile))
}

fn noise(texts: &Texts, scope: &Scope) -> Result<Noise, PlantError> {
    let Some(text) = given(&texts[Setting::Noise]) else { return Ok(Noise::None) };
    let size = |text: &str| not_negative(number(scope, text, Setting::Noise)?, Setting::Noise);
    let idle = texts.is_on(Setting::IdleNoise);
    let Some(percent) = text.strip_suffix(['%', '％']) else {
        return size(text).map(|_| Noise::Rate { idle });
    };
    match size(percent)? / Rational::from(100) {
        share if share > Rational::ONE => Err(Cause::ShareTooLarge.at(Setting::Noise)),
        _ if idle => Err(Cause::IdleShare.at(Setting::Noise)),
        share => Ok(Noise::Share(share)),
    }
}

fn starts(texts: &Texts) -> Result<Starts, PlantError> {
    let count = |text: &str, field: Setting| {
        let count = text.parse().ok().filter(|count| (1..=MOST_RUNS).contains(count));
        count.ok_or_else(|| Cause::NoCount { most: MOST_RUNS }.at(field))
    };
    match (given(&texts[Setting::Runs]), given(&texts[Setting::MaxRuns])) {
        (None, None) => Ok(Starts::Unlimited),
        (Some(runs), None) => count(runs, Setting::Runs).map(Starts::Exactly),
        (None, Some(most)) => count(most, Setting::MaxRuns).map(Starts::AtMost),
        (Some(_), Some(_)) => Err(Cause::TwoCounts.at(Setting::Runs)),
    }
}
