//! Cuts one firing order of a segment into stages, and finds the corners of each exactly.
//!
//! The polytope of safe delays gains a dimension with every step, so a long segment must be split.
//! A stage can end wherever the clocks, and the spread between the lowest and the highest level, are
//! the same for all delays. The lowest level is then all that links the past to the future, and it
//! becomes the next stage's estimate. `control::delay_polytope` builds the polytopes.
//!
//! Where no such place comes soon enough and the cost is linear, the polytope is replaced by its
//! projection (see `control::projection`). What is still too large is left to `sampling`.

use std::sync::Arc;

use super::dynamics::Dynamics;
use super::stage::{Corner, Fidelity, FinalStage, Stage, StageSequence, index_pairs};
use crate::control::delay_polytope::{Branch, DelayPolytope, StageEntry};
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::control::search::safe_delays::longest_wait;
use crate::math::{CancelToken, Interval, Polyhedron, Rational, Stop, Vector};
use crate::model::automaton::Segment;
use crate::solve::relation::interleavings::{InterleavingGraph, Node};

/// Past these limits, listing a stage's corners would take longer than sampling it.
pub const MOST_DELAYS: usize = 10;
pub const MOST_CORNERS: usize = 250;
pub const MOST_BRANCHES: usize = 40;
/// For a linear cost, a polytope with more corners is replaced by its projection.
const MOST_UNPROJECTED_CORNERS: usize = 80;
/// From then on, it is projected again after this many steps.
const STEPS_PER_PROJECTION: usize = 2;
/// A segment with no more steps stays one stage.
const MOST_UNCUT_STEPS: usize = 3;
/// Under spill a cut loses track of the nominal level, so it pays only for longer segments.
const MOST_UNCUT_STEPS_UNDER_SPILL: usize = 6;

/// The stages of the segment along `order`, into one of `targets` if it ends in a read state.
/// `None` if some stage would be too large.
pub fn cut_into_stages(
    planner: &Planner,
    segment: usize,
    order: Vec<usize>,
    targets: &[Interval],
    token: &CancelToken,
) -> Result<Option<StageSequence>, Stop> {
    let automaton = &planner.automaton;
    let Segment { from, to, paths, .. } = &automaton.segments[segment];
    let interleavings = InterleavingGraph::along(automaton, &automaton.segments[segment], &order);
    let step_count = interleavings.nodes.len();
    let cost_rate = |node: &Node| -> Rational {
        paths.iter().zip(&node.position).map(|(path, &step)| &path.steps[step].cost).sum()
    };
    let begin_stage = |entry: &StageEntry, steps_done: usize| {
        DelayPolytope::new(automaton, entry, (step_count - steps_done).min(MOST_DELAYS), token)
    };
    let first_entry = StageEntry {
        offset: planner.offsets[*from].clone(),
        ..StageEntry::with_zero_clocks(interleavings.clocks, automaton.estimation_error(*from))
    };
    let mut cutter = Cutter {
        polytope: begin_stage(&first_entry, 0)?,
        is_projected: false,
        is_linear: planner.objective == Objective::Cost,
        segment_dynamics: Dynamics::of_segment(planner, segment, &interleavings),
        cost_rates: Vec::new(),
        longest_wait: longest_wait(&interleavings).ceil(),
        sequence: StageSequence {
            order,
            inner: Vec::new(),
            last: Vec::new(),
            fidelity: Fidelity::Exact,
        },
    };
    let most_uncut = if automaton.spill { MOST_UNCUT_STEPS_UNDER_SPILL } else { MOST_UNCUT_STEPS };
    for (node, steps_done) in interleavings.nodes.iter().zip(1..) {
        if cutter.is_too_large() {
            return Ok(None);
        }
        cutter.project_if_needed()?;
        cutter.polytope.step(node)?;
        cutter.cost_rates.push(cost_rate(node));
        if cutter.polytope.branches.is_empty() {
            // No delays are safe, which a sequence without final stages expresses.
            return Ok(Some(cutter.sequence));
        }
        let may_cut = step_count > most_uncut && steps_done < step_count;
        if may_cut && let Some(entry) = cutter.next_entry() {
            let end = StageEnd::Unread { nominal_offset: &entry.offset };
            let Some(stages) = cutter.stages(end)? else { return Ok(None) };
            cutter.sequence.inner.push(stages);
            cutter.polytope = begin_stage(&entry, steps_done)?;
            cutter.is_projected = false;
        }
    }
    cutter.finish(*to, &planner.offsets[*to], targets)
}

