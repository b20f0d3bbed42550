//! Makes a controller's table, by stringing together the pieces of its subcontrollers.
//!
//! Each subcontroller, in order of precedence, contributes pieces for the readings that no earlier
//! one serves. A search is sampled and fitted by `fitter`. Dynamic programming has pieces of its own.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::fitter::Fitter;
use super::{Strategy, pieces_for, sampled_mean};
use crate::control::policy::{GAP_RESERVE, NextPlanPolicy};
use crate::control::refusal::{Refusal, UndecidedCause};
use crate::control::schedule::{Piece, Schedule};
use crate::control::search::planner::Planner;
use crate::control::subcontroller::{Method, POLICY_SHARE, Subcontroller};
use crate::math::{CancelToken, Interval, IntervalSet, Sort, Stop};
use crate::model::Origin;

/// A fit meets this share of the tolerance at its samples, to leave room for the levels between.
const SAMPLED_SHARE: f64 = 0.6;
/// Without a tolerance of the user's, a fit also comes within this share of the model's bounds.
const FINE_SHARE: f64 = 1.0 / 7000.0;
/// To check a policy's pieces at one origin, the search goes through about so many steps in all.
const SEARCHED_STEPS: usize = 320;
/// For that check, an interval of readings is cut into at most so many parts.
const MOST_SEARCHED_PARTS: usize = 16;

/// What a table is made from.
pub struct TableRequest<'a> {
    /// The planner of the controller's band.
    pub planner: &'a Planner,
    /// In order of precedence, and never empty.
    pub subcontrollers: &'a [Arc<Subcontroller>],
    /// For each state, the readings to be covered.
    pub readings: &'a [IntervalSet],
    /// By how much the table may miss the best mean, if the user has said so.
    pub tolerance: Option<f64>,
    /// The model's own bounds, which may be wider than the band.
    pub model_bounds: &'a Interval,
}

/// What one subcontroller adds to the table at one origin.
#[derive(Default)]
struct Contribution {
    pieces: Vec<Piece>,
    gap: f64,
    /// The best schedules that the search found, by rising level.
    samples: Vec<Schedule>,
}

