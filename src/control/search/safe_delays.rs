//! A segment with a target: how long may the controller wait next, and still arrive safely?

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
/// Above this, a delay is moved to a short neighbour, or numbers would grow with every cycle.
const LONG_BITS: u64 = 36;
/// By how much a point in floats may lie outside the corridor, for the rounding on its way.
const RELATIVE_SLACK: f64 = 1e-10;
const ABSOLUTE_SLACK: f64 = 1e-14;
/// A limit is nearly parallel to the flow if that slack moves a window's end by more than this.
const NEARLY_PARALLEL: f64 = 1e-6;
/// Exact delays are the draft's if they differ from it by this share of its duration.
const NEAR_ENOUGH: f64 = 1e-5;

/// The coordinates of an elimination, as floats: 1, lowest level, highest level, clocks.
pub type Point = SmallVec<[f64; 6]>;

/// The least delay, and the greatest if there is one.
pub type Window = (Rational, Option<Rational>);

pub struct SafeDelays {
    pub interleavings: InterleavingGraph,
    pub coreachable: CoreachableSet,
    /// Where the level stops, under spill.
    capacity: Option<Rational>,
    /// For each node, how the coordinates move.
    flows: Vec<Vec<(usize, Rational)>>,
    /// The corridor in floats: by node, edge and piece.
    sketch: Vec<Vec<Vec<Vec<Limit>>>>,
}

/// `row · point + slope * delay >= 0`.
struct Limit {
    row: Point,
    slope: f64,
}

fn slope(row: &Vector, flow: &[(usize, Rational)]) -> Rational {
    flow.iter().map(|(index, speed)| row.at(*index) * speed).sum()
}

fn clock_constants(interleavings: &InterleavingGraph) -> impl Iterator<Item = f64> {
    let ranges = interleavings.nodes.iter().flat_map(|node| {
        node.invariant.iter().chain(node.edges.iter().flat_map(|edge| &edge.guard))
    });
    ranges
        .flat_map(|range| range.least.iter().chain(&range.most))
        .map(Rational::to_f64)
        .filter(|value| *value > 0.0)
}

