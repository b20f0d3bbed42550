//! The four laws. Each panics with what it found.

use fastrand::Rng;
use serde_json::Value;
use seta::{Interval, Model, Objective, Override, Rational, Solver, StrategyFormat, Token};

use super::Tally;
use super::case::{Case, MODEL, System};
use super::tampering::tamper;
use crate::Desk;
use crate::closed_loop::compiled::{Build, Controller, OTHER_BUILDS};
use crate::closed_loop::table_file::{TableFile, exact};
use crate::closed_loop::{ALL_FAULTS, Leg, Log, NO_FAULTS, Scenario, cost_rate, mean_level};

/// The length of most runs, and of those that must settle or get inside a cushion.
const PLANS: usize = 30;
const MANY_PLANS: usize = 400;
/// The manual allows so many plans for the way into a cushion.
const WAY_INTO_A_CUSHION: usize = 200;
const TAMPERED_TABLES: usize = 4;

/// A case whose controller the command line has exported, from a model without a start level.
pub struct Subject<'a> {
    pub case: &'a Case,
    desk: &'a Desk,
    upper: f64,
    /// What `strategy` printed.
    exported: Value,
    controller: Controller,
    /// The lowest and the highest safe level, and one between them.
    starts: [Rational; 3],
    rng: Rng,
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
fn assert_no_mishap(log: &Log, circumstances: impl std::fmt::Debug) {
    assert!(log.mishaps.is_empty(), "{:?} in {circumstances:?}", log.mishaps[0]);
}

/// The last legs, if they end in the state and at the level in which they began.
fn repeating_tail(legs: &[Leg]) -> Option<&[Leg]> {
    let (last, earlier) = legs.split_last()?;
    let is_same = |leg: &Leg| leg.state == last.state && (leg.level - last.level).abs() < 1e-9;
    Some(&earlier[earlier.iter().rposition(is_same)?..])
}

impl<'a> Subject<'a> {
    pub fn new(case: &'a Case, desk: &'a Desk, upper: f64) -> Self {
        let exported = desk.json(&format!("strategy {} --out controller.c", case.arguments()), 0);
        let safe = exported["winning"]["start"].as_array().unwrap();
        assert!(!safe.is_empty(), "the bound with a safe start level has none");
        let (lowest, highest) = (exact(&safe[0][0]), exact(&safe[safe.len() - 1][1]));
        let between = (&lowest * Rational::from(4) + exact(&safe[0][1]) * Rational::from(3))
            / Rational::from(7);
        let (controller, rng) = (Controller::built(desk, Build::Wide), Rng::with_seed(case.seed));
        Self { case, desk, upper, exported, controller, starts: [lowest, highest, between], rng }
    }

    fn extreme_starts(&self) -> [f64; 2] {
        [self.starts[0].to_f64(), self.starts[1].to_f64()]
    }

    /// Law 1: the exported C keeps every promise in the manual.
    pub fn c_keeps_its_promises(&mut self, tally: &mut Tally) {
        let other_build = self.rng.choice(OTHER_BUILDS).unwrap();
        let (starts, system) = (self.extreme_starts(), &self.case.system);
        for controller in [&mut self.controller, &mut Controller::built(self.desk, other_build)] {
            let build = controller.build;
            for (faults, turn) in ALL_FAULTS.into_iter().zip(0..) {
                for level in starts {
                    let scenario = Scenario::new(level, PLANS, faults);
                    assert_no_mishap(&system.run(controller, &scenario), (build, scenario));
                }
                // The best effort keeps the timing rules, and the bounds hold once a plan is proved.
                let level = [-0.5, self.upper + 0.5][turn % 2];
                let outside =
                    Scenario { starts_outside: true, ..Scenario::new(level, PLANS, faults) };
                assert_no_mishap(&system.run(controller, &outside), (build, outside));
                if let System::Plant(plant) = system {
                    let scenario = Scenario::new(starts[turn % 2], PLANS, faults);
                    let log = plant.scan(controller, &scenario, true);
                    assert_no_mishap(&log, ("a scan loop", build, scenario));
                    tally.restarts += log.restarts;
                    tally.recoveries += log.recoveries;
                }
            }
        }
        self.cushion_is_kept(tally);
    }

