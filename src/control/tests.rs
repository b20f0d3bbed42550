mod games;
mod trials;

use std::sync::Arc;

use super::safe_times::{Transition, permissive};
use super::table::fitter;
use super::*;
use crate::math::{CancelToken, Interval, Rational, q};
use crate::model::random::{self, ModelKind};
use crate::model::{Automaton, Source, examples};
use crate::simulate::attempt;
use crate::simulate::closed_loop::{Noise, Scenario, Simulation, simulate};
use crate::simulate::on_off::Thresholds;
use crate::solve::Cache;
use crate::testing::{self, checked, example, naive, seeds, sketch};
use crate::verify::StrategyFile;
use crate::verify::replay::Leg;

fn controller(automaton: &Automaton, tight: bool, objective: Objective) -> Controller {
    Controller::new(automaton, tight, objective, &Arc::default(), &CancelToken::new()).unwrap()
}

fn tight(name: &str) -> Controller {
    controller(&example(name), true, Objective::Lowest)
}

fn ten_cycles(controller: &Controller, noise: Noise) -> Simulation {
    simulate(
        controller,
        &Scenario { state: 0, level: q("8.3"), cycles: 10, noise, seed: 7 },
        &CancelToken::new(),
    )
    .unwrap()
}

/// The reference means come from a separate dynamic program, good to about 1e-4.
#[test]
fn hydac_schedules_reach_the_reference_optima() {
    for (name, means, accumulated) in [
        ("hydac-h1", [("49/10", 5.0955), ("859/160", 5.1384), ("467/80", 5.1857)], 1033.3),
        ("hydac-h1-noise", [("49/10", 5.5565), ("591/98", 5.6689), ("3509/490", 5.8396)], 1141.9),
        (
            "hydac-h1-idle-noise",
            [("49/10", 5.9103), ("3151/490", 6.0342), ("3901/490", 6.3004)],
            1213.5,
        ),
        ("hydac-h2", [("49/10", 5.3668), ("32/5", 5.5168), ("79/10", 5.8755)], 1086.3),
        ("hydac-h2-noise", [("49/10", 6.0773), ("7", 6.3209), ("91/10", 6.945)], 1242.9),
        ("hydac-h2-idle-noise", [("51/10", 6.4859), ("15/2", 6.7765), ("99/10", 7.5082)], 1333.0),
    ] {
        let controller = tight(name);
        for (level, mean) in means {
            let found =
                controller.schedule(0, &q(level), &CancelToken::new()).unwrap().mean.to_f64();
            assert!((found - mean).abs() < 0.0002, "{name} from {level}: {found}");
        }
        let found = ten_cycles(&controller, Noise::Nominal).accumulated;
        assert!((found / accumulated - 1.0).abs() < 0.0002, "{name}: {found}");
    }
}

#[test]
fn no_noise_breaks_a_bound() {
    for name in ["hydac-h1-noise", "hydac-latency-idle-noise"] {
        let controller = tight(name);
        for noise in [Noise::Low, Noise::High, Noise::Random] {
            let run = ten_cycles(&controller, noise);
            assert_eq!((run.violations, run.ends.len()), (0, 10));
            assert!(
                run.envelope[0] >= 4.9 - 1e-9
                    && run.envelope[0] <= run.min + 1e-9
                    && (run.duration - 200.0).abs() < 1e-9
            );
        }
    }
}

#[test]
fn the_papers_delays_end_where_it_says() {
    let automaton = example("uncertain-loop");
    let run = crate::verify::replay::replay(
        &automaton,
        &[Leg { segment: 0, order: vec![0] }],
        &q("3"),
        &[q("0.6"), q("0.4")],
    )
    .unwrap();
    assert_eq!((run.end.to_string(), run.faults), ("[5/2, 31/10]".into(), Vec::new()));
}

#[test]
fn a_tight_controller_takes_the_fewest_segments_into_its_band() {
    let run = simulate(
        &tight("hydac-h1"),
        &Scenario { state: 0, level: q("25"), cycles: 3, noise: Noise::Nominal, seed: 0 },
        &CancelToken::new(),
    )
    .unwrap();
    // A cycle consumes 14.2 l, so 25 l needs two.
    assert!(run.ends[0][1] > 5.8375 && run.ends[1][1] <= 5.8375 && run.violations == 0);
}

