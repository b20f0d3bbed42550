//! One row of the strategy chart, and how its stretches slant to meet those of the next.

use crate::control::Schedule;
use crate::figure::Point;
use crate::figure::data::rectangle;
use crate::math::Rational;
use crate::model::Automaton;

/// What fills a stretch of a row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Filling<'a> {
    Action(&'a str),
    /// Of the segment's own path.
    Step {
        segment: usize,
        step: usize,
    },
}

pub struct StrategyRow<'a> {
    pub schedule: &'a Schedule,
    pub level: f64,
    /// The levels that the row stands for.
    pub band: [f64; 2],
    pub times: [f64; 2],
    /// With their times, even where they take none.
    pub stretches: Vec<(Filling<'a>, [f64; 2])>,
}

impl<'a> StrategyRow<'a> {
    /// For a plan that `begins` at this time. Without actions, the delays themselves are the strategy.
    pub fn new(
        automaton: &'a Automaton,
        schedule: &'a Schedule,
        band: [f64; 2],
        begins: f64,
        shows_actions: bool,
    ) -> Self {
        let times = |from: &Rational, to: &Rational| [from, to].map(|time| begins + time.to_f64());
        let stretches = match shows_actions {
            true => (schedule.run.activities(automaton).iter())
                .map(|activity| {
                    (Filling::Action(activity.action), times(&activity.on, &activity.off))
                })
                .collect(),
            false => (schedule.run.phases.iter())
                .map(|phase| {
                    let step = Filling::Step { segment: phase.segment, step: phase.position[0] };
                    (step, times(&phase.start, &phase.end()))
                })
                .collect(),
        };
        let times = times(&Rational::ZERO, &schedule.run.duration());
        Self { schedule, level: schedule.level().to_f64(), band, times, stretches }
    }

    /// The rows below and above this one at `index`, where they touch it and take the same route.
    pub fn neighbours<'r>(&self, rows: &'r [Self], index: usize) -> [Option<&'r Self>; 2] {
        [(0, index.wrapping_sub(1)), (1, index + 1)].map(|(side, other)| {
            rows.get(other).filter(|other| {
                other.schedule.route == self.schedule.route
                    && other.band[1 - side] == self.band[side]
            })
        })
    }

    /// The shapes that fill the stretch whose times `of` reads from a row. A time that moves by
    /// more than `tolerance` between two rows has jumped.
    pub fn areas(
        &self,
        neighbours: [Option<&Self>; 2],
        tolerance: f64,
        of: impl Fn(&Self) -> [f64; 2],
    ) -> Vec<Vec<Point>> {
        let here = of(self);
        let edges = neighbours.map(|other| halfway(here, of(other?), tolerance));
        let is_empty = |times: &[f64; 2]| times[0] == times[1];
        if edges.iter().flatten().all(|[near, edge]| *near == here && *edge == here) {
            return if is_empty(&here) { Vec::new() } else { vec![rectangle(here, self.band)] };
        }
        let halves = edges
            .into_iter()
            .zip(self.band)
            .map(|(edge, level)| (edge.unwrap_or([here; 2]), level));
        halves
            .filter(|(times, _)| !times.iter().all(is_empty))
            .map(|([near, edge], level)| {
                vec![
                    [near[0], self.level],
                    [near[1], self.level],
                    [edge[1], level],
                    [edge[0], level],
                ]
            })
            .collect()
    }
}

/// A stretch at its own row and halfway to the next, unless it jumps. One that takes no time
/// can be anywhere, so it is put at the middle of the other.
fn halfway(here: [f64; 2], other: [f64; 2], tolerance: f64) -> Option<[[f64; 2]; 2]> {
    let placed = |times: [f64; 2], by: [f64; 2]| {
        if times[0] == times[1] { [by[0].midpoint(by[1]); 2] } else { times }
    };
    let (here, other) = (placed(here, other), placed(other, here));
    (0..2)
        .all(|end| (here[end] - other[end]).abs() <= tolerance)
        .then(|| [here, [0, 1].map(|end| here[end].midpoint(other[end]))])
}

#[cfg(test)]
mod tests {
    use super::halfway;

    #[test]
    fn stretches_slant_unless_they_jump_and_grow_from_a_point() {
        assert_eq!(halfway([1.0, 2.0], [1.5, 2.0], 1.0), Some([[1.0, 2.0], [1.25, 2.0]]));
        assert_eq!(halfway([1.0, 2.0], [5.0, 6.0], 1.0), None);
        assert_eq!(halfway([0.0, 0.0], [5.0, 6.0], 1.0), Some([[5.5, 5.5], [5.25, 5.75]]));
    }
}
