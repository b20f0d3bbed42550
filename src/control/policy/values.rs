//! One sweep of dynamic programming: the value of every estimate at every node, and the decisions
//! that achieve it.
//!
//! Given terminal values at the cut states (see `sweep`), the rest of the graph is acyclic, so this
//! is plain backward induction. `next_plan` needs a single sweep, and `value_iteration` repeats it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::bellman::{BackupPurpose, BackupSettings, Candidates};
use super::criterion::Criterion;
use super::decision::Decision;
use super::dynamics::ActionSet;
use super::stage_graph::StageGraph;
use super::sweep::SweepOrder;
use super::value_function::{CostToGo, Extremes, LinearPiece, ValueFunction};
use crate::math::{CancelToken, Stop};

/// The greedy decision for each estimate at one node.
pub struct DecisionRule {
    /// Each piece covers estimates that share a decision.
    pub function: ValueFunction,
    decisions: Vec<Decision>,
}

impl DecisionRule {
    /// The decision that a piece of [`Self::function`] stands for.
    pub fn decision(&self, piece: &LinearPiece) -> &Decision {
        &self.decisions[piece.line.decision]
    }
}

/// The rules of one node, by the actions that run on arrival.
type RuleCache = Mutex<HashMap<Option<ActionSet>, Arc<DecisionRule>>>;

/// The result of one sweep. A cut state has two value functions: the terminal one that the sweep
/// began with, and the backed-up one.
pub struct SweepValues {
    pub criterion: Criterion,
    /// For each node, its terminal values if it is a cut state.
    terminal: Vec<Option<CostToGo>>,
    /// For each node, the least score until the next cut state plus the terminal value there.
    pub backed_up: Vec<CostToGo>,
    /// How many candidate pieces the sweep weighed. Limits on work are in this unit and not in
    /// seconds, so that results repeat.
    pub work: usize,
    /// Rules are made on demand, since most sweeps are needed only for their values.
    rules: Vec<RuleCache>,
}

impl SweepValues {
    /// Makes one sweep. `terminal` has a function for each node, of which only those of the cut
    /// states count. The results are defined exactly where their domains can be reached safely.
    pub fn new(
        graph: &StageGraph,
        order: &SweepOrder,
        terminal: Vec<ValueFunction>,
        criterion: &Criterion,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        debug_assert_eq!(terminal.len(), graph.node_count(), "each node needs a terminal function");
        let terminal = terminal
            .into_iter()
            .zip(&order.is_cut)
            .map(|(function, is_cut)| is_cut.then(|| CostToGo::new(function, criterion.tolerance)));
        let mut values = Self {
            criterion: criterion.clone(),
            terminal: terminal.collect(),
            backed_up: graph.arcs.iter().map(|_| CostToGo::default()).collect(),
            work: 0,
            rules: graph.arcs.iter().map(|_| RuleCache::default()).collect(),
        };
        for layer in &order.layers {
            let backups = layer.par_iter().map(|&node| {
                token.check()?;
                Ok(values.back_up(graph, node))
            });
            let backups: Vec<(CostToGo, usize)> = backups.collect::<Result<_, Stop>>()?;
            for (&node, (cost_to_go, work)) in layer.iter().zip(backups) {
                values.backed_up[node] = cost_to_go;
                values.work += work;
            }
        }
        Ok(values)
    }

    /// The node's new values, and the work that they took.
    fn back_up(&self, graph: &StageGraph, node: usize) -> (CostToGo, usize) {
        let Criterion { tie, tolerance, .. } = self.criterion;
        let candidates = self.candidates(graph, node, BackupPurpose::Values);
        let work = candidates.piece_count();
        let (function, _) = candidates.envelope(tie, &graph.grid);
        (CostToGo::new(function.simplified(tolerance), tolerance), work)
    }

    fn candidates(&self, graph: &StageGraph, node: usize, purpose: BackupPurpose) -> Candidates {
        let settings = BackupSettings { criterion: &self.criterion, purpose, grid: &graph.grid };
        let mut candidates = Candidates::default();
        for (index, arc) in graph.arcs[node].iter().enumerate() {
            candidates.add(index, &arc.stage, self.on_arrival(arc.to), settings);
        }
        candidates
    }

    pub fn is_cut(&self, node: usize) -> bool {
        self.terminal[node].is_some()
    }

    /// The values that an arc into the node sees: terminal at a cut state, and backed up elsewhere.
    pub fn on_arrival(&self, node: usize) -> &CostToGo {
        self.terminal[node].as_ref().unwrap_or(&self.backed_up[node])
    }

    /// The terminal values for the next sweep: the backed-up values of the cut states, on the goal.
    pub fn next_terminal(&self, graph: &StageGraph) -> Vec<ValueFunction> {
        let at_node = |node: usize| {
            if self.is_cut(node) {
                self.backed_up[node].function.restricted(&graph.goal[node])
            } else {
                ValueFunction::default()
            }
        };
        (0..self.terminal.len()).map(at_node).collect()
    }

    /// The least and the most by which `functions` lie above the terminal values, over all cut states.
    pub fn change_to(&self, functions: &[ValueFunction]) -> Extremes {
        let at_cut_states = functions
            .iter()
            .zip(&self.terminal)
            .filter_map(|(new, old)| Some((new, &old.as_ref()?.function)));
        let changes = at_cut_states.flat_map(|(new, old)| {
            let along_new = new.points_and_pieces().flat_map(|piece| old.compare_with(piece));
            // An isolated point of the old function need not be one of the new function.
            let at_old_points = old.points.iter().flat_map(|point| new.compare_with(point));
            along_new
                .map(|pair| pair.of_piece - pair.of_function)
                .chain(at_old_points.map(|pair| pair.of_function - pair.of_piece))
        });
        Extremes::of(changes).unwrap_or_default()
    }

    /// The greedy decisions at the node. Ties go to those that switch least from `running`.
    pub fn rule(
        &self,
        graph: &StageGraph,
        node: usize,
        running: Option<ActionSet>,
    ) -> Arc<DecisionRule> {
        let mut cache = self.rules[node].lock().unwrap_or_else(PoisonError::into_inner);
        let rule = cache.entry(running).or_insert_with(|| {
            // A table sees only the reading, so at a read state it cannot know what is running.
            let purpose = BackupPurpose::Decisions { running, is_guess: graph.is_read(node) };
            let candidates = self.candidates(graph, node, purpose);
            let (function, decisions) = candidates.envelope(self.criterion.tie, &graph.grid);
            Arc::new(DecisionRule { function: function.joined_by_decision(), decisions })
        });
        rule.clone()
    }
}