/// The best mean among all safe delays that are multiples of 1/8.
fn brute_force(automaton: &Automaton, winning: &[Interval], level: &Rational, sign: f64) -> f64 {
    let segment = &automaton.segments[0];
    let mut best = f64::INFINITY;
    for order in naive::orders(segment) {
        let mut grid: Vec<Vec<i64>> = vec![Vec::new()];
        for _ in 0..=order.len() {
            grid = grid
                .iter()
                .flat_map(|head| {
                    (0..=8 - head.iter().sum::<i64>())
                        .map(move |last| [&head[..], &[last]].concat())
                })
                .collect();
        }
        for delays in grid {
            let delays: Vec<Rational> =
                delays.into_iter().map(|eighths| Rational::new(eighths, 8)).collect();
            let run = crate::verify::replay::replay(
                automaton,
                &[Leg { segment: 0, order: order.clone() }],
                level,
                &delays,
            )
            .unwrap();
            if run.faults.is_empty()
                && run.duration().is_positive()
                && winning.iter().any(|target| target.includes(&run.end))
            {
                best = best.min(sign * run.mean().to_f64());
            }
        }
    }
    best
}

#[test]
fn schedules_are_safe_and_no_worse_than_brute_force_or_a_proof() {
    let (mut tried, mut proved) = (0, 0);
    // The last one does better the less time it takes, but not in none.
    for seed in seeds(700).chain([5185]) {
        let automaton = checked(&random::path(seed, ModelKind::cycling(seed)));
        let controller = controller(
            &automaton,
            false,
            if seed % 5 < 3 { Objective::Lowest } else { Objective::Highest },
        );
        let (sign, winning) =
            (controller.objective().sign(), controller.solution.winning[0].intervals());
        for level in winning.iter().take(1).flat_map(|interval| interval.spaced(2)) {
            let (quick, best) = (
                controller.next(0, &level, &CancelToken::new()).unwrap(),
                controller.schedule(0, &level, &CancelToken::new()).unwrap(),
            );
            assert!(naive::admits(
                &automaton,
                &automaton.segments[0],
                &best.route.order(),
                &level,
                &best.route.target,
                &best.delays()
            ));
            let to_beat =
                brute_force(&automaton, winning, &level, sign).min(sign * best.mean.to_f64());
            assert!(
                sign * quick.mean.to_f64() <= to_beat + 0.001,
                "seed {seed} from {level}: {} against {to_beat}",
                quick.mean.to_f64()
            );
            assert!(!best.optimal || sign * best.mean.to_f64() <= to_beat + 1e-12, "seed {seed}");
            (tried, proved) = (tried + 1, proved + usize::from(best.optimal));
        }
    }
    assert!(tried > 150 && proved > tried / 2, "{proved} of {tried}");
}

#[test]
fn numbers_too_extreme_for_floats_still_get_a_safe_schedule() {
    let automaton = sketch(
        "1e300 * 1e300",
        "1e300 * 1e299",
        &[("a", "a", "(rate: '1e300 * 1e298'), (rate: '-1e-300', guard: 'x == 1')")],
    );
    let level = automaton.initial_level.clone().unwrap().lo;
    assert!(
        controller(&automaton, false, Objective::Lowest)
            .schedule(0, &level, &CancelToken::new())
            .unwrap()
            .run
            .faults
            .is_empty()
    );
}

#[test]
fn pinning_one_time_narrows_the_others() {
    let (controller, cache, token) = (
        controller(&example("three-rates"), false, Objective::Lowest),
        Cache::default(),
        CancelToken::new(),
    );
    let best = controller.next(0, &q("1"), &token).unwrap();
    let windows = |pins: &[_]| {
        permissive(&controller, &best, pins, &cache, &token).map(|found| {
            found.windows.iter().map(|window| window.times.to_string()).collect::<Vec<_>>()
        })
    };
    // From 1, the level 1 - 3 t1 + 6 (t2 - t1) must stay below 3, and last until time 1.
    assert_eq!(windows(&[]).unwrap(), ["[1/9, 1/3]", "[1/2, 5/6]", "[1, 1]"]);
    assert_eq!(
        windows(&[(Transition { path: 0, step: 0 }, q("1/3"))]).unwrap(),
        ["[1/3, 1/3]", "[2/3, 5/6]", "[1, 1]"]
    );
    assert!(matches!(
        windows(&[(Transition { path: 0, step: 0 }, q("1/2"))]),
        Err(Refusal::Loses(_))
    ));
}

