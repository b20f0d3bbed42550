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
