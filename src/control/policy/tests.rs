//! Tests the optimiser through `Controller`: against exact least cycle ratios, against the table's own
//! closed loop, and on small models whose optimum is known.

use std::sync::Arc;

use fastrand::Rng;

use crate::control::{Controller, Objective};
use crate::math::{CancelToken, Interval, Rational, q};
use crate::model::random::{self, ModelKind};
use crate::model::{Automaton, Source};
use crate::simulate::closed_loop::{Noise, Scenario, simulate};
use crate::testing::{self, checked, example, long_run, seeds, sketch, starting_at};

fn controller(automaton: &Automaton, objective: Objective) -> Controller {
    Controller::new(automaton, false, objective, &Arc::default(), &CancelToken::new()).unwrap()
}

fn model(text: &str) -> Automaton {
    checked(Source::from_text(&text.replace('\'', "\"")).whole().unwrap())
}

/// The gain of the exported table on the nominal run: it settles for `plans`, and is measured for
/// as many again.
fn closed_loop(controller: &Controller, level: &Rational, plans: usize) -> f64 {
    let band = controller.band();
    let table = testing::table(controller);
    let mut state = band.initial_state;
    let mut level = level.clone();
    let mut total = 0.0;
    let mut time = 0.0;
    for plan in 0..2 * plans {
        let piece = table.pieces[state].iter().find(|piece| piece.holds(&level));
        let schedule = piece.unwrap().schedule_at(band, &level).unwrap();
        let duration = schedule.run.duration().to_f64();
        if plan >= plans {
            time += duration;
            total += match controller.objective() {
                Objective::Cost => schedule.cost.to_f64(),
                _ => schedule.mean.to_f64() * duration,
            };
        }
        state = schedule.route.to(band);
        level = schedule.run.nominal_end;
    }
    total / time
}

/// A segment of two steps and a fixed duration, in whole numbers.
struct WholeSegment {
    from: usize,
    to: usize,
    duration: i64,
    fee: i64,
    steps: [WholeStep; 2],
}

#[derive(Clone, Copy)]
struct WholeStep {
    rate: i64,
    cost: i64,
}

/// A model in whole numbers, whose level lies between 0 and `upper` and starts at `level`.
struct WholeModel {
    segments: Vec<WholeSegment>,
    upper: i64,
    level: i64,
}

/// Rates that are equal or differ by one make each cycle a flow problem, whose optimum is whole.
/// Every other model has a store that one segment fills at a fee, and that lasts for many plans.
fn whole_model(seed: u64) -> WholeModel {
    let rng = &mut Rng::with_seed(seed);
    let states = rng.usize(1..=3);
    let mut segments: Vec<WholeSegment> = Vec::new();
    for index in 0..states + rng.usize(1..=3) {
        let rates = [[0, 1], [1, 0], [0, -1], [-1, 0], [-1, -1], [1, 1], [0, 0]][rng.usize(..7)];
        segments.push(WholeSegment {
            from: if index < states { index } else { rng.usize(..states) },
            to: rng.usize(..states),
            duration: rng.i64(1..=3),
            fee: rng.i64(-2..=3),
            steps: rates.map(|rate| WholeStep { rate, cost: rng.i64(-1..=6) }),
        });
    }
    let mut upper = rng.i64(1..=6);
    if seed % 2 == 1 {
        let fill = rng.i64(2..=20);
        let from = rng.usize(..states);
        let to = rng.usize(..states);
        let fee = rng.i64(1..=30);
        let filling = WholeStep { rate: fill, cost: rng.i64(0..=3) };
        segments.push(WholeSegment { from, to, duration: 1, fee, steps: [filling; 2] });
        let duration = rng.i64(1..=2);
        let draining = WholeStep { rate: -1, cost: rng.i64(-1..=1) };
        segments.push(WholeSegment { from: to, to, duration, fee: 0, steps: [draining; 2] });
        upper += fill - 1;
    }
    WholeModel { segments, upper, level: rng.i64(0..=upper) }
}

/// A safe way through a segment with whole delays. Its ends are indices of (state, level) pairs.
struct WholeEdge {
    from: usize,
    to: usize,
    cost: i64,
    time: i64,
}

