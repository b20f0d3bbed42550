//! Random plays of random models, which check the referee against the solver's winning sets.

use std::sync::Arc;

use super::*;
use crate::ask::{Memory, Settings};
use crate::math::{CancelToken, IntervalSet, Rational};
use crate::model::{Automaton, random};
use crate::simulate::closed_loop::{Noise, Scenario};
use crate::testing::{checked, seeds, with_instruments};

fn referee(automaton: Automaton) -> Option<Referee> {
    let asking = Memory::default().inquiry(Arc::new(automaton), Settings::default()).in_own_band();
    let token = CancelToken::new();
    asking.referee(Arc::new(asking.controller(&token).ok()?), &token).ok()
}

fn seat(side: Player, state: usize, level: Rational) -> Seat {
    Seat { side, scenario: Scenario { state, level, cycles: 1, noise: Noise::Random, seed: 1 } }
}

/// A random member of the set. It favours the ends of intervals, where a strategy would fail.
fn any_of(rng: &mut fastrand::Rng, set: &IntervalSet) -> Rational {
    let part = &set.intervals()[rng.usize(..set.intervals().len())];
    &part.lo + part.width() * Rational::new([0, 0, 1, 2, 3, 4, 4][rng.usize(..7)], 4)
}

/// Random models that are solved exactly, each with its seed.
fn games(count: u64) -> impl Iterator<Item = (u64, Referee)> {
    let game = |seed| {
        let document = random::graph(seed, random::ModelKind::cycling(seed));
        let automaton =
            if seed % 4 < 2 { checked(&document) } else { with_instruments(document, seed / 2) };
        Some((
            seed,
            referee(if seed % 3 == 0 { random::handed_over(automaton, seed) } else { automaton })?,
        ))
    };
    seeds(count).filter_map(game).filter(|(_, referee)| referee.controller.solution.is_exact())
}

#[test]
fn no_environment_beats_the_controller_from_a_winning_level() {
    let token = CancelToken::new();
    let mut picks = 0;
    for (seed, referee) in games(200) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let Some(state) = referee
            .automaton()
            .read_states()
            .find(|&state| !referee.controller.solution.winning[state].is_empty())
        else {
            continue;
        };
        let seat = seat(
            Player::Environment,
            state,
            any_of(&mut rng, &referee.controller.solution.winning[state]),
        );
        let mut position = referee.opening(&seat, &token).unwrap().position;
        for _ in 0..25 {
            let choice = match &position.turn {
                Turn::Pick(_, range) => {
                    picks += 1;
                    PlayMove::Pick(any_of(&mut rng, &range.clone().into()))
                }
                Turn::Offer(options) if rng.bool() => {
                    PlayMove::Take(options[rng.usize(..options.len())].0)
                }
                _ => PlayMove::PickAll(Noise::Random),
            };
            position = referee.round(&position, &choice, &seat, &token).unwrap().unwrap().position;
            assert!(
                position.wins && referee.automaton().bounds.includes(&position.now.levels),
                "seed {seed}: {:?}",
                position.turn
            );
        }
        assert_eq!(position.simulation(referee.automaton()).violations, 0, "seed {seed}");
    }
    assert!(picks > 200, "{picks}");
}

#[test]
fn winning_moves_keep_winning_and_a_loser_never_gets_back() {
    let token = CancelToken::new();
    // The numbers of losing and of winning moves.
    let mut counts = [0; 2];
    for (seed, referee) in games(200) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let model = referee.automaton();
        let winning = &referee.controller.solution.winning[model.initial_state];
        let is_careful = seed % 2 == 0 && !winning.is_empty();
        let level = any_of(
            &mut rng,
            &if is_careful { winning.clone() } else { model.bounds.clone().into() },
        );
        let seat = seat(Player::Controller, model.initial_state, level);
        let mut position = referee.opening(&seat, &token).unwrap().position;
        for _ in 0..25 {
            let (choice, wins) = match &position.turn {
                Turn::Take(options) => {
                    let options: Vec<_> =
                        options.iter().filter(|(_, wins)| *wins || !is_careful).collect();
                    let (segment, wins) = options[rng.usize(..options.len())];
                    (PlayMove::Take(*segment), *wins)
                }
                Turn::Fire(exits) => {
                    let exits: Vec<_> = exits
                        .iter()
                        .filter(|exit| !is_careful || !exit.winning.set.is_empty())
                        .collect();
                    let exit = exits[rng.usize(..exits.len())];
                    let delay = any_of(
                        &mut rng,
                        if is_careful { &exit.winning.set } else { &exit.allowed.set },
                    );
                    (PlayMove::Fire(exit.mover, delay.clone()), exit.winning.contains(&delay))
                }
                _ => break,
            };
            position = referee.round(&position, &choice, &seat, &token).unwrap().unwrap().position;
            // The controller allows for errors and margins that the true run need not have.
            let is_cautious =
                !model.margin.is_zero() || !model.sensor.is_zero() || model.has_unread_states();
            assert!(
                position.wins == wins || (position.wins && is_cautious),
                "seed {seed}: {choice:?}"
            );
            counts[usize::from(wins)] += 1;
        }
    }
    assert!(counts.iter().all(|count| *count > 100), "{counts:?}");
}
