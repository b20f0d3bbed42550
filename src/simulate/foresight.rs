//! The least cost of a run for a controller that knew all of it, and could switch at any time.
//!
//! That cost is a convex function of the level that has been reached. Each stretch adds its own
//! slopes to the function's, and the bounds cut off the cheapest and the dearest.

use std::collections::VecDeque;

use super::actuators::Actuators;
use super::trace::{Simulation, Stretch};
use crate::math::Sort;
use crate::model::Automaton;
use crate::model::automaton::Segment;
use crate::model::record::{Equipment, Way};

/// A level this share of the band outside it is float rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Foresight {
    Costs(f64),
    /// Even that controller would break a bound.
    Breaks,
}

/// A way to run: its rate, and its cost per unit of time.
type Offer = [f64; 2];

/// The least cost of each level that can have been reached.
struct Reach {
    lowest: f64,
    highest: f64,
    /// That of the lowest level.
    cost: f64,
    /// From there on, each a slope and the width that it holds for. The slopes rise.
    slopes: VecDeque<[f64; 2]>,
}

impl Reach {
    /// Lets one machine run for `time`, in any mix of its offers and off.
    fn add(&mut self, mut offers: Vec<Offer>, time: f64) {
        offers.push([0.0; 2]);
        offers.stable_sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let mut at = offers[0];
        (self.lowest, self.cost) = (self.lowest + at[0] * time, self.cost + at[1] * time);
        let slope = |from: Offer, to: Offer| (to[1] - from[1]) / (to[0] - from[0]);
        while let Some(&next) = (offers.iter().filter(|offer| offer[0] > at[0]))
            .min_by(|a, b| slope(at, **a).total_cmp(&slope(at, **b)))
        {
            self.insert([slope(at, next), (next[0] - at[0]) * time]);
            at = next;
        }
        self.highest += at[0] * time;
    }

    fn insert(&mut self, [slope, width]: [f64; 2]) {
        let place = self.slopes.partition_point(|[other, _]| *other < slope);
        match self.slopes.get_mut(place) {
            Some([same, known]) if *same == slope => *known += width,
            _ => self.slopes.insert(place, [slope, width]),
        }
    }

    /// Gives up the levels below `level`.
    fn raise(&mut self, level: f64) {
        while let Some([slope, width]) = self.slopes.front_mut().filter(|_| self.lowest < level) {
            let taken = width.min(level - self.lowest);
            (self.cost, *width) = (self.cost + *slope * taken, *width - taken);
            self.lowest = if *width > 0.0 { level } else { self.lowest + taken };
            self.slopes.pop_front_if(|[_, width]| *width <= 0.0);
        }
    }

    /// Gives up the levels above `level`.
    fn lower(&mut self, level: f64) {
        while let Some([_, width]) = self.slopes.back_mut().filter(|_| self.highest > level) {
            let taken = width.min(self.highest - level);
            *width -= taken;
            self.highest = if *width > 0.0 { level } else { self.highest - taken };
            self.slopes.pop_back_if(|[_, width]| *width <= 0.0);
        }
    }

    /// Gives up the levels below the cheapest.
    fn take_gains(&mut self) {
        while let Some([slope, width]) = self.slopes.pop_front_if(|[slope, _]| *slope < 0.0) {
            (self.lowest, self.cost) = (self.lowest + width, self.cost + slope * width);
        }
    }

    /// Whether some level is within the bounds. More is never worse in a store that spills, so there
    /// the level may as well be let down for nothing.
    fn confine(&mut self, [least, most]: [f64; 2], spills: bool, slack: f64) -> bool {
        if spills {
            self.take_gains();
            if self.lowest > least {
                self.insert([0.0, self.lowest - least]);
                self.lowest = least;
            }
        }
        self.raise(least);
        self.lower(most);
        self.lowest >= least - slack && self.highest <= most + slack
    }
}

/// For each machine, how it can run at the `time` of the run.
fn plants_offers(
    equipment: &Equipment,
    run: &Simulation,
    offset: f64,
    time: f64,
) -> Vec<Vec<Offer>> {
    let hours = &equipment.hours;
    let within = (offset + time) % hours[hours.len() - 1].until.to_f64();
    let now = &hours[hours.partition_point(|hours| hours.until.to_f64() <= within)];
    let rows = run.conditions.record.as_ref().map_or(&[][..], |record| &record.rows);
    let row = rows.get(rows.partition_point(|row| row.until.to_f64() <= time));
    let price = row.and_then(|row| row.price.as_ref()).unwrap_or(&now.price).to_f64();
    let offer = |way: &Way| [way.rate.to_f64(), way.energy.to_f64() * price];
    let machines = equipment.machines.iter().filter(|_| now.may_run);
    machines.map(|ways| ways.iter().map(offer).collect()).collect()
}

/// On the consumption that `run` met, from its start level to any level. Starts are free. `None` for
/// a run that was not kept whole, and unless the model has costs and is a built plant, or has one pump
/// and no fees.
pub fn foresight(automaton: &Automaton, run: &Simulation) -> Option<Foresight> {
    let first = run.stretches.first().filter(|_| run.is_whole() && automaton.has_costs())?;
    let plant = run.conditions.equipment.as_ref().zip(automaton.plant());
    let mut steps = automaton.segments.iter().flat_map(Segment::steps);
    let is_plain = steps.all(|step| step.fee.is_zero());
    let pump = match plant {
        Some(_) => 0.0,
        None => Actuators::of(automaton).pump().filter(|_| is_plain)?.1,
    };
    let offers = |stretch: &Stretch| match plant {
        _ if stretch.is_out => Vec::new(),
        Some((equipment, facts)) => {
            let offset = facts.offsets[automaton.segments[first.segment].from].to_f64();
            plants_offers(equipment, run, offset, f64::midpoint(stretch.time[0], stretch.time[1]))
        }
        None => vec![vec![[pump, stretch.price - stretch.idle_cost]]],
    };
    let (level, slack) = (first.level[0], ROUNDING * automaton.bounds.width().to_f64());
    let mut reach = Reach { lowest: level, highest: level, cost: 0.0, slopes: VecDeque::new() };
    for stretch in &run.stretches {
        let (time, bounds) = (stretch.time[1] - stretch.time[0], stretch.within(automaton));
        let begins_inside = reach.confine(bounds, automaton.spill, slack);
        let change = stretch.change() - stretch.inflow * time;
        (reach.lowest, reach.highest) = (reach.lowest + change, reach.highest + change);
        reach.cost += stretch.idle_cost * time;
        offers(stretch).into_iter().for_each(|offers| reach.add(offers, time));
        if !(begins_inside && reach.confine(bounds, automaton.spill, slack)) {
            return Some(Foresight::Breaks);
        }
    }
    reach.take_gains();
    Some(Foresight::Costs(reach.cost))
}
