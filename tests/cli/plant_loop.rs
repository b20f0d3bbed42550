//! The exported C in closed loop with a physical plant.

use fastrand::Rng;
use serde_json::Value;
use seta::Rational;

use crate::Desk;
use crate::compiled::{Build, OTHER_BUILDS};
use crate::plant::cases;
use crate::plant_simulator::{ALL_FAULTS, Controller, Faults, Mishap, Plant, Slot};

const CYCLES: usize = 200;
/// A table is safe however far it is from the best, and a rough one is quick to build.
const ROUGH: &str = "--tolerance 100";
/// A random plant with more would take minutes.
const MOST_SEGMENTS: usize = 3000;
const HYDAC: &str = "--pump 2.2 --lower 4.9 --upper 25.1";
const FULL_HYDAC: &str = "--noise 0.1 --gap 2 --max-runs 3";
const WATERWORKS: &str = "--pump 176 --lower 523.5 --upper 1500";

fn hydac(flags: &str) -> Plant {
    let rates = [0.0, 1.2, 0.0, 0.0, 1.2, 2.5, 0.0, 1.7, 0.5, 0.0];
    let slots = rates.map(|consumption| Slot { duration: 2.0, consumption, price: 1.0 });
    Plant { slots: slots.into(), flags: format!("{HYDAC} {flags}") }
}

/// The lowest and the highest level from which the model is said to be safe, if there are any.
pub fn extreme_starts(desk: &Desk, model: &str) -> Vec<f64> {
    let solution: Value =
        serde_json::from_str(&desk.run(&format!("solve {model} --json")).out).unwrap();
    let winning = solution["winning"]["start"].as_array().unwrap();
    let ends = winning
        .first()
        .map(|first| &first[0])
        .into_iter()
        .chain(winning.last().map(|last| &last[1]));
    ends.map(|level| level.as_str().unwrap().parse::<Rational>().unwrap().to_f64()).collect()
}

/// A model's controller, and the levels to try it from.
pub struct Trial {
    pub controller: Controller,
    /// The same C with 32 bits, and through `seta_tick`.
    others: Vec<Controller>,
    pub levels: Vec<f64>,
}

impl Trial {
    pub fn of(desk: &Desk, model: &str) -> Self {
        let levels = extreme_starts(desk, model);
        assert!(!levels.is_empty(), "no level wins");
        let controller = Controller::of(desk, &format!("{model} {ROUGH}"));
        let others = OTHER_BUILDS.map(|build| Controller::built(desk, build)).into();
        Self { controller, others, levels }
    }

    /// The first thing to go wrong under each kind of fault.
    pub fn mishaps(&mut self, plant: &Plant, cycles: usize) -> Vec<(Mishap, f64, Faults, Build)> {
        let mut found: Vec<(Mishap, f64, Faults, Build)> = Vec::new();
        for &level in &self.levels {
            for faults in ALL_FAULTS {
                for controller in std::iter::once(&mut self.controller).chain(&mut self.others) {
                    let log = plant.run(controller, level, cycles, faults);
                    let first = log.mishaps.first();
                    found.extend(
                        first.map(|&(mishap, time)| (mishap, time, faults, controller.build)),
                    );
                }
            }
        }
        found
    }
}

fn assert_safe(plant: &Plant, model_flags: &str, cycles: usize) {
    let desk = Desk::new();
    plant.build(&desk);
    let found = Trial::of(&desk, &format!("plant.ron {model_flags}")).mishaps(plant, cycles);
    assert!(found.is_empty(), "{plant:?} {model_flags}: {found:?}");
}

#[test]
fn the_oil_pump_raises_no_alarm_at_the_edges_of_its_table() {
    assert_safe(&hydac(""), "--tight", CYCLES);
    assert_safe(&hydac("--noise 0.1"), "--tight", CYCLES);
}

#[test]
fn the_full_oil_pump_survives_its_sensor_and_timer() {
    let plant = hydac(&format!("{FULL_HYDAC} --sensor 0.06 --timer 0.015"));
    let found = Trial::of(&Desk::new(), "hydac-full.ron --tight").mishaps(&plant, CYCLES);
    assert!(found.is_empty(), "{found:?}");
}