/// What the estimate at the end of a stage is.
#[derive(Clone, Copy)]
enum StageEnd<'a> {
    /// The nominal level, which is read.
    Reading,
    /// The lowest level. The next stage takes the nominal level to lie `nominal_offset` above it.
    Unread { nominal_offset: &'a Rational },
}

struct Cutter<'a> {
    /// The safe delays of the stage that is being built.
    polytope: DelayPolytope<'a>,
    /// Whether that polytope has been replaced by its projection.
    is_projected: bool,
    is_linear: bool,
    segment_dynamics: Dynamics,
    /// The cost per unit of time of each step of the segment so far.
    cost_rates: Vec<Rational>,
    /// The delay at which a wait that nothing limits is cut off.
    longest_wait: f64,
    /// The stages that are complete.
    sequence: StageSequence,
}

impl Cutter<'_> {
    /// Whether the stage cannot take another step.
    fn is_too_large(&self) -> bool {
        self.polytope.branches.len() > MOST_BRANCHES || (self.polytope.is_full() && !self.is_linear)
    }

    fn project_if_needed(&mut self) -> Result<(), Stop> {
        if !self.is_linear {
            return Ok(());
        }
        let is_large = |branch: &Branch| branch.shape.vertices().len() > MOST_UNPROJECTED_CORNERS;
        if self.polytope.is_full()
            || (!self.is_projected && self.polytope.branches.iter().any(is_large))
        {
            self.polytope.limit_waits(self.longest_wait)?;
            self.polytope.replace_by_projection(&self.cost_rates, STEPS_PER_PROJECTION)?;
            self.is_projected = true;
        }
        Ok(())
    }

    /// How the next stage would begin. `None` if the clocks or the spread depend on the delays.
    fn next_entry(&self) -> Option<StageEntry> {
        let polytope = &self.polytope;
        let clocks = polytope.clocks.iter().map(|clock| polytope.fixed_value(|_| clock.clone()));
        let clocks = clocks.collect::<Option<Vec<Rational>>>()?;
        let offset = self.nominal_offsets()?.hi;
        // Under spill the highest level does not matter for safety.
        let spread = if polytope.automaton.spill {
            offset.clone()
        } else {
            polytope.fixed_value(|branch| polytope.highest.minus(&branch.lowest))?
        };
        Some(StageEntry {
            clocks,
            estimation_error: Interval { lo: Rational::ZERO, hi: spread },
            offset,
        })
    }

    /// How far the nominal level can lie above the lowest. `None` if the polytope is empty or unbounded.
    fn nominal_offsets(&self) -> Option<Interval> {
        self.polytope.range(|branch| branch.nominal.minus(&branch.lowest))
    }

    /// Adds the stages that end in the state `to`, where the nominal level is taken to lie
    /// `nominal_offset` above the estimate. `None` if one is too large.
    fn finish(
        mut self,
        to: usize,
        nominal_offset: &Rational,
        targets: &[Interval],
    ) -> Result<Option<StageSequence>, Stop> {
        let automaton = self.polytope.automaton;
        self.polytope.limit_waits(self.longest_wait)?;
        if let Some(allowed_spread) = &automaton.states[to].unread {
            if !automaton.spill {
                let highest = self.polytope.highest.clone();
                self.polytope
                    .require(|branch| highest.minus(&branch.lowest).at_most(allowed_spread))?;
            }
            let Some(stages) = self.stages(StageEnd::Unread { nominal_offset })? else {
                return Ok(None);
            };
            self.add_final_stages(stages, None);
            return Ok(Some(self.sequence));
        }
        let before_arrival = self.polytope.branches.clone();
        for target in targets {
            self.polytope.branches.clone_from(&before_arrival);
            self.polytope.arrive(to, target)?;
            self.polytope.clamp_nominal_to_aim(to, target)?;
            let Some(stages) = self.stages(StageEnd::Reading)? else { return Ok(None) };
            self.add_final_stages(stages, Some(target));
        }
        Ok(Some(self.sequence))
    }

    fn add_final_stages(&mut self, stages: Vec<Arc<Stage>>, target: Option<&Interval>) {
        let stages = stages.into_iter().map(|stage| FinalStage { stage, target: target.cloned() });
        self.sequence.last.extend(stages);
    }

    /// One stage for each branch of the polytope, or `None` if one has too many corners. It also
    /// records in the sequence any fidelity that they lose.
    fn stages(&mut self, end: StageEnd) -> Result<Option<Vec<Arc<Stage>>>, Stop> {
        if let StageEnd::Unread { nominal_offset } = end {
            self.sequence.fidelity = self.sequence.fidelity.max(self.fidelity_of(nominal_offset));
        }
        let dynamics = self.stage_dynamics();
        let mut stages: Vec<Arc<Stage>> = Vec::new();
        for branch in &self.polytope.branches {
            let Some(stage) = self.stage_of(branch, end, &dynamics)? else { return Ok(None) };
            stages.push(Arc::new(stage));
        }
        let corners = stages.iter().flat_map(|stage| &stage.corners);
        let mut delays = corners.flat_map(|corner| &corner.float_delays);
        if self.polytope.has_limited_waits && delays.any(|delay| *delay >= self.longest_wait) {
            self.sequence.fidelity = Fidelity::Approximate;
        }
        Ok(Some(stages))
    }

    /// The fidelity of taking the nominal level to lie `offset` above the lowest.
    fn fidelity_of(&self, offset: &Rational) -> Fidelity {
        match self.nominal_offsets() {
            None => Fidelity::Exact,
            Some(range) if range == Interval::point(offset.clone()) => Fidelity::Exact,
            Some(range) if self.polytope.automaton.spill && range.hi <= *offset => {
                Fidelity::Optimistic
            }
            Some(_) => Fidelity::Approximate,
        }
    }

    /// The dynamics of the steps since the last cut. The segment's last stage pays all its fees.
    fn stage_dynamics(&self) -> Dynamics {
        let whole = &self.segment_dynamics;
        let steps_done = self.cost_rates.len();
        Dynamics {
            steps: whole.steps[steps_done - self.polytope.step_count..steps_done].to_vec(),
            fee: if steps_done == whole.steps.len() { whole.fee } else { 0.0 },
            offset: self.polytope.initial_offset.to_f64(),
            capacity: whole.capacity,
        }
    }

    /// `None` if the stage has too many corners.
    fn stage_of(
        &self,
        branch: &Branch,
        end: StageEnd,
        dynamics: &Dynamics,
    ) -> Result<Option<Stage>, Stop> {
        let end_estimate = match end {
            StageEnd::Reading => &branch.nominal,
            StageEnd::Unread { .. } => &branch.lowest,
        };
        let projection = if self.is_projected {
            Some(self.polytope.project(branch, &[end_estimate], &self.cost_rates)?)
        } else {
            None
        };
        let shape = projection.as_ref().map_or(&branch.shape, |projection| &projection.shape);
        let vertices = shape.vertices();
        if vertices.len() > MOST_CORNERS {
            return Ok(None);
        }
        // The first coordinate is the start estimate. A projection has the end estimate second.
        let corners = vertices.iter().map(|vertex| {
            let start = vertex[0].clone();
            match &projection {
                Some(projection) => {
                    Corner::new(start, vertex[1].clone(), projection.delays(vertex))
                }
                None => Corner::new(
                    start,
                    end_estimate.value_at(vertex),
                    self.polytope.delays(branch, vertex),
                ),
            }
        });
        Ok(Some(Stage::new(corners.collect(), edges(shape, &vertices), dynamics.clone())))
    }
}

