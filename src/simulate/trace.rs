//! The record of a simulated run, in floats, for plots and totals.

use std::sync::Arc;

use super::actuators::Actuators;
use super::conditions::{Conditions, Part};
use crate::math::{Interval, Rational, Sort};
use crate::model::{Amount, Automaton, Origin};
use crate::verify::replay::{Phase, Replay};

const MOST_STRETCHES: usize = 400_000;
const CLOCK_BITS: u64 = 128;
const CLOCK_PLACES: usize = 15;

/// A time in which all rates are constant. Each pair holds the values at its start and its end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stretch {
    pub segment: usize,
    /// The current step of each path.
    pub position: Vec<usize>,
    pub time: [f64; 2],
    pub level: [f64; 2],
    pub nominal: [f64; 2],
    pub lowest: [f64; 2],
    pub highest: [f64; 2],
    pub actions: Vec<String>,
    /// The steps' own lower and upper bound.
    pub bounds: [Option<f64>; 2],
    /// The part of the rate that is due to the actions.
    pub inflow: f64,
    /// In an outage, the actions neither add nor cost anything.
    pub is_out: bool,
    /// Per unit of time: what the action costs, whether it runs or not, and what idling costs.
    pub price: f64,
    pub idle_cost: f64,
    /// Since the start of the run.
    pub cost: [f64; 2],
    /// Since the start of the run.
    pub spilled: [f64; 2],
    /// The area under the level before this stretch.
    pub accumulated: f64,
}

/// A moment at which the controller read the level and made a plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    pub time: f64,
    pub state: usize,
    /// The segment that the environment had picked, if the state is its own.
    pub given: Option<usize>,
    pub level: f64,
    pub reading: f64,
}

impl Decision {
    pub fn origin(&self) -> Origin {
        Origin { state: self.state, given: self.given }
    }
}

/// Where some noise could first have broken a bound.
#[derive(Clone, Debug, PartialEq)]
pub struct Breach {
    pub time: f64,
    pub bound: f64,
    pub is_below: bool,
    pub segment: usize,
    pub position: Vec<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Simulation {
    /// Very long runs keep only their beginning.
    pub stretches: Vec<Stretch>,
    pub plans: Vec<Decision>,
    /// When each plan ended, and at which level.
    pub ends: Vec<[f64; 2]>,
    pub duration: f64,
    /// The area under the level.
    pub accumulated: f64,
    pub min: f64,
    pub max: f64,
    /// The extremes that any noise could have caused under the same delays.
    pub envelope: [f64; 2],
    /// Steps at whose end the level was outside the bounds.
    pub violations: usize,
    /// Only where all goes as the model says.
    pub breach: Option<Breach>,
    /// From when to when the level was outside the bounds.
    pub outside: Vec<[f64; 2]>,
    /// When a plan was made outside the table.
    pub alarms: Vec<f64>,
    pub cycle_starts: Vec<f64>,
    pub conditions: Arc<Conditions>,
    /// The exact time at which the next plan begins, if the conditions need it.
    clock: Rational,
    pub cost: f64,
    /// How often an action began, or a plant's starts.
    pub starts: usize,
    /// What was lost over the upper bound.
    pub spilled: f64,
    /// Of a run that is being played, the stretches at the end whose noise is not yet known.
    pub unrevealed: usize,
    /// Of such a run, how far its plot reaches.
    pub horizon: f64,
    /// The actions that ran last, and the size of the rate that they added.
    running: Vec<String>,
    inflow: f64,
}

impl Stretch {
    /// One of the pairs, read at `time`.
    pub fn at(&self, pair: [f64; 2], time: f64) -> f64 {
        let share = (time - self.time[0]) / (self.time[1] - self.time[0]);
        if share.is_nan() { pair[1] } else { pair[0] + (pair[1] - pair[0]) * share.clamp(0.0, 1.0) }
    }

    /// The area under the level from the start of the run until `time`.
    pub fn accumulated_at(&self, time: f64) -> f64 {
        self.accumulated
            + f64::midpoint(self.level[0], self.at(self.level, time))
                * (time.max(self.time[0]).min(self.time[1]) - self.time[0])
    }

    pub fn rate(&self) -> f64 {
        let rate = (self.level[1] - self.level[0]) / (self.time[1] - self.time[0]);
        if rate.is_finite() { rate } else { 0.0 }
    }

