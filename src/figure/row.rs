//! One row of the strategy chart, and how its stretches slant to meet those of the next.

use super::Point;
use super::data::rectangle;
use crate::control::Schedule;
use crate::model::Automaton;

pub struct Row<'a> {
    pub schedule: &'a Schedule,
    pub level: f64,
    /// The levels that the row stands for.
    pub band: [f64; 2],
    pub duration: f64,
    /// Each step with an action, and its times, even where it takes none.
    pub stretches: Vec<(&'a str, [f64; 2])>,
}

impl<'a> Row<'a> {
    pub fn new(automaton: &'a Automaton, schedule: &'a Schedule, band: [f64; 2]) -> Self {
        let activities = schedule.run.activities(automaton);
        Self {
            schedule,
            level: schedule.level().to_f64(),
            band,
            duration: schedule.run.duration().to_f64(),
            stretches: activities
                .iter()
                .map(|own| (own.action, [own.on.to_f64(), own.off.to_f64()]))
                .collect(),
        }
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
        let own = of(self);
        let edges = neighbours.map(|other| halfway(own, of(other?), tolerance));
        let is_empty = |times: &[f64; 2]| times[0] == times[1];
        if edges.iter().flatten().all(|[near, edge]| *near == own && *edge == own) {
            return Some(rectangle(own, self.band))
                .filter(|_| !is_empty(&own))
                .into_iter()
                .collect();
        }
        let halves =
            edges.into_iter().zip(self.band).map(|(edge, level)| (edge.unwrap_or([own; 2]), level));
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
fn halfway(own: [f64; 2], other: [f64; 2], tolerance: f64) -> Option<[[f64; 2]; 2]> {
    let placed = |times: [f64; 2], by: [f64; 2]| {
        if times[0] == times[1] { [by[0].midpoint(by[1]); 2] } else { times }
    };
    let (own, other) = (placed(own, other), placed(other, own));
    (0..2)
        .all(|end| (own[end] - other[end]).abs() <= tolerance)
        .then(|| [own, [0, 1].map(|end| own[end].midpoint(other[end]))])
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
