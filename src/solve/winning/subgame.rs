//! Some states of a game, which `iteration` and `acceleration` solve while the other sets are fixed.

use std::collections::HashMap;

use super::game::GameMove;

/// Some states, and the moves that they may use. The sets of all other states stay as they are.
pub struct Subgame<'g, 'a, T> {
    pub states: Vec<usize>,
    /// For each of `states`, the moves that leave it.
    pub moves: Vec<Vec<&'g GameMove<'a, T>>>,
    /// For each of `states`, the positions of those that have a move to it.
    pub dependents: Vec<Vec<usize>>,
}

impl<'g, 'a, T> Subgame<'g, 'a, T> {
    pub fn new(states: Vec<usize>, moves: Vec<Vec<&'g GameMove<'a, T>>>) -> Self {
        let positions: HashMap<usize, usize> = states.iter().copied().zip(0..).collect();
        let mut dependents: Vec<Vec<usize>> = vec![Vec::new(); states.len()];
        for (source, leaving) in moves.iter().enumerate() {
            for edge in leaving {
                if let Some(&target) = positions.get(&edge.to) {
                    dependents[target].push(source);
                }
            }
        }
        Self { states, moves, dependents }
    }
}
