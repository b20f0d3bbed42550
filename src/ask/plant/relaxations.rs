//! For each rule of a plant, a sequence of relaxations, from the mildest on.
//!
//! A relaxation is a change of settings that should make the plant easier to keep safe, such as one
//! more start or a shorter gap. This file only proposes them; `remedies` builds and solves them.

use super::cause::StrictRule;
use super::nouns::a_cycle;
use crate::math::{Rational, counted};
use crate::model::Automaton;
use crate::model::document::Units;
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;
use crate::model::time_unit::seconds_in;
use crate::plant::balance::Imbalance;
use crate::plant::{MOST_RUNS, Plant, mode_parts, mode_text, reserve_parts, scaled};
use crate::profile::{Profile, time_in};

const MOST_READING_INTERVALS: usize = 8;
/// A profile without equal slots is divided into at most this many reading intervals.
const PARTS_OF_AN_UNEVEN_CYCLE: usize = 24;
/// How many limits on the starts are proposed before the limit is lifted.
const PROPOSED_START_LIMITS: usize = 64;
/// The proposed values of a setting, in percent of its present one.
const SMALLER_PERCENTAGES: [i64; 5] = [75, 50, 25, 10, 0];
const STRONGER_PERCENTAGES: [i64; 8] = [105, 110, 125, 150, 200, 300, 500, 1000];

/// Settings with their new texts.
pub type Changes = Vec<(Setting, String)>;

pub struct Relaxation {
    /// The change as a button says it: `Shorten the gap to 15 min`.
    pub text: String,
    pub changes: Changes,
}

impl Relaxation {
    fn of_setting(text: String, setting: Setting, value: String) -> Self {
        Self { text, changes: vec![(setting, value)] }
    }
}

/// A rule that may be to blame, and the changes that loosen it as far as possible.
pub struct Suspect {
    pub rule: StrictRule,
    pub lifted: Changes,
}

pub struct RelaxationSequence {
    /// It is `None` for stronger pumps, which loosen no rule and have no furthest value.
    pub suspect: Option<Suspect>,
    /// There is at least one, and each goes further than the one before.
    pub relaxations: Vec<Relaxation>,
}

impl RelaxationSequence {
    fn of_rule(rule: StrictRule, lifted: Changes, relaxations: Vec<Relaxation>) -> Self {
        Self { suspect: Some(Suspect { rule, lifted }), relaxations }
    }
}

/// A length of time as it is shown, `15 min`, and as it is typed into a setting, `15min`.
#[derive(Clone)]
pub struct TimeText {
    pub shown: String,
    pub typed: String,
}

impl TimeText {
    /// Prefers whole hours, then whole minutes, and then the model's own unit.
    fn new(time: &Rational, units: &Units) -> Self {
        let seconds = seconds_in(&units.time).map(|unit| unit * time);
        let in_whole = |name: &str, size: i64| {
            let count = (seconds.as_ref()? / Rational::from(size)).to_i64()?;
            let typed =
                if name == units.time { count.to_string() } else { format!("{count}{name}") };
            Some(Self { shown: format!("{count} {name}"), typed })
        };
        in_whole("h", 3600).or_else(|| in_whole("min", 60)).unwrap_or_else(|| Self {
            shown: units.duration(time.readable()),
            typed: time.exact_text(),
        })
    }
}

/// A few times between readings that divide the cycle, from the shortest up to the cycle itself.
/// If the slots are equally long, each time is a whole number of slots.
pub fn reading_intervals(profile: &Profile) -> Vec<(Rational, TimeText)> {
    let slots = &profile.slots;
    let cycle: Rational = slots.iter().map(|slot| &slot.duration).sum();
    let is_even = slots.iter().all(|slot| slot.duration == slots[0].duration);
    let parts = if is_even && slots.len() > 1 { slots.len() } else { PARTS_OF_AN_UNEVEN_CYCLE };
    let divisors: Vec<usize> = (1..=parts).rev().filter(|count| parts % count == 0).collect();
    let kept = divisors.len().min(MOST_READING_INTERVALS);
    let mut intervals = Vec::new();
    for index in 0..kept {
        // The kept divisors are spread evenly over the list, and include its first and its last.
        let readings = divisors[index * (divisors.len() - 1) / (kept - 1).max(1)];
        let interval = &cycle / Rational::from(readings as i64);
        let text = TimeText::new(&interval, &profile.units);
        intervals.push((interval, text));
    }
    intervals
}

