use std::sync::Arc;

use fastrand::Rng;

use crate::control::run::simulate::{Noise, Scenario, simulate};
use crate::control::table::strategy;
use crate::control::{Controller, Objective};
use crate::math::{Interval, Rational, Token, q};
use crate::model::random::{self, Kind};
use crate::model::{Automaton, Source};
use crate::testing::{checked, example, seeds, sketch, starting_at};

fn controller(automaton: &Automaton, objective: Objective) -> Controller {
    Controller::new(automaton, false, objective, &Arc::default(), &Token::new()).unwrap()
}

fn model(text: &str) -> Automaton {
    checked(Source::from_text(&text.replace('\'', "\"")).whole().unwrap())
}

/// The rate of the exported table on the nominal run, after it has settled.
fn closed_loop(controller: &Controller, level: &Rational, plans: usize) -> f64 {
    let (band, table) = (controller.band(), strategy(controller, None, &Token::new()).unwrap());
    let (mut state, mut level, mut total, mut time) = (band.initial_state, level.clone(), 0.0, 0.0);
    for plan in 0..2 * plans {
        let piece = table.pieces[state].iter().find(|piece| piece.levels().contains(&level));
        let schedule = piece.unwrap().schedule_at(band, &level).unwrap();
        let duration = schedule.run.duration().to_f64();
        if plan >= plans {
            time += duration;
            total += match controller.objective() {
                Objective::Cost => schedule.cost.to_f64(),
                _ => schedule.mean.to_f64() * duration,
            };
        }
        (state, level) = (schedule.route.to(band), schedule.run.nominal_end);
    }
    total / time
}

/// From, to, duration, fee, and the rate and cost of each of two steps.
type Arc2 = (usize, usize, i64, i64, [(i64, i64); 2]);

/// Rates that differ by one make each cycle a flow problem, whose optimum is whole.
fn whole_graph(seed: u64) -> (Vec<Arc2>, i64, i64) {
    let rng = &mut Rng::with_seed(seed);
    let states = rng.usize(1..=3);
    let arcs = (0..states + rng.usize(1..=3)).map(|index| {
        let rates = [[0, 1], [1, 0], [0, -1], [-1, 0], [-1, -1], [1, 1]][rng.usize(..6)];
        let from = if index < states { index } else { rng.usize(..states) };
        (
            from,
            rng.usize(..states),
            rng.i64(1..=3),
            rng.i64(-2..=3),
            rates.map(|r| (r, rng.i64(-1..=6))),
        )
    });
    let arcs = arcs.collect();
    let upper = rng.i64(1..=6);
    (arcs, upper, rng.i64(0..=upper))
}

/// The least cost per unit of time over the cycles that whole delays can reach, by Bellman-Ford.
fn cheapest_whole_cycle(arcs: &[Arc2], upper: i64, level: i64) -> Option<f64> {
    let mut reached = vec![(0, level)];
    let mut edges: Vec<(usize, usize, f64, f64)> = Vec::new();
    let mut done = 0;
    while let Some(&(state, level)) = reached.get(done) {
        for &(_, to, time, fee, [a, b]) in arcs.iter().filter(|arc| arc.0 == state) {
            for first in 0..=time {
                let (middle, second) = (level + a.0 * first, time - first);
                let end = (to, middle + b.0 * second);
                if (0..=upper).contains(&middle) && (0..=upper).contains(&end.1) {
                    reached.extend((!reached.contains(&end)).then_some(end));
                    let next = reached.iter().position(|node| *node == end).unwrap();
                    edges.push((
                        done,
                        next,
                        (a.1 * first + b.1 * second + fee) as f64,
                        time as f64,
                    ));
                }
            }
        }
        done += 1;
    }
    let has_cycle_below = |rate: f64| {
        let mut totals = vec![0.0; reached.len()];
        (0..=reached.len()).all(|_| {
            edges.iter().fold(false, |fell, &(from, to, cost, time)| {
                let total = totals[from] + cost - rate * time;
                let falls = total < totals[to];
                totals[to] = if falls { total } else { totals[to] };
                fell || falls
            })
        })
    };
    let (mut low, mut high) = (-10.0, 20.0);
    for _ in 0..32 {
        let middle = f64::midpoint(low, high);
        *if has_cycle_below(middle) { &mut high } else { &mut low } = middle;
    }
    (high < 20.0).then_some(high)
}

