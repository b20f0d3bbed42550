//! Random games in which half of the states are the environment's.

use std::time::Duration;

use seta::bench::random_game;
use seta::{Model, Solver, Token, Verdict};

use crate::{middle, milliseconds, time};

const STATES: usize = 1000;
const SEEDS: u64 = 9;
const PATIENCE: Duration = Duration::from_secs(20);

pub fn games() {
    println!(
        "| {SEEDS} games of {STATES} states | States that win | Sets: median | Slowest | Exact | Least bound: median | Slowest | Exact, or none |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    for (weights, upper, spill) in [
        ([-6, 10], 100, true),
        ([-10, 10], 1_000_000, true),
        ([-600, 1000], 1_000_000, true),
        ([-2, 2], 40, false),
        ([-10, 10], 100, false),
    ] {
        let (mut times, mut exact, mut winning) = ([Vec::<Duration>::new(), Vec::new()], [0, 0], 0);
        for seed in 0..SEEDS {
            let text = random_game(seed, STATES, weights, upper, spill);
            let model = Model::parse(&text).expect("generated models have no faults");
            times[0].push(time(|| {
                let solution = Solver::new().solve(&model, &Token::with_timeout(PATIENCE));
                let wins =
                    |state: &&str| solution.winning(state).is_some_and(|set| !set.is_empty());
                winning += model.states().filter(wins).count();
                exact[0] += u32::from(solution.is_exact());
            }));
            times[1].push(time(|| {
                let bound = Solver::new().least_bound(&model, &Token::with_timeout(PATIENCE));
                exact[1] += u32::from(
                    bound.verdict == Verdict::No || bound.upper == Some(bound.upper_at_least),
                );
            }));
        }
        let cells = times.into_iter().zip(exact).map(|(times, exact)| {
            let slowest = times.iter().copied().max().unwrap_or_default();
            format!("{} | {} | {exact}", milliseconds(middle(times)), milliseconds(slowest))
        });
        println!(
            "| weights {weights:?}, upper bound {upper}{} | {}% | {} |",
            if spill { ", spill" } else { "" },
            100 * winning / (STATES * SEEDS as usize),
            cells.collect::<Vec<String>>().join(" | ")
        );
    }
}
