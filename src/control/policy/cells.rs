//! Divides the levels of each state into *cells*, on each of which a table's bias is linear.
//!
//! The bias can bend or jump at the end of a piece, and at any level from which the run later meets
//! such an end. Between those levels, all runs pass through the same pieces, so policy evaluation
//! needs to follow only one run from each cell.

use std::collections::{BTreeSet, VecDeque};

use super::closed_loop::{MOST_LEVEL_BITS, PieceTable};
use super::values::SweepValues;
use crate::control::schedule::Piece;
use crate::math::{Interval, IntervalSet, Rational, between, share_of};
use crate::model::Automaton;

/// For each state, the levels that separate its cells.
pub struct CellBoundaries(Vec<BTreeSet<Rational>>);

impl CellBoundaries {
    /// The ends of the table's pieces.
    pub fn of_table(table: &PieceTable) -> Self {
        let ends = |pieces: &Vec<Piece>| {
            pieces
                .iter()
                .flat_map(|piece| [piece.from.level(), piece.to.level()])
                .cloned()
                .collect()
        };
        Self(table.iter().map(ends).collect())
    }

    /// Adds the breakpoints of the backed-up values.
    pub fn add_breakpoints(&mut self, values: &SweepValues) {
        for (boundaries, cost_to_go) in self.0.iter_mut().zip(&values.backed_up) {
            for piece in cost_to_go.function.points_and_pieces() {
                boundaries.insert(piece.lo.exact.clone());
                boundaries.insert(piece.hi.exact.clone());
            }
        }
    }

    /// Adds the levels from which the table leads to a boundary, breadth first, until there are none
    /// left or about `most` have been added. Without them, a cell would hold runs that part later.
    pub fn add_preimages(&mut self, automaton: &Automaton, table: &PieceTable, most: usize) {
        // For each state, the pieces that lead into it, with the states that they belong to.
        let mut arriving: Vec<Vec<(usize, &Piece)>> = vec![Vec::new(); table.len()];
        for (state, pieces) in table.iter().enumerate() {
            for piece in pieces {
                if piece.from.next_estimate() != piece.to.next_estimate() {
                    arriving[piece.from.route.to(automaton)].push((state, piece));
                }
            }
        }
        let mut queue: VecDeque<(usize, Rational)> = VecDeque::new();
        for (state, boundaries) in self.0.iter().enumerate() {
            queue.extend(boundaries.iter().map(|boundary| (state, boundary.clone())));
        }
        let mut added = 0;
        while added < most
            && let Some((state, boundary)) = queue.pop_front()
        {
            for &(earlier_state, piece) in &arriving[state] {
                if let Some(level) = level_leading_to(piece, &boundary)
                    && level.bits() <= MOST_LEVEL_BITS
                    && self.0[earlier_state].insert(level.clone())
                {
                    queue.push_back((earlier_state, level));
                    added += 1;
                }
            }
        }
    }

    /// The cells of the state within `levels`. Each boundary is a cell by itself, and so is each range
    /// between two. A range is given with its ends, but stands for its interior.
    pub fn cells(&self, state: usize, levels: &IntervalSet) -> Vec<Interval> {
        let mut cells: Vec<Interval> = Vec::new();
        for Interval { lo, hi } in levels.intervals() {
            let mut ends: Vec<&Rational> = vec![lo];
            ends.extend(self.0[state].range(lo..=hi));
            ends.push(hi);
            ends.dedup();
            cells.extend(ends.iter().map(|&end| Interval::point(end.clone())));
            cells.extend(
                ends.windows(2).map(|pair| Interval { lo: pair[0].clone(), hi: pair[1].clone() }),
            );
        }
        cells
    }
}

/// The level strictly inside the piece from which its plan leads to `next_estimate`, if there is one.
fn level_leading_to(piece: &Piece, next_estimate: &Rational) -> Option<Rational> {
    let first = piece.from.next_estimate();
    let last = piece.to.next_estimate();
    let is_inside = first.min(last) < next_estimate && next_estimate < first.max(last);
    is_inside.then(|| {
        between(piece.from.level(), piece.to.level(), &share_of(next_estimate, first, last))
    })
}
