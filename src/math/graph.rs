//! Directed graphs on the nodes `0..n`.

use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components, each after all those that it can reach.
pub fn components(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), (), usize> = DiGraph::with_capacity(nodes, 0);
    for _ in 0..nodes {
        graph.add_node(());
    }
    graph.extend_with_edges(edges);
    let found = petgraph::algo::kosaraju_scc(&graph);
    found.into_iter().map(|nodes| nodes.into_iter().rev().map(NodeIndex::index).collect()).collect()
}

/// For each node, the position of its component.
pub fn component_of(components: &[Vec<usize>]) -> Vec<usize> {
    let mut positions = vec![0; components.iter().map(Vec::len).sum()];
    for (position, nodes) in components.iter().enumerate() {
        nodes.iter().for_each(|&node| positions[node] = position);
    }
    positions
}

/// For each node, the fewest edges that lead to it from `start`.
pub fn distances(
    nodes: usize,
    edges: impl Iterator<Item = (usize, usize)>,
    start: usize,
) -> Vec<Option<usize>> {
    let mut next: Vec<Vec<usize>> = vec![Vec::new(); nodes];
    edges.for_each(|(from, to)| next[from].push(to));
    let mut distances = vec![None; nodes];
    let mut queue = std::collections::VecDeque::from([(start, 0)]);
    while let Some((node, distance)) = queue.pop_front() {
        if distances[node].is_none() {
            distances[node] = Some(distance);
            queue.extend(next[node].iter().map(|&to| (to, distance + 1)));
        }
    }
    distances
}

/// For each node, the length of some path from `start` to it; and the graph's period, of which the
/// length of every cycle is a multiple. The period is 0 if all paths to a node are equally long.
pub fn period(
    nodes: usize,
    edges: impl Iterator<Item = (usize, usize, usize)>,
    start: usize,
) -> (Vec<Option<usize>>, usize) {
    let mut next: Vec<Vec<(usize, usize)>> = vec![Vec::new(); nodes];
    edges.for_each(|(from, to, length)| next[from].push((to, length)));
    let (mut depths, mut period, mut open) = (vec![None::<usize>; nodes], 0, vec![(start, 0)]);
    while let Some((node, depth)) = open.pop() {
        if let Some(known) = depths[node] {
            period = num_integer::gcd(period, known.abs_diff(depth));
        } else {
            depths[node] = Some(depth);
            open.extend(next[node].iter().map(|(to, length)| (*to, depth + length)));
        }
    }
    (depths, period)
}
