//! A segment's paths as one acyclic graph: a node is a step of each path.
//!
//! Interleavings that reach the same steps meet in one node. A single path gives a chain.

use crate::math::{Interval, Rational};
use crate::model::automaton::{ClockBound, Segment, Side, Step, StepBounds};
use crate::model::{Amount, Automaton};

/// The paths whose inner transitions fire, in the order in which they do.
pub type Order = Vec<usize>;

/// How the controller's estimates, before and after a segment, stand to the levels in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ends {
    /// The level at the start, less the estimate.
    pub estimation_error: Interval,
    pub arrival: Arrival,
    /// The level stops at the upper bound, so that only the lowest one matters.
    pub spill: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Arrival {
    /// The next estimates reach `sensor` beyond the levels. It is negative where the controller
    /// remembers what it aimed at.
    Read { sensor: Rational },
    /// The next estimate is the lowest level, and the highest may lie `most_spread` above it.
    Unread { most_spread: Rational },
}

impl Ends {
    /// The paper's: the level is known at both ends, and both bounds can be broken.
    pub fn exact() -> Self {
        let arrival = Arrival::Read { sensor: Rational::ZERO };
        Self { estimation_error: Interval::default(), arrival, spill: false }
    }

    pub fn of(automaton: &Automaton, segment: &Segment) -> Self {
        let arrival = match automaton.states[segment.to].unread.clone() {
            Some(most_spread) => Arrival::Unread { most_spread },
            None => Arrival::Read { sensor: automaton.arrival_error(segment.to) },
        };
        Self {
            estimation_error: automaton.estimation_error(segment.from),
            arrival,
            spill: automaton.spill,
        }
    }

    pub fn is_read(&self) -> bool {
        matches!(self.arrival, Arrival::Read { .. })
    }
}

#[derive(Debug)]
pub struct InterleavingGraph {
    pub ends: Ends,
    /// Only the clocks that the segment reads are counted and numbered.
    pub clocks: usize,
    /// Every edge leads to a later node.
    pub nodes: Vec<Node>,
}

#[derive(Debug)]
pub struct Node {
    /// The current step of each path.
    pub position: Vec<usize>,
    pub rate: Amount,
    pub invariant: Vec<ClockRange>,
    pub bounds: StepBounds,
    /// The clocks that may still be read before their next reset, as bits. The others stay at
    /// 0, which lets more interleavings merge.
    pub running: u64,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub struct Edge {
    /// The path that moves and the node that follows; `None` for the joint last transition.
    pub next: Option<(usize, usize)>,
    pub guard: Vec<ClockRange>,
    pub update: Amount,
    /// The running clocks that go back to 0, as bits.
    pub zeroed: u64,
}

impl Edge {
    /// The path that moves; `None` for the joint last transition.
    pub fn mover(&self) -> Option<usize> {
        self.next.map(|(path, _)| path)
    }
}

#[derive(Debug)]
pub struct ClockRange {
    pub clock: usize,
    pub least: Option<Rational>,
    pub most: Option<Rational>,
}

impl InterleavingGraph {
    /// Every interleaving.
    pub fn new(automaton: &Automaton, segment: &Segment) -> Self {
        Self::between(Ends::of(automaton, segment), segment)
    }

    pub fn between(ends: Ends, segment: &Segment) -> Self {
        let lengths: Vec<usize> = segment.paths.iter().map(|path| path.steps.len()).collect();
        let strides: Vec<usize> =
            (0..lengths.len()).map(|path| lengths[..path].iter().product()).collect();
        let nodes = (0..lengths.iter().product()).map(|index: usize| {
            let position: Vec<usize> = strides
                .iter()
                .zip(&lengths)
                .map(|(stride, length)| index / stride % length)
                .collect();
            let movers = (0..lengths.len()).filter(|&path| position[path] + 1 < lengths[path]);
            let next = movers.map(|path| (path, index + strides[path])).collect();
            (position, next)
        });
        Self::build(ends, segment, nodes)
    }

    /// One interleaving, as a chain.
    pub fn along(automaton: &Automaton, segment: &Segment, order: &[usize]) -> Self {
        let mut position = vec![0; segment.paths.len()];
        let nodes = (0..=order.len()).map(|index| {
            let node = (
                position.clone(),
                order.get(index).map(|&path| (path, index + 1)).into_iter().collect(),
            );
            order.get(index).into_iter().for_each(|&path| position[path] += 1);
            node
        });
        Self::build(Ends::of(automaton, segment), segment, nodes)
    }

