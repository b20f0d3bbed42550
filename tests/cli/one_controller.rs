//! Each model has one table, which every command describes and `simulate --strategy` runs.

use serde_json::Value;
use seta::{Model, Override, Run, Solver, Token, Trial};

use crate::Desk;
use crate::closed_loop::plant::Plant;
use crate::closed_loop::table_file::exact;
use crate::reference_plants::Trial as Compiled;

const FLAT: &str =
    "plant flat.csv --lower 0 --upper 200 --pump 23 --power 5 --noise 10% --read-every 1";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_table_does_not_depend_on_where_a_run_starts() {
    let desk = Desk::new();
    desk.json(&format!("{FLAT} --out any.ron"), 0);
    desk.json(&format!("{FLAT} --level 82 --out started.ron"), 0);
    let id = desk.json("strategy any.ron --out table.json", 0)["table_id"].clone();
    for command in [
        "strategy started.ron --out table.csv",
        "strategy any.ron --level [150,200] --out table.c",
        "schedule started.ron --settled",
        "schedule any.ron --level 82 --state 06:00",
        "simulate any.ron --level 82",
        "simulate started.ron --outage 1:2",
        "verify started.ron table.json",
        "report started.ron --out page.html",
    ] {
        assert_eq!(desk.json(command, 0)["table_id"], id, "{command}");
    }
    for file in ["table.json", "table.csv", "table.c", "page.html"] {
        assert!(desk.read(file).contains(id.as_str().unwrap()), "{file}");
    }
    assert_ne!(desk.json("schedule started.ron --cushion 5%", 0)["table_id"], id);
    // A searched or a pinned plan is not the table's, and does not claim to be.
    for command in ["schedule started.ron --objective lowest", "schedule started.ron --pin 1=0.5"] {
        assert!(desk.json(command, 0).get("table_id").is_none(), "{command}");
    }
}

#[test]
fn a_start_level_that_only_its_own_search_proves_gets_plans_but_changes_no_table() {
    let desk = Desk::new();
    let exported = desk.json("strategy endless-gaps.ron --tolerance 1 --out table.json", 0);
    let proved = exported["winning"]["a"].as_array().unwrap();
    // The winning intervals go on towards 1, each half as far from it as the one before.
    let one = seta::Rational::from(1);
    let last =
        proved.iter().map(|levels| exact(&levels[0])).filter(|level| *level < one).max().unwrap();
    let level = &one - (&one - last) / seta::Rational::from(8);
    let model = format!("endless-gaps.ron --tolerance 1 --level {level}");
    assert_eq!(desk.json(&format!("solve {model}"), 0)["verdict"], "yes");
    assert_eq!(desk.json(&format!("simulate {model} --cycles 5"), 0)["violations"], 0);
    let started = desk.json(&format!("strategy {model} --out started.json"), 0);
    assert_eq!(started["table_id"], exported["table_id"]);
    assert!(started["cautions"].to_string().contains("does not cover the model's own start"));
}

/// Memory makes this controller take the battery for fuller than it is.
#[test]
fn under_spill_and_a_sensor_the_reported_cost_follows_the_true_level() {
    let desk = Desk::new();
    let flags = "--pump 2 --power 2 --lower 1 --upper 3.5 --sensor 0.5 --spill --read-every 4";
    let plant = Plant::daily(&desk.read("solar.csv"), flags);
    plant.build(&desk);
    let settled = desk.json("schedule plant.ron --settled --level 3", 0);
    let compiled = Compiled::of(&desk, "plant.ron").cost(&plant, [5, 20]);
    for cost in [24.0 * number(&settled["long_run"]), number(&settled["cost"]), compiled] {
        assert!((cost - 5.556).abs() < 1e-6, "{cost} in {settled}");
    }
    assert!(settled["level"] == 3.0 && settled["long_run_optimal"] == false, "{settled}");
}

