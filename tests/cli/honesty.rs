//! Answers that could mislead, each with the words or the value that keeps it from doing so.

use serde_json::json;

use crate::Desk;

#[test]
fn every_input_error_is_in_the_json() {
    let desk = Desk::new();
    desk.write("junk.json", "[1,");
    for (arguments, cause) in [
        ("solve hydac-h1.ron --upper 7,5", "--upper 7,5: a comma"),
        ("solve hydac-h1.ron --sensor -1", "--sensor -1: "),
        ("solve hydac-h1.ron --set pmup=2", "did you mean `pump`?"),
        ("solve hydac-h1.ron --set pump", "NAME=VALUE"),
        ("solve hydac-h1.ron --tight --spill", "no narrowest band"),
        ("solve hydac-h1.ron --uper 7", "--uper"),
        ("solve missing.ron", "cannot read missing.ron"),
        ("schedule hydac-h1.ron", "--level"),
        ("schedule three-rates.ron --pin 9=1", "steps 1 to 3"),
        ("simulate hydac-h1.ron --level 8 --cycles 0", "from 1 to the limit"),
        ("relation running-example.ron --segment lop", "did you mean `loop`?"),
        ("relation running-example.ron --segment loop --into 1", "--into 1: "),
        ("strategy three-rates.ron --out table.txt", ".json, .csv or .c"),
        ("strategy three-rates.ron --tolerance -1", "positive"),
        ("verify hydac-h1.ron junk.json", "junk.json: "),
        ("sweep hydac-h1.ron --param pump=1:2", "NAME=FROM:TO:COUNT"),
        ("room hydac-h1.ron --param pmup", "did you mean `pump`?"),
        ("plant missing.csv --pump 1 --lower 0 --upper 9", "missing.csv"),
    ] {
        let errors = desk.json(arguments, 2)["errors"].take();
        let message = errors[0]["message"].as_str().unwrap_or_default();
        assert!(message.contains(cause), "{arguments}: {errors}");
    }
}

#[test]
fn every_repair_gives_yes_as_shown_and_as_json() {
    let desk = Desk::new();
    for (question, count) in [
        ("tight-repair.ron --tight", 1),
        ("running-example.ron --level 4.5", 2),
        ("hydac-h1-noise.ron --upper 7", 1),
        ("hydac-h1-noise.ron --upper 7.2 --level 30 --tight", 2),
        ("uncertain-loop.ron --level 0", 1),
        ("two-islands.ron --level 5", 2),
    ] {
        let text = desk.run(&format!("solve {question}")).out;
        let shown = text.lines().filter_map(|line| line.strip_prefix("Repair: "));
        let repairs = desk.json(&format!("solve {question}"), 1)["repairs"].take();
        assert_eq!(repairs.as_object().unwrap().len(), count, "{text}");
        for ((flag, exact), line) in repairs.as_object().unwrap().iter().zip(shown) {
            let short = line.trim_end_matches(['.', 'l', ' ']).rsplit(' ').next().unwrap();
            let old = format!("--{flag}");
            let mut words: Vec<&str> = question.split(' ').collect();
            if let Some(at) = words.iter().position(|word| *word == old) {
                words.drain(at..at + 2);
            }
            for value in [exact.as_str().unwrap(), short] {
                desk.json(&format!("solve {} {old} {value}", words.join(" ")), 0);
            }
        }
    }
}

#[test]
fn the_room_claims_only_values_that_solve_agrees_with() {
    let desk = Desk::new();
    let room = desk.json("room hydac-h1-noise.ron", 0)["room"].take();
    for (name, side) in [("pump", "below"), ("eps", "above")] {
        let edge = &room[name][side];
        assert_eq!(edge["next_verdict"], json!("no"), "{room}");
        let [last, next] = [("last", 0), ("next", 1)].map(|(key, status)| {
            let value = edge[key].as_str().unwrap();
            desk.json(&format!("solve hydac-h1-noise.ron --set {name}={value}"), status);
            value.parse::<seta::Rational>().unwrap().to_f64()
        });
        assert!((last - next).abs() <= 0.0101 * last.min(next), "{room}");
    }
    assert_eq!(room["eps"]["below"], json!({ "last": "0" }));
    let mend = desk.json("room hydac-h1.ron --set pump=0.5", 1)["room"]["pump"]["above"].take();
    desk.json(&format!("solve hydac-h1.ron --set pump={}", mend["next"].as_str().unwrap()), 0);
}

