//! Cuts a segment into stages, and finds the corners of each exactly.
//!
//! Wherever the clocks and the spread are the same for all delays, only the lowest level links the
//! past to the future, so a new stage can begin.

use std::sync::Arc;

use super::stage::{Corner, Dynamics, Stage};
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::control::search::safe_delays::longest_wait;
use crate::control::walk::{Branch, Entry, Walk};
use crate::math::{CancelToken, Interval, Polyhedron, Rational, Stop, Vector};
use crate::model::automaton::Segment;
use crate::solve::relation::interleavings::{InterleavingGraph, Node};

/// Past these, listing a stage's corners would take longer than sampling it.
pub const MOST_DELAYS: usize = 10;
const MOST_CORNERS: usize = 250;
const MOST_BRANCHES: usize = 40;
/// For a linear cost, a stage with more corners goes on from its outline, made anew after so many steps.
const OUTLINED_ABOVE: usize = 80;
const OUTLINE_EVERY: usize = 2;
/// Shorter chains stay whole. Under spill a cut forgets the nominal level, so it pays later.
const CUT_ABOVE: usize = 3;
const CUT_ABOVE_UNDER_SPILL: usize = 6;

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

/// The stages of the segment along `order`, into one of `targets` if it ends in a read state.
/// `None` if some stage would be too large.
pub fn chain(
    planner: &Planner,
    segment: usize,
    order: Vec<usize>,
    targets: &[Interval],
    token: &CancelToken,
) -> Result<Option<Chain>, Stop> {
    let (automaton, is_linear) = (&planner.automaton, planner.objective == Objective::Cost);
    let steps @ Segment { from, paths, .. } = &automaton.segments[segment];
    let interleavings = InterleavingGraph::along(automaton, steps, &order);
    let cost = |node: &Node| {
        paths.iter().zip(&node.position).map(|(path, &at)| &path.steps[at].cost).sum()
    };
    let (count, longest) = (interleavings.nodes.len(), longest_wait(&interleavings).ceil());
    let start = |entry: &Entry, done: usize| {
        Walk::new(automaton, entry, (count - done).min(MOST_DELAYS), token)
    };
    let offset = planner.offsets[*from].clone();
    let mut cutter = Cutter {
        walk: start(
            &Entry { offset, ..Entry::at(interleavings.clocks, automaton.doubt(*from)) },
            0,
        )?,
        whole: Dynamics::of(planner, segment, &interleavings),
        costs: Vec::new(),
        longest,
        is_outlined: false,
        chain: Chain { order, inner: Vec::new(), last: Vec::new(), fidelity: Fidelity::Exact },
    };
    let may_cut = count > if automaton.spill { CUT_ABOVE_UNDER_SPILL } else { CUT_ABOVE };
    for (node, done) in interleavings.nodes.iter().zip(1..) {
        let walk = &mut cutter.walk;
        if walk.branches.len() > MOST_BRANCHES || (walk.is_full() && !is_linear) {
            return Ok(None);
        }
        let is_crowded = |branch: &Branch| branch.shape.vertices().len() > OUTLINED_ABOVE;
        if is_linear
            && (walk.is_full() || (!cutter.is_outlined && walk.branches.iter().any(is_crowded)))
        {
            walk.limit_waits(longest)?;
            walk.forget_delays(&cutter.costs, OUTLINE_EVERY)?;
            cutter.is_outlined = true;
        }
        walk.step(node)?;
        cutter.costs.push(cost(node));
        if walk.branches.is_empty() {
            return Ok(Some(cutter.chain));
        }
        if let Some(entry) = (may_cut && done < count).then(|| cutter.cut_point()).flatten() {
            let Some(stages) = cutter.stages(Some(&entry.offset))? else { return Ok(None) };
            cutter.chain.inner.push(stages);
            (cutter.walk, cutter.is_outlined) = (start(&entry, done)?, false);
        }
    }
    cutter.finish((steps.to, &planner.offsets[steps.to]), targets)
}

struct Cutter<'a> {
    walk: Walk<'a>,
    whole: Dynamics,
    /// Of each step so far, for a unit of time.
    costs: Vec<Rational>,
    /// Where a wait that nothing limits is cut off.
    longest: f64,
    is_outlined: bool,
    chain: Chain,
}

