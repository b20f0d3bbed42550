//! The macro graph as a game on levels: a move is one convex piece of a segment's relation.

use std::cmp::Ordering;
use std::sync::Arc;

use super::relation::{Piece, Relation};
use crate::math::{Interval, IntervalSet, Level, Rational, graph};
use crate::model::Automaton;

pub struct Game<'a, T> {
    /// For each state, the moves that leave it.
    pub moves: Vec<Vec<Move<'a, T>>>,
    /// All levels within the bounds.
    pub everything: IntervalSet<T>,
    /// Every outcome, with its margin, has some width. Winning sets are then finite unions.
    pub always_spreads: bool,
}

pub struct Link<'a> {
    pub segment: usize,
    pub from: usize,
    pub to: usize,
    pub relation: &'a Relation,
}

pub struct Move<'a, T> {
    /// Counts through all moves of the game.
    pub number: usize,
    pub segment: usize,
    pub from: usize,
    pub to: usize,
    pub piece: &'a Piece,
    /// Each rule's constant, with the upper bound and the margin put in.
    constants: Vec<T>,
}

/// The start levels from which a move reaches a target.
pub struct Preimage<'a, T> {
    pub levels: Interval<T>,
    /// For the lower and the upper end: how fast it retreats as each end of the target does.
    pub sensitivity: [&'a [Rational; 2]; 2],
}

impl<'a, T: Level> Move<'a, T> {
    pub fn preimage(&self, target: &Interval<T>) -> Option<Preimage<'a, T>> {
        let depth = target.lo.negated();
        let mut tightest: [Option<(T, &[Rational; 2])>; 2] = [None, None];
        for (rule, constant) in self.piece.rules.iter().zip(&self.constants) {
            let limit = constant
                .clone()
                .plus_scaled(&rule.reach[0], &depth)
                .plus_scaled(&rule.reach[1], &target.hi);
            let end = match rule.sign {
                Ordering::Equal if limit < limit.constant(&Rational::ZERO) => return None,
                Ordering::Equal => continue,
                sign => &mut tightest[usize::from(sign.is_gt())],
            };
            if end.as_ref().is_none_or(|(old, _)| limit < *old) {
                *end = Some((limit, &rule.reach));
            }
        }
        let [Some((depth, below)), Some((height, above))] = tightest else { return None };
        Some(Preimage {
            levels: Interval::new(depth.negated(), height)?,
            sensitivity: [below, above],
        })
    }

    /// The start levels from which the move reaches one interval of `targets`.
    pub fn preimages(&self, targets: &IntervalSet<T>) -> impl Iterator<Item = Interval<T>> {
        targets.intervals().iter().filter_map(|target| Some(self.preimage(target)?.levels))
    }
}

impl<'a, T: Level> Game<'a, T> {
    pub fn new(
        states: usize,
        links: impl IntoIterator<Item = Link<'a>>,
        lower: &Rational,
        upper: T,
        margin: &Rational,
    ) -> Self {
        let mut moves: Vec<Vec<Move<T>>> = (0..states).map(|_| Vec::new()).collect();
        let mut numbers = 0..;
        for Link { segment, from, to, relation } in links {
            for (piece, number) in relation.pieces.iter().zip(&mut numbers) {
                let constants = piece.rules.iter().map(|rule| {
                    let constant = &rule.constant - (&rule.reach[0] + &rule.reach[1]) * margin;
                    upper.constant(&constant).plus_scaled(&rule.per_upper, &upper)
                });
                moves[from].push(Move {
                    number,
                    segment,
                    from,
                    to,
                    piece,
                    constants: constants.collect(),
                });
            }
        }
        let always_spreads = margin.is_positive()
            || moves.iter().flatten().all(|own| own.piece.spread.is_positive());
        let everything = Interval::new(upper.constant(lower), upper).into_iter().collect();
        Self { moves, everything, always_spreads }
    }

    /// The automaton's game under `upper`, which the relations must hold for.
    pub fn of(automaton: &Automaton, relations: &'a [Arc<Relation>], upper: T) -> Self {
        let links = automaton
            .edges()
            .zip(relations)
            .enumerate()
            .map(|(segment, ((from, to), relation))| Link { segment, from, to, relation });
        Self::new(automaton.states.len(), links, &automaton.bounds.lo, upper, &automaton.margin)
    }

    /// The levels at `state` from which one move reaches one interval of `sets`.
    pub fn predecessors(&self, state: usize, sets: &[IntervalSet<T>]) -> IntervalSet<T> {
        self.moves[state].iter().flat_map(|own| own.preimages(&sets[own.to])).collect()
    }

    /// The strongly connected parts, each after those that it leads to.
    pub fn components(&self) -> Vec<Vec<usize>> {
        graph::components(
            self.moves.len(),
            self.moves.iter().flatten().map(|own| (own.from, own.to)),
        )
    }

    /// Up to `most` simple cycles through `states`, short ones first.
    pub fn cycles(&self, states: &[usize], most: usize) -> Vec<Vec<&Move<'a, T>>> {
        let inside: std::collections::HashSet<usize> = states.iter().copied().collect();
        let onward = |state: usize| self.moves[state].iter().filter(|own| inside.contains(&own.to));
        if states.iter().all(|&state| onward(state).count() == 1) {
            let ring =
                std::iter::successors(onward(states[0]).next(), |last| onward(last.to).next());
            return vec![ring.take(states.len()).collect()];
        }
        let mut paths: std::collections::VecDeque<Vec<&Move<T>>> =
            states.iter().flat_map(|&state| onward(state)).map(|own| vec![own]).collect();
        let mut cycles: Vec<Vec<&Move<T>>> = Vec::new();
        for _ in 0..states.len() + 40 * most {
            let Some(path) = paths.pop_front().filter(|_| cycles.len() < most) else { break };
            let (first, last) = (path[0].from, path[path.len() - 1].to);
            if first == last {
                cycles.push(path);
            } else if first < last && path.iter().all(|own| own.from != last) {
                paths.extend(onward(last).take(most).map(|own| [&path[..], &[own]].concat()));
            }
        }
        cycles
    }
}
