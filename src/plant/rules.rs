//! Parses a plant's description into [`Rules`], the checked numbers that the rest of the builder
//! works with. This is where each setting of `model::setting` gets its meaning.
//!
//! Only the first fault is reported, so the order in which the settings are read is visible to users.

use super::counts::from_count;
use super::error::{PlantCause, PlantError};
use super::open_slots;
use super::parse::{self, PERCENT_SIGNS, non_blank, not_negative, number};
use super::reserve::{self, Reserve};
use super::station::Station;
use super::wall_clock::WallClock;
use crate::math::Rational;
use crate::model::description::Description;
use crate::model::document::Units;
use crate::model::plant_facts::Vessel;
use crate::model::setting::{Setting, Texts};
use crate::model::syntax::label::Scope;
use crate::profile::{Slot, time_in};

/// The highest number of starts in a cycle that can be asked for.
pub const MOST_RUNS: usize = 10_000;
const SECONDS_IN_AN_HOUR: i64 = 3600;

/// A plant in numbers. All times, levels and rates are in the model's units.
pub struct Rules {
    /// The profile's slots, cut where open hours begin or end. There is at least one.
    pub slots: Vec<Slot>,
    /// For each slot, whether the station may run in it.
    pub may_pump: Vec<bool>,
    /// The length of all slots together.
    pub cycle: Rational,
    pub units: Units,
    pub wall_clock: WallClock,
    /// The factor that turns a typed rate into one of the model.
    pub rate_factor: Rational,
    pub station: Station,
    pub reserves: Vec<Reserve>,
    pub noise: ConsumptionNoise,
    /// The time between two readings of the level. By default it is the cycle.
    pub read_every: Rational,
    /// The least time between two switches, if one is given. It may be zero.
    pub gap: Option<Rational>,
    pub starts: StartLimit,
    /// What each start costs. It is zero if starts are free.
    pub start_cost: Rational,
    /// Whether an error of the readings is given.
    pub has_sensor: bool,
    pub spills: bool,
    /// How early or late a switch may come. It is zero for an exact timer.
    pub timer: Rational,
}

/// How far the consumption may deviate from the profile.
#[derive(PartialEq)]
pub enum ConsumptionNoise {
    None,
    /// By the same rate in each slot that consumes. With `idle`, the slots without consumption may
    /// consume up to that rate too. The rate itself is a parameter of the model.
    Rate {
        idle: bool,
    },
    /// By this fraction of each slot's consumption.
    Share(Rational),
}

/// How often the station may start in one cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StartLimit {
    Unlimited,
    AtMost(usize),
    Exactly(usize),
}

impl StartLimit {
    /// The most starts in a cycle, or `None` if there is no limit.
    pub fn most(self) -> Option<usize> {
        match self {
            Self::Unlimited => None,
            Self::AtMost(count) | Self::Exactly(count) => Some(count),
        }
    }
}

impl Rules {
    /// The levels, rates and powers in `description` must have no units of their own. `scope` has
    /// the parameters that they may use.
    pub fn read(
        description: &Description,
        units: &Units,
        scope: &Scope,
    ) -> Result<Self, PlantError> {
        let texts = &description.settings;
        let read_time = |setting: Setting| optional_time(texts, setting, scope, &units.time);

        let profile_slots = parse::slots(&description.slots)?;
        let cycle: Rational = profile_slots.iter().map(|slot| &slot.duration).sum();
        let start = parse::start_time(&description.start)?;
        let rate_factor = parse::rate_factor(description)?;
        let wall_clock = WallClock::read(start, &units.time, &description.slots, &profile_slots)?;
        let station = Station::read(texts, scope, &rate_factor)?;
        let noise = read_noise(texts, scope)?;
        let read_every = read_time(Setting::ReadEvery)?.unwrap_or_else(|| cycle.clone());
        let gap = read_time(Setting::Gap)?;
        let starts = read_start_limit(texts)?;
        let start_cost = optional_size(texts, Setting::StartCost, scope)?.unwrap_or_default();
        let has_sensor = optional_size(texts, Setting::Sensor, scope)?.is_some();
        let timer = read_time(Setting::Timer)?.unwrap_or_default();
        let open = open_slots::read(&texts[Setting::Slots], &profile_slots, &wall_clock)?;
        let reserves = reserve::read(texts, scope, &wall_clock, &units.time, &cycle)?;
        if non_blank(&texts[Setting::Vessel]).is_some_and(|name| Vessel::named(name).is_none()) {
            return Err(PlantCause::NoVessel.at(Setting::Vessel));
        }
        debug_assert!(
            open.slots.iter().map(|slot| &slot.duration).sum::<Rational>() == cycle,
            "cutting the slots must keep the cycle's length"
        );

        let rules = Self {
            slots: open.slots,
            may_pump: open.is_open,
            cycle,
            units: units.clone(),
            wall_clock,
            rate_factor,
            station,
            reserves,
            noise,
            read_every,
            gap,
            starts,
            start_cost,
            has_sensor,
            spills: texts.is_on(Setting::Spill),
            timer,
        };
        rules.check_consistency()?;
        Ok(rules)
    }

