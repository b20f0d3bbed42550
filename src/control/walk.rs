//! The safe delays of a run of steps, as a polytope over the estimate and the delays.
//!
//! Along one firing order, clocks and levels are affine in those. Spill splits the polytope by
//! where the level meets the capacity.

use super::outline::Outline;
use crate::math::{CancelToken, Interval, Polyhedron, Rational, Stop, Vector, members};
use crate::model::automaton::StepBounds;
use crate::model::{Amount, Automaton};
use crate::solve::relation::interleavings::{ClockRange, Node};
use std::ops::Range;
use std::sync::Arc;

/// The position of the estimate in a form. The delays follow it.
pub const ESTIMATE: usize = 1;

/// A constant, and a factor for the estimate and for each delay.
#[derive(Clone)]
pub struct Form(Vec<Rational>);

impl Form {
    fn constant(len: usize, value: &Rational) -> Self {
        let mut entries = vec![Rational::ZERO; len];
        entries[0] = value.clone();
        Self(entries)
    }

    fn estimate_plus(len: usize, value: &Rational) -> Self {
        let mut form = Self::constant(len, value);
        form.0[ESTIMATE] = Rational::ONE;
        form
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a - b).collect())
    }

    fn at_least(&self, limit: &Rational) -> Vector {
        Vector::from_entries([&self.0[0] - limit].into_iter().chain(self.0[1..].iter().cloned()))
    }

    pub fn at_most(&self, limit: &Rational) -> Vector {
        self.at_least(limit).negated()
    }

    pub fn at(&self, point: &[Rational]) -> Rational {
        let terms = self.0[1..].iter().zip(point).filter(|(factor, _)| !factor.is_zero());
        &self.0[0] + terms.map(|(factor, value)| factor * value).sum::<Rational>()
    }
}

/// What is known at the start of a stage, apart from the estimate.
pub struct Entry {
    pub clocks: Vec<Rational>,
    /// The true level less the estimate.
    pub doubt: Interval,
    /// The nominal level less the estimate.
    pub offset: Rational,
}

impl Entry {
    /// With all clocks at 0, and the nominal level in the middle of the `doubt`.
    pub fn at(clocks: usize, doubt: Interval) -> Self {
        Self { clocks: vec![Rational::ZERO; clocks], offset: doubt.midpoint(), doubt }
    }
}

/// Safe estimates and delays on which the levels are affine.
#[derive(Clone)]
pub struct Branch {
    pub shape: Polyhedron,
    pub lowest: Form,
    pub nominal: Form,
    /// Of the steps whose delays are no longer coordinates.
    past: Option<Arc<Outline>>,
}

/// A stage that is being extended step by step.
pub struct Walk<'a> {
    pub automaton: &'a Automaton,
    token: &'a CancelToken,
    len: usize,
    /// The positions in a form of the delays since the last outline.
    recent: Range<usize>,
    pub steps: usize,
    /// Whether some wait had no end.
    pub is_cut_off: bool,
    pub offset: Rational,
    pub branches: Vec<Branch>,
    /// Means nothing under spill.
    pub highest: Form,
    pub clocks: Vec<Form>,
}

impl<'a> Walk<'a> {
    pub fn new(
        automaton: &'a Automaton,
        entry: &Entry,
        most_steps: usize,
        token: &'a CancelToken,
    ) -> Result<Self, Stop> {
        let len = ESTIMATE + 1 + most_steps;
        let [lowest, nominal, highest] = [&entry.doubt.lo, &entry.offset, &entry.doubt.hi]
            .map(|offset| Form::estimate_plus(len, offset));
        let mut shape = Polyhedron::origin(len);
        shape.free(ESTIMATE, token)?;
        shape.cut(&lowest.at_most(&automaton.bounds.hi), token)?;
        let mut walk = Self {
            automaton,
            token,
            len,
            recent: ESTIMATE + 1..ESTIMATE + 1,
            steps: 0,
            is_cut_off: false,
            offset: entry.offset.clone(),
            branches: vec![Branch { shape, lowest, nominal, past: None }],
            highest,
            clocks: entry.clocks.iter().map(|value| Form::constant(len, value)).collect(),
        };
        walk.keep_safe()?;
        Ok(walk)
    }

    pub fn require(&mut self, row: impl Fn(&Branch) -> Vector) -> Result<(), Stop> {
        for branch in &mut self.branches {
            let row = row(branch);
            branch.shape.cut(&row, self.token)?;
        }
        self.branches.retain(|branch| !branch.shape.is_empty());
        Ok(())
    }

