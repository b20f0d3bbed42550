//! Bounds what the C loses by computing in floating point, with a `double` of 64 bits and with one
//! of 32, as on an AVR. The bounds become `SETA_DELAY_ERROR` and `SETA_LEVEL_ERROR`.
//!
//! The method is a backward error analysis. A computed plan is the exact plan of a level near the
//! reading, with each delay off by a few units in the last place. Moving a switch by some time moves
//! the level by that time multiplied by the change of rate at the switch. So the level's error is a
//! small share of the plan's duration multiplied by the sum of its changes of rate.
//!
//! That error could put the next reading just outside the table. The C therefore accepts readings
//! within a *slack* of it, and gives them a recovery plan that undoes the error.

use super::rows::{LookupRow, Trust};

/// The slack with 64 bits, as a share of the level and of how far a plan moves it. It is far above
/// what 64 bits lose in one plan, and far below what any sensor resolves.
const WIDE_SLACK_SHARE: f64 = 2e-11;
/// With 32 bits there is no such room, and the slack is this many times what one plan can lose.
const NARROW_SLACK_IN_PLANS: f64 = 8.0;
/// Twice the roundings between a table's exact numbers and a delay, in units of the last place.
const ROUNDINGS: f64 = 4.0;
/// The sizes between which 32 bits neither overflow nor lose digits.
const NARROW_RANGE: std::ops::Range<f64> = 1e-25..1e30;

/// The sizes in a table on which its rounding errors depend. Each is a maximum over rows.
#[derive(Default)]
pub struct Magnitudes {
    /// The size of a reading in a proved row.
    level: f64,
    /// How far the level travels, up and down, in a proved row's example plan.
    travel: f64,
    /// Rounding changes a delay of a proved row by at most a few epsilons of this.
    delay_sensitivity: f64,
    /// Rounding the times of all switches moves the level by at most a few epsilons of this.
    level_sensitivity: f64,
    /// How fast a delay changes with the reading, in the recovery plans that `seta_plan` uses.
    recovery_slope: f64,
    /// The size of a reading or a duration in any row at all.
    largest: f64,
}

/// The constants that the C gets for one width of `double`. It accepts a reading that is at most
/// `slack_share * (|reading| + travel)` outside its table.
pub struct ErrorBounds {
    pub slack_share: f64,
    pub travel: f64,
    /// The most by which a delay differs from an exact one.
    pub delay: f64,
    /// The most by which the level passes a bound.
    pub level: f64,
}

impl Magnitudes {
    pub fn of<'a>(rows: impl Iterator<Item = &'a LookupRow<'a>>) -> Self {
        let mut magnitudes = Self::default();
        for row in rows {
            magnitudes.include(row);
        }
        magnitudes
    }

    fn include(&mut self, row: &LookupRow) {
        let [from, to] = &row.levels;
        let level = from.to_f64().abs().max(to.to_f64().abs());
        let width = (to - from).to_f64();
        let delays: Vec<[f64; 2]> = row
            .instructions
            .iter()
            .map(|instruction| instruction.delays.each_ref().map(|delay| delay.to_f64()))
            .collect();
        let duration: f64 = delays.iter().map(|[low, high]| low.max(*high)).sum();
        self.largest = self.largest.max(level).max(duration);
        if row.trust == Trust::BestEffort {
            return;
        }

        // Where an instruction takes no time its neighbours are added, which rounds once more.
        let merges = delays.iter().filter(|ends| ends.contains(&0.0)).count();
        let duration = duration * (1.0 + merges as f64 / (2.0 * ROUNDINGS));
        self.level_sensitivity = self.level_sensitivity.max(duration * total_rate_change(row));

        let slope =
            |[low, high]: &[f64; 2]| if width > 0.0 { (low - high).abs() / width } else { 0.0 };
        let slopes = delays.iter().map(slope);
        if row.trust == Trust::ShiftedSwitches {
            self.recovery_slope = slopes.fold(self.recovery_slope, f64::max);
            return;
        }
        self.level = self.level.max(level);
        self.travel = self.travel.max(travel(row));
        self.delay_sensitivity = self.delay_sensitivity.max(duration + slopes.sum::<f64>() * level);
    }

    /// Whether the table can be run with a `double` of 32 bits.
    pub fn fit_32_bits(&self) -> bool {
        let sizes = [self.level, self.delay_sensitivity, self.level_sensitivity, self.largest];
        sizes.iter().all(|size| *size == 0.0 || NARROW_RANGE.contains(size))
    }

    /// The bounds for a `double` of 64 bits, and those for one of 32.
    pub fn error_bounds(&self) -> [ErrorBounds; 2] {
        let narrow_epsilon = f64::from(f32::EPSILON);
        let narrow_share = NARROW_SLACK_IN_PLANS * ROUNDINGS * narrow_epsilon;
        [
            self.error_bounds_with(f64::EPSILON, WIDE_SLACK_SHARE, self.travel),
            self.error_bounds_with(narrow_epsilon, narrow_share, self.level_sensitivity),
        ]
    }

    fn error_bounds_with(&self, epsilon: f64, slack_share: f64, travel: f64) -> ErrorBounds {
        let relative_error = ROUNDINGS * epsilon;
        let slack = slack_share * (self.level + travel);
        ErrorBounds {
            slack_share,
            travel,
            delay: relative_error * self.delay_sensitivity + self.recovery_slope * slack,
            // A level at the edge of the slack may then be moved by the plan's own rounding.
            level: slack + relative_error * (self.level + self.level_sensitivity),
        }
    }
}

/// The sum of the changes of rate in the row's plans, from a rate of zero before them to zero after.
/// A phase that takes no time anywhere in the row has no delay to round, and is skipped.
fn total_rate_change(row: &LookupRow) -> f64 {
    const AT_REST: [f64; 2] = [0.0; 2];
    let phases = row.example.run.phases.iter().zip(&row.takes_time);
    let rates = phases
        .filter(|(_, takes_time)| **takes_time)
        .map(|(phase, _)| [phase.rate.lo.to_f64(), phase.rate.hi.to_f64()]);
    let mut previous = AT_REST;
    let mut total = 0.0;
    for rate in rates.chain([AT_REST]) {
        total += (rate[0] - previous[0]).abs().max((rate[1] - previous[1]).abs());
        previous = rate;
    }
    total
}

/// How far the level can travel, up and down, in the row's example plan.
fn travel(row: &LookupRow) -> f64 {
    let distances = row.example.run.phases.iter().map(|phase| {
        let speed = phase.rate.lo.abs().max(phase.rate.hi.abs()).to_f64();
        speed * phase.delay.to_f64() + phase.update.nominal.abs().to_f64()
    });
    distances.sum()
}
