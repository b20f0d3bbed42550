//! The nominal run under a table, one plan at a time. `evaluation` strings these steps together.
//!
//! Levels are exact, so that a run can be seen to repeat itself. Scores and durations are floats,
//! and come with their derivatives by the start level, from which the slope of the bias follows.
//!
//! With memory, in a store that spills, the controller can take the level to be higher than it is.
//! The optimiser then pretends that the level is the estimate, because its values are functions of
//! the estimate alone. What is reported follows the true level; see
//! [`ClosedLoop::following_the_true_level`].

use super::level::Grid;
use super::stage::interpolate;
use crate::control::schedule::{Piece, Schedule, Weights};
use crate::math::{Interval, Rational, between, share_of};
use crate::model::Automaton;

/// A level with more bits is rounded, so that a run that converges comes to repeat itself.
pub const MOST_LEVEL_BITS: u64 = 56;
/// Interpolating a plan takes about as long as replaying this many delays.
const INTERPOLATION_WORK: usize = 2;
/// Keeps the curvature that is estimated near the end of a piece from blowing up.
const LEAST_SAG_WEIGHT: f64 = 1e-6;

/// For each state, its pieces. The first that holds a reading counts.
pub type PieceTable = Vec<Vec<Piece>>;

/// Where a run is between two plans.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RunPosition {
    pub state: usize,
    pub level: Rational,
}

/// A quantity with its derivative by the level.
#[derive(Clone, Copy, Default)]
pub struct Tangent {
    pub value: f64,
    pub slope: f64,
}

/// One plan of a run, or many repetitions of a few; see [`skip_drift`].
pub struct RunStep {
    pub start: RunPosition,
    pub score: Tangent,
    pub duration: Tangent,
    /// The derivative of the next level by the start level.
    pub level_slope: f64,
    /// If the plan only adds a constant to the level: the shifts of the start that stay in its piece.
    room_to_shift: Option<Interval>,
}

impl RunStep {
    pub fn is_instant(&self) -> bool {
        self.duration.value == 0.0
    }

    /// The slope of the bias before the step, given its slope after it. This is the chain rule on
    /// `bias(start) = score − gain × duration + bias(next)`.
    pub fn bias_slope(&self, gain: f64, slope_after: f64) -> f64 {
        self.score.slope - gain * self.duration.slope + self.level_slope * slope_after
    }
}

/// A step, with where it leads.
pub struct Advance {
    pub step: RunStep,
    pub next: RunPosition,
    /// The effort of computing it, in delays replayed.
    pub work: usize,
}

/// An automaton under the control of a table, without noise.
pub struct ClosedLoop<'a> {
    pub automaton: &'a Automaton,
    table: &'a PieceTable,
    grid: &'a Grid,
    weights: Weights,
    /// Present if the run follows the true level. For each state, it holds the interval into which
    /// memory moves a reading.
    aims: Option<Vec<Option<&'a Interval>>>,
}

impl<'a> ClosedLoop<'a> {
    pub fn new(
        automaton: &'a Automaton,
        table: &'a PieceTable,
        grid: &'a Grid,
        weights: Weights,
    ) -> Self {
        Self { automaton, table, grid, weights, aims: None }
    }

    /// Makes the gains those of the physical plant. The biases are then of no use to the optimiser.
    pub fn following_the_true_level(mut self) -> Self {
        // Without spill, the nominal level never leaves the aim. With it, each state has one aim.
        if self.automaton.spill {
            let mut aims: Vec<Option<&Interval>> = vec![None; self.table.len()];
            for Piece { from: plan, .. } in self.table.iter().flatten() {
                aims[plan.route.to(self.automaton)] = plan.aim.as_ref();
            }
            self.aims = Some(aims);
        }
        self
    }

    /// What the controller takes the level to be.
    pub fn estimate(&self, position: &RunPosition) -> Rational {
        match self.aims.as_ref().and_then(|aims| aims[position.state]) {
            Some(aim) => aim.nearest(&position.level),
            None => position.level.clone(),
        }
    }

