//! The geometry and labels of the automaton, shared by the editor and the exports. y grows downwards.

use std::collections::HashMap;

use crate::model::diagnostic::StepField;
use crate::model::document::{Segment, Step};
use crate::model::{Document, without_state};

pub type Spot = [f32; 2];

pub const STATE_RADIUS: f32 = 28.0;
const LANE: f32 = 44.0;
const LOOP_REACH: f32 = 100.0;
const POINTS: usize = 24;
/// In a larger graph, arrows do not look for states in their way.
const MOST_AVOIDED: usize = 200;
/// More segments than this between two states share an arrow in each direction.
const MOST_APART: usize = 3;
/// In a graph with more segments than this, any two in one direction share an arrow.
const MOST_ROOMY: usize = 40;

/// A segment's arrow.
#[derive(Clone, Debug)]
pub struct Arrow {
    /// From the rim of one state to the rim of the other.
    pub points: Vec<Spot>,
    /// The unit direction from the arrow's middle towards its label.
    pub outward: Spot,
    /// Whether the environment picks the segment.
    pub is_dashed: bool,
}

/// A state's outline: round, or square where the environment picks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rim {
    pub centre: Spot,
    pub is_square: bool,
}

impl Rim {
    pub fn round(centre: impl Into<Spot>) -> Self {
        Self { centre: centre.into(), is_square: false }
    }

    pub fn of_all(document: &Document, positions: &[(f32, f32)]) -> Vec<Self> {
        let states = positions.iter().zip(&document.states);
        states
            .map(|(&at, state)| Self { centre: at.into(), is_square: state.environment })
            .collect()
    }

    /// From the centre, measured so that the whole outline lies at `STATE_RADIUS`.
    pub fn distance(self, spot: Spot) -> f32 {
        let [x, y] = [0, 1].map(|axis| (spot[axis] - self.centre[axis]).abs());
        if self.is_square { x.max(y) } else { x.hypot(y) }
    }

    /// The point of the outline in this unit direction.
    fn at(self, direction: Spot) -> Spot {
        let reach = if self.is_square { direction[0].abs().max(direction[1].abs()) } else { 1.0 };
        along(self.centre, direction, STATE_RADIUS / reach)
    }
}

fn along([x, y]: Spot, [dx, dy]: Spot, distance: f32) -> Spot {
    [x + dx * distance, y + dy * distance]
}

fn heading(degrees: f32) -> Spot {
    [degrees.to_radians().sin(), -degrees.to_radians().cos()]
}

/// The unit direction from `a` to `b`, and the distance.
fn towards(a: Spot, b: Spot) -> (Spot, f32) {
    let distance = (b[0] - a[0]).hypot(b[1] - a[1]);
    (
        if distance > 0.0 {
            [(b[0] - a[0]) / distance, (b[1] - a[1]) / distance]
        } else {
            [1.0, 0.0]
        },
        distance,
    )
}

fn bezier(controls: [Spot; 4]) -> Vec<Spot> {
    let at = |index: usize| {
        let (t, s) = (index as f32 / POINTS as f32, 1.0 - index as f32 / POINTS as f32);
        let weights = [s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t];
        [0, 1].map(|axis| {
            controls.iter().zip(weights).map(|(point, weight)| point[axis] * weight).sum()
        })
    };
    (0..=POINTS).map(at).collect()
}

/// The value of a segment's `bend` that takes its arrow through `spot`.
pub fn bend_through(from: Spot, to: Option<Spot>, spot: Spot) -> f32 {
    let [x, y] = [spot[0] - from[0], spot[1] - from[1]];
    to.map_or(x.atan2(-y).to_degrees(), |to| {
        let ([dx, dy], _) = towards(from, to);
        x * dy - y * dx
    })
}

