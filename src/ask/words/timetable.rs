//! When a plan or a timetable switches, in words.
//!
//! A model with actions is told by its activities, the times in which an action such as a pump is
//! on. A model without actions is told by its delays.

use super::quantities::{cost, cycle_word, span};
use crate::ask::controller::plan::Plan;
use crate::ask::controller::settled::{Settled, Timetable, activities_of};
use crate::control::Schedule;
use crate::math::{Rational, counted};
use crate::model::Automaton;
use crate::verify::replay::Activity;

/// The heading above `settled` and `timetable`.
pub const SETTLED: &str = "The settled timetable";
/// The heading above `outlook`.
pub const OUTLOOK: &str = "The whole cycle, if all goes as forecast";

/// The time of day if the model has one, and otherwise the time since the state.
fn moment(automaton: &Automaton, state: usize, offset: &Rational) -> String {
    automaton.time_of_day(state, offset).unwrap_or_else(|| offset.readable())
}

fn has_time_of_day(automaton: &Automaton, state: usize) -> bool {
    automaton.time_of_day(state, &Rational::ZERO).is_some()
}

/// An activity whose times count from `state`: `pump on 06:32 to 08:48`.
fn activity_line(automaton: &Automaton, state: usize, activity: &Activity) -> String {
    let action = activity.action;
    let on = moment(automaton, state, &activity.on);
    let off = moment(automaton, state, &activity.off);
    if !has_time_of_day(automaton, state) {
        format!("{action} on {on} to {}", automaton.units().duration(off))
    } else if on == off {
        // It lasts whole days, or less than the clock shows.
        let length = automaton.units().duration((&activity.off - &activity.on).readable());
        format!("{action} on at {on}, for {length}")
    } else {
        format!("{action} on {on} to {off}")
    }
}

/// One line for each activity in these schedules, which follow each other from `state`.
fn activity_lines<'a>(
    automaton: &Automaton,
    state: usize,
    schedules: impl IntoIterator<Item = &'a Schedule>,
) -> Vec<String> {
    let activities = activities_of(automaton, schedules);
    activities.iter().map(|activity| activity_line(automaton, state, activity)).collect()
}

/// One line for each delay of the schedule.
fn delay_lines(automaton: &Automaton, schedule: &Schedule) -> Vec<String> {
    let lines = schedule.run.phases.iter().map(|phase| {
        let delay = automaton.units().duration(phase.delay.readable());
        let segment = &automaton.segments[phase.segment].name;
        format!("wait {delay} in {} of {segment}", phase.name(automaton))
    });
    lines.collect()
}

/// Introduces `Settled::shown`: `From 812.4 m3 at 00:00, repeating every 24 h, for 82.27 PLN`.
pub fn settled(automaton: &Automaton, settled: &Settled) -> String {
    let units = automaton.units();
    let shown = settled.shown();
    let level = units.level(shown.level().readable());
    let start = format!("{level} at {}", automaton.moment_of(shown.state));
    let price = if automaton.has_costs() {
        format!(", for {}", cost(units, shown.cost()))
    } else {
        String::new()
    };
    if settled.typical.is_some() {
        return format!("A typical {}, from {start}{price}", cycle_word(automaton));
    }
    let length = span(units, shown.duration.to_f64());
    let period = match shown.cycles {
        1 if units.time.is_empty() => "cycle".into(),
        1 => length,
        cycles if units.time.is_empty() => format!("{cycles} cycles"),
        cycles => format!("{cycles} cycles ({length})"),
    };
    format!("From {start}, repeating every {period}{price}")
}

/// A sentence on why a typical cycle is shown, if one is.
pub fn why_typical(automaton: &Automaton, settled: &Settled) -> Option<String> {
    settled.typical.as_ref()?;
    let cycles = |count: usize| counted(count, cycle_word(automaton));
    Some(match settled.followed_in_vain {
        Some(count) => format!("The timetable does not repeat within {}.", cycles(count)),
        None => format!("The timetable repeats only after {}.", cycles(settled.timetable.cycles)),
    })
}

/// The timetable's activities, or in a model without actions its delays.
pub fn timetable(automaton: &Automaton, timetable: &Timetable) -> Vec<String> {
    if !automaton.has_actions() {
        return timetable.schedules.iter().flat_map(|plan| delay_lines(automaton, plan)).collect();
    }
    // Times of day do not tell one cycle from the next.
    let numbers_cycles = has_time_of_day(automaton, timetable.state) && timetable.cycles > 1;
    let cycle_length = &timetable.duration * Rational::new(1, timetable.cycles as i64);
    let mut lines: Vec<String> = Vec::new();
    for activity in timetable.runs(automaton) {
        let mut line = activity_line(automaton, timetable.state, &activity);
        if numbers_cycles {
            let number = (&activity.on / &cycle_length).floor() + Rational::ONE;
            line = format!("cycle {number}: {line}");
        }
        lines.push(line);
    }
    if lines.is_empty() { vec!["all off".into()] } else { lines }
}

/// The activities of the plan and its outlook. There are no lines if the plan is a whole cycle.
pub fn outlook(automaton: &Automaton, plan: &Plan) -> Vec<String> {
    if plan.outlook.is_empty() {
        return Vec::new();
    }
    let schedules = [&plan.schedule].into_iter().chain(&plan.outlook);
    let lines = activity_lines(automaton, plan.state, schedules);
    if lines.is_empty() && automaton.has_actions() { vec!["all off".into()] } else { lines }
}

/// The plan's activities, or in a model without actions its delays.
pub fn switching(automaton: &Automaton, plan: &Plan) -> Vec<String> {
    let lines = activity_lines(automaton, plan.state, [&plan.schedule]);
    if !lines.is_empty() {
        lines
    } else if !automaton.has_actions() {
        delay_lines(automaton, &plan.schedule)
    } else {
        let duration = plan.schedule.run.duration().readable();
        vec![format!("all off for {}", automaton.units().duration(duration))]
    }
}
