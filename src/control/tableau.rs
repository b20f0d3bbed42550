//! The safe delays of one firing order, as a simplex tableau in floats.

use std::ops::Range;

use super::course::patience;
use super::polish::Problem;
use crate::math::{Interval, Rational};
use crate::solve::lattice::{ClockRange, members};

/// A draft may break a constraint by this much and still count as safe.
const TOLERANCE: f64 = 1e-6;

/// A linear function of the window's delays, with its present value.
#[derive(Clone)]
struct Quantity {
    value: f64,
    slopes: Vec<f64>,
}

/// Quantities that must not be negative, starting with the window's delays. Column `c` of their
/// slopes is a direction to move in.
#[derive(Clone)]
pub struct Tableau {
    rows: Vec<Quantity>,
    equations: Vec<usize>,
    pub is_safe: bool,
    /// The columns that no equation has used up.
    pub free: Vec<usize>,
}

impl Tableau {
    /// Only the delays in `window` may change.
    pub fn new(problem: &Problem, delays: &[f64], window: &Range<usize>) -> Self {
        let constant = |value: f64| Quantity { value, slopes: vec![0.0; window.len()] };
        let advance = |quantity: &mut Quantity, index: usize, speed: f64| {
            quantity.value += speed * delays[index];
            if window.contains(&index) {
                quantity.slopes[index - window.start] += speed;
            }
        };
        let mut tableau = Tableau {
            rows: vec![constant(0.0); window.len()],
            equations: Vec::new(),
            is_safe: true,
            free: (0..window.len()).collect(),
        };
        tableau
            .rows
            .iter_mut()
            .zip(window.clone())
            .for_each(|(row, index)| advance(row, index, 1.0));
        let (mut lowest, mut highest, mut time) =
            (constant(problem.level), constant(problem.level), constant(0.0));
        let mut clocks = vec![constant(0.0); problem.chain.clocks];
        let (floor, ceiling, patience) =
            (problem.bounds.lo.to_f64(), problem.bounds.hi.to_f64(), patience(problem.chain));
        for (index, node) in problem.chain.nodes.iter().enumerate() {
            let edge = &node.edges[0];
            tableau.require_ranges(&clocks, &node.invariant);
            advance(&mut lowest, index, node.rate.lo.to_f64());
            advance(&mut highest, index, node.rate.hi.to_f64());
            advance(&mut time, index, 1.0);
            members(node.running).for_each(|clock| advance(&mut clocks[clock], index, 1.0));
            tableau.require_ranges(&clocks, &node.invariant);
            tableau.require_ranges(&clocks, &edge.guard);
            if window.contains(&index) && node.invariant.iter().all(|range| range.most.is_none()) {
                let delay = tableau.rows[index - window.start].clone();
                tableau.require(&delay, -1.0, patience.max(delay.value));
            }
            for update in [&Interval::default(), &edge.update] {
                lowest.value += update.lo.to_f64();
                highest.value += update.hi.to_f64();
                tableau.require(&lowest, 1.0, floor);
                tableau.require(&highest, -1.0, ceiling);
            }
            members(edge.zeroed).for_each(|clock| clocks[clock] = constant(0.0));
        }
        tableau.require(&lowest, 1.0, problem.target.lo.to_f64());
        tableau.require(&highest, -1.0, problem.target.hi.to_f64());
        // The mean jumps where the duration reaches zero.
        tableau.require(&time, 1.0, time.value.min(1e-8 * patience));
        tableau.use_equations();
        tableau
    }

    fn use_equations(&mut self) {
        for row in std::mem::take(&mut self.equations) {
            let slope = |position: &usize| self.rows[row].slopes[self.free[*position]].abs();
            if let Some(position) = (0..self.free.len())
                .filter(|own| slope(own) > 1e-9)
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
    fn require(&mut self, quantity: &Quantity, side: f64, limit: f64) {
        let value = side * (quantity.value - limit);
        self.is_safe &= value >= -TOLERANCE * (1.0 + limit.abs());
        // Unequal little allowances keep the method from circling in a degenerate corner.
        let value = value.max(0.0) + 1e-12 * (1.0 + (self.rows.len() * 37 % 101) as f64 / 10.0);
        let same = |row: &&mut Quantity| {
            row.slopes.iter().zip(&quantity.slopes).all(|(own, slope)| *own == side * slope)
        };
        let delays = quantity.slopes.len();
        if let Some(row) = self.rows.iter_mut().skip(delays).rev().take(12).find(same) {
            row.value = row.value.min(value);
        } else if quantity.slopes.iter().any(|slope| *slope != 0.0) {
            self.rows.push(Quantity {
                value,
                slopes: quantity.slopes.iter().map(|slope| side * slope).collect(),
            });
        }
    }

    fn require_ranges(&mut self, clocks: &[Quantity], ranges: &[ClockRange]) {
        for ClockRange { clock, least, most } in ranges {
            let reading = &clocks[*clock];
            if let Some(value) = least.as_ref().filter(|_| least == most).map(Rational::to_f64) {
                self.is_safe &= (reading.value - value).abs() <= TOLERANCE * (1.0 + value);
                if reading.slopes.iter().any(|slope| *slope != 0.0) {
                    self.equations.push(self.rows.len());
                    self.rows.push(Quantity { value: 0.0, slopes: reading.slopes.clone() });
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
        for own in self.rows.iter_mut().filter(|own| own.slopes[column] != 0.0) {
            let factor = own.slopes[column] / pivot[column];
            for (slope, part) in own.slopes.iter_mut().zip(&pivot) {
                let reduced = *slope - factor * part;
                *slope = if reduced.abs() <= 1e-11 * slope.abs() { 0.0 } else { reduced };
            }
            own.slopes[column] = factor;
        }
    }

    /// How far the direction can be followed forwards (`way` 1) or backwards, and what stops it.
    pub fn reach(&self, column: usize, way: f64) -> Option<(f64, usize)> {
        let blocking =
            self.rows.iter().enumerate().filter(|(_, row)| way * row.slopes[column] < -1e-10);
        let steps = blocking.map(|(index, row)| (-row.value.max(0.0) / row.slopes[column], index));
        steps.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
    }
}
