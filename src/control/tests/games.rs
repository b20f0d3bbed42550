//! Controllers where the environment picks segments.

use super::*;
use crate::model::Origin;
use crate::testing::with_instruments;

#[test]
fn tables_answer_every_choice_and_no_run_breaks_a_bound() {
    let (token, mut answered) = (CancelToken::new(), 0);
    for seed in seeds(200) {
        let objective =
            [Objective::Lowest, Objective::Cost, Objective::Highest][seed as usize / 4 % 3];
        // The best mean on parallel paths takes long to find.
        let parallel = objective == Objective::Cost;
        let document =
            random::graph(seed, ModelKind { nested: true, parallel, ..ModelKind::cycling(seed) });
        let automaton =
            if seed % 2 == 0 { checked(&document) } else { with_instruments(document, seed / 2) };
        let automaton = random::handed_over(automaton, seed);
        let solution = crate::solve::solve(&automaton, &Cache::default(), &token);
        let is_few = solution.readings.iter().all(|set| set.intervals().len() < 4);
        if !automaton.environment_picks() || !is_few || solution.winning[0].is_empty() {
            continue;
        }

        let controller = controller(&automaton, false, objective).within_tolerance(Some(0.2));
        let table = controller.table(&token).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        let proof =
            table.verify(&automaton, &token).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        assert_eq!(proof.readings[0], solution.readings[0], "seed {seed}");
        for noise in [Noise::Low, Noise::High, Noise::Random] {
            let level = solution.winning[0].hull().unwrap().lo;
            let run = simulate(
                &controller,
                &Scenario { state: 0, level, cycles: 8, noise, seed },
                &token,
            )
            .unwrap();
            assert_eq!(run.violations, 0, "seed {seed}");
            answered += run
                .plans
                .iter()
                .filter(|plan| plan.origin() != automaton.nominal_origin(plan.state))
                .count();
        }
    }
    assert!(answered > 50, "{answered}");
}

#[test]
fn a_schedule_is_the_best_for_the_segment_that_was_picked() {
    let controller = controller(&example("two-jobs"), false, Objective::Lowest);
    for (given, segment) in [(None, 0), (Some(0), 0), (Some(1), 1)] {
        let best =
            controller.schedule(Origin { state: 0, given }, &q("2"), &CancelToken::new()).unwrap();
        assert_eq!((best.route.segment(), best.optimal), (segment, true));
    }
}

#[test]
fn noise_picks_the_first_the_lowest_the_highest_or_any_segment() {
    let steps = |update: &str| format!("(guard: 'x == 1', update: '{update}')");
    let (level, down, up) = (steps("0"), steps("-1"), steps("1"));
    let back = "(rate: '2'), (rate: '-2', guard: 'x == 1')";
    let mut automaton = sketch(
        "9",
        "4",
        &[("a", "b", &level), ("a", "b", &up), ("a", "b", &down), ("b", "a", back)],
    );
    automaton.states[0].environment = true;
    let controller = controller(&automaton, false, Objective::Lowest);
    let picked = |noise| {
        let scenario = Scenario { state: 0, level: q("4"), cycles: 40, noise, seed: 1 };
        let run = simulate(&controller, &scenario, &CancelToken::new()).unwrap();
        Vec::from_iter(
            run.plans
                .iter()
                .filter_map(|plan| plan.given)
                .collect::<std::collections::BTreeSet<_>>(),
        )
    };
    let picks = [Noise::Nominal, Noise::Low, Noise::High, Noise::Random].map(picked);
    assert_eq!(picks, [vec![0], vec![2], vec![1], vec![0, 1, 2]]);
}

#[test]
fn the_long_run_is_that_of_the_nominal_segments() {
    let pump = |draw: &str, hours: u8| {
        format!(
            "(rate: '{draw}'), (rate: '4 + {draw}', cost: '8', reset: [x]), (rate: '{draw}', guard: 'y == {hours}/2')"
        )
    };
    let (light, heavy) = (pump("-1", 2), pump("-3", 1));
    for (segments, cost) in [([&light, &heavy], 2.0), ([&heavy, &light], 6.0)] {
        let mut automaton = sketch("9", "4", &segments.map(|steps| ("a", "a", steps.as_str())));
        automaton.states[0].environment = true;
        let long_run = testing::long_run(&controller(&automaton, false, Objective::Cost), "4");
        assert!((long_run.value - cost).abs() < 1e-6 && long_run.optimal, "{long_run:?}");
        assert!(long_run.period.is_some());
    }
}

#[test]
fn the_best_attempt_meets_the_segments_that_beat_it() {
    let automaton = example("two-jobs").with_upper(q("1.5"));
    for (level, picks) in [("0.25", vec![0]), ("1.25", vec![1, 0])] {
        let scenario =
            Scenario { state: 0, level: q(level), cycles: 9, noise: Noise::Nominal, seed: 1 };
        let run =
            attempt::best_attempt(&automaton, &scenario, &Cache::default(), &CancelToken::new())
                .unwrap();
        assert_eq!(Vec::from_iter(run.plans.iter().filter_map(|plan| plan.given)), picks);
        assert!(run.breach.is_some());
    }
}