    fn require_ranges(&mut self, ranges: &[ClockRange]) -> Result<(), Stop> {
        for ClockRange { clock, least, most } in ranges {
            let clock = &self.clocks[*clock];
            let rows = [
                least.as_ref().map(|v| clock.at_least(v)),
                most.as_ref().map(|v| clock.at_most(v)),
            ];
            rows.iter().flatten().try_for_each(|row| self.require(|_| row.clone()))?;
        }
        Ok(())
    }

    /// Under spill there is no upper bound.
    fn keep_within(&mut self, lower: &Rational, upper: &Rational) -> Result<(), Stop> {
        self.require(|branch| branch.lowest.at_least(lower))?;
        let row = self.highest.at_most(upper);
        if self.automaton.spill { Ok(()) } else { self.require(|_| row.clone()) }
    }

    /// Keeps the delays after which every estimate at the read `state` lies in `target`.
    pub fn arrive(&mut self, state: usize, target: &Interval) -> Result<(), Stop> {
        let error = self.automaton.arrival_error(state);
        self.keep_within(&(&target.lo + &error), &(&target.hi - &error))
    }

    /// Moves the nominal level into the aim of a plan into `target`, as a controller with memory
    /// does with its reading. Only under spill can it lie outside.
    pub fn recall(&mut self, state: usize, target: &Interval) -> Result<(), Stop> {
        match self.automaton.aim(state, target) {
            Some(aim) if self.automaton.spill => {
                self.hold(|branch| &mut branch.nominal, &aim.lo, Form::at_least)
            }
            _ => Ok(()),
        }
    }

    fn keep_within_step(&mut self, bounds: &StepBounds) -> Result<(), Stop> {
        if *bounds == StepBounds::default() {
            return Ok(());
        }
        let Interval { lo, hi } = bounds.within(&self.automaton.bounds);
        self.keep_within(&lo, &hi)
    }

    /// Keeps the estimates in `estimates`.
    pub fn start_in(&mut self, estimates: &Interval) -> Result<(), Stop> {
        let estimate = Form::estimate_plus(self.len, &Rational::ZERO);
        self.require(|_| estimate.at_least(&estimates.lo))?;
        self.require(|_| estimate.at_most(&estimates.hi))
    }

    fn keep_safe(&mut self) -> Result<(), Stop> {
        let Automaton { bounds, spill, .. } = self.automaton;
        self.keep_within(&bounds.lo, &bounds.hi)?;
        if *spill {
            self.hold(|branch| &mut branch.nominal, &bounds.hi, Form::at_most)?;
            self.hold(|branch| &mut branch.lowest, &bounds.hi, Form::at_most)?;
        }
        Ok(())
    }

    /// Splits each branch into where `level` is on the `free` side of `limit`, and where it is held there.
    fn hold(
        &mut self,
        level: fn(&mut Branch) -> &mut Form,
        limit: &Rational,
        free: fn(&Form, &Rational) -> Vector,
    ) -> Result<(), Stop> {
        for mut branch in std::mem::take(&mut self.branches) {
            let inside = free(level(&mut branch), limit);
            let holds = |row: &Vector| branch.shape.least(row).is_some_and(|v| !v.is_negative());
            let (is_inside, is_beyond) = (holds(&inside), holds(&inside.negated()));
            if !is_inside {
                let mut held = branch.clone();
                held.shape.cut(&inside.negated(), self.token)?;
                *level(&mut held) = Form::constant(self.len, limit);
                self.branches.push(held);
            }
            if is_inside || !is_beyond {
                branch.shape.cut(&inside, self.token)?;
                self.branches.push(branch);
            }
        }
        Ok(())
    }

    /// Adds `amount` times the entry at `position` to the levels.
    fn shift_levels(&mut self, position: usize, amount: &Amount) -> Result<(), Stop> {
        self.highest.0[position] += &amount.hi;
        for branch in &mut self.branches {
            branch.lowest.0[position] += &amount.lo;
            branch.nominal.0[position] += &amount.nominal;
        }
        self.keep_safe()
    }

    pub fn step(&mut self, node: &Node) -> Result<(), Stop> {
        self.token.check()?;
        self.steps += 1;
        let (delay, edge) = (self.recent.end, &node.edges[0]);
        self.recent.end += 1;
        self.keep_within_step(&node.bounds)?;
        self.require_ranges(&node.invariant)?;
        for branch in &mut self.branches {
            branch.shape.extend(&Vector::unit(self.len, delay), self.token)?;
        }
        members(node.running).for_each(|clock| self.clocks[clock].0[delay] = Rational::ONE);
        self.require_ranges(&node.invariant)?;
        self.require_ranges(&edge.guard)?;
        self.shift_levels(delay, &node.rate)?;
        self.keep_within_step(&node.bounds)?;
        if edge.update != Amount::default() {
            self.shift_levels(0, &edge.update)?;
        }
        let zero = Form::constant(self.len, &Rational::ZERO);
        members(edge.zeroed).for_each(|clock| self.clocks[clock] = zero.clone());
        Ok(())
    }

