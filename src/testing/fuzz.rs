//! Seeded mutations of good files. Whatever comes of them, nothing may panic, and what is
//! accepted must still obey the rules.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::{example, naive, seeds};
use crate::control::{Controller, Objective};
use crate::explain::{class, explain};
use crate::export::StrategyFormat;
use crate::math::CancelToken;
use crate::model::examples::{EXAMPLES, HYDAC_PROFILE};
use crate::model::file::encoding;
use crate::model::syntax::label::Scope;
use crate::model::{Source, check};
use crate::plant::Plant;
use crate::profile::Profile;
use crate::solve::least_bound;
use crate::verify::StrategyFile;

const PIECES: [&str; 40] = [
    "0",
    "1",
    "9",
    "-",
    "1e300",
    "1e-300",
    "/0",
    "/3",
    "+-",
    "±",
    "−",
    ",",
    ";",
    ".",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "\"",
    "\\",
    "'",
    "r#\"",
    "/*",
    "*/",
    "//",
    "\n",
    "\r",
    "\t",
    "\0",
    "\u{a0}",
    "“",
    "é",
    "x",
    "<=",
    "==",
    "&&",
    ":",
    "99999999999999999999999999999999999999999",
];

pub fn mutated(rng: &mut Rng, text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..=bytes.len());
        let end = (at + rng.usize(..12)).min(bytes.len());
        let digit = (at..bytes.len()).find(|&index| bytes[index].is_ascii_digit()).unwrap_or(at);
        match rng.u8(..8) {
            0 => drop(bytes.drain(at..end)),
            1 => bytes.insert(at, rng.u8(..)),
            2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            3 | 4 => drop(bytes.splice(at..at, PIECES[rng.usize(..PIECES.len())].bytes())),
            _ => drop(bytes.splice(digit..digit, PIECES[rng.usize(..8)].bytes())),
        }
    }
    bytes
}

#[test]
fn models_and_the_solver_behind_them() {
    let mut solved = 0;
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let original = EXAMPLES[rng.usize(..EXAMPLES.len())].text;
        let source = Source::from_bytes(&mutated(rng, original));
        let Some(document) = &source.document else {
            assert!(!source.remarks.is_empty(), "seed {seed}");
            continue;
        };
        assert_eq!(Source::from_text(&document.to_ron()).whole(), Some(document), "seed {seed}");
        let checked = check(document);
        assert!(
            source.locate(&checked.faults).iter().all(|fault| fault.line >= 1 && fault.column >= 1)
        );
        assert_ne!(checked.automaton.is_some(), !checked.faults.is_empty());
        let Some(automaton) = checked.automaton.filter(|automaton| {
            automaton.segments.iter().all(|segment| segment.steps().count() < 6)
        }) else {
            continue;
        };
        let (cache, token) =
            (Arc::default(), CancelToken::with_timeout(Duration::from_millis(300)));
        let Ok(controller) = Controller::new(&automaton, false, Objective::Lowest, &cache, &token)
        else {
            continue;
        };
        let winning = &controller.solution.winning;
        assert!(
            naive::Game::of(&automaton)
                .step(winning)
                .iter()
                .zip(winning)
                .all(|(before, levels)| before.includes(levels)),
            "seed {seed}"
        );
        drop((
            class::survey(&automaton, &token),
            explain(&automaton, &controller.solution, &cache, &token),
            least_bound(&automaton, &cache, &token),
        ));
        if let Some(Ok(schedule)) = controller
            .start_level(automaton.initial_level.as_ref())
            .map(|level| controller.schedule(automaton.initial_state, &level, &token))
        {
            let route = &schedule.route;
            assert!(naive::admits(
                &automaton,
                &automaton.segments[route.segment()],
                &route.order(),
                schedule.level(),
                &route.target,
                &schedule.delays()
            ));
        }
        solved += 1;
    }
    assert!(solved > 30);
}

#[test]
fn labels() {
    let scope = Scope { params: [("eps".into(), Some(1.into()))].into(), clocks: vec!["x".into()] };
    for seed in seeds(20_000) {
        let rng = &mut Rng::with_seed(seed);
        let original =
            ["(1 - 2.5e1) / 3 +- eps", "[-eps, 0]", "1 <= x <= 2 && (x == 1/4)"][seed as usize % 3];
        let label = String::from_utf8_lossy(&mutated(rng, original)).into_owned();
        assert!(
            scope.amount(&label).map_or_else(
                |error| label.is_char_boundary(error.at),
                |amount| amount.lo <= amount.hi
            ),
            "{label}"
        );
        assert!(
            scope.constraint(&label).err().is_none_or(|error| label.is_char_boundary(error.at)),
            "{label}"
        );
    }
}

#[test]
fn profiles() {
    for seed in seeds(1000) {
        let text = encoding::decode(&mutated(&mut Rng::with_seed(seed), HYDAC_PROFILE)).text;
        if let Ok(profile) = Profile::parse(&text) {
            assert!(
                !profile.slots.is_empty()
                    && profile.slots.iter().all(|slot| slot.duration.is_positive()),
                "{text}"
            );
            let mut plant = Plant::default();
            plant.set_profile(&profile);
            assert_eq!(plant.profile().unwrap().slots, profile.slots, "{text}");
        }
    }
}

#[test]
fn a_strategy_that_verifies_claims_only_winning_levels() {
    let (automaton, token) = (example("two-islands"), CancelToken::new());
    let controller =
        Controller::new(&automaton, false, Objective::Lowest, &Arc::default(), &token).unwrap();
    let table = controller.table(&token).unwrap();
    let honest = table.write(
        &automaton,
        &table.verify(&automaton, &token).unwrap(),
        StrategyFormat::Json,
        crate::export::COptions { model_name: "", prefix: &Default::default(), spacing: None },
    );
    let honest = honest.unwrap();
    let mut flawed = 0;
    for seed in seeds(5000) {
        let text = encoding::decode(&mutated(&mut Rng::with_seed(seed), &honest)).text;
        match StrategyFile::parse(&text).map(|file| file.verify(&automaton, &token)) {
            Ok(Ok(Ok(proof))) => {
                assert!(controller.solution.winning[0].includes(&proof.winning[0]), "{text}")
            }
            other => flawed += usize::from(other.is_ok()),
        }
    }
    assert!(flawed > 100);
}
