//! A physical plant that runs the exported C. It knows its own profile and faults, and nothing of
//! the model.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use fastrand::Rng;

use crate::Desk;

/// What doubles may lose in this simulator, in time and as a share of the tank.
const ROUNDING: f64 = 1e-8;
/// A shorter step than this is an empty one.
const SHORTEST_STEP: f64 = 1e-13;

/// Answers each line `state level` with `status next_state`, then `delay actions` for each step.
const HARNESS: &str = r#"#include <stdio.h>
#include "controller.c"
int main(void) {
    int state;
    double level;
    struct seta_schedule plan;
    printf("%d %g %g %s\n", SETA_INITIAL_STATE, SETA_DELAY_ERROR, SETA_LEVEL_ERROR, seta_model_name);
    for (fflush(stdout); scanf("%d %lf", &state, &level) == 2; fflush(stdout)) {
        int status = seta_plan_best_effort(state, level, &plan);
        if (seta_plan(state, level, &plan) != (status == 0 ? 0 : -1)) return 1;
        printf("%d %d", status, status < 0 ? state : plan.next_state);
        for (int i = 0; status >= 0 && i < plan.count; i++)
            printf(" %.17g %llu", plan.delays[i], plan.actions[i]);
        printf("\n");
    }
    return 0;
}
"#;

pub struct Controller {
    process: Child,
    answers: BufReader<ChildStdout>,
    pub initial_state: usize,
    pub delay_error: f64,
    pub level_error: f64,
    pub name: String,
}

pub struct Plan {
    pub is_proved: bool,
    pub next_state: usize,
    /// Each with its delay and its actions.
    pub steps: Vec<(f64, u64)>,
}

impl Controller {
    /// Exports and compiles the controller of `model`, which may come with flags.
    pub fn of(desk: &Desk, model: &str) -> Self {
        desk.json(&format!("strategy {model} --out controller.c"), 0);
        desk.write("main.c", HARNESS);
        let folder = tempfile::tempdir_in(desk.path("")).unwrap().keep();
        let program = folder.join(format!("controller{}", std::env::consts::EXE_SUFFIX));
        let compiled = Command::new(std::env::var_os("CC").unwrap_or("cc".into()))
            .args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-o"])
            .args([&program, &desk.path("main.c")])
            .output()
            .expect("these tests need a C compiler: cc, or the one that CC names");
        assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
        let mut process =
            Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut answers = BufReader::new(process.stdout.take().unwrap());
        let greeting = line(&mut answers);
        let words: Vec<&str> = greeting.splitn(4, ' ').collect();
        Self {
            initial_state: words[0].parse().unwrap(),
            delay_error: words[1].parse().unwrap(),
            level_error: words[2].parse().unwrap(),
            name: words[3].into(),
            process,
            answers,
        }
    }

    /// `None` if not even the best effort gives a plan.
    pub fn plan(&mut self, state: usize, reading: f64) -> Option<Plan> {
        let question = format!("{state} {reading:e}\n");
        self.process.stdin.as_mut().unwrap().write_all(question.as_bytes()).unwrap();
        let answer = line(&mut self.answers);
        let words: Vec<&str> = answer.split(' ').collect();
        let step = |pair: &[&str]| (pair[0].parse().unwrap(), pair[1].parse().unwrap());
        (words[0] != "-1").then(|| Plan {
            is_proved: words[0] == "0",
            next_state: words[1].parse().unwrap(),
            steps: words[2..].chunks(2).map(step).collect(),
        })
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        drop(self.process.wait());
    }
}

fn line(answers: &mut impl BufRead) -> String {
    let mut line = String::new();
    assert!(answers.read_line(&mut line).unwrap() > 0, "the two calls of the C disagree");
    line.trim_end_matches(['\r', '\n']).into()
}

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub duration: f64,
    pub consumption: f64,
    pub price: f64,
}

#[derive(Clone, Debug)]
pub struct Plant {
    pub slots: Vec<Slot>,
    /// As for `seta plant`, with times in the profile's unit.
    pub flags: String,
}

/// How the faults fall. At 1 all of them raise the level, and at -1 they lower it.
#[derive(Clone, Copy, Debug)]
pub enum Faults {
    Steady(f64),
    /// One extreme for a few plans, then the other.
    Swinging,
    /// Each at one of its extremes.
    Extreme,
    Uniform,
}

