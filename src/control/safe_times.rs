//! All safe times for each transition, and how they narrow when some are pinned.

use super::controller::Controller;
use super::schedule::{Refusal, Route, Schedule};
use super::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Polyhedron, Rational, Sort, Stop};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Segment, Side};
use crate::solve::Cache;
use crate::solve::relation::elimination::{Elimination, FIRST_CLOCK};

/// The transition that leaves a step. The joint last transition counts as path 0's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Transition {
    pub path: usize,
    pub step: usize,
}

impl Transition {
    /// Those of `Route::as_segment`, in the order in which the schedule fires them.
    pub fn all_of(schedule: &Schedule) -> impl Iterator<Item = Self> {
        schedule.run.phases.iter().enumerate().map(|(index, phase)| {
            match schedule.route.legs.len() {
                1 => Self {
                    path: phase.mover.unwrap_or(0),
                    step: phase.position[phase.mover.unwrap_or(0)],
                },
                _ => Self { path: 0, step: index },
            }
        })
    }

    /// The actions that it ends and begins, such as `pump on`. Empty if it is no switch.
    pub fn switches(self, segment: &Segment) -> String {
        let [ends, begins] = self.actions(segment);
        let ended = ends
            .iter()
            .filter(|action| !begins.contains(action))
            .map(|action| format!("{action} off"));
        let begun = begins
            .iter()
            .filter(|action| !ends.contains(action))
            .map(|action| format!("{action} on"));
        ended.chain(begun).collect::<Vec<String>>().join(", ")
    }

    /// The actions of the steps before and after it.
    pub fn actions(self, segment: &Segment) -> [&[String]; 2] {
        [0, 1].map(|ahead| {
            segment.paths[self.path]
                .steps
                .get(self.step + ahead)
                .map_or(&[][..], |step| &step.actions)
        })
    }
}

/// A transition held to a time since the segment began.
pub type Pin = (Transition, Rational);

#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub transition: Transition,
    /// The times at which it can fire in some safe schedule.
    pub times: IntervalSet,
    /// Every time after the last of `times` is safe, too.
    pub endless: bool,
    /// When it fires in the best schedule.
    pub best: Rational,
    /// As the transition tells them.
    pub switches: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Permissive {
    /// The best that respects the pins.
    pub schedule: Schedule,
    /// In the order in which `schedule` fires them.
    pub windows: Vec<Window>,
}

/// Pins are guards on one more clock, which is never reset and so tells the time.
fn pinned(automaton: &Automaton, segment: &Segment, pins: &[Pin]) -> Automaton {
    let mut automaton = Automaton { segments: vec![segment.clone()], ..automaton.clone() };
    let clock = automaton.clocks.len();
    automaton.clocks.push("time".into());
    let paths = &mut automaton.segments[0].paths;
    paths[0].steps.last_mut().into_iter().for_each(|last| {
        last.guard.push(ClockBound { clock, side: Side::AtLeast, value: Rational::ZERO })
    });
    for (Transition { path, step }, time) in pins {
        if let Some(step) = paths.get_mut(*path).and_then(|path| path.steps.get_mut(*step)) {
            step.guard.extend([Side::AtLeast, Side::AtMost].map(|side| ClockBound {
                clock,
                side,
                value: time.clone(),
            }));
        }
    }
    automaton
}

/// The windows along the segments that `unpinned` takes, from its level. With pins, the schedule is
/// the best until the next reading, whatever the objective's own horizon.
pub fn permissive(
    controller: &Controller,
    unpinned: &Schedule,
    pins: &[Pin],
    cache: &Cache,
    token: &CancelToken,
) -> Result<Permissive, Refusal> {
    let (segment, level) = (&*unpinned.route.as_segment(controller.band()), unpinned.level());
    let subcontroller = controller.subcontroller(segment.from, level, token)?;
    let (automaton, goal) = (&subcontroller.planner.automaton, &subcontroller.goal);
    let planner =
        Planner::new(pinned(automaton, segment, pins), controller.objective(), cache, token)?;
    let mut schedule = unpinned.clone();
    if !pins.is_empty() {
        let found = planner.best_of(&[0], level, goal, token)?.and_then(|found| {
            let route = match &unpinned.route.legs[..] {
                [only] => {
                    Route::along(only.segment, found.route.order(), found.route.target.clone())
                }
                legs => Route { legs: legs.to_vec(), target: found.route.target.clone() },
            };
            Schedule::checked(automaton, route, level, &found.delays())
        });
        schedule = found
            .ok_or_else(|| Refusal::Loses("no safe schedule has these pinned times".into()))?;
    }
    let mut found: Vec<(Transition, Interval, bool)> = Vec::new();
    for target in planner.targets(0, level, goal) {
        firing_times(&planner, &target, level, &mut found, token)?;
    }
    found.stable_sort_by_key(|(transition, ..)| *transition);
    let windows =
        Transition::all_of(&schedule).zip(&schedule.run.phases).map(|(transition, phase)| {
            let ranges = &found[found.partition_point(|range| range.0 < transition)
                ..found.partition_point(|range| range.0 <= transition)];
            Window {
                transition,
                times: ranges.iter().map(|(_, times, _)| times.clone()).collect(),
                endless: ranges.iter().any(|(.., endless)| *endless),
                best: phase.end(),
                switches: transition.switches(segment),
            }
        });
    Ok(Permissive { windows: windows.collect(), schedule })
}

/// Where what can be reached from `level` meets what can still get to `target`.
fn firing_times(
    planner: &Planner,
    target: &Interval,
    level: &Rational,
    found: &mut Vec<(Transition, Interval, bool)>,
    token: &CancelToken,
) -> Result<(), Stop> {
    let safe = planner.safe_delays(0, None, target, token)?;
    let elimination =
        Elimination::new(&safe.interleavings, 0, token).within(&planner.automaton.bounds);
    let time = FIRST_CLOCK + safe.interleavings.clocks - 1;
    let note = |node: usize, edge: usize, reached: &Polyhedron| {
        let path = safe.interleavings.nodes[node].edges[edge].next.map_or(0, |(path, _)| path);
        let transition = Transition { path, step: safe.interleavings.nodes[node].position[path] };
        for ready in safe.coreachable.ready[node][edge].pieces() {
            let mut both = reached.clone();
            both.intersect(ready, token)?;
            let times = Interval::spanning(
                both.vertices().into_iter().map(|mut vertex| vertex.swap_remove(time - 1)),
            );
            found.extend(times.map(|times| (transition, times, both.range(time).is_none())));
        }
        Ok(())
    };
    elimination.forward(elimination.start_at(level), |_, _| Ok(()), note).map(drop)
}
