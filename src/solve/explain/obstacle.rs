//! Why one segment cannot be completed within the bounds.

use super::class::{Timing, timing};
use crate::math::{Interval, Polyhedron, Rational, Stop, Token};
use crate::model::Automaton;
use crate::model::automaton::Segment;
use crate::solve::relation::elimination::{Elimination, LOWEST};
use crate::solve::relation::lattice::{Arrival, Lattice};

#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    NoTiming {
        step: usize,
    },
    /// The outcomes lie further apart than the band, less its margins and the sensor's errors, is wide.
    Spread {
        spread: Rational,
        band: Rational,
    },
    /// The level may spread further than the unread state at the end allows.
    Unread {
        spread: Rational,
        allowed: Rational,
    },
    /// To get past the step, the best timing breaks the bounds named by `amount`: in that very
    /// step, or else in an earlier one that prepares for it.
    Breach {
        step: usize,
        amount: Rational,
        lower: bool,
        upper: bool,
        is_forced_there: bool,
    },
}

/// `None` if the segment can be completed from some estimate in `start`.
pub fn obstacle(
    automaton: &Automaton,
    segment: &Segment,
    start: &Interval,
    token: &Token,
) -> Result<Option<Obstacle>, Stop> {
    let lattice = Lattice::new(automaton, segment);
    let spread = match timing(segment, token)? {
        Timing::Stuck { step } => return Ok(Some(Obstacle::NoTiming { step })),
        Timing::Possible { least_spread } => least_spread + lattice.ends.doubt.width(),
    };
    match &lattice.ends.arrival {
        _ if automaton.spill => {}
        Arrival::Read { sensor } => {
            // A reading may be off either way, and so may the level behind that reading.
            let kept_clear = &automaton.margin + sensor + sensor;
            let band = automaton.bounds.width() - &kept_clear - &kept_clear;
            if spread > band && spread.is_positive() {
                return Ok(Some(Obstacle::Spread { spread, band }));
            }
        }
        Arrival::Unread { most_spread } if spread > *most_spread => {
            return Ok(Some(Obstacle::Unread { spread, allowed: most_spread.clone() }));
        }
        Arrival::Unread { .. } => {}
    }
    let breakable = [(false, true), (true, false), (true, true)];
    for (lower, upper) in breakable.into_iter().filter(|(_, upper)| !(*upper && automaton.spill)) {
        if let Some((step, amount)) =
            least_breach(&lattice, &automaton.bounds, start, (lower, upper), token)?
        {
            let blamed = &segment.paths[0].steps[step];
            // A step that moves only towards the broken bound is itself where it is broken.
            let [can_fall, can_rise] = [
                blamed.rate.lo.is_negative() || blamed.update.lo.is_negative(),
                blamed.rate.hi.is_positive() || blamed.update.hi.is_positive(),
            ];
            let is_forced_there = segment.paths.len() == 1
                && lower != upper
                && can_fall == lower
                && can_rise == upper;
            return Ok(amount.is_positive().then_some(Obstacle::Breach {
                step,
                amount,
                lower,
                upper,
                is_forced_there,
            }));
        }
    }
    Ok(None)
}

/// How far the chosen bounds must give way, and the step at which that much is first needed.
fn least_breach(
    lattice: &Lattice,
    bounds: &Interval,
    start: &Interval,
    (lower, upper): (bool, bool),
    token: &Token,
) -> Result<Option<(usize, Rational)>, Stop> {
    let mut elimination = Elimination::new(lattice, 1, token);
    let slack = elimination.added(0);
    elimination.walls = vec![
        elimination.lower_wall(&bounds.lo, lower.then_some(slack)),
        elimination.upper_wall(&bounds.hi, upper.then_some(slack)),
    ];
    let measure = elimination.vector(&[(slack, 1)]);
    let mut first = elimination.start(&[])?;
    let lowest = start.plus(&Interval::point(lattice.ends.doubt.lo.clone()));
    first.confine(LOWEST, [Some(&lowest.lo), Some(&lowest.hi)], token)?;
    first.extend(&measure, token)?;
    // For each step of the segment's own path, the least slack with which it can be left.
    let mut needed: Vec<Option<Rational>> =
        vec![None; lattice.nodes[lattice.nodes.len() - 1].position[0] + 1];
    let note = |index: usize, edge: usize, shape: &Polyhedron| {
        let (node, mut after) = (&lattice.nodes[index], shape.clone());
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
