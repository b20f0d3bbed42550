//! The automaton as a graph whose arcs are stages.
//!
//! The first nodes are the automaton's states, under their own indices. The others are the
//! boundaries between the stages of a segment. At every node, all that the controller needs to know
//! is one estimate, so values are functions of one variable.
//!
//! Where the environment picks the segment, only the nominal one leaves the state's node. Each other
//! one begins at a node of its own, to which no arc leads. It thus gets plans, but has no part in the
//! nominal run that is optimised.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::cutting::{self, MOST_BRANCHES, MOST_CORNERS, MOST_DELAYS};
use super::level::Grid;
use super::sampling;
use super::stage::{Fidelity, FinalStage, Stage, StageSequence};
use super::value_function::ValueFunction;
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::relation::interleavings::InterleavingGraph;
use crate::verify::replay::Leg;

/// A segment with more firing orders is not cut into exact stages.
const MOST_ORDERS: usize = 300;
/// A single path of at most this many steps is taken to be small enough for exact stages.
const MOST_STEPS_OF_SHORT_SEGMENT: usize = 4;

/// What to do about a segment that is too large for exact stages.
#[derive(Clone, Copy, PartialEq)]
pub enum Overflow {
    /// Approximate its stages; see `sampling`.
    Sample,
    /// Fail with [`Stop::TooLarge`].
    GiveUp,
}

pub struct StageArc {
    pub stage: Arc<Stage>,
    pub to: usize,
    /// The segment and firing order that this arc begins. `None` if it continues a segment.
    pub leg: Option<Leg>,
    /// The interval in which the next reading will lie. `None` if the arc does not end a plan.
    pub target: Option<Interval>,
}

pub struct StageGraph {
    /// For each node, the arcs that leave it.
    pub arcs: Vec<Vec<StageArc>>,
    /// For each state, the estimates in which a plan may end.
    pub goal: Arc<[IntervalSet]>,
    /// The states at which the level is read, in rising order.
    read_states: Vec<usize>,
    /// The worst fidelity of any stage.
    pub fidelity: Fidelity,
    pub grid: Grid,
    /// For each segment of the environment's that is not the nominal one, its own nodes.
    off_nominal: HashMap<usize, Range<usize>>,
}

impl StageGraph {
    pub fn new(
        planner: &Planner,
        goal: Arc<[IntervalSet]>,
        overflow: Overflow,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let automaton = &planner.automaton;
        let classes = SegmentClasses::of(planner);
        let sequences: Vec<Vec<StageSequence>> = (classes.representatives.par_iter())
            .map(|&segment| stage_sequences(planner, segment, &goal, overflow, token))
            .collect::<Result<_, Stop>>()?;
        let fidelities = sequences.iter().flatten().map(|sequence| sequence.fidelity);
        let mut graph = Self {
            arcs: automaton.states.iter().map(|_| Vec::new()).collect(),
            goal,
            read_states: automaton.read_states().collect(),
            fidelity: fidelities.max().unwrap_or(Fidelity::Exact),
            grid: Grid::over(&automaton.bounds),
            off_nominal: HashMap::default(),
        };
        for (segment, &class) in classes.class_of.iter().enumerate() {
            let state = automaton.segments[segment].from;
            let is_off_nominal =
                automaton.states[state].environment && planner.open(state.into()) != [segment];
            let first_node = if is_off_nominal { graph.add_node() } else { state };
            for sequence in sequences[class].iter().filter(|sequence| !sequence.last.is_empty()) {
                graph.add_sequence(automaton, first_node, segment, sequence);
            }
            if is_off_nominal {
                graph.off_nominal.insert(segment, first_node..graph.arcs.len());
            }
        }
        log::debug!(
            "stage graph: {} nodes, {} arcs, fidelity {:?}",
            graph.node_count(),
            graph.stages().count(),
            graph.fidelity
        );
        Ok(graph)
    }

    fn add_node(&mut self) -> usize {
        self.arcs.push(Vec::new());
        self.arcs.len() - 1
    }

    /// Adds a path of stages from `node` to the state in which the segment ends.
    fn add_sequence(
        &mut self,
        automaton: &Automaton,
        mut node: usize,
        segment: usize,
        sequence: &StageSequence,
    ) {
        let mut leg = Some(Leg { segment, order: sequence.order.clone() });
        for alternatives in &sequence.inner {
            let to = self.add_node();
            for stage in alternatives {
                let arc = StageArc { stage: stage.clone(), to, leg: leg.clone(), target: None };
                self.arcs[node].push(arc);
            }
            node = to;
            leg = None;
        }
        let to = automaton.segments[segment].to;
        for FinalStage { stage, target } in &sequence.last {
            let arc =
                StageArc { stage: stage.clone(), to, leg: leg.clone(), target: target.clone() };
            self.arcs[node].push(arc);
        }
    }

    pub fn node_count(&self) -> usize {
        self.arcs.len()
    }

    /// The node at which the plans from this origin begin.
    pub fn node_of(&self, origin: Origin) -> usize {
        let own_nodes = origin.given.and_then(|segment| self.off_nominal.get(&segment));
        own_nodes.map_or(origin.state, |nodes| nodes.start)
    }

