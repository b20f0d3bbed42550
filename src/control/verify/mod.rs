//! Checks a strategy file by exact replay alone. It uses nothing from the solver.
//!
//! All constraints are linear in the reading and the delays. So if both ends of a piece are safe
//! and land in one interval of the table, every reading between them does, too. Under spill the
//! lowest level is concave instead, which is as good; nothing is then assumed of the highest.

mod file;
mod flaw;
mod standstill;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use rayon::prelude::*;

use super::replay::{Leg, Replay, replay};
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;
use file::{Exact, Piece, Sets};
pub use file::{STRATEGY_VERSION, StrategyFile, StrategyFileError};
pub use flaw::{Flaw, PieceFlaw};
use standstill::Instant;

/// What replay has shown of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Proof {
    /// For each state, the true levels from which the table is safe for ever.
    pub winning: Vec<IntervalSet>,
    /// For each state, the readings for which it has a plan.
    pub readings: Vec<IntervalSet>,
    /// Whether plans that take no time may follow one another for ever.
    pub stops_time: bool,
}

/// The levels within the bounds of which every reading is among `readings`.
pub fn sure_levels(automaton: &Automaton, readings: &IntervalSet) -> IntervalSet {
    let sure =
        |interval: &Interval| interval.shrink(&automaton.sensor)?.intersect(&automaton.bounds);
    readings.intervals().iter().filter_map(sure).collect()
}

fn interval(lo: &Exact, hi: &Exact) -> Result<Interval, Flaw> {
    Interval::new(lo.0.clone(), hi.0.clone())
        .ok_or_else(|| Flaw::Backwards(lo.0.clone(), hi.0.clone()))
}

impl StrategyFile {
    pub fn verify(
        &self,
        automaton: &Automaton,
        token: &Token,
    ) -> Result<Result<Proof, Flaw>, Stop> {
        let found = self.prove(automaton, token);
        token.check().map(|()| found)
    }

    /// Once the token has stopped, the result means nothing.
    fn prove(&self, model: &Automaton, token: &Token) -> Result<Proof, Flaw> {
        let automaton = self.under_its_bounds(model)?;
        self.check_names(model)?;
        let claimed = sets(model, &self.winning)?;
        let readings = sets(model, self.readings.as_ref().unwrap_or(&self.winning))?;
        if readings.iter().all(IntervalSet::is_empty) {
            return Err(Flaw::Empty);
        }
        let named = model.segments.iter().map(|segment| segment.name.as_str()).zip(0..);
        let judge = Judge { automaton: &automaton, segments: named.collect(), readings: &readings };
        let (mut winning, mut instants) = (Vec::new(), Vec::<Instant>::new());
        let leaving = model.all_leaving();
        for (state, name) in model.states.iter().enumerate() {
            let pieces = self.pieces.get(name).map_or(&[][..], Vec::as_slice);
            let running = pieces.par_iter().filter(|_| token.check().is_ok());
            let judged: Vec<_> = running.map(|piece| judge.piece(state, piece)).collect();
            let mut covered: Vec<Interval> = Vec::new();
            for (outcome, number) in judged.into_iter().zip(1..) {
                let (levels, instant) = outcome.map_err(|flaw| Flaw::Piece {
                    state: name.clone(),
                    number,
                    flaw: Box::new(flaw),
                })?;
                covered.push(levels);
                instants.extend(instant);
            }
            let includes = |whole: &IntervalSet, part: &IntervalSet| {
                let missing = part.intervals().iter().find(|interval| !whole.covers(interval));
                missing.map_or(Ok(()), |levels| Err(Flaw::Uncovered(name.clone(), levels.clone())))
            };
            includes(&covered.iter().cloned().collect(), &readings[state])?;
            for &segment in leaving[state].iter().filter(|_| model.environment[state]) {
                let segment = &model.segments[segment].name;
                let answers =
                    covered.iter().zip(pieces).filter(|(_, piece)| piece.segment == *segment);
                includes(&answers.map(|(levels, _)| levels.clone()).collect(), &readings[state])
                    .map_err(|flaw| Flaw::Unanswered(segment.clone(), Box::new(flaw)))?;
            }
            winning.push(sure_levels(&automaton, &readings[state]));
            if self.readings.is_some() {
                includes(&winning[state], &claimed[state])?;
            }
        }
        let stops_time = standstill::is_possible(&instants, model.states.len(), token);
        Ok(Proof { winning, readings, stops_time })
    }

    /// A store spills at its own upper bound, whatever the file says.
    fn under_its_bounds(&self, model: &Automaton) -> Result<Automaton, Flaw> {
        let mut bounds = interval(&self.lower, &self.upper)?;
        if !model.bounds.includes(&bounds) {
            return Err(Flaw::WiderBounds(bounds, model.bounds.clone()));
        }
        if model.spill {
            bounds.hi.clone_from(&model.bounds.hi);
        }
        Ok(Automaton { bounds, ..model.clone() })
    }

