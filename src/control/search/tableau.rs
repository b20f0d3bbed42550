//! The safe delays of one firing order, as a simplex tableau in floats, on which the local
//! search of `polish` moves. The tableau has no objective; that search supplies it.
//!
//! Each row is an affine function of the delays that must not be negative, such as a delay itself or
//! the distance of the level from a bound. It holds its value at the present point, or 0 if that is negative. Each column is a
//! direction in which that point can move, and the row's slope in it says how its value then changes.
//! At first each direction changes one delay. When a move ends at a constraint, a pivot turns all other
//! directions so that they run along it.
//!
//! Only a *block* of consecutive delays is variable, which keeps the tableau of a long path small.

use std::ops::Range;

use super::problem::SearchProblem;
use super::safe_delays::longest_wait;
use crate::math::members;
use crate::model::automaton::StepBounds;
use crate::solve::relation::interleavings::{ClockRange, InterleavingGraph};

/// Delays may break a constraint by this share of 1 plus its limit, and still count as safe.
const TOLERANCE: f64 = 1e-6;
/// The search does not shorten a segment below this share of `longest_wait`, which is where it
/// cuts off a delay that nothing limits.
const BRIEFEST: f64 = 1e-9;
/// An equation is not solved for a direction in which it has less slope than this.
const LEAST_PIVOT: f64 = 1e-9;
/// A row that falls more slowly than this blocks nothing.
const LEAST_SLOPE: f64 = 1e-10;
/// If a pivot leaves less than this share of a slope, the rest is rounding and is dropped.
const CANCELLED: f64 = 1e-11;
/// The scale of the `perturbation` of the rows.
const PERTURBATION: f64 = 1e-12;

/// An affine function of the block's delays.
#[derive(Clone)]
struct TableauRow {
    value: f64,
    /// One for each column.
    slopes: Vec<f64>,
}

/// A level, a clock or the time, while the path is gone through to set up the rows.
#[derive(Clone, Default)]
struct Quantity {
    value: f64,
    /// Empty while it depends on no delay of the block.
    slopes: Vec<f64>,
    /// The rows that bound it from below and from above with these same slopes. Outside the block
    /// only their values tighten, so a long path costs no more rows than a short one.
    lower_row: Option<usize>,
    upper_row: Option<usize>,
}

impl Quantity {
    fn constant(value: f64) -> Self {
        Self { value, ..Self::default() }
    }
}

/// A bound on a quantity.
#[derive(Clone, Copy)]
enum QuantityBound {
    AtLeast(f64),
    AtMost(f64),
}

use QuantityBound::{AtLeast, AtMost};

/// The present delays, of which those in `block` are variable.
struct Delays<'a> {
    values: &'a [f64],
    block: &'a Range<usize>,
}

impl Delays<'_> {
    /// Lets the quantity change at `speed` during the delay at `index`.
    fn advance(&self, quantity: &mut Quantity, index: usize, speed: f64) {
        quantity.value += speed * self.values[index];
        if self.block.contains(&index) && speed != 0.0 {
            quantity.slopes.resize(self.block.len(), 0.0);
            quantity.slopes[index - self.block.start] += speed;
            quantity.lower_row = None;
            quantity.upper_row = None;
        }
    }

    /// The delay at `index` itself.
    fn quantity(&self, index: usize) -> Quantity {
        let mut delay = Quantity::default();
        self.advance(&mut delay, index, 1.0);
        delay
    }
}

/// A move along one direction.
#[derive(Clone, Copy)]
pub struct SimplexStep {
    /// It is negative for a move backwards.
    pub length: f64,
    /// The row that has come down to zero at its end, if that is why it ends.
    pub blocking_row: Option<usize>,
}

#[derive(Clone)]
pub struct Tableau {
    /// The first rows are the block's delays themselves.
    rows: Vec<TableauRow>,
    /// The rows that must stay zero, until `eliminate_equations` has dealt with them.
    equations: Vec<usize>,
    /// Whether the delays from which it was made keep the constraints on clocks and levels, within
    /// the tolerance. It is assumed that no delay is negative, and that the start is within the bounds.
    /// This only guides the search, whose result is replayed exactly.
    pub is_safe: bool,
    /// The columns that no equation has used up. Only these may be followed.
    pub free: Vec<usize>,
}

