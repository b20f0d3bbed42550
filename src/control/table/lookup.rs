//! Plans from the table for any reading, as `seta_plan_best_effort` does in the exported C.

use std::collections::HashMap;

use super::{Strategy, answering};
use crate::control::export::recovery::{Stage, ways_back};
use crate::control::replay::{Replay, replay};
use crate::control::schedule::{Piece, Route, blend, share_of};
use crate::control::search::planner::Planner;
use crate::math::{Interval, Rational};
use crate::model::{Automaton, Origin};

pub struct Lookup {
    /// For each origin, its pieces in their order, and then the ways back to them.
    entries: HashMap<Origin, Vec<Entry>>,
}

struct Entry {
    readings: Interval,
    /// At their two ends.
    delays: [Vec<Rational>; 2],
    route: Route,
    is_proved: bool,
}

/// A plan that keeps the clock constraints, and unless it is proved may break the bounds.
pub struct Effort<'a> {
    pub route: &'a Route,
    pub run: Replay,
    pub is_proved: bool,
}

impl Lookup {
    pub fn new(planner: &Planner, strategy: &Strategy) -> Self {
        let proved = |piece: &Piece| Entry {
            readings: piece.levels(),
            delays: [piece.from.delays(), piece.to.delays()],
            route: piece.from.route.clone(),
            is_proved: true,
        };
        let way_back = |Stage { edge, levels: [lo, hi], delays, .. }: Stage| Entry {
            readings: Interval { lo, hi },
            delays,
            route: edge.route.clone(),
            is_proved: false,
        };
        let at_origin = |origin: Origin| {
            let pieces: Vec<&Piece> =
                answering(planner, origin, &strategy.pieces[origin.state]).collect();
            let back = ways_back(&planner.automaton, &pieces).into_iter().map(way_back);
            (origin, pieces.into_iter().map(proved).chain(back).collect())
        };
        let origins = planner.automaton.read_states().flat_map(|state| planner.origins(state));
        Self { entries: origins.map(at_origin).collect() }
    }

    /// From what the sensor shows, and the readings that the last plan aimed at if they are
    /// remembered. `None` at a state without a table.
    pub fn plan(
        &self,
        automaton: &Automaton,
        origin: Origin,
        (shown, aim): (&Rational, Option<&Interval>),
    ) -> Option<Effort<'_>> {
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
        let Entry { readings, delays: [from, to], route, is_proved } =
            holding.or_else(|| entries().min_by_key(distance))?;
        let delays =
            blend(from, to, &share_of(&readings.nearest(reading), &readings.lo, &readings.hi));
        let run = replay(automaton, &route.legs, reading, &delays).ok()?;
        Some(Effort { route, run, is_proved: *is_proved && is_explained && holding.is_some() })
    }
}
