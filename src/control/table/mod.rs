//! A controller for every safe reading: a table in which delays are interpolated linearly.
//!
//! The table depends on the model and the settings alone, and never on the start level.

pub(super) mod fitter;
pub mod lookup;
pub mod recovery;

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::controller::Controller;
use super::policy::Policy;
use super::schedule::{Piece, Refusal, Schedule};
use super::search::planner::Planner;
use super::subcontroller::{Method, POLICY_SHARE, Subcontroller};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Sort, Stop};
use crate::model::Origin;
use crate::verify::TableId;
use fitter::Fitter;

/// The search meets this share of a tolerance at its samples, to leave room for the levels between.
const SAMPLED_SHARE: f64 = 0.6;
/// Between its samples a table can miss by a little more than at them, so its gap is taken larger.
pub const GAP_RESERVE: f64 = 1.25;
/// Without a tolerance of the user's, the search aims at this share of the model's band too.
const FINE_SHARE: f64 = 1.0 / 7000.0;
/// To check a policy's table at one origin, the search goes through about so many steps in all.
const SEARCHED_STEPS: usize = 320;
const MOST_SEARCHED_PARTS: usize = 16;
const PEAK_REFINEMENTS: usize = 8;
/// The search for the worst mean ends when its neighbours agree to this share of the band.
const PEAK_TOLERANCE: f64 = 1e-5;

pub struct Strategy {
    /// For each state; none at an unread one. The first piece that holds a reading counts; where the
    /// environment picks, the first of its segment.
    pub pieces: Vec<Vec<Piece>>,
    /// For each state, the best means that the search found from its sample levels, in rising order.
    samples: Vec<Vec<SampledMean>>,
    /// The most by which the table's mean misses the best one found, judged from samples. 0 for a long-run objective,
    /// whose table is the controller itself.
    pub gap: f64,
    /// The gap that was asked for.
    pub tolerance: f64,
    /// False if time ran out first. The table is safe all the same.
    pub is_refined: bool,
    /// Worked out when it is first asked for.
    pub(crate) id: OnceLock<TableId>,
}

/// A level, and the mean of the best schedule found from it.
pub type SampledMean = (Rational, f64);

pub fn sampled_mean(best: &Schedule) -> SampledMean {
    (best.level().clone(), best.mean.to_f64())
}

impl Strategy {
    /// The plan of the first piece that holds the reading.
    pub fn schedule(
        &self,
        planner: &Planner,
        origin: Origin,
        reading: &Rational,
    ) -> Option<Schedule> {
        let mut pieces = answering(planner, origin, &self.pieces[origin.state]);
        pieces.find(|piece| piece.holds(reading))?.schedule_at(&planner.automaton, reading)
    }

    /// For each state, the worst of the plans' means over its safe readings.
    pub fn worst_means(
        &self,
        controller: &Controller,
        token: &CancelToken,
    ) -> Result<Vec<Option<f64>>, Refusal> {
        let (sign, is_in_time) = (controller.objective().sign(), token.check().is_ok());
        let mut means: Vec<Option<f64>> = Vec::new();
        for (state, pieces) in self.pieces.iter().enumerate() {
            let mut searched: Option<f64> = None;
            if is_in_time && !controller.objective().is_long_run() {
                match worst_mean(controller, state, &self.samples[state], &token.silent()) {
                    Err(Refusal::Stopped(Stop::TimedOut)) => {}
                    found => searched = found?,
                }
            }
            let nominal = answering(&controller.planner, state.into(), pieces);
            let ends = nominal.flat_map(|piece| [&piece.from, &piece.to]);
            let tabled = ends.map(|end| sign * end.mean.to_f64()).reduce(f64::max);
            means.push(searched.or(tabled.map(|worst| sign * worst)));
        }
        Ok(means)
    }
}

/// One pilot's pieces at one origin.
#[derive(Default)]
struct Part {
    pieces: Vec<Piece>,
    gap: f64,
    /// In rising order.
    samples: Vec<Schedule>,
}

