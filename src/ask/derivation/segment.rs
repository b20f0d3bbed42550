//! A segment's formula over its delays, and its relation after each step.

use std::sync::Arc;

use super::formula::indexed;
use super::{Error, Formula, Inquiry, Page};
use crate::figure::diagram::{DiagramPart, parts_at};
use crate::figure::plots::relation::{PathPicture, vertices};
use crate::math::{CancelToken, Interval, Rational};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Path, Segment, Side, Step, StepBounds};
use crate::simulate::closed_loop::steer;
use crate::solve::Relation;
use crate::solve::relation::interleavings::Ends;

/// Of a longer segment, only the first are followed.
const MOST_STEPS: usize = 60;

/// The paths as one, when their transitions fire in this order. With each step comes the place in
/// each path.
fn in_a_row(segment: &Segment, order: &[usize]) -> Vec<(Step, Vec<usize>)> {
    let mut position = vec![0; segment.paths.len()];
    let joint = |mover: Option<usize>| {
        let steps: Vec<&Step> =
            segment.paths.iter().zip(&position).map(|(path, &at)| &path.steps[at]).collect();
        let fired = mover.map_or(&steps[..], |path| &steps[path..=path]);
        let step = Step {
            rate: steps.iter().map(|step| &step.rate).sum(),
            invariant: steps.iter().flat_map(|step| step.invariant.clone()).collect(),
            bounds: StepBounds::of_all(&steps),
            guard: fired.iter().flat_map(|step| step.guard.clone()).collect(),
            update: fired.iter().map(|step| &step.update).sum(),
            reset: fired.iter().flat_map(|step| step.reset.clone()).collect(),
            ..steps[0].clone()
        };
        let here = position.clone();
        mover.into_iter().for_each(|path| position[path] += 1);
        (step, here)
    };
    order.iter().copied().map(Some).chain([None]).map(joint).collect()
}

/// The delays from the step `from` up to the one before `to`.
fn delays(from: usize, to: usize) -> String {
    match to - from {
        0 => "0".into(),
        1..=3 => {
            (from + 1..=to).map(|step| indexed('d', step)).collect::<Vec<String>>().join(" + ")
        }
        _ => format!("{} + … + {}", indexed('d', from + 1), indexed('d', to)),
    }
}

/// What the clocks ask of the delays in the last of these steps.
fn timing(steps: &[Step]) -> Vec<String> {
    let (step, index) = (&steps[steps.len() - 1], steps.len() - 1);
    let reset = |bound: &ClockBound| {
        steps[..index].iter().rposition(|it| it.reset.contains(&bound.clock)).map_or(0, |at| at + 1)
    };
    // A clock only grows, so an invariant's least value binds when the step begins.
    let held =
        step.invariant.iter().map(|bound| (bound, index + usize::from(bound.side == Side::AtMost)));
    let mut limits: Vec<(String, &str, &Rational)> = Vec::new();
    for (bound, until) in held.chain(step.guard.iter().map(|bound| (bound, index + 1))) {
        let (sum, sign) =
            (delays(reset(bound), until), if bound.side == Side::AtMost { "≤" } else { "≥" });
        match limits.iter_mut().find(|(other, _, value)| *other == sum && **value == bound.value) {
            Some((_, other, _)) if *other != sign => *other = "=",
            Some(_) => {}
            None => limits.push((sum, sign, &bound.value)),
        }
    }
    limits
        .into_iter()
        .map(|(sum, sign, value)| format!("{sum} {sign} {}", value.exact_text()))
        .collect()
}

/// The formula of these steps: its quantifiers, a line for each step, and where it ends.
fn over_delays(
    automaton: &Automaton,
    doubt: &Interval,
    steps: &[Step],
    is_solid: bool,
) -> Vec<Formula> {
    let (bounds, mut noise) = (&automaton.bounds, Vec::<String>::new());
    let mut plus = |level: &str, amount: &Interval, name: String, times: &str| {
        let term = match amount.is_point() {
            true if amount.lo.is_zero() => return level.to_owned(),
            true => format!(
                "{} {}",
                if amount.lo.is_negative() { '−' } else { '+' },
                amount.lo.abs().exact_text()
            ),
            false => {
                noise.push(format!("{name} ∈ {}", amount.exact_text()));
                format!("+ {name}")
            }
        };
        let sum = format!("{level} {term}{times}").replace(" 1\u{2009}", " ");
        if automaton.spill { format!("min({}, {sum})", bounds.hi.exact_text()) } else { sum }
    };
    let mut level = plus("w₀", doubt, "e".into(), "");
    let mut lines = vec![format!("{level} ∈ {}", bounds.exact_text())];
    for (step, number) in steps.iter().zip(1_usize..) {
        let (mut parts, own, waited) =
            (timing(&steps[..number]), step.bounds.within(bounds), indexed('v', number));
        parts.extend((own != *bounds).then(|| format!("{level} ∈ {}", own.exact_text())));
        let sum = plus(
            &level,
            &step.rate,
            indexed('r', number),
            &format!("\u{2009}{}", indexed('d', number)),
        );
        parts.push(format!("{waited} = {sum} ∈ {}", own.exact_text()));
        level = plus(&waited, &step.update, indexed('u', number), "");
        parts.extend((level != waited).then(|| format!("{level} ∈ {}", bounds.exact_text())));
        lines.push(format!("∧ {}", parts.join(" ∧ ")));
    }
    lines.push(format!(
        "∧ {level} {}",
        if is_solid {
            "∈ [a, b]"
        } else if automaton.spill {
            "≥ w₁"
        } else {
            "= w₁"
        }
    ));
    let for_all =
        if noise.is_empty() { String::new() } else { format!(" ∀{}:", noise.join(", ")) };
    let head = format!("∃{} ≥ 0:{for_all} ", delays(0, steps.len()).replace(" +", ","));
    lines[0].insert_str(0, &head);
    lines.into_iter().map(Formula::math).collect()
}

