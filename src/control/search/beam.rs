//! Finds the basins of the best schedules, by beam search through a segment's interleaving graph.
//!
//! A state of the beam is a partial schedule. At each node, every state tries a sample of the delays
//! that keep it inside the co-reachable set, so none is a dead end. Where the states get too many, a
//! grid is laid over their levels and clocks, and only the cheapest of each cell goes on.
//!
//! If the duration can vary, the score is a ratio, by which partial schedules cannot be compared. As in
//! Dinkelbach's method, time then gets a price: states compare by `total - price * time`, and the
//! search is repeated with the best score so far as the price.

use smallvec::smallvec;

use super::problem::{Candidate, SearchProblem, area_under, without_noise};
use super::safe_delays::{FloatPoint, FloatWindow, SafeDelays, longest_wait};
use crate::math::{CancelToken, Stop, members};
use crate::model::Amount;
use crate::solve::relation::elimination::{FIRST_CLOCK, HIGHEST, LOWEST};
use crate::solve::relation::interleavings::{Edge, Node};

/// The sampled delays cut a window into at least so many parts. With fewer than five, the HYDAC
/// models with idle noise end in the wrong basin.
const LEAST_PARTS: usize = 6;
/// While the states are few, a window is cut into up to so many parts.
const MOST_PARTS: usize = 48;
/// The width of the beam: a node with more states than this is thinned.
const FULL_WIDTH: usize = 4000;
const LIGHT_WIDTH: usize = 300;
/// In a large graph the beam narrows, so that all nodes together have about so many states.
const STATES_IN_ALL: usize = 2_000_000;
/// So many complete schedules are kept for ending at different levels.
const DISTINCT_ENDS: usize = 4;
/// Others are added for their firing orders, up to so many in all.
const MOST_CANDIDATES: usize = 16;
/// A duration below this share of the longest wait is zero but for rounding.
const INSTANT: f64 = 1e-15;
/// The search is run with at most so many prices of time.
const MOST_PRICES: usize = 4;
/// Durations, prices, and delays or coordinates count as equal within these relative differences.
const SAME_DURATION: f64 = 1e-7;
const SAME_PRICE: f64 = 1e-4;
const SAME_VALUE: f64 = 1e-9;
/// Near zero, a coordinate's differences are taken relative to this.
const LEAST_MAGNITUDE: f64 = 1e-3;
/// Within a cell, a later state must be cheaper by this much to replace an earlier one.
const CHEAPER: f64 = 1e-11;
/// A grid that leaves too many states is coarsened at least by this factor.
const COARSENING: f64 = 0.8;
/// The base in which a cell's indices along the axes are combined into one key.
const CELL_KEY_BASE: u64 = 1021;
/// Raising even shares to this power crowds the samples of an endless window near its start.
const ENDLESS_SKEW: i32 = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum SearchEffort {
    Full,
    /// A narrow beam, for one of many searches that compete.
    Light,
}

/// Where a partial schedule has got to.
#[derive(Clone)]
struct BeamState {
    /// The co-reachable set of a store that spills ignores the highest level. The nominal level then
    /// takes its coordinate, so that thinning tells states apart by it.
    point: FloatPoint,
    nominal: f64,
    time: f64,
    /// The weighted area and cost so far. Divided by the time, it is the score.
    total: f64,
    /// How it was reached. The start has none.
    last_firing: Option<Firing>,
}

/// A wait, and the transition that ends it.
#[derive(Clone, Copy)]
struct Firing {
    /// The position in the trail of the state before.
    parent: usize,
    /// The path that moves, or `None` for the joint last transition.
    mover: Option<usize>,
    delay: f64,
}

/// What one search leaves behind.
struct Outcome {
    /// The states at the segment's end.
    ends: Vec<BeamState>,
    /// The `last_firing` of every state that was expanded, by which schedules are traced back.
    trail: Vec<Option<Firing>>,
}

