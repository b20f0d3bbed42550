//! Random plants and drawn models, with each setting switched on or off independently.
//!
//! A new feature joins the harness with a row in `SETTINGS`. If it changes the physical system, it
//! also needs its effect in `closed_loop`.

use fastrand::Rng;

use super::case::{Case, System};
use crate::closed_loop::machine::{Machine, Segment, State, Step};
use crate::closed_loop::plant::{Plant, Slot};

pub struct Setting {
    pub name: &'static str,
    /// It is on in one case out of so many.
    rarity: u8,
    /// `None` where that kind of model cannot have it.
    plant: Option<fn(&mut Plant, &mut Rng)>,
    drawn: Option<fn(&mut Machine, &mut Rng)>,
}

/// The objectives without costs differ only in flags of the commands.
pub const LONG_RUN: &str = "long-run mean";
pub const HIGHEST: &str = "highest mean";
const CUSHION: &str = "cushion";

/// They are applied in this order.
pub const SETTINGS: &[Setting] = &[
    Setting {
        name: "noise",
        rarity: 2,
        plant: Some(|plant, rng| add_one(plant, rng, &["--noise 0.1", "--noise 10%"])),
        drawn: Some(|machine, rng| {
            machine.steps_mut().for_each(|step| step.noise = pick(rng, &[0.0, 0.125]))
        }),
    },
    Setting {
        name: "margin",
        rarity: 2,
        plant: Some(|plant, rng| add_one(plant, rng, &["--margin 0.125", "--margin 0.25"])),
        drawn: Some(|machine, rng| machine.tank.margin = pick(rng, &[0.125, 0.25])),
    },
    Setting {
        name: "sensor",
        rarity: 2,
        plant: Some(|plant, rng| add_one(plant, rng, &["--sensor 0.125", "--sensor 0.5"])),
        drawn: Some(|machine, rng| machine.tank.sensor = pick(rng, &[0.0625, 0.25])),
    },
    Setting {
        name: "several readings, with memory",
        rarity: 2,
        plant: Some(|plant, rng| {
            let period = plant.cycle() * pick(rng, &[0.25, 0.5, 0.5, 0.75]);
            plant.flags += &format!(" --read-every {period}");
        }),
        drawn: Some(|machine, _| machine.has_memory = true),
    },
    Setting {
        name: "timer",
        rarity: 2,
        plant: Some(|plant, rng| add_one(plant, rng, &["--timer 0.02", "--timer 0.1"])),
        drawn: None,
    },
    Setting {
        name: "spill",
        rarity: 2,
        plant: Some(|plant, _| plant.flags += " --spill"),
        drawn: Some(|machine, _| machine.tank.spills = true),
    },
    Setting {
        name: CUSHION,
        rarity: 2,
        plant: Some(|plant, rng| add_one(plant, rng, &["--cushion 5%", "--cushion 0.25"])),
        drawn: Some(|machine, rng| machine.cushion = pick(rng, &["5%", "0.25"]).into()),
    },
    Setting {
        name: "reserves",
        rarity: 2,
        plant: Some(|plant, rng| add_one(plant, rng, &["--reserve 1-2=2", "--reserve 0.5-3=1"])),
        drawn: Some(|machine, rng| {
            let segment = rng.usize(..machine.segments.len());
            machine.segments[segment].steps[rng.usize(..2)].reserve = Some(pick(rng, &[0.5, 1.5]));
        }),
    },
    Setting {
        name: "stations",
        rarity: 2,
        plant: Some(|plant, rng| {
            let stations = [
                "--pump=4+-0.2",
                "--pump=1.5 --pump=3",
                "--pump=2+-0.1 --pump=2.5",
                "--mode=2 --mode=5",
                "--mode=4 --mode=-3+-0.1",
                "--pump=4 --pump=-4",
            ];
            plant.flags = plant.flags.replace("--pump=4", pick(rng, &stations));
        }),
        drawn: None,
    },
    Setting {
        name: "gap",
        rarity: 3,
        plant: Some(|plant, rng| {
            let gap = plant.cycle() * pick(rng, &[0.125, 0.1875]);
            plant.flags += &format!(" --gap {gap}");
        }),
        drawn: Some(|machine, rng| {
            machine.steps_mut().for_each(|step| step.dwell = pick(rng, &[0.0, 0.125]))
        }),
    },
    Setting {
        name: "limit on starts",
        rarity: 3,
        plant: Some(|plant, rng| {
            let exactly = if plant.flags.contains("--gap") { "--runs 1" } else { "--max-runs 1" };
            add_one(plant, rng, &["--max-runs 1", "--max-runs 2", exactly]);
        }),
        drawn: None,
    },
    // A plant gets unread states from its gap, its limit on starts or its timer.
    Setting {
        name: "unread states",
        rarity: 2,
        plant: None,
        drawn: Some(|machine, _| machine.states[1] = State::Unread),
    },
    Setting {
        name: "the environment's states",
        rarity: 2,
        plant: None,
        drawn: Some(|machine, rng| {
            let state = pick(rng, &[0, machine.states.len() - 1]);
            let state = if machine.states[state] == State::Unread { 0 } else { state };
            machine.states[state] = State::Environment;
        }),
    },
    Setting {
        name: "prices",
        rarity: 2,
        plant: Some(|plant, rng| {
            let priced = |word: &str| match word.split_once('=') {
                Some(("--pump", _)) => format!("{word} --power {}", rng.u8(1..4)),
                Some(("--mode", _)) => format!("{word}:{}", rng.u8(1..4)),
                _ => word.to_owned(),
            };
            plant.flags = plant.flags.split(' ').map(priced).collect::<Vec<String>>().join(" ");
        }),
        drawn: Some(|machine, rng| {
            for step in machine.steps_mut().filter(|step| step.rate > 0.0) {
                step.cost = rng.u8(1..5).into();
            }
        }),
    },
    Setting {
        name: "fees",
        rarity: 4,
        plant: Some(|plant, _| plant.flags += " --start-cost 0.5"),
        drawn: Some(|machine, rng| {
            machine.steps_mut().for_each(|step| step.fee = pick(rng, &[0.0, 0.5]))
        }),
    },
    Setting { name: LONG_RUN, rarity: 4, plant: Some(|_, _| {}), drawn: Some(|_, _| {}) },
    Setting {
        name: "closed slots",
        rarity: 4,
        plant: Some(|plant, _| {
            let shortest =
                (0..plant.slots.len()).min_by_key(|&slot| plant.slots[slot].duration as u8);
            let open = (0..plant.slots.len()).filter(|&slot| Some(slot) != shortest);
            let open: Vec<String> = open.map(|slot| (slot + 1).to_string()).collect();
            plant.flags += &format!(" --slots {}", open.join(","));
        }),
        drawn: None,
    },
    Setting {
        name: "pumps that drain",
        rarity: 6,
        plant: Some(|plant, _| {
            plant.slots.iter_mut().for_each(|slot| slot.consumption = 0.0 - slot.consumption);
            plant.flags = plant.flags.replace("p=", "p=-").replace("e=", "e=-").replace("=--", "=");
        }),
        drawn: None,
    },
    Setting {
        name: "segments of uneven length",
        rarity: 4,
        plant: None,
        drawn: Some(|machine, _| machine.segments[0].length[1] += 1.0),
    },
    Setting {
        name: "updates",
        rarity: 4,
        plant: None,
        drawn: Some(|machine, rng| {
            machine.steps_mut().for_each(|step| step.update = pick(rng, &[0.0, 0.0, 0.25, -0.25]))
        }),
    },
    Setting { name: HIGHEST, rarity: 3, plant: Some(|_, _| {}), drawn: Some(|_, _| {}) },
];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn add_one(plant: &mut Plant, rng: &mut Rng, flags: &[&str]) {
    plant.flags += &format!(" {}", pick(rng, flags));
}

