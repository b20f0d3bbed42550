//! Slides a candidate along the edges of its polytope of safe delays, to a local optimum of the score.
//!
//! This is the convex simplex method. Along a line the score is a quadratic over a linear function, so
//! each line search is exact over the whole edge, and can cross a hump. Optional restarts try the
//! neighbouring basins too. A long path is polished in overlapping blocks of delays.

use super::problem::{Candidate, SearchProblem, without_noise};
use super::tableau::{SimplexStep, Tableau};
use crate::math::{CancelToken, Stop};

/// How many delays are variable at once. Each block overlaps the one before it by half.
const BLOCK: usize = 48;
/// A descent, or a round of restarts, goes through all directions at most so many times.
const MOST_PASSES: usize = 60;
/// A slope below this counts as none, and each step must gain at least as steeply.
const FLAT: f64 = 1e-10;
/// A stationary point that is nearer than this is not worth a step.
const LEAST_STEP: f64 = 1e-9;
/// A descent that is blocked at once still makes its pivot, if it is this steep.
const BLOCKED_SLOPE: f64 = 1e-9;
/// A restart must begin at least this far away.
const LEAST_RESTART_STEP: f64 = 1e-7;
/// A restart is kept if it gains this share of the level.
const RESTART_GAIN: f64 = 1e-8;

/// Whether `polish` also tries the basins next to the candidate's own.
#[derive(Clone, Copy, PartialEq)]
pub enum Restarts {
    With,
    Without,
}

/// The score `area / time` along one direction. Both are polynomials in the length of the step, and are
/// given by their coefficients, the constant first.
struct ScoreAlongLine {
    area: [f64; 3],
    time: [f64; 2],
}

impl ScoreAlongLine {
    /// The change of the score, computed so that small steps do not cancel.
    fn change(&self, step: f64) -> f64 {
        (self.slope() + self.area[2] * step) * step / (self.time[0] + self.time[1] * step)
    }

    /// The score's derivative at the present point, times the duration.
    fn slope(&self) -> f64 {
        self.area[1] - self.area[0] / self.time[0] * self.time[1]
    }

    /// The steps at which the derivative is zero. A root that does not exist is NaN or infinite.
    fn stationary_steps(&self) -> [f64; 2] {
        let a = self.area[2] * self.time[1];
        let b = 2.0 * self.area[2] * self.time[0];
        let c = self.slope() * self.time[0];
        // This form of the quadratic formula avoids cancellation, and works for `a = 0`.
        let q = -(b + b.signum() * (b * b - 4.0 * a * c).sqrt()) / 2.0;
        [c / q, q / a]
    }
}

/// What one step of the path does on the nominal run, weighted as the objective asks.
#[derive(Clone, Copy)]
struct WeightedStep {
    rate: f64,
    update: f64,
    cost_rate: f64,
}

/// The weighted level, and the area under it so far. The area includes the costs.
#[derive(Clone, Copy)]
struct Integral {
    area: f64,
    level: f64,
}

impl Integral {
    /// The integral after these steps have been taken with these delays.
    fn after(mut self, steps: &[WeightedStep], delays: &[f64]) -> Self {
        for (step, delay) in steps.iter().zip(delays) {
            self.area += (self.level + step.cost_rate + step.rate * delay / 2.0) * delay;
            self.level = self.level + step.rate * delay + step.update;
        }
        self
    }
}

/// A local optimum along the candidate's firing order, or `None` if it is not safe to begin with. Under
/// spill the area is no quadratic, so the candidate is returned as it is.
pub fn polish(
    problem: &SearchProblem,
    mut candidate: Candidate,
    restarts: Restarts,
    token: &CancelToken,
) -> Result<Option<Candidate>, Stop> {
    if problem.spills() {
        return Ok(Some(candidate));
    }
    let chain = problem.chain(&candidate.order);
    let weight = problem.weights.level;
    let steps = chain.nodes.iter().map(|node| WeightedStep {
        rate: weight * node.rate.nominal.to_f64(),
        update: weight * node.edges[0].update.nominal.to_f64(),
        cost_rate: problem.cost_rate(node),
    });
    let steps: Vec<WeightedStep> = steps.collect();
    let start = Integral { area: problem.fees, level: weight * problem.nominal_start() };
    let is_instant = candidate.is_instant();
    let delays = &mut candidate.delays;

    for first in (0..delays.len().saturating_sub(BLOCK / 2).max(1)).step_by(BLOCK / 2) {
        let end = (first + BLOCK).min(delays.len());
        let mut tableau = Tableau::new(problem, &chain, delays, &(first..end));
        if !tableau.is_safe {
            return Ok(None);
        }
        if is_instant {
            let score = without_noise(problem.instant_score());
            return Ok(Some(Candidate { score, ..candidate }));
        }
        let before = start.after(&steps, &delays[..first]);
        let outside = Integral { level: 0.0, ..before }.after(&steps[end..], &delays[end..]);
        let block = BlockScore {
            steps: &steps[first..end],
            start_level: before.level,
            area_outside: outside.area,
            time_before: delays[..first].iter().sum(),
            time_after: delays[end..].iter().sum(),
        };
        block.descend(&mut tableau, None, token)?;
        if restarts == Restarts::With {
            block.try_restarts(&mut tableau, token)?;
        }
        for (delay, polished) in delays[first..end].iter_mut().zip(tableau.delays()) {
            *delay = polished;
        }
    }
    let score = without_noise(start.after(&steps, delays).area / delays.iter().sum::<f64>());
    Ok(Some(Candidate { score, ..candidate }))
}

