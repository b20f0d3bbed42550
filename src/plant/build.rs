//! Builds a pump model from a consumption profile.

use super::profile::Profile;
use crate::math::Rational;
use crate::model::document::{Bounds, Document, Initial, Lane, Param, Segment, State, Step};
use crate::model::{Automaton, Place, check, limits};

/// Numbers other than the profile's are labels, checked with the rest of the model.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plant {
    pub name: String,
    pub profile: Profile,
    pub pump: String,
    /// Empty for none.
    pub noise: String,
    /// Whether a slot without consumption may lose up to the noise, too.
    pub idle_noise: bool,
    pub bounds: Bounds,
    pub level: String,
    pub switching: Switching,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Switching {
    /// One run in each of these slots, written like `2, 4, 6-8`. Empty for every slot.
    Slots(String),
    /// This many runs in a cycle, anywhere, with at least `gap` between two switches.
    Spaced { gap: String, runs: usize },
}

impl Default for Switching {
    fn default() -> Self {
        Self::Slots(String::new())
    }
}

/// For each of `count` slots, whether the list names it.
fn chosen_slots(list: &str, count: usize) -> Result<Vec<bool>, String> {
    let list = list.replace(['–', '−'], "-");
    let parts: Vec<&str> = list
        .split(|c: char| c == ',' || c == ';' || c.is_whitespace())
        .filter(|part| !part.is_empty())
        .collect();
    let mut chosen = vec![parts.is_empty(); count];
    for part in parts {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        match (first.parse::<usize>(), last.parse::<usize>()) {
            (Ok(first), Ok(last)) if 1 <= first && first <= last && last <= count => {
                chosen[first - 1..last].fill(true)
            }
            _ => {
                return Err(format!(
                    "`{part}` names no slot: the profile has slots 1 to {count}, listed like 2,4,6-8"
                ));
            }
        }
    }
    Ok(chosen)
}

impl Plant {
    /// The model, or what is wrong in the plant's own terms.
    pub fn build(&self) -> Result<(Document, Automaton), String> {
        let document = self.document()?;
        let checked = check(&document);
        let Some(fault) = checked.faults.first() else {
            return checked
                .automaton
                .map(|automaton| (document, automaton))
                .ok_or_else(String::new);
        };
        let place = match document.describe(fault.place).as_str() {
            "parameter pump" => "pump rate".to_owned(),
            "parameter gap" => "time between switches".to_owned(),
            other if other == "parameter eps" || matches!(fault.place, Place::Step(..)) => {
                "noise".to_owned()
            }
            other => other.to_owned(),
        };
        Err(format!("{place}: {fault}"))
    }

    pub fn document(&self) -> Result<Document, String> {
        let param = |name: &str, value: &str| Param { name: name.into(), value: value.into() };
        let mut params = vec![param("pump", &self.pump)];
        params.extend(self.is_noisy().then(|| param("eps", &self.noise)));
        let mut clocks = vec!["x".to_owned()];
        let mut cycle = Segment {
            name: "cycle".into(),
            from: "start".into(),
            to: "start".into(),
            ..Segment::default()
        };
        let slots = self.profile.slots.len();
        let pumping = match &self.switching {
            Switching::Slots(list) => chosen_slots(list, slots)?,
            Switching::Spaced { gap, runs } => {
                let most = (limits::COMBINED_STEPS / slots.max(1)).saturating_sub(1) / 2;
                if !(1..=most).contains(runs) {
                    return Err(format!(
                        "the number of runs in a cycle must be between 1 and {most}"
                    ));
                }
                params.push(param("gap", gap));
                clocks.push("y".into());
                cycle.parallel.push(pump_lane(*runs));
                vec![false; slots]
            }
        };
        for (slot, pumps) in self.profile.slots.iter().zip(pumping) {
            let length = slot.duration.exact_text();
            let step = |on: bool| Step {
                rate: self.rate(&slot.consumption.midpoint(), on),
                invariant: format!("x <= {length}"),
                action: if on { "pump".into() } else { String::new() },
                ..Step::default()
            };
            if pumps {
                cycle.steps.extend([step(false), step(true)]);
            }
            cycle.steps.push(Step {
                guard: format!("x == {length}"),
                reset: vec!["x".into()],
                ..step(false)
            });
        }
        Ok(Document {
            name: self.name.clone(),
            description: format!(
                "A pump that serves a repeating consumption profile of {slots} slots."
            ),
            units: self.profile.units.clone(),
            params,
            clocks,
            invariant: String::new(),
            bounds: self.bounds.clone(),
            initial: Initial { state: "start".into(), level: self.level.clone() },
            states: vec![State { name: "start".into(), ..State::default() }],
            segments: vec![cycle],
            plant: None,
        })
    }

    fn is_noisy(&self) -> bool {
        !self.noise.trim().is_empty()
    }

    fn rate(&self, consumption: &Rational, pumping: bool) -> String {
        let nominal = match (pumping, consumption.is_zero()) {
            (false, _) => (-consumption).exact_text(),
            (true, true) => "pump".into(),
            (true, false) => format!(
                "pump {} {}",
                if consumption.is_negative() { '+' } else { '-' },
                consumption.abs().exact_text()
            ),
        };
        match (self.is_noisy(), consumption.is_zero()) {
            (true, false) => format!("{nominal} +- eps"),
            (true, true) if self.idle_noise && pumping => "[pump - eps, pump]".into(),
            (true, true) if self.idle_noise => "[-eps, 0]".into(),
            _ => nominal,
        }
    }
}

fn pump_lane(runs: usize) -> Lane {
    let off = Step {
        rate: "0".into(),
        guard: "y >= gap".into(),
        reset: vec!["y".into()],
        ..Step::default()
    };
    let on = Step { rate: "pump".into(), action: "pump".into(), ..off.clone() };
    let mut steps: Vec<Step> = (0..runs).flat_map(|_| [off.clone(), on.clone()]).collect();
    steps.push(Step { rate: "0".into(), ..Step::default() });
    Lane { name: "pump".into(), steps }
}
