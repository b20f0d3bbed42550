//! The verdict and the least bound in words.
//!
//! The command line, the window and the report all show these texts. A least bound is rounded up, so
//! that the number shown is enough.

use crate::math::Rational;
use crate::model::Automaton;
use crate::model::document::Units;
use crate::solve::{Bound, Solution, Verdict};

/// The decimals of a least bound that is only known to lie between two close values.
const ENCLOSURE_PLACES: usize = 8;

/// The verdict in a few words: `Safe from 8.3 l`.
pub fn headline(automaton: &Automaton, solution: &Solution) -> String {
    match solution.verdict {
        Verdict::Yes => format!("Safe from {}", start_levels(automaton, solution)),
        Verdict::No => format!("Not safe from {}", start_levels(automaton, solution)),
        Verdict::Unknown => "Not decided".into(),
    }
}

/// The start levels that the verdict is about: `8.3 l`, `some level in [0, 1] l`, `every level`.
fn start_levels(automaton: &Automaton, solution: &Solution) -> String {
    let Automaton { bounds, initial_state, initial_level, .. } = automaton;
    let units = automaton.units();
    let winning = &solution.winning[*initial_state];
    match initial_level {
        Some(levels) if levels.is_point() => units.level(levels.lo.exact_text()),
        Some(levels) => {
            let quantifier = match solution.verdict {
                Verdict::Yes if winning.covers(levels) => "every",
                Verdict::Yes => "some",
                _ => "any",
            };
            format!("{quantifier} level in {}", units.level(levels.exact_text()))
        }
        None if solution.verdict != Verdict::Yes => "any level".into(),
        // Some readings are safe, but no true level is sure to give one of them.
        None if winning.is_empty() && automaton.sensor.is_positive() => "some readings".into(),
        None if winning.covers(bounds) => "every level".into(),
        None if winning.intervals().len() == 1 => units.level(winning.readable()),
        None => "some levels".into(),
    }
}

/// What the verdict means for this model, as a sentence.
pub fn meaning(automaton: &Automaton, verdict: Verdict) -> String {
    let units = automaton.units();
    let lower = automaton.bounds.lo.readable_down();
    let kept = if automaton.spill {
        format!("at {} or more", units.level(lower))
    } else {
        format!("between {lower} and {}", units.level(automaton.bounds.hi.readable_up()))
    };
    match verdict {
        Verdict::Yes => format!("The level can be kept {kept} for ever{}.", whatever(automaton)),
        Verdict::No => format!("No controller is sure to keep the level {kept} for ever."),
        Verdict::Unknown => format!("It is open whether the level can be kept {kept} for ever."),
    }
}

/// A clause on what the controller plays against: `, whatever the noise`. It may be empty.
fn whatever(automaton: &Automaton) -> String {
    let mut adversaries: Vec<&str> = Vec::new();
    if !automaton.is_certain() {
        adversaries.push("the noise");
    }
    if !automaton.sensor.is_zero() {
        adversaries.push("the sensor's error");
    }
    if automaton.environment_picks() {
        adversaries.push("the environment's picks");
    }
    if adversaries.is_empty() {
        return String::new();
    }
    format!(", whatever {}", adversaries.join(" and "))
}

/// The least bound, rounded up: `7.1613 l`, `no upper bound makes it safe`.
pub fn least_bound(units: &Units, bound: &Bound) -> String {
    match (&bound.upper, bound.verdict) {
        (Some(upper), _) if *upper == bound.at_least => units.level(upper.readable_up()),
        (Some(upper), _) => format!(
            "between {} and {}",
            bound.at_least.rounded_down(ENCLOSURE_PLACES).exact_text(),
            units.level(upper.rounded_up(ENCLOSURE_PLACES).exact_text())
        ),
        (None, Verdict::No) => "no upper bound makes it safe".into(),
        (None, _) => "unknown".into(),
    }
}

/// A sentence on the result of `Inquiry::bound_with_safe_start`.
pub fn safe_start(units: &Units, bound: &Rational) -> String {
    format!(
        "That leaves safe readings, but no level that is sure to give one. For a safe level to \
         start from, the upper bound must be {}.",
        units.level(bound.readable_up())
    )
}

/// A sentence that no upper bound is enough, or `None` unless that is proved. `from_any_level` is
/// the least bound without the model's start level, once that is known.
pub fn no_bound(
    automaton: &Automaton,
    bound: &Bound,
    from_any_level: Option<&Bound>,
) -> Option<String> {
    if bound.verdict != Verdict::No {
        return None;
    }
    let units = automaton.units();
    let fails_from_any_level = from_any_level.is_some_and(|other| other.verdict == Verdict::No);
    let start = match &automaton.initial_level {
        Some(start) if !fails_from_any_level => start,
        _ => return Some("No upper bound is enough for this model.".into()),
    };
    let start = units.level(if start.is_point() { start.lo.readable() } else { start.readable() });
    Some(match from_any_level {
        Some(other) if other.upper.is_some() => format!(
            "No upper bound is enough from {start}. From the best start level, {} would do.",
            least_bound(units, other)
        ),
        _ => format!("No upper bound is enough from {start}."),
    })
}
