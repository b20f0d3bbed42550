//! States at which the environment picks the segment.

use super::*;
use crate::explain::explain;
use crate::math::{Interval, Rational, q};
use crate::model::document::Bounds;
use crate::model::random::{self, ModelKind};
use crate::testing::{checked, example, naive, seeds, sketch, starting_at, with_instruments};

/// The environment picks at `a`.
fn game(upper: &str, level: &str, segments: &[(&str, &str, &str)]) -> Automaton {
    let mut game = sketch(upper, level, segments);
    game.states[0].environment = true;
    game
}

fn reasons(automaton: &Automaton) -> String {
    let found =
        explain(automaton, &solved(automaton), &Cache::default(), &CancelToken::new()).unwrap();
    found.reasons.iter().map(|reason| reason.text.as_str()).collect::<Vec<_>>().join(" ")
}

/// For each state and whole level, whether it wins, by striking out levels until none is left to.
fn value_iteration(automaton: &Automaton, upper: i64) -> Vec<Vec<bool>> {
    let mut wins = vec![vec![true; upper as usize + 1]; automaton.states.len()];
    let leaving = automaton.all_leaving();
    loop {
        let before = wins.clone();
        for (state, levels) in wins.iter_mut().enumerate() {
            for (wins, level) in levels.iter_mut().zip(0..) {
                let mut outcomes = leaving[state].iter().map(|&segment| {
                    let segment = &automaton.segments[segment];
                    let next = level + segment.paths[0].steps[0].rate.lo.to_i64().unwrap();
                    let next = if automaton.spill { next.min(upper) } else { next };
                    (0..=upper).contains(&next) && before[segment.to][next as usize]
                });
                *wins = if automaton.states[state].environment {
                    outcomes.all(|it| it)
                } else {
                    outcomes.any(|it| it)
                };
            }
        }
        if wins == before {
            return wins;
        }
    }
}

#[test]
fn whole_number_games_agree_with_value_iteration() {
    let (mut winning, mut bounds_found) = (0, 0);
    for seed in seeds(300) {
        let (spill, upper) = (seed % 2 == 0, 3 + seed as i64 % 23);
        let bounds =
            Bounds { lower: "0".into(), upper: upper.to_string(), spill, ..Bounds::default() };
        let weights = if spill { -6..=8 } else { -2..=2 };
        let automaton =
            checked(&random::energy_game(seed, 2 + seed as usize % 13, weights, bounds));
        let solution = solved(&automaton);
        assert!(solution.is_exact(), "seed {seed}");
        for (set, levels) in solution.winning.iter().zip(value_iteration(&automaton, upper)) {
            let found: Vec<bool> = (0..=upper).map(|level| set.contains(&level.into())).collect();
            assert_eq!(found, levels, "seed {seed}");
            winning += usize::from(!set.is_empty());
        }
        let least = (0..=40).find(|&upper| value_iteration(&automaton, upper)[0].contains(&true));
        let bound = bounded(&automaton);
        assert!(!spill || bound.verdict != Verdict::Unknown, "seed {seed}");
        assert_eq!(
            bound.least().filter(|it| **it <= 40.into()),
            least.map(Rational::from).as_ref(),
            "seed {seed}"
        );
        bounds_found += usize::from(least.is_some());
    }
    assert!(winning > 500 && bounds_found > 80, "{winning} {bounds_found}");
}

fn timed(seed: u64) -> Automaton {
    let document = random::graph(
        seed,
        ModelKind { nested: !seed.is_multiple_of(5), ..ModelKind::cycling(seed) },
    );
    let automaton =
        if seed % 4 < 2 { checked(&document) } else { with_instruments(document, seed / 2) };
    let margin = if seed % 7 == 6 { q("1/8") } else { Rational::ZERO };
    Automaton { margin, ..random::handed_over(automaton, seed) }
}

