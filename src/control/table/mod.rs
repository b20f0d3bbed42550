//! A controller for every safe reading: a table in which delays are interpolated linearly.

pub(super) mod fitter;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::controller::Controller;
use super::pilot::{MOST_SEARCHED_STEPS, POLICY_SHARE, Pilot};
use super::policy::Policy;
pub use super::schedule::Piece;
use super::schedule::{Refusal, Schedule};
use crate::math::{Interval, IntervalSet, Rational, Sort, Stop, Token};
use fitter::Fitter;

/// The search meets this share of a tolerance at its samples, to leave room for the levels between.
const SAMPLED_SHARE: f64 = 0.6;
/// Without a tolerance of the user's, the search aims at this share of the model's band too.
const FINE_SHARE: f64 = 1.0 / 7000.0;
/// How often a policy is made again, four times as fine, when its table misses the tolerance.
const MOST_REMAKES: usize = 2;
/// Checking a policy's table searches about this many steps at each state.
const CHECKED_STEPS: usize = 400;
const PEAK_REFINEMENTS: usize = 8;
/// The search for the worst mean ends when its neighbours agree to this share of the band.
const PEAK_TOLERANCE: f64 = 1e-5;

pub struct Strategy {
    /// For each state; none at an unread one. The first piece that holds a reading counts.
    pub pieces: Vec<Vec<Piece>>,
    /// For each state, the worst of the plans' means over its safe readings.
    pub worst_means: Vec<Option<f64>>,
    /// The most by which the table's mean missed the best one found. 0 for a long-run objective,
    /// whose table is the controller itself.
    pub gap: f64,
    /// The gap that was asked for.
    pub tolerance: f64,
    /// False if time ran out first. The table is safe all the same.
    pub is_refined: bool,
}

/// One pilot's pieces at one state.
struct Part {
    pieces: Vec<Piece>,
    gap: f64,
    /// In rising order.
    samples: Vec<Schedule>,
}

/// `tolerance` is in units of level; the default is a thousandth of the safe range. Ensures that
/// the pieces cover all safe readings, even if the token's time runs out.
pub fn strategy(
    controller: &Controller,
    tolerance: Option<f64>,
    token: &Token,
) -> Result<Strategy, Refusal> {
    let (band, safe) = (controller.band(), &controller.solution.readings);
    if safe[band.initial_state].is_empty() {
        return Err(controller.refusal(band.initial_state, &band.bounds.lo));
    }
    let last = &controller.pilots[controller.pilots.len() - 1];
    let asked = tolerance.unwrap_or_else(|| last.default_tolerance());
    let fine = tolerance.map_or(FINE_SHARE * controller.model().bounds.width().to_f64(), |_| asked);
    let mut strategy = Strategy {
        pieces: vec![Vec::new(); safe.len()],
        worst_means: vec![None; safe.len()],
        gap: 0.0,
        tolerance: asked,
        is_refined: true,
    };
    let mut samples: Vec<Vec<Schedule>> = vec![Vec::new(); safe.len()];
    for (rank, pilot) in controller.pilots.iter().enumerate() {
        let served = |state: usize| match controller.pilots[..rank].last() {
            _ if !band.is_read(state) => IntervalSet::default(),
            Some(earlier) => beyond(&pilot.levels[state], &earlier.levels[state]),
            None => pilot.levels[state].clone(),
        };
        let levels: Vec<IntervalSet> = (0..safe.len()).map(served).collect();
        let parts = match &pilot.policy {
            None => fitted(pilot, &levels, fine.min(SAMPLED_SHARE * asked), token)?,
            Some(policy) if rank == 0 && controller.objective().is_long_run() => {
                composed(pilot, policy, &levels, None, token)?
            }
            Some(policy) => refined(pilot, policy, &levels, asked, token)?,
        };
        for (state, part) in parts.into_iter().enumerate() {
            strategy.pieces[state].extend(part.pieces);
            strategy.gap = strategy.gap.max(part.gap);
            samples[state].extend(part.samples.into_iter().filter(|_| pilot.policy.is_none()));
        }
    }
    let is_in_time = token.check().is_ok();
    strategy.is_refined = is_in_time
        || match controller.objective().is_long_run() {
            true => controller.long_run().is_some_and(|long_run| long_run.optimal),
            false => strategy.gap <= asked,
        };
    for (state, pieces) in
        strategy.pieces.iter().enumerate().filter(|(state, _)| band.is_read(*state))
    {
        if !pieces.iter().map(Piece::levels).collect::<IntervalSet>().includes(&safe[state]) {
            return Err(Refusal::Undecided(
                "the winning set has too many intervals to follow".into(),
            ));
        }
        samples[state].stable_sort_by(|a, b| a.level().cmp(b.level()));
        let searched = match worst_mean(controller, state, &samples[state], &token.silent()) {
            Err(Refusal::Stopped(Stop::TimedOut)) => None,
            other => other?.filter(|_| is_in_time),
        };
        let sign = controller.objective().sign();
        let at_ends = pieces.iter().flat_map(|piece| [&piece.from, &piece.to]);
        let tabled = at_ends.map(|end| sign * end.mean.to_f64()).reduce(f64::max);
        strategy.worst_means[state] = searched.or(tabled.map(|worst| sign * worst));
    }
    Ok(strategy)
}

