//! A policy as a table of pieces.

use rayon::prelude::*;

use super::compose::{Strand, strands};
use super::curve::Kink;
use super::network::Network;
use super::stage::Running;
use super::values::Values;
use crate::control::schedule::{Piece, Schedule, blend, share_of};
use crate::math::{Interval, IntervalSet, Stop, Token};
use crate::model::Automaton;

/// A joined piece is compared with the policy at no more joints than this.
const MOST_PROBES: usize = 7;

pub struct Tabulation<'a> {
    pub automaton: &'a Automaton,
    pub network: &'a Network,
    pub values: &'a Values,
    /// By how much joining pieces may make a mean worse.
    pub tolerance: Option<f64>,
    pub token: &'a Token,
}

impl Tabulation<'_> {
    /// The single levels first, then the ranges in rising order; and what joining lost. A plan
    /// that replay rejects is left out, so the caller must check what is covered.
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
        Ok((joined.into_iter().flatten().map(|(piece, _)| piece).collect(), loss))
    }

    /// Few pieces for adjoining strands on one route, each with what it loses.
    fn joined(&self, row: &[Strand]) -> Result<Vec<(Piece, f64)>, Stop> {
        self.token.check()?;
        let bend = (1..row.len()).find(|&joint| !is_straight(&row[joint - 1], &row[joint]));
        let (Some(bend), Some(tolerance)) = (bend, self.tolerance) else {
            let straight = row.chunk_by(is_straight).filter_map(|straight| self.across(straight));
            return Ok(straight.map(|piece| (piece, 0.0)).collect());
        };
        let Some(piece) = self.across(row) else { return Ok(Vec::new()) };
        let joints = (bend..row.len()).step_by((row.len() - bend).div_ceil(MOST_PROBES));
        let losses =
            joints.map(|joint| (self.loss(&piece, row[joint].schedule(self.automaton, 0)), joint));
        match losses.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((loss, joint)) if loss > tolerance => {
                Ok([self.joined(&row[..joint])?, self.joined(&row[joint..])?].concat())
            }
            worst => Ok(vec![(piece, worst.map_or(0.0, |(loss, _)| loss.max(0.0)))]),
        }
    }

    fn across(&self, row: &[Strand]) -> Option<Piece> {
        let from = row.first()?.schedule(self.automaton, 0)?;
        Some(Piece { from, to: row.last()?.schedule(self.automaton, 1)? })
    }

    fn loss(&self, piece: &Piece, policy: Option<Schedule>) -> f64 {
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
