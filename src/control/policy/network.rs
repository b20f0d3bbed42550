//! The automaton as a graph of stages. Its nodes are the states, followed by the cuts inside
//! segments; at each of them the controller's whole knowledge is one estimate.
//!
//! From a state of the environment's, only the nominal segment leaves. Each other one begins at a
//! node of its own, to which nothing leads: it gets plans, but no part in the nominal run.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::curve::{Curve, Grid};
use super::cutting::{self, Chain, Fidelity};
use super::sampling;
use super::stage::Stage;
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::relation::interleavings::InterleavingGraph;
use crate::verify::replay::Leg;

/// A segment with more firing orders is sampled.
const MOST_ORDERS: usize = 300;

/// What to do about a segment whose corners are too many to list.
#[derive(Clone, Copy, PartialEq)]
pub enum Overflow {
    Sample,
    GiveUp,
}

#[derive(Clone)]
pub struct Move {
    pub stage: Arc<Stage>,
    pub to: usize,
    /// The leg that it begins, unless it goes on with one.
    pub leg: Option<Leg>,
    /// If it leads to a reading.
    pub target: Option<Interval>,
}

pub struct Network {
    /// For each node, the moves that leave it.
    pub moves: Vec<Vec<Move>>,
    /// For each state, the estimates in which a plan may end.
    pub goal: Arc<[IntervalSet]>,
    /// The states at which the level is read.
    pub read: Vec<usize>,
    pub fidelity: Fidelity,
    pub grid: Grid,
    /// For each segment that is not nominal, its nodes.
    asides: HashMap<usize, Range<usize>>,
}

/// A cut of all cycles. A *lap* leads from one gate to the next.
pub struct Laps {
    /// For each node. Gates are read states.
    pub is_gate: Vec<bool>,
    /// All nodes. A move leads to a gate or into an earlier layer.
    pub layers: Vec<Vec<usize>>,
    /// The time that every lap takes, if they all take the same.
    pub period: Option<f64>,
}

impl Network {
    pub fn new(
        planner: &Planner,
        goal: Arc<[IntervalSet]>,
        overflow: Overflow,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let automaton = &planner.automaton;
        // Built plants repeat each segment for every number of starts.
        let mut kinds: Vec<usize> = Vec::new();
        let mut known: HashMap<_, usize> = HashMap::default();
        let mut kind_of: Vec<usize> = Vec::new();
        for (index, segment) in automaton.segments.iter().enumerate() {
            let is_plain = segment.paths.len() == 1 && segment.paths[0].steps.len() <= 4;
            let arrival =
                automaton.states[segment.to].unread.as_ref().filter(|_| is_plain).ok_or(segment.to);
            let offsets = [segment.from, segment.to].map(|state| &planner.offsets[state]);
            let key = (&segment.paths, &automaton.states[segment.from].unread, arrival, offsets);
            kind_of.push(*known.entry(key).or_insert_with(|| {
                kinds.push(index);
                kinds.len() - 1
            }));
        }
        let chains =
            kinds.par_iter().map(|&segment| chains(planner, segment, &goal, overflow, token));
        let chains: Vec<Vec<Chain>> = chains.collect::<Result<_, Stop>>()?;
        let fidelities = chains.iter().flatten().map(|chain| chain.fidelity);
        let mut network = Self {
            moves: automaton.states.iter().map(|_| Vec::new()).collect(),
            read: automaton.read_states().collect(),
            fidelity: fidelities.max().unwrap_or(Fidelity::Exact),
            grid: Grid::over(&automaton.bounds),
            asides: HashMap::default(),
            goal,
        };
        for (segment, kind) in kind_of.into_iter().enumerate() {
            let (from, first) = (automaton.segments[segment].from, network.moves.len());
            let is_aside =
                automaton.states[from].environment && planner.open(from.into()) != [segment];
            network.moves.extend(is_aside.then(Vec::new));
            for chain in chains[kind].iter().filter(|chain| !chain.last.is_empty()) {
                network.add(automaton, (if is_aside { first } else { from }, segment), chain);
            }
            network.asides.extend(is_aside.then_some((segment, first..network.moves.len())));
        }
        Ok(network)
    }

