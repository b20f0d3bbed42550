//! The on/off baseline: a hysteresis controller that starts the pump at one level and stops it at a
//! higher one.
//!
//! It is run against a *reference* run, from which it takes the start level, the consumption and
//! the sensor's errors, so that the two can be compared fairly. It watches the level all the time
//! and obeys no clock constraint. It works in floats, and needs a model with a single pump.

use super::actuators::{Actuators, SinglePump};
use super::stepper::Stepper;
use super::stretch::Stretch;
use super::trace::Simulation;
use crate::model::Automaton;

/// A run is given up after so many switches, since close thresholds make the pump chatter.
const MOST_SWITCHES: usize = 100_000;
/// The search for thresholds divides the band into so many equal steps.
const THRESHOLD_STEPS: usize = 20;
/// The search tries each pair on at most so many stretches of the reference run.
const TRIAL_STRETCHES: usize = 2000;
/// A level that is outside the bounds by at most this share of the band is put down to rounding.
const ROUNDING: f64 = 1e-10;

/// The readings at which the pump is switched on and off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    pub on: f64,
    pub off: f64,
}

impl Thresholds {
    /// The thresholds of the HYDAC oil pump in Cassez, Jessen, Larsen, Raskin and Reynier, 2009.
    pub const HYDAC: Self = Self { on: 5.76, off: 25.04 };

    /// Runs these thresholds against `reference`, starting with the pump off. It is `None` for a
    /// model without a single pump, and if the thresholds are not far enough apart.
    pub fn simulate(self, reference: &Simulation, automaton: &Automaton) -> Option<Simulation> {
        Baseline::new(automaton, reference)?.run(self)
    }
}

/// Runs the on/off controller against `reference`, with the given thresholds or else with the best
/// that a search finds. It is `None` where `Thresholds::simulate` is, and for a very long run.
pub fn on_off(
    model: &Automaton,
    reference: &Simulation,
    thresholds: Option<Thresholds>,
) -> Option<(Thresholds, Simulation)> {
    // Of a very long run only the beginning is kept, so the totals could not be compared.
    if !reference.is_whole() {
        return None;
    }
    let baseline = Baseline::new(model, reference)?;
    let thresholds = thresholds.or_else(|| baseline.best_thresholds())?;
    Some((thresholds, baseline.run(thresholds)?))
}

/// What is the same for all thresholds.
struct Baseline<'a> {
    automaton: &'a Automaton,
    reference: &'a Simulation,
    pump: SinglePump<'a>,
    lower: f64,
    upper: f64,
}

/// An on/off run in progress.
struct OnOffRun {
    record: Simulation,
    level: f64,
    is_pumping: bool,
    switches: usize,
}

impl<'a> Baseline<'a> {
    fn new(automaton: &'a Automaton, reference: &'a Simulation) -> Option<Self> {
        Some(Self {
            automaton,
            reference,
            pump: Actuators::of(automaton).pump()?,
            lower: automaton.bounds.lo.to_f64(),
            upper: automaton.bounds.hi.to_f64(),
        })
    }

    /// Searches a grid for the widest pair that keeps the bounds, or else for the pair that breaks
    /// them least.
    fn best_thresholds(&self) -> Option<Thresholds> {
        let Self { lower, upper, .. } = *self;
        let grid = |step: usize| lower + (upper - lower) * step as f64 / THRESHOLD_STEPS as f64;
        let stretches = &self.reference.stretches;
        let trial = &stretches[..stretches.len().min(TRIAL_STRETCHES)];
        let mut best = None;
        let mut least_excess = None;
        for width in (1..THRESHOLD_STEPS - 1).rev() {
            for on in 1..THRESHOLD_STEPS - width {
                let thresholds = Thresholds { on: grid(on), off: grid(on + width) };
                let Some(run) = self.run_over(trial, thresholds) else { continue };
                if run.violations == 0 {
                    return Some(thresholds);
                }
                let excess = (lower - run.min).max(run.max - upper);
                let is_no_better = least_excess.is_some_and(|least| least <= excess);
                if !is_no_better {
                    best = Some(thresholds);
                    least_excess = Some(excess);
                }
            }
        }
        best
    }

