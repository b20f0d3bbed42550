//! The flags of every command that takes a model.

use super::values::{assignment, number, one_of, seconds};
use crate::ask::words::Fractions;
use crate::ask::{Band, Objective, Override, Settings};
use crate::model::Automaton;
use clap::Args;
use std::path::PathBuf;
use std::time::Duration;

const OBJECTIVES: [(&str, Objective); 3] =
    [("lowest", Objective::Lowest), ("highest", Objective::Highest), ("cost", Objective::Cost)];

#[derive(Args, Clone)]
pub struct ModelFlags {
    /// The model, or - for standard input
    pub file: PathBuf,
    /// Replace the lower bound
    #[arg(long, value_name = "L", allow_hyphen_values = true)]
    pub lower: Option<String>,
    /// Replace the upper bound
    #[arg(long, value_name = "U", allow_hyphen_values = true)]
    pub upper: Option<String>,
    /// Replace the start level: a number, or a range such as "[0, 1]"
    #[arg(long, value_name = "W", allow_hyphen_values = true)]
    pub level: Option<String>,
    /// Replace the initial state
    #[arg(long, value_name = "S")]
    pub state: Option<String>,
    /// Replace the margin
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    pub margin: Option<String>,
    /// Replace the sensor's error
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    pub sensor: Option<String>,
    /// Keep the controller this far from the bounds: a level, or a share of the band such as 5%
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    pub cushion: Option<String>,
    /// Let the level stop at the upper bound, and lose the rest
    #[arg(long, overrides_with = "no_spill")]
    pub spill: bool,
    /// Let the level break the upper bound, although the model spills
    #[arg(long)]
    pub no_spill: bool,
    /// Replace a parameter; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Answer "unknown" after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    pub timeout: Option<Duration>,
    /// What schedules seek: a mean level, or the least cost for ever [default: cost if the model has costs, otherwise lowest]
    #[arg(long, value_parser = one_of(&OBJECTIVES))]
    pub objective: Option<Objective>,
    /// Seek the mean level of the whole run, and not that until the next reading
    #[arg(long)]
    pub long_run: bool,
    /// By how much the table may miss the best mean, in the model's unit [default: from the winning range]
    #[arg(long, value_name = "E", value_parser = number, allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// Work inside the narrowest band that has a winning level
    #[arg(long)]
    pub tight: bool,
    /// Print every exact fraction beside its decimal, however long
    #[arg(long)]
    pub exact: bool,
    /// List every state at which the level is read, however many there are
    #[arg(long)]
    pub all_states: bool,
}

impl ModelFlags {
    pub fn overrides(&self) -> Vec<Override> {
        let single = [
            self.lower.clone().map(Override::Lower),
            self.upper.clone().map(Override::Upper),
            self.margin.clone().map(Override::Margin),
            self.sensor.clone().map(Override::Sensor),
            self.cushion.clone().map(Override::Cushion),
            self.level.clone().map(Override::Level),
            self.state.clone().map(Override::State),
            (self.spill || self.no_spill).then_some(Override::Spill(self.spill)),
        ];
        let params = self.set.iter().cloned().map(|(name, value)| Override::Param(name, value));
        single.into_iter().flatten().chain(params).collect()
    }

    pub fn settings(&self, automaton: &Automaton) -> Settings {
        let band = if self.tight { Band::Narrowest } else { Band::Own };
        let settings = Settings { band, objective: self.objective, tolerance: self.tolerance };
        let long_run = self.long_run.then(|| settings.objective_for(automaton).in_the_long_run());
        Settings { objective: long_run.or(self.objective), ..settings }
    }

    pub fn fractions(&self) -> Fractions {
        if self.exact { Fractions::All } else { Fractions::Short }
    }
}

/// The change as the user typed it.
pub fn as_flag(change: &Override) -> String {
    match change {
        Override::Lower(value) => format!("--lower {value}"),
        Override::Upper(value) => format!("--upper {value}"),
        Override::Margin(value) => format!("--margin {value}"),
        Override::Sensor(value) => format!("--sensor {value}"),
        Override::Cushion(value) => format!("--cushion {value}"),
        Override::Spill(true) => "--spill".into(),
        Override::Spill(false) => "--no-spill".into(),
        Override::Level(value) => format!("--level {value}"),
        Override::State(name) => format!("--state {name}"),
        Override::Param(name, value) => format!("--set {name}={value}"),
    }
}
