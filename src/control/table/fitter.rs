//! Fits a table to the schedules that the search finds from sample levels.
//!
//! A blend of two safe schedules on one route is safe, so the table is safe at every real level.
//! How near it comes to the best mean is measured at the samples.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::control::schedule::{Piece, Refusal, Schedule};
use crate::control::subcontroller::Subcontroller;
use crate::math::{CancelToken, Interval, Rational, Stop};
use crate::model::Origin;

const SAMPLES: i64 = 8;
/// Pieces are not split below this share of their safe interval.
const FINEST_SHARE: i64 = 1_000_000;
/// Where floats cannot tell the routes apart, splitting would never meet the tolerance.
const MOST_SPLITS: usize = 300;
/// An erratic search leaves misses that no split removes, so it is given up sooner.
const MOST_ERRATIC_SPLITS: usize = 32;
/// A piece's gap has been measured if its samples cut it at least this finely.
const LEAST_PARTS: i64 = 4;

pub struct Fitter<'a> {
    subcontroller: &'a Subcontroller,
    origin: Origin,
    tolerance: f64,
    token: &'a CancelToken,
    /// For the work that a safe table needs even after time has run out.
    overtime: CancelToken,
    /// The best schedule found from each sample level.
    pub best: BTreeMap<Rational, Schedule>,
    narrowest: Rational,
    splits: usize,
}

impl<'a> Fitter<'a> {
    pub fn new(
        subcontroller: &'a Subcontroller,
        origin: Origin,
        tolerance: f64,
        token: &'a CancelToken,
    ) -> Self {
        let (best, narrowest, overtime) = (BTreeMap::new(), Rational::ZERO, token.in_overtime());
        Self { subcontroller, origin, tolerance, token, overtime, best, narrowest, splits: 0 }
    }

    /// Covers `levels`, in rising order. Once time has run out, it splits only where it must.
    pub fn pieces(&mut self, levels: &Interval) -> Result<Vec<Piece>, Refusal> {
        self.narrowest = levels.width() / Rational::from(FINEST_SHARE);
        self.sample(levels, 4 * SAMPLES)?;
        let most_splits =
            if self.subcontroller.is_erratic() { MOST_ERRATIC_SPLITS } else { MOST_SPLITS };
        let fitted = self.fit(levels, self.splits + most_splits)?;
        self.merged(fitted)
    }

    fn is_late(&self) -> bool {
        self.token.check().is_err()
    }

    /// Searches from the ends and from evenly spread levels, as far as there is time.
    pub fn sample(&mut self, levels: &Interval, parts: i64) -> Result<(), Stop> {
        let near = levels.width() / Rational::from(3 * parts);
        let is_new = |level: &Rational| match *level == levels.lo || *level == levels.hi {
            true => !self.best.contains_key(level),
            false => self.best.range(level - &near..=level + &near).next().is_none(),
        };
        let new: Vec<Rational> = levels.spaced(parts).into_iter().filter(is_new).collect();
        let search =
            |level: &Rational| match self.subcontroller.search(self.origin, level, self.token) {
                Err(Stop::TimedOut) => Ok(None),
                found => found,
            };
        // The first builds the corridors that the others share.
        let (first, rest) = new.split_at(usize::from(self.best.is_empty()).min(new.len()));
        for levels in [first, rest] {
            let found: Vec<Option<Schedule>> =
                levels.par_iter().map(search).collect::<Result<_, Stop>>()?;
            self.best.extend(found.into_iter().flatten().map(|best| (best.level().clone(), best)));
        }
        Ok(())
    }

    /// By how much the piece's mean is worse than `best`'s, from that level.
    fn miss(&self, piece: &Piece, best: &Schedule) -> f64 {
        let planner = &self.subcontroller.planner;
        match piece.schedule_at(&planner.automaton, best.level()) {
            Some(blend) if !planner.stalls(&blend) || planner.stalls(best) => {
                planner.objective.sign() * (blend.mean - &best.mean).to_f64()
            }
            _ => f64::INFINITY,
        }
    }