    /// The nodes that the nominal run never visits because the environment must deviate, in no order.
    pub fn off_nominal_nodes(&self) -> impl Iterator<Item = usize> {
        self.off_nominal.values().cloned().flatten()
    }

    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.arcs.iter().flatten().map(|arc| &*arc.stage)
    }

    /// The first state that is read and has a safe estimate. Where the optimiser must begin somewhere,
    /// it begins there and not at the model's start, so that the table does not depend on that.
    pub fn reference_state(&self) -> usize {
        let with_goal =
            self.read_states.iter().copied().find(|&state| !self.goal[state].is_empty());
        with_goal.unwrap_or(self.read_states[0])
    }

    pub fn is_read(&self, node: usize) -> bool {
        self.read_states.binary_search(&node).is_ok()
    }

    /// Terminal values that only demand arrival in the goal: for each node, 0 on its goal.
    pub fn zero_on_goal(&self) -> Vec<ValueFunction> {
        let at_node =
            |node: usize| self.goal.get(node).map(ValueFunction::zero_on).unwrap_or_default();
        (0..self.node_count()).map(at_node).collect()
    }
}

/// Groups the segments that have the same stages, so that those are computed once. A plant that
/// counts pump starts repeats each segment for every count.
struct SegmentClasses {
    /// For each class, its first segment.
    representatives: Vec<usize>,
    /// For each segment, its class.
    class_of: Vec<usize>,
}

/// What a segment's stages need to know of the state in which it ends.
#[derive(PartialEq, Eq, Hash)]
enum ArrivalKey<'a> {
    /// Exact stages into an unread state depend only on the spread that it allows.
    AllowedSpread(&'a Rational),
    /// All other stages depend on the state's goal.
    State(usize),
}

impl SegmentClasses {
    fn of(planner: &Planner) -> Self {
        let automaton = &planner.automaton;
        let mut representatives: Vec<usize> = Vec::new();
        let mut class_of: Vec<usize> = Vec::new();
        let mut class_by_key: HashMap<_, usize> = HashMap::default();
        for (index, segment) in automaton.segments.iter().enumerate() {
            let is_short = segment.paths.len() == 1
                && segment.paths[0].steps.len() <= MOST_STEPS_OF_SHORT_SEGMENT;
            let arrival = match &automaton.states[segment.to].unread {
                Some(spread) if is_short => ArrivalKey::AllowedSpread(spread),
                _ => ArrivalKey::State(segment.to),
            };
            let offsets = [segment.from, segment.to].map(|state| &planner.offsets[state]);
            let key = (&segment.paths, &automaton.states[segment.from].unread, arrival, offsets);
            let class = *class_by_key.entry(key).or_insert_with(|| {
                representatives.push(index);
                representatives.len() - 1
            });
            class_of.push(class);
        }
        Self { representatives, class_of }
    }
}

/// The stages of a segment into the goal: exact ones if possible, and otherwise as `overflow` says.
fn stage_sequences(
    planner: &Planner,
    segment: usize,
    goal: &[IntervalSet],
    overflow: Overflow,
    token: &CancelToken,
) -> Result<Vec<StageSequence>, Stop> {
    let automaton = &planner.automaton;
    let to = automaton.segments[segment].to;
    let targets: Vec<Interval> =
        goal[to].intervals().iter().filter_map(|levels| automaton.target(to, levels)).collect();
    if let Some(sequences) = exact_sequences(planner, segment, &targets, token)? {
        return Ok(sequences);
    }
    match overflow {
        Overflow::Sample => {
            log::debug!("segment {segment} is too large for exact stages, so it is sampled");
            sampling::sampled_sequences(planner, segment, &targets, token)
        }
        Overflow::GiveUp => Err(Stop::too_large(
            "for the stages of a segment",
            format_args!(
                "{MOST_ORDERS} firing orders, {MOST_DELAYS} delays, {MOST_BRANCHES} branches \
                 or {MOST_CORNERS} corners"
            ),
        )),
    }
}

/// One sequence for each firing order. `None` if the orders are too many or a stage is too large.
fn exact_sequences(
    planner: &Planner,
    segment: usize,
    targets: &[Interval],
    token: &CancelToken,
) -> Result<Option<Vec<StageSequence>>, Stop> {
    let automaton = &planner.automaton;
    // Only for a linear cost can a long stage be projected to few dimensions.
    let longest_order = if planner.objective == Objective::Cost { usize::MAX } else { MOST_DELAYS };
    let orders = match &automaton.segments[segment].paths[..] {
        [only] => Some(vec![vec![0; only.steps.len() - 1]]),
        _ => InterleavingGraph::new(automaton, &automaton.segments[segment])
            .orders(longest_order, MOST_ORDERS),
    };
    let Some(orders) = orders else { return Ok(None) };
    let cut = |order: Vec<usize>| cutting::cut_into_stages(planner, segment, order, targets, token);
    orders.into_iter().map(cut).collect()
}
