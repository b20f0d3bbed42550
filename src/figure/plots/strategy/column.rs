//! The schedules from one state, at evenly spaced levels: one column of the strategy chart.

use crate::control::means::schedules;
use crate::control::{Controller, Refusal, Schedule};
use crate::figure::data::ends;
use crate::math::{CancelToken, Interval, Rational};
use crate::model::{Automaton, Origin};

/// An interval narrower than this share of all is drawn that wide.
const HAIRLINE: f64 = 1.0 / 400.0;
const MOST_INTERVALS: usize = 60;

pub struct StrategyColumn {
    pub origin: Origin,
    /// By rising level. Never empty.
    pub rows: Vec<Schedule>,
    /// The levels that each row stands for.
    pub bands: Vec<[f64; 2]>,
}

impl StrategyColumn {
    /// With about `count` rows. `None` if no level wins at the state.
    pub fn new(
        controller: &Controller,
        origin: Origin,
        count: usize,
        token: &CancelToken,
    ) -> Result<Option<Self>, Refusal> {
        let safe = &controller.solution.readings[origin.state];
        let Some(hull) = safe.hull() else { return Ok(None) };
        let total: Rational = safe.intervals().iter().map(Interval::width).sum();
        let [least, most] = crate::figure::Axis::around("", "", ends(&hull)).range;
        let hairline = (most - least) * HAIRLINE;
        let (mut levels, mut bands): (Vec<Rational>, Vec<[f64; 2]>) = Default::default();
        for interval in safe.intervals().iter().take(MOST_INTERVALS) {
            let share = if total.is_zero() { 0.0 } else { (interval.width() / &total).to_f64() };
            let spaced = interval.spaced(((share * count as f64).ceil() as i64).max(1));
            let between = |index: usize, other: usize| {
                spaced[index].midpoint(&spaced[other.min(spaced.len() - 1)]).to_f64()
            };
            let room = if interval.width().to_f64() < hairline { hairline } else { 0.0 };
            bands.extend((0..spaced.len()).map(|index| {
                [between(index, index.saturating_sub(1)) - room, between(index, index + 1) + room]
            }));
            levels.extend(spaced);
        }
        let rows = schedules(controller, origin, &levels, token)?;
        Ok(Some(Self { origin, rows, bands }))
    }

    pub fn longest(&self) -> f64 {
        self.rows.iter().map(|row| row.run.duration().to_f64()).fold(0.0, f64::max)
    }

    /// Whether the next reading comes at the same time from every level.
    pub fn is_punctual(&self) -> bool {
        self.rows.windows(2).all(|pair| pair[0].run.duration() == pair[1].run.duration())
    }

    /// Whether a segment that some row takes has an action, be it run or not.
    pub fn has_actions(&self, automaton: &Automaton) -> bool {
        let legs = self.rows.iter().flat_map(|row| &row.route.legs);
        let mut steps = legs.flat_map(|leg| automaton.segments[leg.segment].steps());
        steps.any(|step| !step.actions.is_empty())
    }

    /// The row nearest to `level`.
    pub fn row_at(&self, level: f64) -> &Schedule {
        let index = self.bands.partition_point(|[_, top]| *top < level);
        &self.rows[index.min(self.rows.len() - 1)]
    }
}
