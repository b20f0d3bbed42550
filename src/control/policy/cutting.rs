//! Cuts a segment into stages, and finds the corners of each exactly.
//!
//! Along one firing order, clocks and levels are affine in the estimate and the delays. Wherever
//! the clocks and the spread are the same for all delays, only the lowest level links the past to
//! the future, so a new stage can begin. Spill splits a stage by where the level meets the brim.

use std::sync::Arc;

use super::stage::{Corner, Dynamics, Stage};
use crate::control::search::safe_delays::longest_wait;
use crate::math::{Interval, Polyhedron, Rational, Stop, Token, Vector, members};
use crate::model::Automaton;
use crate::solve::relation::lattice::{ClockRange, Lattice, Node};

/// Past these, listing a stage's corners would take longer than sampling it.
pub const MOST_DELAYS: usize = 10;
const MOST_CORNERS: usize = 250;
const MOST_BRANCHES: usize = 40;
/// Shorter chains stay whole. Under spill a cut forgets the nominal level, so it pays later.
const CUT_ABOVE: usize = 3;
const CUT_ABOVE_UNDER_SPILL: usize = 6;
/// The position of the estimate in a form. The delays follow it.
const ESTIMATE: usize = 1;

/// How well the stages stand for the nominal run, from the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    Exact,
    /// The nominal level may be taken for higher than it is, in a store that spills.
    Optimistic,
    /// Some safe schedules are missing, or the nominal level is only estimated.
    Rough,
}

/// One firing order of a segment.
pub struct Chain {
    pub order: Vec<usize>,
    /// For each place between two cuts, the stages to choose from.
    pub inner: Vec<Vec<Arc<Stage>>>,
    /// The stages that end the segment, each with the target that it reaches if the state is read.
    pub last: Vec<(Arc<Stage>, Option<Interval>)>,
    pub fidelity: Fidelity,
}

/// A constant, and a factor for the estimate and for each delay.
#[derive(Clone)]
struct Form(Vec<Rational>);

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

    fn minus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a - b).collect())
    }

    fn at_least(&self, limit: &Rational) -> Vector {
        Vector::from_entries([&self.0[0] - limit].into_iter().chain(self.0[1..].iter().cloned()))
    }

    fn at_most(&self, limit: &Rational) -> Vector {
        self.at_least(limit).negated()
    }

    fn at(&self, point: &[Rational]) -> Rational {
        let terms = self.0[1..].iter().zip(point).filter(|(factor, _)| !factor.is_zero());
        &self.0[0] + terms.map(|(factor, value)| factor * value).sum::<Rational>()
    }
}

/// What is known at the start of a stage, apart from the estimate.
struct Entry {
    clocks: Vec<Rational>,
    /// The true level less the estimate.
    doubt: Interval,
    /// The nominal level less the estimate.
    offset: Rational,
}

/// Safe estimates and delays on which the levels are affine.
#[derive(Clone)]
struct Branch {
    shape: Polyhedron,
    lowest: Form,
    nominal: Form,
}

/// A stage that is being extended step by step.
struct Walk<'a> {
    automaton: &'a Automaton,
    token: &'a Token,
    len: usize,
    steps: usize,
    offset: Rational,
    branches: Vec<Branch>,
    /// Means nothing under spill.
    highest: Form,
    clocks: Vec<Form>,
}

/// The stages of the segment along `order`, into one of `targets` if it ends in a read state.
/// `None` if some stage would be too large.
pub fn chain(
    automaton: &Automaton,
    segment: usize,
    order: Vec<usize>,
    targets: &[Interval],
    token: &Token,
) -> Result<Option<Chain>, Stop> {
    let (from, to) = (automaton.segments[segment].from, automaton.segments[segment].to);
    let lattice = Lattice::along(automaton, &automaton.segments[segment], &order);
    let (whole, count) = (Dynamics::of(automaton, segment, &lattice), lattice.nodes.len());
    let may_cut = count > if automaton.spill { CUT_ABOVE_UNDER_SPILL } else { CUT_ABOVE };
    let doubt = automaton.doubt(from);
    let entry =
        Entry { clocks: vec![Rational::ZERO; lattice.clocks], offset: doubt.midpoint(), doubt };
    let mut chain = Chain { order, inner: Vec::new(), last: Vec::new(), fidelity: Fidelity::Exact };
    let mut walk = Walk::new(automaton, &entry, count, token)?;
    let dynamics = |walk: &Walk, end: usize| Dynamics {
        motions: whole.motions[end - walk.steps..end].to_vec(),
        fee: if end == count { whole.fee } else { 0.0 },
        offset: walk.offset.to_f64(),
        brim: whole.brim,
    };
    for (node, done) in lattice.nodes.iter().zip(1..) {
        if walk.steps == MOST_DELAYS || walk.branches.len() > MOST_BRANCHES {
            return Ok(None);
        }
        walk.step(node)?;
        if walk.branches.is_empty() {
            return Ok(Some(chain));
        }
        if let Some(entry) = (may_cut && done < count).then(|| walk.cut_point()).flatten() {
            chain.fidelity = chain.fidelity.max(walk.fidelity(&entry.offset));
            let Some(stages) = walk.stages(|branch| &branch.lowest, &dynamics(&walk, done)) else {
                return Ok(None);
            };
            chain.inner.push(stages);
            walk = Walk::new(automaton, &entry, count - done, token)?;
        }
    }
    if walk.limit_waits(longest_wait(&lattice))? {
        chain.fidelity = Fidelity::Rough;
    }
    let dynamics = dynamics(&walk, count);
    if let Some(spread) = &automaton.unread[to] {
        if !automaton.spill {
            let highest = walk.highest.clone();
            walk.require(|branch| highest.minus(&branch.lowest).at_most(spread))?;
        }
        chain.fidelity = chain.fidelity.max(walk.fidelity(&automaton.doubt(to).midpoint()));
        let Some(stages) = walk.stages(|branch| &branch.lowest, &dynamics) else { return Ok(None) };
        chain.last.extend(stages.into_iter().map(|stage| (stage, None)));
        return Ok(Some(chain));
    }
    let branches = walk.branches.clone();
    for target in targets {
        walk.branches.clone_from(&branches);
        walk.keep_within(&(&target.lo + &automaton.sensor), &(&target.hi - &automaton.sensor))?;
        let Some(stages) = walk.stages(|branch| &branch.nominal, &dynamics) else {
            return Ok(None);
        };
        chain.last.extend(stages.into_iter().map(|stage| (stage, Some(target.clone()))));
    }
    Ok(Some(chain))
}

