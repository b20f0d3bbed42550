//! The answer sheet, and its agreement with the command line and the library.

use serde_json::json;

use super::*;
use crate::math::q;
use crate::{Band, CancelToken, Model, Settings, Solver, StrategyFormat};

impl Window {
    fn choose(&mut self, list: &str, entry: &str) {
        self.click(list);
        self.click(entry);
    }

    fn pinned_lines(&self) -> Vec<String> {
        self.texts().into_iter().filter(|text| text.starts_with("Pinned")).collect()
    }
}

#[test]
fn the_three_front_ends_give_the_same_answers() {
    let (token, folder) = (CancelToken::new(), tempfile::tempdir().unwrap());
    for (name, state, level, band) in [
        ("tests/fixtures/tariff", "night", "0", Band::Own),
        ("models/running-example", "s0", "3", Band::Own),
        ("models/running-example", "s0", "3", Band::Narrowest),
    ] {
        let file = format!("{}/{name}.ron", env!("CARGO_MANIFEST_DIR"));
        let command = |words: &[&str]| {
            let tight = (band == Band::Narrowest).then_some("--tight");
            let (question, flags) = words.split_at(1);
            crate::cli::answer(&[question, &[&file], flags, tight.as_slice()].concat())
        };
        let (model, solver) = (
            Model::parse(std::fs::read(&file).unwrap()).unwrap(),
            Solver::new().with(Settings { band, ..Default::default() }),
        );
        let mut window = Window::with(Surroundings::default(), Some(file.clone().into()));
        if band == Band::Narrowest {
            window.choose("Band", "The narrowest band");
        }
        let shown = window.workbench().shared.analysis.findings().unwrap();

        let winning = solver.solve(&model, &token).winning(state).unwrap().clone();
        assert_eq!(command(&["solve"])["winning"][state], json!(winning));
        window.expect(&winning.readable());

        let upper = solver.least_bound(&model, &token).upper;
        assert_eq!(command(&["bound"])["upper"], json!(upper));
        assert_eq!(shown.bound.unwrap().upper, upper);

        let schedule = solver.schedule(&model, state, &q(level), &token).unwrap();
        assert_eq!(command(&["schedule", "--level", level])["delays"], json!(schedule.delays));
        assert_eq!(shown.plan.unwrap().schedule.delays(), schedule.delays);
        window.expect(&format!("Mean level {}", schedule.mean.readable()));

        let out = folder.path().join("table.json");
        let written = command(&["strategy", "--out", out.to_str().unwrap()]);
        let table = solver.strategy(&model, &token).unwrap().write(StrategyFormat::Json).unwrap();
        assert_eq!(std::fs::read_to_string(out).unwrap(), table);
        window.press(Modifiers::COMMAND, Key::E);
        window.expect(&format!("safe for ever from {}", winning.readable()));
        window.expect(&format!("has {} linear piece", written["pieces"]));
    }
}

#[test]
fn the_sheet_speaks_of_this_model() {
    let window = Window::example("hydac-h2");
    for text in [
        "Safe from every level",
        "The level can be kept between 4.9 and 25.1 l for ever.",
        "7.9 l",
        "Next schedule, from 4.9 l",
        "pump on 2 to ",
        "Safe down to 1.42, but not safe at 1.41.",
    ] {
        window.expect(text);
    }
    assert!(!window.shows("Class: "), "the theory belongs behind its fold");
}

#[test]
fn a_repair_on_the_sheet_makes_the_model_safe() {
    let mut window = Window::example("hydac-h2-noise");
    window.fill("upper bound", "7\n");
    window.expect("Not safe from any level");
    window.click("Raise the upper bound to");
    assert_eq!(window.workbench().shared.analysis.solved().unwrap().1.verdict, crate::Verdict::Yes);
}

#[test]
fn pinned_results_stay_beside_the_new_ones() {
    let mut window = Window::example("hydac-h2-noise");
    window.click("Pin");
    assert_eq!(window.pinned_lines(), ["Pinned. Change something to see both."]);
    window.fill("parameter eps", "0\n");
    window.expect("7.9 l");
    let lines = window.pinned_lines();
    for line in ["Pinned with eps = 0.1.", "Pinned: 9.1 l", "Pinned: the same"] {
        assert!(lines.iter().any(|shown| shown == line), "no `{line}` in {lines:?}");
    }
    assert!(lines.iter().any(|line| line.starts_with("Pinned: Mean level")), "{lines:?}");
    window.click("Unpin");
    assert_eq!(window.pinned_lines(), [""; 0]);
}

#[test]
fn the_steps_that_set_the_bound_are_named_and_lit() {
    let window = Window::example("hydac-h2");
    window.expect("the upper bound between ");
    window.expect("the lower bound between ");
    let lit = &window.workbench().shared.spotlight.steps;
    assert!(lit.iter().any(|(_, note)| note == "touches the lower bound"), "{lit:?}");
}

#[test]
fn the_sheet_and_the_export_say_when_time_stands_still() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/faults/time-stands-still.ron");
    let mut window = Window::with(Surroundings::default(), Some(file.into()));
    let count = |window: &Window| {
        window.texts().iter().filter(|text| text.contains("only because time can stand")).count()
    };
    window.expect("Safe only if time stands still");
    let on_the_sheet = count(&window);
    window.press(Modifiers::COMMAND, Key::E);
    assert!(0 < on_the_sheet && on_the_sheet < count(&window));
}

#[test]
fn the_sheet_and_the_export_give_the_long_run_cost_and_follow_spill() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tariff.ron");
    std::fs::write(&file, include_str!("../../../tests/fixtures/tariff.ron")).unwrap();
    let mut window = Window::with(Surroundings::default(), Some(file));
    window.expect("1 € per 2 h (optimal)");
    window.expect("pump on 00:00 to 01:00");
    window.click("Pin");
    window.fill("upper bound", "1\n");
    window.expect("2 € per 2 h (optimal)");
    window.expect("Pinned: 1 € per 2 h (optimal)");
    window.press(Modifiers::COMMAND, Key::E);
    window.expect("Long-run cost: 2 € per 2 h (optimal).");
    window.click("Close");
    window.click("+ Spill");
    window.click("Spills over");
    window.expect("kept at 0 m³ or more");
}

#[test]
fn the_timetable_beside_a_long_run_cost_is_the_settled_one() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/models/waterworks.ron");
    let window = Window::with(Surroundings::default(), Some(file.into()));
    let settled = crate::cli::answer(&["schedule", file, "--settled"]);
    let cost = crate::ask::words::decimal(24.0 * settled["long_run"].as_f64().unwrap());
    window.expect("The settled timetable");
    window.expect(&format!("repeating every 24 h, for {cost} PLN"));
    assert!(!window.shows(crate::ask::words::OUTLOOK));
}
