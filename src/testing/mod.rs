//! What the tests of all layers share: models to try, and a slow second opinion on them.

mod fuzz;
pub mod naive;

pub use fuzz::mutated;

use std::sync::Arc;

use crate::control::table::Strategy;
use crate::control::{Controller, LongRun};
use crate::math::{CancelToken, Interval, Rational, q};
use crate::model::{Automaton, Document, Source, check, examples};

pub fn checked(document: &Document) -> Automaton {
    let checked = check(document);
    checked.automaton.unwrap_or_else(|| panic!("{:?}\n{}", checked.faults, document.to_ron()))
}

/// The model with a sensor, unread states and spill, in all their combinations as `seed` counts.
/// Some also get a memory for the sensor, and steps with bounds of their own.
pub fn with_instruments(mut document: Document, seed: u64) -> Automaton {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let mix = 1 + seed % 7;
    document.bounds.sensor = if mix & 1 == 1 { format!("{}/20", rng.u8(1..4)) } else { "0".into() };
    document.bounds.spill = mix & 2 == 2;
    let end = if mix & 4 == 4 { document.states.len() } else { 1 };
    for state in 1..end {
        document.states[state].unread = format!("{}/4", rng.u8(..4));
        if check(&document).automaton.is_none() {
            document.states[state].unread.clear();
        }
    }
    document.bounds.memory = rng.bool();
    for step in document.segments.iter_mut().flat_map(|segment| &mut segment.steps) {
        match rng.u8(..12) {
            0 => step.lower = format!("{}/2", rng.u8(1..5)),
            1 if mix & 2 == 0 => step.upper = format!("{}/2", rng.u8(4..12)),
            _ => {}
        }
    }
    checked(&document)
}

pub fn example(name: &str) -> Automaton {
    checked(&examples::find(name).unwrap().document())
}

pub fn interval(lo: &str, hi: &str) -> Interval {
    Interval::new(q(lo), q(hi)).unwrap()
}

pub fn starting_at(automaton: &Automaton, level: Rational) -> Automaton {
    Automaton { initial_level: Some(Interval::point(level)), ..automaton.clone() }
}

pub fn table(controller: &Controller) -> Arc<Strategy> {
    controller.table(&CancelToken::new()).unwrap().clone()
}

/// From this level at the first state, or with an empty text from the worst one.
pub fn long_run(controller: &Controller, level: &str) -> LongRun {
    let levels = (!level.is_empty()).then(|| Interval::point(q(level)));
    controller.long_run(0, levels.as_ref(), &CancelToken::new()).unwrap().unwrap()
}

/// States a, b and c under `x <= 1`, starting in a. Each segment is `(from, to, steps)`.
pub fn sketch(upper: &str, level: &str, segments: &[(&str, &str, &str)]) -> Automaton {
    let segments: String = segments
        .iter()
        .enumerate()
        .map(|(n, (from, to, steps))| {
            format!(
                "(name: \"p{n}\", from: {from}, to: {to}, steps: [{}]),",
                steps.replace('\'', "\"")
            )
        })
        .collect();
    let source = Source::from_text(&format!(
        "(version: 1, clocks: [x, y], invariant: \"x <= 1\", bounds: (lower: 0, upper: \"{upper}\"),
          initial: (state: a, level: \"{level}\"), states: [(name: a), (name: b), (name: c)], segments: [{segments}])"
    ));
    checked(source.whole().unwrap_or_else(|| panic!("{:?}", source.remarks)))
}

/// `SETA_SEEDS=50` tries fifty times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SETA_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}