#[test]
fn a_strategy_file_is_verified_and_then_run() {
    let desk = Desk::new();
    desk.json("strategy waterworks.ron --cushion 10% --sensor 5 --out table.json", 0);
    for flags in ["--noise random --cycles 60", "--for 3d --disturb 30:36=-150"] {
        let own =
            desk.json(&format!("simulate waterworks.ron --sensor 5 --cushion 10% {flags}"), 0);
        let run = desk
            .json(&format!("simulate waterworks.ron --sensor 5 --strategy table.json {flags}"), 0);
        for key in ["cost", "min", "max", "starts", "alarms"] {
            assert!((number(&run[key]) - number(&own[key])).abs() < 1e-6, "{key}: {run} {own}");
        }
        assert_eq!(run["table_id"], own["table_id"]);
    }
    let with_file = "simulate waterworks.ron --sensor 5 --strategy table.json";
    for (change, cause) in [("--set pump=150", "piece"), ("--level 400", "has no plan for 400 m3")]
    {
        let refused = desk.json(&format!("{with_file} {change}"), 1);
        assert!(refused["reason"].as_str().unwrap().contains(cause), "{refused}");
    }
    desk.refuses(
        "simulate waterworks.ron --strategy waterworks.csv",
        "waterworks.csv: this is not a strategy in JSON",
    );
    desk.json("report waterworks.ron --sensor 5 --strategy table.json --out page.html", 0);
    assert!(desk.read("page.html").contains("which is not the controller of this report"));

    let model =
        Model::example("waterworks").unwrap().with(&[Override::Sensor("5".into())]).unwrap();
    let mut trial = Trial::default();
    trial.set_strategy(desk.read("table.json"), "table.json");
    let run = Solver::new().trial(&model, Run::default(), &trial, &Token::new()).unwrap();
    assert_eq!(desk.json(with_file, 0)["table_id"], run.table_id.unwrap());
}

/// The table leads every level to a single one with a long fraction, where resting is free.
#[test]
fn a_run_of_a_table_meets_the_piece_that_a_plan_aims_at() {
    let desk = Desk::new();
    desk.write(
        "aim.ron",
        r#"(version: 1, clocks: ["x"], bounds: (lower: "0", upper: "10"),
            initial: (state: "s", level: "4"), states: [(name: "s")], segments: [
            (name: "move", from: "s", to: "s",
             steps: [(rate: "1", fee: "1"), (rate: "-1", guard: "x == 2")]),
            (name: "rest", from: "s", to: "s", steps: [(guard: "x == 2")])])"#,
    );
    // The fraction halves / 2 + more / 3^30, which is long enough for a run to shorten it.
    let long = |halves: i64, more: i64| {
        let parts = 3_i64.pow(30);
        format!("{}/{}", halves * parts + 2 * more, 2 * parts)
    };
    let table = serde_json::json!({
        "version": 1, "lower": "0", "upper": "10", "winning": {"s": [["4", "6"]]},
        "pieces": {"s": [
            {"from": long(10, 2), "to": long(10, 2), "segment": "rest",
             "delays_at_from": ["2"], "delays_at_to": ["2"]},
            {"from": "4", "to": "6", "segment": "move",
             "delays_at_from": [long(3, 1), long(1, -1)], "delays_at_to": [long(1, 1), long(3, -1)]},
        ]},
    });
    desk.write("aim.json", table.to_string());
    assert_eq!(desk.json("simulate aim.ron --strategy aim.json --cycles 10", 0)["cost"], 1.0);
}

#[test]
fn a_file_that_was_changed_does_not_keep_its_id() {
    let desk = Desk::new();
    let id = desk.json("strategy two-islands.ron --out table.json", 0)["table_id"].clone();
    // A piece that is given twice changes the table, and leaves it safe.
    let mut table: Value = serde_json::from_str(&desk.read("table.json")).unwrap();
    let pieces = table["pieces"]["a"].as_array_mut().unwrap();
    pieces.insert(0, pieces[0].clone());
    desk.write("table.json", table.to_string());
    let verified = desk.json("verify two-islands.ron table.json", 0);
    assert_ne!(verified["table_id"], id);
    assert!(verified["cautions"].to_string().contains("has been changed since"), "{verified}");
}

