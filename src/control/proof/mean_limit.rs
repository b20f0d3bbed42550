//! A certified lower bound on the mean level of every safe schedule, or an upper bound if the highest
//! mean is sought.
//!
//! If the excess `area - best_mean * duration` is never below `-e` times the least duration, then no
//! mean lies below `best_mean - e`. Where all clocks are reset, only the level links one stage of a
//! path with the next, so the excess is a sum of functions of two levels each. `patches` finds those
//! exactly, and `cells` bounds the least sum from below.

use super::claim::Claim;
use super::{cells, patches};
use crate::math::{CancelToken, Interval, Rational, Stop};
use crate::model::automaton::Segment;

/// The proof stops once it is within one unit of level, divided by this, of the best known mean.
const TOLERANCE_DIVISOR: i64 = 250;
/// Of more target intervals than this, only the hull is used. That can only add schedules.
const MOST_TARGETS: usize = 8;

impl Claim<'_> {
    /// A mean that no safe schedule into the goal beats.
    ///
    /// It is `None` where the method does not apply: under spill, with parallel paths or unread states,
    /// where a segment can take no time or any time, and where clocks are seldom reset together.
    pub fn mean_limit(&self, token: &CancelToken) -> Result<Option<Rational>, Stop> {
        let improvement = match self.greatest_improvement(token) {
            Ok(Some(improvement)) => improvement,
            Ok(None) | Err(Stop::TooLarge) => return Ok(None),
            Err(stop) => return Err(stop),
        };
        let places = self.tolerance().readable_places();
        let limit = if self.seeks_lowest {
            (self.best_mean - improvement).rounded_down(places)
        } else {
            (self.best_mean + improvement).rounded_up(places)
        };
        log::info!("no mean is better than {limit}");
        Ok(Some(limit))
    }

    /// In a band that is less than one unit wide, the tolerance shrinks with it.
    fn tolerance(&self) -> Rational {
        Rational::new(1, TOLERANCE_DIVISOR) * self.automaton.bounds.width().min(Rational::ONE)
    }

    /// The most by which any schedule can beat `best_mean`, if the method applies.
    fn greatest_improvement(&self, token: &CancelToken) -> Result<Option<Rational>, Stop> {
        if self.automaton.spill || self.automaton.bounds.is_point() {
            return Ok(None);
        }
        let mut improvement = Rational::ZERO;
        for segment in self.segments.iter().map(|&index| &self.automaton.segments[index]) {
            if !self.applies_to(segment) {
                return Ok(None);
            }
            for target in self.targets(segment) {
                let Some(path) = patches::cut_into_stages(self, segment, &target, token)? else {
                    continue;
                };
                let enough = -(self.tolerance() * &path.least_duration).to_f64();
                let excess = cells::least_sum(&path.stages, enough, token)?;
                let Some(excess) = Rational::from_f64(excess.min(0.0)) else { return Ok(None) };
                improvement = improvement.max(-excess / path.least_duration);
            }
        }
        Ok(Some(improvement))
    }

    fn applies_to(&self, segment: &Segment) -> bool {
        segment.paths.len() == 1
            && self.automaton.is_read(segment.from)
            && self.automaton.is_read(segment.to)
            && !segment.can_be_instant()
    }

    /// Intervals that hold every estimate in which the segment may end.
    fn targets(&self, segment: &Segment) -> Vec<Interval> {
        let safe = &self.goal[segment.to];
        let intervals: Vec<Interval> = if safe.intervals().len() > MOST_TARGETS {
            safe.hull().into_iter().collect()
        } else {
            safe.intervals().to_vec()
        };
        intervals.iter().filter_map(|safe| self.automaton.target(segment.to, safe)).collect()
    }
}
