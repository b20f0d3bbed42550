//! The graph of states as a safety game on estimates of the level, and its controllable predecessor.
//!
//! A move is one convex piece of a segment's relation. The game is generic over its numbers, so that
//! `bound` can solve it with levels that are linear functions of the upper bound.

use std::borrow::Borrow;
use std::sync::Arc;

use crate::math::{Interval, IntervalSet, Level, Rational, graph};
use crate::model::Automaton;
use crate::model::automaton::Segment;
use crate::solve::relation::{Preimage, Relation, RelationPiece};

/// How many paths are tried for each cycle that is sought.
const PATHS_PER_CYCLE: usize = 40;

pub struct Game<'a, T> {
    /// For each state, the moves that leave it, in the order of their `choice`.
    pub moves: Vec<Vec<GameMove<'a, T>>>,
    /// All estimates that the bounds allow.
    pub everything: IntervalSet<T>,
    /// The winning sets are finite unions: under spill, or by the paper's restriction (R), that
    /// all outcomes that are read have some width, with their margin.
    pub has_finite_sets: bool,
}

/// A segment with its relation, as an edge of the game that is being made.
pub struct Link<'a> {
    pub segment: usize,
    pub choice: usize,
    pub from: usize,
    pub to: usize,
    pub relation: &'a Relation,
}

pub struct GameMove<'a, T> {
    /// Counts through all moves of the game.
    pub number: usize,
    pub segment: usize,
    /// The environment picks a choice, and the controller one of its moves. They count from 0 at
    /// each state, and a state of the controller's has only one.
    pub choice: usize,
    pub from: usize,
    pub to: usize,
    pub piece: &'a RelationPiece,
    /// Each rule's constant, with the upper bound and the margin put in.
    constants: Vec<T>,
}

impl<'a, T: Level> GameMove<'a, T> {
    pub fn preimage(&self, target: &Interval<T>) -> Option<Preimage<'a, T>> {
        self.piece.preimage(&self.constants, target)
    }

    /// The start levels from which the move reaches one interval of `targets`.
    pub fn preimages(&self, targets: &IntervalSet<T>) -> impl Iterator<Item = Interval<T>> {
        targets.intervals().iter().filter_map(|target| Some(self.preimage(target)?.levels))
    }
}

/// The levels from which, for each choice, one of its `moves` reaches one interval of `sets`.
pub fn predecessors<'a, T: Level, M: Borrow<GameMove<'a, T>>>(
    moves: &[M],
    sets: &[IntervalSet<T>],
) -> IntervalSet<T> {
    let by_choice = moves.chunk_by(|a, b| a.borrow().choice == b.borrow().choice).map(|moves| {
        moves.iter().map(M::borrow).flat_map(|edge| edge.preimages(&sets[edge.to])).collect()
    });
    by_choice.reduce(|all: IntervalSet<T>, more| all.intersect(&more)).unwrap_or_default()
}

impl<'a, T: Level> Game<'a, T> {
    /// A graph of its own, under the automaton's lower bound, margin and sensor.
    pub fn new(
        automaton: &Automaton,
        states: usize,
        links: impl IntoIterator<Item = Link<'a>>,
        upper: T,
    ) -> Self {
        let mut moves: Vec<Vec<GameMove<T>>> = (0..states).map(|_| Vec::new()).collect();
        let mut numbers = 0..;
        let mut always_spreads = true;
        for Link { segment, choice, from, to, relation } in links {
            let is_read = relation.ends.is_read();
            let margin = if is_read { automaton.margin.clone() } else { Rational::ZERO };
            for (piece, number) in relation.pieces.iter().zip(&mut numbers) {
                always_spreads &= !is_read || margin.is_positive() || piece.spread.is_positive();
                let constants = piece.constants(&upper, &margin);
                moves[from].push(GameMove { number, segment, choice, from, to, piece, constants });
            }
        }
        let highest = upper.plus(&upper.constant(&automaton.headroom()));
        let everything = Interval::new(upper.constant(&automaton.bounds.lo), highest);
        Self {
            moves,
            everything: everything.into_iter().collect(),
            has_finite_sets: always_spreads || automaton.spill,
        }
    }

    /// The automaton's game under `upper`, which the relations must hold for. Segments of one name
    /// in a row are one choice of the environment's.
    pub fn of(automaton: &Automaton, relations: &'a [Arc<Relation>], upper: T) -> Self {
        let mut last: Vec<Option<(&str, usize)>> = vec![None; automaton.states.len()];
        let links = automaton.segments.iter().zip(relations).enumerate();
        let links = links.map(|(segment, (Segment { name, from, to, .. }, relation))| {
            let is_new = |before: &str| automaton.states[*from].environment && before != name;
            let choice =
                last[*from].map_or(0, |(before, choice)| choice + usize::from(is_new(before)));
            last[*from] = Some((name, choice));
            Link { segment, choice, from: *from, to: *to, relation }
        });
        let mut game = Self::new(automaton, automaton.states.len(), links, upper);
        // A choice that leaves the controller no move wins for the environment.
        for (moves, last) in game.moves.iter_mut().zip(last) {
            if last.is_some_and(|(_, last)| {
                moves.chunk_by(|a, b| a.choice == b.choice).count() <= last
            }) {
                moves.clear();
            }
        }
        game
    }

    pub fn predecessors(&self, state: usize, sets: &[IntervalSet<T>]) -> IntervalSet<T> {
        predecessors(&self.moves[state], sets)
    }

    /// Whether the environment has more than one choice there.
    pub fn is_contested(&self, state: usize) -> bool {
        self.moves[state].last().is_some_and(|edge| edge.choice > 0)
    }

    /// The strongly connected components, each after those that it leads to.
    pub fn components(&self) -> Vec<Vec<usize>> {
        graph::components(
            self.moves.len(),
            self.moves.iter().flatten().map(|edge| (edge.from, edge.to)),
        )
    }

    /// Up to `most` simple cycles through `states`, short ones first.
    pub fn cycles(&self, states: &[usize], most: usize) -> Vec<Vec<&GameMove<'a, T>>> {
        let inside: std::collections::HashSet<usize> = states.iter().copied().collect();
        let onward =
            |state: usize| self.moves[state].iter().filter(|edge| inside.contains(&edge.to));
        if !states.is_empty() && states.iter().all(|&state| onward(state).count() == 1) {
            let ring = std::iter::successors(onward(states[0]).next(), |last| {
                if last.to == states[0] { None } else { onward(last.to).next() }
            });
            let ring: Vec<&GameMove<T>> = ring.take(states.len()).collect();
            if ring.len() == states.len() && ring[ring.len() - 1].to == states[0] {
                return vec![ring];
            }
        }
        let mut paths: std::collections::VecDeque<Vec<&GameMove<T>>> =
            states.iter().flat_map(|&state| onward(state)).map(|edge| vec![edge]).collect();
        let mut cycles: Vec<Vec<&GameMove<T>>> = Vec::new();
        for _ in 0..states.len() + PATHS_PER_CYCLE * most {
            if cycles.len() >= most {
                break;
            }
            let Some(path) = paths.pop_front() else { break };
            let (first, last) = (path[0].from, path[path.len() - 1].to);
            if first == last {
                cycles.push(path);
            } else if first < last && path.iter().all(|edge| edge.from != last) {
                paths.extend(onward(last).take(most).map(|edge| [&path[..], &[edge]].concat()));
            }
        }
        cycles
    }
}
