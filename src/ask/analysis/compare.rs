//! Recomputes the paper's Tables 1 and 2, to stand beside the figures that it prints.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use crate::control::means::{schedules, worst_mean};
use crate::control::table::sampled_mean;
use crate::control::{Controller, Objective, Refusal};
use crate::math::{CancelToken, Interval, IntervalSet, Rational};
use crate::model::{Automaton, check, examples};
use crate::simulate::closed_loop::{Noise, Scenario, Simulation, simulate};
use crate::simulate::on_off::Thresholds;
use crate::solve::Cache;

pub const NOTES: [&str; 6] = [
    "Quoted figures are those printed by Bacci, Bouyer, Fahrenberg, Larsen, Markey and Reynier (FM 2018). The others are computed now.",
    "The quoted means lie above the computed ones by about the final level divided by 20. That is probably a way of counting, so no improvement is claimed.",
    "HYDAC's own controller, G1M1 and G2M1 also keep 2 s between switches and allow for sensor and timing errors, so H1, H2 and Latency are not like for like with them. Full HYDAC is.",
    "Full HYDAC assumes consumption off by 0.1 l/s while the machine consumes, a sensor off by 0.06 l, a timer off by 0.015 s (the larger of the values recalled from the literature), 2 s between switches and at most three runs. Its means are those of the run without these errors, from a cycle that starts with the pump off.",
    "The paper of Zhao et al. was not at hand. Their computed row is a reconstruction that gives their mean: bounds [5.2, 24.8], a margin of 0.3 l, two or three runs, and no switch in the first 2 s.",
    "The paper prints HYDAC's mean as 11.60, a misprint for 2232 / 200 = 11.16, and does not give the thresholds behind its Bang-Bang figure.",
];

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Quoted {
    pub bounds: &'static str,
    pub stable: &'static str,
    pub worst_mean: &'static str,
    pub accumulated: &'static str,
    pub mean: &'static str,
}

/// The controller's name, the example behind it if any, and the paper's figures.
const CONTROLLERS: [(&str, &str, [&str; 5]); 12] = [
    ("H1", "hydac-h1", ["[4.9, 5.84]", "[4.9, 5.84]", "5.43", "1081.77", "5.41"]),
    ("H1 with noise", "hydac-h1-noise", ["[4.9, 7.16]", "[5.1, 7.16]", "6.15", "1200.21", "6.00"]),
    ("H2", "hydac-h2", ["[4.9, 7.9]", "[4.9, 7.9]", "6.12", "1158.90", "5.79"]),
    ("H2 with noise", "hydac-h2-noise", ["[4.9, 9.1]", "[5.1, 9.1]", "7.24", "1323.42", "6.62"]),
    ("Latency", "hydac-latency", ["[4.9, 8.1]", "", "", "", ""]),
    ("Latency with noise", "hydac-latency-idle-noise", ["[4.9, 11.5]", "[5.1, 8.9]", "", "", ""]),
    (BANG_BANG, "", ["", "", "", "2689", "13.45"]),
    ("HYDAC's own", "", ["", "", "", "2232", "11.60"]),
    ("G1M1", "", ["[4.9, 25.1]", "[5.1, 9.4]", "8.2", "1518", "7.59"]),
    ("G2M1", "", ["[4.9, 25.1]", "[5.1, 8.3]", "7.95", "1489", "7.44"]),
    ("Zhao et al.", "hydac-2012", ["[4.9, 25.1]", "[5.2, 8.1]", "7.35", "", ""]),
    ("Full HYDAC", "hydac-full", ["", "", "", "", ""]),
];
/// Where the search for the worst mean begins, in each interval of safe readings.
const SAMPLES: i64 = 24;
const BANG_BANG: &str = "Bang-Bang";

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Contender {
    pub controller: &'static str,
    pub quoted: Quoted,
    pub computed: Computed,
}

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

/// Ten cycles from 8.3 l: first without noise, then with `runs` seeds.
fn runs(
    controller: &Controller,
    runs: u64,
    token: &CancelToken,
) -> Result<Vec<Simulation>, Refusal> {
    let is_certain = controller.band().is_certain();
    let scenario = |seed: u64| Scenario {
        state: 0,
        level: Rational::new(83, 10),
        cycles: 10,
        noise: if seed == 0 { Noise::Nominal } else { Noise::Random },
        seed,
    };
    (0..=if is_certain { 0 } else { runs })
        .into_par_iter()
        .map(|seed| simulate(controller, &scenario(seed), &token.silent()))
        .collect()
}

fn summary(runs: &[Simulation]) -> Computed {
    let means = || runs.iter().skip(1).map(Simulation::mean);
    Computed {
        accumulated: runs.first().map(|nominal| nominal.accumulated),
        mean: runs.first().map(Simulation::mean),
        random_means: means().reduce(f64::min).zip(means().reduce(f64::max)).map(Into::into),
        violations: runs.iter().map(|run| run.violations).reduce(|a, b| a + b),
        ..Computed::default()
    }
}

