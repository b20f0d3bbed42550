//! The one table of a plant's settings. The model file, the flags of `seta plant`, the library and
//! the builder's fields all follow it; `plant::rules` gives each setting its meaning.

use super::diagnostic::Place;

/// What every front end needs to know of a setting.
pub struct About {
    /// Without its dashes.
    pub flag: &'static str,
    pub home: Home,
    pub kind: Kind,
    pub group: Group,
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
pub enum Kind {
    Level,
    Rate,
    Time,
    Power,
    Count,
    List,
    Switch,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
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
                use {Group::*, Home::*, Kind::*, Need::*};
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
    Pump {
        flag: "pump", home: Key("pump"), kind: Rate, group: Pump, need: Required,
        name: "pump rate", caption: "Rate", label: "Pump rate", default: "",
        help: "What the pump delivers while it runs, in the unit of the consumption",
    }
    Power {
        flag: "power", home: Key("power"), kind: Power, group: Pump, need: Rare,
        name: "power", caption: "Power", label: "Pump power", default: "no cost",
        help: "What the pump draws while it runs, in kW, paid at the profile's prices",
    }
    MaxRuns {
        flag: "max-runs", home: Key("max_runs"), kind: Count, group: Pump, need: Common,
        name: "runs in a cycle", caption: "Starts", label: "Starts in a cycle", default: "any",
        help: "The most starts in a cycle. Without a number or a gap, one in each slot",
    }
    Runs {
        flag: "runs", home: Key("runs"), kind: Count, group: Pump, need: Common,
        name: "runs in a cycle", caption: "Starts", label: "Starts in a cycle", default: "any",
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
        help: "The slots in which the pump may run, from 1, as 2,4,6-8",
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