/// The longest wait where nothing limits it.
pub fn longest_wait(interleavings: &InterleavingGraph) -> f64 {
    LONGEST_WAIT * clock_constants(interleavings).reduce(f64::max).unwrap_or(1.0)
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
        let flows: Vec<Vec<(usize, Rational)>> =
            (0..interleavings.nodes.len()).map(|node| elimination.flow(node)).collect();
        let limits = |piece: &Polyhedron, flow: &[(usize, Rational)]| -> Vec<Limit> {
            let limit = |row: Vector| {
                let size = row.entries().map(|entry| entry.abs()).max().unwrap_or(Rational::ONE);
                Limit {
                    row: row.entries().map(|entry| (entry / &size).to_f64()).collect(),
                    slope: (slope(&row, flow) / &size).to_f64(),
                }
            };
            piece.half_spaces().map(limit).collect()
        };
        let sketch = coreachable.ready.iter().zip(&flows).map(|(edges, flow)| {
            edges
                .iter()
                .map(|union| union.pieces().iter().map(|piece| limits(piece, flow)).collect())
                .collect()
        });
        let capacity = interleavings.ends.spill.then(|| bounds.hi.clone());
        Ok(Self { sketch: sketch.collect(), capacity, interleavings, coreachable, flows })
    }

    pub fn starts(&self) -> &IntervalSet {
        &self.coreachable.starts
    }

    /// Roughly, the ranges of delays after which the edge can fire from `point`. They may overlap.
    pub fn rough_windows(
        &self,
        node: usize,
        edge: usize,
        point: &[f64],
    ) -> impl Iterator<Item = (f64, f64)> {
        self.sketch[node][edge].iter().filter_map(move |limits| {
            let (mut early, mut late) = (0.0_f64, f64::INFINITY);
            let (mut earliest, mut latest) = (early, late);
            for Limit { row, slope } in limits {
                let (value, size) =
                    row.iter().zip(point).fold((0.0, 0.0), |(value, size), (a, b)| {
                        (value + a * b, size + (a * b).abs())
                    });
                let lenient = value + RELATIVE_SLACK * size + ABSOLUTE_SLACK;
                // Along a nearly parallel limit, rounding noise would decide where the window ends.
                let value =
                    if lenient - value > NEARLY_PARALLEL * slope.abs() { lenient } else { value };
                if *slope > 0.0 {
                    (early, earliest) = (early.max(-value / slope), earliest.max(-lenient / slope));
                } else if *slope < 0.0 {
                    (late, latest) = (late.min(-value / slope), latest.min(-lenient / slope));
                }
                if earliest > latest || (*slope == 0.0 && lenient < 0.0) {
                    return None;
                }
            }
            let early = early.min(latest);
            Some((early, late.max(early)))
        })
    }

    /// Safe exact delays as near to `draft` as may be, on a lattice that is a chain. `None` only
    /// if there are none from `level`.
    pub fn realise(&self, level: &Rational, draft: &[f64]) -> Option<Vec<Rational>> {
        let miss = |delays: &Vec<Rational>| -> f64 {
            delays.iter().zip(draft).map(|(delay, drafted)| (delay.to_f64() - drafted).abs()).sum()
        };
        let (_, snapped) = self.walk(level, draft, false)?;
        if miss(&snapped) <= NEAR_ENOUGH * draft.iter().sum::<f64>() {
            return Some(snapped);
        }
        // The very end of one window can close a later one that is open slightly further in.
        let inside = self
            .walk(level, draft, true)
            .map(|(_, delays)| delays)
            .filter(|inside| miss(inside) < 0.5 * miss(&snapped));
        inside.or(Some(snapped))
    }

    /// A firing order that works from `level`.
    pub fn some_order(&self, level: &Rational) -> Option<Order> {
        self.walk(level, &[], false).map(|(order, _)| order)
    }

    /// From `level`, after these transitions with their delays: each range of delays after which a
    /// transition can fire next, with its path. A range without an end goes on for ever.
    pub fn windows_after<'a>(
        &self,
        level: &Rational,
        fired: impl Iterator<Item = (usize, &'a Rational)>,
    ) -> Vec<(Option<usize>, Window)> {
        let (mut point, mut here) = (self.start(level), 0);
        for (path, delay) in fired {
            let onward = |edge| {
                Some((edge, Edge::mover(edge).filter(|mover| *mover == path).and(edge.next)?.1))
            };
            let Some((edge, to)) = self.interleavings.nodes[here].edges.iter().find_map(onward)
            else {
                return Vec::new();
            };
            self.advance(&mut point, here, edge, delay);
            here = to;
        }
        let edges = self.interleavings.nodes[here].edges.iter().zip(&self.coreachable.ready[here]);
        let pieces = edges.flat_map(|(edge, ready)| {
            ready.pieces().iter().map(move |piece| (edge.mover(), piece))
        });
        pieces
            .filter_map(|(mover, piece)| Some((mover, window(piece, &self.flows[here], &point)?)))
            .collect()
    }

    fn start(&self, level: &Rational) -> Vec<Rational> {
        let mut point = vec![Rational::ZERO; FIRST_CLOCK + self.interleavings.clocks];
        (point[LOWEST], point[HIGHEST]) =
            (level + &self.interleavings.ends.doubt.lo, level + &self.interleavings.ends.doubt.hi);
        point
    }

    /// Waits in the node, and fires the edge.
    fn advance(&self, point: &mut [Rational], node: usize, edge: &Edge, delay: &Rational) {
        self.flows[node].iter().for_each(|(coordinate, speed)| point[*coordinate] += speed * delay);
        self.spill(&mut point[LOWEST]);
        point[LOWEST] += &edge.update.lo;
        self.spill(&mut point[LOWEST]);
        point[HIGHEST] += &edge.update.hi;
        members(edge.zeroed).for_each(|clock| point[FIRST_CLOCK + clock] = Rational::ZERO);
    }

    fn spill(&self, level: &mut Rational) {
        if let Some(capacity) = self.capacity.as_ref().filter(|capacity| *capacity < level) {
            level.clone_from(capacity);
        }
    }

    fn walk(
        &self,
        level: &Rational,
        draft: &[f64],
        avoids_ends: bool,
    ) -> Option<(Order, Vec<Rational>)> {
        let unit =
            clock_constants(&self.interleavings).reduce(f64::min).unwrap_or(1.0).clamp(1e-9, 1e6);
        let grain = Rational::new(1, 10_i64.pow((7.0 - unit.log10().floor()) as u32));
        let mut point = self.start(level);
        let (mut order, mut delays): (Order, Vec<Rational>) = (Vec::new(), Vec::new());
        let mut here = self.starts().contains(level).then_some(0)?;
        loop {
            let (edge, (early, late)) = self.interleavings.nodes[here]
                .edges
                .iter()
                .zip(&self.coreachable.ready[here])
                .find_map(|(edge, ready)| {
                    Some((
                        edge,
                        ready
                            .pieces()
                            .iter()
                            .find_map(|piece| window(piece, &self.flows[here], &point))?,
                    ))
                })?;
            let room = late.as_ref().map_or(grain.clone(), |late| {
                ((late - &early) * Rational::new(1, 2)).min(grain.clone())
            });
            let (early, late) = if avoids_ends {
                (early + &room, late.map(|late| late - &room))
            } else {
                (early, late)
            };
            let delay =
                choose(draft.get(delays.len()).copied().unwrap_or(0.0), early, late, &grain);
            self.advance(&mut point, here, edge, &delay);
            delays.push(delay);
            let Some((path, to)) = edge.next else { return Some((order, delays)) };
            order.push(path);
            here = to;
        }
    }
}

/// The least and the greatest delay that lead from `point` into `ready`, if any does.
fn window(ready: &Polyhedron, flow: &[(usize, Rational)], point: &[Rational]) -> Option<Window> {
    let (mut early, mut late): (Rational, Option<Rational>) = (Rational::ZERO, None);
    for row in ready.half_spaces() {
        let (value, slope) = (row.value_at(&point[1..]), slope(&row, flow));
        match slope.sign() {
            Ordering::Greater => early = early.max(-value / slope),
            Ordering::Less => late = late.into_iter().chain([-value / slope]).min(),
            Ordering::Equal if value.is_negative() => return None,
            Ordering::Equal => {}
        }
    }
    late.as_ref().is_none_or(|late| early <= *late).then_some((early, late))
}

/// A short number in the window near `drafted`. A delay near an end most likely means that end.
fn choose(drafted: f64, early: Rational, late: Option<Rational>, grain: &Rational) -> Rational {
    let on_grid =
        Rational::from_f64((drafted / grain.to_f64()).round()).unwrap_or_default() * grain;
    let near = Interval { lo: &on_grid - grain, hi: &on_grid + grain };
    let fits = |delay: &Rational| *delay >= early && late.as_ref().is_none_or(|late| delay <= late);
    let (end, inwards) = match &late {
        _ if near.lo <= early => (&early, (&early / grain).ceil() * grain),
        Some(late) if near.hi >= *late => (late, (late / grain).floor() * grain),
        _ => {
            let simplest = Rational::simplest_between(&near.lo, &near.hi);
            return if simplest.bits() <= 9 { simplest } else { on_grid };
        }
    };
    if end.bits() > LONG_BITS && fits(&inwards) { inwards } else { end.clone() }
}