/// The closure of what `levels` holds outside `taken`.
fn beyond(levels: &IntervalSet, taken: &IntervalSet) -> IntervalSet {
    let rests =
        levels.intervals().iter().filter(|levels| !taken.covers(levels)).flat_map(|levels| {
            let holes = taken.overlapping(levels).iter().flat_map(|hole| [&hole.lo, &hole.hi]);
            let ends: Vec<&Rational> =
                [&levels.lo].into_iter().chain(holes).chain([&levels.hi]).collect();
            let pairs = ends.chunks(2).filter(|pair| pair[0] < pair[1] || levels.is_point());
            pairs
                .map(|pair| Interval { lo: pair[0].clone(), hi: pair[1].clone() })
                .collect::<Vec<Interval>>()
        });
    rests.collect()
}

/// By search from sample levels.
fn fitted(
    pilot: &Pilot,
    levels: &[IntervalSet],
    tolerance: f64,
    token: &Token,
) -> Result<Vec<Part>, Refusal> {
    let at_state = |state: usize| {
        token.report(state, levels.len());
        fitted_at(pilot, state, &levels[state], tolerance, token)
    };
    (0..levels.len()).map(at_state).collect()
}

fn fitted_at(
    pilot: &Pilot,
    state: usize,
    levels: &IntervalSet,
    tolerance: f64,
    token: &Token,
) -> Result<Part, Refusal> {
    let (mut fitter, mut pieces) = (Fitter::new(pilot, state, tolerance, token), Vec::new());
    for interval in levels.intervals() {
        pieces.extend(fitter.pieces(interval)?);
    }
    fitter.mend(&mut pieces);
    let gap = fitter.table_gap(&pieces).max(fitter.unmeasured_gap(&pieces));
    Ok(Part { pieces, gap, samples: fitter.best.into_values().collect() })
}

/// The policy's own table, with pieces joined to within `tolerance`.
fn composed(
    pilot: &Pilot,
    policy: &Policy,
    levels: &[IntervalSet],
    tolerance: Option<f64>,
    token: &Token,
) -> Result<Vec<Part>, Stop> {
    let (automaton, overtime) = (&pilot.planner.automaton, token.in_overtime());
    let at_state = |(state, levels): (usize, &IntervalSet)| {
        let (pieces, gap) = match levels.is_empty() {
            true => Default::default(),
            false => policy.pieces(automaton, state, levels, tolerance, &overtime)?,
        };
        Ok(Part { pieces, gap, samples: Vec::new() })
    };
    levels.par_iter().enumerate().map(at_state).collect()
}