/// The number of (state, level) pairs that whole delays can reach, and the edges between them.
fn reachable_graph(model: &WholeModel) -> (usize, Vec<WholeEdge>) {
    let is_safe = |level: i64| (0..=model.upper).contains(&level);
    let mut reached = vec![(0, model.level)];
    let mut edges: Vec<WholeEdge> = Vec::new();
    let mut from = 0;
    while let Some(&(state, level)) = reached.get(from) {
        for segment in model.segments.iter().filter(|segment| segment.from == state) {
            let [a, b] = segment.steps;
            for first in 0..=segment.duration {
                let second = segment.duration - first;
                let middle = level + a.rate * first;
                let end = (segment.to, middle + b.rate * second);
                if !is_safe(middle) || !is_safe(end.1) {
                    continue;
                }
                if !reached.contains(&end) {
                    reached.push(end);
                }
                let to = reached.iter().position(|node| *node == end).unwrap();
                let cost = a.cost * first + b.cost * second + segment.fee;
                edges.push(WholeEdge { from, to, cost, time: segment.duration });
            }
        }
        from += 1;
    }
    (reached.len(), edges)
}

/// The least cost per unit of time over the cycles that whole delays can reach, exactly. `None` if
/// they reach no cycle.
fn cheapest_whole_cycle(model: &WholeModel) -> Option<Rational> {
    const ABOVE_EVERY_RATIO: i64 = 1000;
    let (node_count, edges) = reachable_graph(model);
    // Bellman-Ford finds a cycle below the best ratio so far, until there is none.
    let mut best_cost = ABOVE_EVERY_RATIO;
    let mut best_time = 1;
    loop {
        let mut totals = vec![0; node_count];
        let mut edge_into = vec![0; node_count];
        let mut last_relaxed = None;
        for _ in 0..=node_count {
            last_relaxed = None;
            for (index, edge) in edges.iter().enumerate() {
                let total = totals[edge.from] + edge.cost * best_time - best_cost * edge.time;
                if total < totals[edge.to] {
                    totals[edge.to] = total;
                    edge_into[edge.to] = index;
                    last_relaxed = Some(edge.to);
                }
            }
        }
        let Some(node) = last_relaxed else {
            let has_cycle = best_cost < ABOVE_EVERY_RATIO * best_time;
            return has_cycle.then(|| Rational::new(best_cost, best_time));
        };
        // Going back by as many edges as there are nodes is sure to end on the cycle.
        let previous = |&edge: &usize| Some(edge_into[edges[edge].from]);
        let mut backwards = std::iter::successors(Some(edge_into[node]), previous).skip(node_count);
        let first = backwards.next().unwrap();
        let cycle: Vec<usize> =
            backwards.take_while(|&edge| edge != first).chain([first]).collect();
        best_cost = cycle.iter().map(|&edge| edges[edge].cost).sum();
        best_time = cycle.iter().map(|&edge| edges[edge].time).sum();
    }
}

#[test]
fn long_run_costs_equal_the_least_cycle_ratio() {
    let (mut tried, mut proved) = (0, 0);
    // Of the two extra seeds, one has a continuum of cycles with one gain, and one takes many rounds.
    for seed in seeds(250).chain([1197, 2959]) {
        let whole = whole_model(seed);
        let WholeModel { upper, level, .. } = whole;
        let Some(cheapest) = cheapest_whole_cycle(&whole) else { continue };
        let (mut states, mut segments) = (String::new(), String::new());
        for (index, segment) in whole.segments.iter().enumerate() {
            let WholeSegment { from, to, duration: time, fee, steps: [a, b] } = segment;
            let steps = format!(
                "steps: [(rate: '{}', cost: '{}'), (rate: '{}', cost: '{}', guard: 'x == {time}'",
                a.rate, a.cost, b.rate, b.cost
            );
            // In some graphs the fee is paid in a segment of its own, after an unread state.
            segments += &match seed % 3 {
                0 => {
                    states += &format!("(name: u{index}, unread: '0'),");
                    format!(
                        "(from: s{from}, to: u{index}, {steps})]), (from: u{index}, to: s{to}, steps: [(fee: '{fee}', guard: 'x <= 0')]),"
                    )
                }
                _ => format!("(from: s{from}, to: s{to}, {steps}, fee: '{fee}')]),"),
            };
        }
        let automaton = model(&format!(
            "(version: 1, clocks: [x], bounds: (lower: 0, upper: {upper}), segments: [{segments}],
              initial: (state: s0, level: {level}), states: [(name: s0), (name: s1), (name: s2), {states}])"
        ));
        let (controller, cheapest) = (controller(&automaton, Objective::Cost), cheapest.to_f64());
        let found = long_run(&controller, &level.to_string());
        assert!((found.value - cheapest).abs() < 1e-9, "seed {seed}: {found:?} against {cheapest}");
        assert!(found.proved.unwrap() <= cheapest, "seed {seed}: {found:?}");
        let driven = closed_loop(&controller, &level.into(), 200);
        assert!((driven - cheapest).abs() < 0.2, "seed {seed}: the table runs at {driven}");
        tried += 1;
        proved += usize::from(found.optimal);
    }
    println!("{proved} of {tried} are proved");
    assert!(tried > 120 && proved >= tried * 99 / 100, "{proved} of {tried}");
}

