//! Plants of real size, against the answers of linear and mixed-integer programs.

use serde_json::Value;
use seta::Rational;

use crate::Desk;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/plants");
/// The reference solver's own accuracy.
const REFERENCE_ERROR: f64 = 2e-4;
/// By how much the least bound may suffer from the schedules that the builder leaves out.
const LEFT_OUT_SHARE: f64 = 0.02;

/// A row of `expected.json`.
pub struct Case(pub Value);

pub fn cases() -> Vec<Case> {
    let text = std::fs::read_to_string(format!("{FIXTURES}/expected.json")).unwrap();
    serde_json::from_str::<Vec<Value>>(&text).unwrap().into_iter().map(Case).collect()
}

impl Case {
    pub fn flags(&self) -> &str {
        self.0["flags"].as_str().unwrap()
    }

    /// The profile's text. Those of the examples are in `models`.
    pub fn profile(&self, desk: &Desk) -> String {
        let file = self.0["file"].as_str().unwrap();
        std::fs::read_to_string(format!("{FIXTURES}/{file}")).unwrap_or_else(|_| desk.read(file))
    }
}

fn least_bound(desk: &Desk, profile: &str, flags: &str) -> f64 {
    desk.write("profile.csv", profile);
    desk.json(&format!("plant profile.csv {flags} --out plant.ron"), 0);
    let bound = desk.json("bound plant.ron", 0);
    bound["upper"].as_str().unwrap().parse::<Rational>().unwrap().to_f64()
}

#[test]
fn least_bounds_meet_the_references() {
    let desk = Desk::new();
    for case in cases() {
        let bound = || least_bound(&desk, &case.profile(&desk), case.flags());
        if let Some(least) = case.0["least_upper"].as_f64() {
            let found = bound();
            assert!((found - least).abs() < REFERENCE_ERROR, "{}: {found}", case.0);
        } else if let Some(enough) = case.0["least_upper_at_most"].as_f64() {
            let found = bound();
            assert!(found < enough * (1.0 + LEFT_OUT_SHARE), "{}: {found}", case.0);
        }
    }
}

#[test]
fn the_pump_may_start_with_the_cycle_or_run_through_its_end() {
    let desk = Desk::new();
    // With a power the model is made of chains, and without one the pump is a parallel path.
    for form in ["", "--power 1"] {
        for (rows, flags, least) in [
            ("1,2,1\n3,0,1", "--gap 1 --runs 1", 0.0),
            ("1,2,1\n3,0,1", "--gap 1 --max-runs 2", 0.0),
            ("1,2,1\n3,0,1", "--gap 1", 0.0),
            ("3,0,1\n1,2,1", "--gap 1 --max-runs 1", 0.0),
            ("1,2,1\n2,0,1\n1,2,1", "--gap 1 --max-runs 2", 0.0),
            // The pause across the cycle's end is just long enough, and then too short.
            ("0.5,0,1\n3,2,1\n2,0,1\n2,2,1\n0.5,0,1", "--gap 1 --max-runs 2", 0.0),
            ("0.5,0,1\n3,2,1\n2,0,1\n2,2,1\n0.5,0,1", "--gap 2 --max-runs 2", 2.0),
            ("1,2,1\n1,0,1\n1,2,1\n1,0,1", "--max-runs 1", 2.0),
            ("1,2,1\n1,0,1\n1,2,1\n1,0,1", "--max-runs 2", 0.0),
        ] {
            let profile = format!("duration (h),demand (l/h),price (EUR/kWh)\n{rows}\n");
            let flags = format!("--pump 2 --lower 0 --upper 9 {flags} {form}");
            assert_eq!(least_bound(&desk, &profile, &flags), least, "{rows}: {flags}");
        }
    }
}

#[test]
fn a_parameter_that_is_set_later_acts_as_if_the_plant_was_built_with_it() {
    let desk = Desk::new();
    let plant = "plant waterworks.csv --lower 523.5 --upper 1500 --max-runs 1 --read-every 6";
    desk.json(&format!("{plant} --pump 176 --noise 1% --timer 2min --out first.ron"), 0);
    desk.json(
        &format!("{plant} --pump 200 --noise 3% --timer 2min --sensor 4 --out second.ron"),
        0,
    );
    assert_eq!(
        desk.json("bound first.ron --set pump=200 --set noise=0.03 --sensor 4", 0)["upper"],
        desk.json("bound second.ron", 0)["upper"]
    );
}

