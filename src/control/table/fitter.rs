//! Fits the pieces of a table to the schedules that the search finds from sample levels.
//!
//! This is adaptive piecewise linear interpolation. An interval of readings gets one piece, on the
//! route of the sample nearest to its middle. If that route does not work throughout, or the piece's
//! mean misses a sample's by more than the tolerance, the interval is split. Afterwards, neighbouring
//! pieces are merged where one does as well.
//!
//! A blend of two safe schedules on one route is safe, so the table is safe at every real level. Only
//! its *gap*, the most by which it misses the best mean, rests on the samples.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::control::refusal::{Refusal, UndecidedCause};
use crate::control::schedule::{Piece, Schedule};
use crate::control::subcontroller::Subcontroller;
use crate::math::{CancelToken, Interval, Rational, Stop};
use crate::model::Origin;

/// The samples cut each candidate piece into so many parts.
const PARTS_OF_A_PIECE: i64 = 8;
/// The first samples cut a whole interval of safe readings into so many parts.
const PARTS_OF_AN_INTERVAL: i64 = 4 * PARTS_OF_A_PIECE;
/// A piece's gap counts as measured if its samples cut it at least this finely.
const LEAST_MEASURED_PARTS: i64 = 4;
/// A piece is not split for its mean once it is this many times narrower than its safe interval.
const FINEST_DIVISOR: i64 = 1_000_000;
/// Where floats cannot tell the routes apart, splitting would never meet the tolerance.
const MOST_SPLITS: usize = 300;
/// A search whose mean jumps leaves misses that no split removes, so splitting is given up sooner.
const MOST_SPLITS_WITH_JUMPS: usize = 32;
/// A part of a split leaves the remaining splits, divided by this, to the parts after it.
const RESERVE_DIVISOR: usize = 5;
/// A sample just inside a piece's end lies at about the piece's width, divided by this, from it.
const INSET_DIVISOR: i64 = 256;

/// Fits the pieces of one subcontroller at one origin.
pub struct Fitter<'a> {
    subcontroller: &'a Subcontroller,
    origin: Origin,
    tolerance: f64,
    token: &'a CancelToken,
    /// The token for the work that a safe table needs even after time has run out.
    overtime: CancelToken,
    /// The best schedule found from each sample level.
    pub samples: BTreeMap<Rational, Schedule>,
    /// In the interval that is being fitted, a piece of this width is accepted whatever its gap.
    least_width: Rational,
    /// How many splits have been made, in all intervals.
    splits: usize,
}

/// By how much a piece's mean is worse than that of the best schedule from a sample level.
struct Miss<'a> {
    amount: f64,
    best: &'a Schedule,
}

/// A candidate piece, with its greatest miss.
struct JudgedPiece {
    piece: Piece,
    gap: f64,
}

impl<'a> Fitter<'a> {
    pub fn new(
        subcontroller: &'a Subcontroller,
        origin: Origin,
        tolerance: f64,
        token: &'a CancelToken,
    ) -> Self {
        Self {
            subcontroller,
            origin,
            tolerance,
            token,
            overtime: token.in_overtime(),
            samples: BTreeMap::new(),
            least_width: Rational::ZERO,
            splits: 0,
        }
    }

    /// Pieces that cover `levels`, in rising order. Once time has run out, an interval is split only
    /// if no single route works throughout.
    pub fn pieces(&mut self, levels: &Interval) -> Result<Vec<Piece>, Refusal> {
        self.least_width = levels.width() / Rational::from(FINEST_DIVISOR);
        self.sample(levels, PARTS_OF_AN_INTERVAL)?;
        let most_splits =
            if self.subcontroller.mean_can_jump() { MOST_SPLITS_WITH_JUMPS } else { MOST_SPLITS };
        let fitted = self.fit(levels, self.splits + most_splits)?;
        Ok(self.merge_neighbours(fitted)?)
    }

    fn is_out_of_time(&self) -> bool {
        self.token.check().is_err()
    }