    fn cushion_is_kept(&mut self, tally: &mut Tally) {
        let Some(kept) = self.exported.get("cushion").map(|kept| exact(kept).to_f64()) else {
            return;
        };
        if kept == 0.0 || self.exported["cautions"].to_string().contains("does not get inside") {
            return;
        }
        let spills = self.case.settings.contains(&"spill");
        let most = if spills { self.upper } else { self.upper - kept };
        for (faults, level) in
            ALL_FAULTS[1..5].iter().zip(self.extreme_starts().into_iter().cycle())
        {
            let scenario = Scenario::new(level, WAY_INTO_A_CUSHION + PLANS, *faults);
            let log = self.case.system.run(&mut self.controller, &scenario);
            assert_no_mishap(&log, scenario);
            for leg in &log.legs[WAY_INTO_A_CUSHION..] {
                let is_inside = kept - 1e-6 <= leg.least && leg.most <= most + 1e-6;
                assert!(is_inside, "{leg:?} is outside the cushion of {kept}, in {scenario:?}");
            }
        }
        tally.cushions += 1;
    }

    /// Runs a table against all faults, from both ends of what it covers.
    fn first_mishap(&self, table: &mut TableFile, covered: &[Interval]) -> Option<String> {
        let ends =
            covered.first().map(|it| &it.lo).into_iter().chain(covered.last().map(|it| &it.hi));
        for level in ends {
            for faults in ALL_FAULTS {
                let scenario = Scenario::new(level.to_f64(), PLANS, faults);
                if let Some(mishap) = self.case.system.run(table, &scenario).mishaps.first() {
                    return Some(format!("{mishap:?} in {scenario:?}"));
                }
            }
        }
        None
    }

    /// Law 2: whatever `verify` accepts is safe, also after random changes to the table.
    pub fn verified_tables_are_safe(&mut self, json: &str, tally: &mut Tally) {
        let (text, original) =
            (self.desk.read(MODEL), serde_json::from_str::<Value>(json).unwrap());
        let (model, solver, token) = (Model::parse(&text).unwrap(), Solver::new(), Token::new());
        let verified = solver.verify(&model, json, &token).unwrap();
        assert_eq!(self.exported["table_id"], verified.table_id, "verify");
        let mut table = TableFile::new(&text, original.clone());
        assert_eq!(self.first_mishap(&mut table, verified.covered["start"].intervals()), None);
        // A change matters only at a piece that the runs come to.
        let used: Vec<(String, usize)> = table.used.into_iter().collect();
        for _ in 0..TAMPERED_TABLES {
            let mut changed = original.clone();
            let piece = &used[self.rng.usize(..used.len())];
            let change = tamper(&mut changed, piece, &mut self.rng);
            if changed == original {
                continue;
            }
            let found = solver.verify(&model, &changed.to_string(), &token);
            let mut table = TableFile::new(&text, changed);
            match found {
                Ok(accepted) => {
                    let mishap =
                        self.first_mishap(&mut table, accepted.covered["start"].intervals());
                    assert_eq!(mishap, None, "verify accepts the table with {change}");
                    assert_ne!(accepted.table_id, verified.table_id, "{change}");
                    tally.accepted_tables += 1;
                }
                Err(seta::Error::No(_)) => {
                    let mishap =
                        self.first_mishap(&mut table, verified.covered["start"].intervals());
                    tally.refused_tables += 1;
                    tally.refused_and_unsafe += usize::from(mishap.is_some());
                }
                Err(error) => panic!("{change}: {error}"),
            }
        }
    }

