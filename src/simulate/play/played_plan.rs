//! A plan of a play together with the environment's picks, and where these take the true level.
//!
//! The checker's replay gives the range of all outcomes. This file follows the one that was picked,
//! with the simulation's `stepper`.

use crate::math::{Interval, Rational, between};
use crate::model::Amount;
use crate::simulate::stepper::{Outside, Stepper};
use crate::verify::replay::Replay;

/// A plan as far as the controller has fixed it, with what the environment has picked so far.
#[derive(Clone)]
pub(super) struct PlayedPlan {
    pub run: Replay,
    /// The true level at its start.
    pub level: Rational,
    /// The values of its first few `uncertain_amounts`.
    pub picks: Vec<Rational>,
}

/// How far a plan's picks take its true level: to a breach, to the first amount that is not picked
/// yet, or to the plan's end.
pub(super) struct Outcome {
    pub level: Rational,
    /// The index of the phase that was reached.
    pub phase: usize,
    /// Whether the wait of that phase is over.
    pub has_waited: bool,
    /// The range of the next pick, if one is missing.
    pub next_pick: Option<Interval>,
    pub breach: Option<BrokenBound>,
}

#[derive(Clone)]
pub(super) struct BrokenBound {
    pub side: Outside,
    pub bound: Rational,
}

impl PlayedPlan {
    /// The rates and updates that the environment has to pick, in order of time.
    pub fn uncertain_amounts(&self) -> impl Iterator<Item = &Amount> {
        let amounts = self.run.phases.iter().flat_map(|phase| {
            let rate = if phase.delay.is_zero() { None } else { Some(&phase.rate) };
            rate.into_iter().chain([&phase.update])
        });
        amounts.filter(|amount| !amount.is_point())
    }

    /// The same plan, with every amount picked at this share of its range.
    pub fn with_picks_at(&self, share: &Rational) -> Self {
        let picks = self.uncertain_amounts().map(|range| between(&range.lo, &range.hi, share));
        Self { picks: picks.collect(), ..self.clone() }
    }

    /// Steps the true level through the plan, under the model's `bounds` and the steps' own.
    pub fn outcome(&self, bounds: &Interval) -> Outcome {
        let mut outcome = Outcome {
            level: self.level.clone(),
            phase: 0,
            has_waited: false,
            next_pick: None,
            breach: None,
        };
        let mut picks = self.picks.iter();
        for (index, phase) in self.run.phases.iter().enumerate() {
            outcome.phase = index;
            outcome.has_waited = false;
            let step_bounds = phase.bounds.within(bounds);
            let waiting = Stepper::exact(phase, &step_bounds);
            let firing = Stepper::exact(phase, bounds);

            // The steps' own bounds hold from their first instant.
            if !outcome.advance(&waiting, Rational::ZERO) {
                return outcome;
            }
            if !phase.delay.is_zero() {
                let Some(rate) = outcome.value_of(&phase.rate, &mut picks) else { return outcome };
                if !outcome.advance(&waiting, rate * &phase.delay) {
                    return Outcome { has_waited: true, ..outcome };
                }
            }
            outcome.has_waited = true;
            let Some(update) = outcome.value_of(&phase.update, &mut picks) else { return outcome };
            if !outcome.advance(&firing, update.clone()) {
                return outcome;
            }
        }
        outcome
    }
}

impl Outcome {
    /// The amount's only value, or else the next of the `picks`. If they have run out, it notes the
    /// amount as the next to be picked, and returns `None`.
    fn value_of<'a>(
        &mut self,
        amount: &'a Amount,
        picks: &mut impl Iterator<Item = &'a Rational>,
    ) -> Option<&'a Rational> {
        let value = if amount.is_point() { Some(&amount.lo) } else { picks.next() };
        if value.is_none() {
            self.next_pick = Some(amount.range.clone());
        }
        value
    }

    /// Moves the level, and returns whether it is still within the stepper's bounds.
    fn advance(&mut self, stepper: &Stepper<Rational>, change: Rational) -> bool {
        self.level = stepper.advance(std::mem::take(&mut self.level), change).end;
        let side = stepper.breach(&self.level);
        self.breach = side.map(|side| BrokenBound { side, bound: stepper.bound(side).clone() });
        self.breach.is_none()
    }
}
