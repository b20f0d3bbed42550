//! What the C looks a level up in: a table's pieces, and the ways back to them.

use std::collections::BTreeSet;

use crate::control::schedule::{Piece, Schedule};
use crate::control::table::recovery::{Stage, ways_back};
use crate::export::orders::{Order, each_step, orders};
use crate::math::Rational;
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
pub fn rows<'a>(automaton: &'a Automaton, pieces: &'a [Vec<Piece>]) -> Vec<Vec<TableEntry<'a>>> {
    let has_actions = !automaton.actions().is_empty();
    let of_state = |pieces: &'a Vec<Piece>| {
        let pick = |piece: &Piece| automaton.origin_of(piece.from.route.segment()).given;
        let picks: BTreeSet<Option<usize>> = pieces.iter().map(pick).collect();
        let given = |picked: Option<usize>| {
            let pieces: Vec<&Piece> = pieces.iter().filter(|piece| pick(piece) == picked).collect();
            with_ways_back(automaton, has_actions, &pieces)
        };
        picks.into_iter().flat_map(given).collect()
    };
    pieces.iter().map(of_state).collect()
}

/// The pieces in their order, then the ways back to them.
fn with_ways_back<'a>(
    automaton: &'a Automaton,
    has_actions: bool,
    pieces: &[&'a Piece],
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
    let way_back = |Stage { edge, levels, delays: [from, to], is_gentle }: Stage<'a>| {
        row(if is_gentle { Trust::Gentle } else { Trust::Rough }, edge, levels, [&from, &to])
    };
    pieces
        .iter()
        .copied()
        .map(proved)
        .chain(ways_back(automaton, pieces).into_iter().map(way_back))
        .collect()
}