    /// The level from which the run goes on after this plan.
    fn level_after<'p>(&self, plan: &'p Schedule) -> &'p Rational {
        if self.aims.is_some() { &plan.run.nominal_end } else { plan.next_estimate() }
    }

    fn score(&self, plan: &Schedule) -> f64 {
        self.weights.level * plan.mean.to_f64() * duration(plan)
            + self.weights.cost * plan.cost.to_f64()
    }

    /// Carries out the table's plan from `start`. `None` if it has none, or replay rejects it.
    pub fn advance(&self, start: &RunPosition) -> Option<Advance> {
        let estimate = &self.estimate(start);
        let piece = self.table[start.state].iter().find(|piece| piece.holds(estimate))?;
        let Piece { from, to } = piece;
        let exact_share = share_of(estimate, from.level(), to.level());
        let share = exact_share.to_f64();
        let width = piece.levels().width().to_f64();
        let along_piece = |first: f64, last: f64| Tangent {
            value: interpolate(first, last, share),
            slope: if width > 0.0 { (last - first) / width } else { 0.0 },
        };
        let [first_end, last_end] = [from, to].map(|plan| self.level_after(plan));
        let mut next_level = between(first_end, last_end, &exact_share);
        let mut score = along_piece(self.score(from), self.score(to));
        let mut work = INTERPOLATION_WORK;

        // Interpolating is not enough where the score is an area, which is quadratic along a piece,
        // or where spill bends the next level.
        let is_quadratic = self.weights.level != 0.0;
        let is_linear = !is_quadratic && !self.automaton.spill;
        let is_inside = 0.0 < share && share < 1.0;
        if (is_inside && !is_linear) || *estimate != start.level {
            let plan = piece.schedule_at(self.automaton, estimate)?.with_true_level(&start.level);
            if is_quadratic {
                // A parabola differs from its chord by a multiple of share × (1 − share).
                let replayed_score = self.score(&plan);
                let sag = replayed_score - score.value;
                let sag_weight = (share * (1.0 - share)).max(LEAST_SAG_WEIGHT);
                score.value = replayed_score;
                score.slope += sag * (1.0 - 2.0 * share) / sag_weight / width;
            }
            next_level = self.level_after(&plan).clone();
            work += from.run.phases.len();
        }

        let is_shift = is_linear && last_end - first_end == piece.levels().width();
        let step = RunStep {
            start: start.clone(),
            score,
            duration: along_piece(duration(from), duration(to)),
            level_slope: along_piece(first_end.to_f64(), last_end.to_f64()).slope,
            room_to_shift: is_shift.then(|| piece.levels().plus(&Interval::point(-estimate))),
        };
        let state = from.route.to(self.automaton);
        let level = self.shortened(state, next_level, &from.route.target);
        Some(Advance { step, next: RunPosition { state, level }, work })
    }

    /// Rounds a level with too many bits to the grid, after a plan into `target` at `state`.
    fn shortened(&self, state: usize, level: Rational, target: &Interval) -> Rational {
        // A plan often aims exactly at a piece's end, because another plan applies just beyond it.
        // Rounding such a level could change the next plan, so it is kept, however long it is.
        let ends_there = |piece: &Piece| *piece.from.level() == level || *piece.to.level() == level;
        if level.bits() <= MOST_LEVEL_BITS || self.table[state].iter().any(ends_there) {
            return level;
        }
        match self.grid.nearest(level.to_f64()) {
            // Rounding must not take the level out of the table.
            Some(rounded) => target.hull(&Interval::point(level)).nearest(&rounded),
            None => level,
        }
    }
}

fn duration(plan: &Schedule) -> f64 {
    plan.run.duration().to_f64()
}

/// Accelerates a slow drift. `steps` must have led from an earlier visit of the state to `here`.
///
/// If they only shifted the level, they repeat with the same shift until one of them leaves its
/// piece. The result is all those repetitions as one step, or `None` if there are fewer than two.
pub fn skip_drift(steps: &[RunStep], here: &RunPosition) -> Option<Advance> {
    let shift = &here.level - &steps.first()?.start.level;
    if shift.is_zero() {
        return None;
    }
    // `None` is less than any number, so one step that is not a shift makes the minimum `None`.
    let shifts_that_fit = steps.iter().map(|step| {
        let room = step.room_to_shift.as_ref()?;
        Some(if shift.is_positive() { &room.hi } else { &room.lo } / &shift)
    });
    let repetitions = shifts_that_fit.min()??.ceil() - Rational::ONE;
    if repetitions <= Rational::ONE {
        return None;
    }
    // Repetition k starts k shifts away from `steps`, so each total is an arithmetic series.
    let count = repetitions.to_f64();
    let total = |quantity: fn(&RunStep) -> Tangent| {
        let once: f64 = steps.iter().map(|step| quantity(step).value).sum();
        let slope: f64 = steps.iter().map(|step| quantity(step).slope).sum();
        Tangent {
            value: count * (once + slope * shift.to_f64() * (count + 1.0) / 2.0),
            slope: count * slope,
        }
    };
    let step = RunStep {
        start: here.clone(),
        score: total(|step| step.score),
        duration: total(|step| step.duration),
        level_slope: 1.0,
        room_to_shift: None,
    };
    let next = RunPosition { state: here.state, level: &here.level + repetitions * shift };
    Some(Advance { step, next, work: INTERPOLATION_WORK })
}
