//! Carries polyhedra through an interleaving graph, forwards or backwards.
//!
//! The coordinates are the lowest and the highest level that the environment can bring about,
//! the clocks, and then whatever the caller adds. Their number does not grow with the path.
//! This is the paper's quantifier elimination, one step at a time.
//!
//! Under spill the highest level plays no part, and the lowest may be lowered at will, which is
//! how it stops at the upper bound. More is never worse, so the controller gains nothing by that.

use super::interleavings::{Arrival, ClockRange, Edge, InterleavingGraph};
use crate::math::{
    CancelToken, Interval, IntervalSet, Polyhedron, Rational, Stop, Union, Vector, members,
};
use crate::model::automaton::StepBounds;

pub const LOWEST: usize = 1;
pub const HIGHEST: usize = 2;
pub const FIRST_CLOCK: usize = 3;

pub struct Elimination<'a> {
    pub interleavings: &'a InterleavingGraph,
    /// The constraints that hold all along: the energy bounds.
    pub bound_constraints: Vec<Vector>,
    /// For each node, further bound constraints that hold in it alone. May be empty.
    pub step_bounds: Vec<Vec<Vector>>,
    /// The coordinates by which the steps' own lower and upper bounds give way.
    pub slacks: [Option<usize>; 2],

    pub len: usize,
    pub token: &'a CancelToken,
}

/// For each node and each of its edges: the states, just before the edge fires, from which the
/// rest of the segment can be completed safely into a target.
pub struct CoreachableSet {
    pub ready: Vec<Vec<Union>>,
    /// The estimates from which the whole segment can.
    pub starts: IntervalSet,
}

#[derive(Clone, Copy)]
enum TimeDirection {
    Forwards,
    Backwards,
}

use TimeDirection::{Backwards, Forwards};

impl<'a> Elimination<'a> {
    /// With `added` more coordinates, and no bound constraints yet.
    pub fn new(interleavings: &'a InterleavingGraph, added: usize, token: &'a CancelToken) -> Self {
        Self {
            interleavings,
            bound_constraints: Vec::new(),
            step_bounds: Vec::new(),
            slacks: [None; 2],

            len: FIRST_CLOCK + interleavings.clocks + added,
            token,
        }
    }

    /// The position of an added coordinate.
    pub fn added(&self, index: usize) -> usize {
        FIRST_CLOCK + self.interleavings.clocks + index
    }

    pub fn vector(&self, terms: &[(usize, i64)]) -> Vector {
        let terms: Vec<(usize, Rational)> =
            terms.iter().map(|&(index, value)| (index, value.into())).collect();
        Vector::from_terms(self.len, &terms)
    }

    /// Keeps the lowest level at or above `level`, less the coordinate `slack` if there is one.
    pub fn lower_bound(&self, level: &Rational, slack: Option<usize>) -> Vector {
        self.constraint([(0, -level), (LOWEST, Rational::ONE)], slack)
    }

    /// Keeps the level at or below `level`, plus the coordinate `slack` if there is one.
    pub fn upper_bound(&self, level: &Rational, slack: Option<usize>) -> Vector {
        let held = if self.interleavings.ends.spill { LOWEST } else { HIGHEST };
        self.constraint([(0, level.clone()), (held, -Rational::ONE)], slack)
    }

    fn constraint(&self, terms: [(usize, Rational); 2], slack: Option<usize>) -> Vector {
        let terms: Vec<(usize, Rational)> =
            terms.into_iter().chain(slack.map(|slack| (slack, Rational::ONE))).collect();
        Vector::from_terms(self.len, &terms)
    }

    pub fn within(mut self, bounds: &Interval) -> Self {
        self.bound_constraints =
            vec![self.lower_bound(&bounds.lo, None), self.upper_bound(&bounds.hi, None)];
        self
    }

    /// The amount's ends, for the coordinates of the levels that matter.
    fn levels(&self, amount: &Interval) -> Vec<(usize, Rational)> {
        let highest = (!self.interleavings.ends.spill).then(|| (HIGHEST, amount.hi.clone()));
        [(LOWEST, amount.lo.clone())].into_iter().chain(highest).collect()
    }

