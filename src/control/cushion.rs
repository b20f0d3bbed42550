//! Keeps a controller away from the bounds: the best one for a narrower band, and the way into that.

use std::sync::Arc;

use super::controller::{Controller, narrowest};
use super::schedule::Refusal;
use super::search::planner::Planner;
use super::subcontroller::Subcontroller;
use crate::math::{CancelToken, Interval, IntervalSet, Rational};
use crate::model::Automaton;
use crate::model::automaton::{Cushion, Segment, StepBounds};
use crate::solve::bound::narrowest::funnel;
use crate::solve::{Cache, solve};

/// The way inside keeps as much of the cushion as it can: each of these has the eighths that are
/// kept, and the most plans that the way may then take.
const GRADES: [(i64, usize); 4] = [(7, 12), (6, 12), (4, 12), (0, 200)];
/// A controller that remembers aims this part of the band further in. The C's rounding then cannot
/// take a reading from the plans that keep the cushion.
const ROUNDING_ROOM: i64 = 10_000;
/// Beside the bounds of steps, the largest cushion is sought by so many halvings.
const HALVINGS: usize = 12;

/// What has become of a model's cushion.
#[derive(Clone)]
pub struct Cushioned {
    pub asked: Rational,
    /// What was asked for, or else the largest that can be kept.
    pub kept: Rational,
    /// The bounds, less what is kept.
    pub bounds: Interval,
    /// For each state, the true levels from which it is kept for ever.
    pub winning: Vec<IntervalSet>,
    /// Who would plan without it. It still does from the levels that are not steered inside.
    pub plain: Arc<Subcontroller>,
    /// If some winning levels are not steered inside it: for each state, those that are.
    only_steered: Option<Vec<IntervalSet>>,
}

/// The automaton with the cushion taken off its bounds. A bound at which it spills needs none.
fn inside(band: &Automaton, cushion: &Rational) -> Option<Automaton> {
    let Interval { lo, hi } = &band.bounds;
    let bounds = Interval::new(lo + cushion, if band.spill { hi.clone() } else { hi - cushion })?;
    let mut rounding_room = Rational::ZERO;
    if cushion.is_positive() && band.has_memory() {
        rounding_room = band.bounds.width() / Rational::from(ROUNDING_ROOM);
    }
    Some(Automaton {
        bounds,
        margin: &band.margin + &rounding_room,
        cushion: Cushion { rounding_room, ..Cushion::default() },
        ..band.clone()
    })
}

/// The largest cushion up to `asked` inside which the initial state has a safe reading.
fn largest(
    band: &Automaton,
    asked: &Rational,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Rational, Refusal> {
    let can_keep = |cushion: &Rational| {
        let solution = inside(band, cushion).map(|inner| solve(&inner, cache, token));
        token
            .check()
            .map(|()| solution.is_some_and(|it| !it.readings[band.initial_state].is_empty()))
    };
    if can_keep(asked)? {
        return Ok(asked.clone());
    }
    // Only the band's width counts, unless steps have bounds of their own.
    let spare = &band.bounds.hi - narrowest(band, cache, token)?;
    let shared = if band.spill { spare } else { spare / Rational::from(2) };
    let is_kept = shared.is_positive() && shared < *asked && can_keep(&shared)?;
    let mut steps = band.segments.iter().flat_map(Segment::steps);
    if is_kept && steps.all(|step| step.bounds == StepBounds::default()) {
        return Ok(shared);
    }
    let mut kept = if is_kept { shared } else { Rational::ZERO };
    let mut lost = asked.clone().min(band.bounds.width());
    for _ in 0..HALVINGS {
        let middle = Interval { lo: kept.clone(), hi: lost.clone() }.spaced(2);
        let Some(middle) = middle.into_iter().nth(1) else { break };
        if can_keep(&middle)? { kept = middle } else { lost = middle }
    }
    Ok(kept)
}

impl Cushioned {
    /// With the pilots that take the place of the `plain` controller's. The first that serves a
    /// level plans from it. Needs a safe reading at the initial state.
    pub(super) fn new(
        plain: &Controller,
        asked: Rational,
        cache: &Arc<Cache>,
        token: &CancelToken,
    ) -> Result<(Self, Vec<Arc<Subcontroller>>), Refusal> {
        let (band, overtime, own) = (plain.band(), &token.in_overtime(), &plain.subcontrollers[0]);
        let mut cushioned = Self {
            kept: largest(band, &asked, cache, overtime)?,
            asked,
            bounds: band.bounds.clone(),
            winning: plain.solution.winning.clone(),
            plain: own.clone(),
            only_steered: None,
        };
        let Some(inner) = inside(band, &cushioned.kept).filter(|_| cushioned.kept.is_positive())
        else {
            return Ok((cushioned, plain.subcontrollers.clone()));
        };
        let inner = Controller::new(&inner, false, plain.objective(), cache, token)?;
        let mut subcontrollers = vec![inner.subcontrollers[0].clone()];
        let inner_levels = subcontrollers[0].levels.clone();
        let mut steered = inner_levels.to_vec();
        let adds_to = |steered: &[IntervalSet], levels: &[IntervalSet]| {
            band.read_states().any(|state| !steered[state].includes(&levels[state]))
        };
        for (eighths, most_plans) in GRADES {
            let Some(grade) = inside(band, &(&cushioned.kept * Rational::new(eighths, 8))) else {
                continue;
            };
            // Each grade heads for the whole cushion, since a lasting surprise undoes small steps.
            let mut goal = inner_levels.clone();
            let layers = funnel(&grade, [&goal, &own.levels], most_plans, cache, overtime)?;
            let planner = Arc::new(Planner::new(grade, plain.objective(), cache, overtime)?);
            for layer in layers.into_iter().skip(1).map(Arc::<[IntervalSet]>::from) {
                let goal = std::mem::replace(&mut goal, layer.clone());
                if adds_to(&steered, &layer) {
                    steered =
                        steered.iter().zip(&*layer).map(|(old, new)| old.union(new)).collect();
                    subcontrollers.push(Arc::new(Subcontroller::towards(
                        planner.clone(),
                        layer,
                        goal,
                        token,
                    )?));
                }
            }
        }
        let serves_more =
            |subcontroller: &Arc<Subcontroller>| adds_to(&steered, &subcontroller.levels);
        subcontrollers.extend(
            plain.subcontrollers.iter().filter(|subcontroller| serves_more(subcontroller)).cloned(),
        );
        cushioned.only_steered = serves_more(own).then_some(steered);
        (cushioned.bounds, cushioned.winning) =
            (inner.band().bounds.clone(), inner.solution.winning);
        Ok((cushioned, subcontrollers))
    }

    pub fn steers_all(&self) -> bool {
        self.only_steered.is_none()
    }

    /// Whether none of these levels is steered inside the cushion.
    pub(super) fn leaves_out(&self, state: usize, levels: &Interval) -> bool {
        self.only_steered.as_ref().is_some_and(|steered| !steered[state].meets(levels))
    }
}