pub const ALL_FAULTS: [Faults; 6] = [
    Faults::Steady(0.0),
    Faults::Steady(1.0),
    Faults::Steady(-1.0),
    Faults::Swinging,
    Faults::Extreme,
    Faults::Uniform,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mishap {
    Alarm,
    Breach,
    ShortGap,
    WrongStarts,
    WrongLength,
    /// An empty step, or one run in two steps.
    Stutter,
}

#[derive(Default)]
pub struct Log {
    /// Each with its time.
    pub mishaps: Vec<(Mishap, f64)>,
    /// For each cycle.
    pub costs: Vec<f64>,
}

impl Plant {
    /// From rows of time, consumption and perhaps price, which together make a day.
    pub fn daily(table: &str, flags: &str) -> Self {
        let rows: Vec<Vec<&str>> =
            table.lines().skip(1).map(|row| row.split(',').collect()).collect();
        let slot = |row: &Vec<&str>| Slot {
            duration: 24.0 / rows.len() as f64,
            consumption: row[1].parse().unwrap(),
            price: row.get(2).map_or(0.0, |price| price.parse().unwrap()),
        };
        Self { slots: rows.iter().map(slot).collect(), flags: flags.into() }
    }

    /// Writes the profile, and gives the command that builds `plant.ron` from it.
    pub fn command(&self, desk: &Desk) -> String {
        let row = |slot: &Slot| format!("{},{},{}\n", slot.duration, slot.consumption, slot.price);
        let rows: String = self.slots.iter().map(row).collect();
        desk.write("profile.csv", format!("duration (h),demand (l/h),price (EUR/kWh)\n{rows}"));
        format!("plant profile.csv {} --out plant.ron", self.flags)
    }

    pub fn build(&self, desk: &Desk) {
        desk.json(&self.command(desk), 0);
    }

    fn word(&self, flag: &str) -> Option<&str> {
        self.flags.split_whitespace().skip_while(|word| *word != flag).nth(1)
    }

    pub fn number(&self, flag: &str) -> Option<f64> {
        self.word(flag).map(|word| word.parse().unwrap())
    }

    fn noise(&self, slot: &Slot) -> f64 {
        let noise = self.word("--noise").filter(|_| slot.consumption != 0.0).unwrap_or("0");
        match noise.strip_suffix('%') {
            Some(percent) => slot.consumption.abs() * percent.parse::<f64>().unwrap() / 100.0,
            None => noise.parse().unwrap(),
        }
    }

    /// Runs from `level` with the pump off, by the best effort wherever there is an alarm.
    pub fn run(
        &self,
        controller: &mut Controller,
        level: f64,
        cycles: usize,
        faults: Faults,
    ) -> Log {
        let cycle: f64 = self.slots.iter().map(|slot| slot.duration).sum();
        let [pump, sensor, timer] =
            ["--pump", "--sensor", "--timer"].map(|flag| self.number(flag).unwrap_or(0.0));
        let period = self.number("--read-every").unwrap_or(cycle);
        let mut world = World {
            plant: self,
            pump,
            bounds: ["--lower", "--upper"].map(|flag| self.number(flag).unwrap()),
            spills: self.flags.contains("--spill"),
            level,
            slot: 0,
            left_in_slot: self.slots[0].duration,
            dice: Dice { faults, rng: Rng::with_seed(level.to_bits()), side: 1.0 },
            log: Log { costs: vec![0.0], ..Log::default() },
        };
        let (mut state, mut ordered, mut running) = (controller.initial_state, false, false);
        // Switches still to come, timed from the reading, and the times of those that came.
        let (mut pending, mut switched) = (Vec::<f64>::new(), Vec::<f64>::new());
        for now in (0..(cycles as f64 * cycle / period).ceil() as usize).map(|n| n as f64 * period)
        {
            if world.dice.rng.u8(..3) == 0 {
                world.dice.side = -world.dice.side;
            }
            let plan = controller.plan(state, world.level - sensor * world.dice.roll()).unwrap();
            let length: f64 = plan.steps.iter().map(|(delay, _)| delay).sum();
            let stutters = plan.steps.iter().any(|(delay, _)| *delay < SHORTEST_STEP)
                || plan.steps.windows(2).any(|pair| pair[0].1 == pair[1].1);
            world.note(!plan.is_proved, Mishap::Alarm, now);
            world.note((length - period).abs() > ROUNDING, Mishap::WrongLength, now);
            world.note(stutters, Mishap::Stutter, now);
            let mut due = 0.0;
            for (delay, actions) in plan.steps {
                if (actions & 1 == 1) != ordered {
                    ordered = !ordered;
                    let early = if ordered == (pump > 0.0) { timer } else { -timer };
                    let soonest = pending.last().copied().unwrap_or(0.0);
                    pending.push(soonest.max(due - early * world.dice.roll()));
                }
                due += delay;
            }
            let mut time = 0.0;
            for switch in pending.extract_if(.., |switch| *switch <= period) {
                world.pass(switch - time, running, now + time);
                (time, running) = (switch, !running);
                switched.push(now + switch);
            }
            world.pass(period - time, running, now + time);
            pending.iter_mut().for_each(|switch| *switch -= period);
            state = plan.next_state;
        }
        world.judge(&switched, cycle, cycles);
        world.log
    }
}

struct Dice {
    faults: Faults,
    rng: Rng,
    side: f64,
}

impl Dice {
    fn roll(&mut self) -> f64 {
        match self.faults {
            Faults::Steady(side) => side,
            Faults::Swinging => self.side,
            Faults::Extreme => f64::from(self.rng.i8(0..=1) * 2 - 1),
            Faults::Uniform => 2.0 * self.rng.f64() - 1.0,
        }
    }
}

struct World<'a> {
    plant: &'a Plant,
    pump: f64,
    bounds: [f64; 2],
    spills: bool,
    level: f64,
    slot: usize,
    left_in_slot: f64,
    dice: Dice,
    log: Log,
}

