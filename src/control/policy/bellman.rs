//! The Bellman backup through one stage, for all start estimates at once.
//!
//! Given the value function `V` after the stage, the value before it is
//!
//! ```text
//! W(start) = min { score(p) − gain × duration(p) + V(end(p)) : p in the polytope, start(p) = start }
//! ```
//!
//! For a linear score this is a parametric linear program on each linear piece of `V`. Its optimum
//! therefore lies on an edge of the polytope, or on a *section*: the slice of the polytope that leads
//! to one breakpoint of `V`. Along each edge and section, the total is a piecewise-linear function of
//! the start. This module lists those functions as [`Candidates`], and `W` is their lower envelope.
//!
//! For example, let a pump raise the level by 0 to 2 at a cost of 1 for each unit, and let `V` fall
//! with slope −3 up to the level 5 and be flat above. From below 3 the best is the edge "pump 2",
//! from 3 to 5 the section "end at 5", and above 5 the edge "pump nothing".
//!
//! For a mean the score is quadratic, and the optimum can lie inside a face. Edges and sections are
//! then only a dense sample: more sections are added, and parabolas are followed by chords.

use super::criterion::Criterion;
use super::decision::{Anchor, Decision};
use super::dynamics::ActionSet;
use super::envelope::lower_envelope;
use super::level::{Grid, Level};
use super::stage::{FloatDelays, Stage, StageEdge, blend_floats, interpolate};
use super::stage_score::{self, MarginalCost};
use super::value_function::{Breakpoint, CostToGo, LinearPiece, NO_DECISION, ValueFunction};

/// A parabola is followed by at most this many chords.
const MOST_CHORDS: usize = 16;
/// A section with at most this many points may offer all their pairs instead of its lower hull.
const FEW_POINTS: usize = 8;
/// The tie penalty, as a share of a switch, for a switch from actions that are only expected to run.
const GUESSED_SWITCH: f64 = 0.75;
/// The tie penalty, as a share of a switch, for running any action at all.
const ACTING: f64 = 0.5;

/// What a backup is for.
#[derive(Clone, Copy, PartialEq)]
pub enum BackupPurpose {
    /// Only the values are needed.
    Values,
    /// The decisions are recorded too. Among equally good ones, it prefers to let time pass, then to
    /// switch less often, then to idle.
    Decisions {
        /// The actions that run before the stage, if they are known.
        running: Option<ActionSet>,
        /// Whether `running` is only what the nominal run leads one to expect.
        is_guess: bool,
    },
    /// For a lower bound: no candidate is pruned, and none is overestimated.
    Proof,
}

/// What all the stages of one backup share.
#[derive(Clone, Copy)]
pub struct BackupSettings<'a> {
    pub criterion: &'a Criterion,
    pub purpose: BackupPurpose,
    pub grid: &'a Grid,
}

/// Functions of the start estimate, whose lower envelope is the backed-up value of a node.
#[derive(Default)]
pub struct Candidates {
    chains: Vec<Vec<LinearPiece>>,
    points: Vec<LinearPiece>,
    /// Empty unless the purpose is [`BackupPurpose::Decisions`].
    decisions: Vec<Decision>,
}

impl Candidates {
    /// Adds the candidates of the node's arc with the index `arc`. `ahead` is the value after it.
    pub fn add(&mut self, arc: usize, stage: &Stage, ahead: &CostToGo, settings: BackupSettings) {
        let BackupSettings { criterion, purpose, grid } = settings;
        let corners = corner_samples(stage, settings);
        StageBackup {
            arc,
            stage,
            corners: &corners,
            ahead,
            criterion,
            purpose,
            grid,
            output: self,
        }
        .run();
    }

    pub fn pieces(&self) -> impl Iterator<Item = &LinearPiece> {
        self.chains.iter().flatten().chain(&self.points)
    }

    pub fn piece_count(&self) -> usize {
        self.points.len() + self.chains.iter().map(Vec::len).sum::<usize>()
    }

    /// The lower envelope, and the decisions to which its pieces refer.
    pub fn envelope(self, tie: f64, grid: &Grid) -> (ValueFunction, Vec<Decision>) {
        (lower_envelope(self.chains, self.points, tie, grid), self.decisions)
    }
}