#[test]
fn timed_games_agree_with_the_naive_solver() {
    let (mut changed, mut confirmed) = (0, 0);
    for seed in seeds(400) {
        let automaton = timed(seed);
        let (solution, slow) = (solved(&automaton), naive::Game::of(&automaton));
        let before = slow.step(&solution.readings);
        assert!(
            before.iter().zip(&solution.readings).all(|(all, set)| all.includes(set)),
            "seed {seed}"
        );
        assert!(!solution.is_exact() || before == solution.readings, "seed {seed}");
        let hair = q("1/64");
        let mut outside: Vec<(usize, Rational)> = Vec::new();
        for (state, set) in solution.possible_readings.iter().enumerate() {
            let near = set.intervals().iter().flat_map(|it| [&it.lo - &hair, &it.hi + &hair]);
            let levels = near.chain(automaton.bounds.spaced(8));
            outside.extend(levels.filter(|level| !set.contains(level)).map(|level| (state, level)));
        }
        confirmed += slow.confirm_losing(Interval::new(q("-1"), q("11")).unwrap(), outside, seed);
        let free = automaton.without_environment();
        changed += usize::from(solved(&free).readings != solution.readings);
    }
    assert!(changed > 80 && confirmed > 4000, "{changed} {confirmed}");
}

#[test]
fn a_games_least_bound_wins_and_a_hair_less_does_not() {
    let mut exact = 0;
    for seed in seeds(250) {
        let automaton = timed(seed);
        let bound = bounded(&automaton);
        let under = |upper: Rational| solved(&automaton.with_upper(upper)).verdict;
        match &bound.upper {
            None => assert_ne!(under(q("40")), Verdict::Yes, "seed {seed}"),
            Some(upper) => {
                let less = &bound.at_least - q("0.000000001");
                assert_eq!(under(upper.clone()), Verdict::Yes, "seed {seed}");
                assert!(less.is_negative() || under(less) == Verdict::No, "seed {seed}");
            }
        }
        exact += usize::from(bound.least().is_some());
    }
    assert!(exact > 30, "{exact}");
}

#[test]
fn a_slow_drift_among_the_environments_segments_takes_a_jump() {
    let (stay, drop) = ("(guard: 'x == 1')", "(rate: '-1', guard: 'x == 1')");
    for drift in ["0.000000001", "-0.000000001"] {
        let leak = format!("(rate: '{drift}', guard: 'x == 1')");
        let segments = [
            ("a", "a", stay),
            ("a", "b", drop),
            ("a", "c", &leak),
            ("b", "b", stay),
            ("c", "a", stay),
        ];
        assert_eq!(winning(&game("1000", "500", &segments)), "∅; [0, 1000]; ∅");
    }
}

#[test]
fn a_segment_that_cannot_be_completed_wins_for_the_environment() {
    let automaton =
        game("5", "1", &[("a", "a", "(guard: 'x == 1')"), ("a", "a", "(guard: 'x == 2')")]);
    assert_eq!(winning(&automaton), "∅; ∅; ∅");
    let text = reasons(&automaton);
    assert!(text.contains("always picking “p1”. No timing fits p1"), "{text}");
}

#[test]
fn a_no_names_the_environments_choice() {
    let jobs = example("two-jobs");
    let low = reasons(&starting_at(&jobs, q("0.5")));
    assert!(
        low.contains("At s, the environment wins by always picking “early”")
            && !low.contains("late"),
        "{low}"
    );
    assert!(!reasons(&starting_at(&jobs, q("7"))).contains("environment"));
    let narrow = reasons(&jobs.with_upper(q("1.5")));
    assert!(
        narrow.contains("picking “early” or “late”")
            && narrow.contains("“early” can be completed only from [1, 1.5]"),
        "{narrow}"
    );
    assert!(reasons(&jobs.with_upper(q("0.5"))).contains("whichever segments it picks"));
    let failing = reasons(&starting_at(&example("failing-pump").with_upper(q("640")), q("600")));
    assert!(
        failing.contains("always picking “fails”. At its other states it picks the first"),
        "{failing}"
    );
    let (stay, leak) = ("(guard: 'x == 1')", "(rate: '-0.001', guard: 'x == 1')");
    let mut later = sketch("9", "5", &[("a", "b", stay), ("b", "a", stay), ("b", "a", leak)]);
    later.states[1].environment = true;
    let text = reasons(&later);
    assert!(
        text.contains("At b, the environment wins by always picking “p2”")
            && text.contains("every turn of p2, p0 loses at least 0.001"),
        "{text}"
    );
}

#[test]
fn the_controller_chooses_whether_a_picked_segment_takes_time() {
    let stands_still = |rate: &str| {
        let steps = format!("(rate: '{rate}')");
        let automaton = game("5", "1", &[("a", "a", "(guard: 'x == 1')"), ("a", "a", &steps)]);
        standstill(&automaton, &solved(&automaton), &Cache::default(), &CancelToken::new()).unwrap()
    };
    assert_eq!(stands_still("0"), None);
    assert!(stands_still("-1").unwrap().verdict);
}
