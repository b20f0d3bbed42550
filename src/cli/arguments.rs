//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::plant::PlantFlags;
use crate::control::Objective;
use crate::control::simulate::Noise;
use crate::model::label::Scope;
use crate::model::limits;
use crate::solve::formula::Notation;

/// A workbench for energy timed automata. Without a command, it opens the window.
#[derive(Parser)]
#[command(
    name = "seta",
    version,
    after_help = "Exit status: 0 yes or done, 1 no, 2 bad input or usage, 3 unknown."
)]
pub struct Arguments {
    /// The model to open in the window
    pub file: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the built-in models, or print one
    Example { name: Option<String> },
    /// Report every fault and warning, and the model's class
    Check(ModelFlags),
    /// Print a segment's energy relation
    Relation {
        #[command(flatten)]
        model: ModelFlags,
        /// The segment; repeat the flag for a path
        #[arg(long, value_name = "NAME", required = true)]
        segment: Vec<String>,
        /// Also print the start levels that can be steered into [A, B]
        #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
        into: Option<String>,
        /// Print only the formula, in this notation
        #[arg(long)]
        format: Option<Notation>,
    },
    /// Decide whether there is a safe infinite run or strategy
    Solve(ModelFlags),
    /// Find the least upper bound that makes the verdict yes
    Bound(ModelFlags),
    /// Find the best next segment and its delays
    Schedule {
        #[command(flatten)]
        model: ModelFlags,
        /// Also print all safe times of each transition
        #[arg(long)]
        windows: bool,
        /// Fix when a step is left, as 2=1.5, or pump:2=7 on a parallel path
        #[arg(long, value_name = "STEP=TIME")]
        pin: Vec<String>,
    },
    /// Run the controller for a number of segments
    Simulate {
        #[command(flatten)]
        model: ModelFlags,
        #[command(flatten)]
        run: RunFlags,
    },
    /// Write the controller for every winning level
    Strategy {
        #[command(flatten)]
        model: ModelFlags,
        /// A .json, .csv or .c file; without it, the JSON is printed
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Check a strategy file by exact replay alone
    Verify {
        #[command(flatten)]
        model: ModelFlags,
        strategy: PathBuf,
    },
    /// Draw a figure, with no display
    Plot(PlotFlags),
    /// Build a pump model from rows of duration and consumption
    Plant(PlantFlags),
    /// Find the least upper bound at many values of a parameter
    Sweep {
        #[command(flatten)]
        model: ModelFlags,
        /// The parameter, its first and last value, and how many values
        #[arg(long, value_name = "NAME=FROM:TO:COUNT")]
        param: String,
        /// Also draw it, as .svg, .png, .tex or .csv
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Recompute the paper's Tables 1 and 2 for the oil pump
    Compare {
        /// The level at which the Bang-Bang controller switches on
        #[arg(long, default_value = "5.76", allow_hyphen_values = true)]
        on: String,
        /// The level at which it switches off
        #[arg(long, default_value = "25.04", allow_hyphen_values = true)]
        off: String,
        /// Seeded runs under random noise
        #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(..=10_000))]
        runs: u64,
        /// Answer "unknown" after this time
        #[arg(long, value_name = "SECONDS", value_parser = seconds)]
        timeout: Option<Duration>,
    },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the desktop entry
    Desktop {
        /// Put it and the icon into this user's application menu
        #[arg(long)]
        install: bool,
    },
}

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
    /// Replace a parameter; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
    /// Answer "unknown" after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    pub timeout: Option<Duration>,
    /// Which mean level schedules seek
    #[arg(long, default_value = "lowest")]
    pub objective: Objective,
    /// Work inside the narrowest band that has a winning level
    #[arg(long)]
    pub tight: bool,
}

#[derive(Args)]
pub struct RunFlags {
    /// How many segments to run
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = cycles, allow_hyphen_values = true)]
    pub cycles: usize,
    /// Which rates and updates the environment picks
    #[arg(long, default_value = "nominal")]
    pub noise: Noise,
    /// For random noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum PlotKind {
    Automaton,
    Relation,
    Winning,
    Bound,
    Strategy,
    Simulation,
    SafeTimes,
}

#[derive(Args)]
pub struct PlotFlags {
    #[command(flatten)]
    pub model: ModelFlags,
    pub kind: PlotKind,
    /// An .svg, .png, .tex or .csv file
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// For a relation: the segment; repeat the flag for a path [default: the first loop]
    #[arg(long, value_name = "NAME")]
    pub segment: Vec<String>,
    /// For the relation of a cycle: how many turns
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    pub power: u16,
    /// For a relation: a target interval, whose preimage is drawn
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    pub into: Option<String>,
    #[command(flatten)]
    pub run: RunFlags,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let value = Scope::default().number(text).map_err(|error| error.to_string())?;
    Duration::try_from_secs_f64(value.to_f64().min(1e9))
        .map_err(|_| "the time cannot be negative".into())
}

fn cycles(text: &str) -> Result<usize, String> {
    let value = Scope::default().number(text).map_err(|error| error.to_string())?;
    let count = value
        .to_i64()
        .and_then(|count| usize::try_from(count).ok())
        .filter(|count| (1..=limits::CYCLES).contains(count));
    count.ok_or(format!("it must be a whole number from 1 to the limit of {}", limits::CYCLES))
}
