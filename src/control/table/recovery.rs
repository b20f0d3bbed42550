//! Recovery plans, for levels outside a table.
//!
//! A recovery plan is the plan at the table's edge, with its switches moved so that it ends where it
//! would have from the edge, or as near to that as the clocks allow. For example, from 2 l below the
//! edge, a pump that adds 1 l/s is stopped 2 s later.
//!
//! These plans keep every clock constraint, and so gaps and numbers of starts. On the way, the level
//! is never farther from that of the edge's plan than it was at the start. Nothing more is proved.

use std::collections::HashMap;

use crate::control::schedule::{Piece, Schedule};
use crate::math::{IntervalSet, Rational, blend};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Side};
use crate::verify::replay::Phase;

/// A range of levels next to the table's edge or to the range before, with its recovery plans.
pub struct RecoveryRange<'a> {
    /// The plan at the table's edge, whose route they take.
    pub edge: &'a Schedule,
    /// The lowest and the highest level of the range.
    pub levels: [Rational; 2],
    /// The delays at those two levels. In between they are interpolated.
    pub delays: [Vec<Rational>; 2],
    /// Whether they only move switches that the edge's plan makes anyway. Otherwise they may also give
    /// time to a step that it passes through in no time.
    pub moves_only_used_switches: bool,
}

/// On which side of the table's edge a level lies.
#[derive(Clone, Copy, PartialEq)]
enum Outside {
    Below,
    Above,
}

/// The recovery plans beyond each end of what the pieces cover, up to half way to the next interval.
pub fn recovery_plans<'a>(automaton: &Automaton, pieces: &[&'a Piece]) -> Vec<RecoveryRange<'a>> {
    let mut plan_at: HashMap<&Rational, &Schedule> = HashMap::new();
    for end in pieces.iter().flat_map(|piece| [&piece.from, &piece.to]) {
        plan_at.entry(end.level()).or_insert(end);
    }
    let covered: IntervalSet = pieces.iter().map(|piece| piece.levels()).collect();
    let intervals = covered.intervals();
    let mut ranges = Vec::new();
    for (index, interval) in intervals.iter().enumerate() {
        let next_below = intervals[..index].last().map(|other| &other.hi);
        let next_above = intervals.get(index + 1).map(|other| &other.lo);
        for (side, edge, neighbour) in
            [(Outside::Below, &interval.lo, next_below), (Outside::Above, &interval.hi, next_above)]
        {
            let reach = neighbour.map(|other| (edge.midpoint(other) - edge).abs());
            ranges.extend(ranges_beyond(automaton, plan_at[edge], side, reach.as_ref()));
        }
    }
    ranges
}

/// Up to two ranges on one side of `edge`, which go no farther from it than `reach` if that is given.
/// The nearer one only moves switches that are made anyway.
fn ranges_beyond<'a>(
    automaton: &Automaton,
    edge: &'a Schedule,
    side: Outside,
    reach: Option<&Rational>,
) -> Vec<RecoveryRange<'a>> {
    let mut timing = Timing::new(automaton, edge);
    let mut ranges = Vec::new();
    // How far from the edge the ranges so far have got.
    let mut near = Rational::ZERO;
    for moves_only_used_switches in [true, false] {
        let near_delays = timing.delays();
        let made_up = timing.move_switches(side, moves_only_used_switches);
        let width = match reach {
            Some(reach) => (reach - &near).min(made_up.clone()),
            None => made_up.clone(),
        };
        if !width.is_positive() {
            continue;
        }
        let far = &near + &width;
        let far_delays = blend(&near_delays, &timing.delays(), &(&width / &made_up));
        let level = edge.level();
        let (levels, delays) = match side {
            Outside::Below => ([level - &far, level - &near], [far_delays, near_delays]),
            Outside::Above => ([level + &near, level + &far], [near_delays, far_delays]),
        };
        ranges.push(RecoveryRange { edge, levels, delays, moves_only_used_switches });
        near = far;
    }
    ranges
}

/// A bound on the time from one transition to a later one.
#[derive(Clone)]
struct TimeConstraint {
    since: usize,
    until: usize,
    side: Side,
    value: Rational,
}