/// One pump, and a few slots with surpluses and with more demand than the pump delivers. Over the
/// cycle the pump has capacity to spare, so that some tank is large enough.
fn plain_plant(rng: &mut Rng) -> Plant {
    loop {
        let slot = |rng: &mut Rng| Slot {
            duration: pick(rng, &[1.0, 2.0, 2.0, 3.0]),
            consumption: pick(rng, &[-2.0, 0.0, 0.0, 1.0, 1.5, 2.0, 3.0, 7.0]),
            price: rng.u8(1..5).into(),
        };
        let slots: Vec<Slot> = (0..rng.usize(2..=4)).map(|_| slot(rng)).collect();
        let plant = Plant { slots, flags: "--pump=4 --lower 0".into() };
        let demand: f64 = plant.slots.iter().map(|slot| slot.consumption * slot.duration).sum();
        let has_capacity_to_spare = (0.9..=1.6).contains(&(demand / plant.cycle()));
        if plant.cycle() >= 4.0 && has_capacity_to_spare && !ends_like_a_total(&plant.slots) {
            return plant;
        }
    }
}

/// Seta refuses a profile whose last row is the sum of three or more above it, as ambiguous.
fn ends_like_a_total(slots: &[Slot]) -> bool {
    let Some((last, above)) = slots.split_last() else { return false };
    let duration: f64 = above.iter().map(|slot| slot.duration).sum();
    let consumption: f64 = above.iter().map(|slot| slot.consumption).sum();
    above.len() >= 3
        && consumption != 0.0
        && (last.duration, last.consumption) == (duration, consumption)
}