    fn add(&mut self, automaton: &Automaton, (mut node, segment): (usize, usize), chain: &Chain) {
        let mut leg = Some(Leg { segment, order: chain.order.clone() });
        for stages in &chain.inner {
            let to = self.moves.len();
            self.moves.push(Vec::new());
            let onward = |stage: &Arc<Stage>| Move {
                stage: stage.clone(),
                to,
                leg: leg.clone(),
                target: None,
            };
            self.moves[node].extend(stages.iter().map(onward));
            (node, leg) = (to, None);
        }
        let to = automaton.segments[segment].to;
        for (stage, target) in chain.last.iter().cloned() {
            self.moves[node].push(Move { stage, to, leg: leg.clone(), target });
        }
    }

    /// The node at which the plans begin.
    pub fn entry(&self, Origin { state, given }: Origin) -> usize {
        given.and_then(|segment| self.asides.get(&segment)).map_or(state, |nodes| nodes.start)
    }

    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.moves.iter().flatten().map(|onward| &*onward.stage)
    }

    /// The first state that is read and has a safe estimate. Where the optimiser must begin somewhere,
    /// it begins there and not at the model's start, so that the table does not depend on that.
    pub fn first_reading(&self) -> usize {
        self.read
            .iter()
            .copied()
            .find(|&state| !self.goal[state].is_empty())
            .unwrap_or(self.read[0])
    }

    pub fn is_read(&self, node: usize) -> bool {
        self.read.binary_search(&node).is_ok()
    }

    /// For each node, a curve that is 0 on the goal.
    pub fn indifferent(&self) -> Vec<Curve> {
        let curve = |node: usize| self.goal.get(node).map(Curve::zero_on).unwrap_or_default();
        (0..self.moves.len()).map(curve).collect()
    }

    /// Whether all plans from each state take the same time, so that areas compare as means do.
    pub fn keeps_time(&self) -> bool {
        let (plans, mut times) = (self.plans(), vec![Rational::ZERO; self.moves.len()]);
        plans.layers.iter().flatten().all(|&node| {
            let rest = |to: usize| if plans.is_gate[to] { &Rational::ZERO } else { &times[to] };
            let mut each: Vec<Option<Rational>> = self.moves[node]
                .iter()
                .map(|onward| Some(onward.stage.duration.as_ref()? + rest(onward.to)))
                .collect();
            each.dedup();
            match &each[..] {
                [Some(time)] => times[node] = time.clone(),
                others => return others.is_empty(),
            }
            true
        })
    }

    /// Each lap is one plan.
    pub fn plans(&self) -> Laps {
        self.laps_between((0..self.moves.len()).map(|node| self.is_read(node)).collect(), None)
    }

    /// With few gates, so that one pass carries values round a whole cycle.
    pub fn laps(&self, start: usize) -> Laps {
        if let Some((is_gate, period)) = self.turns(start) {
            return self.laps_between(is_gate, Some(period));
        }
        let is_gate = self.loop_heads(start);
        match (0..is_gate.len()).all(|node| !is_gate[node] || self.is_read(node)) {
            true => self.laps_between(is_gate, None),
            false => self.plans(),
        }
    }

    /// If every node lies at a fixed time of one period: those at the time of `start`, and the
    /// period.
    fn turns(&self, start: usize) -> Option<(Vec<bool>, f64)> {
        let mut links: Vec<Vec<(usize, Rational)>> = vec![Vec::new(); self.moves.len()];
        for (from, moves) in self.moves.iter().enumerate() {
            for onward in moves {
                let duration = onward.stage.duration.clone().filter(Rational::is_positive)?;
                links[onward.to].push((from, -&duration));
                links[from].push((onward.to, duration));
            }
        }
        let mut times: Vec<Option<Rational>> = vec![None; links.len()];
        let mut period = Rational::ZERO;
        for root in [start].into_iter().chain(0..links.len()) {
            let mut queue: VecDeque<(usize, Rational)> = VecDeque::new();
            queue.extend(times[root].is_none().then_some((root, Rational::ZERO)));
            while let Some((node, time)) = queue.pop_front() {
                if let Some(known) = &times[node] {
                    period = period.gcd(&(time - known));
                } else {
                    queue.extend(links[node].iter().map(|(other, step)| (*other, &time + step)));
                    times[node] = Some(time);
                }
            }
        }
        let period = Some(period).filter(Rational::is_positive)?;
        let phases: Vec<Rational> =
            times.iter().flatten().map(|time| time.rem_euclid(&period)).collect();
        // A segment that is not nominal may take any time.
        self.asides.values().cloned().flatten().for_each(|node| links[node].clear());
        let is_linked = |node: usize| !links[node].is_empty();
        let is_gate: Vec<bool> =
            (0..links.len()).map(|node| phases[node].is_zero() && is_linked(node)).collect();
        let fits = |node: usize| {
            (!is_gate[node] || self.is_read(node))
                && links[node].iter().all(|(_, step)| &phases[node] + step <= period)
        };
        (0..links.len()).all(fits).then(|| (is_gate, period.to_f64()))
    }

    /// The nodes to which a depth-first search returns.
    fn loop_heads(&self, start: usize) -> Vec<bool> {
        let count = self.moves.len();
        let (mut is_head, mut seen, mut is_open) =
            (vec![false; count], vec![false; count], vec![false; count]);
        for root in [start].into_iter().chain(0..count) {
            let mut stack: Vec<(usize, usize)> = Vec::from_iter((!seen[root]).then_some((root, 0)));
            while let Some((node, next)) = stack.pop() {
                let onward = self.moves[node].get(next);
                (seen[node], is_open[node]) = (true, onward.is_some());
                if let Some(&Move { to, .. }) = onward {
                    is_head[to] |= is_open[to];
                    stack.push((node, next + 1));
                    stack.extend((!seen[to]).then_some((to, 0)));
                }
            }
        }
        is_head
    }

    fn laps_between(&self, is_gate: Vec<bool>, period: Option<f64>) -> Laps {
        let mut users: Vec<Vec<usize>> = vec![Vec::new(); self.moves.len()];
        let mut waiting: Vec<usize> = vec![0; self.moves.len()];
        for (from, moves) in self.moves.iter().enumerate() {
            for onward in moves.iter().filter(|onward| !is_gate[onward.to]) {
                users[onward.to].push(from);
                waiting[from] += 1;
            }
        }
        let mut layer: Vec<usize> = (0..waiting.len()).filter(|&node| waiting[node] == 0).collect();
        let mut layers: Vec<Vec<usize>> = Vec::new();
        while !layer.is_empty() {
            let freed = layer.iter().flat_map(|&node| &users[node]).copied().filter(|&user| {
                waiting[user] -= 1;
                waiting[user] == 0
            });
            let next: Vec<usize> = freed.collect();
            layers.push(std::mem::replace(&mut layer, next));
        }
        Laps { is_gate, layers, period }
    }
}

