//! A tank with pumps or modes, which knows only its profile and the flags that describe it.

use super::tank::{Tank, TankSpec};
use super::{Datasheet, Log, Mishap, Plan, Planner, ROUNDING, Scenario};
use crate::desk::Desk;

/// Rounding can leave a step of this length where there should be none.
const SHORTEST_STEP: f64 = 1e-13;
/// A change of the reading that is well above its rounding.
const OTHER_READING: f64 = 1e-12;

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

    /// As a CSV file.
    pub fn profile(&self) -> String {
        let row = |slot: &Slot| format!("{},{},{}\n", slot.duration, slot.consumption, slot.price);
        let rows: String = self.slots.iter().map(row).collect();
        format!("duration (h),demand (l/h),price (EUR/kWh)\n{rows}")
    }

    /// Writes its model to `plant.ron`.
    pub fn build(&self, desk: &Desk) {
        desk.write("profile.csv", self.profile());
        desk.json(&format!("plant profile.csv {} --out plant.ron", self.flags), 0);
    }

    fn words(&self, flag: &str) -> Vec<&str> {
        let words: Vec<&str> = self.flags.split_whitespace().collect();
        let apart = words.windows(2).filter(|pair| pair[0] == flag).map(|pair| pair[1]);
        apart
            .chain(words.iter().filter_map(|word| word.strip_prefix(flag)?.strip_prefix('=')))
            .collect()
    }

    pub fn word(&self, flag: &str) -> Option<&str> {
        self.words(flag).first().copied()
    }

    /// In the order of the controller's bits.
    fn pumps(&self, controller: &Datasheet) -> Vec<Pump> {
        let (pumps, powers, modes) =
            (self.words("--pump"), self.words("--power"), self.words("--mode"));
        let pump = |name: &String| {
            let index = name[4..].parse::<usize>().map_or(0, |number| number - 1);
            let (rate, power) = match modes.get(index) {
                Some(mode) => mode.split_once(':').unwrap_or((mode, "0")),
                None => (pumps[index], powers.get(index).copied().unwrap_or("0")),
            };
            let (rate, error) = rate.split_once("+-").unwrap_or((rate, "0"));
            let [rate, error, power] = [rate, error, power].map(|number| number.parse().unwrap());
            Pump { rate, error, power }
        };
        controller.actions.iter().map(pump).collect()
    }

    /// From, to and the level, with times in hours.
    fn reserves(&self) -> Vec<[f64; 3]> {
        let number = |text: &str| text.trim_end_matches(":00").parse().unwrap();
        let reserve = |text: &str| {
            text.split(['-', '=']).map(number).collect::<Vec<f64>>().try_into().unwrap()
        };
        self.words("--reserve").into_iter().map(reserve).collect()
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

    pub fn cycle(&self) -> f64 {
        self.slots.iter().map(|slot| slot.duration).sum()
    }

    /// The time between two readings.
    pub fn period(&self) -> f64 {
        self.number("--read-every").unwrap_or(self.cycle())
    }

    /// How many plans cover so many cycles.
    pub fn plans_in(&self, cycles: usize) -> usize {
        (cycles as f64 * self.cycle() / self.period()).ceil() as usize
    }

    /// Runs from the cycle's start with everything off, by the best effort wherever there is an alarm.
    pub fn run(&self, controller: &mut dyn Planner, scenario: &Scenario) -> Log {
        let mut world = World::new(self, controller.datasheet(), scenario);
        let mut state = controller.datasheet().initial_state;
        for _ in 0..scenario.plans {
            let reading = world.tank.read();
            let Some(plan) = controller.plan(state, reading) else {
                world.tank.note(true, Mishap::Alarm);
                break;
            };
            world.begin_leg(state, plan.is_proved);
            let length: f64 = plan.steps.iter().map(|(delay, _)| delay).sum();
            let is_wrong = (length - self.period()).abs() > world.tank.time_error;
            world.tank.note(is_wrong, Mishap::WrongLength);
            let stutters = has_empty_step(controller, state, reading, &plan)
                || plan.steps.windows(2).any(|pair| pair[0].1 == pair[1].1);
            world.tank.note(stutters, Mishap::Stutter);
            world.carry_out(&plan.steps, self.period());
            world.tank.use_margin();
            state = plan.next_state;
        }
        world.finish()
    }
}

/// Whether a step takes no time, or exists only by rounding. A table can have steps that really are
/// that short. Unlike those of rounding, they keep about their length at a neighbouring reading.
fn has_empty_step(controller: &mut dyn Planner, state: usize, reading: f64, plan: &Plan) -> bool {
    let shortest = |plan: &Plan| plan.steps.iter().map(|step| step.0).fold(f64::INFINITY, f64::min);
    let length = shortest(plan);
    if length >= SHORTEST_STEP {
        return false;
    }
    let has_such_a_step = |other: f64| {
        let other = controller.plan(state, other);
        other.is_some_and(|other| (length / 2.0..2.0 * length).contains(&shortest(&other)))
    };
    ![reading - OTHER_READING, reading + OTHER_READING].into_iter().any(has_such_a_step)
}

