//! Checks a strategy file by exact replay alone. It uses nothing from the solver.
//!
//! All constraints are linear in the reading and the delays. So if both ends of a piece are safe
//! and land in one interval of the table, every reading between them does, too. Under spill the
//! lowest level is concave instead, which is as good; nothing is then assumed of the highest.

mod file;
mod flaw;
mod id;
pub mod replay;
mod standstill;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use rayon::prelude::*;

use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Automaton;
use file::Sets;
pub use file::{Exact, FilePiece, NamedLeg, STRATEGY_VERSION, StrategyFile, StrategyFileError};
pub use flaw::{Flaw, PieceFlaw};
pub use id::TableId;
use replay::{Leg, Replay, replay};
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

/// A piece of a file that replay has found safe.
pub struct ReplayedPiece {
    pub legs: Vec<Leg>,
    /// From its lowest reading and from its highest.
    pub ends: [Replay; 2],
    pub aim: Option<Interval>,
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
        token: &CancelToken,
    ) -> Result<Result<Proof, Flaw>, Stop> {
        self.verify_keeping(automaton, token, |_, _| {})
    }

    /// As `verify`, and hands each piece to `keep`, with its state and in the file's order. They are
    /// safe only if the result is a proof.
    pub fn verify_keeping(
        &self,
        automaton: &Automaton,
        token: &CancelToken,
        mut keep: impl FnMut(usize, ReplayedPiece),
    ) -> Result<Result<Proof, Flaw>, Stop> {
        let found = self.prove(automaton, token, &mut keep);
        token.check().map(|()| found)
    }

    /// Once the token has stopped, the result means nothing.
    fn prove(
        &self,
        model: &Automaton,
        token: &CancelToken,
        keep: &mut dyn FnMut(usize, ReplayedPiece),
    ) -> Result<Proof, Flaw> {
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
        for (state, name) in model.state_names().enumerate() {
            let pieces = self.pieces.get(name).map_or(&[][..], Vec::as_slice);
            let running = pieces.par_iter().filter(|_| token.check().is_ok());
            let judged: Vec<_> = running.map(|piece| judge.piece(state, piece)).collect();
            let mut covered: Vec<Interval> = Vec::new();
            for (outcome, number) in judged.into_iter().zip(1..) {
                let (replayed, next_state) = outcome.map_err(|flaw| Flaw::Piece {
                    state: name.clone(),
                    number,
                    flaw: Box::new(flaw),
                })?;
                let [from, to] = replayed.ends.each_ref().map(|end| end.estimate.clone());
                covered.push(Interval { lo: from, hi: to });
                instants.extend(Instant::of(state, next_state, &replayed.ends));
                keep(state, replayed);
            }
            let includes = |whole: &IntervalSet, part: &IntervalSet| {
                let missing = part.intervals().iter().find(|interval| !whole.covers(interval));
                missing.map_or(Ok(()), |levels| Err(Flaw::Uncovered(name.clone(), levels.clone())))
            };
            includes(&covered.iter().cloned().collect(), &readings[state])?;
            for &segment in leaving[state].iter().filter(|_| model.states[state].environment) {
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
        let states: HashMap<&String, usize> = model.state_names().zip(0..).collect();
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
    model.state_names().map(set).collect()
}

struct Judge<'a> {
    automaton: &'a Automaton,
    segments: HashMap<&'a str, usize>,
    readings: &'a [IntervalSet],
}

impl Judge<'_> {
    /// Checks one piece, and also gives the state in which it ends.
    fn piece(&self, state: usize, piece: &FilePiece) -> Result<(ReplayedPiece, usize), PieceFlaw> {
        let (from, to) = (&piece.from.0, &piece.to.0);
        if from > to {
            return Err(PieceFlaw::Backwards(from.clone(), to.clone()));
        }
        let (legs, next_state) = self.legs(state, piece)?;
        let ends = [
            self.safe_run(&legs, from, &piece.delays_at_from)?,
            self.safe_run(&legs, to, &piece.delays_at_to)?,
        ];
        let needed = self.next_estimates(piece, next_state, &ends)?;
        if self.readings[next_state].covers(&needed) {
            let aim =
                piece.aim.as_ref().map(|(lo, hi)| Interval { lo: lo.0.clone(), hi: hi.0.clone() });
            return Ok((ReplayedPiece { legs, ends, aim }, next_state));
        }
        Err(PieceFlaw::Strays {
            step: ends[0].phases[ends[0].phases.len() - 1].name(self.automaton),
            readings: needed,
            state: self.automaton.states[next_state].name.clone(),
            has_margin: self.automaton.margin.is_positive(),
        })
    }

    /// Every estimate that the controller can look up after the piece, whose two `ends` were replayed.
    fn next_estimates(
        &self,
        piece: &FilePiece,
        state: usize,
        ends: &[Replay; 2],
    ) -> Result<Interval, PieceFlaw> {
        let Automaton { margin, spill, bounds, sensor, states, .. } = self.automaton;
        // The level may move by the margin before it is read.
        let levels = ends[0].end.hull(&ends[1].end);
        let levels = Interval { lo: &levels.lo - margin, hi: &levels.hi + margin };
        // Under spill the highest level of the two ends says nothing of the levels between them.
        let highest = if *spill { &bounds.hi } else { &levels.hi };
        let Some((Exact(lo), Exact(hi))) = &piece.aim else {
            return Ok(Interval { lo: &levels.lo - sensor, hi: highest + sensor });
        };
        if !states[state].remembers {
            return Err(PieceFlaw::AimWithoutMemory(states[state].name.clone()));
        }
        let aim = Interval::new(lo.clone(), hi.clone())
            .ok_or_else(|| PieceFlaw::Backwards(lo.clone(), hi.clone()))?;
        // A reading that is moved into the aim stays within the sensor's error of the level, provided
        // that the level is so near the aim. Under spill, an estimate that is too low does no harm.
        let is_too_low = levels.lo < &aim.lo - sensor;
        let is_too_high = !*spill && levels.hi > &aim.hi + sensor;
        if is_too_low || is_too_high {
            return Err(PieceFlaw::MissesAim { aim, has_margin: margin.is_positive() });
        }
        // A full store must find its reading in the table, too.
        let full = bounds.hi.clone() + sensor;
        Ok(if *spill { aim.hull(&Interval::point(full)) } else { aim })
    }

    /// The piece's segments, and the state in which they end.
    fn legs(&self, mut state: usize, piece: &FilePiece) -> Result<(Vec<Leg>, usize), PieceFlaw> {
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
            return Err(PieceFlaw::EndsUnread(self.automaton.states[state].name.clone()));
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
