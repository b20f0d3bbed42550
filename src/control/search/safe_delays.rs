//! How long the controller may wait next in a segment, and still arrive safely in a target.
//!
//! Backward elimination gives the co-reachable set: for each edge of the interleaving graph, the levels
//! and clock values at which it can fire so that the segment can still be completed. Waiting moves a
//! state along a ray, and the safe delays are where that ray meets the set. Each convex piece of the
//! set gives one interval of them, a *window*.
//!
//! The beam search asks for windows in floats. Exact windows turn its result into safe delays, and tell
//! the referee of a game which moves are allowed.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::math::{
    CancelToken, Interval, IntervalSet, Polyhedron, Rational, Stop, Vector, members,
};
use crate::solve::relation::elimination::{
    CoreachableSet, Elimination, FIRST_CLOCK, HIGHEST, LOWEST,
};
use crate::solve::relation::interleavings::{Edge, InterleavingGraph, Order};

/// A step that could last for ever is cut off at this many times the largest clock constant.
const LONGEST_WAIT: f64 = 1e4;
/// Exact delays are rounded to so many decimal places below the smallest clock constant.
const DELAY_DIGITS: f64 = 7.0;
/// A window's end with more bits than this is avoided, or numbers would grow with every plan.
const LONG_BITS: u64 = 36;
/// A fraction with at most so many bits, such as 1/3, is preferred to its decimal neighbour.
const SIMPLE_BITS: u64 = 9;
/// By how much a point in floats may lie outside the co-reachable set, for the rounding on its way.
const RELATIVE_SLACK: f64 = 1e-10;
const ABSOLUTE_SLACK: f64 = 1e-14;
/// A constraint is nearly parallel to the flow if that slack moves a window's end by more than this.
const NEARLY_PARALLEL: f64 = 1e-6;
/// Exact delays are near enough to the wanted ones if they differ by this share of their duration.
const NEAR_ENOUGH: f64 = 1e-5;

/// The coordinates of an elimination, as floats: 1, the lowest level, the highest level, the clocks.
pub type FloatPoint = SmallVec<[f64; 6]>;

/// The least delay, and the greatest if there is one.
pub type DelayWindow = (Rational, Option<Rational>);

/// A window in floats. `late` is infinite if it has no end.
#[derive(Clone, Copy)]
pub struct FloatWindow {
    pub early: f64,
    pub late: f64,
}

/// The coordinates that change while time passes in a node, each with its speed.
type Flow = Vec<(usize, Rational)>;

/// The constraint `row · point + slope * delay >= 0`, on a delay that begins at `point`.
struct FloatConstraint {
    row: FloatPoint,
    slope: f64,
}

/// A convex piece of the co-reachable set, in floats.
type FloatPiece = Vec<FloatConstraint>;

/// Whether rounding may choose the very end of a window.
#[derive(Clone, Copy, PartialEq)]
enum WindowEnds {
    Allowed,
    Avoided,
}

/// The safe delays of one segment into one target.
pub struct SafeDelays {
    pub interleavings: InterleavingGraph,
    pub coreachable: CoreachableSet,
    /// Where the level stops, if the store spills.
    capacity: Option<Rational>,
    /// One for each node.
    flows: Vec<Flow>,
    /// The pieces of the co-reachable set, by node and edge.
    float_pieces: Vec<Vec<Vec<FloatPiece>>>,
}

/// How fast the row's value changes while time passes.
fn slope(row: &Vector, flow: &Flow) -> Rational {
    flow.iter().map(|(coordinate, speed)| row.at(*coordinate) * speed).sum()
}

/// Each row is scaled to a largest entry of 1, so that floats can hold it.
fn in_floats(piece: &Polyhedron, flow: &Flow) -> FloatPiece {
    let constraint = |row: Vector| {
        let size = row.entries().map(|entry| entry.abs()).max().unwrap_or(Rational::ONE);
        FloatConstraint {
            row: row.entries().map(|entry| (entry / &size).to_f64()).collect(),
            slope: (slope(&row, flow) / &size).to_f64(),
        }
    };
    piece.half_spaces().map(constraint).collect()
}