#[test]
fn a_band_beyond_the_models_own_is_pointed_out() {
    Desk::new().says("solve hydac-h1.ron --upper 5 --tight", "above the model's own upper bound");
}

#[test]
fn every_answer_that_rests_on_time_standing_still_says_so() {
    let desk = Desk::new();
    for question in [
        "solve FILE",
        "bound FILE",
        "room FILE",
        "schedule FILE",
        "simulate FILE",
        "plot FILE winning --out winning.svg",
        "strategy FILE --out table.json",
        "verify FILE table.json",
    ] {
        let question = question.replace("FILE", "time-stands-still.ron");
        assert_eq!(desk.json(&question, 0)["time_stands_still"], true, "{question}");
        desk.says(&question, "time can stand still");
    }
    assert!(desk.run("strategy time-stands-still.ron").err.contains("time can stand still"));
    // Time may stand still here too, but need not.
    desk.write("pumped.ron", desk.read("time-stands-still.ron").replace("\"-1\"", "\"1\""));
    assert_eq!(desk.json("solve pumped.ron", 0).get("time_stands_still"), None);
}

/// The numbers in the first line of `text` that holds `lead`, after it and before any bracket.
fn numbers_after(text: &str, lead: &str) -> Vec<String> {
    let rest = text.lines().find_map(|line| line.split_once(lead)).unwrap().1;
    let words = rest.split('(').next().unwrap().split([' ', '[', ']', ',']);
    words.filter(|word| word.parse::<f64>().is_ok()).map(str::to_owned).collect()
}

#[test]
fn every_shown_number_works_when_typed_back() {
    let desk = Desk::new();
    let text = desk.run("bound hydac-h1-noise.ron").out;
    assert_eq!(numbers_after(&text, "bound:"), ["7.1613"]);
    desk.json("solve hydac-h1-noise.ron --upper 7.1613", 0);
    for level in numbers_after(&text, "  start ") {
        desk.json(&format!("solve hydac-h1-noise.ron --upper 3509/490 --level {level}"), 0);
    }
    let times =
        numbers_after(&desk.run("schedule three-rates.ron --pin 1=1/3 --windows").out, "[0.6");
    assert_eq!(times, ["667", "0.8333"]);
    desk.json("schedule three-rates.ron --pin 1=1/3 --pin 2=0.6667", 0);
}

#[test]
fn sensor_and_spill_are_overrides() {
    let desk = Desk::new();
    let sensed = desk.json("solve hydac-h1.ron --sensor 0.06", 0);
    assert_eq!(sensed["readings"]["start"], json!([["124/25", "626/25"]]));
    assert_eq!(sensed["winning"]["start"], json!([["251/50", "1249/50"]]));
    desk.write(
        "solar.ron",
        "(version: 1, clocks: [x], bounds: (lower: 0, upper: 20), initial: (state: s), states: [(name: s)], segments: [(name: day, from: s, to: s, steps: [(rate: 2, guard: \"x == 12\"), (rate: -1, guard: \"x == 24\")])])",
    );
    assert_eq!(desk.json("bound solar.ron", 1)["verdict"], "no");
    assert_eq!(desk.json("bound solar.ron --spill", 0)["upper"], "12");
    let touches = desk.json("bound solar.ron --spill --why", 0)["touches"].take();
    assert_eq!([&touches[0]["wall"], &touches[1]["wall"]], ["ceiling", "floor"]);
}

#[test]
fn what_sets_the_bound_is_told_by_its_times() {
    // From 10 to 12 s the machine takes more than the pump gives.
    Desk::new().says("bound hydac-h1.ron --why", "the lower bound between 8 s and 12 s");
}

#[test]
fn the_library_refuses_the_same_export_as_the_command_line() {
    let desk = Desk::new();
    desk.refuses("strategy many-actions.ron --out table.c", "limit of 64");
    assert!(!desk.path("table.c").exists());
    let model = seta::Model::parse(desk.read("many-actions.ron")).unwrap();
    let strategy = seta::Solver::new().strategy(&model, &seta::Token::new()).unwrap();
    assert!(matches!(strategy.write(seta::StrategyFormat::C), Err(seta::Error::BadInput(_))));
}