    /// What flowed in or out in all, with what was spilled.
    pub fn change(&self) -> f64 {
        self.level[1] - self.level[0] + self.spilled[1] - self.spilled[0]
    }

    /// The bounds that hold in it.
    pub fn within(&self, automaton: &Automaton) -> [f64; 2] {
        let ([least, most], Interval { lo, hi }) = (self.bounds, &automaton.bounds);
        [
            least.into_iter().fold(lo.to_f64(), f64::max),
            most.into_iter().fold(hi.to_f64(), f64::min),
        ]
    }

    /// The same with every level cut off at `capacity`, split wherever one of them reaches it.
    fn spilling(self, capacity: f64) -> Vec<Self> {
        let tracks = [self.level, self.nominal, self.lowest, self.highest];
        let mut shares: Vec<f64> = vec![0.0, 1.0];
        if self.time[0] < self.time[1] {
            let crossing = tracks.iter().filter(|[from, to]| *from < capacity && capacity < *to);
            shares.extend(crossing.map(|[from, to]| (capacity - from) / (to - from)));
            shares.stable_sort_by(f64::total_cmp);
            shares.dedup();
        }
        let part = |shares: &[f64]| {
            let of = |[from, to]: [f64; 2]| [0, 1].map(|end| from + (to - from) * shares[end]);
            let [level, nominal, lowest, highest] =
                tracks.map(|track| of(track).map(|level| level.min(capacity)));
            let spilled = of(self.level).map(|level| self.spilled[0] + (level - capacity).max(0.0));
            let (time, cost) = (of(self.time), of(self.cost));
            Self { time, level, nominal, lowest, highest, cost, spilled, ..self.clone() }
        };
        shares.windows(2).map(part).collect()
    }
}

/// The level of a run, and the levels that it might have had.
struct Levels {
    actual: Rational,
    nominal: Rational,
    extremes: Interval,
}

impl Simulation {
    pub fn starting_at(level: f64) -> Self {
        Self { min: level, max: level, envelope: [level; 2], ..Self::default() }
    }

    /// Where no time passes, the mean of the extremes.
    pub fn mean(&self) -> f64 {
        if self.duration > 0.0 {
            self.accumulated / self.duration
        } else {
            f64::midpoint(self.min, self.max)
        }
    }

    pub fn stretch_at(&self, time: f64) -> Option<&Stretch> {
        self.stretches
            .get(self.stretches.partition_point(|stretch| stretch.time[1] <= time))
            .or(self.stretches.last())
    }

    /// Ends the record where the true level first passes `bound`, after the `earlier` stretches.
    pub fn end_beyond(&mut self, bound: &Rational, is_below: bool, earlier: usize) {
        let limit = bound.to_f64();
        let is_past = |stretch: &Stretch| {
            stretch.level.iter().any(|level| if is_below { *level < limit } else { *level > limit })
        };
        let Some(last) = self.stretches.iter().skip(earlier).position(is_past) else { return };
        self.stretches.truncate(earlier + last + 1);
        let last = &self.stretches[earlier + last];
        let alone = Stretch { lowest: last.level, highest: last.level, ..last.clone() };
        self.breach = Some(Breach::during(&alone, is_below, &Interval::point(bound.clone())));
    }

    /// What each clock shows at `time`.
    pub fn clocks_at(&self, automaton: &Automaton, time: f64) -> Vec<f64> {
        let after = self.stretches.partition_point(|stretch| stretch.time[1] <= time);
        let so_far = &self.stretches[..self.stretches.len().min(after + 1)];
        let plan = self.plans.iter().rfind(|plan| plan.time <= time).map_or(0.0, |plan| plan.time);
        let follows = |a: &Stretch, b: &Stretch| {
            a.segment == b.segment && a.position <= b.position && a.time[0] >= plan
        };
        let visit = so_far.chunk_by(follows).next_back().unwrap_or_default();
        let mut resets =
            vec![visit.first().map_or(0.0, |first| first.time[0]); automaton.clocks.len()];
        for pair in visit.windows(2) {
            let paths = automaton.segments[pair[0].segment]
                .paths
                .iter()
                .zip(&pair[0].position)
                .zip(&pair[1].position);
            let passed =
                paths.flat_map(|((path, from), to)| path.steps.get(*from..*to).unwrap_or_default());
            passed.flat_map(|step| &step.reset).for_each(|&clock| resets[clock] = pair[1].time[0]);
        }
        resets.into_iter().map(|reset| time - reset).collect()
    }