/// The positive constants of all guards and invariants.
fn clock_constants(interleavings: &InterleavingGraph) -> impl Iterator<Item = f64> {
    let ranges = interleavings.nodes.iter().flat_map(|node| {
        node.invariant.iter().chain(node.edges.iter().flat_map(|edge| &edge.guard))
    });
    ranges
        .flat_map(|range| range.least.iter().chain(&range.most))
        .map(Rational::to_f64)
        .filter(|value| *value > 0.0)
}

/// The longest wait that is considered where nothing limits it.
pub fn longest_wait(interleavings: &InterleavingGraph) -> f64 {
    LONGEST_WAIT * clock_constants(interleavings).reduce(f64::max).unwrap_or(1.0)
}

/// The power of ten to which delays are rounded.
fn delay_resolution(interleavings: &InterleavingGraph) -> Rational {
    let smallest = clock_constants(interleavings).reduce(f64::min).unwrap_or(1.0);
    // The clamp keeps the power positive, and within an `i64`.
    let places = DELAY_DIGITS - smallest.clamp(1e-9, 1e6).log10().floor();
    Rational::new(1, 10_i64.pow(places as u32))
}

impl SafeDelays {
    pub fn new(
        interleavings: InterleavingGraph,
        bounds: &Interval,
        target: &Interval,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let hulls = Elimination::new(&interleavings, 0, token).hulls()?;
        let elimination = Elimination::new(&interleavings, 0, token).within(bounds);
        let coreachable = elimination.coreachable(&hulls, target)?;
        let flows: Vec<Flow> =
            (0..interleavings.nodes.len()).map(|node| elimination.flow(node)).collect();
        let mut float_pieces = Vec::new();
        for (edges, flow) in coreachable.ready.iter().zip(&flows) {
            let by_edge = edges
                .iter()
                .map(|ready| ready.pieces().iter().map(|piece| in_floats(piece, flow)).collect());
            float_pieces.push(by_edge.collect());
        }
        let capacity = interleavings.ends.spill.then(|| bounds.hi.clone());
        Ok(Self { interleavings, coreachable, capacity, flows, float_pieces })
    }

    /// The estimates from which the segment can be completed safely.
    pub fn starts(&self) -> &IntervalSet {
        &self.coreachable.starts
    }

    /// Roughly, the windows of delays after which the edge can fire from `point`. They may overlap.
    pub fn rough_windows(
        &self,
        node: usize,
        edge: usize,
        point: &[f64],
    ) -> impl Iterator<Item = FloatWindow> {
        self.float_pieces[node][edge].iter().filter_map(move |piece| rough_window(piece, point))
    }

    /// Safe exact delays as near to `wanted` as may be. The interleaving graph must be a chain. The
    /// result is `None` only if there are no safe delays from `level`.
    pub fn realise(&self, level: &Rational, wanted: &[f64]) -> Option<Vec<Rational>> {
        let distance = |delays: &[Rational]| -> f64 {
            delays.iter().zip(wanted).map(|(delay, wanted)| (delay.to_f64() - wanted).abs()).sum()
        };
        let (_, nearest) = self.round_forwards(level, wanted, WindowEnds::Allowed)?;
        if distance(&nearest) <= NEAR_ENOUGH * wanted.iter().sum::<f64>() {
            return Some(nearest);
        }
        // The very end of one window can close a later one that is open slightly further in.
        match self.round_forwards(level, wanted, WindowEnds::Avoided) {
            Some((_, inside)) if distance(&inside) < 0.5 * distance(&nearest) => Some(inside),
            _ => Some(nearest),
        }
    }

    /// A firing order that works from `level`, if any does.
    pub fn some_order(&self, level: &Rational) -> Option<Order> {
        self.round_forwards(level, &[], WindowEnds::Allowed).map(|(order, _)| order)
    }

