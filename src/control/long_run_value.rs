//! The mean cost or level that a controller achieves in the long run, from given start levels.
//!
//! With a cushion there are two candidates. Most levels are steered inside the cushion, and get the
//! value of the controller for the narrower band. A level that stays outside gets the value of the
//! controller without a cushion.

use std::collections::HashSet;

use super::controller::Controller;
use super::cushion::Cushioned;
use super::nominal_run::NominalRun;
use super::policy::LongRun;
use super::refusal::Refusal;
use super::subcontroller::Subcontroller;
use crate::math::{CancelToken, Interval, Rational, Stop};

/// A run that is not steered inside the cushion is followed for at most so many plans.
const FOLLOWED_PLANS: usize = 200;

impl Controller {
    /// What the table achieves for ever, from the worst winning level among `levels` at the state.
    /// `None` if the objective looks at one plan only, or time cannot pass for ever.
    pub fn long_run(
        &self,
        state: usize,
        levels: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<Option<LongRun>, Stop> {
        if !self.objective().is_long_run() {
            return Ok(None);
        }
        self.long_run_subcontroller(state, levels, token)?
            .long_run_after_steering(state, levels, token)
    }

    /// The subcontroller with which a run from these levels ends up.
    pub(super) fn long_run_subcontroller(
        &self,
        state: usize,
        levels: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<&Subcontroller, Stop> {
        let inside = &self.subcontrollers[0];
        let (Some(cushion), Some(levels)) = (&self.cushion, levels) else { return Ok(inside) };
        if !cushion.leaves_out(state, levels)
            || self.reaches_cushion(cushion, state, &levels.lo, token)?
        {
            return Ok(inside);
        }
        if !levels.is_point() && self.reaches_cushion(cushion, state, &levels.hi, token)? {
            return Ok(inside);
        }
        Ok(&cushion.plain)
    }

    /// Whether the nominal run comes to a level that is steered inside the cushion. It can do so even
    /// where noise could keep the level outside for ever, and it then pays for the cushion.
    fn reaches_cushion(
        &self,
        cushion: &Cushioned,
        state: usize,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<bool, Stop> {
        // A controller that ran out of time must still report its own cost.
        let mut run = NominalRun::new(self, state, level.clone(), &token.in_overtime());
        let mut visited: HashSet<(usize, Rational, Rational)> = HashSet::new();
        for _ in 0..FOLLOWED_PLANS {
            let estimate = run.estimate();
            if !cushion.leaves_out(run.state, &Interval::point(estimate.clone())) {
                return Ok(true);
            }
            let is_repeated = !visited.insert((run.state, run.level.clone(), estimate));
            if is_repeated {
                break;
            }
            match run.next_plan() {
                Ok(_) => {}
                // A level that has no plan goes nowhere.
                Err(Refusal::Loses(_) | Refusal::Undecided(_)) => break,
                Err(Refusal::Stopped(stop)) => return Err(stop),
            }
        }
        Ok(false)
    }
}
