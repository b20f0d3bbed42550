//! A lower bound on the least sum of the stages' excesses, by shortest paths over cells of levels.
//!
//! Each round drops the hops that no sum below `enough` can use, and halves the cells that are
//! left. All floats are rounded towards the safe side: the cells' centres are exact, a patch's
//! value is lowered by far more than its rounding errors, and each sum by one last place.

use super::patches::Patch;
use crate::math::{CancelToken, Rational, Stop};

/// Evaluating a patch errs by some ten roundings of 2⁻⁵³ each, relative to its coefficients.
const ROUNDING_GUARD: f64 = 1e-13;
/// Keeps the cells' numbers and centres exact.
const MOST_HALVINGS: i32 = 40;
/// Past so many hops in all rounds, the bound stays as it is.
const MOST_HOPS: usize = 8_000_000;
const MOST_HOPS_PER_STAGE: usize = 100_000;

/// A patch in floats.
struct Sketch {
    /// Each constant includes its guard.
    domain: Vec<[f64; 3]>,
    excess: [[f64; 3]; 3],
}

/// From a cell before a stage to one after it, by one of its patches.
#[derive(Clone, Copy)]
struct Hop {
    ends: [u32; 2],
    patch: u32,
    /// No more than the excess of any schedule that it stands for.
    excess: f64,
}

fn guard<'a>(coefficients: impl IntoIterator<Item = &'a f64>) -> f64 {
    ROUNDING_GUARD * coefficients.into_iter().map(|entry| entry.abs()).sum::<f64>()
        + f64::MIN_POSITIVE
}

impl Sketch {
    /// `None` if the numbers are too large for floats.
    fn of(patch: &Patch) -> Option<Self> {
        let floats = |form: &[Rational]| [0, 1, 2].map(|index| form[index].to_f64());
        let widened = |form: &Vec<Rational>| {
            let size: Rational = form.iter().map(Rational::abs).sum();
            let mut row =
                floats(&form.iter().map(|entry| entry / &size).collect::<Vec<Rational>>());
            row[0] += guard(&row);
            row
        };
        let mut excess = [0, 1, 2].map(|index| floats(&patch.excess[index]));
        excess[0][0] -= guard(excess.iter().flatten());
        let fits = excess.iter().flatten().all(|entry| entry.abs() < f64::MAX.sqrt());
        fits.then(|| Self { domain: patch.domain.iter().map(widened).collect(), excess })
    }

    /// Over the square with this centre, inside the unit square; `None` if it misses the domain.
    fn least(&self, [before, after]: [f64; 2], radius: f64) -> Option<f64> {
        let at_centre = |row: &[f64; 3]| row[0] + row[1] * before + row[2] * after;
        let misses = |row: &[f64; 3]| at_centre(row) + radius * (row[1].abs() + row[2].abs()) < 0.0;
        if self.domain.iter().any(misses) {
            return None;
        }
        let half_slopes = self.excess.each_ref().map(at_centre);
        let [_, [_, a, b], [_, _, c]] = self.excess;
        let tilt = 2.0 * (half_slopes[1].abs() + half_slopes[2].abs());
        let bend = (-a).max(0.0) + 2.0 * b.abs() + (-c).max(0.0);
        Some(at_centre(&half_slopes) - radius * (tilt + radius * bend))
    }
}

/// Ensures that no choice of levels has a smaller sum. It stops once that is `enough`, and is
/// infinite if there is no choice at all.
pub fn least_sum(stages: &[Vec<Patch>], enough: f64, token: &CancelToken) -> Result<f64, Stop> {
    let sketches: Option<Vec<Vec<Sketch>>> =
        stages.iter().map(|patches| patches.iter().map(Sketch::of).collect()).collect();
    let sketches = sketches.ok_or(Stop::TooLarge)?;
    let whole = |patch: u32| Hop { ends: [0, 0], patch, excess: f64::NEG_INFINITY };
    let mut grid = Grid {
        cells: vec![vec![0]; stages.len() + 1],
        hops: stages.iter().map(|patches| (0..patches.len() as u32).map(whole).collect()).collect(),
    };
    let (mut least_dropped, mut least, mut work) = (f64::INFINITY, f64::NEG_INFINITY, 0);
    let most_hops = MOST_HOPS.min(MOST_HOPS_PER_STAGE * stages.len());
    for halvings in 1..=MOST_HALVINGS {
        grid.halve(&sketches, 0.5_f64.powi(halvings + 1), token)?;
        work += grid.size();
        let [dropped, kept] = grid.prune(enough);
        least_dropped = least_dropped.min(dropped);
        least = least.max(kept.min(least_dropped));
        if grid.size() == 0 || work + 4 * grid.size() > most_hops {
            break;
        }
    }
    Ok(least)
}

