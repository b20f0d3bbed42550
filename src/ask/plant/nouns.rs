//! What a plant's user calls its cycle and its store.
//!
//! The reasons and the remedies of a plant's "no" take their nouns from here, so that they agree.

use crate::math::Rational;
use crate::model::time_unit::seconds_in;
use crate::plant::Plant;

const SECONDS_IN_A_DAY: i64 = 86_400;
const SECONDS_IN_A_WEEK: i64 = 7 * SECONDS_IN_A_DAY;

/// `a day`, `a week`, or for any other length `a cycle`.
pub fn a_cycle(plant: &Plant) -> &'static str {
    match seconds_in_a_cycle(plant) {
        Some(SECONDS_IN_A_DAY) => "a day",
        Some(SECONDS_IN_A_WEEK) => "a week",
        _ => "a cycle",
    }
}

fn seconds_in_a_cycle(plant: &Plant) -> Option<i64> {
    let cycle: Rational = plant.profile().ok()?.slots.iter().map(|slot| &slot.duration).sum();
    (cycle * seconds_in(&plant.units.time)?).to_i64()
}

/// `battery` if levels are in a unit such as kWh or Ah, and otherwise `tank`.
pub fn store(plant: &Plant) -> &'static str {
    if plant.units.energy.ends_with('h') { "battery" } else { "tank" }
}