/// A point on an edge of a stage. Its start is exact, and the rest is in floats.
#[derive(Clone)]
struct EdgeSample {
    anchor: Anchor,
    start: Level,
    delays: FloatDelays,
    /// The part of the score that can be interpolated; see `stage_score`.
    linear_part: f64,
}

fn corner_samples(stage: &Stage, settings: BackupSettings) -> Vec<EdgeSample> {
    let BackupSettings { criterion, purpose, .. } = settings;
    let corners = stage.corners.iter().zip(stage_score::linear_parts(stage, criterion));
    let samples = corners.enumerate().map(|(index, (corner, mut linear_part))| {
        // A proof replaces the quadratic area by a linear function that lies below it.
        if purpose == BackupPurpose::Proof && criterion.is_quadratic() {
            linear_part += stage_score::area_underestimate(stage, corner, criterion.weights.level);
        }
        EdgeSample {
            anchor: Anchor::Corner(index),
            start: corner.start.clone(),
            delays: corner.float_delays.clone(),
            linear_part,
        }
    });
    samples.collect()
}

/// A point of a section, with its score less the charge for its duration.
struct SectionPoint {
    sample: EdgeSample,
    score: f64,
}

/// A decision's index among the candidates, and the penalty that breaks its ties.
struct RecordedDecision {
    index: usize,
    penalty: f64,
}

/// Lists the candidates of one stage.
struct StageBackup<'a> {
    arc: usize,
    stage: &'a Stage,
    /// One sample for each corner of the stage.
    corners: &'a [EdgeSample],
    ahead: &'a CostToGo,
    criterion: &'a Criterion,
    purpose: BackupPurpose,
    grid: &'a Grid,
    output: &'a mut Candidates,
}

