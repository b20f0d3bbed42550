//! A physical plant that runs the exported C. It knows its own profile and faults, and nothing of
//! the model.

use fastrand::Rng;

pub use crate::compiled::Controller;
use crate::desk::Desk;

/// What doubles may lose in this simulator, in time and as a share of the tank.
const ROUNDING: f64 = 1e-8;
/// A shorter step than this is an empty one.
const SHORTEST_STEP: f64 = 1e-13;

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
    /// In a closed slot, or two modes at once.
    Forbidden,
    /// Without limits, a pump or mode starts once in a slot.
    TwiceInASlot,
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

    fn words(&self, flag: &str) -> Vec<&str> {
        let words: Vec<&str> = self.flags.split_whitespace().collect();
        let apart = words.windows(2).filter(|pair| pair[0] == flag).map(|pair| pair[1]);
        apart
            .chain(words.iter().filter_map(|word| word.strip_prefix(flag)?.strip_prefix('=')))
            .collect()
    }

    fn word(&self, flag: &str) -> Option<&str> {
        self.words(flag).first().copied()
    }

    /// In the order of the controller's bits.
    fn machines(&self, controller: &Controller) -> Vec<Machine> {
        let (pumps, powers, modes) =
            (self.words("--pump"), self.words("--power"), self.words("--mode"));
        let machine = |name: &String| {
            let index = name[4..].parse::<usize>().map_or(0, |number| number - 1);
            let (rate, power) = match modes.get(index) {
                Some(mode) => mode.split_once(':').unwrap_or((mode, "0")),
                None => (pumps[index], powers.get(index).copied().unwrap_or("0")),
            };
            let (rate, error) = rate.split_once("+-").unwrap_or((rate, "0"));
            let [rate, error, power] = [rate, error, power].map(|number| number.parse().unwrap());
            Machine { rate, error, power }
        };
        controller.actions.iter().map(machine).collect()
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

    /// Runs from `level` with everything off, by the best effort wherever there is an alarm.
    pub fn run(
        &self,
        controller: &mut Controller,
        level: f64,
        cycles: usize,
        faults: Faults,
    ) -> Log {
        let cycle: f64 = self.slots.iter().map(|slot| slot.duration).sum();
        let [sensor, timer] = ["--sensor", "--timer"].map(|flag| self.number(flag).unwrap_or(0.0));
        let period = self.number("--read-every").unwrap_or(cycle);
        let mut world = World {
            plant: self,
            machines: self.machines(controller),
            reserves: self.reserves(),
            within_cycle: 0.0,
            running: 0,
            started_in_slot: 0,
            bounds: ["--lower", "--upper"].map(|flag| self.number(flag).unwrap()),
            level_error: controller.level_error,
            time_error: ROUNDING.max(controller.delay_error),
            spills: self.flags.contains("--spill"),
            level,
            slot: 0,
            left_in_slot: self.slots[0].duration,
            dice: Dice { faults, rng: Rng::with_seed(level.to_bits()), side: 1.0 },
            log: Log { costs: vec![0.0], ..Log::default() },
        };
        let (mut state, mut ordered) = (controller.initial_state, 0);
        // Switches still to come, timed from the reading, and those that came, with whether they were starts.
        let (mut pending, mut switched) = (Vec::<(f64, u64)>::new(), Vec::<(f64, bool)>::new());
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
            world.note((length - period).abs() > world.time_error, Mishap::WrongLength, now);
            world.note(stutters, Mishap::Stutter, now);
            let mut due = 0.0;
            for (delay, actions) in plan.steps {
                if actions != ordered {
                    let early =
                        if world.rate(actions) > world.rate(ordered) { timer } else { -timer };
                    let soonest = pending.last().map_or(0.0, |(time, _)| *time);
                    pending.push((soonest.max(due - early * world.dice.roll()), actions));
                    ordered = actions;
                }
                due += delay;
            }
            let mut time = 0.0;
            for (switch, actions) in pending.extract_if(.., |(switch, _)| *switch <= period) {
                world.pass(switch - time, now + time);
                time = switch;
                switched.push((now + switch, world.switch(actions, now + switch)));
            }
            world.pass(period - time, now + time);
            pending.iter_mut().for_each(|(switch, _)| *switch -= period);
            state = plan.next_state;
        }
        world.judge(&switched, cycle, cycles);
        world.log
    }
}