    /// Drops each upper limit on a clock that the one way out of its node enforces anyway. The
    /// ends of the segment stay the same and take fewer cuts to find; the states on the way grow.
    pub fn without_implied_limits(mut self) -> Self {
        for index in 0..self.nodes.len() {
            let (earlier, later) = self.nodes.split_at_mut(index + 1);
            let Node { invariant, edges, .. } = &mut earlier[index];
            let [edge] = &edges[..] else { continue };
            let next = edge.next.map_or(&[][..], |(_, to)| &later[to - index - 1].invariant);
            for range in invariant {
                let carried = next.iter().filter(|later| edge.zeroed >> later.clock & 1 == 0);
                let enforced = edge.guard.iter().chain(carried);
                if enforced
                    .filter(|other| other.clock == range.clock)
                    .any(|other| other.most.is_some() && other.most <= range.most)
                {
                    range.most = None;
                }
            }
        }
        self
    }

    /// All firing orders, unless they have more than `longest` transitions or are too many.
    pub fn orders(&self, longest: usize, most: usize) -> Option<Vec<Order>> {
        let mut partial: Vec<(Order, usize)> = vec![(Vec::new(), 0)];
        for _ in 0..longest {
            let onward = |(order, node): &(Order, usize)| -> Vec<(Order, usize)> {
                let next = self.nodes[*node].edges.iter().filter_map(|edge| edge.next);
                next.map(|(path, to)| ([&order[..], &[path]].concat(), to)).collect()
            };
            match partial.iter().flat_map(onward).collect::<Vec<(Order, usize)>>() {
                longer if longer.is_empty() => {
                    return Some(partial.into_iter().map(|(order, _)| order).collect());
                }
                longer if longer.len() > most => return None,
                longer => partial = longer,
            }
        }
        None
    }

    fn build(
        ends: Ends,
        segment: &Segment,
        outline: impl Iterator<Item = (Vec<usize>, Vec<(usize, usize)>)>,
    ) -> Self {
        let read: u64 = segment.clock_bounds().fold(0, |read, bound| read | 1 << bound.clock);
        let mut nodes: Vec<Node> = Vec::new();
        for (position, next) in outline {
            let steps: Vec<&Step> =
                segment.paths.iter().zip(&position).map(|(path, &at)| &path.steps[at]).collect();
            let edge = |fired: &[&Step], next: Option<(usize, usize)>| Edge {
                next,
                guard: ranges(read, fired.iter().flat_map(|step| &step.guard)),
                update: fired.iter().map(|step| &step.update).sum(),
                zeroed: fired
                    .iter()
                    .flat_map(|step| &step.reset)
                    .filter(|&&clock| read >> clock & 1 == 1)
                    .fold(0, |bits, &clock| bits | 1 << rank(read, clock)),
            };
            let inner = next.iter().map(|&(path, to)| edge(&steps[path..=path], Some((path, to))));
            nodes.push(Node {
                rate: steps.iter().map(|step| &step.rate).sum(),
                invariant: ranges(read, steps.iter().flat_map(|step| &step.invariant)),
                bounds: StepBounds::of_all(&steps),
                running: 0,
                edges: if next.is_empty() { vec![edge(&steps, None)] } else { inner.collect() },
                position,
            });
        }
        for index in (0..nodes.len()).rev() {
            let (earlier, later) = nodes.split_at_mut(index + 1);
            let node = &mut earlier[index];
            let carried = |edge: &Edge| {
                edge.next.map_or(0, |(_, to)| later[to - index - 1].running & !edge.zeroed)
            };
            let guards = node.edges.iter().flat_map(|edge| &edge.guard);
            let checked =
                guards.chain(&node.invariant).fold(0, |bits, range| bits | 1 << range.clock);
            node.running = node.edges.iter().fold(checked, |bits, edge| bits | carried(edge));
            for edge in &mut node.edges {
                edge.zeroed = if edge.next.is_some() { node.running & !carried(edge) } else { 0 };
            }
        }
        Self { ends, clocks: read.count_ones() as usize, nodes }
    }
}

/// A clock's number among those that are read.
fn rank(read: u64, clock: usize) -> usize {
    (read & ((1 << clock) - 1)).count_ones() as usize
}

fn ranges<'a>(read: u64, bounds: impl Iterator<Item = &'a ClockBound>) -> Vec<ClockRange> {
    let mut ranges: Vec<ClockRange> = Vec::new();
    for bound in bounds {
        let clock = rank(read, bound.clock);
        let index = ranges.iter().position(|range| range.clock == clock).unwrap_or_else(|| {
            ranges.push(ClockRange { clock, least: None, most: None });
            ranges.len() - 1
        });
        let limit = if bound.side == Side::AtMost {
            &mut ranges[index].most
        } else {
            &mut ranges[index].least
        };
        if limit.as_ref().is_none_or(|old| !bound.admits(old)) {
            *limit = Some(bound.value.clone());
        }
    }
    ranges
}
