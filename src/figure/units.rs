//! The units that plots derive from a model's own.

use crate::model::document::Units;

impl Units {
    /// `l/s`, or `kW` for kilowatt-hours by the hour. Empty unless both units are known.
    pub fn rate_unit(&self) -> String {
        match (self.energy.strip_suffix("Wh"), self.time.as_str()) {
            (Some(prefix), "h") => format!("{prefix}W"),
            _ if self.energy.is_empty() || self.time.is_empty() => String::new(),
            _ => format!("{}/{}", self.energy, self.time),
        }
    }

    /// `PLN/h`. Empty unless both units are known.
    pub fn cost_rate(&self) -> String {
        match self.cost.is_empty() || self.time.is_empty() {
            true => String::new(),
            false => format!("{}/{}", self.cost, self.time),
        }
    }

    /// A cost with its unit: `81.82 PLN`.
    pub fn money(&self, text: impl std::fmt::Display) -> String {
        format!("{text} {}", self.cost).trim_end().to_owned()
    }
}
