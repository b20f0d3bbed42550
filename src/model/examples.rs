//! The models that are built into the program.

use super::{Document, Source};

pub struct Example {
    /// The file's name in `models`, without its ending.
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! examples {
    ($($name:literal),* $(,)?) => {
        &[$(Example { name: $name, text: include_str!(concat!("../../models/", $name, ".ron")) }),*]
    };
}

/// Those that a newcomer should see come first.
pub const EXAMPLES: &[Example] = examples![
    "hydac-h1",
    "hydac-h1-noise",
    "hydac-latency",
    "running-example",
    "satellite",
    "buffer-tank",
    "hydac-h2",
    "hydac-h2-noise",
    "hydac-h1-idle-noise",
    "hydac-h2-idle-noise",
    "hydac-latency-idle-noise",
    "uncertain-loop",
    "two-cycles",
    "three-rates",
    "two-islands",
    "stay-or-leave",
    "late-exit",
    "slow-leak",
    "endless-gaps",
];

/// The machine cycle of the HYDAC models.
pub const HYDAC_PROFILE: &str = include_str!("../../models/hydac-profile.csv");

pub fn find(name: &str) -> Option<&'static Example> {
    EXAMPLES.iter().find(|example| example.name == name)
}

impl Example {
    pub fn document(&self) -> Document {
        Source::from_text(self.text).document.unwrap_or_default()
    }
}
