//! Why one segment cannot be completed within the bounds.

use super::class::{Timing, timing};
use crate::math::{CancelToken, Interval, Polyhedron, Rational, Stop};
use crate::model::automaton::{Segment, Step};
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::{Automaton, Place};
use crate::solve::relation::elimination::{Elimination, LOWEST};
use crate::solve::relation::interleavings::InterleavingGraph;

/// The place to blame, and why. `None` if the segment can be completed from some estimate in
/// `start`, of which `lead` speaks.
pub fn obstacle(
    automaton: &Automaton,
    index: usize,
    start: &Interval,
    lead: &str,
    token: &CancelToken,
) -> Result<Option<(Place, String)>, Stop> {
    let segment @ Segment { name, paths, .. } = &automaton.segments[index];
    let at = |step: usize, field: StepField| {
        Place::Step(StepAt { segment: index, path: 0, step }, field)
    };
    let interleavings = InterleavingGraph::new(automaton, segment);
    let spread = match timing(segment, token)? {
        Timing::Possible { least_spread } => {
            least_spread + interleavings.ends.estimation_error.width()
        }
        Timing::Stuck { step } => {
            let text = format!("No timing fits {name}: it cannot get past step {}.", step + 1);
            return Ok(Some((at(step, StepField::Guard), text)));
        }
    };
    if !automaton.spill
        && let Some(found) = too_wide(automaton, index, &spread)
    {
        return Ok(Some(found));
    }
    let breakable = [
        (false, true, "overflow"),
        (true, false, "fall below the lower bound"),
        (true, true, "break one bound or the other"),
    ];
    for (lower, upper, verb) in
        breakable.into_iter().filter(|(_, upper, _)| !(*upper && automaton.spill))
    {
        let Some((step, amount)) =
            least_breach(&interleavings, &automaton.bounds, start, (lower, upper), token)?
        else {
            continue;
        };
        let Step { rate, update, .. } = &paths[0].steps[step];
        // A step that moves only towards the broken bound is itself where it is broken.
        let moves = (
            rate.lo.is_negative() || update.lo.is_negative(),
            rate.hi.is_positive() || update.hi.is_positive(),
        );
        let (number, by) = (step + 1, automaton.units().level(amount.readable()));
        let text = match paths.len() == 1 && lower != upper && moves == (lower, upper) {
            true => format!("{lead}, step {number} of {name} must {verb} by at least {by}."),
            false => format!(
                "{lead}, {name} gets past step {number} only if the level may {verb} by at least {by}, there or before."
            ),
        };
        let field =
            if rate.range == Interval::default() { StepField::Update } else { StepField::Rate };
        return Ok(amount.is_positive().then_some((at(step, field), text)));
    }
    Ok(None)
}

/// Where outcomes that lie `spread` apart have no room at the segment's end.
fn too_wide(automaton: &Automaton, index: usize, spread: &Rational) -> Option<(Place, String)> {
    let (Automaton { margin, sensor, .. }, Segment { name, to, .. }) =
        (automaton, &automaton.segments[index]);
    let level = |value: &Rational| automaton.units().level(value.readable());
    if let Some(allowed) = &automaton.states[*to].unread {
        let text = format!(
            "After {name} the level is uncertain by {}, but {} is unread and allows {}.",
            level(spread),
            automaton.familiar_name(*to),
            level(allowed)
        );
        return (spread > allowed).then_some((Place::Unread(*to), text));
    }
    // A reading may be off either way, and so may the level behind that reading.
    let band = automaton.bounds.width()
        - (margin + sensor + automaton.arrival_error(*to)) * Rational::from(2);
    let (cause, margins) = match (sensor.is_zero(), margin.is_zero()) {
        (true, true) => ("noise spreads", ""),
        (true, false) => ("noise spreads", ", less its margins,"),
        (false, _) => {
            ("noise and the sensor spread", ", less its margins and the room for later readings,")
        }
    };
    let text = format!(
        "In {name}, {cause} the level by {} where the band{margins} is {} wide.",
        level(spread),
        level(&band)
    );
    (*spread > band && spread.is_positive()).then_some((Place::Segment(index), text))
}

/// How far the chosen bounds must give way, and the step at which that much is first needed.
fn least_breach(
    interleavings: &InterleavingGraph,
    bounds: &Interval,
    start: &Interval,
    (lower, upper): (bool, bool),
    token: &CancelToken,
) -> Result<Option<(usize, Rational)>, Stop> {
    let mut elimination = Elimination::new(interleavings, 1, token);
    let slack = elimination.added(0);
    elimination.bound_constraints = vec![
        elimination.lower_bound(&bounds.lo, lower.then_some(slack)),
        elimination.upper_bound(&bounds.hi, upper.then_some(slack)),
    ];
    elimination.slacks = [lower.then_some(slack), upper.then_some(slack)];
    let measure = elimination.vector(&[(slack, 1)]);
    let mut first = elimination.start(&[])?;
    let lowest = start.plus(&Interval::point(interleavings.ends.estimation_error.lo.clone()));
    first.confine(LOWEST, [Some(&lowest.lo), Some(&lowest.hi)], token)?;
    first.extend(&measure, token)?;
    // For each step of the segment's own path, the least slack with which it can be left.
    let mut needed: Vec<Option<Rational>> =
        vec![None; interleavings.nodes[interleavings.nodes.len() - 1].position[0] + 1];
    let note = |index: usize, edge: usize, shape: &Polyhedron| {
        let (node, mut after) = (&interleavings.nodes[index], shape.clone());
        let edge = &node.edges[edge];
        if edge.next.is_none_or(|(path, _)| path == 0) {
            elimination.land(&mut after, index, edge)?;
            let old = &mut needed[node.position[0]];
            *old = old.take().into_iter().chain(after.least(&measure)).min();
        }
        Ok(())
    };
    elimination.forward(first, |_, _| Ok(()), note)?;
    let Some(total) = needed.last().cloned().flatten() else { return Ok(None) };
    Ok(needed.iter().position(|slack| slack.as_ref() == Some(&total)).map(|step| (step, total)))
}