#[test]
fn long_run_costs_equal_the_cheapest_cycle_of_whole_delays() {
    let (mut tried, mut proved) = (0, 0);
    // In the last two, the best regime passes through a single level.
    for seed in seeds(150).chain([1010, 1176]) {
        let (arcs, upper, level) = whole_graph(seed);
        let Some(cheapest) = cheapest_whole_cycle(&arcs, upper, level) else { continue };
        let segments: String = arcs
            .iter()
            .map(|(from, to, time, fee, [a, b])| {
                format!(
                    "(from: s{from}, to: s{to}, steps: [(rate: '{}', cost: '{}'),
                     (rate: '{}', cost: '{}', fee: '{fee}', guard: 'x == {time}')]),",
                    a.0, a.1, b.0, b.1
                )
            })
            .collect();
        let automaton = model(&format!(
            "(version: 1, clocks: [x], bounds: (lower: 0, upper: {upper}), segments: [{segments}],
              initial: (state: s0, level: {level}), states: [(name: s0), (name: s1), (name: s2)])"
        ));
        let controller = controller(&automaton, Objective::Cost);
        let found = controller.long_run().unwrap();
        assert!((found.value - cheapest).abs() < 1e-5, "seed {seed}: {found:?} against {cheapest}");
        assert!(found.proved.unwrap() <= cheapest + 1e-8, "seed {seed}: {found:?}");
        let driven = closed_loop(&controller, &level.into(), 120);
        assert!((driven - cheapest).abs() < 0.1, "seed {seed}: the table runs at {driven}");
        (tried, proved) = (tried + 1, proved + usize::from(found.optimal));
    }
    assert!(tried > 60 && proved > tried / 2, "{proved} of {tried}");
}

#[test]
fn long_run_tables_of_random_graphs_are_safe_and_respect_their_floors() {
    let mut tried = 0;
    for seed in seeds(30) {
        let (mut document, rng) =
            (random::graph(seed, Kind::cycling(seed)), &mut Rng::with_seed(seed));
        for step in document.segments.iter_mut().flat_map(|segment| &mut segment.steps) {
            (step.cost, step.fee) = (rng.i8(-2..6).to_string(), rng.i8(-1..2).to_string());
        }
        document.bounds.spill = seed % 4 == 1;
        document.bounds.sensor = if seed % 5 == 2 { "0.1" } else { "" }.into();
        let objective =
            [Objective::Cost, Objective::Cost, Objective::LongRunLowest][seed as usize / 2 % 3];
        let automaton = Automaton { initial_level: None, ..checked(&document) };
        let far = controller(&automaton, objective);
        let Some(level) = far.solution.winning[0].hull().filter(|_| far.solution.is_exact()) else {
            continue;
        };
        let (found, level) = (far.long_run().unwrap(), level.lo);
        let near = controller(&automaton, Objective::Lowest);
        let rate = |controller: &Controller, noise: Noise| {
            let scenario = Scenario { state: 0, level: level.clone(), cycles: 100, noise, seed };
            let run = simulate(controller, &scenario, &Token::new()).unwrap();
            assert_eq!((run.violations, &run.breach), (0, &None), "seed {seed}");
            if objective == Objective::Cost { run.cost / run.duration } else { run.mean() }
        };
        rate(&far, Noise::Random);
        let (driven, short_sighted) = (closed_loop(&far, &level, 60), rate(&near, Noise::Nominal));
        let floor = found.proved.unwrap();
        assert!(floor <= driven + 0.3 && floor <= short_sighted + 0.5, "seed {seed}: {found:?}");
        assert!(driven <= short_sighted + 0.5, "seed {seed}: {driven} against {short_sighted}");
        tried += 1;
    }
    assert!(tried > 9, "{tried}");
}