    /// Appends a stretch whose levels ignore the `capacity`, and in which `paid` was spent.
    pub fn push(&mut self, stretch: Stretch, paid: f64, capacity: Option<f64>) {
        let (cost, spilled) = ([self.cost, self.cost + paid], [self.spilled; 2]);
        let stretch = Stretch { cost, spilled, ..stretch };
        match capacity {
            Some(capacity) => {
                stretch.spilling(capacity).into_iter().for_each(|part| self.append(part))
            }
            None => self.append(stretch),
        }
    }

    fn append(&mut self, stretch: Stretch) {
        let stretch = Stretch { accumulated: self.accumulated, ..stretch };
        self.accumulated = stretch.accumulated_at(stretch.time[1]);
        (self.duration, self.cost, self.spilled) =
            (stretch.time[1], stretch.cost[1], stretch.spilled[1]);
        (self.min, self.max) = (self.min.min(stretch.level[1]), self.max.max(stretch.level[1]));
        self.envelope = [
            stretch.lowest.into_iter().fold(self.envelope[0].min(self.min), f64::min),
            stretch.highest.into_iter().fold(self.envelope[1].max(self.max), f64::max),
        ];
        if self.stretches.len() < MOST_STRETCHES {
            self.stretches.push(stretch);
        }
    }

    /// Notes that these actions, and no others, now run for some time.
    pub fn engage<'a>(&mut self, actions: impl Iterator<Item = &'a str>) {
        let mut running: Vec<String> = actions.map(str::to_owned).collect();
        running.stable_sort();
        running.dedup();
        self.starts += running.iter().filter(|action| !self.running.contains(action)).count();
        self.running = running;
    }

    /// Appends one plan from the true `level`, with `pick` as the environment, and returns the
    /// level at its end. Violations are counted against `bounds`.
    pub fn follow(
        &mut self,
        actuators: &Actuators,
        run: &Replay,
        mut level: Rational,
        bounds: &Interval,
        mut pick: impl FnMut(&Amount) -> Rational,
    ) -> Rational {
        let (automaton, began) = (actuators.automaton, self.duration);
        self.plans.push(Decision {
            time: began,
            state: automaton.segments[run.phases[0].segment].from,
            given: automaton.origin_of(run.phases[0].segment).given,
            level: level.to_f64(),
            reading: run.estimate.to_f64(),
        });
        let (conditions, clock) = (self.conditions.clone(), self.clock.clone());
        let outlasts =
            |time: Rational| conditions.end.as_ref().is_some_and(|end| &clock + time > *end);
        // A plant's sure updates only ask for room; nothing really flows.
        let has_real_updates = conditions.are_calm() || conditions.equipment.is_none();
        for phase in &run.phases {
            let (actions, own) = (phase.actions(automaton), &phase.bounds);
            let stretch = |time: [&Rational; 2], inflow: &Rational, price: &Rational| Stretch {
                segment: phase.segment,
                position: phase.position.clone(),
                time: time.map(|time| began + time.to_f64()),
                actions: actions.iter().copied().map(str::to_owned).collect(),
                bounds: [&own.lower, &own.upper].map(|bound| bound.as_ref().map(Rational::to_f64)),
                inflow: inflow.to_f64(),
                price: price.to_f64(),
                idle_cost: actuators.idle_cost(phase).to_f64(),
                ..Stretch::default()
            };
            let mut levels = Levels {
                actual: level,
                nominal: phase.nominal.clone(),
                extremes: phase.levels.clone(),
            };
            let picked = (!phase.delay.is_zero()).then(|| pick(&phase.rate));
            let parts = picked.map(|rate| conditions.parts(actuators, phase, &clock, &rate));
            for Part { times, rate, inflow, cost, price, is_out } in parts.into_iter().flatten() {
                self.count_starts(actuators, phase, &actions);
                let length = &times[1] - &times[0];
                let change = (rate * &length, phase.rate.times(&length), cost * &length);
                let stretch = Stretch { is_out, ..stretch(times.each_ref(), &inflow, &price) };
                levels = self.advance(stretch, levels, change, phase, &own.within(bounds));
            }
            let is_cut_short = outlasts(phase.end());
            if !is_cut_short && (phase.update != Amount::default() || !phase.fee.is_zero()) {
                let is_real = has_real_updates || !phase.update.is_point();
                let picked = if is_real { pick(&phase.update) } else { Rational::ZERO };
                let change = (picked, phase.update.clone(), phase.fee.clone());
                let stretch =
                    stretch([&phase.end(); 2], &actuators.inflow(phase), &actuators.price(phase));
                levels = self.advance(stretch, levels, change, phase, bounds);
            }
            level = levels.actual;
            if is_cut_short {
                break;
            }
        }
        self.ends.push([self.duration, level.to_f64()]);
        if conditions.are_timed() {
            let time = clock + run.duration();
            // Unlike lengths add up to ever longer fractions.
            self.clock =
                if time.bits() > CLOCK_BITS { time.rounded_up(CLOCK_PLACES) } else { time };
        }
        level
    }

