//! For each rule of a plant, the ways to loosen it, from the mildest on.

use super::a_cycle;
use crate::math::{Rational, counted};
use crate::model::Automaton;
use crate::model::document::Units;
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;
use crate::model::time_unit::seconds_in;
use crate::plant::balance::Imbalance;
use crate::plant::{MOST_RUNS, Plant, mode_parts, mode_text, reserve_parts, scaled};
use crate::profile::{Profile, time_in};

pub const ONE_START: &str = "one start in each slot";
const MOST_INTERVALS: usize = 8;
const MORE_STARTS: usize = 64;
/// In percent of what it is.
const SMALLER: [i64; 5] = [75, 50, 25, 10, 0];
const STRONGER: [i64; 8] = [105, 110, 125, 150, 200, 300, 500, 1000];

pub struct Rung {
    /// As a button says it.
    pub text: String,
    pub changes: Vec<(Setting, String)>,
}

pub struct Ladder {
    /// That the rule is too strict, and what lifts it altogether.
    pub rule: Option<(String, Vec<(Setting, String)>)>,
    pub rungs: Vec<Rung>,
}

fn rung(text: String, setting: Setting, value: String) -> Rung {
    Rung { text, changes: vec![(setting, value)] }
}

/// Times that divide the cycle into whole slots, or else evenly, up to the cycle itself. Each comes
/// as it is shown and as it is typed: `15 min` where hours would be a fraction.
pub fn reading_intervals(profile: &Profile) -> Vec<(Rational, [String; 2])> {
    let slots = &profile.slots;
    let cycle: Rational = slots.iter().map(|slot| &slot.duration).sum();
    let is_even = slots.iter().all(|slot| slot.duration == slots[0].duration);
    let parts = if is_even && slots.len() > 1 { slots.len() } else { 24 };
    let counts: Vec<usize> = (1..=parts).rev().filter(|count| parts % count == 0).collect();
    let kept = counts.len().min(MOST_INTERVALS);
    let count = |index: usize| counts[index * (counts.len() - 1) / (kept - 1).max(1)];
    let intervals = (0..kept).map(|index| &cycle / Rational::from(count(index) as i64));
    intervals.map(|interval| (interval.clone(), time_texts(&interval, &profile.units))).collect()
}

fn time_texts(time: &Rational, units: &Units) -> [String; 2] {
    let seconds = seconds_in(&units.time).map(|unit| unit * time);
    let in_unit = |(size, name): (i64, &str)| {
        let count = (seconds.as_ref()? / Rational::from(size)).to_i64()?;
        let typed = if name == units.time { count.to_string() } else { format!("{count}{name}") };
        Some([format!("{count} {name}"), typed])
    };
    let whole = [(3600, "h"), (60, "min")].into_iter().find_map(in_unit);
    whole.unwrap_or_else(|| [units.duration(time.readable()), time.exact_text()])
}

/// Those that can help against the imbalance, if there is one.
pub fn ladders(plant: &Plant, automaton: &Automaton, imbalance: Option<&Imbalance>) -> Vec<Ladder> {
    let sensor = &automaton.sensor;
    let readings = |plant: &Plant| readings(plant).filter(|_| !automaton.is_certain());
    let gap = || shorter(plant, Setting::Gap, ["The gap of", "is too long", "Shorten the gap to"]);
    let timer = || {
        shorter(
            plant,
            Setting::Timer,
            ["The timer's error of", "is too large", "Keep the timer within"],
        )
    };
    let ladders = match imbalance {
        Some(Imbalance::Cycle { .. }) => vec![stronger(plant), all_slots(plant)],
        Some(Imbalance::Peak { .. }) => vec![stronger(plant), all_slots(plant), reserves(plant)],
        Some(Imbalance::Reserve { .. }) => vec![reserves(plant)],
        Some(Imbalance::Spread { .. }) => {
            vec![readings(plant), better_sensor(plant, sensor), reserves(plant)]
        }
        None => vec![
            starts(plant),
            gap(),
            readings(plant),
            stronger(plant),
            better_sensor(plant, sensor),
            timer(),
            all_slots(plant),
            reserves(plant),
        ],
    };
    ladders.into_iter().flatten().collect()
}

fn starts(plant: &Plant) -> Option<Ladder> {
    let (texts, cycle) = (&plant.description.settings, a_cycle(plant));
    let is_exact = texts.is_on(Setting::Runs);
    let given: Option<usize> =
        texts[if is_exact { Setting::Runs } else { Setting::MaxRuns }].trim().parse().ok();
    let has_gap = !texts[Setting::Gap].trim().is_empty();
    let (rule, first) = match given {
        None if has_gap => return None,
        None => (format!("The rule of {ONE_START} is too strict"), 1),
        Some(count) if is_exact => {
            (format!("Exactly {} in {cycle} is too strict", counted(count, "start")), count)
        }
        Some(1) => (format!("One start in {cycle} is too few"), 2),
        Some(count) => (format!("{count} starts in {cycle} are too few"), count + 1),
    };
    let at_most = |count: String| vec![(Setting::Runs, String::new()), (Setting::MaxRuns, count)];
    let allow = |count: usize| Rung {
        text: format!("Allow {} in {cycle}", counted(count, "start")),
        changes: at_most(count.to_string()),
    };
    let free = at_most(if has_gap { String::new() } else { MOST_RUNS.to_string() });
    let last = Rung { text: "Allow any number of starts".into(), changes: free.clone() };
    Some(Ladder {
        rule: Some((rule, free)),
        rungs: (first..first + MORE_STARTS).map(allow).chain([last]).collect(),
    })
}

