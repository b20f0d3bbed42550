//! What a controller seeks and achieves, and what its table covers, in words.
//!
//! The command line, the window and the report all show these texts. A value is called optimal only
//! if that is proved.

use super::quantities::{Fractions, cost, decimal, levels, per};
use crate::ask::controller::plan::Plan;
use crate::ask::controller::table::Table;
use crate::control::{LongRun, Objective};
use crate::math::{IntervalSet, Rational, counted};
use crate::model::Automaton;
use crate::model::document::Units;

/// The objective, as a choice in a list.
pub fn objective(objective: Objective) -> &'static str {
    match objective {
        Objective::Lowest => "Lowest next mean",
        Objective::Highest => "Highest next mean",
        Objective::Cost => "Least long-run cost",
        Objective::LongRunLowest => "Lowest long-run mean",
        Objective::LongRunHighest => "Highest long-run mean",
    }
}

/// How good a value is proved to be. `distance` is from a certified bound on the optimum, in `unit`.
fn quality(is_optimal: bool, distance: Option<f64>, unit: &str) -> String {
    if is_optimal {
        return "optimal".into();
    }
    let Some(distance) = distance.and_then(Rational::from_f64) else { return "best found".into() };
    // "Within 0 of optimal" would claim too much.
    let distance = distance.rounded_up(4).max(Rational::new(1, 10_000));
    let with_unit = format!("{} {unit}", distance.readable());
    format!("within {} of optimal", with_unit.trim_end())
}

/// The heading for `long_run_value`.
pub fn long_run_title(objective: Objective) -> &'static str {
    if objective == Objective::Cost { "Long-run cost" } else { "Long-run mean level" }
}

/// `81.8214 zł per 24 h (optimal)`, `5.2 l (best found)`.
pub fn long_run_value(units: &Units, objective: Objective, long_run: &LongRun) -> String {
    let LongRun { value, at_best, proved, is_sharp, optimal, period, .. } = *long_run;
    let is_cost = objective == Objective::Cost;
    // A cost is computed per unit of time, and shown per period.
    let scale = if is_cost { period.unwrap_or(1.0) } else { 1.0 };
    let unit = if is_cost { &units.cost } else { &units.energy };
    let amount =
        |value: f64| if is_cost { cost(units, value * scale) } else { units.level(decimal(value)) };
    let distance = match proved {
        Some(certified) if is_sharp => Some((value - certified).abs() * scale),
        _ => None,
    };
    let quality = quality(optimal, distance, unit);
    let mut text = amount(value);
    if is_cost {
        text += &format!(" {}", per(units, period));
    }
    match at_best.map(amount) {
        Some(best) if best != amount(value) => {
            format!("{text} from the worst start level ({quality}), and {best} from the best")
        }
        _ => format!("{text} ({quality})"),
    }
}

/// What the plan achieves, and how well that is proved: `Mean level 5.37 l (best found)`.
/// Under a long-run objective one plan is not meant to be optimal, so the brackets are left out.
pub fn merit(automaton: &Automaton, plan: &Plan) -> String {
    let units = automaton.units();
    let schedule = &plan.schedule;
    let mut text = format!("Mean level {}", units.level(schedule.mean.readable()));
    if !plan.objective.is_long_run() {
        let distance =
            schedule.mean_limit.as_ref().map(|limit| (&schedule.mean - limit).abs().to_f64());
        text += &format!(" ({})", quality(schedule.optimal, distance, &units.energy));
    }
    if automaton.has_costs() {
        text += &format!(", cost {}", cost(units, schedule.cost.to_f64()));
    }
    text
}

/// How large and how good a table is.
pub fn table(table: &Table) -> String {
    let size = format!("the table has {}", counted(table.pieces(), "linear piece"));
    if table.controller.objective().is_long_run() {
        return size;
    }
    let gap = table.strategy.gap;
    let gap = Rational::from_f64(gap).map_or_else(|| gap.to_string(), |gap| gap.readable_up());
    format!("{size}, within {} of the best mean found", table.controller.band().units().level(gap))
}

/// A sentence on the units of the exported C, or `None` for a model that names no unit.
pub fn units_of_the_c(units: &Units) -> Option<String> {
    let mut parts: Vec<String> = Vec::new();
    for (quantity, unit) in [("times", &units.time), ("levels", &units.energy)] {
        if !unit.is_empty() {
            parts.push(format!("{quantity} in {unit}"));
        }
    }
    (!parts.is_empty()).then(|| format!("The C counts {}.", parts.join(" and ")))
}

/// What a verified strategy is safe from: `[4.9, 25.1] l at start`. `covered` has a set for each
/// state. One state is spelled out, the initial one if possible, and the others are counted.
pub fn covered(automaton: &Automaton, covered: &[IntervalSet]) -> String {
    let is_covered = |&state: &usize| automaton.is_read(state) && !covered[state].is_empty();
    let states: Vec<usize> = (0..covered.len()).filter(is_covered).collect();
    let initial = states.iter().find(|&&state| state == automaton.initial_state);
    let Some(&shown) = initial.or(states.first()) else { return "no level".into() };
    let levels = levels(automaton.units(), &covered[shown], Fractions::None);
    let text = format!("{levels} at {}", automaton.familiar_name(shown));
    match states.len() - 1 {
        0 => text,
        more => format!("{text}, and from its levels at {}", counted(more, "more state")),
    }
}