#[test]
fn the_best_next_segment_can_be_the_worst_for_ever() {
    let automaton = model(
        "(version: 1, clocks: [x], bounds: (lower: 0, upper: 10), initial: (state: s, level: 0),
          states: [(name: s), (name: t)], segments: [
          (from: s, to: s, steps: [(rate: '1', guard: 'x == 1'), (rate: '-1', guard: 'x == 2')]),
          (from: s, to: t, steps: [(guard: 'x == 2', update: '10')]),
          (from: t, to: t, steps: [(guard: 'x == 2')])])",
    );
    assert_eq!(closed_loop(&controller(&automaton, Objective::Lowest), &q("0"), 5), 10.0);
    let far = controller(&automaton, Objective::LongRunLowest);
    assert_eq!((closed_loop(&far, &q("0"), 5), far.long_run().unwrap().value), (0.5, 0.5));
    assert_eq!(far.long_run_from(0, &q("3"), &Token::new()).unwrap().unwrap().value, 3.5);
    let high = controller(&automaton, Objective::LongRunHighest);
    assert_eq!(closed_loop(&high, &q("0"), 5), 10.0);
}

#[test]
fn a_loop_that_gains_without_time_is_reported_and_not_chased() {
    let rest = ("a", "a", "(cost: '2', guard: 'x == 1')");
    let free = controller(
        &sketch("5", "5", &[rest, ("a", "a", "(fee: '-1', guard: 'x <= 0')")]),
        Objective::Cost,
    );
    let found = free.long_run().unwrap();
    assert_eq!((found.gains_without_time, found.value, found.optimal), (true, 2.0, false));
    // Selling takes no time either, but it ends with the stock.
    let sell = ("a", "a", "(fee: '-3', update: '-1', guard: 'x <= 0')");
    let make = ("a", "a", "(rate: '1', cost: '1', guard: 'x == 1')");
    let trade = controller(&sketch("5", "5", &[rest, sell, make]), Objective::Cost);
    let found = trade.long_run().unwrap();
    assert_eq!((found.gains_without_time, found.value), (false, -2.0));
}

#[test]
fn time_passes_even_where_standing_still_would_be_cheaper() {
    let automaton = sketch(
        "10",
        "10",
        &[
            ("a", "a", "(guard: 'x <= 0')"),
            ("a", "b", "(cost: '50', guard: 'x == 1')"),
            ("b", "b", "(cost: '1')"),
        ],
    );
    assert_eq!(closed_loop(&controller(&automaton, Objective::Cost), &q("10"), 5), 1.0);
    let draining = sketch(
        "10",
        "10",
        &[
            ("a", "a", "(guard: 'x <= 0')"),
            ("a", "a", "(rate: '-1'), (rate: '1', guard: 'x == 1')"),
        ],
    );
    for objective in [Objective::Highest, Objective::LongRunHighest] {
        let next = controller(&draining, objective).next(0, &q("10"), &Token::new()).unwrap();
        assert_eq!(next.run.duration(), q("1"));
    }
}

#[test]
fn among_equally_cheap_schedules_the_pump_switches_least() {
    let slot = "(rate: '-1', invariant: 'x <= 1'), (rate: '2', action: 'pump', cost: '3', invariant: 'x <= 1'),
                (rate: '-1', guard: 'x == 1', reset: [x]),";
    let automaton = model(&format!(
        "(version: 1, clocks: [x], bounds: (lower: 0, upper: 20), initial: (state: s),
          states: [(name: s)], segments: [(from: s, to: s, steps: [{}])])",
        slot.repeat(12)
    ));
    let controller = controller(&automaton, Objective::Cost);
    let found = controller.long_run().unwrap();
    assert!(found.optimal && (found.value - 1.0).abs() < 1e-9, "{found:?}");
    for level in ["0", "1.5", "7", "11"] {
        let schedule = controller.next(0, &q(level), &Token::new()).unwrap();
        assert_eq!(schedule.run.runs(&automaton).len(), 1, "from {level}");
    }
}

#[test]
fn a_segment_with_too_many_corners_is_sampled() {
    let automaton = starting_at(&example("hydac-latency"), q("8"));
    let automaton = Automaton { bounds: Interval { lo: q("4.9"), hi: q("9") }, ..automaton };
    let near = closed_loop(&controller(&automaton, Objective::Lowest), &q("8"), 4);
    let far = closed_loop(&controller(&automaton, Objective::LongRunLowest), &q("8"), 4);
    assert!(far <= near + 0.01, "{far} against {near}");
}
