//! The controller's plans one after another, if every rate and update takes its nominal value and the
//! sensor makes no error. Timetables, strategy plots and the long-run value of a cushion follow it.

use super::controller::Controller;
use super::refusal::Refusal;
use super::schedule::Schedule;
use crate::math::shorten::Shortening;
use crate::math::{CancelToken, Interval, Rational};

/// A long level is moved by a negligible share of its height above the lower bound.
const SHORTENING: Shortening = Shortening { most_bits: 128, parts_of_scale: 1 << 50 };

/// A nominal run, between two of its plans.
pub struct NominalRun<'a> {
    controller: &'a Controller,
    pub state: usize,
    /// The true level. Memory can make the controller take it for a higher one; see `estimate`.
    pub level: Rational,
    /// The last plan's aim, if the controller remembers it.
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

    /// Makes the next plan, and moves the run to its end.
    pub fn next_plan(&mut self) -> Result<Schedule, Refusal> {
        self.token.check()?;
        let plan = self.controller.next(self.state, &self.estimate(), &self.token)?;
        let plan = plan.with_true_level(&self.level);
        self.carry_out(&plan);
        Ok(plan)
    }

    fn carry_out(&mut self, plan: &Schedule) {
        let band = self.controller.band();
        self.level = shortened_end(plan, &band.bounds.lo);
        self.state = plan.route.to(band);
        self.aim.clone_from(&plan.aim);
        self.steps += plan.run.phases.len();
    }
}

/// The plan's nominal end, or a short fraction next to it. Exact levels would otherwise grow longer
/// with every plan.
fn shortened_end(plan: &Schedule, lower_bound: &Rational) -> Rational {
    let end = &plan.run.nominal_end;
    if !SHORTENING.is_needed(end) {
        return end.clone();
    }
    // Rounding must not take the level out of the table.
    let allowed = plan.route.target.hull(&Interval::point(end.clone()));
    SHORTENING.apply(end, &(end - lower_bound).abs(), Some(&allowed))
}