/// A few good and different candidates, the best first. Some take time, if any can.
pub fn candidates(
    safe: &SafeDelays,
    problem: &SearchProblem,
    effort: SearchEffort,
    token: &CancelToken,
) -> Result<Vec<Candidate>, Stop> {
    let width = match effort {
        SearchEffort::Full => {
            (STATES_IN_ALL / safe.interleavings.nodes.len()).clamp(FULL_WIDTH / 8, FULL_WIDTH)
        }
        SearchEffort::Light => LIGHT_WIDTH,
    };
    let beam = Beam { safe, problem, width, longest_wait: longest_wait(&safe.interleavings) };
    let mut candidates: Vec<Candidate> = Vec::new();
    let mut price = problem.weights.level * problem.nominal_start();
    for _ in 0..MOST_PRICES {
        let outcome = beam.search(price, token)?;
        let differ =
            |pair: &[BeamState]| (pair[0].time - pair[1].time).abs() > SAME_DURATION * pair[0].time;
        let durations_differ = outcome.ends.windows(2).any(differ);
        candidates.extend(beam.pick_candidates(outcome));
        candidates.sort_by(|a, b| a.score.total_cmp(&b.score));
        let best_timed = candidates.iter().find(|candidate| !candidate.is_instant());
        let best_score = best_timed.map_or(price, |best| best.score);
        if !durations_differ || (best_score - price).abs() <= SAME_PRICE * price.abs() {
            break;
        }
        price = best_score;
    }
    Ok(candidates)
}

struct Beam<'a> {
    safe: &'a SafeDelays,
    problem: &'a SearchProblem<'a>,
    width: usize,
    longest_wait: f64,
}

impl Beam<'_> {
    fn start(&self) -> BeamState {
        let problem = self.problem;
        let nominal = problem.nominal_start();
        let mut point: FloatPoint = smallvec![0.0; FIRST_CLOCK + self.safe.interleavings.clocks];
        point[0] = 1.0;
        point[LOWEST] = problem.start[0];
        point[HIGHEST] = if problem.spills() { nominal } else { problem.start[1] };
        BeamState { point, nominal, time: 0.0, total: problem.fees, last_firing: None }
    }

    /// One pass through the nodes in their topological order, with this price for a unit of time.
    fn search(&self, price: f64, token: &CancelToken) -> Result<Outcome, Stop> {
        let nodes = &self.safe.interleavings.nodes;
        // The states that have arrived at each node, and in a last entry those at the segment's end.
        let mut arrivals: Vec<Vec<BeamState>> = vec![Vec::new(); nodes.len() + 1];
        arrivals[0].push(self.start());
        let mut waiting = 1;
        let mut trail: Vec<Option<Firing>> = Vec::new();
        let mut windows: Vec<FloatWindow> = Vec::new();
        for (node_index, node) in nodes.iter().enumerate() {
            token.check()?;
            let arrived = std::mem::take(&mut arrivals[node_index]);
            waiting -= arrived.len();
            let states = self.survivors(arrived, price);
            let parts = self.width / (LEAST_PARTS + 1) / states.len().max(1);
            let parts = parts.clamp(LEAST_PARTS, MOST_PARTS);
            for (edge_index, edge) in node.edges.iter().enumerate() {
                let dynamics = EdgeDynamics::new(self.problem, node, edge);
                let next = &mut arrivals[edge.next.map_or(nodes.len(), |(_, to)| to)];
                for (state, parent) in states.iter().zip(trail.len()..) {
                    windows.clear();
                    windows.extend(self.safe.rough_windows(node_index, edge_index, &state.point));
                    merge_windows(&mut windows);
                    for delay in sample_delays(&windows, parts, self.longest_wait) {
                        next.push(dynamics.successor(state, parent, delay));
                        waiting += 1;
                    }
                }
            }
            // An entry of the trail takes about a quarter of a state's memory.
            if waiting + trail.len() / 4 > 2 * STATES_IN_ALL {
                return Err(Stop::too_large("states of a beam search", 2 * STATES_IN_ALL));
            }
            trail.extend(states.iter().map(|state| state.last_firing));
        }
        Ok(Outcome { ends: arrivals.swap_remove(nodes.len()), trail })
    }

    /// Those of a node's states that go on. They must leave room in the beam for their successors.
    fn survivors(&self, states: Vec<BeamState>, price: f64) -> Vec<BeamState> {
        let cost = |state: &BeamState| state.total - price * state.time;
        let least_successors = LEAST_PARTS + 1;
        // Where all clocks agree, states differ in their level alone and compare fairly. So that is
        // the place to thin them hard, which leaves room for two rounds of successors.
        let same_clocks =
            |pair: &[BeamState]| pair[0].point[FIRST_CLOCK..] == pair[1].point[FIRST_CLOCK..];
        if states.windows(2).all(same_clocks) {
            thin(states, self.width / least_successors / least_successors, cost)
        } else if states.len() > self.width {
            thin(states, self.width / least_successors, cost)
        } else {
            states
        }
    }

    /// The best schedules that take time and end apart or fire in other orders, and one that takes none.
    fn pick_candidates(&self, outcome: Outcome) -> Vec<Candidate> {
        let Outcome { ends, trail } = outcome;
        let instant_time = INSTANT * self.longest_wait;
        let takes_time = |state: &BeamState| state.time > instant_time;
        let score = |state: &BeamState| {
            if takes_time(state) {
                without_noise(state.total / state.time)
            } else {
                without_noise(self.problem.instant_score())
            }
        };
        let trace_back = |state: &BeamState| {
            let mut firings: Vec<Firing> =
                std::iter::successors(state.last_firing, |firing| trail[firing.parent]).collect();
            firings.reverse();
            Candidate {
                order: firings.iter().filter_map(|firing| firing.mover).collect(),
                delays: firings.iter().map(|firing| firing.delay).collect(),
                score: score(state),
            }
        };

        let (mut timed, instant): (Vec<_>, Vec<_>) = ends.into_iter().partition(takes_time);
        timed.sort_by(|a, b| score(a).total_cmp(&score(b)));
        let mut picked: Vec<Candidate> =
            thin(timed.clone(), DISTINCT_ENDS, score).iter().map(trace_back).collect();
        let has_several_orders =
            self.safe.interleavings.nodes.iter().any(|node| node.edges.len() > 1);
        if has_several_orders {
            for other in timed.iter().map(trace_back) {
                if picked.len() == MOST_CANDIDATES {
                    break;
                }
                if picked.iter().all(|known| known.order != other.order) {
                    picked.push(other);
                }
            }
        }
        if let Some(state) = instant.first() {
            let mut candidate = trace_back(state);
            candidate.delays.fill(0.0);
            picked.push(candidate);
        }
        picked
    }
}

