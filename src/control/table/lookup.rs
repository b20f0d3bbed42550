//! Plans from the table for any reading, as `seta_plan_best_effort` does in the exported C.

use std::collections::HashMap;

use super::recovery::{Stage, ways_back};
use crate::control::schedule::{Piece, Route, Schedule};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop, blend, share_of};
use crate::model::{Automaton, Origin};
use crate::verify::replay::{Replay, replay};
use crate::verify::{Flaw, Proof, ReplayedPiece, StrategyFile, sure_levels};

/// A table that is ready to be run. It needs no solver, so it can come from a file.
pub struct Lookup {
    /// Under the bounds that the table keeps.
    pub automaton: Automaton,
    /// For each state, the true levels from which the table is safe.
    pub winning: Vec<IntervalSet>,
    /// For each state, the segments that leave it.
    leaving: Vec<Vec<usize>>,
    /// For each origin, its pieces in their order, and then the ways back to them.
    entries: HashMap<Origin, Vec<Entry>>,
}

struct Entry {
    readings: Interval,
    /// At their two ends.
    delays: [Vec<Rational>; 2],
    route: Route,
    aim: Option<Interval>,
    is_proved: bool,
}

/// A plan that keeps the clock constraints, and unless it is proved may break the bounds.
pub struct Effort<'a> {
    pub route: &'a Route,
    pub run: Replay,
    /// Never for an unproved plan, which may miss its aim.
    pub aim: Option<&'a Interval>,
    pub is_proved: bool,
}

/// The pieces of one origin, and then the ways back to them.
fn entries(automaton: &Automaton, pieces: &[&Piece]) -> Vec<Entry> {
    let proved = pieces.iter().map(|piece| Entry {
        readings: piece.levels(),
        delays: [piece.from.delays(), piece.to.delays()],
        route: piece.from.route.clone(),
        aim: piece.from.aim.clone(),
        is_proved: true,
    });
    let way_back = |Stage { edge, levels: [lo, hi], delays, .. }: Stage| Entry {
        readings: Interval { lo, hi },
        delays,
        route: edge.route.clone(),
        aim: None,
        is_proved: false,
    };
    proved.chain(ways_back(automaton, pieces).into_iter().map(way_back)).collect()
}

fn piece_of_file(ReplayedPiece { legs, ends, aim }: ReplayedPiece) -> Piece {
    let route = Route { legs, target: ends[0].next.hull(&ends[1].next) };
    let [from, to] = ends.map(|run| Schedule::of(route.clone(), run, aim.clone()));
    Piece { from, to }
}

impl Lookup {
    /// `pieces` has those of each state.
    pub fn new(automaton: &Automaton, pieces: &[Vec<Piece>]) -> Self {
        let mut by_origin: HashMap<Origin, Vec<&Piece>> = HashMap::new();
        for piece in pieces.iter().flatten() {
            by_origin
                .entry(automaton.origin_of(piece.from.route.segment()))
                .or_default()
                .push(piece);
        }
        let winning = |pieces: &Vec<Piece>| {
            sure_levels(automaton, &pieces.iter().map(Piece::levels).collect())
        };
        let with_entries =
            |(origin, pieces): (Origin, Vec<&Piece>)| (origin, entries(automaton, &pieces));
        Self {
            automaton: automaton.clone(),
            winning: pieces.iter().map(winning).collect(),
            leaving: automaton.all_leaving(),
            entries: by_origin.into_iter().map(with_entries).collect(),
        }
    }

    /// The table of a strategy file, once that is verified.
    pub fn of_file(
        file: &StrategyFile,
        automaton: &Automaton,
        token: &CancelToken,
    ) -> Result<Result<(Self, Proof), Flaw>, Stop> {
        let mut pieces: Vec<Vec<Piece>> = vec![Vec::new(); automaton.states.len()];
        let keep = |state: usize, piece: ReplayedPiece| pieces[state].push(piece_of_file(piece));
        let proof = file.verify_keeping(automaton, token, keep)?;
        Ok(proof.map(|proof| (Self::new(automaton, &pieces), proof)))
    }

    /// All at which the state needs a plan, the nominal one first.
    pub fn origins(&self, state: usize) -> impl Iterator<Item = Origin> + use<'_> {
        self.automaton.origins(state, &self.leaving[state])
    }

    /// Of the state's first piece that meets `window`, the end that lies in it, if one does.
    pub fn piece_end_within(&self, state: usize, window: &Interval) -> Option<&Rational> {
        let entries = self.origins(state).filter_map(|origin| self.entries.get(&origin)).flatten();
        let mut pieces = entries.filter(|entry| entry.is_proved).map(|entry| &entry.readings);
        let piece = pieces.find(|piece| piece.lo <= window.hi && window.lo <= piece.hi)?;
        [&piece.lo, &piece.hi].into_iter().find(|end| window.contains(end))
    }

    /// From what the sensor shows, and the readings that the last plan aimed at if they are
    /// remembered. `None` at a state without a table.
    pub fn plan(
        &self,
        origin: Origin,
        shown: &Rational,
        aim: Option<&Interval>,
    ) -> Option<Effort<'_>> {
        let automaton = &self.automaton;
        let recalled = aim.map_or(shown.clone(), |aim| aim.nearest(shown));
        let is_explained = (&recalled - shown).abs() <= &automaton.sensor + &automaton.sensor;
        let reading = if is_explained { &recalled } else { shown };
        let entries = || self.entries.get(&origin).into_iter().flatten();
        let distance = |entry: &&Entry| (entry.readings.nearest(reading) - reading).abs();
        let holds = || entries().filter(|entry| entry.readings.contains(reading));
        // The C stops a hair short of the aim, and so takes the piece on the reading's side.
        let is_on_its_side =
            |entry: &&Entry| entry.is_proved && entry.readings.nearest(shown) != *reading;
        let holding = holds().find(is_on_its_side).or_else(|| holds().next());
        let Entry { readings, delays: [from, to], route, aim, is_proved } =
            holding.or_else(|| entries().min_by_key(distance))?;
        let delays =
            blend(from, to, &share_of(&readings.nearest(reading), &readings.lo, &readings.hi));
        let run = replay(automaton, &route.legs, reading, &delays).ok()?;
        let is_proved = *is_proved && is_explained && holding.is_some();
        Some(Effort { route, run, aim: if is_proved { aim.as_ref() } else { None }, is_proved })
    }
}
