//! A part of a game, which is solved while the rest stands still.

use std::collections::HashMap;

use super::game::Move;

/// Some states, and the moves that they may use. The sets of all other states stay as they are.
pub struct Part<'g, 'a, T> {
    pub states: Vec<usize>,
    /// For each of `states`.
    pub moves: Vec<Vec<&'g Move<'a, T>>>,
    /// For each of `states`, the positions of those that have a move to it.
    pub users: Vec<Vec<usize>>,
}

impl<'g, 'a, T> Part<'g, 'a, T> {
    pub fn new(states: Vec<usize>, moves: Vec<Vec<&'g Move<'a, T>>>) -> Self {
        let positions: HashMap<usize, usize> = states.iter().copied().zip(0..).collect();
        let mut users: Vec<Vec<usize>> = vec![Vec::new(); states.len()];
        for (user, leaving) in moves.iter().enumerate() {
            leaving
                .iter()
                .filter_map(|arrow| positions.get(&arrow.to))
                .for_each(|&used| users[used].push(user));
        }
        Self { states, moves, users }
    }
}
