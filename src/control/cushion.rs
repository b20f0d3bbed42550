//! Keeps a controller away from the bounds, without giving up any winning level.
//!
//! The *cushion* is taken off both bounds, and synthesis runs again for the band inside. The other
//! winning levels are steered there along the layers of an attractor. The way in should itself keep
//! as much of the cushion as it can, so there are several attractors, under ever wider bounds. A
//! level that none of them holds keeps its *plain* subcontroller, which knows of no cushion.

use std::sync::Arc;

use super::attractor::Attractor;
use super::refusal::Refusal;
use super::search::planner::Planner;
use super::subcontroller::Subcontroller;
use super::synthesis::{Synthesis, narrowest, solve_for_control};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Automaton;
use crate::model::automaton::{Cushion, Segment, StepBounds};
use crate::solve::attractor::Layers;
use crate::solve::{Cache, solve};

/// The limits of one attractor that leads inside the cushion.
struct WayIn {
    /// How many eighths of the cushion are kept on the way.
    eighths_kept: i64,
    most_plans: usize,
}

/// In order of preference.
const WAYS_IN: [WayIn; 4] = [
    WayIn { eighths_kept: 7, most_plans: 12 },
    WayIn { eighths_kept: 6, most_plans: 12 },
    WayIn { eighths_kept: 4, most_plans: 12 },
    WayIn { eighths_kept: 0, most_plans: 200 },
];
/// A controller with memory aims further in by the band's width divided by this. The rounding of the
/// exported C then cannot move a reading out of the plans that keep the cushion.
const ROUNDING_ROOM_DIVISOR: i64 = 10_000;
/// Where the largest cushion has no closed form, it is found by so many bisections.
const BISECTIONS: usize = 12;

/// What has become of a model's cushion.
#[derive(Clone)]
pub struct Cushioned {
    pub asked: Rational,
    /// What was asked for, or else the largest cushion that can be kept. It may be zero.
    pub kept: Rational,
    /// The band's bounds, less what is kept.
    pub bounds: Interval,
    /// For each state, the true levels from which the cushion is kept for ever.
    pub winning: Vec<IntervalSet>,
    /// The subcontroller without a cushion. It still serves the levels that are not steered inside.
    pub plain: Arc<Subcontroller>,
    /// For each state, the estimates that are inside or are steered there. `None` if all are.
    only_steered: Option<Vec<IntervalSet>>,
}

impl Cushioned {
    /// Also returns the subcontrollers that replace those of `plain`, in order of precedence. The
    /// initial state must have a safe reading.
    pub(super) fn new(
        plain: &Synthesis,
        asked: Rational,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<(Self, Vec<Arc<Subcontroller>>), Refusal> {
        let band = &plain.planner.automaton;
        debug_assert!(
            !plain.solution.readings[band.initial_state].is_empty(),
            "a cushion needs a safe reading at the initial state"
        );
        let kept = largest_cushion(band, &asked, cache, &token.in_overtime())?;
        log::info!("keeping a cushion of {kept}, where {asked} was asked for");
        let mut cushioned = Self {
            asked,
            kept,
            bounds: band.bounds.clone(),
            winning: plain.solution.winning.clone(),
            plain: plain.subcontrollers[0].clone(),
            only_steered: None,
        };
        let inner_band = match inside(band, &cushioned.kept) {
            Some(inner_band) if cushioned.kept.is_positive() => inner_band,
            _ => return Ok((cushioned, plain.subcontrollers.clone())),
        };

        let solution = solve_for_control(&inner_band, cache, token)?;
        let inner = Synthesis::new(inner_band, solution, plain.planner.objective, cache, token)?;
        let mut steering = Steering::new(plain, inner.subcontrollers[0].clone());
        for way in &WAYS_IN {
            steering.add_way_in(way, &cushioned.kept, cache, token)?;
        }
        for subcontroller in &plain.subcontrollers {
            if steering.leaves_out_some(&subcontroller.levels) {
                steering.subcontrollers.push(subcontroller.clone());
            }
        }

        if steering.leaves_out_some(&cushioned.plain.levels) {
            cushioned.only_steered = Some(steering.steered);
        }
        cushioned.bounds = inner.planner.automaton.bounds.clone();
        cushioned.winning = inner.solution.winning;
        Ok((cushioned, steering.subcontrollers))
    }

    /// Whether every level of the plain subcontroller is inside the cushion or is steered there.
    pub fn steers_all(&self) -> bool {
        self.only_steered.is_none()
    }

    /// Whether none of these levels is steered inside the cushion.
    pub(super) fn leaves_out(&self, state: usize, levels: &Interval) -> bool {
        self.only_steered.as_ref().is_some_and(|steered| !steered[state].meets(levels))
    }
}

/// The subcontrollers of a cushion, while they are being collected.
struct Steering<'a> {
    plain: &'a Synthesis,
    /// The first is the one inside the cushion.
    subcontrollers: Vec<Arc<Subcontroller>>,
    /// For each state, the estimates that are inside, or are steered there so far.
    steered: Vec<IntervalSet>,
}

