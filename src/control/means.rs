//! The mean level of a controller's next plan, over many readings and at its worst.
//!
//! The worst mean is what the controller guarantees from any safe reading. As a function of the
//! reading, the best mean peaks at an end or at a kink, so bisection around the worst sample finds it.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::controller::Controller;
use super::refusal::Refusal;
use super::schedule::Schedule;
use super::table::{SampledMean, Strategy, pieces_for, sampled_mean};
use crate::math::{CancelToken, Interval, Rational, Sort, Stop};
use crate::model::Origin;

const MOST_BISECTIONS: usize = 8;
/// The search for the worst mean ends when its neighbours agree to this share of the model's bounds.
const PEAK_TOLERANCE: f64 = 1e-5;

/// The controller's plans from all these levels, which are found on all cores.
pub fn schedules(
    controller: &Controller,
    origin: impl Into<Origin>,
    levels: &[Rational],
    token: &CancelToken,
) -> Result<Vec<Schedule>, Refusal> {
    let origin: Origin = origin.into();
    let Some((first, rest)) = levels.split_first() else { return Ok(Vec::new()) };
    // The first search runs alone, because it builds the co-reachable sets that the others share.
    let mut plans = vec![controller.next(origin, first, token)?];
    let done = AtomicUsize::new(1);
    let others = rest.par_iter().map(|level| {
        token.report(done.fetch_add(1, Relaxed), levels.len());
        controller.next(origin, level, &token.silent())
    });
    plans.extend(others.collect::<Result<Vec<Schedule>, Refusal>>()?);
    Ok(plans)
}

/// The worst of the best means over the state's safe readings. The search starts from `sampled`,
/// which must be in order of rising level. Without samples the result is `None`.
pub fn worst_mean(
    controller: &Controller,
    state: usize,
    sampled: &[SampledMean],
    token: &CancelToken,
) -> Result<Option<f64>, Refusal> {
    let sign = controller.objective().sign();
    let tolerance = PEAK_TOLERANCE * controller.model().bounds.width().to_f64();
    let scored = |(level, mean): SampledMean| (level, sign * mean);
    let mut scores: Vec<(Rational, f64)> = sampled.iter().cloned().map(scored).collect();
    for _ in 0..MOST_BISECTIONS {
        let peak = (0..scores.len()).max_by(|&a, &b| scores[a].1.total_cmp(&scores[b].1));
        let Some(peak) = peak else { break };
        // Only the peak and its two neighbours are kept.
        scores = scores[peak.saturating_sub(1)..scores.len().min(peak + 2)].to_vec();
        let all_agree = scores.iter().all(|(_, a)| scores.iter().all(|(_, b)| a - b < tolerance));
        if all_agree {
            break;
        }
        let mut middles: Vec<Rational> = Vec::new();
        for pair in scores.windows(2) {
            let between = Interval { lo: pair[0].0.clone(), hi: pair[1].0.clone() };
            middles.extend(between.spaced(2).into_iter().nth(1));
        }
        middles.retain(|level| controller.solution.readings[state].contains(level));
        let plans = schedules(controller, state, &middles, token)?;
        scores.extend(plans.iter().map(sampled_mean).map(scored));
        scores.stable_sort_by(|a, b| a.0.cmp(&b.0));
    }
    let worst_score = scores.iter().map(|(_, score)| *score).reduce(f64::max);
    Ok(worst_score.map(|score| sign * score))
}

impl Strategy {
    /// For each state, the worst of the plans' means over its safe readings, or `None` if it has no
    /// plans. Without samples, or without time to search, the ends of the pieces stand in.
    pub fn worst_means(
        &self,
        controller: &Controller,
        token: &CancelToken,
    ) -> Result<Vec<Option<f64>>, Refusal> {
        let sign = controller.objective().sign();
        let may_search = token.check().is_ok() && !controller.objective().is_long_run();
        let mut means: Vec<Option<f64>> = Vec::new();
        for (state, pieces) in self.pieces.iter().enumerate() {
            let mut searched: Option<f64> = None;
            if may_search {
                match worst_mean(controller, state, &self.samples[state], &token.silent()) {
                    Err(Refusal::Stopped(Stop::TimedOut)) => {}
                    result => searched = result?,
                }
            }
            let nominal = pieces_for(&controller.planner, state.into(), pieces);
            let ends = nominal.flat_map(|piece| [&piece.from, &piece.to]);
            let worst_score = ends.map(|end| sign * end.mean.to_f64()).reduce(f64::max);
            means.push(searched.or(worst_score.map(|score| sign * score)));
        }
        Ok(means)
    }
}
