//! A checked model: every label is a number, every name an index.
//!
//! States, segments, paths and steps keep the positions that they have in the document.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::amount::Amount;
use super::document::Units;
use super::plant_facts::PlantFacts;
use super::time_of_day::TimeOfDay;
use super::time_unit::seconds_in;
use crate::math::{Interval, Rational, graph};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    pub name: String,
    pub units: Units,
    pub clocks: Vec<String>,
    pub bounds: Interval,
    /// Never negative.
    pub margin: Rational,
    /// How far a reading may be from the level. Never negative.
    pub sensor: Rational,
    pub cushion: Cushion,
    /// Whether the level stops at the upper bound, which then cannot be broken.
    pub spill: bool,
    /// If it was built from a plant.
    pub plant: Option<Arc<PlantFacts>>,
    pub initial_state: usize,
    /// Some level in this range, or with `None` some level within the bounds.
    pub initial_level: Option<Interval>,
    pub states: Vec<String>,
    /// For each state, its time of day.
    pub times: Vec<Option<TimeOfDay>>,
    /// For each state at which the level is not read, how far it may lie above the lowest level
    /// that the controller can have brought about. Every cycle has a state that is read.
    pub unread: Vec<Option<Rational>>,
    /// For each state, whether a reading is first moved to the nearest one that the last plan aimed at.
    /// The level is then still within the sensor's error of it, so those errors do not add up.
    pub remembers: Vec<bool>,
    /// For each state, whether the environment picks the segment that leaves it. The controller sees
    /// which, and then fixes its delays. Such a state is read and has a segment; the first is nominal.
    pub environment: Vec<bool>,
    pub segments: Vec<Segment>,
}

/// How far from the bounds the controller is asked to stay. It decides no verdict.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cushion {
    /// Never negative.
    pub size: Rational,
    /// Whether the size counts in widths of the band.
    pub is_share: bool,
    /// Only in the automaton of a cushion's inside: the part of its margin that is room for the
    /// rounding of the exported C. The level does not move by it between two plans.
    pub rounding_room: Rational,
}

impl Cushion {
    pub fn within(&self, bounds: &Interval) -> Rational {
        if self.is_share { &self.size * bounds.width() } else { self.size.clone() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Segment {
    pub name: String,
    pub from: usize,
    pub to: usize,
    /// The segment's own steps, then its parallel paths. Never empty.
    pub paths: Vec<Path>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    /// Empty for the segment's own steps.
    pub name: String,
    /// Never empty.
    pub steps: Vec<Step>,
}

/// A location and the transition that leaves it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Step {
    pub name: Option<String>,
    pub rate: Amount,
    /// Includes the model's own invariant.
    pub invariant: Vec<ClockBound>,
    pub actions: Vec<String>,
    pub guard: Vec<ClockBound>,
    pub update: Amount,
    pub reset: Vec<usize>,
    /// Paid per unit of time in the step.
    pub cost: Rational,
    /// Paid when the transition fires.
    pub fee: Rational,
    pub bounds: StepBounds,
}

/// Bounds that hold beside the model's own, from a step's first instant to its last.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct StepBounds {
    pub lower: Option<Rational>,
    /// Never in a model that spills.
    pub upper: Option<Rational>,
}

impl StepBounds {
    /// Those of all these steps at once.
    pub fn of_all(steps: &[&Step]) -> Self {
        let all = || steps.iter().map(|step| &step.bounds);
        Self {
            lower: all().filter_map(|bounds| bounds.lower.clone()).max(),
            upper: all().filter_map(|bounds| bounds.upper.clone()).min(),
        }
    }

    /// Together with the model's `bounds`. The ends may come out crossed.
    pub fn within(&self, bounds: &Interval) -> Interval {
        Interval {
            lo: self.lower.iter().fold(&bounds.lo, Ord::max).clone(),
            hi: self.upper.iter().fold(&bounds.hi, Ord::min).clone(),
        }
    }
}

/// `clock <= value` or `clock >= value`; an equation is one of each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ClockBound {
    pub clock: usize,
    pub side: Side,
    pub value: Rational,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    AtMost,
    AtLeast,
}

impl Segment {
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.paths.iter().flat_map(|path| &path.steps)
    }

    /// Whether the clock constraints let it pass in no time.
    pub fn can_be_instant(&self) -> bool {
        self.clock_bounds().all(|bound| bound.admits(&Rational::ZERO))
    }

    /// Those of all guards and invariants.
    pub fn clock_bounds(&self) -> impl Iterator<Item = &ClockBound> {
        self.steps().flat_map(|step| step.guard.iter().chain(&step.invariant))
    }

    /// The time that the guards of its own path allow. For a built segment, that is its length.
    pub fn guarded_length(&self) -> Rational {
        let guards = self.paths[0].steps.iter().flat_map(|step| &step.guard);
        guards.filter(|bound| bound.side == Side::AtMost).map(|bound| &bound.value).sum()
    }

    /// Whether the environment has no choice in this segment.
    pub fn is_certain(&self) -> bool {
        self.steps().all(|step| step.rate.is_point() && step.update.is_point())
    }
}

impl ClockBound {
    /// Whether the bound holds when its clock shows `reading`.
    pub fn admits(&self, reading: &Rational) -> bool {
        match self.side {
            Side::AtMost => *reading <= self.value,
            Side::AtLeast => *reading >= self.value,
        }
    }
}

