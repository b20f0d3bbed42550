//! Says in the user's terms why the verdict is what it is. Nothing here decides a verdict.
//!
//! For a yes, it gives one safe run where the model has one. For a no, it blames the start level or
//! the cycles of the graph. `obstacle` finds the step at which a segment must fail, and `choices` the
//! segments that the environment needs in order to win. `class` tells which of the paper's decidable
//! classes a model is in, and `refusal` words the causes for which synthesis gives no plan.

mod choices;
pub mod class;
mod obstacle;
mod refusal;

use std::sync::Arc;

use crate::math::{CancelToken, Interval, Rational, Stop, graph};
use crate::model::{Automaton, Place};
use crate::solve::winning::forward::{self, RepeatedPath, Witness};
use crate::solve::winning::game::Game;
use crate::solve::{Cache, Relation, Solution, Verdict};
use obstacle::obstacle;

const MOST_REASONS: usize = 6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Explanation {
    pub reasons: Vec<Reason>,
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reason {
    pub place: Place,
    pub text: String,
}

fn names(automaton: &Automaton, segments: &[usize]) -> String {
    segments
        .iter()
        .map(|&segment| automaton.segments[segment].name.as_str())
        .collect::<Vec<&str>>()
        .join(", ")
}

impl RepeatedPath {
    pub fn text(&self, automaton: &Automaton) -> String {
        match (names(automaton, &self.segments), self.segments.len()) {
            (names, _) if self.times == Rational::ONE => names,
            (name, 1) => format!("{name} × {}", self.times),
            (names, _) => format!("({names}) × {}", self.times),
        }
    }
}

impl Witness {
    pub fn text(&self, automaton: &Automaton) -> String {
        let path: String =
            self.path.iter().map(|leg| format!("{}, then ", leg.text(automaton))).collect();
        format!(
            "{path}{} for ever, starting each turn in {}",
            names(automaton, &self.cycle),
            automaton.units().level(self.stable.written())
        )
    }
}

pub fn explain(
    automaton: &Automaton,
    solution: &Solution,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Explanation, Stop> {
    let mut explainer = Explainer { automaton, solution, token, reasons: Vec::new() };
    match solution.verdict {
        Verdict::Yes => {
            let witness = match forward::witness(automaton, solution, cache, token) {
                Err(Stop::TooLarge) => None,
                other => other?,
            };
            return Ok(Explanation { reasons: Vec::new(), witness });
        }
        Verdict::No => {
            explainer.no(&cache.relations(automaton, token)?)?;
        }
        Verdict::Unknown => {}
    }
    explainer.reasons.truncate(MOST_REASONS);
    Ok(Explanation { reasons: explainer.reasons, witness: None })
}

struct Explainer<'a> {
    automaton: &'a Automaton,
    solution: &'a Solution,
    token: &'a CancelToken,
    reasons: Vec<Reason>,
}

impl Explainer<'_> {
    fn say(&mut self, place: Place, text: String) {
        self.reasons.push(Reason { place, text });
    }

    fn level(&self, value: &Rational) -> String {
        self.automaton.units().level(value.readable())
    }

    fn margin(&self) -> String {
        let margin = &self.automaton.margin;
        if margin.is_zero() {
            String::new()
        } else {
            format!(" with a margin of {}", self.level(margin))
        }
    }

    fn no(&mut self, relations: &[Arc<Relation>]) -> Result<(), Stop> {
        let is_game = self.automaton.environment_picks();
        let Automaton { initial_level, bounds, .. } = self.automaton;
        let starts_inside =
            initial_level.as_ref().is_none_or(|levels| levels.intersect(bounds).is_some());
        let narrowed = if is_game && starts_inside { self.choices(relations)? } else { None };
        self.start(relations)?;
        let (automaton, solution) = match &narrowed {
            Some(narrowed) => (&narrowed.automaton, &narrowed.solution),
            // While the environment has a choice, no single cycle is to blame.
            None if is_game => return Ok(()),
            None => (self.automaton, self.solution),
        };
        if solution.possible_readings[automaton.initial_state].is_empty() {
            let mut plain =
                Explainer { automaton, solution, token: self.token, reasons: Vec::new() };
            plain.graph(relations)?;
            self.reasons.extend(plain.reasons);
        }
        Ok(())
    }

    /// Where only the start level is to blame.
    fn start(&mut self, relations: &[Arc<Relation>]) -> Result<(), Stop> {
        let Automaton { initial_state, states, bounds, segments, sensor, .. } = self.automaton;
        let units = self.automaton.units();
        let Some(levels) = &self.automaton.initial_level else { return Ok(()) };
        let from = units.level(if levels.is_point() {
            levels.lo.exact_text()
        } else {
            levels.exact_text()
        });
        let Some(levels) = levels.intersect(bounds) else {
            self.say(
                Place::InitialLevel,
                format!(
                    "The start level {from} lies outside the bounds {}.",
                    units.level(bounds.readable())
                ),
            );
            return Ok(());
        };
        let possible = &self.solution.possible[*initial_state];
        let readings = &self.solution.possible_readings[*initial_state];
        if readings.is_empty() {
            return Ok(());
        }
        let text = match possible.meets(&levels) {
            true => {
                format!("Every run from {from} comes to an end, however often it follows a cycle.")
            }
            false if possible.is_empty() => format!(
                "No level at {} has only safe readings: these are {}, and the sensor may be off by {}.",
                states[*initial_state].name,
                units.level(readings.readable()),
                self.level(sensor)
            ),
            false => format!(
                "The start level {from} lies outside {}, the only levels that can win at {}.",
                units.level(possible.readable()),
                states[*initial_state].name
            ),
        };
        self.say(Place::InitialLevel, text);
        let (estimates, from) = if sensor.is_zero() {
            (levels, from)
        } else {
            let extremes = [&levels.lo - sensor, &levels.hi + sensor];
            let Some(losing) = extremes.into_iter().find(|reading| !readings.contains(reading))
            else {
                return Ok(());
            };
            let words = format!("a reading of {}", self.level(&losing));
            (Interval::point(losing), words)
        };
        // The environment needs only one segment that loses, so the others may win.
        let game = Game::of(self.automaton, relations, bounds.hi.clone());
        let (state, sets) = (*initial_state, &self.solution.possible_readings);
        let loses = |segment: &usize| {
            !game.is_contested(state)
                || !choices::starts(&game, (state, *segment), sets).meets(&estimates)
        };
        for index in self.automaton.leaving(state).filter(loses).take(MOST_REASONS) {
            let segment = &segments[index];
            if !self.blocked(index, &estimates, &format!("From {from}"))? {
                let text = format!(
                    "From {from}, {} can be completed, but cannot be sure to end at a winning level of {}{}.",
                    segment.name,
                    self.automaton.familiar_name(segment.to),
                    self.margin()
                );
                self.say(Place::Segment(index), text);
            }
        }
        Ok(())
    }

    /// Whether the segment has an obstacle from these levels, which is then reported.
    fn blocked(&mut self, index: usize, levels: &Interval, lead: &str) -> Result<bool, Stop> {
        let found = obstacle(self.automaton, index, levels, lead, self.token)?;
        Ok(found.map(|(place, text)| self.say(place, text)).is_some())
    }

    /// Where no level wins: what is wrong with each cycle and each way to one.
    fn graph(&mut self, relations: &[Arc<Relation>]) -> Result<(), Stop> {
        let automaton = self.automaton;
        let game = Game::of(automaton, relations, automaton.bounds.hi.clone());
        let losing = |state: usize| self.solution.possible_readings[state].is_empty();
        let usable = game
            .moves
            .iter()
            .flatten()
            .filter(|arrow| losing(arrow.to))
            .map(|arrow| (arrow.from, arrow.to));
        let distances = graph::distances(automaton.states.len(), usable, automaton.initial_state);
        let before = self.reasons.len();
        let estimates = game.everything.hull().unwrap_or_default();
        for (index, segment) in automaton
            .segments
            .iter()
            .enumerate()
            .filter(|(_, segment)| distances[segment.from].is_some())
        {
            // The relation spares most segments the search for an obstacle.
            let is_passable =
                automaton.target(segment.to, &automaton.bounds).is_some_and(|anywhere| {
                    !relations[index].preimage(&automaton.bounds.hi, &anywhere).is_empty()
                });
            if self.reasons.len() < MOST_REASONS
                && (is_passable || !self.blocked(index, &estimates, "From any level")?)
                && !losing(segment.to)
            {
                let target =
                    automaton.units().level(self.solution.possible_readings[segment.to].readable());
                let text = format!(
                    "{} cannot be sure to end in {target}{}, and no other level can win at {}.",
                    segment.name,
                    self.margin(),
                    automaton.familiar_name(segment.to)
                );
                self.say(Place::Segment(index), text);
            }
        }
        self.cycles(&game, relations, &distances);
        if self.reasons.len() == before {
            let text = "Every run reaches a level from which no segment can be completed.";
            self.say(Place::State(automaton.initial_state), text.into());
        }
        Ok(())
    }

    /// The dead ends and the losing cycles among the states that have a distance.
    fn cycles(
        &mut self,
        game: &Game<Rational>,
        relations: &[Arc<Relation>],
        distances: &[Option<usize>],
    ) {
        let (automaton, solution) = (self.automaton, self.solution);
        let losing = |state: usize| solution.possible_readings[state].is_empty();
        for states in game
            .components()
            .iter()
            .rev()
            .filter(|states| states.iter().any(|&state| distances[state].is_some()))
            .take(4 * MOST_REASONS)
        {
            if automaton.edges().all(|(from, _)| from != states[0]) {
                self.say(
                    Place::State(states[0]),
                    format!(
                        "{} is a dead end: no segment leaves it.",
                        automaton.states[states[0]].name
                    ),
                );
            }
            let mut cycles: Vec<Vec<usize>> = game
                .cycles(states, MOST_REASONS)
                .iter()
                .filter(|cycle| {
                    cycle.iter().all(|arrow| losing(arrow.from) && distances[arrow.from].is_some())
                })
                .map(|cycle| cycle.iter().map(|arrow| arrow.segment).collect())
                .collect();
            cycles.dedup();
            for cycle in cycles {
                let changes: Vec<[Rational; 2]> =
                    cycle.iter().filter_map(|&segment| relations[segment].best_changes()).collect();
                self.cycle(
                    &cycle,
                    [0, 1].map(|side| changes.iter().map(|change| &change[side]).sum()),
                );
            }
        }
    }

    fn cycle(&mut self, cycle: &[usize], [most_gain, most_loss]: [Rational; 2]) {
        let segments = || cycle.iter().map(|&segment| &self.automaton.segments[segment]);
        let names = names(self.automaton, &cycle[..cycle.len().min(6)]);
        let worst = match segments().all(|segment| segment.is_certain()) {
            _ if self.automaton.sensor.is_positive() => " by the worst readings",
            true => "",
            false => " in the worst case",
        };
        let text = if most_gain.is_negative() {
            format!(
                "Within the bounds, every turn of {names} loses at least {}{worst}.",
                self.level(&-most_gain)
            )
        } else if most_loss.is_negative() {
            format!(
                "Within the bounds, every turn of {names} gains at least {}{worst}.",
                self.level(&-most_loss)
            )
        } else {
            format!(
                "Turns of {names} cannot go on for ever: no interval can be steered back into itself{}.",
                self.margin()
            )
        };
        self.say(Place::Segment(cycle[0]), text);
    }
}
