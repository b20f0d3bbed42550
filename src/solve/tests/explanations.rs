use super::*;
use crate::explain::class::{Class, survey};
use crate::explain::{Explanation, explain};
use crate::math::q;
use crate::model::Place;
use crate::testing::{example, sketch};

fn explained(automaton: &Automaton) -> Explanation {
    explain(automaton, &solved(automaton), &Cache::default(), &CancelToken::new()).unwrap()
}

#[test]
fn a_yes_has_a_path_and_a_loop() {
    for (name, text) in [
        ("running-example", "enter, then loop for ever, starting each turn in [2, 4]"),
        (
            "late-exit",
            "charge × 1000000000, then leave, then rest for ever, starting each turn in [0, 2]",
        ),
        ("two-cycles", "p01, then p12, then p22 for ever, starting each turn in [5/3, 6]"),
    ] {
        assert_eq!(explained(&example(name)).witness.unwrap().text(&example(name)), text);
    }
}

#[test]
fn a_no_has_its_reason() {
    for (automaton, text) in [
        (example("slow-leak"), "every turn of leak loses at least 0.000000001"),
        (
            example("hydac-h1-idle-noise").with_upper(q("7.16")),
            "noise spreads the level by 3 l where the band is 2.26 l wide",
        ),
        (example("two-islands"), "From 5, step 1 of low must overflow by at least 3."),
        (
            example("two-islands"),
            "From 5, step 1 of high must fall below the lower bound by at least 3.",
        ),
        (
            sketch("5", "1", &[("a", "a", "(), (guard: 'x >= 2'), ()")]),
            "No timing fits p0: it cannot get past step 2.",
        ),
        (sketch("5", "1", &[("a", "b", "()")]), "b is a dead end"),
        (
            sketch("5", "0", &[("a", "a", "(rate: '9'), (update: '-8')")]),
            "p0 gets past step 2 only if the level may overflow by at least 3, there or before",
        ),
        (
            Automaton {
                margin: q("0.5"),
                ..sketch("5", "0.1", &[("a", "b", "()"), ("b", "b", "(rate: '9'), (rate: '-9')")])
            },
            "level of b with a margin of 0.5",
        ),
        (sketch("5", "6", &[("a", "a", "()")]), "outside the bounds"),
    ] {
        let reasons = explained(&automaton).reasons;
        assert!(reasons.iter().any(|reason| reason.text.contains(text)), "{reasons:?}");
    }
}

#[test]
fn classes() {
    for (name, class) in [
        ("running-example", Class::DepthOne { certain: true }),
        ("hydac-h1-noise", Class::DepthOne { certain: false }),
        ("two-cycles", Class::FlatCertain),
        ("hydac-latency", Class::Spreading),
        ("stay-or-leave", Class::PartlyCertain),
    ] {
        let found = survey(&example(name), &CancelToken::new()).unwrap();
        assert_eq!((found.class, found.warnings), (class, Vec::new()), "{name}");
    }
}

#[test]
fn warnings() {
    let automaton = sketch(
        "5",
        "1",
        &[
            ("a", "a", "()"),
            ("a", "a", "(guard: 'x >= 1')"),
            ("a", "b", "(guard: 'x >= 2')"),
            ("c", "a", "()"),
        ],
    );
    let found = survey(&automaton, &CancelToken::new()).unwrap();
    assert_eq!(found.class, Class::NestedCertain);
    let expected = [
        "`b` is a dead end",
        "`c` cannot be reached",
        "`p0` lies on a loop that can take no time",
        "no timing completes `p2`",
    ];
    assert_eq!(found.warnings.len(), expected.len());
    assert!(
        found
            .warnings
            .iter()
            .zip(expected)
            .all(|(warning, start)| warning.message.starts_with(start)),
        "{found:?}"
    );
    assert_eq!(found.warnings[0].place, Place::State(1));
}

