//! The controller that switches on at one level and off at another, for comparison.

use super::actuators::Actuators;
use super::trace::{Simulation, Stretch};
use crate::model::Automaton;

/// A pump between thresholds this close would chatter without end.
const MOST_SWITCHES: usize = 100_000;
/// `suited` tries thresholds at the multiples of this share of the band.
const THRESHOLD_STEPS: usize = 20;
/// `suited` looks at no more of a run than this.
const TRIAL_STRETCHES: usize = 2000;
/// A level this share of the band outside it is float rounding.
const ROUNDING: f64 = 1e-10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    pub on: f64,
    pub off: f64,
}

impl Thresholds {
    /// From Cassez, Jessen, Larsen, Raskin and Reynier, 2009.
    pub const HYDAC: Self = Self { on: 5.76, off: 25.04 };

    /// The widest pair that keeps the bounds on the consumption that `other` met, or else breaks
    /// them least. `None` unless the model has one action, which fills the store.
    pub fn suited(other: &Simulation, automaton: &Automaton) -> Option<Self> {
        let pump = Actuators::of(automaton).pump()?;
        let [lower, upper] = [automaton.bounds.lo.to_f64(), automaton.bounds.hi.to_f64()];
        let at = |step: usize| lower + (upper - lower) * step as f64 / THRESHOLD_STEPS as f64;
        let trial = &other.stretches[..other.stretches.len().min(TRIAL_STRETCHES)];
        let mut best: Option<(f64, Self)> = None;
        for width in (1..THRESHOLD_STEPS - 1).rev() {
            for on in 1..THRESHOLD_STEPS - width {
                let pair = Self { on: at(on), off: at(on + width) };
                let Some(run) = pair.serve(other, trial, pump, automaton) else { continue };
                if run.violations == 0 {
                    return Some(pair);
                }
                let excess = (lower - run.min).max(run.max - upper);
                best = best.filter(|(least, _)| *least <= excess).or(Some((excess, pair)));
            }
        }
        best.map(|(_, pair)| pair)
    }

    /// Serves the consumption that `other` met, from the same level and with the same sensor
    /// errors. It watches the level all the time, and starts with the pump off. `None` without a
    /// pump, or if the thresholds are not far enough apart.
    pub fn simulate(self, other: &Simulation, automaton: &Automaton) -> Option<Simulation> {
        let mut run =
            self.serve(other, &other.stretches, Actuators::of(automaton).pump()?, automaton)?;
        (run.ends, run.cycle_starts) = (other.ends.clone(), other.cycle_starts.clone());
        Some(run)
    }

    fn serve(
        self,
        other: &Simulation,
        stretches: &[Stretch],
        (action, pump): (&str, f64),
        automaton: &Automaton,
    ) -> Option<Simulation> {
        let [lower, upper] = [automaton.bounds.lo.to_f64(), automaton.bounds.hi.to_f64()];
        let (capacity, slack) = (automaton.spill.then_some(upper), ROUNDING * (upper - lower));
        let mut level = stretches.first().filter(|_| self.on < self.off)?.level[0];
        let mut run = Simulation::starting_at(level);
        let (mut pumping, mut switches) = (false, 0);
        for stretch in stretches {
            let plan = other.plans.partition_point(|plan| plan.time <= stretch.time[0]);
            let error = other.plans[..plan].last().map_or(0.0, |plan| plan.reading - plan.level);
            let [on, off] = [self.on - error, self.off - error];
            let (mut time, end) = (stretch.time[0], stretch.time[1]);
            let (change, [least, most]) = (stretch.change(), stretch.within(automaton));
            let (idle_rate, jump) = match time < end {
                true => (change / (end - time) - stretch.inflow, 0.0),
                false => (0.0, change),
            };
            loop {
                pumping = if pumping { level < off } else { level <= on };
                let (inflow, threshold, cost) = match pumping {
                    true if stretch.is_out => (0.0, off, stretch.idle_cost),
                    true => (pump, off, stretch.price),
                    false => (0.0, on, stretch.idle_cost),
                };
                let rate = idle_rate + inflow;
                let reached = Some(time + (threshold - level) / rate)
                    .filter(|when| *when >= time && *when < end)
                    .filter(|_| capacity.is_none_or(|capacity| threshold <= capacity));
                let levels =
                    [level, reached.map_or(level + rate * (end - time) + jump, |_| threshold)];
                let until = reached.unwrap_or(end);
                if until > time {
                    run.engage(pumping.then_some(action).into_iter());
                }
                let served = Stretch {
                    time: [time, until],
                    level: levels,
                    nominal: levels,
                    lowest: levels,
                    highest: levels,
                    actions: Vec::from_iter(pumping.then(|| action.to_owned())),
                    inflow,
                    price: stretch.price,
                    ..Stretch::default()
                };
                run.push(served, cost * (until - time), capacity);
                let kept = levels.map(|level| capacity.map_or(level, |most| level.min(most)));
                let is_outside = kept.map(|level| level < least - slack || level > most + slack);
                if is_outside.contains(&true) {
                    run.note_outside([time, until], kept, [least - slack, most + slack]);
                }
                run.violations += usize::from(is_outside[1]);
                (time, level) = (until, kept[1]);
                if reached.is_none() {
                    break;
                }
                switches += 1;
                if switches > MOST_SWITCHES {
                    return None;
                }
            }
        }
        Some(run)
    }
}

/// The on/off controller on the noise that `run` met. `None` for a model without one pump.
pub fn on_off(
    model: &Automaton,
    run: &Simulation,
    thresholds: Option<Thresholds>,
) -> Option<(Thresholds, Simulation)> {
    // Of a very long run only the beginning is kept, which is nothing to compare totals with.
    run.is_whole().then_some(())?;
    let thresholds = thresholds.or_else(|| Thresholds::suited(run, model))?;
    Some((thresholds, thresholds.simulate(run, model)?))
}