/// The times of a plan's transitions, while they are being moved. Transition 0 is the plan's start,
/// and transition `i` ends phase `i - 1`.
struct Timing<'a> {
    phases: &'a [Phase],
    times: Vec<Rational>,
    /// For each transition, the constraints that begin or end at it.
    constraints: Vec<Vec<TimeConstraint>>,
}

impl<'a> Timing<'a> {
    fn new(automaton: &Automaton, plan: &'a Schedule) -> Self {
        let phases = &plan.run.phases[..];
        let mut times: Vec<Rational> = phases.iter().map(|phase| phase.start.clone()).collect();
        times.push(plan.run.duration());
        let mut constraints = vec![Vec::new(); times.len()];
        for constraint in time_constraints(automaton, phases) {
            constraints[constraint.since].push(constraint.clone());
            constraints[constraint.until].push(constraint);
        }
        Self { phases, times, constraints }
    }

    fn delays(&self) -> Vec<Rational> {
        self.times.windows(2).map(|pair| &pair[1] - &pair[0]).collect()
    }

    /// The nominal rate in a phase, or zero after the plan's end.
    fn rate(&self, phase: usize) -> Rational {
        self.phases.get(phase).map_or(Rational::ZERO, |phase| phase.rate.nominal.clone())
    }

    /// Moves each transition in turn, as far as it can go in the direction that brings the level back.
    /// Returns how much level that makes up. With `only_used_phases`, a phase that takes no time in
    /// the edge's plan is not lengthened.
    fn move_switches(&mut self, side: Outside, only_used_phases: bool) -> Rational {
        let mut made_up = Rational::ZERO;
        for transition in 1..self.times.len() {
            // Putting the transition off by one unit of time raises the final level by this much.
            let gain = self.rate(transition - 1) - self.rate(transition);
            let is_put_off = gain.is_positive() == (side == Outside::Below);
            let lengthened = if is_put_off { transition - 1 } else { transition };
            let is_used = self.phases.get(lengthened).is_some_and(|phase| !phase.delay.is_zero());
            if gain.is_zero() || (only_used_phases && !is_used) {
                continue;
            }
            // A transition that nothing limits has no farthest time to interpolate to, so it stays.
            let room = self.room(transition, is_put_off).unwrap_or_default();
            made_up += gain.abs() * &room;
            self.times[transition] += if is_put_off { room } else { -room };
        }
        made_up
    }

    /// How far one transition can move while all others stay. It is `None` if nothing limits it.
    fn room(&self, transition: usize, is_put_off: bool) -> Option<Rational> {
        let opposes = |constraint: &&TimeConstraint| {
            let is_lengthened = (constraint.until == transition) == is_put_off;
            is_lengthened == (constraint.side == Side::AtMost)
        };
        let slack = |constraint: &TimeConstraint| {
            let length = &self.times[constraint.until] - &self.times[constraint.since];
            (&constraint.value - length).abs()
        };
        self.constraints[transition].iter().filter(opposes).map(slack).min()
    }
}

/// The guards and invariants along the phases, as difference constraints on the transitions' times.
fn time_constraints(automaton: &Automaton, phases: &[Phase]) -> Vec<TimeConstraint> {
    let mut constraints: Vec<TimeConstraint> = Vec::new();
    let mut last_reset = vec![0; automaton.clocks.len()];
    for (start, phase) in phases.iter().enumerate() {
        let end = start + 1;
        // No delay is negative.
        constraints.push(TimeConstraint {
            since: start,
            until: end,
            side: Side::AtLeast,
            value: Rational::ZERO,
        });
        let mut require = |bound: &ClockBound, until: usize| {
            let since = last_reset[bound.clock];
            if since < until {
                let value = bound.value.clone();
                constraints.push(TimeConstraint { since, until, side: bound.side, value });
            }
        };
        for bound in phase.steps(automaton).flat_map(|step| &step.invariant) {
            require(bound, start);
            require(bound, end);
        }
        for bound in phase.fired_steps(automaton).flat_map(|step| &step.guard) {
            require(bound, end);
        }
        if phase.mover.is_none() {
            // The end of a segment resets all clocks.
            last_reset.fill(end);
        } else {
            for &clock in phase.fired_steps(automaton).flat_map(|step| &step.reset) {
                last_reset[clock] = end;
            }
        }
    }
    constraints
}
