//! Each test states the slots that a file must give, as `duration:rate`, or the refusal.

mod fixtures;
mod hard_inputs;
mod layouts;
mod networks;
mod prices;
mod questions;
mod series;
mod tables;
mod times;
mod units;
mod workbooks;

use super::*;
use crate::math::Rational;

/// Flags as on the command line, without their dashes: `column south, fold day`.
fn import(flags: &str) -> ImportOptions {
    let mut import = ImportOptions::default();
    for flag in flags.split(", ").filter(|flag| !flag.is_empty()) {
        let (name, value) = flag.split_once(' ').unwrap_or((flag, ""));
        match ImportOption::ALL.iter().find(|option| option.words()[0] == name) {
            Some(option) => import.set(*option, Some(value)).unwrap(),
            None if name == "power" => import.needs_prices = true,
            None => panic!("no flag {name}"),
        }
    }
    import
}

fn attempt(file: impl AsRef<[u8]>, flags: &str) -> Result<Profile, ProfileError> {
    Profile::read(file.as_ref(), "", &import(flags))
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, flags: &str) -> Profile {
    match attempt(&file, flags) {
        Ok(profile) => profile,
        Err(error) => panic!("{error}\n{:.600}", String::from_utf8_lossy(file.as_ref())),
    }
}

/// `1:2 1:[2, 3]@0.2`, the last with a range and a price.
fn slots(profile: &Profile) -> String {
    let slot = |Slot { duration, consumption, price }: &Slot| {
        let rate = consumption.label();
        let price =
            price.as_ref().map_or(String::new(), |price| format!("@{}", price.exact_text()));
        format!("{}:{rate}{price}", duration.exact_text())
    };
    profile.slots.iter().map(slot).collect::<Vec<String>>().join(" ")
}

fn notes(profile: &Profile) -> String {
    profile.notes.iter().map(|note| format!("{note}\n")).collect()
}

/// Each case is a file, flags, and its slots; or `!` and a part of its refusal. After the slots,
/// ` | ` may add a part of the notes.
#[track_caller]
fn check<T: AsRef<[u8]>>(cases: impl IntoIterator<Item = (T, &'static str, &'static str)>) {
    let mut failures: Vec<String> = Vec::new();
    for (file, flags, expected) in cases {
        let (wanted, noted) = expected.split_once(" | ").unwrap_or((expected, ""));
        let (is_right, found) = match attempt(&file, flags) {
            Ok(profile) => {
                let (slots, notes) = (slots(&profile), notes(&profile));
                (slots == wanted && notes.contains(noted), format!("{slots}\n{notes}"))
            }
            Err(error) => {
                let message = error.to_string();
                (wanted.strip_prefix('!').is_some_and(|part| message.contains(part)), message)
            }
        };
        if !is_right {
            let file = String::from_utf8_lossy(file.as_ref());
            failures.push(format!(
                "{file:.300}\n[{flags}] should give {expected}\nbut gives {found:.900}"
            ));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n-----\n"));
}

/// The rates 2, 2, 8, 8 under `header`, at the times given.
fn four_rows(header: &str, times: [impl AsRef<str>; 4]) -> String {
    let separator = if header.contains(';') { ';' } else { ',' };
    let rows = times
        .iter()
        .zip([2, 2, 8, 8])
        .map(|(time, rate)| format!("{}{separator}{rate}\n", time.as_ref()));
    format!("{header}\n{}", rows.collect::<String>())
}

const HOURLY: &str = "1:2 1:2 1:8 1:8";
const QUARTERLY: &str = "0.25:2 0.25:2 0.25:8 0.25:8";