impl Arrow {
    pub fn between(from: Rim, to: Rim, bend: f32) -> Self {
        let ([dx, dy], distance) = towards(from.centre, to.centre);
        let left = [dy, -dx];
        let control =
            |share: f32| along(along(from.centre, [dx, dy], share * distance), left, bend * 1.25);
        let rim = |rim: Rim, control: Spot| rim.at(towards(rim.centre, control).0);
        let [first, second] = [control(1.0 / 3.0), control(2.0 / 3.0)];
        let side = if bend == 0.0 { if left[1] > 0.0 { -1.0 } else { 1.0 } } else { bend.signum() };
        Self {
            points: bezier([rim(from, first), first, second, rim(to, second)]),
            outward: left.map(|part| part * side),
            is_dashed: from.is_square,
        }
    }

    pub fn around(rim: Rim, degrees: f32) -> Self {
        let at = |turn: f32, distance: f32| along(rim.centre, heading(degrees + turn), distance);
        Self {
            points: bezier([
                rim.at(heading(degrees - 24.0)),
                at(-27.0, LOOP_REACH),
                at(27.0, LOOP_REACH),
                rim.at(heading(degrees + 24.0)),
            ]),
            outward: heading(degrees),
            is_dashed: rim.is_square,
        }
    }

    pub fn end(&self, is_head: bool) -> Spot {
        self.points[if is_head { POINTS } else { 0 }]
    }

    pub fn middle(&self) -> Spot {
        self.points[POINTS / 2]
    }

    /// The centre of a label of this size, just clear of the arrow.
    pub fn label(&self, [width, height]: Spot) -> Spot {
        let [dx, dy] = self.outward;
        along(self.middle(), [dx, dy], 4.0 + (dx.abs() * width + dy.abs() * height) / 2.0)
    }

    pub fn head(&self) -> [Spot; 3] {
        arrowhead(self.points[POINTS - 2], self.points[POINTS])
    }
}

pub fn arrowhead(from: Spot, tip: Spot) -> [Spot; 3] {
    let ([dx, dy], _) = towards(from, tip);
    let base = along(tip, [dx, dy], -11.0);
    [tip, along(base, [dy, -dx], 4.5), along(base, [dy, -dx], -4.5)]
}

/// The segments whose states exist, grouped by the arrow that they share, all in rising order.
/// One with a bend of its own shares none.
pub fn bundles(document: &Document) -> Vec<Vec<usize>> {
    let (ends, pair) = (document.ends(), |(from, to): (usize, usize)| (from.min(to), from.max(to)));
    let mut totals: HashMap<(usize, usize), usize> = HashMap::new();
    ends.iter().flatten().for_each(|&ends| *totals.entry(pair(ends)).or_default() += 1);
    let most_apart = if ends.len() > MOST_ROOMY { 1 } else { MOST_APART };
    let mut bundles: Vec<Vec<usize>> = Vec::new();
    let mut by_direction: HashMap<(usize, usize), usize> = HashMap::new();
    for (index, (ends, segment)) in ends.into_iter().zip(&document.segments).enumerate() {
        let Some(ends) = ends else { continue };
        let shares = segment.bend.is_none() && totals[&pair(ends)] > most_apart;
        let fresh = bundles.len();
        match bundles.get_mut(if shares {
            *by_direction.entry(ends).or_insert(fresh)
        } else {
            fresh
        }) {
            Some(bundle) => bundle.push(index),
            None => bundles.push(vec![index]),
        }
    }
    bundles
}

