//! Bellman's backup at one node: the best move from every estimate, given the value ahead.
//!
//! For a linear cost, the best point of a stage from one estimate lies on an edge of the stage, or
//! leads to a kink of the value ahead. So edges and those cross-sections hold an optimum. For the
//! mean level, whose area is quadratic, they are a dense sample.

use super::curve::{Curve, Grid, Kink, Level, Span};
use super::network::Move;
use super::stage::{Floats, Running, Stage};
use crate::control::schedule::Weights;
use crate::math::{Rational, between, blend, share_of};
use std::sync::Arc;

/// A curved line is followed by at most this many chords.
const MOST_CHORDS: usize = 16;
/// For the mean level, a stage's ends are sampled at least this often.
const SECTIONS: usize = 12;
const MOST_SECTIONS: usize = 300;
/// Where fewer switches matter, a section with up to this many points offers all their pairs.
const FEW_POINTS: usize = 8;
/// Among equal choices, as shares of a switch: one that rests on a guess, and acting at all.
const GUESSED_SWITCH: f64 = 0.75;
const ACTING: f64 = 0.5;

/// What time is worth: at each estimate, the long-run rate of the score from there.
///
/// A value holds that rate too, as its excess over the least one for the time `horizon`. So one
/// number ranks estimates by their rate first, and by what the way there costs second.
#[derive(Clone, Debug)]
pub struct Prices {
    /// Rising, and at least one.
    pub rates: Arc<[f64]>,
    pub horizon: f64,
}

impl Prices {
    pub fn only(&self, rate: f64) -> Self {
        Self { rates: Arc::new([rate]), horizon: self.horizon }
    }

    /// The part of a value that stands for this rate.
    pub fn value_of(&self, rate: f64) -> f64 {
        (rate - self.rates[0]) * self.horizon
    }

    /// The rate that this value stands for.
    pub fn rate_of(&self, value: f64) -> f64 {
        let above = self.rates.partition_point(|rate| self.value_of(*rate) < value);
        let [below, above] =
            [above.saturating_sub(1), above.min(self.rates.len() - 1)].map(|at| self.rates[at]);
        if value < self.value_of(below.midpoint(above)) { below } else { above }
    }
}

/// What is minimised: the score, less the price of the time that passes.
#[derive(Clone, Debug)]
pub struct Measure {
    pub weights: Weights,
    pub prices: Prices,
    /// Whether a stage that can take no time may earn its negative fee.
    pub pays_instant_gains: bool,
    /// By how much each stage's value may be off.
    pub tolerance: f64,
    /// Values this close count as equal.
    pub tie: f64,
    /// Whether all ends of a lap are worth the same, so that values ahead have few kinks.
    pub ends_are_free: bool,
    /// What tells equal choices apart: a handicap for each switch, and one for taking no time.
    pub handicaps: [f64; 2],
}

/// Why a backup is made.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Values,
    /// Among equals, prefers to take time, then fewer switches after an action ran or did not,
    /// then to idle.
    Choices {
        running: Option<Running>,
        is_guess: bool,
    },
    /// Leaves no candidate out, and never overestimates one.
    Proof,
}

/// A value function with its kinks.
#[derive(Default)]
pub struct Ahead {
    pub curve: Curve,
    kinks: Vec<Kink>,
}

impl Ahead {
    pub fn new(curve: Curve, tolerance: f64) -> Self {
        Self { kinks: curve.kinks(tolerance), curve }
    }
}

/// A corner, or the point between two corners that leads to `end`.
#[derive(Clone)]
struct Anchor {
    corners: [usize; 2],
    end: Option<Rational>,
}

/// A straight line of safe schedules through one stage.
pub struct Choice {
    /// Among the node's moves.
    pub position: usize,
    anchors: [Anchor; 2],
}

/// An exact point of a stage.
pub struct Point {
    pub start: Rational,
    pub end: Rational,
    pub delays: Vec<Rational>,
}

impl Point {
    fn towards(&self, other: &Self, share: &Rational) -> Self {
        Self {
            start: between(&self.start, &other.start, share),
            end: between(&self.end, &other.end, share),
            delays: blend(&self.delays, &other.delays, share),
        }
    }

    /// On the line through both, the point that starts at `level`.
    pub fn along(&self, other: &Self, level: &Rational) -> Self {
        self.towards(other, &share_of(level, &self.start, &other.start))
    }
}

