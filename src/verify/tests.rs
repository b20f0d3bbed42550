//! Small tables that the checker must accept or refuse, and the files of earlier releases.

use serde_json::{Value, json};

use super::*;
use crate::math::CancelToken;
use crate::model::{Automaton, Source, check};

/// A model with the clock `x` and the initial state `s`. `rest` has its bounds, states and segments.
fn model(rest: &str) -> Automaton {
    let text = format!(r#"(version: 1, clocks: ["x"], initial: (state: "s"), {rest})"#);
    check(&Source::from_text(&text).document.unwrap()).automaton.unwrap()
}

/// A tank of 10 that is filled at 2 and then drained at 1, in 3 units of time.
fn tank(more_bounds: &str) -> Automaton {
    model(&format!(
        r#"bounds: (lower: "0", upper: "10", {more_bounds}), states: [(name: "s")],
        segments: [(name: "a", from: "s", to: "s", steps: [(rate: "2"), (rate: "-1", guard: "x == 3")])]"#
    ))
}

/// A table with one piece, on segment `a`. The keys of `more` are added to that piece.
fn table(levels: [&str; 2], delays: [&[&str]; 2], more: Value) -> Value {
    let mut piece = json!({
        "from": levels[0], "to": levels[1], "segment": "a",
        "delays_at_from": delays[0], "delays_at_to": delays[1],
    });
    piece.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
    json!({ "version": 1, "lower": "0", "upper": "10", "winning": { "s": [levels] }, "pieces": { "s": [piece] } })
}

fn verified(automaton: &Automaton, file: &Value) -> Result<Proof, String> {
    match StrategyFile::parse(&file.to_string()).unwrap().verify(automaton, &CancelToken::new()) {
        Ok(Ok(proof)) => Ok(proof),
        Ok(Err(flaw)) => Err(flaw.to_string()),
        Err(_) => unreachable!("nothing stops the token"),
    }
}

fn assert_flawed(automaton: &Automaton, file: &Value, cause: &str) {
    let flaw = verified(automaton, file).expect_err(cause);
    assert!(flaw.contains(cause), "{flaw}");
}

#[test]
fn released_files_still_verify() {
    macro_rules! saved {
        ($($name:literal),*) => {[$([
            include_str!(concat!("../../tests/fixtures/released/", $name, ".ron")),
            include_str!(concat!("../../tests/fixtures/released/", $name, ".json")),
        ]),*]};
    }
    for [model, strategy] in saved![
        "slots",
        "spaced",
        "graph",
        "game",
        "plant-ring",
        "plant-parallel",
        "plant-chains",
        "plant-station",
        "plant-cushion",
        "plant-folded"
    ] {
        let automaton =
            check(&Source::from_text(model).whole().unwrap().clone()).automaton.unwrap();
        let file: Value = serde_json::from_str(strategy).unwrap();
        let proof = verified(&automaton, &file).unwrap();
        for state in automaton.read_states() {
            assert_eq!(json!(proof.winning[state]), file["winning"][&automaton.states[state].name]);
        }
    }
}

#[test]
fn a_sensor_widens_both_the_start_and_the_next_reading() {
    let sensed = tank(r#"sensor: "0.5""#);
    let holding = table(["2", "5"], [&["1", "2"], &["1", "2"]], Value::Null);
    assert!(verified(&tank(""), &holding).is_ok());
    assert_flawed(&sensed, &holding, "ends in [1, 6]");
    let mut steering = table(["2", "5"], [&["4/3", "5/3"], &["2/3", "7/3"]], Value::Null);
    assert_eq!(verified(&sensed, &steering).unwrap().winning[0].to_string(), "[5/2, 9/2]");
    steering["readings"] = steering["winning"].clone();
    assert_flawed(&sensed, &steering, "do not cover all of [2, 5]");
    let low = table(["1/4", "5"], [&["2", "1"], &["2/3", "7/3"]], Value::Null);
    assert_flawed(&sensed, &low, "can fall 0.25 below");
}

#[test]
fn under_spill_the_table_must_reach_the_capacity() {
    let spilling = tank("spill: true");
    let filling = |top: &str| table(["0", top], [&["3", "0"], &["3", "0"]], Value::Null);
    assert!(verified(&spilling, &filling("10")).is_ok());
    assert_flawed(&tank(""), &filling("10"), "above the upper bound");
    // Both ends land on 8, but the levels between them overshoot it.
    let arched = table(["2", "8"], [&["3", "0"], &["1", "2"]], Value::Null);
    assert_flawed(&spilling, &arched, "not inside one winning interval");
    let mut lower_brim = filling("7");
    lower_brim["upper"] = json!("7");
    assert_flawed(&spilling, &lower_brim, "not inside one winning interval");
}

#[test]
fn a_plan_runs_through_unread_states_to_the_next_reading() {
    let automaton = model(
        r#"bounds: (lower: "0", upper: "10"), states: [(name: "s"), (name: "u", unread: "1")],
        segments: [
            (name: "a", from: "s", to: "u", steps: [(rate: "-2 +- 0.5", guard: "x == 1")]),
            (name: "b", from: "u", to: "s", steps: [(rate: "1")]),
        ]"#,
    );
    let then = || json!({ "then": [{ "segment": "b" }] });
    let good = table(["3", "6"], [&["1", "3"], &["1", "1"]], then());
    assert!(verified(&automaton, &good).is_ok());
    // The noise of the first leg is still there after the second.
    let forgetful = table(["3", "6"], [&["1", "2"], &["1", "1"]], then());
    assert_flawed(&automaton, &forgetful, "ends in [2.5, 5.5]");
    assert_flawed(&automaton, &table(["3", "6"], [&["1"], &["1"]], Value::Null), "ends at `u`");
    let astray = json!({ "then": [{ "segment": "a" }] });
    assert_flawed(&automaton, &table(["3", "6"], [&["1", "1"]; 2], astray), "no segment `a`");
    let mut peeking = good;
    peeking["winning"]["u"] = json!([["0", "1"]]);
    assert_flawed(&automaton, &peeking, "not read at `u`");
}

#[test]
fn says_when_time_can_stand_still() {
    let single = |step: &str| {
        model(&format!(
            r#"bounds: (lower: "0", upper: "10"), states: [(name: "s")], segments: [
                (name: "a", from: "s", to: "s", steps: [({step})]),
                (name: "b", from: "s", to: "s", steps: [(rate: "-1")]),
            ]"#
        ))
    };
    let stops = |step: &str, file: &Value| verified(&single(step), file).unwrap().stops_time;
    assert!(stops(r#"rate: "-1""#, &table(["0", "9"], [&["0"], &["2"]], Value::Null)));
    assert!(!stops(r#"rate: "0""#, &table(["0", "9"], [&["1"], &["2"]], Value::Null)));
    // Instant refills come to an end, after which the tank drains for a while.
    let mut refilling = table(["0", "8"], [&["0"], &["0"]], Value::Null);
    let draining = table(["8", "9"], [&["8"], &["8"]], json!({ "segment": "b" }));
    refilling["winning"]["s"][0][1] = json!("9");
    refilling["pieces"]["s"].as_array_mut().unwrap().push(draining["pieces"]["s"][0].clone());
    assert!(!stops(r#"update: "1""#, &refilling));
}

#[test]
fn a_key_that_stands_twice_is_refused() {
    let text = table(["2", "5"], [&["1", "2"], &["1", "2"]], Value::Null).to_string();
    assert!(StrategyFile::parse(&text).is_ok());
    for (key, again) in [
        (r#""winning":{"#, r#""s":[],"#),
        (r#""pieces":{"#, r#""\u0073":[],"#),
        (r#""pieces":{"s":[{"#, r#""remark":1,"remark":2,"#),
    ] {
        let refusal = StrategyFile::parse(&text.replace(key, &format!("{key}{again}"))).err();
        assert!(refusal.unwrap().to_string().contains("stands twice"), "{key}");
    }
}

#[test]
fn a_released_table_whose_aim_leaves_out_the_margin_is_refused() {
    let model = include_str!("../../tests/fixtures/released/unsafe-margin.ron");
    let automaton = check(Source::from_text(model).whole().unwrap()).automaton.unwrap();
    let text = include_str!("../../tests/fixtures/released/unsafe-margin.json");
    assert_flawed(&automaton, &serde_json::from_str(text).unwrap(), "must be exported again");
}

#[test]
fn an_aim_needs_a_state_with_memory() {
    let aimed = table(["2", "5"], [&["1", "2"], &["1", "2"]], json!({ "aim": ["2", "5"] }));
    assert_flawed(&tank(""), &aimed, "no memory at `s`");
    // The initial state takes its reading as it is.
    assert_flawed(&tank(r#"sensor: "0.1", memory: true"#), &aimed, "no memory at `s`");
}

/// An id is written into controllers and reports, so it must stay the same in every release.
#[test]
fn the_id_is_that_of_the_pieces_however_they_are_written() {
    let id = |file: &Value| StrategyFile::parse(&format!("{file:#}")).unwrap().id().to_string();
    let plain = table(["2", "5"], [&["1", "2"], &["1", "2"]], Value::Null);
    let respelled = table(["2.0", "10/2"], [&["1", "2"], &["1", "2"]], json!({ "then": [] }));
    let other = table(["2", "5"], [&["1", "2"], &["2", "1"]], Value::Null);
    assert_eq!([id(&plain), id(&respelled)], ["f81b905ec185"; 2]);
    assert_ne!(id(&other), id(&plain));
}