#[test]
fn a_level_in_a_flag_may_have_a_unit_and_a_run_stays_within_floats() {
    let desk = Desk::new();
    let id =
        |flags: &str| desk.json(&format!("schedule waterworks.ron {flags}"), 0)["table_id"].clone();
    assert_eq!(
        id("--cushion 5m3 --margin 1000l --sensor 2m3 --lower 500m3 --upper 1.4Ml --level 900m3"),
        id("--cushion 5 --margin 1 --sensor 2 --lower 500 --upper 1400 --level 900")
    );
    desk.refuses(
        "solve waterworks.ron --cushion 5kWh",
        "--cushion 5kWh: `kWh` cannot be turned into `m3`",
    );
    desk.refuses(
        "simulate waterworks.ron --disturb=0:40=-1e300*1e300",
        "beyond the limit of 1e100",
    );
    let huge = "--upper 1e300*1e300 --level 1e300*1e100";
    desk.refuses(&format!("simulate three-rates.ron {huge}"), "beyond the range of a double");
}

/// `arguments` are a model and its settings.
#[track_caller]
fn assert_schedules_within_the_gap(desk: &Desk, arguments: &str, levels: &[&str]) {
    let table = desk.json(&format!("strategy {arguments} --out table.json"), 0);
    let model = arguments.split(' ').next().unwrap();
    for level in levels {
        let answer = |command: &str| desk.json(&format!("{command} --level {level}"), 0);
        let tabled = answer(&format!("simulate {model} --strategy table.json --cycles 1"));
        for command in ["schedule", "simulate --cycles 1"] {
            let searched = answer(&format!("{command} {arguments}"));
            let miss = searched["mean"].as_f64().unwrap() - tabled["mean"].as_f64().unwrap();
            assert!(miss.abs() <= table["gap"].as_f64().unwrap(), "{command}: {miss} from {level}");
            assert!(searched["table_id"].is_null(), "{command} has searched");
        }
    }
}

/// Near the top, the table changes from pumping first to pumping last. Between those two, the
/// search finds that it is best to pump in the middle of the hour.
#[test]
fn the_gap_holds_where_the_best_plan_changes_its_shape() {
    let levels = ["1380", "1400", "1430", "1490", "1494", "1498"];
    assert_schedules_within_the_gap(&Desk::new(), "waterworks.ron --objective highest", &levels);
}

#[test]
fn the_gap_holds_where_the_table_is_better_than_the_search() {
    let desk = Desk::new();
    let build = |rows: &str, flags: &str| {
        desk.write("profile.csv", format!("duration (h),demand (l/h)\n{rows}"));
        desk.json(&format!("plant profile.csv --pump=4 --lower 0 {flags} --out plant.ron"), 0);
    };
    // Under spill, the search misses the best plan from this level, but not from its neighbours.
    build("2,0\n3,0\n2,1.5\n1,7\n", "--pump=-4 --sensor 0.5 --spill --reserve 1-2=2 --upper 6");
    assert_schedules_within_the_gap(&desk, "plant.ron --tolerance 0.05", &["329/64"]);
    // One piece joins several of the policy's, and passes through better plans than they do.
    build("3,0\n2,1.5\n1,3\n", "--timer 0.02 --cushion 5% --slots 1,2 --upper 5.625");
    let arguments = "plant.ron --objective highest --tolerance 0.05";
    assert_schedules_within_the_gap(&desk, arguments, &["5.46", "5.5"]);
}

/// Noise could keep this level outside the cushion for ever, but the nominal run gets inside.
#[test]
fn a_run_that_reaches_the_cushion_unaided_is_reported_at_the_cushions_cost() {
    let desk = Desk::new();
    desk.write("profile.csv", "duration (h),demand (l/h),price (EUR/kWh)\n2,0,1\n2,2,3\n1,1,2\n");
    let flags = "--pump=4 --power 2 --pump=-4 --power 2 --lower 0 --upper 3.322265625 --noise 0.1 \
                 --margin 0.25 --read-every 1.25 --cushion 0.25 --max-runs 1";
    desk.json(&format!("plant profile.csv {flags} --out plant.ron"), 0);
    let run = desk.json("simulate plant.ron --level 1.5 --cycles 1600", 0);
    let [cost, duration] = ["cost", "duration"].map(|key| run[key].as_f64().unwrap());
    let reported = desk.json("schedule plant.ron --level 1.5", 0)["long_run"].as_f64().unwrap();
    assert!((cost / duration - reported).abs() < 0.005, "{reported} for {run}");
}
