//! The delay polytope: all safe choices for a sequence of steps, built up one step at a time.
//!
//! Its coordinates are the estimate at the start and one delay for each step. Along one firing order,
//! the clocks and the lowest, nominal and highest levels are affine in those. Every guard, invariant
//! and bound is therefore a half-space, and adding a step is a symbolic forward simulation.
//!
//! In a store that spills, a level is the minimum of an affine form and the capacity. The polytope is
//! then split into *branches*, on each of which the levels are affine again.
//!
//! `policy::cutting` makes the optimiser's stages from these polytopes, and `proof` bounds the mean
//! level over them.

use std::ops::Range;
use std::sync::Arc;

use super::projection::StageProjection;
use crate::math::{CancelToken, Interval, Polyhedron, Rational, Stop, Vector, members};
use crate::model::automaton::StepBounds;
use crate::model::{Amount, Automaton};
use crate::solve::relation::interleavings::{ClockRange, Node};

/// Positions in a form. A point has no constant, so its coordinates lie one position earlier.
///
/// The delays follow the estimate. After [`DelayPolytope::replace_by_projection`], the three levels below
/// follow it instead, and then the clocks, the time so far, the cost so far, and the newer delays.
const CONSTANT: usize = 0;
const ESTIMATE: usize = 1;
const PROJECTED_LOWEST: usize = 2;
const PROJECTED_NOMINAL: usize = 3;
const PROJECTED_HIGHEST: usize = 4;
const FIRST_PROJECTED_CLOCK: usize = 5;

/// An affine function of the polytope's coordinates: a constant, and one coefficient for each.
#[derive(Clone)]
pub struct AffineForm(Vec<Rational>);

impl AffineForm {
    fn constant(len: usize, value: &Rational) -> Self {
        let mut entries = vec![Rational::ZERO; len];
        entries[CONSTANT] = value.clone();
        Self(entries)
    }

    fn zero(len: usize) -> Self {
        Self::constant(len, &Rational::ZERO)
    }

    /// The form whose value is the coordinate at `position`.
    fn coordinate(len: usize, position: usize) -> Self {
        let mut form = Self::zero(len);
        form.0[position] = Rational::ONE;
        form
    }

    fn estimate_plus(len: usize, offset: &Rational) -> Self {
        let mut form = Self::coordinate(len, ESTIMATE);
        form.0[CONSTANT] = offset.clone();
        form
    }

    pub fn minus(&self, other: &Self) -> Self {
        debug_assert_eq!(self.0.len(), other.0.len(), "forms must have the same coordinates");
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a - b).collect())
    }

    fn coefficients(&self) -> &[Rational] {
        &self.0[CONSTANT + 1..]
    }

    /// The constraint that the form is at least `limit`.
    fn at_least(&self, limit: &Rational) -> Vector {
        let constant = &self.0[CONSTANT] - limit;
        Vector::from_entries([constant].into_iter().chain(self.coefficients().iter().cloned()))
    }

    /// The constraint that the form is at most `limit`.
    pub fn at_most(&self, limit: &Rational) -> Vector {
        self.at_least(limit).negated()
    }

    pub fn value_at(&self, point: &[Rational]) -> Rational {
        let terms = self.coefficients().iter().zip(point).filter(|(factor, _)| !factor.is_zero());
        &self.0[CONSTANT] + terms.map(|(factor, value)| factor * value).sum::<Rational>()
    }
}

/// What is known before the first step, apart from the estimate.
pub struct StageEntry {
    pub clocks: Vec<Rational>,
    /// The estimation error: the range of the true level minus the estimate.
    pub estimation_error: Interval,
    /// The nominal level minus the estimate.
    pub offset: Rational,
}

impl StageEntry {
    /// All clocks are 0, and the nominal level lies in the middle of the estimation error.
    pub fn with_zero_clocks(clock_count: usize, error: Interval) -> Self {
        Self {
            clocks: vec![Rational::ZERO; clock_count],
            offset: error.midpoint(),
            estimation_error: error,
        }
    }
}

/// A convex part of the safe choices, on which the levels are affine.
#[derive(Clone)]
pub struct Branch {
    pub shape: Polyhedron,
    /// The lowest level that the noise allows, after the steps so far.
    pub lowest: AffineForm,
    /// The level without noise, after the steps so far.
    pub nominal: AffineForm,
    /// The projection that stands for the earlier steps, if their delays are no longer coordinates.
    earlier_steps: Option<Arc<StageProjection>>,
}