/// The sequences that apply to the plant. Given an imbalance, only those that can remove it.
pub fn relaxation_sequences(
    plant: &Plant,
    automaton: &Automaton,
    imbalance: Option<&Imbalance>,
) -> Vec<RelaxationSequence> {
    let sensor = &automaton.sensor;
    let sequences = match imbalance {
        Some(Imbalance::Cycle { .. }) => vec![stronger_pumps(plant), all_slots(plant)],
        Some(Imbalance::Peak { .. }) => {
            vec![stronger_pumps(plant), all_slots(plant), lower_reserves(plant)]
        }
        Some(Imbalance::Reserve { .. }) => vec![lower_reserves(plant)],
        Some(Imbalance::Spread { .. }) => vec![
            more_readings(plant, automaton),
            better_sensor(plant, sensor),
            lower_reserves(plant),
        ],
        None => vec![
            more_starts(plant),
            // Even a gap of 0 replaces the rule of one start in each slot.
            shorter_time(plant, Setting::Gap, StrictRule::Gap, "Shorten the gap to"),
            more_readings(plant, automaton),
            stronger_pumps(plant),
            better_sensor(plant, sensor),
            shorter_time(plant, Setting::Timer, StrictRule::TimerError, "Keep the timer within"),
            all_slots(plant),
            lower_reserves(plant),
        ],
    };
    sequences.into_iter().flatten().collect()
}

// Each function below gives `None` if the plant has nothing of its kind to relax.

fn more_starts(plant: &Plant) -> Option<RelaxationSequence> {
    let settings = &plant.description.settings;
    let cycle = a_cycle(plant);
    let is_exact = settings.is_on(Setting::Runs);
    let limit_setting = if is_exact { Setting::Runs } else { Setting::MaxRuns };
    let limit: Option<usize> = settings[limit_setting].trim().parse().ok();
    let has_gap = !settings[Setting::Gap].trim().is_empty();
    let (rule, mildest_limit) = match limit {
        None if has_gap => return None,
        None => (StrictRule::OneStartInEachSlot, 1),
        Some(count) if is_exact => (StrictRule::ExactStarts { count, cycle }, count),
        Some(1) => (StrictRule::AtMostOneStart { cycle }, 2),
        Some(count) => (StrictRule::AtMostStarts { count, cycle }, count + 1),
    };
    let at_most = |count: String| vec![(Setting::Runs, String::new()), (Setting::MaxRuns, count)];
    let mut relaxations: Vec<Relaxation> = Vec::new();
    for count in mildest_limit..mildest_limit + PROPOSED_START_LIMITS {
        relaxations.push(Relaxation {
            text: format!("Allow {} in {cycle}", counted(count, "start")),
            changes: at_most(count.to_string()),
        });
    }
    // Without a gap, clearing the limit would bring in the rule of one start in each slot.
    let lifted = at_most(if has_gap { String::new() } else { MOST_RUNS.to_string() });
    relaxations
        .push(Relaxation { text: "Allow any number of starts".into(), changes: lifted.clone() });
    Some(RelaxationSequence::of_rule(rule, lifted, relaxations))
}

/// Relaxes a time that is better when shorter. Each relaxation's text is `advice` and the new time.
fn shorter_time(
    plant: &Plant,
    setting: Setting,
    rule: fn(String) -> StrictRule,
    advice: &str,
) -> Option<RelaxationSequence> {
    let time = time_in(&plant.description.settings[setting], &plant.units.time).ok()?;
    if !time.is_positive() {
        return None;
    }
    let relaxations = SMALLER_PERCENTAGES.map(|percent| {
        let shorter = TimeText::new(&(&time * Rational::new(percent, 100)), &plant.units);
        Relaxation::of_setting(format!("{advice} {}", shorter.shown), setting, shorter.typed)
    });
    let rule = rule(TimeText::new(&time, &plant.units).shown);
    Some(RelaxationSequence::of_rule(rule, vec![(setting, "0".into())], relaxations.into()))
}

fn better_sensor(plant: &Plant, sensor: &Rational) -> Option<RelaxationSequence> {
    if !sensor.is_positive() {
        return None;
    }
    let relaxations = SMALLER_PERCENTAGES.map(|percent| {
        let error = (sensor * Rational::new(percent, 100)).exact_text();
        let text = format!("Take a sensor that is off by at most {}", plant.units.level(&error));
        Relaxation::of_setting(text, Setting::Sensor, error)
    });
    let rule = StrictRule::SensorError(plant.units.level(sensor.readable()));
    Some(RelaxationSequence::of_rule(rule, vec![(Setting::Sensor, "0".into())], relaxations.into()))
}