#[test]
fn a_controller_built_without_those_errors_does_not() {
    let desk = Desk::new();
    hydac(FULL_HYDAC).build(&desk);
    let mut trial = Trial::of(&desk, "plant.ron --tight");
    for (errors, expected) in [
        ("", &[][..]),
        ("--sensor 0.06", &[Mishap::Breach, Mishap::Alarm]),
        ("--timer 0.015", &[Mishap::Breach, Mishap::Alarm, Mishap::ShortGap]),
    ] {
        let plant = hydac(&format!("{FULL_HYDAC} {errors}"));
        let found = trial.mishaps(&plant, CYCLES / 4);
        assert!(found.iter().all(|(mishap, ..)| expected.contains(mishap)), "{errors}: {found:?}");
        assert_eq!(found.is_empty(), errors.is_empty(), "{errors}");
    }
}

#[test]
fn the_waterworks_keeps_its_bounds_starts_and_gaps() {
    let profile = Desk::new().read("waterworks.csv");
    for flags in [
        "--noise 10% --read-every 1 --gap 1 --max-runs 3 --power 33",
        "--noise 5% --read-every 6 --gap 1 --max-runs 2 --sensor 5 --timer 0.05 --power 33",
    ] {
        assert_safe(&Plant::daily(&profile, &format!("{WATERWORKS} {flags}")), "", CYCLES / 4);
    }
}

/// Small plants with large errors, surpluses, and consumption above the pump's rate.
pub fn random_plant(seed: u64) -> Plant {
    let mut rng = Rng::with_seed(seed);
    let sign = if rng.u8(..6) == 0 { -1.0 } else { 1.0 };
    let mut slots: Vec<Slot> = Vec::new();
    for _ in 0..rng.usize(2..=5) {
        let consumption = sign * rng.choice([-2.0, 0.0, 0.0, 1.0, 1.5, 2.0, 3.0, 7.0]).unwrap();
        let (duration, price) = (rng.choice([0.5, 1.0, 2.0, 3.0]).unwrap(), rng.u8(1..5).into());
        slots.push(Slot { duration, consumption, price });
    }
    let cycle: f64 = slots.iter().map(|slot| slot.duration).sum();
    let mut flags = format!("--pump {} --lower 0", 4.0 * sign);
    for choices in [
        &["", "--noise 0.1", "--noise 10%"][..],
        &["", "--sensor 0.25"],
        &["", "--timer 0.02", "--timer 0.1", "--timer 0.3"],
        &[
            "",
            "--gap 0.5",
            "--gap 1.25",
            "--max-runs 1",
            "--gap 0.75 --max-runs 2",
            "--gap 0.25 --runs 1",
        ],
        &[
            "",
            "",
            &format!("--read-every {}", cycle / 2.0),
            &format!("--read-every {}", cycle * 0.75),
        ],
        &["", "--power 1"],
        &["", "", "--spill"],
    ] {
        flags = format!("{flags} {}", rng.choice(choices).unwrap());
    }
    Plant { slots, flags }
}

/// The same, with pumps, modes, uncertain rates, reserves, closed slots and costs of starts.
fn random_station(seed: u64) -> Plant {
    let (Plant { slots, flags }, mut rng) = (random_plant(seed), Rng::with_seed(!seed));
    let (pump, rules) = flags.split_once(" --lower").unwrap();
    let machines = rng
        .choice([
            "--pump=S4+-0.2",
            "--pump=S1.5 --pump=S3",
            "--pump=S2+-0.1 --pump=S2.5",
            "--mode=S2 --mode=S5",
            "--mode=4 --mode=-3+-0.1",
            "--pump=4 --pump=-4",
        ])
        .unwrap();
    let machines = machines.replace('S', if pump.contains(" -") { "-" } else { "" });
    let mut flags = format!("{machines} --lower{}", rules.replace("--power 1", ""));
    for choices in [
        &["", "--reserve 0.25-0.75=2", "--reserve 0.5-1=1"][..],
        &["", "", "", "--slots 2,3,4,5"],
        &["", "", "--start-cost 0.5"],
    ] {
        flags = format!("{flags} {}", rng.choice(choices).unwrap());
    }
    let open: Vec<String> = (2..=slots.len()).map(|slot| slot.to_string()).collect();
    Plant { flags: flags.replace("2,3,4,5", &open.join(",")), slots }
}