    fn check_consistency(&self) -> Result<(), PlantError> {
        if self.read_every.is_zero() {
            return Err(PlantCause::NotPositive.at(Setting::ReadEvery));
        }
        if self.station.has_power && !self.has_prices() {
            let setting = if self.station.has_pumps { Setting::Power } else { Setting::Mode };
            return Err(PlantCause::NoPrices.at(setting));
        }
        if let StartLimit::Exactly(runs) = self.starts {
            // Without a gap a run may take no time, so an exact number would demand nothing.
            if self.gap.is_none() {
                return Err(PlantCause::RunsWithoutGap.at(Setting::Runs));
            }
            if self.spacing() * from_count(2 * runs) > self.cycle {
                return Err(self.runs_do_not_fit());
            }
        }
        Ok(())
    }

    /// The error for an exact number of runs that no schedule reaches.
    pub fn runs_do_not_fit(&self) -> PlantError {
        let runs = self.starts.most().unwrap_or(0);
        PlantCause::RunsDoNotFit { runs, cycle: self.duration_text(&self.cycle) }.at(Setting::Runs)
    }

    pub fn has_prices(&self) -> bool {
        self.slots[0].price.is_some()
    }

    /// Whether switches may come early or late.
    pub fn has_timer(&self) -> bool {
        self.timer.is_positive()
    }

    /// Whether a gap or a number of starts is asked for.
    pub fn limits_switches(&self) -> bool {
        self.gap.is_some() || self.starts != StartLimit::Unlimited
    }

    /// The least time between two planned switches. It exceeds the gap by twice the timer's error,
    /// because the first switch may come late and the second early.
    pub fn spacing(&self) -> Rational {
        self.gap.clone().unwrap_or_default() + &self.timer + &self.timer
    }

    /// Prices are per kWh, so costs need this factor. An unknown unit is taken for the hour.
    pub fn hours_per_time_unit(&self) -> Rational {
        match &self.wall_clock.seconds_per_unit {
            Some(seconds) => seconds / Rational::from(SECONDS_IN_AN_HOUR),
            None => Rational::ONE,
        }
    }

    /// A length of time with its unit, for a message.
    pub fn duration_text(&self, time: &Rational) -> String {
        self.units.duration(time.readable())
    }
}

/// A length of time, typed as a formula or with a unit, as in `15min`. `None` if it is blank.
fn optional_time(
    texts: &Texts,
    setting: Setting,
    scope: &Scope,
    time_unit: &str,
) -> Result<Option<Rational>, PlantError> {
    let Some(text) = non_blank(&texts[setting]) else { return Ok(None) };
    let time = scope.number(text).or_else(|_| time_in(text, time_unit));
    let time = time.map_err(|error| PlantCause::Time(error).at(setting))?;
    not_negative(time, setting).map(Some)
}

/// A number that is not negative. `None` if it is blank.
fn optional_size(
    texts: &Texts,
    setting: Setting,
    scope: &Scope,
) -> Result<Option<Rational>, PlantError> {
    let Some(text) = non_blank(&texts[setting]) else { return Ok(None) };
    not_negative(number(scope, text, setting)?, setting).map(Some)
}

fn read_noise(texts: &Texts, scope: &Scope) -> Result<ConsumptionNoise, PlantError> {
    let Some(text) = non_blank(&texts[Setting::Noise]) else { return Ok(ConsumptionNoise::None) };
    let read_size = |text: &str| not_negative(number(scope, text, Setting::Noise)?, Setting::Noise);
    let idle = texts.is_on(Setting::IdleNoise);
    let Some(percent) = text.strip_suffix(PERCENT_SIGNS) else {
        read_size(text)?;
        return Ok(ConsumptionNoise::Rate { idle });
    };
    let share = read_size(percent)? / Rational::from(100);
    if share > Rational::ONE {
        return Err(PlantCause::ShareTooLarge.at(Setting::Noise));
    }
    if idle {
        return Err(PlantCause::IdleShare.at(Setting::Noise));
    }
    Ok(ConsumptionNoise::Share(share))
}

fn read_start_limit(texts: &Texts) -> Result<StartLimit, PlantError> {
    let read_count = |text: &str, setting: Setting| {
        let count = text.parse().ok().filter(|count| (1..=MOST_RUNS).contains(count));
        count.ok_or_else(|| PlantCause::NoCount { most: MOST_RUNS }.at(setting))
    };
    match (non_blank(&texts[Setting::Runs]), non_blank(&texts[Setting::MaxRuns])) {
        (None, None) => Ok(StartLimit::Unlimited),
        (Some(runs), None) => read_count(runs, Setting::Runs).map(StartLimit::Exactly),
        (None, Some(most)) => read_count(most, Setting::MaxRuns).map(StartLimit::AtMost),
        (Some(_), Some(_)) => Err(PlantCause::TwoCounts.at(Setting::Runs)),
    }
}