/// An arrow for each segment whose states exist. Those without a bend of their own keep clear
/// of one another, unless they are in one bundle, and of states in their way.
pub fn arrows(document: &Document, positions: &[(f32, f32)]) -> Vec<Option<Arrow>> {
    let (ends, spot) = (document.ends(), |state: usize| Spot::from(positions[state]));
    let mut totals: HashMap<(usize, usize), usize> = HashMap::new();
    // Directions that a loop should avoid. The start arrow comes from the left, and the levels stand below.
    let mut taken: Vec<Vec<Spot>> = vec![vec![heading(180.0)]; positions.len()];
    let (bundles, rims) = (bundles(document), Rim::of_all(document, positions));
    for (from, to) in
        bundles.iter().filter_map(|bundle| ends[bundle[0]]).filter(|(from, to)| from != to)
    {
        *totals.entry((from.min(to), from.max(to))).or_default() += 1;
        taken[from].push(towards(spot(from), spot(to)).0);
        taken[to].push(towards(spot(to), spot(from)).0);
    }
    document
        .states
        .iter()
        .position(|state| state.name == document.initial.state)
        .into_iter()
        .for_each(|start| taken[start].push(heading(-90.0)));
    let mut seen: HashMap<(usize, usize), usize> = HashMap::new();
    let mut arrow = |(from, to): (usize, usize), bend: Option<f32>| {
        if from == to {
            let crowding = |degrees: &f32| {
                let [x, y] = heading(*degrees);
                taken[from]
                    .iter()
                    .rev()
                    .take(32)
                    .map(|[dx, dy]| x * dx + y * dy)
                    .fold(0.35, f32::max)
            };
            let free = [0.0, 90.0, -90.0, 45.0, -45.0, 135.0, -135.0, 22.0, -22.0, 68.0, -68.0]
                .into_iter()
                .min_by(|a, b| crowding(a).total_cmp(&crowding(b)));
            let degrees = bend.or(free).unwrap_or(0.0);
            taken[from].push(heading(degrees));
            return Arrow::around(rims[from], degrees);
        }
        let pair = (from.min(to), from.max(to));
        let rank = seen.entry(pair).and_modify(|rank| *rank += 1).or_default();
        let lane = ((totals[&pair] - 1) as f32 / 2.0 - *rank as f32)
            * LANE
            * if from < to { 1.0 } else { -1.0 };
        let is_in_the_way = |other: &(f32, f32)| {
            let ([dx, dy], length) = towards(spot(from), spot(to));
            let [x, y] = [other.0 - spot(from)[0], other.1 - spot(from)[1]];
            (1.0..length - 1.0).contains(&(x * dx + y * dy))
                && (x * dy - y * dx).abs() < STATE_RADIUS
        };
        let detour = positions.len() <= MOST_AVOIDED && positions.iter().any(is_in_the_way);
        Arrow::between(
            rims[from],
            rims[to],
            bend.unwrap_or(if detour { lane + 80.0_f32.copysign(lane) } else { lane }),
        )
    };
    let mut arrows: Vec<Option<Arrow>> = vec![None; ends.len()];
    for bundle in bundles {
        let shared = ends[bundle[0]].map(|ends| arrow(ends, document.segments[bundle[0]].bend));
        bundle.into_iter().for_each(|segment| arrows[segment].clone_from(&shared));
    }
    arrows
}

/// A segment's name beside its arrow, which already shows the state that it leaves.
pub fn arrow_name(segment: &Segment) -> &str {
    without_state(&segment.name, &segment.from)
}

/// What stands beside the arrow of a bundle, where its names are not listed.
pub fn bundle_name(document: &Document, bundle: &[usize]) -> String {
    match bundle {
        [only] => arrow_name(&document.segments[*only]).into(),
        _ => format!("{} segments", bundle.len()),
    }
}

/// A label as the paper would print it.
pub fn typeset(label: &str) -> String {
    [("<=", "≤"), (">=", "≥"), ("==", "="), ("&&", "∧"), ("+-", "±"), ("-", "−")]
        .iter()
        .fold(label.trim().to_owned(), |text, (typed, printed)| text.replace(typed, printed))
}

/// One of a step's labels as it is drawn; empty if it says nothing.
pub fn printed(step: &Step, field: StepField) -> String {
    match (field, step.text(field)) {
        (StepField::Rate, rate) => {
            format!("r: {}", typeset(if rate.trim().is_empty() { "0" } else { &rate }))
        }
        (_, text) if text.trim().is_empty() => String::new(),
        (StepField::Name | StepField::Action, text) => text,
        (StepField::Update, update) => format!("u: {}", typeset(&update)),
        (StepField::Reset, clocks) => format!("{clocks} := 0"),
        (StepField::Cost | StepField::Fee, price) => {
            format!("{}: {}", field.key(), typeset(&price))
        }
        (StepField::Lower, level) => format!("w ≥ {}", typeset(&level)),
        (StepField::Upper, level) => format!("w ≤ {}", typeset(&level)),
        (StepField::Invariant | StepField::Guard, constraint) => typeset(&constraint),
    }
}
