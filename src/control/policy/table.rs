//! Turns a greedy policy into the pieces of a table.
//!
//! A piece interpolates linearly between two plans on one route. `compose` gives the policy as many
//! short ranges, and this module joins them: always where they lie on one straight line, and, if it
//! is given a tolerance, also across bends while the mean gets no worse than that.

use rayon::prelude::*;

use super::compose::{GreedyPolicy, PlanRange};
use super::dynamics::ActionSet;
use super::value_function::Breakpoint;
use crate::control::schedule::{Piece, Schedule};
use crate::math::{Interval, IntervalSet, Rational, Stop, blend, share_of};

/// A table can miss the best mean by a little more between its samples than at them, so a measured
/// gap is multiplied by this.
pub const GAP_RESERVE: f64 = 1.25;

/// A joined piece is compared with the policy at no more bends than this.
const MOST_PROBED_BENDS: usize = 7;
/// A mean is quadratic between bends, so the piece is also compared where it is cut into so many parts.
const PROBED_PARTS: i64 = 8;
/// A level gets a piece of its own where the value jumps by this many of the backups' tolerances.
const LEAST_JUMP: f64 = 4.0;
/// The same for a table that need only be within a tolerance.
const LEAST_JUMP_WITH_TOLERANCE: f64 = 100.0;

/// Pieces, with an estimate of the most by which they miss the best mean.
#[derive(Default)]
pub struct Tabulated {
    pub pieces: Vec<Piece>,
    pub gap: f64,
}

impl Tabulated {
    fn single(piece: Piece, gap: f64) -> Self {
        Self { pieces: vec![piece], gap }
    }

    pub fn append(&mut self, other: Self) {
        self.pieces.extend(other.pieces);
        self.gap = self.gap.max(other.gap);
    }
}

pub struct Tabulator<'a> {
    pub policy: GreedyPolicy<'a>,
    /// By how much joining pieces may make a mean worse. With `None`, the table is exactly the policy.
    pub tolerance: Option<f64>,
}

