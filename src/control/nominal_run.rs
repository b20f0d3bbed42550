//! The controller's plans one after another, if all goes as forecast.

use super::controller::Controller;
use super::schedule::{Refusal, Schedule};
use crate::math::{CancelToken, Interval, Rational};

/// A level that is a longer fraction than this is moved to a short one, by a negligible amount.
const MOST_BITS: u64 = 128;

/// It follows the true level, which memory can make the controller take for a higher one.
pub struct NominalRun<'a> {
    controller: &'a Controller,
    pub state: usize,
    pub level: Rational,
    /// Of the last plan.
    aim: Option<Interval>,
    /// How many steps its plans have had, as a measure of the work.
    pub steps: usize,
    token: CancelToken,
}

impl<'a> NominalRun<'a> {
    pub fn new(
        controller: &'a Controller,
        state: usize,
        level: Rational,
        token: &CancelToken,
    ) -> Self {
        Self { controller, state, level, aim: None, steps: 0, token: token.silent() }
    }

    /// The run that goes on from the end of this plan.
    pub fn after(controller: &'a Controller, plan: &Schedule, token: &CancelToken) -> Self {
        let mut run = Self::new(controller, 0, Rational::ZERO, token);
        run.carry_out(plan);
        run
    }

    /// What the controller takes the level to be, when it makes its next plan.
    pub fn estimate(&self) -> Rational {
        match &self.aim {
            Some(aim) => aim.nearest(&self.level),
            None => self.level.clone(),
        }
    }

    pub fn next_plans(&mut self, count: usize) -> Result<Vec<Schedule>, Refusal> {
        (0..count).map(|_| self.next_plan()).collect()
    }

    pub fn next_plan(&mut self) -> Result<Schedule, Refusal> {
        self.token.check()?;
        let plan = self.controller.next(self.state, &self.estimate(), &self.token)?;
        let plan = plan.with_true_level(&self.level);
        self.carry_out(&plan);
        Ok(plan)
    }

    fn carry_out(&mut self, plan: &Schedule) {
        let (band, end) = (self.controller.band(), &plan.run.nominal_end);
        self.level = end.clone();
        if end.bits() > MOST_BITS {
            // Rounding must not take the level out of the table.
            let allowed = plan.route.target.hull(&Interval::point(end.clone()));
            let play = (end - &band.bounds.lo).abs() * Rational::new(1, 1 << 50);
            let [lo, hi] = [end - &play, end + &play].map(|level| allowed.nearest(&level));
            self.level = Rational::simplest_between(&lo, &hi);
        }
        self.state = plan.route.to(band);
        self.aim.clone_from(&plan.aim);
        self.steps += plan.run.phases.len();
    }
}
