//! Reads from a replay when each action is on. Schedules and timetables are shown like this; the
//! checker does not need it.

use super::outcome::Replay;
use crate::math::{Rational, Sort};
use crate::model::Automaton;

/// A period in which an action is on.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity<'a> {
    pub action: &'a str,
    pub on: Rational,
    pub off: Rational,
}

impl Replay {
    /// One activity for each action of each step, also of steps that take no time. They are listed
    /// leg by leg and then path by path, with times from the start of the plan.
    pub fn activities<'a>(&self, automaton: &'a Automaton) -> Vec<Activity<'a>> {
        let mut activities = Vec::new();
        for leg in self.phases.split_inclusive(|phase| phase.mover.is_none()) {
            for (index, path) in automaton.segments[leg[0].segment].paths.iter().enumerate() {
                // A path stays in one step for several phases while the other paths move.
                for stay in leg.chunk_by(|a, b| a.position[index] == b.position[index]) {
                    let (first, last) = (&stay[0], &stay[stay.len() - 1]);
                    for action in &path.steps[first.position[index]].actions {
                        activities.push(Activity {
                            action,
                            on: first.start.clone(),
                            off: last.end(),
                        });
                    }
                }
            }
        }
        activities
    }

    /// The uninterrupted runs of each action, in the order in which they begin.
    pub fn runs<'a>(&self, automaton: &'a Automaton) -> Vec<Activity<'a>> {
        Activity::joined(self.activities(automaton))
    }
}

impl Activity<'_> {
    /// Drops the activities that take no time, merges those of one action that touch or overlap, and
    /// sorts the rest by their start.
    pub fn joined(mut runs: Vec<Self>) -> Vec<Self> {
        runs.retain(|run| run.on < run.off);
        runs.stable_sort_by(|a, b| (a.action, &a.on).cmp(&(b.action, &b.on)));
        runs.dedup_by(|later, earlier| {
            let continues = later.action == earlier.action && later.on <= earlier.off;
            if continues && later.off > earlier.off {
                earlier.off = later.off.clone();
            }
            continues
        });
        runs.stable_sort_by(|a, b| a.on.cmp(&b.on));
        runs
    }
}