fn verified(
    automaton: &Automaton,
    json: &str,
) -> Result<Result<crate::verify::Proof, crate::verify::Flaw>, crate::math::Stop> {
    StrategyFile::parse(json).unwrap().verify(automaton, &CancelToken::new())
}

fn assert_table_is_sound_and_near_the_best(
    automaton: &Automaton,
    controller: &Controller,
    parts: i64,
    name: &str,
) {
    let table = testing::table(controller);
    let found = verified(automaton, &table.json(controller.band()));
    assert!(
        matches!(&found, Ok(Ok(proof)) if proof.winning == controller.solution.winning),
        "{name}: {found:?}"
    );
    assert!(table.gap <= 0.005_f64.min(table.tolerance + 1e-9), "{name}: {}", table.gap);
    for (state, pieces) in table.pieces.iter().enumerate() {
        for piece in pieces.iter().filter(|piece| piece.levels().width() > q("0.001")) {
            for level in (1..parts).map(|part| {
                piece.from.level() + piece.levels().width() * Rational::new(part, parts)
            }) {
                let blend = piece.schedule_at(controller.band(), &level).unwrap();
                let gap = (blend.mean
                    - controller.next(state, &level, &CancelToken::new()).unwrap().mean)
                    .to_f64();
                assert!(gap <= 0.005, "{name} from {level}: {gap}");
            }
        }
    }
}

#[test]
fn tables_of_the_examples_verify_and_stay_near_the_best() {
    for name in [
        "running-example",
        "two-cycles",
        "two-islands",
        "stay-or-leave",
        "satellite",
        "buffer-tank",
    ] {
        assert_table_is_sound_and_near_the_best(
            &example(name),
            &controller(&example(name), false, Objective::Lowest),
            11,
            name,
        );
    }
    for name in ["hydac-h1-noise", "hydac-latency"] {
        assert_table_is_sound_and_near_the_best(&example(name), &tight(name), 5, name);
    }
}

#[test]
fn tables_of_random_graphs_verify_and_stay_near_the_best() {
    for seed in seeds(24) {
        let automaton = checked(&random::graph(seed, ModelKind::cycling(seed)));
        let controller = controller(&automaton, false, Objective::Lowest);
        if controller.solution.is_exact() && !controller.solution.winning[0].is_empty() {
            assert_table_is_sound_and_near_the_best(
                &automaton,
                &controller,
                3,
                &format!("seed {seed}"),
            );
        }
    }
}

