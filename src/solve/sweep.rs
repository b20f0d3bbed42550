//! Carries polyhedra through a lattice, forwards or backwards.
//!
//! The coordinates are the lowest and the highest level that the environment can bring about,
//! the clocks, and then whatever the caller adds. Their number does not grow with the path.

use super::lattice::{ClockRange, Edge, Lattice, Node};
use crate::math::{
    Interval, IntervalSet, Polyhedron, Rational, Stop, Token, Union, Vector, members,
};

pub const LOWEST: usize = 1;
pub const HIGHEST: usize = 2;
pub const FIRST_CLOCK: usize = 3;

pub struct Sweep<'a> {
    pub lattice: &'a Lattice,
    /// The constraints that hold all along: the energy bounds.
    pub walls: Vec<Vector>,
    /// For each node, an added coordinate that counts the time spent in it. May be empty.
    pub stopwatches: Vec<usize>,
    pub len: usize,
    pub token: &'a Token,
}

/// For each node and each of its edges: the states, just before the edge fires, from which the
/// rest of the segment can be completed safely into a target.
pub struct Corridor {
    pub ready: Vec<Vec<Union>>,
    /// The levels from which the whole segment can.
    pub starts: IntervalSet,
}

impl<'a> Sweep<'a> {
    /// With `added` more coordinates, and no walls yet.
    pub fn new(lattice: &'a Lattice, added: usize, token: &'a Token) -> Self {
        Self {
            lattice,
            walls: Vec::new(),
            stopwatches: Vec::new(),
            len: FIRST_CLOCK + lattice.clocks + added,
            token,
        }
    }

    /// The position of an added coordinate.
    pub fn added(&self, index: usize) -> usize {
        FIRST_CLOCK + self.lattice.clocks + index
    }

    pub fn vector(&self, terms: &[(usize, i64)]) -> Vector {
        let terms: Vec<(usize, Rational)> =
            terms.iter().map(|&(index, value)| (index, value.into())).collect();
        Vector::from_terms(self.len, &terms)
    }

    /// Keeps the lowest level at or above `level`, less the coordinate `slack` if there is one.
    pub fn add_floor(&mut self, level: &Rational, slack: Option<usize>) {
        self.add_wall([(0, -level), (LOWEST, Rational::ONE)], slack);
    }

    /// Keeps the highest level at or below `level`, plus the coordinate `slack` if there is one.
    pub fn add_ceiling(&mut self, level: &Rational, slack: Option<usize>) {
        self.add_wall([(0, level.clone()), (HIGHEST, -Rational::ONE)], slack);
    }

    fn add_wall(&mut self, terms: [(usize, Rational); 2], slack: Option<usize>) {
        let terms: Vec<(usize, Rational)> =
            terms.into_iter().chain(slack.map(|slack| (slack, Rational::ONE))).collect();
        self.walls.push(Vector::from_terms(self.len, &terms));
    }

    pub fn within(mut self, bounds: &Interval) -> Self {
        self.add_floor(&bounds.lo, None);
        self.add_ceiling(&bounds.hi, None);
        self
    }

    /// Any level, known exactly and copied into the coordinates `copies`; all else is 0.
    pub fn start(&self, copies: &[usize]) -> Result<Polyhedron, Stop> {
        let terms: Vec<(usize, i64)> =
            [LOWEST, HIGHEST].iter().chain(copies).map(|&index| (index, 1)).collect();
        let mut start = Polyhedron::origin(self.len);
        start.extend_both_ways(&self.vector(&terms), self.token)?;
        Ok(start)
    }

    /// One level, known exactly; all else is 0.
    pub fn start_at(&self, level: &Rational) -> Polyhedron {
        let mut start = Polyhedron::origin(self.len);
        start.translate(&[(LOWEST, level.clone()), (HIGHEST, level.clone())]);
        start
    }

