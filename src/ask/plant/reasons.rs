//! The reasons for a plant's "no" that show without changing the plant.
//!
//! They are tried in this order: a balance of volumes that cannot work out, a start level that
//! loses while others win, and a first cycle that fails while later ones would not.
//! State 0 is the plant's initial state throughout, as `Inquiry::plant_of` has checked.

use super::nouns::{a_cycle, store};
use crate::ask::{Inquiry, Solution};
use crate::explain::Reason;
use crate::math::{CancelToken, Rational};
use crate::model::setting::Setting;
use crate::model::{Automaton, Place};
use crate::plant::Plant;
use crate::plant::balance::Imbalance;
use crate::solve::least_bound;

/// How many of the states in which a later cycle can begin are tried for their least bound.
const MOST_CYCLE_STARTS: usize = 4;

fn imbalance_in_words(plant: &Plant, automaton: &Automaton, imbalance: &Imbalance) -> String {
    let level = |value: &Rational| plant.units.level(value.readable());
    let (pumps, verb_ending) = match plant.description.settings.entries(Setting::Pump).len() {
        1 => ("the pump", "s"),
        0 => ("the strongest mode", "s"),
        _ => ("the pumps", ""),
    };
    let store = store(plant);
    let worst = if automaton.is_certain() { "" } else { "In the worst case, " };
    let text = match imbalance {
        Imbalance::Cycle { overflows, moved, needed } => {
            let cycle = a_cycle(plant);
            let has_no_drain = moved.is_zero();
            let [moved, needed] = [moved, needed].map(level);
            if !overflows {
                format!(
                    "{worst}{pumps} deliver{verb_ending} {moved} in {cycle}, and {needed} are used."
                )
            } else if has_no_drain {
                format!(
                    "{worst}{needed} more come in than go out in {cycle}, and nothing drains them."
                )
            } else {
                format!(
                    "{worst}{pumps} remove{verb_ending} {moved} in {cycle}, and {needed} come in."
                )
            }
        }
        Imbalance::Peak { overflows, times: [from, to], excess, room, reserve } => {
            let comparison = if *overflows {
                format!("come in than {pumps} can remove")
            } else {
                format!("are used than {pumps} can deliver")
            };
            let place = match reserve {
                Some(reserve) => format!("above the reserve of {}", level(reserve)),
                None => "between its bounds".into(),
            };
            let [excess, room] = [excess, room].map(level);
            format!(
                "{worst}from {from} to {to}, {excess} more {comparison}, and the {store} holds \
                 {room} {place}."
            )
        }
        Imbalance::Reserve { time, level: reserve } => {
            format!("the reserve of {} from {time} is more than the {store} holds.", level(reserve))
        }
        Imbalance::Spread { times: [from, to], spread, room } => {
            let [spread, room] = [spread, room].map(level);
            format!(
                "from the reading at {from} until {to}, the level becomes uncertain by {spread}, \
                 and the {store} has room for {room}."
            )
        }
    };
    text[..1].to_uppercase() + &text[1..]
}

/// Says from where the plant would be safe, given that some first reading is not ruled out.
fn start_level_in_words(automaton: &Automaton, solution: &Solution) -> String {
    let units = automaton.units();
    let levels = &solution.possible[0];
    if levels.is_empty() {
        format!(
            "Only a first reading in {} is safe, and with the sensor off by {} no start level is \
             sure to give one.",
            units.level(solution.possible_readings[0].readable()),
            units.level(automaton.sensor.readable())
        )
    } else {
        format!(
            "The plant is safe if it starts in {}, but not from the start level given.",
            units.level(levels.readable())
        )
    }
}

impl Inquiry {
    /// The reason for the verdict "no", or `None` if only relaxing the rules can tell.
    pub(in crate::ask) fn plant_reason(
        &self,
        plant: &Plant,
        solution: &Solution,
        token: &CancelToken,
    ) -> Option<Reason> {
        let automaton = &*self.automaton;
        if let Some(imbalance) = plant.imbalance(&automaton.bounds, &automaton.sensor) {
            let text = imbalance_in_words(plant, automaton, &imbalance);
            return Some(Reason { place: Place::Model, text });
        }
        if !solution.possible_readings[0].is_empty() {
            let text = start_level_in_words(automaton, solution);
            return Some(Reason { place: Place::InitialLevel, text });
        }
        let text = self.first_cycle_in_words(plant, solution, token)?;
        Some(Reason { place: Place::Model, text })
    }

    /// Says that only the first cycle fails, if some state in which a later cycle begins does win.
    fn first_cycle_in_words(
        &self,
        plant: &Plant,
        solution: &Solution,
        token: &CancelToken,
    ) -> Option<String> {
        let automaton = &*self.automaton;
        let offsets = &automaton.plant()?.offsets;
        let winning_cycle_starts = automaton
            .read_states()
            .filter(|&state| offsets[state].is_zero() && !solution.readings[state].is_empty());
        let bound_from = |initial_state: usize| {
            let later = Automaton { initial_state, initial_level: None, ..automaton.clone() };
            least_bound(&later, &self.cache, token).upper
        };
        let least = winning_cycle_starts.take(MOST_CYCLE_STARTS).filter_map(bound_from).min()?;
        let why = if automaton.counts_starts {
            "it begins with everything off, and uses up a start that later cycles do not need"
        } else {
            "it begins with everything off"
        };
        Some(format!(
            "Only the first cycle fails: {why}. Once the plant runs, a {} of {} will do.",
            store(plant),
            plant.units.level(least.readable_up())
        ))
    }
}
