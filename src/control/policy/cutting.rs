//! Cuts a segment into stages, and finds the corners of each exactly.
//!
//! Wherever the clocks and the spread are the same for all delays, only the lowest level links the
//! past to the future, so a new stage can begin.

use std::sync::Arc;

use super::stage::{Corner, Dynamics, Stage};
use crate::control::search::safe_delays::longest_wait;
use crate::control::walk::{Branch, ESTIMATE, Entry, Form, Walk};
use crate::math::{Interval, Polyhedron, Rational, Stop, Token, Vector};
use crate::model::Automaton;
use crate::solve::relation::lattice::Lattice;

/// Past these, listing a stage's corners would take longer than sampling it.
pub const MOST_DELAYS: usize = 10;
const MOST_CORNERS: usize = 250;
const MOST_BRANCHES: usize = 40;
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
    let entry = Entry::at(lattice.clocks, automaton.doubt(from));
    let mut chain = Chain { order, inner: Vec::new(), last: Vec::new(), fidelity: Fidelity::Exact };
    let mut walk = Walk::new(automaton, &entry, count.min(MOST_DELAYS), token)?;
    let dynamics = |walk: &Walk, end: usize| Dynamics {
        motions: whole.motions[end - walk.steps..end].to_vec(),
        fee: if end == count { whole.fee } else { 0.0 },
        offset: walk.offset.to_f64(),
        capacity: whole.capacity,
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
            walk = Walk::new(automaton, &entry, (count - done).min(MOST_DELAYS), token)?;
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
        walk.arrive(target)?;
        let Some(stages) = walk.stages(|branch| &branch.nominal, &dynamics) else {
            return Ok(None);
        };
        chain.last.extend(stages.into_iter().map(|stage| (stage, Some(target.clone()))));
    }
    Ok(Some(chain))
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

impl Walk<'_> {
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
