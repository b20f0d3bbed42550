//! A controller for every winning level: a table in which delays are interpolated linearly.
//!
//! A blend of two safe schedules on one route is safe, so the table is safe at every real level.
//! How near it comes to the best mean is measured at sample levels.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Controller, Refusal, Schedule};
use crate::math::{Interval, Rational, Token};

/// Measured at the samples. It leaves room under the promised 0.005 for the levels between.
const TOLERANCE: f64 = 0.003;
const SAMPLES: i64 = 8;
/// Pieces are not split below this share of their winning interval.
const FINEST_SHARE: i64 = 1_000_000;
/// Where floats cannot tell the routes apart, splitting would never meet the tolerance.
const MOST_SPLITS: usize = 300;
const REFINEMENTS: usize = 8;

/// Two schedules on one route.
#[derive(Clone, Debug)]
pub struct Piece {
    pub from: Schedule,
    pub to: Schedule,
}

pub struct Strategy {
    /// For each state, in rising order.
    pub pieces: Vec<Vec<Piece>>,
    /// For each state, the worst of the best means over its winning levels.
    pub worst_means: Vec<Option<f64>>,
    /// The most by which the table missed the best mean at a sample.
    pub gap: f64,
}

impl Piece {
    pub fn levels(&self) -> Interval {
        Interval { lo: self.from.level().clone(), hi: self.to.level().clone() }
    }

    pub fn delays_at(&self, level: &Rational) -> Vec<Rational> {
        let width = self.levels().width();
        let share = if width.is_zero() { width } else { (level - self.from.level()) / width };
        self.from
            .delays()
            .iter()
            .zip(self.to.delays())
            .map(|(from, to)| from + (to - from) * &share)
            .collect()
    }
}

pub fn strategy(controller: &Controller, token: &Token) -> Result<Strategy, Refusal> {
    let winning = &controller.solution.winning;
    let start = controller.band().initial_state;
    if winning[start].is_empty() {
        return Err(controller.refusal(start, &controller.band().bounds.lo));
    }
    let mut strategy = Strategy { pieces: Vec::new(), worst_means: Vec::new(), gap: 0.0 };
    for (state, set) in winning.iter().enumerate() {
        let mut fitter = Fitter {
            controller,
            state,
            token,
            best: BTreeMap::new(),
            tolerance: TOLERANCE,
            narrowest: Rational::ZERO,
            splits: 0,
        };
        let mut pieces: Vec<Piece> = Vec::new();
        for interval in set.intervals() {
            // Levels in the millions would need thousands of pieces for the same absolute gap.
            fitter.tolerance = TOLERANCE.max(1e-6 * interval.width().to_f64());
            fitter.narrowest = interval.width() / Rational::from(FINEST_SHARE);
            fitter.sample(interval, 4 * SAMPLES)?;
            let fitted = fitter.fit(interval, fitter.splits + MOST_SPLITS)?;
            pieces.extend(fitter.merged(fitted)?);
        }
        strategy.gap = pieces.iter().map(|piece| fitter.gap(piece)).fold(strategy.gap, f64::max);
        let sampled: Vec<Schedule> = fitter.best.into_values().collect();
        strategy.worst_means.push(worst_mean(controller, state, &sampled, token)?);
        strategy.pieces.push(pieces);
        token.report(state + 1, winning.len());
    }
    Ok(strategy)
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
    let mut found = vec![controller.next(state, first, token)?];
    found.extend(
        rest.par_iter()
            .map(|level| controller.next(state, level, token))
            .collect::<Result<Vec<Schedule>, Refusal>>()?,
    );
    Ok(found)
}

/// The worst of the best means over the winning levels. It peaks at an end or at a kink, so the
/// neighbourhood of the worst of `sampled`, which are in rising order, is searched further.
pub fn worst_mean(
    controller: &Controller,
    state: usize,
    sampled: &[Schedule],
    token: &Token,
) -> Result<Option<f64>, Refusal> {
    let sign = controller.planner.sign();
    let scored = |best: &Schedule| (best.level().clone(), sign * best.mean.to_f64());
    let mut near: Vec<(Rational, f64)> = sampled.iter().map(scored).collect();
    for _ in 0..REFINEMENTS {
        let Some(peak) = (0..near.len()).max_by(|a, b| near[*a].1.total_cmp(&near[*b].1)) else {
            break;
        };
        near = near[peak.saturating_sub(1)..near.len().min(peak + 2)].to_vec();
        if near.iter().all(|(_, score)| near.iter().all(|(_, other)| score - other < 2e-4)) {
            break;
        }
        let middles = near.windows(2).filter_map(|pair| {
            spaced(&Interval { lo: pair[0].0.clone(), hi: pair[1].0.clone() }, 2).into_iter().nth(1)
        });
        let middles: Vec<Rational> =
            middles.filter(|level| controller.solution.winning[state].contains(level)).collect();
        near.extend(schedules(controller, state, &middles, token)?.iter().map(scored));
        near.sort_by(|a, b| a.0.cmp(&b.0));
    }
    Ok(near.iter().map(|(_, score)| *score).reduce(f64::max).map(|worst| sign * worst))
}

