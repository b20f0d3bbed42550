//! Plans for levels outside a table: the plan at the table's edge, with its switches moved so
//! that it ends where it would have from the edge, or as near to that as the clocks allow.
//!
//! They keep every clock constraint, and so gaps and numbers of starts. The level on the way lies
//! between that of the edge's own plan and as far from it as it started. Nothing more is proved.

use std::collections::HashMap;

use crate::control::schedule::{Piece, Schedule};
use crate::math::{IntervalSet, Rational, blend};
use crate::model::Automaton;
use crate::model::automaton::Side;
use crate::verify::replay::Phase;

/// Levels next to the edge or to the stage before, with delays to interpolate between.
pub struct Stage<'a> {
    /// The plan at the table's edge, whose route it takes.
    pub edge: &'a Schedule,
    /// Rising.
    pub levels: [Rational; 2],
    pub delays: [Vec<Rational>; 2],
    /// Whether it only moves switches that the edge's plan makes anyway.
    pub is_gentle: bool,
}

/// A bound on the time from one transition to a later one. Transition 0 is the plan's start.
struct Limit {
    since: usize,
    until: usize,
    side: Side,
    value: Rational,
}

/// Beyond each end of what the pieces cover, up to half way to the next interval.
pub fn ways_back<'a>(automaton: &Automaton, pieces: &[&'a Piece]) -> Vec<Stage<'a>> {
    let mut plans: HashMap<&Rational, &Schedule> = HashMap::new();
    for end in pieces.iter().flat_map(|piece| [&piece.from, &piece.to]) {
        plans.entry(end.level()).or_insert(end);
    }
    let covered: IntervalSet = pieces.iter().map(|piece| piece.levels()).collect();
    let ends: Vec<&Rational> = covered.intervals().iter().flat_map(|it| [&it.lo, &it.hi]).collect();
    let beyond = |(index, level): (usize, &&Rational)| {
        let below = index.is_multiple_of(2);
        let neighbour = ends.get(if below { index.wrapping_sub(1) } else { index + 1 });
        let reach = neighbour.map(|other| (level.midpoint(other) - *level).abs());
        stages(automaton, plans[level], below, reach.as_ref())
    };
    ends.iter().enumerate().flat_map(beyond).collect()
}

/// The stages beyond `edge`, `below` it or above, and no farther than `reach` if that is given.
fn stages<'a>(
    automaton: &Automaton,
    edge: &'a Schedule,
    below: bool,
    reach: Option<&Rational>,
) -> Vec<Stage<'a>> {
    let phases = &edge.run.phases;
    let limits = limits(automaton, phases);
    let mut touching: Vec<Vec<&Limit>> = vec![Vec::new(); phases.len() + 1];
    for limit in &limits {
        [limit.since, limit.until].into_iter().for_each(|end| touching[end].push(limit));
    }
    let mut times: Vec<Rational> = phases.iter().map(|phase| phase.start.clone()).collect();
    times.push(edge.run.duration());
    let delays = |times: &[Rational]| times.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
    let rate =
        |phase: usize| phases.get(phase).map_or(Rational::ZERO, |at| at.rate.nominal.clone());
    let level = |away: &Rational| if below { edge.level() - away } else { edge.level() + away };
    let (mut stages, mut made_up) = (Vec::<Stage>::new(), Rational::ZERO);
    for is_gentle in [true, false] {
        let (before, mut gained): (Vec<Rational>, Rational) = (delays(&times), Rational::ZERO);
        for transition in 1..times.len() {
            let gain = rate(transition - 1) - rate(transition);
            let later = gain.is_positive() == below;
            let grows = phases.get(if later { transition - 1 } else { transition });
            if gain.is_zero() || (is_gentle && grows.is_none_or(|phase| phase.delay.is_zero())) {
                continue;
            }
            let room = room(&touching[transition], &times, transition, later).unwrap_or_default();
            gained += gain.abs() * &room;
            times[transition] += if later { room } else { -room };
        }
        let used = reach.map_or(gained.clone(), |reach| (reach - &made_up).min(gained.clone()));
        if used.is_positive() {
            let after: Vec<Rational> = delays(&times);
            let after = blend(&before, &after, &(&used / &gained));
            let (mut levels, mut delays) =
                ([level(&made_up), level(&(&made_up + &used))], [before, after]);
            if below {
                levels.reverse();
                delays.reverse();
            }
            stages.push(Stage { edge, levels, delays, is_gentle });
            made_up += used;
        }
    }
    stages
}

/// How far one transition can move while all others stay; `None` if nothing limits it.
fn room(limits: &[&Limit], times: &[Rational], transition: usize, later: bool) -> Option<Rational> {
    let slack = |limit: &&Limit| {
        let lengthens = (limit.until == transition) == later;
        let length = &times[limit.until] - &times[limit.since];
        (lengthens == (limit.side == Side::AtMost)).then(|| (&limit.value - length).abs())
    };
    limits.iter().filter_map(slack).min()
}

/// All that the clocks ask of the phases' times.
fn limits(automaton: &Automaton, phases: &[Phase]) -> Vec<Limit> {
    let mut limits: Vec<Limit> = Vec::new();
    let mut last_reset = vec![0; automaton.clocks.len()];
    for (start, phase) in phases.iter().enumerate() {
        let end = start + 1;
        limits.push(Limit { since: start, until: end, side: Side::AtLeast, value: Rational::ZERO });
        let invariants = phase.steps(automaton).flat_map(|step| &step.invariant);
        let guards = phase.fired_steps(automaton).flat_map(|step| &step.guard);
        let checks = invariants.flat_map(|bound| [(bound, start), (bound, end)]);
        for (bound, until) in checks.chain(guards.map(|bound| (bound, end))) {
            let (since, side, value) = (last_reset[bound.clock], bound.side, bound.value.clone());
            limits.extend((since < until).then_some(Limit { since, until, side, value }));
        }
        match phase.mover {
            None => last_reset.fill(end),
            Some(_) => phase
                .fired_steps(automaton)
                .flat_map(|step| &step.reset)
                .for_each(|&clock| last_reset[clock] = end),
        }
    }
    limits
}
