//! Values from the paper, recomputed with the Parma Polyhedra Library and Z3.

use super::*;
use crate::math::q;
use crate::solve::relation::formula::{Notation, constraints, polygon_of};
use crate::testing::{example, interval, starting_at};

#[test]
fn winning_sets() {
    for (name, sets, verdict) in [
        ("hydac-h1", "[49/10, 251/10]", Verdict::Yes),
        ("hydac-h1-noise", "[49/10, 251/10]", Verdict::Yes),
        ("hydac-h1-idle-noise", "[49/10, 251/10]", Verdict::Yes),
        ("hydac-h2", "[49/10, 251/10]", Verdict::Yes),
        ("hydac-h2-noise", "[49/10, 251/10]", Verdict::Yes),
        ("hydac-h2-idle-noise", "[51/10, 251/10]", Verdict::Yes),
        ("hydac-latency", "[73/10, 81/10]", Verdict::Yes),
        ("hydac-latency-idle-noise", "[51/10, 23/2]", Verdict::Yes),
        ("late-exit", "[0, 2]; [0, 2]", Verdict::Yes),
        ("running-example", "[1, 4]; [2, 4]", Verdict::Yes),
        ("slow-leak", "∅", Verdict::No),
        ("stay-or-leave", "[0, 5]; [0, 5]", Verdict::Yes),
        ("three-rates", "[0, 3]", Verdict::Yes),
        ("two-cycles", "[0, 2]; [1, 6]; [5/3, 6]", Verdict::Yes),
        ("two-islands", "[1/2, 2] ∪ [8, 19/2]", Verdict::No),
        ("uncertain-loop", "[487/200, 727/200]", Verdict::Yes),
    ] {
        assert_eq!(winning(&example(name)), sets, "{name}");
        assert_eq!(solved(&example(name)).verdict, verdict, "{name}");
    }
}

#[test]
fn least_bounds() {
    for (name, upper, lowest_winning) in [
        ("hydac-h1", "467/80", Some("4.9")),
        ("hydac-h1-noise", "3509/490", Some("4.9")),
        ("hydac-h1-idle-noise", "3901/490", Some("4.9")),
        ("hydac-h2", "79/10", Some("4.9")),
        ("hydac-h2-noise", "91/10", Some("4.9")),
        ("hydac-h2-idle-noise", "99/10", Some("5.1")),
        ("hydac-latency", "81/10", None),
        ("hydac-latency-idle-noise", "1263/110", None),
        ("running-example", "4", None),
        ("three-rates", "5/2", None),
        ("uncertain-loop", "22/5", None),
    ] {
        let bound = bounded(&example(name));
        assert_eq!((bound.least(), bound.is_exact()), (Some(&q(upper)), true), "{name}");
        if let Some(lowest) = lowest_winning {
            assert_eq!(bound.solution.unwrap().winning, [interval(lowest, upper).into()], "{name}");
        }
    }
}

#[test]
fn the_running_example_has_the_papers_relation() {
    let (automaton, token) = (example("running-example"), CancelToken::new());
    let (enter, turn) = (relation(&automaton, 0), relation(&automaton, 1));
    let shapes = turn.shapes(&automaton.bounds, &token).unwrap();
    assert_eq!(
        format!("{:?}", polygon_of(&shapes[0]).corners()),
        "[[1, 0], [3, 2], [9/2, 5], [5/2, 3]]"
    );
    let mut rows = constraints(&shapes[0], Notation::Text);
    rows.sort();
    assert_eq!(rows, ["2*w0 <= w1 + 4", "w0 <= w1 + 1", "w1 + 2 <= 2*w0", "w1 <= w0 + 0.5"]);
    assert_eq!(stable(&automaton, &[1], &Cache::default(), &token).unwrap().to_string(), "[2, 4]");
    assert_eq!(
        turn.image(&automaton.bounds, &interval("3", "3"), &token).unwrap().to_string(),
        "[2, 7/2]"
    );
    assert_eq!(
        enter.then(&turn, &token).unwrap().preimage(&q("5"), &interval("2", "4")).to_string(),
        "[1, 4]"
    );
}

#[test]
fn the_uncertain_loop_has_the_papers_preimage() {
    let from = relation(&example("uncertain-loop"), 0).preimage(&q("5"), &interval("2.5", "3.1"));
    assert_eq!(from.to_string(), "[37/15, 689/205]");
}

#[test]
fn three_rates_under_small_bounds() {
    let automaton = example("three-rates");
    assert_eq!(winning(&automaton.with_upper(q("1"))), "∅");
    assert_eq!(winning(&automaton.with_upper(q("2"))), "[2, 2]");
}

#[test]
fn the_latency_model_keeps_the_papers_interval_from_11_5_on() {
    let steers = |upper: &str| {
        let from = relation(&example("hydac-latency-idle-noise").with_upper(q(upper)), 0)
            .preimage(&q(upper), &interval("5.5", "8.5"));
        from.covers(&interval("5.1", "8.9"))
    };
    assert!(steers("11.5") && !steers("11.4"));
}

#[test]
fn endless_gaps_are_decided_level_by_level() {
    for (level, verdict) in [
        ("7/10", Verdict::No),
        ("4/5", Verdict::Yes),
        ("1", Verdict::Yes),
        ("1099511627775/1099511627776", Verdict::Yes),
        ("4398046511099/4398046511104", Verdict::No),
        ("0.9999999999999999999999999999999999999999", Verdict::No),
    ] {
        let solution = solved(&starting_at(&example("endless-gaps"), q(level)));
        // The winning levels are 1 and those whose distance to 1, doubled often enough, lies in [3/4, 1].
        let mut distance = q("1") - q(level);
        while distance.is_positive() && distance <= q("1/2") {
            distance = distance * q("2");
        }
        assert_eq!(verdict == Verdict::Yes, distance.is_zero() || distance >= q("3/4"), "{level}");
        assert_eq!(solution.verdict, verdict, "{level}");
        assert_eq!(solution.winning[0].contains(&q(level)), verdict == Verdict::Yes);
        assert!(!solution.is_exact());
        assert!(
            solution.winning[0].to_string().starts_with("[0, 1/4] ∪ [1/2, 5/8] ∪ [3/4, 13/16]")
        );
    }
}
