//! The texts of a play: the lines of its trace, and the names of its choices.
//!
//! A drawn model is told by its own states, segments and steps. A plant's user has never seen those,
//! so a plant is told by its switches and its times of day.

use super::moves::{Choices, Exit};
use super::played_plan::{BrokenBound, Outcome, PlayedPlan};
use super::position::Now;
use crate::control::Schedule;
use crate::control::safe_times::Transition;
use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::simulate::conventions::Conventions;
use crate::simulate::stepper::Outside;
use crate::verify::replay::Phase;

/// A list is cut off after so many items.
const MOST_LISTED: usize = 8;

fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.take(MOST_LISTED + 1).collect();
    if let Some(first_omitted) = items.get_mut(MOST_LISTED) {
        *first_omitted = "…".into();
    }
    items.join(", ")
}

fn has_generated_names(automaton: &Automaton) -> bool {
    Conventions::of(automaton).has_generated_names
}

fn on_or_off(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}

/// A time since the play began, as a time of day if the model has those.
fn moment(automaton: &Automaton, time: &Rational) -> String {
    automaton
        .time_of_day(automaton.initial_state, time)
        .unwrap_or_else(|| automaton.units().duration(time.readable()))
}

impl Choices {
    /// The choices as text, such as `0.4`, `[1/4, 1]` or `2 or more`.
    pub fn text(&self) -> String {
        let intervals = self.set.intervals();
        if intervals.is_empty() {
            return "none".into();
        }
        listed(intervals.iter().enumerate().map(|(index, interval)| {
            if self.endless && index + 1 == intervals.len() {
                format!("{} or more", interval.lo.written())
            } else if interval.is_point() {
                interval.lo.written()
            } else {
                interval.written()
            }
        }))
    }
}

/// A plant's segment by what it does, such as `"stop, start"`.
fn plant_choice(automaton: &Automaton, segment: usize) -> String {
    match automaton.switches_of(segment) {
        Some(switches) => format!("\"{switches}\""),
        None => "to go on".into(),
    }
}

/// The line for a segment that the controller takes.
pub fn taken_segment(automaton: &Automaton, segment: usize) -> String {
    if has_generated_names(automaton) {
        let moment = automaton.moment_of(automaton.segments[segment].from);
        format!("Choose {} at {moment}", plant_choice(automaton, segment))
    } else {
        format!("Take {}", automaton.segments[segment].name)
    }
}

/// The line for a segment that the environment picks.
pub fn given_segment(automaton: &Automaton, segment: usize) -> String {
    format!("Pick {}", automaton.short_name(segment))
}

/// The advice after a losing segment. Each option is a segment and whether it wins.
pub fn winning_segments(automaton: &Automaton, options: &[(usize, bool)]) -> String {
    let winning = options.iter().filter(|(_, wins)| *wins).map(|(segment, _)| *segment);
    if has_generated_names(automaton) {
        let choices = winning.map(|segment| plant_choice(automaton, segment));
        format!("To win: choose {}", listed(choices))
    } else {
        let names = winning.map(|segment| automaton.segments[segment].name.clone());
        format!("To win: take {}", listed(names))
    }
}

/// The name of a transition that ends the wait, such as `switch pump on`, `leave step 2` or
/// `end loop`. `mover` is its path, or `None` for the segment's last transition.
pub fn transition(automaton: &Automaton, waiting: &Phase, mover: Option<usize>) -> String {
    let segment = &automaton.segments[waiting.segment];
    if let Some(path) = mover {
        let switches = Transition { path, step: waiting.position[path] }.switches(segment);
        if !switches.is_empty() {
            return format!("switch {switches}");
        }
    }
    if has_generated_names(automaton) {
        return "go on".into();
    }
    match mover {
        None => format!("end {}", segment.name),
        Some(0) => format!("leave step {}", waiting.position[0] + 1),
        Some(path) => {
            format!("leave step {} of {}", waiting.position[path] + 1, segment.paths[path].name)
        }
    }
}

/// The line for a transition that the controller fires.
pub fn firing(automaton: &Automaton, exit: &Exit, delay: &Rational) -> String {
    format!("Wait {} and {}", automaton.units().duration(delay.written()), exit.name)
}