/// Makes the table that `Controller::table` keeps. Ensures that the pieces cover all its safe
/// readings, even if the token's time runs out.
pub(super) fn tabulate(controller: &Controller, token: &CancelToken) -> Result<Strategy, Refusal> {
    let (band, safe) = (controller.band(), &*controller.tabulated_readings);
    let tolerance = controller.tolerance;
    if safe[band.initial_state].is_empty() {
        return Err(controller.refusal(band.initial_state, &band.bounds.lo));
    }
    let (planner, last) =
        (&*controller.planner, &controller.subcontrollers[controller.subcontrollers.len() - 1]);
    let asked = tolerance.unwrap_or_else(|| last.default_tolerance());
    let fine = tolerance.map_or(FINE_SHARE * controller.model().bounds.width().to_f64(), |_| asked);
    let mut strategy = Strategy {
        pieces: vec![Vec::new(); safe.len()],
        samples: vec![Vec::new(); safe.len()],
        gap: 0.0,
        tolerance: asked,
        is_refined: true,
        id: OnceLock::new(),
    };
    let mut earlier: Vec<IntervalSet> = vec![IntervalSet::default(); safe.len()];
    for subcontroller in &controller.subcontrollers {
        let mut levels: Vec<IntervalSet> = vec![IntervalSet::default(); safe.len()];
        for state in band.read_states() {
            levels[state] = beyond(&subcontroller.levels[state], &earlier[state]);
            earlier[state] = earlier[state].union(&subcontroller.levels[state]);
        }
        let origins: Vec<Origin> =
            (0..safe.len()).flat_map(|state| planner.origins(state)).collect();
        let parts = match &subcontroller.method {
            Method::Search => {
                fitted(subcontroller, (&origins, &levels), fine.min(SAMPLED_SHARE * asked), token)?
            }
            Method::NextPlan(policy) => {
                composed(subcontroller, policy, (&origins, &levels), asked, token)?
            }
            Method::LongRun(optimum) => {
                let part = |&origin: &Origin| Part {
                    pieces: answering(planner, origin, &optimum.table()[origin.state])
                        .filter(|piece| levels[origin.state].meets(&piece.levels()))
                        .cloned()
                        .collect(),
                    ..Part::default()
                };
                origins.iter().map(part).collect()
            }
        };
        for (Origin { state, .. }, part) in origins.into_iter().zip(parts) {
            strategy.pieces[state].extend(part.pieces);
            strategy.gap = strategy.gap.max(part.gap);
            let nominal = part.samples.iter().filter(|best| planner.answers(state.into(), best));
            strategy.samples[state].extend(nominal.map(sampled_mean));
        }
    }
    for state in band.read_states() {
        strategy.samples[state].stable_sort_by(|a, b| a.0.cmp(&b.0));
        for origin in planner.origins(state) {
            let pieces = answering(planner, origin, &strategy.pieces[state]);
            if !pieces.map(Piece::levels).collect::<IntervalSet>().includes(&safe[state]) {
                return Err(Refusal::Undecided(
                    "the winning set has too many intervals to follow".into(),
                ));
            }
        }
    }
    match token.check() {
        Ok(()) => {}
        Err(Stop::TimedOut) if controller.objective().is_long_run() => {
            let long_run =
                controller.subcontrollers[0].long_run(band.initial_state, None, token)?;
            strategy.is_refined = long_run.is_some_and(|long_run| long_run.optimal);
        }
        Err(Stop::TimedOut) => strategy.is_refined = strategy.gap <= asked,
        Err(stop) => return Err(stop.into()),
    }
    Ok(strategy)
}

fn answering<'a>(
    planner: &'a Planner,
    origin: Origin,
    pieces: &'a [Piece],
) -> impl Iterator<Item = &'a Piece> {
    pieces.iter().filter(move |piece| planner.answers(origin, &piece.from))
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
    subcontroller: &Subcontroller,
    (origins, levels): (&[Origin], &[IntervalSet]),
    tolerance: f64,
    token: &CancelToken,
) -> Result<Vec<Part>, Refusal> {
    let at_origin = |&origin: &Origin| {
        let state = origin.state;
        token.report(state, levels.len());
        let (mut fitter, mut pieces) =
            (Fitter::new(subcontroller, origin, tolerance, token), Vec::new());
        for interval in levels[state].intervals() {
            pieces.extend(fitter.pieces(interval)?);
        }
        fitter.mend(&mut pieces);
        let gap = (GAP_RESERVE * fitter.table_gap(&pieces)).max(fitter.unmeasured_gap(&pieces));
        Ok(Part { pieces, gap, samples: fitter.best.into_values().collect() })
    };
    origins.iter().map(at_origin).collect()
}