impl TableRequest<'_> {
    /// The pieces cover all the readings, even if the token's time runs out.
    pub fn tabulate(&self, token: &CancelToken) -> Result<Strategy, Refusal> {
        let band = &self.planner.automaton;
        let states = self.readings.len();
        let widest = &self.subcontrollers[self.subcontrollers.len() - 1];
        let tolerance = self.tolerance.unwrap_or_else(|| widest.default_tolerance());
        log::info!("tabulating to a tolerance of {tolerance}");
        let mut table = Strategy {
            pieces: vec![Vec::new(); states],
            samples: vec![Vec::new(); states],
            gap: 0.0,
            tolerance,
            is_refined: true,
            id: OnceLock::new(),
        };

        let origins: Vec<Origin> =
            (0..states).flat_map(|state| self.planner.origins(state)).collect();
        let mut served = vec![IntervalSet::default(); states];
        for (index, subcontroller) in self.subcontrollers.iter().enumerate() {
            log::debug!("tabulating subcontroller {} of {}", index + 1, self.subcontrollers.len());
            let mut levels = vec![IntervalSet::default(); states];
            for state in band.read_states() {
                levels[state] = closed_difference(&subcontroller.levels[state], &served[state]);
                served[state] = served[state].union(&subcontroller.levels[state]);
            }
            let share = Share { subcontroller, origins: &origins, levels: &levels };
            let contributions = match &subcontroller.method {
                Method::Search => share.fit_to_search(self.fitting_tolerance(tolerance), token)?,
                Method::NextPlan(policy) => share.take_from_policy(policy, tolerance, token)?,
                Method::LongRun(optimum) => share.take_from_table(optimum.table()),
            };
            for (origin, contribution) in origins.iter().zip(contributions) {
                self.add(&mut table, origin.state, contribution);
            }
        }
        for samples in &mut table.samples {
            samples.stable_sort_by(|a, b| a.0.cmp(&b.0));
        }

        if !self.is_covered_by(&table) {
            return Err(Refusal::Undecided(UndecidedCause::TooManyIntervals));
        }
        table.is_refined = self.is_refined(&table, token)?;
        let pieces: usize = table.pieces.iter().map(Vec::len).sum();
        log::info!("the table has {pieces} pieces and a gap of {}", table.gap);
        Ok(table)
    }

    /// What a fit must meet at its samples, for the table to meet `tolerance` between them.
    fn fitting_tolerance(&self, tolerance: f64) -> f64 {
        let limit = match self.tolerance {
            Some(_) => tolerance,
            None => FINE_SHARE * self.model_bounds.width().to_f64(),
        };
        limit.min(SAMPLED_SHARE * tolerance)
    }

    fn add(&self, table: &mut Strategy, state: usize, contribution: Contribution) {
        let Contribution { pieces, gap, samples } = contribution;
        for Piece { from, to } in &pieces {
            debug_assert!(from.level() <= to.level(), "a piece runs from its lower end upwards");
            debug_assert_eq!(from.route.legs, to.route.legs, "a piece keeps to one route");
            debug_assert_eq!(
                self.planner.automaton.segments[from.route.segment()].from,
                state,
                "a piece leaves the state under which it is listed"
            );
        }
        table.pieces[state].extend(pieces);
        table.gap = table.gap.max(gap);
        // Where the environment picks, the means that are reported are those of its nominal segment.
        let nominal = samples.iter().filter(|best| self.planner.answers(state.into(), best));
        table.samples[state].extend(nominal.map(sampled_mean));
    }

    /// Whether every reading has a piece, whatever the environment picks.
    fn is_covered_by(&self, table: &Strategy) -> bool {
        let read_states = self.planner.automaton.read_states();
        read_states.flat_map(|state| self.planner.origins(state)).all(|origin| {
            let pieces = pieces_for(self.planner, origin, &table.pieces[origin.state]);
            let covered: IntervalSet = pieces.map(Piece::levels).collect();
            covered.includes(&self.readings[origin.state])
        })
    }

    /// Whether the table was finished in time, or is as good as asked although it was not.
    fn is_refined(&self, table: &Strategy, token: &CancelToken) -> Result<bool, Stop> {
        match token.check() {
            Ok(()) => Ok(true),
            Err(Stop::TimedOut) if self.planner.objective.is_long_run() => {
                let state = self.planner.automaton.initial_state;
                let long_run = self.subcontrollers[0].long_run(state, None, token)?;
                Ok(long_run.is_some_and(|long_run| long_run.optimal))
            }
            Err(Stop::TimedOut) => Ok(table.gap <= table.tolerance),
            Err(stop) => Err(stop),
        }
    }
}

/// The closure of what `levels` holds outside `taken`.
fn closed_difference(levels: &IntervalSet, taken: &IntervalSet) -> IntervalSet {
    let mut rest: Vec<Interval> = Vec::new();
    for interval in levels.intervals().iter().filter(|interval| !taken.covers(interval)) {
        // Each two of these ends enclose a part between holes. They are crossed where a hole reaches
        // beyond the interval.
        let mut ends = vec![&interval.lo];
        for hole in taken.overlapping(interval) {
            ends.extend([&hole.lo, &hole.hi]);
        }
        ends.push(&interval.hi);
        for pair in ends.chunks(2) {
            if pair[0] < pair[1] || interval.is_point() {
                rest.push(Interval { lo: pair[0].clone(), hi: pair[1].clone() });
            }
        }
    }
    rest.into_iter().collect()
}

/// One subcontroller's share of the table. Each way to fill it gives one contribution per origin.
struct Share<'a> {
    subcontroller: &'a Subcontroller,
    origins: &'a [Origin],
    /// For each state, the readings that it serves and no earlier subcontroller does.
    levels: &'a [IntervalSet],
}

