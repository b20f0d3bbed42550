//! A plant's answers are true of the plant: looser rules help, and a no says why.

mod records;

use fastrand::Rng;
use serde_json::Value;
use seta::{Rational, Solver, Token};

use crate::desk::Desk;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
const WATERWORKS: &str = "waterworks.csv --pump 176 --lower 523.5 --upper 1500 --noise 10%";

/// `profile` is an example's, or a path among the fixtures.
fn build(desk: &Desk, plant: &str) {
    let (profile, flags) = plant.split_once(' ').unwrap();
    desk.write(
        "profile.csv",
        std::fs::read_to_string(format!("{FIXTURES}/{profile}"))
            .unwrap_or_else(|_| desk.read(profile)),
    );
    desk.json(&format!("plant profile.csv {flags} --out plant.ron"), 0);
}

fn least_bound(plant: &str) -> f64 {
    let desk = Desk::new();
    build(&desk, plant);
    desk.json("bound plant.ron", 0)["upper"].as_str().unwrap().parse::<Rational>().unwrap().to_f64()
}

/// The reasons as one text, and the remedies.
fn no(plant: &str) -> (String, Vec<Value>) {
    let desk = Desk::new();
    build(&desk, plant);
    let answer = desk.json("solve plant.ron", 1);
    let reasons: Vec<&str> = answer["reasons"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["text"].as_str().unwrap())
        .collect();
    assert!(!reasons.concat().contains("step"), "{reasons:?}");
    (reasons.join(" "), answer["remedies"].as_array().unwrap().clone())
}

#[test]
fn more_starts_need_no_larger_tank_under_a_timer() {
    for starts in ["", "--max-runs 12", "--max-runs 6", "--max-runs 3"] {
        assert!(
            least_bound(&format!("{WATERWORKS} --power 33 --timer 5min {starts}")) <= 1224.0,
            "{starts}"
        );
    }
}

#[test]
fn nor_do_they_between_several_readings() {
    for starts in ["", "--max-runs 12", "--max-runs 6"] {
        let town = "plants/town.csv --pump 80 --lower 0 --upper 400 --noise 5% --read-every 6 --timer 3min";
        assert!(least_bound(&format!("{town} {starts}")) <= 143.0, "{starts}");
    }
}

#[test]
fn reading_a_poor_sensor_more_often_is_never_worse() {
    let bounds = [1, 2, 6, 24].map(|hours| {
        least_bound(&format!("{WATERWORKS} --max-runs 2 --sensor 30 --read-every {hours}"))
    });
    assert!(bounds.is_sorted() && bounds[0] <= 1089.0, "{bounds:?}");
}

/// For each rule, its values from the strictest on.
const RULES: [(&str, &[&str]); 5] = [
    ("max-runs", &["1", "2", "3", "5"]),
    ("gap", &["2", "1.5", "0.75", "0.25"]),
    ("read-every", &["12", "6", "3", "1"]),
    ("sensor", &["0.5", "0.2", "0"]),
    ("timer", &["0.1", "0.02", "0"]),
];

fn a_looser_rule_needs_no_larger_tank(seeds: std::ops::Range<u64>) {
    let (solver, mut compared) = (Solver::new(), 0);
    for seed in seeds.clone() {
        let mut rng = Rng::with_seed(seed);
        let durations =
            rng.choice([&[3, 3, 3, 3][..], &[2, 6, 4], &[5, 1, 2, 4], &[2; 6]]).unwrap();
        let rows: String = durations
            .iter()
            .map(|hours| format!("{hours},{}\n", rng.choice([0, 1, 1, 2, 3, 5]).unwrap()))
            .collect();
        let mut plant = seta::Plant::new(rng.choice(["4", "6", "4", "2; 3"]).unwrap(), "0", "100");
        plant.noise = rng.choice(["5%", "0.1"]).unwrap().into();
        let (loosened, mut places) =
            (seed as usize % RULES.len(), RULES.map(|(_, values)| rng.usize(..values.len())));
        places[loosened] = rng.usize(..RULES[loosened].1.len() - 1);
        let [strict, loose] = [0, 1].map(|more| {
            for (index, (flag, values)) in RULES.iter().enumerate() {
                plant
                    .set(flag, values[places[index] + if index == loosened { more } else { 0 }])
                    .unwrap();
            }
            let (model, _) =
                plant.build(format!("duration (h),demand (m3/h)\n{rows}"), "day.csv").unwrap();
            solver
                .least_bound(&model, &Token::new())
                .upper
                .map_or(f64::INFINITY, |upper| upper.to_f64())
        });
        assert!(loose <= 1.01 * strict, "seed {seed}: {strict}, then {loose} for {plant:?}");
        compared += usize::from(strict.is_finite());
    }
    assert!(2 * compared >= seeds.count());
}

#[test]
fn loosening_one_rule_of_a_random_plant_never_hurts() {
    a_looser_rule_needs_no_larger_tank(0..15);
}

#[test]
#[ignore = "takes minutes"]
fn nor_does_it_for_many_more() {
    a_looser_rule_needs_no_larger_tank(15..150);
}

#[test]
fn the_rule_of_one_start_in_each_slot_is_named_and_lifted() {
    let plant = "faults/long-slots.csv --pump 60 --lower 10 --upper 60";
    let (reasons, remedies) = no(plant);
    assert!(
        reasons.contains("one start in each slot") && reasons.contains("one of 90 m3"),
        "{reasons}"
    );
    assert_eq!(
        remedies[0],
        serde_json::json!({ "text": "Allow 5 starts in a day", "flags": { "max-runs": "5" } })
    );
    assert!(
        least_bound(&format!("{plant} --max-runs 5")) <= 60.0
            && least_bound(&format!("{plant} --max-runs 4")) > 60.0
    );
    assert!(least_bound(&format!("{plant} --max-runs 8")) <= 35.67);
}

