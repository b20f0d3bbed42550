//! The relation of several segments in a row.

use super::properties::targets;
use super::*;
use crate::math::{Interval, IntervalSet};
use crate::model::random::{self, Kind};
use crate::testing::{checked, interval, seeds, sketch, with_instruments};

/// What the game finds, one segment at a time.
fn solving_the_chain(automaton: &Automaton, path: &[usize], target: &Interval) -> IntervalSet {
    let (cache, token) = (Cache::default(), Token::new());
    let relations = cache.relations(automaton, &token).unwrap();
    let links = path.iter().zip(0..).map(|(&segment, from)| game::Link {
        segment,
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
    let path = Cache::default().along(&automaton, &[0, 1], &Token::new()).unwrap();
    assert_eq!(path.preimage(&automaton.bounds.hi, &interval("0", "4")).to_string(), "[1, 3]");
}

#[test]
fn a_paths_relation_agrees_with_solving_the_chain() {
    let mut unions = 0;
    for seed in seeds(90) {
        let document = random::graph(seed, Kind { parallel: true, ..Kind::cycling(seed) });
        let automaton =
            if seed % 4 == 0 { with_instruments(document, seed) } else { checked(&document) };
        let onward = |&last: &usize| {
            automaton.edges().position(|(from, _)| from == automaton.segments[last].to)
        };
        let path: Vec<usize> =
            std::iter::successors(Some(0), onward).take(2 + usize::from(seed % 5 == 0)).collect();
        let composed = Cache::default().along(&automaton, &path, &Token::new()).unwrap();
        for target in targets(seed, &automaton.bounds).into_iter().skip(7) {
            let expected = solving_the_chain(&automaton, &path, &target);
            assert_eq!(composed.preimage(&automaton.bounds.hi, &target), expected, "seed {seed}");
        }
        unions += usize::from(composed.pieces.len() > 1);
    }
    assert!(unions > 15, "{unions}");
}
