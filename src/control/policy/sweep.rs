//! The order in which one sweep of dynamic programming backs up the nodes.
//!
//! The *cut states* are read states that between them lie on every cycle (a feedback vertex set).
//! Without the arcs into them the graph is acyclic, so a sweep can back up all nodes in reverse
//! topological order, from terminal values at the cut states. The fewer cut states there are, the
//! further one sweep carries the values: a plant that is read hourly needs them only once a day.

use std::collections::VecDeque;

use super::stage_graph::StageGraph;
use crate::math::Rational;

pub struct SweepOrder {
    /// For each node, whether it is a cut state.
    pub is_cut: Vec<bool>,
    /// All nodes. Every arc leads to a cut state or into an earlier layer, so the nodes of one layer
    /// can be backed up in parallel.
    pub layers: Vec<Vec<usize>>,
    /// The time from one cut state to the next, if it is known to be always the same.
    pub period: Option<f64>,
}

impl SweepOrder {
    /// Cuts at every read state, so that a sweep looks exactly one plan ahead.
    pub fn one_plan(graph: &StageGraph) -> Self {
        let is_cut = (0..graph.node_count()).map(|node| graph.is_read(node)).collect();
        Self::with_cut_states(graph, is_cut, None)
    }

    /// Cuts at few states, so that a sweep goes round a whole cycle.
    pub fn whole_cycle(graph: &StageGraph) -> Self {
        let root = graph.reference_state();
        if let Some(order) = Self::periodic(graph, root) {
            return order;
        }
        let is_cut = back_edge_targets(graph, root);
        if (0..is_cut.len()).all(|node| !is_cut[node] || graph.is_read(node)) {
            Self::with_cut_states(graph, is_cut, None)
        } else {
            Self::one_plan(graph)
        }
    }

    /// If every node lies at a fixed phase of one period, cuts at the nodes with the phase of `root`.
    /// `None` if there is no period, if one of those nodes is not read, or if an arc passes that phase.
    fn periodic(graph: &StageGraph, root: usize) -> Option<Self> {
        let mut links = timed_links(graph)?;
        let (period, phases) = period_and_phases(&links, root)?;
        // A segment that is not nominal may pass the end of the period.
        for node in graph.off_nominal_nodes() {
            links[node].clear();
        }
        let mut is_cut = vec![false; links.len()];
        for (node, links) in links.iter().enumerate() {
            is_cut[node] = phases[node].is_zero() && !links.is_empty();
            let passes_the_cut = links.iter().any(|link| &phases[node] + &link.time > period);
            if passes_the_cut || (is_cut[node] && !graph.is_read(node)) {
                return None;
            }
        }
        Some(Self::with_cut_states(graph, is_cut, Some(period.to_f64())))
    }

    /// Sorts the nodes into layers by Kahn's algorithm, ignoring the arcs into cut states.
    fn with_cut_states(graph: &StageGraph, is_cut: Vec<bool>, period: Option<f64>) -> Self {
        let mut predecessors: Vec<Vec<usize>> = vec![Vec::new(); graph.node_count()];
        let mut unsorted_successors: Vec<usize> = vec![0; graph.node_count()];
        for (from, arcs) in graph.arcs.iter().enumerate() {
            for arc in arcs.iter().filter(|arc| !is_cut[arc.to]) {
                predecessors[arc.to].push(from);
                unsorted_successors[from] += 1;
            }
        }
        let mut layers: Vec<Vec<usize>> = Vec::new();
        let mut layer: Vec<usize> =
            (0..graph.node_count()).filter(|&node| unsorted_successors[node] == 0).collect();
        while !layer.is_empty() {
            let mut next_layer: Vec<usize> = Vec::new();
            for &predecessor in layer.iter().flat_map(|&node| &predecessors[node]) {
                unsorted_successors[predecessor] -= 1;
                if unsorted_successors[predecessor] == 0 {
                    next_layer.push(predecessor);
                }
            }
            layers.push(layer);
            layer = next_layer;
        }
        Self { is_cut, layers, period }
    }

