//! Physical systems that run an exported controller. They know their own equations and errors, and
//! nothing of Seta's model of them.
//!
//! A `plant` has a tank and pumps, and a `machine` is the system behind a drawn model. Either takes
//! its plans from a [`Planner`]: the `compiled` C, or a `table_file` that is read as the manual says.

pub mod compiled;
pub mod machine;
pub mod plant;
mod scan_loop;
pub mod table_file;
mod tank;

use fastrand::Rng;

/// What doubles may lose in these simulators, in time and as a share of the band.
const ROUNDING: f64 = 1e-8;

pub struct Plan {
    pub is_proved: bool,
    pub next_state: usize,
    /// Each with its delay, and a bit for each of its actions.
    pub steps: Vec<(f64, u64)>,
}

/// What a controller says of itself.
#[derive(Clone, Default)]
pub struct Datasheet {
    pub initial_state: usize,
    /// For each bit.
    pub actions: Vec<String>,
    /// What its rounding can do.
    pub delay_error: f64,
    pub level_error: f64,
}

pub trait Planner {
    fn datasheet(&self) -> &Datasheet;

    /// `given` names the segment that the environment has picked. `None` if there is no plan at all.
    fn plan_given(&mut self, state: usize, given: Option<&str>, reading: f64) -> Option<Plan>;

    fn plan(&mut self, state: usize, reading: f64) -> Option<Plan> {
        self.plan_given(state, None, reading)
    }
}

/// How the errors fall. At 1 all of them raise the level, and at -1 they lower it.
#[derive(Clone, Copy, Debug)]
pub enum Faults {
    Steady(f64),
    /// One extreme for a few plans, then the other.
    Swinging,
    /// Each at one of its extremes.
    Extreme,
    Uniform,
}

pub const NO_FAULTS: Faults = Faults::Steady(0.0);

pub const ALL_FAULTS: [Faults; 6] = [
    NO_FAULTS,
    Faults::Steady(1.0),
    Faults::Steady(-1.0),
    Faults::Swinging,
    Faults::Extreme,
    Faults::Uniform,
];

#[derive(Clone, Copy, Debug)]
pub struct Scenario {
    pub level: f64,
    pub plans: usize,
    pub faults: Faults,
    /// If so, alarms and breaches count only from the first proved plan on.
    pub starts_outside: bool,
}

impl Scenario {
    pub fn new(level: f64, plans: usize, faults: Faults) -> Self {
        Self { level, plans, faults, starts_outside: false }
    }
}

/// A broken promise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mishap {
    Alarm,
    Breach,
    ShortGap,
    WrongStarts,
    WrongLength,
    /// In a closed slot, two modes at once, or a step that the machine does not have there.
    Forbidden,
    /// Without limits, a pump or mode starts once in a slot.
    TwiceInASlot,
    /// An empty step, or one run in two steps.
    Stutter,
    /// In a scan loop, actions or a status other than the plan's.
    Flicker,
}

/// What happened from one reading to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leg {
    /// The controller's state, and the true level, at its start.
    pub state: usize,
    pub level: f64,
    pub is_proved: bool,
    pub duration: f64,
    pub cost: f64,
    /// Under the level.
    pub area: f64,
    pub least: f64,
    pub most: f64,
}

#[derive(Default)]
pub struct Log {
    /// Each with its time.
    pub mishaps: Vec<(Mishap, f64)>,
    pub legs: Vec<Leg>,
    /// In a scan loop: how often the controller began again, and how often it was then proved again.
    pub restarts: usize,
    pub recoveries: usize,
}

/// The cost of these legs for a unit of time.
pub fn cost_rate(legs: &[Leg]) -> f64 {
    legs.iter().map(|leg| leg.cost).sum::<f64>() / legs.iter().map(|leg| leg.duration).sum::<f64>()
}

pub fn mean_level(legs: &[Leg]) -> f64 {
    legs.iter().map(|leg| leg.area).sum::<f64>() / legs.iter().map(|leg| leg.duration).sum::<f64>()
}

/// The adversary.
struct Dice {
    faults: Faults,
    rng: Rng,
    side: f64,
}

impl Dice {
    fn new(scenario: &Scenario) -> Self {
        Self { faults: scenario.faults, rng: Rng::with_seed(scenario.level.to_bits()), side: 1.0 }
    }

    fn next_plan(&mut self) {
        if self.rng.u8(..3) == 0 {
            self.side = -self.side;
        }
    }

    /// The share of an error, from -1 to 1.
    fn roll(&mut self) -> f64 {
        match self.faults {
            Faults::Steady(side) => side,
            Faults::Swinging => self.side,
            Faults::Extreme => f64::from(self.rng.i8(0..=1) * 2 - 1),
            Faults::Uniform => 2.0 * self.rng.f64() - 1.0,
        }
    }
}