    /// The levels behind any estimate, which is copied into the coordinates `copies`.
    pub fn start(&self, copies: &[usize]) -> Result<Polyhedron, Stop> {
        let mut terms = self.levels(&Interval::point(Rational::ONE));
        terms.extend(copies.iter().map(|&index| (index, Rational::ONE)));
        let mut start = self.start_at(&Rational::ZERO);
        start.extend_both_ways(&Vector::from_terms(self.len, &terms), self.token)?;
        Ok(start)
    }

    /// The levels behind one estimate; all else is 0.
    pub fn start_at(&self, estimate: &Rational) -> Polyhedron {
        let levels =
            self.interleavings.ends.estimation_error.plus(&Interval::point(estimate.clone()));
        let mut start = Polyhedron::origin(self.len);
        start.translate(&self.levels(&levels));
        start
    }

    /// Keeps the final levels whose next estimates all lie in `target`.
    pub fn arrive(&self, end: &mut Polyhedron, target: &Interval) -> Result<(), Stop> {
        let (lowest, top, highest) = match &self.interleavings.ends.arrival {
            Arrival::Read { sensor } => (&target.lo + sensor, HIGHEST, &target.hi - sensor),
            Arrival::Unread { .. } => (target.lo.clone(), LOWEST, target.hi.clone()),
        };
        end.confine(LOWEST, [Some(&lowest), None], self.token)?;
        end.confine(
            top,
            [None, if self.interleavings.ends.spill { None } else { Some(&highest) }],
            self.token,
        )?;
        self.limit_spread(end)
    }

    /// Replaces the final levels by the lowest and the highest next estimate. Under spill the
    /// highest is left free.
    pub fn estimate(&self, end: &mut Polyhedron) -> Result<(), Stop> {
        self.limit_spread(end)?;
        if let Arrival::Read { sensor } = &self.interleavings.ends.arrival {
            end.translate(&[(LOWEST, -sensor), (HIGHEST, sensor.clone())]);
        }
        if self.interleavings.ends.spill {
            end.free(HIGHEST, self.token)?;
        } else if !self.interleavings.ends.is_read() {
            end.free(HIGHEST, self.token)?;
            end.cut_to_plane(&self.vector(&[(HIGHEST, 1), (LOWEST, -1)]), self.token)?;
        }
        Ok(())
    }

    fn limit_spread(&self, end: &mut Polyhedron) -> Result<(), Stop> {
        match &self.interleavings.ends.arrival {
            Arrival::Unread { most_spread } if !self.interleavings.ends.spill => {
                let terms = [(0, most_spread.clone()), (HIGHEST, -Rational::ONE)];
                end.cut(&self.constraint(terms, Some(LOWEST)), self.token)
            }
            _ => Ok(()),
        }
    }

    /// How the coordinates move while time passes in the node.
    pub fn flow(&self, index: usize) -> Vec<(usize, Rational)> {
        let node = &self.interleavings.nodes[index];
        let clocks = members(node.running).map(|clock| FIRST_CLOCK + clock);
        let mut flow = self.levels(&node.rate);
        flow.extend(clocks.map(|index| (index, Rational::ONE)));
        flow
    }

    fn restrict(&self, shape: &mut Polyhedron, ranges: &[ClockRange]) -> Result<(), Stop> {
        let confine = |range: &ClockRange| {
            shape.confine(
                FIRST_CLOCK + range.clock,
                [range.least.as_ref(), range.most.as_ref()],
                self.token,
            )
        };
        ranges.iter().try_for_each(confine)
    }

    /// Under spill, a shape on the way forwards holds levels that have stopped at the upper bound,
    /// and one on the way back holds levels that are yet to.
    fn stay_inside(
        &self,
        shape: &mut Polyhedron,
        node: usize,
        more: &[Vector],
        heading: TimeDirection,
    ) -> Result<(), Stop> {
        if let (true, Forwards) = (self.interleavings.ends.spill, heading) {
            shape.extend(&self.vector(&[(LOWEST, -1)]), self.token)?;
        }
        let step_bounds = self.step_bounds.get(node).into_iter().flatten();
        self.bound_constraints
            .iter()
            .chain(step_bounds)
            .chain(more)
            .try_for_each(|constraint| shape.cut(constraint, self.token))?;
        if let (true, Backwards) = (self.interleavings.ends.spill, heading) {
            shape.extend(&self.vector(&[(LOWEST, 1)]), self.token)?;
        }
        Ok(())
    }