/// Two vertices are neighbours unless a third lies on all the facets that both lie on.
fn edges(shape: &Polyhedron, vertices: &[Vec<Rational>]) -> Option<Vec<[usize; 2]>> {
    let facets: Vec<&Vector> = shape.inequalities().collect();
    if vertices.len() > MOST_CORNERS {
        return None;
    }
    // For each vertex, one bit for each facet.
    let touched = |vertex: &Vec<Rational>| -> Vec<u64> {
        let word = |facets: &[&Vector]| {
            facets
                .iter()
                .fold(0, |bits, facet| 2 * bits + u64::from(facet.value_at(vertex).is_zero()))
        };
        facets.chunks(64).map(word).collect()
    };
    let touched: Vec<Vec<u64>> = vertices.iter().map(touched).collect();
    let pairs = (0..touched.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let are_neighbours = |[a, b]: &[usize; 2]| {
        let shares_them = |other: &&Vec<u64>| {
            touched[*a]
                .iter()
                .zip(&touched[*b])
                .zip(*other)
                .all(|((a, b), other)| a & b & !other == 0)
        };
        touched.iter().filter(shares_them).nth(2).is_none()
    };
    Some(pairs.filter(are_neighbours).collect())
}

impl Cutter<'_> {
    /// Adds the stages that end in the state `to`, which has this nominal `offset`.
    fn finish(
        mut self,
        (to, offset): (usize, &Rational),
        targets: &[Interval],
    ) -> Result<Option<Chain>, Stop> {
        let (automaton, highest) = (self.walk.automaton, self.walk.highest.clone());
        self.walk.limit_waits(self.longest)?;
        if let Some(spread) = &automaton.states[to].unread {
            if !automaton.spill {
                self.walk.require(|branch| highest.minus(&branch.lowest).at_most(spread))?;
            }
            let Some(stages) = self.stages(Some(offset))? else {
                return Ok(None);
            };
            self.chain.last.extend(stages.into_iter().map(|stage| (stage, None)));
            return Ok(Some(self.chain));
        }
        let branches = self.walk.branches.clone();
        for target in targets {
            self.walk.branches.clone_from(&branches);
            self.walk.arrive(to, target)?;
            self.walk.recall(to, target)?;
            let Some(stages) = self.stages(None)? else { return Ok(None) };
            self.chain.last.extend(stages.into_iter().map(|stage| (stage, Some(target.clone()))));
        }
        Ok(Some(self.chain))
    }

    /// How the next stage begins, if one can begin here.
    fn cut_point(&self) -> Option<Entry> {
        let walk = &self.walk;
        let clocks = walk.clocks.iter().map(|clock| walk.fixed(|_| clock.clone()));
        let clocks: Vec<Rational> = clocks.collect::<Option<Vec<Rational>>>()?;
        let offset = walk.range(|branch| branch.nominal.minus(&branch.lowest))?.hi;
        let spread = match walk.automaton.spill {
            true => offset.clone(),
            false => walk.fixed(|branch| walk.highest.minus(&branch.lowest))?,
        };
        Some(Entry { clocks, doubt: Interval { lo: Rational::ZERO, hi: spread }, offset })
    }

    /// Of taking the nominal level to lie `offset` above the lowest.
    fn fidelity(&self, offset: &Rational) -> Fidelity {
        match self.walk.range(|branch| branch.nominal.minus(&branch.lowest)) {
            None => Fidelity::Exact,
            Some(range) if range == Interval::point(offset.clone()) => Fidelity::Exact,
            Some(range) if self.walk.automaton.spill && range.hi <= *offset => Fidelity::Optimistic,
            Some(_) => Fidelity::Rough,
        }
    }

    /// One for each branch. The next estimate is the nominal level, or else the lowest, with the
    /// nominal one taken to lie `offset` above it.
    fn stages(&mut self, offset: Option<&Rational>) -> Result<Option<Vec<Arc<Stage>>>, Stop> {
        self.chain.fidelity =
            self.chain.fidelity.max(offset.map_or(Fidelity::Exact, |offset| self.fidelity(offset)));
        let (walk, done) = (&self.walk, self.costs.len());
        let dynamics = Dynamics {
            motions: self.whole.motions[done - walk.steps..done].to_vec(),
            fee: if done == self.whole.motions.len() { self.whole.fee } else { 0.0 },
            offset: walk.offset.to_f64(),
            capacity: self.whole.capacity,
        };
        let mut stages: Vec<Arc<Stage>> = Vec::new();
        for branch in &walk.branches {
            let next = if offset.is_some() { &branch.lowest } else { &branch.nominal };
            let outline =
                self.is_outlined.then(|| walk.outline(branch, &[next], &self.costs)).transpose()?;
            let shape = outline.as_ref().map_or(&branch.shape, |outline| &outline.shape);
            let vertices = shape.vertices();
            let Some(edges) = edges(shape, &vertices) else { return Ok(None) };
            let corners = vertices.iter().map(|vertex| match &outline {
                Some(outline) => {
                    Corner::new(vertex[0].clone(), vertex[1].clone(), outline.delays(vertex))
                }
                None => {
                    Corner::new(vertex[0].clone(), next.at(vertex), walk.delays(branch, vertex))
                }
            });
            stages.push(Arc::new(Stage::new(corners.collect(), edges, dynamics.clone())));
        }
        let mut waits =
            stages.iter().flat_map(|stage| &stage.corners).flat_map(|corner| &corner.rough_delays);
        if walk.is_cut_off && waits.any(|wait| *wait >= self.longest) {
            self.chain.fidelity = Fidelity::Rough;
        }
        Ok(Some(stages))
    }
}
