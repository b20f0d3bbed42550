//! Follows one plan exactly, under all noise at once, and notes every constraint that it can break.
//!
//! A plan is a list of [`Leg`]s from one reading of the level to the next, with a delay before each
//! transition. The delays are fixed before any noise is known, so the clocks are certain, and only
//! the level is not. It is followed by interval arithmetic, which is exact here: the level grows with
//! the start level and with every rate and update, also where it spills. So the run with the least of
//! each is the lowest at all times, and the run with the greatest is the highest.
//!
//! During a wait, those two levels and all clocks are monotone. It is therefore enough to test the
//! invariants and the bounds at both ends of each wait, and the bounds again after each update.
//!
//! The checker trusts this file, which uses nothing from the solver. The optimiser and the simulation
//! use it too. `outcome` has the types of the result, and `activity` reads switching times from it.

mod activity;
mod outcome;

pub use activity::Activity;
pub use outcome::{Leg, Phase, Replay};

use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Segment, Side, Step, StepBounds};

/// Why some legs and delays do not describe a run at all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Misfit {
    #[error("there is no segment to follow")]
    NoLeg,
    #[error("`{segment}` needs {needed} delays, not {given}")]
    DelayCount { segment: String, needed: usize, given: usize },
    #[error("the firing order does not fit the paths of `{0}`")]
    Order(String),
    #[error("`{0}` does not start at an unread state in which the segment before it ends")]
    Disjoint(String),
}

/// Follows the legs with one delay for each transition, from every level that `estimate` allows.
///
/// If the result has no faults, no noise and no sensor error breaks a constraint or a bound.
pub fn replay(
    automaton: &Automaton,
    legs: &[Leg],
    estimate: &Rational,
    delays: &[Rational],
) -> Result<Replay, Misfit> {
    let end_state = check_fit(automaton, legs, delays.len())?;
    let end_state = &automaton.states[end_state];
    let mut run = follow_legs(automaton, legs, estimate, delays, Ending::Fired);
    let sensor = &automaton.sensor;
    run.next = match &end_state.unread {
        // The narrowest aim from which every end level is at most the sensor's error away.
        None if end_state.remembers => {
            let lo = &run.end.lo + sensor;
            Interval { hi: (&run.end.hi - sensor).max(lo.clone()), lo }
        }
        None => Interval { lo: &run.end.lo - sensor, hi: &run.end.hi + sensor },
        Some(allowed_spread) => {
            if !automaton.spill && run.end.width() > *allowed_spread {
                let cause = "the level can spread further than the unread state allows";
                run.faults.push((delays.len() - 1, cause.into()));
            }
            Interval::point(run.end.lo.clone())
        }
    };
    Ok(run)
}

/// As `replay`, for a plan that is under way. Its last leg has an order only as far as it has come,
/// and its last delay is a wait that no transition has ended yet. The legs and delays must fit, and
/// the result's `next` means nothing. The checker does not use this.
pub fn replay_so_far(
    automaton: &Automaton,
    legs: &[Leg],
    estimate: &Rational,
    delays: &[Rational],
) -> Replay {
    follow_legs(automaton, legs, estimate, delays, Ending::StillWaiting)
}

/// What comes after the last delay of a leg.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// The last transitions of all its paths fire together.
    Fired,
    StillWaiting,
}

/// Checks that the legs form a path on which no reading is skipped, that each order fires every
/// inner transition once, and that there is one delay for each transition. Returns the last state.
fn check_fit(automaton: &Automaton, legs: &[Leg], delay_count: usize) -> Result<usize, Misfit> {
    let segments = || legs.iter().map(|leg| &automaton.segments[leg.segment]);
    let first = segments().next().ok_or(Misfit::NoLeg)?;
    let needed: usize = segments().map(|segment| inner_transitions(segment) + 1).sum();
    if delay_count != needed {
        return Err(Misfit::DelayCount { segment: first.name.clone(), needed, given: delay_count });
    }
    let mut state = first.from;
    for (index, (leg, segment)) in legs.iter().zip(segments()).enumerate() {
        if !order_fits(&leg.order, segment) {
            return Err(Misfit::Order(segment.name.clone()));
        }
        if segment.from != state || (index > 0 && automaton.is_read(state)) {
            return Err(Misfit::Disjoint(segment.name.clone()));
        }
        state = segment.to;
    }
    Ok(state)
}

/// The number of transitions in all paths, apart from the joint last one.
fn inner_transitions(segment: &Segment) -> usize {
    segment.paths.iter().map(|path| path.steps.len() - 1).sum()
}

/// Whether the order brings every path exactly to its last step, and names nothing else.
fn order_fits(order: &[usize], segment: &Segment) -> bool {
    let firings = |path: usize| order.iter().filter(|&&mover| mover == path).count();
    let mut paths = segment.paths.iter().enumerate();
    order.len() == inner_transitions(segment)
        && paths.all(|(index, path)| firings(index) + 1 == path.steps.len())
}

/// Follows all legs from the levels that `estimate` allows. `ending` applies to the last leg.
fn follow_legs(
    automaton: &Automaton,
    legs: &[Leg],
    estimate: &Rational,
    delays: &[Rational],
    ending: Ending,
) -> Replay {
    let start_state = automaton.segments[legs[0].segment].from;
    let mut levels =
        Interval::point(estimate.clone()).plus(&automaton.estimation_error(start_state));
    let mut nominal = levels.midpoint();
    if automaton.spill {
        // A reading can lie above the capacity, but a level cannot.
        for level in [&mut levels.lo, &mut levels.hi, &mut nominal] {
            if *level > automaton.bounds.hi {
                level.clone_from(&automaton.bounds.hi);
            }
        }
    }
    let mut run = Replay {
        estimate: estimate.clone(),
        phases: Vec::with_capacity(delays.len()),
        end: levels,
        next: Interval::default(),
        nominal_end: nominal,
        faults: Vec::new(),
    };
    for (index, leg) in legs.iter().enumerate() {
        let first_delay = run.phases.len();
        let leg_delays = &delays[first_delay..=first_delay + leg.order.len()];
        let leg_ending = if index + 1 == legs.len() { ending } else { Ending::Fired };
        follow_leg(automaton, leg, leg_delays, leg_ending, &mut run);
    }
    run
}

