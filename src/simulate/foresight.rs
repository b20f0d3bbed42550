//! The perfect-foresight baseline: the least cost of a run for a controller that knew all its
//! consumption and prices in advance, and could switch at any time and for free.
//!
//! The method is forward dynamic programming over the stretches of a finished run, in floats. The
//! least cost of reaching a level is a convex, piecewise linear function of that level, so it is
//! kept as a sorted list of slopes. In a stretch, the consumption shifts the function. Each machine
//! then merges its own slopes into the list (an infimal convolution): a pump that can add 3 m³ for
//! 6 € contributes the slope 2 over a width of 3. Last, the bounds cut off both ends. Cutting the
//! low end pays for the cheapest pumping so far, and cutting the high end forgoes the dearest.

use std::collections::VecDeque;

use super::actuators::Actuators;
use super::conventions::Conventions;
use super::stretch::Stretch;
use super::trace::Simulation;
use crate::math::Sort;
use crate::model::Automaton;
use crate::model::automaton::Segment;
use crate::model::record::{Equipment, Recorded, Way};

/// A level that is outside the bounds by at most this share of the band is put down to rounding.
const ROUNDING: f64 = 1e-9;

/// What a controller with perfect foresight achieves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Foresight {
    /// It keeps the bounds at this cost.
    Costs(f64),
    /// Even it would break a bound.
    Breaks,
}

/// The least cost of meeting the consumption of `run`, from its start level to any level.
///
/// It is `None` for a run that was not kept whole, for a model without costs, and for a model that
/// is neither a built plant nor has a single pump and no fees.
pub fn foresight(automaton: &Automaton, run: &Simulation) -> Option<Foresight> {
    if !run.is_whole() || !automaton.has_costs() {
        return None;
    }
    let first = run.stretches.first()?;
    let machines = Machines::of(automaton, run, first)?;
    let tolerance = ROUNDING * automaton.bounds.width().to_f64();
    let mut costs = CostToReach::starting_at(first.level[0]);
    for stretch in &run.stretches {
        let duration = stretch.time[1] - stretch.time[0];
        let bounds = stretch.within(automaton);
        if !costs.confine(bounds, automaton.spill, tolerance) {
            return Some(Foresight::Breaks);
        }
        let idle_change = stretch.change() - stretch.inflow * duration;
        costs.shift(idle_change, stretch.idle_cost * duration);
        for points in machines.operating_points(stretch) {
            costs.add_machine(points, duration);
        }
        if !costs.confine(bounds, automaton.spill, tolerance) {
            return Some(Foresight::Breaks);
        }
    }
    costs.cut_below_cheapest();
    Some(Foresight::Costs(costs.cost_of_lowest))
}

/// One way in which a machine can run.
#[derive(Clone, Copy)]
struct OperatingPoint {
    /// What it adds to the level's rate.
    rate: f64,
    /// What it costs per unit of time, beyond the cost of idling.
    cost: f64,
}

impl OperatingPoint {
    const OFF: Self = Self { rate: 0.0, cost: 0.0 };

    /// The cost of each further unit of level, when running as `other` instead.
    fn slope_to(self, other: Self) -> f64 {
        (other.cost - self.cost) / (other.rate - self.rate)
    }
}

/// The machines that the baseline may run.
enum Machines<'a> {
    /// A built plant's pumps, with its tariff and any recorded prices.
    Plant {
        equipment: &'a Equipment,
        recorded: &'a [Recorded],
        /// The time in the plant's cycle at which the run starts.
        start_in_cycle: f64,
    },
    /// The only pump of a model, at the prices that the run has noted.
    SinglePump { rate: f64 },
}

impl<'a> Machines<'a> {
    /// `first` is the first stretch of `run`.
    fn of(automaton: &Automaton, run: &'a Simulation, first: &Stretch) -> Option<Self> {
        let conditions = &run.conditions;
        if let Some(equipment) = &conditions.equipment
            && let Some(calendar) = Conventions::of(automaton).calendar
        {
            let start_state = automaton.segments[first.segment].from;
            return Some(Self::Plant {
                equipment,
                recorded: conditions.record.as_ref().map_or(&[], |record| &record.rows),
                start_in_cycle: calendar.state_times[start_state].to_f64(),
            });
        }
        // A fee is paid for a switch, which a cost per unit of level cannot express.
        if automaton.segments.iter().flat_map(Segment::steps).any(|step| !step.fee.is_zero()) {
            return None;
        }
        Some(Self::SinglePump { rate: Actuators::of(automaton).pump()?.rate })
    }

