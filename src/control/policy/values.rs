//! The value of every estimate at every node over one lap, and the choices that achieve it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::bellman::{Ahead, Candidates, Choice, Measure, Point, Purpose};
use super::curve::{Curve, Span, extremes};
use super::network::{Laps, Move, Network};
use super::stage::Running;
use crate::math::{CancelToken, Stop};

/// The best choice from each estimate at one node.
pub struct Rule {
    pub curve: Curve,
    choices: Vec<Choice>,
}

pub struct Values {
    pub measure: Measure,
    /// For each gate, what arriving in it is worth. `None` for other nodes.
    pub terminal: Vec<Option<Ahead>>,
    /// For each node, the best total until the next gate, with that gate's terminal value.
    pub onward: Vec<Ahead>,
    /// How many spans were weighed: a measure of the work.
    pub size: usize,
    /// For each node, by the actions that are running, if those are known. Made when needed.
    rules: Vec<Mutex<HashMap<Option<Running>, Arc<Rule>>>>,
}

impl Values {
    /// Backs `terminal`, of which only the gates count, up through one lap. The curves are
    /// defined exactly where a gate's curve can be reached safely.
    pub fn new(
        network: &Network,
        laps: &Laps,
        terminal: Vec<Curve>,
        measure: &Measure,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let outlook = |curve: Curve| Ahead::new(curve, measure.tolerance);
        let gates = terminal.into_iter().zip(&laps.is_gate);
        let mut values = Self {
            measure: measure.clone(),
            terminal: gates.map(|(curve, is_gate)| is_gate.then(|| outlook(curve))).collect(),
            onward: network.moves.iter().map(|_| Ahead::default()).collect(),
            size: 0,
            rules: network.moves.iter().map(|_| Default::default()).collect(),
        };
        for layer in &laps.layers {
            let backup = |&node: &usize| {
                token.check()?;
                let candidates = values.candidates(network, node, Purpose::Values);
                let size =
                    candidates.points.len() + candidates.chains.iter().map(Vec::len).sum::<usize>();
                let (curve, _) = candidates.envelope(measure.tie, &network.grid);
                Ok((outlook(curve.simplified(measure.tolerance)), size))
            };
            let found: Vec<(Ahead, usize)> =
                layer.par_iter().map(backup).collect::<Result<_, Stop>>()?;
            for (&node, (outlook, size)) in layer.iter().zip(found) {
                values.onward[node] = outlook;
                values.size += size;
            }
        }
        Ok(values)
    }

    /// The terminal values for one more lap.
    pub fn at_gates(&self, network: &Network) -> Vec<Curve> {
        let at_node = |node: usize| {
            self.terminal[node]
                .as_ref()
                .map(|_| self.onward[node].curve.restricted(&network.goal[node]))
        };
        (0..self.terminal.len()).map(|node| at_node(node).unwrap_or_default()).collect()
    }

    /// The least and the most by which these curves lie above the terminal ones.
    pub fn change_to(&self, curves: &[Curve]) -> [f64; 2] {
        let gates = curves
            .iter()
            .zip(&self.terminal)
            .filter_map(|(new, old)| Some((new, &old.as_ref()?.curve)));
        let changes = gates.flat_map(|(new, old)| {
            // A single level that stood out may have been caught up with.
            let singles =
                old.points.iter().flat_map(|point| new.beside(point)).map(|[old, new]| new - old);
            new.all().flat_map(|span| old.beside(span)).map(|[new, old]| new - old).chain(singles)
        });
        extremes(changes).unwrap_or_default()
    }

    /// What arriving in the node is worth.
    pub fn ahead(&self, node: usize) -> &Ahead {
        self.terminal[node].as_ref().unwrap_or(&self.onward[node])
    }

    pub fn candidates(&self, network: &Network, node: usize, purpose: Purpose) -> Candidates {
        let mut candidates = Candidates::default();
        for onward in network.moves[node].iter().enumerate() {
            let ahead = self.ahead(onward.1.to);
            candidates.add(onward, ahead, (&self.measure, purpose), &network.grid);
        }
        candidates
    }

    pub fn rule(&self, network: &Network, node: usize, running: Option<Running>) -> Arc<Rule> {
        let mut known = self.rules[node].lock().unwrap_or_else(PoisonError::into_inner);
        let rule = known.entry(running).or_insert_with(|| {
            let purpose = Purpose::Choices { running, is_guess: network.is_read(node) };
            let (curve, choices) =
                self.candidates(network, node, purpose).envelope(self.measure.tie, &network.grid);
            Arc::new(Rule { curve: curve.by_choice(), choices })
        });
        rule.clone()
    }
}

impl Rule {
    /// The move that a span of the curve stands for, and two points on its line.
    pub fn line<'a>(&self, moves: &'a [Move], span: &Span) -> (&'a Move, [Point; 2]) {
        let choice = &self.choices[span.line.choice];
        let onward = &moves[choice.position];
        (onward, choice.points(&onward.stage))
    }
}