/// The edges of a polytope, by the combinatorial adjacency test: two vertices are neighbours unless
/// a third lies on all the facets that both lie on.
fn edges(shape: &Polyhedron, vertices: &[Vec<Rational>]) -> Vec<[usize; 2]> {
    let facets: Vec<&Vector> = shape.inequalities().collect();
    let incidences: Vec<Vec<u64>> =
        vertices.iter().map(|vertex| incidence(&facets, vertex)).collect();
    let are_neighbours = |&[a, b]: &[usize; 2]| {
        let is_on_common_facets = |other: &&Vec<u64>| {
            let common = incidences[a].iter().zip(&incidences[b]).map(|(a, b)| a & b);
            common.zip(*other).all(|(common, other)| common & !other == 0)
        };
        // The two themselves always pass.
        incidences.iter().filter(is_on_common_facets).nth(2).is_none()
    };
    index_pairs(vertices.len()).filter(are_neighbours).collect()
}

/// The set of facets on which the vertex lies, with one bit for each.
fn incidence(facets: &[&Vector], vertex: &[Rational]) -> Vec<u64> {
    let word = |facets: &[&Vector]| {
        facets.iter().fold(0, |bits, facet| 2 * bits + u64::from(facet.value_at(vertex).is_zero()))
    };
    facets.chunks(u64::BITS as usize).map(word).collect()
}