impl Tableau {
    /// The tableau of `chain` at the point `delays`. Only the delays in `block` may change, and
    /// there must be at least one.
    pub fn new(
        problem: &SearchProblem,
        chain: &InterleavingGraph,
        delays: &[f64],
        block: &Range<usize>,
    ) -> Self {
        debug_assert_eq!(delays.len(), chain.nodes.len(), "each node of a chain has one delay");
        let delays = Delays { values: delays, block };
        let delay_row = |index: usize| {
            let Quantity { value, slopes, .. } = delays.quantity(index);
            TableauRow { value, slopes }
        };
        let mut tableau = Self {
            rows: block.clone().map(delay_row).collect(),
            equations: Vec::new(),
            is_safe: true,
            free: (0..block.len()).collect(),
        };
        tableau.require_safe_run(problem, chain, &delays);
        tableau.eliminate_equations();
        tableau
    }

    /// Goes through the chain, and adds the constraints on the clocks and the levels.
    fn require_safe_run(
        &mut self,
        problem: &SearchProblem,
        chain: &InterleavingGraph,
        delays: &Delays,
    ) {
        let mut lowest = Quantity::constant(problem.start[0]);
        let mut highest = Quantity::constant(problem.start[1]);
        let mut time = Quantity::default();
        let mut clocks = vec![Quantity::default(); chain.clocks];
        let longest_wait = longest_wait(chain);
        let lower_bound = AtLeast(problem.automaton.bounds.lo.to_f64());
        let upper_bound = AtMost(problem.automaton.bounds.hi.to_f64());
        for (index, node) in chain.nodes.iter().enumerate() {
            let edge = &node.edges[0];
            // What must hold throughout the wait is linear, so it is checked at both ends.
            self.require_clock_ranges(&mut clocks, &node.invariant);
            self.require_step_bounds(&mut lowest, &mut highest, &node.bounds);
            delays.advance(&mut lowest, index, node.rate.lo.to_f64());
            delays.advance(&mut highest, index, node.rate.hi.to_f64());
            self.require_step_bounds(&mut lowest, &mut highest, &node.bounds);
            delays.advance(&mut time, index, 1.0);
            for clock in members(node.running) {
                delays.advance(&mut clocks[clock], index, 1.0);
            }
            self.require_clock_ranges(&mut clocks, &node.invariant);
            self.require_clock_ranges(&mut clocks, &edge.guard);
            let may_be_endless = node.invariant.iter().all(|range| range.most.is_none());
            if may_be_endless && delays.block.contains(&index) {
                let longest = longest_wait.max(delays.values[index]);
                self.require(&mut delays.quantity(index), AtMost(longest));
            }

            // The model's bounds hold both before and after the update.
            self.require(&mut lowest, lower_bound);
            self.require(&mut highest, upper_bound);
            lowest.value += edge.update.lo.to_f64();
            highest.value += edge.update.hi.to_f64();
            self.require(&mut lowest, lower_bound);
            self.require(&mut highest, upper_bound);
            for clock in members(edge.zeroed) {
                clocks[clock] = Quantity::default();
            }
        }
        self.require(&mut lowest, AtLeast(problem.end[0]));
        self.require(&mut highest, AtMost(problem.end[1]));
        // The mean level jumps where the duration reaches zero, so the duration is kept away from that.
        let shortest = time.value.min(BRIEFEST * longest_wait);
        self.require(&mut time, AtLeast(shortest));
    }

    /// Adds the bound as a row, or tightens the row that has its slopes already.
    fn require(&mut self, quantity: &mut Quantity, bound: QuantityBound) {
        let (sign, limit, known_row) = match bound {
            AtLeast(limit) => (1.0, limit, &mut quantity.lower_row),
            AtMost(limit) => (-1.0, limit, &mut quantity.upper_row),
        };
        let slack = sign * (quantity.value - limit);
        self.is_safe &= slack >= -TOLERANCE * (1.0 + limit.abs());
        if quantity.slopes.is_empty() {
            return;
        }
        let index = *known_row.get_or_insert_with(|| {
            let slopes = quantity.slopes.iter().map(|slope| sign * slope).collect();
            self.rows.push(TableauRow { value: f64::INFINITY, slopes });
            self.rows.len() - 1
        });
        let row = &mut self.rows[index];
        row.value = row.value.min(slack.max(0.0) + perturbation(index));
    }

    fn require_step_bounds(
        &mut self,
        lowest: &mut Quantity,
        highest: &mut Quantity,
        bounds: &StepBounds,
    ) {
        if let Some(lower) = &bounds.lower {
            self.require(lowest, AtLeast(lower.to_f64()));
        }
        if let Some(upper) = &bounds.upper {
            self.require(highest, AtMost(upper.to_f64()));
        }
    }

