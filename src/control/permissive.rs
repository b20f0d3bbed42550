//! All safe times for each transition, and how they narrow when some are pinned.

use super::planner::{Planner, Schedule};
use super::replay::Phase;
use super::{Controller, Refusal};
use crate::math::{Interval, IntervalSet, Polyhedron, Rational, Stop, Token};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Segment, Side};
use crate::solve::Cache;
use crate::solve::sweep::{FIRST_CLOCK, Sweep};

/// The transition that leaves a step. The joint last transition counts as path 0's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Transition {
    pub path: usize,
    pub step: usize,
}

impl Transition {
    pub fn ending(phase: &Phase) -> Self {
        let path = phase.mover.unwrap_or(0);
        Self { path, step: phase.position[path] }
    }

    /// The actions of the steps before and after it.
    pub fn actions(self, segment: &Segment) -> [Option<&String>; 2] {
        [0, 1].map(|ahead| {
            segment.paths[self.path]
                .steps
                .get(self.step + ahead)
                .and_then(|step| step.action.as_ref())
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
    /// The actions that it ends and begins, such as `pump on`. Empty if it is no switch.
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
fn pinned(automaton: &Automaton, segment: usize, pins: &[Pin]) -> Automaton {
    let mut automaton =
        Automaton { segments: vec![automaton.segments[segment].clone()], ..automaton.clone() };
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

/// The windows of the segment that `unpinned` takes, from its level.
pub fn permissive(
    controller: &Controller,
    unpinned: &Schedule,
    pins: &[Pin],
    cache: &Cache,
    token: &Token,
) -> Result<Permissive, Refusal> {
    let (index, level) = (unpinned.route.segment, unpinned.level());
    let segment = &controller.band().segments[index];
    let (planner, goal) = controller.aim(segment.from, level, token)?;
    let planner =
        Planner::new(pinned(&planner.automaton, index, pins), planner.objective, cache, token)?;
    let mut schedule = unpinned.clone();
    if !pins.is_empty() {
        let found = planner.best(segment.from, level, &goal, token)?;
        schedule = found
            .ok_or_else(|| Refusal::Loses("no safe schedule has these pinned times".into()))?;
        schedule.route.segment = index;
    }
    let mut found: Vec<(Transition, Interval, bool)> = Vec::new();
    for target in planner.targets(0, level, &goal) {
        firing_times(&planner, &target, level, &mut found, token)?;
    }
    found.sort_by_key(|(transition, ..)| *transition);
    let windows = schedule.run.phases.iter().map(|phase| {
        let transition = Transition::ending(phase);
        let own = &found[found.partition_point(|own| own.0 < transition)
            ..found.partition_point(|own| own.0 <= transition)];
        let [ends, begins] = transition.actions(segment);
        let switches = [
            ends.map(|action| format!("{action} off")),
            begins.map(|action| format!("{action} on")),
        ];
        Window {
            transition,
            times: own.iter().map(|(_, times, _)| times.clone()).collect(),
            endless: own.iter().any(|(.., endless)| *endless),
            best: phase.end(),
            switches: if ends == begins {
                String::new()
            } else {
                switches.into_iter().flatten().collect::<Vec<String>>().join(", ")
            },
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
    token: &Token,
) -> Result<(), Stop> {
    let course = planner.course(0, None, target, token)?;
    let sweep = Sweep::new(&course.lattice, 0, token).within(&planner.automaton.bounds);
    let time = FIRST_CLOCK + course.lattice.clocks - 1;
    let note = |node: usize, edge: usize, reached: &Polyhedron| {
        let path = course.lattice.nodes[node].edges[edge].next.map_or(0, |(path, _)| path);
        let transition = Transition { path, step: course.lattice.nodes[node].position[path] };
        for ready in course.corridor.ready[node][edge].pieces() {
            let mut both = reached.clone();
            both.intersect(ready, token)?;
            let times = Interval::spanning(
                both.vertices().into_iter().map(|mut vertex| vertex.swap_remove(time - 1)),
            );
            found.extend(times.map(|times| (transition, times, both.range(time).is_none())));
        }
        Ok(())
    };
    sweep.forward(sweep.start_at(level), |_, _| Ok(()), note).map(drop)
}
