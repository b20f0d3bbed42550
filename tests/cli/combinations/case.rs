//! One plant or drawn model, from its file to the levels at which it may start.

use seta::{Objective, Settings};

use super::settings::{HIGHEST, LONG_RUN};
use crate::Desk;
use crate::closed_loop::machine::Machine;
use crate::closed_loop::plant::Plant;
use crate::closed_loop::table_file::exact;
use crate::closed_loop::{Log, Planner, Scenario};

/// Where the case's model is on its desk. A plant is built there, too.
pub const MODEL: &str = "plant.ron";
/// The optimiser can take minutes for a plant with more.
const MOST_SEGMENTS: usize = 2000;
/// It takes seconds for one with more than this.
const FEW_SEGMENTS: usize = 100;
/// For objectives that look one plan ahead. A coarse table is quick to make.
const TOLERANCE: f64 = 0.05;

#[derive(Clone, Debug)]
pub enum System {
    Plant(Plant),
    Drawn(Machine),
}

#[derive(Clone, Debug)]
pub struct Case {
    pub seed: u64,
    pub system: System,
    /// The names of those that are on.
    pub settings: Vec<&'static str>,
    /// By which share its tank is larger than the least.
    pub spare: f64,
}

/// Why a case was not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    NoTankIsEnough,
    TooLarge,
    TooSlow,
    SetsAreNotExact,
}

fn segments(desk: &Desk) -> usize {
    desk.read(MODEL).matches("from:").count()
}

/// Whether the model on the desk is quick to solve again and again.
pub fn is_small(desk: &Desk) -> bool {
    segments(desk) <= FEW_SEGMENTS
}

impl System {
    pub fn run(&self, controller: &mut dyn Planner, scenario: &Scenario) -> Log {
        match self {
            Self::Plant(plant) => plant.run(controller, scenario),
            Self::Drawn(machine) => machine.run(controller, scenario),
        }
    }

    /// As it was asked for.
    pub fn cushion(&self) -> Option<&str> {
        match self {
            Self::Plant(plant) => plant.word("--cushion"),
            Self::Drawn(machine) => Some(&*machine.cushion).filter(|text| !text.is_empty()),
        }
    }

    fn with_upper(&self, upper: f64) -> Self {
        let mut system = self.clone();
        match &mut system {
            Self::Plant(plant) => plant.flags += &format!(" --upper {upper}"),
            Self::Drawn(machine) => machine.tank.upper = upper,
        }
        system
    }

    fn write_model(&self, desk: &Desk) {
        match self {
            Self::Plant(plant) => plant.build(desk),
            Self::Drawn(machine) => desk.write(MODEL, machine.to_ron()),
        }
    }
}

impl Case {
    /// Gives it a tank from which it can start, and writes its model. Returns the upper bound.
    pub fn size_tank(&mut self, desk: &Desk) -> Result<f64, Skip> {
        self.system.with_upper(1000.0).write_model(desk);
        if segments(desk) > MOST_SEGMENTS {
            return Err(Skip::TooLarge);
        }
        let answer = desk.run(&format!("bound {MODEL} --json"));
        let bound: serde_json::Value = serde_json::from_str(&answer.out).unwrap();
        let least = bound.get("upper_with_safe_start").unwrap_or(&bound["upper"]);
        if bound["verdict"] == "no" {
            return Err(Skip::NoTankIsEnough);
        }
        if bound["exact"] == false {
            return Err(Skip::SetsAreNotExact);
        }
        let upper =
            (exact(least).to_f64().max(0.125) * (1.0 + self.spare) * 1024.0).ceil() / 1024.0;
        self.system = self.system.with_upper(upper);
        self.system.write_model(desk);
        Ok(upper)
    }

    /// All that is needed to try it by hand.
    pub fn describe(&self) -> String {
        let model = match &self.system {
            System::Plant(plant) => {
                format!("{}seta plant profile.csv {}", plant.profile(), plant.flags)
            }
            System::Drawn(machine) => machine.to_ron(),
        };
        format!("seed {}, with {:?}, as {}:\n{model}", self.seed, self.settings, self.arguments())
    }

    fn has_costs(&self) -> bool {
        match &self.system {
            System::Plant(_) => self.settings.iter().any(|it| ["prices", "fees"].contains(it)),
            System::Drawn(machine) => {
                let mut steps = machine.segments.iter().flat_map(|segment| &segment.steps);
                steps.any(|step| step.cost != 0.0 || step.fee != 0.0)
            }
        }
    }

    pub fn objective(&self) -> Objective {
        match (self.settings.contains(&LONG_RUN), self.settings.contains(&HIGHEST)) {
            _ if self.has_costs() => Objective::Cost,
            (false, false) => Objective::Lowest,
            (false, true) => Objective::Highest,
            (true, false) => Objective::LongRunLowest,
            (true, true) => Objective::LongRunHighest,
        }
    }

    /// The model with its flags, for any command. The usual objective is left to each front end.
    pub fn arguments(&self) -> String {
        match self.objective() {
            Objective::Lowest => format!("{MODEL} --tolerance {TOLERANCE}"),
            Objective::Highest => format!("{MODEL} --objective highest --tolerance {TOLERANCE}"),
            Objective::LongRunLowest => format!("{MODEL} --long-run"),
            Objective::LongRunHighest => format!("{MODEL} --objective highest --long-run"),
            _ => MODEL.into(),
        }
    }

    /// The same choices, for the library and the window.
    pub fn choices(&self) -> Settings {
        let (mut settings, objective) = (Settings::default(), self.objective());
        if ![Objective::Lowest, Objective::Cost].contains(&objective) {
            settings.objective = Some(objective);
        }
        if !objective.is_long_run() {
            settings.tolerance = Some(TOLERANCE);
        }
        settings
    }
}