/// The score of the whole path, as a function of one block's delays.
struct BlockScore<'a> {
    /// The steps of the block.
    steps: &'a [WeightedStep],
    /// The weighted level at which the block begins.
    start_level: f64,
    /// The area before and after the block, as if the block ended at level 0.
    area_outside: f64,
    time_before: f64,
    time_after: f64,
}

impl BlockScore<'_> {
    /// The score along the direction `column`, from the tableau's present point.
    fn along(&self, tableau: &Tableau, column: usize) -> ScoreAlongLine {
        let mut area = [self.area_outside, 0.0, 0.0];
        let mut time = [self.time_before + self.time_after, 0.0];
        let mut level = self.start_level;
        // How fast `level` changes along the direction.
        let mut level_slope = 0.0;
        let delays = tableau.delays().zip(tableau.delay_slopes(column));
        for (step, (delay, delay_slope)) in self.steps.iter().zip(delays) {
            let WeightedStep { rate, update, cost_rate } = step;
            area[0] += (level + cost_rate + rate * delay / 2.0) * delay;
            area[1] += level_slope * delay + (level + cost_rate + rate * delay) * delay_slope;
            area[2] += (level_slope + rate * delay_slope / 2.0) * delay_slope;
            time[0] += delay;
            time[1] += delay_slope;
            level += rate * delay + update;
            level_slope += rate * delay_slope;
        }
        // The level at the block's end lifts the whole rest of the path.
        area[0] += level * self.time_after;
        area[1] += level_slope * self.time_after;
        ScoreAlongLine { area, time }
    }

    fn score(&self, tableau: &Tableau) -> f64 {
        let line = self.along(tableau, 0);
        line.area[0] / line.time[0]
    }

    /// Takes steps along the free directions in turn, except for `held`, until none helps.
    fn descend(
        &self,
        tableau: &mut Tableau,
        held: Option<usize>,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        token.check()?;
        let columns: Vec<usize> =
            tableau.free.iter().copied().filter(|column| Some(*column) != held).collect();
        // How many directions in a row have nothing more to give, counting the last that was followed.
        let mut exhausted = 0;
        for &column in columns.iter().cycle().take(MOST_PASSES * columns.len()) {
            if let Some(step) = self.best_step(tableau, column) {
                tableau.take_step(column, step);
                exhausted = 0;
            }
            exhausted += 1;
            if exhausted > columns.len() {
                break;
            }
        }
        Ok(())
    }

    /// The exact line search along one direction. It is `None` if no step is worth taking.
    fn best_step(&self, tableau: &Tableau, column: usize) -> Option<SimplexStep> {
        let line = self.along(tableau, column);
        let is_at_minimum = line.area[2] >= 0.0 && line.slope().abs() <= FLAT;
        if is_at_minimum {
            return None;
        }
        // The least score lies at an end of the edge, or at a stationary point inside it.
        let backwards = tableau.longest_step(column, -1.0);
        let forwards = tableau.longest_step(column, 1.0);
        let edge = backwards.map_or(0.0, |end| end.length)..forwards.map_or(0.0, |end| end.length);
        let stationary = line
            .stationary_steps()
            .into_iter()
            .filter(|length| edge.contains(length) && length.abs() > LEAST_STEP)
            .map(|length| SimplexStep { length, blocking_row: None });
        let steps = backwards.into_iter().chain(forwards).chain(stationary);
        let cost =
            |step: &SimplexStep| line.change(step.length) + FLAT * step.length.abs() / line.time[0];
        if let Some(best) = steps.min_by(|a, b| cost(a).total_cmp(&cost(b)))
            && cost(&best) < 0.0
        {
            return Some(best);
        }

        // A degenerate step gains nothing, but its pivot turns the other directions along the row that
        // blocks it, and one of them may then descend.
        let downhill = if line.slope() < 0.0 { forwards } else { backwards }?;
        let is_worth_a_pivot = downhill.length == 0.0
            && line.slope().abs() > BLOCKED_SLOPE
            && tableau.is_shared(downhill.blocking_row?, column);
        is_worth_a_pivot.then_some(downhill)
    }

    /// Goes to the far end of each edge, even uphill, descends from there, and keeps what is better.
    fn try_restarts(&self, tableau: &mut Tableau, token: &CancelToken) -> Result<(), Stop> {
        let columns = tableau.free.clone();
        let least_gain = RESTART_GAIN * (1.0 + self.start_level.abs());
        let mut tried_in_vain = 0;
        for &column in columns.iter().cycle().take(MOST_PASSES * columns.len()) {
            tried_in_vain += 1;
            for sign in [-1.0, 1.0] {
                let to_far_end = tableau.longest_step(column, sign);
                let Some(step) = to_far_end.filter(|step| step.length.abs() > LEAST_RESTART_STEP)
                else {
                    continue;
                };
                let mut restarted = tableau.clone();
                restarted.take_step(column, step);
                // The direction is held at first, or the descent would go straight back.
                self.descend(&mut restarted, Some(column), token)?;
                self.descend(&mut restarted, None, token)?;
                if self.score(&restarted) < self.score(tableau) - least_gain {
                    *tableau = restarted;
                    tried_in_vain = 0;
                }
            }
            if tried_in_vain >= columns.len() {
                break;
            }
        }
        Ok(())
    }
}