#[test]
fn a_loop_that_wins_is_not_blamed() {
    for [first, second] in [["b", "c"], ["c", "b"]] {
        let low_only = "(update: '4'), (update: '-4')";
        let high_only = "(update: '-4'), (update: '4')";
        let automaton = sketch(
            "5",
            "",
            &[
                ("a", first, high_only),
                (first, second, high_only),
                (second, second, low_only),
                (second, first, low_only),
            ],
        );
        let reasons = explained(&automaton).reasons;
        assert!(
            !reasons.is_empty() && reasons.iter().all(|reason| !reason.text.contains("p2")),
            "{reasons:?}"
        );
    }
}

#[test]
fn answers_that_rest_on_time_standing_still_are_known() {
    let refill = "(update: '1')";
    for (segments, expected) in [
        (&[("a", "a", "(rate: '-3'), (rate: '-1')")][..], Some((true, "∅"))),
        (&[("a", "a", "(rate: '-3'), (rate: '1')")], None),
        (&[("a", "a", "(rate: '-1', guard: 'x == 1')")], None),
        (&[("a", "a", refill), ("a", "a", "(update: '-3', guard: 'x == 1')")], None),
        (&[("a", "b", "(invariant: 'x <= 0')"), ("b", "a", "()")], None),
        (
            &[
                ("a", "a", "(invariant: 'x <= 0')"),
                ("a", "a", "(update: '-2', guard: 'x == 1'), (update: '2')"),
            ],
            Some((false, "[2, 5]")),
        ),
    ] {
        let automaton = sketch("5", "3", segments);
        let found =
            standstill(&automaton, &solved(&automaton), &Cache::default(), &CancelToken::new());
        let found = found.unwrap().map(|found| (found.verdict, found.passing[0].to_string()));
        assert_eq!(found, expected.map(|(verdict, set)| (verdict, set.to_owned())), "{segments:?}");
    }
}

#[test]
fn the_least_bound_is_set_between_a_ceiling_and_a_floor() {
    let slots = |rates: &[i32]| -> String {
        rates.iter().map(|rate| format!("(rate: '{rate}', guard: 'x == 1', reset: [x]),")).collect()
    };
    let fixed = sketch("9", "", &[("a", "a", &slots(&[1, 2, -1, 0, -4, 2]))]);
    let spilling =
        Automaton { spill: true, ..sketch("9", "", &[("a", "a", &slots(&[-1, 5, -3, 4]))]) };
    for (automaton, expected) in [
        (fixed, vec![(1, BoundSide::Upper), (4, BoundSide::Lower)]),
        (spilling, vec![(1, BoundSide::Upper), (2, BoundSide::Lower)]),
    ] {
        let found = bindings(
            &automaton,
            &automaton.simultaneous_segments(),
            bounded(&automaton).least().unwrap(),
            &CancelToken::new(),
        )
        .unwrap();
        let found: Vec<(usize, BoundSide)> =
            found.iter().map(|binding| (binding.steps[0].step, binding.bound_side)).collect();
        assert_eq!(found, expected);
    }
}

#[test]
fn the_oil_pumps_bound_is_set_by_its_heaviest_slot() {
    let pump = example("hydac-h1");
    let found =
        bindings(&pump, &pump.simultaneous_segments(), &q("5.8375"), &CancelToken::new()).unwrap();
    let floors = found.iter().filter(|binding| binding.bound_side == BoundSide::Lower);
    let slots: Vec<usize> = floors.map(|binding| binding.steps[0].step / 3 + 1).collect();
    assert!(slots.contains(&6) && found.len() < 8, "{found:?}");
}

#[test]
fn a_shown_bound_is_enough() {
    let pump = example("hydac-h1-noise");
    assert_eq!(bounded(&pump).least(), Some(&q("3509/490")));
    assert_eq!(solved(&pump.with_upper(q("7.1613"))).verdict, Verdict::Yes);
}
