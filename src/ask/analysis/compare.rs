//! Computes the paper's Tables 1 and 2 again, and sets the results beside the figures that it prints.
//!
//! All rows are controllers for the HYDAC oil pump. Those with a built-in example are synthesised in
//! their narrowest band and simulated. Bang-Bang control is simulated on the consumption of one of
//! those runs, and the other rows are only quoted.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use self::RowSource::{BangBang, Example, ExampleAndLoads, OnlyQuoted};
use crate::control::means::{schedules, worst_mean};
use crate::control::table::sampled_mean;
use crate::control::{Controller, Objective, Refusal};
use crate::math::{CancelToken, Interval, IntervalSet, Rational};
use crate::model::{Automaton, check, examples};
use crate::simulate::closed_loop::{Noise, Scenario, Simulation, simulate};
use crate::simulate::on_off::Thresholds;
use crate::solve::Cache;

/// The footnotes of both tables.
pub const NOTES: [&str; 6] = [
    "Quoted figures are those printed by Bacci, Bouyer, Fahrenberg, Larsen, Markey and Reynier (FM 2018). The others are computed now.",
    "The quoted means lie above the computed ones by about the final level divided by 20. That is probably a way of counting, so no improvement is claimed.",
    "HYDAC's own controller, G1M1 and G2M1 also keep 2 s between switches and allow for sensor and timing errors, so H1, H2 and Latency are not like for like with them. Full HYDAC is.",
    "Full HYDAC assumes consumption off by 0.1 l/s while the machine consumes, a sensor off by 0.06 l, a timer off by 0.015 s (the larger of the values recalled from the literature), 2 s between switches and at most three runs. Its means are those of the run without these errors, from a cycle that starts with the pump off.",
    "The paper of Zhao et al. was not at hand. Their computed row is a reconstruction that gives their mean: bounds [5.2, 24.8], a margin of 0.3 l, two or three runs, and no switch in the first 2 s.",
    "The paper prints HYDAC's mean as 11.60, a misprint for 2232 / 200 = 11.16, and does not give the thresholds behind its Bang-Bang figure.",
];

/// The paper's figures for one controller, as printed. A figure that it does not give is empty.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Quoted {
    pub bounds: &'static str,
    /// The levels from which the controller can go on for ever.
    pub stable: &'static str,
    pub worst_mean: &'static str,
    /// The integral of the level over the run.
    pub accumulated: &'static str,
    pub mean: &'static str,
}

/// Where a row's computed figures come from.
#[derive(Clone, Copy, PartialEq)]
enum RowSource {
    /// The built-in example with this name.
    Example(&'static str),
    /// The same, and the Bang-Bang controller is given the consumption of its runs.
    ExampleAndLoads(&'static str),
    BangBang,
    OnlyQuoted,
}

/// Each controller's name, its source, and the paper's figures in the order of `Quoted`.
#[rustfmt::skip]
const CONTROLLERS: [(&str, RowSource, [&str; 5]); 12] = [
    ("H1", Example("hydac-h1"), ["[4.9, 5.84]", "[4.9, 5.84]", "5.43", "1081.77", "5.41"]),
    ("H1 with noise", ExampleAndLoads("hydac-h1-noise"), ["[4.9, 7.16]", "[5.1, 7.16]", "6.15", "1200.21", "6.00"]),
    ("H2", Example("hydac-h2"), ["[4.9, 7.9]", "[4.9, 7.9]", "6.12", "1158.90", "5.79"]),
    ("H2 with noise", Example("hydac-h2-noise"), ["[4.9, 9.1]", "[5.1, 9.1]", "7.24", "1323.42", "6.62"]),
    ("Latency", Example("hydac-latency"), ["[4.9, 8.1]", "", "", "", ""]),
    ("Latency with noise", Example("hydac-latency-idle-noise"), ["[4.9, 11.5]", "[5.1, 8.9]", "", "", ""]),
    ("Bang-Bang", BangBang, ["", "", "", "2689", "13.45"]),
    ("HYDAC's own", OnlyQuoted, ["", "", "", "2232", "11.60"]),
    ("G1M1", OnlyQuoted, ["[4.9, 25.1]", "[5.1, 9.4]", "8.2", "1518", "7.59"]),
    ("G2M1", OnlyQuoted, ["[4.9, 25.1]", "[5.1, 8.3]", "7.95", "1489", "7.44"]),
    ("Zhao et al.", Example("hydac-2012"), ["[4.9, 25.1]", "[5.2, 8.1]", "7.35", "", ""]),
    ("Full HYDAC", Example("hydac-full"), ["", "", "", "", ""]),
];
/// How many levels of each interval of safe readings begin the search for the worst mean.
const SAMPLES: i64 = 24;

/// One row of both tables.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Contender {
    pub controller: &'static str,
    pub quoted: Quoted,
    pub computed: Computed,
}

/// Seta's figures for one controller.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Computed {
    pub bounds: Option<Interval>,
    pub stable: Option<IntervalSet>,
    pub worst_mean: Option<f64>,
    pub accumulated: Option<f64>,
    pub mean: Option<f64>,
    /// The least and the greatest mean over the seeded runs under random noise.
    pub random_means: Option<[f64; 2]>,
    pub violations: Option<usize>,
}