/// Appends one phase to `run` for each delay, and notes the first fault of each phase.
fn follow_leg(
    automaton: &Automaton,
    leg: &Leg,
    delays: &[Rational],
    ending: Ending,
    run: &mut Replay,
) {
    debug_assert_eq!(delays.len(), leg.order.len() + 1, "a leg has one delay for each transition");
    let paths = &automaton.segments[leg.segment].paths;
    let mut position = vec![0; paths.len()];
    let mut clocks = vec![Rational::ZERO; automaton.clocks.len()];
    for (index, delay) in delays.iter().enumerate() {
        let mover = leg.order.get(index).copied();
        let steps: Vec<&Step> =
            paths.iter().zip(&position).map(|(path, &step)| &path.steps[step]).collect();
        let fired: &[&Step] = match (mover, ending) {
            (Some(path), _) => &steps[path..=path],
            (None, Ending::Fired) => &steps,
            (None, Ending::StillWaiting) => &[],
        };
        let phase = Phase {
            segment: leg.segment,
            position: position.clone(),
            mover,
            start: run.duration(),
            delay: delay.clone(),
            rate: steps.iter().map(|step| &step.rate).sum(),
            update: fired.iter().map(|step| &step.update).sum(),
            levels: run.end.clone(),
            nominal: run.nominal_end.clone(),
            cost: steps.iter().map(|step| &step.cost).sum(),
            fee: fired.iter().map(|step| &step.fee).sum(),
            bounds: StepBounds::of_all(&steps),
            capacity: automaton.spill.then(|| automaton.bounds.hi.clone()),
        };

        let clock_fault = wait(automaton, &mut clocks, delay, &steps, fired);
        let after_waiting = phase.levels_after_waiting();
        run.end = phase.all_kept(after_waiting.plus(&phase.update));
        run.nominal_end = phase.nominal_after_transition();
        let fault =
            clock_fault.or_else(|| level_fault(automaton, &phase, &after_waiting, &run.end));
        if let Some(cause) = fault {
            run.faults.push((run.phases.len(), cause));
        }

        for &clock in fired.iter().flat_map(|step| &step.reset) {
            clocks[clock] = Rational::ZERO;
        }
        if let Some(path) = mover {
            position[path] += 1;
        }
        run.phases.push(phase);
    }
}

/// Advances the clocks by `delay`, and describes the first rule of timing that this breaks, if any.
/// The invariants of the current `steps` must hold before and after, and the guards of the `fired`
/// steps after.
fn wait(
    automaton: &Automaton,
    clocks: &mut [Rational],
    delay: &Rational,
    steps: &[&Step],
    fired: &[&Step],
) -> Option<String> {
    let invariants = || steps.iter().flat_map(|step| &step.invariant);
    let guards = fired.iter().flat_map(|step| &step.guard);
    let fault_on_entry = missed_constraint(automaton, "invariant", invariants(), clocks);
    for clock in clocks.iter_mut() {
        *clock += delay;
    }
    if delay.is_negative() {
        return Some(format!("the delay {} is negative", delay.readable()));
    }
    fault_on_entry
        .or_else(|| missed_constraint(automaton, "invariant", invariants(), clocks))
        .or_else(|| missed_constraint(automaton, "guard", guards, clocks))
}

/// Describes the first of the `constraints` that the clocks miss, if any. `noun` says what they are.
fn missed_constraint<'a>(
    automaton: &Automaton,
    noun: &str,
    mut constraints: impl Iterator<Item = &'a ClockBound>,
    clocks: &[Rational],
) -> Option<String> {
    let missed = constraints.find(|constraint| !constraint.admits(&clocks[constraint.clock]))?;
    let clock = &automaton.clocks[missed.clock];
    let relation = match missed.side {
        Side::AtMost => "<=",
        Side::AtLeast => ">=",
    };
    let distance = (&clocks[missed.clock] - &missed.value).abs();
    Some(format!(
        "the {noun} {clock} {relation} {} is missed by {}",
        missed.value.exact_text(),
        distance.readable()
    ))
}

/// Describes the first bound that the level can break in the phase, if any. The steps' own bounds
/// hold during the wait, and only the model's after the update.
fn level_fault(
    automaton: &Automaton,
    phase: &Phase,
    after_waiting: &Interval,
    after_update: &Interval,
) -> Option<String> {
    let while_waiting = phase.bounds.within(&automaton.bounds);
    broken_bound(&while_waiting, &phase.levels)
        .or_else(|| broken_bound(&while_waiting, after_waiting))
        .or_else(|| broken_bound(&automaton.bounds, after_update))
}

/// Describes how `levels` reach beyond `bounds`, if they do.
fn broken_bound(bounds: &Interval, levels: &Interval) -> Option<String> {
    if levels.lo < bounds.lo {
        let shortfall = &bounds.lo - &levels.lo;
        Some(format!("the level can fall {} below the lower bound", shortfall.readable()))
    } else if levels.hi > bounds.hi {
        let excess = &levels.hi - &bounds.hi;
        Some(format!("the level can rise {} above the upper bound", excess.readable()))
    } else {
        None
    }
}
