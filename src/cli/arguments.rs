//! The commands and their flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::Path;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::plant_flags::PlantFlags;
use crate::ask::sweep::Measure;
use crate::ask::words::Fractions;
use crate::ask::{Band, Noise, Notation, Objective, Override, Run, Settings};
use crate::model::syntax::label::{LabelError, Scope};
use crate::model::{Automaton, limits};

const NOTATIONS: [(&str, Notation); 3] =
    [("text", Notation::Text), ("latex", Notation::Latex), ("smtlib", Notation::SmtLib)];
const OBJECTIVES: [(&str, Objective); 3] =
    [("lowest", Objective::Lowest), ("highest", Objective::Highest), ("cost", Objective::Cost)];
const MEASURES: [(&str, Measure); 2] =
    [("bound", Measure::LeastBound), ("long-run", Measure::LongRun)];
const NOISES: [(&str, Noise); 4] = [
    ("nominal", Noise::Nominal),
    ("low", Noise::Low),
    ("high", Noise::High),
    ("random", Noise::Random),
];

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
        #[arg(long, value_parser = one_of(&NOTATIONS))]
        format: Option<Notation>,
    },
    /// Decide whether there is a safe infinite run or strategy
    Solve(ModelFlags),
    /// Find the least upper bound that makes the verdict yes
    Bound {
        #[command(flatten)]
        model: ModelFlags,
        /// Also find the steps that set it
        #[arg(long)]
        why: bool,
    },
    /// Find how far each parameter can move before the verdict turns
    Room {
        #[command(flatten)]
        model: ModelFlags,
        /// Only this parameter; may be repeated
        #[arg(long, value_name = "NAME")]
        param: Vec<String>,
    },
    /// Find the best switching times until the next reading
    Schedule(ScheduleFlags),
    /// Run the controller from reading to reading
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
        /// By how much the table may miss the best schedules [default: from the winning range]
        #[arg(long, value_name = "E", value_parser = number, allow_hyphen_values = true)]
        tolerance: Option<f64>,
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
    Plant(Box<PlantFlags>),
    /// Find the least bound or the long-run cost at many values of a parameter
    Sweep(SweepFlags),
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

impl Command {
    /// The file that it writes, and those that it reads.
    pub fn writes(&self) -> Option<(&Path, Vec<&Path>)> {
        match self {
            Self::Strategy { model, out, .. } | Self::Sweep(SweepFlags { model, out, .. }) => {
                Some((out.as_deref()?, vec![&model.file]))
            }
            Self::Plot(flags) => Some((&flags.out, vec![&flags.model.file])),
            Self::Plant(flags) => {
                let inputs = std::iter::once(&flags.profile).chain(&flags.prices);
                Some((flags.out.as_deref()?, inputs.map(PathBuf::as_path).collect()))
            }
            _ => None,
        }
    }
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
    /// Replace the sensor's error
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    pub sensor: Option<String>,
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
            self.level.clone().map(Override::Level),
            self.state.clone().map(Override::State),
            (self.spill || self.no_spill).then_some(Override::Spill(self.spill)),
        ];
        let params = self.set.iter().cloned().map(|(name, value)| Override::Param(name, value));
        single.into_iter().flatten().chain(params).collect()
    }

    pub fn settings(&self, automaton: &Automaton) -> Settings {
        let band = if self.tight { Band::Narrowest } else { Band::Own };
        let settings = Settings { band, objective: self.objective, tolerance: None };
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
        Override::Spill(true) => "--spill".into(),
        Override::Spill(false) => "--no-spill".into(),
        Override::Level(value) => format!("--level {value}"),
        Override::State(name) => format!("--state {name}"),
        Override::Param(name, value) => format!("--set {name}={value}"),
    }
}

#[derive(Args)]
pub struct ScheduleFlags {
    #[command(flatten)]
    pub model: ModelFlags,
    /// Also print the delay in each step
    #[arg(long)]
    pub steps: bool,
    /// Also print all safe times of each transition
    #[arg(long)]
    pub windows: bool,
    /// Fix when a step is left, as 2=1.5, or pump:2=7 on a parallel path
    #[arg(long, value_name = "STEP=TIME")]
    pub pin: Vec<String>,
}

#[derive(Args)]
pub struct SweepFlags {
    #[command(flatten)]
    pub model: ModelFlags,
    /// The parameter or `upper`, its first and last value, and how many values
    #[arg(long, value_name = "NAME=FROM:TO:COUNT")]
    pub param: String,
    /// The least bound, or the long-run value of --objective [default: bound, but long-run against `upper`]
    #[arg(long, value_parser = one_of(&MEASURES))]
    pub find: Option<Measure>,
    /// Also draw it, as .svg, .png, .tex or .csv
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct RunFlags {
    /// How many schedules to follow, each from one reading to the next
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = cycles, allow_hyphen_values = true)]
    pub cycles: usize,
    /// Which rates and updates the environment picks
    #[arg(long, default_value = "nominal", value_parser = one_of(&NOISES))]
    pub noise: Noise,
    /// For random noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
}

impl From<&RunFlags> for Run {
    fn from(flags: &RunFlags) -> Self {
        Self { cycles: flags.cycles, noise: flags.noise, seed: flags.seed }
    }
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

#[derive(Debug, thiserror::Error)]
enum BadValue {
    #[error("{0}")]
    Label(Box<LabelError>),
    #[error("the time cannot be negative")]
    NegativeTime,
    #[error("it must be a whole number from 1 to the limit of {}", limits::CYCLES)]
    Cycles,
    #[error("write it as NAME=VALUE")]
    Assignment,
}

fn number(text: &str) -> Result<f64, BadValue> {
    Ok(Scope::default().number(text).map_err(BadValue::Label)?.to_f64())
}

fn seconds(text: &str) -> Result<Duration, BadValue> {
    Duration::try_from_secs_f64(number(text)?.min(1e9)).map_err(|_| BadValue::NegativeTime)
}

fn cycles(text: &str) -> Result<usize, BadValue> {
    let whole = Scope::default().number(text).map_err(BadValue::Label)?.to_i64();
    let count = whole.and_then(|count| usize::try_from(count).ok());
    count.filter(|count| (1..=limits::CYCLES).contains(count)).ok_or(BadValue::Cycles)
}

fn assignment(text: &str) -> Result<(String, String), BadValue> {
    let (name, value) = text.split_once('=').ok_or(BadValue::Assignment)?;
    Ok((name.into(), value.into()))
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    let chosen =
        |word: String| choices.iter().find(|(known, _)| *known == word).ok_or("no such choice");
    PossibleValuesParser::new(choices.iter().map(|(word, _)| word))
        .try_map(chosen)
        .map(|(_, value)| *value)
}
