//! Whether a table's plans that take no time can follow one another for ever.

use super::replay::Replay;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, between, share_of};

/// Beyond one for each state, so many plans of no time in a row count as endless.
const SPARE_ROUNDS: usize = 64;

/// Readings whose plan takes no time.
pub struct Instant {
    from: usize,
    to: usize,
    readings: Interval,
    /// The next readings from each end of `readings`.
    next: [Interval; 2],
}

impl Instant {
    /// Of the piece with these ends. Its duration is linear, so that is all of it, one end or none.
    pub fn of(from: usize, to: usize, ends: &[Replay; 2]) -> Option<Self> {
        let mut timeless = ends.iter().filter(|run| run.duration().is_zero());
        let first = timeless.next()?;
        let last = timeless.next().unwrap_or(first);
        Some(Self {
            from,
            to,
            readings: Interval { lo: first.estimate.clone(), hi: last.estimate.clone() },
            next: [first.next.clone(), last.next.clone()],
        })
    }

    fn image(&self, readings: &Interval) -> Option<Interval> {
        let Interval { lo, hi } = readings.intersect(&self.readings)?;
        let [first, last] = &self.next;
        let next = |reading: &Rational| {
            let share = share_of(reading, &self.readings.lo, &self.readings.hi);
            [between(&first.lo, &last.lo, &share), between(&first.hi, &last.hi, &share)]
        };
        Interval::spanning([next(&lo), next(&hi)].into_iter().flatten())
    }
}

/// Follows the readings that ever more such plans in a row lead to. A no is a proof.
pub fn is_possible(instants: &[Instant], states: usize, token: &CancelToken) -> bool {
    let mut reached = gathered(states, instants.iter().map(|at| (at.from, at.readings.clone())));
    for _ in 0..states + SPARE_ROUNDS {
        let images = instants.iter().flat_map(|instant| {
            // The hull keeps the number of intervals from growing.
            let met = reached[instant.from].overlapping(&instant.readings);
            let hull = met.first().zip(met.last()).map(|(first, last)| first.hull(last));
            hull.and_then(|readings| instant.image(&readings)).map(|next| (instant.to, next))
        });
        let next = gathered(states, images);
        if next == reached || token.check().is_err() {
            break;
        }
        reached = next;
    }
    reached.iter().any(|set| !set.is_empty())
}

fn gathered(states: usize, found: impl Iterator<Item = (usize, Interval)>) -> Vec<IntervalSet> {
    let mut intervals: Vec<Vec<Interval>> = vec![Vec::new(); states];
    found.for_each(|(state, interval)| intervals[state].push(interval));
    intervals.into_iter().map(IntervalSet::from_iter).collect()
}
