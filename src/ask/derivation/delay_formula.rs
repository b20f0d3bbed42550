//! Writes a path's energy relation as the paper defines it: as a formula over its delays.
//!
//! Step i has the delay dᵢ, the rate rᵢ and the update uᵢ, and vᵢ is the level after its wait. The
//! path starts at w₀, with the estimation error e. A value without noise is written as a number.

use std::ops::Range;

use super::formula::{Formula, indexed};
use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Side, Step};

const THIN_SPACE: char = '\u{2009}';

/// The delays of the steps with these indices, with `separator` between them: `d₁ + … + d₅`.
fn delays(steps: Range<usize>, separator: &str) -> String {
    let delay = |index: usize| indexed('d', index + 1);
    match steps.len() {
        0 => "0".into(),
        1..=3 => steps.map(delay).collect::<Vec<String>>().join(separator),
        _ => [delay(steps.start), "…".into(), delay(steps.end - 1)].join(separator),
    }
}

/// A clock bound, as a constraint on the sum of the delays since the clock's reset.
struct DelayConstraint<'a> {
    steps: Range<usize>,
    /// It is `None` for an equality.
    side: Option<Side>,
    value: &'a Rational,
}

impl DelayConstraint<'_> {
    fn has_same_terms(&self, other: &Self) -> bool {
        let is_same_sum =
            self.steps == other.steps || (self.steps.is_empty() && other.steps.is_empty());
        is_same_sum && self.value == other.value
    }

    fn text(&self) -> String {
        let sign = match self.side {
            Some(Side::AtMost) => "≤",
            Some(Side::AtLeast) => "≥",
            None => "=",
        };
        format!("{} {sign} {}", delays(self.steps.clone(), " + "), self.value.exact_text())
    }
}

/// What the invariant and the guard of the last of these steps ask of the delays.
fn timing(steps: &[Step]) -> Vec<String> {
    let index = steps.len() - 1;
    let step = &steps[index];
    let first_after_reset = |bound: &ClockBound| {
        let resetting = steps[..index].iter().rposition(|step| step.reset.contains(&bound.clock));
        resetting.map_or(0, |resetting| resetting + 1)
    };
    // A clock only grows, so an invariant's lower bound binds when the step begins. All other bounds
    // bind when it ends.
    let invariants = step
        .invariant
        .iter()
        .map(|bound| (bound, if bound.side == Side::AtLeast { index } else { index + 1 }));
    let guards = step.guard.iter().map(|bound| (bound, index + 1));
    let mut constraints: Vec<DelayConstraint> = Vec::new();
    for (bound, end) in invariants.chain(guards) {
        let new = DelayConstraint {
            steps: first_after_reset(bound)..end,
            side: Some(bound.side),
            value: &bound.value,
        };
        match constraints.iter_mut().find(|known| known.has_same_terms(&new)) {
            Some(known) if known.side != new.side => known.side = None,
            Some(_) => {}
            None => constraints.push(new),
        }
    }
    constraints.iter().map(DelayConstraint::text).collect()
}

/// Writes the terms for levels, and collects the noise variables that they bring in.
struct LevelWriter<'a> {
    automaton: &'a Automaton,
    /// Each variable with its range: `r₁ ∈ [1, 2]`.
    noise: Vec<String>,
}

impl LevelWriter<'_> {
    /// The term `level + amount`, or `level + amount · delay`. An amount with noise is called `name`.
    fn plus(&mut self, level: &str, amount: &Interval, name: &str, delay: Option<&str>) -> String {
        if is_zero(amount) {
            return level.to_owned();
        }
        let is_negative = amount.is_point() && amount.lo.is_negative();
        let is_unit = amount.is_point() && amount.lo.abs() == Rational::ONE;
        let factor = if amount.is_point() {
            amount.lo.abs().exact_text()
        } else {
            self.noise.push(format!("{name} ∈ {}", amount.exact_text()));
            name.to_owned()
        };
        let term = match delay {
            None => factor,
            Some(delay) if is_unit => delay.to_owned(),
            Some(delay) => format!("{factor}{THIN_SPACE}{delay}"),
        };
        let sum = format!("{level} {} {term}", if is_negative { '−' } else { '+' });
        if self.automaton.spill {
            format!("min({}, {sum})", self.automaton.bounds.hi.exact_text())
        } else {
            sum
        }
    }
}

fn is_zero(amount: &Interval) -> bool {
    amount.is_point() && amount.lo.is_zero()
}

/// The formula of these steps: a line with its quantifiers, one for each step, and one for its end.
/// If it `has_noise`, it ends in an interval `[a, b]`, and otherwise at a level `w₁`.
pub fn over_delays(
    automaton: &Automaton,
    estimation_error: &Interval,
    steps: &[Step],
    has_noise: bool,
) -> Vec<Formula> {
    let bounds = &automaton.bounds;
    let within = |level: &str, bounds: &Interval| format!("{level} ∈ {}", bounds.exact_text());
    let mut writer = LevelWriter { automaton, noise: Vec::new() };
    let mut level = writer.plus("w₀", estimation_error, "e", None);
    let mut lines = vec![within(&level, bounds)];
    for (step, number) in steps.iter().zip(1_usize..) {
        let mut conjuncts = timing(&steps[..number]);
        let step_bounds = step.bounds.within(bounds);
        if step_bounds != *bounds {
            conjuncts.push(within(&level, &step_bounds));
        }
        let after_wait = indexed('v', number);
        let sum =
            writer.plus(&level, &step.rate, &indexed('r', number), Some(&indexed('d', number)));
        conjuncts.push(format!("{after_wait} = {}", within(&sum, &step_bounds)));
        level = writer.plus(&after_wait, &step.update, &indexed('u', number), None);
        if !is_zero(&step.update) {
            conjuncts.push(within(&level, bounds));
        }
        lines.push(format!("∧ {}", conjuncts.join(" ∧ ")));
    }
    let end = if has_noise {
        "∈ [a, b]"
    } else if automaton.spill {
        "≥ w₁"
    } else {
        "= w₁"
    };
    lines.push(format!("∧ {level} {end}"));

    let mut quantifiers = format!("∃{} ≥ 0: ", delays(0..steps.len(), ", "));
    if !writer.noise.is_empty() {
        quantifiers += &format!("∀{}: ", writer.noise.join(", "));
    }
    lines[0].insert_str(0, &quantifiers);
    lines.into_iter().map(Formula::math).collect()
}