impl Tabulator<'_> {
    /// The pieces for the readings `levels` at `node`, of which the first that holds a reading counts.
    /// A plan that replay rejects is left out, so the caller must check what is covered.
    pub fn tabulate(
        &self,
        node: usize,
        levels: &IntervalSet,
        running: Option<ActionSet>,
    ) -> Result<Tabulated, Stop> {
        let mut ranges: Vec<PlanRange> = Vec::new();
        for level in self.levels_needing_own_piece(node, levels) {
            ranges.extend(self.policy.plan_ranges(node, &Interval::point(level), running)?);
        }
        for readings in levels.intervals() {
            ranges.extend(self.policy.plan_ranges(node, readings, running)?);
        }
        let runs: Vec<&[PlanRange]> = ranges.chunk_by(can_be_joined).collect();
        let joined: Vec<Tabulated> =
            runs.par_iter().map(|run| self.join(run)).collect::<Result<_, Stop>>()?;
        let mut table = Tabulated::default();
        for part in joined {
            table.append(part);
        }
        let joints = runs.par_iter().flat_map(|run| run.par_windows(2));
        let missed = joints.filter_map(|pair| self.missed_inside_face(&pair[0], &pair[1]));
        table.gap += GAP_RESERVE * missed.reduce(|| 0.0, f64::max);
        Ok(table)
    }

    /// The levels at which the value jumps, and the first range that holds the level is on the worse
    /// side. That is the range below it, except at the lower end of an interval.
    fn levels_needing_own_piece(&self, node: usize, levels: &IntervalSet) -> Vec<Rational> {
        let values = self.policy.values;
        let factor = if self.tolerance.is_some() { LEAST_JUMP_WITH_TOLERANCE } else { LEAST_JUMP };
        let breakpoints =
            values.backed_up[node].function.breakpoints(values.criterion.tolerance * factor);
        let needs_own_piece = |Breakpoint { level, slope_below, slope_above, .. }: &Breakpoint| {
            let Some(interval) = levels.interval_at(&level.exact) else { return false };
            let slope = if interval.lo == level.exact { slope_above } else { slope_below };
            !interval.is_point() && slope.is_infinite()
        };
        breakpoints.into_iter().filter(needs_own_piece).map(|jump| jump.level.exact).collect()
    }

    /// By how much the search could beat the policy where two ranges meet, if that is worth measuring.
    ///
    /// The policy weighs only the edges of a stage, but the best mean can lie inside a face. The
    /// difference is greatest where the policy jumps from one edge to another, about half way between.
    fn missed_inside_face(&self, below: &PlanRange, above: &PlanRange) -> Option<f64> {
        let automaton = self.policy.automaton;
        let can_be_searched = above.route.legs.len() == 1;
        if self.tolerance.is_none() || !can_be_searched || below.upper.delays == above.lower.delays
        {
            return None;
        }
        let delays = blend(&below.upper.delays, &above.lower.delays, &Rational::new(1, 2));
        let half_way =
            Schedule::checked(automaton, above.route.clone(), &above.lower.reading, &delays)?;
        Some(self.loss(&above.lower_plan(automaton)?, &half_way))
    }

    /// Few pieces for a run of adjoining ranges on one route. As in the Douglas-Peucker algorithm, it
    /// tries one piece, and if that loses too much, splits the run at the bend nearest to the worst loss.
    fn join(&self, run: &[PlanRange]) -> Result<Tabulated, Stop> {
        self.policy.token.check()?;
        let bends: Vec<usize> =
            (1..run.len()).filter(|&joint| !is_straight(&run[joint - 1], &run[joint])).collect();
        let tolerance = match self.tolerance {
            Some(tolerance) if !bends.is_empty() => tolerance,
            _ => {
                let pieces = run.chunk_by(is_straight).filter_map(|line| self.piece_across(line));
                return Ok(Tabulated { pieces: pieces.collect(), gap: 0.0 });
            }
        };
        let Some(piece) = self.piece_across(run) else { return Ok(Tabulated::default()) };

        let level_of = |bend: usize| &run[bend].lower.reading;
        let mut probes: Vec<Rational> = piece.levels().spaced(PROBED_PARTS);
        probes.retain(|level| level != piece.from.level() && level != piece.to.level());
        let probed_bends = bends.iter().step_by(bends.len().div_ceil(MOST_PROBED_BENDS));
        probes.extend(probed_bends.map(|&bend| level_of(bend).clone()));
        let losses: Vec<(f64, &Rational)> = probes
            .iter()
            .map(|level| (self.loss_at(&piece, run, level).unwrap_or(f64::INFINITY), level))
            .collect();

        // A piece cuts across the faces of a stage, so it can beat the policy. That shows by how much
        // the policy itself misses the best mean.
        let improvement = losses.iter().map(|(loss, _)| -loss).fold(0.0, f64::max);
        let Some((worst_loss, worst_level)) = losses.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Ok(Tabulated::single(piece, 0.0));
        };
        match bends.iter().min_by_key(|&&bend| (level_of(bend) - worst_level).abs()) {
            Some(&bend) if worst_loss > tolerance => {
                let mut joined = self.join(&run[..bend])?;
                joined.append(self.join(&run[bend..])?);
                Ok(joined)
            }
            _ => Ok(Tabulated::single(piece, worst_loss.max(GAP_RESERVE * improvement))),
        }
    }

    /// One piece from the run's first plan to its last. `None` if replay rejects either.
    fn piece_across(&self, run: &[PlanRange]) -> Option<Piece> {
        let from = run.first()?.lower_plan(self.policy.automaton)?;
        let to = run.last()?.upper_plan(self.policy.automaton)?;
        Some(Piece { from, to })
    }

    /// By how much the piece is worse at `level` than the run that it replaces. `None` if replay
    /// rejects either plan.
    fn loss_at(&self, piece: &Piece, run: &[PlanRange], level: &Rational) -> Option<f64> {
        let automaton = self.policy.automaton;
        let PlanRange { route, lower, upper, .. } =
            &run[run.partition_point(|range| range.lower.reading <= *level) - 1];
        let share = share_of(level, &lower.reading, &upper.reading);
        let delays = blend(&lower.delays, &upper.delays, &share);
        let greedy = Schedule::checked(automaton, route.clone(), level, &delays)?;
        Some(self.loss(&piece.schedule_at(automaton, greedy.level())?, &greedy))
    }

    /// By how much the mean of `plan` is worse than that of `reference`.
    fn loss(&self, plan: &Schedule, reference: &Schedule) -> f64 {
        self.policy.values.criterion.weights.level * (&plan.mean - &reference.mean).to_f64()
    }
}

/// Whether the two adjoin on the same route, and neither is a single level.
fn can_be_joined(below: &PlanRange, above: &PlanRange) -> bool {
    let has_width = |range: &PlanRange| range.lower.reading < range.upper.reading;
    below.route == above.route
        && below.upper.reading == above.lower.reading
        && has_width(below)
        && has_width(above)
}

/// Whether the delays of two adjoining ranges lie on one straight line.
fn is_straight(below: &PlanRange, above: &PlanRange) -> bool {
    let joint = &below.upper;
    let share = share_of(&joint.reading, &below.lower.reading, &above.upper.reading);
    joint.delays == above.lower.delays
        && blend(&below.lower.delays, &above.upper.delays, &share) == joint.delays
}
