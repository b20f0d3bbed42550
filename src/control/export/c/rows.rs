//! What the C looks a level up in: a table's pieces, and the ways back to them.

use std::collections::{BTreeSet, HashMap};

use crate::control::export::orders::{Order, each_step, orders};
use crate::control::export::recovery::stages;
use crate::control::schedule::{Piece, Schedule};
use crate::math::{IntervalSet, Rational};
use crate::model::Automaton;

/// How far a row can be trusted, in the order of the C's `enum seta_trust`.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    Proved,
    Gentle,
    Rough,
}

/// A piece of the table, or a stage of the way back to it.
pub struct TableEntry<'a> {
    pub trust: Trust,
    pub levels: [Rational; 2],
    pub orders: Vec<Order<'a>>,
    /// A schedule on its route.
    pub like: &'a Schedule,
    /// For each step of that route, whether it takes time anywhere in the row.
    pub takes_time: Vec<bool>,
}

impl TableEntry<'_> {
    /// At its two ends.
    pub fn durations(&self) -> [Rational; 2] {
        [0, 1].map(|side| self.orders.iter().map(|order| &order.delays[side]).sum())
    }
}

/// For each state. Where the environment picks, each segment has rows of its own.
pub fn rows<'a>(
    automaton: &'a Automaton,
    pieces: &'a [Vec<Piece>],
    covered: &[IntervalSet],
) -> Vec<Vec<TableEntry<'a>>> {
    let has_actions = !automaton.actions().is_empty();
    let of_state = |(state, pieces): (usize, &'a Vec<Piece>)| {
        let pick = |piece: &Piece| automaton.environment[state].then(|| piece.from.route.segment());
        let picks: BTreeSet<Option<usize>> = pieces.iter().map(pick).collect();
        let given = |picked: Option<usize>| {
            let pieces: Vec<&Piece> = pieces.iter().filter(|piece| pick(piece) == picked).collect();
            with_ways_back(automaton, has_actions, &pieces, &covered[state])
        };
        picks.into_iter().flat_map(given).collect()
    };
    pieces.iter().enumerate().map(of_state).collect()
}

/// The pieces in their order, then the ways back to them.
fn with_ways_back<'a>(
    automaton: &'a Automaton,
    has_actions: bool,
    pieces: &[&'a Piece],
    covered: &IntervalSet,
) -> Vec<TableEntry<'a>> {
    let row = |trust: Trust,
               like: &'a Schedule,
               levels: [Rational; 2],
               delays: [&[Rational]; 2]| {
        let phases = &like.run.phases;
        let orders =
            if has_actions { orders(automaton, phases, delays) } else { each_step(phases, delays) };
        let takes_time = delays[0].iter().zip(delays[1]).map(|(a, b)| !a.is_zero() || !b.is_zero());
        TableEntry { trust, levels, orders, like, takes_time: takes_time.collect() }
    };
    let proved = |Piece { from, to }: &'a Piece| {
        let levels = [from.level().clone(), to.level().clone()];
        row(Trust::Proved, from, levels, [&from.delays(), &to.delays()])
    };
    let mut rows: Vec<TableEntry> = pieces.iter().copied().map(proved).collect();
    let mut plans: HashMap<&Rational, &Schedule> = HashMap::new();
    for end in pieces.iter().flat_map(|piece| [&piece.from, &piece.to]) {
        plans.entry(end.level()).or_insert(end);
    }
    let intervals = covered.intervals();
    for (index, interval) in intervals.iter().enumerate() {
        let previous = index.checked_sub(1).map(|previous| &intervals[previous].hi);
        let next = intervals.get(index + 1).map(|next| &next.lo);
        for (level, below, neighbour) in
            [(&interval.lo, true, previous), (&interval.hi, false, next)]
        {
            let Some(&edge) = plans.get(level) else { continue };
            let reach = neighbour.map(|other| (level.midpoint(other) - level).abs());
            for mut stage in stages(automaton, edge, below, reach.as_ref()) {
                if below {
                    stage.levels.reverse();
                    stage.delays.reverse();
                }
                let trust = if stage.is_gentle { Trust::Gentle } else { Trust::Rough };
                rows.push(row(trust, edge, stage.levels, [&stage.delays[0], &stage.delays[1]]));
            }
        }
    }
    rows
}