/// The delay polytope of the steps so far.
pub struct DelayPolytope<'a> {
    pub automaton: &'a Automaton,
    token: &'a CancelToken,
    /// The length of every form. Coordinates that no step has used yet are fixed at 0.
    form_len: usize,
    /// The positions in a form of the delays since the last projection.
    delay_positions: Range<usize>,
    pub step_count: usize,
    /// Whether [`Self::limit_waits`] has had to cut off an endless wait.
    pub has_limited_waits: bool,
    /// The nominal level minus the estimate, before the first step.
    pub initial_offset: Rational,
    /// There is at most one unless the store spills, and none if no choice is safe.
    pub branches: Vec<Branch>,
    /// The highest level that the noise allows. It means nothing under spill.
    pub highest: AffineForm,
    pub clocks: Vec<AffineForm>,
}

impl<'a> DelayPolytope<'a> {
    /// The polytope before any step, with coordinates for `most_steps`.
    pub fn new(
        automaton: &'a Automaton,
        entry: &StageEntry,
        most_steps: usize,
        token: &'a CancelToken,
    ) -> Result<Self, Stop> {
        let first_delay = ESTIMATE + 1;
        let form_len = first_delay + most_steps;
        let lowest = AffineForm::estimate_plus(form_len, &entry.estimation_error.lo);
        let nominal = AffineForm::estimate_plus(form_len, &entry.offset);
        let mut shape = Polyhedron::origin(form_len);
        shape.free(ESTIMATE, token)?;
        shape.cut(&lowest.at_most(&automaton.bounds.hi), token)?;
        let mut polytope = Self {
            automaton,
            token,
            form_len,
            delay_positions: first_delay..first_delay,
            step_count: 0,
            has_limited_waits: false,
            initial_offset: entry.offset.clone(),
            branches: vec![Branch { shape, lowest, nominal, earlier_steps: None }],
            highest: AffineForm::estimate_plus(form_len, &entry.estimation_error.hi),
            clocks: entry
                .clocks
                .iter()
                .map(|value| AffineForm::constant(form_len, value))
                .collect(),
        };
        polytope.apply_bounds()?;
        Ok(polytope)
    }

    /// Whether no coordinate is left for another step.
    pub fn is_full(&self) -> bool {
        self.delay_positions.end == self.form_len
    }

    /// Adds a step: a delay in `node`, and then its transition. The node must belong to an interleaving
    /// graph of a single firing order, so that it has only one.
    pub fn step(&mut self, node: &Node) -> Result<(), Stop> {
        debug_assert!(!self.is_full(), "the step needs a coordinate for its delay");
        self.token.check()?;
        let transition = &node.edges[0];
        let delay = self.delay_positions.end;
        self.delay_positions.end += 1;
        self.step_count += 1;

        // Clocks and levels are linear in time, so it is enough to check both ends of the delay.
        self.require_step_bounds(&node.bounds)?;
        self.require_clocks_in(&node.invariant)?;
        for branch in &mut self.branches {
            branch.shape.extend(&Vector::unit(self.form_len, delay), self.token)?;
        }
        for clock in members(node.running) {
            self.clocks[clock].0[delay] = Rational::ONE;
        }
        self.require_clocks_in(&node.invariant)?;
        self.require_clocks_in(&transition.guard)?;
        self.add_to_levels(delay, &node.rate)?;
        self.require_step_bounds(&node.bounds)?;

        if transition.update != Amount::default() {
            self.add_to_levels(CONSTANT, &transition.update)?;
        }
        for clock in members(transition.zeroed) {
            self.clocks[clock] = AffineForm::zero(self.form_len);
        }
        Ok(())
    }

    /// Keeps the choices whose start estimate lies in `estimates`.
    pub fn start_in(&mut self, estimates: &Interval) -> Result<(), Stop> {
        let estimate = AffineForm::coordinate(self.form_len, ESTIMATE);
        self.require(|_| estimate.at_least(&estimates.lo))?;
        self.require(|_| estimate.at_most(&estimates.hi))
    }

    /// Keeps the choices after which every estimate at the read `state` lies in `target`.
    pub fn arrive(&mut self, state: usize, target: &Interval) -> Result<(), Stop> {
        let error = self.automaton.arrival_error(state);
        self.require_levels_in(&(&target.lo + &error), &(&target.hi - &error))
    }

    /// Moves the nominal level into the aim of a plan into `target`, as a controller with memory
    /// does with its reading. Only under spill can it lie outside.
    pub fn clamp_nominal_to_aim(&mut self, state: usize, target: &Interval) -> Result<(), Stop> {
        match self.automaton.aim(state, target) {
            Some(aim) if self.automaton.spill => {
                self.clamp(|branch| &mut branch.nominal, AffineForm::at_least, &aim.lo)
            }
            _ => Ok(()),
        }
    }