/// Both ends, and short numbers near `parts - 1` evenly spaced levels between them.
pub fn spaced(interval: &Interval, parts: i64) -> Vec<Rational> {
    let step = interval.width() / Rational::from(parts);
    let play = &step * Rational::new(1, 8);
    let inner = (1..parts).map(|index| &interval.lo + &step * Rational::from(index));
    let short = inner.map(|level| Rational::simplest_between(&(&level - &play), &(&level + &play)));
    let mut levels: Vec<Rational> =
        [interval.lo.clone()].into_iter().chain(short).chain([interval.hi.clone()]).collect();
    levels.dedup();
    levels
}

struct Fitter<'a> {
    controller: &'a Controller,
    state: usize,
    token: &'a Token,
    best: BTreeMap<Rational, Schedule>,
    tolerance: f64,
    narrowest: Rational,
    splits: usize,
}

impl Fitter<'_> {
    /// Makes sure that the best schedule is known at the ends and at evenly spread levels.
    fn sample(&mut self, levels: &Interval, parts: i64) -> Result<(), Refusal> {
        let near = levels.width() / Rational::from(3 * parts);
        let is_new = |level: &Rational| {
            let is_end = *level == levels.lo || *level == levels.hi;
            if is_end {
                !self.best.contains_key(level)
            } else {
                self.best.range(level - &near..=level + &near).next().is_none()
            }
        };
        let new: Vec<Rational> = spaced(levels, parts).into_iter().filter(is_new).collect();
        let found = schedules(self.controller, self.state, &new, self.token)?;
        self.best.extend(new.into_iter().zip(found));
        Ok(())
    }

    /// By how much the piece misses each best schedule in its range. Where the best mean jumps at
    /// an end, that level belongs to the neighbouring piece.
    fn misses(&self, piece: &Piece) -> impl Iterator<Item = (f64, &Schedule)> {
        let (planner, levels) = (&self.controller.planner, piece.levels());
        self.best.range(&levels.lo..=&levels.hi).filter_map(move |(level, best)| {
            let is_end = level == piece.from.level() || level == piece.to.level();
            if is_end && (best.route != piece.from.route || best.run.duration().is_zero()) {
                return None;
            }
            let own = planner.checked(piece.from.route.clone(), level, &piece.delays_at(level));
            Some((
                own.map_or(f64::INFINITY, |own| {
                    planner.sign() * (own.mean.to_f64() - best.mean.to_f64())
                }),
                best,
            ))
        })
    }

    fn gap(&self, piece: &Piece) -> f64 {
        self.misses(piece).map(|(miss, _)| miss).fold(0.0, f64::max)
    }

    /// Where, strictly inside `levels`, the schedule's route begins or ceases to work.
    fn limits(&self, schedule: &Schedule, levels: &Interval) -> Result<Vec<Rational>, Refusal> {
        let route = &schedule.route;
        let course = self.controller.planner.course(
            route.segment,
            Some(&route.order),
            &route.target,
            self.token,
        )?;
        let mut ends: Vec<Rational> =
            course.starts().hull().into_iter().flat_map(|reach| [reach.lo, reach.hi]).collect();
        ends.dedup();
        ends.retain(|end| levels.lo < *end && *end < levels.hi);
        Ok(ends)
    }

    /// The best piece over `levels` that is like `model`, and its gap.
    fn piece_like(
        &self,
        model: &Schedule,
        levels: &Interval,
    ) -> Result<Option<(Piece, f64)>, Refusal> {
        let ends = |level: &Rational| -> Result<Vec<Schedule>, Refusal> {
            let known = self.best.get(level).filter(|best| best.route == model.route).cloned();
            let mut ends: Vec<Schedule> = known
                .into_iter()
                .chain(self.controller.planner.continued(model, level, self.token)?)
                .collect();
            ends.dedup();
            Ok(ends)
        };
        let (froms, tos) = (ends(&levels.lo)?, ends(&levels.hi)?);
        let pieces = froms
            .iter()
            .flat_map(|from| tos.iter().map(|to| Piece { from: from.clone(), to: to.clone() }));
        Ok(pieces
            .map(|piece| (self.gap(&piece), piece))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(gap, piece)| (piece, gap)))
    }

    /// Once `splits` has reached `allowance`, it splits only where no single route works.
    fn fit(&mut self, levels: &Interval, allowance: usize) -> Result<Vec<Piece>, Refusal> {
        self.sample(levels, SAMPLES)?;
        let centre = levels.midpoint();
        let nearest = self
            .best
            .range(&levels.lo..=&levels.hi)
            .min_by_key(|(level, _)| (*level - &centre).abs());
        let Some((middle, model)) = nearest.map(|(level, model)| (level.clone(), model.clone()))
        else {
            return Ok(Vec::new());
        };
        let cuts: Vec<Rational> = match self.piece_like(&model, levels)? {
            Some((piece, _)) if levels.width() <= self.narrowest || self.splits >= allowance => {
                return Ok(vec![piece]);
            }
            Some((piece, gap)) if gap <= self.tolerance && self.ends_hold(&piece)? => {
                return Ok(vec![piece]);
            }
            Some((piece, _)) => {
                // The best mean jumps where a better route opens, so that is the place to cut.
                let rival = self
                    .misses(&piece)
                    .max_by(|a, b| a.0.total_cmp(&b.0))
                    .map_or(&model, |(_, best)| best);
                Some(self.limits(rival, levels)?)
                    .filter(|cuts| !cuts.is_empty())
                    .unwrap_or(vec![middle])
            }
            None => self.limits(&model, levels)?,
        };
        if cuts.is_empty() {
            return Err(Refusal::Undecided(
                "the winning levels could not be cut into pieces".into(),
            ));
        }
        let ends: Vec<Rational> =
            [levels.lo.clone()].into_iter().chain(cuts).chain([levels.hi.clone()]).collect();
        let mut pieces: Vec<Piece> = Vec::new();
        self.splits += 1;
        for pair in ends.windows(2) {
            // A hard part must leave something for those after it.
            let share = allowance
                - if pair[1] == levels.hi { 0 } else { allowance.saturating_sub(self.splits) / 5 };
            pieces.extend(self.fit(&Interval { lo: pair[0].clone(), hi: pair[1].clone() }, share)?);
        }
        Ok(pieces)
    }

    /// Where another route is best at an end, it may be best just inside it, too.
    fn ends_hold(&mut self, piece: &Piece) -> Result<bool, Refusal> {
        let levels = piece.levels();
        let inset = levels.width() * Rational::new(1, 256);
        for (end, inset) in [(&levels.lo, inset.clone()), (&levels.hi, -inset)] {
            if self.best.get(end).is_some_and(|best| best.route != piece.from.route) {
                let around =
                    Interval::spanning([end + &inset, end + &inset + &inset]).unwrap_or_default();
                self.sample(
                    &Interval::point(Rational::simplest_between(&around.lo, &around.hi)),
                    1,
                )?;
            }
        }
        Ok(self.gap(piece) <= self.tolerance)
    }

    /// Joins neighbours for as long as one piece does as well at all their samples.
    fn merged(&self, pieces: Vec<Piece>) -> Result<Vec<Piece>, Refusal> {
        let mut merged: Vec<Piece> = Vec::new();
        for mut piece in pieces {
            while let Some(last) = merged.last() {
                let levels = last.levels().hull(&piece.levels());
                let direct = (last.from.route == piece.to.route)
                    .then(|| Piece { from: last.from.clone(), to: piece.to.clone() });
                let mut joined = direct.filter(|own| self.gap(own) <= self.tolerance);
                for model in [&last.to, &piece.from] {
                    if joined.is_none() {
                        joined = self
                            .piece_like(model, &levels)?
                            .filter(|(_, gap)| *gap <= self.tolerance)
                            .map(|(own, _)| own);
                    }
                }
                let Some(joined) = joined else { break };
                merged.pop();
                piece = joined;
            }
            merged.push(piece);
        }
        Ok(merged)
    }
}
