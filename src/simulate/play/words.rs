//! The trace's lines. A plant's are about its switches and times of day, and not its steps.

use super::position::{Now, Outcome, Plan};
use super::{Choices, Exit};
use crate::control::Schedule;
use crate::control::safe_times::Transition;
use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::verify::replay::Phase;

const MOST_LISTED: usize = 8;

fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.take(MOST_LISTED + 1).collect();
    items.iter_mut().skip(MOST_LISTED).for_each(|rest| *rest = "…".into());
    items.join(", ")
}

/// A time since the play began.
fn moment(automaton: &Automaton, time: &Rational) -> String {
    automaton
        .time_of_day(automaton.initial_state, time)
        .unwrap_or_else(|| automaton.units().duration(time.readable()))
}

impl Choices {
    /// `0.4`, `[1/4, 1]` or `2 or more`.
    pub fn text(&self) -> String {
        let (all, count) = (self.set.intervals(), self.set.intervals().len());
        let part = |(index, part): (usize, &Interval)| match part {
            _ if self.endless && index + 1 == count => format!("{} or more", part.lo.written()),
            _ if part.is_point() => part.lo.written(),
            _ => part.written(),
        };
        if all.is_empty() { "none".into() } else { listed(all.iter().enumerate().map(part)) }
    }
}

/// `pump on`, `leave step 2` or `end loop`.
pub fn transition(automaton: &Automaton, waiting: &Phase, mover: Option<usize>) -> String {
    let (segment, path) = (&automaton.segments[waiting.segment], mover.unwrap_or(0));
    let switches = Transition { path, step: waiting.position[path] }.switches(segment);
    let of = if path > 0 { format!(" of {}", segment.paths[path].name) } else { String::new() };
    match mover {
        Some(_) if !switches.is_empty() => format!("switch {switches}"),
        _ if automaton.plant().is_some() => "go on".into(),
        Some(_) => format!("leave step {}{of}", waiting.position[path] + 1),
        None => format!("end {}", segment.name),
    }
}

pub fn firing(automaton: &Automaton, exit: &Exit, delay: &Rational) -> String {
    format!("Wait {} and {}", automaton.units().duration(delay.written()), exit.name)
}

pub fn winning_delays(automaton: &Automaton, exits: &[Exit]) -> String {
    let winning = exits.iter().filter(|exit| !exit.winning.set.is_empty());
    let ways: Vec<String> = winning
        .map(|exit| {
            format!("wait {} and {}", automaton.units().duration(exit.winning.text()), exit.name)
        })
        .collect();
    format!("To win: {}", ways.join(", or "))
}

pub fn winning_segments(automaton: &Automaton, options: &[(usize, bool)]) -> String {
    let winning = options.iter().filter(|(_, wins)| *wins);
    format!(
        "To win: take {}",
        listed(winning.map(|(segment, _)| automaton.segments[*segment].name.clone()))
    )
}

pub fn switch(automaton: &Automaton, now: &Now) -> String {
    format!(
        "Switch {} {} at {}",
        automaton.actions().concat(),
        if now.is_on { "on" } else { "off" },
        moment(automaton, &now.time)
    )
}

/// In running time: what lost, and the times at which a switch would have won.
pub fn missed(
    automaton: &Automaton,
    now: &Now,
    exits: &[Exit],
    has_switched: bool,
) -> (String, String) {
    let at = |delay: &Rational| moment(automaton, &(&now.time - &now.waited + delay));
    let way = |exit: &Exit| {
        let Interval { lo, hi } = exit.winning.set.hull()?;
        let when = if lo == hi {
            format!("at {}", at(&lo))
        } else {
            format!("from {} to {}", at(&lo), at(&hi))
        };
        Some(format!("{} {when}", exit.name))
    };
    let (action, state) =
        (automaton.actions().concat(), if now.is_on != has_switched { "on" } else { "off" });
    let text = if has_switched {
        format!("Switch {action} {state} too early")
    } else {
        format!("Keep {action} {state} too long")
    };
    (
        text,
        format!("To win: {}", exits.iter().filter_map(way).collect::<Vec<String>>().join(", or ")),
    )
}

pub fn amount(automaton: &Automaton, plan: &Plan, outcome: &Outcome) -> String {
    let phase = &plan.run.phases[outcome.phase];
    match (outcome.has_waited, automaton.plant().is_some()) {
        (false, true) => format!(
            "the net rate for the next {}",
            automaton.units().duration(phase.delay.readable())
        ),
        (true, true) => "the timer's effect".into(),
        (false, false) => format!("the rate in {}", phase.name(automaton)),
        (true, false) => format!("the update after {}", phase.name(automaton)),
    }
}

pub fn picked(what: &str, value: &Rational) -> String {
    format!("Pick {} as {what}", value.written())
}

pub fn noise(automaton: &Automaton, plan: &Plan, outcome: &Outcome) -> String {
    let level = automaton.units().level(outcome.level.written());
    match plan.picks.len() <= MOST_LISTED {
        true => format!(
            "Pick {}, which leads to {level}",
            listed(plan.picks.iter().map(Rational::written))
        ),
        false => format!("Pick noise that leads to {level}"),
    }
}

/// `began` is the time of its reading.
pub fn plan(automaton: &Automaton, began: &Rational, schedule: &Schedule) -> String {
    let (runs, name) =
        (schedule.run.runs(automaton), &automaton.segments[schedule.route.segment()].name);
    let at = |time: &Rational| moment(automaton, &(began + time));
    match runs[..] {
        _ if automaton.actions().is_empty() => {
            format!(
                "Take {name} with the delays {}",
                listed(schedule.delays().iter().map(Rational::written))
            )
        }
        [] => "Keep all off".into(),
        _ => format!(
            "Run {}",
            listed(runs.iter().map(|run| format!(
                "{} from {} to {}",
                run.action,
                at(&run.on),
                at(&run.off)
            )))
        ),
    }
}

pub fn breach(automaton: &Automaton, plan: &Plan, outcome: &Outcome) -> String {
    let bound = outcome.breach.clone().unwrap_or_default();
    let (way, step) = (
        if outcome.level < bound { "fell below" } else { "rose above" },
        plan.run.phases[outcome.phase].name(automaton),
    );
    let place = if automaton.plant().is_some() { String::new() } else { format!(" in {step}") };
    format!("The level {way} {}{place}", automaton.units().level(bound.written()))
}

pub fn unproved(automaton: &Automaton, plan: &Plan) -> String {
    match plan.run.faults.first() {
        Some((_, cause)) => format!("For all that the controller knows, {cause}"),
        None if automaton.margin.is_zero() => {
            "For all that the controller knows, this plan ends outside the winning levels".into()
        }
        None => format!(
            "This plan is not sure to end {} inside the winning levels",
            automaton.units().level(automaton.margin.written())
        ),
    }
}

pub fn dead_end(automaton: &Automaton, state: usize) -> String {
    format!("No segment can be completed from {}", automaton.moment_of(state))
}

pub fn starts_outside(automaton: &Automaton, level: &Rational) -> String {
    format!("The start level {} is outside the bounds", automaton.units().level(level.written()))
}
