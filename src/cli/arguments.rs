//! The commands and their flags.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::model_flags::ModelFlags;
use super::plant_flags::PlantFlags;
use super::simulate::{RunFlags, SimulateFlags};
use super::values::{one_of, seconds};
use crate::ask::sweep::Measure;
use crate::ask::{Notation, Prefix};

const NOTATIONS: [(&str, Notation); 3] =
    [("text", Notation::Text), ("latex", Notation::Latex), ("smtlib", Notation::SmtLib)];
const MEASURES: [(&str, Measure); 2] =
    [("bound", Measure::LeastBound), ("long-run", Measure::LongRun)];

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
    Simulate(Box<SimulateFlags>),
    /// Write the controller for every winning level
    Strategy(StrategyFlags),
    /// Check a strategy file by exact replay alone
    Verify {
        #[command(flatten)]
        model: ModelFlags,
        strategy: PathBuf,
    },
    /// Write the inputs, the results and what the proof assumes, as one page. With flags of
    /// simulate, such as --record, it adds the results of that run
    Report {
        #[command(flatten)]
        flags: Box<SimulateFlags>,
        /// An .html file
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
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
    /// The files that it writes, and those that it reads.
    pub fn writes(&self) -> (Vec<PathBuf>, Vec<&Path>) {
        match self {
            Self::Strategy(flags) => {
                let outputs = flags.out.iter().cloned().chain(flags.header_file());
                (outputs.collect(), vec![&flags.model.file])
            }
            Self::Sweep(flags) => (Vec::from_iter(flags.out.clone()), vec![&flags.model.file]),
            Self::Report { flags, out } => (vec![out.clone()], flags.files()),
            Self::Plot(flags) => (vec![flags.out.clone()], vec![&flags.model.file]),
            Self::Plant(flags) => {
                let inputs = std::iter::once(&flags.profile).chain(&flags.prices);
                (Vec::from_iter(flags.out.clone()), inputs.map(PathBuf::as_path).collect())
            }
            _ => Default::default(),
        }
    }
}

#[derive(Args)]
pub struct StrategyFlags {
    #[command(flatten)]
    pub model: ModelFlags,
    /// A .json, .csv or .c file; without it, the JSON is printed
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// For C: what stands for `seta` in its names, and in capitals for `SETA`
    #[arg(long, value_name = "NAME")]
    pub prefix: Option<Prefix>,
    /// For C: also write a .h file beside it, for C and C++
    #[arg(long)]
    pub header: bool,
}

impl StrategyFlags {
    pub fn header_file(&self) -> Option<PathBuf> {
        if !self.header {
            return None;
        }
        Some(self.out.as_ref()?.with_extension("h"))
    }
}

#[derive(Args)]
pub struct ScheduleFlags {
    #[command(flatten)]
    pub model: ModelFlags,
    /// The segment that the environment has picked [default: the first]
    #[arg(long, value_name = "NAME")]
    pub segment: Option<String>,
    /// Print the timetable into which the nominal run settles; it needs no --level
    #[arg(long, conflicts_with_all = ["steps", "windows", "pin", "segment"])]
    pub settled: bool,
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
    /// For a relation: the segment; repeat the flag for a path [default: the first loop]. For a strategy or safe times: the environment's pick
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