impl<'a> Steering<'a> {
    fn new(plain: &'a Synthesis, inner: Arc<Subcontroller>) -> Self {
        Self { plain, steered: inner.levels.to_vec(), subcontrollers: vec![inner] }
    }

    /// Whether `levels` has a reading that is not steered so far.
    fn leaves_out_some(&self, levels: &[IntervalSet]) -> bool {
        let mut read_states = self.plain.planner.automaton.read_states();
        read_states.any(|state| !self.steered[state].includes(&levels[state]))
    }

    /// Adds a subcontroller for each layer of the way's attractor that holds a new reading.
    fn add_way_in(
        &mut self,
        way: &WayIn,
        cushion: &Rational,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        let plain = &self.plain.planner;
        let kept_on_the_way = cushion * Rational::new(way.eighths_kept, 8);
        let Some(band) = inside(&plain.automaton, &kept_on_the_way) else { return Ok(()) };
        // Every way heads for the whole cushion, and not just for the way before it, because a lasting
        // disturbance would undo small steps.
        let goal = self.subcontrollers[0].levels.clone();
        let safe = self.plain.subcontrollers[0].levels.clone();
        let layers = Layers::reaching_within(&band, goal, safe);

        let overtime = token.in_overtime();
        let planner = Planner::new(band, plain.objective, cache, &overtime)?;
        let attractor = Attractor::new(Arc::new(planner), layers);
        attractor.grow_to(way.most_plans, &overtime)?;
        log::debug!("{} layers keep {}/8 of the cushion", attractor.depth(), way.eighths_kept);

        for depth in 1..=attractor.depth() {
            let layer = attractor.layer(depth);
            if self.leaves_out_some(&layer) {
                for (steered, added) in self.steered.iter_mut().zip(layer.iter()) {
                    *steered = steered.union(added);
                }
                self.subcontrollers.push(attractor.subcontroller(depth, token)?);
            }
        }
        Ok(())
    }
}

/// The automaton with the cushion taken off its bounds, or `None` if nothing is left of them. An
/// upper bound at which the store spills cannot be broken, so it needs no cushion.
fn inside(band: &Automaton, cushion: &Rational) -> Option<Automaton> {
    let Interval { lo, hi } = &band.bounds;
    let upper = if band.spill { hi.clone() } else { hi - cushion };
    let bounds = Interval::new(lo + cushion, upper)?;
    let rounding_room = if cushion.is_positive() && band.has_memory() {
        band.bounds.width() / Rational::from(ROUNDING_ROOM_DIVISOR)
    } else {
        Rational::ZERO
    };
    Some(Automaton {
        bounds,
        margin: &band.margin + &rounding_room,
        cushion: Cushion { rounding_room, ..Cushion::default() },
        ..band.clone()
    })
}

/// The largest cushion up to `asked` inside which the initial state has a safe reading.
fn largest_cushion(
    band: &Automaton,
    asked: &Rational,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Rational, Refusal> {
    let can_keep = |cushion: &Rational| -> Result<bool, Stop> {
        let solution = inside(band, cushion).map(|inner| solve(&inner, cache, token));
        token.check()?;
        Ok(solution.is_some_and(|solution| !solution.readings[band.initial_state].is_empty()))
    };
    if can_keep(asked)? {
        return Ok(asked.clone());
    }

    // Unless steps have bounds of their own, only the band's width counts. The largest cushion is
    // then what the narrowest band leaves over, shared between the bounds that can break.
    let spare = &band.bounds.hi - narrowest(band, cache, token)?;
    let by_width = if band.spill { spare } else { spare / Rational::from(2) };
    let mut kept = Rational::ZERO;
    if by_width.is_positive() && by_width < *asked && can_keep(&by_width)? {
        let mut steps = band.segments.iter().flat_map(Segment::steps);
        if steps.all(|step| step.bounds == StepBounds::default()) {
            return Ok(by_width);
        }
        kept = by_width;
    }

    let mut too_large = asked.clone().min(band.bounds.width());
    for _ in 0..BISECTIONS {
        let undecided = Interval { lo: kept.clone(), hi: too_large.clone() };
        let Some(middle) = undecided.spaced(2).into_iter().nth(1) else { break };
        if can_keep(&middle)? {
            kept = middle;
        } else {
            too_large = middle;
        }
    }
    Ok(kept)
}