    /// The windows for the next transition, once the paths in `fired` have moved after their delays,
    /// starting from `level`. Each comes with the path that would move, or `None` for the joint last
    /// transition. There are none if `fired` is not a firing order of the segment.
    pub fn windows_after<'a>(
        &self,
        level: &Rational,
        fired: impl Iterator<Item = (usize, &'a Rational)>,
    ) -> Vec<(Option<usize>, DelayWindow)> {
        let mut point = self.start(level);
        let mut node = 0;
        for (path, delay) in fired {
            let mut edges = self.interleavings.nodes[node].edges.iter();
            let Some(edge @ Edge { next: Some((_, next_node)), .. }) =
                edges.find(|edge| edge.mover() == Some(path))
            else {
                return Vec::new();
            };
            self.advance(&mut point, node, edge, delay);
            node = *next_node;
        }
        self.windows(node, &point).map(|(edge, window)| (edge.mover(), window)).collect()
    }

    /// Every exact window from `point`, with the edge of the node that can fire in it.
    fn windows<'s>(
        &'s self,
        node: usize,
        point: &[Rational],
    ) -> impl Iterator<Item = (&'s Edge, DelayWindow)> {
        let flow = &self.flows[node];
        let edges = self.interleavings.nodes[node].edges.iter().zip(&self.coreachable.ready[node]);
        edges.flat_map(move |(edge, ready)| {
            let pieces = ready.pieces().iter();
            pieces.filter_map(move |piece| Some((edge, exact_window(piece, flow, point)?)))
        })
    }

    /// The state in which the segment begins, from this estimate.
    fn start(&self, estimate: &Rational) -> Vec<Rational> {
        let estimation_error = &self.interleavings.ends.estimation_error;
        let mut point = vec![Rational::ZERO; FIRST_CLOCK + self.interleavings.clocks];
        point[LOWEST] = estimate + &estimation_error.lo;
        point[HIGHEST] = estimate + &estimation_error.hi;
        point
    }

    /// Waits in the node, and fires the edge.
    fn advance(&self, point: &mut [Rational], node: usize, edge: &Edge, delay: &Rational) {
        for (coordinate, speed) in &self.flows[node] {
            point[*coordinate] += speed * delay;
        }
        self.spill(&mut point[LOWEST]);
        point[LOWEST] += &edge.update.lo;
        self.spill(&mut point[LOWEST]);
        point[HIGHEST] += &edge.update.hi;
        for clock in members(edge.zeroed) {
            point[FIRST_CLOCK + clock] = Rational::ZERO;
        }
    }

    fn spill(&self, level: &mut Rational) {
        if let Some(capacity) = &self.capacity
            && *capacity < *level
        {
            level.clone_from(capacity);
        }
    }

    /// Goes through the segment, and at each node takes the first window and in it the short number
    /// nearest to the wanted delay. A delay that `wanted` lacks is as short as it can be. Since every
    /// choice stays co-reachable, this fails only if `level` is not a safe start.
    fn round_forwards(
        &self,
        level: &Rational,
        wanted: &[f64],
        ends: WindowEnds,
    ) -> Option<(Order, Vec<Rational>)> {
        if !self.starts().contains(level) {
            return None;
        }
        let resolution = delay_resolution(&self.interleavings);
        let mut point = self.start(level);
        let mut order = Order::new();
        let mut delays: Vec<Rational> = Vec::new();
        let mut node = 0;
        loop {
            let (edge, mut window) = self.windows(node, &point).next()?;
            if ends == WindowEnds::Avoided {
                window = without_ends(window, &resolution);
            }
            let wanted_delay = wanted.get(delays.len()).copied().unwrap_or(0.0);
            let delay = round_into(window, wanted_delay, &resolution);
            self.advance(&mut point, node, edge, &delay);
            delays.push(delay);
            let Some((path, next_node)) = edge.next else { return Some((order, delays)) };
            order.push(path);
            node = next_node;
        }
    }
}

