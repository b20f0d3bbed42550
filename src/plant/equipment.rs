//! What simulations and exported controllers need to know of a plant beyond its automaton: its
//! pumps, its prices and the time between its switches.

use super::definition::Plant;
use super::error::PlantError;
use super::params::scope_of;
use super::parse::rate_factor;
use super::rules::Rules;
use super::station::OFF;
use crate::math::Rational;
use crate::model::record::{Equipment, Hours, Way};

impl Plant {
    /// The pumps and prices, without the rules on switching.
    pub fn equipment(&self) -> Result<Equipment, PlantError> {
        let rules = self.rules()?;
        Ok(Equipment { machines: machines(&rules), hours: slot_hours(&rules) })
    }

    /// The least time that the model leaves between two planned switches: the gap, and the timer's
    /// error for each of the two.
    pub fn spacing(&self) -> Result<Rational, PlantError> {
        Ok(self.rules()?.spacing())
    }

    /// Reads a rate that is typed like the pump's, and converts it to the model's units. `None` if
    /// it is not a number, or has a unit that cannot be converted.
    pub fn rate(&self, text: &str) -> Option<Rational> {
        let typed_rate = scope_of(&self.params).number(&self.bare_rate(text)?).ok()?;
        Some(typed_rate * rate_factor(&self.description).ok()?)
    }
}

/// Pumps run independently, so each is a machine. Modes exclude each other, so they are the ways
/// of one machine.
fn machines(rules: &Rules) -> Vec<Vec<Way>> {
    let modes = &rules.station.modes;
    let hours_per_time_unit = rules.hours_per_time_unit();
    let ways = (1..modes.len()).map(|index| {
        let mode = &modes[index];
        // A mode of several pumps is the mode before it plus one more pump.
        let base = if mode.actions.len() > 1 { &modes[index - 1] } else { &modes[OFF] };
        Way {
            action: mode.actions.last().cloned().unwrap_or_default(),
            rate: &mode.rate.nominal - &base.rate.nominal,
            energy: (&mode.power - &base.power) * &hours_per_time_unit,
        }
    });
    if rules.station.has_pumps {
        ways.map(|pump| vec![pump]).collect()
    } else {
        vec![ways.collect()]
    }
}

fn slot_hours(rules: &Rules) -> Vec<Hours> {
    let mut hours = Vec::with_capacity(rules.slots.len());
    let mut until = Rational::ZERO;
    for (slot, &may_run) in rules.slots.iter().zip(&rules.may_pump) {
        until += &slot.duration;
        let price = slot.price.clone().unwrap_or_default();
        hours.push(Hours { until: until.clone(), price, may_run });
    }
    hours
}
