//! Where a play stands: the plans that are done, what is fixed of the present one, and the moment
//! that the window shows.

use std::sync::Arc;

use super::moves::{TraceLine, Turn};
use super::played_plan::{Outcome, PlayedPlan};
use crate::math::{Interval, Rational};
use crate::model::{Automaton, Origin};
use crate::verify::replay::{Leg, Phase, Replay, replay, replay_so_far};

/// A move of the user's with Seta's answer, or what comes before the user's first move.
#[derive(Clone)]
pub struct Round {
    /// The lines that it adds to the trace.
    pub entries: Vec<TraceLine>,
    /// The position after it.
    pub position: Position,
}

/// The moment of a play that the window shows.
#[derive(Clone, Debug, Default)]
pub struct Now {
    /// The time since the play began.
    pub time: Rational,
    /// The state that the run is at, or has last left.
    pub state: usize,
    /// The segment under way, and the step of each of its paths. It is `None` at a state.
    pub steps: Option<(usize, Vec<usize>)>,
    /// The true level, or its range while the noise is not known.
    pub levels: Interval,
    /// The range of the level's rate.
    pub rate: Interval,
    /// The time already spent in these steps.
    pub waited: Rational,
    pub clocks: Vec<Rational>,
    /// Whether any action runs.
    pub is_on: bool,
}

#[derive(Clone)]
pub struct Position {
    pub turn: Turn,
    /// Whether the controller can still keep the bounds for ever.
    pub wins: bool,
    pub now: Now,
    /// The plans that are done. All positions of a play share them.
    pub(super) past: Arc<Vec<Arc<PlayedPlan>>>,
    /// The time at which the present plan began.
    pub(super) plan_start: Rational,
    /// The state at which the present plan began.
    pub(super) state: usize,
    /// The true level at which the present plan began.
    pub(super) level: Rational,
    /// The readings that the last plan aimed at, if the controller remembers them.
    pub(super) aim: Option<Interval>,
    /// What the controller takes that level to be, once it has been read.
    pub(super) estimate: Option<Rational>,
    /// The segment that the environment has picked, if it has.
    pub(super) given: Option<usize>,
    /// The segments of the present plan so far.
    pub(super) legs: Vec<Leg>,
    /// One delay for each transition that has fired, and one more while a segment is under way.
    pub(super) delays: Vec<Rational>,
    /// Whether the last of the `legs` is still to be completed.
    pub(super) is_under_way: bool,
    /// What the environment has picked for the present plan.
    pub(super) picks: Vec<Rational>,
}

impl Position {
    /// The position before the level is read. The referee has yet to work out its turn.
    pub(super) fn before_reading(state: usize, level: Rational) -> Self {
        Self {
            turn: Turn::Take(Vec::new()),
            wins: true,
            now: Now::default(),
            past: Arc::default(),
            plan_start: Rational::ZERO,
            state,
            level,
            aim: None,
            estimate: None,
            given: None,
            legs: Vec::new(),
            delays: Vec::new(),
            is_under_way: false,
            picks: Vec::new(),
        }
    }

    /// How many plans are done.
    pub fn plans(&self) -> usize {
        self.past.len()
    }

    pub(super) fn origin(&self) -> Origin {
        Origin { state: self.state, given: self.given }
    }

    /// The present plan, or `None` until a segment is taken.
    pub(super) fn plan(&self, automaton: &Automaton) -> Option<PlayedPlan> {
        if self.legs.is_empty() {
            return None;
        }
        let estimate = self.estimate.as_ref()?;
        let run = if self.is_under_way {
            replay_so_far(automaton, &self.legs, estimate, &self.delays)
        } else {
            replay(automaton, &self.legs, estimate, &self.delays).ok()?
        };
        Some(PlayedPlan { run, level: self.level.clone(), picks: self.picks.clone() })
    }

    /// The state at which the segments that were taken end.
    pub(super) fn heading_for(&self, automaton: &Automaton) -> usize {
        self.legs.last().map_or(self.state, |leg| automaton.segments[leg.segment].to)
    }

    /// Sets `now`. Once the environment picks, that is as far as the true level is `revealed`.
    /// Until then, it is the end of what the controller has fixed.
    pub(super) fn show(
        &mut self,
        automaton: &Automaton,
        plan: Option<&PlayedPlan>,
        revealed: Option<&Outcome>,
    ) {
        let at_state = |time: Rational, levels: Interval| Now {
            time,
            state: self.heading_for(automaton),
            levels,
            clocks: clocks_after(automaton, &[]),
            ..Now::default()
        };
        self.now = match plan {
            None => at_state(self.plan_start.clone(), Interval::point(self.level.clone())),
            Some(PlayedPlan { run, .. }) if revealed.is_none() && !self.is_under_way => {
                at_state(&self.plan_start + run.duration(), run.end.clone())
            }
            Some(plan) => self.within_segment(automaton, &plan.run, revealed),
        };
    }

    fn within_segment(
        &self,
        automaton: &Automaton,
        run: &Replay,
        revealed: Option<&Outcome>,
    ) -> Now {
        let (phases, levels) = match revealed {
            None => (run.phases.clone(), run.end.clone()),
            Some(outcome) => {
                let mut phases = run.phases[..=outcome.phase].to_vec();
                if !outcome.has_waited {
                    phases[outcome.phase].delay = Rational::ZERO;
                }
                (phases, Interval::point(outcome.level.clone()))
            }
        };
        let phase = &phases[phases.len() - 1];
        Now {
            time: &self.plan_start + phase.end(),
            state: automaton.segments[phase.segment].from,
            steps: Some((phase.segment, phase.position.clone())),
            levels,
            rate: phase.rate.range.clone(),
            waited: phase.delay.clone(),
            clocks: clocks_after(automaton, &phases),
            is_on: !phase.actions(automaton).is_empty(),
        }
    }
}

/// What the clocks show after these phases, with the last one's wait but without its transition.
fn clocks_after(automaton: &Automaton, phases: &[Phase]) -> Vec<Rational> {
    let mut clocks = vec![Rational::ZERO; automaton.clocks.len()];
    for (index, phase) in phases.iter().enumerate() {
        for clock in &mut clocks {
            *clock += &phase.delay;
        }
        if index + 1 == phases.len() {
            break;
        }
        match phase.mover.and_then(|path| phase.steps(automaton).nth(path)) {
            Some(fired) => {
                for &clock in &fired.reset {
                    clocks[clock] = Rational::ZERO;
                }
            }
            // The end of a segment resets all clocks.
            None => clocks.fill(Rational::ZERO),
        }
    }
    clocks
}