    /// Intersects each branch with its `constraint`, and drops the branches that become empty.
    pub fn require(&mut self, constraint: impl Fn(&Branch) -> Vector) -> Result<(), Stop> {
        for branch in &mut self.branches {
            let constraint = constraint(branch);
            branch.shape.cut(&constraint, self.token)?;
        }
        self.branches.retain(|branch| !branch.shape.is_empty());
        Ok(())
    }

    fn require_clocks_in(&mut self, ranges: &[ClockRange]) -> Result<(), Stop> {
        for ClockRange { clock, least, most } in ranges {
            if let Some(least) = least {
                let constraint = self.clocks[*clock].at_least(least);
                self.require(|_| constraint.clone())?;
            }
            if let Some(most) = most {
                let constraint = self.clocks[*clock].at_most(most);
                self.require(|_| constraint.clone())?;
            }
        }
        Ok(())
    }

    /// Keeps the choices whose levels lie between the two under all noise. Spill waives `upper`.
    fn require_levels_in(&mut self, lower: &Rational, upper: &Rational) -> Result<(), Stop> {
        self.require(|branch| branch.lowest.at_least(lower))?;
        if !self.automaton.spill {
            let constraint = self.highest.at_most(upper);
            self.require(|_| constraint.clone())?;
        }
        Ok(())
    }

    fn require_step_bounds(&mut self, bounds: &StepBounds) -> Result<(), Stop> {
        if *bounds == StepBounds::default() {
            return Ok(());
        }
        let Interval { lo, hi } = bounds.within(&self.automaton.bounds);
        self.require_levels_in(&lo, &hi)
    }

    /// Requires the automaton's bounds. Under spill, the levels stop at the upper one instead.
    fn apply_bounds(&mut self) -> Result<(), Stop> {
        let Automaton { bounds, spill, .. } = self.automaton;
        self.require_levels_in(&bounds.lo, &bounds.hi)?;
        if *spill {
            self.clamp(|branch| &mut branch.nominal, AffineForm::at_most, &bounds.hi)?;
            self.clamp(|branch| &mut branch.lowest, AffineForm::at_most, &bounds.hi)?;
        }
        Ok(())
    }

    /// Replaces `level` by `limit` wherever it is not on the `allowed_side` of it. A branch that has
    /// points on both sides is split in two.
    fn clamp(
        &mut self,
        level: fn(&mut Branch) -> &mut AffineForm,
        allowed_side: fn(&AffineForm, &Rational) -> Vector,
        limit: &Rational,
    ) -> Result<(), Stop> {
        for mut branch in std::mem::take(&mut self.branches) {
            let allowed = allowed_side(level(&mut branch), limit);
            let beyond = allowed.negated();
            let holds_throughout = |constraint: &Vector| {
                branch.shape.least(constraint).is_some_and(|least| !least.is_negative())
            };
            let is_all_allowed = holds_throughout(&allowed);
            let is_all_beyond = holds_throughout(&beyond);
            if !is_all_allowed {
                let mut clamped = branch.clone();
                clamped.shape.cut(&beyond, self.token)?;
                *level(&mut clamped) = AffineForm::constant(self.form_len, limit);
                self.branches.push(clamped);
            }
            if is_all_allowed || !is_all_beyond {
                branch.shape.cut(&allowed, self.token)?;
                self.branches.push(branch);
            }
        }
        Ok(())
    }

    /// Adds `amount` to each level's entry at `position`, and applies the bounds. At the position of a
    /// delay the amount is a rate, and at the constant's it is an update.
    fn add_to_levels(&mut self, position: usize, amount: &Amount) -> Result<(), Stop> {
        self.highest.0[position] += &amount.hi;
        for branch in &mut self.branches {
            branch.lowest.0[position] += &amount.lo;
            branch.nominal.0[position] += &amount.nominal;
        }
        self.apply_bounds()
    }

    /// Makes every branch bounded, by cutting off endless waits at about `longest`.
    pub fn limit_waits(&mut self, longest: f64) -> Result<(), Stop> {
        let longest = Rational::from_f64(longest.ceil()).unwrap_or(Rational::ONE);
        for branch in self.branches.iter_mut().filter(|branch| !branch.shape.is_bounded()) {
            self.has_limited_waits = true;
            let vertices = branch.shape.vertices();
            for delay in self.delay_positions.clone() {
                // The limit keeps every vertex, so no start estimate is lost.
                let limit =
                    vertices.iter().map(|vertex| &vertex[delay - 1]).fold(&longest, Ord::max);
                branch.shape.confine(delay, [None, Some(limit)], self.token)?;
            }
        }
        Ok(())
    }

