//! Carries out one plan exactly, and appends it to the record of a run.
//!
//! The plan comes as a [`Replay`], which has its phases and the range of each rate and update. The
//! caller picks a value from each range, the run's conditions may override it, and the stepper
//! moves the level. Only the record is in floats; the level that is handed back is exact.

use super::actuators::Actuators;
use super::conditions::WaitPart;
use super::conventions::StartCounting;
use super::stepper::{Movement, Outside, Stepper};
use super::stretch::{Breach, Stretch};
use super::trace::{Decision, Simulation};
use crate::math::shorten::shortened_time;
use crate::math::{Interval, Rational};
use crate::model::Amount;
use crate::verify::replay::{Phase, Replay};

impl Simulation {
    /// Appends one plan that begins at the true `level`, and returns the true level at its end.
    ///
    /// `pick` is the environment. It is asked in order of time for the rate of each wait that takes
    /// time, and for each update. Violations are counted against `bounds`.
    pub(super) fn follow(
        &mut self,
        actuators: &Actuators,
        plan: &Replay,
        mut level: Rational,
        bounds: &Interval,
        mut pick: impl FnMut(&Amount) -> Rational,
    ) -> Rational {
        let automaton = actuators.automaton;
        let first_segment = plan.phases[0].segment;
        let plan_start = self.duration;
        self.plans.push(Decision {
            time: plan_start,
            state: automaton.segments[first_segment].from,
            given: automaton.origin_of(first_segment).given,
            level: level.to_f64(),
            reading: plan.estimate.to_f64(),
        });

        let conditions = self.conditions.clone();
        let exact_start = self.exact_time.clone();
        // A plant's certain updates only reserve room for the timer's error, and nothing really
        // flows. They are left out when the run is meant to show what really happens.
        let applies_certain_updates =
            conditions.are_as_modelled() || conditions.equipment.is_none();
        for phase in &plan.phases {
            let recorder = PhaseRecorder {
                actuators,
                phase,
                actions: phase.actions(automaton),
                plan_start,
                bounds,
            };
            let mut levels = Levels::at_start_of(phase, level);
            if !phase.delay.is_zero() {
                let rate = pick(&phase.rate);
                for part in conditions.split_wait(actuators, phase, &exact_start, &rate) {
                    levels = recorder.wait(self, levels, part);
                }
            }
            if conditions.end.as_ref().is_some_and(|end| &exact_start + phase.end() > *end) {
                level = levels.actual;
                break;
            }
            if phase.update != Amount::default() || !phase.fee.is_zero() {
                let is_applied = applies_certain_updates || !phase.update.is_point();
                let update = if is_applied { pick(&phase.update) } else { Rational::ZERO };
                levels = recorder.transition(self, levels, update);
            }
            level = levels.actual;
        }

        self.ends.push([self.duration, level.to_f64()]);
        if conditions.are_timed() {
            self.exact_time = shortened_time(exact_start + plan.duration());
        }
        level
    }
}

/// The true level of a run, and the levels that it might have had under the same plan.
struct Levels {
    actual: Rational,
    nominal: Rational,
    lowest: Rational,
    highest: Rational,
}

impl Levels {
    fn at_start_of(phase: &Phase, actual: Rational) -> Self {
        let Interval { lo: lowest, hi: highest } = phase.levels.clone();
        Self { actual, nominal: phase.nominal.clone(), lowest, highest }
    }
}

/// What a wait or a transition does.
struct Effect {
    /// The true change of the level.
    actual: Rational,
    /// The changes that the model allows.
    modelled: Amount,
    paid: Rational,
}

/// Records the wait and the transition of one phase.
struct PhaseRecorder<'a> {
    actuators: &'a Actuators<'a>,
    phase: &'a Phase,
    actions: Vec<&'a str>,
    /// The time of the run at which the phase's plan began.
    plan_start: f64,
    /// The bounds that hold all along, without the steps' own.
    bounds: &'a Interval,
}