impl<'a> Walk<'a> {
    fn new(
        automaton: &'a Automaton,
        entry: &Entry,
        steps_left: usize,
        token: &'a Token,
    ) -> Result<Self, Stop> {
        let len = ESTIMATE + 1 + steps_left.min(MOST_DELAYS);
        let [lowest, nominal, highest] = [&entry.doubt.lo, &entry.offset, &entry.doubt.hi]
            .map(|offset| Form::estimate_plus(len, offset));
        let mut shape = Polyhedron::origin(len);
        shape.free(ESTIMATE, token)?;
        shape.cut(&lowest.at_most(&automaton.bounds.hi), token)?;
        let mut walk = Self {
            automaton,
            token,
            len,
            steps: 0,
            offset: entry.offset.clone(),
            branches: vec![Branch { shape, lowest, nominal }],
            highest,
            clocks: entry.clocks.iter().map(|value| Form::constant(len, value)).collect(),
        };
        walk.keep_safe()?;
        Ok(walk)
    }

    fn require(&mut self, row: impl Fn(&Branch) -> Vector) -> Result<(), Stop> {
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

    /// Under spill there is no ceiling.
    fn keep_within(&mut self, floor: &Rational, ceiling: &Rational) -> Result<(), Stop> {
        self.require(|branch| branch.lowest.at_least(floor))?;
        let row = self.highest.at_most(ceiling);
        if self.automaton.spill { Ok(()) } else { self.require(|_| row.clone()) }
    }

    fn keep_safe(&mut self) -> Result<(), Stop> {
        let Automaton { bounds, spill, .. } = self.automaton;
        self.keep_within(&bounds.lo, &bounds.hi)?;
        if *spill {
            self.spill(|branch| &mut branch.nominal)?;
            self.spill(|branch| &mut branch.lowest)?;
        }
        Ok(())
    }

    /// Splits each branch into where `level` is below the brim, and where it has stopped there.
    fn spill(&mut self, level: fn(&mut Branch) -> &mut Form) -> Result<(), Stop> {
        let brim = &self.automaton.bounds.hi;
        for mut branch in std::mem::take(&mut self.branches) {
            let below = level(&mut branch).at_most(brim);
            let holds = |row: &Vector| branch.shape.least(row).is_some_and(|v| !v.is_negative());
            let (is_below, is_above) = (holds(&below), holds(&below.negated()));
            if !is_below {
                let mut brimful = branch.clone();
                brimful.shape.cut(&below.negated(), self.token)?;
                *level(&mut brimful) = Form::constant(self.len, brim);
                self.branches.push(brimful);
            }
            if is_below || !is_above {
                branch.shape.cut(&below, self.token)?;
                self.branches.push(branch);
            }
        }
        Ok(())
    }

    /// Adds `amount` times the entry at `position` to the levels.
    fn shift_levels(&mut self, position: usize, amount: &Interval) -> Result<(), Stop> {
        self.highest.0[position] += &amount.hi;
        for branch in &mut self.branches {
            branch.lowest.0[position] += &amount.lo;
            branch.nominal.0[position] += amount.midpoint();
        }
        self.keep_safe()
    }

    fn step(&mut self, node: &Node) -> Result<(), Stop> {
        self.token.check()?;
        self.steps += 1;
        let (delay, edge) = (ESTIMATE + self.steps, &node.edges[0]);
        self.require_ranges(&node.invariant)?;
        for branch in &mut self.branches {
            branch.shape.extend(&Vector::unit(self.len, delay), self.token)?;
        }
        members(node.running).for_each(|clock| self.clocks[clock].0[delay] = Rational::ONE);
        self.require_ranges(&node.invariant)?;
        self.require_ranges(&edge.guard)?;
        self.shift_levels(delay, &node.rate)?;
        if edge.update != Interval::default() {
            self.shift_levels(0, &edge.update)?;
        }
        let zero = Form::constant(self.len, &Rational::ZERO);
        members(edge.zeroed).for_each(|clock| self.clocks[clock] = zero.clone());
        Ok(())
    }

    /// The values of a form over all branches, if they are bounded.
    fn range(&self, form: impl Fn(&Branch) -> Form) -> Option<Interval> {
        let bounded = self.branches.iter().all(|branch| branch.shape.is_bounded());
        let values = self.branches.iter().filter(|_| bounded).flat_map(|branch| {
            let form = form(branch);
            branch.shape.vertices().into_iter().map(move |vertex| form.at(&vertex))
        });
        Interval::spanning(values)
    }

    fn fixed(&self, form: impl Fn(&Branch) -> Form) -> Option<Rational> {
        self.range(form).filter(Interval::is_point).map(|range| range.lo)
    }

    /// How the next stage begins, if one can begin here.
    fn cut_point(&self) -> Option<Entry> {
        let clocks = self.clocks.iter().map(|clock| self.fixed(|_| clock.clone()));
        let clocks: Vec<Rational> = clocks.collect::<Option<Vec<Rational>>>()?;
        let offset = self.range(|branch| branch.nominal.minus(&branch.lowest))?.hi;
        let spread = match self.automaton.spill {
            true => offset.clone(),
            false => self.fixed(|branch| self.highest.minus(&branch.lowest))?,
        };
        Some(Entry { clocks, doubt: Interval { lo: Rational::ZERO, hi: spread }, offset })
    }

    /// Of taking the nominal level to lie `offset` above the lowest.
    fn fidelity(&self, offset: &Rational) -> Fidelity {
        match self.range(|branch| branch.nominal.minus(&branch.lowest)) {
            None => Fidelity::Exact,
            Some(range) if range == Interval::point(offset.clone()) => Fidelity::Exact,
            Some(range) if self.automaton.spill && range.hi <= *offset => Fidelity::Optimistic,
            Some(_) => Fidelity::Rough,
        }
    }

    /// Cuts off endless waits, and says whether there were any.
    fn limit_waits(&mut self, longest: f64) -> Result<bool, Stop> {
        let is_endless = self.branches.iter().any(|branch| !branch.shape.is_bounded());
        let longest = Rational::from_f64(longest.ceil()).unwrap_or(Rational::ONE);
        for branch in self.branches.iter_mut().filter(|branch| !branch.shape.is_bounded()) {
            let vertices = branch.shape.vertices();
            for delay in ESTIMATE + 1..=ESTIMATE + self.steps {
                // No level is lost while every vertex stays.
                let most =
                    vertices.iter().map(|vertex| &vertex[delay - 1]).fold(&longest, Ord::max);
                branch.shape.confine(delay, [None, Some(most)], self.token)?;
            }
        }
        Ok(is_endless)
    }

    /// One for each branch, with `next` as the estimate at the end.
    fn stages(&self, next: fn(&Branch) -> &Form, dynamics: &Dynamics) -> Option<Vec<Arc<Stage>>> {
        let stage = |branch: &Branch| {
            let vertices = branch.shape.vertices();
            let edges = edges(&branch.shape, &vertices)?;
            let corners = vertices.iter().map(|vertex| {
                let delays = vertex[ESTIMATE..ESTIMATE + self.steps].to_vec();
                Corner::new(vertex[ESTIMATE - 1].clone(), next(branch).at(vertex), delays)
            });
            Some(Arc::new(Stage::new(corners.collect(), edges, dynamics.clone())))
        };
        self.branches.iter().map(stage).collect()
    }
}

/// Two vertices are neighbours unless a third lies on all the facets that both lie on.
fn edges(shape: &Polyhedron, vertices: &[Vec<Rational>]) -> Option<Vec<[usize; 2]>> {
    let facets: Vec<&Vector> = shape.inequalities().collect();
    if vertices.len() > MOST_CORNERS || facets.len() > u128::BITS as usize {
        return None;
    }
    let touched = |vertex: &Vec<Rational>| -> u128 {
        let on = facets.iter().enumerate().filter(|(_, facet)| facet.value_at(vertex).is_zero());
        on.map(|(bit, _)| 1 << bit).sum()
    };
    let touched: Vec<u128> = vertices.iter().map(touched).collect();
    let pairs = (0..touched.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let are_neighbours = |[a, b]: &[usize; 2]| {
        let shared = touched[*a] & touched[*b];
        touched.iter().filter(|other| *other & shared == shared).nth(2).is_none()
    };
    Some(pairs.filter(are_neighbours).collect())
}