    fn check_names(&self, model: &Automaton) -> Result<(), Flaw> {
        let states: HashMap<&String, usize> = model.states.iter().zip(0..).collect();
        let sets = self.winning.iter().chain(self.readings.iter().flatten());
        let pieces = self.pieces.iter().map(|(name, pieces)| (name, pieces.len()));
        for (name, entries) in sets.map(|(name, set)| (name, set.len())).chain(pieces) {
            match states.get(name) {
                None => return Err(Flaw::UnknownState(name.clone())),
                Some(&state) if entries > 0 && !model.is_read(state) => {
                    return Err(Flaw::UnreadState(name.clone()));
                }
                Some(_) => {}
            }
        }
        Ok(())
    }
}

fn sets(model: &Automaton, listed: &Sets) -> Result<Vec<IntervalSet>, Flaw> {
    let set = |state: &String| {
        listed.get(state).into_iter().flatten().map(|(lo, hi)| interval(lo, hi)).collect()
    };
    model.states.iter().map(set).collect()
}

struct Judge<'a> {
    automaton: &'a Automaton,
    segments: HashMap<&'a str, usize>,
    readings: &'a [IntervalSet],
}

impl Judge<'_> {
    /// The readings that the piece is safe for, and the part of it that takes no time.
    fn piece(&self, state: usize, piece: &Piece) -> Result<(Interval, Option<Instant>), PieceFlaw> {
        let (from, to) = (&piece.from.0, &piece.to.0);
        let levels = Interval::new(from.clone(), to.clone())
            .ok_or_else(|| PieceFlaw::Backwards(from.clone(), to.clone()))?;
        let (legs, next_state) = self.legs(state, piece)?;
        let ends = [
            self.safe_run(&legs, from, &piece.delays_at_from)?,
            self.safe_run(&legs, to, &piece.delays_at_to)?,
        ];
        let Automaton { margin, spill, bounds, sensor, states, .. } = self.automaton;
        let mut next = ends[0].next.hull(&ends[1].next);
        if self.automaton.remembers[next_state] {
            next = self.recalled(piece, &next)?;
        }
        let mut needed = next.plus(&Interval { lo: -margin, hi: margin.clone() });
        if *spill {
            next.hi = &bounds.hi + sensor;
            needed.hi.clone_from(&next.hi);
        }
        if self.readings[next_state].covers(&needed) {
            return Ok((levels, Instant::of(state, next_state, &ends)));
        }
        Err(PieceFlaw::Strays {
            step: ends[0].phases[ends[0].phases.len() - 1].name(self.automaton),
            readings: next,
            state: states[next_state].clone(),
            has_margin: margin.is_positive(),
        })
    }

    /// The next estimates at a state that remembers, for plans that must aim at `least`.
    fn recalled(&self, piece: &Piece, least: &Interval) -> Result<Interval, PieceFlaw> {
        let Automaton { sensor, spill, .. } = self.automaton;
        let Some((Exact(lo), Exact(hi))) = &piece.aim else {
            let reach = sensor + sensor;
            return Ok(Interval { lo: &least.lo - &reach, hi: &least.hi + reach });
        };
        let aim = Interval::new(lo.clone(), hi.clone())
            .ok_or_else(|| PieceFlaw::Backwards(lo.clone(), hi.clone()))?;
        // Under spill the highest level plays no part, but the aim must still lie in the table.
        let highest = if *spill { &self.automaton.bounds.hi + sensor } else { least.hi.clone() };
        let fits = aim.lo <= least.lo && if *spill { aim.hi <= highest } else { highest <= aim.hi };
        if fits { Ok(aim) } else { Err(PieceFlaw::MissesAim(aim)) }
    }

    /// The piece's segments, and the state in which they end.
    fn legs(&self, mut state: usize, piece: &Piece) -> Result<(Vec<Leg>, usize), PieceFlaw> {
        let further = piece.then.iter().map(|leg| (&leg.segment, &leg.order));
        let mut legs: Vec<Leg> = Vec::new();
        for (name, order) in [(&piece.segment, &piece.order)].into_iter().chain(further) {
            let found = self.segments.get(name.as_str()).copied();
            let segment = found
                .filter(|&segment| self.automaton.segments[segment].from == state)
                .ok_or_else(|| PieceFlaw::UnknownSegment(name.clone()))?;
            let followed = &self.automaton.segments[segment];
            let order = order.clone().unwrap_or_else(|| vec![0; followed.paths[0].steps.len() - 1]);
            legs.push(Leg { segment, order });
            state = followed.to;
        }
        if !self.automaton.is_read(state) {
            return Err(PieceFlaw::EndsUnread(self.automaton.states[state].clone()));
        }
        Ok((legs, state))
    }

    fn safe_run(
        &self,
        legs: &[Leg],
        level: &Rational,
        delays: &[Exact],
    ) -> Result<Replay, PieceFlaw> {
        let delays: Vec<Rational> = delays.iter().map(|delay| delay.0.clone()).collect();
        let run = replay(self.automaton, legs, level, &delays)?;
        match run.faults.first() {
            None => Ok(run),
            Some((phase, cause)) => Err(PieceFlaw::Breaks {
                level: level.clone(),
                step: run.phases[*phase].name(self.automaton),
                cause: cause.to_string(),
            }),
        }
    }
}
