//! From a spreadsheet to a verified controller in C.

use serde_json::{Value, json};
use seta::Rational;

use crate::Desk;
use crate::closed_loop::Planner;
use crate::closed_loop::compiled::Controller;
use crate::closed_loop::table_file::exact;

const PLANT: &str = "plant hydac-profile.csv --pump 2.2 --lower 4.9 --upper 25.1 --out pump.ron";

#[test]
fn the_hydac_rows_reproduce_the_reference_bounds() {
    let desk = Desk::new();
    for (flags, upper) in [
        ("", "467/80"),
        ("--noise 0.1", "3509/490"),
        ("--noise 0.1 --idle-noise", "3901/490"),
        ("--slots 2,4,6,8,10", "79/10"),
        ("--slots 2,4,6,8,10 --noise 0.1 --idle-noise", "99/10"),
        ("--gap 2 --runs 2 --margin 0.4", "81/10"),
        ("--gap 2 --runs 2 --margin 0.4 --noise 0.1 --idle-noise", "1257/110"),
    ] {
        desk.json(&format!("{PLANT} {flags}"), 0);
        assert_eq!(desk.json("bound pump.ron", 0)["upper"], upper, "{flags}");
    }
    desk.refuses(&format!("{PLANT} --slots 11"), "slots 1 to 10");
}

#[test]
fn ten_noisy_cycles_stay_safe_and_below_the_papers_figure() {
    let desk = Desk::new();
    for noise in ["nominal", "low", "high", "random"] {
        let run = desk.json(
            &format!("simulate hydac-h1-noise.ron --tight --level 8.3 --cycles 10 --noise {noise}"),
            0,
        );
        assert_eq!(run["violations"], 0);
        assert!(noise != "nominal" || run["accumulated"].as_f64().unwrap() <= 1200.21);
    }
}

#[test]
fn schedules_say_what_is_proved() {
    let desk = Desk::new();
    let short = desk.json("schedule running-example.ron --state s2 --level 2 --windows", 0);
    assert_eq!(
        (&short["delays"], &short["end"], &short["optimal"]),
        (&json!(["1/2", "1/2"]), &json!(["2", "2"]), &json!(true))
    );
    assert_eq!(
        desk.json("schedule hydac-latency.ron --level 8", 0)["delays"].as_array().unwrap().len(),
        14
    );
    assert_eq!(
        desk.json("schedule three-rates.ron --pin 1=1/3", 0)["windows"][1]["times"],
        json!([["2/3", "5/6"]])
    );
    assert_eq!(desk.json("schedule two-islands.ron --level 5", 1)["verdict"], "no");
}

#[test]
fn a_profile_becomes_verified_c() {
    let desk = Desk::new();
    let name = r#"a "b" */ ??/ \ é @STEPS@"#;
    desk.json(&format!("{PLANT} --noise 0.1 --name '{name}'"), 0);
    for ending in ["json", "csv"] {
        assert!(
            desk.json(&format!("strategy pump.ron --tight --out pump.{ending}"), 0)["gap"]
                .as_f64()
                .unwrap()
                <= 0.005
        );
    }
    assert_eq!(desk.json("verify pump.ron pump.json", 0)["verdict"], "yes");
    assert!(
        desk.json("verify pump.ron pump.json --set pump=2.1", 1)["reason"]
            .as_str()
            .unwrap()
            .contains("piece 1")
    );
    assert!(desk.read("pump.csv").lines().nth(1).unwrap().starts_with("start,1,4.9,"));

    let mut controller = Controller::of(&desk, "pump.ron --tight");
    assert!(controller.name == name && controller.datasheet.delay_error < 1e-9);
    let table: Value = serde_json::from_str(&desk.read("pump.json")).unwrap();
    for piece in table["pieces"]["start"].as_array().unwrap() {
        for share in ["1/7", "1/2", "99/100"].map(|share| share.parse::<Rational>().unwrap()) {
            let blend = |from: &Value, to: &Value| exact(from) + (exact(to) - exact(from)) * &share;
            let [from, to] =
                ["delays_at_from", "delays_at_to"].map(|key| piece[key].as_array().unwrap());
            // Each slot has the steps off, on and off.
            let mut expected: Vec<(Rational, u64)> = Vec::new();
            for (step, delay) in from.iter().zip(to).map(|(a, b)| blend(a, b)).enumerate() {
                let on = u64::from(step % 3 == 1);
                match expected.last_mut() {
                    Some((sum, was_on)) if *was_on == on => *sum += delay,
                    _ => expected.extend((delay != 0.into()).then_some((delay, on))),
                }
            }
            let level = blend(&piece["from"], &piece["to"]).to_f64();
            let steps = controller.plan(0, level).unwrap().steps;
            let agrees = |(computed, exact): (&(f64, u64), &(Rational, u64))| {
                computed.1 == exact.1
                    && (computed.0 - exact.0.to_f64()).abs() <= controller.datasheet.delay_error
            };
            assert!(
                steps.len() == expected.len() && steps.iter().zip(&expected).all(agrees),
                "from {level}"
            );
        }
    }
    for (level, is_proved) in
        [(4.9 - 1e-14, true), (4.9 - 1e-8, false), (7.17, false), (1e300, false)]
    {
        assert_eq!(controller.plan(0, level).unwrap().is_proved, is_proved, "{level}");
    }
    for (state, level) in [(0, f64::NAN), (0, f64::INFINITY), (1, 5.0)] {
        assert!(controller.plan(state, level).is_none(), "{state} {level}");
    }
}