impl Inquiry {
    /// The order of the transitions in some safe run, or else one path after the other.
    fn some_order(&self, index: usize, token: &CancelToken) -> Result<Vec<usize>, Error> {
        let (automaton, paths) = (&*self.automaton, &self.automaton.segments[index].paths);
        let shapes =
            self.cache.along(automaton, &[index], token)?.shapes(&automaton.bounds, token)?;
        let mut places: Vec<Vec<usize>> = Vec::new();
        if let Some(corner) =
            shapes.first().filter(|_| paths.len() > 1).and_then(|shape| vertices(shape).pop())
        {
            let target = Interval { lo: corner[1].clone(), hi: corner[corner.len() - 1].clone() };
            let run = steer(automaton, &[index], &corner[0], &target, &self.cache, token)?;
            places.extend(
                run.into_iter().flat_map(|run| run.stretches).map(|stretch| stretch.position),
            );
        }
        places.push(paths.iter().map(|path| path.steps.len() - 1).collect());
        let (mut order, mut reached) = (Vec::<usize>::new(), vec![0; paths.len()]);
        for (path, step) in places.into_iter().flat_map(|place| place.into_iter().enumerate()) {
            order.extend((reached[path]..step).map(|_| path));
            reached[path] = step;
        }
        Ok(order)
    }

    pub(super) fn derive_segment(
        &self,
        index: usize,
        token: &CancelToken,
    ) -> Result<Vec<Page>, Error> {
        let (automaton, segment) = (&*self.automaton, &self.automaton.segments[index]);
        let (steps, places): (Vec<Step>, Vec<Vec<usize>>) =
            in_a_row(segment, &self.some_order(index, token)?).into_iter().unzip();
        let ends =
            Ends { doubt: automaton.doubt(segment.from), spill: automaton.spill, ..Ends::exact() };
        let lit = |places: &[Vec<usize>]| -> Vec<DiagramPart> {
            places.iter().flat_map(|place| parts_at(index, place)).collect()
        };
        let in_parallel = if segment.paths.len() > 1 {
            " The paths run in parallel, and this is one order of their transitions; the segment's relation is the union over all orders."
        } else {
            ""
        };
        let mut pages: Vec<Page> = Vec::new();
        for count in 1..=steps.len().min(MOST_STEPS) {
            let so_far = Segment {
                paths: vec![Path { steps: steps[..count].to_vec(), ..segment.paths[0].clone() }],
                ..segment.clone()
            };
            let relation = Relation::of(
                &so_far,
                ends.clone(),
                &automaton.bounds.lo,
                Some(&automaton.bounds.hi),
                token,
            )?;
            let picture =
                PathPicture::of(String::new(), Arc::new(relation), &automaton.bounds, token)?;
            let (name, mut formulas) = (
                indexed('R', count),
                over_delays(automaton, &ends.doubt, &steps[..count], picture.is_solid()),
            );
            formulas.splice(..0, Formula::of_relation(&name, &picture));
            let head = &mut formulas[picture.pieces.len().max(1)];
            *head = Formula::math("⇔ ").and(head.clone());
            pages.push(Page {
                title: format!("{}, after step {count} of {}", segment.name, steps.len()),
                words: format!("The controller chooses each delay d; v names the level after a wait. The clocks limit the delays, and the level must stay within the bounds. Eliminating the delays gives the first line.{in_parallel}"),
                formulas,
                figures: vec![self.drawn(&picture, &name, token)?],
                lit: lit(&places[count - 1..count]),
            });
        }
        let picture = self.path_picture(&[index], 1, token)?;
        let skipped = if steps.len() > MOST_STEPS {
            format!("The steps after the first {MOST_STEPS} go the same way. ")
        } else {
            String::new()
        };
        pages.push(Page {
            title: format!("The relation of {}", segment.name),
            words: skipped
                + if picture.is_solid() {
                    "From w₀, the controller can choose delays so that every noise ends in [a, b]."
                } else {
                    "From w₀, the controller can choose delays that end at w₁."
                },
            formulas: Formula::of_relation("R", &picture),
            figures: vec![self.drawn(&picture, "R", token)?],
            lit: lit(&places),
        });
        Ok(pages)
    }
}
