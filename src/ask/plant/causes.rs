//! The causes of a "no" that show without changing the plant.

use super::{a_cycle, store};
use crate::ask::{Inquiry, Solution};
use crate::explain::Reason;
use crate::math::{CancelToken, Rational};
use crate::model::setting::Setting;
use crate::model::{Automaton, Place};
use crate::plant::Plant;
use crate::plant::balance::Imbalance;

/// So many of the ways in which a later cycle can begin are tried for their least bound.
const MOST_BEGINNINGS: usize = 4;

fn imbalance_in_words(plant: &Plant, automaton: &Automaton, imbalance: &Imbalance) -> String {
    let (level, texts) =
        (|value: &Rational| plant.units.level(value.readable()), &plant.description.settings);
    let (who, s) = match texts.entries(Setting::Pump).len() {
        1 => ("the pump", "s"),
        0 => ("the strongest mode", "s"),
        _ => ("the pumps", ""),
    };
    let (store, worst) =
        (store(plant), if automaton.is_certain() { "" } else { "In the worst case, " });
    let text = match imbalance {
        Imbalance::Cycle { overflows: false, moved, needed } => {
            format!(
                "{worst}{who} deliver{s} {} in {}, and {} are used.",
                level(moved),
                a_cycle(plant),
                level(needed)
            )
        }
        Imbalance::Cycle { moved, needed, .. } if moved.is_zero() => {
            format!(
                "{worst}{} more come in than go out in {}, and nothing drains them.",
                level(needed),
                a_cycle(plant)
            )
        }
        Imbalance::Cycle { moved, needed, .. } => {
            format!(
                "{worst}{who} remove{s} {} in {}, and {} come in.",
                level(moved),
                a_cycle(plant),
                level(needed)
            )
        }
        Imbalance::Peak { overflows, times: [from, to], excess, room, reserve } => {
            let what = if *overflows {
                format!("come in than {who} can remove")
            } else {
                format!("are used than {who} can deliver")
            };
            let above = reserve.as_ref().map_or("between its bounds".into(), |reserve| {
                format!("above the reserve of {}", level(reserve))
            });
            format!(
                "{worst}from {from} to {to}, {} more {what}, and the {store} holds {} {above}.",
                level(excess),
                level(room)
            )
        }
        Imbalance::Reserve { time, level: reserve } => {
            format!("the reserve of {} from {time} is more than the {store} holds.", level(reserve))
        }
        Imbalance::Spread { times: [from, to], spread, room } => format!(
            "from the reading at {from} until {to}, the level becomes uncertain by {}, and the {store} has room for {}.",
            level(spread),
            level(room)
        ),
    };
    text[..1].to_uppercase() + &text[1..]
}

impl Inquiry {
    /// Needs the verdict no. It is empty where only a change of the rules can tell.
    pub(in crate::ask) fn plain_causes(
        &self,
        plant: &Plant,
        solution: &Solution,
        token: &CancelToken,
    ) -> Vec<Reason> {
        let automaton = &*self.automaton;
        let found = match plant.imbalance(&automaton.bounds, &automaton.sensor) {
            Some(imbalance) => {
                Some((Place::Model, imbalance_in_words(plant, automaton, &imbalance)))
            }
            None if solution.possible_readings[0].is_empty() => {
                self.first_cycle(plant, solution, token).map(|text| (Place::Model, text))
            }
            None => Some((Place::InitialLevel, start_level(automaton, solution))),
        };
        found.into_iter().map(|(place, text)| Reason { place, text }).collect()
    }

    /// Where the plant is safe once it runs.
    fn first_cycle(
        &self,
        plant: &Plant,
        solution: &Solution,
        token: &CancelToken,
    ) -> Option<String> {
        let automaton = &*self.automaton;
        let offsets = &automaton.plant()?.offsets;
        let wins =
            |state: &usize| offsets[*state].is_zero() && !solution.readings[*state].is_empty();
        let bound = |initial_state: usize| {
            let later = Automaton { initial_state, initial_level: None, ..automaton.clone() };
            crate::solve::least_bound(&later, &self.cache, token).upper
        };
        let least =
            automaton.read_states().filter(wins).take(MOST_BEGINNINGS).filter_map(bound).min()?;
        let why = match automaton.counts_starts {
            true => {
                "it begins with everything off, and uses up a start that later cycles do not need"
            }
            false => "it begins with everything off",
        };
        Some(format!(
            "Only the first cycle fails: {why}. Once the plant runs, a {} of {} will do.",
            store(plant),
            plant.units.level(least.readable_up())
        ))
    }
}

fn start_level(automaton: &Automaton, solution: &Solution) -> String {
    let Automaton { sensor, .. } = automaton;
    let units = automaton.units();
    match &solution.possible[0] {
        levels if levels.is_empty() => format!(
            "Only a first reading in {} is safe, and with the sensor off by {} no start level is sure to give one.",
            units.level(solution.possible_readings[0].readable()),
            units.level(sensor.readable())
        ),
        levels => format!(
            "The plant is safe if it starts in {}, but not from the start level given.",
            units.level(levels.readable())
        ),
    }
}
