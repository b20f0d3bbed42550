//! The four laws. Each panics with what it found.

use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::Value;
use seta::{
    Interval, Model, Objective, Override, Rational, Solver, Strategy, StrategyFormat, Token,
};

use super::Tally;
use super::case::{Case, MODEL, Skip, System, is_small};
use super::tampering::tamper;
use crate::Desk;
use crate::closed_loop::compiled::{Build, Controller, OTHER_BUILDS};
use crate::closed_loop::table_file::TableFile;
use crate::closed_loop::{ALL_FAULTS, Leg, Log, NO_FAULTS, Scenario, cost_rate, mean_level};

/// The length of most runs, and of those that must settle or get inside a cushion.
const PLANS: usize = 30;
const MANY_PLANS: usize = 400;
/// The manual allows so many plans for the way into a cushion.
const WAY_INTO_A_CUSHION: usize = 200;
const TAMPERED_TABLES: usize = 4;
const SEARCHED_LEVELS: usize = 4;
/// One large model in so many is solved again by a second front end.
const LARGE_MODEL_RARITY: u8 = 6;

/// A case whose controller the library has exported, from a model with a start level.
pub struct Subject<'a> {
    case: &'a Case,
    desk: &'a Desk,
    upper: f64,
    /// Without a start level.
    model: Model,
    strategy: Strategy,
    controller: Controller,
    /// The lowest and the highest safe level.
    extreme_starts: [Rational; 2],
    /// The model's start level, and what the C does from there if all goes as forecast.
    start: Rational,
    nominal: Vec<Leg>,
    rng: Rng,
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

fn starting_at(model: &Model, level: &Rational) -> Model {
    model.with(&[Override::Level(level.to_string())]).unwrap()
}

#[track_caller]
fn assert_no_mishap(log: &Log, circumstances: impl std::fmt::Debug) {
    assert!(log.mishaps.is_empty(), "{:?} in {circumstances:?}", log.mishaps[0]);
}

/// Whether they begin in one state, and at one level but for rounding.
fn begin_alike(one: &Leg, other: &Leg) -> bool {
    one.state == other.state && (one.level - other.level).abs() < 1e-9
}

/// The last legs, if they end in the state and at the level in which they began.
fn repeating_tail(legs: &[Leg]) -> Option<&[Leg]> {
    let (last, earlier) = legs.split_last()?;
    Some(&earlier[earlier.iter().rposition(|leg| begin_alike(leg, last))?..])
}

impl<'a> Subject<'a> {
    /// It gives up if the table is not ready within `time_limit`.
    pub fn new(
        case: &'a Case,
        desk: &'a Desk,
        upper: f64,
        time_limit: Option<Duration>,
    ) -> Result<Self, Skip> {
        let (model, token) = (Model::parse(desk.read(MODEL)).unwrap(), Token::new());
        let solver = Solver::new().with(case.choices());
        let solution = solver.solve(&model, &token);
        let safe = solution.winning("start").unwrap().intervals();
        assert!(!safe.is_empty(), "the bound with a safe start level has none");
        let extreme_starts = [safe[0].lo.clone(), safe[safe.len() - 1].hi.clone()];
        let start = &safe[0].lo + (&safe[0].hi - &safe[0].lo) * "3/7".parse::<Rational>().unwrap();
        let began = Instant::now();
        let token = time_limit.map_or(token, Token::with_timeout);
        let strategy = solver.strategy(&starting_at(&model, &start), &token);
        if time_limit.is_some_and(|limit| began.elapsed() >= limit) {
            return Err(Skip::TooSlow);
        }
        let strategy = strategy.unwrap();
        desk.write("controller.c", strategy.write(StrategyFormat::C).unwrap());
        desk.write("table.json", strategy.write(StrategyFormat::Json).unwrap());
        let (mut controller, rng) =
            (Controller::built(desk, Build::Wide), Rng::with_seed(case.seed));
        let scenario = Scenario::new(start.to_f64(), MANY_PLANS, NO_FAULTS);
        let nominal = case.system.run(&mut controller, &scenario).legs;
        Ok(Self {
            case,
            desk,
            upper,
            model,
            strategy,
            controller,
            extreme_starts,
            start,
            nominal,
            rng,
        })
    }