fn chains(
    planner: &Planner,
    segment: usize,
    goal: &[IntervalSet],
    overflow: Overflow,
    token: &CancelToken,
) -> Result<Vec<Chain>, Stop> {
    let automaton = &planner.automaton;
    let (paths, to) = (&automaton.segments[segment].paths, automaton.segments[segment].to);
    let targets = goal[to].intervals().iter().filter_map(|levels| automaton.target(to, levels));
    let targets: Vec<Interval> = targets.collect();
    let longest =
        if planner.objective == Objective::Cost { usize::MAX } else { cutting::MOST_DELAYS };
    let orders = match &paths[..] {
        [only] => Some(vec![vec![0; only.steps.len() - 1]]),
        _ => InterleavingGraph::new(automaton, &automaton.segments[segment])
            .orders(longest, MOST_ORDERS),
    };
    let cut = |order: Vec<usize>| cutting::chain(planner, segment, order, &targets, token);
    let listed: Option<Vec<Chain>> = match orders {
        Some(orders) => orders.into_iter().map(cut).collect::<Result<_, Stop>>()?,
        None => None,
    };
    match (listed, overflow) {
        (Some(chains), _) => Ok(chains),
        (None, Overflow::Sample) => sampling::chains(planner, segment, &targets, token),
        (None, Overflow::GiveUp) => Err(Stop::TooLarge),
    }
}
