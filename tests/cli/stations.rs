//! Stations and instruments, judged by the exported C on a physical plant.

use serde_json::Value;

use crate::closed_loop::Planner;
use crate::closed_loop::plant::{Plant, Slot};
use crate::desk::Desk;
use crate::reference_plants::Trial;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/stations");
const WATERWORKS: &str =
    "--pump 176 --lower 523.5 --upper 1089 --max-runs 2 --noise 10% --sensor 30 --read-every 1";

/// The cycles in which a run settles, and those whose cost is then counted.
const CYCLES: [usize; 2] = [30, 240];

fn hourly(rows: &[[f64; 3]], flags: &str) -> Plant {
    let slot = |&[duration, consumption, price]: &[f64; 3]| Slot { duration, consumption, price };
    Plant { slots: rows.iter().map(slot).collect(), flags: flags.into() }
}

#[test]
fn each_station_costs_what_its_reference_does_and_breaks_no_rule() {
    let desk = Desk::new();
    let read = |file: &str| {
        std::fs::read_to_string(format!("{FIXTURES}/{file}")).unwrap_or_else(|_| desk.read(file))
    };
    for case in serde_json::from_str::<Vec<Value>>(&read("expected.json")).unwrap() {
        let [file, flags] = ["file", "flags"].map(|key| case[key].as_str().unwrap());
        let plant = Plant::daily(&read(file), flags);
        desk.write("profile.csv", read(file));
        desk.json(&format!("plant profile.csv {flags} --out plant.ron"), 0);
        let mut trial = Trial::of(&desk, "plant.ron");
        assert_eq!(
            trial.mishaps(&plant, 12).first().map(|found| format!("{found:?}")),
            None,
            "{case}"
        );
        let floor = case["cost_per_cycle_at_least"].as_f64().unwrap();
        let reference = case["cost_per_cycle_at_most"].as_f64().unwrap_or(floor);
        let cost = trial.cost(&plant, CYCLES);
        assert!(
            floor - 0.001 * floor.abs() <= cost && cost <= reference + 0.01 * reference.abs(),
            "{case}: {cost}"
        );
    }
}

#[test]
fn a_sensor_that_is_read_often_loses_nothing_and_its_first_reading_is_not_trusted() {
    let desk = Desk::new();
    let plant = Plant::daily(&desk.read("waterworks.csv"), WATERWORKS);
    plant.build(&desk);
    let mut trial = Trial::of(&desk, "plant.ron");
    assert!(trial.mishaps(&plant, 40).is_empty());
    // The states that the table names take a reading as it is.
    let solved = desk.json("solve plant.ron", 0);
    for (state, readings) in solved["readings"].as_object().unwrap().values().enumerate() {
        let Some(lowest) = readings[0][0].as_str() else { continue };
        let lowest = lowest.parse::<seta::Rational>().unwrap().to_f64();
        assert!(!trial.controller.plan(state, lowest - 1.0).unwrap().is_proved, "state {state}");
    }
    // A table that aims elsewhere than its plans end is refused.
    desk.json("strategy plant.ron --tolerance 100 --out table.json", 0);
    let mut table: Value = serde_json::from_str(&desk.read("table.json")).unwrap();
    let aim = &mut table["pieces"]["start"][0]["aim"];
    aim[0] = aim[1].clone();
    desk.write("table.json", table.to_string());
    assert!(desk.run("verify plant.ron table.json").out.contains("from its aim"));
}

#[test]
fn under_spill_and_a_timer_the_reported_cost_is_the_controllers_own() {
    let (desk, flags) = (
        Desk::new(),
        "--pump 5 --lower 0 --upper 12 --spill --power 5 --timer 0.25 --read-every 12",
    );
    let plant = hourly(&[[4.0, -3.0, 0.1], [4.0, 6.0, 0.1], [16.0, 1.0, 0.3]], flags);
    plant.build(&desk);
    let reported =
        24.0 * desk.json("strategy plant.ron --out table.json", 0)["long_run"].as_f64().unwrap();
    let mut trial = Trial::of(&desk, "plant.ron");
    assert!(
        (trial.cost(&plant, CYCLES) - reported).abs() < 1e-6 && reported <= 5.025,
        "{reported}"
    );
    assert!(trial.mishaps(&plant, 20).is_empty());
}

#[test]
fn a_simulation_counts_starts_as_the_plant_does() {
    let desk = Desk::new();
    for station in ["--pump 1 --pump 2", "--mode 1 --mode 3"] {
        // In a tank of no size, it must follow the consumption: up once, and down twice.
        hourly(
            &[[1.0, 3.0, 1.0], [1.0, 1.0, 1.0], [1.0, 0.0, 1.0]],
            &format!("{station} --lower 0 --upper 0"),
        )
        .build(&desk);
        assert_eq!(
            desk.json("simulate plant.ron --level 0 --cycles 5", 0)["starts"],
            5,
            "{station}"
        );
    }
}

#[test]
fn a_timer_cannot_move_a_run_into_a_closed_slot() {
    let desk = Desk::new();
    let plant = hourly(
        &[[4.0, 1.0, 0.1], [4.0, 1.0, 0.2]],
        "--pump 4 --lower 0 --upper 20 --slots 2 --timer 0.25 --power 1",
    );
    plant.build(&desk);
    assert_eq!(desk.json("schedule plant.ron --level 5.25", 0)["actions"][0]["on"], "17/4");
    assert!(Trial::of(&desk, "plant.ron").mishaps(&plant, 20).is_empty());
}

#[test]
fn a_station_that_is_too_large_is_told_what_to_relax() {
    let (desk, pumps) = (Desk::new(), "--pump 20 ".repeat(16));
    let plant = format!("plant waterworks.csv {pumps} --lower 0 --upper 900");
    desk.refuses(
        &format!("{plant} --max-runs 6 --read-every 5min"),
        "take fewer pumps, or allow fewer starts, or read less often",
    );
    desk.refuses(&format!("{plant} --pump 20"), "more than the limit of 16");
}