/// The paper's experiment, ten cycles from 8.3 l: first without noise, and then once for each seed.
fn paper_runs(
    controller: &Controller,
    seeds: u64,
    token: &CancelToken,
) -> Result<Vec<Simulation>, Refusal> {
    let last_seed = if controller.band().is_certain() { 0 } else { seeds };
    let scenario = |seed: u64| Scenario {
        state: 0,
        level: Rational::new(83, 10),
        cycles: 10,
        noise: if seed == 0 { Noise::Nominal } else { Noise::Random },
        seed,
    };
    (0..=last_seed)
        .into_par_iter()
        .map(|seed| simulate(controller, &scenario(seed), &token.silent()))
        .collect()
}

impl Computed {
    /// The figures of Table 2. The first run must be the nominal one.
    fn of_runs(runs: &[Simulation]) -> Self {
        let means = || runs.iter().skip(1).map(Simulation::mean);
        Self {
            accumulated: runs.first().map(|nominal| nominal.accumulated),
            mean: runs.first().map(Simulation::mean),
            random_means: means().reduce(f64::min).zip(means().reduce(f64::max)).map(Into::into),
            violations: runs.iter().map(|run| run.violations).reduce(|a, b| a + b),
            ..Self::default()
        }
    }

    /// The figures of both tables, and the runs behind them. There are no runs if 8.3 l loses.
    fn of_model(
        automaton: &Automaton,
        seeds: u64,
        cache: &Arc<Cache>,
        token: &CancelToken,
    ) -> Result<(Self, Vec<Simulation>), Refusal> {
        let is_narrowest = true;
        let controller = Controller::new(automaton, is_narrowest, Objective::Lowest, cache, token)?;
        let readings = controller.solution.readings[0].intervals();
        let levels: Vec<Rational> =
            readings.iter().flat_map(|interval| interval.spaced(SAMPLES)).collect();
        let best = schedules(&controller, 0, &levels, token)?;
        let sampled = Vec::from_iter(best.iter().map(sampled_mean));
        let worst_mean = worst_mean(&controller, 0, &sampled, token)?;
        let runs = match paper_runs(&controller, seeds, token) {
            Err(Refusal::Loses(_)) => Vec::new(),
            other => other?,
        };
        let computed = Self {
            bounds: Some(controller.band().bounds.clone()),
            stable: Some(controller.solution.winning[0].clone()),
            worst_mean,
            ..Self::of_runs(&runs)
        };
        Ok((computed, runs))
    }
}

/// All that takes long to compute. The Bang-Bang row is quick, and is filled in on demand, so that
/// the user can move its thresholds.
#[derive(Clone)]
pub struct Comparison {
    /// The rows so far, in the order of `CONTROLLERS`.
    rows: Vec<Contender>,
    /// The runs whose consumption the Bang-Bang controller is given, and their model.
    loads: Vec<Simulation>,
    pump: Option<Automaton>,
}