fn more_readings(plant: &Plant, automaton: &Automaton) -> Option<RelaxationSequence> {
    // Without noise, a further reading tells the controller nothing new.
    if automaton.is_certain() {
        return None;
    }
    let intervals = reading_intervals(&plant.profile().ok()?);
    let given = time_in(&plant.description.settings[Setting::ReadEvery], &plant.units.time).ok();
    let present = given.or(intervals.last().map(|(cycle, _)| cycle.clone()))?;
    let mut relaxations: Vec<Relaxation> = Vec::new();
    for (interval, TimeText { shown, typed }) in intervals.into_iter().rev() {
        if interval < present {
            let text = format!("Read the level every {shown}");
            relaxations.push(Relaxation::of_setting(text, Setting::ReadEvery, typed));
        }
    }
    let rule = StrictRule::ReadingInterval(TimeText::new(&present, &plant.units).shown);
    let most_frequent = relaxations.last()?.changes.clone();
    Some(RelaxationSequence::of_rule(rule, most_frequent, relaxations))
}

fn stronger_pumps(plant: &Plant) -> Option<RelaxationSequence> {
    let without_units = plant.with_bare_settings().ok()?;
    let relaxations = STRONGER_PERCENTAGES.map(|percent| scaled_pumps(&without_units, percent));
    Some(RelaxationSequence { suspect: None, relaxations: relaxations.into() })
}

/// Scales the rate and the power of every pump and mode. The settings must carry no units.
fn scaled_pumps(plant: &Plant, percent: i64) -> Relaxation {
    let settings = &plant.description.settings;
    let factor = Rational::new(percent, 100);
    let scaled_entries = |setting: Setting| -> Vec<String> {
        settings.entries(setting).iter().map(|text| scaled(text, &factor)).collect()
    };
    let pumps = scaled_entries(Setting::Pump);
    let mut modes: Vec<String> = Vec::new();
    for mode in settings.entries(Setting::Mode) {
        let [name, rate, power] = mode_parts(mode);
        modes.push(mode_text([name, &scaled(rate, &factor), &scaled(power, &factor)]));
    }
    let text = match &pumps[..] {
        [only] if Scope::default().number(only).is_ok() => {
            format!("Take a stronger pump, of {only} {}", plant.description.rate_unit)
        }
        [_] => format!("Take a pump that is {}% stronger", percent - 100),
        [] => format!("Make each mode {}% stronger", percent - 100),
        _ => format!("Make each pump {}% stronger", percent - 100),
    };
    let changes = vec![
        (Setting::Pump, pumps.join("; ")),
        (Setting::Power, scaled_entries(Setting::Power).join("; ")),
        (Setting::Mode, modes.join("; ")),
    ];
    Relaxation { text: text.trim_end().into(), changes }
}

fn all_slots(plant: &Plant) -> Option<RelaxationSequence> {
    if !plant.description.settings.is_on(Setting::Slots) {
        return None;
    }
    let only =
        Relaxation::of_setting("Allow running in all slots".into(), Setting::Slots, String::new());
    Some(RelaxationSequence::of_rule(StrictRule::Slots, only.changes.clone(), vec![only]))
}

fn lower_reserves(plant: &Plant) -> Option<RelaxationSequence> {
    let settings = &plant.description.settings;
    let lower = Scope::default().number(&settings[Setting::Lower]).ok()?;
    if settings.entries(Setting::Reserve).is_empty() {
        return None;
    }
    let percentages = SMALLER_PERCENTAGES.into_iter().filter(|percent| *percent > 0);
    let mut relaxations: Vec<Relaxation> =
        percentages.filter_map(|percent| scaled_reserves(plant, &lower, percent)).collect();
    let none = Relaxation::of_setting("Keep no reserve".into(), Setting::Reserve, String::new());
    let lifted = none.changes.clone();
    relaxations.push(none);
    Some(RelaxationSequence::of_rule(StrictRule::Reserve, lifted, relaxations))
}

/// Scales the height of every reserve above the lower bound. It is `None` if one is not a number.
fn scaled_reserves(plant: &Plant, lower: &Rational, percent: i64) -> Option<Relaxation> {
    let mut entries: Vec<String> = Vec::new();
    let mut shown_levels: Vec<String> = Vec::new();
    for reserve in plant.description.settings.entries(Setting::Reserve) {
        let [from, to, level] = reserve_parts(reserve)?;
        let height = Scope::default().number(level).ok()? - lower;
        let level = lower + height * Rational::new(percent, 100);
        let level = level.rounded_down(level.readable_places()).exact_text();
        entries.push(format!("{from}-{to}={level}"));
        shown_levels.push(plant.units.level(level));
    }
    let text = format!("Lower the reserve to {}", shown_levels.join(" and "));
    Some(Relaxation::of_setting(text, Setting::Reserve, entries.join("; ")))
}
