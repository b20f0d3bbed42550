//! What the C's arithmetic can lose, in a `double` of 64 bits and in one of 32.

use super::rows::{TableEntry, Trust};
use crate::export::orders::Order;
use crate::math::Interval;

/// Of a level and of what a plan moves. It is far above what 64 bits lose in one plan, and far
/// below what any sensor resolves.
const WIDE_SLACK_SHARE: f64 = 2e-11;
/// With 32 bits there is no such room, and the slack is this many times what one plan can lose.
const NARROW_SLACK_IN_PLANS: f64 = 8.0;
/// Twice the roundings between a table's exact numbers and a delay, in units of the last place.
const ROUNDINGS: f64 = 4.0;
/// Sizes between which 32 bits neither overflow nor lose digits.
const NARROW_RANGE: std::ops::Range<f64> = 1e-25..1e30;

/// The greatest of each over the rows that `seta_plan` uses.
#[derive(Default)]
pub struct Sizes {
    level: f64,
    /// How far the level can travel in one plan.
    travel: f64,
    /// Rounding changes a delay by at most a share of this.
    delay: f64,
    /// Rounding the times of all switches moves the level by at most a share of this.
    sway: f64,
    /// How fast a delay changes with the level, just outside the table.
    gentle_slope: f64,
    /// Of the levels and delays in all rows.
    largest: f64,
}

/// The C accepts a level that is `slack_share * (|level| + travel)` outside its table.
pub struct Errors {
    pub slack_share: f64,
    pub travel: f64,
    pub delay: f64,
    pub level: f64,
}

fn ends(order: &Order) -> [f64; 2] {
    [0, 1].map(|side| order.delays[side].to_f64())
}

/// By how much the rate changes in all, from rest to rest. A step that is empty all over the row
/// has no time to round.
fn rate_changes(row: &TableEntry) -> f64 {
    let phases = row.like.run.phases.iter().enumerate();
    let rates =
        phases.filter(|(step, _)| row.takes_time[*step]).map(|(_, phase)| &phase.rate.range);
    let (mut last, mut sum) = ([0.0; 2], 0.0);
    for rate in rates.map(|Interval { lo, hi }| [lo.to_f64(), hi.to_f64()]).chain([[0.0; 2]]) {
        sum += (rate[0] - last[0]).abs().max((rate[1] - last[1]).abs());
        last = rate;
    }
    sum
}

impl Sizes {
    pub fn of<'a>(rows: impl Iterator<Item = &'a TableEntry<'a>>) -> Self {
        let mut sizes = Self::default();
        rows.for_each(|row| sizes.include(row));
        sizes
    }

    fn include(&mut self, row: &TableEntry) {
        let [from, to] = [0, 1].map(|side| row.levels[side].to_f64());
        let (reach, width) = (from.abs().max(to.abs()), (&row.levels[1] - &row.levels[0]).to_f64());
        let duration: f64 = row.orders.iter().map(ends).map(|[a, b]| a.max(b)).sum();
        let slope = |[a, b]: [f64; 2]| if width > 0.0 { (a - b).abs() / width } else { 0.0 };
        let slopes = row.orders.iter().map(ends).map(slope);
        self.largest = self.largest.max(reach).max(duration);
        if row.trust == Trust::Rough {
            return;
        }
        // Where an order is empty its neighbours are added, which rounds once more.
        let joins = row.orders.iter().filter(|order| ends(order).contains(&0.0)).count();
        let duration = duration * (1.0 + joins as f64 / (2.0 * ROUNDINGS));
        self.sway = self.sway.max(duration * rate_changes(row));
        if row.trust == Trust::Gentle {
            self.gentle_slope = slopes.fold(self.gentle_slope, f64::max);
            return;
        }
        let travel = row.like.run.phases.iter().map(|phase| {
            let rate = phase.rate.lo.abs().max(phase.rate.hi.abs()).to_f64();
            rate * phase.delay.to_f64() + phase.update.nominal.abs().to_f64()
        });
        self.level = self.level.max(reach);
        self.travel = self.travel.max(travel.sum());
        self.delay = self.delay.max(duration + slopes.sum::<f64>() * reach);
    }

    pub fn fits_32_bits(&self) -> bool {
        let fits = |size: &f64| *size == 0.0 || NARROW_RANGE.contains(size);
        [self.level, self.delay, self.sway, self.largest].iter().all(fits)
    }

    /// With 64 bits, and with 32.
    pub fn errors(&self) -> [Errors; 2] {
        let narrow = f64::from(f32::EPSILON);
        [
            self.errors_with(f64::EPSILON, WIDE_SLACK_SHARE, self.travel),
            self.errors_with(narrow, NARROW_SLACK_IN_PLANS * ROUNDINGS * narrow, self.sway),
        ]
    }

    fn errors_with(&self, epsilon: f64, slack_share: f64, travel: f64) -> Errors {
        let (rounding, slack) = (ROUNDINGS * epsilon, slack_share * (self.level + travel));
        // A level at the edge of the slack may then be moved by the plan's own rounding.
        let level = slack + rounding * (self.level + self.sway);
        Errors {
            slack_share,
            travel,
            delay: rounding * self.delay + self.gentle_slope * slack,
            level,
        }
    }
}
