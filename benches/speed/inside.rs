//! Measures taken within one process.

use std::time::{Duration, Instant};

use seta::WindowDriver as Driver;
use seta::bench::random_nested_model;
use seta::{Model, Solver, Token, Verdict};

use crate::models::{Pump, chain, nested};
use crate::{in_turns, median, middle, milliseconds, time};

const FRAME: Duration = Duration::from_millis(16);

fn parsed(text: &str) -> Model {
    Model::parse(text).expect("generated models have no faults")
}

pub fn editing() {
    let (text, token) = (chain(100, 10), Token::new());
    let (model, edited) = (parsed(&text), parsed(&text.replacen("- 0.0", "- 0.01", 1)));
    let [first, again] = in_turns(|| {
        let solver = Solver::new();
        [&model, &edited].map(|model| time(|| drop(solver.solve(model, &token))))
    });
    println!(
        "100 segments of 30 steps: first solve {}, after an edit {}: {:.3} of it",
        milliseconds(first),
        milliseconds(again),
        again.div_duration_f64(first)
    );
}

pub fn cancelling() {
    let (long, graph) = (parsed(&Pump::irregular(1000, true, 7).model()), parsed(&nested(1000)));
    let latency = Model::example("hydac-latency-idle-noise").expect("it is built in");
    let bound = |model: &Model, token: &Token| drop(Solver::new().least_bound(model, token));
    let schedule =
        |model: &Model, token: &Token| drop(Solver::new().schedule(model, "s0", &8.into(), token));
    for (name, model, work) in [
        ("bound, 1,000 slots", &long, bound as fn(&Model, &Token)),
        ("bound, 1,000 nested states", &graph, bound),
        ("bound, latency", &latency, bound),
        ("schedule, 1,000 slots", &long, schedule),
    ] {
        let whole = median(|| work(model, &Token::new()));
        let delay = |tenth: u32| {
            let token = Token::new();
            std::thread::scope(|scope| {
                let worker = scope.spawn(|| work(model, &token));
                std::thread::sleep(whole * tenth / 10);
                let start = Instant::now();
                token.cancel();
                worker.join().expect("the solver does not panic");
                start.elapsed()
            })
        };
        println!(
            "{name}: a cancel takes at most {}, of nine moments",
            milliseconds((1..10).map(delay).max().unwrap_or_default())
        );
    }
}

fn frames(driver: &mut Driver, scroll_at: Option<[f32; 2]>) -> Duration {
    middle((0..120).map(|_| (driver.frame(scroll_at), std::thread::sleep(FRAME)).0).collect())
}

/// Runs frames at 60 a second, and says when the verdict and when all plots were in.
fn settle(driver: &mut Driver) -> [Duration; 2] {
    let (start, mut verdict) = (Instant::now(), None);
    loop {
        let took = driver.frame(None);
        verdict = verdict.or(driver.has_verdict().then(|| start.elapsed()));
        if let Some(verdict) = verdict.filter(|_| !driver.is_busy()) {
            return [verdict, start.elapsed()];
        }
        std::thread::sleep(FRAME.saturating_sub(took));
    }
}

pub fn window() {
    let mut driver = Driver::new(&Pump::hydac(true).model());
    settle(&mut driver);
    driver.simulate(10, false);
    settle(&mut driver);
    let delays: Vec<[Duration; 2]> = (0..15)
        .map(|step| (driver.set_first_param(&format!("2.{}", 21 + step)), settle(&mut driver)).1)
        .collect();
    let [verdict, plots] =
        [0, 1].map(|which| milliseconds(middle(delays.iter().map(|pair| pair[which]).collect())));
    println!(
        "H1 with noise, from a slider: the verdict after {verdict}, strategy and simulation after {plots}"
    );
    let [resting, working] = in_turns(|| {
        driver.simulate(10, false);
        settle(&mut driver);
        let resting = frames(&mut driver, None);
        driver.simulate(10_000, true);
        let working = frames(&mut driver, None);
        assert!(driver.is_busy());
        [resting, working]
    });
    println!(
        "A frame: {} at rest, {} while the solver works: {:.2} times",
        milliseconds(resting),
        milliseconds(working),
        working.div_duration_f64(resting)
    );
    driver.simulate(1000, false);
    settle(&mut driver);
    println!("A frame with 1,000 cycles plotted: {}", milliseconds(frames(&mut driver, None)));
    driver.simulate(10, false);
    driver.play(200);
    settle(&mut driver);
    println!("A frame after playing 200 cycles: {}", milliseconds(frames(&mut driver, None)));
    driver.derive();
    settle(&mut driver);
    println!("A frame of a derivation: {}", milliseconds(frames(&mut driver, None)));
    for (name, text, spot) in [
        ("scrolling 3,000 steps", Pump::irregular(1000, true, 7).model(), [600.0, 700.0]),
        ("zooming 300 states", nested(300), [600.0, 120.0]),
    ] {
        let mut driver = Driver::new(&text);
        settle(&mut driver);
        println!("A frame while {name}: {}", milliseconds(frames(&mut driver, Some(spot))));
    }
}

pub fn exact_share() {
    println!(
        "| 1,000 random non-flat models | Count | With a winning level | Sets exact | Verdict decided | Least bound exact, or none |\n| --- | --- | --- | --- | --- | --- |"
    );
    let mut counts = [[0; 5]; 4];
    for seed in 0..1000 {
        let (model, solver, token) =
            (parsed(&random_nested_model(seed)), Solver::new(), Token::new());
        let (solution, bound) = (solver.solve(&model, &token), solver.least_bound(&model, &token));
        let wins =
            model.states().any(|state| solution.winning(state).is_some_and(|set| !set.is_empty()));
        let has_bound = bound.verdict == Verdict::No || bound.upper == Some(bound.upper_at_least);
        for (column, holds) in
            [true, wins, solution.is_exact(), solution.verdict() != Verdict::Unknown, has_bound]
                .into_iter()
                .enumerate()
        {
            [seed as usize % 3, 3]
                .into_iter()
                .for_each(|row| counts[row][column] += u32::from(holds));
        }
    }
    for (name, row) in
        ["certain", "noise in every step", "noise in some steps", "all"].into_iter().zip(counts)
    {
        println!("| {name} | {} |", row.map(|count| count.to_string()).join(" | "));
    }
}