/// Each gets the smallest tank that is said to do, so that its controller has no room to spare.
fn random_plants_are_safe(seeds: std::ops::Range<u64>, random: fn(u64) -> Plant) {
    let (desk, mut safe) = (Desk::new(), 0);
    for seed in seeds.clone() {
        let mut plant = random(seed);
        let flags = plant.flags.clone();
        plant.flags = format!("{flags} --upper 100");
        let refusal = desk.run(&plant.command(&desk)).err;
        if refusal.contains("do not fit") || refusal.contains("between two readings") {
            continue;
        }
        assert_eq!(refusal, "", "seed {seed}");
        if desk.read("plant.ron").matches("from:").count() > MOST_SEGMENTS {
            continue;
        }
        let bound = desk.run("bound plant.ron --json");
        let bound: Value = serde_json::from_str(&bound.out).unwrap();
        let Some(upper) = bound["upper"].as_str() else { continue };
        let upper = (upper.parse::<Rational>().unwrap().to_f64() * 1024.0).ceil() / 1024.0;
        plant.flags = format!("{flags} --upper {}", upper.max(0.125));
        plant.build(&desk);
        // Under a sensor, a reading can be safe where no level is sure to give one.
        if extreme_starts(&desk, "plant.ron").is_empty() {
            continue;
        }
        let found = Trial::of(&desk, "plant.ron").mishaps(&plant, CYCLES / 4);
        assert!(found.is_empty(), "seed {seed}, {plant:?}: {found:?}");
        safe += 1;
    }
    assert!(safe * 4 >= seeds.count(), "only {safe} plants had a controller");
}

#[test]
fn random_plants_survive_all_their_errors() {
    random_plants_are_safe(0..16, random_plant);
}

#[test]
fn so_do_random_stations() {
    random_plants_are_safe(0..12, random_station);
}

#[test]
#[ignore = "takes minutes"]
fn many_more_random_plants_do() {
    random_plants_are_safe(16..150, random_plant);
}

#[test]
#[ignore = "takes minutes"]
fn many_more_random_stations_do() {
    random_plants_are_safe(12..200, random_station);
}

#[test]
fn the_best_effort_steers_back_into_the_table() {
    let desk = Desk::new();
    let waterworks =
        format!("{WATERWORKS} --noise 10% --read-every 1 --gap 1 --max-runs 3 --power 33");
    for (plant, model, levels) in [
        (hydac("--noise 0.1"), "plant.ron --tight", [0.0, 4.89, 7.17, 60.0]),
        (hydac("--gap 2 --runs 2"), "hydac-latency.ron", [0.0, 7.29, 8.2, 60.0]),
        (
            Plant::daily(&desk.read("waterworks.csv"), &waterworks),
            "plant.ron",
            [0.0, 523.0, 1501.0, 2500.0],
        ),
    ] {
        plant.build(&desk);
        let mut controller = Controller::of(&desk, &format!("{model} {ROUGH}"));
        let cycle: f64 = plant.slots.iter().map(|slot| slot.duration).sum();
        for level in levels {
            let found = plant.run(&mut controller, level, 40, Faults::Uniform).mishaps;
            assert!(found.contains(&(Mishap::Alarm, 0.0)), "{level} is said to be proved");
            let is_on_the_way = |&(mishap, time): &(Mishap, f64)| {
                matches!(mishap, Mishap::Alarm | Mishap::Breach) && time < 20.0 * cycle
            };
            assert!(found.iter().all(is_on_the_way), "{} from {level}: {found:?}", plant.flags);
        }
    }
}

#[test]
fn the_cheapest_controllers_cost_what_the_references_do() {
    // Enough for the level at the two ends not to matter.
    const SETTLING: usize = 60;
    const COUNTED: usize = 840;
    let desk = Desk::new();
    for case in cases() {
        let (least, most) =
            match (case.0["cost_per_cycle"].as_f64(), &case.0["cost_per_cycle_at_most"]) {
                (Some(cost), _) => (0.999 * cost, 1.001 * cost),
                (None, enough) if enough.is_number() => (0.0, 1.01 * enough.as_f64().unwrap()),
                _ => continue,
            };
        let plant = Plant::daily(&case.profile(&desk), case.flags());
        plant.build(&desk);
        let mut controller = Controller::of(&desk, "plant.ron");
        let level = extreme_starts(&desk, "plant.ron")[0];
        let log = plant.run(&mut controller, level, SETTLING + COUNTED, Faults::Steady(0.0));
        let cost = log.costs[SETTLING..][..COUNTED].iter().sum::<f64>() / COUNTED as f64;
        assert!(log.mishaps.is_empty(), "{}: {:?}", case.0, log.mishaps[0]);
        assert!(least <= cost && cost <= most, "{}: {cost}", case.0);
    }
}