/// A ring of two or three states with a few short cuts, each of which can fill and can drain. No
/// segment leads from the second state to itself, so that state can be left unread.
fn plain_machine(rng: &mut Rng) -> Machine {
    let count = rng.usize(2..=3);
    let mut edges: Vec<(usize, usize)> =
        (0..count).map(|from| (from, (from + 1) % count)).collect();
    edges.extend([(0, rng.usize(..count)), (count - 1, 0)]);
    let segment = |(from, to): (usize, usize)| {
        let mut rates = vec![pick(rng, &[1.5, 2.0, 3.0]), pick(rng, &[-1.0, -1.5, -2.0])];
        if rng.bool() {
            rates.push(pick(rng, &[-1.0, -0.5, 0.5]));
        }
        rng.shuffle(&mut rates);
        let steps = rates.into_iter().map(|rate| Step { rate, ..Step::default() }).collect();
        Segment { from, to, length: [pick(rng, &[2.0, 3.0]); 2], steps }
    };
    let segments = edges.into_iter().map(segment).collect();
    Machine { states: vec![State::Read; count], segments, ..Machine::default() }
}

/// Even seeds give plants, and odd ones drawn models. The case still needs its upper bound.
pub fn draw(seed: u64) -> Case {
    let rng = &mut Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let mut system = if seed.is_multiple_of(2) {
        System::Plant(plain_plant(rng))
    } else {
        System::Drawn(plain_machine(rng))
    };
    let mut settings: Vec<&'static str> = Vec::new();
    for setting in SETTINGS {
        if rng.u8(..setting.rarity) != 0 {
            continue;
        }
        match (&mut system, setting.plant, setting.drawn) {
            (System::Plant(plant), Some(apply), _) => apply(plant, rng),
            (System::Drawn(machine), _, Some(apply)) => apply(machine, rng),
            _ => continue,
        }
        settings.push(setting.name);
    }
    // In the least tank the controller has no room for a mistake, but none for a cushion either.
    let spare = if settings.contains(&CUSHION) { [0.5, 0.5, 0.05] } else { [0.0, 0.0, 0.5] };
    Case { seed, system, settings, spare: pick(rng, &spare) }
}