#[test]
fn rounding_does_not_add_up_from_plan_to_plan() {
    let mut controller = Controller::of(&Desk::new(), "hydac-h1.ron --tight");
    // Thousands of times what doubles lose, and always on the same side.
    let (mut level, loss) = (4.9, 2e-11);
    for cycle in 0..1000 {
        let plan = controller.plan(0, level).unwrap();
        assert!(
            plan.is_proved && level >= 4.9 - controller.datasheet.level_error,
            "{level} in cycle {cycle}"
        );
        let pumping: f64 = plan.steps.iter().map(|&(delay, actions)| delay * actions as f64).sum();
        level += 2.2 * pumping - 14.2 - loss;
    }
}

#[test]
fn the_c_joins_no_steps_that_are_the_controllers_choice() {
    let desk = Desk::new();
    let model = |steps: &str| {
        format!(
            r#"(version: 1, clocks: ["x"], bounds: (lower: "0", upper: "9"), initial: (state: "s"),
            states: [(name: "s")], segments: [(from: "s", to: "s", steps: [{steps}])])"#
        )
    };
    for (steps, level, expected) in [
        // Without actions, only its place tells what a delay is for.
        (r#"(rate: "1"), (rate: "-1", guard: "x == 2")"#, 9.0, &[(0.0, 0), (2.0, 0)][..]),
        // One action at two rates.
        (
            r#"(rate: "1", action: "a"), (rate: "-1", action: "a", guard: "x == 2")"#,
            0.0,
            &[(1.0, 1), (1.0, 1)],
        ),
        // An action that takes no time.
        (
            r#"(action: "a", invariant: "x <= 0", update: "2"), (rate: "-1", guard: "x == 2")"#,
            0.0,
            &[(0.0, 1), (2.0, 0)],
        ),
    ] {
        desk.write("model.ron", model(steps));
        let plan = Controller::of(&desk, "model.ron").plan(0, level).unwrap();
        assert_eq!(plan.steps, expected, "{steps}");
    }
}

#[test]
fn the_c_holds_64_actions_and_refuses_more() {
    let desk = Desk::new();
    for count in [64, 65] {
        let step =
            |index: usize| format!(r#"(action: "a{index:02}", guard: "x == 1", reset: ["x"]),"#);
        let model = format!(
            r#"(version: 1, clocks: ["x"], bounds: (lower: "0", upper: "1"), initial: (state: "s"),
            states: [(name: "s")], segments: [(from: "s", to: "s", steps: [{}])])"#,
            (0..count).map(step).collect::<String>()
        );
        desk.write(&format!("{count}.ron"), model);
    }
    assert_eq!(Controller::of(&desk, "64.ron").plan(0, 0.5).unwrap().steps[63], (1.0, 1 << 63));
    desk.refuses("strategy 65.ron --out 65.c", "limit of 64");
    desk.json("strategy 65.ron --out 65.csv", 0);
    assert!(!desk.path("65.c").exists() && desk.read("65.csv").contains("a64"));
}

#[test]
fn the_csv_has_one_row_for_each_run() {
    let desk = Desk::new();
    let flags = "--pump 176 --lower 523.5 --upper 1500 --power 33 --gap 1 --max-runs 2";
    desk.json(&format!("plant waterworks.csv {flags} --out plant.ron"), 0);
    desk.json("strategy plant.ron --out plant.csv", 0);
    let mut table = csv::Reader::from_path(desk.path("plant.csv")).unwrap();
    assert_eq!(&table.headers().unwrap()[12], "next_state");
    let rows: Vec<csv::StringRecord> = table.records().map(Result::unwrap).collect();
    for runs in rows.chunk_by(|a, b| (&a[0], &a[1]) == (&b[0], &b[1])) {
        // Two starts, and perhaps a run that began the day before.
        assert!(runs.len() <= 3, "{runs:?}");
        let time = |row: &csv::StringRecord, column: usize| row[column].parse::<f64>().unwrap();
        for pair in runs.windows(2) {
            assert!(time(&pair[1], 6) - time(&pair[0], 7) >= 1.0 - 1e-9, "{pair:?}");
        }
    }
}

#[test]
fn the_comparison_sets_computed_beside_quoted() {
    let rows = Desk::new().json("compare --runs 1", 0)["rows"].take();
    for (row, mean, quoted) in
        [(0, 5.186, "5.43"), (1, 5.840, "6.15"), (2, 5.875, "6.12"), (3, 6.945, "7.24")]
    {
        assert!((rows[row]["computed"]["worst_mean"].as_f64().unwrap() - mean).abs() < 0.001);
        assert_eq!(
            (&rows[row]["quoted"]["worst_mean"], &rows[row]["computed"]["violations"]),
            (&json!(quoted), &json!(0))
        );
    }
    assert_eq!(rows[6]["computed"]["accumulated"].as_f64().unwrap().round(), 3012.0);
    for (row, mean) in [(10, 7.348), (11, 7.223)] {
        let computed = &rows[row]["computed"];
        assert!((computed["worst_mean"].as_f64().unwrap() - mean).abs() < 0.002, "{computed}");
        let [lowest, highest] = [0, 1].map(|end| exact(&computed["stable"][0][end]).to_f64());
        assert!(lowest <= 5.2 && highest >= 8.1 && computed["violations"] == 0, "{computed}");
    }
}
