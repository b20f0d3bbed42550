//! Finds out whether a table's plans that take no time can follow one another for ever.
//!
//! Such a Zeno run counts as safe, but no plant can stop time, so the user is warned of it. The
//! method is a forward iteration that over-approximates: it starts with all readings whose plan
//! takes no time, and applies only such plans. If no reading is left after some round, every chain
//! of them is finite. The answer has no bearing on whether the table is accepted.

use super::replay::Replay;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, between, share_of};

/// The rounds beyond one for each state. A chain that outlasts them all is taken to be endless.
const SPARE_ROUNDS: usize = 64;

/// The plans of one piece that take no time.
pub struct InstantPlans {
    state: usize,
    next_state: usize,
    readings: Interval,
    /// The readings that can follow the lowest of `readings`, and those that can follow the highest.
    next_readings: [Interval; 2],
}

impl InstantPlans {
    /// Finds them from the replays of the piece's two ends. The duration is linear along the piece and
    /// never negative, so it is zero all over it, at one end only, or nowhere, which gives `None`.
    pub fn of_piece(state: usize, next_state: usize, ends: &[Replay; 2]) -> Option<Self> {
        let mut instant_ends = ends.iter().filter(|run| run.duration().is_zero());
        let first = instant_ends.next()?;
        let last = instant_ends.next().unwrap_or(first);
        Some(Self {
            state,
            next_state,
            readings: Interval { lo: first.estimate.clone(), hi: last.estimate.clone() },
            next_readings: [first.next.clone(), last.next.clone()],
        })
    }

    /// An interval that holds all readings that can follow these plans from the `reached` readings.
    /// It is `None` if none of those has one of these plans.
    fn image(&self, reached: &IntervalSet) -> Option<Interval> {
        // Taking the hull keeps the number of intervals from growing.
        let overlapping = reached.overlapping(&self.readings);
        let hull = overlapping.first()?.hull(overlapping.last()?);
        let Interval { lo, hi } = hull.intersect(&self.readings)?;
        Interval::spanning([self.next_after(&lo), self.next_after(&hi)].into_iter().flatten())
    }

    /// The lowest and the highest reading that can follow `reading`, by interpolation.
    fn next_after(&self, reading: &Rational) -> [Rational; 2] {
        let [first, last] = &self.next_readings;
        let share = share_of(reading, &self.readings.lo, &self.readings.hi);
        [between(&first.lo, &last.lo, &share), between(&first.hi, &last.hi, &share)]
    }
}

/// Whether these plans may follow one another for ever. A `false` is proved, but a `true` may be
/// due to the approximation, to the limit on rounds or to the token.
pub fn is_possible(all_plans: &[InstantPlans], state_count: usize, token: &CancelToken) -> bool {
    let starts = all_plans.iter().map(|plans| (plans.state, plans.readings.clone()));
    let mut reached = sets_by_state(state_count, starts);
    for _ in 0..state_count + SPARE_ROUNDS {
        let images = all_plans
            .iter()
            .filter_map(|plans| Some((plans.next_state, plans.image(&reached[plans.state])?)));
        let next = sets_by_state(state_count, images);
        if next == reached || token.check().is_err() {
            break;
        }
        reached = next;
    }
    reached.iter().any(|readings| !readings.is_empty())
}

/// For each state, the union of the intervals that are paired with it.
fn sets_by_state(
    state_count: usize,
    intervals: impl Iterator<Item = (usize, Interval)>,
) -> Vec<IntervalSet> {
    let mut by_state: Vec<Vec<Interval>> = vec![Vec::new(); state_count];
    for (state, interval) in intervals {
        by_state[state].push(interval);
    }
    by_state.into_iter().map(IntervalSet::from_iter).collect()
}
