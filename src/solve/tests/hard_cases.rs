//! Models on which plain iteration would take billions of turns.

use super::*;
use crate::math::{Stop, q};
use crate::testing::{example, sketch};

const REST: &str = "(guard: 'x == 1')";

#[test]
fn slow_drifts_in_either_direction() {
    let drift = |rate: &str| format!("(rate: '{rate}', guard: 'x == 1')");
    for rate in ["1e-12", "-1e-12", "[0, 1e-12]", "0 +- 1e-30"] {
        assert_eq!(winning(&sketch("2", "1", &[("a", "a", &drift(rate))])), "∅; ∅; ∅", "{rate}");
    }
    let (up, down) = (drift("1"), drift("-1 - 1e-12"));
    assert_eq!(
        winning(&sketch("9", "1", &[("a", "b", &up), ("b", "c", REST), ("c", "a", &down)])),
        "∅; ∅; ∅"
    );
    let leave_low = "(guard: 'x == 1', update: '1.5')";
    for rate in ["-1e-12", "-2e-12 +- 1e-12"] {
        assert_eq!(
            winning(&sketch(
                "2",
                "2",
                &[("a", "a", &drift(rate)), ("a", "b", leave_low), ("b", "b", REST)]
            )),
            "[0, 2]; [0, 2]; ∅"
        );
    }
    // Drifting away from the only exit.
    assert_eq!(
        winning(&sketch(
            "2",
            "2",
            &[("a", "a", &drift("1e-12")), ("a", "b", leave_low), ("b", "b", REST)]
        )),
        "[0, 1/2]; [0, 2]; ∅"
    );
}

#[test]
fn a_factor_near_one() {
    // At best w1 = w0 + (w0 - 1) / 10^9, so levels below 1 creep away from it.
    let steps =
        "(rate: '-1'), (rate: '1', reset: [y]), (rate: '0', guard: 'x == 1', update: '-1e-9')";
    assert_eq!(winning(&sketch("4", "1", &[("a", "a", steps)])), "[0, 4]; ∅; ∅");
    let steps =
        "(rate: '-1', update: '2'), (rate: '-1 - 1e-9', guard: 'x == 1', update: '-1 + 5e-10')";
    assert_eq!(winning(&sketch("4", "1", &[("a", "a", steps)])), "[1/2, 5/2]; ∅; ∅");
    assert_eq!(bounded(&sketch("4", "1", &[("a", "a", steps)])).least(), Some(&q("5/2")));
}

#[test]
fn a_billion_winning_points_are_decided_one_by_one() {
    let only_at_one = "(update: '-1'), (update: '2'), (guard: 'x == 1')";
    for (level, verdict) in
        [("0", Verdict::Yes), ("5e-10", Verdict::No), ("0.25", Verdict::Yes), ("1.5", Verdict::No)]
    {
        let automaton = sketch(
            "2",
            level,
            &[
                ("a", "a", "(rate: '1e-9', guard: 'x == 1')"),
                ("a", "b", only_at_one),
                ("b", "b", REST),
            ],
        );
        assert_eq!(solved(&automaton).verdict, verdict, "{level}");
    }
}

#[test]
fn whether_any_bound_is_enough() {
    assert_eq!(bounded(&example("slow-leak")).verdict, Verdict::No);
    assert_eq!(
        bounded(&sketch("1", "0", &[("a", "a", "(rate: '[0, 1]', guard: 'x == 1')")])).verdict,
        Verdict::No
    );
    assert_eq!(bounded(&example("late-exit")).least(), Some(&q("1")));
    let far = sketch(
        "1",
        "0",
        &[
            ("a", "a", "(rate: '3', guard: 'x == 1')"),
            ("a", "b", "(update: '-1e6', guard: 'x == 1')"),
            ("b", "b", REST),
        ],
    );
    let bound = bounded(&far);
    assert!(
        bound.at_least <= q("1000002")
            && bound.upper.as_ref().unwrap() - &bound.at_least < q("0.000001"),
        "{bound:?}"
    );
    assert_eq!(bound.upper, Some(q("1000002")));
}

#[test]
fn numbers_beyond_128_bits_stay_exact() {
    let automaton = sketch(
        "1e60",
        "0",
        &[("a", "a", "(rate: '1e50 + 1/7', guard: 'x == 1'), (update: '-1e50 - 1/7')")],
    );
    assert_eq!(bounded(&automaton).least().unwrap().to_string(), format!("7{}1/7", "0".repeat(49)));
}

#[test]
fn running_out_of_time_is_never_a_no() {
    let token = CancelToken::with_timeout(std::time::Duration::ZERO);
    let solution = solve(&example("slow-leak"), &Cache::default(), &token);
    assert_eq!((solution.verdict, solution.stopped), (Verdict::Unknown, Some(Stop::TimedOut)));
    assert_eq!(
        least_bound(&example("slow-leak"), &Cache::default(), &token).verdict,
        Verdict::Unknown
    );
}

const ONLY_AT_ONE: &str = "(update: '-1'), (update: '2'), (update: '-2', guard: 'x == 1')";

#[test]
fn thousands_of_turns_that_scale_the_level_are_followed() {
    let grow = "(rate: '-1', update: '4'), (rate: '-1.01', guard: 'x == 1', update: '-3')";
    let leave = "(update: '3.9999'), (update: '-1', guard: 'x == 1')";
    let automaton =
        sketch("4", "1 - 1e-15", &[("a", "a", grow), ("a", "b", leave), ("b", "b", REST)]);
    let mut level = q("1") - q("1/1000000000000000");
    while level > q("0.0001") {
        level = level * q("1.01") - q("0.01");
    }
    assert_eq!(
        solved(&automaton).verdict,
        if level.is_negative() { Verdict::No } else { Verdict::Yes }
    );
}

#[test]
fn two_drifts_in_a_row_still_get_a_narrow_enclosure() {
    let [first, second] =
        ["(update: '4e-3', guard: 'x == 1')", "(update: '8e-3', guard: 'x == 1')"];
    let bound = bounded(&sketch(
        "2",
        "2e-3",
        &[
            ("a", "a", first),
            ("a", "b", REST),
            ("b", "b", second),
            ("b", "c", ONLY_AT_ONE),
            ("c", "c", REST),
        ],
    ));
    assert!(bound.upper == Some(q("2.002")) && bound.at_least > q("2.001999"), "{bound:?}");
}

#[test]
fn a_parallel_segment_beside_the_cycles_leaves_a_model_flat() {
    let mut automaton = sketch(
        "2",
        "0",
        &[
            ("a", "a", "(update: '1e-4', guard: 'x == 1')"),
            ("a", "b", ONLY_AT_ONE),
            ("b", "c", "(update: '1.5'), ()"),
            ("c", "c", REST),
        ],
    );
    let beside = sketch("2", "0", &[("a", "a", "(update: '-1'), ()")]).segments[0].paths[0].clone();
    automaton.segments[2].paths.push(beside);
    let solution = solved(&automaton);
    assert_eq!((solution.verdict, solution.winning[0].contains(&q("0"))), (Verdict::Yes, true));
}
