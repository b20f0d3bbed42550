//! Says in the user's terms why the verdict is what it is, and what would repair a no.

use super::forward::{self, Leg, Witness};
use super::game::Game;
use super::obstacle::{Obstacle, obstacle};
use super::{Bound, Cache, Solution, Verdict};
use crate::math::{Interval, Rational, Stop, Token, graph};
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::{Automaton, Place};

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

/// One change that turns a no into a yes.
#[derive(Clone, Debug, PartialEq)]
pub enum Repair {
    Upper(Rational),
    Level(Rational),
}

pub fn repairs(automaton: &Automaton, solution: &Solution, bound: &Bound) -> Vec<Repair> {
    if solution.verdict != Verdict::No {
        return Vec::new();
    }
    let nearest = automaton.initial_level.as_ref().and_then(|levels| {
        let candidates = solution.winning[automaton.initial_state]
            .intervals()
            .iter()
            .map(|own| own.nearest(&levels.lo));
        candidates.min_by_key(|level| (level - levels.nearest(level)).abs())
    });
    bound.upper.clone().map(Repair::Upper).into_iter().chain(nearest.map(Repair::Level)).collect()
}

impl Repair {
    /// The field's name, and its new value.
    pub fn change(&self) -> (&'static str, &Rational) {
        match self {
            Self::Upper(upper) => ("upper", upper),
            Self::Level(level) => ("level", level),
        }
    }

    pub fn text(&self, automaton: &Automaton) -> String {
        match self {
            Self::Upper(upper) => {
                format!("Raise the upper bound to {}", automaton.units.level(upper.exact_text()))
            }
            Self::Level(level) => {
                format!("Start from {}", automaton.units.level(level.exact_text()))
            }
        }
    }
}

fn names(automaton: &Automaton, segments: &[usize]) -> String {
    segments
        .iter()
        .map(|&own| automaton.segments[own].name.as_str())
        .collect::<Vec<&str>>()
        .join(", ")
}

impl Leg {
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
            automaton.units.level(self.stable.readable())
        )
    }
}

pub fn explain(
    automaton: &Automaton,
    solution: &Solution,
    cache: &Cache,
    token: &Token,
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
            explainer.start()?;
            if solution.possible[automaton.initial_state].is_empty() {
                explainer.graph(cache)?;
            }
        }
        Verdict::Unknown => {}
    }
    explainer.reasons.truncate(MOST_REASONS);
    Ok(Explanation { reasons: explainer.reasons, witness: None })
}

struct Explainer<'a> {
    automaton: &'a Automaton,
    solution: &'a Solution,
    token: &'a Token,
    reasons: Vec<Reason>,
}