#[derive(Clone)]
pub struct Comparison {
    rows: Vec<Contender>,
    /// The runs whose consumption the Bang-Bang controller is given, too.
    loads: Vec<Simulation>,
    pump: Option<Automaton>,
}

impl Comparison {
    /// `so_far` gets it after each row.
    pub fn compute(
        seeds: u64,
        token: &CancelToken,
        so_far: impl Fn(&Self),
    ) -> Result<Self, Refusal> {
        let cache = Arc::new(Cache::default());
        let mut comparison = Self { rows: Vec::new(), loads: Vec::new(), pump: None };
        for (done, (name, example, [bounds, stable, worst, accumulated, mean])) in
            CONTROLLERS.into_iter().enumerate()
        {
            token.report(done, CONTROLLERS.len());
            let (mut computed, token) = (Computed::default(), &token.silent());
            if let Some(automaton) =
                examples::find(example).and_then(|example| check(&example.document()).automaton)
            {
                let controller =
                    Controller::new(&automaton, true, Objective::Lowest, &cache, token)?;
                let stable = &controller.solution.winning[0];
                let readings = controller.solution.readings[0].intervals();
                let levels: Vec<Rational> =
                    readings.iter().flat_map(|interval| interval.spaced(SAMPLES)).collect();
                let best = schedules(&controller, 0, &levels, token)?;
                let sampled = Vec::from_iter(best.iter().map(sampled_mean));
                let worst_mean = worst_mean(&controller, 0, &sampled, token)?;
                let runs = match runs(&controller, seeds, token) {
                    Err(Refusal::Loses(_)) => Vec::new(),
                    other => other?,
                };
                computed = Computed {
                    bounds: Some(controller.band().bounds.clone()),
                    stable: Some(stable.clone()),
                    worst_mean,
                    ..summary(&runs)
                };
                if example == "hydac-h1-noise" {
                    (comparison.loads, comparison.pump) = (runs, Some(automaton));
                }
            }
            comparison.rows.push(Contender {
                controller: name,
                quoted: Quoted { bounds, stable, worst_mean: worst, accumulated, mean },
                computed,
            });
            so_far(&comparison);
        }
        Ok(comparison)
    }

    pub fn rows(&self, thresholds: Thresholds) -> Vec<Contender> {
        let runs: Vec<Simulation> = self
            .loads
            .iter()
            .filter_map(|load| thresholds.simulate(load, self.pump.as_ref()?))
            .collect();
        let filled = |row: &Contender| {
            if row.controller == BANG_BANG {
                Contender { computed: summary(&runs), ..row.clone() }
            } else {
                row.clone()
            }
        };
        self.rows.iter().map(filled).collect()
    }

    /// Both tables as text: a title, then rows of cells, the headings first.
    pub fn tables(&self, thresholds: Thresholds) -> [(&'static str, Vec<Vec<String>>); 2] {
        let rows = self.rows(thresholds);
        let fixed = |value: Option<f64>, places: usize| {
            value.map_or(String::new(), |value| format!("{value:.places$}"))
        };
        let table = |headings: &str,
                     cells: &dyn Fn(&Quoted, &Computed) -> [String; 6]|
         -> Vec<Vec<String>> {
            let filled = rows
                .iter()
                .map(|row| (row.controller, cells(&row.quoted, &row.computed)))
                .filter(|(_, cells)| !cells.concat().is_empty());
            let lines = filled.map(|(name, cells)| [&[name.to_owned()], &cells[..]].concat());
            [headings.split('|').map(str::to_owned).collect()].into_iter().chain(lines).collect()
        };
        let first = table(
            "Controller|Bounds, computed|quoted|Stable, computed|quoted|Worst mean, computed|quoted",
            &|quoted, computed| {
                let bounds =
                    computed.bounds.as_ref().map(Interval::readable_outward).unwrap_or_default();
                let stable =
                    computed.stable.as_ref().map(IntervalSet::readable).unwrap_or_default();
                [
                    bounds,
                    quoted.bounds.into(),
                    stable,
                    quoted.stable.into(),
                    fixed(computed.worst_mean, 3),
                    quoted.worst_mean.into(),
                ]
            },
        );
        let second = table(
            "Controller|Accumulated, computed|quoted|Mean, computed|quoted|Mean under random noise|Violations",
            &|quoted, computed| {
                let spread = computed
                    .random_means
                    .map_or(String::new(), |[least, most]| format!("{least:.3} to {most:.3}"));
                let violations =
                    computed.violations.map_or(String::new(), |count| count.to_string());
                [
                    fixed(computed.accumulated, 1),
                    quoted.accumulated.into(),
                    fixed(computed.mean, 3),
                    quoted.mean.into(),
                    spread,
                    violations,
                ]
            },
        );
        [("Table 1: the narrowest bands, in l", first), ("Table 2: 200 s from 8.3 l", second)]
    }
}