    /// Searches from the levels that cut `levels` evenly into `parts`, as far as there is time. An
    /// inner level is skipped if there is a sample within a third of a part from it.
    pub fn sample(&mut self, levels: &Interval, parts: i64) -> Result<(), Stop> {
        let near = levels.width() / Rational::from(3 * parts);
        let is_new = |level: &Rational| {
            if *level == levels.lo || *level == levels.hi {
                !self.samples.contains_key(level)
            } else {
                self.samples.range(level - &near..=level + &near).next().is_none()
            }
        };
        let new: Vec<Rational> = levels.spaced(parts).into_iter().filter(is_new).collect();
        let search =
            |level: &Rational| match self.subcontroller.search(self.origin, level, self.token) {
                Err(Stop::TimedOut) => Ok(None),
                result => result,
            };
        // The very first search runs alone, because it builds the co-reachable sets that all share.
        let alone = usize::from(self.samples.is_empty() && !new.is_empty());
        for batch in [&new[..alone], &new[alone..]] {
            let schedules: Vec<Option<Schedule>> =
                batch.par_iter().map(search).collect::<Result<_, Stop>>()?;
            for best in schedules.into_iter().flatten() {
                self.samples.insert(best.level().clone(), best);
            }
        }
        Ok(())
    }

    /// The piece's miss at the level of `best`. It is infinite if the piece has no plan there, or
    /// would let time stand still where `best` does not.
    fn miss<'s>(&self, piece: &Piece, best: &'s Schedule) -> Miss<'s> {
        let planner = &self.subcontroller.planner;
        let amount = match piece.schedule_at(&planner.automaton, best.level()) {
            Some(blend) if !planner.stalls(&blend) || planner.stalls(best) => {
                planner.objective.sign() * (blend.mean - &best.mean).to_f64()
            }
            _ => f64::INFINITY,
        };
        Miss { amount, best }
    }

    /// The piece's misses at its samples. The best mean can jump at an end, where the best schedule
    /// takes another route or no time. Such a sample is left to another piece.
    fn misses(&self, piece: &Piece) -> impl Iterator<Item = Miss<'_>> {
        let levels = piece.levels();
        let counts = move |best: &&Schedule| {
            let is_end = best.level() == piece.from.level() || best.level() == piece.to.level();
            !is_end || (best.route == piece.from.route && !best.run.duration().is_zero())
        };
        let samples = self.samples.range(levels.lo..=levels.hi).map(|(_, best)| best);
        samples.filter(counts).map(|best| self.miss(piece, best))
    }

    fn gap(&self, piece: &Piece) -> f64 {
        self.misses(piece).map(|miss| miss.amount).fold(0.0, f64::max)
    }

    /// At each sample, the miss of the first piece that holds it.
    fn table_misses<'s>(&'s self, pieces: &[Piece]) -> impl Iterator<Item = Miss<'s>> {
        self.samples.iter().filter_map(|(level, best)| {
            let serving = pieces.iter().find(|piece| piece.holds(level))?;
            Some(self.miss(serving, best))
        })
    }

    /// Gives each sample that the pieces serve badly, as at a jump, a piece of its own in front.
    pub fn patch_poor_samples(&self, pieces: &mut Vec<Piece>) {
        let poor = self.table_misses(pieces).filter(|miss| miss.amount > self.tolerance);
        let singles: Vec<Piece> = poor.map(|miss| Piece::single(miss.best.clone())).collect();
        pieces.splice(..0, singles);
    }

    /// The most by which the pieces miss the best mean at a sample.
    pub fn table_gap(&self, pieces: &[Piece]) -> f64 {
        self.table_misses(pieces).map(|miss| miss.amount).fold(0.0, f64::max)
    }

    /// Whether there are samples at both ends and all the way between.
    fn is_sampled(&self, levels: &Interval) -> bool {
        let samples: Vec<&Rational> =
            self.samples.range(&levels.lo..=&levels.hi).map(|(level, _)| level).collect();
        let widest = levels.width() / Rational::from(LEAST_MEASURED_PARTS);
        samples.first() == Some(&&levels.lo)
            && samples.last() == Some(&&levels.hi)
            && samples.windows(2).all(|pair| pair[1] - pair[0] <= widest)
    }

    /// The gap of the pieces that lack samples because time ran out. No mean lies beyond the band's
    /// bound, so theirs are compared with that.
    pub fn unmeasured_gap(&self, pieces: &[Piece]) -> f64 {
        let planner = &self.subcontroller.planner;
        let sign = planner.objective.sign();
        let bounds = &planner.automaton.bounds;
        let ideal = if sign > 0.0 { &bounds.lo } else { &bounds.hi };
        let mut gap = 0.0_f64;
        for piece in pieces {
            if !self.is_out_of_time() || self.is_sampled(&piece.levels()) {
                continue;
            }
            for level in piece.levels().spaced(PARTS_OF_A_PIECE) {
                if let Some(plan) = piece.schedule_at(&planner.automaton, &level) {
                    gap = gap.max(sign * (plan.mean - ideal).to_f64());
                }
            }
        }
        gap
    }

    /// Where, strictly inside `levels`, the schedule's route begins or ceases to work.
    fn route_ends(&self, schedule: &Schedule, levels: &Interval) -> Result<Vec<Rational>, Stop> {
        let Some(reach) = self.subcontroller.planner.reach(&schedule.route, &self.overtime)? else {
            return Ok(Vec::new());
        };
        let mut ends = vec![reach.lo, reach.hi];
        ends.dedup();
        ends.retain(|end| levels.lo < *end && *end < levels.hi);
        Ok(ends)
    }

    /// The best piece over `levels` on the route of `template`. It is `None` if that route does not
    /// work from both ends.
    fn piece_like(
        &self,
        template: &Schedule,
        levels: &Interval,
    ) -> Result<Option<JudgedPiece>, Stop> {
        let lower_ends = self.candidate_ends(template, &levels.lo)?;
        let upper_ends = self.candidate_ends(template, &levels.hi)?;
        let mut candidates: Vec<JudgedPiece> = Vec::new();
        for from in &lower_ends {
            for to in &upper_ends {
                let piece = Piece { from: from.clone(), to: to.clone() };
                candidates.push(JudgedPiece { gap: self.gap(&piece), piece });
            }
        }
        Ok(candidates.into_iter().min_by(|a, b| a.gap.total_cmp(&b.gap)))
    }

    /// Safe schedules from `level` on the route of `template`: the sample there if it takes that
    /// route, and those that the template's delays lead to.
    fn candidate_ends(&self, template: &Schedule, level: &Rational) -> Result<Vec<Schedule>, Stop> {
        let mut ends: Vec<Schedule> = Vec::new();
        if let Some(sample) = self.samples.get(level)
            && sample.route == template.route
        {
            ends.push(sample.clone());
        }
        ends.extend(self.subcontroller.planner.continued(template, level, &self.overtime)?);
        ends.dedup();
        Ok(ends)
    }

    /// The schedule whose route is tried for all of `levels`. It is the sample nearest to the middle,
    /// or if there is no inner sample, any safe schedule from the middle.
    fn template(&self, levels: &Interval) -> Result<Option<Schedule>, Stop> {
        let middle = levels.midpoint();
        let samples = self.samples.range(&levels.lo..=&levels.hi);
        if let Some((level, nearest)) = samples.min_by_key(|(level, _)| (*level - &middle).abs()) {
            let is_end = *level == levels.lo || *level == levels.hi;
            if !is_end || levels.is_point() {
                return Ok(Some(nearest.clone()));
            }
        }
        let planner = &self.subcontroller.planner;
        let mut best: Option<Schedule> = None;
        for &segment in planner.open(self.origin) {
            let targets = planner.targets(segment, &middle, &self.subcontroller.goal);
            if let Some(target) = targets.first() {
                let safe = planner.any_schedule(segment, target, &middle, &self.overtime)?;
                best = planner.better(best, safe);
            }
        }
        Ok(best)
    }

    /// Covers `levels` by recursive splitting. Once `self.splits` has reached `split_limit`, it splits
    /// only where no single route works.
    fn fit(&mut self, levels: &Interval, split_limit: usize) -> Result<Vec<Piece>, Refusal> {
        self.sample(levels, PARTS_OF_A_PIECE)?;
        let Some(template) = self.template(levels)? else { return Ok(Vec::new()) };
        let accepts_any_gap = levels.width() <= self.least_width
            || self.splits >= split_limit
            || self.is_out_of_time();
        let cuts = match self.piece_like(&template, levels)? {
            Some(JudgedPiece { piece, gap }) => {
                if accepts_any_gap || (gap <= self.tolerance && self.is_good_near_ends(&piece)?) {
                    return Ok(vec![piece]);
                }
                self.cuts_for_poor_piece(&piece, &template, levels)?
            }
            None => self.route_ends(&template, levels)?,
        };
        if cuts.is_empty() || levels.is_point() {
            return Err(Refusal::Undecided(UndecidedCause::NoPieces));
        }

        self.splits += 1;
        let ends = [vec![levels.lo.clone()], cuts, vec![levels.hi.clone()]].concat();
        let mut pieces: Vec<Piece> = Vec::new();
        for pair in ends.windows(2) {
            let part = Interval { lo: pair[0].clone(), hi: pair[1].clone() };
            // A part that is hard to fit must leave some splits for those after it.
            let splits_left = split_limit.saturating_sub(self.splits);
            let reserve = if part.hi == levels.hi { 0 } else { splits_left / RESERVE_DIVISOR };
            pieces.extend(self.fit(&part, split_limit - reserve)?);
        }
        Ok(pieces)
    }

    /// Where to split a piece that misses too much. The best mean jumps where a better route opens, so
    /// the ends of the route that beats it most are the place. Failing those, it is split in the middle.
    fn cuts_for_poor_piece(
        &self,
        piece: &Piece,
        template: &Schedule,
        levels: &Interval,
    ) -> Result<Vec<Rational>, Stop> {
        let worst = self.misses(piece).max_by(|a, b| a.amount.total_cmp(&b.amount));
        let cuts = self.route_ends(worst.map_or(template, |miss| miss.best), levels)?;
        Ok(if cuts.is_empty() { vec![template.level().clone()] } else { cuts })
    }

    /// Where another route is best at an end of the piece, it may be best just inside it, too. This
    /// takes a sample there, and tells whether the piece still meets the tolerance.
    fn is_good_near_ends(&mut self, piece: &Piece) -> Result<bool, Stop> {
        let levels = piece.levels();
        let inset = levels.width() * Rational::new(1, INSET_DIVISOR);
        for (end, inwards) in [(&levels.lo, inset.clone()), (&levels.hi, -inset)] {
            if self.samples.get(end).is_some_and(|best| best.route != piece.from.route) {
                let nearby = [end + &inwards, end + &inwards + &inwards];
                let nearby = Interval::spanning(nearby).unwrap_or_default();
                let level = Rational::simplest_between(&nearby.lo, &nearby.hi);
                self.sample(&Interval::point(level), 1)?;
            }
        }
        Ok(self.gap(piece) <= self.tolerance)
    }

    /// Joins neighbours for as long as one piece meets the tolerance at all their samples.
    fn merge_neighbours(&self, pieces: Vec<Piece>) -> Result<Vec<Piece>, Stop> {
        let mut merged: Vec<Piece> = Vec::new();
        for mut piece in pieces {
            while let Some(previous) = merged.last()
                && !self.is_out_of_time()
                && let Some(joined) = self.join(previous, &piece)?
            {
                merged.pop();
                piece = joined;
            }
            merged.push(piece);
        }
        Ok(merged)
    }

    /// One piece over the levels of both, if one is found that meets the tolerance.
    fn join(&self, lower: &Piece, upper: &Piece) -> Result<Option<Piece>, Stop> {
        if lower.from.route == upper.to.route {
            let direct = Piece { from: lower.from.clone(), to: upper.to.clone() };
            if self.gap(&direct) <= self.tolerance {
                return Ok(Some(direct));
            }
        }
        let levels = lower.levels().hull(&upper.levels());
        for template in [&lower.to, &upper.from] {
            if let Some(JudgedPiece { piece, gap }) = self.piece_like(template, &levels)?
                && gap <= self.tolerance
            {
                return Ok(Some(piece));
            }
        }
        Ok(None)
    }
}