/// The advice after a losing delay.
pub fn winning_delays(automaton: &Automaton, exits: &[Exit]) -> String {
    let mut ways = Vec::new();
    for exit in exits.iter().filter(|exit| !exit.winning.set.is_empty()) {
        let delays = automaton.units().duration(exit.winning.text());
        ways.push(format!("wait {delays} and {}", exit.name));
    }
    format!("To win: {}", ways.join(", or "))
}

/// The line for a switch in running time, after which the play stands at `now`.
pub fn switch(automaton: &Automaton, now: &Now) -> String {
    let action = automaton.actions().concat();
    format!("Switch {action} {} at {}", on_or_off(now.is_on), moment(automaton, &now.time))
}

/// The line for a losing move in running time. `now` is from before that move.
pub fn mistimed_switch(automaton: &Automaton, now: &Now, has_switched: bool) -> String {
    let action = automaton.actions().concat();
    if has_switched {
        format!("Switch {action} {} too early", on_or_off(!now.is_on))
    } else {
        format!("Keep {action} {} too long", on_or_off(now.is_on))
    }
}

/// The advice after a losing move in running time. `now` and `exits` are from before that move.
pub fn winning_times(automaton: &Automaton, now: &Now, exits: &[Exit]) -> String {
    let wait_start = &now.time - &now.waited;
    let after = |delay: &Rational| moment(automaton, &(&wait_start + delay));
    let mut ways = Vec::new();
    for exit in exits {
        let Some(Interval { lo, hi }) = exit.winning.set.hull() else { continue };
        if lo == hi {
            ways.push(format!("{} at {}", exit.name, after(&lo)));
        } else {
            ways.push(format!("{} from {} to {}", exit.name, after(&lo), after(&hi)));
        }
    }
    format!("To win: {}", ways.join(", or "))
}

/// What the environment has to pick next, once the plan has come as far as `outcome`.
pub fn amount(automaton: &Automaton, plan: &PlayedPlan, outcome: &Outcome) -> String {
    let phase = &plan.run.phases[outcome.phase];
    match (has_generated_names(automaton), outcome.has_waited) {
        (true, false) => {
            let delay = automaton.units().duration(phase.delay.readable());
            format!("the net rate for the next {delay}")
        }
        (true, true) => "the timer's effect".into(),
        (false, false) => format!("the rate in {}", phase.name(automaton)),
        (false, true) => format!("the update after {}", phase.name(automaton)),
    }
}

/// The line for a single pick of the environment's.
pub fn picked(what: &str, value: &Rational) -> String {
    format!("Pick {} as {what}", value.written())
}

/// The line for all the environment's picks in one plan.
pub fn noise(automaton: &Automaton, plan: &PlayedPlan, outcome: &Outcome) -> String {
    let level = automaton.units().level(outcome.level.written());
    if plan.picks.len() > MOST_LISTED {
        return format!("Pick noise that leads to {level}");
    }
    format!("Pick {}, which leads to {level}", listed(plan.picks.iter().map(Rational::written)))
}

/// The line for a whole plan of Seta's controller, which begins at the time `plan_start`.
pub fn plan(automaton: &Automaton, plan_start: &Rational, schedule: &Schedule) -> String {
    if !automaton.has_actions() && !has_generated_names(automaton) {
        let segment = &automaton.segments[schedule.route.segment()].name;
        let delays = listed(schedule.delays().iter().map(Rational::written));
        return format!("Take {segment} with the delays {delays}");
    }
    let runs = schedule.run.runs(automaton);
    if runs.is_empty() {
        return "Keep all off".into();
    }
    let after = |offset: &Rational| moment(automaton, &(plan_start + offset));
    let runs = runs
        .iter()
        .map(|run| format!("{} from {} to {}", run.action, after(&run.on), after(&run.off)));
    format!("Run {}", listed(runs))
}

/// Why a play ends in which the true level has broken a bound during `phase`.
pub fn breach(automaton: &Automaton, phase: &Phase, broken: &BrokenBound) -> String {
    let crossing = match broken.side {
        Outside::Below => "fell below",
        Outside::Above => "rose above",
    };
    let bound = automaton.units().level(broken.bound.written());
    if has_generated_names(automaton) {
        format!("The level {crossing} {bound}")
    } else {
        format!("The level {crossing} {bound} in {}", phase.name(automaton))
    }
}

/// Why a play ends in which the plan is not safe, although no noise punishes it from the true level.
pub fn unproved(automaton: &Automaton, plan: &PlayedPlan) -> String {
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
