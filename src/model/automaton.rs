//! An energy timed automaton, as the solver sees it: every label is a number, every name an index.
//!
//! [`check`](super::check()) makes one from a document. States, segments, paths and steps keep the
//! positions that they have in that document.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::amount::Amount;
use super::annotations::Annotations;
use crate::math::{Interval, Rational, graph};

/// A graph of macro-states whose edges are segments, with the bounds that its level must keep.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    pub clocks: Vec<String>,
    /// The energy constraint: the level must stay in this interval at all times.
    pub bounds: Interval,
    /// How far the level may move between the end of a plan and the next reading. Never negative.
    pub margin: Rational,
    /// How far a reading may be from the level. Never negative.
    pub sensor: Rational,
    pub cushion: Cushion,
    /// Whether the level stops at the upper bound, which then cannot be broken.
    pub spill: bool,
    /// Whether the states count the switches that are left in a cycle, so that a plan can use up
    /// those that a later plan needs.
    pub counts_starts: bool,
    pub initial_state: usize,
    /// The run starts at some level in this range, or with `None` at some level within the bounds.
    pub initial_level: Option<Interval>,
    pub states: Vec<State>,
    pub segments: Vec<Segment>,
    /// What is needed to present an answer. The solver, the checker and the synthesis pass it on
    /// to the automata that they derive, and never read it.
    pub annotations: Arc<Annotations>,
}

/// A macro-state. All clocks are zero in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// The name by which model files and strategy files refer to it.
    pub name: String,
    /// `None` if the level is read here. Otherwise, how far the level may lie above the lowest one
    /// that the controller can have brought about. Every cycle has a state that is read.
    pub unread: Option<Rational>,
    /// Whether a reading is first moved to the nearest one that the last plan aimed at. The level
    /// is then still within the sensor's error of it, so those errors do not add up.
    pub remembers: bool,
    /// Whether the environment picks the segment that leaves the state. The controller sees which,
    /// and then fixes its delays. Such a state is read and has a segment; the first is nominal.
    pub environment: bool,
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

    pub fn has_actions(&self) -> bool {
        self.segments.iter().flat_map(Segment::steps).any(|step| !step.actions.is_empty())
    }

    pub fn has_costs(&self) -> bool {
        let mut steps = self.segments.iter().flat_map(Segment::steps);
        steps.any(|step| !step.cost.is_zero() || !step.fee.is_zero())
    }

    pub fn has_unread_states(&self) -> bool {
        self.states.iter().any(|state| state.unread.is_some())
    }

    /// Whether the controller corrects a reading by its last aim at any state.
    pub fn has_memory(&self) -> bool {
        self.states.iter().any(|state| state.remembers)
    }

    /// The states' names, in their order.
    pub fn state_names(&self) -> impl Iterator<Item = &String> + Clone {
        self.states.iter().map(|state| &state.name)
    }

    pub fn is_read(&self, state: usize) -> bool {
        self.states[state].unread.is_none()
    }

    /// How many plans make what people call a cycle: 24 for a plant's day, read every hour.
    pub fn plans_in_a_cycle(&self) -> usize {
        let edges = self.edges().map(|(from, to)| (from, to, usize::from(self.is_read(to))));
        graph::period(self.states.len(), edges, self.initial_state).1.max(1)
    }

    /// Whether plans that look only as far as the next reading spend starts that later ones need.
    pub fn needs_foresight(&self) -> bool {
        self.counts_starts && self.plans_in_a_cycle() > 1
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
    pub fn estimation_error(&self, state: usize) -> Interval {
        match &self.states[state].unread {
            Some(spread) => Interval { lo: Rational::ZERO, hi: spread.clone() },
            None => Interval { lo: -&self.sensor, hi: self.sensor.clone() },
        }
    }

    /// By how much the estimates on arrival at a read state reach beyond the levels, at each end.
    pub fn arrival_error(&self, state: usize) -> Rational {
        if self.states[state].remembers { -&self.sensor } else { self.sensor.clone() }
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
        if !self.states[state].remembers {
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

    /// The same automaton, which may start at any level.
    pub fn without_start_level(&self) -> Self {
        Self { initial_level: None, ..self.clone() }
    }

    /// The same automaton under another upper bound, which must not lie below the lower one.
    pub fn with_upper(&self, upper: Rational) -> Self {
        Self { bounds: Interval { lo: self.bounds.lo.clone(), hi: upper }, ..self.clone() }
    }
}