impl StageBackup<'_> {
    fn run(&mut self) {
        let stage = self.stage;
        for (corner, sample) in stage.corners.iter().zip(self.corners) {
            if let Some(value_ahead) = self.ahead.function.value_at(&corner.end) {
                self.offer_point(sample, value_ahead);
            }
        }
        for edge in &stage.edges {
            self.offer_edge(edge);
        }
        let ends = stage.corners.iter().map(|corner| &corner.end);
        let by_level = |a: &&Level, b: &&Level| a.exact.cmp(&b.exact);
        let (Some(lo), Some(hi)) = (ends.clone().min_by(by_level), ends.max_by(by_level)) else {
            return;
        };
        self.offer_sections_at_breakpoints(lo, hi);
        if self.is_curved() && !self.is_single_edge() {
            self.offer_sections_between_breakpoints(lo, hi);
        }
    }

    /// Whether the score has a quadratic part beside the samples' linear parts.
    fn is_curved(&self) -> bool {
        self.criterion.is_quadratic() && self.purpose != BackupPurpose::Proof
    }

    fn is_single_edge(&self) -> bool {
        self.corners.len() <= 2
    }

    /// Offers the sections that can be optimal. The stage's ends range from `lo` to `hi`.
    fn offer_sections_at_breakpoints(&mut self, lo: &Level, hi: &Level) {
        let linear_parts = self.corners.iter().map(|corner| corner.linear_part);
        let marginal_cost = stage_score::marginal_cost(self.stage, linear_parts, self.criterion);
        let may_prune = self.purpose != BackupPurpose::Proof && !self.is_curved();
        for breakpoint in self.ahead.breakpoints_within(&lo.exact, &hi.exact) {
            // Edges follow only the pieces of the value ahead, so they miss its isolated points.
            let is_isolated =
                breakpoint.slope_below.is_infinite() && breakpoint.slope_above.is_infinite();
            let is_redundant =
                self.is_single_edge() || (may_prune && is_dominated(breakpoint, marginal_cost));
            if is_isolated || !is_redundant {
                self.offer_section(&breakpoint.level, breakpoint.value);
            }
        }
    }

    /// Offers evenly spaced sections, since a quadratic score can be least between breakpoints.
    fn offer_sections_between_breakpoints(&mut self, lo: &Level, hi: &Level) {
        let width = hi.approx - lo.approx;
        let section_count = stage_score::section_count(self.stage, self.criterion, width);
        let spacing = width / section_count as f64;
        for piece in self.ahead.function.pieces_meeting(&lo.exact, &hi.exact) {
            let from = piece.lo.approx.max(lo.approx);
            let to = piece.hi.approx.min(hi.approx);
            let parts = ((to - from) / spacing).ceil() as usize;
            for part in 1..parts.min(section_count) {
                let end = from + (to - from) * part as f64 / parts as f64;
                if let Some(end) = self.grid.nearest_between(&piece.lo, &piece.hi, end) {
                    self.offer_section(&end, piece.line.value_at(&end));
                }
            }
        }
    }

    fn offer_point(&mut self, sample: &EdgeSample, value_ahead: f64) {
        let decision = self.record_decision(sample, sample);
        let value =
            self.score(sample) + self.less_excess_gain(sample, value_ahead) + decision.penalty;
        self.output.points.push(LinearPiece::point(sample.start.clone(), value, decision.index));
    }

    /// Offers an edge as one chain, which bends wherever the edge leads to a breakpoint ahead.
    fn offer_edge(&mut self, edge: &StageEdge) {
        let corners = self.corners;
        let [first, last] = edge.corners.map(|corner| &corners[corner]);
        if first.start.exact == last.start.exact {
            return;
        }
        let [first_end, last_end] = edge.corners.map(|corner| &self.stage.corners[corner].end);
        let decision = self.record_decision(first, last);
        let mut chain: Vec<LinearPiece> = Vec::new();
        if first_end.exact != last_end.exact {
            self.follow_value_ahead(&mut chain, edge, &decision);
        } else if let Some(value_ahead) = self.ahead.function.value_at(first_end) {
            self.append_line(&mut chain, [first, last], [value_ahead; 2], &decision);
        }
        self.output.chains.push(chain);
    }

    /// Appends one line for each piece of the value ahead that the edge leads into.
    fn follow_value_ahead(
        &self,
        chain: &mut Vec<LinearPiece>,
        edge: &StageEdge,
        decision: &RecordedDecision,
    ) {
        let [first_end, last_end] = edge.corners.map(|corner| &self.stage.corners[corner].end);
        let end_rises = first_end.exact < last_end.exact;
        let (lo, hi) = if end_rises { (first_end, last_end) } else { (last_end, first_end) };
        let pieces = self.ahead.function.pieces_meeting(&lo.exact, &hi.exact);
        for index in 0..pieces.len() {
            // The chain must rise in the start, so the pieces are reversed if the end falls.
            let piece = &pieces[if end_rises { index } else { pieces.len() - 1 - index }];
            let lower = if piece.lo.exact > lo.exact { &piece.lo } else { lo };
            let upper = if piece.hi.exact < hi.exact { &piece.hi } else { hi };
            if lower.exact < upper.exact {
                let ends = if end_rises { [lower, upper] } else { [upper, lower] };
                let [from, to] = ends.map(|end| self.sample_leading_to(edge, end));
                let values_ahead = ends.map(|end| piece.line.value_at(end));
                self.append_line(chain, [&from, &to], values_ahead, decision);
            }
        }
    }

    /// Offers the points of the stage that lead to `end`, where the value is `value_ahead`.
    fn offer_section(&mut self, end: &Level, value_ahead: f64) {
        let section = self.section(end, value_ahead);
        let (Some(first), Some(last)) = (section.first(), section.last()) else { return };
        // For a linear score the lower hull has the best values. But a line off the hull can be
        // better for a quadratic score, or equally good with fewer switches.
        let needs_all_pairs = match self.purpose {
            BackupPurpose::Values => self.is_curved() && section.len() <= FEW_POINTS,
            BackupPurpose::Decisions { .. } => section.len() <= FEW_POINTS,
            BackupPurpose::Proof => true,
        };
        if first.sample.start.exact == last.sample.start.exact {
            for point in &section {
                self.offer_point(&point.sample, value_ahead);
            }
        } else if needs_all_pairs {
            for (index, to) in section.iter().enumerate() {
                for from in &section[..index] {
                    if from.sample.start.exact < to.sample.start.exact {
                        self.offer_polyline(&[from, to], value_ahead);
                    }
                }
            }
        } else {
            self.offer_polyline(&lower_hull(&section), value_ahead);
        }
    }

    /// The vertices of the section that leads to `end`, sorted by start and then by score.
    fn section(&self, end: &Level, value_ahead: f64) -> Vec<SectionPoint> {
        let mut section: Vec<SectionPoint> = Vec::new();
        let mut add = |sample: EdgeSample| {
            let total = self.score(&sample) + self.less_excess_gain(&sample, value_ahead);
            section.push(SectionPoint { sample, score: total - value_ahead });
        };
        for edge in &self.stage.edges {
            let [a, b] =
                edge.corners.map(|corner| self.stage.corners[corner].end.exact.cmp(&end.exact));
            let straddles_end = a.is_ne() && a == b.reverse();
            if straddles_end {
                add(self.sample_leading_to(edge, end));
            }
        }
        for (corner, sample) in self.stage.corners.iter().zip(self.corners) {
            if corner.end.exact == end.exact {
                add(sample.clone());
            }
        }
        section.sort_by(|a, b| {
            a.sample.start.exact.cmp(&b.sample.start.exact).then(a.score.total_cmp(&b.score))
        });
        section
    }

    /// Offers the lines between successive points of a section as one chain.
    fn offer_polyline(&mut self, points: &[&SectionPoint], value_ahead: f64) {
        let mut chain: Vec<LinearPiece> = Vec::new();
        for pair in points.windows(2) {
            let [from, to] = [&pair[0].sample, &pair[1].sample];
            let decision = self.record_decision(from, to);
            self.append_line(&mut chain, [from, to], [value_ahead; 2], &decision);
        }
        self.output.chains.push(chain);
    }

    /// Appends the total value along the line between two samples: one piece, or a few chords if the
    /// score is curved. The value ahead must be linear along it, with `values_ahead` at its ends.
    fn append_line(
        &self,
        chain: &mut Vec<LinearPiece>,
        [from, to]: [&EdgeSample; 2],
        values_ahead: [f64; 2],
        decision: &RecordedDecision,
    ) {
        debug_assert!(from.start.exact < to.start.exact, "a line must rise in its start");
        let first_ahead = self.less_excess_gain(from, values_ahead[0] + decision.penalty);
        let last_ahead = self.less_excess_gain(to, values_ahead[1] + decision.penalty);
        let total_at = |share: f64| {
            let start = interpolate(from.start.approx, to.start.approx, share);
            let delays = blend_floats(&from.delays, &to.delays, share);
            let linear_part = interpolate(from.linear_part, to.linear_part, share);
            self.score_of(start, &delays, linear_part) + interpolate(first_ahead, last_ahead, share)
        };
        let mut level = from.start.clone();
        let mut total = self.score(from) + first_ahead;
        let last_total = self.score(to) + last_ahead;
        if self.is_curved() {
            // With n chords, a parabola's distance from them is its sag divided by n².
            let sag = (total_at(0.5) - f64::midpoint(total, last_total)).abs();
            let chords = ((sag / self.criterion.tolerance).sqrt().ceil() as usize).min(MOST_CHORDS);
            for chord in 1..chords {
                let share = chord as f64 / chords as f64;
                let start = interpolate(from.start.approx, to.start.approx, share);
                if let Some(next_level) = self.grid.nearest_between(&level, &to.start, start) {
                    let next_total = total_at(share);
                    let totals = [total, next_total];
                    chain.push(LinearPiece::new(level, next_level.clone(), totals, decision.index));
                    level = next_level;
                    total = next_total;
                }
            }
        }
        chain.push(LinearPiece::new(level, to.start.clone(), [total, last_total], decision.index));
    }

    /// The point of the edge that leads to `end`, which must lie between the ends of its corners.
    fn sample_leading_to(&self, edge: &StageEdge, end: &Level) -> EdgeSample {
        let [first, last] = edge.corners.map(|corner| &self.corners[corner]);
        let [first_end, last_end] = edge.corners.map(|corner| &self.stage.corners[corner].end);
        if end.exact == first_end.exact {
            return first.clone();
        }
        if end.exact == last_end.exact {
            return last.clone();
        }
        let Some(start) = edge.start_for(&end.exact) else { return first.clone() };
        let share = (end.approx - first_end.approx) / (last_end.approx - first_end.approx);
        // Ends that differ exactly can still have the same float.
        let share = if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
        EdgeSample {
            anchor: Anchor::OnEdge { corners: edge.corners, end: end.exact.clone() },
            start: Level::new(start),
            delays: blend_floats(&first.delays, &last.delays, share),
            linear_part: interpolate(first.linear_part, last.linear_part, share),
        }
    }

    /// The sample's score, less the least gain times its duration.
    fn score(&self, sample: &EdgeSample) -> f64 {
        self.score_of(sample.start.approx, &sample.delays, sample.linear_part)
    }

    fn score_of(&self, start: f64, delays: &[f64], linear_part: f64) -> f64 {
        if self.is_curved() {
            linear_part + self.criterion.weights.level * self.stage.dynamics.area(start, delays)
        } else {
            linear_part
        }
    }

    /// [`Self::score`] charges the sample's duration at the least gain. If `value_ahead` stands for a
    /// greater gain, this takes the rest of the charge off it.
    fn less_excess_gain(&self, sample: &EdgeSample, value_ahead: f64) -> f64 {
        let gains = &self.criterion.gains;
        if gains.is_single() {
            return value_ahead;
        }
        let duration: f64 = sample.delays.iter().sum();
        value_ahead - (gains.decode(value_ahead) - gains.least()) * duration
    }

    /// Records the line between two samples as a decision, if the backup is asked for decisions.
    fn record_decision(&mut self, from: &EdgeSample, to: &EdgeSample) -> RecordedDecision {
        let BackupPurpose::Decisions { running, is_guess } = self.purpose else {
            return RecordedDecision { index: NO_DECISION, penalty: 0.0 };
        };
        let dynamics = &self.stage.dynamics;
        let takes_time = |step: usize| from.delays[step] > 0.0 || to.delays[step] > 0.0;
        let penalty = if (0..from.delays.len()).any(takes_time) {
            let switches_inside = dynamics.switching(None, takes_time).count as f64;
            let switch_on_entry =
                dynamics.switching(running, takes_time).count as f64 - switches_inside;
            let entry_weight = if is_guess { GUESSED_SWITCH } else { 1.0 };
            let acting = if dynamics.runs_an_action(takes_time) { ACTING } else { 0.0 };
            let switches = switches_inside + entry_weight * switch_on_entry + acting;
            self.criterion.penalties.per_switch * switches
        } else {
            self.criterion.penalties.instant
        };
        let index = self.output.decisions.len();
        let anchors = [from.anchor.clone(), to.anchor.clone()];
        self.output.decisions.push(Decision { arc: self.arc, anchors });
        RecordedDecision { index, penalty }
    }
}