struct Grid {
    /// Before each stage and after the last: the cells' numbers, from the lower bound up.
    cells: Vec<Vec<u64>>,
    /// For each stage. Their ends are positions in `cells`.
    hops: Vec<Vec<Hop>>,
}

impl Grid {
    fn size(&self) -> usize {
        self.hops.iter().map(Vec::len).sum()
    }

    /// Replaces each cell that a hop uses by two of this radius, and each hop by up to four.
    fn halve(
        &mut self,
        sketches: &[Vec<Sketch>],
        radius: f64,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        let mut first_half: Vec<Vec<Option<u32>>> =
            self.cells.iter().map(|cells| vec![None; cells.len()]).collect();
        let mut halves: Vec<Vec<u64>> = vec![Vec::new(); self.cells.len()];
        for (stage, hops) in self.hops.iter_mut().enumerate() {
            token.check()?;
            for hop in std::mem::take(hops) {
                let firsts = [0, 1].map(|side| {
                    let (layer, position) = (stage + side, hop.ends[side] as usize);
                    *first_half[layer][position].get_or_insert_with(|| {
                        let number = 2 * self.cells[layer][position];
                        halves[layer].extend([number, number + 1]);
                        halves[layer].len() as u32 - 2
                    })
                });
                for [before, after] in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                    let ends = [firsts[0] + before, firsts[1] + after];
                    let centre = [0, 1].map(|side| {
                        (2 * halves[stage + side][ends[side] as usize] + 1) as f64 * radius
                    });
                    let least = sketches[stage][hop.patch as usize].least(centre, radius);
                    hops.extend(least.map(|least| Hop {
                        ends,
                        excess: least.max(hop.excess),
                        ..hop
                    }));
                }
            }
        }
        self.cells = halves;
        Ok(())
    }

    /// Drops the hops through which every sum is `enough`. Returns the least sum through those,
    /// and the least through the others.
    fn prune(&mut self, enough: f64) -> [f64; 2] {
        let [to_here, from_here] = [0, 1].map(|side| self.distances(side));
        let mut least = [f64::INFINITY; 2];
        for (stage, hops) in self.hops.iter_mut().enumerate() {
            hops.retain(|Hop { ends: [before, after], excess, .. }| {
                let so_far = sum_down(to_here[stage][*before as usize], *excess);
                let through = sum_down(so_far, from_here[stage + 1][*after as usize]);
                let is_kept = through < enough;
                least[usize::from(is_kept)] = least[usize::from(is_kept)].min(through);
                is_kept
            });
        }
        least
    }

    /// For each cell, the least sum from the first layer (`side` 0) or to the last (`side` 1).
    fn distances(&self, side: usize) -> Vec<Vec<f64>> {
        let count = self.hops.len();
        let mut distances: Vec<Vec<f64>> =
            self.cells.iter().map(|cells| vec![f64::INFINITY; cells.len()]).collect();
        distances[side * count].fill(0.0);
        for stage in (0..count).map(|index| if side == 0 { index } else { count - 1 - index }) {
            for hop in &self.hops[stage] {
                let sum = sum_down(distances[stage + side][hop.ends[side] as usize], hop.excess);
                let old = &mut distances[stage + 1 - side][hop.ends[1 - side] as usize];
                *old = old.min(sum);
            }
        }
        distances
    }
}

fn sum_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if sum.is_finite() { sum.next_down() } else { sum }
}
