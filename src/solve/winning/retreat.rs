//! Jumps over a slow descent: how far must each interval's ends retreat in the limit?
//!
//! An end that wins is steered by some move into some interval, whose ends retreat too. Reading
//! only each move's tightest rule, the retreats `z` satisfy `z[i] >= min over supports of
//! (gap + factors · z)`, so the least solution of that system is a retreat that loses nothing.
//! Where the environment picks, that holds for the supports of each of its choices.
//! `docs/method/winning-sets.md` has the argument.

use std::collections::HashMap;
use std::ops::Range;

use super::part::Part;
use crate::math::linear::{Definition, solve_contracting};
use crate::math::{CancelToken, Interval, IntervalSet, Level, Rational, Stop};

/// Moves the ends of the sets at these positions of `part`, and says which of them changed.
/// Ensures that no level is lost that wins inside the sets.
pub fn retreat<T: Level>(
    part: &Part<T>,
    members: &[usize],
    sets: &mut [IntervalSet<T>],
    token: &CancelToken,
) -> Result<Vec<usize>, Stop> {
    let retreats = supports(part, members, sets, token)?.furthest(token)?;
    let mut pairs = retreats.chunks(2);
    let mut changed: Vec<usize> = Vec::new();
    for &member in members {
        let set = &mut sets[part.states[member]];
        let moved = |(old, by): (&Interval<T>, &[T])| {
            Interval::new(old.lo.plus(&by[0]), old.hi.minus(&by[1]))
        };
        let smaller: IntervalSet<T> =
            set.intervals().iter().zip(&mut pairs).filter_map(moved).collect();
        if smaller != *set {
            *set = smaller;
            changed.push(member);
        }
    }
    Ok(changed)
}

/// What can hold the lower and the upper end of each interval in turn.
struct Supports<T> {
    /// One for each end and choice. Its first support is the interval's own other end.
    rows: Vec<Vec<Definition<T>>>,
    /// For each end, its rows.
    ends: Vec<Range<usize>>,
}

fn supports<T: Level>(
    part: &Part<T>,
    members: &[usize],
    sets: &[IntervalSet<T>],
    token: &CancelToken,
) -> Result<Supports<T>, Stop> {
    let mut first_end: HashMap<usize, usize> = HashMap::new();
    let (mut rows, mut ends) = (Vec::<Vec<Definition<T>>>::new(), Vec::<Range<usize>>::new());
    for &member in members {
        let choices = part.moves[member].last().map_or(1, |arrow| arrow.choice + 1);
        first_end.insert(part.states[member], ends.len());
        for interval in sets[part.states[member]].intervals() {
            let whole_width =
                vec![Definition { constant: interval.hi.minus(&interval.lo), terms: Vec::new() }];
            ends.extend([0, choices].map(|skip| rows.len() + skip..rows.len() + skip + choices));
            rows.extend(std::iter::repeat_n(whole_width, 2 * choices));
        }
    }
    for arrow in members.iter().flat_map(|&member| &part.moves[member]) {
        token.check()?;
        let intervals = sets[arrow.from].intervals();
        for (number, target) in sets[arrow.to].intervals().iter().enumerate() {
            let Some(preimage) = arrow.preimage(target) else { continue };
            let target_ends = first_end.get(&arrow.to).map(|first| first + 2 * number);
            let skipped = intervals.partition_point(|interval| interval.hi < preimage.levels.lo);
            for (index, interval) in
                sets[arrow.from].overlapping(&preimage.levels).iter().enumerate()
            {
                let gaps = [
                    preimage.levels.lo.minus(&interval.lo),
                    interval.hi.minus(&preimage.levels.hi),
                ];
                for (side, gap) in gaps.into_iter().enumerate() {
                    let zero = gap.constant(&Rational::ZERO);
                    // A preimage that reaches past the end holds it, at least for now.
                    let follows = target_ends.filter(|_| gap >= zero);
                    let factors = follows.into_iter().flat_map(|first| {
                        (first..).zip(preimage.sensitivity[side].iter().cloned())
                    });
                    let terms = factors.filter(|(_, factor)| !factor.is_zero()).collect();
                    let end = &ends[first_end[&arrow.from] + 2 * (skipped + index) + side];
                    rows[end.start + arrow.choice]
                        .push(Definition { constant: gap.max(zero), terms });
                }
            }
        }
    }
    Ok(Supports { rows, ends })
}