    /// Whether it has no coordinate left for another step.
    pub fn is_full(&self) -> bool {
        self.recent.end == self.len
    }

    /// All delays that lead to a point of the branch's shape.
    pub fn delays(&self, branch: &Branch, point: &[Rational]) -> Vec<Rational> {
        let (past, recent) = point[..self.recent.end - 1].split_at(self.recent.start - 1);
        [branch.past.as_ref().map_or(Vec::new(), |outline| outline.delays(past)), recent.to_vec()]
            .concat()
    }

    /// The branch over the estimate, the `kept` forms, the time and the cost, at these `costs` for each
    /// unit of time in each step. Needs bounded delays.
    pub fn outline(
        &self,
        branch: &Branch,
        kept: &[&Form],
        costs: &[Rational],
    ) -> Result<Outline, Stop> {
        let [mut time, mut cost] = [(); 2].map(|()| Form::constant(self.len, &Rational::ZERO));
        if branch.past.is_some() {
            (time.0[self.recent.start - 2], cost.0[self.recent.start - 1]) =
                (Rational::ONE, Rational::ONE);
        }
        for (delay, rate) in self.recent.clone().rev().zip(costs.iter().rev()) {
            (time.0[delay], cost.0[delay]) = (Rational::ONE, rate.clone());
        }
        let (vertices, estimate) =
            (branch.shape.vertices(), Form::estimate_plus(self.len, &Rational::ZERO));
        let forms = [&[&estimate], kept, &[&time, &cost]].concat();
        let points: Vec<Vec<Rational>> = vertices
            .iter()
            .map(|vertex| forms.iter().map(|form| form.at(vertex)).collect())
            .collect();
        Outline::new(&points, |at| self.delays(branch, &vertices[at]), self.token)
    }

    /// Puts each branch's outline in the place of its delays, with coordinates for `more` steps.
    pub fn forget_delays(&mut self, costs: &[Rational], more: usize) -> Result<(), Stop> {
        let first_delay = ESTIMATE + 6 + self.clocks.len();
        let len = first_delay + more;
        let coordinate = |index: usize| {
            let mut form = Form::constant(len, &Rational::ZERO);
            form.0[ESTIMATE + 1 + index] = Rational::ONE;
            form
        };
        let shorten = |branch: &Branch| {
            let highest = if self.automaton.spill { &branch.lowest } else { &self.highest };
            let kept = [&branch.lowest, &branch.nominal, highest].into_iter().chain(&self.clocks);
            let outline = self.outline(branch, &Vec::from_iter(kept), costs)?;
            let shape = outline.shape.padded(len);
            Ok(Branch {
                shape,
                lowest: coordinate(0),
                nominal: coordinate(1),
                past: Some(Arc::new(outline)),
            })
        };
        self.branches = self.branches.iter().map(shorten).collect::<Result<_, Stop>>()?;
        (self.highest, self.clocks) =
            (coordinate(2), (3..3 + self.clocks.len()).map(coordinate).collect());
        (self.len, self.recent) = (len, first_delay..first_delay);
        Ok(())
    }

    /// The values of a form over all branches, if they are bounded.
    pub fn range(&self, form: impl Fn(&Branch) -> Form) -> Option<Interval> {
        let bounded = self.branches.iter().all(|branch| branch.shape.is_bounded());
        let values = self.branches.iter().filter(|_| bounded).flat_map(|branch| {
            let form = form(branch);
            branch.shape.vertices().into_iter().map(move |vertex| form.at(&vertex))
        });
        Interval::spanning(values)
    }

    pub fn fixed(&self, form: impl Fn(&Branch) -> Form) -> Option<Rational> {
        self.range(form).filter(Interval::is_point).map(|range| range.lo)
    }

    /// Cuts off endless waits.
    pub fn limit_waits(&mut self, longest: f64) -> Result<(), Stop> {
        self.is_cut_off |= self.branches.iter().any(|branch| !branch.shape.is_bounded());
        let longest = Rational::from_f64(longest.ceil()).unwrap_or(Rational::ONE);
        for branch in self.branches.iter_mut().filter(|branch| !branch.shape.is_bounded()) {
            let vertices = branch.shape.vertices();
            for delay in self.recent.clone() {
                // No level is lost while every vertex stays.
                let most =
                    vertices.iter().map(|vertex| &vertex[delay - 1]).fold(&longest, Ord::max);
                branch.shape.confine(delay, [None, Some(most)], self.token)?;
            }
        }
        Ok(())
    }
}
