//! The files in `tests/fixtures/profiles`, from their bytes to the least bound.

use super::*;
use crate::math::Token;
use crate::model::setting::Setting;
use crate::plant::Plant;
use crate::solve::{Cache, least_bound};

#[test]
fn each_sample_gives_its_least_bound_or_names_its_fault() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/profiles");
    let load = |name: &str| std::fs::read(folder.join(name)).unwrap();
    let cases: Vec<serde_json::Value> = serde_json::from_slice(&load("expected.json")).unwrap();
    assert_eq!(cases.len(), 17);
    for case in cases {
        let (mut plant, mut flags) = (Plant::default(), Vec::new());
        for flag in case["flags"].as_str().unwrap().split("--").skip(1) {
            let (name, value) = flag.trim().split_once(' ').unwrap();
            match Setting::ALL.into_iter().find(|setting| setting.about().flag == name) {
                Some(setting) => plant.description.settings[setting] = value.into(),
                None => flags.push(flag.trim()),
            }
        }
        let found = match attempt(load(case["file"].as_str().unwrap()), &flags.join(", ")) {
            Ok(profile) => {
                plant.set_profile(&profile);
                (
                    plant.description.settings[Setting::Lower],
                    plant.description.settings[Setting::Upper],
                ) = ("0".into(), "5000".into());
                let automaton = plant.build().unwrap().automaton;
                least_bound(&automaton, &Cache::default(), &Token::new())
                    .least()
                    .unwrap()
                    .to_string()
            }
            Err(error) => error.to_string(),
        };
        match case["refusal_names"].as_str() {
            Some(part) => assert!(found.contains(part), "{case}: {found}"),
            None => assert_eq!(case["least_upper"], found, "{case}"),
        }
    }
}