    /// Law 3: the reported cost, or mean level, is that of the C.
    pub fn c_costs_what_is_reported(&mut self, tally: &mut Tally) {
        let start = &self.starts[2];
        let arguments = format!("{} --level {start}", self.case.arguments());
        let scenario = Scenario::new(start.to_f64(), MANY_PLANS, NO_FAULTS);
        let legs = self.case.system.run(&mut self.controller, &scenario).legs;
        let schedule = self.desk.json(&format!("schedule {arguments}"), 0);
        let achieved: fn(&[Leg]) -> f64 = match self.case.objective() {
            Objective::Cost => cost_rate,
            Objective::LongRunLowest => mean_level,
            _ => {
                let (miss, gap) =
                    (mean_level(&legs[..1]) - number(&schedule["mean"]), &self.exported["gap"]);
                return assert!(
                    miss.abs() <= number(gap) + 1e-6,
                    "the table misses by {miss}, not {gap}"
                );
            }
        };
        assert_eq!(schedule["table_id"], self.exported["table_id"], "schedule");
        let worst = number(&schedule["long_run"]);
        let best = schedule.get("long_run_from_best").map_or(worst, number);
        // A run that has not come round is judged by an average, in which its two ends still count.
        let (found, allowance) = match repeating_tail(&legs) {
            Some(cycle) => (achieved(cycle), 1e-5),
            None => (achieved(&legs[MANY_PLANS / 2..]), 0.02),
        };
        tally.exact_costs += usize::from(allowance < 0.01);
        let allowance = allowance * worst.abs().max(1.0);
        let is_reported = best - allowance <= found && found <= worst + allowance;
        assert!(is_reported, "the C achieves {found}, but {schedule} is reported");

        let run = self.desk.json(&format!("simulate {arguments} --cycles {PLANS}"), 0);
        assert_eq!(run["table_id"], self.exported["table_id"], "simulate");
        let (mean, cost) =
            (mean_level(&legs[..PLANS]), legs[..PLANS].iter().map(|leg| leg.cost).sum::<f64>());
        // A plant's model pays for a start at a plan's last instant one plan before the plant does.
        let fee = if self.case.settings.contains(&"fees") { 0.5 } else { 0.0 };
        let is_same = (number(&run["mean"]) - mean).abs() < 1e-6
            && (number(&run["cost"]) - cost).abs() < fee + 1e-6;
        assert!(is_same, "the C has the mean {mean} and costs {cost}, but simulate gives {run}");
        tally.long_runs += 1;
    }

    /// Law 4: all front ends give the same table, from any start level. Returns it as JSON.
    pub fn all_front_ends_agree(&mut self) -> String {
        let id = self.exported["table_id"].as_str().unwrap();
        assert_eq!(self.controller.table_id, id, "the C");
        let model = Model::parse(self.desk.read(MODEL)).unwrap();
        let from = |start: &Rational| model.with(&[Override::Level(start.to_string())]).unwrap();
        let solver = Solver::new().with(self.case.choices());
        let strategy = solver.strategy(&from(&self.starts[1]), &Token::new()).unwrap();
        assert_eq!(strategy.table_id(), id, "the library");
        #[cfg(feature = "gui")]
        {
            let mut window = seta::WindowDriver::new(&from(&self.starts[2]).to_ron());
            assert_eq!(
                window.exported_table_id(self.case.choices()).as_deref(),
                Ok(id),
                "the window"
            );
        }
        // A report takes as long as all the rest.
        if self.rng.u8(..4) == 0 {
            let report = format!(
                "report {} --level {} --out page.html",
                self.case.arguments(),
                self.starts[0]
            );
            assert_eq!(self.desk.json(&report, 0)["table_id"], id, "the report");
            assert!(self.desk.read("page.html").contains(id));
        }
        strategy.write(StrategyFormat::Json).unwrap()
    }
}
