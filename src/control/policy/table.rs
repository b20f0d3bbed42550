//! A policy as a table of pieces.

use rayon::prelude::*;

use super::compose::{Strand, strands};
use super::curve::Kink;
use super::network::Network;
use super::stage::Running;
use super::values::Values;
use crate::control::schedule::{Piece, Schedule};
use crate::control::table::GAP_RESERVE;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop, blend, share_of};
use crate::model::Automaton;

/// A joined piece is compared with the policy at no more bends than this.
const MOST_PROBED_BENDS: usize = 7;
/// A mean is quadratic between bends, so the piece is also compared where it is cut into so many parts.
const PROBED_PARTS: i64 = 8;

pub struct Tabulation<'a> {
    pub automaton: &'a Automaton,
    pub network: &'a Network,
    pub values: &'a Values,
    /// By how much joining pieces may make a mean worse.
    pub tolerance: Option<f64>,
    pub token: &'a CancelToken,
}

impl Tabulation<'_> {
    /// The single levels first, then the ranges in rising order; and by how much they miss the best
    /// mean. A plan that replay rejects is left out, so the caller must check what is covered.
    pub fn pieces(
        &self,
        entry: usize,
        levels: &IntervalSet,
        running: Option<Running>,
    ) -> Result<(Vec<Piece>, f64), Stop> {
        // Where the value jumps, the first range that holds the level may be the worse one.
        let least_jump =
            self.values.measure.tolerance * if self.tolerance.is_some() { 100.0 } else { 4.0 };
        let kinks = self.values.onward[entry].curve.kinks(least_jump).into_iter();
        let is_claimed = |kink: &Kink| {
            levels.interval_at(&kink.level.exact).is_some_and(|range| {
                !range.is_point()
                    && kink.slopes[usize::from(range.lo == kink.level.exact)].is_infinite()
            })
        };
        let jumps = kinks.filter(is_claimed).map(|kink| kink.level.exact);
        let mut all: Vec<Strand> = Vec::new();
        for readings in jumps.map(Interval::point).chain(levels.intervals().iter().cloned()) {
            all.extend(strands(self.network, self.values, entry, &readings, running, self.token)?);
        }
        let goes_on = |a: &Strand, b: &Strand| {
            let is_range = |strand: &Strand| strand.ends[0].reading < strand.ends[1].reading;
            a.route == b.route
                && a.ends[1].reading == b.ends[0].reading
                && is_range(a)
                && is_range(b)
        };
        let rows: Vec<&[Strand]> = all.chunk_by(goes_on).collect();
        let joined = rows.par_iter().map(|row| self.joined(row));
        let joined: Vec<Vec<(Piece, f64)>> = joined.collect::<Result<_, Stop>>()?;
        let loss = joined.iter().flatten().map(|(_, loss)| *loss).fold(0.0, f64::max);
        let joints = rows.par_iter().flat_map(|row| row.par_windows(2));
        let overlooked = joints.filter_map(|pair| self.overlooked(&pair[0], &pair[1]));
        let miss = loss + GAP_RESERVE * overlooked.reduce(|| 0.0, f64::max);
        Ok((joined.into_iter().flatten().map(|(piece, _)| piece).collect(), miss))
    }

    /// What the search could gain on the policy where two strands meet. The policy weighs only the
    /// edges of a stage, but the best mean can lie inside a face. It gains most where the policy jumps
    /// from one edge to another, at about half way between the two.
    fn overlooked(&self, before: &Strand, after: &Strand) -> Option<f64> {
        let (left, right) = (&before.ends[1], &after.ends[0]);
        let can_be_searched = after.route.legs.len() == 1;
        if self.tolerance.is_none() || !can_be_searched || left.delays == right.delays {
            return None;
        }
        let delays = blend(&left.delays, &right.delays, &Rational::new(1, 2));
        let between =
            Schedule::checked(self.automaton, after.route.clone(), &right.reading, &delays)?;
        let change = after.schedule(self.automaton, 0)?.mean - between.mean;
        Some(self.values.measure.weights.level * change.to_f64())
    }

    /// Few pieces for adjoining strands on one route, each with the most by which its mean differs
    /// from theirs. A piece cuts across the faces of a stage, so it can also be the better.
    fn joined(&self, row: &[Strand]) -> Result<Vec<(Piece, f64)>, Stop> {
        self.token.check()?;
        let bends: Vec<usize> =
            (1..row.len()).filter(|&joint| !is_straight(&row[joint - 1], &row[joint])).collect();
        let Some(tolerance) = self.tolerance.filter(|_| !bends.is_empty()) else {
            let straight = row.chunk_by(is_straight).filter_map(|straight| self.across(straight));
            return Ok(straight.map(|piece| (piece, 0.0)).collect());
        };
        let Some(piece) = self.across(row) else { return Ok(Vec::new()) };
        let level_of = |bend: usize| &row[bend].ends[0].reading;
        let probed_bends = bends.iter().step_by(bends.len().div_ceil(MOST_PROBED_BENDS));
        let mut probes: Vec<Rational> = piece.levels().spaced(PROBED_PARTS);
        probes.retain(|level| level != piece.from.level() && level != piece.to.level());
        probes.extend(probed_bends.map(|&bend| level_of(bend).clone()));

        let losses: Vec<(f64, &Rational)> =
            probes.iter().map(|level| (self.loss(&piece, row, level), level)).collect();
        let gain = losses.iter().map(|(loss, _)| -loss).fold(0.0, f64::max);
        let Some((loss, level)) = losses.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(vec![(piece, 0.0)]);
        };
        match bends.iter().min_by_key(|&&bend| (level_of(bend) - level).abs()) {
            Some(&bend) if loss > tolerance => {
                Ok([self.joined(&row[..bend])?, self.joined(&row[bend..])?].concat())
            }
            _ => Ok(vec![(piece, loss.max(GAP_RESERVE * gain))]),
        }
    }

    fn across(&self, row: &[Strand]) -> Option<Piece> {
        let from = row.first()?.schedule(self.automaton, 0)?;
        Some(Piece { from, to: row.last()?.schedule(self.automaton, 1)? })
    }

    /// By how much the piece's mean is worse than that of the strands which it joins, at this level.
    fn loss(&self, piece: &Piece, row: &[Strand], level: &Rational) -> f64 {
        let strand = &row[row.partition_point(|strand| strand.ends[0].reading <= *level) - 1];
        let [from, to] = &strand.ends;
        let delays = blend(&from.delays, &to.delays, &share_of(level, &from.reading, &to.reading));
        let policy = Schedule::checked(self.automaton, strand.route.clone(), level, &delays);
        let change = policy.and_then(|policy| {
            Some(piece.schedule_at(self.automaton, policy.level())?.mean - policy.mean)
        });
        change.map_or(f64::INFINITY, |change| self.values.measure.weights.level * change.to_f64())
    }
}

fn is_straight(a: &Strand, b: &Strand) -> bool {
    let ([first, joint], [same, last]) = (&a.ends, &b.ends);
    let share = share_of(&joint.reading, &first.reading, &last.reading);
    joint.delays == same.delays && blend(&first.delays, &last.delays, &share) == joint.delays
}