#[test]
fn tampering_is_found_and_named() {
    let automaton = example("uncertain-loop");
    let table = testing::table(&controller(&automaton, false, Objective::Lowest));
    let honest: serde_json::Value = serde_json::from_str(&table.json(&automaton)).unwrap();
    for (pointer, value, flaw) in [
        (
            "/pieces/s2/0/delays_at_from/0",
            r#""0.1""#,
            "state s2, piece 1: from level 2.435, at step 1, the guard y >= 0.25 is missed by 0.15",
        ),
        (
            "/pieces/s2/0/delays_at_from",
            r#"["0.25", "0.75"]"#,
            "at step 1, the level can fall 0.19 below",
        ),
        ("/pieces/s2/0/delays_at_from", r#"["1", "0"]"#, "not inside one winning interval"),
        ("/pieces/s2/0/delays_at_to", r#"["1"]"#, "needs 2 delays"),
        ("/pieces/s2/0/segment", r#""other""#, "no segment"),
        ("/pieces/s2", "[]", "do not cover"),
        ("/winning/s2/0/0", r#""2""#, "do not cover"),
        ("/winning", "{}", "covers no level"),
        ("/upper", r#""6""#, "beyond the model's"),
    ] {
        let mut tampered = honest.clone();
        *tampered.pointer_mut(pointer).unwrap() = serde_json::from_str(value).unwrap();
        let found = verified(&automaton, &tampered.to_string());
        assert!(
            matches!(&found, Ok(Err(found)) if found.to_string().contains(flaw)),
            "{pointer}: {found:?}"
        );
    }
}

#[test]
fn bang_bang_accumulates_about_3012() {
    let load = ten_cycles(&tight("hydac-h1"), Noise::Nominal);
    let run = Thresholds::HYDAC.simulate(&load, &example("hydac-h1")).unwrap();
    assert!((run.accumulated - 3012.0).abs() < 1.0, "{}", run.accumulated);
}

/// Long paths are polished in windows.
#[test]
fn a_profile_repeated_is_no_worse_than_its_cycles_one_by_one() {
    let mut document = examples::find("hydac-h1").unwrap().document();
    let steps = &mut document.segments[0].steps;
    *steps = steps.iter().cycle().take(150).cloned().collect();
    let long = controller(&checked(&document), true, Objective::Lowest)
        .schedule(0, &q("4.9"), &CancelToken::new())
        .unwrap();
    let scenario =
        Scenario { state: 0, level: q("4.9"), cycles: 5, noise: Noise::Nominal, seed: 0 };
    assert!(
        long.mean.to_f64()
            <= simulate(&tight("hydac-h1"), &scenario, &CancelToken::new()).unwrap().mean() + 1e-5
    );
}

#[test]
fn nearly_equal_rates_do_not_hide_the_optimum() {
    let steps = "(rate: '2', update: '-2'), (rate: '-1 - 1e-9 +- 0.1', update: '1'), (rate: '-1 +- 0.1', update: '1', guard: 'x == 1')";
    let automaton =
        sketch("4", "2", &[("a", "a", steps), ("a", "a", "(rate: '-1', guard: 'x == 1')")]);
    let controller = controller(&automaton, false, Objective::Lowest);
    let (quick, best) = (
        controller.next(0, &q("2"), &CancelToken::new()).unwrap(),
        controller.schedule(0, &q("2"), &CancelToken::new()).unwrap(),
    );
    assert!(best.optimal && (quick.mean - best.mean).to_f64() < 1e-5);
    assert_table_is_sound_and_near_the_best(&automaton, &controller, 3, "nearly equal rates");
}

fn parsed(text: &str) -> Automaton {
    checked(Source::from_text(&text.replace('\'', "\"")).whole().unwrap())
}

#[test]
fn the_gap_counts_the_ends_of_pieces() {
    let automaton = checked(
        Source::from_text(include_str!("../../tests/fixtures/faults/table-gap.ron"))
            .whole()
            .unwrap(),
    );
    let controller = controller(&automaton, false, Objective::Lowest);
    let table = testing::table(&controller);
    for level in table.pieces[0].iter().flat_map(|piece| piece.levels().spaced(1)) {
        let serving = table.pieces[0].iter().find(|piece| piece.holds(&level)).unwrap();
        let best = controller.next(0, &level, &CancelToken::new()).unwrap();
        let miss = (serving.schedule_at(&automaton, &level).unwrap().mean - best.mean).to_f64();
        assert!(miss <= table.gap + 1e-12 && table.gap <= table.tolerance, "from {level}: {miss}");
    }
}

/// A day of `slots` slots in which the pump may run once each, with levels in units of `unit`.
fn day(slots: usize, unit: &str) -> Automaton {
    let slot = |index: usize| {
        let rate = format!("-{} * u +- u / 20", [1, 3, 0, 2, 4][index % 5]);
        format!(
            "(rate: '{rate}'), (rate: '5 * u {rate}', action: 'pump'), (rate: '{rate}', guard: 'x == 1', reset: [x]),"
        )
    };
    parsed(&format!(
        "(version: 1, clocks: [x], params: {{'u': '{unit}'}}, bounds: (lower: 0, upper: '30 * u'),
          initial: (state: s), states: [(name: s)], segments: [(from: s, to: s, steps: [{}])])",
        (0..slots).map(slot).collect::<String>()
    ))
}

#[test]
fn the_unit_of_level_makes_no_difference_to_a_table() {
    for slots in [3, 24] {
        let [cubic_metres, litres] = ["1", "1000"]
            .map(|unit| testing::table(&controller(&day(slots, unit), false, Objective::Lowest)));
        assert!((litres.tolerance / cubic_metres.tolerance - 1000.0).abs() < 1e-6);
        assert!(
            litres.gap <= litres.tolerance && cubic_metres.gap <= cubic_metres.tolerance,
            "{slots}: {}",
            litres.gap
        );
        assert!(litres.pieces[0].len().abs_diff(cubic_metres.pieces[0].len()) <= 2);
    }
}

#[test]
fn when_time_runs_out_the_table_is_safe_and_its_gap_true() {
    for automaton in [example("hydac-h1-noise"), example("hydac-latency"), day(24, "1")] {
        let controller = controller(&automaton, false, Objective::Lowest);
        let table =
            controller.table(&CancelToken::with_timeout(std::time::Duration::ZERO)).unwrap();
        assert_eq!(table.is_refined, table.gap <= table.tolerance);
        assert!(matches!(verified(&automaton, &table.json(&automaton)), Ok(Ok(_))));
        for piece in table.pieces[0].iter().take(3) {
            let best = controller.schedule(0, piece.from.level(), &CancelToken::new()).unwrap();
            assert!((&piece.from.mean - best.mean).to_f64() <= table.gap + 1e-9);
        }
    }
}

#[test]
fn a_simulation_totals_cost_starts_and_spill() {
    let automaton = parsed(
        "(version: 1, clocks: [x], bounds: (lower: 0, upper: 4, spill: true), initial: (state: s),
          states: [(name: s)], segments: [(from: s, to: s, steps: [
            (rate: '3', guard: 'x == 2', reset: [x]), (rate: '-2'),
            (rate: '-1', action: 'generator', cost: '5', fee: '1'), (rate: '-2', guard: 'x == 3')])])",
    );
    let scenario = Scenario { state: 0, level: q("0"), cycles: 10, noise: Noise::Nominal, seed: 0 };
    let run =
        simulate(&controller(&automaton, false, Objective::Cost), &scenario, &CancelToken::new())
            .unwrap();
    // The sun gives 6, of which 4 fit. The night takes 6, so the generator runs for 2.
    assert_eq!((run.cost, run.starts, run.spilled, run.max), (110.0, 10, 20.0, 4.0));
}

#[test]
fn readings_are_off_by_the_sensor_and_no_bound_breaks() {
    let automaton = Automaton { sensor: q("0.06"), ..example("hydac-h1-noise") };
    let controller = controller(&automaton, true, Objective::Lowest);
    for (noise, error) in [(Noise::Low, 0.06), (Noise::High, -0.06)] {
        let run = ten_cycles(&controller, noise);
        assert!(run.plans.iter().all(|plan| (plan.reading - plan.level - error).abs() < 1e-9));
        assert_eq!((run.violations, run.breach), (0, None));
    }
}

#[test]
fn the_best_attempt_lasts_as_long_as_it_can() {
    // At best the level falls by 1 in each segment.
    let automaton = sketch(
        "10",
        "2.5",
        &[("a", "a", "(rate: '-1', action: 'pump'), (rate: '-3', guard: 'x == 1')")],
    );
    let scenario =
        Scenario { state: 0, level: q("2.5"), cycles: 10, noise: Noise::Nominal, seed: 0 };
    let run = attempt::best_attempt(&automaton, &scenario, &Cache::default(), &CancelToken::new())
        .unwrap();
    let breach = run.breach.unwrap();
    assert!(
        breach.is_below && (breach.time - 2.5).abs() < 0.05 && run.plans.len() == 3,
        "{breach:?}"
    );
}

#[test]
fn samples_at_one_end_do_not_measure_a_piece() {
    let controller = controller(&example("hydac-h1"), false, Objective::Lowest);
    let late = CancelToken::with_timeout(std::time::Duration::ZERO);
    let mut fitter = fitter::Fitter::new(&controller.subcontrollers[0], 0.into(), 0.003, &late);
    for level in ["4.9", "4.91", "4.92"].map(q) {
        fitter
            .samples
            .insert(level.clone(), controller.next(0, &level, &CancelToken::new()).unwrap());
    }
    let pieces = fitter.pieces(&controller.band().bounds).unwrap();
    let best = controller.next(0, &q("10"), &CancelToken::new()).unwrap();
    let miss =
        (pieces[0].schedule_at(controller.band(), &q("10")).unwrap().mean - best.mean).to_f64();
    assert!(miss > 0.1 && fitter.unmeasured_gap(&pieces) >= miss, "{miss}");
}