impl World<'_> {
    fn note(&mut self, has_happened: bool, mishap: Mishap, time: f64) {
        self.log.mishaps.extend(has_happened.then_some((mishap, time)));
    }

    fn pass(&mut self, mut time: f64, running: bool, now: f64) {
        let (plant, [lower, upper]) = (self.plant, self.bounds);
        let [pump, power] = [self.pump, plant.number("--power").unwrap_or(0.0)]
            .map(|x| if running { x } else { 0.0 });
        while time > 0.0 {
            let (slot, stretch) = (&plant.slots[self.slot], time.min(self.left_in_slot));
            self.level +=
                stretch * (pump - slot.consumption + plant.noise(slot) * self.dice.roll());
            if self.spills {
                self.level = self.level.min(upper);
            }
            let beyond = (lower - self.level).max(self.level - upper);
            self.note(beyond > ROUNDING * (upper - lower), Mishap::Breach, now);
            *self.log.costs.last_mut().unwrap() += stretch * power * slot.price;
            (time, self.left_in_slot) = (time - stretch, self.left_in_slot - stretch);
            if self.left_in_slot <= 0.0 {
                self.slot = (self.slot + 1) % plant.slots.len();
                self.left_in_slot = plant.slots[self.slot].duration;
                self.log.costs.extend((self.slot == 0).then_some(0.0));
            }
        }
    }

    /// Checks the times at which the pump was switched on, off, on and so forth.
    fn judge(&mut self, switched: &[f64], cycle: f64, cycles: usize) {
        let gap = self.plant.number("--gap").unwrap_or(0.0);
        for pair in switched.windows(2) {
            self.note(pair[1] - pair[0] < gap - ROUNDING, Mishap::ShortGap, pair[1]);
        }
        let mut starts = vec![0.0; cycles];
        for time in switched.iter().step_by(2) {
            let of_cycle = starts.get_mut(((time + ROUNDING) / cycle) as usize);
            of_cycle.into_iter().for_each(|count| *count += 1.0);
        }
        let (exactly, most) = (self.plant.number("--runs"), self.plant.number("--max-runs"));
        for (index, count) in starts.into_iter().enumerate() {
            let is_wrong =
                exactly.is_some_and(|runs| count != runs) || most.is_some_and(|most| count > most);
            self.note(is_wrong, Mishap::WrongStarts, index as f64 * cycle);
        }
    }
}
