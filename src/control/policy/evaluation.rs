//! Policy evaluation: the gain and the bias of a table, from each level.
//!
//! The nominal run under a table is deterministic, so no linear system needs solving. The run is
//! followed (see `closed_loop`) until it closes a cycle, whose score per unit of time is the gain.
//! The bias is then summed backwards along the run:
//!
//! ```text
//! bias(start) = score − gain × duration + bias(next)
//! ```
//!
//! One run gives the bias and its slope at the middle of a cell (see `cells`), and so on all of it.
//! Results are remembered, so a run ends as soon as it joins an earlier one.

use foldhash::HashMap;

use super::closed_loop::{ClosedLoop, RunPosition, RunStep, Tangent, skip_drift};
use super::criterion::Gains;
use super::envelope::lower_envelope;
use super::level::{Grid, Level};
use super::value_function::{LinearPiece, ValueFunction};
use super::values::SweepValues;
use crate::math::{CancelToken, Interval, Sort, Stop};

/// The work that all runs of one evaluation share, in delays replayed.
const MOST_WORK: usize = 120_000;
/// One run may use one part in this many of what is left, but at least `LEAST_RUN_WORK`.
const RUN_WORK_DIVISOR: usize = 8;
const LEAST_RUN_WORK: usize = 400;
/// A run is not cut short before it has made this many steps for each read state.
const LEAST_STEPS_PER_STATE: usize = 4;
/// What a step on a cycle adds to [`RunOutcome::distance`] if it takes no time.
const INSTANT_DISTANCE: f64 = 1.0 / 16.0;

/// How gains are compared.
#[derive(Clone, Copy)]
pub struct GainScale {
    /// Gains this close count as equal.
    pub tie: f64,
    /// The finite gain that stands for a run in which time stands still. It exceeds every real one.
    pub standstill: f64,
}

/// A table's own value functions, for each node.
pub struct TableValues {
    /// Gain and bias, in the encoding of `gains`.
    pub plain: Vec<ValueFunction>,
    /// The same, raised a little for each sweep that the run needs to reach its cycle.
    pub perturbed: Vec<ValueFunction>,
    pub gains: Gains,
}

/// What becomes of the run from one position.
#[derive(Clone, Copy)]
struct RunOutcome {
    /// Infinite if time stands still.
    gain: f64,
    /// The first gain met that ties with `gain`, so that equally good cycles share one number. It is
    /// always finite.
    class_gain: f64,
    bias: Tangent,
    /// How many cut states the run passes before its cycle. On the cycle, it counts a little for each
    /// step until time passes again.
    distance: f64,
}

/// A run, as far as it had to be followed.
struct FollowedRun {
    steps: Vec<RunStep>,
    /// The index of the first step of the cycle that the run closed. If it closed none, `steps.len()`.
    cycle_start: usize,
    /// The outcome from the position after the last step.
    outcome_at_end: RunOutcome,
}

pub struct Evaluation<'a> {
    closed_loop: ClosedLoop<'a>,
    /// The values from which the table was made.
    values: &'a SweepValues,
    scale: GainScale,
    least_steps: usize,
    outcomes: HashMap<RunPosition, RunOutcome>,
    class_gains: Vec<f64>,
    /// The work of all runs so far, in delays replayed.
    pub work: usize,
    /// Whether some run has ended in a loop that has a negative score and takes no time.
    pub has_instant_reward_loop: bool,
    /// Whether some run was cut short before it repeated itself.
    pub has_unclosed_runs: bool,
}

impl<'a> Evaluation<'a> {
    pub fn new(closed_loop: ClosedLoop<'a>, values: &'a SweepValues, scale: GainScale) -> Self {
        Self {
            least_steps: LEAST_STEPS_PER_STATE * closed_loop.automaton.read_states().count(),
            closed_loop,
            values,
            scale,
            outcomes: HashMap::default(),
            class_gains: Vec::new(),
            work: 0,
            has_instant_reward_loop: false,
            has_unclosed_runs: false,
        }
    }

    /// The long-run score per unit of time from `start`. It is infinite if time stands still.
    pub fn gain(&mut self, start: RunPosition, token: &CancelToken) -> Result<f64, Stop> {
        Ok(self.outcome(start, token)?.gain)
    }