impl Choice {
    pub fn points(&self, stage: &Stage) -> [Point; 2] {
        self.anchors.each_ref().map(|Anchor { corners, end }| {
            let [a, b] = corners.map(|index| &stage.corners[index]).map(|corner| Point {
                start: corner.start.exact.clone(),
                end: corner.end.exact.clone(),
                delays: corner.delays.clone(),
            });
            match end {
                Some(end) => a.towards(&b, &share_of(end, &a.end, &b.end)),
                None => a,
            }
        })
    }
}

/// A point of a stage: its start exactly, and the rest in floats.
#[derive(Clone)]
struct Sample {
    anchor: Anchor,
    start: Level,
    delays: Floats,
    /// The part of the measure that is linear in the delays.
    linear: f64,
}

/// All that one node's moves offer.
#[derive(Default)]
pub struct Candidates {
    pub chains: Vec<Vec<Span>>,
    pub points: Vec<Span>,
    pub choices: Vec<Choice>,
}

impl Candidates {
    pub fn add(
        &mut self,
        (position, onward): (usize, &Move),
        ahead: &Ahead,
        (measure, purpose): (&Measure, Purpose),
        grid: &Grid,
    ) {
        let stage = &*onward.stage;
        let corners = stage.corners.iter().zip(linear_parts(stage, measure, purpose)).zip(0..);
        let corners = corners.map(|((corner, linear), index)| Sample {
            anchor: Anchor { corners: [index; 2], end: None },
            start: corner.start.clone(),
            delays: corner.rough_delays.clone(),
            linear,
        });
        let mut backup = Backup {
            stage,
            corners: corners.collect(),
            ahead,
            measure,
            purpose,
            grid,
            position,
            found: self,
        };
        backup.run();
    }

    pub fn envelope(self, tie: f64, grid: &Grid) -> (Curve, Vec<Choice>) {
        (Curve::least_of(self.chains, self.points, tie, grid), self.choices)
    }
}

/// At each corner. In a proof the area is among them, as a bound from below: a quadratic at a
/// blend of corners is no less than the blend of its values, each less half its greatest
/// curvature towards another corner.
fn linear_parts(stage: &Stage, measure: &Measure, purpose: Purpose) -> Vec<f64> {
    let (dynamics, weights) = (&stage.dynamics, measure.weights);
    let is_waived = !measure.pays_instant_gains && dynamics.fee < 0.0 && stage.can_be_instant();
    let fee = if is_waived { 0.0 } else { dynamics.fee };
    let area = |start: f64, delays: &[f64]| weights.level * dynamics.area(start, delays);
    let parts = stage.corners.iter().map(|corner| {
        let mut part = weights.cost * (dynamics.cost(&corner.rough_delays) + fee)
            - measure.prices.rates[0] * corner.duration();

        if purpose == Purpose::Proof && weights.level != 0.0 {
            let here = area(corner.start.near, &corner.rough_delays);
            let curvatures = stage.corners.iter().map(|other| {
                let middle = mix(&corner.rough_delays, &other.rough_delays, 0.5);
                let middle = area(f64::midpoint(corner.start.near, other.start.near), &middle);
                2.0 * (here + area(other.start.near, &other.rough_delays)) - 4.0 * middle
            });
            part += here - curvatures.fold(0.0, f64::max) / 2.0;
        }
        part
    });
    parts.collect()
}

fn mix(from: &[f64], to: &[f64], share: f64) -> Floats {
    from.iter().zip(to).map(|(from, to)| from + (to - from) * share).collect()
}

struct Backup<'a> {
    stage: &'a Stage,
    corners: Vec<Sample>,
    ahead: &'a Ahead,
    measure: &'a Measure,
    purpose: Purpose,
    grid: &'a Grid,
    position: usize,
    found: &'a mut Candidates,
}