    /// How the coordinates move while time passes in the node.
    pub fn flow(&self, index: usize) -> Vec<(usize, Rational)> {
        let node = &self.lattice.nodes[index];
        let clocks = members(node.running)
            .map(|clock| FIRST_CLOCK + clock)
            .chain(self.stopwatches.get(index).copied());
        let levels = [(LOWEST, node.rate.lo.clone()), (HIGHEST, node.rate.hi.clone())];
        levels.into_iter().chain(clocks.map(|index| (index, Rational::ONE))).collect()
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

    fn stay_inside(&self, shape: &mut Polyhedron, invariant: &[ClockRange]) -> Result<(), Stop> {
        self.restrict(shape, invariant)?;
        self.walls.iter().try_for_each(|wall| shape.cut(wall, self.token))
    }

    /// Lets time pass in the node, forwards or backwards as `direction` says. All constraints
    /// are convex, so they need only hold before and after.
    fn wait(&self, shape: &mut Polyhedron, node: &Node, direction: &Vector) -> Result<(), Stop> {
        self.token.check()?;
        self.stay_inside(shape, &node.invariant)?;
        shape.extend(direction, self.token)?;
        self.stay_inside(shape, &node.invariant)?;
        shape.tidy()
    }

    fn zero(&self, shape: &mut Polyhedron, clock: usize) -> Result<(), Stop> {
        shape.cut_to_plane(&Vector::unit(self.len, FIRST_CLOCK + clock), self.token)
    }

    fn fire(&self, shape: &mut Polyhedron, edge: &Edge) -> Result<(), Stop> {
        shape.translate(&[(LOWEST, edge.update.lo.clone()), (HIGHEST, edge.update.hi.clone())]);
        members(edge.zeroed).try_for_each(|clock| {
            shape.free(FIRST_CLOCK + clock, self.token)?;
            self.zero(shape, clock)
        })
    }

    /// Fires the edge, and keeps what is then still within the walls.
    pub fn land(&self, shape: &mut Polyhedron, edge: &Edge) -> Result<(), Stop> {
        self.fire(shape, edge)?;
        self.stay_inside(shape, &[])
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
        let nodes = &self.lattice.nodes;
        let flow = |index: usize| Vector::from_terms(self.len, &self.flow(index));
        let mut reached: Vec<Union> = vec![Union::default(); nodes.len()];
        let mut ends = Union::default();
        self.wait(&mut start, &nodes[0], &flow(0))?;
        reached[0].add(start, self.token)?;
        let mut held = reached[0].bytes();
        for (index, node) in nodes.iter().enumerate() {
            held -= reached[index].bytes();
            let mut pieces = std::mem::take(&mut reached[index]).into_pieces();
            at_node(index, &mut pieces)?;
            for (number, edge) in node.edges.iter().enumerate() {
                let next = edge.next.map(|(_, to)| (to, flow(to)));
                let is_last_use = number + 1 == node.edges.len();
                for mut shape in
                    if is_last_use { std::mem::take(&mut pieces) } else { pieces.clone() }
                {
                    self.restrict(&mut shape, &edge.guard)?;
                    if shape.is_empty() {
                        continue;
                    }
                    at_edge(index, number, &shape)?;
                    if let Some((to, direction)) = &next {
                        self.fire(&mut shape, edge)?;
                        self.wait(&mut shape, &nodes[*to], direction)?;
                        held -= reached[*to].bytes();
                        reached[*to].add(shape, self.token)?;
                        held += reached[*to].bytes();
                    } else {
                        self.land(&mut shape, edge)?;
                        ends.add(shape, self.token)?;
                    }
                }
            }
            if held > Union::MOST_BYTES {
                return Err(Stop::TooLarge);
            }
        }
        Ok(ends)
    }

    pub fn ends(&self, start: Polyhedron) -> Result<Union, Stop> {
        self.forward(start, |_, _| Ok(()), |_, _, _| Ok(()))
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
                return Err(Stop::TooLarge);
            }
            Ok(())
        };
        self.forward(self.start(&[])?, join, |_, _, _| Ok(()))?;
        Ok(hulls)
    }

    /// Walks back from `target`. Leaving out what lies beyond `hulls` keeps the polyhedra small.
    pub fn corridor(
        &self,
        hulls: &[Option<Polyhedron>],
        target: &Interval,
    ) -> Result<Corridor, Stop> {
        let nodes = &self.lattice.nodes;
        let mut goal = Polyhedron::universe(self.len);
        goal.confine(LOWEST, [Some(&target.lo), None], self.token)?;
        goal.confine(HIGHEST, [None, Some(&target.hi)], self.token)?;
        self.stay_inside(&mut goal, &[])?;
        let mut entering: Vec<Union> = vec![Union::default(); nodes.len()];
        let mut ready: Vec<Vec<Union>> =
            nodes.iter().map(|node| vec![Union::default(); node.edges.len()]).collect();
        let mut held = 0;
        for (index, node) in nodes.iter().enumerate().rev() {
            let Some(hull) = &hulls[index] else { continue };
            let backwards = Vector::from_terms(self.len, &self.flow(index)).negated();
            for (edge, pieces) in node.edges.iter().zip(&mut ready[index]) {
                let after =
                    edge.next.map_or(std::slice::from_ref(&goal), |(_, to)| entering[to].pieces());
                for mut shape in after.iter().cloned() {
                    self.unfire(&mut shape, edge)?;
                    self.restrict(&mut shape, &edge.guard)?;
                    shape.intersect(hull, self.token)?;
                    self.stay_inside(&mut shape, &node.invariant)?;
                    pieces.add(shape, self.token)?;
                }
                for mut shape in pieces.pieces().iter().cloned() {
                    self.wait(&mut shape, node, &backwards)?;
                    shape.intersect(hull, self.token)?;
                    entering[index].add(shape, self.token)?;
                }
                held += 2 * pieces.bytes();
            }
            if held > Union::MOST_BYTES {
                return Err(Stop::TooLarge);
            }
        }
        let start = self.start(&[])?;
        let mut starts: Vec<Interval> = Vec::new();
        for mut shape in entering.swap_remove(0).into_pieces() {
            shape.intersect(&start, self.token)?;
            starts.extend(shape.range(LOWEST));
        }
        Ok(Corridor { ready, starts: starts.into_iter().collect() })
    }
}