impl Explainer<'_> {
    fn say(&mut self, place: Place, text: String) {
        self.reasons.push(Reason { place, text });
    }

    fn level(&self, value: &Rational) -> String {
        self.automaton.units.level(value.readable())
    }

    fn margin(&self) -> String {
        let margin = &self.automaton.margin;
        if margin.is_zero() {
            String::new()
        } else {
            format!(" with a margin of {}", self.level(margin))
        }
    }

    /// Where only the start level is to blame.
    fn start(&mut self) -> Result<(), Stop> {
        let Automaton { initial_state, states, bounds, units, segments, .. } = self.automaton;
        let Some(levels) = &self.automaton.initial_level else { return Ok(()) };
        let from =
            if levels.is_point() { self.level(&levels.lo) } else { units.level(levels.readable()) };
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
        if possible.is_empty() {
            return Ok(());
        }
        let text = match possible.meets(&levels) {
            true => {
                format!("Every run from {from} comes to an end, however often it follows a cycle.")
            }
            false => format!(
                "The start level {from} lies outside {}, the only levels that can win at {}.",
                units.level(possible.readable()),
                states[*initial_state]
            ),
        };
        self.say(Place::InitialLevel, text);
        for (index, segment) in segments
            .iter()
            .enumerate()
            .filter(|(_, own)| own.from == *initial_state)
            .take(MOST_REASONS)
        {
            if !self.blocked(index, &levels, &format!("From {from}"))? {
                let text = format!(
                    "From {from}, {} can be completed, but cannot be sure to end at a winning level of {}{}.",
                    segment.name,
                    states[segment.to],
                    self.margin()
                );
                self.say(Place::Segment(index), text);
            }
        }
        Ok(())
    }

    /// Whether the segment has an obstacle from these levels, which is then reported.
    fn blocked(&mut self, index: usize, levels: &Interval, lead: &str) -> Result<bool, Stop> {
        let segment = &self.automaton.segments[index];
        let name = &segment.name;
        let at = |step: usize, field: StepField| {
            Place::Step(StepAt { segment: index, path: 0, step }, field)
        };
        match obstacle(self.automaton, segment, levels, self.token)? {
            None => return Ok(false),
            Some(Obstacle::NoTiming { step }) => {
                self.say(
                    at(step, StepField::Guard),
                    format!("No timing fits {name}: it cannot get past step {}.", step + 1),
                );
            }
            Some(Obstacle::Spread { spread, band }) => {
                let margins =
                    if self.automaton.margin.is_zero() { "" } else { ", less its margins," };
                let text = format!(
                    "In {name}, noise spreads the level by {} where the band{margins} is {} wide.",
                    self.level(&spread),
                    self.level(&band)
                );
                self.say(Place::Segment(index), text);
            }
            Some(Obstacle::Breach { step, amount, lower, upper, is_forced_there }) => {
                let verb = match (lower, upper) {
                    (false, _) => "overflow",
                    (_, false) => "fall below the lower bound",
                    _ => "break one bound or the other",
                };
                let (number, amount) = (step + 1, self.level(&amount));
                let text = match is_forced_there {
                    true => {
                        format!("{lead}, step {number} of {name} must {verb} by at least {amount}.")
                    }
                    false => format!(
                        "{lead}, {name} gets past step {number} only if the level may {verb} by at least {amount}, there or before."
                    ),
                };
                let stands_still = segment.paths[0].steps[step].rate == Interval::default();
                self.say(
                    at(step, if stands_still { StepField::Update } else { StepField::Rate }),
                    text,
                );
            }
        }
        Ok(true)
    }

    /// Where no level wins: what is wrong with each cycle and each way to one.
    fn graph(&mut self, cache: &Cache) -> Result<(), Stop> {
        let automaton = self.automaton;
        let relations = cache.relations(automaton, self.token)?;
        let game = Game::of(automaton, &relations, automaton.bounds.hi.clone());
        let losing = |state: usize| self.solution.possible[state].is_empty();
        let usable =
            game.moves.iter().flatten().filter(|own| losing(own.to)).map(|own| (own.from, own.to));
        let distances = graph::distances(automaton.states.len(), usable, automaton.initial_state);
        let before = self.reasons.len();
        for (index, segment) in
            automaton.segments.iter().enumerate().filter(|(_, own)| distances[own.from].is_some())
        {
            if self.reasons.len() < MOST_REASONS
                && !self.blocked(index, &automaton.bounds, "From any level")?
                && !losing(segment.to)
            {
                let target = automaton.units.level(self.solution.possible[segment.to].readable());
                let text = format!(
                    "{} cannot be sure to end in {target}{}, and no other level can win at {}.",
                    segment.name,
                    self.margin(),
                    automaton.states[segment.to]
                );
                self.say(Place::Segment(index), text);
            }
        }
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
                    format!("{} is a dead end: no segment leaves it.", automaton.states[states[0]]),
                );
            }
            let mut cycles: Vec<Vec<usize>> = game
                .cycles(states, MOST_REASONS)
                .iter()
                .filter(|cycle| {
                    cycle.iter().all(|own| losing(own.from) && distances[own.from].is_some())
                })
                .map(|cycle| cycle.iter().map(|own| own.segment).collect())
                .collect();
            cycles.dedup();
            for cycle in cycles {
                let changes: Vec<[Rational; 2]> =
                    cycle.iter().filter_map(|&own| relations[own].best_changes()).collect();
                self.cycle(&cycle, [0, 1].map(|side| changes.iter().map(|own| &own[side]).sum()));
            }
        }
        if self.reasons.len() == before {
            self.say(
                Place::State(automaton.initial_state),
                "Every run reaches a level from which no segment can be completed.".into(),
            );
        }
        Ok(())
    }

    fn cycle(&mut self, cycle: &[usize], [most_gain, most_loss]: [Rational; 2]) {
        let segments = || cycle.iter().map(|&own| &self.automaton.segments[own]);
        let names = names(self.automaton, &cycle[..cycle.len().min(6)]);
        let worst = if segments().all(|own| own.is_certain()) { "" } else { " in the worst case" };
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