    /// Notes that the phase, with these actions, now runs for some time.
    fn count_starts(&mut self, actuators: &Actuators, phase: &Phase, actions: &[&str]) {
        let before = self.starts;
        self.engage(actions.iter().copied());
        if let Some(plant) = actuators.automaton.plant() {
            // A plant counts switches, and among modes only those to a stronger one.
            let inflow = if plant.has_modes { actuators.inflow(phase).to_f64().abs() } else { 0.0 };
            let is_start = self.starts > before && (!plant.has_modes || inflow > self.inflow);
            (self.starts, self.inflow) = (before + usize::from(is_start), inflow);
        }
    }

    /// Whether all its totals fit a float.
    pub fn is_finite(&self) -> bool {
        let totals = [self.duration, self.accumulated, self.min, self.max, self.cost, self.spilled];
        totals.iter().chain(&self.envelope).all(|total| total.is_finite())
    }

    /// Whether its time is up.
    pub fn has_ended(&self) -> bool {
        self.conditions.end.as_ref().is_some_and(|end| self.clock >= *end)
    }

    /// Whether all its stretches were kept.
    pub fn is_whole(&self) -> bool {
        self.stretches.last().is_some_and(|last| last.time[1] == self.duration)
    }

    /// Records a wait or a transition, in which the level changes by `picked` out of `range`.
    fn advance(
        &mut self,
        stretch: Stretch,
        before: Levels,
        (picked, Amount { range, nominal }, paid): (Rational, Amount, Rational),
        phase: &Phase,
        bounds: &Interval,
    ) -> Levels {
        let began_inside = bounds.contains(&phase.kept(before.actual.clone()));
        let tracks = [
            (before.actual, picked),
            (before.nominal, nominal),
            (before.extremes.lo, range.lo),
            (before.extremes.hi, range.hi),
        ]
        .map(|(from, change)| [from.clone(), from + change]);
        let [level, nominal, lowest, highest] =
            tracks.each_ref().map(|track| track.each_ref().map(Rational::to_f64));
        let stretch = Stretch { level, nominal, lowest, highest, ..stretch };
        let [actual, nominal, lo, hi] = tracks.map(|[_, after]| phase.kept(after));
        self.violations += usize::from(!bounds.contains(&actual));
        if !(began_inside && bounds.contains(&actual)) {
            let most = if phase.capacity.is_some() { f64::INFINITY } else { bounds.hi.to_f64() };
            self.note_outside(stretch.time, level, [bounds.lo.to_f64(), most]);
        }
        let is_foreseen = self.conditions.are_calm() && (lo < bounds.lo || hi > bounds.hi);
        if self.breach.is_none() && is_foreseen {
            self.breach = Some(Breach::during(&stretch, lo < bounds.lo, bounds));
        }
        self.push(stretch, paid.to_f64(), phase.capacity.as_ref().map(Rational::to_f64));
        Levels { actual, nominal, extremes: Interval { lo, hi } }
    }
}

impl Breach {
    fn during(stretch: &Stretch, is_below: bool, bounds: &Interval) -> Self {
        let (bound, [from, to]) = match is_below {
            true => (bounds.lo.to_f64(), stretch.lowest),
            false => (bounds.hi.to_f64(), stretch.highest),
        };
        let was_inside = if is_below { from > bound } else { from < bound };
        let share = if was_inside { (bound - from) / (to - from) } else { 0.0 };
        Self {
            time: stretch.time[0] + (stretch.time[1] - stretch.time[0]) * share,
            bound,
            is_below,
            segment: stretch.segment,
            position: stretch.position.clone(),
        }
    }
}