    /// Whether, from each node, all paths to the next cut state take the same time.
    pub fn has_fixed_durations(&self, graph: &StageGraph) -> bool {
        let mut time_to_cut = vec![Rational::ZERO; graph.node_count()];
        for &node in self.layers.iter().flatten() {
            let mut common_time: Option<Rational> = None;
            for arc in &graph.arcs[node] {
                let Some(duration) = &arc.stage.duration else { return false };
                let rest = if self.is_cut[arc.to] { &Rational::ZERO } else { &time_to_cut[arc.to] };
                let time = duration + rest;
                if common_time.is_some_and(|common| common != time) {
                    return false;
                }
                common_time = Some(time);
            }
            if let Some(time) = common_time {
                time_to_cut[node] = time;
            }
        }
        true
    }
}

/// An arc seen from one of its ends. The time is negative if the arc is followed backwards.
#[derive(Clone)]
struct TimedLink {
    neighbour: usize,
    time: Rational,
}

/// For each node, its arcs in both directions. `None` unless every stage has a fixed, positive duration.
fn timed_links(graph: &StageGraph) -> Option<Vec<Vec<TimedLink>>> {
    let mut links: Vec<Vec<TimedLink>> = vec![Vec::new(); graph.node_count()];
    for (from, arcs) in graph.arcs.iter().enumerate() {
        for arc in arcs {
            let duration = arc.stage.duration.clone().filter(Rational::is_positive)?;
            links[arc.to].push(TimedLink { neighbour: from, time: -&duration });
            links[from].push(TimedLink { neighbour: arc.to, time: duration });
        }
    }
    Some(links)
}

/// The greatest common divisor of the times round all cycles, and each node's time modulo that.
/// `None` if no cycle takes time.
///
/// A breadth-first search gives each node a time. Where it reaches a node again, the two times differ
/// by a multiple of the period.
fn period_and_phases(
    links: &[Vec<TimedLink>],
    first_root: usize,
) -> Option<(Rational, Vec<Rational>)> {
    let mut times: Vec<Option<Rational>> = vec![None; links.len()];
    let mut period = Rational::ZERO;
    for root in [first_root].into_iter().chain(0..links.len()) {
        if times[root].is_some() {
            continue;
        }
        let mut queue = VecDeque::from([(root, Rational::ZERO)]);
        while let Some((node, time)) = queue.pop_front() {
            if let Some(known_time) = &times[node] {
                period = period.gcd(&(time - known_time));
            } else {
                queue.extend(links[node].iter().map(|link| (link.neighbour, &time + &link.time)));
                times[node] = Some(time);
            }
        }
    }
    if !period.is_positive() {
        return None;
    }
    let phases = times.iter().flatten().map(|time| time.rem_euclid(&period)).collect();
    Some((period, phases))
}

/// For each node, whether a depth-first search finds a back edge to it. Every cycle has such a node.
fn back_edge_targets(graph: &StageGraph, first_root: usize) -> Vec<bool> {
    let count = graph.node_count();
    let mut is_target = vec![false; count];
    let mut is_visited = vec![false; count];
    let mut is_on_path = vec![false; count];
    for root in [first_root].into_iter().chain(0..count) {
        if is_visited[root] {
            continue;
        }
        let mut stack: Vec<(usize, usize)> = vec![(root, 0)];
        while let Some((node, next_arc)) = stack.pop() {
            is_visited[node] = true;
            let Some(arc) = graph.arcs[node].get(next_arc) else {
                is_on_path[node] = false;
                continue;
            };
            is_on_path[node] = true;
            is_target[arc.to] |= is_on_path[arc.to];
            stack.push((node, next_arc + 1));
            if !is_visited[arc.to] {
                stack.push((arc.to, 0));
            }
        }
    }
    is_target
}