/// What an uncertain rate or update adds to each of a state's three levels.
#[derive(Clone, Copy)]
struct LevelChanges {
    lowest: f64,
    highest: f64,
    nominal: f64,
}

impl LevelChanges {
    fn new(amount: &Amount, problem: &SearchProblem) -> Self {
        let nominal = amount.nominal.to_f64();
        let highest = if problem.spills() { nominal } else { amount.hi.to_f64() };
        Self { lowest: amount.lo.to_f64(), highest, nominal }
    }
}

/// What waiting in a node and then firing one of its edges does to a state.
struct EdgeDynamics<'a> {
    problem: &'a SearchProblem<'a>,
    node: &'a Node,
    edge: &'a Edge,
    rate: LevelChanges,
    update: LevelChanges,
    cost_rate: f64,
}

impl<'a> EdgeDynamics<'a> {
    fn new(problem: &'a SearchProblem<'a>, node: &'a Node, edge: &'a Edge) -> Self {
        Self {
            problem,
            node,
            edge,
            rate: LevelChanges::new(&node.rate, problem),
            update: LevelChanges::new(&edge.update, problem),
            cost_rate: problem.cost_rate(node),
        }
    }

    /// `parent` is the position that `state` will have in the trail.
    #[inline]
    fn successor(&self, state: &BeamState, parent: usize, delay: f64) -> BeamState {
        let Self { problem, node, edge, rate, update, cost_rate } = *self;
        let capacity = problem.capacity;
        let moved = |level: f64, rate: f64, update: f64| {
            ((level + rate * delay).min(capacity) + update).min(capacity)
        };
        // Unlike `clone`, this copies the coordinates all at once.
        let mut point = FloatPoint::from_slice(&state.point);
        point[LOWEST] = moved(point[LOWEST], rate.lowest, update.lowest);
        point[HIGHEST] = moved(point[HIGHEST], rate.highest, update.highest);
        for clock in members(node.running) {
            point[FIRST_CLOCK + clock] += delay;
        }
        for clock in members(edge.zeroed) {
            point[FIRST_CLOCK + clock] = 0.0;
        }
        let area = area_under(state.nominal, rate.nominal, delay, capacity);
        BeamState {
            point,
            nominal: moved(state.nominal, rate.nominal, update.nominal),
            time: state.time + delay,
            total: state.total + problem.weights.level * area + cost_rate * delay,
            last_firing: Some(Firing { parent, mover: edge.mover(), delay }),
        }
    }
}

