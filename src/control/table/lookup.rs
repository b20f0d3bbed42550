//! Plans from the table for any reading, as `seta_plan_best_effort` does in the exported C.
//!
//! The simulator runs a table through this, so it must choose the same row as the C does. A reading
//! inside the table gets a proved plan. Any other gets a recovery plan, or the nearest row's plan.

use std::collections::HashMap;

use super::recovery::recovery_plans;
use crate::control::schedule::{Piece, Route, Schedule};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop, blend, share_of};
use crate::model::{Automaton, Origin};
use crate::verify::replay::{Replay, replay};
use crate::verify::{Flaw, Proof, ReplayedPiece, StrategyFile, sure_levels};

/// A table that is ready to be run. It needs no solver, so it can come from a file.
pub struct Lookup {
    /// The automaton under the bounds that the table keeps.
    pub automaton: Automaton,
    /// For each state, the true levels from which the table is safe.
    pub winning: Vec<IntervalSet>,
    /// For each state, the segments that leave it.
    leaving: Vec<Vec<usize>>,
    /// For each origin, its pieces in their order, and then its recovery plans.
    rows: HashMap<Origin, Vec<LookupRow>>,
}

/// A piece of the table, or a range of recovery plans.
struct LookupRow {
    readings: Interval,
    /// The delays at the lowest and at the highest reading.
    delays: [Vec<Rational>; 2],
    route: Route,
    aim: Option<Interval>,
    /// True for a piece of the table.
    is_proved: bool,
}

/// A best-effort plan. It keeps the clock constraints, but unless it is proved it may break the bounds.
pub struct BestEffortPlan<'a> {
    pub route: &'a Route,
    pub run: Replay,
    /// What the controller remembers for its next reading. An unproved plan may miss its aim, so it
    /// has none.
    pub aim: Option<&'a Interval>,
    pub is_proved: bool,
}

/// The rows for the pieces of one origin, followed by those for their recovery plans.
fn rows_of(automaton: &Automaton, pieces: &[&Piece]) -> Vec<LookupRow> {
    let proved = pieces.iter().map(|piece| LookupRow {
        readings: piece.levels(),
        delays: [piece.from.delays(), piece.to.delays()],
        route: piece.from.route.clone(),
        aim: piece.from.aim.clone(),
        is_proved: true,
    });
    let recovering = recovery_plans(automaton, pieces).into_iter().map(|range| {
        let [lo, hi] = range.levels;
        LookupRow {
            readings: Interval { lo, hi },
            delays: range.delays,
            route: range.edge.route.clone(),
            aim: None,
            is_proved: false,
        }
    });
    proved.chain(recovering).collect()
}

fn piece_of_file(replayed: ReplayedPiece) -> Piece {
    let ReplayedPiece { legs, ends, aim } = replayed;
    let route = Route { legs, target: ends[0].next.hull(&ends[1].next) };
    let [from, to] = ends.map(|run| Schedule::of(route.clone(), run, aim.clone()));
    Piece { from, to }
}

impl Lookup {
    /// `pieces` holds the pieces of each state, in order of precedence.
    pub fn new(automaton: &Automaton, pieces: &[Vec<Piece>]) -> Self {
        debug_assert_eq!(pieces.len(), automaton.states.len(), "a table lists every state");
        let mut by_origin: HashMap<Origin, Vec<&Piece>> = HashMap::new();
        for piece in pieces.iter().flatten() {
            let origin = automaton.origin_of(piece.from.route.segment());
            by_origin.entry(origin).or_default().push(piece);
        }
        let rows =
            by_origin.into_iter().map(|(origin, pieces)| (origin, rows_of(automaton, &pieces)));
        let winning = pieces.iter().map(|of_state| {
            let readings: IntervalSet = of_state.iter().map(Piece::levels).collect();
            sure_levels(automaton, &readings)
        });
        Self {
            automaton: automaton.clone(),
            winning: winning.collect(),
            leaving: automaton.all_leaving(),
            rows: rows.collect(),
        }
    }

    /// Verifies a strategy file, and gives its table with the proof, or else the flaw that was found.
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

    /// All origins at which the state needs a plan, the nominal one first.
    pub fn origins(&self, state: usize) -> impl Iterator<Item = Origin> + use<'_> {
        self.automaton.origins(state, &self.leaving[state])
    }

    fn rows_at(&self, origin: Origin) -> &[LookupRow] {
        self.rows.get(&origin).map_or(&[], Vec::as_slice)
    }

    /// Of the state's first piece that meets `window`, the end that lies in it, if one does.
    pub fn piece_end_within(&self, state: usize, window: &Interval) -> Option<&Rational> {
        let rows = self.origins(state).flat_map(|origin| self.rows_at(origin));
        let mut pieces = rows.filter(|row| row.is_proved).map(|row| &row.readings);
        let piece = pieces.find(|piece| piece.lo <= window.hi && window.lo <= piece.hi)?;
        [&piece.lo, &piece.hi].into_iter().find(|end| window.contains(end))
    }

    /// The plan for what the sensor has `shown`. `aim` is the last plan's, if the controller remembers
    /// it. The result is `None` at an origin without a table.
    pub fn plan(
        &self,
        origin: Origin,
        shown: &Rational,
        aim: Option<&Interval>,
    ) -> Option<BestEffortPlan<'_>> {
        // Memory moves the reading into the last aim. If that takes more than twice the sensor's error,
        // something outside the model has happened, and the reading is taken as it is.
        let sensor = &self.automaton.sensor;
        let corrected = aim.map_or(shown.clone(), |aim| aim.nearest(shown));
        let is_explained = (&corrected - shown).abs() <= sensor + sensor;
        let reading = if is_explained { &corrected } else { shown };

        let rows = self.rows_at(origin);
        let holding = row_holding(rows, reading, shown);
        let distance = |row: &&LookupRow| (row.readings.nearest(reading) - reading).abs();
        let row = holding.or_else(|| rows.iter().min_by_key(distance))?;

        let share = share_of(&row.readings.nearest(reading), &row.readings.lo, &row.readings.hi);
        let delays = blend(&row.delays[0], &row.delays[1], &share);
        let run = replay(&self.automaton, &row.route.legs, reading, &delays).ok()?;
        let is_proved = row.is_proved && is_explained && holding.is_some();
        let aim = if is_proved { row.aim.as_ref() } else { None };
        Some(BestEffortPlan { route: &row.route, run, aim, is_proved })
    }
}

/// The first row that holds `reading`, which is what memory has made of `shown`.
///
/// The C moves a reading not quite all the way into the aim. So where two pieces meet at the aim's
/// end, it takes the one that reaches towards what was shown.
fn row_holding<'a>(
    rows: &'a [LookupRow],
    reading: &Rational,
    shown: &Rational,
) -> Option<&'a LookupRow> {
    let holding = || rows.iter().filter(|row| row.readings.contains(reading));
    let towards_shown = |row: &&LookupRow| row.is_proved && row.readings.nearest(shown) != *reading;
    holding().find(towards_shown).or_else(|| holding().next())
}