    fn stay_in_node(
        &self,
        shape: &mut Polyhedron,
        node: usize,
        heading: TimeDirection,
    ) -> Result<(), Stop> {
        self.restrict(shape, &self.interleavings.nodes[node].invariant)?;
        let StepBounds { lower, upper } = &self.interleavings.nodes[node].bounds;
        let lower = lower.iter().map(|level| self.lower_bound(level, self.slacks[0]));
        let own = lower.chain(upper.iter().map(|level| self.upper_bound(level, self.slacks[1])));
        // Without bounds, only the timing is asked about.
        let own: Vec<Vector> =
            if self.bound_constraints.is_empty() { Vec::new() } else { own.collect() };
        self.stay_inside(shape, node, &own, heading)
    }

    /// Lets time pass in the node. All constraints are convex, so they need only hold before
    /// and after.
    fn wait(
        &self,
        shape: &mut Polyhedron,
        node: usize,
        heading: TimeDirection,
    ) -> Result<(), Stop> {
        self.token.check()?;
        let flow = Vector::from_terms(self.len, &self.flow(node));
        let direction = match heading {
            Forwards => flow,
            Backwards => flow.negated(),
        };
        self.stay_in_node(shape, node, heading)?;
        shape.extend(&direction, self.token)?;
        self.stay_in_node(shape, node, heading)?;
        shape.tidy()
    }

    fn zero(&self, shape: &mut Polyhedron, clock: usize) -> Result<(), Stop> {
        shape.cut_to_plane(&Vector::unit(self.len, FIRST_CLOCK + clock), self.token)
    }

    fn fire(&self, shape: &mut Polyhedron, edge: &Edge) -> Result<(), Stop> {
        shape.translate(&self.levels(&edge.update));
        members(edge.zeroed).try_for_each(|clock| {
            shape.free(FIRST_CLOCK + clock, self.token)?;
            self.zero(shape, clock)
        })
    }

    /// Fires an edge of the node, and keeps what is then still within the bounds.
    pub fn land(&self, shape: &mut Polyhedron, node: usize, edge: &Edge) -> Result<(), Stop> {
        self.fire(shape, edge)?;
        self.stay_inside(shape, node, &[], Forwards)
    }

    fn unfire(&self, shape: &mut Polyhedron, edge: &Edge) -> Result<(), Stop> {
        shape.translate(&[(LOWEST, -&edge.update.lo), (HIGHEST, -&edge.update.hi)]);
        members(edge.zeroed).try_for_each(|clock| {
            self.zero(shape, clock)?;
            shape.free(FIRST_CLOCK + clock, self.token)
        })
    }

    /// The states at the end of the segment. `at_node` sees, and may replace, all that can be
    /// reached in each node; `at_edge` sees each piece of it that can fire each edge.
    pub fn forward(
        &self,
        mut start: Polyhedron,
        mut at_node: impl FnMut(usize, &mut Vec<Polyhedron>) -> Result<(), Stop>,
        mut at_edge: impl FnMut(usize, usize, &Polyhedron) -> Result<(), Stop>,
    ) -> Result<Union, Stop> {
        let nodes = &self.interleavings.nodes;
        let mut reached: Vec<Union> = vec![Union::default(); nodes.len()];
        let mut ends = Union::default();
        // Not even under spill does a segment start above the upper bound.
        self.bound_constraints
            .iter()
            .try_for_each(|constraint| start.cut(constraint, self.token))?;
        self.wait(&mut start, 0, Forwards)?;
        reached[0].add(start, self.token)?;
        let mut held = reached[0].bytes();
        for (index, node) in nodes.iter().enumerate() {
            held -= reached[index].bytes();
            let mut pieces = std::mem::take(&mut reached[index]).into_pieces();
            at_node(index, &mut pieces)?;
            for (number, edge) in node.edges.iter().enumerate() {
                let is_last_use = number + 1 == node.edges.len();
                for mut shape in
                    if is_last_use { std::mem::take(&mut pieces) } else { pieces.clone() }
                {
                    self.restrict(&mut shape, &edge.guard)?;
                    if shape.is_empty() {
                        continue;
                    }
                    at_edge(index, number, &shape)?;
                    if let Some((_, to)) = edge.next {
                        self.fire(&mut shape, edge)?;
                        self.wait(&mut shape, to, Forwards)?;
                        held -= reached[to].bytes();
                        reached[to].add(shape, self.token)?;
                        held += reached[to].bytes();
                    } else {
                        self.land(&mut shape, index, edge)?;
                        ends.add(shape, self.token)?;
                    }
                }
            }
            if held > Union::MOST_BYTES {
                return Err(Stop::too_large("bytes of polyhedra", Union::MOST_BYTES));
            }
        }
        Ok(ends)
    }

