//! What a replay is given and what it gives: the legs of a plan, and its phases with their levels.
//!
//! The checker's proof rests on `Phase::kept` and `Phase::levels_after_waiting`. The nominal level,
//! the mean and the cost serve the optimiser and the reports, and have no bearing on safety.

use crate::math::{Interval, Rational, Sort};
use crate::model::automaton::{Step, StepBounds};
use crate::model::{Amount, Automaton};

/// One segment of a plan, with an interleaving of its parallel paths.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Leg {
    pub segment: usize,
    /// The path of each inner transition, in the order in which they fire. The last transitions of
    /// all paths fire together, and are not listed.
    pub order: Vec<usize>,
}

/// One wait and the transition that ends it. Rates and costs are summed over the parallel paths.
#[derive(Clone, Debug, PartialEq)]
pub struct Phase {
    pub segment: usize,
    /// The current step of each path.
    pub position: Vec<usize>,
    /// The path whose transition ends the phase, or `None` for the segment's joint last transition.
    pub mover: Option<usize>,
    /// The time from the start of the plan to the start of the wait.
    pub start: Rational,
    pub delay: Rational,
    pub rate: Amount,
    /// What the transition adds to the level.
    pub update: Amount,
    /// The lowest and the highest level at the start.
    pub levels: Interval,
    /// The level at the start, had there been no noise and no sensor error.
    pub nominal: Rational,
    /// What is paid per unit of time while waiting.
    pub cost: Rational,
    /// What is paid for the transition.
    pub fee: Rational,
    /// The level at which the store spills, if it does.
    pub capacity: Option<Rational>,
    /// The current steps' own bounds, which hold during the wait.
    pub bounds: StepBounds,
}

/// A plan that has been followed under all noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Replay {
    /// What the controller knew at the start: a reading, or the lowest level at an unread state.
    pub estimate: Rational,
    pub phases: Vec<Phase>,
    /// The lowest and the highest level at the end.
    pub end: Interval,
    /// The estimates that the controller can have at the end. Where it remembers, this is the
    /// narrowest interval that it can aim at.
    pub next: Interval,
    /// The level at the end, had there been no noise and no sensor error.
    pub nominal_end: Rational,
    /// The constraints and bounds that can break, each as the index of a phase and a description.
    pub faults: Vec<(usize, String)>,
}

impl Leg {
    /// Flattens the leg into a single path. For each delay, the current steps of all paths are merged
    /// into one, with the transition that fires. The order must fit the segment.
    pub fn steps(&self, automaton: &Automaton) -> impl Iterator<Item = Step> {
        let paths = &automaton.segments[self.segment].paths;
        let mut position = vec![0; paths.len()];
        let movers = self.order.iter().copied().map(Some).chain([None]);
        movers.map(move |mover| {
            let mut joint = Step::default();
            for (index, path) in paths.iter().enumerate() {
                let step = &path.steps[position[index]];
                joint.rate = joint.rate.plus(&step.rate);
                joint.cost += &step.cost;
                joint.invariant.extend_from_slice(&step.invariant);
                joint.actions.extend_from_slice(&step.actions);
                joint.bounds = StepBounds::of_all(&[&joint, step]);
                if fires(mover, index) {
                    joint.update = joint.update.plus(&step.update);
                    joint.fee += &step.fee;
                    joint.guard.extend_from_slice(&step.guard);
                    joint.reset.extend_from_slice(&step.reset);
                }
            }
            match mover {
                Some(path) => position[path] += 1,
                // The end of a segment resets all clocks.
                None => joint.reset = (0..automaton.clocks.len()).collect(),
            }
            joint
        })
    }
}

/// Whether `path` takes part in the transition of a phase with this `mover`.
fn fires(mover: Option<usize>, path: usize) -> bool {
    mover.is_none_or(|mover| mover == path)
}

impl Phase {
    /// The time from the start of the plan to the phase's transition.
    pub fn end(&self) -> Rational {
        &self.start + &self.delay
    }

    /// What the store keeps of `level`.
    fn kept(&self, level: Rational) -> Rational {
        match &self.capacity {
            Some(capacity) if level > *capacity => capacity.clone(),
            _ => level,
        }
    }