/// The delays that lead from `point` into the piece, if any do.
///
/// Whether there are any is decided with some slack for rounding. The window itself is taken without
/// it, so that the errors do not add up along a schedule.
fn rough_window(piece: &FloatPiece, point: &[f64]) -> Option<FloatWindow> {
    let mut strict = FloatWindow { early: 0.0, late: f64::INFINITY };
    let mut lenient = strict;
    for FloatConstraint { row, slope } in piece {
        let mut value = 0.0;
        let mut magnitude = 0.0;
        for (factor, coordinate) in row.iter().zip(point) {
            value += factor * coordinate;
            magnitude += (factor * coordinate).abs();
        }
        let with_slack = value + RELATIVE_SLACK * magnitude + ABSOLUTE_SLACK;
        // Along a nearly parallel constraint, rounding noise would decide where the window ends.
        if with_slack - value > NEARLY_PARALLEL * slope.abs() {
            value = with_slack;
        }
        if *slope > 0.0 {
            strict.early = strict.early.max(-value / slope);
            lenient.early = lenient.early.max(-with_slack / slope);
        } else if *slope < 0.0 {
            strict.late = strict.late.min(-value / slope);
            lenient.late = lenient.late.min(-with_slack / slope);
        }
        if lenient.early > lenient.late || (*slope == 0.0 && with_slack < 0.0) {
            return None;
        }
    }
    // If only the slack leaves the window open, it shrinks to a point.
    let early = strict.early.min(lenient.late);
    Some(FloatWindow { early, late: strict.late.max(early) })
}

/// The delays that lead from `point` into the piece, if any do.
fn exact_window(piece: &Polyhedron, flow: &Flow, point: &[Rational]) -> Option<DelayWindow> {
    let mut early = Rational::ZERO;
    let mut late: Option<Rational> = None;
    for row in piece.half_spaces() {
        let value = row.value_at(&point[1..]);
        let slope = slope(&row, flow);
        match slope.sign() {
            Ordering::Greater => early = early.max(-value / slope),
            Ordering::Less => {
                let limit = -value / slope;
                if late.as_ref().is_none_or(|late| limit < *late) {
                    late = Some(limit);
                }
            }
            Ordering::Equal if value.is_negative() => return None,
            Ordering::Equal => {}
        }
    }
    let is_open = late.as_ref().is_none_or(|late| early <= *late);
    is_open.then_some((early, late))
}

/// The window with `inset` taken off both ends, or its middle if it is too short for that.
fn without_ends(window: DelayWindow, inset: &Rational) -> DelayWindow {
    match window {
        (early, None) => (early + inset, None),
        (early, Some(late)) => {
            let inset = ((&late - &early) * Rational::new(1, 2)).min(inset.clone());
            (early + &inset, Some(late - &inset))
        }
    }
}

/// A short number in the window near `wanted`. A delay near an end most likely means that end.
fn round_into(window: DelayWindow, wanted: f64, resolution: &Rational) -> Rational {
    let (early, late) = window;
    let multiples = Rational::from_f64((wanted / resolution.to_f64()).round()).unwrap_or_default();
    let on_grid = multiples * resolution;
    let near = Interval { lo: &on_grid - resolution, hi: &on_grid + resolution };

    let (end, grid_point_inside) = if near.lo <= early {
        (&early, (&early / resolution).ceil() * resolution)
    } else if let Some(late) = &late
        && near.hi >= *late
    {
        (late, (late / resolution).floor() * resolution)
    } else {
        let simplest = Rational::simplest_between(&near.lo, &near.hi);
        return if simplest.bits() <= SIMPLE_BITS { simplest } else { on_grid };
    };
    let fits = |delay: &Rational| *delay >= early && late.as_ref().is_none_or(|late| delay <= late);
    if end.bits() > LONG_BITS && fits(&grid_point_inside) { grid_point_inside } else { end.clone() }
}
