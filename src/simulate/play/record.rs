//! Turns a play into a [`Simulation`], so that it can be plotted like any other run.
//!
//! `ask` makes one after each round, so that the window can draw the play so far.

use super::moves::Turn;
use super::played_plan::{BrokenBound, Outcome, PlayedPlan};
use super::position::Position;
use crate::math::Rational;
use crate::model::{Amount, Automaton};
use crate::simulate::actuators::Actuators;
use crate::simulate::stretch::Stretch;
use crate::simulate::trace::Simulation;
use crate::verify::replay::Replay;

impl Position {
    /// The whole play so far. Unless no segment leaves the state, it has at least one stretch, if
    /// only one that takes no time.
    pub fn simulation(&self, automaton: &Automaton) -> Simulation {
        let actuators = Actuators::of(automaton);
        let start_level = self.past.first().map_or(&self.level, |plan| &plan.level).to_f64();
        let mut simulation = Simulation::starting_at(start_level);
        for plan in self.past.iter() {
            append(&mut simulation, &actuators, plan, &plan.run);
        }
        let past_stretches = simulation.stretches.len();
        let mut breach = None;
        if let Some(plan) = self.plan(automaton) {
            let outcome = plan.outcome(&automaton.bounds);
            append_present(&mut simulation, &actuators, &plan, &outcome);
            breach = outcome.breach;
        }

        // Only the true level ends a play, and not what another noise could have done.
        simulation.breach = None;
        if let (Turn::Over(_), Some(BrokenBound { side, bound })) = (&self.turn, breach) {
            simulation.end_at_breach(bound.to_f64(), side, past_stretches);
        }

        if simulation.stretches.is_empty()
            && let Some(segment) = automaton.edges().position(|(from, _)| from == self.state)
        {
            let position = vec![0; automaton.segments[segment].paths.len()];
            let start = Stretch { segment, position, ..Stretch::certain([start_level; 2]) };
            simulation.push(start, 0.0, None);
        }
        simulation
    }
}

/// Appends the present plan as far as its `outcome` reaches. If picks are missing, the rest is
/// appended too, and counted as unrevealed.
fn append_present(
    simulation: &mut Simulation,
    actuators: &Actuators,
    plan: &PlayedPlan,
    outcome: &Outcome,
) {
    let mut revealed = plan.run.clone();
    revealed.phases.truncate(outcome.phase + 1);
    if outcome.next_pick.is_none() {
        return append(simulation, actuators, plan, &revealed);
    }
    let last = &mut revealed.phases[outcome.phase];
    last.update = Amount::default();
    last.fee = Rational::ZERO;
    if !outcome.has_waited {
        last.delay = Rational::ZERO;
    }
    let mut only_revealed = simulation.clone();
    append(&mut only_revealed, actuators, plan, &revealed);
    append(simulation, actuators, plan, &plan.run);
    simulation.unrevealed = simulation.stretches.len() - only_revealed.stretches.len();
}

/// Appends `run`, which is the plan's own or its beginning. An amount that is not picked yet is
/// drawn at its nominal value.
fn append(simulation: &mut Simulation, actuators: &Actuators, plan: &PlayedPlan, run: &Replay) {
    let mut picks = plan.picks.iter();
    let pick = |amount: &Amount| {
        let picked = if amount.is_point() { None } else { picks.next() };
        picked.unwrap_or(&amount.nominal).clone()
    };
    simulation.follow(actuators, run, plan.level.clone(), &actuators.automaton.bounds, pick);
}