    fn require_clock_ranges(&mut self, clocks: &mut [Quantity], ranges: &[ClockRange]) {
        for ClockRange { clock, least, most } in ranges {
            let clock = &mut clocks[*clock];
            if let Some(value) = least
                && least == most
            {
                self.require_equal(clock, value.to_f64());
                continue;
            }
            if let Some(least) = least {
                self.require(clock, AtLeast(least.to_f64()));
            }
            if let Some(most) = most {
                self.require(clock, AtMost(most.to_f64()));
            }
        }
    }

    fn require_equal(&mut self, clock: &mut Quantity, value: f64) {
        self.is_safe &= (clock.value - value).abs() <= TOLERANCE * (1.0 + value);
        if !clock.slopes.is_empty() {
            self.equations.push(self.rows.len());
            // The equation fixes the clock, so from here on it does not depend on the block.
            self.rows.push(TableauRow { value: 0.0, slopes: std::mem::take(&mut clock.slopes) });
        }
    }

    /// Gives up one direction for each equation, and turns the others so that they keep it. This is
    /// Gaussian elimination, with the steepest free column as the pivot.
    fn eliminate_equations(&mut self) {
        for row in std::mem::take(&mut self.equations) {
            let slope = |position: &usize| self.rows[row].slopes[self.free[*position]].abs();
            let steepest = (0..self.free.len())
                .filter(|position| slope(position) > LEAST_PIVOT)
                .max_by(|a, b| slope(a).total_cmp(&slope(b)));
            if let Some(position) = steepest {
                let column = self.free.remove(position);
                self.pivot(row, column);
            }
        }
    }

    fn delay_rows(&self) -> &[TableauRow] {
        let columns = self.rows[0].slopes.len();
        &self.rows[..columns]
    }

    /// The block's delays at the present point.
    pub fn delays(&self) -> impl Iterator<Item = f64> {
        self.delay_rows().iter().map(|row| row.value.max(0.0))
    }

    /// How fast each of the block's delays changes in the direction `column`.
    pub fn delay_slopes(&self, column: usize) -> impl Iterator<Item = f64> {
        self.delay_rows().iter().map(move |row| row.slopes[column])
    }

    /// The longest safe move in the direction `column`, forwards if `sign` is 1 and backwards if it is
    /// -1. It is `None` if no row blocks the way.
    pub fn longest_step(&self, column: usize, sign: f64) -> Option<SimplexStep> {
        // This ratio test is the search's innermost loop, so it carries only two numbers along.
        let mut shortest = f64::INFINITY;
        let mut blocking_row = None;
        for (index, row) in self.rows.iter().enumerate() {
            let slope = row.slopes[column];
            if sign * slope < -LEAST_SLOPE {
                let length = -row.value.max(0.0) / slope;
                if blocking_row.is_none() || length.abs() < shortest.abs() {
                    shortest = length;
                    blocking_row = Some(index);
                }
            }
        }
        blocking_row.map(|row| SimplexStep { length: shortest, blocking_row: Some(row) })
    }

    /// Moves in the direction `column`, and turns the other directions along the row that blocks it.
    pub fn take_step(&mut self, column: usize, step: SimplexStep) {
        for row in &mut self.rows {
            row.value += step.length * row.slopes[column];
        }
        if let Some(row) = step.blocking_row {
            self.pivot(row, column);
        }
    }

    /// Whether a free direction other than `column` changes the row.
    pub fn is_shared(&self, row: usize, column: usize) -> bool {
        self.free.iter().any(|&other| other != column && self.rows[row].slopes[other] != 0.0)
    }

    /// Makes `column` the only direction that changes `row`, and scales it to a slope of 1 there.
    fn pivot(&mut self, row: usize, column: usize) {
        let pivot_slopes = self.rows[row].slopes.clone();
        for other in self.rows.iter_mut().filter(|other| other.slopes[column] != 0.0) {
            let factor = other.slopes[column] / pivot_slopes[column];
            for (slope, pivot_slope) in other.slopes.iter_mut().zip(&pivot_slopes) {
                let reduced = *slope - factor * pivot_slope;
                *slope = if reduced.abs() <= CANCELLED * slope.abs() { 0.0 } else { reduced };
            }
            other.slopes[column] = factor;
        }
    }
}

/// A tiny amount by which a constraint is loosened. It differs between nearby rows, which keeps the simplex method
/// from cycling in a degenerate corner.
fn perturbation(row: usize) -> f64 {
    let scattered = row * 37 % 101;
    PERTURBATION * (1.0 + scattered as f64 / 10.0)
}
