//! The safe delays of one firing order, as a simplex tableau in floats.

use std::ops::Range;

use super::problem::Problem;
use super::safe_delays::longest_wait;
use crate::math::{Rational, members};
use crate::model::automaton::StepBounds;
use crate::solve::relation::interleavings::{ClockRange, InterleavingGraph};

/// A draft may break a constraint by this much and still count as safe.
const TOLERANCE: f64 = 1e-6;
/// A draft that takes time keeps at least this share of the longest wait.
const BRIEFEST: f64 = 1e-9;
const LEAST_PIVOT: f64 = 1e-9;
/// A row that falls more slowly than this blocks nothing.
const LEAST_SLOPE: f64 = 1e-10;
/// What is left of a slope below this share of it is rounding.
const CANCELLED: f64 = 1e-11;
/// About this much is added to each row.
const ALLOWANCE: f64 = 1e-12;

/// A linear function of the window's delays, with its present value.
#[derive(Clone)]
struct Constraint {
    value: f64,
    slopes: Vec<f64>,
}

/// A level, a clock or the time, as the path is walked.
#[derive(Clone, Default)]
struct Quantity {
    value: f64,
    /// Empty while it depends on no delay of the window.
    slopes: Vec<f64>,
    /// The rows that bound it from above and below with these same slopes. Outside the window
    /// only their values tighten, so a long path costs no more rows than a short one.
    rows: [Option<usize>; 2],
}

/// Rows that must not be negative, starting with the window's delays. Column `c` of their slopes
/// is a direction to move in.
#[derive(Clone)]
pub struct Tableau {
    rows: Vec<Constraint>,
    equations: Vec<usize>,
    pub is_safe: bool,
    /// The columns that no equation has used up.
    pub free: Vec<usize>,
}

impl Tableau {
    /// Only the delays in `window` may change.
    pub fn new(
        problem: &Problem,
        chain: &InterleavingGraph,
        delays: &[f64],
        window: &Range<usize>,
    ) -> Self {
        let advance = |quantity: &mut Quantity, index: usize, speed: f64| {
            quantity.value += speed * delays[index];
            if window.contains(&index) && speed != 0.0 {
                quantity.slopes.resize(window.len(), 0.0);
                quantity.slopes[index - window.start] += speed;
                quantity.rows = [None; 2];
            }
        };
        let delay = |index: usize| {
            let mut delay = Quantity::default();
            advance(&mut delay, index, 1.0);
            delay
        };
        let rows = window
            .clone()
            .map(delay)
            .map(|Quantity { value, slopes, .. }| Constraint { value, slopes })
            .collect();
        let mut tableau =
            Self { rows, equations: Vec::new(), is_safe: true, free: (0..window.len()).collect() };
        let [mut lowest, mut highest, mut time] = [problem.start[0], problem.start[1], 0.0]
            .map(|value| Quantity { value, ..Quantity::default() });
        let mut clocks = vec![Quantity::default(); chain.clocks];
        let (bounds, longest_wait) = (&problem.automaton.bounds, longest_wait(chain));
        let (lower, upper) = (bounds.lo.to_f64(), bounds.hi.to_f64());
        for (index, node) in chain.nodes.iter().enumerate() {
            let edge = &node.edges[0];
            tableau.require_ranges(&mut clocks, &node.invariant);
            tableau.require_bounds([&mut lowest, &mut highest], &node.bounds);
            advance(&mut lowest, index, node.rate.lo.to_f64());
            advance(&mut highest, index, node.rate.hi.to_f64());
            tableau.require_bounds([&mut lowest, &mut highest], &node.bounds);
            advance(&mut time, index, 1.0);
            members(node.running).for_each(|clock| advance(&mut clocks[clock], index, 1.0));
            tableau.require_ranges(&mut clocks, &node.invariant);
            tableau.require_ranges(&mut clocks, &edge.guard);
            if window.contains(&index) && node.invariant.iter().all(|range| range.most.is_none()) {
                tableau.require(&mut delay(index), -1.0, longest_wait.max(delays[index]));
            }
            for [down, up] in [[0.0; 2], [edge.update.lo.to_f64(), edge.update.hi.to_f64()]] {
                (lowest.value, highest.value) = (lowest.value + down, highest.value + up);
                tableau.require(&mut lowest, 1.0, lower);
                tableau.require(&mut highest, -1.0, upper);
            }
            members(edge.zeroed).for_each(|clock| clocks[clock] = Quantity::default());
        }
        tableau.require(&mut lowest, 1.0, problem.end[0]);
        tableau.require(&mut highest, -1.0, problem.end[1]);
        // The mean jumps where the duration reaches zero.
        let shortest = time.value.min(BRIEFEST * longest_wait);
        tableau.require(&mut time, 1.0, shortest);
        tableau.use_equations();
        tableau
    }

