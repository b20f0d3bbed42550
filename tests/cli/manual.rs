//! The manual's links lead somewhere, and its worked examples give the figures that it states.

use std::path::{Path, PathBuf};

use serde_json::json;

use crate::Desk;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = [root.to_owned(), root.join("docs"), root.join("docs/method")];
    let files = folders.iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let paths = files.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "md")).collect()
}

/// The anchor that GitHub makes of a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut checked = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for rest in text.split("](").skip(1).filter(|rest| !rest.starts_with("http")) {
            let link = rest.split(')').next().unwrap();
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            // A packaged crate has no pictures.
            let is_unpackaged = link.contains("images/") && !target.parent().unwrap().exists();
            assert!(target.exists() || is_unpackaged, "{}: {link}", page.display());
            if !heading.is_empty() {
                let text = std::fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|line| anchor(line) == heading), "{}: {link}", page.display());
            }
            checked += 1;
        }
    }
    assert!(checked > 100, "{checked}");
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("tank.ron", include_str!("../../docs/method/tank.ron"));
    desk.write("tariff.ron", include_str!("../../docs/method/tariff.ron"));
    desk.write("two-slots.csv", include_str!("../../docs/method/two-slots.csv"));
    desk
}

#[test]
fn the_worked_examples_come_out_as_the_method_says() {
    let desk = desk();
    desk.says("relation tank.ron --segment cycle", "(2, 6) (4, 0) (6, 2) (6, 6)");
    let sensed = desk.json("solve tank.ron --sensor 0.25", 0);
    assert_eq!(sensed["readings"]["start"], json!([["31/12", "23/4"]]));
    assert_eq!(sensed["winning"]["start"], json!([["17/6", "11/2"]]));
    assert_eq!(
        desk.json("solve two-cycles.ron", 0)["winning"],
        json!({"s0": [["0", "2"]], "s1": [["1", "6"]], "s2": [["5/3", "6"]]})
    );
    assert_eq!(desk.json("bound tank.ron", 0)["upper"], "3");
    desk.says("schedule tank.ron --level 4 --windows", "[2.5, 3.5]");
    desk.says("schedule tank.ron --level 4", "Mean level 2.125 m³ (optimal)");
    desk.says("schedule tariff.ron --settled", "6 per 4 h (optimal)");
    assert_eq!(desk.json("simulate tariff.ron --objective lowest --for 4", 0)["cost"], 12.0);
    desk.says("strategy tank.ron --out tank.json", "2 linear pieces");
    assert!(desk.read("tank.json").contains(r#""from":"2","to":"10/3""#));

    let plant = "plant two-slots.csv --pump 3 --lower 0 --upper 6 --read-every 2";
    desk.json(&format!("{plant} --out ring.ron"), 0);
    assert_eq!(desk.json("bound ring.ron", 0)["upper"], "4/3");
    assert_eq!(desk.json(&format!("{plant} --max-runs 1 --out chains.ron"), 0)["states"], 94);
    assert_eq!(desk.json("bound chains.ron", 0)["upper"], "2");
}

#[test]
fn a_plant_lists_its_bookkeeping_states_only_when_asked() {
    let desk = desk();
    let flags = "--pump 3 --lower 0 --upper 6 --read-every 2 --max-runs 1";
    desk.json(&format!("plant two-slots.csv {flags} --out p.ron"), 0);
    for command in
        ["solve p.ron", "bound p.ron", "strategy p.ron --out p.json", "verify p.ron p.json"]
    {
        let text = desk.run(command).out;
        assert!(!text.contains(" left") && text.contains("5 more states"), "{command}: {text}");
        desk.says(&format!("{command} --all-states"), "2 h on, 1 left");
    }
}

#[test]
fn the_solver_and_the_optimiser_log_only_under_rust_log() {
    let desk = desk();
    let arguments = "strategy tariff.ron --out t.json --json";
    let quiet = desk.start(crate::desk::seta(arguments).env_remove("RUST_LOG"), &[]);
    let logged = desk.start(crate::desk::seta(arguments).env("RUST_LOG", "seta=debug"), &[]);
    assert_eq!((quiet.err.as_str(), &quiet.out), ("", &logged.out));
    for module in ["seta::solve", "seta::control::policy"] {
        assert!(logged.err.contains(module), "{}", logged.err);
    }
}
