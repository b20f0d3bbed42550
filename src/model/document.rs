//! A model as typed. It can always be saved, however faulty. An empty text is an absent field.

use super::description::Description;
use super::diagnostic::{Place, StepAt, StepField};
use super::time_unit::seconds_in;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document {
    pub name: String,
    pub description: String,
    pub units: Units,
    pub params: Vec<Param>,
    pub clocks: Vec<String>,
    pub invariant: String,
    pub bounds: Bounds,
    pub initial: Initial,
    pub states: Vec<State>,
    pub segments: Vec<Segment>,
    /// What the states and segments were built from, if they were.
    pub plant: Option<Description>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Units {
    pub time: String,
    pub energy: String,
    pub cost: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Param {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    pub lower: String,
    pub upper: String,
    pub margin: String,
    pub sensor: String,
    /// A level, or a share of the band such as `5%`.
    pub cushion: String,
    /// Whether the controller remembers which readings its last plan aimed at.
    pub memory: bool,
    pub spill: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Initial {
    pub state: String,
    pub level: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub name: String,
    /// The centre on the canvas, in points at zoom 1, with y growing downwards.
    pub at: Option<(f32, f32)>,
    /// The time of day here, as `06:00`.
    pub time: String,
    /// If given, the level is not read here, and may lie this far above the controller's estimate.
    pub unread: String,
    /// Whether the environment picks the segment that leaves it.
    pub environment: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Segment {
    pub name: String,
    pub from: String,
    pub to: String,
    /// How far the arrow's middle lies to the left of the straight line, in points.
    /// For a loop, the direction in which it points, in degrees clockwise from straight up.
    pub bend: Option<f32>,
    pub steps: Vec<Step>,
    pub parallel: Vec<ParallelPath>,
}

/// A path that runs beside a segment's own steps.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ParallelPath {
    pub name: String,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Step {
    pub name: String,
    pub rate: String,
    pub invariant: String,
    pub actions: Vec<String>,
    pub guard: String,
    pub update: String,
    pub reset: Vec<String>,
    pub cost: String,
    pub fee: String,
    pub lower: String,
    pub upper: String,
}

impl Step {
    /// A field as one text; the actions and the resets are joined by commas.
    pub fn text(&self, field: StepField) -> String {
        match field {
            StepField::Name => self.name.clone(),
            StepField::Rate => self.rate.clone(),
            StepField::Invariant => self.invariant.clone(),
            StepField::Action => self.actions.join(", "),
            StepField::Guard => self.guard.clone(),
            StepField::Update => self.update.clone(),
            StepField::Reset => self.reset.join(", "),
            StepField::Cost => self.cost.clone(),
            StepField::Fee => self.fee.clone(),
            StepField::Lower => self.lower.clone(),
            StepField::Upper => self.upper.clone(),
        }
    }

    pub fn set_text(&mut self, field: StepField, text: String) {
        match field {
            StepField::Name => self.name = text,
            StepField::Rate => self.rate = text,
            StepField::Invariant => self.invariant = text,
            StepField::Action => {
                let names = text.split(',').map(str::trim).filter(|name| !name.is_empty());
                self.actions = names.map(str::to_owned).collect();
            }
            StepField::Guard => self.guard = text,
            StepField::Update => self.update = text,
            StepField::Cost => self.cost = text,
            StepField::Fee => self.fee = text,
            StepField::Lower => self.lower = text,
            StepField::Upper => self.upper = text,
            StepField::Reset => {
                // The paper's `y := 0` is read too.
                let parts =
                    text.split([',', ';', ' ', ':', '=']).filter(|part| !matches!(*part, "" | "0"));
                self.reset = parts.map(str::to_owned).collect();
            }
        }
    }
}

impl Segment {
    /// The segment's own steps, then those of each parallel path.
    pub fn paths(&self) -> impl Iterator<Item = &Vec<Step>> {
        std::iter::once(&self.steps)
            .chain(self.parallel.iter().map(|parallel_path| &parallel_path.steps))
    }
}

impl Units {
    /// `l/s`, or `kW` for kilowatt-hours by the hour. Empty unless both units are known.
    pub fn rate_unit(&self) -> String {
        match (self.energy.strip_suffix("Wh"), self.time.as_str()) {
            (Some(prefix), "h") => format!("{prefix}W"),
            _ if self.energy.is_empty() || self.time.is_empty() => String::new(),
            _ => format!("{}/{}", self.energy, self.time),
        }
    }

    /// `PLN/h`. Empty unless both units are known.
    pub fn cost_rate(&self) -> String {
        match self.cost.is_empty() || self.time.is_empty() {
            true => String::new(),
            false => format!("{}/{}", self.cost, self.time),
        }
    }

    /// A cost with its unit: `81.82 PLN`.
    pub fn money(&self, text: impl std::fmt::Display) -> String {
        format!("{text} {}", self.cost).trim_end().to_owned()
    }

    /// A level with its unit: `5.8375 l`.
    pub fn level(&self, text: impl std::fmt::Display) -> String {
        format!("{text} {}", self.energy).trim_end().to_owned()
    }

    /// How many units of time make an hour, where a time this long is better told in hours.
    pub fn in_an_hour(&self, time: f64) -> Option<f64> {
        let count = 3600.0 / seconds_in(&self.time)?.to_f64();
        (count > 1.0 && time >= 2.0 * count).then_some(count)
    }

    pub fn duration(&self, text: impl std::fmt::Display) -> String {
        format!("{text} {}", self.time).trim_end().to_owned()
    }
}

impl Document {
    /// A place in the user's words: `segment cycle, step 3, guard`.
    pub fn describe(&self, place: Place) -> String {
        let segment = |index: usize| self.segments.get(index).map_or("", |segment| &segment.name);
        match place {
            Place::Model => "model".into(),
            Place::Param(index) | Place::ParamName(index) => {
                format!("parameter {}", self.params.get(index).map_or("", |param| &param.name))
            }
            Place::Clock(_) => "clocks".into(),
            Place::Invariant => "invariant".into(),
            Place::Lower => "lower bound".into(),
            Place::Upper => "upper bound".into(),
            Place::Margin => "margin".into(),
            Place::Cushion => "cushion".into(),
            Place::Sensor => "sensor".into(),
            Place::StateTime(index) => format!("{}, time", self.describe(Place::State(index))),
            Place::Unread(index) => format!("{}, unread", self.describe(Place::State(index))),
            Place::InitialState => "initial state".into(),
            Place::InitialLevel => "start level".into(),
            Place::State(index) => {
                format!("state {}", self.states.get(index).map_or("", |state| &state.name))
            }
            Place::Segment(index) | Place::SegmentFrom(index) | Place::SegmentTo(index) => {
                format!("segment {}", segment(index))
            }
            Place::ParallelPath(index, path) => {
                format!("segment {}, parallel path {path}", segment(index))
            }
            Place::Step(StepAt { segment: index, path, step }, field) => {
                let owner = if path == 0 {
                    Place::Segment(index)
                } else {
                    Place::ParallelPath(index, path)
                };
                let field = if field == StepField::Name {
                    String::new()
                } else {
                    format!(", {}", field.key())
                };
                format!("{}, step {}{field}", self.describe(owner), step + 1)
            }
        }
    }
}