impl Share<'_> {
    /// Fits pieces to the schedules that the search finds from sample levels.
    fn fit_to_search(
        &self,
        tolerance: f64,
        token: &CancelToken,
    ) -> Result<Vec<Contribution>, Refusal> {
        let mut contributions = Vec::new();
        for &origin in self.origins {
            token.report(origin.state, self.levels.len());
            let mut fitter = Fitter::new(self.subcontroller, origin, tolerance, token);
            let mut pieces = Vec::new();
            for interval in self.levels[origin.state].intervals() {
                pieces.extend(fitter.pieces(interval)?);
            }
            fitter.patch_poor_samples(&mut pieces);
            let gap = (GAP_RESERVE * fitter.table_gap(&pieces)).max(fitter.unmeasured_gap(&pieces));
            let samples = fitter.samples.into_values().collect();
            contributions.push(Contribution { pieces, gap, samples });
        }
        Ok(contributions)
    }

    /// Takes the policy's own pieces, or those of a finer policy if the tolerance asks for one and
    /// there is time to make it.
    fn take_from_policy(
        &self,
        policy: &NextPlanPolicy,
        tolerance: f64,
        token: &CancelToken,
    ) -> Result<Vec<Contribution>, Stop> {
        let default_tolerance = self.subcontroller.default_tolerance();
        let mut finer = None;
        if tolerance < default_tolerance {
            match self.subcontroller.policy_within(tolerance, token) {
                Err(Stop::TimedOut) => {}
                result => finer = result?,
            }
        }
        let (policy, policy_error) = match &finer {
            Some(finer) => (finer, POLICY_SHARE * tolerance),
            None => (policy, POLICY_SHARE * default_tolerance),
        };

        let overtime = token.in_overtime();
        let contribution = |&origin: &Origin| {
            let levels = &self.levels[origin.state];
            if levels.is_empty() {
                return Ok(Contribution::default());
            }
            let (pieces, mut missed) =
                policy.pieces(origin, levels, POLICY_SHARE * tolerance, &overtime)?;
            // A policy that only estimates the nominal level cannot judge its own pieces.
            if !policy.has_exact_stages() && self.subcontroller.can_search(origin) {
                missed = missed.max(self.gap_to_search(origin, &pieces, token)?);
            }
            Ok(Contribution { pieces, gap: missed + policy_error, samples: Vec::new() })
        };
        self.origins.par_iter().map(contribution).collect()
    }

    /// By how much the search beats the pieces, judged from as many levels as are quick to search.
    fn gap_to_search(
        &self,
        origin: Origin,
        pieces: &[Piece],
        token: &CancelToken,
    ) -> Result<f64, Stop> {
        let planner = &self.subcontroller.planner;
        let segments = planner.open(origin).iter().map(|&index| &planner.automaton.segments[index]);
        let steps: usize = segments.map(|segment| segment.steps().count()).sum();
        let parts = (SEARCHED_STEPS / steps.max(1)).clamp(2, MOST_SEARCHED_PARTS);
        let mut fitter = Fitter::new(self.subcontroller, origin, 0.0, token);
        for interval in self.levels[origin.state].intervals() {
            fitter.sample(interval, parts as i64)?;
        }
        Ok(GAP_RESERVE * fitter.table_gap(pieces))
    }

    /// Takes the pieces of the long-run optimiser's table that meet these levels.
    fn take_from_table(&self, table: &[Vec<Piece>]) -> Vec<Contribution> {
        let contribution = |&origin: &Origin| {
            let pieces = pieces_for(&self.subcontroller.planner, origin, &table[origin.state]);
            let needed = pieces.filter(|piece| self.levels[origin.state].meets(&piece.levels()));
            Contribution { pieces: needed.cloned().collect(), ..Contribution::default() }
        };
        self.origins.iter().map(contribution).collect()
    }
}