    pub fn ends(&self, start: Polyhedron) -> Result<Union, Stop> {
        self.forward(start, |_, _| Ok(()), |_, _, _| Ok(()))
    }

    /// As `start`, and says nothing of a highest level that plays no part.
    fn any_start(&self) -> Result<Polyhedron, Stop> {
        let mut start = self.start(&[])?;
        if self.interleavings.ends.spill {
            start.free(HIGHEST, self.token)?;
        }
        Ok(start)
    }

    /// For each node, one polyhedron around all that can be reached in it from any level.
    pub fn hulls(&self) -> Result<Vec<Option<Polyhedron>>, Stop> {
        let mut hulls: Vec<Option<Polyhedron>> = Vec::new();
        let mut held = 0;
        let join = |_, pieces: &mut Vec<Polyhedron>| {
            while pieces.len() > 1 {
                let last = pieces.swap_remove(1);
                pieces[0].join(&last, self.token)?;
            }
            hulls.push(pieces.first().cloned());
            held += pieces.first().map_or(0, Polyhedron::bytes);
            if held > Union::MOST_BYTES {
                return Err(Stop::too_large("bytes of polyhedra", Union::MOST_BYTES));
            }
            Ok(())
        };
        self.forward(self.any_start()?, join, |_, _, _| Ok(()))?;
        Ok(hulls)
    }

    /// Walks back from `target`. Leaving out what lies beyond `hulls` keeps the polyhedra small.
    pub fn coreachable(
        &self,
        hulls: &[Option<Polyhedron>],
        target: &Interval,
    ) -> Result<CoreachableSet, Stop> {
        let nodes = &self.interleavings.nodes;
        let mut goal = Polyhedron::universe(self.len);
        self.arrive(&mut goal, target)?;
        self.stay_inside(&mut goal, nodes.len() - 1, &[], Backwards)?;
        let mut entering: Vec<Union> = vec![Union::default(); nodes.len()];
        let mut ready: Vec<Vec<Union>> =
            nodes.iter().map(|node| vec![Union::default(); node.edges.len()]).collect();
        let mut held = 0;
        for (index, node) in nodes.iter().enumerate().rev() {
            let Some(hull) = &hulls[index] else { continue };
            for (edge, pieces) in node.edges.iter().zip(&mut ready[index]) {
                let after =
                    edge.next.map_or(std::slice::from_ref(&goal), |(_, to)| entering[to].pieces());
                for mut shape in after.iter().cloned() {
                    self.unfire(&mut shape, edge)?;
                    self.restrict(&mut shape, &edge.guard)?;
                    shape.intersect(hull, self.token)?;
                    self.stay_in_node(&mut shape, index, Backwards)?;
                    pieces.add(shape, self.token)?;
                }
                for mut shape in pieces.pieces().iter().cloned() {
                    self.wait(&mut shape, index, Backwards)?;
                    shape.intersect(hull, self.token)?;
                    entering[index].add(shape, self.token)?;
                }
                held += 2 * pieces.bytes();
            }
            if held > Union::MOST_BYTES {
                return Err(Stop::too_large("bytes of polyhedra", Union::MOST_BYTES));
            }
        }
        let mut start = self.start(&[])?;
        self.bound_constraints
            .iter()
            .try_for_each(|constraint| start.cut(constraint, self.token))?;
        let to_estimate = Interval::point(-&self.interleavings.ends.estimation_error.lo);
        let mut starts: Vec<Interval> = Vec::new();
        for mut shape in entering.swap_remove(0).into_pieces() {
            shape.intersect(&start, self.token)?;
            starts.extend(shape.range(LOWEST).map(|lowest| lowest.plus(&to_estimate)));
        }
        Ok(CoreachableSet { ready, starts: starts.into_iter().collect() })
    }
}