/// For a time that is better when shorter. A gap of 0 still lifts the rule of one start in each slot.
fn shorter(plant: &Plant, setting: Setting, [what, fault, change]: [&str; 3]) -> Option<Ladder> {
    let time = time_in(&plant.description.settings[setting], &plant.units.time)
        .ok()
        .filter(Rational::is_positive)?;
    let part = |percent: i64| {
        let [shown, typed] = time_texts(&(&time * Rational::new(percent, 100)), &plant.units);
        rung(format!("{change} {shown}"), setting, typed)
    };
    let rule = format!("{what} {} {fault}", time_texts(&time, &plant.units)[0]);
    Some(Ladder {
        rule: Some((rule, vec![(setting, "0".into())])),
        rungs: SMALLER.map(part).into(),
    })
}

fn better_sensor(plant: &Plant, sensor: &Rational) -> Option<Ladder> {
    let part = |percent: i64| {
        let error = (sensor * Rational::new(percent, 100)).exact_text();
        rung(
            format!("Take a sensor that is off by at most {}", plant.units.level(&error)),
            Setting::Sensor,
            error,
        )
    };
    let rule =
        format!("The sensor's error of {} is too large", plant.units.level(sensor.readable()));
    sensor.is_positive().then(|| Ladder {
        rule: Some((rule, vec![(Setting::Sensor, "0".into())])),
        rungs: SMALLER.map(part).into(),
    })
}

fn readings(plant: &Plant) -> Option<Ladder> {
    let mut intervals = reading_intervals(&plant.profile().ok()?);
    let given = time_in(&plant.description.settings[Setting::ReadEvery], &plant.units.time).ok();
    let present = given.or(intervals.last().map(|(cycle, _)| cycle.clone()))?;
    intervals.retain(|(interval, _)| *interval < present);
    let every = |(_, [shown, typed]): (Rational, [String; 2])| {
        rung(format!("Read the level every {shown}"), Setting::ReadEvery, typed)
    };
    let rungs: Vec<Rung> = intervals.into_iter().rev().map(every).collect();
    let rule = format!("A reading every {} is too seldom", time_texts(&present, &plant.units)[0]);
    Some(Ladder { rule: Some((rule, rungs.last()?.changes.clone())), rungs })
}

/// The power grows with the rate.
fn stronger(plant: &Plant) -> Option<Ladder> {
    let plant = &plant.bared().ok()?;
    let texts = &plant.description.settings;
    let by = |percent: i64| {
        let factor = Rational::new(percent, 100);
        let each = |setting: Setting| {
            texts.entries(setting).iter().map(|text| scaled(text, &factor)).collect::<Vec<String>>()
        };
        let mode = |text: &&str| {
            let [name, rate, power] = mode_parts(text);
            mode_text([name, &scaled(rate, &factor), &scaled(power, &factor)])
        };
        let (pumps, modes) = (
            each(Setting::Pump),
            texts.entries(Setting::Mode).iter().map(mode).collect::<Vec<String>>(),
        );
        let text = match &pumps[..] {
            [only] if Scope::default().number(only).is_ok() => {
                format!("Take a stronger pump, of {only} {}", plant.description.rate_unit)
            }
            [_] => format!("Take a pump that is {}% stronger", percent - 100),
            [] => format!("Make each mode {}% stronger", percent - 100),
            _ => format!("Make each pump {}% stronger", percent - 100),
        };
        let lists = [
            (Setting::Pump, pumps),
            (Setting::Power, each(Setting::Power)),
            (Setting::Mode, modes),
        ];
        Rung {
            text: text.trim_end().into(),
            changes: lists.map(|(setting, list)| (setting, list.join("; "))).into(),
        }
    };
    Some(Ladder { rule: None, rungs: STRONGER.map(by).into() })
}

fn all_slots(plant: &Plant) -> Option<Ladder> {
    let lifted = rung("Allow running in all slots".into(), Setting::Slots, String::new());
    let rule = Some(("The slots in which it may run are too few".into(), lifted.changes.clone()));
    plant.description.settings.is_on(Setting::Slots).then(|| Ladder { rule, rungs: vec![lifted] })
}

/// Each comes nearer to the lower bound.
fn reserves(plant: &Plant) -> Option<Ladder> {
    let texts = &plant.description.settings;
    let (given, lower) =
        (texts.entries(Setting::Reserve), Scope::default().number(&texts[Setting::Lower]).ok()?);
    let part = |percent: i64| {
        let lowered = |text: &&str| {
            let [from, to, level] = reserve_parts(text)?;
            let level = &lower
                + (Scope::default().number(level).ok()? - &lower) * Rational::new(percent, 100);
            let level = level.rounded_down(level.readable_places()).exact_text();
            Some((format!("{from}-{to}={level}"), plant.units.level(level)))
        };
        let (entries, levels): (Vec<String>, Vec<String>) =
            given.iter().map(lowered).collect::<Option<_>>().filter(|_| percent > 0)?;
        Some(rung(
            format!("Lower the reserve to {}", levels.join(" and ")),
            Setting::Reserve,
            entries.join("; "),
        ))
    };
    let none = rung("Keep no reserve".into(), Setting::Reserve, String::new());
    let rule = Some(("The reserve is too high".into(), none.changes.clone()));
    (!given.is_empty()).then(|| Ladder {
        rule,
        rungs: SMALLER.into_iter().filter_map(part).chain([none]).collect(),
    })
}