#[test]
fn the_builder_says_what_it_took_and_left_out() {
    let desk = Desk::new();
    let plant = "plant waterworks.csv --pump 176 --lower 523.5 --upper 1500";
    let answer = desk.json(&format!("{plant} --gap 1 --max-runs 3 --out plant.ron"), 0);
    let notes = answer["notes"].to_string();
    assert!(notes.contains("prices are left out") && notes.contains("rare schedules"), "{notes}");
    assert_eq!((&answer["slots"], &answer["out"]), (&24.into(), &"plant.ron".into()));
    desk.refuses(&format!("{plant} --read-every 1s"), "limit of 20000 states");
    desk.refuses(&format!("{plant} --gap 1 --runs 13"), "13 runs do not fit");
}

#[test]
fn no_command_writes_over_its_own_input() {
    let desk = Desk::new();
    let [day, model] = ["first-day.csv", "running-example.ron"]
        .map(|name| std::fs::read(desk.path(name)).unwrap());
    for name in ["model.c", "model.svg", "model.csv"] {
        std::fs::hard_link(desk.path("running-example.ron"), desk.path(name)).unwrap();
    }
    let plant = "--pump 22 --lower 0 --upper 500";
    for command in [
        format!("plant first-day.csv {plant} --out first-day.csv"),
        format!("plant first-day.csv {plant} --out ./first-day.csv"),
        format!("plant long-slots.csv {plant} --prices first-day.csv --out first-day.csv"),
        "strategy running-example.ron --out model.c".into(),
        "plot running-example.ron winning --out model.svg".into(),
        "sweep running-example.ron --param upper=4:6:3 --out model.csv".into(),
    ] {
        let answer = desk.run(&command);
        assert!(
            answer.status == 2 && answer.err.contains("which is an input"),
            "{command}: {}",
            answer.err
        );
    }
    let mut piped = crate::desk::seta(&format!("plant - {plant} --out first-day.csv"));
    piped
        .current_dir(desk.path(""))
        .stdin(std::fs::File::open(desk.path("first-day.csv")).unwrap());
    assert_eq!(piped.output().unwrap().status.code(), Some(2));
    assert_eq!(
        ["first-day.csv", "running-example.ron"]
            .map(|name| std::fs::read(desk.path(name)).unwrap()),
        [day, model]
    );
    assert_eq!(desk.run("check pretty-printed.ron").status, 0);
}

#[test]
fn levels_rates_and_hours_may_be_given_in_their_own_terms() {
    let desk = Desk::new();
    std::fs::write(
        desk.path("day.csv"),
        "time,flow (l/s)\n00:00,10\n06:00,30\n12:00,20\n18:00,10\n",
    )
    .unwrap();
    std::fs::write(desk.path("prices.csv"), "time,EUR/MWh\n07:00,300\n22:00,100\n").unwrap();
    let automaton = |flags: &str| {
        let answer = desk.run(&format!("plant day.csv --lower 0 {flags}"));
        assert_eq!(answer.status, 0, "{flags}: {}", answer.err);
        let lines = answer.out.lines().skip_while(|line| !line.contains("states:"));
        let head =
            answer.out.lines().filter(|line| line.contains("params:") || line.contains("bounds:"));
        head.chain(lines).collect::<Vec<&str>>().join("\n")
    };
    for (own, bare) in [
        ("--upper 500m3 --pump 180m3/h --noise 3.6m3/h", "--upper 500000 --pump 50 --noise 1"),
        (
            "--upper 1Ml --pump '180+-18 m3/h' --pump 3000l/min+-5%",
            "--upper 1000000 --pump 50+-5 --pump 50+-5%",
        ),
        (
            "--upper 9 --mode low=72m3/h:1500W --tariff 0.1",
            "--upper 9 --mode low=20:1.5 --tariff 0.1",
        ),
        ("--upper 9 --pump 50 --slots 18:00-06:00", "--upper 9 --pump 50 --slots 1,4"),
        (
            "--upper 9 --pump 50 --power 2 --prices prices.csv",
            "--upper 9 --pump 50 --power 2 --tariff 22:00-07:00=0.1,0.3",
        ),
    ] {
        assert_eq!(automaton(own), automaton(bare), "{own}");
    }
    // Two hours before midnight and five after it must fill the tank for the other seventeen.
    desk.run(
        "plant day.csv --lower 0 --upper 2000m3 --pump 100 --slots 22:00-05:00 --out night.ron",
    );
    let bound: serde_json::Value =
        serde_json::from_str(&desk.run("bound night.ron --json").out).unwrap();
    assert!(bound.to_string().contains("\"1260000\""), "{bound}");
    let refusal = desk.run("plant day.csv --lower 0 --upper 9 --pump 5kW").err;
    assert!(refusal.contains("`kW` cannot be turned into `l/s`"), "{refusal}");
}