    /// What the store keeps of each of the `levels`.
    pub(super) fn all_kept(&self, levels: Interval) -> Interval {
        Interval { lo: self.kept(levels.lo), hi: self.kept(levels.hi) }
    }

    /// The lowest and the highest level just before the transition.
    pub fn levels_after_waiting(&self) -> Interval {
        let change = Interval { lo: &self.rate.lo * &self.delay, hi: &self.rate.hi * &self.delay };
        self.all_kept(self.levels.plus(&change))
    }

    pub fn nominal_after_waiting(&self) -> Rational {
        self.kept(&self.nominal + &self.rate.nominal * &self.delay)
    }

    pub(super) fn nominal_after_transition(&self) -> Rational {
        self.kept(self.nominal_after_waiting() + &self.update.nominal)
    }

    /// The area under the nominal level: a trapezium, and then a rectangle while the store is full.
    fn area(&self) -> Rational {
        if self.delay.is_zero() {
            return Rational::ZERO;
        }
        let end = self.nominal_after_waiting();
        let rate = &self.rate.nominal;
        let fills_up = self.capacity.as_ref() == Some(&end) && rate.is_positive();
        let time_moving = if fills_up { (&end - &self.nominal) / rate } else { self.delay.clone() };
        self.nominal.midpoint(&end) * &time_moving + end * (&self.delay - &time_moving)
    }

    /// The current step of each path.
    pub fn steps<'a>(&self, automaton: &'a Automaton) -> impl Iterator<Item = &'a Step> {
        let paths = &automaton.segments[self.segment].paths;
        paths.iter().zip(&self.position).map(|(path, &step)| &path.steps[step])
    }

    /// The steps whose transitions end the phase.
    pub fn fired_steps<'a>(&self, automaton: &'a Automaton) -> impl Iterator<Item = &'a Step> {
        let steps = self.steps(automaton).enumerate();
        steps.filter(|(path, _)| fires(self.mover, *path)).map(|(_, step)| step)
    }

    /// The actions of all current steps, sorted and without repeats.
    pub fn actions<'a>(&self, automaton: &'a Automaton) -> Vec<&'a str> {
        let mut actions: Vec<&str> =
            self.steps(automaton).flat_map(|step| &step.actions).map(String::as_str).collect();
        actions.stable_sort();
        actions.dedup();
        actions
    }

    /// Names the step that is left: `step 3`, or `step 3 of pump` on a parallel path, or
    /// `step 1 of night` for a segment that begins or ends at an unread state.
    pub fn name(&self, automaton: &Automaton) -> String {
        let segment = &automaton.segments[self.segment];
        let path = self.mover.unwrap_or(0);
        let step = self.position[path] + 1;
        if path > 0 {
            format!("step {step} of {}", segment.paths[path].name)
        } else if automaton.is_read(segment.from) && automaton.is_read(segment.to) {
            format!("step {step}")
        } else {
            format!("step {step} of {}", segment.name)
        }
    }
}

impl Replay {
    pub fn duration(&self) -> Rational {
        self.phases.last().map(Phase::end).unwrap_or_default()
    }

    /// The mean of the nominal level over time. If no time passes, it is the level at the start.
    pub fn mean(&self) -> Rational {
        let duration = self.duration();
        if duration.is_zero() {
            return self.phases[0].nominal.clone();
        }
        self.phases.iter().map(Phase::area).sum::<Rational>() / duration
    }

    /// The costs and fees of the plan. Its delays are fixed, so they are the same under all noise.
    pub fn cost(&self) -> Rational {
        self.phases.iter().map(|phase| &phase.cost * &phase.delay + &phase.fee).sum()
    }

    /// Follows the nominal run again, from another true level. The ranges of levels stay as they are.
    pub fn restart_nominal(&mut self, level: &Rational) {
        self.nominal_end = level.clone();
        for phase in &mut self.phases {
            phase.nominal = phase.kept(self.nominal_end.clone());
            self.nominal_end = phase.nominal_after_transition();
        }
    }
}