/// A safe table from the policy first, with its gap measured against the search. Where it misses
/// the tolerance and there is time, it is made again from a finer policy, or by search.
fn refined(
    pilot: &Pilot,
    policy: &Policy,
    levels: &[IntervalSet],
    tolerance: f64,
    token: &Token,
) -> Result<Vec<Part>, Refusal> {
    let steps = |state: usize| -> usize {
        let segments = pilot.planner.leaving[state].iter();
        segments.map(|&at| pilot.planner.automaton.segments[at].steps().count()).sum()
    };
    let is_short = |state: usize| pilot.can_search(state) && steps(state) <= MOST_SEARCHED_STEPS;
    let joining = Some(POLICY_SHARE * tolerance);
    let mut parts = composed(pilot, policy, levels, joining, token)?;
    let overtime = token.in_overtime();
    let mut checkers: Vec<Fitter> =
        (0..levels.len()).map(|state| Fitter::new(pilot, state, tolerance, &overtime)).collect();
    for (state, checker) in
        checkers.iter_mut().enumerate().filter(|(state, _)| pilot.can_search(*state))
    {
        token.report(levels.len() + state, 3 * levels.len());
        for interval in levels[state].intervals() {
            checker.sample(interval, (CHECKED_STEPS / steps(state).max(1)).clamp(2, 8) as i64)?;
        }
    }
    let measure = |parts: &mut Vec<Part>| {
        for (part, checker) in parts.iter_mut().zip(&checkers) {
            part.gap = part.gap.max(checker.table_gap(&part.pieces));
        }
        parts.iter().map(|part| part.gap).fold(0.0, f64::max)
    };
    let (mut gap, mut aim) = (measure(&mut parts), pilot.default_tolerance());
    for _ in 0..MOST_REMAKES {
        let is_poor = |(state, part): (usize, &Part)| part.gap > tolerance && !is_short(state);
        if aim <= tolerance && !parts.iter().enumerate().any(is_poor) {
            break;
        }
        aim = if aim > tolerance { tolerance } else { aim / 4.0 };
        let finer = match pilot.policy_within(aim, token) {
            Ok(Some(finer)) => finer,
            Ok(None) | Err(Stop::TimedOut) => break,
            Err(stop) => return Err(stop.into()),
        };
        let mut remade = composed(pilot, &finer, levels, joining, token)?;
        if measure(&mut remade) <= gap {
            (gap, parts) = (measure(&mut remade), remade);
        }
    }
    for (state, part) in parts.iter_mut().enumerate() {
        if part.gap > tolerance && is_short(state) && token.check().is_ok() {
            let searched =
                fitted_at(pilot, state, &levels[state], SAMPLED_SHARE * tolerance, token)?;
            if searched.gap < part.gap {
                *part = searched;
            }
        }
    }
    Ok(parts)
}

/// The best schedules from many levels, on all cores.
pub fn schedules(
    controller: &Controller,
    state: usize,
    levels: &[Rational],
    token: &Token,
) -> Result<Vec<Schedule>, Refusal> {
    // The first builds the corridors that the others share.
    let Some((first, rest)) = levels.split_first() else { return Ok(Vec::new()) };
    let first = controller.next(state, first, token)?;
    let done = AtomicUsize::new(1);
    let rest = rest.par_iter().map(|level| {
        token.report(done.fetch_add(1, Relaxed), levels.len());
        controller.next(state, level, &token.silent())
    });
    Ok([vec![first], rest.collect::<Result<Vec<Schedule>, Refusal>>()?].concat())
}

/// The worst of the best means over the safe readings. It peaks at an end or at a kink, so the
/// neighbourhood of the worst of `sampled`, which are in rising order, is searched further.
pub fn worst_mean(
    controller: &Controller,
    state: usize,
    sampled: &[Schedule],
    token: &Token,
) -> Result<Option<f64>, Refusal> {
    let sign = controller.objective().sign();
    let tolerance = PEAK_TOLERANCE * controller.model().bounds.width().to_f64();
    let scored = |best: &Schedule| (best.level().clone(), sign * best.mean.to_f64());
    let mut near: Vec<(Rational, f64)> = sampled.iter().map(scored).collect();
    for _ in 0..PEAK_REFINEMENTS {
        let Some(peak) = (0..near.len()).max_by(|a, b| near[*a].1.total_cmp(&near[*b].1)) else {
            break;
        };
        near = near[peak.saturating_sub(1)..near.len().min(peak + 2)].to_vec();
        if near.iter().all(|(_, score)| near.iter().all(|(_, other)| score - other < tolerance)) {
            break;
        }
        let middles = near.windows(2).filter_map(|pair| {
            Interval { lo: pair[0].0.clone(), hi: pair[1].0.clone() }.spaced(2).into_iter().nth(1)
        });
        let middles: Vec<Rational> =
            middles.filter(|level| controller.solution.readings[state].contains(level)).collect();
        near.extend(schedules(controller, state, &middles, token)?.iter().map(scored));
        near.stable_sort_by(|a, b| a.0.cmp(&b.0));
    }
    Ok(near.iter().map(|(_, score)| *score).reduce(f64::max).map(|worst| sign * worst))
}
