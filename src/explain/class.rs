//! What can be said of a model before solving it: its class, and warnings.

use std::collections::HashMap;

use crate::math::{CancelToken, Polyhedron, Rational, Stop, graph};
use crate::model::automaton::{Path, Segment};
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::{Automaton, Diagnostic, Place};
use crate::solve::relation::elimination::{Elimination, HIGHEST, LOWEST};
use crate::solve::relation::interleavings::{Ends, InterleavingGraph};
use crate::solve::winning::standstill::instant_loops;

/// What a segment's clock constraints allow, whatever the energy bounds.
#[derive(Clone, Debug, PartialEq)]
pub enum Timing {
    /// No timing gets past this step of the segment's own path.
    Stuck {
        step: usize,
    },
    Possible {
        least_spread: Rational,
    },
}

pub fn timing(segment: &Segment, token: &CancelToken) -> Result<Timing, Stop> {
    let interleavings = InterleavingGraph::between(Ends::exact(), segment);
    let elimination = Elimination::new(&interleavings, 0, token);
    let mut step = 0;
    let furthest = |node: usize, edge: usize, _: &Polyhedron| {
        let next = interleavings.nodes[node].edges[edge].next;
        step = step.max(interleavings.nodes[next.map_or(node, |(_, to)| to)].position[0]);
        Ok(())
    };
    let ends = elimination.forward(Polyhedron::origin(elimination.len), |_, _| Ok(()), furthest)?;
    let spread = elimination.vector(&[(HIGHEST, 1), (LOWEST, -1)]);
    Ok(match ends.pieces().iter().filter_map(|end| end.least(&spread)).min() {
        Some(least_spread) => Timing::Possible { least_spread },
        None => Timing::Stuck { step },
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A tree with loops at its leaves.
    DepthOne {
        certain: bool,
    },
    FlatCertain,
    NestedCertain,
    /// Noise or the margin gives every outcome some width: the paper's restriction (R).
    Spreading,
    PartlyCertain,
    /// The weak upper bound of Bouyer, Fahrenberg, Larsen, Markey and Srba (2008).
    Spilling,
    /// The environment picks segments, with or without the restriction.
    Game {
        spreads: bool,
    },
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Self::DepthOne { certain: true } => "certain, depth 1",
            Self::DepthOne { certain: false } => "uncertain, depth 1",
            Self::FlatCertain => "certain, flat",
            Self::NestedCertain => "certain, not flat",
            Self::Spreading => "restriction (R): every segment spreads the level or keeps a margin",
            Self::PartlyCertain => "partly certain, or without restriction (R)",
            Self::Spilling => "weak upper bound: what would rise above it is lost",
            Self::Game { spreads: true } => "a game on segments, under restriction (R)",
            Self::Game { spreads: false } => "a game on segments, without restriction (R)",
        }
    }

    pub fn guarantee(self) -> &'static str {
        match self {
            Self::DepthOne { .. } => {
                "The verdict, the winning sets and the least bound are all decidable."
            }
            Self::FlatCertain => {
                "The verdict is decidable, and so is whether any bound is enough. The winning sets may have infinitely many intervals."
            }
            Self::Spreading => {
                "The verdict is decidable, and the winning sets are finite unions of intervals."
            }
            Self::Spilling => {
                "More is never worse, so each winning set is one interval that reaches up to the bound."
            }
            Self::Game { spreads: true } => {
                "A yes holds whichever segments the environment picks. The winning sets are finite unions of intervals."
            }
            Self::Game { spreads: false } => {
                "A yes holds whichever segments the environment picks. Answers are exact where the winning sets settle, which is nearly always; otherwise a level between the proved and the possible ones is unknown."
            }
            Self::NestedCertain | Self::PartlyCertain => {
                "No theorem covers this class. Answers are exact where they can be proved, which is nearly always, and otherwise give proved and possible levels."
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    pub class: Class,
    pub warnings: Vec<Diagnostic>,
}

pub fn survey(automaton: &Automaton, token: &CancelToken) -> Result<Survey, Stop> {
    let mut known: HashMap<&[Path], Timing> = HashMap::new();
    let mut timings: Vec<Timing> = Vec::new();
    for segment in &automaton.segments {
        let found =
            known.get(&segment.paths[..]).cloned().map_or_else(|| timing(segment, token), Ok)?;
        known.insert(&segment.paths, found.clone());
        timings.push(found);
    }
    Ok(Survey { class: class(automaton, &timings), warnings: warnings(automaton, &timings) })
}

fn class(automaton: &Automaton, timings: &[Timing]) -> Class {
    let states = automaton.states.len();
    let component_of = graph::component_of(&graph::components(states, automaton.edges()));
    let [mut leaving, mut on_cycles, mut entering] = [(); 3].map(|()| vec![0; states]);
    for segment in &automaton.segments {
        // Parallel paths stand for several segments, one for each interleaving.
        let ways = if segment.paths.iter().filter(|path| path.steps.len() > 1).count() > 1 {
            2
        } else {
            1
        };
        leaving[segment.from] += ways;
        on_cycles[segment.from] +=
            if component_of[segment.from] == component_of[segment.to] { ways } else { 0 };
        entering[segment.to] += if segment.from == segment.to { 0 } else { ways };
    }
    let only_loops_at_leaves = automaton.edges().all(|(from, to)| {
        component_of[from] != component_of[to] || (from == to && leaving[from] == 1)
    });
    let certain = automaton.is_certain()
        && (0..states).all(|state| automaton.estimation_error(state).is_point());
    let spreads = |timing: &Timing| !matches!(timing, Timing::Possible { least_spread } if least_spread.is_zero());
    let always_spreads = automaton.margin.is_positive()
        || automaton.sensor.is_positive()
        || (!certain && timings.iter().all(spreads));
    if automaton.spill {
        Class::Spilling
    } else if automaton.environment_picks() {
        Class::Game { spreads: always_spreads }
    } else if only_loops_at_leaves && entering.iter().all(|&count| count <= 1) {
        Class::DepthOne { certain }
    } else if always_spreads {
        Class::Spreading
    } else if !certain {
        Class::PartlyCertain
    } else if on_cycles.iter().all(|&count| count <= 1) {
        Class::FlatCertain
    } else {
        Class::NestedCertain
    }
}

fn warnings(automaton: &Automaton, timings: &[Timing]) -> Vec<Diagnostic> {
    let states = automaton.states.len();
    let mut warnings: Vec<Diagnostic> = Vec::new();
    let distances = graph::distances(states, automaton.edges(), automaton.initial_state);
    let mut has_exit = vec![false; states];
    automaton.edges().for_each(|(from, _)| has_exit[from] = true);
    for (state, name) in automaton.state_names().enumerate() {
        if distances[state].is_none() {
            let message = format!("`{name}` cannot be reached from the initial state");
            warnings.push(Diagnostic::warning(
                Place::State(state),
                message,
                "draw a segment to it, or delete it",
            ));
        }
        if !has_exit[state] {
            let message = format!("`{name}` is a dead end: no run goes on from it");
            warnings.push(Diagnostic::warning(
                Place::State(state),
                message,
                "draw a segment from it, perhaps a loop",
            ));
        }
    }
    let instant = instant_loops(automaton);
    for (index, segment) in automaton.segments.iter().enumerate() {
        if let Timing::Stuck { step } = timings[index] {
            let place = Place::Step(StepAt { segment: index, path: 0, step }, StepField::Guard);
            let message = format!(
                "no timing completes `{}`: it cannot get past step {}",
                segment.name,
                step + 1
            );
            warnings.push(Diagnostic::warning(
                place,
                message,
                "compare the step's guard with its invariant and the earlier guards",
            ));
        } else if instant.binary_search(&index).is_ok() {
            let message = format!(
                "`{}` lies on a loop that can take no time, and a run in which time stands still counts as safe",
                segment.name
            );
            warnings.push(Diagnostic::warning(
                Place::Segment(index),
                message,
                "add a guard such as x >= 1",
            ));
        }
    }
    warnings
}
