//! Models in which the environment picks segments.

use serde_json::{Value, json};

use crate::Desk;

#[test]
fn the_reference_games_have_their_sets_bounds_and_controllers() {
    let (desk, folder) =
        (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/games"));
    let read = |name: &str| std::fs::read_to_string(format!("{folder}/{name}")).unwrap();
    let expected: Value = serde_json::from_str(&read("expected.json")).unwrap();
    for (name, expected) in expected.as_object().unwrap() {
        desk.write("game.ron", read(name));
        let solved = desk.json("solve game.ron", 0);
        assert_eq!(
            (&solved["winning"], &solved["exact"]),
            (&expected["winning"], &json!(true)),
            "{name}"
        );
        if let Some(least) = expected.get("least_upper") {
            assert_eq!(&desk.json("bound game.ron", 0)["upper"], least, "{name}");
        }
        desk.json("strategy game.ron --out game.json", 0);
        assert_eq!(
            desk.json("verify game.ron game.json", 0)["winning"],
            expected["winning"],
            "{name}"
        );
    }
}

#[test]
fn a_table_without_an_answer_to_one_segment_is_refuted() {
    let desk = Desk::new();
    let mut table: Value = serde_json::from_str(&desk.run("strategy two-jobs.ron").out).unwrap();
    table["pieces"]["s"].as_array_mut().unwrap().retain(|piece| piece["segment"] == "early");
    desk.write("half.json", table.to_string());
    let answer = desk.run("verify two-jobs.ron half.json");
    assert!(
        answer.status == 1
            && (answer.out + &answer.err).contains("when the environment picks `late`")
    );
    desk.write("free.ron", desk.read("two-jobs.ron").replace(", environment: true", ""));
    desk.json("verify free.ron half.json", 0);
    assert_eq!(desk.json("bound free.ron", 0)["upper"], "1");
}

#[test]
fn a_schedule_answers_the_segment_that_is_named() {
    let desk = Desk::new();
    assert_eq!(desk.json("schedule two-jobs.ron --level 2", 0)["segment"], "early");
    assert_eq!(
        desk.json("schedule two-jobs.ron --level 2 --segment late --windows", 0)["segment"],
        "late"
    );
    desk.json("plot two-jobs.ron strategy --segment late --out late.svg", 0);
    assert!(desk.read("late.svg").contains("if the environment picks late"));
    desk.refuses("schedule two-jobs.ron --level 2 --segment lat", "did you mean `late`?");
    desk.refuses("schedule hydac-h1.ron --level 8 --segment cycle", "the controller picks");
    desk.refuses("schedule failing-pump.ron --segment '03:00: fails'", "must start at that state");
    let (model, solver) = (seta::Model::example("two-jobs").unwrap(), seta::Solver::new());
    let schedule = solver.schedule_given(&model, "late", &2.into(), &seta::Token::new()).unwrap();
    assert_eq!(schedule.segment, "late");
}

#[test]
fn check_says_what_holds_and_where_the_environment_cannot_pick() {
    let desk = Desk::new();
    desk.says("check two-jobs.ron", "A yes holds whichever segments the environment picks");
    let with = |state: &str| {
        desk.read("two-jobs.ron")
            .replace("environment: true)", &format!("environment: true),\n{state}"))
    };
    desk.write("bare.ron", with(r#"(name: "t", environment: true)"#));
    desk.write("unread.ron", with(r#"(name: "t", environment: true, unread: "0")"#));
    for (file, cause) in
        [("bare.ron", "none leaves it"), ("unread.ron", "the level is not read there")]
    {
        desk.refuses(&format!("solve {file}"), &format!("{file}:10:"));
        desk.refuses(&format!("solve {file}"), cause);
    }
}
