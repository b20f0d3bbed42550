//! Costs and the long run, on the command line and in the library.

use serde_json::Value;
use seta::{Model, Solver, Token};

use crate::Desk;

const TARIFF: &str = include_str!("../fixtures/tariff.ron");

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("tariff.ron", TARIFF);
    desk
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!(
        value.as_f64().is_some_and(|it| (it - expected).abs() < 1e-6),
        "{value}, not {expected}"
    );
}

#[test]
fn a_model_with_costs_gets_the_cheapest_controller() {
    let desk = desk();
    let table = desk.json("strategy tariff.ron --out table.json", 0);
    assert_near(&table["long_run"], 0.5);
    assert_near(&table["long_run_at_least"], 0.5);
    desk.says("strategy tariff.ron --out table.json", "Long-run cost: 1 € per 2 h (optimal).");
    assert_near(&desk.json("schedule tariff.ron", 0)["cost"], 1.0);
    assert_near(&desk.json("schedule tariff.ron --objective lowest", 0)["cost"], 3.0);
    let text = desk.run("schedule tariff.ron").out;
    assert_eq!(text.lines().nth(1), Some("  pump on 00:00 to 01:00"));
    assert!(
        !text.contains("step 1") && desk.run("schedule tariff.ron --steps").out.contains("step 1")
    );

    let run = desk.json("simulate tariff.ron --cycles 4", 0);
    assert_near(&run["cost"], 4.0);
    assert_eq!(run["starts"], 4);
    assert!(run["on_off"]["cost"].as_f64().unwrap() > 4.0, "{run}");

    let strategy = Solver::new().strategy(&Model::parse(TARIFF).unwrap(), &Token::new()).unwrap();
    assert_eq!(strategy.long_run().map(|found| found.value), table["long_run"].as_f64());
}

#[test]
fn a_sweep_tells_what_a_bigger_tank_is_worth() {
    // A tank of size u shifts u/2 hours of pumping from the price 3 to the price 1.
    let points = desk().json("sweep tariff.ron --param upper=1:3:3", 0)["points"].take();
    for (index, per_day) in [2.0, 1.0, 1.0].into_iter().enumerate() {
        assert_near(&points[index]["long_run"], per_day / 2.0);
    }
    let (model, values) = (Model::parse(TARIFF).unwrap(), [1.into()]);
    let found = Solver::new().sweep_long_run(&model, "upper", &values, &Token::new()).unwrap();
    assert_near(&found[0].as_ref().unwrap().value.into(), 1.0);
    desk().refuses("sweep tariff.ron --param upper=1:3:3 --find bound", "does not depend");
}

#[test]
fn the_long_run_looks_past_the_next_segment() {
    let desk = Desk::new();
    assert_eq!(desk.json("schedule short-sighted.ron", 0)["segment"], "late");
    assert_eq!(desk.json("schedule short-sighted.ron --long-run", 0)["segment"], "calm");
    let lowest = desk.json("strategy short-sighted.ron --long-run --out table.json", 0);
    assert_near(&lowest["long_run"], 0.5);
    let highest = "strategy short-sighted.ron --long-run --objective highest --out table.json";
    assert_near(&desk.json(highest, 0)["long_run"], 10.0);
}

#[test]
fn a_loop_that_gains_without_taking_time_is_reported() {
    let desk = desk();
    let mint =
        "segments: [(name: mint, from: night, to: night, steps: [(fee: -1, guard: \"x == 0\")]),";
    desk.write("mint.ron", TARIFF.replace("segments: [", mint));
    desk.says("strategy mint.ron --out table.json", "gains without taking time");
}

#[test]
fn a_coarser_tolerance_gives_a_smaller_table() {
    let desk = Desk::new();
    let [fine, coarse] = ["0.003", "0.5"].map(|tolerance| {
        let table = desk
            .json(&format!("strategy running-example.ron --tolerance {tolerance} --out t.json"), 0);
        assert!(table["gap"].as_f64().unwrap() <= tolerance.parse().unwrap(), "{table}");
        table["pieces"].as_u64().unwrap()
    });
    assert!(coarse < fine);
    self::desk().says("strategy tariff.ron --tolerance 1 --out t.json", "tolerance has no effect");
}

#[test]
fn a_plant_that_is_read_often_is_told_by_its_times_of_day() {
    let desk = Desk::new();
    let price = |hour: usize| if (2..6).contains(&hour) { 1 } else { 2 };
    let rows: String = (0..24).map(|hour| format!("{hour:02}:00,1,{}\n", price(hour))).collect();
    desk.write("day.csv", format!("time,demand (m3/h),price (EUR/kWh)\n{rows}"));
    desk.json(
        "plant day.csv --pump 6 --lower 0 --upper 20 --power 1 --read-every 1 --out day.ron",
        0,
    );
    desk.says(
        "schedule day.ron --level 2",
        "as forecast:\n  pump on 02:00 to 06:00\nLong-run cost: 4 EUR",
    );
    desk.says("solve day.ron", "… and 18 more");
    desk.says("solve day.ron --all-states", "23:00");
}

#[test]
fn without_a_start_level_the_cost_is_the_worst_and_the_text_gives_the_range() {
    let desk = Desk::new();
    desk.json("plant best-start.csv --pump 10 --lower 100 --upper 117.4 --noise 1 --idle-noise --read-every 3 \
        --max-runs 1 --sensor 0.05 --power 1 --out p.ron", 0);
    desk.says(
        "strategy p.ron --out p.json",
        "1.087 EUR per 6 h from the worst start level (optimal), and 0.94 EUR from the best",
    );
    let reported = desk.json("strategy p.ron --out p.json", 0)["long_run"].as_f64().unwrap();
    let cost = |plans: usize| {
        desk.json(&format!("simulate p.ron --level 102 --cycles {plans}"), 0)["cost"]
            .as_f64()
            .unwrap()
    };
    assert!(((cost(80) - cost(40)) / 120.0 - reported).abs() < 1e-9, "{reported}");
}

#[test]
fn a_floor_that_is_only_the_bound_is_not_offered_as_a_distance() {
    let (desk, ask) = (Desk::new(), "strategy hydac-latency.ron --long-run --upper 9 --out p.json");
    desk.says(ask, " l (best found)");
    assert!((desk.json(ask, 0)["long_run_at_least"].as_f64().unwrap() - 4.9).abs() < 1e-9);
}

#[test]
fn the_pump_does_not_pause_for_minutes_at_a_reading() {
    let text = Desk::new().run("schedule waterworks.ron --level 900").out;
    let day = text
        .split("forecast:")
        .nth(1)
        .unwrap()
        .lines()
        .filter_map(|line| line.trim().strip_prefix("pump on "));
    let minutes =
        |time: &str| 60 * time[..2].parse::<i32>().unwrap() + time[3..].parse::<i32>().unwrap();
    let switches: Vec<i32> = day.flat_map(|run| run.split(" to ")).map(minutes).collect();
    assert!(switches.len() >= 6, "{text}");
    assert!(switches.windows(2).all(|pair| (pair[1] - pair[0]).rem_euclid(1440) >= 10), "{text}");
}

#[test]
fn with_limited_starts_and_several_readings_the_next_mean_points_to_the_long_run() {
    let desk = Desk::new();
    desk.json("plant waterworks.csv --pump 176 --lower 523.5 --upper 1500 --noise 5% --read-every 12 --max-runs 2 --level 700 --out p.ron", 0);
    desk.says("schedule p.ron", "seek the lowest long-run mean instead, with --long-run");
    assert!(desk.json("schedule p.ron --objective lowest", 0).get("cautions").is_none());
}