/// Sorts the windows, and joins those that overlap or touch.
fn merge_windows(windows: &mut Vec<FloatWindow>) {
    windows.sort_by(|a, b| a.early.total_cmp(&b.early));
    windows.dedup_by(|next, kept| {
        let touches = next.early <= kept.late + SAME_VALUE * kept.late;
        if touches {
            kept.late = kept.late.max(next.late);
        }
        touches
    });
}

/// Delays that cut each window into `parts`. They include its ends, where optima mostly lie. Within a
/// window the longest come first, and so win ties.
fn sample_delays(
    windows: &[FloatWindow],
    parts: usize,
    longest_wait: f64,
) -> impl Iterator<Item = f64> {
    windows.iter().flat_map(move |&FloatWindow { early, late }| {
        let is_endless = late.is_infinite();
        let length = if is_endless { longest_wait } else { late - early };
        let last_index = if length <= SAME_VALUE * early { 0 } else { parts };
        (0..=last_index).rev().map(move |index| {
            let share = index as f64 / parts as f64;
            early + length * if is_endless { share.powi(ENDLESS_SKEW) } else { share }
        })
    })
}

/// A coordinate in which states differ, with the range that they take up.
struct GridAxis {
    coordinate: usize,
    least: f64,
    extent: f64,
}

fn grid_axes(states: &[BeamState]) -> Vec<GridAxis> {
    let coordinates = states.first().map_or(0, |state| state.point.len());
    let mut axes = Vec::new();
    for coordinate in 1..coordinates {
        let mut least = f64::MAX;
        let mut most = f64::MIN;
        for state in states {
            // Plain comparisons are much quicker here than `f64::min` and `f64::max`.
            let value = state.point[coordinate];
            if value < least {
                least = value;
            }
            if value > most {
                most = value;
            }
        }
        let extent = most - least;
        if extent > SAME_VALUE * least.abs().max(LEAST_MAGNITUDE) {
            axes.push(GridAxis { coordinate, least, extent });
        }
    }
    axes
}

/// The key of the state's cell, in a grid that divides each axis into so many `divisions`.
fn cell_key(state: &BeamState, axes: &[GridAxis], divisions: f64) -> u64 {
    axes.iter().fold(0_u64, |key, axis| {
        let index = (state.point[axis.coordinate] - axis.least) / axis.extent * divisions + 0.5;
        key.wrapping_mul(CELL_KEY_BASE).wrapping_add(index as u64)
    })
}

/// Keeps the cheapest state of each cell, on a grid that is coarsened until that leaves at most `most`.
/// The states stay in their order.
fn thin(
    mut states: Vec<BeamState>,
    most: usize,
    cost: impl Fn(&BeamState) -> f64,
) -> Vec<BeamState> {
    let axes = grid_axes(&states);
    let same_cell = |a: &(u64, u32), b: &(u64, u32)| a.0 == b.0;
    let mut divisions = most as f64 - 1.0;
    // Each state's cell and index, sorted by cell.
    let by_cell = loop {
        let mut by_cell: Vec<(u64, u32)> =
            states.iter().map(|state| cell_key(state, &axes, divisions)).zip(0..).collect();
        by_cell.sort_unstable();
        let occupied = by_cell.chunk_by(same_cell).count();
        if occupied <= most {
            break by_cell;
        }
        divisions *= (most as f64 / occupied as f64).min(COARSENING);
    };

    let mut is_kept = vec![false; states.len()];
    for cell in by_cell.chunk_by(same_cell) {
        let mut cheapest = cell[0].1 as usize;
        for &(_, other) in &cell[1..] {
            if cost(&states[other as usize]) < cost(&states[cheapest]) - CHEAPER {
                cheapest = other as usize;
            }
        }
        is_kept[cheapest] = true;
    }
    let mut is_kept = is_kept.into_iter();
    states.retain(|_| is_kept.next().unwrap_or(false));
    states
}
