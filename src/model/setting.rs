//! The one table of a plant's settings. The model file, the flags of `seta plant`, the library and
//! the builder's fields all follow it; `plant::rules` gives each setting its meaning.

use super::diagnostic::Place;

/// What every front end needs to know of a setting.
pub struct About {
    /// Without its dashes.
    pub flag: &'static str,
    pub home: Home,
    pub kind: SettingKind,
    pub group: SettingGroup,
    pub need: Need,
    /// In an error.
    pub name: &'static str,
    /// Beside its field.
    pub caption: &'static str,
    /// For a screen reader, and in the history.
    pub label: &'static str,
    /// What holds while it is empty.
    pub default: &'static str,
    pub help: &'static str,
}

/// Where a model file keeps a setting.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    /// Under this key of its `plant`.
    Key(&'static str),
    /// Where every model has it.
    At(Place),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SettingKind {
    Level,
    Rate,
    Time,
    Power,
    Money,
    Count,
    List,
    Mode,
    Reserve,
    Vessel,
    Switch,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SettingGroup {
    Tank,
    Pump,
    Uncertainty,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Required,
    Common,
    Rare,
}

macro_rules! settings {
    ($($setting:ident $about:tt)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Setting { $($setting),+ }

        impl Setting {
            /// In the order in which they are offered.
            pub const ALL: [Self; [$(Self::$setting),+].len()] = [$(Self::$setting),+];

            pub fn about(self) -> &'static About {
                use {SettingGroup::*, Home::*, SettingKind::*, Need::*};
                match self { $(Self::$setting => &About $about),+ }
            }
        }
    };
}

settings! {
    Lower {
        flag: "lower", home: At(Place::Lower), kind: Level, group: Tank, need: Required,
        name: "lower bound", caption: "Lowest", label: "Lowest level", default: "",
        help: "The level must never fall below this",
    }
    Upper {
        flag: "upper", home: At(Place::Upper), kind: Level, group: Tank, need: Required,
        name: "upper bound", caption: "Highest", label: "Highest level", default: "",
        help: "The level must never rise above this",
    }
    Spill {
        flag: "spill", home: At(Place::Model), kind: Switch, group: Tank, need: Common,
        name: "spill", caption: "Spills over", label: "Spill", default: "",
        help: "The level stops at the highest, and the rest is lost, as in a full battery",
    }
    Level {
        flag: "level", home: At(Place::InitialLevel), kind: Level, group: Tank, need: Rare,
        name: "start level", caption: "Start", label: "Start level", default: "any",
        help: "The level at the start of the first slot",
    }
    Margin {
        flag: "margin", home: At(Place::Margin), kind: Level, group: Tank, need: Rare,
        name: "margin", caption: "Margin", label: "Margin at the end", default: "none",
        help: "How far inside the winning levels each plan must end",
    }
    Cushion {
        flag: "cushion", home: At(Place::Cushion), kind: Level, group: Tank, need: Common,
        name: "cushion", caption: "Cushion", label: "Cushion", default: "none",
        help: "How far the controller stays from the lowest and the highest level, for days that the profile lacks: a level, or a share of the band such as 5%",
    }
    Reserve {
        flag: "reserve", home: Key("reserves"), kind: Reserve, group: Tank, need: Common,
        name: "reserve", caption: "Reserve", label: "Reserve", default: "",
        help: "A higher lowest level in some hours, as 06:00-20:00=800. Repeat it for more",
    }
    Vessel {
        flag: "vessel", home: Key("vessel"), kind: Vessel, group: Tank, need: Rare,
        name: "vessel", caption: "Drawn as", label: "Vessel", default: "by the units",
        help: "What the picture shows: tank, accumulator, battery or gauge",
    }
    Pump {
        flag: "pump", home: Key("pump"), kind: Rate, group: Pump, need: Required,
        name: "pump rate", caption: "Rate", label: "Pump rate", default: "",
        help: "What a pump delivers, in the unit of the consumption or in its own: 176, 176+-8, 176+-5% or 50l/s; negative if it drains. Repeat it for pumps that may run together",
    }
    Mode {
        flag: "mode", home: Key("modes"), kind: Mode, group: Pump, need: Rare,
        name: "mode", caption: "Mode", label: "Mode", default: "",
        help: "In place of pumps, a way to run that excludes the others, with its rate and its power in kW. A negative power earns. Repeat it for more",
    }
    Power { flag: "power", home: Key("power"), kind: Power, group: Pump, need: Rare,
        name: "power", caption: "Power", label: "Pump power", default: "no cost",
        help: "What a pump draws while it runs, in kW, paid at the profile's prices. One for each pump",
    }
    StartCost {
        flag: "start-cost", home: Key("start_cost"), kind: Money, group: Pump, need: Rare,
        name: "cost of a start", caption: "Start cost", label: "Cost of a start", default: "none",
        help: "What each start costs",
    }
    MaxRuns {
        flag: "max-runs", home: Key("max_runs"), kind: Count, group: Pump, need: Common,
        name: "runs in a cycle", caption: "Starts", label: "Starts in a cycle", default: "",
        help: "The most starts in a cycle, of all pumps together. Without a number or a gap, each may start once in each slot",
    }
    Runs {
        flag: "runs", home: Key("runs"), kind: Count, group: Pump, need: Common,
        name: "runs in a cycle", caption: "Starts", label: "Starts in a cycle", default: "",
        help: "Exactly so many starts in a cycle. It needs a gap",
    }
    Gap {
        flag: "gap", home: Key("gap"), kind: Time, group: Pump, need: Common,
        name: "time between switches", caption: "Gap", label: "Time between switches",
        default: "none",
        help: "The least time between any two switches, such as 1 or 15min",
    }
    Slots {
        flag: "slots", home: Key("pump_slots"), kind: List, group: Pump, need: Rare,
        name: "the pump's slots", caption: "In slots", label: "In the slots", default: "all",
        help: "The slots in which the pump may run, from 1, as 2,4,6-8, or its hours, as 22:00-06:00",
    }
    Noise {
        flag: "noise", home: Key("noise"), kind: Rate, group: Uncertainty, need: Common,
        name: "noise", caption: "Noise", label: "Noise in rates", default: "none",
        help: "How far each slot's consumption may be off: a share such as 10%, or a rate",
    }
    IdleNoise {
        flag: "idle-noise", home: Key("idle_noise"), kind: Switch, group: Uncertainty, need: Rare,
        name: "noise in idle slots", caption: "In idle slots too", label: "Noise in idle slots",
        default: "",
        help: "A slot without consumption may lose up to the noise, too",
    }
    ReadEvery {
        flag: "read-every", home: Key("read_every"), kind: Time, group: Uncertainty, need: Common,
        name: "time between readings", caption: "Read every", label: "Time between readings",
        default: "cycle",
        help: "How often the level is read and the plan made anew, such as 1 or 15min",
    }
    Sensor {
        flag: "sensor", home: At(Place::Sensor), kind: Level, group: Uncertainty, need: Common,
        name: "sensor error", caption: "Sensor error", label: "Sensor error", default: "none",
        help: "How far a reading may be from the true level",
    }
    Timer {
        flag: "timer", home: Key("timer"), kind: Time, group: Uncertainty, need: Rare,
        name: "timer error", caption: "Timer error", label: "Timer error", default: "none",
        help: "Each switch may come this much early or late",
    }
}

impl Setting {
    /// Whether its text is a list, with one entry for each time that its flag is given.
    pub fn is_repeated(self) -> bool {
        matches!(self, Self::Pump | Self::Power | Self::Mode | Self::Reserve)
    }

    /// Those that a model file keeps in its `plant`, with their keys.
    pub fn keyed() -> impl Iterator<Item = (Self, &'static str)> {
        Self::ALL.into_iter().filter_map(|setting| match setting.about().home {
            Home::Key(key) => Some((setting, key)),
            Home::At(_) => None,
        })
    }
}

/// Each setting as it was typed. An empty text is an absent setting, or a switch that is off.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Texts([String; Setting::ALL.len()]);

impl Texts {
    pub fn is_on(&self, switch: Setting) -> bool {
        !self[switch].is_empty()
    }

    /// The entries of a repeated setting.
    pub fn entries(&self, setting: Setting) -> Vec<&str> {
        let text = self[setting].trim();
        if text.is_empty() {
            return Vec::new();
        }
        text.split(';').map(str::trim).collect()
    }

    pub fn set_entries(&mut self, setting: Setting, entries: &[impl std::borrow::Borrow<str>]) {
        self[setting] = entries.join("; ");
    }

    pub fn switch(&mut self, switch: Setting, is_on: bool) {
        self[switch] = if is_on { "true" } else { "" }.into();
    }
}

impl std::ops::Index<Setting> for Texts {
    type Output = String;

    fn index(&self, setting: Setting) -> &String {
        &self.0[setting as usize]
    }
}

impl std::ops::IndexMut<Setting> for Texts {
    fn index_mut(&mut self, setting: Setting) -> &mut String {
        &mut self.0[setting as usize]
    }
}
