//! The linear parts of which the record of a run consists, in floats.
//!
//! A `Simulation` is a list of stretches, in each of which every quantity changes at a constant rate.
//! The figures and the window draw them, and no verdict rests on them.

use super::stepper::Outside;
use crate::math::Sort;
use crate::model::Automaton;

/// A time in which all rates are constant, or an update, which takes no time. Except for `bounds`,
/// each pair holds the values at its start and at its end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stretch {
    pub segment: usize,
    /// The current step of each path.
    pub position: Vec<usize>,
    pub time: [f64; 2],
    /// The true level.
    pub level: [f64; 2],
    /// The level that the plan would give without noise and without a sensor error.
    pub nominal: [f64; 2],
    /// The lowest level that any noise could have caused under this plan.
    pub lowest: [f64; 2],
    /// The highest level that any noise could have caused under this plan.
    pub highest: [f64; 2],
    /// The actions that are switched on.
    pub actions: Vec<String>,
    /// The steps' own lower and upper bound, where they have one.
    pub bounds: [Option<f64>; 2],
    /// The part of the rate that is due to the actions.
    pub inflow: f64,
    /// Whether there is an outage, in which the actions neither add nor cost anything.
    pub is_out: bool,
    /// What an action costs per unit of time, whether it runs or not.
    pub price: f64,
    /// What is paid per unit of time while no action runs.
    pub idle_cost: f64,
    /// The cost since the start of the run.
    pub cost: [f64; 2],
    /// What was spilled since the start of the run.
    pub spilled: [f64; 2],
    /// The area under the level before this stretch.
    pub accumulated: f64,
}

impl Stretch {
    /// A stretch in which noise plays no part, so that all four levels are `level`.
    pub(super) fn certain(level: [f64; 2]) -> Self {
        Self { level, nominal: level, lowest: level, highest: level, ..Self::default() }
    }

    /// Interpolates one of the stretch's pairs at `time`. An update gives the value after it.
    pub fn at(&self, pair: [f64; 2], time: f64) -> f64 {
        let share = (time - self.time[0]) / (self.time[1] - self.time[0]);
        if share.is_nan() { pair[1] } else { interpolate(pair, share.clamp(0.0, 1.0)) }
    }

    /// The area under the level from the start of the run until `time`.
    pub fn accumulated_at(&self, time: f64) -> f64 {
        let mean_level = f64::midpoint(self.level[0], self.at(self.level, time));
        let elapsed = time.max(self.time[0]).min(self.time[1]) - self.time[0];
        self.accumulated + mean_level * elapsed
    }

    /// The slope of the true level, or zero if no time passes.
    pub fn rate(&self) -> f64 {
        let rate = (self.level[1] - self.level[0]) / (self.time[1] - self.time[0]);
        if rate.is_finite() { rate } else { 0.0 }
    }

    /// The net amount that flowed in, including what was spilled.
    pub fn change(&self) -> f64 {
        self.level[1] - self.level[0] + self.spilled[1] - self.spilled[0]
    }

    /// The lower and the upper bound that hold in it: the model's, tightened by the steps' own.
    pub fn within(&self, automaton: &Automaton) -> [f64; 2] {
        let [lower, upper] = [automaton.bounds.lo.to_f64(), automaton.bounds.hi.to_f64()];
        let [own_lower, own_upper] = self.bounds;
        [
            own_lower.map_or(lower, |own| lower.max(own)),
            own_upper.map_or(upper, |own| upper.min(own)),
        ]
    }

    /// Cuts the four levels off at `capacity`. To stay linear, the stretch is split wherever one of
    /// them reaches it.
    pub(super) fn split_at_capacity(self, capacity: f64) -> Vec<Self> {
        let mut cuts = vec![0.0, 1.0];
        if self.time[0] < self.time[1] {
            for [from, to] in [self.level, self.nominal, self.lowest, self.highest] {
                if from < capacity && capacity < to {
                    cuts.push((capacity - from) / (to - from));
                }
            }
            cuts.stable_sort_by(f64::total_cmp);
            cuts.dedup();
        }
        cuts.windows(2).map(|cut| self.capped_part([cut[0], cut[1]], capacity)).collect()
    }

    /// The part between two `shares` of the stretch, with its levels cut off at `capacity`.
    fn capped_part(&self, shares: [f64; 2], capacity: f64) -> Self {
        let part_of = |pair: [f64; 2]| shares.map(|share| interpolate(pair, share));
        let capped = |levels: [f64; 2]| part_of(levels).map(|level| level.min(capacity));
        Self {
            time: part_of(self.time),
            level: capped(self.level),
            nominal: capped(self.nominal),
            lowest: capped(self.lowest),
            highest: capped(self.highest),
            cost: part_of(self.cost),
            spilled: part_of(self.level).map(|level| self.spilled[0] + (level - capacity).max(0.0)),
            ..self.clone()
        }
    }
}

/// The value at `share` of the way from the first of a pair to the second.
pub(super) fn interpolate([from, to]: [f64; 2], share: f64) -> f64 {
    from + (to - from) * share
}

/// The moment and the place at which a bound is crossed.
#[derive(Clone, Debug, PartialEq)]
pub struct Breach {
    pub time: f64,
    pub bound: f64,
    /// Whether it is the lower bound.
    pub is_below: bool,
    pub segment: usize,
    /// The current step of each path.
    pub position: Vec<usize>,
}

impl Breach {
    /// Where `levels`, which is one of the stretch's pairs, passes `bound`. If the levels begin
    /// beyond it, that is the start of the stretch.
    pub(super) fn during(stretch: &Stretch, levels: [f64; 2], side: Outside, bound: f64) -> Self {
        let [from, to] = levels;
        let is_below = side == Outside::Below;
        let begins_inside = if is_below { from > bound } else { from < bound };
        let share = if begins_inside { (bound - from) / (to - from) } else { 0.0 };
        Self {
            time: interpolate(stretch.time, share),
            bound,
            is_below,
            segment: stretch.segment,
            position: stretch.position.clone(),
        }
    }
}