#[test]
fn plain_arithmetic_explains_what_no_rule_can_mend() {
    for (flags, reason) in [
        ("--pump 25", "The pump delivers 600 m3 in a day, and 785 m3 are used."),
        (
            "--pump 10 --pump 15 --noise 10%",
            "In the worst case, the pumps deliver 600 m3 in a day, and 863.5 m3 are used.",
        ),
        (
            "--pump 40",
            "From 17:00 to 22:00, 75 m3 more are used than the pump can deliver, and the tank holds 50 m3 between its bounds.",
        ),
        (
            "--pump 50 --reserve 08:00-10:00=45",
            "From 06:00 to 09:00, 30 m3 more are used than the pump can deliver, and the tank holds 15 m3 above the reserve of 45 m3.",
        ),
        (
            "--pump 60 --reserve 22:00-02:00=70",
            "The reserve of 70 m3 from 00:00 is more than the tank holds.",
        ),
        (
            "--pump 90 --noise 5%",
            "From the reading at 00:00 until 00:00, the level becomes uncertain by 78.5 m3, and the tank has room for 50 m3.",
        ),
    ] {
        assert_eq!(no(&format!("faults/long-slots.csv --lower 10 --upper 60 {flags}")).0, reason);
    }
    let (_, remedies) = no("faults/long-slots.csv --lower 10 --upper 60 --pump 25");
    assert_eq!(remedies[0]["flags"]["pump"], "37.5");
}

#[test]
fn a_first_cycle_that_fails_alone_is_said_to() {
    let (reasons, _) = no("faults/first-day.csv --pump 22 --lower 0 --upper 50 --max-runs 1");
    assert!(
        reasons.starts_with("Only the first cycle fails")
            && reasons.contains("a tank of 24 m3 will do"),
        "{reasons}"
    );
}

#[test]
fn too_few_starts_are_the_cause_and_the_short_cut_is_named() {
    let (reasons, remedies) = no(
        "stations/booster.csv --pump 964 --lower 0 --upper 470 --noise 5% --read-every 0.5 --gap 0.5 --max-runs 6",
    );
    assert!(reasons.starts_with("6 starts in a day are too few: without that limit this tank would do, and with it one of 788.55"), "{reasons}");
    assert!(
        reasons.contains("lower bound between 00:00 and")
            && reasons.contains("further apart than the gap"),
        "{reasons}"
    );
    assert_eq!(remedies[0]["text"], "Allow 11 starts in a day");
}

#[test]
fn each_remedy_of_the_library_is_safe() {
    let (solver, token) = (Solver::new(), Token::new());
    let mut plant = seta::Plant::new("4", "0", "9");
    (plant.gap, plant.noise, plant.sensor, plant.power) =
        ("4".into(), "20%".into(), "0.5".into(), "1".into());
    let (model, _) =
        plant.build("duration (h),demand (m3/h),price (EUR/kWh)\n4,1,1\n4,2,1", "day.csv").unwrap();
    let remedies = solver.explain(&model, &token).unwrap().remedies;
    let texts: Vec<&str> = remedies.iter().map(|(text, _)| text.as_str()).collect();
    assert!(
        ["Raise the upper bound", "Shorten the gap"].iter().all(|it| texts.concat().contains(it)),
        "{texts:?}"
    );
    assert!(
        remedies
            .iter()
            .all(|(_, model)| solver.solve(model, &token).verdict() == seta::Verdict::Yes)
    );
}

#[test]
fn a_few_long_slots_with_several_readings_get_a_table() {
    let desk = Desk::new();
    build(
        &desk,
        "faults/slow-parallel.csv --pump 90 --lower 0 --upper 700 --noise 5% --read-every 6 --gap 1 --max-runs 6",
    );
    assert!(!desk.read("plant.ron").contains("parallel"));
    assert_eq!(
        desk.json("strategy plant.ron --tolerance 100 --out table.json", 0)["refined"],
        true
    );
}

#[test]
fn times_of_day_follow_the_files_clock_when_that_changes() {
    for flags in ["", "--read-every 1 --max-runs 1"] {
        let desk = Desk::new();
        build(
            &desk,
            &format!("faults/clock-change.csv --pump 12 --power 12 --lower 0 --upper 30 {flags}"),
        );
        let printed = desk.run("schedule plant.ron --level 8").out;
        assert!(printed.contains("pump on 12:0"), "{printed}");
    }
    let plant = "faults/clock-change.csv --pump 0.1 --lower 0 --upper 30 --reserve 12:00-13:00=40";
    assert!(no(plant).0.contains("from 12:00"));
}

#[test]
fn a_noise_in_its_own_unit_gives_the_same_reason() {
    let plant = "waterworks.csv --pump 20 --lower 0 --upper 1500";
    let (plain, _) = no(&format!("{plant} --noise 3.6"));
    let (converted, _) = no(&format!("{plant} --noise 1l/s"));
    assert!(plain.contains("pump") && !plain.contains("No one rule"), "{plain}");
    assert_eq!(converted, plain);
}

#[test]
fn a_count_of_covered_days_is_shown_or_refused() {
    let desk = Desk::new();
    build(&desk, WATERWORKS);
    let model = desk.read("plant.ron");
    let covering =
        |days: &str| model.replace("fingerprint:", &format!("covers: \"{days}\", fingerprint:"));
    desk.write("counted.ron", covering("212 of the 341"));
    desk.says("solve counted.ron", "the proof covers 212 of the 341 recorded days");
    desk.write("vague.ron", covering("most"));
    desk.refuses("solve vague.ron", "`most`, which is no count of days");
}
