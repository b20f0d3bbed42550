//! The command `simulate`.

use std::path::PathBuf;

use super::input::{Input, bytes};
use super::model_flags::ModelFlags;
use super::output::{Failure, Report, table, with_progress};
use super::plant_flags::ImportFlags;
use super::values::{cycles, one_of};
use crate::ask::run::{
    Foresight, Trial, Tried, cycle_name, cycle_word, gaps_in_words, upset_in_words,
};
use crate::ask::{BadInput, Error, Noise, Run, Simulated, Simulation, Thresholds, words};
use crate::math::{counted, rounded};
use crate::model::Automaton;
use clap::Args;
use serde_json::{Value, json};

/// Further cycles with a breach are only counted.
const MOST_NAMED: usize = 10;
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

/// The names and the values of what a run comes to.
fn totals(automaton: &Automaton, run: &Simulation) -> Vec<(&'static str, String)> {
    let units = &automaton.units;
    let level = |value: f64| units.level(rounded(value, 4));
    let range = |[least, most]: [f64; 2]| format!("{} to {}", rounded(least, 4), level(most));
    let rows = [
        (true, "duration", words::span(units, run.duration)),
        (automaton.has_costs(), "cost", words::cost(units, run.cost)),
        (!automaton.actions().is_empty(), "starts", run.starts.to_string()),
        (automaton.spill, "spilled", level(run.spilled)),
        (true, "accumulated", rounded(run.accumulated, 2)),
        (true, "mean level", level(run.mean())),
        (true, "level", range([run.min, run.max])),
        (true, "violations", run.violations.to_string()),
    ];
    rows.into_iter()
        .filter(|(is_shown, ..)| *is_shown)
        .map(|(_, name, text)| (name, text))
        .collect()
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

/// This controller's totals, beside those of on/off control.
fn comparison(automaton: &Automaton, tried: &Tried) -> Vec<String> {
    let (Simulated { simulation, on_off, .. }, units) = (&tried.simulated, &automaton.units);
    let row = |(name, text): (&str, String)| vec![name.to_owned(), text];
    let mut rows: Vec<Vec<String>> = totals(automaton, simulation).into_iter().map(row).collect();
    let with_breach =
        |run: &Simulation| format!("{} of {}", run.cycles_with_breach(), run.cycle_starts.len());
    let is_disturbed = !simulation.conditions.are_calm();
    let breaches = format!("{}s with a breach", cycle_word(automaton));
    rows.extend(is_disturbed.then(|| row((&breaches, with_breach(simulation)))));
    if let Some((Thresholds { on, off }, plain)) = on_off {
        let texts = totals(automaton, plain).into_iter().map(|(_, text)| text);
        rows.iter_mut()
            .zip(texts.chain([with_breach(plain)]))
            .for_each(|(row, text)| row.push(text));
        let [from, to] = [on, off].map(|level| words::decimal(*level));
        let heading = format!("on at {from}, off at {}", units.level(to));
        rows.insert(0, vec![String::new(), "this controller".into(), heading]);
    }
    let [least, most] = simulation.envelope.map(|level| rounded(level, 4));
    rows.push(row(match is_disturbed {
        true => ("alarms", simulation.alarms.len().to_string()),
        false => ("worst-case envelope", format!("{least} to {}", units.level(most))),
    }));
    rows.extend(tried.foresight.map(|foresight| match foresight {
        Foresight::Costs(cost) => row(("cost with foresight", words::cost(units, cost))),
        Foresight::Breaks => row(("with foresight", "a bound breaks too".into())),
    }));
    table(&rows)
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
    fn trial(&self) -> Result<Trial, Failure> {
        let files = [Some(&self.model.file), self.record.as_ref(), self.prices.as_ref()];
        if files.into_iter().flatten().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Failure::input("only one of the files can be standard input"));
        }
        let mut trial = Trial {
            length: self.length.clone(),
            disturbances: self.disturb.clone(),
            outages: self.outage.clone(),
            reading: self.import.0.clone(),
            record: None,
            counts_plans: self.run.cycles.is_some(),
        };
        if let Some(record) = &self.record {
            trial.set_record(bytes(record)?, &record.to_string_lossy());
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
    let tried = tried.map_err(|error| match error {
        Error::Input(BadInput::Trial { flag, text, cause }) => {
            Failure::in_flag(&format!("--{flag} {text}"), cause)
        }
        other => other.into(),
    })?;
    let (automaton, start) = (&*inquiry.automaton, inquiry.level()?);
    let Simulated { simulation, cautions, .. } = &tried.simulated;
    let notes = simulation.conditions.record.iter().flat_map(|record| &record.notes);
    let mut lines: Vec<String> = notes.map(|(note, _)| note.clone()).collect();
    lines.extend(gaps_in_words(automaton, simulation));
    let upsets = simulation.conditions.upsets.iter().map(|upset| upset_in_words(automaton, upset));
    lines.extend(upsets.map(|upset| format!("Unknown to the controller, {upset}.")));
    let start = flags.model.fractions().beside(automaton.units.level(start.readable()), start);
    lines.push(format!("{} from {start}:", counted(simulation.plans.len(), "schedule")));
    lines.extend(comparison(automaton, &tried));
    let cycles = simulation.cycles().into_iter().enumerate().filter(|(_, it)| it.has_breach);
    let breached: Vec<String> =
        cycles.map(|(at, _)| cycle_name(automaton, simulation, at)).collect();
    if !breached.is_empty() {
        let (named, rest) = breached.split_at(breached.len().min(MOST_NAMED));
        let more =
            if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        lines.push(format!("With a breach: {}{more}.", named.join(", ")));
    }
    let report = Report::new(lines, json(&tried, &breached));
    Ok(report.cushioned(tried.cushion.clone()).cautioned(cautions))
}
