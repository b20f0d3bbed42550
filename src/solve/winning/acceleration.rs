//! Accelerates the fixpoint iteration: moves the ends of all intervals inwards at once, by as much
//! as repeating the iteration would move them in the limit.
//!
//! Let `z[i]` be the *shift* of end `i`: its distance from the nearest winning level in its interval.
//! That level is steered by some move into some interval, whose ends `j` and `k` shift too. The
//! tightest constraint of that move gives a *support*, `z[i] >= gap + p * z[j] + q * z[k]`. It is not
//! known which support applies, so the shifts are at least the least solution of
//!
//! ```text
//! z[i] = min(the interval's width, the least of its supports),
//! ```
//!
//! and shifting by that solution removes no winning level. Policy iteration solves the system
//! exactly. Where the environment picks the segment, the same holds for the supports of each of its
//! choices, and the largest such solution is taken. `docs/method/winning-sets.md` has an example.

use std::collections::HashMap;
use std::ops::Range;

use super::subgame::Subgame;
use crate::math::linear::{Definition, solve_contracting};
use crate::math::{CancelToken, Interval, IntervalSet, Level, Rational, Stop};

/// Moves the ends of the sets at these positions of `subgame`, and returns the positions whose
/// sets changed. No level is lost that wins inside the sets.
pub fn accelerate<T: Level>(
    subgame: &Subgame<T>,
    members: &[usize],
    sets: &mut [IntervalSet<T>],
    token: &CancelToken,
) -> Result<Vec<usize>, Stop> {
    let shifts = supports(subgame, members, sets, token)?.furthest(token)?;
    let mut pairs = shifts.chunks(2);
    let mut changed: Vec<usize> = Vec::new();
    for &member in members {
        let set = &mut sets[subgame.states[member]];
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

/// The supports of all ends. Ends are numbered interval by interval, the lower one first.
struct ShiftSystem<T> {
    /// One row of supports for each end and each choice of the environment's. The first support in
    /// a row is the interval's width, which stands for the case that nothing in it wins.
    rows: Vec<Vec<Definition<T>>>,
    /// For each end, its rows.
    ends: Vec<Range<usize>>,
}

fn supports<T: Level>(
    subgame: &Subgame<T>,
    members: &[usize],
    sets: &[IntervalSet<T>],
    token: &CancelToken,
) -> Result<ShiftSystem<T>, Stop> {
    let mut first_end: HashMap<usize, usize> = HashMap::new();
    let (mut rows, mut ends) = (Vec::<Vec<Definition<T>>>::new(), Vec::<Range<usize>>::new());
    for &member in members {
        let choices = subgame.moves[member].last().map_or(1, |edge| edge.choice + 1);
        first_end.insert(subgame.states[member], ends.len());
        for interval in sets[subgame.states[member]].intervals() {
            let whole_width =
                vec![Definition { constant: interval.hi.minus(&interval.lo), terms: Vec::new() }];
            ends.extend([0, choices].map(|skip| rows.len() + skip..rows.len() + skip + choices));
            rows.extend(std::iter::repeat_n(whole_width, 2 * choices));
        }
    }
    for edge in members.iter().flat_map(|&member| &subgame.moves[member]) {
        token.check()?;
        let intervals = sets[edge.from].intervals();
        for (number, target) in sets[edge.to].intervals().iter().enumerate() {
            let Some(preimage) = edge.preimage(target) else { continue };
            let target_ends = first_end.get(&edge.to).map(|first| first + 2 * number);
            let skipped = intervals.partition_point(|interval| interval.hi < preimage.levels.lo);
            for (index, interval) in
                sets[edge.from].overlapping(&preimage.levels).iter().enumerate()
            {
                let gaps = [
                    preimage.levels.lo.minus(&interval.lo),
                    interval.hi.minus(&preimage.levels.hi),
                ];
                for (side, gap) in gaps.into_iter().enumerate() {
                    let zero = gap.constant(&Rational::ZERO);
                    // A preimage that reaches past the end gives it a support of 0, which depends on no other end.
                    let follows =
                        if target_ends.is_some() && gap >= zero { target_ends } else { None };
                    let factors = follows.into_iter().flat_map(|first| {
                        (first..).zip(preimage.sensitivity[side].iter().cloned())
                    });
                    let terms = factors.filter(|(_, factor)| !factor.is_zero()).collect();
                    let end = &ends[first_end[&edge.from] + 2 * (skipped + index) + side];
                    rows[end.start + edge.choice]
                        .push(Definition { constant: gap.max(zero), terms });
                }
            }
        }
    }
    Ok(ShiftSystem { rows, ends })
}

fn value<T: Level>(support: &Definition<T>, shifts: &[T]) -> T {
    let add = |sum: T, (used, factor): &(usize, Rational)| sum.plus_scaled(factor, &shifts[*used]);
    support.terms.iter().fold(support.constant.clone(), add)
}

impl<T: Level> ShiftSystem<T> {
    /// The largest shifts that strategy iteration for the environment finds. Any one row for each
    /// end gives sound shifts, so it changes to rows that push further until no shift grows.
    fn furthest(&self, token: &CancelToken) -> Result<Vec<T>, Stop> {
        let Some(zero) = self.rows.first().map(|row| row[0].constant.constant(&Rational::ZERO))
        else {
            return Ok(Vec::new());
        };
        let mut picked: Vec<usize> = self.ends.iter().map(|rows| rows.start).collect();
        self.push_further(&mut picked, &vec![zero.clone(); self.ends.len()]);
        let mut shifts = self.least(&picked, &zero, token)?;
        while self.push_further(&mut picked, &shifts) {
            let mut has_grown = false;
            for (old, new) in shifts.iter_mut().zip(self.least(&picked, &zero, token)?) {
                if new > *old {
                    *old = new;
                    has_grown = true;
                }
            }
            if !has_grown {
                break;
            }
        }
        Ok(shifts)
    }

    /// Picks for each end the row that takes it furthest beyond its shift, if one does. Returns
    /// whether any pick has changed.
    fn push_further(&self, picked: &mut [usize], shifts: &[T]) -> bool {
        let mut has_changed = false;
        for (end, rows) in self.ends.iter().enumerate().filter(|(_, rows)| rows.len() > 1) {
            let pushes = rows.clone().filter_map(|row| {
                Some((self.rows[row].iter().map(|support| value(support, shifts)).min()?, row))
            });
            if let Some((_, row)) = pushes.max().filter(|(push, _)| *push > shifts[end]) {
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
        for end in stationary_ends(&supports, zero) {
            supports[end] = &still;
        }
        least_solution(&supports, token)
    }
}

/// The ends that never move: the greatest set whose members have a support with no gap that
/// depends on members alone. Every other end moves in the long run, so the rest of the system
/// has exactly one solution.
fn stationary_ends<T: Level>(supports: &[&[Definition<T>]], zero: &T) -> Vec<usize> {
    let mut holding = vec![0_usize; supports.len()];
    let mut dependents: Vec<Vec<usize>> = vec![Vec::new(); supports.len()];
    let mut owners: Vec<Option<usize>> = Vec::new();
    for (end, choices) in supports.iter().enumerate() {
        for support in choices.iter().filter(|support| support.constant == *zero) {
            holding[end] += 1;
            for (used, _) in &support.terms {
                dependents[*used].push(owners.len());
            }
            owners.push(Some(end));
        }
    }
    let mut fallen: Vec<usize> = (0..supports.len()).filter(|&end| holding[end] == 0).collect();
    while let Some(end) = fallen.pop() {
        for owner in dependents[end].iter().filter_map(|&support| owners[support].take()) {
            holding[owner] -= 1;
            if holding[owner] == 0 {
                fallen.push(owner);
            }
        }
    }
    (0..supports.len()).filter(|&end| holding[end] > 0).collect()
}

/// Policy iteration: choose a support for each end, solve, and switch where another is smaller.
fn least_solution<T: Level>(
    supports: &[&[Definition<T>]],
    token: &CancelToken,
) -> Result<Vec<T>, Stop> {
    let mut chosen: Vec<&Definition<T>> = supports.iter().map(|choices| &choices[0]).collect();
    let mut values: Vec<T> = chosen.iter().map(|support| support.constant.clone()).collect();
    loop {
        let mut improved = false;
        for end in (0..supports.len()).chain((0..supports.len()).rev()) {
            token.check()?;
            for support in supports[end] {
                let value = value(support, &values);
                if value < values[end] {
                    values[end] = value;
                    chosen[end] = support;
                    improved = true;
                }
            }
        }
        if !improved {
            return Ok(values);
        }
        values = solve_contracting(&chosen, token)?;
    }
}
