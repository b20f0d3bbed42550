//! A proved floor under the mean level of every safe schedule, or a ceiling over it.
//!
//! No mean lies below `found - e` if `area - found * duration` is never below `-e * duration`.
//! Where all clocks are reset, only the level links one stage of a path with the next, so that
//! this excess is a sum of functions of two levels each. `patches` finds those exactly, and `cells`
//! bounds the least sum from below.

pub use super::patches::Claim;
use super::{cells, patches};
use crate::math::{CancelToken, Interval, Rational, Stop};

/// How near to the mean that was found the proof is taken, in the model's unit of level.
const TOLERANCE: (i64, i64) = (1, 250);
/// Of more target intervals than this, only the hull is used.
const MOST_TARGETS: usize = 8;

impl Claim<'_> {
    /// Ensures that no safe schedule into the goal has a mean nominal level beyond the result,
    /// however poor `found` is. `None` under spill, with parallel paths or unread states, where a
    /// segment can take no time or any time, and where clocks are seldom reset together.
    pub fn mean_limit(&self, token: &CancelToken) -> Result<Option<Rational>, Stop> {
        let shortfall = match self.greatest_shortfall(token) {
            Err(Stop::TooLarge) => None,
            other => other?,
        };
        let places = self.tolerance().readable_places();
        Ok(shortfall.map(|shortfall| match self.seeks_lowest {
            true => (self.found - shortfall).rounded_down(places),
            false => (self.found + shortfall).rounded_up(places),
        }))
    }

    /// Finer in a band that is less than one unit wide.
    fn tolerance(&self) -> Rational {
        Rational::new(TOLERANCE.0, TOLERANCE.1) * self.automaton.bounds.width().min(Rational::ONE)
    }

    /// By how much another schedule could be better, at most.
    fn greatest_shortfall(&self, token: &CancelToken) -> Result<Option<Rational>, Stop> {
        let automaton = self.automaton;
        if automaton.spill || automaton.bounds.is_point() {
            return Ok(None);
        }
        let mut shortfall = Rational::ZERO;
        for segment in self.segments.iter().map(|&segment| &automaton.segments[segment]) {
            if segment.paths.len() > 1
                || !automaton.is_read(segment.from)
                || !automaton.is_read(segment.to)
                || segment.can_be_instant()
            {
                return Ok(None);
            }
            let safe = &self.goal[segment.to];
            let mut intervals: Vec<Interval> = safe.intervals().to_vec();
            if intervals.len() > MOST_TARGETS {
                intervals = safe.hull().into_iter().collect();
            }
            for target in intervals.iter().filter_map(|safe| automaton.target(segment.to, safe)) {
                let Some(path) = patches::cut(self, segment, &target, token)? else { continue };
                let enough = -(self.tolerance() * &path.least_duration).to_f64();
                let excess = cells::least_sum(&path.stages, enough, token)?;
                let Some(excess) = Rational::from_f64(excess.min(0.0)) else { return Ok(None) };
                shortfall = shortfall.max(-excess / path.least_duration);
            }
        }
        Ok(Some(shortfall))
    }
}
