mod explanations;
mod games;
mod hard_cases;
mod instruments;
mod paths;
mod properties;
mod reference;

use std::sync::Arc;

use super::*;
use crate::math::CancelToken;
use crate::model::Automaton;

fn solved(automaton: &Automaton) -> Solution {
    solve(automaton, &Cache::default(), &CancelToken::new())
}

fn bounded(automaton: &Automaton) -> Bound {
    least_bound(automaton, &Cache::default(), &CancelToken::new())
}

fn relation(automaton: &Automaton, segment: usize) -> Arc<Relation> {
    Cache::default().along(automaton, &[segment], &CancelToken::new()).unwrap()
}

/// The exact winning sets of all states, joined by semicolons.
fn winning(automaton: &Automaton) -> String {
    let solution = solved(automaton);
    assert!(solution.is_exact(), "{solution:?}");
    solution.winning.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}
