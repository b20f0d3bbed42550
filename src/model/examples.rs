//! The models that are built into the program.

use super::{Document, Source};

pub struct Example {
    /// The file's name in `models`, without its ending.
    pub name: &'static str,
    pub text: &'static str,
    pub group: ExampleGroup,
    pub best_for: Use,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExampleGroup {
    Paper,
    Plants,
    Games,
    HardCases,
}

/// What shows an example best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Draw,
    Analyse,
    Simulate,
}

impl ExampleGroup {
    pub const ALL: [Self; 4] = [Self::Paper, Self::Plants, Self::Games, Self::HardCases];

    pub fn title(self) -> &'static str {
        match self {
            Self::Paper => "From the paper",
            Self::Plants => "Real plants",
            Self::Games => "The environment chooses",
            Self::HardCases => "Hard cases",
        }
    }
}

macro_rules! examples {
    ($($name:literal: $group:ident, $best_for:ident;)*) => {
        &[$(Example {
            name: $name,
            text: include_str!(concat!("../../models/", $name, ".ron")),
            group: ExampleGroup::$group,
            best_for: Use::$best_for,
        }),*]
    };
}

/// Within a group, those that a newcomer should see come first.
pub const EXAMPLES: &[Example] = examples![
    "hydac-h1": Paper, Simulate;
    "hydac-h1-noise": Paper, Simulate;
    "hydac-latency": Paper, Simulate;
    "running-example": Paper, Analyse;
    "uncertain-loop": Paper, Analyse;
    "two-cycles": Paper, Draw;
    "hydac-h2": Paper, Simulate;
    "hydac-h2-noise": Paper, Simulate;
    "hydac-h1-idle-noise": Paper, Simulate;
    "hydac-h2-idle-noise": Paper, Simulate;
    "hydac-latency-idle-noise": Paper, Simulate;
    "hydac-2012": Paper, Simulate;
    "waterworks": Plants, Simulate;
    "seven-pumps": Plants, Simulate;
    "solar-battery": Plants, Simulate;
    "trading-battery": Plants, Simulate;
    "satellite-earning": Plants, Simulate;
    "hydac-full": Plants, Simulate;
    "satellite": Plants, Simulate;
    "buffer-tank": Plants, Simulate;
    "two-jobs": Games, Simulate;
    "two-programs": Games, Simulate;
    "failing-pump": Games, Simulate;
    "three-rates": HardCases, Analyse;
    "two-islands": HardCases, Analyse;
    "stay-or-leave": HardCases, Draw;
    "late-exit": HardCases, Draw;
    "slow-leak": HardCases, Analyse;
    "endless-gaps": HardCases, Analyse;
];

/// The examples that are variants of the oil pump, each with what sets it apart.
#[cfg(feature = "gui")]
pub const OIL_PUMPS: [(&str, &str); 10] = [
    ("hydac-h1", "H1"),
    ("hydac-h1-noise", "H1, noise"),
    ("hydac-h1-idle-noise", "H1, idle noise too"),
    ("hydac-h2", "H2"),
    ("hydac-h2-noise", "H2, noise"),
    ("hydac-h2-idle-noise", "H2, idle noise too"),
    ("hydac-latency", "Latency"),
    ("hydac-latency-idle-noise", "Latency, noise"),
    ("hydac-2012", "2012 controller"),
    ("hydac-full", "Full problem"),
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