    /// The worst gain from each node that has `cells`, averaged over those nodes. It ranks tables
    /// without regard to where a run starts.
    pub fn mean_of_worst_gains(
        &mut self,
        cells: &[Vec<Interval>],
        token: &CancelToken,
    ) -> Result<f64, Stop> {
        let mut worst_gains: Vec<f64> = Vec::new();
        for (state, cells) in cells.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
            let mut worst = f64::NEG_INFINITY;
            for cell in cells {
                let gain = self.gain(RunPosition { state, level: cell.midpoint() }, token)?;
                // An infinite gain would hide the other nodes.
                worst = worst.max(gain.min(self.scale.standstill));
            }
            worst_gains.push(worst);
        }
        Ok(worst_gains.iter().sum::<f64>() / worst_gains.len().max(1) as f64)
    }

    /// The table's values on the `cells` of each node. The perturbed ones are raised by `perturbation`
    /// for each cut state that the run passes before its cycle.
    pub fn table_values(
        &mut self,
        cells: &[Vec<Interval>],
        perturbation: f64,
        grid: &Grid,
        token: &CancelToken,
    ) -> Result<TableValues, Stop> {
        let mut outcomes: Vec<Vec<RunOutcome>> = Vec::new();
        for (state, cells) in cells.iter().enumerate() {
            let middles = cells.iter().map(|cell| RunPosition { state, level: cell.midpoint() });
            outcomes.push(
                middles.map(|start| self.outcome(start, token)).collect::<Result<_, Stop>>()?,
            );
        }
        let gains = self.distinct_gains(&outcomes);
        let criterion = &self.values.criterion;
        let functions = |perturbation: f64| {
            let at_node = |(cells, outcomes): (&Vec<Interval>, &Vec<RunOutcome>)| {
                let (points, pieces) = (cells.iter().zip(outcomes))
                    .map(|(cell, outcome)| outcome.value_on(cell, &gains, perturbation))
                    .partition(LinearPiece::is_point);
                lower_envelope(vec![pieces], points, criterion.tie, grid)
                    .simplified(criterion.tolerance)
                    .with_crowded_jumps_rounded(criterion.tolerance, grid)
            };
            cells.iter().zip(&outcomes).map(at_node).collect()
        };
        Ok(TableValues { plain: functions(0.0), perturbed: functions(perturbation), gains })
    }

    fn distinct_gains(&self, outcomes: &[Vec<RunOutcome>]) -> Gains {
        let mut gains: Vec<f64> =
            outcomes.iter().flatten().map(|outcome| outcome.class_gain).collect();
        if gains.is_empty() {
            gains.push(self.scale.standstill);
        }
        gains.stable_sort_by(f64::total_cmp);
        gains.dedup();
        Gains::new(gains, self.values.criterion.gains.horizon)
    }

    /// Follows the run from `start`, and records the outcome from every position on it.
    fn outcome(&mut self, start: RunPosition, token: &CancelToken) -> Result<RunOutcome, Stop> {
        let FollowedRun { steps, cycle_start, outcome_at_end } = self.follow(start, token)?;
        let mut outcome = outcome_at_end;
        // The end of the run is the start of its cycle, so the cycle's first steps come next.
        let instant_steps =
            steps[cycle_start..].iter().take_while(|step| step.is_instant()).count();
        outcome.distance += INSTANT_DISTANCE * instant_steps as f64;
        for (index, step) in steps.into_iter().enumerate().rev() {
            if index < cycle_start {
                outcome.distance += f64::from(self.values.is_cut(step.start.state));
            } else if step.is_instant() {
                outcome.distance += INSTANT_DISTANCE;
            } else {
                outcome.distance = 0.0;
            }
            outcome.bias.value += step.score.value - outcome.class_gain * step.duration.value;
            outcome.bias.slope = step.bias_slope(outcome.class_gain, outcome.bias.slope);
            self.outcomes.insert(step.start, outcome);
        }
        Ok(outcome)
    }

    /// Follows the run until it joins a known one, closes a cycle, or has no plan.
    fn follow(&mut self, mut here: RunPosition, token: &CancelToken) -> Result<FollowedRun, Stop> {
        let mut steps: Vec<RunStep> = Vec::new();
        let mut step_from_position: HashMap<RunPosition, usize> = HashMap::default();
        let mut last_step_from_state: HashMap<usize, usize> = HashMap::default();
        let allowed_work =
            LEAST_RUN_WORK.max(MOST_WORK.saturating_sub(self.work) / RUN_WORK_DIVISOR);
        let mut work = 0;
        let (outcome_at_end, cycle_start) = loop {
            token.check()?;
            if let Some(known) = self.outcomes.get(&here) {
                break (*known, steps.len());
            }
            let mut cycle_start = step_from_position.get(&here).copied();
            if cycle_start.is_none() && work > allowed_work && steps.len() > self.least_steps {
                cycle_start = nearest_return(&steps, &here);
            }
            if let Some(first) = cycle_start {
                break (self.cycle_outcome(&steps[first..], &here), first);
            }
            let last_visit = last_step_from_state.insert(here.state, steps.len());
            let skipped = last_visit.and_then(|first| skip_drift(&steps[first..], &here));
            let Some(advance) = skipped.or_else(|| self.closed_loop.advance(&here)) else {
                break (self.standstill(), steps.len());
            };
            step_from_position.insert(here, steps.len());
            here = advance.next;
            steps.push(advance.step);
            work += advance.work;
        };
        self.work += work;
        Ok(FollowedRun { steps, cycle_start, outcome_at_end })
    }

    /// The outcome of a run in which time stops passing.
    fn standstill(&self) -> RunOutcome {
        RunOutcome {
            gain: f64::INFINITY,
            class_gain: self.scale.standstill,
            bias: Tangent::default(),
            distance: 0.0,
        }
    }

    /// The outcome from `end`, after steps that lead back to where they began, or near there.
    fn cycle_outcome(&mut self, cycle: &[RunStep], end: &RunPosition) -> RunOutcome {
        let criterion = &self.values.criterion;
        let score: f64 = cycle.iter().map(|step| step.score.value).sum();
        let duration: f64 = cycle.iter().map(|step| step.duration.value).sum();
        if duration == 0.0 {
            self.has_instant_reward_loop |= score < -criterion.tolerance;
            return self.standstill();
        }
        let start = &cycle[0].start;
        debug_assert_eq!(start.state, end.state, "a cycle must return to its state");
        self.has_unclosed_runs |= start.level != end.level;

        // If the cycle is not closed, the old values price the level that it has won or lost. A
        // difference too large for that stands for a different gain, and is ignored.
        let old_at_end = self.old_value(end).unwrap_or_default();
        let correction = self
            .old_value(start)
            .map(|old_at_start| old_at_end.value - old_at_start.value)
            .filter(|difference| difference.abs() < duration * self.scale.standstill);
        let gain = (score + correction.unwrap_or(0.0)) / duration;
        let tie = self.scale.tie + (gain - score / duration).abs();
        let class_gain = self.class_gain(gain, tie);

        // The bias on a cycle is fixed only up to a constant. A cycle whose gain has not changed keeps
        // its old bias. Otherwise cycles of equal gain could swap ranks in every round, without end.
        let old_gain = criterion.gains.decode(old_at_end.value);
        let mut bias = Tangent::default();
        if (old_gain - gain).abs() <= tie {
            bias.value = old_at_end.value - criterion.gains.encode(old_gain);
            bias.slope = old_at_end.slope;
        }
        bias.slope += self.slope_correction(cycle, duration, gain, bias.slope);
        RunOutcome { gain, class_gain, bias, distance: 0.0 }
    }

    /// The value at this position by the values from which the table was made, if they cover it.
    fn old_value(&self, position: &RunPosition) -> Option<Tangent> {
        let level = Level::new(self.closed_loop.estimate(position));
        let piece = self.values.on_arrival(position.state).function.lowest_at(&level)?;
        Some(Tangent { value: piece.line.value_at(&level), slope: piece.line.slope })
    }

    /// The first gain met that is within `tie` of this one. If there is none, this one is recorded.
    fn class_gain(&mut self, gain: f64, tie: f64) -> f64 {
        if let Some(known) = self.class_gains.iter().find(|known| (*known - gain).abs() <= tie) {
            return *known;
        }
        self.class_gains.push(gain);
        gain
    }

    /// What must be added to `slope`, a guess at the slope of the bias, so that going once round the
    /// cycle reproduces it.
    fn slope_correction(&self, cycle: &[RunStep], duration: f64, gain: f64, slope: f64) -> f64 {
        let mut slope_after_cycle = slope;
        let mut level_slope = 1.0;
        for step in cycle.iter().rev() {
            slope_after_cycle = step.bias_slope(gain, slope_after_cycle);
            level_slope *= step.level_slope;
        }
        let residual = slope_after_cycle - slope;
        let band_width = self.closed_loop.automaton.bounds.width().to_f64();
        if residual.abs() * band_width <= self.scale.tie * duration {
            return 0.0;
        }
        // If every level returns to itself, `level_slope` is 1 and each level has a gain of its own.
        // The last term then makes the slope that of the encoded gain.
        residual / (1.0 - level_slope + duration / self.values.criterion.gains.horizon)
    }
}

impl RunOutcome {
    /// The value on a cell, given that this is the outcome from its middle.
    fn value_on(&self, cell: &Interval, gains: &Gains, perturbation: f64) -> LinearPiece {
        let middle = gains.encode(self.class_gain) + self.bias.value + perturbation * self.distance;
        let half_rise = self.bias.slope * cell.width().to_f64() / 2.0;
        LinearPiece::over(cell, [middle - half_rise, middle + half_rise])
    }
}

/// For a run that is slow to repeat itself, the step that is taken to begin its cycle: the one in the
/// middle half of the run that starts in the same state as `here`, and nearest to its level.
fn nearest_return(steps: &[RunStep], here: &RunPosition) -> Option<usize> {
    (steps.len() / 4..3 * steps.len() / 4)
        .filter(|&index| steps[index].start.state == here.state)
        .min_by_key(|&index| (&steps[index].start.level - &here.level).abs())
}
