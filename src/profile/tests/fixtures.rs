//! The files in `tests/fixtures/profiles`, from their bytes to the least bound.

use super::*;
use crate::math::CancelToken;
use crate::model::setting::Setting;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;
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
                least_bound(&automaton, &Cache::default(), &CancelToken::new())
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

#[test]
fn each_pitfall_gives_its_slots_or_its_question() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/profiles/pitfalls");
    let load = |name: &str| std::fs::read(folder.join(name)).unwrap();
    let cases: Vec<serde_json::Value> = serde_json::from_slice(&load("expected.json")).unwrap();
    assert_eq!(cases.len(), 37);
    for case in cases {
        let flags = case["flags"].as_str().unwrap().split("--").skip(1).map(str::trim);
        let (prices, flags): (Vec<&str>, Vec<&str>) =
            flags.partition(|flag| flag.starts_with("prices "));
        let (file, mut import) = (case["file"].as_str().unwrap(), import(&flags.join(", ")));
        prices.iter().for_each(|flag| import.set_prices(load(&flag[7..]), &flag[7..]));
        let profile = match Profile::read(&load(file), file, &import) {
            Ok(profile) => profile,
            Err(error) => {
                let part = case["refusal_names"].as_str().or(case["or_refusal_names"].as_str());
                assert!(
                    part.is_some_and(|part| error.to_string().contains(part)),
                    "{case}: {error}"
                );
                continue;
            }
        };
        let hour = Rational::from(3600) / seconds_in(&profile.units.time).unwrap();
        let column = |key: &str, value: &dyn Fn(&Slot) -> [Rational; 2]| {
            let expected = case[key].as_array().unwrap_or_else(|| panic!("{case} was read"));
            assert_eq!(expected.len(), profile.slots.len(), "{case}");
            for (expected, slot) in expected.iter().zip(&profile.slots) {
                for (end, found) in value(slot).iter().enumerate() {
                    let expected = expected.get(end).unwrap_or(expected).as_f64().unwrap();
                    assert!(
                        (found.to_f64() - expected).abs() <= 1e-12 * expected,
                        "{case}: {}",
                        slots(&profile)
                    );
                }
            }
        };
        column("hours", &|slot| [(); 2].map(|()| &slot.duration / &hour));
        column("rates", &|slot| {
            [&slot.consumption.lo, &slot.consumption.hi].map(|rate| rate / &profile.rate_factor)
        });
        if case["prices"].is_array() {
            column("prices", &|slot| [(); 2].map(|()| slot.price.clone().unwrap()));
        }
        if let Some(start) = case["start"].as_str() {
            assert_eq!(TimeOfDay::new(None, profile.start.unwrap()).to_string(), start, "{case}");
        }
    }
}