impl Backup<'_> {
    fn run(&mut self) {
        for (index, corner) in self.stage.corners.iter().enumerate() {
            if let Some(ahead) = self.ahead.curve.at(&corner.end) {
                self.offer_point(&self.corners[index].clone(), ahead);
            }
        }
        (0..self.stage.edges.len()).for_each(|edge| self.offer_edge(edge));
        let ends = self.stage.corners.iter().map(|corner| &corner.end);
        let by_level = |a: &&Level, b: &&Level| a.exact.cmp(&b.exact);
        let (Some(lo), Some(hi)) = (ends.clone().min_by(by_level), ends.max_by(by_level)) else {
            return;
        };
        let kinks = &self.ahead.kinks;
        let kinks = &kinks[kinks.partition_point(|kink| kink.level.exact < lo.exact)..];
        let kinks = &kinks[..kinks.partition_point(|kink| kink.level.exact <= hi.exact)];
        let (is_line, price) = (self.corners.len() <= 2, self.price_of_ending_higher());
        for kink in kinks {
            let [below, above] = kink.slopes;
            let is_isolated = below.is_infinite() && above.is_infinite();
            // From a kink at which the total is not least, some other kink or an edge is better.
            let is_beaten = self.purpose != Purpose::Proof
                && !self.is_curved()
                && (below > above
                    || price
                        .is_some_and(|[least, most]| below + least > 0.0 || above + most < 0.0));
            if is_isolated || !(is_line || is_beaten) {
                self.offer_section(&kink.level, kink.value);
            }
        }
        if self.is_curved() && !is_line {
            self.offer_sections_between(lo, hi);
        }
    }

    /// Where the value ahead has few kinks, the best mean can lie between them.
    fn offer_sections_between(&mut self, lo: &Level, hi: &Level) {
        let sections = self.sections(hi.near - lo.near);
        let step = (hi.near - lo.near) / sections as f64;
        for span in self.ahead.curve.spans_meeting(&lo.exact, &hi.exact) {
            let (from, to) = (span.lo.near.max(lo.near), span.hi.near.min(hi.near));
            let parts = ((to - from) / step).ceil() as usize;
            for part in 1..parts.min(sections) {
                let level = from + (to - from) * part as f64 / parts as f64;
                if let Some(level) = self.grid.inside(&span.lo, &span.hi, level) {
                    self.offer_section(&level, span.line.at(&level));
                }
            }
        }
    }

    /// Into how many parts a `range` of ends is cut. Where time is free, so that the best end can lie
    /// anywhere, they are as many as the area's sag along an edge asks for.
    fn sections(&self, range: f64) -> usize {
        let wanted = self
            .stage
            .edges
            .iter()
            .filter(|_| self.measure.ends_are_free && self.stage.duration.is_none())
            .map(|edge| {
                let [a, b] = edge.corners.map(|corner| &self.stage.corners[corner]);
                let area = |share: f64| {
                    self.stage.dynamics.area(
                        a.start.near + (b.start.near - a.start.near) * share,
                        &mix(&a.rough_delays, &b.rough_delays, share),
                    )
                };
                let sag = (area(0.5) - area(0.0).midpoint(area(1.0))).abs();
                ((sag / self.measure.tolerance).sqrt() * range
                    / (b.end.near - a.end.near).abs().max(range / MOST_SECTIONS as f64))
                    as usize
            });
        wanted.fold(SECTIONS, usize::max).min(MOST_SECTIONS)
    }

    fn is_curved(&self) -> bool {
        self.measure.weights.level != 0.0 && self.purpose != Purpose::Proof
    }

    /// What each unit more at the end costs, give or take a tie. It lays a plane over (start, end)
    /// through three corners that lie far apart, and gives its slope if all others lie on it too.
    fn price_of_ending_higher(&self) -> Option<[f64; 2]> {
        if self.measure.prices.rates.len() > 1 && self.stage.duration.is_none() {
            return None;
        }
        let points = self.stage.corners.iter().zip(&self.corners);
        let origin = points.clone().next().map(|(c, s)| [c.start.near, c.end.near, s.linear])?;
        let offsets: Vec<[f64; 3]> = points
            .map(|(c, s)| [c.start.near - origin[0], c.end.near - origin[1], s.linear - origin[2]])
            .collect();
        let far = offsets.iter().max_by(|a, b| a[0].abs().total_cmp(&b[0].abs()))?;
        let area = |other: &[f64; 3]| far[0] * other[1] - far[1] * other[0];
        let wide = offsets.iter().max_by(|a, b| area(a).abs().total_cmp(&area(b).abs()))?;
        let per_end = (far[0] * wide[2] - far[2] * wide[0]) / area(wide);
        let per_start = (far[2] - per_end * far[1]) / far[0];
        let fits = |[start, end, value]: &[f64; 3]| {
            (per_start * start + per_end * end - value).abs() <= self.measure.tie
        };
        let slack = 1e-6 * per_end.abs() + self.measure.tie * (far[0] / area(wide)).abs();
        offsets.iter().all(fits).then_some([per_end - slack, per_end + slack])
    }

    fn value(&self, sample: &Sample) -> f64 {
        self.value_of(sample.start.near, &sample.delays, sample.linear)
    }

    /// The value ahead, less what the sample's time is worth there beyond the least rate.
    fn priced(&self, sample: &Sample, ahead: f64) -> f64 {
        match &self.measure.prices.rates[..] {
            [_] => ahead,
            rates => {
                ahead
                    - (self.measure.prices.rate_of(ahead) - rates[0])
                        * sample.delays.iter().sum::<f64>()
            }
        }
    }

    fn value_of(&self, start: f64, delays: &[f64], linear: f64) -> f64 {
        match self.is_curved() {
            true => linear + self.measure.weights.level * self.stage.dynamics.area(start, delays),
            false => linear,
        }
    }

    /// The number of the new choice, and its handicap among equals.
    fn choose(&mut self, from: &Sample, to: &Sample) -> (usize, f64) {
        let Purpose::Choices { running, is_guess } = self.purpose else { return (0, 0.0) };
        let takes_time = |step: usize| from.delays[step] > 0.0 || to.delays[step] > 0.0;
        let ([switch, instant], dynamics) = (self.measure.handicaps, &self.stage.dynamics);
        let [inside, all] =
            [None, running].map(|running| dynamics.switches(running, takes_time).0 as f64);
        let switches = inside
            + if is_guess { GUESSED_SWITCH } else { 1.0 } * (all - inside)
            + ACTING * f64::from(dynamics.acts(takes_time));
        let handicap =
            if (0..from.delays.len()).any(takes_time) { switch * switches } else { instant };
        let anchors = [from.anchor.clone(), to.anchor.clone()];
        self.found.choices.push(Choice { position: self.position, anchors });
        (self.found.choices.len() - 1, handicap)
    }

    fn offer_point(&mut self, sample: &Sample, ahead: f64) {
        let (choice, handicap) = self.choose(sample, sample);
        let value = self.value(sample) + self.priced(sample, ahead) + handicap;
        self.found.points.push(Span::point(sample.start.clone(), value, choice));
    }

    /// Appends the line between two samples, along which the value ahead is linear.
    fn chords(
        &self,
        [from, to]: [&Sample; 2],
        ahead: [f64; 2],
        choice: usize,
        chain: &mut Vec<Span>,
    ) {
        let ahead = [self.priced(from, ahead[0]), self.priced(to, ahead[1])];
        let at = |share: f64| {
            let mixed = |from: f64, to: f64| from + (to - from) * share;
            let delays = mix(&from.delays, &to.delays, share);
            let start = mixed(from.start.near, to.start.near);
            self.value_of(start, &delays, mixed(from.linear, to.linear)) + mixed(ahead[0], ahead[1])
        };
        let (mut level, mut value) = (from.start.clone(), self.value(from) + ahead[0]);
        let last = self.value(to) + ahead[1];
        if self.is_curved() {
            let sag = (at(0.5) - f64::midpoint(value, last)).abs();
            let count = ((sag / self.measure.tolerance).sqrt().ceil() as usize).min(MOST_CHORDS);
            for part in 1..count {
                let share = part as f64 / count as f64;
                let start = from.start.near + (to.start.near - from.start.near) * share;
                if let Some(next) = self.grid.inside(&level, &to.start, start) {
                    chain.push(Span::new(level, next.clone(), [value, at(share)], choice));
                    (level, value) = (next, at(share));
                }
            }
        }
        chain.push(Span::new(level, to.start.clone(), [value, last], choice));
    }

    /// The point of the edge that leads to `end`, which must lie between its corners' ends.
    fn crossing(&self, edge: usize, end: &Level) -> Sample {
        let edge = &self.stage.edges[edge];
        let ends = edge.corners.map(|corner| &self.stage.corners[corner].end);
        let [a, b] = edge.corners.map(|corner| &self.corners[corner]);
        match edge.start_for(&end.exact) {
            Some(_) if end.exact == ends[1].exact => b.clone(),
            Some(start) if end.exact != ends[0].exact => {
                let share =
                    ((end.near - ends[0].near) / (ends[1].near - ends[0].near)).clamp(0.0, 1.0);
                let share = if share.is_nan() { 0.0 } else { share };
                Sample {
                    anchor: Anchor { corners: edge.corners, end: Some(end.exact.clone()) },
                    start: Level::new(start),
                    delays: mix(&a.delays, &b.delays, share),
                    linear: a.linear + (b.linear - a.linear) * share,
                }
            }
            _ => a.clone(),
        }
    }

    fn offer_edge(&mut self, edge: usize) {
        let corners = self.stage.edges[edge].corners;
        let [a, b] = corners.map(|corner| self.corners[corner].clone());
        let [first, last] = corners.map(|corner| &self.stage.corners[corner].end);
        if a.start.exact == b.start.exact {
            return;
        }
        let (choice, handicap) = self.choose(&a, &b);
        let mut chain: Vec<Span> = Vec::new();
        if first.exact == last.exact {
            if let Some(ahead) = self.ahead.curve.at(first) {
                self.chords([&a, &b], [ahead + handicap; 2], choice, &mut chain);
            }
        } else {
            let rises = first.exact < last.exact;
            let (lo, hi) = if rises { (first, last) } else { (last, first) };
            let spans = self.ahead.curve.spans_meeting(&lo.exact, &hi.exact);
            for index in 0..spans.len() {
                let span = &spans[if rises { index } else { spans.len() - 1 - index }];
                let from = if span.lo.exact > lo.exact { &span.lo } else { lo };
                let to = if span.hi.exact < hi.exact { &span.hi } else { hi };
                if from.exact < to.exact {
                    let ends = if rises { [from, to] } else { [to, from] };
                    let [from, to] = ends.map(|end| self.crossing(edge, end));
                    let ahead = ends.map(|end| span.line.at(end) + handicap);
                    self.chords([&from, &to], ahead, choice, &mut chain);
                }
            }
        }
        self.found.chains.push(chain);
    }

    /// Offers the points of the stage that lead to `end`.
    fn offer_section(&mut self, end: &Level, ahead: f64) {
        let crosses = |edge: &usize| {
            let corners = self.stage.edges[*edge].corners;
            let [a, b] = corners.map(|corner| self.stage.corners[corner].end.exact.cmp(&end.exact));
            a.is_ne() && a == b.reverse()
        };
        let crossings =
            (0..self.stage.edges.len()).filter(crosses).map(|edge| self.crossing(edge, end));
        let corners = self.corners.iter().zip(&self.stage.corners);
        let on_it = corners.filter(|(_, corner)| corner.end.exact == end.exact);
        let samples = crossings.chain(on_it.map(|(sample, _)| sample.clone()));
        let mut section: Vec<(Sample, f64)> = samples
            .map(|sample| {
                let value = self.value(&sample) + self.priced(&sample, ahead) - ahead;
                (sample, value)
            })
            .collect();
        section.sort_by(|a, b| a.0.start.exact.cmp(&b.0.start.exact).then(a.1.total_cmp(&b.1)));
        let wants_all = match self.purpose {
            Purpose::Values => self.is_curved() && section.len() <= FEW_POINTS,
            Purpose::Choices { .. } => section.len() <= FEW_POINTS,
            Purpose::Proof => true,
        };
        if section
            .first()
            .zip(section.last())
            .is_none_or(|(a, z)| a.0.start.exact == z.0.start.exact)
        {
            section.iter().for_each(|(sample, _)| self.offer_point(sample, ahead));
        } else if wants_all {
            for (index, (to, _)) in section.iter().enumerate() {
                for (from, _) in
                    section[..index].iter().filter(|(from, _)| from.start.exact < to.start.exact)
                {
                    self.offer_path(&[from, to], ahead);
                }
            }
        } else {
            self.offer_path(&lower_hull(&section), ahead);
        }
    }

    fn offer_path(&mut self, samples: &[&Sample], ahead: f64) {
        let mut chain: Vec<Span> = Vec::new();
        for pair in samples.windows(2) {
            let (choice, handicap) = self.choose(pair[0], pair[1]);
            self.chords([pair[0], pair[1]], [ahead + handicap; 2], choice, &mut chain);
        }
        self.found.chains.push(chain);
    }
}

/// Of samples with their values, sorted by start and then by value.
fn lower_hull(section: &[(Sample, f64)]) -> Vec<&Sample> {
    let mut hull: Vec<&(Sample, f64)> = Vec::new();
    for next in section.chunk_by(|a, b| a.0.start.exact == b.0.start.exact).map(|same| &same[0]) {
        while let [.., (a, low), (b, middle)] = hull[..]
            && (middle - low) * (next.0.start.near - a.start.near)
                >= (next.1 - low) * (b.start.near - a.start.near)
        {
            hull.pop();
        }
        hull.push(next);
    }
    hull.into_iter().map(|(sample, _)| sample).collect()
}