impl PhaseRecorder<'_> {
    /// Records a part of the wait, during which the steps' own bounds hold too.
    fn wait(&self, run: &mut Simulation, levels: Levels, part: WaitPart) -> Levels {
        self.count_starts(run);
        let length = &part.times[1] - &part.times[0];
        let effect = Effect {
            actual: part.rate * &length,
            modelled: self.phase.rate.times(&length),
            paid: part.cost * &length,
        };
        let mut stretch = self.stretch(part.times.each_ref(), &part.inflow, &part.price);
        stretch.is_out = part.is_out;
        self.advance(run, stretch, levels, effect, &self.phase.bounds.within(self.bounds))
    }

    /// Records the transition, which changes the true level by `update`.
    fn transition(&self, run: &mut Simulation, levels: Levels, update: Rational) -> Levels {
        let Self { phase, actuators, .. } = self;
        let effect =
            Effect { actual: update, modelled: phase.update.clone(), paid: phase.fee.clone() };
        let stretch =
            self.stretch([&phase.end(); 2], &actuators.inflow(phase), &actuators.price(phase));
        self.advance(run, stretch, levels, effect, self.bounds)
    }

    /// A stretch of this phase, still without its levels. The `times` count from the plan's start.
    fn stretch(&self, times: [&Rational; 2], inflow: &Rational, price: &Rational) -> Stretch {
        let own_bounds = [&self.phase.bounds.lower, &self.phase.bounds.upper];
        Stretch {
            segment: self.phase.segment,
            position: self.phase.position.clone(),
            time: times.map(|time| self.plan_start + time.to_f64()),
            actions: self.actions.iter().copied().map(str::to_owned).collect(),
            bounds: own_bounds.map(|bound| bound.as_ref().map(Rational::to_f64)),
            inflow: inflow.to_f64(),
            price: price.to_f64(),
            idle_cost: self.actuators.idle_cost(self.phase).to_f64(),
            ..Stretch::default()
        }
    }

    /// Notes that the phase's actions run for some time, and counts the starts that this takes.
    fn count_starts(&self, run: &mut Simulation) {
        let begun = run.switch_to(&self.actions);
        run.starts += match self.actuators.conventions.starts {
            StartCounting::EachAction => begun,
            StartCounting::EachSwitch => usize::from(begun > 0),
            StartCounting::SwitchToStrongerMode => {
                let strength = self.actuators.inflow(self.phase).to_f64().abs();
                let previous = std::mem::replace(&mut run.mode_strength, strength);
                usize::from(begun > 0 && strength > previous)
            }
        };
    }

    /// Steps all four levels, notes any breach of `bounds`, and appends the stretch.
    fn advance(
        &self,
        run: &mut Simulation,
        mut stretch: Stretch,
        before: Levels,
        effect: Effect,
        bounds: &Interval,
    ) -> Levels {
        let stepper = Stepper::exact(self.phase, bounds);
        let actual = stepper.advance(before.actual, effect.actual);
        let nominal = stepper.advance(before.nominal, effect.modelled.nominal);
        let lowest = stepper.advance(before.lowest, effect.modelled.range.lo);
        let highest = stepper.advance(before.highest, effect.modelled.range.hi);
        stretch.level = in_floats(&actual);
        stretch.nominal = in_floats(&nominal);
        stretch.lowest = in_floats(&lowest);
        stretch.highest = in_floats(&highest);

        if stepper.is_ever_outside(&actual) {
            run.violations += usize::from(stepper.breach(&actual.end).is_some());
            // The stretch's levels are unspilled, and passing the capacity is no breach.
            let upper = if stepper.capacity.is_some() { f64::INFINITY } else { bounds.hi.to_f64() };
            run.note_outside(stretch.time, stretch.level, [bounds.lo.to_f64(), upper]);
        }
        if run.breach.is_none() && run.conditions.are_as_modelled() {
            let extremes = [
                (Outside::Below, &lowest.end, stretch.lowest),
                (Outside::Above, &highest.end, stretch.highest),
            ];
            for (side, end, levels) in extremes {
                if stepper.breach(end) == Some(side) {
                    let bound = stepper.bound(side).to_f64();
                    run.breach = Some(Breach::during(&stretch, levels, side, bound));
                    break;
                }
            }
        }

        run.push(stretch, effect.paid.to_f64(), stepper.capacity.map(Rational::to_f64));
        Levels {
            actual: actual.end,
            nominal: nominal.end,
            lowest: lowest.end,
            highest: highest.end,
        }
    }
}

fn in_floats(movement: &Movement<Rational>) -> [f64; 2] {
    movement.unspilled.each_ref().map(Rational::to_f64)
}
