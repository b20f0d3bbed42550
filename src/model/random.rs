//! Seeded random models, for the property tests and the benchmark.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::document::{Bounds, Document, Initial, ParallelPath, Param, Segment, State, Step};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RandomNoise {
    None,
    Everywhere,
    Somewhere,
}

#[derive(Clone, Copy, Debug)]
pub struct ModelKind {
    pub noise: RandomNoise,
    pub nested: bool,
    pub parallel: bool,
}

impl ModelKind {
    /// Runs through all twelve kinds as `seed` counts up.
    pub fn cycling(seed: u64) -> Self {
        let noise =
            [RandomNoise::None, RandomNoise::Everywhere, RandomNoise::Somewhere][seed as usize % 3];
        Self { noise, nested: seed / 3 % 2 == 1, parallel: seed / 6 % 2 == 1 }
    }
}

fn amount(rng: &mut Rng, most: i32, noise: RandomNoise) -> String {
    let centre = format!("{}/2", rng.i32(-2 * most..=2 * most));
    match noise == RandomNoise::Everywhere || (noise == RandomNoise::Somewhere && rng.bool()) {
        true => format!("{centre} +- eps * {}", rng.u8(1..4)),
        false => centre,
    }
}

fn step(rng: &mut Rng, noise: RandomNoise) -> Step {
    let mut step = Step { rate: amount(rng, 4, noise), ..Step::default() };
    if rng.u8(..3) == 0 {
        step.update = amount(rng, 3, noise);
    }
    if rng.u8(..4) == 0 {
        step.guard = format!(
            "{} {} {}/4",
            ["x", "y"][rng.usize(..2)],
            ["<=", ">=", "=="][rng.usize(..3)],
            rng.u8(..4)
        );
    }
    if rng.u8(..4) == 0 {
        step.reset = vec!["y".into()];
    }
    if rng.u8(..6) == 0 {
        step.invariant = format!("y <= {}/4", rng.u8(1..5));
    }
    if rng.u8(..3) == 0 {
        step.actions = vec!["act".into()];
    }
    step
}

fn segment(rng: &mut Rng, kind: ModelKind, number: usize, (from, to): (usize, usize)) -> Segment {
    let mut steps: Vec<Step> = (0..rng.usize(1..=3)).map(|_| step(rng, kind.noise)).collect();
    let last = steps.len() - 1;
    steps[last].guard = ["x == 1", "x == 1", "x >= 1/2"][rng.usize(..3)].into();
    let parallel_path = ParallelPath {
        name: "side".into(),
        steps: vec![step(rng, kind.noise), step(rng, kind.noise)],
    };
    let parallel = if kind.parallel && rng.bool() { vec![parallel_path] } else { Vec::new() };
    Segment {
        name: format!("p{number}"),
        from: format!("s{from}"),
        to: format!("s{to}"),
        bend: None,
        steps,
        parallel,
    }
}

/// Up to four states. Segments take at most one unit of time, in up to three steps.
pub fn graph(seed: u64, kind: ModelKind) -> Document {
    let rng = &mut Rng::with_seed(seed);
    let count = rng.usize(1..=4);
    let mut edges: Vec<(usize, usize)> = Vec::new();
    if kind.nested {
        edges.extend((0..count).map(|state| (state, (state + 1) % count)));
        edges.extend((0..rng.usize(1..=3)).map(|_| (rng.usize(..count), rng.usize(..count))));
    } else {
        let mut first = 0;
        while first < count {
            let last = (first + rng.usize(..2)).min(count - 1);
            edges.extend((first..last).map(|state| (state, state + 1)));
            edges.extend((last + 1 == count || rng.u8(..4) > 0).then_some((last, first)));
            edges.extend((last + 1 < count).then(|| (rng.usize(first..=last), last + 1)));
            first = last + 1;
        }
    }
    let upper = rng.u8(3..=10);
    let level = if rng.bool() { format!("{}/2", rng.u8(..=2 * upper)) } else { String::new() };
    Document {
        plant: None,
        params: vec![Param { name: "eps".into(), value: "0.05".into() }],
        clocks: vec!["x".into(), "y".into()],
        invariant: "x <= 1".into(),
        bounds: Bounds { lower: "0".into(), upper: upper.to_string(), ..Bounds::default() },
        initial: Initial { state: "s0".into(), level },
        states: (0..count)
            .map(|state| State { name: format!("s{state}"), ..State::default() })
            .collect(),
        segments: edges
            .into_iter()
            .enumerate()
            .map(|(number, ends)| segment(rng, kind, number, ends))
            .collect(),
        ..Document::default()
    }
}

/// One loop with three clocks, whose steps may last without end.
#[cfg(test)]
pub fn path(seed: u64, kind: ModelKind) -> Document {
    let rng = &mut Rng::with_seed(seed);
    let mut document = graph(seed, kind);
    let mut only = segment(rng, kind, 0, (0, 0));
    if only.parallel.is_empty() {
        only.steps.insert(0, step(rng, kind.noise));
    }
    for step in only
        .steps
        .iter_mut()
        .chain(only.parallel.iter_mut().flat_map(|parallel_path| &mut parallel_path.steps))
    {
        match rng.u8(..8) {
            0 => step.reset.push("z".into()),
            1 => step.reset.push("x".into()),
            2 => step.guard = format!("z {} {}/2", ["<=", ">="][rng.usize(..2)], rng.u8(..3)),
            3 => step.invariant = format!("z >= {}/4", rng.u8(..2)),
            _ => {}
        }
    }
    document.clocks.push("z".into());
    document.invariant = ["", "x <= 1"][rng.usize(..2)].into();
    document.bounds.upper = rng.u8(..9).to_string();
    document.states.truncate(1);
    document.segments = vec![only];
    document
}

/// Hands about half of the states that have a segment and are read to the environment.
#[cfg(test)]
pub fn handed_over(mut automaton: super::Automaton, seed: u64) -> super::Automaton {
    let rng = &mut Rng::with_seed(seed);
    for (state, leaving) in automaton.all_leaving().iter().enumerate() {
        automaton.states[state].environment =
            rng.bool() && !leaving.is_empty() && automaton.is_read(state);
    }
    automaton
}

/// A game of whole numbers: each segment takes one unit of time, and changes the level by one of
/// `weights`. A state has up to three, and half of all states are the environment's.
pub fn energy_game(
    seed: u64,
    states: usize,
    weights: RangeInclusive<i32>,
    bounds: Bounds,
) -> Document {
    let rng = &mut Rng::with_seed(seed);
    let mut segments: Vec<Segment> = Vec::new();
    for from in 0..states {
        for _ in 0..rng.usize(1..=3) {
            let rate = rng.i32(weights.clone()).to_string();
            segments.push(Segment {
                name: format!("p{}", segments.len()),
                from: format!("s{from}"),
                to: format!("s{}", rng.usize(..states)),
                steps: vec![Step { rate, guard: "x == 1".into(), ..Step::default() }],
                ..Segment::default()
            });
        }
    }
    let state = |state: usize| State {
        name: format!("s{state}"),
        environment: rng.bool(),
        ..State::default()
    };
    Document {
        clocks: vec!["x".into()],
        bounds,
        initial: Initial { state: "s0".into(), level: String::new() },
        states: (0..states).map(state).collect(),
        segments,
        ..Document::default()
    }
}