fn value<T: Level>(support: &Definition<T>, retreats: &[T]) -> T {
    let add =
        |sum: T, (used, factor): &(usize, Rational)| sum.plus_scaled(factor, &retreats[*used]);
    support.terms.iter().fold(support.constant.clone(), add)
}

impl<T: Level> Supports<T> {
    /// Any one row for each end gives retreats that lose nothing. So the environment changes to
    /// rows that push further, for as long as that gains.
    fn furthest(&self, token: &CancelToken) -> Result<Vec<T>, Stop> {
        let Some(zero) = self.rows.first().map(|row| row[0].constant.constant(&Rational::ZERO))
        else {
            return Ok(Vec::new());
        };
        let mut picked: Vec<usize> = self.ends.iter().map(|rows| rows.start).collect();
        self.push_further(&mut picked, &vec![zero.clone(); self.ends.len()]);
        let mut retreats = self.least(&picked, &zero, token)?;
        let mut has_gained = true;
        while std::mem::take(&mut has_gained) && self.push_further(&mut picked, &retreats) {
            for (old, new) in retreats.iter_mut().zip(self.least(&picked, &zero, token)?) {
                if new > *old {
                    (*old, has_gained) = (new, true);
                }
            }
        }
        Ok(retreats)
    }

    /// Whether some end has changed to a row that takes it beyond its retreat.
    fn push_further(&self, picked: &mut [usize], retreats: &[T]) -> bool {
        let mut has_changed = false;
        for (end, rows) in self.ends.iter().enumerate().filter(|(_, rows)| rows.len() > 1) {
            let pushes = rows.clone().filter_map(|row| {
                Some((self.rows[row].iter().map(|support| value(support, retreats)).min()?, row))
            });
            if let Some((_, row)) = pushes.max().filter(|(push, _)| *push > retreats[end]) {
                has_changed |= std::mem::replace(&mut picked[end], row) != row;
            }
        }
        has_changed
    }

    /// The least solution with these rows.
    fn least(&self, picked: &[usize], zero: &T, token: &CancelToken) -> Result<Vec<T>, Stop> {
        let still = [Definition { constant: zero.clone(), terms: Vec::new() }];
        let mut supports: Vec<&[Definition<T>]> =
            picked.iter().map(|&row| &self.rows[row][..]).collect();
        for end in standing(&supports, zero) {
            supports[end] = &still;
        }
        cheapest(&supports, token)
    }
}

/// The ends that never move: the greatest set whose members have a support with no gap that
/// depends on members alone. Every other end moves in the long run, so the rest of the system
/// has exactly one solution.
fn standing<T: Level>(supports: &[&[Definition<T>]], zero: &T) -> Vec<usize> {
    let mut holding = vec![0_usize; supports.len()];
    let mut dependents: Vec<Vec<usize>> = vec![Vec::new(); supports.len()];
    let mut owners: Vec<Option<usize>> = Vec::new();
    for (end, choices) in supports.iter().enumerate() {
        for support in choices.iter().filter(|support| support.constant == *zero) {
            holding[end] += 1;
            support.terms.iter().for_each(|(used, _)| dependents[*used].push(owners.len()));
            owners.push(Some(end));
        }
    }
    let mut fallen: Vec<usize> = (0..supports.len()).filter(|&end| holding[end] == 0).collect();
    while let Some(end) = fallen.pop() {
        for owner in dependents[end].iter().filter_map(|&support| owners[support].take()) {
            holding[owner] -= 1;
            fallen.extend((holding[owner] == 0).then_some(owner));
        }
    }
    (0..supports.len()).filter(|&end| holding[end] > 0).collect()
}

/// Policy iteration: choose a support for each end, solve, and switch where another is cheaper.
fn cheapest<T: Level>(supports: &[&[Definition<T>]], token: &CancelToken) -> Result<Vec<T>, Stop> {
    let mut chosen: Vec<&Definition<T>> = supports.iter().map(|choices| &choices[0]).collect();
    let mut values: Vec<T> = chosen.iter().map(|support| support.constant.clone()).collect();
    loop {
        let mut improved = false;
        for end in (0..supports.len()).chain((0..supports.len()).rev()) {
            token.check()?;
            for support in supports[end] {
                let value = value(support, &values);
                if value < values[end] {
                    (values[end], chosen[end], improved) = (value, support, true);
                }
            }
        }
        if !improved {
            return Ok(values);
        }
        values = solve_contracting(&chosen, token)?;
    }
}
