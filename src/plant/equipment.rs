//! What a run on real data needs to know of a plant.

use super::build::Plant;
use super::error::PlantError;
use super::fingerprint::is_edited;
use super::forms::graph::INITIAL_STATE;
use super::forms::steps::hours_in_a_unit;
use crate::math::Rational;
use crate::model::Document;
use crate::model::record::{Equipment, Hours, Way};

impl Plant {
    /// As `of`, unless the steps have been edited since. The model may start from any state.
    pub fn behind(document: &Document) -> Option<Self> {
        let is_unedited = !is_edited(document) || {
            let mut from_the_start = document.clone();
            from_the_start.initial.state = INITIAL_STATE.into();
            !is_edited(&from_the_start)
        };
        Self::of(document).filter(|_| is_unedited)
    }

    pub fn equipment(&self) -> Result<Equipment, PlantError> {
        let rules = self.rules()?;
        let (station, hours) = (&rules.station, hours_in_a_unit(&rules));
        // A mode of several pumps is the one before it, and one more pump.
        let ways = station.modes.windows(2).map(|pair| {
            let (mode, is_sum) = (&pair[1], pair[1].actions.len() > 1);
            let before = if is_sum { &pair[0] } else { &station.modes[0] };
            Way {
                action: mode.actions.last().cloned().unwrap_or_default(),
                rate: &mode.rate.nominal - &before.rate.nominal,
                energy: (&mode.power - &before.power) * &hours,
            }
        });
        let machines = match station.has_pumps {
            true => ways.map(|pump| vec![pump]).collect(),
            false => vec![ways.collect()],
        };
        let mut until = Rational::ZERO;
        let hours = rules.slots.iter().zip(&rules.may_pump).map(|(slot, &may_run)| {
            until += &slot.duration;
            Hours { until: until.clone(), price: slot.price.clone().unwrap_or_default(), may_run }
        });
        Ok(Equipment { machines, hours: hours.collect() })
    }

    /// The least time that its model leaves between two planned switches: the gap, and the timer's
    /// error for each of the two.
    pub fn spacing(&self) -> Result<Rational, PlantError> {
        Ok(self.rules()?.spacing())
    }

    /// A rate that is typed as the pump's is, as one of the model.
    pub fn rate(&self, text: &str) -> Option<Rational> {
        let bare = super::build::scope_of(&self.params).number(&self.bare_rate(text)?).ok()?;
        Some(bare * super::rules::rate_factor(&self.description).ok()?)
    }
}