    /// Where the best mean jumps at an end, that level is left to another piece.
    fn misses(&self, piece: &Piece) -> impl Iterator<Item = (f64, &Schedule)> {
        let levels = piece.levels();
        let is_its_own = move |best: &&Schedule| {
            let is_end = best.level() == piece.from.level() || best.level() == piece.to.level();
            !is_end || (best.route == piece.from.route && !best.run.duration().is_zero())
        };
        let samples = self.best.range(levels.lo..=levels.hi).map(|(_, best)| best);
        samples.filter(is_its_own).map(|best| (self.miss(piece, best), best))
    }

    fn gap(&self, piece: &Piece) -> f64 {
        self.misses(piece).map(|(miss, _)| miss).fold(0.0, f64::max)
    }

    /// At each sample, by how much the table misses the best mean. The first piece counts.
    fn table_misses<'s>(&'s self, pieces: &[Piece]) -> impl Iterator<Item = (f64, &'s Schedule)> {
        self.best.iter().filter_map(|(level, best)| {
            let serving = pieces.iter().find(|piece| piece.holds(level))?;
            Some((self.miss(serving, best), best))
        })
    }

    /// Puts a piece in front for each sample that the table serves badly, as at a jump.
    pub fn mend(&self, pieces: &mut Vec<Piece>) {
        let poor = self.table_misses(pieces).filter(|(miss, _)| *miss > self.tolerance);
        let singles: Vec<Piece> = poor.map(|(_, best)| Piece::single(best.clone())).collect();
        pieces.splice(..0, singles);
    }

    /// The most by which the table misses the best mean at a sample.
    pub fn table_gap(&self, pieces: &[Piece]) -> f64 {
        self.table_misses(pieces).map(|(miss, _)| miss).fold(0.0, f64::max)
    }

    /// Whether there are samples at both ends and all the way between.
    fn is_sampled(&self, levels: &Interval) -> bool {
        let samples: Vec<&Rational> =
            self.best.range(&levels.lo..=&levels.hi).map(|(level, _)| level).collect();
        let widest = levels.width() / Rational::from(LEAST_PARTS);
        samples.first() == Some(&&levels.lo)
            && samples.last() == Some(&&levels.hi)
            && samples.windows(2).all(|pair| pair[1] - pair[0] <= widest)
    }

    /// For the pieces that time left without samples: how far their means are from the bound.
    pub fn unmeasured_gap(&self, pieces: &[Piece]) -> f64 {
        let planner = &self.subcontroller.planner;
        let (sign, bounds) = (planner.objective.sign(), &planner.automaton.bounds);
        let ideal = if sign > 0.0 { &bounds.lo } else { &bounds.hi };
        let unmeasured =
            pieces.iter().filter(|piece| self.is_late() && !self.is_sampled(&piece.levels()));
        let means = unmeasured.flat_map(|piece| {
            let levels = piece.levels().spaced(SAMPLES).into_iter();
            levels.filter_map(|level| Some(piece.schedule_at(&planner.automaton, &level)?.mean))
        });
        means.map(|mean| sign * (mean - ideal).to_f64()).fold(0.0, f64::max)
    }

    /// Where, strictly inside `levels`, the schedule's route begins or ceases to work.
    fn limits(&self, schedule: &Schedule, levels: &Interval) -> Result<Vec<Rational>, Stop> {
        let reach = self.subcontroller.planner.reach(&schedule.route, &self.overtime)?;
        let mut ends: Vec<Rational> =
            reach.into_iter().flat_map(|reach| [reach.lo, reach.hi]).collect();
        ends.dedup();
        ends.retain(|end| levels.lo < *end && *end < levels.hi);
        Ok(ends)
    }

    /// The best piece over `levels` that is like `model`, and its gap.
    fn piece_like(
        &self,
        model: &Schedule,
        levels: &Interval,
    ) -> Result<Option<(Piece, f64)>, Stop> {
        let ends = |level: &Rational| -> Result<Vec<Schedule>, Stop> {
            let known = self.best.get(level).filter(|best| best.route == model.route).cloned();
            let alike = self.subcontroller.planner.continued(model, level, &self.overtime)?;
            let mut ends: Vec<Schedule> = known.into_iter().chain(alike).collect();
            ends.dedup();
            Ok(ends)
        };
        let (froms, tos) = (ends(&levels.lo)?, ends(&levels.hi)?);
        let pieces = froms
            .iter()
            .flat_map(|from| tos.iter().map(|to| Piece { from: from.clone(), to: to.clone() }));
        let judged = pieces.map(|piece| (self.gap(&piece), piece));
        Ok(judged.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(gap, piece)| (piece, gap)))
    }

    /// The sample nearest to the middle, or failing that any safe schedule from there.
    fn model(&self, levels: &Interval) -> Result<Option<Schedule>, Stop> {
        let (centre, planner) = (levels.midpoint(), &self.subcontroller.planner);
        let samples = self.best.range(&levels.lo..=&levels.hi);
        let nearest = samples.min_by_key(|(level, _)| (*level - &centre).abs());
        let is_end =
            |level: &Rational| !levels.is_point() && (*level == levels.lo || *level == levels.hi);
        if let Some((_, model)) = nearest.filter(|(level, _)| !is_end(level)) {
            return Ok(Some(model.clone()));
        }
        let mut safe: Option<Schedule> = None;
        for &segment in planner.open(self.origin) {
            for target in planner.targets(segment, &centre, &self.subcontroller.goal).iter().take(1)
            {
                safe = planner.better(safe, planner.any(segment, target, &centre, &self.overtime)?);
            }
        }
        Ok(safe)
    }

    /// Once `splits` has reached `allowance`, it splits only where no single route works.
    fn fit(&mut self, levels: &Interval, allowance: usize) -> Result<Vec<Piece>, Refusal> {
        self.sample(levels, SAMPLES)?;
        let Some(model) = self.model(levels)? else { return Ok(Vec::new()) };
        let must_do =
            levels.width() <= self.narrowest || self.splits >= allowance || self.is_late();
        let cuts: Vec<Rational> = match self.piece_like(&model, levels)? {
            Some((piece, gap))
                if must_do || (gap <= self.tolerance && self.ends_hold(&piece)?) =>
            {
                return Ok(vec![piece]);
            }
            Some((piece, _)) => {
                // The best mean jumps where a better route opens, so that is the place to cut.
                let worst = self.misses(&piece).max_by(|a, b| a.0.total_cmp(&b.0));
                let cuts = self.limits(worst.map_or(&model, |(_, rival)| rival), levels)?;
                if cuts.is_empty() { vec![model.level().clone()] } else { cuts }
            }
            None => self.limits(&model, levels)?,
        };
        if cuts.is_empty() || levels.is_point() {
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
            let reserve =
                if pair[1] == levels.hi { 0 } else { allowance.saturating_sub(self.splits) / 5 };
            let part = Interval { lo: pair[0].clone(), hi: pair[1].clone() };
            pieces.extend(self.fit(&part, allowance - reserve)?);
        }
        Ok(pieces)
    }

    /// Where another route is best at an end, it may be best just inside it, too.
    fn ends_hold(&mut self, piece: &Piece) -> Result<bool, Stop> {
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
            while let Some(last) = merged.last().filter(|_| !self.is_late()) {
                let levels = last.levels().hull(&piece.levels());
                let direct = (last.from.route == piece.to.route)
                    .then(|| Piece { from: last.from.clone(), to: piece.to.clone() });
                let mut joined = direct.filter(|direct| self.gap(direct) <= self.tolerance);
                for model in [&last.to, &piece.from] {
                    if joined.is_none() {
                        let alike = self.piece_like(model, &levels)?;
                        joined =
                            alike.filter(|(_, gap)| *gap <= self.tolerance).map(|(alike, _)| alike);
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
