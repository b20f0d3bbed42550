//! What people call a cycle: a day of a plant that is read every hour is 24 plans.

use num_integer::Integer;

use crate::model::Automaton;

/// The period of the graph, counted in readings: every way back to a state takes a multiple of it.
pub fn plans_in_a_cycle(automaton: &Automaton) -> usize {
    let mut successors: Vec<Vec<usize>> = vec![Vec::new(); automaton.states.len()];
    automaton.edges().for_each(|(from, to)| successors[from].push(to));
    let mut depths: Vec<Option<usize>> = vec![None; successors.len()];
    depths[automaton.initial_state] = Some(0);
    let (mut open, mut period) = (vec![(automaton.initial_state, 0_usize)], 0_usize);
    while let Some((state, depth)) = open.pop() {
        for &next in &successors[state] {
            let reached = depth + usize::from(automaton.is_read(next));
            match depths[next] {
                Some(known) => period = period.gcd(&known.abs_diff(reached)),
                None => {
                    depths[next] = Some(reached);
                    open.push((next, reached));
                }
            }
        }
    }
    period.max(1)
}
