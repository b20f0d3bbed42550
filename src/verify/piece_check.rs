//! Checks one piece of a table: the plans at its two ends must be safe, and must lead only to
//! readings that the table lists. The parent module explains why the two ends are enough.
//!
//! A controller with memory does not look up its reading as it is. It first moves it to the nearest
//! point of the *aim* of its last piece, an interval of readings. What it looks up is its *estimate*.
//! A replay assumes that the true level is within the sensor's error of the estimate, so this file
//! also checks that moving the reading keeps that true.

use std::collections::HashMap;

use super::file_piece::{Exact, FilePiece};
use super::flaw::PieceFlaw;
use super::replay::{Leg, Replay, replay};
use crate::math::{Interval, IntervalSet, Rational};
use crate::model::Automaton;

/// A piece of a file that has passed its check.
pub struct ReplayedPiece {
    pub legs: Vec<Leg>,
    /// The replays from its lowest reading and from its highest.
    pub ends: [Replay; 2],
    /// The interval into which a controller with memory moves its next reading.
    pub aim: Option<Interval>,
}

impl ReplayedPiece {
    /// The readings that it covers.
    pub(super) fn readings(&self) -> Interval {
        Interval { lo: self.ends[0].estimate.clone(), hi: self.ends[1].estimate.clone() }
    }
}

pub(super) struct CheckedPiece {
    pub replayed: ReplayedPiece,
    /// The state in which its plans end.
    pub next_state: usize,
}

pub(super) struct PieceChecker<'a> {
    /// The model, under the table's bounds.
    automaton: &'a Automaton,
    segments_by_name: HashMap<&'a str, usize>,
    /// For each state, the readings that the table lists.
    readings: &'a [IntervalSet],
}

impl<'a> PieceChecker<'a> {
    pub fn new(automaton: &'a Automaton, readings: &'a [IntervalSet]) -> Self {
        let names = automaton.segments.iter().map(|segment| segment.name.as_str());
        Self { automaton, segments_by_name: names.zip(0..).collect(), readings }
    }

    /// Checks a piece that is listed for `state`.
    pub fn check(&self, state: usize, piece: &FilePiece) -> Result<CheckedPiece, PieceFlaw> {
        let readings = interval(&piece.from, &piece.to)?;
        let (legs, next_state) = self.route(state, piece)?;
        let ends = [
            self.safe_replay(&legs, &readings.lo, &piece.delays_at_from)?,
            self.safe_replay(&legs, &readings.hi, &piece.delays_at_to)?,
        ];
        let aim = self.aim(piece, next_state)?;
        let next_estimates = self.next_estimates(&ends, aim.as_ref())?;
        if !self.readings[next_state].covers(&next_estimates) {
            let last_phase = &ends[0].phases[ends[0].phases.len() - 1];
            return Err(PieceFlaw::Strays {
                step: last_phase.name(self.automaton),
                readings: next_estimates,
                state: self.automaton.states[next_state].name.clone(),
                has_margin: self.automaton.margin.is_positive(),
            });
        }
        Ok(CheckedPiece { replayed: ReplayedPiece { legs, ends, aim }, next_state })
    }

    /// Looks up the piece's segments, which must form a path from `state` to a state that is read.
    /// Returns them and that last state.
    fn route(&self, mut state: usize, piece: &FilePiece) -> Result<(Vec<Leg>, usize), PieceFlaw> {
        let segments = &self.automaton.segments;
        let first_leg = (&piece.segment, &piece.order);
        let further_legs = piece.then.iter().map(|leg| (&leg.segment, &leg.order));
        let mut legs = Vec::new();
        for (name, order) in [first_leg].into_iter().chain(further_legs) {
            let segment = match self.segments_by_name.get(name.as_str()) {
                Some(&segment) if segments[segment].from == state => segment,
                _ => return Err(PieceFlaw::UnknownSegment(name.clone())),
            };
            // Without parallel paths, every inner transition belongs to path 0.
            let inner_transitions = segments[segment].paths[0].steps.len() - 1;
            let order = order.clone().unwrap_or_else(|| vec![0; inner_transitions]);
            legs.push(Leg { segment, order });
            state = segments[segment].to;
        }
        if !self.automaton.is_read(state) {
            return Err(PieceFlaw::EndsUnread(self.automaton.states[state].name.clone()));
        }
        Ok((legs, state))
    }

    /// Replays the plan for one reading, and demands that no noise makes it break anything.
    fn safe_replay(
        &self,
        legs: &[Leg],
        reading: &Rational,
        delays: &[Exact],
    ) -> Result<Replay, PieceFlaw> {
        let delays: Vec<Rational> = delays.iter().map(|Exact(delay)| delay.clone()).collect();
        let run = replay(self.automaton, legs, reading, &delays)?;
        match run.faults.first() {
            None => Ok(run),
            Some((phase, cause)) => Err(PieceFlaw::Breaks {
                level: reading.clone(),
                step: run.phases[*phase].name(self.automaton),
                cause: cause.clone(),
            }),
        }
    }

    /// The piece's aim, if it has one. It may have one only if `next_state` remembers.
    fn aim(&self, piece: &FilePiece, next_state: usize) -> Result<Option<Interval>, PieceFlaw> {
        let Some((lo, hi)) = &piece.aim else { return Ok(None) };
        let next_state = &self.automaton.states[next_state];
        if !next_state.remembers {
            return Err(PieceFlaw::AimWithoutMemory(next_state.name.clone()));
        }
        interval(lo, hi).map(Some)
    }

    /// An interval that holds every estimate that the controller can look up after any plan of the
    /// piece with these two `ends`.
    fn next_estimates(
        &self,
        ends: &[Replay; 2],
        aim: Option<&Interval>,
    ) -> Result<Interval, PieceFlaw> {
        let Automaton { margin, spill, bounds, sensor, .. } = self.automaton;
        // The level may move by the margin before it is read.
        let end_levels = ends[0].end.hull(&ends[1].end);
        let levels = Interval { lo: &end_levels.lo - margin, hi: &end_levels.hi + margin };

        let Some(aim) = aim else {
            // Under spill the highest level of the two ends says nothing of the plans between them.
            let highest = if *spill { &bounds.hi } else { &levels.hi };
            return Ok(Interval { lo: &levels.lo - sensor, hi: highest + sensor });
        };

        // If the level is within the sensor's error of both the reading and the aim, it is also within
        // that error of the reading moved into the aim. Under spill the level may lie further above
        // the aim, since an estimate that is too low does no harm there.
        let is_too_low = levels.lo < &aim.lo - sensor;
        let is_too_high = !*spill && levels.hi > &aim.hi + sensor;
        if is_too_low || is_too_high {
            return Err(PieceFlaw::MissesAim {
                aim: aim.clone(),
                has_margin: margin.is_positive(),
            });
        }
        if *spill {
            // A full store must find its reading in the table, too.
            return Ok(aim.hull(&Interval::point(&bounds.hi + sensor)));
        }
        Ok(aim.clone())
    }
}

fn interval(Exact(lo): &Exact, Exact(hi): &Exact) -> Result<Interval, PieceFlaw> {
    Interval::new(lo.clone(), hi.clone())
        .ok_or_else(|| PieceFlaw::Backwards(lo.clone(), hi.clone()))
}
