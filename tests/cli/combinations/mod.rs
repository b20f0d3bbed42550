//! Checks Seta's promises where its features meet: on random plants and drawn models, with every
//! setting switched on or off independently.
//!
//! `settings` draws a `case`, and `laws` checks it against the simulators of `closed_loop`.
//! `SETA_SEEDS=100` tries a hundred times as many cases, and `SETA_SEED=17` only that one.
//! `SETA_FIRST_SEED=900` goes on from where an earlier run was stopped.
//! With `--nocapture`, the test prints how much it has checked.

mod case;
mod laws;
mod settings;
mod tampering;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::time::Duration;

use crate::Desk;
use case::{Case, Skip};
use laws::Subject;
use settings::{SETTINGS, draw};

const SEEDS: u64 = 20;
/// About one case in thirty takes most of a minute. None of the usual ones does, from this seed on.
const FIRST_SEED: u64 = 114;
/// For one table, under `SETA_SEEDS` alone. A few cases in a thousand would take half an hour each.
const TIME_LIMIT: Duration = Duration::from_secs(20);
/// The most cases that may be skipped, out of a hundred.
const MOST_SKIPPED: usize = 15;

/// How much was checked, so that the test cannot pass by checking nothing.
#[derive(Debug, Default)]
struct Tally {
    checked: usize,
    skipped: BTreeMap<Skip, usize>,
    /// For each setting, the checked cases in which it was on.
    settings: BTreeMap<&'static str, usize>,
    restarts: usize,
    /// Restarts after which a plan was proved before the next restart.
    recoveries: usize,
    cushions: usize,
    /// Tables that were tampered with. The simulator is run on the refused ones too, to show that it
    /// can tell an unsafe table.
    accepted_tables: usize,
    refused_tables: usize,
    refused_and_unsafe: usize,
    /// Long-run values that were compared, and those among them whose run came round exactly.
    long_runs: usize,
    exact_costs: usize,
}

impl Tally {
    fn add(&mut self, other: Self) {
        self.checked += other.checked;
        self.restarts += other.restarts;
        self.recoveries += other.recoveries;
        self.cushions += other.cushions;
        self.accepted_tables += other.accepted_tables;
        self.refused_tables += other.refused_tables;
        self.refused_and_unsafe += other.refused_and_unsafe;
        self.long_runs += other.long_runs;
        self.exact_costs += other.exact_costs;
        for (cause, count) in other.skipped {
            *self.skipped.entry(cause).or_default() += count;
        }
        for (name, count) in other.settings {
            *self.settings.entry(name).or_default() += count;
        }
    }

    fn assert_enough(&self, cases: usize) {
        assert!(100 * (cases - self.checked) <= MOST_SKIPPED * cases, "too many were skipped");
        for setting in SETTINGS {
            assert!(self.settings.contains_key(setting.name), "no case had {}", setting.name);
        }
        assert!(2 * self.recoveries > self.restarts && self.cushions > 0);
        assert!(self.accepted_tables > 0 && 3 * self.refused_and_unsafe > self.refused_tables);
        assert!(3 * self.long_runs > self.checked && 2 * self.exact_costs > self.long_runs);
    }
}

fn check(case: &mut Case, time_limit: Option<Duration>) -> Tally {
    let (desk, mut tally) = (Desk::new(), Tally::default());
    let upper = case.size_tank(&desk);
    let mut subject = match upper.and_then(|upper| Subject::new(case, &desk, upper, time_limit)) {
        Ok(subject) => subject,
        Err(cause) => return Tally { skipped: [(cause, 1)].into(), ..tally },
    };
    subject.c_keeps_its_promises(&mut tally);
    subject.all_front_ends_agree();
    subject.verified_tables_are_safe(&mut tally);
    subject.c_costs_what_is_reported(&mut tally);
    Tally { checked: 1, settings: case.settings.iter().map(|name| (*name, 1)).collect(), ..tally }
}

fn variable(name: &str) -> Option<u64> {
    Some(std::env::var(name).ok()?.parse().expect("a whole number"))
}

#[test]
fn every_promise_holds_under_every_combination_of_settings() {
    if let Some(seed) = variable("SETA_SEED") {
        let mut case = draw(seed);
        let found = catch_unwind(AssertUnwindSafe(|| check(&mut case, None)));
        return assert!(found.is_ok_and(|tally| tally.checked == 1), "{}", case.describe());
    }
    let cases = SEEDS * variable("SETA_SEEDS").unwrap_or(1);
    let time_limit = (cases > SEEDS).then_some(TIME_LIMIT);
    let first = variable("SETA_FIRST_SEED").unwrap_or(FIRST_SEED);
    let (seeds, tally) = (Mutex::new(first..first + cases), Mutex::new(Tally::default()));
    let failed: Mutex<Vec<u64>> = Mutex::default();
    let next_seed = || seeds.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = next_seed() {
                    if seed.is_multiple_of(100) {
                        println!("At seed {seed}.");
                    }
                    let mut case = draw(seed);
                    match catch_unwind(AssertUnwindSafe(|| check(&mut case, time_limit))) {
                        Ok(found) => tally.lock().unwrap().add(found),
                        Err(_) => {
                            println!("That was {}\n", case.describe());
                            failed.lock().unwrap().push(seed);
                        }
                    }
                }
            });
        }
    });
    let (tally, failed) = (tally.into_inner().unwrap(), failed.into_inner().unwrap());
    println!("{tally:#?}");
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    tally.assert_enough(cases as usize);
}