/// Whether, for a linear score, ending just beside the breakpoint beats ending on it. That is so if
/// the value ahead is concave there, or if the total falls towards one side. Another section or an
/// edge is then at least as good.
fn is_dominated(breakpoint: &Breakpoint, marginal_cost: Option<MarginalCost>) -> bool {
    let Breakpoint { slope_below, slope_above, .. } = *breakpoint;
    slope_below > slope_above
        || marginal_cost
            .is_some_and(|cost| slope_below + cost.least > 0.0 || slope_above + cost.most < 0.0)
}

/// The lower convex hull of the score against the start, by Andrew's monotone chain. The section
/// must be sorted by start and then by score.
fn lower_hull(section: &[SectionPoint]) -> Vec<&SectionPoint> {
    let mut hull: Vec<&SectionPoint> = Vec::new();
    for same_start in section.chunk_by(|a, b| a.sample.start.exact == b.sample.start.exact) {
        let next = &same_start[0];
        // The last point goes if it lies on or above the line from the one before it to the next.
        while let [.., before, last] = hull[..]
            && (last.score - before.score) * (next.sample.start.approx - before.sample.start.approx)
                >= (next.score - before.score)
                    * (last.sample.start.approx - before.sample.start.approx)
        {
            hull.pop();
        }
        hull.push(next);
    }
    hull
}