impl Comparison {
    /// Computes every row, with `seeds` runs under random noise. It calls `so_far` after each row.
    pub fn compute(
        seeds: u64,
        token: &CancelToken,
        so_far: impl Fn(&Self),
    ) -> Result<Self, Refusal> {
        let cache = Arc::new(Cache::default());
        let mut comparison = Self { rows: Vec::new(), loads: Vec::new(), pump: None };
        for (done, (name, source, figures)) in CONTROLLERS.into_iter().enumerate() {
            token.report(done, CONTROLLERS.len());
            let mut computed = Computed::default();
            if let Example(example) | ExampleAndLoads(example) = source
                && let Some(example) = examples::find(example)
                && let Some(automaton) = check(&example.document()).automaton
            {
                let runs;
                (computed, runs) = Computed::of_model(&automaton, seeds, &cache, &token.silent())?;
                if matches!(source, ExampleAndLoads(_)) {
                    comparison.loads = runs;
                    comparison.pump = Some(automaton);
                }
            }
            let [bounds, stable, worst_mean, accumulated, mean] = figures;
            let quoted = Quoted { bounds, stable, worst_mean, accumulated, mean };
            comparison.rows.push(Contender { controller: name, quoted, computed });
            so_far(&comparison);
        }
        Ok(comparison)
    }

    /// The rows so far, with the Bang-Bang controller switching at these thresholds.
    pub fn rows(&self, thresholds: Thresholds) -> Vec<Contender> {
        let bang_bang_runs: Vec<Simulation> = self
            .loads
            .iter()
            .filter_map(|load| thresholds.simulate(load, self.pump.as_ref()?))
            .collect();
        let mut rows = self.rows.clone();
        for (row, (_, source, _)) in rows.iter_mut().zip(CONTROLLERS) {
            if source == BangBang {
                row.computed = Computed::of_runs(&bang_bang_runs);
            }
        }
        rows
    }

    /// Both tables as text. Each has a title, and rows of cells of which the first has the headings.
    pub fn tables(&self, thresholds: Thresholds) -> [(&'static str, Vec<Vec<String>>); 2] {
        let rows = self.rows(thresholds);
        [
            ("Table 1: the narrowest bands, in l", table(&rows, BAND_HEADINGS, band_cells)),
            ("Table 2: 200 s from 8.3 l", table(&rows, RUN_HEADINGS, run_cells)),
        ]
    }
}

/// Puts each controller's name before its cells, and leaves out those that have only empty cells.
fn table(
    rows: &[Contender],
    headings: [&str; 6],
    cells_of: fn(&Contender) -> [String; 6],
) -> Vec<Vec<String>> {
    let line =
        |name: &str, cells: [String; 6]| [name.to_owned()].into_iter().chain(cells).collect();
    let mut lines = vec![line("Controller", headings.map(str::to_owned))];
    for row in rows {
        let cells = cells_of(row);
        if cells.iter().any(|cell| !cell.is_empty()) {
            lines.push(line(row.controller, cells));
        }
    }
    lines
}

const BAND_HEADINGS: [&str; 6] =
    ["Bounds, computed", "quoted", "Stable, computed", "quoted", "Worst mean, computed", "quoted"];

fn band_cells(Contender { quoted, computed, .. }: &Contender) -> [String; 6] {
    [
        computed.bounds.as_ref().map(Interval::readable_outward).unwrap_or_default(),
        quoted.bounds.into(),
        computed.stable.as_ref().map(IntervalSet::readable).unwrap_or_default(),
        quoted.stable.into(),
        decimals(computed.worst_mean, 3),
        quoted.worst_mean.into(),
    ]
}

const RUN_HEADINGS: [&str; 6] = [
    "Accumulated, computed",
    "quoted",
    "Mean, computed",
    "quoted",
    "Mean under random noise",
    "Violations",
];

fn run_cells(Contender { quoted, computed, .. }: &Contender) -> [String; 6] {
    let spread = computed.random_means.map(|[least, most]| format!("{least:.3} to {most:.3}"));
    [
        decimals(computed.accumulated, 1),
        quoted.accumulated.into(),
        decimals(computed.mean, 3),
        quoted.mean.into(),
        spread.unwrap_or_default(),
        computed.violations.map(|count| count.to_string()).unwrap_or_default(),
    ]
}

fn decimals(value: Option<f64>, places: usize) -> String {
    value.map(|value| format!("{value:.places$}")).unwrap_or_default()
}
