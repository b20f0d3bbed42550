//! A built plant's "no" in the engineer's words: its `causes`, and the `remedies` that solving confirms.

mod causes;
mod ladders;
mod remedies;

pub use ladders::reading_intervals;
pub use remedies::{Advice, Remedy};

use super::{Band, Inquiry};
use crate::math::Rational;
use crate::model::Document;
use crate::model::time_unit::seconds_in;
use crate::plant::{Plant, is_edited};

impl Inquiry {
    /// The plant that is asked about, if the model still follows it and begins where it does.
    pub fn plant_of(&self, document: &Document) -> Option<Plant> {
        let is_whole = self.settings.band == Band::Own && self.automaton.initial_state == 0;
        Plant::of(document)
            .filter(|_| is_whole && self.automaton.plant().is_some() && !is_edited(document))
    }
}

/// `a day`, or `a cycle` where that is none.
fn a_cycle(plant: &Plant) -> &'static str {
    const DAY: i64 = 86_400;
    let cycle = plant
        .profile()
        .ok()
        .map(|profile| profile.slots.iter().map(|slot| &slot.duration).sum::<Rational>());
    match cycle.zip(seconds_in(&plant.units.time)).and_then(|(cycle, unit)| (cycle * unit).to_i64())
    {
        Some(DAY) => "a day",
        Some(seconds) if seconds == 7 * DAY => "a week",
        _ => "a cycle",
    }
}

/// What its user calls the store.
pub(super) fn store(plant: &Plant) -> &'static str {
    if plant.units.energy.ends_with('h') { "battery" } else { "tank" }
}