impl Automaton {
    /// The macro graph: from and to of each segment.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.segments.iter().map(|segment| (segment.from, segment.to))
    }

    /// The names of all actions, sorted.
    pub fn actions(&self) -> Vec<&str> {
        let names: BTreeSet<&str> = self
            .segments
            .iter()
            .flat_map(Segment::steps)
            .flat_map(|step| &step.actions)
            .map(String::as_str)
            .collect();
        names.into_iter().collect()
    }

    pub fn has_costs(&self) -> bool {
        let mut steps = self.segments.iter().flat_map(Segment::steps);
        steps.any(|step| !step.cost.is_zero() || !step.fee.is_zero())
    }

    pub fn is_read(&self, state: usize) -> bool {
        self.unread[state].is_none()
    }

    /// How many plans make what people call a cycle: 24 for a plant's day, read every hour.
    pub fn plans_in_a_cycle(&self) -> usize {
        let edges = self.edges().map(|(from, to)| (from, to, usize::from(self.is_read(to))));
        graph::period(self.states.len(), edges, self.initial_state).1.max(1)
    }

    /// Whether plans that look only as far as the next reading spend starts that later ones need.
    pub fn needs_foresight(&self) -> bool {
        self.counts_starts() && self.plans_in_a_cycle() > 1
    }

    pub fn counts_starts(&self) -> bool {
        self.plant.as_ref().is_some_and(|plant| plant.counts_starts)
    }

    pub fn read_states(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|&state| self.is_read(state))
    }

    /// Whether nothing is uncertain in any step.
    pub fn is_certain(&self) -> bool {
        self.segments.iter().all(Segment::is_certain)
    }

    /// The edges that the controller takes without a reading.
    pub fn unread_edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.edges().filter(|&(from, _)| !self.is_read(from))
    }

    /// The unread states, each after those that it leads to.
    pub fn unread_last_first(&self) -> Vec<usize> {
        let mut states = graph::components(self.states.len(), self.unread_edges()).concat();
        states.retain(|&state| !self.is_read(state));
        states
    }

    /// The true level less the controller's estimate of it: the reading, or at an unread state
    /// the lowest level that it can have brought about.
    pub fn doubt(&self, state: usize) -> Interval {
        match &self.unread[state] {
            Some(spread) => Interval { lo: Rational::ZERO, hi: spread.clone() },
            None => Interval { lo: -&self.sensor, hi: self.sensor.clone() },
        }
    }

    /// By how much the estimates on arrival at a read state reach beyond the levels, at each end.
    pub fn arrival_error(&self, state: usize) -> Rational {
        if self.remembers[state] { -&self.sensor } else { self.sensor.clone() }
    }

    /// Where the estimates on arrival must lie, to be in `safe` with the margin.
    pub fn target(&self, state: usize, safe: &Interval) -> Option<Interval> {
        match (self.is_read(state), self.spill) {
            (false, _) => Some(safe.clone()),
            (true, false) => safe.shrink(&self.margin),
            (true, true) => Interval::new(&safe.lo + &self.margin, safe.hi.clone()),
        }
    }

    /// The interval into which a controller with memory moves its next reading, after a plan into
    /// `target`. `None` if the state has no memory.
    ///
    /// The level may move by the margin before that reading is taken, so the aim is the target
    /// widened by the margin. A narrower aim would hide that movement, and the errors would add up.
    pub fn aim(&self, state: usize, target: &Interval) -> Option<Interval> {
        if !self.remembers[state] {
            return None;
        }
        let movement = &self.margin - &self.cushion.rounding_room;
        let hi = if self.spill { target.hi.clone() } else { &target.hi + &movement };
        Some(Interval { lo: &target.lo - movement, hi })
    }

    /// How far above the upper bound a safe reading can lie.
    pub fn headroom(&self) -> Rational {
        if self.spill { self.sensor.clone() } else { Rational::ZERO }
    }

    /// The time of day `offset` after the state: to the second where time is counted in seconds,
    /// otherwise to the minute. Needs the state's time and a usual unit of time.
    pub fn time_of_day(&self, state: usize, offset: &Rational) -> Option<String> {
        let unit = seconds_in(&self.units.time)?.to_i64()?;
        let shift = self
            .plant
            .as_ref()
            .map_or(0.0, |plant| plant.clock_changes_from(state).shift_by(offset.to_f64()));
        Some(
            self.times[state]?
                .after(offset.to_f64() * unit as f64 + shift, unit.min(60))
                .to_string(),
        )
    }

    /// What a user calls the state: in a plant, its time.
    pub fn moment_of(&self, state: usize) -> String {
        match (&self.plant, self.times[state]) {
            (None, _) => self.states[state].clone(),
            (Some(_), Some(time)) => time.to_string(),
            (Some(plant), None) => self.units.duration(plant.offsets[state].readable()),
        }
    }

    /// The same automaton, which may start at any level.
    pub fn without_start_level(&self) -> Self {
        Self { initial_level: None, ..self.clone() }
    }

    /// The same automaton under another upper bound, which must not lie below the lower one.
    pub fn with_upper(&self, upper: Rational) -> Self {
        Self { bounds: Interval { lo: self.bounds.lo.clone(), hi: upper }, ..self.clone() }
    }
}