/// A pump or a mode.
struct Pump {
    rate: f64,
    error: f64,
    power: f64,
}

/// A plant in the course of a run.
pub(super) struct World<'a> {
    plant: &'a Plant,
    pub tank: Tank,
    pumps: Vec<Pump>,
    reserves: Vec<[f64; 3]>,
    /// Each has a bit for each pump: what the controller has last asked for, and what runs.
    ordered: u64,
    running: u64,
    started_in_slot: u64,
    /// The switches that are yet to come, each with its time.
    pending: Vec<(f64, u64)>,
    last_switch: Option<f64>,
    /// The times of the starts since `counted_from`, when the controller was last interrupted.
    starts: Vec<f64>,
    counted_from: f64,
    /// The time by which it must have begun again after that.
    resumed_by: f64,
    slot: usize,
    left_in_slot: f64,
    within_cycle: f64,
}

impl<'a> World<'a> {
    pub fn new(plant: &'a Plant, controller: &Datasheet, scenario: &Scenario) -> Self {
        let number = |flag: &str| plant.number(flag).unwrap_or(0.0);
        let spec = TankSpec {
            lower: number("--lower"),
            upper: number("--upper"),
            spills: plant.flags.contains("--spill"),
            sensor: number("--sensor"),
            margin: number("--margin"),
        };
        Self {
            plant,
            tank: Tank::new(spec, controller, scenario),
            pumps: plant.pumps(controller),
            reserves: plant.reserves(),
            ordered: 0,
            running: 0,
            started_in_slot: 0,
            pending: Vec::new(),
            last_switch: None,
            starts: Vec::new(),
            counted_from: 0.0,
            resumed_by: 0.0,
            slot: 0,
            left_in_slot: plant.slots[0].duration,
            within_cycle: 0.0,
        }
    }

    pub fn begin_leg(&mut self, state: usize, is_proved: bool) {
        self.tank.begin_leg(state, is_proved);
        self.tank.require(self.reserve_from_now_on());
    }

    /// Does the first `length` of these steps. Each switch may come early or late.
    pub fn carry_out(&mut self, steps: &[(f64, u64)], length: f64) {
        let (timer, end) = (self.plant.number("--timer").unwrap_or(0.0), self.tank.now + length);
        let mut due = self.tank.now;
        for &(delay, actions) in steps {
            if actions != self.ordered && due <= end + self.tank.time_error {
                // A rise that comes early raises the level, and so does a fall that comes late.
                let early =
                    if self.rate(actions) > self.rate(self.ordered) { timer } else { -timer };
                let soonest = self.pending.last().map_or(self.tank.now, |(time, _)| *time);
                self.pending.push((soonest.max(due - early * self.tank.dice.roll()), actions));
                self.ordered = actions;
            }
            due += delay;
        }
        while self.pending.first().is_some_and(|(time, _)| *time <= end) {
            let (time, actions) = self.pending.remove(0);
            self.pass(time - self.tank.now);
            self.switch(actions);
        }
        self.pass(end - self.tank.now);
        self.tank.now = end;
    }

    /// Everything stops at once, and the controller begins afresh. Only after a power cut may it
    /// forget when that was.
    pub fn interrupt(&mut self, is_power_cut: bool) {
        self.judge_starts();
        if is_power_cut {
            self.last_switch = None;
        } else if self.running != 0 {
            self.last_switch = Some(self.tank.now);
        }
        // It waits for the gap and twice the timer's error, counted from the time at which it ordered
        // its last switch. The switch itself may have come one more error before that order.
        let number = |flag: &str| self.plant.number(flag).unwrap_or(0.0);
        let wait = number("--gap") + 3.0 * number("--timer");
        let now = self.tank.now;
        self.resumed_by = self.last_switch.map_or(now, |last| now.max(last + wait));
        (self.ordered, self.running, self.started_in_slot) = (0, 0, 0);
        self.pending.clear();
        self.tank.is_promised = false;
    }

    pub fn finish(mut self) -> Log {
        self.judge_starts();
        self.tank.log
    }

    fn sum(&self, actions: u64, of: impl Fn(&Pump) -> f64) -> f64 {
        let running = self.pumps.iter().enumerate().filter(|(bit, _)| actions >> bit & 1 == 1);
        running.map(|(_, pump)| of(pump)).sum()
    }

    fn rate(&self, actions: u64) -> f64 {
        self.sum(actions, |pump| pump.rate)
    }

