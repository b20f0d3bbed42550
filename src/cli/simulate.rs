//! The command `simulate`.

use super::input::Input;
use super::model_flags::ModelFlags;
use super::output::{Failure, Report, table, with_progress};
use super::values::{cycles, one_of};
use crate::ask::Noise;
use crate::ask::words::{self};
use crate::ask::{Run, Simulated, Simulation, Thresholds};
use crate::math::{counted, rounded};
use crate::model::Automaton;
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

#[derive(Args)]
pub struct SimulateFlags {
    #[command(flatten)]
    pub model: ModelFlags,
    #[command(flatten)]
    pub run: RunFlags,
}

/// The names and the values of what a run comes to.
fn totals(automaton: &Automaton, run: &Simulation) -> Vec<(&'static str, String)> {
    let units = &automaton.units;
    let level = |value: f64| units.level(rounded(value, 4));
    let range = |[least, most]: [f64; 2]| format!("{} to {}", rounded(least, 4), level(most));
    let rows = [
        (true, "duration", units.duration(words::decimal(run.duration))),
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
    })
}

pub fn simulate(SimulateFlags { model: flags, run }: &SimulateFlags) -> Result<Report, Failure> {
    let run: Run = run.into();
    let Input { inquiry, token, .. } = &Input::load(flags)?;
    let Simulated { simulation, on_off, cautions } =
        with_progress("Simulating", token, || inquiry.simulate(run, token))?;
    let (automaton, units, start) =
        (&inquiry.automaton, &inquiry.automaton.units, inquiry.level()?);
    let row = |(name, text): (&str, String)| vec![name.to_owned(), text];
    let mut rows: Vec<Vec<String>> = totals(automaton, &simulation).into_iter().map(row).collect();
    let mut json = totals_json(&simulation);
    json["envelope"] = json!(simulation.envelope);
    if let Some((Thresholds { on, off }, plain)) = &on_off {
        rows.iter_mut().zip(totals(automaton, plain)).for_each(|(row, (_, text))| row.push(text));
        let [from, to] = [on, off].map(|level| words::decimal(*level));
        let heading = format!("on at {from}, off at {}", units.level(to));
        rows.insert(0, vec![String::new(), "this controller".into(), heading]);
        json["on_off"] = totals_json(plain);
        (json["on_off"]["on"], json["on_off"]["off"]) = (json!(on), json!(off));
    }
    let [least, most] = simulation.envelope.map(|level| rounded(level, 4));
    rows.push(row(("worst-case envelope", format!("{least} to {}", units.level(most)))));
    let start = flags.fractions().beside(units.level(start.readable()), start);
    let mut lines = vec![format!("{} from {start}:", counted(run.cycles, "schedule"))];
    lines.extend(table(&rows));
    Ok(Report::new(lines, json).cautioned(&cautions))
}
