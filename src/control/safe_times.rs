//! The permissive strategy: all safe times for each transition, and how they narrow when the user
//! pins some.
//!
//! The segment gets one more clock, which is never reset and so tells the time. A pin is a guard on
//! that clock. A transition can fire at those times at which a state that is reachable from the start
//! level is also co-reachable, which means that the segment can be completed safely from it.

use std::collections::BTreeMap;

use super::controller::Controller;
use super::refusal::{LossCause, Refusal};
use super::schedule::{Route, Schedule};
use super::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Polyhedron, Rational, Stop};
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
    /// The transitions of `Route::as_segment`, in the order in which the schedule fires them.
    pub fn all_of(schedule: &Schedule) -> impl Iterator<Item = Self> {
        let is_one_segment = schedule.route.legs.len() == 1;
        schedule.run.phases.iter().enumerate().map(move |(index, phase)| {
            if is_one_segment {
                let path = phase.mover.unwrap_or(0);
                Self { path, step: phase.position[path] }
            } else {
                Self { path: 0, step: index }
            }
        })
    }

    /// The actions that it ends and begins, such as `pump on`. The text is empty if it is no switch.
    pub fn switches(self, segment: &Segment) -> String {
        let [before, after] = self.actions(segment);
        let ended = before.iter().filter(|action| !after.contains(action));
        let begun = after.iter().filter(|action| !before.contains(action));
        let mut switches: Vec<String> = ended.map(|action| format!("{action} off")).collect();
        switches.extend(begun.map(|action| format!("{action} on")));
        switches.join(", ")
    }

    /// The actions of the steps before and after it.
    pub fn actions(self, segment: &Segment) -> [&[String]; 2] {
        let steps = &segment.paths[self.path].steps;
        [self.step, self.step + 1]
            .map(|index| steps.get(index).map_or(&[][..], |step| &step.actions))
    }
}

/// A transition held to a time since the segment began.
pub type Pin = (Transition, Rational);

/// When one transition may fire.
#[derive(Clone, Debug, PartialEq)]
pub struct FiringWindow {
    pub transition: Transition,
    /// The times at which it can fire in some safe schedule.
    pub times: IntervalSet,
    /// Whether every time after the last of `times` is safe, too.
    pub endless: bool,
    /// When it fires in the best schedule.
    pub best: Rational,
    /// What it switches, in the words of `Transition::switches`.
    pub switches: String,
}

/// A plan, with the safe times of all its transitions.
#[derive(Clone, Debug, PartialEq)]
pub struct Permissive {
    /// The best schedule that respects the pins.
    pub schedule: Schedule,
    /// One for each transition, in the order in which `schedule` fires them.
    pub windows: Vec<FiringWindow>,
}

/// The safe times of one transition that have been found so far.
#[derive(Default)]
struct FiringTimes {
    ranges: Vec<Interval>,
    is_endless: bool,
}

/// The index of the only segment of an automaton that `with_pins` has made.
const PINNED_SEGMENT: usize = 0;

/// The automaton with this one segment, a last clock that tells the time, and the pins as guards.
fn with_pins(automaton: &Automaton, segment: &Segment, pins: &[Pin]) -> Automaton {
    let mut automaton = Automaton { segments: vec![segment.clone()], ..automaton.clone() };
    let clock = automaton.clocks.len();
    automaton.clocks.push("time".into());
    let paths = &mut automaton.segments[PINNED_SEGMENT].paths;
    // A clock is tracked only while something may still read it, so the last step must.
    if let Some(last) = paths[0].steps.last_mut() {
        last.guard.push(ClockBound { clock, side: Side::AtLeast, value: Rational::ZERO });
    }
    for (Transition { path, step }, time) in pins {
        if let Some(step) = paths.get_mut(*path).and_then(|path| path.steps.get_mut(*step)) {
            for side in [Side::AtLeast, Side::AtMost] {
                step.guard.push(ClockBound { clock, side, value: time.clone() });
            }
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
    let segment = unpinned.route.as_segment(controller.band());
    let level = unpinned.level();
    let subcontroller = controller.subcontroller(segment.from, level, token)?;
    let automaton = &subcontroller.planner.automaton;
    let pinned = with_pins(automaton, &segment, pins);
    let planner = Planner::new(pinned, controller.objective(), cache, token)?;

    let schedule = if pins.is_empty() {
        unpinned.clone()
    } else {
        planner
            .best_of(&[PINNED_SEGMENT], level, &subcontroller.goal, token)?
            .and_then(|best| on_original_segments(automaton, &unpinned.route, &best))
            .ok_or(Refusal::Loses(LossCause::UnsafePins))?
    };

    let mut safe_times: BTreeMap<Transition, FiringTimes> = BTreeMap::new();
    for target in planner.targets(PINNED_SEGMENT, level, &subcontroller.goal) {
        add_firing_times(&planner, &target, level, &mut safe_times, token)?;
    }
    let mut windows = Vec::new();
    for (transition, phase) in Transition::all_of(&schedule).zip(&schedule.run.phases) {
        let firing = safe_times.entry(transition).or_default();
        windows.push(FiringWindow {
            transition,
            times: firing.ranges.iter().cloned().collect(),
            endless: firing.is_endless,
            best: phase.end(),
            switches: transition.switches(&segment),
        });
    }
    Ok(Permissive { windows, schedule })
}

/// Carries a schedule of the pinned segment over to the `original` route, from which that was made.
fn on_original_segments(
    automaton: &Automaton,
    original: &Route,
    pinned: &Schedule,
) -> Option<Schedule> {
    let target = pinned.route.target.clone();
    let route = match &original.legs[..] {
        [only] => Route::along(only.segment, pinned.route.order(), target),
        // Several legs were joined into one path, so their order cannot have changed.
        legs => Route { legs: legs.to_vec(), target },
    };
    Schedule::checked(automaton, route, pinned.level(), &pinned.delays())
}

/// Adds the times at which each transition can fire on a safe run from `level` into `target`.
fn add_firing_times(
    planner: &Planner,
    target: &Interval,
    level: &Rational,
    safe_times: &mut BTreeMap<Transition, FiringTimes>,
    token: &CancelToken,
) -> Result<(), Stop> {
    let safe = planner.safe_delays(PINNED_SEGMENT, None, target, token)?;
    let graph = &safe.interleavings;
    let elimination = Elimination::new(graph, 0, token).within(&planner.automaton.bounds);
    let time_coordinate = FIRST_CLOCK + graph.clocks - 1;
    let at_edge = |node: usize, edge: usize, reachable: &Polyhedron| {
        let path = graph.nodes[node].edges[edge].mover().unwrap_or(0);
        let transition = Transition { path, step: graph.nodes[node].position[path] };
        for coreachable in safe.coreachable.ready[node][edge].pieces() {
            let mut both = reachable.clone();
            both.intersect(coreachable, token)?;
            // A vertex lacks coordinate 0, which is the constant 1.
            let time_of = |mut vertex: Vec<Rational>| vertex.swap_remove(time_coordinate - 1);
            if let Some(times) = Interval::spanning(both.vertices().into_iter().map(time_of)) {
                let firing = safe_times.entry(transition).or_default();
                firing.ranges.push(times);
                firing.is_endless |= both.range(time_coordinate).is_none();
            }
        }
        Ok(())
    };
    elimination.forward(elimination.start_at(level), |_, _| Ok(()), at_edge)?;
    Ok(())
}