    fn switch(&mut self, actions: u64) {
        let (plant, begun, now) = (self.plant, actions & !self.running, self.tank.now);
        let has_modes = plant.word("--mode").is_some();
        let is_start = if has_modes {
            self.rate(actions).abs() > self.rate(self.running).abs()
        } else {
            begun != 0
        };
        // Readings and reserves cut slots, and a timer lets a start stray into the next.
        let is_plain = ["--gap", "--runs", "--max-runs", "--read-every", "--reserve", "--timer"]
            .iter()
            .all(|flag| plant.word(flag).is_none());
        let is_inside = self.left_in_slot > self.tank.time_error;
        let is_again = begun & self.started_in_slot != 0;
        self.tank.note(is_plain && is_inside && is_again, Mishap::TwiceInASlot);
        self.tank.note(has_modes && actions.count_ones() > 1, Mishap::Forbidden);
        let gap = plant.number("--gap").unwrap_or(0.0) - self.tank.time_error;
        self.tank.note(self.last_switch.is_some_and(|last| now - last < gap), Mishap::ShortGap);
        if is_start {
            self.starts.push(now);
            self.tank.pay(plant.number("--start-cost").unwrap_or(0.0));
        }
        (self.running, self.last_switch) = (actions, Some(now));
        self.started_in_slot |= begun;
        // A run that is over so soon may be the last slot's, and late by rounding.
        if plant.slots[self.slot].duration - self.left_in_slot <= self.tank.time_error {
            self.started_in_slot &= actions;
        }
    }

    /// The highest reserve that holds now and for some time to come.
    fn reserve_from_now_on(&self) -> f64 {
        let now = self.within_cycle + ROUNDING;
        let held = self.reserves.iter().filter(|[from, to, _]| (*from..*to).contains(&now));
        held.fold(f64::NEG_INFINITY, |least, [.., level]| least.max(*level))
    }

    fn pass(&mut self, mut time: f64) {
        let plant = self.plant;
        let [rate, error, power] =
            [|it: &Pump| it.rate, |it: &Pump| it.error, |it: &Pump| it.power]
                .map(|of| self.sum(self.running, of));
        while time > 0.0 {
            let edges = self.reserves.iter().flat_map(|[from, to, _]| [from, to]);
            let waits = edges.map(|edge| edge - self.within_cycle);
            let to_edge = waits.filter(|wait| *wait > SHORTEST_STEP).fold(f64::INFINITY, f64::min);
            let (slot, stretch) =
                (&plant.slots[self.slot], time.min(self.left_in_slot).min(to_edge));
            let reserve = self.reserve_from_now_on();
            self.tank.require(reserve);
            let noise = (plant.noise(slot) + error) * self.tank.dice.roll();
            self.tank.flow(rate - slot.consumption + noise, stretch);
            self.tank.require(reserve);
            self.tank.pay(stretch * power * slot.price);
            let is_closed = plant
                .word("--slots")
                .is_some_and(|open| !open.split(',').any(|it| it == (self.slot + 1).to_string()));
            let runs = self.running != 0 && stretch > self.tank.time_error;
            self.tank.note(is_closed && runs, Mishap::Forbidden);
            self.within_cycle += stretch;
            (time, self.left_in_slot) = (time - stretch, self.left_in_slot - stretch);
            if self.left_in_slot <= 0.0 {
                self.slot = (self.slot + 1) % plant.slots.len();
                (self.left_in_slot, self.started_in_slot) = (plant.slots[self.slot].duration, 0);
                self.within_cycle *= f64::from(self.slot > 0);
            }
        }
    }

    /// Checks the starts of each cycle since the last interruption, and then counts anew. The limit
    /// holds in every cycle. An exact number is owed only in the cycles that the controller ran whole.
    fn judge_starts(&mut self) {
        let (cycle, now) = (self.plant.cycle(), self.tank.now);
        let index = |time: f64| ((time + ROUNDING) / cycle) as usize;
        let exactly = self.plant.number("--runs");
        let most = exactly.or(self.plant.number("--max-runs")).unwrap_or(f64::INFINITY);
        // Rounding picks the side of a start that lies right on a cycle's end, if a timer has moved it
        // there or if that end lies inside a plan.
        let ends_inside_a_plan = (cycle / self.plant.period()).fract() != 0.0;
        let is_blurred = ends_inside_a_plan || self.plant.word("--timer").is_some();
        let blur = if is_blurred { self.tank.time_error } else { 0.0 };
        for number in index(self.counted_from)..=index(now) {
            let sides = |time: &f64| [time - blur, time + blur].map(|end| index(end) == number);
            let surely = self.starts.iter().filter(|time| sides(time) == [true; 2]).count() as f64;
            let perhaps =
                self.starts.iter().filter(|time| sides(time) != [false; 2]).count() as f64;
            let is_whole = number < index(now) && number as f64 * cycle >= self.resumed_by;
            // A start on the border with the next cycle counts for one of the two.
            let is_in_pair =
                |time: &&f64| index(*time - blur) >= number && index(*time + blur) <= number + 1;
            let in_pair = self.starts.iter().filter(is_in_pair).count() as f64;
            let is_too_many = surely > most || in_pair > 2.0 * most;
            if is_too_many || (is_whole && exactly.is_some_and(|runs| perhaps < runs)) {
                self.tank.log.mishaps.push((Mishap::WrongStarts, number as f64 * cycle));
            }
        }
        self.starts.clear();
        self.counted_from = now;
    }
}