/// A pump or a mode.
struct Machine {
    rate: f64,
    error: f64,
    power: f64,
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
    machines: Vec<Machine>,
    reserves: Vec<[f64; 3]>,
    within_cycle: f64,
    /// A bit for each machine.
    running: u64,
    started_in_slot: u64,
    bounds: [f64; 2],
    /// What the C says that its rounding can do.
    level_error: f64,
    time_error: f64,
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

    fn sum(&self, actions: u64, of: impl Fn(&Machine) -> f64) -> f64 {
        self.machines
            .iter()
            .enumerate()
            .filter(|(bit, _)| actions >> bit & 1 == 1)
            .map(|(_, it)| of(it))
            .sum()
    }

    fn rate(&self, actions: u64) -> f64 {
        self.sum(actions, |machine| machine.rate)
    }

    /// Whether it is a start.
    fn switch(&mut self, actions: u64, now: f64) -> bool {
        let (plant, begun) = (self.plant, actions & !self.running);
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
        let is_inside = self.left_in_slot > self.time_error;
        self.note(
            is_plain && is_inside && begun & self.started_in_slot != 0,
            Mishap::TwiceInASlot,
            now,
        );
        self.note(has_modes && actions.count_ones() > 1, Mishap::Forbidden, now);
        if is_start {
            *self.log.costs.last_mut().unwrap() += plant.number("--start-cost").unwrap_or(0.0);
        }
        (self.running, self.started_in_slot) = (actions, self.started_in_slot | begun);
        is_start
    }

    fn pass(&mut self, mut time: f64, now: f64) {
        let (plant, [lower, upper]) = (self.plant, self.bounds);
        let [rate, error, power] =
            [|it: &Machine| it.rate, |it: &Machine| it.error, |it: &Machine| it.power]
                .map(|of| self.sum(self.running, of));
        while time > 0.0 {
            let edges = self
                .reserves
                .iter()
                .flat_map(|[from, to, _]| [from - self.within_cycle, to - self.within_cycle]);
            let to_edge = edges.filter(|wait| *wait > SHORTEST_STEP).fold(f64::INFINITY, f64::min);
            let (slot, stretch) =
                (&plant.slots[self.slot], time.min(self.left_in_slot).min(to_edge));
            self.level += stretch
                * (rate - slot.consumption + (plant.noise(slot) + error) * self.dice.roll());
            if self.spills {
                self.level = self.level.min(upper);
            }
            self.within_cycle += stretch;
            let held = self
                .reserves
                .iter()
                .filter(|[from, to, _]| (from - 1e-11..=to + 1e-11).contains(&self.within_cycle));
            let beyond = (held.fold(lower, |lower, [.., level]| lower.max(*level)) - self.level)
                .max(self.level - upper);
            self.note(
                beyond > self.level_error.max(ROUNDING * (upper - lower)),
                Mishap::Breach,
                now,
            );
            let is_closed = plant
                .word("--slots")
                .is_some_and(|open| !open.split(',').any(|it| it == (self.slot + 1).to_string()));
            self.note(
                is_closed && self.running != 0 && stretch > self.time_error,
                Mishap::Forbidden,
                now,
            );
            *self.log.costs.last_mut().unwrap() += stretch * power * slot.price;
            (time, self.left_in_slot) = (time - stretch, self.left_in_slot - stretch);
            if self.left_in_slot <= 0.0 {
                self.slot = (self.slot + 1) % plant.slots.len();
                (self.left_in_slot, self.started_in_slot) = (plant.slots[self.slot].duration, 0);
                self.within_cycle *= f64::from(self.slot > 0);
                self.log.costs.extend((self.slot == 0).then_some(0.0));
            }
        }
    }

    /// Checks the times of the switches, and the number of those that were starts.
    fn judge(&mut self, switched: &[(f64, bool)], cycle: f64, cycles: usize) {
        let gap = self.plant.number("--gap").unwrap_or(0.0);
        for pair in switched.windows(2) {
            self.note(pair[1].0 - pair[0].0 < gap - self.time_error, Mishap::ShortGap, pair[1].0);
        }
        let mut starts = vec![0.0; cycles];
        for (time, _) in switched.iter().filter(|(_, is_start)| *is_start) {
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