    fn use_equations(&mut self) {
        for row in std::mem::take(&mut self.equations) {
            let slope = |position: &usize| self.rows[row].slopes[self.free[*position]].abs();
            if let Some(position) = (0..self.free.len())
                .filter(|position| slope(position) > LEAST_PIVOT)
                .max_by(|a, b| slope(a).total_cmp(&slope(b)))
            {
                let column = self.free.remove(position);
                self.pivot(row, column);
            }
        }
    }

    /// Each delay of the window, and how it changes along the direction `column`.
    pub fn delays(&self, column: usize) -> impl Iterator<Item = (f64, f64)> {
        self.rows[..self.rows[0].slopes.len()]
            .iter()
            .map(move |row| (row.value.max(0.0), row.slopes[column]))
    }

    /// Follows a direction, and turns the others along the row that stops it.
    pub fn go(&mut self, column: usize, step: f64, stop: Option<usize>) {
        self.rows.iter_mut().for_each(|row| row.value += step * row.slopes[column]);
        stop.into_iter().for_each(|row| self.pivot(row, column));
    }

    /// Whether a direction other than `column` changes the row.
    pub fn is_shared(&self, row: usize, column: usize) -> bool {
        self.free.iter().any(|&other| other != column && self.rows[row].slopes[other] != 0.0)
    }

    /// Requires `side * (quantity - limit) >= 0`.
    fn require(&mut self, quantity: &mut Quantity, side: f64, limit: f64) {
        let value = side * (quantity.value - limit);
        self.is_safe &= value >= -TOLERANCE * (1.0 + limit.abs());
        if quantity.slopes.is_empty() {
            return;
        }
        let index = *quantity.rows[usize::from(side > 0.0)].get_or_insert_with(|| {
            self.rows.push(Constraint {
                value: f64::INFINITY,
                slopes: quantity.slopes.iter().map(|slope| side * slope).collect(),
            });
            self.rows.len() - 1
        });
        // Unequal little allowances keep the method from circling in a degenerate corner.
        let allowance = ALLOWANCE * (1.0 + (index * 37 % 101) as f64 / 10.0);
        self.rows[index].value = self.rows[index].value.min(value.max(0.0) + allowance);
    }

    fn require_bounds(&mut self, [lowest, highest]: [&mut Quantity; 2], bounds: &StepBounds) {
        bounds.lower.iter().for_each(|lower| self.require(lowest, 1.0, lower.to_f64()));
        bounds.upper.iter().for_each(|upper| self.require(highest, -1.0, upper.to_f64()));
    }

    fn require_ranges(&mut self, clocks: &mut [Quantity], ranges: &[ClockRange]) {
        for ClockRange { clock, least, most } in ranges {
            let reading = &mut clocks[*clock];
            if let Some(value) = least.as_ref().filter(|_| least == most).map(Rational::to_f64) {
                self.is_safe &= (reading.value - value).abs() <= TOLERANCE * (1.0 + value);
                if !reading.slopes.is_empty() {
                    self.equations.push(self.rows.len());
                    // From here on, the clock no longer depends on the window.
                    self.rows.push(Constraint {
                        value: 0.0,
                        slopes: std::mem::take(&mut reading.slopes),
                    });
                }
            } else {
                least.iter().for_each(|least| self.require(reading, 1.0, least.to_f64()));
                most.iter().for_each(|most| self.require(reading, -1.0, most.to_f64()));
            }
        }
    }

    /// Makes `column` the only direction that changes `row`.
    fn pivot(&mut self, row: usize, column: usize) {
        let pivot = self.rows[row].slopes.clone();
        for other in self.rows.iter_mut().filter(|other| other.slopes[column] != 0.0) {
            let factor = other.slopes[column] / pivot[column];
            for (slope, part) in other.slopes.iter_mut().zip(&pivot) {
                let reduced = *slope - factor * part;
                *slope = if reduced.abs() <= CANCELLED * slope.abs() { 0.0 } else { reduced };
            }
            other.slopes[column] = factor;
        }
    }

    /// How far the direction can be followed forwards (`way` 1) or backwards, and what stops it.
    pub fn reach(&self, column: usize, way: f64) -> Option<(f64, usize)> {
        let blocking =
            self.rows.iter().enumerate().filter(|(_, row)| way * row.slopes[column] < -LEAST_SLOPE);
        let steps = blocking.map(|(index, row)| (-row.value.max(0.0) / row.slopes[column], index));
        steps.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
    }
}