#[test]
fn long_run_tables_of_random_graphs_are_safe_and_respect_their_lower_bounds() {
    let mut tried = 0;
    for seed in seeds(30) {
        let (mut document, rng) =
            (random::graph(seed, ModelKind::cycling(seed)), &mut Rng::with_seed(seed));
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
        let (found, level) = (long_run(&far, ""), level.lo);
        let near = controller(&automaton, Objective::Lowest);
        let rate = |controller: &Controller, noise: Noise| {
            let scenario = Scenario { state: 0, level: level.clone(), cycles: 100, noise, seed };
            let run = simulate(controller, &scenario, &CancelToken::new()).unwrap();
            assert_eq!((run.violations, &run.breach), (0, &None), "seed {seed}");
            if objective == Objective::Cost { run.cost / run.duration } else { run.mean() }
        };
        rate(&far, Noise::Random);
        let (driven, short_sighted) = (closed_loop(&far, &level, 60), rate(&near, Noise::Nominal));
        let bound = found.proved.unwrap();
        assert!(bound <= driven + 0.3 && bound <= short_sighted + 0.5, "seed {seed}: {found:?}");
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
    assert_eq!((closed_loop(&far, &q("0"), 5), long_run(&far, "0").value), (0.5, 0.5));
    assert_eq!(long_run(&far, "3").value, 3.5);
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
    let found = long_run(&free, "5");
    assert_eq!((free.has_instant_reward_loop(), found.value, found.optimal), (true, 2.0, false));
    // Selling takes no time either, but it ends with the stock.
    let sell = ("a", "a", "(fee: '-3', update: '-1', guard: 'x <= 0')");
    let make = ("a", "a", "(rate: '1', cost: '1', guard: 'x == 1')");
    let trade = controller(&sketch("5", "5", &[rest, sell, make]), Objective::Cost);
    let found = long_run(&trade, "5");
    assert_eq!((trade.has_instant_reward_loop(), found.value), (false, -2.0));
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
        let next = controller(&draining, objective).next(0, &q("10"), &CancelToken::new()).unwrap();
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
    let found = long_run(&controller, "");
    assert!(found.optimal && (found.value - 1.0).abs() < 1e-9, "{found:?}");
    for level in ["0", "1.5", "7", "11"] {
        let schedule = controller.next(0, &q(level), &CancelToken::new()).unwrap();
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

fn fault(name: &str) -> Automaton {
    let file = format!("{}/tests/fixtures/faults/{name}.ron", env!("CARGO_MANIFEST_DIR"));
    model(&std::fs::read_to_string(file).unwrap())
}

#[test]
fn a_store_is_filled_once_for_nine_turns() {
    let controller = controller(&fault("long-regime"), Objective::Cost);
    let found = long_run(&controller, "");
    assert!(found.optimal && found.value == 1.0, "{found:?}");
    assert_eq!(closed_loop(&controller, &q("0"), 100), 1.0);
}

/// The cheapest turn lasts 5 and crosses the whole band once in each direction. That fixes for how
/// long it fills in all, and for how much of that time it pays 2 instead of 1.
#[test]
fn the_level_is_held_at_an_unstable_fixed_point() {
    for upper in ["4", "8019/2048"] {
        let mut automaton = fault("unstable-fixed-point");
        automaton.bounds.hi = q(upper);
        let band = q(upper).to_f64();
        let (filling, dearer) = (5.5 - band, (17.0 - 4.0 * band) / 1.5);
        let optimum = (filling + dearer) / 5.0;
        let controller = controller(&automaton, Objective::Cost);
        let found = long_run(&controller, "");
        assert!(found.optimal && (found.value - optimum).abs() < 1e-9, "{upper}: {found:?}");
        assert!((closed_loop(&controller, &q("1"), 60) - optimum).abs() < 1e-9, "{upper}");
    }
}

#[test]
fn the_lower_bound_is_that_of_what_the_start_can_reach() {
    let unreachable = fault("unreachable");
    let start = unreachable.initial_level.as_ref().map(|levels| levels.lo.to_string());
    let found = long_run(&controller(&unreachable, Objective::Cost), &start.unwrap_or_default());
    assert!(found.optimal && found.value == 0.05, "{found:?}");
    // From below 3 nothing leads to the free loop, and from 3 on it is all there is to pay.
    let arcs = [
        ("a", "a", "(cost: '2', guard: 'x == 1')"),
        ("a", "a", "(update: '-3', guard: 'x == 1'), (update: '3', guard: 'x <= 1')"),
    ];
    let split =
        controller(&Automaton { initial_level: None, ..sketch("5", "0", &arcs) }, Objective::Cost);
    let from = |level: &str| long_run(&split, level);
    assert_eq!(
        [from("2.9"), from("3")].map(|it| (it.value, it.optimal)),
        [(2.0, true), (0.0, true)]
    );
    let anywhere = long_run(&split, "");
    assert_eq!((anywhere.value, anywhere.at_best, anywhere.optimal), (2.0, Some(0.0), true));
}

/// One slot in which `modes` pumps can be added and taken away again, each dearer than the last.
/// `bound` is the model's invariant.
fn staircase(modes: i64, bound: &str) -> Automaton {
    let step = |mode: i64| format!("(rate: '{} - 9.5 +- 0.1', cost: '{}'),", 2 * mode, mode * mode);
    let steps: String = (0..=modes).chain((1..modes).rev()).map(step).collect();
    model(&format!("(version: 1, clocks: [x], invariant: '{bound}', bounds: (lower: 0, upper: 9), initial: (state: s), states: [(name: s)],
        segments: [(from: s, to: s, steps: [{steps} (rate: '-9.5 +- 0.1', guard: 'x == 1')])])"))
}

#[test]
fn a_stage_of_many_delays_is_solved_and_proved() {
    // 9.5 is served by the modes 4 and 5, for a quarter and three quarters of the time.
    for (modes, bound) in [(5, "x <= 1"), (9, "x <= 1"), (20, "x <= 1"), (9, "")] {
        let controller = controller(&staircase(modes, bound), Objective::Cost);
        let found = long_run(&controller, "");
        assert!(found.optimal && (found.value - 22.75).abs() < 1e-9, "{modes}: {found:?}");
        assert!((closed_loop(&controller, &q("5"), 40) - 22.75).abs() < 1e-6);
    }
    let found = long_run(&controller(&fault("staircase"), Objective::Cost), "");
    assert!(found.optimal && (24.0 * found.value - 74.5066).abs() < 5e-5, "{found:?}");
}

#[test]
fn the_mean_through_an_unread_state_is_that_of_one_segment() {
    let cut = fault("unread-mean");
    let whole = model(
        "(version: 1, clocks: [x], invariant: 'x <= 10', bounds: (lower: 0, upper: 100),
        initial: (state: s, level: 0), states: [(name: s)], segments: [(from: s, to: s,
        steps: [(rate: '1', guard: 'x >= 1', reset: [x]), (rate: '-1', guard: 'x >= 1')])])",
    );
    for objective in [Objective::Lowest, Objective::Highest] {
        let [cut, whole] = [&cut, &whole].map(|automaton| controller(automaton, objective));
        let table = testing::table(&cut);
        if objective == Objective::Lowest {
            assert_eq!(cut.next(0, &q("0"), &CancelToken::new()).unwrap().mean, q("0.5"));
        }
        for level in ["0", "0.7", "3", "8.5", "50", "97"].map(q) {
            let [found, best] = [&cut, &whole]
                .map(|it| it.next(0, &level, &CancelToken::new()).unwrap().mean.to_f64());
            let piece = table.pieces[0].iter().find(|piece| piece.holds(&level)).unwrap();
            let tabled = piece.schedule_at(cut.band(), &level).unwrap().mean.to_f64();
            assert!(
                (found - best).abs() < 0.03,
                "{objective:?} from {level}: {found} against {best}"
            );
            assert!(
                (tabled - best).abs() <= table.gap && table.gap <= table.tolerance,
                "{objective:?} from {level}: {tabled} against {best}, gap {}",
                table.gap
            );
        }
    }
}

#[test]
fn a_slow_drift_is_not_mistaken_for_the_long_run() {
    let mut tank = example("waterworks");
    (tank.bounds.hi, tank.initial_level) = (q("15000"), None);
    let found = long_run(&controller(&tank, Objective::Cost), "");
    assert!(
        found.optimal && found.at_best.is_none() && (24.0 * found.value - 77.699).abs() < 1e-4,
        "{found:?}"
    );
}
