//! The command `simulate`.

use std::path::{Path, PathBuf};

use super::input::{Input, bytes};
use super::model_flags::ModelFlags;
use super::output::{Failure, Report, table, with_progress};
use super::plant_flags::ImportFlags;
use super::values::{cycles, one_of};
use crate::ask::run::{
    Foresight, Trial, Tried, breached_cycles, breaches_in_words, comparison, conditions_in_words,
};
use crate::ask::{BadInput, Error, Noise, Run, Simulated, Simulation, Thresholds};
use crate::math::counted;
use clap::Args;
use serde_json::{Value, json};

const NOISES: [(&str, Noise); 4] = [
    ("nominal", Noise::Nominal),
    ("low", Noise::Low),
    ("high", Noise::High),
    ("random", Noise::Random),
];

#[derive(Args)]
pub struct RunFlags {
    /// How many schedules to follow, each from one reading to the next [default: 10]
    #[arg(long, value_name = "N", value_parser = cycles, allow_hyphen_values = true)]
    pub cycles: Option<usize>,
    /// Which rates and updates the environment picks
    #[arg(long, default_value = "nominal", value_parser = one_of(&NOISES))]
    pub noise: Noise,
    /// For random noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
}

impl From<&RunFlags> for Run {
    fn from(flags: &RunFlags) -> Self {
        Self {
            cycles: flags.cycles.unwrap_or(Self::default().cycles),
            noise: flags.noise,
            seed: flags.seed,
        }
    }
}

#[derive(Args)]
pub struct SimulateFlags {
    #[command(flatten)]
    pub model: ModelFlags,
    #[command(flatten)]
    pub run: RunFlags,
    /// Run for this long, such as 3d
    #[arg(long = "for", value_name = "TIME", allow_hyphen_values = true)]
    length: Option<String>,
    /// Verify an exported table, and run that as it is: no objective or cushion changes it
    #[arg(long, value_name = "FILE.json")]
    strategy: Option<PathBuf>,
    /// Run a built plant on recorded consumption, and on its prices if it has any
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Add a rate that the controller does not know of, such as 30h:36h=-20 for a burst; may be repeated
    #[arg(long, value_name = "FROM:TO=RATE", allow_hyphen_values = true)]
    disturb: Vec<String>,
    /// Let the pumps deliver nothing between two times of the run, such as 30h:36h; may be repeated
    #[arg(long, value_name = "FROM:TO", allow_hyphen_values = true)]
    outage: Vec<String>,
    /// The record's prices from a second file
    #[arg(long, value_name = "FILE", requires = "record")]
    prices: Option<PathBuf>,
    #[command(flatten)]
    import: ImportFlags,
}

fn totals_json(run: &Simulation) -> Value {
    json!({
        "accumulated": run.accumulated,
        "mean": run.mean(),
        "min": run.min,
        "max": run.max,
        "violations": run.violations,
        "duration": run.duration,
        "cost": run.cost,
        "starts": run.starts,
        "spilled": run.spilled,
        "cycles_with_breach": run.cycles_with_breach(),
    })
}

/// `breached` names the cycles with a breach.
fn json(tried: &Tried, breached: &[String]) -> Value {
    let Simulated { simulation, on_off, .. } = &tried.simulated;
    let mut json = totals_json(simulation);
    json["envelope"] = json!(simulation.envelope);
    json["cycles"] = json!(simulation.cycle_starts.len());
    json["alarms"] = json!(simulation.alarms.len());
    json["breached"] = json!(breached);
    if let Some(Foresight::Costs(cost)) = tried.foresight {
        json["foresight_cost"] = json!(cost);
    }
    if let Some((Thresholds { on, off }, plain)) = on_off {
        json["on_off"] = totals_json(plain);
        (json["on_off"]["on"], json["on_off"]["off"]) = (json!(on), json!(off));
    }
    if let Some(record) = &simulation.conditions.record {
        json["missing"] =
            json!(simulation.gaps().iter().fold(0.0, |sum, [from, to]| sum + to - from));
        json["notes"] = record.notes.iter().map(|(note, _)| note.as_str()).collect();
    }
    json
}

impl SimulateFlags {
    /// All that the command reads.
    pub fn files(&self) -> Vec<&Path> {
        let others = [&self.record, &self.prices, &self.strategy].into_iter().flatten();
        [&self.model.file].into_iter().chain(others).map(PathBuf::as_path).collect()
    }

    /// Puts an error down to the flag or the file that caused it.
    pub fn blame(&self, error: Error) -> Failure {
        match (error, &self.strategy) {
            (Error::Input(BadInput::Trial { flag, text, cause }), _) => {
                Failure::in_flag(&format!("--{flag} {text}"), cause)
            }
            (Error::Input(error @ BadInput::Strategy(_)), Some(file)) => {
                Failure::input(format_args!("{}: {error}", file.display()))
            }
            (other, _) => other.into(),
        }
    }

    pub fn trial(&self) -> Result<Trial, Failure> {
        if self.files().iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Failure::input("only one of the files can be standard input"));
        }
        let mut trial = Trial {
            length: self.length.clone(),
            disturbances: self.disturb.clone(),
            outages: self.outage.clone(),
            reading: self.import.0.clone(),
            counts_plans: self.run.cycles.is_some(),
            ..Trial::default()
        };
        if let Some(record) = &self.record {
            trial.set_record(bytes(record)?, &record.to_string_lossy());
        }
        if let Some(strategy) = &self.strategy {
            trial.set_strategy(bytes(strategy)?, &strategy.to_string_lossy());
        }
        if let Some(prices) = &self.prices {
            trial.reading.set_prices(bytes(prices)?, &prices.to_string_lossy());
        }
        Ok(trial)
    }
}

pub fn simulate(flags: &SimulateFlags) -> Result<Report, Failure> {
    let (trial, run): (Trial, Run) = (flags.trial()?, (&flags.run).into());
    let Input { model, inquiry, token, .. } = &Input::load(&flags.model)?;
    let tried =
        with_progress("Simulating", token, || inquiry.try_out(&model.document, run, &trial, token));
    let tried = tried.map_err(|error| flags.blame(error))?;
    let (automaton, start) = (&*inquiry.automaton, inquiry.level()?);
    let Simulated { simulation, summary, .. } = &tried.simulated;
    let mut lines = conditions_in_words(automaton, simulation);
    let start = flags.model.fractions().beside(automaton.units().level(start.readable()), start);
    lines.push(format!("{} from {start}:", counted(simulation.plans.len(), "schedule")));
    lines.extend(table(&comparison(automaton, &tried)));
    let breached = breached_cycles(automaton, simulation);
    lines.extend(breaches_in_words(&breached));
    Ok(Report::new(lines, json(&tried, &breached)).about_the_controller(summary))
}