    /// For each machine that may run during the stretch, the ways in which it can.
    fn operating_points(&self, stretch: &Stretch) -> Vec<Vec<OperatingPoint>> {
        if stretch.is_out {
            return Vec::new();
        }
        match *self {
            Self::SinglePump { rate } => {
                vec![vec![OperatingPoint { rate, cost: stretch.price - stretch.idle_cost }]]
            }
            Self::Plant { equipment, recorded, start_in_cycle } => {
                let time = f64::midpoint(stretch.time[0], stretch.time[1]);
                let slots = &equipment.hours;
                let in_cycle = (start_in_cycle + time) % slots[slots.len() - 1].until.to_f64();
                let slot = &slots[slots.partition_point(|slot| slot.until.to_f64() <= in_cycle)];
                if !slot.may_run {
                    return Vec::new();
                }
                let row = recorded.get(recorded.partition_point(|row| row.until.to_f64() <= time));
                let price = row.and_then(|row| row.price.as_ref()).unwrap_or(&slot.price).to_f64();
                let point = |way: &Way| OperatingPoint {
                    rate: way.rate.to_f64(),
                    cost: way.energy.to_f64() * price,
                };
                equipment.machines.iter().map(|ways| ways.iter().map(point).collect()).collect()
            }
        }
    }
}

/// A linear part of the cost function.
struct CostPiece {
    /// The cost of each further unit of level.
    slope: f64,
    /// The range of levels over which that holds.
    width: f64,
}

/// The least cost of each level that can have been reached: a convex function on an interval.
struct CostToReach {
    lowest: f64,
    highest: f64,
    cost_of_lowest: f64,
    /// The function from `lowest` up to `highest`. The slopes rise.
    pieces: VecDeque<CostPiece>,
}

impl CostToReach {
    fn starting_at(level: f64) -> Self {
        Self { lowest: level, highest: level, cost_of_lowest: 0.0, pieces: VecDeque::new() }
    }

    /// Moves every level by `change`, and adds `cost` to each.
    fn shift(&mut self, change: f64, cost: f64) {
        self.lowest += change;
        self.highest += change;
        self.cost_of_lowest += cost;
    }

    /// Lets one machine run for `duration`, in any mix of its operating points and off. Only the
    /// lower convex hull of those points matters, and gift wrapping finds it.
    fn add_machine(&mut self, mut points: Vec<OperatingPoint>, duration: f64) {
        points.push(OperatingPoint::OFF);
        points.stable_sort_by(|a, b| a.rate.total_cmp(&b.rate).then(a.cost.total_cmp(&b.cost)));
        let mut corner = points[0];
        self.lowest += corner.rate * duration;
        self.cost_of_lowest += corner.cost * duration;
        loop {
            let stronger = points.iter().copied().filter(|point| point.rate > corner.rate);
            let next = stronger.min_by(|a, b| corner.slope_to(*a).total_cmp(&corner.slope_to(*b)));
            let Some(next) = next else { break };
            self.insert(corner.slope_to(next), (next.rate - corner.rate) * duration);
            corner = next;
        }
        self.highest += corner.rate * duration;
    }

    /// Merges a piece into the sorted list. The caller moves `lowest` or `highest` to match.
    fn insert(&mut self, slope: f64, width: f64) {
        let index = self.pieces.partition_point(|piece| piece.slope < slope);
        match self.pieces.get_mut(index) {
            Some(piece) if piece.slope == slope => piece.width += width,
            _ => self.pieces.insert(index, CostPiece { slope, width }),
        }
    }

    /// Gives up the levels below `level`, as far as higher ones can be reached.
    fn cut_below(&mut self, level: f64) {
        while self.lowest < level
            && let Some(piece) = self.pieces.front_mut()
        {
            let cut = piece.width.min(level - self.lowest);
            self.cost_of_lowest += piece.slope * cut;
            piece.width -= cut;
            self.lowest = if piece.width > 0.0 { level } else { self.lowest + cut };
            self.pieces.pop_front_if(|piece| piece.width <= 0.0);
        }
    }

    /// Gives up the levels above `level`, as far as lower ones can be reached.
    fn cut_above(&mut self, level: f64) {
        while self.highest > level
            && let Some(piece) = self.pieces.back_mut()
        {
            let cut = piece.width.min(self.highest - level);
            piece.width -= cut;
            self.highest = if piece.width > 0.0 { level } else { self.highest - cut };
            self.pieces.pop_back_if(|piece| piece.width <= 0.0);
        }
    }

    /// Gives up the levels below the cheapest one. There are such levels after a negative price.
    fn cut_below_cheapest(&mut self) {
        while let Some(piece) = self.pieces.pop_front_if(|piece| piece.slope < 0.0) {
            self.lowest += piece.width;
            self.cost_of_lowest += piece.slope * piece.width;
        }
    }

    /// Gives up the levels outside the bounds, and returns whether any level is left within them.
    fn confine(&mut self, [lower, upper]: [f64; 2], spills: bool, tolerance: f64) -> bool {
        // In a store that spills, more is never worse. So the level may as well be let down for
        // nothing, which models spilling and keeps the function convex.
        if spills {
            self.cut_below_cheapest();
            if self.lowest > lower {
                self.insert(0.0, self.lowest - lower);
                self.lowest = lower;
            }
        }
        self.cut_below(lower);
        self.cut_above(upper);
        self.lowest >= lower - tolerance && self.highest <= upper + tolerance
    }
}