    /// The range of a form over all branches. `None` if there is no branch, or one is unbounded.
    pub fn range(&self, form: impl Fn(&Branch) -> AffineForm) -> Option<Interval> {
        if !self.branches.iter().all(|branch| branch.shape.is_bounded()) {
            return None;
        }
        Interval::spanning(self.branches.iter().flat_map(|branch| {
            let form = form(branch);
            branch.shape.vertices().into_iter().map(move |vertex| form.value_at(&vertex))
        }))
    }

    /// The value of a form, if its [`Self::range`] is a single number.
    pub fn fixed_value(&self, form: impl Fn(&Branch) -> AffineForm) -> Option<Rational> {
        self.range(form).filter(Interval::is_point).map(|range| range.lo)
    }

    /// Delays for all steps so far that lead to this point of the branch's shape.
    pub fn delays(&self, branch: &Branch, point: &[Rational]) -> Vec<Rational> {
        let Range { start, end } = self.delay_positions;
        let (projected, recent_delays) = point[..end - 1].split_at(start - 1);
        let mut delays = match &branch.earlier_steps {
            Some(projection) => projection.delays(projected),
            None => Vec::new(),
        };
        delays.extend_from_slice(recent_delays);
        delays
    }

    /// Projects a bounded branch onto the estimate, the `kept` forms, the time and the cost, in that
    /// order. `cost_rates` must end with the cost per unit of time of each step so far.
    pub fn project(
        &self,
        branch: &Branch,
        kept: &[&AffineForm],
        cost_rates: &[Rational],
    ) -> Result<StageProjection, Stop> {
        debug_assert!(cost_rates.len() >= self.delay_positions.len(), "each delay needs a cost");
        let mut time = AffineForm::zero(self.form_len);
        let mut cost = AffineForm::zero(self.form_len);
        if branch.earlier_steps.is_some() {
            time.0[self.delay_positions.start - 2] = Rational::ONE;
            cost.0[self.delay_positions.start - 1] = Rational::ONE;
        }
        for (delay, rate) in self.delay_positions.clone().rev().zip(cost_rates.iter().rev()) {
            time.0[delay] = Rational::ONE;
            cost.0[delay] = rate.clone();
        }
        let estimate = AffineForm::coordinate(self.form_len, ESTIMATE);
        let forms = [&[&estimate], kept, &[&time, &cost]].concat();
        let vertices = branch.shape.vertices();
        let images: Vec<Vec<Rational>> = vertices
            .iter()
            .map(|vertex| forms.iter().map(|form| form.value_at(vertex)).collect())
            .collect();
        StageProjection::new(&images, |index| self.delays(branch, &vertices[index]), self.token)
    }

    /// Replaces each branch by its projection onto what later steps and a linear cost can see, and
    /// makes room for `more_steps`. The branches must be bounded. See [`Self::project`] for `cost_rates`.
    pub fn replace_by_projection(
        &mut self,
        cost_rates: &[Rational],
        more_steps: usize,
    ) -> Result<(), Stop> {
        let clock_positions = FIRST_PROJECTED_CLOCK..FIRST_PROJECTED_CLOCK + self.clocks.len();
        // The time and the cost lie between the clocks and the delays.
        let first_delay = clock_positions.end + 2;
        let form_len = first_delay + more_steps;
        let coordinate = |position: usize| AffineForm::coordinate(form_len, position);

        let mut branches: Vec<Branch> = Vec::new();
        for branch in &self.branches {
            // Under spill the highest level is not needed, and a copy of the lowest adds no dimension.
            let highest = if self.automaton.spill { &branch.lowest } else { &self.highest };
            let mut kept = vec![&branch.lowest, &branch.nominal, highest];
            kept.extend(&self.clocks);
            let projection = self.project(branch, &kept, cost_rates)?;
            branches.push(Branch {
                shape: projection.shape.padded(form_len),
                lowest: coordinate(PROJECTED_LOWEST),
                nominal: coordinate(PROJECTED_NOMINAL),
                earlier_steps: Some(Arc::new(projection)),
            });
        }
        self.branches = branches;
        self.highest = coordinate(PROJECTED_HIGHEST);
        self.clocks = clock_positions.map(coordinate).collect();
        self.form_len = form_len;
        self.delay_positions = first_delay..first_delay;
        Ok(())
    }
}