    /// The whole run. It has no plans, so it takes over the reference's `ends` and cycles.
    fn run(&self, thresholds: Thresholds) -> Option<Simulation> {
        let mut run = self.run_over(&self.reference.stretches, thresholds)?;
        run.ends.clone_from(&self.reference.ends);
        run.cycle_starts.clone_from(&self.reference.cycle_starts);
        Some(run)
    }

    /// The run over the first `stretches` of the reference.
    fn run_over(&self, stretches: &[Stretch], thresholds: Thresholds) -> Option<Simulation> {
        let level = stretches.first()?.level[0];
        let are_in_order = thresholds.on < thresholds.off;
        if !are_in_order {
            return None;
        }
        let record = Simulation::starting_at(level);
        let mut run = OnOffRun { record, level, is_pumping: false, switches: 0 };
        for stretch in stretches {
            self.serve(stretch, thresholds, &mut run);
            if run.switches > MOST_SWITCHES {
                return None;
            }
        }
        Some(run.record)
    }

    /// The reading less the true level, in the reference's last plan that began by `time`.
    fn sensor_error_at(&self, time: f64) -> f64 {
        let plans = &self.reference.plans;
        let begun = plans.partition_point(|plan| plan.time <= time);
        plans[..begun].last().map_or(0.0, |plan| plan.reading - plan.level)
    }

    /// Meets the consumption of one stretch of the reference, going from switch to switch. It
    /// stops early once there are too many.
    fn serve(&self, stretch: &Stretch, thresholds: Thresholds, run: &mut OnOffRun) {
        let [mut time, end] = stretch.time;
        let sensor_error = self.sensor_error_at(time);
        let on_level = thresholds.on - sensor_error;
        let off_level = thresholds.off - sensor_error;
        // Without the reference's own pumping, a wait leaves a rate, and a transition an update.
        let (idle_rate, update) = if time < end {
            (stretch.change() / (end - time) - stretch.inflow, 0.0)
        } else {
            (0.0, stretch.change())
        };
        let [lower, upper] = stretch.within(self.automaton);
        let tolerance = ROUNDING * (self.upper - self.lower);
        let stepper = Stepper {
            lower: &(lower - tolerance),
            upper: &(upper + tolerance),
            capacity: self.automaton.spill.then_some(&self.upper),
        };

        while run.switches <= MOST_SWITCHES {
            let level = run.level;
            run.is_pumping = if run.is_pumping { level < off_level } else { level <= on_level };
            let threshold = if run.is_pumping { off_level } else { on_level };
            let delivers = run.is_pumping && !stretch.is_out;
            let inflow = if delivers { self.pump.rate } else { 0.0 };
            let cost = if delivers { stretch.price } else { stretch.idle_cost };
            let rate = idle_rate + inflow;

            let switch_time = time + (threshold - level) / rate;
            let will_switch = (time..end).contains(&switch_time)
                && stepper.capacity.is_none_or(|capacity| threshold <= *capacity);
            let (until, target) = if will_switch {
                (switch_time, threshold)
            } else {
                (end, level + rate * (end - time) + update)
            };
            let movement = stepper.advance_to(level, target);

            let actions: &[&str] = if run.is_pumping { &[self.pump.action] } else { &[] };
            if until > time {
                run.record.starts += run.record.switch_to(actions);
            }
            let served = Stretch {
                time: [time, until],
                actions: actions.iter().copied().map(str::to_owned).collect(),
                inflow,
                price: stretch.price,
                ..Stretch::certain(movement.unspilled)
            };
            run.record.push(served, cost * (until - time), stepper.capacity.copied());
            if stepper.is_ever_outside(&movement) {
                run.record.violations += usize::from(stepper.breach(&movement.end).is_some());
                let levels = [stepper.kept(level), movement.end];
                run.record.note_outside([time, until], levels, [*stepper.lower, *stepper.upper]);
            }

            time = until;
            run.level = movement.end;
            if !will_switch {
                break;
            }
            run.switches += 1;
        }
    }
}
