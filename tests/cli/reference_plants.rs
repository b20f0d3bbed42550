//! The oil pump and the waterworks under their exported C. Random plants are in `combinations`.

use crate::Desk;
use crate::closed_loop::compiled::{Build, Controller};
use crate::closed_loop::plant::{Plant, Slot};
use crate::closed_loop::table_file::exact;
use crate::closed_loop::{ALL_FAULTS, Faults, Mishap, NO_FAULTS, Scenario, cost_rate};
use crate::plant::cases;

const CYCLES: usize = 200;
/// A table is safe however far it is from the best, and a rough one is quick to build.
const ROUGH: &str = "--tolerance 100";
const HYDAC: &str = "--pump 2.2 --lower 4.9 --upper 25.1";
const FULL_HYDAC: &str = "--noise 0.1 --gap 2 --max-runs 3";
const WATERWORKS: &str = "--pump 176 --lower 523.5 --upper 1500";

fn hydac(flags: &str) -> Plant {
    let rates = [0.0, 1.2, 0.0, 0.0, 1.2, 2.5, 0.0, 1.7, 0.5, 0.0];
    let slots = rates.map(|consumption| Slot { duration: 2.0, consumption, price: 1.0 });
    Plant { slots: slots.into(), flags: format!("{HYDAC} {flags}") }
}

/// A model's controller, and the levels to try it from.
pub struct Trial {
    pub controller: Controller,
    /// The same C with 32 bits.
    narrow: Controller,
    /// The lowest and the highest from which it is said to be safe.
    pub levels: [f64; 2],
}

impl Trial {
    pub fn of(desk: &Desk, model: &str) -> Self {
        let exported = desk.json(&format!("strategy {model} {ROUGH} --out controller.c"), 0);
        let safe = exported["winning"]["start"].as_array().unwrap();
        let levels = [&safe[0][0], &safe[safe.len() - 1][1]].map(|level| exact(level).to_f64());
        let [controller, narrow] =
            [Build::Wide, Build::Narrow].map(|it| Controller::built(desk, it));
        Self { controller, narrow, levels }
    }

    /// The first thing to go wrong under each kind of fault, by `seta_plan` and by `seta_tick`.
    pub fn mishaps(&mut self, plant: &Plant, cycles: usize) -> Vec<(Mishap, f64, Faults, Build)> {
        let mut found: Vec<(Mishap, f64, Faults, Build)> = Vec::new();
        for level in self.levels {
            for faults in ALL_FAULTS {
                for controller in [&mut self.controller, &mut self.narrow] {
                    let scenario = Scenario::new(level, plant.plans_in(cycles), faults);
                    // A scan loop makes many calls for each plan.
                    let shorter =
                        Scenario { plans: plant.plans_in(cycles.div_ceil(10)), ..scenario };
                    for log in
                        [plant.run(controller, &scenario), plant.scan(controller, &shorter, false)]
                    {
                        let first = log.mishaps.first();
                        found.extend(
                            first.map(|&(mishap, time)| (mishap, time, faults, controller.build)),
                        );
                    }
                }
            }
        }
        found
    }

    /// The cost of a cycle without errors, once the run from the lowest level has settled.
    pub fn cost(&mut self, plant: &Plant, [settling, counted]: [usize; 2]) -> f64 {
        let scenario = Scenario::new(self.levels[0], plant.plans_in(settling + counted), NO_FAULTS);
        let log = plant.run(&mut self.controller, &scenario);
        assert_eq!(log.mishaps, [], "{}", plant.flags);
        plant.cycle() * cost_rate(&log.legs[plant.plans_in(settling)..])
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

/// The controller remembers where it aimed, and must not hide what the margin allows for.
#[test]
fn a_sample_that_is_drawn_at_each_reading_does_not_add_up() {
    let flags = format!("{WATERWORKS} --read-every 1 --sensor 5 --margin 5");
    let (desk, plant) = (Desk::new(), Plant::daily(&Desk::new().read("waterworks.csv"), &flags));
    plant.build(&desk);
    let mut controller = Controller::of(&desk, "plant.ron");
    let log = plant.run(&mut controller, &Scenario::new(800.0, 240, Faults::Steady(-1.0)));
    assert_eq!(log.mishaps, []);
    // It does come near its bound, so the test would see a smaller loss too.
    assert!(log.legs.iter().any(|leg| leg.least < 524.0));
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
        for level in levels {
            let scenario = Scenario::new(level, plant.plans_in(40), Faults::Uniform);
            let log = plant.run(&mut controller, &Scenario { starts_outside: true, ..scenario });
            let first_proved = log.legs.iter().position(|leg| leg.is_proved).unwrap_or(usize::MAX);
            let case = format!("{} from {level}", plant.flags);
            assert!((1..plant.plans_in(20)).contains(&first_proved), "{case}: {first_proved}");
            assert_eq!(log.mishaps, [], "{case}");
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
        let cost = Trial::of(&desk, "plant.ron").cost(&plant, [SETTLING, COUNTED]);
        assert!(least <= cost && cost <= most, "{}: {cost}", case.0);
    }
}
