//! The relation of several segments in a row.

use super::properties::targets;
use super::*;
use crate::math::{Interval, IntervalSet};
use crate::model::random::{self, ModelKind};
use crate::solve::winning::game;
use crate::testing::{checked, interval, seeds, sketch, with_instruments};

/// What the game finds, one segment at a time.
fn solving_the_chain(automaton: &Automaton, path: &[usize], target: &Interval) -> IntervalSet {
    let (cache, token) = (Cache::default(), CancelToken::new());
    let relations = cache.relations(automaton, &token).unwrap();
    let links = path.iter().zip(0..).map(|(&segment, from)| game::Link {
        segment,
        choice: 0,
        from,
        to: from + 1,
        relation: &relations[segment],
    });
    let chain = game::Game::new(automaton, path.len() + 1, links, automaton.bounds.hi.clone());
    let mut sets = vec![IntervalSet::from(target.clone()); path.len() + 1];
    for state in (0..path.len()).rev() {
        sets[state] = chain.predecessors(state, &sets);
    }
    sets.swap_remove(0)
}

#[test]
fn outcomes_may_spread_over_several_pieces() {
    let shake = "(update: '0 +- 1', guard: 'x == 1')";
    let both = "(update: '2'), (rate: '1', guard: 'x == 1')], \
                parallel: [(steps: [(update: '-2'), (rate: '-1')])";
    let automaton = sketch("4", "", &[("a", "b", shake), ("b", "c", both)]);
    assert!(relation(&automaton, 1).pieces.len() > 1);
    let path = Cache::default().along(&automaton, &[0, 1], &CancelToken::new()).unwrap();
    assert_eq!(path.preimage(&automaton.bounds.hi, &interval("0", "4")).to_string(), "[1, 3]");
}

/// Noise, then jumps on parallel paths whose order decides which levels get through.
fn branching(seed: u64) -> Automaton {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let noise = format!("(update: '0 +- {}/4'), (rate: '{}')", rng.u8(..5), rng.i8(-1..=1));
    let mut jumps = || {
        let ([up, down], [rise, fall]) =
            ([0; 2].map(|_| rng.u8(2..6)), [0; 2].map(|_| rng.u8(..3)));
        format!(
            "(update: '{up}/2 +- {}/8'), (rate: '{rise}', guard: 'x == 1')], \
             parallel: [(steps: [(update: '-{down}/2'), (rate: '-{fall}')])",
            rng.u8(..2)
        )
    };
    sketch("4", "", &[("a", "b", &noise), ("b", "c", &jumps()), ("c", "a", &jumps())])
}

#[test]
fn a_paths_relation_agrees_with_solving_the_chain() {
    let mut unions = 0;
    for seed in seeds(80) {
        let document = random::graph(seed, ModelKind::cycling(seed));
        let automaton = match seed % 5 {
            0 => checked(&document),
            1 | 2 => with_instruments(document, seed),
            _ => branching(seed),
        };
        let onward = |&last: &usize| {
            automaton.edges().position(|(from, _)| from == automaton.segments[last].to)
        };
        let length = 2 + usize::from(seed % 3 == 0);
        let path: Vec<usize> = std::iter::successors(Some(0), onward).take(length).collect();
        let composed = Cache::default().along(&automaton, &path, &CancelToken::new()).unwrap();
        for target in targets(seed, &automaton.bounds) {
            let expected = solving_the_chain(&automaton, &path, &target);
            assert_eq!(composed.preimage(&automaton.bounds.hi, &target), expected, "seed {seed}");
        }
        unions += usize::from(composed.pieces.len() > 1);
    }
    assert!(unions >= 8, "{unions}");
}