/// The policy's own table, from a finer policy if the tolerance asks for one and there is time.
fn composed(
    subcontroller: &Subcontroller,
    policy: &Policy,
    (origins, levels): (&[Origin], &[IntervalSet]),
    tolerance: f64,
    token: &CancelToken,
) -> Result<Vec<Part>, Stop> {
    let finer = match (tolerance < subcontroller.default_tolerance())
        .then(|| subcontroller.policy_within(tolerance, token))
    {
        None | Some(Err(Stop::TimedOut)) => None,
        Some(finer) => finer?,
    };
    let own_error =
        POLICY_SHARE * if finer.is_some() { tolerance } else { subcontroller.default_tolerance() };
    let (policy, overtime) = (finer.as_ref().unwrap_or(policy), token.in_overtime());
    let at_origin = |&origin: &Origin| {
        let levels = &levels[origin.state];
        if levels.is_empty() {
            return Ok(Part::default());
        }
        let (pieces, mut missed) =
            policy.pieces(origin, levels, POLICY_SHARE * tolerance, &overtime)?;
        if !policy.is_faithful() && subcontroller.can_search(origin) {
            missed = missed.max(searched_gap(subcontroller, origin, levels, &pieces, token)?);
        }
        Ok(Part { pieces, gap: missed + own_error, samples: Vec::new() })
    };
    origins.par_iter().map(at_origin).collect()
}

/// By how much the search beats the pieces, judged from as many levels as are quick to search.
fn searched_gap(
    subcontroller: &Subcontroller,
    origin: Origin,
    levels: &IntervalSet,
    pieces: &[Piece],
    token: &CancelToken,
) -> Result<f64, Stop> {
    let segments = &subcontroller.planner.automaton.segments;
    let steps: usize = subcontroller
        .planner
        .open(origin)
        .iter()
        .map(|&segment| segments[segment].steps().count())
        .sum();
    let parts = (SEARCHED_STEPS / steps.max(1)).clamp(2, MOST_SEARCHED_PARTS);
    let mut fitter = Fitter::new(subcontroller, origin, 0.0, token);
    for interval in levels.intervals() {
        fitter.sample(interval, parts as i64)?;
    }
    Ok(GAP_RESERVE * fitter.table_gap(pieces))
}

/// The best schedules from many levels, on all cores.
pub fn schedules(
    controller: &Controller,
    origin: impl Into<Origin>,
    levels: &[Rational],
    token: &CancelToken,
) -> Result<Vec<Schedule>, Refusal> {
    let origin: Origin = origin.into();
    // The first builds the corridors that the others share.
    let Some((first, rest)) = levels.split_first() else { return Ok(Vec::new()) };
    let first = controller.next(origin, first, token)?;
    let done = AtomicUsize::new(1);
    let rest = rest.par_iter().map(|level| {
        token.report(done.fetch_add(1, Relaxed), levels.len());
        controller.next(origin, level, &token.silent())
    });
    Ok([vec![first], rest.collect::<Result<Vec<Schedule>, Refusal>>()?].concat())
}

/// The worst of the best means over the safe readings. It peaks at an end or at a kink, so the
/// neighbourhood of the worst of `sampled`, which are in rising order, is searched further.
pub fn worst_mean(
    controller: &Controller,
    state: usize,
    sampled: &[SampledMean],
    token: &CancelToken,
) -> Result<Option<f64>, Refusal> {
    let sign = controller.objective().sign();
    let tolerance = PEAK_TOLERANCE * controller.model().bounds.width().to_f64();
    let scored = |(level, mean): SampledMean| (level, sign * mean);
    let mut near: Vec<(Rational, f64)> = sampled.iter().cloned().map(scored).collect();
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
        near.extend(
            schedules(controller, state, &middles, token)?.iter().map(sampled_mean).map(scored),
        );
        near.stable_sort_by(|a, b| a.0.cmp(&b.0));
    }
    Ok(near.iter().map(|(_, score)| *score).reduce(f64::max).map(|worst| sign * worst))
}