    fn extreme_starts(&self) -> [f64; 2] {
        self.extreme_starts.each_ref().map(Rational::to_f64)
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

    /// The cushion that the controller says it keeps from every level, if any.
    fn promised_cushion(&self) -> Option<f64> {
        let cautions = self.strategy.verification().cautions.join("\n");
        if cautions.contains("does not get inside the cushion") {
            return None;
        }
        let asked = self.case.system.cushion()?;
        let kept = match (
            cautions.split_once("the largest that can is used: "),
            asked.strip_suffix('%'),
        ) {
            (Some((_, rest)), _) => rest.split_whitespace().next()?.parse().unwrap(),
            (None, Some(percent)) => self.upper * percent.parse::<f64>().unwrap() / 100.0,
            (None, None) => asked.parse().unwrap(),
        };
        (kept > 0.0).then_some(kept)
    }

    fn cushion_is_kept(&mut self, tally: &mut Tally) {
        let Some(kept) = self.promised_cushion() else { return };
        let spills = self.case.settings.contains(&"spill");
        let keeps = |leg: &Leg, cushion: f64| {
            let most = if spills { self.upper } else { self.upper - cushion };
            cushion - 1e-6 <= leg.least && leg.most <= most + 1e-6
        };
        for (faults, level) in
            ALL_FAULTS[1..5].iter().zip(self.extreme_starts().into_iter().cycle())
        {
            let scenario = Scenario::new(level, WAY_INTO_A_CUSHION + PLANS, *faults);
            let log = self.case.system.run(&mut self.controller, &scenario);
            assert_no_mishap(&log, scenario);
            for pair in log.legs[WAY_INTO_A_CUSHION - 1..].windows(2) {
                let (before, leg) = (&pair[0], &pair[1]);
                // As the manual says, rounding can carry a repeating plan past the cushion's edge.
                // The way back from there uses an eighth of the cushion at most.
                let has_drifted = keeps(before, kept) && begin_alike(before, leg);
                let due = if has_drifted { kept * 7.0 / 8.0 } else { kept };
                assert!(
                    keeps(leg, due),
                    "{leg:?} is outside the cushion of {kept}, in {scenario:?}"
                );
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
    pub fn verified_tables_are_safe(&mut self, tally: &mut Tally) {
        let (text, json) = (self.desk.read(MODEL), self.desk.read("table.json"));
        let original: Value = serde_json::from_str(&json).unwrap();
        let (model, solver, token) = (self.model.clone(), Solver::new(), Token::new());
        let verified = self.strategy.verification();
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
    pub fn c_costs_what_is_reported(&self, tally: &mut Tally) {
        self.assert_simulates_as_the_c(&format!("{MODEL} --strategy table.json"));
        let Some(reported) = self.strategy.long_run() else {
            return assert!(!self.case.objective().is_long_run());
        };
        let achieved =
            if self.case.objective() == Objective::Cost { cost_rate } else { mean_level };
        // A run that has not come round is judged by an average, in which its two ends still count.
        let (found, allowance) = match repeating_tail(&self.nominal) {
            Some(cycle) => {
                tally.exact_costs += 1;
                (achieved(cycle), 1e-5)
            }
            None => (achieved(&self.nominal[MANY_PLANS / 2..]), 0.02),
        };
        let allowance = allowance * reported.value.abs().max(1.0);
        let (least, most) =
            (reported.value.min(reported.from_best), reported.value.max(reported.from_best));
        let is_reported = (least - allowance..=most + allowance).contains(&found);
        assert!(is_reported, "the C achieves {found}, but {reported:?} is reported");
        tally.long_runs += 1;
    }

    fn assert_simulates_as_the_c(&self, arguments: &str) {
        let run = self
            .desk
            .json(&format!("simulate {arguments} --level {} --cycles {PLANS}", self.start), 0);
        assert_eq!(run["table_id"], self.controller.table_id, "simulate {arguments}");
        let legs = &self.nominal[..PLANS];
        let (mean, cost) = (mean_level(legs), legs.iter().map(|leg| leg.cost).sum::<f64>());
        // A plant's model pays for a start at a plan's last instant one plan before the plant does.
        let fee = if self.case.settings.contains(&"fees") { 0.5 } else { 0.0 };
        let is_same = (number(&run["mean"]) - mean).abs() < 1e-6
            && (number(&run["cost"]) - cost).abs() < fee + 1e-6;
        assert!(
            is_same,
            "the C has the mean {mean} and costs {cost}, but simulate {arguments} gives {run}"
        );
    }

    /// Law 4: all front ends describe the library's table, from any start level. Each must solve the
    /// model anew, so a large model is given to only one of them, and only now and then.
    pub fn all_front_ends_agree(&mut self) {
        assert_eq!(self.controller.table_id, self.strategy.table_id(), "the C");
        self.searches_stay_within_the_gap();
        let mut front_ends: Vec<fn(&Self)> = vec![Self::command_line_exports_it];
        #[cfg(feature = "gui")]
        front_ends.push(Self::window_exports_it);
        let commands: [fn(&Self); 3] =
            [Self::schedule_follows_it, Self::simulate_runs_it, Self::report_names_it];
        front_ends.extend(self.rng.choice(commands));
        if !is_small(self.desk) {
            let is_due = self.rng.u8(..LARGE_MODEL_RARITY) == 0;
            let chosen = self.rng.choice(front_ends);
            front_ends = if is_due { Vec::from_iter(chosen) } else { Vec::new() };
        }
        for agrees in front_ends {
            agrees(self);
        }
    }

    /// An objective that looks one plan ahead searches from the exact level.
    fn searches_stay_within_the_gap(&mut self) {
        if self.case.objective().is_long_run() {
            return;
        }
        let (solver, gap) = (Solver::new().with(self.case.choices()), self.strategy.gap());
        let safe = &self.strategy.verification().covered["start"];
        for _ in 0..if is_small(self.desk) { SEARCHED_LEVELS } else { 1 } {
            let range = self.rng.choice(safe.intervals()).unwrap();
            let share: Rational = format!("{}/64", self.rng.u8(1..64)).parse().unwrap();
            let level = &range.lo + (&range.hi - &range.lo) * share;
            let searched = solver.schedule(&self.model, "start", &level, &Token::new()).unwrap();
            let scenario = Scenario::new(level.to_f64(), 1, NO_FAULTS);
            let legs = self.case.system.run(&mut self.controller, &scenario).legs;
            let miss = mean_level(&legs) - searched.mean.to_f64();
            assert!(miss.abs() <= gap + 1e-6, "from {level}, {miss} is beyond the gap of {gap}");
        }
    }

    fn command_line_exports_it(&self) {
        let exported =
            self.desk.json(&format!("strategy {} --out again.c", self.case.arguments()), 0);
        assert_eq!(exported["table_id"], self.controller.table_id, "strategy");
        assert!(self.desk.read("again.c") == self.desk.read("controller.c"), "the C differs");
    }

    #[cfg(feature = "gui")]
    fn window_exports_it(&self) {
        let model = starting_at(&self.model, &self.extreme_starts[1]);
        let id = seta::WindowDriver::new(&model.to_ron()).exported_table_id(self.case.choices());
        assert_eq!(id.as_ref(), Ok(&self.controller.table_id), "the window");
    }

    fn schedule_follows_it(&self) {
        let command = format!("schedule {} --level {}", self.case.arguments(), self.start);
        let schedule = self.desk.json(&command, 0);
        let (miss, gap) = (
            self.nominal[0].area / self.nominal[0].duration - number(&schedule["mean"]),
            self.strategy.gap(),
        );
        match self.strategy.long_run() {
            Some(long_run) => {
                assert_eq!(schedule["table_id"], self.controller.table_id, "schedule");
                assert!(
                    (number(&schedule["long_run"]) - long_run.value).abs() < 1e-9
                        && miss.abs() < 1e-6,
                    "{schedule}"
                );
            }
            // It searches from the exact level.
            None => {
                assert!(miss.abs() <= gap + 1e-6, "the table misses by {miss}, and states {gap}")
            }
        }
    }

    fn simulate_runs_it(&self) {
        match self.strategy.long_run() {
            Some(_) => self.assert_simulates_as_the_c(&self.case.arguments()),
            None => self.schedule_follows_it(),
        }
    }

    fn report_names_it(&self) {
        let (arguments, id) = (self.case.arguments(), &self.controller.table_id);
        let command =
            format!("report {arguments} --level {} --out page.html", self.extreme_starts[0]);
        assert_eq!(self.desk.json(&command, 0)["table_id"], *id, "the report");
        assert!(self.desk.read("page.html").contains(id));
    }
}
